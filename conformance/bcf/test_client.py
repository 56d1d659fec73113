"""bcf-client, the library that Bonsai uses, signs in and works on a project.

Its `get_topics` and `get_comments` are empty, its refresh cannot read an answer, and its document
calls use paths that the API does not have. Its general `get` fetches the lists.
"""

import http.server
import io
import json
import shutil
import time
import uuid
import webbrowser
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from api_schemas import Responses
from bcf.v3.bcfapi import BcfClient, FoundationClient
from browser import Browser
from corpus import REPOSITORY
from PIL import Image

from pod import ANSWER_SECONDS, OFFICE

ACCOUNT, PASSWORD = "ada", "correct hörse battery"
WALL, DOOR = "2O2Fr$t4X7Zf8NOew3FLOH", "1hOSvn6df7F8_7GcBWlR72"


class LoopbackServer(http.server.HTTPServer):
    """The client asks for port 8080 on every interface."""

    def __init__(self, _address, handler):
        super().__init__(("127.0.0.1", 0), handler)


def sign_in_and_consent(url):
    browser = Browser()
    try:
        consent = browser.submit(browser.open(url), username=ACCOUNT, password=PASSWORD)
        return consent.text, browser.submit(consent, decision="allow").text
    except Exception:
        # The client would otherwise wait 100 seconds for its redirect.
        browser.open(parse_qs(urlsplit(url).query)["redirect_uri"][0])
        raise


@pytest.fixture(scope="module")
def account(pod):
    printed = pod.command("user", "add", ACCOUNT)
    [link] = [word for word in printed.split() if "?token=" in word]
    browser = Browser()
    browser.submit(browser.open(link), password=PASSWORD, repeated=PASSWORD)
    return f"{pod.url}/{ACCOUNT}/profile/card#me"


@pytest.fixture(scope="module")
def foundation(pod, account):
    discovery = requests.get(f"{pod.url}/foundation/1.0/auth", timeout=ANSWER_SECONDS).json()
    registration = requests.post(
        discovery["oauth2_dynamic_client_reg_url"],
        json={"client_name": "Clash viewer", "redirect_url": "http://localhost:8080/None"},
        timeout=ANSWER_SECONDS,
    )
    assert registration.status_code == 201, registration.text
    keys = registration.json()
    assert not Responses().faults("POST", registration.request.path_url, 201, keys)
    foundation = FoundationClient(keys["client_id"], keys["client_secret"], f"{pod.url}/")
    visits = []
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.setattr(http.server, "HTTPServer", LoopbackServer)
        patch.setattr(
            webbrowser, "open", lambda url: visits.append(pool.submit(sign_in_and_consent, url))
        )
        foundation.login()
    [(consent, last_page)] = [visit.result() for visit in visits]
    assert "Clash viewer" in consent
    assert "You have now authenticated" in last_page
    return foundation


@pytest.fixture(scope="module", params=["2.1", "3.0"])
def client(foundation, request):
    client = BcfClient(foundation)
    versions = {(it["api_id"], it["version_id"]): it for it in foundation.get_versions()}
    client.set_version(versions["bcf", request.param])
    yield client
    shutil.rmtree(client.filepath)


@pytest.fixture(autouse=True)
def every_response_is_valid(pod, monkeypatch):
    """The client hides statuses and prints errors, so the responses are checked on their way."""
    responses, faults, send = Responses(), [], requests.Session.send

    def checking_send(session, request, **options):
        response = send(session, request, **options)
        path = urlsplit(request.url).path
        is_json = response.headers.get("Content-Type", "").startswith("application/json")
        if is_json and path.startswith(("/bcf/", "/foundation/")):
            faults.extend(
                responses.faults(request.method, path, response.status_code, response.json())
            )
        return response

    monkeypatch.setattr(requests.Session, "send", checking_send)
    yield
    assert not faults


@pytest.fixture
def project_id(pod, account):
    """A project of the office, with the account as a member and manager."""
    name = f"client-{uuid.uuid4()}"
    path = f"/{OFFICE}/projects/{name}/"
    pod.succeed("PUT", path)
    groups = pod.succeed("GET", f"{path}groups").text
    groups += "".join(f"<#{it}> vcard:hasMember <{account}> .\n" for it in ("members", "managers"))
    pod.succeed("PUT", f"{path}groups", data=groups, headers={"Content-Type": "text/turtle"})
    return name


@pytest.fixture
def topic(client, project_id):
    """The ids that most calls start with."""
    made = body(client.create_topic(project_id, json.dumps({"title": "Duct meets beam"})), 201)
    return project_id, made["guid"]


def body(answer, status=200):
    assert answer[0] == status, answer
    return json.loads(answer[1])


def holds(answer, sent):
    return {key: answer.get(key) for key in sent} == sent


def vector(x, y, z):
    return {"x": x, "y": y, "z": z}


def png(color):
    output = io.BytesIO()
    Image.new("RGB", (4, 3), color).save(output, "PNG")
    return output.getvalue()


def download(client, path):
    """The client's own `get_snapshot` and `get_bitmap` parse the image as JSON."""
    headers = {"Authorization": f"Bearer {client.foundation_client.get_access_token()}"}
    return requests.get(client.baseurl + path, headers=headers, timeout=ANSWER_SECONDS).content


def test_sign_in_gives_a_token_for_a_working_day_and_for_bcf_only(pod, foundation, account):
    assert "authorization_code_grant" in foundation.get_auth_methods()
    assert foundation.refresh_token
    assert foundation.access_token_expires_on - time.time() > 7.5 * 3600
    headers = {"Authorization": f"Bearer {foundation.get_access_token()}"}
    user = pod.succeed("GET", "/foundation/1.0/current-user", headers=headers).json()
    assert user["id"] == account
    assert pod.send("GET", f"/{ACCOUNT}/", headers=headers).status_code in (401, 403)


def test_projects(client, project_id):
    assert project_id in {project["project_id"] for project in client.get_projects()}
    renamed = body(client.update_project(project_id, json.dumps({"name": "Town hall"})))
    assert renamed["name"] == client.get_project(project_id)["name"] == "Town hall"
    assert "createTopic" in client.get_extensions(project_id)["project_actions"]


def test_topics(client, project_id, account):
    extensions = client.get_extensions(project_id)
    first, *_, last = extensions["topic_status"]
    sent = {"title": "Tür zu schmal", "description": "Line one\nline two", "topic_status": first}
    made = body(client.create_topic(project_id, json.dumps(sent)), 201)
    assert holds(made, sent | {"creation_author": account})
    topic = project_id, made["guid"]
    assert holds(client.get_topic(*topic), made)

    changed = sent | {"topic_status": last}
    assert holds(body(client.update_topic(*topic, json.dumps(changed))), changed)
    for status, guids in [(first, []), (last, [made["guid"]])]:
        query = {"$filter": f"topic_status eq '{status}'"}
        assert [it["guid"] for it in client.get(f"/projects/{project_id}/topics", query)] == guids
    events = client.get_topic_events(*topic)
    assert {"type": "status_updated", "value": last} in events[-1]["actions"]
    assert client.get_topics_events(project_id) == events

    assert client.delete_topic(*topic)[0] == 200
    assert client.get(f"/projects/{project_id}/topics") == []


def test_comments(client, topic, account):
    made = body(client.create_comments(*topic, json.dumps({"comment": "Lower it."})), 201)
    assert holds(made, {"comment": "Lower it.", "author": account, "topic_guid": topic[1]})
    comment = *topic, made["guid"]
    body(client.update_comment(*comment, json.dumps({"comment": "Raise it."})))
    assert holds(client.get_comment(*comment), {"comment": "Raise it.", "modified_author": account})
    events = client.get_comment_events(*comment)
    assert {"type": "comment_text_updated", "value": "Raise it."} in events[-1]["actions"]
    assert client.get_comments_events(topic[0]) == events

    listing = "/projects/{}/topics/{}/comments".format(*topic)
    assert [it["guid"] for it in client.get(listing)] == [made["guid"]]
    assert client.delete_comment(*comment)[0] == 200
    assert client.get(listing) == []


def test_viewpoints(client, topic):
    camera = {
        "camera_view_point": vector(1.5, -2, 3),
        "camera_direction": vector(0, 1, 0),
        "camera_up_vector": vector(0, 0, 1),
        "field_of_view": 75,
    } | ({"aspect_ratio": 1.25} if client.version_id == "3.0" else {})
    geometry = {
        "perspective_camera": camera,
        "lines": [{"start_point": vector(0, 0, 0), "end_point": vector(1, 1, 1)}],
        "clipping_planes": [{"location": vector(0, 0, 2), "direction": vector(0, 0, 1)}],
    }
    bitmap = {"bitmap_type": "png", "height": 0.5, "location": vector(1, 2, 3)}
    bitmap |= {"normal": vector(0, -1, 0), "up": vector(0, 0, 1)}
    sent = geometry | {
        "snapshot": {"snapshot_type": "png", "snapshot_data": b64encode(png("red")).decode()},
        "bitmaps": [bitmap | {"bitmap_data": b64encode(png("blue")).decode()}],
        "components": {
            "selection": [{"ifc_guid": WALL}],
            "coloring": [{"color": "FF0000", "components": [{"ifc_guid": WALL}]}],
            "visibility": {"default_visibility": True, "exceptions": [{"ifc_guid": DOOR}]},
        },
    }
    made = body(client.create_viewpoints(*topic, json.dumps(sent)), 201)
    viewpoint = *topic, made["guid"]
    read = client.get_viewpoint(*viewpoint)
    assert holds(read, geometry)
    assert holds(read["bitmaps"][0], bitmap)
    assert client.get_viewpoints(*topic) == [read]

    [selected] = client.get_selection(*viewpoint)["selection"]
    [colored] = client.get_coloring(*viewpoint)["coloring"]
    visibility = client.get_visibility(*viewpoint)["visibility"]
    assert selected["ifc_guid"] == colored["components"][0]["ifc_guid"] == WALL
    assert colored["color"] == "FF0000"
    assert visibility["default_visibility"] is True
    assert [it["ifc_guid"] for it in visibility["exceptions"]] == [DOOR]
    path = "/projects/{}/topics/{}/viewpoints/{}".format(*viewpoint)
    assert download(client, f"{path}/snapshot") == png("red")
    assert download(client, f"{path}/bitmaps/{read['bitmaps'][0]['guid']}") == png("blue")

    remark = {"comment": "See here.", "viewpoint_guid": made["guid"]}
    comment = body(client.create_comments(*topic, json.dumps(remark)), 201)
    assert holds(comment, remark)
    if client.version_id == "3.0":
        assert client.delete_comment(*topic, comment["guid"])[0] == 200
        assert client.delete_viewpoint(*viewpoint)[0] == 200
        assert client.get_viewpoints(*topic) == []


def test_files(pod, client, topic):
    file = {"file_name": "house.ifc", "reference": "https://example.com/house.ifc"}
    if client.version_id == "3.0":
        model = (REPOSITORY / "examples" / "house.ifc").read_bytes()
        path = f"/{OFFICE}/projects/{topic[0]}/local/models/house.ifc"
        pod.succeed("PUT", path, data=model, headers={"Prefer": "wait=60"})
        [file] = [offered["file"] for offered in client.get_files_information(topic[0])]
        assert file["filename"] == "house.ifc"
    [stored] = body(client.update_files(*topic, json.dumps([file])))
    assert holds(stored, file)
    assert client.get_files(*topic) == [stored]


def test_related_topics(client, topic):
    other = body(client.create_topic(topic[0], json.dumps({"title": "Beam too low"})), 201)
    related = [{"related_topic_guid": other["guid"]}]
    assert body(client.update_related_topics(*topic, json.dumps(related))) == related
    assert client.get_related_topics(*topic) == related


def test_document_references(client, topic):
    sent = {"url": "https://example.com/fire-code.pdf", "description": "Fire code"}
    made = body(client.create_document_reference(*topic, json.dumps(sent)), 201)
    assert holds(made, sent)
    changed = sent | {"guid": made["guid"], "description": "Fire code, part 2"}
    body(client.update_document_references(*topic, made["guid"], json.dumps(changed)))
    [stored] = client.get_document_references(*topic)
    assert holds(stored, changed)


def test_snippets(client, topic):
    snippet = {"snippet_type": "JSON", "is_external": False, "reference": "clash.json"}
    snippet["reference_schema"] = "https://example.com/clash.schema.json"
    body(client.update_topic(*topic, json.dumps({"title": "Clash", "bim_snippet": snippet})))
    # The client wraps the file as a form but labels it as plain bytes, so the wrapping is kept.
    assert client.update_snippet(*topic, files={"file": ("clash.json", '{"depth": 40}')}) == 200
    status, content = client.get_snippet(*topic)
    assert status == 200
    assert '{"depth": 40}' in content
