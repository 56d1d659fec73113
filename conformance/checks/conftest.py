import json
import os
import subprocess

import pytest


@pytest.fixture
def check():
    """Gives the result, or None if the rules are refused."""

    def run(model, rules, *options):
        command = [os.environ["BIMPOD_BINARY"], "check", model, "--rules", rules, "--json"]
        done = subprocess.run([*command, *options], check=False, capture_output=True)
        if done.returncode == 2:
            assert b"line " in done.stderr
            return None
        result = json.loads(done.stdout)
        assert done.returncode == (0 if result["isPassed"] else 1)
        return result

    return run
