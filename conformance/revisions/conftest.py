import json

import pytest
from models import bimpod


@pytest.fixture
def run(tmp_path):
    """Gives a command's output file and its report."""
    count = 0

    def command(*words):
        nonlocal count
        count += 1
        output, report = tmp_path / f"{count}.ifc", tmp_path / f"{count}.json"
        bimpod(*words, "-o", output, "--report", report)
        return output, json.loads(report.read_text())

    return command


@pytest.fixture
def diff():
    return lambda old, new: json.loads(bimpod("diff", old, new, "--json"))


@pytest.fixture
def changes(diff):
    """All that a difference lists."""

    def listed(old, new):
        found = diff(old, new)
        return [
            own for key in ("added", "removed", "changed", "reidentified") for own in found[key]
        ]

    return listed
