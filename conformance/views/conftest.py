import json
import re
from functools import cache

import ifcopenshell.util.placement
import numpy as np
import pytest
import reference
from models import bimpod


@cache
def known_faults(file):
    return reference.faults(file)


def position(product):
    return ifcopenshell.util.placement.get_local_placement(product.ObjectPlacement)


@pytest.fixture
def extract(tmp_path):
    """Gives the sub-model, once it has passed the checks that all must, and the report."""

    def run(file, view, *options, source=None):
        if isinstance(view, dict):
            (tmp_path / "view.json").write_text(json.dumps(view))
            view = tmp_path / "view.json"
        output, report = tmp_path / "out.ifc", tmp_path / "report.json"
        bimpod("extract", file, "--view", view, "-o", output, "--report", report, *options)
        text = re.sub(rb"'[^']*'", b"", output.read_bytes())
        assert set(re.findall(rb"#(\d+)", text)) == set(re.findall(rb"#(\d+)\s*=", text))
        faults = reference.faults(output)
        assert not faults or not faults - known_faults(file)
        found = reference.opened(output)
        for product in found.by_type("IfcProduct") if source else []:
            if product.ObjectPlacement and product.ObjectPlacement.is_a("IfcLocalPlacement"):
                assert np.allclose(
                    position(product), position(source.by_id(product.id())), atol=1e-5
                )
        return found, json.loads(report.read_text())

    return run
