"""Every GET route, on the corpus: valid against its schema, and true to the imported archive."""

import archives
import pytest
from api_schemas import Responses
from comparison import leaves
from corpus import ARCHIVES, REPOSITORY, VERSIONS
from export_rules import from_flags

from pod import OFFICE

TOPIC_FIELDS = {
    "title": "Title",
    "topic_type": "TopicType",
    "topic_status": "TopicStatus",
    "priority": "Priority",
    "index": "Index",
    "stage": "Stage",
    "description": "Description",
    "assigned_to": "AssignedTo",
    "creation_author": "CreationAuthor",
    "creation_date": "CreationDate",
    "due_date": "DueDate",
    "labels": "Label",
    "reference_links": "ReferenceLink",
}
COMMENT_FIELDS = {"comment": "Text", "author": "Author", "date": "Date"}
CAMERA_FIELDS = {"field_of_view": "FieldOfView", "view_to_world_scale": "ViewToWorldScale"}
NO_GUID = "00000000-0000-4000-8000-000000000000"


class Api:
    def __init__(self, pod):
        self.pod, self.responses = pod, Responses()

    def get(self, path, status=200, **options):
        response = self.pod.send("GET", path, params={"includeAuthorization": "true"}, **options)
        assert response.status_code == status, f"{path}: {response.text[:500]}"
        assert response.headers["Content-Type"].startswith("application/json")
        assert not self.responses.faults("GET", path, status, response.json())
        return response.json()

    def download(self, path):
        return self.pod.succeed("GET", path).content


@pytest.fixture(scope="module")
def api(pod):
    return Api(pod)


def assert_same(answer, source, names):
    for key, name in names.items():
        if name in source:
            found = archives.date(answer[key]) if name in archives.DATES else answer[key]
            assert dict(leaves(found, key)) == dict(leaves(source[name], key))


def by_guid(items, key):
    return {item[key].lower(): item for item in items}


def ifc_guids(components, key):
    return sorted(component[key] for component in components or [])


def walk_project(api, project, version):
    path = f"/bcf/{version}/projects/{project.id}"
    assert_same(api.get(path), project.source.project, {"name": "Name"})
    extensions = api.get(f"{path}/extensions")
    assert set(extensions["topic_type"]) >= set(project.source.extensions.get("TopicType", []))
    if version == "3.0":
        api.get(f"{path}/files_information")
    documents = {
        it["guid"]: (it["filename"], api.download(f"{path}/documents/{it['guid']}"))
        for it in api.get(f"{path}/documents")
    }
    topics = by_guid(api.get(f"{path}/topics"), "guid")
    sources = by_guid(project.source.topics, "Guid")
    assert topics.keys() == sources.keys()
    assert by_guid(api.get(f"{path}/topics/events"), "topic_guid").keys() == sources.keys()
    comments = [it for topic in sources.values() for it in topic.get("Comment", [])]
    events = api.get(f"{path}/topics/comments/events")
    assert by_guid(events, "comment_guid").keys() == by_guid(comments, "Guid").keys()
    for guid, topic in topics.items():
        topic_path, source = f"{path}/topics/{topic['guid']}", sources[guid]
        assert api.get(topic_path) == topic
        assert_same(topic, source, TOPIC_FIELDS)
        assert by_guid(api.get(f"{topic_path}/events"), "topic_guid").keys() == {guid}
        walk_links(api, topic_path, source, version, documents)
        walk_comments(api, topic_path, source)
        walk_viewpoints(api, topic_path, source, project.source.version)


def walk_links(api, path, source, version, documents):
    key = "filename" if version == "3.0" else "file_name"
    names = sorted(file.get(key) or "" for file in api.get(f"{path}/files"))
    assert names == sorted(file.get("Filename", "") for file in source.get("File", []))
    related = by_guid(api.get(f"{path}/related_topics"), "related_topic_guid")
    assert related.keys() == by_guid(source.get("RelatedTopic", []), "Guid").keys()
    references = api.get(f"{path}/document_references")
    assert {it.get("url") or documents[it["document_guid"]] for it in references} == {
        it.get("Url") or (it["Document"]["Filename"], it["Document"]["Content"].data)
        for it in source.get("DocumentReference", [])
    }
    if snippet := source.get("BimSnippet", {}).get("Content"):
        assert api.download(f"{path}/snippet") == snippet.data


def walk_comments(api, path, topic):
    comments = by_guid(api.get(f"{path}/comments"), "guid")
    sources = by_guid(topic.get("Comment", []), "Guid")
    assert comments.keys() == sources.keys()
    for guid, comment in comments.items():
        assert api.get(f"{path}/comments/{comment['guid']}") == comment
        assert_same(comment, sources[guid], COMMENT_FIELDS)
        events = api.get(f"{path}/comments/{comment['guid']}/events")
        assert by_guid(events, "comment_guid").keys() == {guid}


def walk_viewpoints(api, topic_path, topic, source_version):
    viewpoints, sources = api.get(f"{topic_path}/viewpoints"), topic.get("ViewPoint", [])
    assert len(viewpoints) == len(sources)
    for viewpoint in viewpoints:
        path, guid = f"{topic_path}/viewpoints/{viewpoint['guid']}", viewpoint["guid"].lower()
        # The one viewpoint of a 1.0 topic has no GUID.
        [source] = [it for it in sources if it.get("Guid", guid).lower() == guid]
        view = source["Visualization"]
        assert api.get(path) == viewpoint
        assert api.download(f"{path}/snapshot") == source["Snapshot"].data
        bitmaps = viewpoint.get("bitmaps") or []
        assert sorted(api.download(f"{path}/bitmaps/{it['guid']}") for it in bitmaps) == sorted(
            it["Content"].data for it in view.get("Bitmap", [])
        )
        # This is the field of view as imported, even where a 2.1 export has to clamp it.
        for kind in ("perspective", "orthogonal"):
            camera = view.get(f"{kind.title()}Camera", {})
            assert_same(viewpoint.get(f"{kind}_camera"), camera, CAMERA_FIELDS)
        if "Component" in view:
            view = from_flags(view["Component"], source_version)
        walk_components(api, path, view)


def walk_components(api, path, view):
    selection = api.get(f"{path}/selection")["selection"]
    assert ifc_guids(selection, "ifc_guid") == ifc_guids(view.get("Selection"), "IfcGuid")
    visibility = api.get(f"{path}/visibility")["visibility"]
    assert visibility["default_visibility"] == view.get("DefaultVisibility", True)
    exceptions = visibility.get("exceptions")
    assert ifc_guids(exceptions, "ifc_guid") == ifc_guids(view.get("Exception"), "IfcGuid")
    coloring = api.get(f"{path}/coloring")["coloring"] or []
    assert sorted(
        (it["color"].upper(), ifc_guids(it["components"], "ifc_guid")) for it in coloring
    ) == sorted(
        (it["Color"], ifc_guids(it["Component"], "IfcGuid")) for it in view.get("Coloring", [])
    )


@pytest.mark.parametrize("version", VERSIONS)
def test_the_api_shows_what_was_imported(api, project, version, totals):
    before = api.responses.count
    walk_project(api, project, version)
    totals["Valid on the corpus"].update(responses=api.responses.count - before)


def test_the_corpus_has_fields_of_view_that_an_export_must_clamp(projects):
    views = (
        viewpoint["Visualization"]
        for name in ARCHIVES
        for topic in projects[name].source.topics
        for viewpoint in topic.get("ViewPoint", [])
    )
    assert any(view.get("PerspectiveCamera", {}).get("FieldOfView", 0) > 60 for view in views)


def test_the_walk_reaches_every_get_route(pod, projects):
    api, project = Api(pod), projects["v2.1-MaximumInformation"]
    model = (REPOSITORY / "examples" / "house.ifc").read_bytes()
    path = f"/{OFFICE}/projects/{project.id}/local/models/house.ifc"
    pod.succeed("PUT", path, data=model, headers={"Prefer": "wait=60"})
    for path in ("/bcf/versions", "/bcf/2.1/auth", "/foundation/versions", "/foundation/1.0/auth"):
        api.get(path, headers={"Authorization": None})
    assert api.get("/bcf/2.1/current-user") == api.get("/foundation/1.0/current-user")
    for version in VERSIONS:
        assert project.id in {it["project_id"] for it in api.get(f"/bcf/{version}/projects")}
        walk_project(api, project, version)
    assert [str(route) for route in api.responses.uncovered() if route.method == "GET"] == []


@pytest.mark.parametrize("version", VERSIONS)
def test_refusals_are_valid_errors(api, projects, version):
    path = f"/bcf/{version}/projects/{projects['v2.1-MinimumInformation'].id}/topics"
    api.get(path, 401, headers={"Authorization": None})
    api.get(f"{path}/{NO_GUID}", 404)
    api.get(f"/bcf/{version}/projects/absent", 404)
