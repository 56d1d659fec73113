"""`bimpod mesh` against the surfaces that IfcOpenShell finds."""

import glb
import numpy as np
import pytest
import reference

RAILWAY = "ACCA_Rail_SanMartino_Tufara"


def test_the_validator_finds_nothing(model):
    assert glb.validation_messages(model.mesh) == []


def test_the_validator_finds_a_wrong_bound(models, tmp_path):
    content = models["AC20-FZK-Haus"].mesh.read_bytes().replace(b'"min":[-', b'"min":[ ', 1)
    (tmp_path / "wrong.glb").write_bytes(content)
    assert "ACCESSOR_MIN_MISMATCH" in str(glb.validation_messages(tmp_path / "wrong.glb"))


def test_98_per_cent_of_the_surfaces_are_within_5_per_cent(models, capsys):
    close = [
        abs(model.areas.get(name, 0) - area) <= 0.05 * area
        for model in models.values()
        for name, area in model.expected.get("surface_m2", {}).items()
    ]
    with capsys.disabled():
        print(f"\n{sum(close):,} of {len(close):,} surfaces are within 5%")
    assert len(close) > 7000 and sum(close) >= 0.98 * len(close)


def test_an_element_without_a_mesh_is_named_in_the_report(model):
    named = {problem["globalId"] for problem in model.report["problems"]}
    assert set(model.expected.get("surface_m2", {})) - set(model.areas) <= named


def test_the_railway_has_all_its_elements(models):
    railway = models[RAILWAY]
    assert len(railway.areas) >= railway.expected["elements"]


@pytest.mark.parametrize(
    "name",
    [
        "AC20-FZK-Haus",
        "Civil3D_alignment_BC003",
        "SketchUp2024_sample_scene",
        "Duplex_Electrical",
        "mono_large_coordinates_proxy",
    ],
)
def test_each_element_lies_where_ifcopenshell_puts_it(models, name):
    ours, theirs = glb.triangles_by_name(models[name].mesh), reference.triangles(models[name].file)
    assert len(set(ours) & set(theirs)) >= len(models[name].expected["surface_m2"])
    for element in set(ours) & set(theirs):
        for bound in (np.min, np.max):
            difference = bound(ours[element], axis=(0, 1)) - bound(theirs[element], axis=(0, 1))
            assert np.abs(difference).max() < 0.01, element
