"""An office's worth of models: the start, the memory, and ten minutes of everything at once."""

import json
import random
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import models
import servers
from documents import NOTE
from measure import report
from servers import TURTLE, Server

MODELS = 100
BUDGET_MIB = 128
LOAD_SECONDS = 600
READ_ALL = "SELECT (SUM(STRLEN(STR(?o))) AS ?n) { ?s ?p ?o FILTER(!isBlank(?o)) }"
WAIT = {"Prefer": "wait=600"}


def revision(model: bytes, number: int) -> bytes:
    """Equal files would be stored and indexed once."""
    return model.replace(b"Basic Wall:", b"Basic Wall %d:" % number)


def count_walls(server: Server) -> int:
    answer = json.loads(models.ask(server, models.COUNT_WALLS))
    return int(answer["results"]["bindings"][0]["n"]["value"])


def project(server: Server, number: int) -> Server:
    return replace(server, root=f"/office/projects/p{number}/local/")


def graph_bytes(data: Path, model_bytes: int) -> int:
    """The blobs that are not models."""
    sizes = (own.stat().st_size for own in (data / "blobs").glob("*/*"))
    return sum(own for own in sizes if own < model_bytes)


def run_start() -> None:
    model = models.grown(3).read_bytes()
    options = ["--index-memory", f"{BUDGET_MIB}MiB", "--mesh-workers", "0"]
    with servers.bimpod({}, *options) as server:
        server.headers = {"Authorization": f"Bearer {server.command('token', 'create', 'office')}"}
        for number in range(MODELS):
            name = f"models/{number}.ifc"
            project(server, number // 5).send("PUT", name, revision(model, number), WAIT)
        walls = count_walls(project(server, 0))
        with servers.restarted(server) as fresh:
            idle, stored = fresh.memory(), graph_bytes(server.data, len(model))
            for number in range(MODELS // 5):
                assert count_walls(project(fresh, number)) == walls > 0
                models.ask(project(fresh, number), READ_ALL)
            took, peak = fresh.start_seconds, fresh.peak_memory()
    work = f"a start with {MODELS} models of {len(model) / 1e6:.0f} MB"
    report(work, f"{took:.2f} s, {idle / 1e6:.0f} MB", "", "under 1 s", took < 1)
    work = f"reading all {stored >> 20} MiB of their graphs, with {BUDGET_MIB} MiB for indexes"
    above = (peak - idle) / 2**20
    report(work, f"{above:.0f} MiB more", "", "within that", above <= BUDGET_MIB)


def clients(server: Server) -> list[Callable[[], object]]:
    """They replace and change, so that the data keeps its size."""
    notes, uploads, queries = replace(server), replace(server), replace(server)
    issues, chance = replace(server, root="/bcf/3.0/projects/bench/"), random.Random(1)
    model = (models.CORPUS / "ifc" / f"{models.SEED_MODEL}.ifc").read_bytes()
    uploads.send("PUT", "models/a.ifc", model, WAIT)
    walls = count_walls(queries)
    topics = [json.loads(issues.send("POST", "topics", b'{"title": "A"}')) for _ in range(200)]

    def write_and_read() -> None:
        name, body = f"notes/{chance.randrange(1000)}", NOTE + b"# %f" % chance.random()
        notes.send("PUT", name, body, TURTLE)
        assert notes.send("GET", name) == body
        if chance.random() < 0.2:
            notes.send("GET", "notes/")
            notes.send("DELETE", name)

    def upload() -> None:
        uploads.send("PUT", "models/a.ifc", revision(model, chance.randrange(10**6)), WAIT)
        time.sleep(3)

    def query() -> None:
        assert count_walls(queries) == walls

    def discuss() -> None:
        change = json.dumps({"title": f"A {chance.random()}"}).encode()
        issues.send("PUT", f"topics/{chance.choice(topics)['guid']}", change)
        assert len(json.loads(issues.send("GET", "topics"))) == len(topics)
        time.sleep(0.5)

    return [write_and_read, upload, query, discuss]


def repeat(work: Callable[[], object], until: float) -> int:
    rounds = 0
    while time.monotonic() < until:
        work()
        rounds += 1
        time.sleep(0.01)
    return rounds


def run_endurance() -> None:
    with servers.bimpod({}) as server, ThreadPoolExecutor() as pool:
        works, samples = clients(server), []
        until = time.monotonic() + LOAD_SECONDS
        running = [pool.submit(repeat, work, until) for work in works]
        while time.monotonic() < until:
            samples.append(server.memory())
            time.sleep(0.25)
        notes, uploads, queries, changes = (own.result() for own in running)
    fifth = len(samples) // 5
    medians = [statistics.median(samples[at * fifth : (at + 1) * fifth]) for at in range(5)]
    work = (
        f"memory in each fifth of {LOAD_SECONDS} s with {notes:,} writes, {uploads} models, "
        f"{queries:,} queries and {changes:,} changes to topics"
    )
    figures = ", ".join(f"{own / 1e6:.0f}" for own in medians) + " MB"
    report(work, figures, "", "level, within a fifth", medians[-1] <= 1.2 * medians[1])
