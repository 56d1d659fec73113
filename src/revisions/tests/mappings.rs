use super::*;
use crate::revisions::{Mapping, integrate_through};

fn shipped(name: &str) -> Mapping {
    Mapping::read(Mapping::shipped(name).unwrap()).unwrap()
}

fn mapped(mapping: &Mapping, model: &Model) -> (Model, Vec<String>) {
    let found = mapping.apply(model).unwrap();
    (
        sound(Some(found.file)),
        found.losses.iter().map(|own| format!("{}: {}", own.what, own.cause)).collect(),
    )
}

#[test]
fn each_pattern_gives_its_value() {
    let model = model_in(
        "IFC4",
        "1 Door A 'Kind' $ $ 'T' 2. 1.\n2 Wall B\n3 WallType Thick\n4 RelDefinesByType r (#2) #3\n#5=IFCCARTESIANPOINT((7.,8.));",
    );
    let cases = [
        (
            json!({ "class": "IfcWall", "to": "IfcSlab" }),
            2,
            "IFCSLAB('0000000000000000000002',$,'B',",
        ),
        (
            json!({ "class": "IfcElement", "where": { "IsTypedBy.RelatingType.Name": "Th*" }, "attributes": { "Tag": { "value": "x" } } }),
            2,
            "'x',$);",
        ),
        (
            json!({ "class": "IfcElement", "where": { "IsTypedBy": true }, "attributes": { "Tag": { "value": "x" } } }),
            1,
            "'T',",
        ),
        (
            json!({ "class": "IfcDoor", "attributes": { "Description": "Tag", "Tag": null } }),
            1,
            "'A','T','Kind',$,$,$,",
        ),
        (
            json!({ "class": "IfcWall", "attributes": { "ObjectType": "IsTypedBy.RelatingType.Name" } }),
            2,
            "'B',$,'Thick',",
        ),
        (
            json!({ "class": "IfcDoor", "attributes": { "OverallHeight": { "from": "OverallHeight", "times": 1000 } } }),
            1,
            "2000.,1.,",
        ),
        (
            json!({ "class": "IfcDoor", "attributes": { "PredefinedType": { "from": "ObjectType", "table": { "Kind": "GATE" } } } }),
            1,
            ".GATE.,",
        ),
        (
            json!({ "class": "IfcDoor", "attributes": { "Name": { "join": ["Name", { "value": "-" }, "OverallHeight"] } } }),
            1,
            "'A-2',",
        ),
        (
            json!({ "class": "IfcCartesianPoint", "attributes": { "Coordinates": { "from": "Coordinates", "times": 2 } } }),
            5,
            "((14.,16.))",
        ),
        (
            json!({ "class": "IfcCartesianPoint", "attributes": { "Coordinates": { "group": [{ "from": "Coordinates", "item": 2 }, { "value": 0 }] } } }),
            5,
            "((8.,0.))",
        ),
        (
            json!({ "class": "IfcDoor", "also": { "new": "IfcPropertySingleValue", "attributes": { "Name": "Name", "NominalValue": "OverallWidth" } } }),
            6,
            "('A',$,IFCREAL(1.),$)",
        ),
        (
            json!({ "class": "IfcDoor", "attributes": { "ObjectPlacement": { "new": "IfcLocalPlacement", "attributes": { "RelativePlacement": {
            "new": "IfcAxis2Placement2D", "attributes": { "Location": { "new": "IfcCartesianPoint", "attributes": { "Coordinates": { "group": ["OverallWidth", "OverallHeight"] } } } } } } } } }),
            6,
            "((1.,2.))",
        ),
    ];
    for (rule, id, expected) in cases {
        let record = line(
            &mapped(
                &Mapping::read(json!({ "rules": [rule] }).to_string().as_bytes()).unwrap(),
                &model,
            )
            .0,
            id,
        );
        assert!(record.contains(expected), "{record} lacks {expected}");
    }
}

#[test]
fn the_house_goes_to_ifc2x3_and_what_does_not_is_reported() {
    let (old, losses) = mapped(&shipped("ifc4-to-ifc2x3"), &house());
    assert_eq!(
        ["IfcWall", "IfcFlowSegment", "IfcRelConnectsPortToElement", "IfcTask"]
            .map(|own| old.instances_of(own).count()),
        [18, 6, 10, 5]
    );
    assert!(old.instances_of("IfcRoot").all(|own| own.reference("OwnerHistory").is_some()));
    assert!(old.instances_of("IfcProductDefinitionShape").all(|own| own.sources().len() == 1));
    for loss in [
        "IfcPipeSegment: becomes the more general IfcFlowSegment",
        "IfcTask.TaskTime: the target's IfcTask has no such attribute",
    ] {
        assert!(losses.iter().any(|own| own == loss), "{losses:?}");
    }
}

#[test]
fn what_a_mapping_cannot_carry_comes_back_on_reintegration() {
    let (whole, mapping) = (house(), shipped("ifc4-to-ifc2x3"));
    let given = mapped(&mapping, &whole).0;
    assert!(integrate_through(Some(&mapping), &whole, None, &given).unwrap().file.is_none());
    let edits = [("'Install the drainage'", "'Drain'"), ("'Polypropylene'", "'Clay'")];
    let result = sound(
        integrate_through(Some(&mapping), &whole, None, &edited(&given, &edits)).unwrap().file,
    );
    assert_same(&result, &edited(&whole, &edits));
}

#[test]
fn an_office_renames_its_properties_and_gets_edits_back_in_its_own_words() {
    let mapping =
        Mapping::read(include_bytes!("../../../examples/mappings/office-properties.json")).unwrap();
    let own = model_in(
        "IFC4",
        "1 Project P\n2 Wall A\n#3=IFCPROPERTYSINGLEVALUE('Feuerwiderstand',$,IFCLABEL('feuerhemmend'),$);\n4 PropertySet Büro_Wand (#3)\n5 RelDefinesByProperties r (#2) #4",
    );
    let given = mapped(&mapping, &own).0;
    assert_eq!(line(&given, 3), "#3=IFCPROPERTYSINGLEVALUE('FireRating',$,IFCLABEL('REI 30'),$);");
    let result = sound(
        integrate_through(Some(&mapping), &own, None, &edited(&given, &[("REI 30", "REI 90")]))
            .unwrap()
            .file,
    );
    assert_eq!(
        told(&diff(&own, &result)),
        ["A Büro_Wand.Feuerwiderstand: feuerhemmend > feuerbeständig"]
    );
}

#[test]
fn indexed_geometry_becomes_loops_and_arcs() {
    let records = "#1=IFCCARTESIANPOINTLIST2D(((2.,0.),(1.,-1.),(0.,0.)));#2=IFCINDEXEDPOLYCURVE(#1,(IFCARCINDEX((1,2,3)),IFCLINEINDEX((3,1))),$);
        #3=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(0.,1.,0.),(0.,0.,1.)));#4=IFCTRIANGULATEDFACESET(#3,$,$,((1,2,3),(1,2,4),(1,1,2)),$);";
    let old = mapped(&shipped("ifc4-to-ifc2x3"), &fixture::model(records)).0;
    assert_eq!(
        ["IfcFace", "IfcCompositeCurveSegment", "IfcCartesianPoint"]
            .map(|own| old.instances_of(own).count()),
        [2, 2, 7]
    );
    let arc = old.instances_of("IfcTrimmedCurve").next().unwrap();
    let centre = arc
        .reference("BasisCurve")
        .unwrap()
        .reference("Position")
        .unwrap()
        .reference("Location")
        .unwrap();
    assert!(
        line(&old, arc.id()).contains(",.F.,") && line(&old, centre.id()).ends_with("((1.,0.));"),
        "{}",
        text(&old)
    );
}

#[test]
fn a_bad_mapping_is_refused_with_the_place() {
    let cases = [
        (
            json!({ "rules": [{ "class": "IfcWal" }] }),
            "at rules[0].class: no IFC schema has the class IfcWal; the nearest is IfcWall",
        ),
        (
            json!({ "from": "IFC4", "to": "IFC2X3", "rules": [{ "class": "IfcWall", "to": "IfcChimney" }] }),
            "has no instances of IfcChimney",
        ),
        (
            json!({ "rules": [{ "class": "IfcWall", "attributes": { "Tga": "Name" } }] }),
            "the nearest is Tag",
        ),
        (
            json!({ "rules": [{ "class": "IfcWall", "attributes": { "Tag": "IsTypedBy.RelatingTyp" } }] }),
            "the nearest is RelatingType",
        ),
        (
            json!({ "rules": [{ "class": "IfcWall", "attributes": { "Tag": { "function": "yaer" } } }] }),
            "the nearest is year",
        ),
        (json!({ "from": "IFC5" }), "expected IFC2X3, IFC4 or IFC4X3"),
    ];
    for (mapping, cause) in cases {
        let error = Mapping::read(mapping.to_string().as_bytes()).err().unwrap().cause;
        assert!(error.contains(cause), "{error}");
    }
    let endless = json!({ "rules": [{ "class": "IfcWall", "attributes": { "Tag": "ContainedInStructure.RelatedElements.".repeat(20) } }] });
    assert!(
        Mapping::read(endless.to_string().as_bytes())
            .unwrap()
            .apply(&house())
            .err()
            .unwrap()
            .cause
            .contains("too many values")
    );
    assert!(
        shipped("ifc2x3-to-ifc4")
            .apply(&house())
            .err()
            .unwrap()
            .cause
            .ends_with("the model is in IFC4")
    );
}
