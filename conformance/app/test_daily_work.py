import re

from chromium import PASSWORD, sign_in, sign_in_by_link
from conftest import PROJECT
from playwright.sync_api import expect

NORTH_WALL = "0umLri$g_g$0WFQpw4l3Ek"


def renamed(model, name):
    return model.replace(
        f"{NORTH_WALL}',$,'North wall".encode(), f"{NORTH_WALL}',$,'{name}".encode()
    )


def test_versions_parts_and_a_conflict(office, house):
    office.open("models")
    office.upload("Drop IFC files", "notes.ifc", b"no model")
    expect(office.page.get_by_role("alert")).to_contain_text("not an IFC file")
    assert "notes.ifc" not in office.pod.succeed("GET", PROJECT + "local/models/").text
    office.follow("house.ifc")
    office.page.get_by_label("View").select_option("Building services")
    part = office.download("Download part")
    assert b"IFCPIPESEGMENT" in part and b"IFCWINDOW(" not in part
    assert office.download("Download") == house

    checked_out = office.download("Check out")
    office.upload("its next version", "other name.ifc", renamed(house, "Theirs"))
    office.sees("Version 2 is ready")
    office.unfold("Version 2 (current)")
    office.sees("Name: North wall → Theirs")
    office.upload("to check it in", "edited.ifc", renamed(checked_out, "<b>Ours</b>"))
    office.sees("As in the model: Theirs")
    office.inspect("model")
    office.press("Show in 3D")
    office.sees("Changed: 1")

    office.follow("Sharing")
    office.page.get_by_label("As checked in: <b>Ours</b>").check()
    office.press("Merge with these choices")
    office.sees("No check-in is waiting.")
    assert b"<b>Ours</b>" in office.pod.succeed("GET", PROJECT + "local/models/house.ifc").content


def test_a_private_model_stays_private_and_a_failed_upload_costs_nothing(office, house):
    office.put("private/models/costs.ifc", house)
    office.open("models")
    office.upload("Drop IFC files", "costs.ifc", renamed(house, "Dear"))
    office.sees("Version 2 is ready, with 58 elements. It is private.")
    office.follow("costs.ifc")
    office.upload("its next version", "notes.txt", b"hello")
    office.sees("Upload 3 could not be read")
    assert office.download("Download") == renamed(house, "Dear")
    office.unfold("Version 2 (current)")
    office.press("Restore it")
    office.unfold("Version 3: could not be read")
    expect(office.section("Versions").locator("details").get_by_role("alert")).to_be_visible()


def test_joining_asks_before_it_shares_a_namesake_and_leaves_nothing_if_it_fails(office, start):
    guest = start()
    guest.unfold("Join by the project's address")
    guest.fill({"Address": f"{office.pod.url}/office/projects/typo/"})
    guest.press("Join")
    expect(guest.page.get_by_role("alert")).to_be_visible()
    assert guest.pod.send("GET", "/office/projects/typo/").status_code == 404

    guest.put("", b"")
    invitation = {"type": "invite", "partner": guest.web_id}
    office.pod.succeed("POST", PROJECT + "jobs/", json=invitation)
    guest.agrees = False
    guest.press("Accept")
    guest.sees("Nothing was shared.")
    assert guest.pod.succeed("GET", PROJECT + "status").json()["partners"] == []
    guest.press("Decline")
    expect(guest.section("Invitations")).to_have_count(0)


def test_a_share_a_need_and_a_transfer(start, house):
    owner, partner = start(), start()
    owner.put("private/models/house.ifc", house)
    owner.open("team")
    owner.fill({"The other office's WebID": partner.web_id})
    owner.press("Invite")
    partner.press("Accept")
    owner.sees("Up to date")
    owner.follow("Sharing")
    expect(owner.section("Who can see what")).to_contain_text("The staff of office (127.0.0.1")
    owner.unfold("New share")
    owner.fill({"Name": "walls", "Classes (all if empty)": "IfcWal"})
    owner.press("Preview")
    expect(owner.page.get_by_role("alert")).to_contain_text("IfcWall")
    owner.fill({"Classes (all if empty)": "IfcWall", "Leave out these properties": "FireRating"})
    owner.press("Preview")
    preview = owner.page.get_by_role("status").filter(has_text="would get")
    expect(preview).to_contain_text("IsExternal")
    expect(preview).not_to_contain_text("FireRating")
    owner.press("Share")
    owner.sees("walls.json/house.ifc")

    partner.follow("Sharing")
    partner.unfold("New need")
    partner.fill({"Name": "outside", "Only where the property": "IsExternal"})
    partner.fill({"Value, with numbers in SI units": "true"})
    partner.press("Keep a copy")
    replica = partner.download("Download")
    assert replica.count(b"=IFCWALL(") == 12 and b"FireRating" not in replica

    owner.unfold("Offer objects")
    owner.fill({"Or these GlobalIds": NORTH_WALL})
    owner.press("Offer")
    partner.sees("Offered")
    partner.inspect("sharing-partner")
    partner.press("Accept")
    owner.sees("Done")
    owner.inspect("sharing")


def test_the_owner_adds_a_colleague_and_shuts_them_out(office, visitor):
    office.follow("Account: office")
    office.fill({"Account name": "Ada!", "Full name": "Ada"})
    office.press("Add user")
    expect(office.page.get_by_role("alert")).to_contain_text("lower-case")
    office.fill({"Account name": "ada"})
    office.press("Add user")
    link = office.page.get_by_text(re.compile("^http.*password")).text_content()
    office.fill({"What it is for": "Nightly export"})
    office.press("Create token")
    token = {"Authorization": f"Bearer {office.page.get_by_text('bimpod_').text_content()}"}
    assert office.pod.send("GET", PROJECT, headers=token).ok
    office.inspect("account")
    office.press("Revoke", office.page.get_by_role("row", name="Nightly export"))
    expect(office.page.get_by_text("Nightly export")).to_have_count(0)
    assert office.pod.send("GET", PROJECT, headers=token).status_code == 401

    ada = visitor(office.pod)
    sign_in_by_link(ada.page, link, "ada")
    ada.sees("You are on no project yet.")
    office.open("team")
    office.fill({"Account name or WebID": "ada"})
    office.press("Add to staff")
    ada.follow("house")
    ada.follow("Team")
    ada.sees("Only office can invite")
    ada.follow("Sharing")
    ada.sees("unless office has set other rights")
    ada.follow("Account: ada")
    ada.fill({"Current password": PASSWORD, "New password": "another one"})
    ada.fill({"The new one again": "another one"})
    ada.press("Change password")
    ada.sees("Your password is changed.")
    expect(ada.section("Users of this server")).to_have_count(0)
    ada.press("Sign out")
    sign_in(ada.page, "ada", "another one")
    ada.follow("house")
    ada.follow("Issues")
    ada.unfold("New issue")
    ada.fill({"Title": "Half written"})

    office.follow("Account: office")
    office.press("Disable")
    office.sees("Disabled")
    ada.press("Save issue")
    expect(ada.page.locator("details").get_by_role("alert")).to_contain_text("You are signed out")
    expect(ada.page.get_by_label("Title", exact=True)).to_have_value("Half written")


def test_addresses_lead_a_browser_into_the_app(office, visitor):
    stranger = visitor(office.pod)
    stranger.page.goto(office.pod.url)
    stranger.inspect("root")
    element = f"{office.pod.url}{PROJECT}local/derived/house.ifc/elements/{NORTH_WALL}"
    assert stranger.page.goto(element).status == 401
    stranger.inspect("signpost")
    stranger.follow("Open it in the app")
    sign_in(stranger.page, "office")
    stranger.sees("North wall")
    stranger.inspect("element")
    stranger.follow("Show in 3D")
    stranger.sees("1 selected")

    office.page.goto(f"{office.pod.url}{PROJECT}local/")
    office.follow("Open it in the app")
    office.follow("models/")
    office.sees("house.ifc")
    office.inspect("folder")
