"""Seeded properties, on real models."""

import json
import random
import re

import ifcopenshell.guid
import ifcopenshell.util.element
import pytest
import reference
from models import FILES

SMALL = [own for own in FILES if own.stat().st_size < 5_000_000]
TOKEN = re.compile(rb"'[^']*'|/\*.*?\*/|#(\d+)|(;)", re.DOTALL)
FILTERS = {
    "geometry": False,
    "dropPropertySets": ["Pset_*", "*Quantities"],
    "dropProperties": ["*e"],
    "dropAttributes": ["Name", "OwnerHistory", "Tag"],
    "dropClasses": ["IfcMaterial", "IfcStyledItem", "IfcSpace"],
}


@pytest.fixture(params=SMALL, ids=lambda file: file.stem)
def file(request):
    return request.param


def shuffle(file, seed):
    """Renumbers and reorders its records, where it lies."""
    start, rest = re.split(rb"(?<=DATA;)", file.read_bytes(), maxsplit=1)
    body, end = rest.rsplit(b"ENDSEC;", 1)
    numbers = sorted({own[1] for own in TOKEN.finditer(body) if own[1]})
    chance = random.Random(seed)
    new = dict(zip(numbers, chance.sample(range(1, 3 * len(numbers)), len(numbers)), strict=True))
    body = TOKEN.sub(
        lambda own: b"#%d" % new[own[1]] if own[1] else own[0] + b"\0" * bool(own[2]), body
    )
    records = body.split(b"\0")
    chance.shuffle(records)
    file.write_bytes(start + b"".join(records) + b"\nENDSEC;" + end)
    return file


def test_a_renumbered_and_shuffled_file_has_no_differences(file, changes, tmp_path):
    (tmp_path / "copy.ifc").write_bytes(file.read_bytes())
    assert changes(file, shuffle(tmp_path / "copy.ifc", file.stem)) == []


def test_a_sub_model_that_comes_back_unedited_changes_nothing(file, run, tmp_path):
    chance, view = random.Random(file.stem), tmp_path / "view.json"
    classes = sorted({own.is_a() for own in reference.opened(file).by_type("IfcElement")})
    selection = {"class": chance.sample(classes, (len(classes) + 1) // 2) or "IfcProduct"}
    for filters in ({}, dict(chance.sample(sorted(FILTERS.items()), 2))):
        view.write_text(json.dumps({"select": selection, "view": filters}))
        part = shuffle(run("extract", file, "--view", view)[0], file.stem)
        for options in [["--view", view]] + ([] if filters else [[]]):
            result, report = run("integrate", file, part, *options)
            assert (report["added"], report["removed"], report["changed"]) == ([], [], [])
            assert result.read_bytes() == file.read_bytes()


def edit(model, element, way):
    if way == 0:
        element.Name = "Renamed"
    elif way == 1:
        properties = [
            model.createIfcPropertySingleValue("Checked", None, model.createIfcBoolean(True))
        ]
        history = element.OwnerHistory
        group = model.createIfcPropertySet(
            ifcopenshell.guid.new(), history, "Review", None, properties
        )
        model.createIfcRelDefinesByProperties(
            ifcopenshell.guid.new(), history, None, None, [element], group
        )
    elif way == 2 and element.Representation and element.Representation.Representations:
        shape = ifcopenshell.util.element.copy(model, element.Representation)
        body = ifcopenshell.util.element.copy(model, shape.Representations[0])
        body.RepresentationIdentifier, shape.Representations = "Reference", [body]
        element.Representation = shape
    elif way == 3 and element.ObjectPlacement and len(element.ObjectPlacement.PlacesObject) == 1:
        axes = model.createIfcAxis2Placement3D(model.createIfcCartesianPoint((1.0, 2.0, 3.0)))
        element.ObjectPlacement.RelativePlacement = axes


def test_edits_to_other_elements_merge_in_either_order(file, run, changes, tmp_path):
    base = tmp_path / "base.ifc"
    reference.opened(file).write(base)
    elements = [own.id() for own in reference.opened(base).by_type("IfcElement")]
    if len(elements) < 2:
        pytest.skip("it has no two elements")
    steps = list(enumerate(random.Random(file.stem).sample(elements, min(8, len(elements)))))
    half = len(steps) // 2
    for name, own in {"ours": steps[:half], "theirs": steps[half:], "both": steps}.items():
        model = reference.opened(base)
        for way, number in own:
            edit(model, model.by_id(number), way % 4)
        model.write(tmp_path / name)
    ours, theirs = tmp_path / "ours", shuffle(tmp_path / "theirs", file.stem)
    assert changes(base, tmp_path / "both")
    for order in ([ours, theirs], [theirs, ours]):
        assert changes(run("merge", base, *order)[0], tmp_path / "both") == []
