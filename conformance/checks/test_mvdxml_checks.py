"""xbim's wall model against its author's table, and the concept library on the official views."""

import json

import openpyxl
import pytest
import reference
import xmlschema
from models import CORPUS, bimpod

FOLDER = CORPUS / "mvdxml"
GENERAL_USAGE = FOLDER / "IFC4_ADD2_GeneralUsage.mvdxml"
# In the order of the table's columns.
WALLS = [666, 589, 278, 161, 435, 513, 354]
EMPTY_STRINGS = "Empty String test : mvdXML Unit Tests"
GROUPS = ["Classification", "Naming", "TFM_Type", "Type attributes"]


def authors_table():
    """Each wall's yes or no, under the name that its row has as a concept root."""
    sheet = openpyxl.load_workbook(FOLDER / "xbim_unit_test_expected.xlsx").active
    table, subject, group, applies = {}, None, None, None
    for name, _, *cells in sheet.iter_rows(min_row=6, max_col=9, values_only=True):
        answers = [own and own.startswith("yes") for own in cells]
        if not name:
            subject = None
        elif not subject:
            subject, group, applies = name, None, answers
        elif name != group and (
            name in GROUPS or name.startswith("Predefined P") or "Base" in name
        ):
            group = name
        else:
            row = zip(WALLS, applies, answers, strict=True)
            table[f"{name} : {group} : {subject}"] = {w: bool(yes) for w, fits, yes in row if fits}
    return table


def by_wall(requirement, model):
    lines = {own.split("'")[1]: own for own in model.read_text().splitlines() if "IFCWALL" in own}
    passes = {int(lines[own][1:].split("=")[0]): True for own in requirement["passes"]}
    return passes | {own["instance"]: False for own in requirement["failures"]}


def test_the_wall_model_gives_its_authors_table(check):
    model = FOLDER / "xbim_unit_test.ifc"
    result = check(model, FOLDER / "xbim_unit_tests.mvdxml")
    found = {own["name"]: by_wall(own, model) for own in result["requirements"]}
    # The table has no such row.
    del found["Fire Rating : Predefined Properties for Walls : Wall"]
    table = authors_table()
    assert len(found) == 22 and found == {name: table[name] for name in found}


def test_only_one_wall_has_a_fire_rating_that_is_not_blank(check):
    model = FOLDER / "xbim_unit_test_firerating.ifc"
    result = check(model, FOLDER / "xbim_unit_tests.mvdxml", "--exchange", EMPTY_STRINGS)
    assert by_wall(result["requirements"][0], model) == {own: own == 161 for own in WALLS}


def test_the_minimal_window_passes(check):
    result = check(FOLDER / "xbim_MinimalWindow.ifc", FOLDER / "xbim_MinimalWindow.mvdxml")
    assert [own["passedCount"] for own in result["requirements"]] == [1] and result["isPassed"]


def test_quantity_sets_scores_as_in_the_paper():
    entities = "IfcRelDefinesbyProperties,IfcElementQuantity,IfcLabel,IfcQuantityArea"
    attributes = "IsDefinedBy,RelatingPropertyDefinition,Name,Quantities"
    request = ["--entities", entities, "--attributes", attributes, "--json"]
    ranked = json.loads(bimpod("concepts", "rank", "--library", GENERAL_USAGE, *request))
    assert [own["conformity"] for own in ranked if own["name"] == "Quantity Sets"] == [64.0]
    assert ranked == sorted(ranked, key=lambda own: -own["conformity"])


@pytest.mark.parametrize("view", sorted(FOLDER.glob("*.mvdxml")), ids=lambda view: view.stem)
def test_all_its_concepts_compose_into_a_valid_file(view):
    listed = json.loads(bimpod("concepts", "list", "--library", view, "--json"))
    keys = [own["key"] for own in listed if own["class"]]
    if not keys:
        pytest.skip("it has no template for a class")
    # The published schema has a stray character, which a strict parser refuses.
    text = (CORPUS / "schemas/mvdXML_V1.2.xsd").read_text("utf-8-sig").replace(">>", ">")
    xmlschema.XMLSchema(text, validation="lax").validate(
        bimpod("concepts", "compose", "--library", view, *keys).decode()
    )


def test_a_composed_file_checks_a_real_model(check, tmp_path):
    rules, file = tmp_path / "composed.mvdxml", CORPUS / "ifc/AC20-FZK-Haus.ifc"
    chosen = ["Quantity Sets", "Product Local Placement", "--for", "IfcProduct"]
    bimpod("concepts", "compose", "--library", GENERAL_USAGE, *chosen, "-o", rules)
    products = reference.opened(file).by_type("IfcProduct")

    def has_quantities(product):
        links = [own for own in product.IsDefinedBy if own.is_a("IfcRelDefinesByProperties")]
        return any(own.RelatingPropertyDefinition.is_a("IfcElementQuantity") for own in links)

    quantities, placement = check(file, rules)["requirements"]
    lacking = {own.id() for own in products if not has_quantities(own)}
    assert {own["instance"] for own in quantities["failures"]} == lacking and lacking
    assert placement["passedCount"] == sum(bool(own.ObjectPlacement) for own in products)
