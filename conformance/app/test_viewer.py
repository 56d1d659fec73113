import ifcopenshell
import ifcopenshell.util.unit
import pytest
from conftest import PROJECT, ROOT
from models import CORPUS
from playwright.sync_api import expect

BCF = "/bcf/3.0/projects/house"


def test_hiding_and_cutting_show_less_and_a_viewpoint_brings_that_back(office):
    page = office.page
    office.open("3d")
    office.sees("58 elements in 1 model")
    whole = office.pixels()["model"]
    for label in ["house.ifc", "office", "IfcWall", "Ground floor"]:
        switch = page.get_by_role("checkbox", name=label).first
        switch.uncheck()
        assert office.pixels()["model"] < (0.99 * whole if label[0].isupper() else 0.001), label
        switch.check()
    assert office.pixels()["model"] == whole
    page.get_by_role("checkbox", name="IfcSlab").uncheck()
    page.get_by_label("Section").select_option("Horizontal")
    cut = office.pixels()["model"]
    assert 0.02 < cut < 0.8 * whole
    office.inspect("3d-cut")
    office.press("Raise an issue")
    office.fill({"Title": "Cut"})
    office.press("Save issue")
    office.sees("Viewpoint 1")
    page.reload()
    expect(page.get_by_label("Section")).to_have_value("other")
    office.follow("3D view")
    office.sees("Ground floor")
    assert office.pixels()["model"] == pytest.approx(cut, rel=0.02)


def test_a_viewpoint_from_tekla_bimsight_selects_its_elements(start):
    office = start()
    office.put(
        "local/models/steel.ifc", (CORPUS / "ifc/Schependomlaan_steel_Tekla.ifc").read_bytes()
    )
    office.open("issues")
    archive = CORPUS / "bcf/tools/v1_TeklaBIMsight_Schependomlaan_steel.bcfzip"
    office.upload("Drop BCF files", archive.name, archive.read_bytes())
    office.sees("9 new, 0 updated")
    office.inspect("issues")
    assert office.download("Export BCF 2.1").startswith(b"PK")

    def get(route):
        return office.pod.succeed("GET", route).json()

    mesh = office.pod.succeed("GET", PROJECT + "local/derived/steel.ifc/mesh.glb").content
    drawn = {}
    for topic in get(f"{BCF}/topics"):
        route = f"{BCF}/topics/{topic['guid']}/viewpoints"
        selection = get(f"{route}/{get(route)[0]['guid']}/selection")["selection"]
        ids = {own["ifc_guid"] for own in selection if own["ifc_guid"]}
        drawn[topic["guid"]] = sum(f'"{own}"'.encode() in mesh for own in ids)
    guid = min((own for own in drawn if drawn[own]), key=drawn.get)
    office.open(f"issues/{guid}")
    office.sees(f"· {drawn[guid]} selected")
    office.inspect("topic-imported")
    assert office.pixels()["selected"] > 0.001


def test_a_snapshot_of_a_private_model_gets_a_warning_and_hiding_it_spares_its_twin(office, house):
    office.put("private/models/costs.ifc", house)
    office.open("3d")
    office.press("Raise an issue")
    office.sees("A private model is in view")
    office.page.get_by_role("checkbox", name="costs.ifc").uncheck()
    expect(office.page.get_by_text("A private model is in view")).to_have_count(0)
    office.sees("116 elements")
    office.fill({"Title": "Twins"})
    office.press("Save issue")
    expect(office.page.get_by_role("button", name="Viewpoint 1", pressed=True)).to_be_visible()
    assert office.pixels()["model"] > 0.1


def test_a_hidden_private_model_leaves_no_trace_in_a_viewpoint_and_a_draft_is_kept(office):
    office.put("private/models/other.ifc", (CORPUS / "ifc/merge_base.ifc").read_bytes())
    office.open("3d")
    office.sees("elements in 2 models")
    office.page.get_by_role("checkbox", name="other.ifc").uncheck()
    office.press("Raise an issue")
    office.fill({"Title": "Half written"})
    office.follow("Models")
    office.follow("3D view")
    office.press("Raise an issue")
    expect(office.page.get_by_label("Title", exact=True)).to_have_value("Half written")
    office.press("Save issue")
    office.sees("Viewpoint 1")
    route = f"{BCF}/topics/{office.page.url.split('/')[-1]}/viewpoints"
    guid = office.pod.succeed("GET", route).json()[0]["guid"]
    visibility = office.pod.succeed("GET", f"{route}/{guid}/visibility").json()["visibility"]
    assert visibility["default_visibility"] and not visibility.get("exceptions")


def test_a_model_shows_although_another_lies_on_a_national_grid(office):
    far = ifcopenshell.open(CORPUS / "ifc/merge_base.ifc")
    metre = 1 / ifcopenshell.util.unit.calculate_unit_scale(far)
    place = far.createIfcCartesianPoint((512_000 * metre, 5_678_000 * metre, 0.0))
    for placement in far.by_type("IfcLocalPlacement"):
        if not placement.PlacementRelTo:
            placement.RelativePlacement = far.createIfcAxis2Placement3D(place)
    office.put("local/models/far.ifc", far.to_string())
    office.open("3d")
    office.sees("out of view: far.ifc")
    assert office.pixels()["model"] > 0.1
    office.page.get_by_role("checkbox", name="house.ifc").uncheck()
    office.press("Fit")
    assert office.pixels()["model"] > 0.02


def test_a_viewpoint_finds_an_assembly_and_never_isolates_what_is_not_there(start):
    office, stair = start(), "0wkEuT1wr1kOyafLY4v_O1"
    office.put("local/models/duplex.ifc", (CORPUS / "ifc/Duplex_A_20110505.ifc").read_bytes())
    for global_id, words, seen in [
        (stair, "· 1 selected", "selected"),
        ("0" * 22, "so all shows", "model"),
    ]:
        guid = office.pod.succeed("POST", f"{BCF}/topics", json={"title": "T"}).json()["guid"]
        chosen, up = [{"ifc_guid": global_id}], {"x": 0, "y": 0, "z": 1}
        camera = {"camera_view_point": {"x": -20, "y": -9, "z": 3}, "camera_up_vector": up}
        camera |= {"camera_direction": {"x": 1, "y": 0, "z": 0}, "field_of_view": 45}
        visibility = {"default_visibility": False, "exceptions": chosen}
        viewpoint = {"perspective_camera": camera | {"aspect_ratio": 1}}
        viewpoint["components"] = {"selection": chosen, "visibility": visibility}
        office.pod.succeed("POST", f"{BCF}/topics/{guid}/viewpoints", json=viewpoint)
        office.open(f"issues/{guid}")
        office.sees(words)
        expect(office.page.get_by_text("not found")).to_have_count(int(global_id != stair))
        assert office.pixels()[seen] > 0.003


def test_a_query_is_answered_downloaded_and_shown(office):
    page = office.page
    office.open("query")
    editor = page.get_by_role("textbox", name="SPARQL query")

    def write(query):
        editor.press("Control+a")
        editor.press("Backspace")
        page.keyboard.insert_text(query)

    write("SELECT ?door {\n?door a beo:Door ; ; oops }")
    office.press("Run")
    expect(page.get_by_role("alert")).to_contain_text("2:")
    expect(editor).to_contain_text("oops")
    page.get_by_label("Sample queries").select_option("Elements by storey")
    office.press("Run")
    expect(office.section("Result")).to_contain_text("IfcWindow")
    office.inspect("query")
    write("SELECT ?door { ?door a beo:Door }")
    editor.press("Control+Enter")
    office.sees("7 rows")
    assert len(office.download("Download CSV").splitlines()) == 8
    office.press("Show in 3D")
    office.sees("Found: 7")
    office.sees("58 elements")
    assert office.pixels()["purple"] > 0.003


def test_a_failed_check_is_explained_coloured_and_raised(office):
    office.open("checks")
    office.upload("Drop IDS", "bad.ids", b"<ids>\n<nothing/></ids>")
    expect(office.page.get_by_role("alert")).to_contain_text("2")
    office.upload("Drop IDS", "handover.ids", (ROOT / "examples/rules/handover.ids").read_bytes())
    office.unfold("house.ifc")
    office.unfold("6 fail")
    office.sees('has no property "FireRating"')
    office.press("Raise issues for failures")
    office.sees("1 issue for failed requirements")

    office.unfold("Add files to the library")
    library = (CORPUS / "mvdxml/IFC4_ADD2_GeneralUsage.mvdxml").read_bytes()
    office.upload("for the library", "general.mvdxml", library)
    office.sees("It is in the library.")
    names = "IfcRelDefinesByProperties IfcElementQuantity IfcLabel IfcQuantityArea"
    office.page.get_by_label("Requirement, in").fill(f"{names} IsDefinedBy Quantities")
    office.press("Search")
    office.page.get_by_label("Quantity Sets", exact=True).check()
    office.fill({"Name of the new file": "quantities"})
    assert b"Quantity Sets" in office.download("Download as mvdXML")
    office.inspect("checks")
    office.press("Show in 3D")
    office.sees("Fail: 6")
    office.sees("58 elements")
    office.page.get_by_label("Section").select_option("Horizontal")
    assert office.pixels()["red"] > 0.003
    office.inspect("3d-coloured")
