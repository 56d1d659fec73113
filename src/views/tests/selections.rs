use super::*;
use crate::views::pattern::Patterns;
use crate::views::{SCHEMA, SHIPPED};

#[test]
fn each_kind_of_selection_finds_its_elements_in_the_house() {
    let house = house();
    let example = json!({ "all": [{ "class": "IfcWall" }, { "in": "First floor" }, { "not": { "property": "Pset_WallCommon.IsExternal", "equals": true } }] });
    assert_eq!(extracted(&house, selecting(example)).names("IfcWall"), "Bathroom wall,Spine wall");
    let cases = [
        (json!({ "class": "ifcwall" }), 18),
        (json!({ "class": "IfcBuiltElement" }), 52),
        (json!({ "class": ["IfcDoor", "IfcStair"] }), 9),
        (json!({ "any": [{ "class": "IfcDoor" }, { "name": "Roof*" }] }), 8),
        (json!({ "not": { "class": "IfcBuildingElement" } }), 6),
        (json!({ "guid": "3_1n3ZrHa4V5vfVr9GhWOw" }), 1),
        (json!({ "name": "* wall", "in": "Ground floor" }), 6),
        (json!({ "material": "Mineral wool" }), 12),
        (json!({ "type": "Partition*" }), 6),
        (json!({ "classification": "DIN 276:34*" }), 6),
        (json!({ "classification": "331" }), 12),
        (json!({ "system": "Drainage" }), 6),
        (json!({ "system": "DRAINAGE", "in": "First floor" }), 2),
        (json!({ "attribute": "PredefinedType", "equals": "floor" }), 2),
        (json!({ "attribute": "OverallHeight", "equals": 2.1, "class": "IfcDoor" }), 7),
        (json!({ "class": "IfcDoor", "relatedTo": { "name": "Spine wall" } }), 6),
        (json!({ "relatedTo": { "name": "Close the roof" } }), 1),
    ];
    for (selection, elements) in cases {
        assert_eq!(
            extracted(&house, selecting(selection.clone())).report.elements,
            elements,
            "{selection}"
        );
    }
}

#[test]
fn properties_compare_in_si_and_an_occurrence_hides_its_types() {
    let model = model(WALLS);
    let cases = [
        (json!({ "property": "Common.IsExternal", "equals": true }), "A,C"),
        (json!({ "property": "IsExternal", "notEquals": true }), "B"),
        (json!({ "property": "Costs.IsExternal" }), ""),
        (json!({ "property": "IsExternal", "equals": "true" }), "A,C"),
        (json!({ "property": "Price", "equals": "4711" }), "A,B"),
        (json!({ "class": "IfcWall", "not": { "property": "rating", "matches": "f*" } }), "B,C"),
        (json!({ "property": "Width", "equals": 0.3 }), "A"),
        (json!({ "property": "Width", "atLeast": 0.3, "lessThan": 0.31 }), "A"),
        (json!({ "property": "Width", "greaterThan": 0.3 }), ""),
        (json!({ "property": "Width", "atMost": 0.3 }), "A"),
        (json!({ "property": "Rating", "equals": ["F30", "F90"] }), "A"),
        (json!({ "property": "*.Rating", "matches": "F*" }), "A"),
        (json!({ "property": "Rating", "exists": false }), "B,C"),
        (json!({ "attribute": "PredefinedType", "equals": "PARAPET" }), "B,C"),
    ];
    for (selection, walls) in cases {
        assert_eq!(
            extracted(&model, selecting(selection.clone())).names("IfcWall"),
            walls,
            "{selection}"
        );
    }
}

#[test]
fn a_not_that_rules_out_nothing_gets_a_warning() {
    let warnings =
        |not: Value| extracted(&house(), selecting(json!({ "not": not }))).report.warnings;
    assert!(warnings(json!({ "in": "First flor" }))[0].contains("rules out nothing"));
    assert!(warnings(json!({ "in": "first floor" })).is_empty());
    assert!(warnings(json!({ "class": "IfcPile" })).is_empty());
}

#[test]
fn a_number_finds_the_text_that_spells_it() {
    let model = model("1 Wall A $ $ $ '146596'\n2 Wall B $ $ $ '7'");
    let found = extracted(&model, selecting(json!({ "attribute": "Tag", "equals": 146596 })));
    assert_eq!(found.names("IfcWall"), "A");
}

#[test]
fn only_products_are_selected_unless_others_are_asked_for() {
    let house = house();
    let found = extracted(&house, selecting(json!({ "not": { "class": "IfcWall" } })));
    assert_eq!(
        ["IfcTask", "IfcGroup", "IfcWallType", "IfcDoor"].map(|own| found.count(own)),
        [0, 0, 0, 7]
    );
    let found = extracted(&house, selecting(json!({ "class": ["IfcTask", "IfcWallType"] })));
    assert_eq!(
        ["IfcTask", "IfcRelSequence", "IfcWallType", "IfcElement"].map(|own| found.count(own)),
        [5, 4, 2, 0]
    );
}

#[test]
fn a_class_that_ifc2x3_lacks_is_found_by_its_type() {
    let model = model_in(
        "IFC2X3",
        "1 FlowSegment Pipe\n2 FlowSegment Duct\n3 PipeSegmentType T\n4 RelDefinesByType r (#1) #3",
    );
    assert_eq!(
        extracted(&model, selecting(json!({ "class": "IfcPipeSegment" }))).names("IfcElement"),
        "Pipe"
    );
    assert_eq!(
        extracted(&model, json!({ "view": { "dropClasses": "IfcPipeSegment" } }))
            .names("IfcElement"),
        "Duct"
    );
}

#[test]
fn patterns_match_whole_text() {
    let cases = [
        ("a*b*c", "a-b-b-c", true),
        ("a*a", "a", false),
        ("*", "", true),
        ("Level 1", "Level 10", false),
        ("Level 1", " Level 1 ", true),
        ("level", "Level", false),
        ("200\\*300", "200*300", true),
        ("200\\*300", "200x300", false),
        ("Tu\u{308}r*", "Tür 1", true),
    ];
    for (pattern, text, matches) in cases {
        assert_eq!(Patterns::new(&[pattern]).matches(text), matches, "{pattern} {text}");
    }
}

#[test]
fn the_shipped_views_part_the_house() {
    let house = house();
    let counts = SHIPPED.map(|(_, view)| {
        let found = extracted(&house, view);
        [
            "IfcWall",
            "IfcSlab",
            "IfcDoor",
            "IfcPipeSegment",
            "IfcSystem",
            "IfcElementQuantity",
            "IfcTask",
        ]
        .map(|own| found.count(own))
    });
    assert_eq!(
        counts,
        [
            [18, 4, 7, 0, 0, 9, 0],
            [12, 4, 0, 0, 0, 4, 0],
            [0, 0, 0, 6, 1, 5, 0],
            [18, 4, 7, 6, 1, 0, 0]
        ]
    );
}

#[test]
fn the_published_schema_has_the_keys_that_are_read() {
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    let objects = [&schema, &schema["$defs"]["selection"], &schema["properties"]["view"]];
    let keys: Vec<_> =
        objects.iter().flat_map(|own| own["properties"].as_object().unwrap().keys()).collect();
    assert_eq!(keys, crate::views::json::keys());
}
