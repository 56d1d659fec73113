"""The check of responses fails when it should."""

import pytest
from api_schemas import ROUTES, Responses

TOPICS = "/bcf/3.0/projects/house/topics"
TOPIC = {
    "guid": "0b1e3f4c-6a52-4f0e-9a43-2f7c1d5e8b90",
    "server_assigned_id": "1",
    "title": "Door too narrow",
    "creation_date": "2024-03-01T09:00:00Z",
    "creation_author": "ada@example.com",
}


@pytest.mark.parametrize(
    ("method", "path", "status", "body", "cause"),
    [
        ("GET", TOPICS, 200, TOPIC, "'array'"),
        ("GET", TOPICS, 200, [TOPIC | {"title": None}], "title"),
        ("GET", TOPICS, 200, [TOPIC | {"bim_snippet": {}}], "snippet_type"),
        ("GET", TOPICS, 200, [TOPIC | {"authorization": {"topic_actions": ["fly"]}}], "fly"),
        ("GET", f"{TOPICS}/events", 200, [TOPIC], "topic_guid"),
        ("POST", TOPICS, 200, TOPIC, "no such status"),
        ("POST", TOPICS, 400, {"detail": "The title is missing."}, "message"),
        ("GET", f"{TOPICS}/1/likes", 200, [], "no such route"),
    ],
)
def test_a_wrong_response_is_found(method, path, status, body, cause):
    assert cause in "\n".join(Responses().faults(method, path, status, body))


def test_only_a_success_with_content_covers_a_route():
    responses = Responses()
    assert not responses.faults("GET", TOPICS, 200, [])
    assert not responses.faults("GET", TOPICS, 404, {"message": "There is no such project."})
    assert responses.uncovered() == ROUTES
    assert not responses.faults("GET", TOPICS, 200, [TOPIC])
    assert list(map(str, responses.covered)) == ["GET /bcf/3.0/projects/{id}/topics"]
