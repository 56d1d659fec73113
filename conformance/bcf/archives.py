"""Reads a BCF archive of any version into one tree of dictionaries.

Nothing is skipped: an element, attribute or file that is not known here raises `Unknown`.
"""

import hashlib
import io
import json
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

Node = dict[str, Any]

XSD = "{http://www.w3.org/2001/XMLSchema}"
SCHEMA_HINTS = {
    "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation",
    "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation",
}


def names(text: str) -> set[str]:
    return set(text.split())


EXTENSION_LISTS = names("TopicType TopicStatus Priority TopicLabel User SnippetType Stage")
TEXTS = EXTENSION_LISTS | names(
    """Guid ServerAssignedId Title Description Label ReferenceLink AssignedTo CreationAuthor
    ModifiedAuthor Author Text Status VerbalStatus Filename Reference ReferenceSchema IfcProject
    IfcSpatialStructureElement ReferencedDocument DocumentGuid Url Visualization Snapshot IfcGuid
    OriginatingSystem AuthoringToolId Name ProjectId ExtensionSchema VersionId DetailedVersion"""
)
CASELESS = names("Color Format")
NUMBERS = names("X Y Z Index Height FieldOfView ViewToWorldScale AspectRatio")
DATES = names("Date CreationDate ModifiedDate DueDate")
FLAGS = names(
    """IsExternal Selected Visible DefaultVisibility SpacesVisible SpaceBoundariesVisible
    OpeningsVisible"""
)
REPEATED_GROUPS = names(
    """File Comment ViewPoint DocumentReference RelatedTopic Document Component Selection
    Exception Coloring Line ClippingPlane Bitmap"""
)
GROUPS = REPEATED_GROUPS | names(
    """Markup Topic BimSnippet Viewpoint ReplyToComment VisualizationInfo Components Visibility
    ViewSetupHints PerspectiveCamera OrthogonalCamera CameraViewPoint CameraDirection
    CameraUpVector StartPoint EndPoint Location Direction Normal Up Version ProjectExtension
    ProjectInfo Project Extensions DocumentInfo"""
)
REPEATED = REPEATED_GROUPS | names("Label ReferenceLink")

# Elements that only hold a list. Their children count as their parent's.
WRAPPERS = names(
    """Markup/Header Header/Files Topic/ReferenceLinks Topic/Comments Components/Selection
    Visibility/Exceptions Components/Coloring Color/Components VisualizationInfo/Lines
    VisualizationInfo/ClippingPlanes DocumentInfo/Documents Extensions/TopicTypes
    Extensions/TopicStatuses Extensions/Priorities Extensions/TopicLabels Extensions/Users
    Extensions/SnippetTypes Extensions/Stages"""
)
WRAPPERS_SINCE_3 = names(
    """Topic/Labels Topic/DocumentReferences Topic/RelatedTopics Topic/Viewpoints
    VisualizationInfo/Bitmaps"""
)
RENAMED = {
    "Topic/Labels": "Label",
    "Topic/DocumentReferences": "DocumentReference",
    "Topic/RelatedTopics": "RelatedTopic",
    "Markup/Viewpoints": "ViewPoint",
    "Comment/Comment": "Text",
    "Viewpoints/Viewpoint": "Visualization",
    "ViewPoint/Viewpoint": "Visualization",
    "Selection/Component": "Selection",
    "Exceptions/Component": "Exception",
    "Coloring/Color": "Coloring",
    "VisualizationInfo/Bitmaps": "Bitmap",
    "Bitmaps/Bitmap": "Format",
    "Bitmap/Bitmap": "Format",
}
KEPT_IN_XML_COMMENT = {"status": "Status", "verbalStatus": "VerbalStatus", "replyTo": "ReplyTo"}


class Unknown(Exception):
    pass


@dataclass(frozen=True)
class Content:
    """A file in the archive, whatever its name."""

    digest: str
    data: bytes = field(repr=False, compare=False)

    @staticmethod
    def of(data: bytes) -> "Content":
        return Content(hashlib.sha256(data).hexdigest(), data)

    @property
    def is_image(self) -> bool:
        return self.data.startswith((b"\x89PNG", b"\xff\xd8\xff"))


@dataclass
class Archive:
    version: str
    project: Node
    extensions: dict[str, list[str]]
    topics: list[Node]
    unreferenced_documents: list[Node]

    @property
    def own_version(self) -> str:
        """The version to export it in."""
        return "3.0" if self.version == "3.0" else "2.1"


def files_in(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        entries = [entry for entry in opened.infolist() if not entry.is_dir()]
        files = {entry.filename: opened.read(entry) for entry in entries}
    assert len(files) == len(entries), "the archive has a name twice"
    return files


def date(text: str) -> str:
    """One spelling for each instant and offset, with all of its decimals."""
    parts = re.fullmatch(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?(?:Z|([+-]\d\d:\d\d))?", text)
    if not parts:
        raise Unknown(f"the date {text!r}")
    return parts[1] + (parts[2] or "").rstrip("0").rstrip(".") + (parts[3] or "+00:00")


def value(name: str, text: str) -> object:
    if name not in TEXTS | CASELESS | NUMBERS | DATES | FLAGS:
        raise Unknown(f"the field {name}")
    if not text.strip():
        return None
    if name in NUMBERS:
        # Adding zero turns -0 into 0.
        return float(text) + 0
    if name in DATES:
        return date(text)
    if name in FLAGS:
        return {"true": True, "1": True, "false": False, "0": False}[text]
    return text.upper() if name in CASELESS else text


def add(node: Node, name: str, item: object, repeated: bool) -> None:
    if item in (None, {}):
        return
    if repeated:
        node.setdefault(name, []).append(item)
    elif name in node:
        raise Unknown(f"a second {name}")
    else:
        node[name] = item


def fill(node: Node, element: ElementTree.Element, is_3: bool) -> Node:
    if "".join([element.text or "", *(child.tail or "" for child in element)]).strip():
        raise Unknown(f"text in {element.tag}")
    for attribute, text in element.attrib.items():
        if attribute not in SCHEMA_HINTS:
            name = "IsExternal" if attribute == "isExternal" and not is_3 else attribute
            add(node, name, value(name, text), repeated=False)
    for child in element:
        step = f"{element.tag}/{child.tag}"
        # 3.0 has a list of Bitmap elements where 2.0 has the format.
        name = child.tag if is_3 and step == "Bitmaps/Bitmap" else RENAMED.get(step, child.tag)
        repeated = name in REPEATED or f"Extensions/{element.tag}" in WRAPPERS
        if step in WRAPPERS or (is_3 and step in WRAPPERS_SINCE_3):
            fill(node, child, is_3)
        elif name in GROUPS:
            add(node, name, fill({}, child, is_3), repeated)
        elif len(child) or child.attrib:
            raise Unknown(f"the structure of {step}")
        else:
            add(node, name, value(name, child.text or ""), repeated)
    return node


class Reader:
    def __init__(self, archive: bytes) -> None:
        self.files = files_in(archive)
        self.unread = set(self.files)
        self.is_3 = False
        # DetailedVersion describes the program that wrote the file, so an export has its own.
        self.version = self.xml("bcf.version").get("VersionId", "1.0")
        self.is_3 = self.version == "3.0"
        self.documents = {
            document["Guid"]: document | {"Content": self.content(f"documents/{document['Guid']}")}
            for document in self.xml("documents.xml").get("Document", [])
        }
        self.unreferenced_documents = dict(self.documents)

    def take(self, path: str) -> bytes:
        self.unread.discard(path)
        return self.files[path]

    def content(self, path: str) -> Content:
        return Content.of(self.take(path))

    def xml(self, path: str) -> Node:
        if path not in self.files:
            return {}
        # One tool writes white space before the declaration.
        root = ElementTree.fromstring(self.take(path).lstrip())
        if root.tag not in GROUPS:
            raise Unknown(f"the root {root.tag} of {path}")
        return fill({}, root, self.is_3)

    def locate(self, folder: str, reference: str) -> str | None:
        # Some 2.0 files refer to bitmaps from the archive's root.
        candidates = (posixpath.normpath(f"{folder}/{reference}"), reference)
        return next((path for path in candidates if path in self.files), None)

    def archive(self) -> Archive:
        project = self.xml("project.bcfp")
        extensions = self.extensions(project.pop("ExtensionSchema", ""))
        identity = project.pop("Project", {})
        markups = [path for path in self.files if path.endswith("/markup.bcf")]
        topics = [self.topic(posixpath.dirname(path)) for path in markups]
        if project or self.unread:
            raise Unknown(f"left over: {sorted([*project, *self.unread])}")
        documents = list(self.unreferenced_documents.values())
        return Archive(self.version, identity, extensions, topics, documents)

    def extensions(self, schema: str) -> dict[str, list[str]]:
        lists = self.xml("extensions.xml") | self.xml("bcf.extensions")
        if schema in self.files:
            for kind in ElementTree.fromstring(self.take(schema)).iter(f"{XSD}simpleType"):
                name = kind.attrib["name"].replace("UserIdType", "User")
                lists[name] = [item.attrib["value"] for item in kind.iter(f"{XSD}enumeration")]
        if unknown := lists.keys() - EXTENSION_LISTS:
            raise Unknown(f"the extensions {unknown}")
        return lists

    def topic(self, folder: str) -> Node:
        markup = self.xml(f"{folder}/markup.bcf")
        topic: Node = markup.pop("Topic")
        for name, item in markup.items():
            add(topic, name, item, repeated=False)
        self.comments(topic, self.files[f"{folder}/markup.bcf"])
        if self.version == "1.0":
            fixed = {"Visualization": "viewpoint.bcfv", "Snapshot": "snapshot.png"}
            present = {key: name for key, name in fixed.items() if self.locate(folder, name)}
            add(topic, "ViewPoint", present, repeated=True)
        for viewpoint in topic.get("ViewPoint", []):
            self.viewpoint(viewpoint, folder)
        for file in topic.pop("File", []):
            self.attach(file, "Reference", folder, external_by_default=True)
            add(topic, "File", file, repeated=True)
        if "BimSnippet" in topic:
            self.attach(topic["BimSnippet"], "Reference", folder, external_by_default=False)
        for reference in topic.get("DocumentReference", []):
            self.document_reference(reference, folder)
        for path in [path for path in self.unread if path.startswith(f"{folder}/")]:
            add(topic, "OtherFile", self.content(path), repeated=True)
        return topic

    def comments(self, topic: Node, markup: bytes) -> None:
        trailer = re.search(rb"</Markup>\s*<!--bimpod (.*)-->\s*\Z", markup, re.DOTALL)
        kept = json.loads(trailer[1]) if trailer else {}
        for comment in topic.get("Comment", []):
            # Before 2.1 a comment repeats the GUID of the topic that holds it.
            if comment.get("Topic") == {"Guid": topic["Guid"]}:
                del comment["Topic"]
            add(comment, "ReplyTo", comment.pop("ReplyToComment", {}).get("Guid"), repeated=False)
            for key, text in kept.pop(comment["Guid"], {}).items():
                add(comment, KEPT_IN_XML_COMMENT[key], text or None, repeated=False)
        if kept:
            raise Unknown(f"fields kept for comments that are not there: {kept}")

    def viewpoint(self, viewpoint: Node, folder: str) -> None:
        if "Snapshot" in viewpoint:
            viewpoint["Snapshot"] = self.content(f"{folder}/{viewpoint['Snapshot']}")
        if "Visualization" not in viewpoint:
            return
        view = viewpoint["Visualization"] = self.xml(f"{folder}/{viewpoint['Visualization']}")
        for bitmap in view.get("Bitmap", []):
            self.attach(bitmap, "Reference", folder, external_by_default=False)
        components = view.pop("Components", {})
        for name, item in (components.pop("Visibility", {}) | components).items():
            add(view, name, item, repeated=False)

    def attach(self, node: Node, key: str, folder: str, external_by_default: bool) -> None:
        """Puts an internal file's content in the place of its name."""
        if node.pop("IsExternal", external_by_default) or key not in node:
            return
        if path := self.locate(folder, node[key]):
            del node[key]
            node["Content"] = self.content(path)
            # 3.0 lists such a file among its documents if it lies in their folder.
            self.unreferenced_documents.pop(path.removeprefix("documents/"), None)
        else:
            node["IsMissing"] = True

    def document_reference(self, reference: Node, folder: str) -> None:
        if guid := reference.pop("DocumentGuid", None):
            reference["Document"] = dict(self.documents[guid])
            self.unreferenced_documents.pop(guid, None)
        name = posixpath.basename(reference.get("ReferencedDocument", ""))
        self.attach(reference, "ReferencedDocument", folder, external_by_default=False)
        if "Content" in reference:
            reference["Document"] = {"Filename": name, "Content": reference.pop("Content")}
        add(reference, "Url", reference.pop("ReferencedDocument", None), repeated=False)


def read(archive: bytes) -> Archive:
    return Reader(archive).archive()
