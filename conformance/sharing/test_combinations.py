"""Models that differ in project, units or schema, extracted across two offices into one file."""

import numpy as np
import pytest
import reference
from conftest import PROJECT
from models import CORPUS

# The first of each pair gives the units.
PAIRS = [
    ("Schependomlaan_floors_V1_b", "Handbuch_heating_DDSCAD"),
    ("Handbuch_ARC_ArchiCAD13", "Handbuch_electrical_DDSCAD"),
    ("SketchUp2024_sample_scene", "4D_Bonsai_simple_house"),
    ("AC20-FZK-Haus", "SDS2_AISC_Sculpture_imperial"),
    ("Civil3D_alignment_BC003", "AC20-FZK-Haus"),
]


@pytest.fixture(scope="module")
def offices(federate):
    return federate(2)


def measures(file):
    """Each element's bounding box, in metres."""
    corners = {name: own.reshape(-1, 3) for name, own in reference.triangles(file).items()}
    return {name: np.array([own.min(0), own.max(0)]) for name, own in corners.items()}


def kinds_of_fault(file):
    """Numbers change, so a record without a GlobalId is known only by its faulty attribute."""
    return {(name if len(name) == 22 else "", place) for name, place in reference.faults(file)}


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
def test_the_file_is_valid_and_each_element_keeps_its_place_and_size(offices, pair):
    files = [CORPUS / "ifc" / f"{name}.ifc" for name in pair]
    for office in offices:
        office.pod.send("DELETE", PROJECT + "local/models/m.ifc")
    for office, file in zip(offices, files, strict=True):
        office.put("local/models/m.ifc", file)
    result = offices[0].job("extract-across", view={})
    combined = offices[0].download(result["ifc"])
    assert result["isComplete"] and len(reference.opened(combined).by_type("IfcProject")) == 1
    assert not kinds_of_fault(combined) - kinds_of_fault(files[0]) - kinds_of_fault(files[1])
    wanted, found = measures(files[1]) | measures(files[0]), measures(combined)
    assert found.keys() == wanted.keys()
    assert [own for own in wanted if not np.allclose(found[own], wanted[own], atol=0.002)] == []
    styled = [len(reference.opened(own).by_type("IfcStyledItem")) for own in [combined, *files]]
    assert styled[0] >= max(styled[1:])
