"""Others can read the exports: the XSDs accept them, and bcf-client finds all that they hold."""

import io
import posixpath
import zipfile
from functools import cache

import archives
import bcf.bcfxml
import pytest
import xmlschema
from corpus import SCHEMAS, VERSIONS

# bcf-client's parser only warns of a value that it cannot convert.
pytestmark = [
    pytest.mark.filterwarnings("error::xsdata.exceptions.ConverterWarning"),
    pytest.mark.parametrize("version", VERSIONS),
]

SCHEMA_BY_ENDING = {
    "bcf.version": "version.xsd",
    "project.bcfp": "project.xsd",
    "extensions.xml": "extensions.xsd",
    "documents.xml": "documents.xsd",
    "/markup.bcf": "markup.xsd",
    ".bcfv": "visinfo.xsd",
}
# The specification's sample of extensions redefines this type, but 2.1's markup.xsd lacks it.
SNIPPET_TYPE = b"""<xs:simpleType name="SnippetType">
<xs:restriction base="xs:string"/></xs:simpleType>"""
END = b"</xs:schema>"


@cache
def schema(version, name):
    return xmlschema.XMLSchema(SCHEMAS / f"bcf-xml-{version}" / name, allow="local")


def viewpoints(topic):
    return topic.get("ViewPoint", [])


def contents(nodes):
    return {node["Content"].data for node in nodes if "Content" in node}


def test_every_xml_file_is_valid(project, version, totals, tmp_path):
    files = archives.files_in(project.exports[version])
    checked = [
        (path, schema(version, name))
        for path in files
        for ending, name in SCHEMA_BY_ENDING.items()
        if path.endswith(ending)
    ]
    assert len(checked) > len(project.source.topics)
    errors = [
        f"{path}: {error.path}: {error.reason}"
        for path, validator in checked
        for error in validator.iter_errors(io.BytesIO(files[path]), use_location_hints=False)
    ]
    assert not errors, "\n".join(errors[:20])
    if version == "2.1":
        # The extensions are a schema themselves, which redefines the official one.
        official = (SCHEMAS / "bcf-xml-2.1" / "markup.xsd").read_bytes()
        (tmp_path / "markup.xsd").write_bytes(official.replace(END, SNIPPET_TYPE + END))
        (tmp_path / "extensions.xsd").write_bytes(files["extensions.xsd"])
        built = xmlschema.XMLSchema(tmp_path / "extensions.xsd", validation="lax", allow="local")
        assert not [error.message for error in built.all_errors]
        assert "Markup" in built.elements
    totals["Valid against the XSDs"].update(exports=1, files=len(checked))


def test_the_layout_is_the_one_that_tools_expect(project, version):
    entries = zipfile.ZipFile(io.BytesIO(project.exports[version])).namelist()
    assert all(posixpath.normpath(f"/{entry}") == f"/{entry}".rstrip("/") for entry in entries)
    for topic in project.source.topics:
        folder = topic["Guid"].lower() if version == "3.0" else topic["Guid"]
        assert {f"{folder}/", f"{folder}/markup.bcf"} <= set(entries)
        if version == "2.1" and viewpoints(topic):
            assert {f"{folder}/viewpoint.bcfv", f"{folder}/snapshot.png"} <= set(entries)


def test_bcf_client_reads_everything(project, version, tmp_path):
    path = tmp_path / "export.bcf"
    path.write_bytes(project.exports[version])
    sources = {topic["Guid"].lower(): topic for topic in project.source.topics}
    with bcf.bcfxml.load(path) as export:
        assert export.version.version_id == version
        assert export.project.project_id
        assert export.extensions is not None
        assert sorted(guid.lower() for guid in export.topics) == sorted(sources)
        for guid, handler in export.topics.items():
            source = sources[guid.lower()]
            assert handler.topic.title == source["Title"]
            assert_comments_read(handler, source)
            assert_viewpoints_read(handler, source)
            assert_files_read(export, handler, source)


def assert_comments_read(handler, source):
    read = {it.guid.lower(): (it.author, it.comment or "") for it in handler.comments}
    comments = source.get("Comment", [])
    assert read == {it["Guid"].lower(): (it["Author"], it.get("Text", "")) for it in comments}


def assert_viewpoints_read(handler, source):
    read = handler.viewpoints.values()
    snapshots = [viewpoint["Snapshot"].data for viewpoint in viewpoints(source)]
    assert sorted(viewpoint.snapshot for viewpoint in read) == sorted(snapshots)
    bitmaps = [it for view in viewpoints(source) for it in view["Visualization"].get("Bitmap", [])]
    assert {data for viewpoint in read for data in viewpoint.bitmaps.values()} == contents(bitmaps)


def assert_files_read(export, handler, source):
    assert set(handler.reference_files.values()) == contents(source.get("File", []))
    assert {handler.bim_snippet} - {None} == contents([source.get("BimSnippet", {})])
    documents = contents(it.get("Document", {}) for it in source.get("DocumentReference", []))
    if export.version.version_id == "2.1":
        assert set(handler.document_references.values()) == documents
    elif documents:
        assert documents <= set(export.documents.documents.values())
