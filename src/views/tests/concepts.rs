use super::*;
use crate::views::concepts::{Library, Plan, Request, Shelf};

/// AISC's "Placement", from the paper's Table 6.
const PLACEMENT: &str = "ObjectPlacement>IfcLocalPlacement>(PlacementRelTo>IfcLocalPlacement|RelativePlacement>IfcAxis2Placement3D>(Location>IfcCartesianPoint|Axis>IfcDirection|RefDirection>IfcDirection))";
const QUANTITIES: &str = "IsDefinedBy>IfcRelDefinesByProperties>RelatingPropertyDefinition>IfcElementQuantity>Quantities>IfcPhysicalSimpleQuantity@:n";

fn library(files: &[&[(&str, &str)]]) -> Library {
    let mut library = Library::default();
    for (templates, number) in files.iter().zip(1..) {
        let named = |(name, path): &(&str, &str)| {
            template(name, "IfcProduct", path, "")
                .replace("uuid=", &format!("name=\"{name}\" uuid="))
        };
        library.add(
            &format!("file{number}"),
            &Shelf::read(mvd(&String::from_iter(templates.iter().map(named)), "").as_bytes())
                .unwrap()
                .into(),
        );
    }
    library
}

fn request(entities: &str, attributes: &str) -> Request {
    Request::of(&[entities.into()], &[attributes.into()]).unwrap()
}

#[test]
fn the_papers_placement_scores_80_and_suggests_what_the_request_forgot() {
    let library = library(&[&[("Quantities", QUANTITIES), ("Placement", PLACEMENT)]]);
    let table_5 = request(
        "IfcLocalPlacement,IfcAxis2Placement3D,IfcCartesianPoint,IfcDirection",
        "ObjectPlacement,RelativePlacement,Location,RefDirection",
    );
    let [best] = &library.rank(&table_5, false)[..] else { panic!() };
    assert_eq!(
        (best.name, best.conformity, &best.matched.entities),
        ("Placement", 80.0, &table_5.entities)
    );
    assert_eq!(
        (&best.extra.attributes[..], best.extra.entities.len()),
        (&["PlacementRelTo", "Axis"][..], 0)
    );
}

#[test]
fn the_second_score_knows_subtypes_and_the_class_that_a_concept_is_for() {
    let library = library(&[&[("Quantities", QUANTITIES)]]);
    let ranked =
        library.rank(&request("ifcelementquantity, IfcQuantityArea, Wall", "quantities"), true);
    // 2 matches among 6 and 4 names; then 4 among 7 and 4.
    assert_eq!((ranked[0].conformity, ranked[0].conformity_with_subtypes), (40.0, 72.73));
    assert_eq!(ranked[0].related, ["IfcPhysicalSimpleQuantity", "IfcProduct"]);
    let refusal = Request::of(&["IfcQuantityAre".into()], &[]).unwrap_err();
    assert!(refusal.cause.contains("the nearest are IfcQuantityArea, "), "{refusal}");
}

#[test]
fn the_same_rules_under_another_name_are_a_duplicate_and_the_same_template_is_one() {
    let reordered = "ObjectPlacement=P>IfcLocalPlacement>(RelativePlacement>IfcAxis2Placement3D>(Axis>IfcDirection|RefDirection>IfcDirection|Location>IfcCartesianPoint)|PlacementRelTo>IfcLocalPlacement)";
    let library = library(&[
        &[("Placement", PLACEMENT), ("Quantities", QUANTITIES)],
        &[("Placement", PLACEMENT), ("Position", reordered)],
    ]);
    let found = library.search(&request("IfcDirection", "Location"));
    assert_eq!(
        Vec::from_iter(found.iter().map(|own| (own.name, own.files.len()))),
        [("Placement", 2), ("Position", 1)]
    );
    assert_eq!(found[0].duplicates, [found[1].key]);
}

#[test]
fn names_are_found_in_prose_and_in_a_table() {
    let found = |text: &str| {
        Request::default()
            .with_text(text.as_bytes())
            .map(|own| [own.entities.join(" "), own.attributes.join(" ")])
    };
    assert_eq!(
        found("All walls of each building storey need a name, and their area as an IfcElementQuantity.\nGive the object placement too.").unwrap(),
        ["IfcWall IfcBuildingStorey IfcQuantityArea IfcElementQuantity IfcObjectPlacement", "Name ObjectPlacement"]
    );
    assert_eq!(found("IfcGUID,x\nCurtain\u{a0}walls,x").unwrap(), ["IfcCurtainWall", "GlobalId"]);
    let table_1 = "\u{feff}No.;Entity;Attribute\r\n1;IfcRelDefinesbyProperties;IsDefinedBy\r\n2;\"IfcElementQuantity\";RelatingPropertyDefinition\r\n3;IfcLabel;Name\r\n4;IfcQuantityArea;Quantities\r\n";
    assert_eq!(
        found(table_1).unwrap(),
        [
            "IfcRelDefinesByProperties IfcElementQuantity IfcLabel IfcQuantityArea",
            "IsDefinedBy RelatingPropertyDefinition Name Quantities"
        ]
    );
    assert_eq!(
        found("in IFC4 or Ifc4x3, for IfcTester\nIFCWALL;IFCWAL").unwrap_err().line,
        Some(2)
    );
    assert_eq!(
        found("Ducts shall be classified, with Pset_Own").unwrap()[0],
        "IfcDuctSegment IfcClassificationReference IfcPropertySet"
    );
}

#[test]
fn a_composed_file_brings_what_it_refers_to_and_checks_a_model() {
    let library =
        library(&[&[("Placement", PLACEMENT), ("Quantities", QUANTITIES), ("n", "Name>IfcLabel")]]);
    let plan = |concepts: &[&str], class: &str| Plan {
        name: "A <b> & c".into(),
        concepts: concepts.iter().map(|own| (*own).into()).collect(),
        classes: vec![class.into()],
    };
    let file = library.compose(&plan(&["placement", "Quantities"], "IfcWall,IfcDoor")).unwrap();
    assert_eq!(file.matches("<ConceptTemplate ").count(), 3);
    let check = View::read(file.as_bytes()).unwrap().check(&fixture::read(HOUSE)).unwrap();
    let counts = check.requirements.iter().map(|own| (own.passed_count, own.failed_count));
    assert_eq!(
        (Vec::from_iter(counts), check.warnings),
        (vec![(18, 0), (18, 0), (7, 0), (0, 7)], vec![])
    );
    assert!(
        library
            .compose(&plan(&["Placment"], "IfcWall"))
            .unwrap_err()
            .cause
            .contains("the nearest is Placement")
    );
    assert!(
        library
            .compose(&plan(&["Placement"], "IfcTask"))
            .unwrap_err()
            .cause
            .contains("is for IfcProduct")
    );
}
