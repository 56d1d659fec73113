"""The responses that `cargo test` wrote to the file in BIMPOD_BCF_RECORDING."""

import json
import os
from pathlib import Path

from api_schemas import ROUTES, Responses


def test_the_recording_is_valid_and_reaches_every_route(totals):
    recording = os.environ.get("BIMPOD_BCF_RECORDING")
    assert recording, "set BIMPOD_BCF_RECORDING, both for `cargo test` and for this run"
    lines = Path(recording).read_bytes().splitlines()
    assert lines, "the recording is empty"
    responses = Responses()
    faults = [fault for line in lines for fault in responses.faults(**json.loads(line))]
    faults += [f"{route}: no success with content" for route in responses.uncovered()]
    assert not faults, "\n".join(faults)
    totals["Valid in the recording"].update(responses=len(lines), routes=len(ROUTES))
