"""xbim's wall model against its author's table, and the concept library on the official views."""

import json
import re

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


def walls_by_concept(check, rules):
    model = FOLDER / "xbim_unit_test.ifc"
    found = {own["name"]: by_wall(own, model) for own in check(model, rules)["requirements"]}
    # The table has no such row.
    del found["Fire Rating : Predefined Properties for Walls : Wall"]
    return found


def test_the_wall_model_gives_its_authors_table(check, tmp_path):
    """The table says what each wall has, so every concept is made mandatory."""
    text = (FOLDER / "xbim_unit_tests.mvdxml").read_text("utf-8")
    rules = tmp_path / "mandatory.mvdxml"
    rules.write_text(re.sub('"(excluded|not-relevant)"', '"mandatory"', text), "utf-8")
    found, table = walls_by_concept(check, rules), authors_table()
    assert len(found) == 22 and found == {name: table[name] for name in found}


def test_excluded_concepts_fail_where_the_table_says_yes(check):
    found, table = walls_by_concept(check, FOLDER / "xbim_unit_tests.mvdxml"), authors_table()
    differing = {name: walls for name, walls in found.items() if walls != table[name]}
    # Five of the file's concepts are excluded, and three are not relevant.
    assert (len(differing), len(found)) == (5, 22 - 3)
    for name, walls in differing.items():
        assert walls == {wall: not has for wall, has in table[name].items()}


def test_only_one_wall_has_a_fire_rating_that_is_not_blank(check, tmp_path):
    model, rules = FOLDER / "xbim_unit_test_firerating.ifc", FOLDER / "xbim_unit_tests.mvdxml"
    [named] = check(model, rules, "--exchange", EMPTY_STRINGS)["requirements"]
    assert by_wall(named, model) == {own: own != 666 for own in WALLS}
    # As published, the rule asks for the property and not for a value.
    term, stricter = " Property[Value]='FireRating'", tmp_path / "valued.mvdxml"
    text = rules.read_text("utf-8").replace(term, f"{term} AND Value[Exists]=TRUE")
    stricter.write_text(text, "utf-8")
    [valued] = check(model, stricter, "--exchange", EMPTY_STRINGS)["requirements"]
    assert by_wall(valued, model) == {own: own == 161 for own in WALLS}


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
    model = reference.opened(file)
    products = model.by_type("IfcProduct")

    def has_quantities(product):
        links = [own for own in product.IsDefinedBy if own.is_a("IfcRelDefinesByProperties")]
        return any(own.RelatingPropertyDefinition.is_a("IfcElementQuantity") for own in links)

    quantities, placement = check(file, rules)["requirements"]
    lacking = {own.id() for own in products if not has_quantities(own)}
    assert {own["instance"] for own in quantities["failures"]} == lacking and lacking
    assert placement["passedCount"] == sum(bool(own.ObjectPlacement) for own in products)
