"""Each limit of docs/running.md, passed, on a server whose memory is capped."""

import io
import json
import re
import resource
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import chain
from pathlib import Path
from threading import Thread
from urllib.parse import quote

import requests
import servers
from measure import report
from servers import TURTLE, Server

MIB = 1 << 20
CAP = 2048 * MIB
QUICK_SECONDS = 5
SPARQL = {"Content-Type": "application/sparql-query"}
UPDATE = {"Content-Type": "application/sparql-update"}
JSON_LD = {"Content-Type": "application/ld+json"}
TEXT = {"Content-Type": "text/plain"}
WAIT = {"Prefer": "wait=60"}
HOUSE = Path(__file__).parent.parent / "examples" / "house.ifc"
BCF = "/bcf/3.0/projects/bench/"
IFC = "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;{}ENDSEC;END-ISO-10303-21;"
MVD = """<mvdXML><Templates>{}</Templates><Views><ModelView><Roots>
<ConceptRoot applicableRootEntity="IfcWall"><Concepts><Concept><Template ref="0"/>{}</Concept>
</Concepts></ConceptRoot></Roots></ModelView></Views></mvdXML>"""

IDS = """<ids><specifications><specification><applicability><material><value>
<restriction>{}</restriction></value></material></applicability></specification>
</specifications></ids>"""


@dataclass
class Case:
    limit: str
    method: str
    path: str
    body: bytes | str
    # The status, or for a job and what it reports, words of the answer.
    refusal: int | str
    headers: dict[str, str] = field(default_factory=dict)
    # Where those words stand, if not in the job.
    report: str = ""


def zipped(files: dict[str, bytes], method: int = zipfile.ZIP_DEFLATED) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def padding(mebibytes: int) -> bytes:
    return b" " * (mebibytes * MIB + 1)


def resources() -> Iterator[Case]:
    yield Case("headers' size", "GET", "local/", "", 431, {"X": "x" * MIB})
    yield Case("headers", "GET", "local/", "", 431, {f"X-{at}": "x" for at in range(101)})
    yield Case("a path's length", "GET", "local/" + "x" * 2049, "", 400)
    yield Case("a path's depth", "GET", "x/" * 33, "", 400)
    yield Case("--max-upload", "PUT", "local/a.bin", padding(600), 413, TEXT)
    yield Case("--quota", "PUT", "local/a.bin", padding(590), 507, TEXT)
    yield Case("RDF's size", "PUT", "local/a", padding(512), 413, TURTLE)
    yield Case("triples", "PUT", "local/a", b"<a> <b> 1" + b",1" * 10**7 + b".", 413, TURTLE)
    prefixed = b"@prefix : <http://a/%b>. :a :a :a%b." % (b"x" * MIB, b",:a" * 10**4)
    yield Case("RDF written out", "PUT", "local/a", prefixed, 413, TURTLE)
    yield Case("JSON-LD", "PUT", "local/a", '{"a:a":' * 129 + "1" + "}" * 129, 400, JSON_LD)
    yield Case("an ACL", "PUT", "local/.acl", padding(1), 413, TURTLE)
    yield Case("a description", "PUT", "local/note.meta", padding(1), 413, TURTLE)
    yield Case("a container", "PUT", "local/a/", padding(1), 413, TURTLE)
    yield Case("a message", "POST", "/office/inbox/", padding(1), 413, TURTLE)
    yield Case("a patch", "PATCH", "local/note", padding(4), 413, UPDATE)
    yield Case("a patched document", "PATCH", "local/long", "INSERT DATA {<a> <b> 1}", 413, UPDATE)


def queries(own: str, talkative: str) -> Iterator[Case]:
    numbers = " ".join(map(str, range(1000)))
    rows = "".join(f"VALUES ?{name} {{{numbers}}}" for name in "abcd")
    yield Case("a query's text", "POST", "sparql", padding(1), 413, SPARQL)
    yield Case("planning", "POST", "sparql", "ASK " + "{" * 10**5 + "}" * 10**5, 422, SPARQL)
    yield Case(
        "--query-timeout", "POST", "sparql", f"ASK {{{rows} FILTER(?a+?b+?c+?d<0)}}", 503, SPARQL
    )
    yield Case("--query-memory", "POST", "sparql", f"SELECT * {{{rows}}} ORDER BY ?a", 422, SPARQL)
    yield Case("--max-result", "POST", "sparql", f"SELECT * {{{rows}}}", 422, SPARQL)
    calls = " UNION ".join(f"{{SERVICE <{own}> {{BIND({at} AS ?a)}}}}" for at in range(101))
    yield Case("SERVICE's calls", "POST", "sparql", f"SELECT * {{{calls}}}", "100 calls", SPARQL)
    endless = f"SELECT * {{SERVICE <{talkative}> {{?a ?b ?c}}}}"
    yield Case("SERVICE's answer", "POST", "sparql", endless, "larger than", SPARQL)


def uploads() -> Iterator[Case]:
    def model(limit: str, name: str, file: bytes | str, words: str) -> Case:
        return Case(limit, "PUT", f"local/models/{name}", file, words, WAIT)

    def bcf(limit: str, file: bytes, words: str) -> Case:
        return Case(limit, "PUT", "local/imports/a.bcf", file, words, WAIT)

    nested = IFC.format("#1=IFCCARTESIANPOINT(" + "(" * 33 + ")" * 33 + ");")
    yield model("nesting in IFC", "a.ifc", nested, "nest")
    yield model("a zipped model", "a.ifczip", zipped({"a.ifc": padding(200)}), "would expand")
    yield bcf("an unpacked BCF file", zipped({"t/markup.bcf": padding(200)}), "unpack")
    stored = zipfile.ZIP_STORED
    yield bcf("its files", zipped({f"{at}": b"" for at in range(500_001)}, stored), "files")
    yield bcf("its XML's size", zipped({"t/markup.bcf": padding(64)}, stored), "64 MiB")
    wide = b"<Markup>" + b"<a/>" * 10**6 + b"</Markup>"
    yield bcf("its elements", zipped({"t/markup.bcf": wide}), "elements")
    yield bcf("its levels", zipped({"t/markup.bcf": b"<a>" * 66 + b"</a>" * 66}), "64 levels")


def issues(topic: str) -> Iterator[Case]:
    viewpoints = f"{BCF}topics/{topic}/viewpoints"
    components = {"components": {"selection": [{"ifc_guid": "0" * 22}] * 100_001}}
    yield Case("a JSON body", "POST", BCF + "topics", padding(1), 413)
    yield Case("a viewpoint", "POST", viewpoints, padding(32), 413)
    yield Case("its components", "POST", viewpoints, json.dumps(components), 400)
    for limit, text in [
        ("a filter's words", " or ".join(["index eq 1"] * 1001)),
        ("a filter's levels", "(" * 33 + "index eq 1" + ")" * 33),
    ]:
        yield Case(limit, "GET", f"{BCF}topics?$filter={quote(text)}", "", 400)


def views() -> Iterator[Case]:
    def view(limit: str, file: bytes | str, refusal: int | str) -> Case:
        return Case(limit, "PUT", "local/views/a", file, refusal, WAIT)

    def any_of(selection: dict[str, str], count: int) -> str:
        return json.dumps({"select": {"any": [selection] * count}})

    def template(number: int) -> str:
        reference = f'<References><Template ref="{number + 1}"/></References>' * (number < 30)
        entity = f'<EntityRule EntityName="IfcLocalPlacement">{reference}</EntityRule>'
        entity = f"<EntityRules>{entity}</EntityRules>"
        rules = f'<AttributeRule AttributeName="PlacementRelTo">{entity}</AttributeRule>' * 2
        return f'<ConceptTemplate uuid="{number}"><Rules>{rules}</Rules></ConceptTemplate>'

    yield view("a view's size", padding(16), 413)
    yield view("its selections", any_of({"class": "IfcWall"}, 1001), "selections")
    yield view("its queries", any_of({"sparql": "SELECT ?a {?a ?b ?c}"}, 11), "queries")
    yield view("its levels", '{"select":' + '{"not":' * 129 + "{}" + "}" * 130, "recursion limit")
    yield view("mvdXML's levels", MVD.format("<a>" * 257 + "</a>" * 257, ""), "256 levels")
    yield view("its rules", MVD.format("".join(map(template, range(31))), ""), "rules")


def patterns() -> Iterator[Case]:
    def rules(limit: str, sources: list[str], words: str) -> Case:
        values = "".join(f'<pattern value="{own}"/>' for own in sources)
        return Case(limit, "PUT", "local/views/a", IDS.format(values), words, WAIT)

    yield rules("a pattern", [r"\w{9999}"], "size limit")
    yield rules("a file's patterns", [rf"\w{{{250 + at}}}" for at in range(99)], "too many")


def partners(talkative: str) -> Iterator[Case]:
    link = f"INSERT DATA {{<> <https://w3id.org/lbdserver#aggregates> <{talkative}>}}"
    yield Case("a partner's document", "PATCH", "", link, "larger than", UPDATE, "status")


def work_on_a_model() -> Iterator[Case]:
    def rule(limit: str, rules: str, parameters: str, words: str) -> Case:
        template = f'<ConceptTemplate uuid="0"><Rules>{rules}</Rules></ConceptTemplate>'
        wanted = f'<TemplateRules><TemplateRule Parameters="{parameters}"/></TemplateRules>'
        report = "local/derived/house.ifc/views/b/report"
        return Case(
            limit, "PUT", "local/views/b", MVD.format(template, wanted), words, WAIT, report
        )

    sets = "".join(
        f'<AttributeRule AttributeName="IsDefinedBy" RuleID="S{at}"/>' for at in range(30)
    )
    everything = " AND ".join(f"S{at}[Value]=1" for at in range(30))
    yield rule("a rule's levels", sets, "(" * 65 + "S0[Value]=1" + ")" * 65, "64 levels")
    yield rule("a rule's values", sets, everything, "too many ways")
    path = "ContainedInStructure.RelatedElements." * 30 + "Name"
    mapping = {"rules": [{"class": "IfcWall", "attributes": {"Name": path}}]}
    job = {"type": "map", "model": "local/models/house.ifc", "to": "local/models/b.ifc"}
    body, headers = json.dumps(job | {"mapping": mapping}), {"Content-Type": "application/json"}
    yield Case("a mapping's paths", "POST", "jobs/", body, "paths", WAIT | headers)


class EndlessAnswer(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.send_response(200)
        self.end_headers()
        with suppress(ConnectionError):
            while True:
                self.wfile.write(padding(1))

    def do_GET(self) -> None:
        self.do_POST()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def talkative_endpoint() -> Iterator[str]:
    with HTTPServer(("127.0.0.1", 0), EndlessAnswer) as endpoint:
        Thread(target=endpoint.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{endpoint.server_port}/"
        finally:
            endpoint.shutdown()


def causes(value: object, key: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        yield from chain.from_iterable(causes(inner, name) for name, inner in value.items())
    elif isinstance(value, list):
        yield from chain.from_iterable(causes(inner, key) for inner in value)
    elif key in ("cause", "detail", "error", "message", "reason", "warnings"):
        yield str(value)


def seconds_to_refuse(server: Server, case: Case) -> float:
    url = server.url(case.path)
    if case.path.startswith("/"):
        url = f"http://127.0.0.1:{server.port}{case.path}"
    with requests.Session() as session:
        session.trust_env = False
        session.headers.update(server.headers | case.headers)
        began = time.perf_counter()
        answer = session.request(case.method, url, data=case.body)
        if answer.ok and case.report:
            answer = session.get(server.url(case.report), headers={"Accept": "application/json"})
        elif answer.ok and (
            jobs := re.findall(r'<([^>]+)>; rel="monitor"', answer.headers.get("Link", ""))
        ):
            answer = session.get(jobs[0])
        took = time.perf_counter() - began
    if isinstance(case.refusal, int):
        assert answer.status_code == case.refusal, (case.limit, answer, answer.text[:300])
    else:
        told = list(causes(answer.json()))
        assert any(case.refusal in own for own in told), (case.limit, answer, answer.text[:600])
    return took


def run() -> None:
    files = {"note": b"<a> <b> 1 .", "long": b"<a> <b> 1 ." + padding(32)}
    options = "--max-upload 600MiB --quota 580MiB --query-timeout 2"
    options += " --query-memory 64MiB --max-result 8MiB"
    with (
        talkative_endpoint() as talkative,
        servers.bimpod(files, *options.split(), "--sparql-endpoint", talkative) as server,
    ):
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (CAP, CAP))
        server.headers = {"Authorization": f"Bearer {server.command('token', 'create', 'office')}"}
        server.root = ""
        topic = json.loads(server.send("POST", BCF + "topics", b'{"title": "A"}'))["guid"]
        server.root = "/office/projects/bench/"
        server.send("PUT", "local/models/house.ifc", HOUSE.read_bytes(), WAIT)
        asked = queries(server.url("sparql"), talkative)
        cases = chain(resources(), asked, uploads(), views(), patterns(), work_on_a_model())
        cases = chain(cases, issues(topic), partners(talkative))
        times = {case.limit: seconds_to_refuse(server, case) for case in cases}
        assert Server(server.port, server.process).send("GET", "healthz")
        peak = server.peak_memory()
    slowest = max(times, key=times.__getitem__)
    work = f"{len(times)} limits passed, with memory capped at {CAP // MIB} MiB"
    figures = f"all refused; slowest {times[slowest]:.1f} s ({slowest}); peak {peak / 1e6:.0f} MB"
    report(work, figures, "", f"each within {QUICK_SECONDS} s", times[slowest] < QUICK_SECONDS)
