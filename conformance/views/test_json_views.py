"""Selections in the JSON form, on each model of the corpus."""

import json
from collections import Counter

import ifcopenshell.util.element as elements
import jsonschema
import pytest
import reference
from models import CORPUS, FILES, REPOSITORY

SHIPPED = sorted(REPOSITORY.glob("examples/views/*.json"))
SCHEMA = json.loads((REPOSITORY / "vocab/view.schema.json").read_text())


@pytest.fixture(scope="module", params=FILES, ids=lambda file: file.stem)
def file(request):
    return request.param


@pytest.fixture(scope="module")
def source(file):
    return reference.opened(file)


def is_element(own):
    return own.is_a("IfcElement") and not own.is_a("IfcFeatureElement")


def parts(whole):
    direct = [*whole.IsDecomposedBy, *getattr(whole, "IsNestedBy", ())]
    return [own for link in direct for part in link.RelatedObjects for own in [part, *parts(part)]]


def check(extract, file, source, selection, expected):
    view = {"select": selection}
    jsonschema.validate(view, SCHEMA)
    found, _ = extract(file, view, source=source)
    expected = {own for whole in expected if is_element(whole) for own in [whole, *parts(whole)]}
    assert sorted(own.GlobalId for own in found.by_type("IfcElement") if is_element(own)) == sorted(
        own.GlobalId for own in expected if is_element(own)
    )


def test_walls(extract, file, source):
    check(extract, file, source, {"class": "IfcWall"}, source.by_type("IfcWall"))


def test_a_storey(extract, file, source):
    storeys = {
        own: elements.get_container(own, ifc_class="IfcBuildingStorey")
        for own in source.by_type("IfcElement")
    }
    names = Counter(storey.Name for storey in storeys.values() if storey and storey.Name)
    if not names:
        pytest.skip("no storey with a name holds an element")
    name = names.most_common(1)[0][0]
    inside = [own for own, storey in storeys.items() if storey and storey.Name == name]
    check(extract, file, source, {"in": name}, inside)


def test_a_property(extract, file, source):
    flags = {
        own: {
            (f"{group}.{name}", value)
            for group, values in elements.get_psets(own).items()
            for name, value in values.items()
            if isinstance(value, bool)
        }
        for own in source.by_type("IfcElement")
    }
    counts = Counter(flag for own in flags.values() for flag in sorted(own))
    partial = [flag for flag, _ in counts.most_common() if (flag[0], not flag[1]) in counts]
    if not counts:
        pytest.skip("no element has a property that is true or false")
    name, value = (partial or list(counts))[0]
    having = [own for own, found in flags.items() if (name, value) in found]
    check(extract, file, source, {"property": name, "equals": value}, having)


@pytest.mark.parametrize("view", SHIPPED, ids=lambda view: view.stem)
@pytest.mark.parametrize(
    "name", ["Duplex_A_20110907", "Handbuch_electrical_DDSCAD", "4D_Bonsai_simple_house"]
)
def test_a_shipped_view(extract, view, name):
    jsonschema.validate(json.loads(view.read_text()), SCHEMA)
    found, report = extract(CORPUS / "ifc" / f"{name}.ifc", view.stem)
    assert report["elements"] == sum(map(is_element, found.by_type("IfcElement")))


def test_each_task_of_the_4d_house_gives_its_products(extract):
    file = CORPUS / "ifc" / "4D_Bonsai_simple_house.ifc"
    source = reference.opened(file)

    def products(task):
        made = [
            own.RelatingProduct for own in task.HasAssignments if own.is_a("IfcRelAssignsToProduct")
        ]
        return made + [used for own in task.OperatesOn for used in own.RelatedObjects]

    counts = []
    for task in source.by_type("IfcTask"):
        expected = [own for step in [task, *parts(task)] for own in products(step)]
        if counts.count(len(expected)) < 2:
            check(extract, file, source, {"relatedTo": {"guid": task.GlobalId}}, expected)
            counts.append(len(expected))
    assert len(set(counts)) > 3
