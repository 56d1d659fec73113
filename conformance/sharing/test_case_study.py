"""The six parties of the paper's Table 1, with the Schependomlaan models as their data."""

from functools import cache, partial

import ifcopenshell.util.element as elements
import pytest
import reference
from models import CORPUS

PARTIES = ["owner", "contractor", "railings", "baggage", "consultant", "operator"]
# Each model, with the class that its share lets out; None for one that is shared whole.
PRODUCED = {
    "contractor": {"steel_Tekla": None},
    "railings": {"railings_HiCAD": None},
    "consultant": {"ARC_limestone_walls": None, "STR_engineer": None},
    "operator": {"floors_V1_b": "IfcSlab"},
}
NEEDED = {
    "owner": ["IfcElement"],
    "contractor": ["IfcWall", "IfcSlab"],
    "railings": ["IfcColumn", "IfcSlab"],
    "baggage": ["IfcColumn"],
    "operator": ["IfcElement"],
}


@cache
def source(name):
    return reference.opened(CORPUS / "ifc" / f"Schependomlaan_{name}.ifc")


def selected(name, classes):
    return with_dependants(own for kind in classes for own in source(name).by_type(kind))


def with_context(chosen):
    """With their types, and the places above them."""
    found = set(chosen) | {elements.get_type(own) for own in chosen} - {None}
    for own in chosen:
        while own := elements.get_parent(own):
            found |= {own} if not own.is_a("IfcElement") else set()
    return found


def taken(name, share, classes):
    shared = selected(name, [share or "IfcElement"])
    hosts = {own for own in shared if not own.is_a("IfcOpeningElement")}
    wanted = {own for own in hosts if any(own.is_a(kind) for kind in classes)}
    return with_dependants(wanted)


def with_dependants(chosen):
    found, waiting = set(), list(chosen)
    while waiting:
        element = waiting.pop()
        found.add(element)
        waiting += elements.get_parts(element)
        waiting += [own.RelatedOpeningElement for own in element.HasOpenings]
    return found


def ids(objects):
    return {own.GlobalId for own in objects}


def shared_by(party):
    def of(name, share):
        whole = source(name).by_type("IfcObjectDefinition")
        return with_context(selected(name, [share])) if share else whole

    return {own.GlobalId for model in PRODUCED.get(party, {}).items() for own in of(*model)}


def needed_by(party):
    others = [own for other in PRODUCED if other != party for own in PRODUCED[other].items()]
    parts = [taken(name, share, NEEDED.get(party, [])) for name, share in others]
    return {own.GlobalId for part in parts for own in with_context(part)}


@pytest.fixture(scope="module")
def offices(federate):
    offices = dict(zip(PARTIES, federate(len(PARTIES)), strict=True))
    # Some needs are there before the models, and the others come after them.
    early, late = list(NEEDED)[:2], list(NEEDED)[2:]
    for party in early:
        offices[party].put("private/needs/need.json", {"select": {"class": NEEDED[party]}})
    for party, models in PRODUCED.items():
        for name, share in models.items():
            file = CORPUS / "ifc" / f"Schependomlaan_{name}.ifc"
            offices[party].put(f"{'private' if share else 'local'}/models/{name}.ifc", file)
            if share:
                offices[party].put("private/shares/part.json", {"select": {"class": share}})
    for party in late:
        offices[party].put("private/needs/need.json", {"select": {"class": NEEDED[party]}})
    return offices


@pytest.mark.parametrize("party", NEEDED)
def test_an_office_holds_exactly_what_its_need_selects(offices, becomes, party):
    office = offices[party]
    models = sum(len(own) for other, own in PRODUCED.items() if other != party)
    report = partial(office.get, "external/need.json/report")

    becomes(models, lambda: sum(len(report()[own]) for own in ("replicas", "unmatched")))
    held = set()
    for replica in report()["replicas"]:
        model = reference.opened(office.download(replica["ifc"]))
        held |= ids(model.by_type("IfcObjectDefinition"))
    assert held == needed_by(party) and held
    assert not report()["missing"]


def test_the_index_counts_the_shared_and_the_external_objects(offices, becomes):
    def counts():
        summary = offices["owner"].get("index/summary")
        return {own["office"]: (own["shared"], own["external"]) for own in summary["offices"]}

    wanted = {offices[own].web_id: (len(shared_by(own)), len(needed_by(own))) for own in PARTIES}
    becomes(wanted, counts)

    entries = offices["owner"].get("index/", limit=10_000)["objects"]
    owners = {own: offices[party].web_id for party in PARTIES for own in shared_by(party)}
    assert {own["globalId"]: own["owner"] for own in entries} == owners
    for party in PARTIES:
        copies = {own["globalId"] for own in entries if offices[party].web_id in own["copies"]}
        assert copies == needed_by(party)


def test_an_extraction_across_two_owners_opens_with_the_expected_elements(offices):
    owners, classes = ["consultant", "contractor"], ["IfcColumn", "IfcWall"]
    result = offices["operator"].job(
        "extract-across",
        view={"select": {"class": classes}},
        offices=[offices[own].web_id for own in owners],
    )
    model = reference.opened(offices["operator"].download(result["ifc"]))
    origins = {
        own.GlobalId: elements.get_pset(own, "bimpod_Origin", "Office")
        for own in model.by_type("IfcElement")
    }
    assert origins == {
        own: offices[party].web_id
        for party in owners
        for name in PRODUCED[party]
        for own in ids(taken(name, None, classes))
    }
    assert result["isComplete"] and len(model.by_type("IfcProject")) == 1
    assert len(set(origins.values())) == len(owners)
