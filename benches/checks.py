"""An IDS check, against IfcTester."""

import json
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from measure import median_ms, report
from models import CAMPUS_COPIES, RUNS, grown
from servers import BINARY

RULES = Path(__file__).resolve().parents[1] / "examples/rules/handover.ids"
PEER_RUNS = 3
# Prints the seconds without Python's start, and the failing records of each requirement.
IFCTESTER = """import ifcopenshell, ifctester.ids, json, sys, time
began = time.perf_counter()
model, rules = ifcopenshell.open(sys.argv[1]), ifctester.ids.open(sys.argv[2])
rules.validate(model)
took = time.perf_counter() - began
facets = [facet for own in rules.specifications for facet in own.requirements]
print(json.dumps([took, [sorted(own["element"].id() for own in it.failures) for it in facets]]))"""


def run() -> None:
    campus = grown(CAMPUS_COPIES)
    command: list[str | Path] = [BINARY, "check", campus, "--rules", RULES, "--json"]
    check = partial(subprocess.run, command, check=False, capture_output=True)
    ours, found = median_ms(check, RUNS) / 1000, json.loads(check().stdout)["requirements"]
    failing = [sorted(own["instance"] for own in it["failures"]) for it in found]
    testing: list[str | Path] = [sys.executable, "-c", IFCTESTER, campus, RULES]
    runs = [json.loads(subprocess.check_output(testing)) for _ in range(PEER_RUNS)]
    assert failing == runs[0][1] and any(failing)
    peer = statistics.median(own[0] for own in runs)
    work = f"an IDS check of campus.ifc, with the same {sum(map(len, failing)):,} failures"
    peers = f"IfcTester {peer:.1f} s: {peer / ours:.0f} times"
    report(work, f"{ours:.2f} s", peers, "10 times as fast", peer >= 10 * ours)
