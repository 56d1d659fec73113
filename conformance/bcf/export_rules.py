"""What the export of an archive must hold: the archive itself, changed only by these rules."""

import copy
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from archives import Archive, Node


@dataclass(frozen=True)
class Supplied:
    """A value that the source lacks."""

    description: str
    accepts: Callable[[Any], bool] = field(repr=False)
    is_optional: bool = False


def exactly(wanted: object, is_optional: bool = False) -> Supplied:
    return Supplied(repr(wanted), lambda found: bool(found == wanted), is_optional)


def is_recent(date: str) -> bool:
    return abs(datetime.now(UTC) - datetime.fromisoformat(date)) < timedelta(hours=1)


GUID = Supplied("a GUID", lambda found: str(uuid.UUID(found)) == found)
TEXT = Supplied("some text", bool)
OPTIONAL_TEXT = Supplied("some text", bool, is_optional=True)
TIME_OF_IMPORT = Supplied("the time of the import", is_recent)


def expected_export(source: Archive, version: str) -> Archive:
    expected = copy.deepcopy(source)
    expected.version = version
    expected.project = {"ProjectId": TEXT, "Name": OPTIONAL_TEXT} | expected.project
    for topic in expected.topics:
        complete_topic(topic, version)
        for reference in topic.get("DocumentReference", []):
            complete_reference(reference, version)
        for viewpoint in topic.get("ViewPoint", []):
            complete_viewpoint(viewpoint, source.version, version)
        if version == "3.0":
            lower_guids(topic)
    if version == "2.1":
        expected.unreferenced_documents = []
    return expected


def complete_topic(topic: Node, version: str) -> None:
    comments = sorted(topic.get("Comment", []), key=lambda it: datetime.fromisoformat(it["Date"]))
    topic.setdefault("CreationDate", exactly(comments[0]["Date"]) if comments else TIME_OF_IMPORT)
    topic.setdefault("CreationAuthor", exactly(comments[0]["Author"]) if comments else TEXT)
    for name, older_name in [("TopicStatus", "VerbalStatus"), ("TopicType", "Status")]:
        if comments and older_name in comments[-1]:
            topic.setdefault(name, exactly(comments[-1][older_name]))
        if version == "3.0":
            topic.setdefault(name, TEXT)
    if version == "3.0":
        topic.setdefault("ServerAssignedId", OPTIONAL_TEXT)
    else:
        topic.pop("ServerAssignedId", None)
    # A file that the source names but lacks may come back as an external one.
    linked = [topic.get("BimSnippet", {}), *topic.get("File", [])]
    for node in linked + topic.get("DocumentReference", []):
        if "IsMissing" in node:
            node["IsMissing"] = exactly(True, is_optional=True)


def complete_reference(reference: Node, version: str) -> None:
    reference.setdefault("Guid", Supplied("a GUID", GUID.accepts, is_optional=version == "2.1"))
    if document := reference.get("Document"):
        if version == "3.0":
            document.setdefault("Guid", GUID)
        else:
            reference["Document"] = {name: document[name] for name in ("Filename", "Content")}


def complete_viewpoint(viewpoint: Node, source_version: str, version: str) -> None:
    guid = viewpoint.setdefault("Guid", GUID)
    if (view := viewpoint.get("Visualization")) is None:
        return
    if isinstance(guid, str):
        guid = exactly(guid.lower() if version == "3.0" else guid)
    view.setdefault("Guid", guid)
    if components := view.pop("Component", None):
        view.update(from_flags(components, source_version))
    view.setdefault("DefaultVisibility", exactly(True, is_optional=True))
    if version == "3.0" and "PerspectiveCamera" in view:
        view.pop("OrthogonalCamera", None)
    for camera in filter(None, map(view.get, ("PerspectiveCamera", "OrthogonalCamera"))):
        if version == "3.0":
            camera.setdefault("AspectRatio", exactly(1.0))
            continue
        camera.pop("AspectRatio", None)
        if "FieldOfView" in camera:
            camera["FieldOfView"] = min(max(camera["FieldOfView"], 45.0), 60.0)


def from_flags(components: list[Node], source_version: str) -> Node:
    """By the implementation agreements in the documentation of BCF 2.0.

    A selection alone hides nothing, as the snapshot of its case DefaultComponentVisibility shows.
    """
    has_visibility = any("Visible" in component for component in components)
    selected: list[Node] = []
    shown: list[Node] = []
    hidden: list[Node] = []
    colored: dict[str, list[Node]] = {}
    for component in map(dict, components):
        # 1.0 has no flags: it lists the components that the topic is about.
        if component.pop("Selected", source_version == "1.0"):
            selected.append(component)
        (shown if component.pop("Visible", True) else hidden).append(component)
        if color := component.pop("Color", None):
            colored.setdefault(color, []).append(component)
    view: Node = {
        "Selection": selected,
        "Coloring": [{"Color": color, "Component": group} for color, group in colored.items()],
    }
    if has_visibility:
        view |= {"DefaultVisibility": bool(hidden), "Exception": hidden or shown}
    return view


def lower_guids(node: Node) -> None:
    for name, item in node.items():
        if name in ("Guid", "ReplyTo") and isinstance(item, str):
            node[name] = item.lower()
        for child in item if isinstance(item, list) else [item]:
            if isinstance(child, dict):
                lower_guids(child)
