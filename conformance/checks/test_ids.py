"""buildingSMART's test cases, and real models against IfcTester."""

import math
import xml.etree.ElementTree as xml
import zipfile

import ifctester.ids
import numpy as np
import pytest
import reference
from models import CORPUS, FILES, REPOSITORY

CASES = sorted(CORPUS.glob("ids/*/*.ids"))
RULES = REPOSITORY / "examples/rules/handover.ids"
WITH_CAMERAS = ["AC20-FZK-Haus", "Duplex_A_20110907", "Schependomlaan_ARC_limestone_walls"]


def test_the_corpus_has_all_cases():
    assert len(CASES) == 233


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_a_case_gives_the_result_in_its_name(check, case):
    result = check(case.with_suffix(".ifc"), case)
    outcomes = {own["outcome"] for own in result["requirements"]} if result else {"refused"}
    match case.stem.split("-")[0]:
        case "pass":
            assert outcomes == {"pass"}
        case "fail":
            assert "fail" in outcomes
        case _:
            assert outcomes - {"pass"}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_same_elements_fail_as_in_ifctester(check, file):
    rules, model = ifctester.ids.open(str(RULES)), reference.opened(file)
    rules.validate(model)
    wanted = [
        sorted(own["element"].id() for own in facet.failures)
        for specification in rules.specifications
        for facet in specification.requirements
    ]
    found = check(file, RULES)["requirements"]
    assert [sorted(own["instance"] for own in facet["failures"]) for facet in found] == wanted


@pytest.mark.parametrize("name", WITH_CAMERAS)
def test_each_camera_sees_its_elements_from_near(check, tmp_path, name):
    file = CORPUS / "ifc" / f"{name}.ifc"
    check(file, RULES, "--bcf", tmp_path / "out.bcf")
    triangles, archive = reference.triangles(file), zipfile.ZipFile(tmp_path / "out.bcf")
    angles = []
    for entry in (own for own in archive.namelist() if own.endswith(".bcfv")):
        viewpoint = xml.fromstring(archive.read(entry))
        eye, direction = (
            np.array([float(own.text) for own in viewpoint.find(f".//{part}")])
            for part in ("CameraViewPoint", "CameraDirection")
        )
        selected = {own.get("IfcGuid") for own in viewpoint.iter("Component")} & triangles.keys()
        if selected:
            rays = np.concatenate([triangles[own].reshape(-1, 3) for own in selected]) - eye
            cosines = rays @ direction / np.linalg.norm(rays, axis=1)
            angles.append(math.degrees(math.acos(cosines.min())))
    assert angles and all(10 < own <= 30 for own in angles)
