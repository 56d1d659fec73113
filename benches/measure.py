"""Timing, load, and the table of results."""

import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from servers import Server

CONNECTIONS = 32
LOAD_SECONDS = 8


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def timed(request: Callable[[], bytes]) -> tuple[float, bytes]:
    """The seconds and the answer, for work that is done once or must be checked each time."""
    began = time.perf_counter()
    answer = request()
    return time.perf_counter() - began, answer


def median_ms(work: Callable[[], object], runs: int) -> float:
    """After one run to warm up."""
    work()
    return 1000 * statistics.median(seconds(work) for _ in range(runs))


def rate(server: Server, path: str, script: str = "") -> float:
    """Successful requests a second under wrk, after a short run to warm up."""
    for duration in (2, LOAD_SECONDS):
        with wrk_command(server, path, script, duration) as command:
            output = subprocess.check_output(command, text=True)
    return rate_in(output)


@contextmanager
def wrk_command(server: Server, path: str, script: str, duration: int) -> Iterator[list[str]]:
    headers = server.headers | {"Accept": "text/turtle"}
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as lua:
        lua.write(script)
        lua.flush()
        command = ["wrk", "-t1", f"-c{CONNECTIONS}", "--timeout", "30s", "-s", lua.name]
        command += [f"-H{name}: {value}" for name, value in headers.items()]
        yield [*command, f"-d{duration}s", server.url(path)]


def rate_in(output: str) -> float:
    if "Non-2xx" in output or "Socket errors" in output:
        raise RuntimeError(f"requests failed:\n{output}")
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", output)[0])


def report(
    work: str, ours: str, peers: str = "", target: str = "", met: bool | None = None
) -> None:
    verdict = {None: "", True: "met", False: "MISSED"}[met]
    print(f"| {work} | {ours} | {peers} | {target} | {verdict} |", flush=True)
