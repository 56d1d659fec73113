"""The corpus's revisions of one model, and the shipped mappings."""

import glb
import ifcdiff
import ifcopenshell.util.placement
import pytest
import reference
from models import CORPUS

TO_IFC4 = ["Duplex_A_20110907", "Handbuch_electrical_DDSCAD", "SDS2_AISC_Sculpture_imperial"]
TO_IFC2X3 = ["AC20-FZK-Haus", "merge_base", "4D_Bonsai_simple_house"]


def model(name):
    return CORPUS / "ifc" / f"{name}.ifc"


def new_faults(result, *sources):
    known = {name for source in sources for name, _ in reference.faults(source)}
    return {own for own in reference.faults(result) if own[0] not in known}


def test_the_duplex_has_the_additions_and_removals_of_ifcdiff(diff):
    old, new = model("Duplex_A_20110505"), model("Duplex_A_20110907")
    files, found = [reference.opened(own) for own in (old, new)], diff(old, new)
    peer = ifcdiff.IfcDiff(*files, relationships=["attributes"])
    peer.diff()

    def elements(file, ids):
        wanted = {*file.by_type("IfcElement"), *file.by_type("IfcSpatialStructureElement")}
        return {own.GlobalId for own in wanted if not own.is_a("IfcFeatureElement")} & set(ids)

    removed = [own["globalId"] for own in found["removed"]]
    removed += [own["oldGlobalId"] for own in found["reidentified"]]
    added = [own["globalId"] for own in found["added"] + found["reidentified"]]
    assert elements(files[0], removed) == peer.deleted_elements
    assert elements(files[1], added) == peer.added_elements
    for own in found["reidentified"]:
        assert files[0].by_guid(own["oldGlobalId"]).Name == files[1].by_guid(own["globalId"]).Name


def test_the_unchanged_floor_elements_are_paired(diff):
    old, new = model("Schependomlaan_floors_V1_a"), model("Schependomlaan_floors_V1_b")

    def marks(path):
        file, found = reference.opened(path), {}
        for own in file.by_type("IfcElement"):
            records = file.traverse(own.Representation) if own.Representation else []
            points = sorted(
                point.Coordinates for point in records if point.is_a("IfcCartesianPoint")
            )
            place = ifcopenshell.util.placement.get_local_placement(own.ObjectPlacement).round(3)
            found[own.GlobalId] = repr((own.is_a(), own.Name, (place + 0).tolist(), points))
        return found

    before, after = marks(old), marks(new)
    pairs = {own["oldGlobalId"]: own["globalId"] for own in diff(old, new)["reidentified"]}
    unchanged = [own for own, mark in before.items() if mark in after.values()]
    assert len(unchanged) > 100
    assert [own for own in unchanged if after.get(pairs.get(own)) != before[own]] == []
    paired = len(pairs.keys() & before.keys())
    print(
        f"{paired} of {len(before)} elements are paired, with all {len(unchanged)} unchanged ones"
    )
    assert paired > 0.95 * len(before)


def test_a_real_merge_gives_the_committed_result(run, changes):
    versions = [model(f"merge_{own}") for own in ("base", "ours", "theirs")]
    result, _ = run("merge", *versions)
    products = [
        {own.GlobalId for own in reference.opened(file).by_type("IfcProduct")}
        for file in (result, model("merge_result"))
    ]
    assert products[0] == products[1]
    assert changes(result, model("merge_result")) == []
    assert not new_faults(result, *versions)


@pytest.mark.parametrize(
    ("name", "mapping"),
    [(own, "ifc2x3-to-ifc4") for own in TO_IFC4] + [(own, "ifc4-to-ifc2x3") for own in TO_IFC2X3],
)
def test_a_mapped_model_is_valid_has_its_surfaces_and_comes_back(run, name, mapping):
    source = model(name)
    mapped, _ = run("map", source, "--mapping", mapping)
    assert not new_faults(mapped, source)
    before, after = (
        {name: glb.area(own) for name, own in reference.triangles(file).items()}
        for file in (source, mapped)
    )
    assert after == pytest.approx(before, rel=0.01)
    result, _ = run("integrate", source, mapped, "--mapping", mapping)
    assert result.read_bytes() == source.read_bytes()
