"""The difference between two revisions, against IfcDiff."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from measure import median_ms, report
from models import CAMPUS_COPIES, CORPUS, RUNS, grown, seconds_to_open
from servers import BINARY, CACHE

# Prints the seconds without Python's start.
IFCDIFF = """import ifcdiff, ifcopenshell, sys, time
began = time.perf_counter()
ifcdiff.IfcDiff(ifcopenshell.open(sys.argv[1]), ifcopenshell.open(sys.argv[2])).diff()
print(time.perf_counter() - began)"""
EDITED_WALLS = 100


def diff(old: Path, new: Path, runs: int) -> tuple[float, Any]:
    command: list[str | Path] = [BINARY, "diff", old, new, "--json"]
    took = median_ms(partial(subprocess.run, command, check=True, capture_output=True), runs)
    return took / 1000, json.loads(subprocess.check_output(command))


def revised(model: bytes) -> bytes:
    """With some walls renamed, and every record renumbered."""
    wall = rb"(=\s*IFCWALLSTANDARDCASE\('[^']*',#\d+,')"
    return renumbered(re.sub(wall, rb"\1Revised ", model, count=EDITED_WALLS))


def renumbered(model: bytes) -> bytes:

    return re.sub(rb"('[^']*')|#(\d+)", lambda own: own[1] or b"#%d" % (int(own[2]) + 7), model)


def run() -> None:
    old, new = (CORPUS / "ifc" / f"Duplex_A_2011{day}.ifc" for day in ("0505", "0907"))
    ours, found = diff(old, new, 21)
    assert found["added"] and found["changed"]
    with tempfile.NamedTemporaryFile(dir=CACHE) as output:
        command: list[str | Path] = [sys.executable, "-m", "ifcdiff", old, new, "-o", output.name]
        peer = median_ms(partial(subprocess.run, command, check=True, capture_output=True), RUNS)
    peer /= 1000
    peers = f"IfcDiff {peer:.2f} s: {peer / ours:.1f} times"
    took = f"{1000 * ours:.0f} ms"
    report("the two Duplex revisions", took, peers, "10 times as fast", peer >= 10 * ours)
    command = [sys.executable, "-c", IFCDIFF, old, new]
    peer = statistics.median(
        float(subprocess.check_output(command).split()[-1]) for _ in range(RUNS)
    )
    report("the same, without Python's start", "", f"{peer:.2f} s: {peer / ours:.1f} times")

    campus = grown(CAMPUS_COPIES)
    with tempfile.NamedTemporaryFile(dir=CACHE) as revision:
        Path(revision.name).write_bytes(revised(campus.read_bytes()))
        ours, found = diff(campus, Path(revision.name), RUNS)
    assert [len(found[own]) for own in ("added", "removed", "changed")] == [0, 0, EDITED_WALLS]
    peer = seconds_to_open(campus)
    peers = f"ifcopenshell.open of one {peer:.2f} s"
    report("two revisions of campus.ifc", f"{ours:.2f} s", peers, "under twice", ours < 2 * peer)
