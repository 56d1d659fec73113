"""The round trip's comparison fails when it should."""

import io
import re
import zipfile
from xml.etree import ElementTree

import archives
import pytest
from comparison import compare
from corpus import ARCHIVES

FULL, OLDER, WITH_DOCUMENT = (
    "v2.1-MaximumInformation",
    "v2.0-MaximumInformation",
    "v3.0-Document_reference_internal",
)
XML_FILE = re.compile(r"(bcf|bcfv|bcfp|bcf\.version|bcf\.extensions|\.xml)$")


def parse(content):
    return ElementTree.fromstring(content.lstrip())


def zipped(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as written:
        for name, content in files.items():
            written.writestr(name, content)
    return output.getvalue()


def mutated(archive, file_pattern, pattern, replacement):
    """With the first match replaced, in the first file that has one."""
    files = archives.files_in(archive)
    for name in filter(re.compile(file_pattern).search, files):
        files[name], count = re.subn(pattern, replacement, files[name], count=1, flags=re.DOTALL)
        if count:
            break
    else:
        pytest.fail(f"no file has {pattern}")
    return zipped(files)


@pytest.mark.parametrize(
    ("name", "file_pattern", "pattern", "replacement", "named"),
    [
        (FULL, "markup.bcf", rb"<Priority>.*?</Priority>", b"", "/Priority"),
        (FULL, "markup.bcf", rb"<Labels>.*?</Labels>", b"", "/Label["),
        (FULL, "markup.bcf", rb"<Title>", b"<Title>Re: ", "/Title"),
        (FULL, "markup.bcf", rb"(Z|\+00:00)</CreationDate>", b"+01:00</CreationDate>", "Date"),
        (FULL, "markup.bcf", rb"<Comment Guid.*?</Comment>.*?</Comment>", b"", "/Comment["),
        (FULL, "markup.bcf", rb' isExternal="true"(?=[^>]*>\s*<ReferencedD)', b"", "/IsMissing"),
        (FULL, "bcfv$", rb"<Component [^>]*/>", b"", "/IfcGuid"),
        (FULL, "bcfv$", rb"<X>.*?</X>", b"<X>0.125</X>", "/X"),
        (FULL, "snapshot.png", rb".\Z", b"?", "/Snapshot"),
        (FULL, "ifc$", rb"IFCPILE", b"IFCWALL", "/Content"),
        (FULL, "extensions.xsd", rb'"Hidden Type"', b'"Other"', "/Extensions/TopicType"),
        (FULL, "project.bcfp", rb'ProjectId="', b'ProjectId="0', "/ProjectId"),
        (OLDER, "markup.bcf", rb"<!--bimpod .*-->", b"", "/ReplyTo"),
        (WITH_DOCUMENT, "markup.bcf", rb"<Title>", b"<Stage>New</Stage><Title>", "was added"),
        (WITH_DOCUMENT, "documents.xml", rb"<Filename>", b"<Filename>1", "/Filename"),
        (WITH_DOCUMENT, "^documents/", rb"\A", b" ", "/Document/Content"),
    ],
)
def test_a_changed_export_differs(projects, name, file_pattern, pattern, replacement, named):
    project = projects[name]
    version = project.source.own_version

    def differences(export):
        return set(compare(project.source, archives.read(export), version).differences)

    export = project.exports[version]
    changed = mutated(export, file_pattern, pattern, replacement)
    assert any(named in line for line in differences(changed) - differences(export))


@pytest.mark.parametrize(
    ("file_pattern", "pattern", "replacement"),
    [
        ("markup.bcf", rb"<Title>", b"<Cost>12</Cost><Title>"),
        ("markup.bcf", rb"<Title>", b"<Cost/><Title>"),
        ("markup.bcf", rb"<Topic ", b'<Topic Cost="12" '),
        ("markup.bcf", rb"<Title>", b'<Title Language="en">'),
        ("markup.bcf", rb"<Header>", b'<Header Cost="12">'),
        ("bcfv$", rb"<Lines>", b"<Lines>dashed"),
        ("project.bcfp", rb"<ExtensionSchema>", b"<Title>A</Title><ExtensionSchema>"),
    ],
)
def test_what_is_unknown_in_a_source_is_refused(projects, file_pattern, pattern, replacement):
    source = mutated(projects[FULL].original, file_pattern, pattern, replacement)
    with pytest.raises(archives.Unknown):
        archives.read(source)


def places(element, parents=""):
    """Each value's path, its element, and its attribute unless it is the element's text."""
    path = f"{parents}/{element.tag}"
    if (element.text or "").strip():
        yield path, element, None
    for attribute in element.attrib.keys() - archives.SCHEMA_HINTS:
        yield f"{path}@{attribute}", element, attribute
    for child in element:
        yield from places(child, path)


def change(element, attribute):
    text = element.get(attribute) if attribute else element.text
    other = {"true": "false", "false": "true"}.get(text, f"1{text}")
    if attribute:
        element.set(attribute, other)
    else:
        element.text = other


def reading(files):
    try:
        return archives.read(zipped(files))
    except (archives.Unknown, KeyError, ValueError) as refusal:
        return refusal


def test_no_kind_of_field_in_the_corpus_is_ignored(totals):
    """The source and the export pass through one reader, so what it dropped would go unnoticed."""
    seen, noticed = set(), set()
    for path in sorted(ARCHIVES.values(), key=lambda path: path.stat().st_size):
        files = archives.files_in(path.read_bytes())
        before = archives.read(path.read_bytes())
        for name in filter(XML_FILE.search, files):
            for number, (place, *_) in enumerate(places(parse(files[name]))):
                seen.add(kind := (before.version, place))
                if kind not in noticed:
                    root = parse(files[name])
                    change(*list(places(root))[number][1:])
                    if reading(files | {name: ElementTree.tostring(root)}) != before:
                        noticed.add(kind)
    assert {place for _, place in seen - noticed} == {"/Version/DetailedVersion"}
    totals["Noticed when changed"].update({"kinds of field": len(noticed)})
