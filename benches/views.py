"""Extracting the walls, against IfcPatch."""

import json
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import median_ms, report
from models import CAMPUS_COPIES, CORPUS, grown, seconds_to_open
from servers import BINARY, CACHE

OUR_RUNS = 21
PEER_RUNS = 3
# Prints the seconds without Python's start, and the number of walls.
IFCPATCH = """import ifcopenshell, ifcpatch, sys, time
began = time.perf_counter()
model = ifcopenshell.open(sys.argv[1])
job = {"file": model, "recipe": "ExtractElements", "arguments": ["IfcWall"]}
walls = ifcpatch.execute(job)
ifcpatch.write(walls, sys.argv[2])
print(time.perf_counter() - began, len(walls.by_type("IfcWall")))"""


def extract_walls(model: Path, folder: Path) -> tuple[float, int]:
    """The seconds, and the number of walls."""
    view, found = folder / "walls.json", folder / "report.json"
    view.write_text('{"select": {"class": "IfcWall"}}')
    outputs: list[str | Path] = ["-o", folder / "walls.ifc", "--report", found]
    command: list[str | Path] = [BINARY, "extract", model, "--view", view, *outputs]
    took = median_ms(partial(subprocess.run, command, check=True, capture_output=True), OUR_RUNS)
    return took / 1000, json.loads(found.read_text())["selected"]


def report_against_ifcpatch(model: Path, folder: Path) -> None:
    ours, walls = extract_walls(model, folder)
    command: list[str | Path] = [sys.executable, "-c", IFCPATCH, model, folder / "peer.ifc"]
    runs = [subprocess.check_output(command).split()[-2:] for _ in range(PEER_RUNS)]
    assert {int(count) for _, count in runs} == {walls}, (runs, walls)
    peer = statistics.median(float(took) for took, _ in runs)
    work, peers = (
        f"{walls} walls from {model.name}",
        f"IfcPatch {peer:.1f} s: {peer / ours:.0f} times",
    )
    report(work, f"{1000 * ours:.0f} ms", peers, "50 times as fast", peer >= 50 * ours)


def run() -> None:
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        for model in ("Office_A_20110811.ifc", "DigitalHub_ARC.ifc"):
            report_against_ifcpatch(CORPUS / "ifc" / model, Path(name))
        campus = grown(CAMPUS_COPIES)
        ours, walls = extract_walls(campus, Path(name))
    peer = seconds_to_open(campus)
    peers = f"ifcopenshell.open {peer:.2f} s"
    report(f"{walls:,} walls from campus.ifc", f"{ours:.2f} s", peers, "less time", ours < peer)
