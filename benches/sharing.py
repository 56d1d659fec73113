"""What a change moves between two offices, and lookups in an index of the paper's size."""

import json
import random
import re
import socket
import statistics
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import urlencode

import servers
from federation import Office, wait_until
from issues import WAIT
from measure import report, seconds
from models import CAMPUS_COPIES, grown

from revisions import renumbered

WALLS = b'{"select": {"class": "IfcWall"}}'
QUIET_SECONDS = 3
OBJECTS = 2_600_000
MODELS = 13
LOOKUPS = 1000


@dataclass
class Meter:
    """Stands before a server, and counts by route what other servers send it and get from it."""

    listener: socket.socket
    target: int = 0
    moved: Counter[str] = field(default_factory=Counter)

    def serve(self) -> None:
        with suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self.target))
                route = [""]
                for ends in ((near, far, route), (far, near, route)):
                    threading.Thread(target=self.relay, args=ends, daemon=True).start()

    def relay(self, source: socket.socket, sink: socket.socket, route: list[str]) -> None:
        with suppress(OSError):
            while data := source.recv(1 << 20):
                if request := re.match(rb"(?:GET|POST|HEAD) /[^? ]*?(\w*)[? ]", data):
                    route[0] = request[1].decode()
                self.moved[route[0]] += len(data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


@contextmanager
def metered() -> Iterator[tuple[Office, Meter, str]]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        meter, base = Meter(listener), f"http://127.0.0.1:{listener.getsockname()[1]}"
        with servers.bimpod({}, "--base-url", base) as server:
            meter.target = server.port
            threading.Thread(target=meter.serve, daemon=True).start()
            office = Office(server, [])
            office.web_id = f"{base}/office/profile/card#me"
            yield office, meter, base


def get(office: Office, name: str) -> Any:
    return json.loads(office.owner().send("GET", name))


def report_changes() -> None:
    with metered() as (owner, first, base), metered() as (asker, second, own_base):
        owner.run_job({"type": "invite", "partner": asker.web_id})
        asker.run_job({"type": "join", "project": base + owner.owner().root})
        asker.owner().send("PUT", "private/needs/walls.json", WALLS, WAIT)

        def replica() -> Any:
            return next(iter(get(asker, "external/walls.json/report")["replicas"]), {})

        def upload(model: bytes, version: int) -> tuple[Counter[str], bytes]:
            """The bytes between the two servers until they are quiet, and the replica."""
            before = first.moved + second.moved
            owner.owner().send("PUT", "local/models/campus.ifc", model, WAIT)
            wait_until(lambda: replica().get("version") == version)
            time.sleep(QUIET_SECONDS)
            name = replica()["ifc"].removeprefix(own_base + asker.owner().root)
            return first.moved + second.moved - before, asker.owner().send("GET", name)

        campus = grown(CAMPUS_COPIES).read_bytes()
        upload(campus, 1)
        walls = list(re.finditer(rb"=\s*IFCWALLSTANDARDCASE\('[^']*',#\d+,'", campus))
        at = walls[len(walls) // 2].end()
        edits: list[tuple[int, str, Callable[[bytes], bytes]]] = [
            (2, "changing one wall of campus.ifc, for a replica of its walls", bytes),
            (3, "the same with every record renumbered", renumbered),
        ]
        for version, work, respell in edits:
            mark = b"Edit %d " % version
            moved, file = upload(respell(campus[:at] + mark + campus[at:]), version)
            assert file.count(mark) == 1
            ours, size = moved["sharing"], len(file)
            words = f"{ours / 1000:,.0f} KB: {ours / size:.2%} of its {size / 1e6:.1f} MB"
            report(work, words, "", "under 1%", 0 < ours < size / 100)
            rest = moved.total() - ours
            report(
                "beside that, for the partner's queries of the whole model",
                f"{rest / 1000:,.0f} KB",
            )


def global_id(number: int) -> str:
    """Not in the order of the numbers."""
    return f"{number * 0x9E3779B97F4A7C15F39CC1 % 16**22:022x}"


def model_of(numbers: range) -> bytes:
    classes = ["IFCWALL"] * 998 + ["IFCCOLUMN", "IFCSLAB"]
    records = (
        f"#{own + 1}={classes[own % 1000]}('{global_id(own)}',$,$,$,$,$,$,$,$);" for own in numbers
    )
    start = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;"
    return "\n".join([start, *records, "ENDSEC;\nEND-ISO-10303-21;"]).encode()


def report_lookups() -> None:
    with ExitStack() as stack:
        started = (stack.enter_context(servers.bimpod({}, "--mesh-workers", "0")) for _ in range(3))
        coordinator, *producers = (Office(server, []) for server in started)
        size = OBJECTS // MODELS
        for number in range(MODELS):
            model = model_of(range(number * size, (number + 1) * size))
            producers[number % 2].owner().send("PUT", f"local/models/{number}.ifc", model, WAIT)

        def build() -> None:
            for office in producers:
                coordinator.run_job({"type": "invite", "partner": office.web_id})
                office.run_job({"type": "join", "project": coordinator.owner().url("")})
            wait_until(lambda: get(coordinator, "index/summary")["objectCount"] == OBJECTS)

        report(f"from joining to an index of {OBJECTS:,} objects", f"{seconds(build):.0f} s")
        # Until the partners' linked data has arrived, the cores are busy with that.
        ask = {"Content-Type": "application/sparql-query"}
        for office in (coordinator, *producers):
            for _ in range(6):
                office.owner().send("POST", "sparql", b"ASK {}", ask)
        client, chance = coordinator.owner(), random.Random(1)

        def timed(number: int, size_of_page: int, **query: str) -> float:
            began = time.perf_counter()
            answer = client.send("GET", f"index/?{urlencode(query)}")
            took, found = time.perf_counter() - began, json.loads(answer)["objects"]
            assert len(found) == size_of_page
            if "globalId" in query:
                assert found[0]["owner"] == producers[number // size % 2].web_id
            return 1000 * took

        def by_sparql(number: int) -> float:
            query = f'SELECT ?o {{ ?e bimpod:globalId "{global_id(number)}" ; bimpod:owner ?o }}'
            text = f"PREFIX bimpod: <https://w3id.org/bimpod#> {query}".encode()
            began = time.perf_counter()
            answer = client.send("POST", "sparql", text, ask)
            took = time.perf_counter() - began
            assert producers[number // size % 2].web_id in answer.decode()
            return 1000 * took

        def page(name: str, value: str, number: int) -> float:
            return timed(number, 100, after="7" + global_id(number)[1:], **{name: value})

        lookups: list[tuple[str, Callable[[int], float]]] = [
            ("by GlobalId", lambda own: timed(own, 1, globalId=global_id(own))),
            ("of 100 by office", partial(page, "office", producers[1].web_id)),
            ("of 100 by a rare class", partial(page, "class", "IfcColumn")),
            ("by GlobalId in SPARQL", by_sparql),
        ]
        for work, lookup in lookups:
            times = sorted(lookup(own) for own in chance.sample(range(OBJECTS), LOOKUPS))
            slow = times[LOOKUPS * 99 // 100]
            ours = f"median {statistics.median(times):.2f} ms, 99th percentile {slow:.2f} ms"
            report(f"a lookup {work} there", ours, "", "under 5 ms", slow < 5)


def run() -> None:
    report_changes()
    report_lookups()
