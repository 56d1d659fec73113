"""The JSON schema that buildingSMART gives for each response of the BCF and Foundation APIs."""

import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from corpus import SCHEMAS, VERSIONS
from jsonschema import Draft3Validator

PROJECT = "/projects/{id}"
TOPIC = f"{PROJECT}/topics/{{id}}"
VIEWPOINT = f"{TOPIC}/viewpoints/{{id}}"
REGISTRATION = "/foundation/oauth2/register"

# The methods, the path, and the schema, which in brackets stands for a list of such objects.
# Of two paths that match, the first counts.
BOTH_VERSIONS = [
    ("GET", "/projects", "[project]"),
    ("GET PUT", PROJECT, "project"),
    ("GET", f"{PROJECT}/extensions", "extensions"),
    ("GET", f"{PROJECT}/documents", "[document]"),
    ("POST", f"{PROJECT}/documents", "document"),
    ("GET", f"{PROJECT}/topics", "[topic]"),
    ("POST", f"{PROJECT}/topics", "topic"),
    ("GET", f"{PROJECT}/topics/events", "[topic_event]"),
    ("GET", f"{PROJECT}/topics/comments/events", "[comment_event]"),
    ("GET PUT", TOPIC, "topic"),
    ("GET", f"{TOPIC}/events", "[topic_event]"),
    ("GET PUT", f"{TOPIC}/files", "[file]"),
    ("GET PUT", f"{TOPIC}/related_topics", "[related_topic]"),
    ("GET", f"{TOPIC}/document_references", "[document_reference]"),
    ("POST", f"{TOPIC}/document_references", "document_reference"),
    ("PUT", f"{TOPIC}/document_references/{{id}}", "document_reference"),
    ("GET", f"{TOPIC}/comments", "[comment]"),
    ("POST", f"{TOPIC}/comments", "comment"),
    ("GET PUT", f"{TOPIC}/comments/{{id}}", "comment"),
    ("GET", f"{TOPIC}/comments/{{id}}/events", "[comment_event]"),
    ("GET", f"{TOPIC}/viewpoints", "[viewpoint]"),
    ("POST", f"{TOPIC}/viewpoints", "viewpoint"),
    ("GET", VIEWPOINT, "viewpoint"),
    ("GET", f"{VIEWPOINT}/selection", "selection"),
    ("GET", f"{VIEWPOINT}/coloring", "coloring"),
    ("GET", f"{VIEWPOINT}/visibility", "visibility"),
]
TABLES = {
    f"bcf-api-{version}": [
        (methods, f"/bcf/{version}{path}", schema) for methods, path, schema in BOTH_VERSIONS
    ]
    for version in VERSIONS
}
TABLES["bcf-api-2.1"] += [
    ("GET", "/bcf/versions", "versions"),
    ("GET", "/bcf/2.1/auth", "auth"),
    ("GET", "/bcf/2.1/current-user", "user"),
]
TABLES["bcf-api-3.0"] += [
    ("GET", f"/bcf/3.0{PROJECT}/files_information", "project_files_information"),
]
TABLES["foundation-api-1.0"] = [
    ("GET", "/foundation/versions", "versions"),
    ("GET", "/foundation/1.0/auth", "auth"),
    ("GET", "/foundation/1.0/current-user", "user"),
    ("POST", REGISTRATION, "dynRegClient"),
]


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    api: str
    schema: str

    def __str__(self) -> str:
        return f"{self.method} {self.path}"

    @property
    def status(self) -> int:
        return 201 if self.method == "POST" and self.schema != "tokens" else 200

    def matches(self, method: str, path: str) -> bool:
        pattern = re.escape(self.path).replace(re.escape("{id}"), "[^/]+")
        return method == self.method and re.fullmatch(f"{pattern}/?", path) is not None


ROUTES = [
    Route(method, path, api, schema)
    for api, table in TABLES.items()
    for methods, path, schema in table
    for method in methods.split()
]
# The specifications give these no schema, so no run has to reach them.
FURTHER_ROUTES = [
    Route("PUT", f"/bcf/2.1{TOPIC}/snippet", "bcf-api-2.1", "topic"),
    Route("PUT", f"/bcf/3.0{TOPIC}/snippet", "bcf-api-3.0", "topic"),
    Route("GET", "/bcf/3.0/auth", "foundation-api-1.0", "auth"),
    Route("GET", "/bcf/3.0/current-user", "bcf-api-3.0", "user"),
    Route(
        "GET", f"/bcf/2.1{PROJECT}/files_information", "bcf-api-3.0", "project_files_information"
    ),
    Route("POST", "/foundation/oauth2/token", "foundation-api-1.0", "tokens"),
    *(
        Route("GET", f"/bcf/{version}{path}", f"bcf-api-{version}", "stored file")
        for version in VERSIONS
        for path in (f"{TOPIC}/snippet", f"{PROJECT}/documents/{{id}}")
    ),
]
# What RFC 6749 requires, and what bcf-client needs beyond that.
TOKENS = {
    "type": "object",
    "properties": {
        "access_token": {"type": "string", "required": True},
        "token_type": {"type": "string", "required": True},
        "refresh_token": {"type": "string", "required": True},
        "expires_in": {"type": "integer", "required": True},
    },
}
# A stored file that happens to be JSON may hold anything.
OWN_SCHEMAS: dict[str, dict[str, Any]] = {"tokens": TOKENS, "stored file": {}}


def load(path: Path) -> Any:
    """With each $ref replaced by the file that it names, since the schemas have no ids."""

    def resolve(node: dict[str, Any]) -> Any:
        return load(path.parent / node["$ref"]) if "$ref" in node else node

    return json.loads(path.read_bytes(), object_hook=resolve)


@cache
def validator(api: str, name: str) -> Draft3Validator:
    if name in OWN_SCHEMAS:
        return Draft3Validator(OWN_SCHEMAS[name])
    file = "error.json" if name == "error" else f"{name.strip('[]')}_GET.json"
    [path] = (SCHEMAS / api).rglob(file)
    schema = {"type": "array", "items": load(path)} if name.startswith("[") else load(path)
    Draft3Validator.check_schema(schema)
    return Draft3Validator(schema)


class Responses:
    """Checks responses, and remembers which routes have shown something to check."""

    def __init__(self) -> None:
        self.count = 0
        self.covered: set[Route] = set()

    def faults(self, method: str, path: str, status: int, body: Any) -> list[str]:
        self.count += 1
        heading = f"{method} {path} {status}"
        route = next((it for it in ROUTES + FURTHER_ROUTES if it.matches(method, path)), None)
        if status >= 400:
            # A request for a route that does not exist is owed an error too.
            schema = validator(route.api if route else "foundation-api-1.0", "error")
        elif route is None:
            return [f"{heading}: no such route has a schema"]
        elif status != route.status:
            return [f"{heading}: the route has no such status"]
        else:
            schema = validator(route.api, route.schema)
            if body != []:
                self.covered.add(route)
        return [f"{heading}: {it.json_path}: {it.message}" for it in schema.iter_errors(body)]

    def uncovered(self) -> list[Route]:
        return [route for route in ROUTES if route not in self.covered]
