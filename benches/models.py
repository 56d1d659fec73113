"""A large model: from upload to answer, typical queries, and growth."""

import json
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import documents
import pyoxigraph
import servers
from measure import median_ms, report, seconds
from servers import Server

HERE = Path(__file__).resolve().parent
CORPUS = Path(os.environ.get("BIMPOD_CORPUS", HERE / "../../shared/corpus"))
SEED_MODEL = "Office_A_20110811"
CAMPUS_COPIES = 25
RUNS = 5
COUNT_WALLS = "SELECT (COUNT(*) AS ?n) { ?w a <https://pi.pauwel.be/voc/buildingelement#Wall> }"
TIME_OPEN = """import ifcopenshell, sys, time
began = time.perf_counter()
model = ifcopenshell.open(sys.argv[1])
print(time.perf_counter() - began)"""


def seconds_to_open(model: Path) -> float:
    """For IfcOpenShell, without Python's start."""
    opening: list[str | Path] = [sys.executable, "-c", TIME_OPEN, model]
    return statistics.median(float(subprocess.check_output(opening)) for _ in range(RUNS))


def grown(copies: int, way: str = "copies", seed: str = SEED_MODEL) -> Path:
    path = servers.CACHE / "bench" / "models" / f"{seed}-{way}-{copies}.ifc"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft, source = path.with_suffix(".draft"), CORPUS / "ifc" / f"{seed}.ifc"
        grow = CORPUS / ".." / "tools" / "grow_ifc.py"
        subprocess.check_call([sys.executable, grow, way, source, str(copies), draft])
        draft.rename(path)
    return path


def ask(server: Server, query: str) -> bytes:
    project = Server(
        server.port, server.process, server.root.removesuffix("local/"), server.headers
    )
    project.connection = server.connection
    headers = {"Content-Type": "application/sparql-query"}
    return project.send("POST", "sparql", query.encode(), headers)


def upload_and_ask(server: Server, copies: int) -> None:
    headers = [f"-H{name}: {value}" for name, value in server.headers.items()]
    upload = ["curl", "-fsSi", "--noproxy", "*", *headers, "-T"]
    answer = subprocess.check_output([*upload, grown(copies), server.url("models/campus.ifc")])
    # The first job is the conversion. The second, for the geometry, goes on beside the query.
    conversion = re.findall(r'<([^>]+)>; rel="monitor"', answer.decode())[0]
    subprocess.check_output([*upload[:-1], "-HPrefer: wait=600", conversion])
    expected = json.loads((CORPUS / "ifc" / "expected" / f"{SEED_MODEL}.json").read_text())
    found = json.loads(ask(server, COUNT_WALLS))["results"]["bindings"][0]["n"]["value"]
    assert int(found) == copies * expected["walls"], found


def time_to_answer(copies: int) -> tuple[float, int]:
    """The median time and the highest peak of memory, each run on a new server."""
    grown(copies)
    runs = []
    for _ in range(RUNS):
        with servers.bimpod({}) as server:
            runs.append((seconds(partial(upload_and_ask, server, copies)), server.peak_memory()))
    return statistics.median(took for took, _ in runs), max(peak for _, peak in runs)


def run_upload() -> None:
    took, peak = time_to_answer(CAMPUS_COPIES)
    campus = grown(CAMPUS_COPIES)
    peer = seconds_to_open(campus)
    size = campus.stat().st_size
    work = f"campus.ifc ({size / 1e6:.0f} MB), upload to answer"
    report(work, f"{took:.2f} s", f"ifcopenshell.open {peer:.2f} s", "no longer", took <= peer)
    memory = f"{peak / 1e6:.0f} MB, {peak / size:.1f} times the file"
    report("its peak memory", memory, "", "under 5 times", peak < 5 * size)


def run_growth() -> None:
    (small, small_peak), (large, large_peak) = time_to_answer(10), time_to_answer(100)
    for work, figures, ratio in [
        ("time", f"{small:.2f} s, {large:.2f} s", large / small),
        (
            "memory",
            f"{small_peak / 1e6:.0f} MB, {large_peak / 1e6:.0f} MB",
            large_peak / small_peak,
        ),
    ]:
        ours = f"{figures}: {ratio:.1f} times"
        report(f"{work} for 10 and 100 copies", ours, "", "linear, within a fifth", ratio <= 12)


def reads_during(server: Server, is_over: Callable[[], bool]) -> str:
    reader, times = Server(server.port, server.process, server.root, server.headers), []
    while not is_over():
        time.sleep(0.002)
        times.append(1000 * seconds(lambda: reader.send("GET", documents.PATH)))
    percentiles = statistics.quantiles(times, n=100)
    return f"median {percentiles[49]:.2f} ms, 99th percentile {percentiles[98]:.1f} ms"


def run_reads_during_conversion() -> None:
    with servers.bimpod({documents.PATH: documents.NOTE}) as server, ThreadPoolExecutor() as pool:
        report("GET of 1 KB, idle", reads_during(server, pool.submit(time.sleep, 3).done))
        conversion = pool.submit(upload_and_ask, server, 100)
        busy = reads_during(server, conversion.done)
        conversion.result()
    report("GET of 1 KB, while 100 copies are uploaded and converted", busy)


def rows(answer: bytes | None) -> list[list[tuple[str, str]]]:
    solutions = json.loads(answer or b"")["results"]["bindings"]
    return sorted(sorted((name, term["value"]) for name, term in row.items()) for row in solutions)


def run_queries() -> None:
    store = pyoxigraph.Store()

    def ask_peer(query: str) -> bytes | None:
        solutions = store.query(query)
        assert isinstance(solutions, pyoxigraph.QuerySolutions)
        return solutions.serialize(format=pyoxigraph.QueryResultsFormat.JSON)

    with servers.bimpod({}) as server:
        upload_and_ask(server, CAMPUS_COPIES)
        # The same triples for both, and no work beside the queries.
        server.send(
            "PUT", "models/campus.ifc", grown(CAMPUS_COPIES).read_bytes(), {"Prefer": "wait=600"}
        )
        store.bulk_load(
            server.send("GET", "derived/campus.ifc/geometry"), pyoxigraph.RdfFormat.TURTLE
        )
        store.bulk_load(server.send("GET", "derived/campus.ifc/lbd"), pyoxigraph.RdfFormat.TURTLE)
        for path in sorted((HERE / "queries").glob("*.rq")):
            query = path.read_text()
            answer = rows(ask(server, query))
            assert answer and answer == rows(ask_peer(query)), f"the answers to {path.name} differ"
            ours = median_ms(partial(ask, server, query), 21)
            peer = median_ms(partial(ask_peer, query), 21)
            peers = f"pyoxigraph {peer:.1f} ms: {peer / ours:.1f} times"
            work = f"{path.stem}, {len(answer):,} rows"
            report(work, f"{ours:.1f} ms", peers, "3 times as fast", peer >= 3 * ours)
