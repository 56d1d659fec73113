"""The mvdXML files of the corpus."""

import re
import xml.etree.ElementTree as xml

import pytest
import reference
from models import CORPUS, FILES, REPOSITORY

FOLDER = CORPUS / "mvdxml"
IFC4 = [own for own in FILES if re.search(rb"SCHEMA\s*\(\s*\(\s*'IFC4'", own.read_bytes()[:9999])]
# Two of the walls have no name in the file.
WALL_NUMBERS = {666: "001", 589: "002", 278: "003", 161: "004", 435: "005", 513: "009", 354: "012"}
WALLS_BY_ROOT = {
    "External loadbearing wall": "002",
    "External shear wall": "003",
    "External wall": "001 002 003",
    "Shear wall": "003 004",
    "Standard wall": "002 003 004 005 009 012",
    "Wall": "001 002 003 004 005 009 012",
}


@pytest.mark.parametrize("view", sorted(FOLDER.glob("*.mvdxml")), ids=lambda view: view.stem)
def test_it_loads_and_selects_or_says_why_not(extract, view):
    _, report = extract(REPOSITORY / "examples/house.ifc", view)
    assert report["selected"] or "selects nothing" in report["warnings"][0]


@pytest.mark.parametrize("file", IFC4, ids=lambda file: file.stem)
def test_the_reference_view_has_the_elements_and_their_standard_properties(extract, file):
    source = reference.opened(file)
    found, _ = extract(file, FOLDER / "IFC4_ReferenceView_V1-2.mvdxml", source=source)

    def facts(model):
        links = model.by_type("IfcRelDefinesByProperties")
        common = [own for own in links if own.RelatingPropertyDefinition.Name == "Pset_WallCommon"]
        return (
            {own.GlobalId for own in model.by_type("IfcElement")},
            {own.id() for link in common for own in link.RelatedObjects if own.is_a("IfcWall")},
        )

    assert facts(found) == facts(source)
    assert not found.by_type("IfcTask") and not found.by_type("IfcCostItem")


def test_an_exchange_selects_by_the_roots_that_the_reference_view_marks_for_it(extract):
    house, view = REPOSITORY / "examples/house.ifc", FOLDER / "IFC4_ReferenceView_V1-2.mvdxml"

    def selected(*options):
        return extract(house, view, *options)[1]["selected"]

    # The file marks concepts for its MEP exchange alone, those of IfcRoot among them.
    assert selected("--exchange", "MEP Reference Exchange") == selected() > 0
    assert selected("--exchange", "Structural Reference Exchange") == 0


@pytest.mark.parametrize("name", WALLS_BY_ROOT)
def test_an_applicability_selects_the_walls_of_its_authors_table(extract, tmp_path, name):
    tree = xml.parse(FOLDER / "xbim_unit_tests.mvdxml")
    roots = tree.find(".//{*}Roots")
    roots[:] = [own for own in roots if own.get("name").endswith(f" : {name}")][:1]
    tree.write(tmp_path / "view.mvdxml")
    found, _ = extract(FOLDER / "xbim_unit_test.ifc", tmp_path / "view.mvdxml")
    names = sorted(WALL_NUMBERS[own.id()] for own in found.by_type("IfcWall"))
    assert " ".join(names) == WALLS_BY_ROOT[name]
