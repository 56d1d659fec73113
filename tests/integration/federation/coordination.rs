//! The coordinating office: its index, and its approval of shares.

use super::*;

const OWNERS: &str = "SELECT (COUNT(*) AS ?n) { ?entry bimpod:owner ?office }";

#[test]
fn the_index_is_rebuilt_from_the_partners_and_handed_to_another_office() {
    let ([architect, hvac, mut structure], _) = three_offices();
    put(&structure, &structure.ada, "local/models/m.ifc", walls(4));
    becomes(["4"], || architect.select(OWNERS));
    let is_open = |office: &Office| {
        office.owner.get(&office.path("index/.acl")).text().contains(&structure.web_id())
    };
    becomes(json!(4), || hvac.json("index/summary")["objectCount"].clone());
    assert_eq!([&architect, &hvac].map(is_open), [true, false]);
    let refused = hvac.try_job(json!({ "type": "hand-over-index", "to": structure.web_id() }));
    assert_eq!(refused["error"]["status"], 403, "{refused}");

    architect.job(json!({ "type": "hand-over-index", "to": hvac.web_id() }));
    becomes(["4"], || hvac.select(OWNERS));
    assert_eq!(architect.select(OWNERS), ["0"]);
    assert_eq!([&architect, &hvac].map(is_open), [false, true]);
    becomes(json!(hvac.url("index/")), || structure.json("sharing")["index"].clone());

    let rebuild = || hvac.job(json!({ "type": "rebuild-index" }));
    assert_eq!(rebuild()["missing"], json!([]));
    structure.server.kill();
    let rebuilt = rebuild();
    assert_eq!(
        (&rebuilt["objectCount"], &rebuilt["missing"][0]["office"]),
        (&json!(4), &json!(structure.web_id()))
    );
}

#[test]
fn a_share_waits_for_the_coordinators_approval_of_its_exact_text() {
    let ([architect, hvac], _) = two_offices();
    put(&hvac, &hvac.ada, ORIGINAL, priced(MARKER));
    put(&hvac, &hvac.ada, "private/shares/earlier.json", r#"{"select": {"class": "IfcDoor"}}"#);
    assert_eq!(hvac.try_job(json!({ "type": "require-approval" }))["error"]["status"], 403);
    architect.job(json!({ "type": "require-approval" }));
    let is_published = || hvac.ada.get(&hvac.path(PUBLISHED)).status == 200;
    let propose = |view: &str| {
        assert_eq!(put(&hvac, &hvac.ada, SHARE, view)[0]["result"]["awaitsApproval"], true);
        assert!(!is_published());
        assert_eq!(hvac.json("sharing")["awaitingApproval"], json!([hvac.url(SHARE)]));
        let proposal = || architect.json("sharing")["proposals"][0].clone();
        becomes(serde_json::from_str::<Value>(view).unwrap(), || proposal()["view"].clone());
        architect.server.assert_terms_are_defined(&architect.path("sharing"));
        proposal()["proposal"].clone()
    };
    let key = propose(WITHOUT_COSTS);
    architect.job(json!({ "type": "approve-share", "proposal": key }));
    becomes(true, is_published);
    architect.job(json!({ "type": "approve-share", "proposal": key, "isApproved": false }));
    becomes(false, is_published);
    architect.job(json!({ "type": "approve-share", "proposal": key }));
    becomes(true, is_published);

    assert_ne!(propose(WITH_COSTS), key);
    hvac.ada.get(&hvac.path("local/models/earlier.json/house.ifc")).expect(200);
    architect.job(json!({ "type": "require-approval", "isRequired": false }));
    becomes(true, is_published);
}

#[test]
fn a_coordinators_shares_stay_when_it_hands_the_index_over() {
    let ([architect, hvac], _) = two_offices();
    architect.job(json!({ "type": "require-approval" }));
    share(&architect, WITHOUT_COSTS);
    architect.job(json!({ "type": "hand-over-index", "to": hvac.web_id() }));
    becomes(json!(hvac.web_id()), || hvac.json("sharing")["coordinator"].clone());
    let job = put(&architect, &architect.ada, ORIGINAL, walls(2)).pop().unwrap();
    assert_eq!(job["result"]["published"], architect.url(PUBLISHED), "{job}");
    assert_eq!(hvac.json("sharing")["requiresApproval"], true);
}
