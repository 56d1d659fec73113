"""A new user's way from the first start to a partner's reply, by mouse and by keyboard."""

import base64

from conftest import ROOT
from playwright.sync_api import expect

TITLE = 'Crack in <img src=x onerror="alert(1)"> & more'
REPLY = "<script>alert(2)</script> It is only plaster."
DROP = """(zone, [name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([atob(content)], name));
  zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_from_the_first_start_to_a_partners_reply(start):
    architect = start()
    page = architect.page
    architect.inspect("projects-empty")
    architect.fill({"Name": "House"})
    architect.press("Create project")
    for tab in ["3D view", "Issues", "Query", "Checks", "Sharing", "Team", "Models"]:
        architect.follow(tab)
        expect(page).to_have_title(f"{tab} · bimpod")
        architect.inspect(f"{tab.split()[0].lower()}-empty")

    model = (ROOT / "examples/demo/architecture.ifc").read_bytes()
    page.locator(".drop").evaluate(DROP, ["architecture.ifc", base64.b64encode(model).decode()])
    architect.sees("Version 1 is ready, with 46 elements.")
    architect.follow("3D view")
    architect.sees("46 elements in 1 model")
    before = architect.pixels()
    assert before["model"] > 0.15 and before["selected"] == 0

    box = page.locator("canvas").bounding_box()
    page.locator("canvas").click(position={"x": box["width"] / 2, "y": box["height"] * 0.72})
    expect(architect.section("Selection")).to_contain_text("IfcWall")
    expect(architect.section("Selection")).to_contain_text("Pset_WallCommon")
    assert architect.pixels()["selected"] > 0.005
    architect.inspect("3d")
    architect.press("Raise an issue")
    architect.fill({"Title": TITLE})
    architect.inspect("new-topic")
    architect.press("Save issue")
    expect(page.get_by_role("heading", level=1)).to_have_text(TITLE)
    expect(page.get_by_alt_text("Snapshot")).not_to_have_js_property("naturalWidth", 0)

    engineer = start()
    architect.follow("Team")
    architect.fill({"The other office's WebID": "nobody"})
    architect.press("Invite")
    expect(architect.section("Partner offices").get_by_role("alert")).to_contain_text("no WebID")
    expect(page.get_by_label("The other office's WebID")).to_have_value("nobody")
    architect.fill({"The other office's WebID": engineer.web_id})
    architect.press("Invite")
    architect.sees("Invited")
    engineer.sees("Invitations")
    engineer.inspect("projects-invited")
    engineer.press("Accept")
    expect(engineer.page.get_by_role("navigation", name="Project")).to_contain_text("House")
    architect.sees("Up to date")
    architect.inspect("team")
    architect.follow("Issues")
    architect.follow(TITLE)

    engineer.follow("Models")
    structure = (ROOT / "examples/demo/structure.ifc").read_bytes()
    engineer.upload("Drop IFC files", "structure.ifc", structure)
    engineer.sees("Version 1 is ready")
    engineer.sees("architecture.ifc")
    engineer.inspect("models")
    engineer.follow("Issues")
    engineer.follow(TITLE)
    engineer.sees("in 2 models · 1 selected")
    assert engineer.pixels()["selected"] > 0.005
    engineer.fill({"Your comment": REPLY})
    engineer.follow("Team")
    engineer.page.go_back()
    expect(engineer.page.get_by_label("Your comment")).to_have_value(REPLY)
    engineer.press("Add comment")
    engineer.press("Edit")
    engineer.fill({"Title": "Mine now"})
    engineer.press("Save changes")
    expect(engineer.page.get_by_role("alert")).to_contain_text("does not let partners")
    engineer.fill({"Title": TITLE})
    engineer.page.get_by_label("Status").select_option("Resolved")
    engineer.press("Save changes")

    # Without a reload.
    reply = page.get_by_role("article").filter(has_text=REPLY)
    expect(reply).to_contain_text(f"held by office ({engineer.pod.url.removeprefix('http://')})")
    architect.sees("Resolved")
    architect.sees("in 2 models")
    architect.unfold("History")
    architect.sees("Status updated: Resolved")
    architect.inspect("topic")

    engineer.page.goto("about:blank")
    engineer.stop_server()
    architect.sees("may be out of date")
    expect(reply).to_be_visible()
    architect.follow("Team")
    architect.sees("Not answering")
    architect.inspect("team-stale")
    architect.press("Remove", architect.section("Partner offices"))
    architect.sees("Removed")


def test_an_issue_is_raised_on_a_wall_by_keyboard_alone(office):
    page = office.page

    def tab_to(target, key="Enter"):
        target.first.wait_for()
        for _ in range(60):
            page.keyboard.press("Tab")
            if target.first.evaluate("own => own === document.activeElement"):
                return page.keyboard.press(key)
        raise AssertionError(f"Tab does not reach {target}")

    tab_to(page.get_by_role("link", name="house"))
    tab_to(page.get_by_role("link", name="3D view"))
    for name in ["Contents of Ground floor", "Contents of IfcWall", "South wall"]:
        tab_to(page.get_by_role("button", name=name))
    office.sees("1 selected")
    before = office.pixels()["model"]
    tab_to(page.locator("canvas"), "-")
    assert office.pixels()["model"] < 0.95 * before
    tab_to(page.get_by_role("button", name="Raise an issue"))
    tab_to(page.get_by_label("Title"), "K")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("K")
    office.sees("1 selected")
