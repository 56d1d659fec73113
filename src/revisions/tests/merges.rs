use super::*;
use crate::revisions::Merged;

const BASE: &str = "
    1 Project P
    2 BuildingStorey S
    10 Wall A
    11 Wall B
    12 OpeningElement O
    13 RelVoidsElement r #11 #12
    14 RelContainedInSpatialStructure r (#10,#11) #2
    #20=IFCPROPERTYSINGLEVALUE('Rating',$,IFCLABEL('F30'),$);
    #21=IFCPROPERTYSINGLEVALUE('Colour',$,IFCLABEL('Red'),$);
    22 PropertySet Common (#20,#21)
    23 RelDefinesByProperties r (#10) #22
    30 Task T
    31 Task T1
    32 Task T2
    33 RelNests r #30 (#31,#32)";

fn base() -> Model {
    model_in("IFC4", BASE)
}

fn resolved(versions: &[&Model], version: Option<&str>) -> Merged {
    let open = merge(&base(), versions, &Resolutions::default()).unwrap();
    assert!(open.file.is_none());
    let Some(version) = version else { return open };
    let document: serde_json::Map<_, _> =
        open.conflicts.iter().map(|own| (own.id.clone(), json!(version))).collect();
    let settled = merge(
        &base(),
        versions,
        &Resolutions::read(json!(document).to_string().as_bytes()).unwrap(),
    )
    .unwrap();
    assert_eq!((settled.conflicts.len(), settled.resolved.len()), (0, open.conflicts.len()));
    settled
}

fn with_wall(id: u64) -> Model {
    edited(
        &base(),
        &[
            ("(#10,#11),#2)", "(#10,#11,#99),#2)"),
            adding(&format!("#99=IFCWALL('{id:022}',$,'W{id}',$,$,$,$,$,$);")),
        ],
    )
}

#[test]
fn edits_merge_attribute_by_attribute_and_member_by_member() {
    let versions = [
        edited(&base(), &[("'A',$", "'A','Ours'"), ("'F30'", "'F90'"), ("(#31,#32)", "(#32,#31)")]),
        edited(&base(), &[("'A',$,$", "'A',$,'Theirs'"), ("'Red'", "'Blue'"), ("'F30'", "'F90'")]),
        with_wall(50),
        with_wall(51),
    ];
    let result = merged(&base(), &Vec::from_iter(&versions));
    let lines = told(&diff(&base(), &result));
    assert_eq!(
        lines[..6],
        [
            "+W50",
            "+W51",
            "A Common.Colour: Red > Blue",
            "A Common.Rating: F30 > F90",
            "A Description: null > Ours",
            "A ObjectType: null > Theirs"
        ]
    );
    assert!(
        line(&result, 14).ends_with("(#10,#11,#34,#35),#2);")
            && line(&result, 33).ends_with("(#32,#31));")
    );
}

#[test]
fn two_edits_of_one_value_conflict_until_one_is_chosen() {
    let [ours, theirs] =
        ["'F60'", "'F90'"].map(|own| edited(&base(), &[("'F30'", own), ("'B'", "'Both'")]));
    let conflict = json!(resolved(&[&ours, &theirs], None).conflicts);
    let values =
        json!([{ "version": "ours", "value": "F60" }, { "version": "theirs", "value": "F90" }]);
    assert_eq!(conflict.as_array().unwrap().len(), 1);
    assert_eq!(
        ["kind", "name", "what", "base", "values"].map(|own| conflict[0][own].clone()),
        [json!("edit-edit"), json!("A"), json!("Common.Rating"), json!("F30"), values]
    );
    assert_eq!(resolved(&[&theirs, &ours], None).conflicts[0].id, conflict[0]["conflict"]);
    assert_same(&sound(resolved(&[&ours, &theirs], Some("theirs")).file), &theirs);
    assert_eq!(
        told(&diff(&base(), &sound(resolved(&[&ours, &theirs], Some("base")).file))),
        ["Both Name: B > Both"]
    );

    let answer = |version| {
        Resolutions::read(
            json!({ conflict[0]["conflict"].as_str().unwrap(): version }).to_string().as_bytes(),
        )
        .unwrap()
    };
    assert!(
        merge(&base(), &[&ours, &theirs], &answer("their"))
            .err()
            .unwrap()
            .cause
            .ends_with("the nearest is theirs")
    );
    let stale = merge(&base(), &[&ours, &edited(&theirs, &[("'F90'", "'F120'")])], &answer("ours"))
        .unwrap();
    assert!(stale.file.is_none() && stale.edits.warnings[0].contains("has no effect"));
}

#[test]
fn a_deletion_conflicts_with_an_edit_and_with_a_new_link() {
    let deleted = without(&base(), &[11]);
    let opened = edited(
        &base(),
        &[adding(
            "#90=IFCOPENINGELEMENT('a',$,'O2',$,$,$,$,$,$);#91=IFCRELVOIDSELEMENT('b',$,$,$,#11,#90);",
        )],
    );
    for other in [edited(&base(), &[("'B'", "'B2'")]), opened, edited(&base(), &[("'O'", "'O2'")])]
    {
        let open = resolved(&[&deleted, &other], None).conflicts;
        assert_eq!(
            (open.len(), open[0].kind, &open[0].values[0].value),
            (1, "edit-delete", &Value::Null)
        );
        assert_same(&sound(resolved(&[&deleted, &other], Some("ours")).file), &deleted);
        assert_same(&sound(resolved(&[&deleted, &other], Some("theirs")).file), &other);
    }
    assert_eq!(
        told(&diff(&base(), &merged(&base(), &[&deleted, &with_wall(50), &deleted]))),
        ["+W50", "-B", "-O"]
    );
}

#[test]
fn a_deleted_property_conflicts_with_its_edit() {
    let versions = [without(&base(), &[22]), edited(&base(), &[("'F30'", "'F90'")])];
    let result = sound(resolved(&Vec::from_iter(&versions), Some("theirs")).file);
    assert_eq!(
        told(&diff(&base(), &result)),
        ["A Common.Colour: Red > null", "A Common.Rating: F30 > F90"]
    );
}

#[test]
fn a_georeference_merges_beside_new_geometry() {
    let base = house();
    let context = base.instances_of("IfcGeometricRepresentationContext").next().unwrap().id();
    let placed = edited(
        &base,
        &[adding(&format!(
            "#9000=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,$);#9001=IFCMAPCONVERSION(#{context},#9000,1.,2.,3.,$,$,$);"
        ))],
    );
    assert_eq!(diff(&base, &placed).changed.len(), 1);
    let result = merged(&base, &[&placed, &without(&base, &[67])]);
    assert_same(&result, &without(&placed, &[67]));
    assert_eq!(
        ["IfcMapConversion", "IfcRepresentationContext"]
            .map(|own| result.instances_of(own).count()),
        [1, 2]
    );
}

#[test]
fn edits_that_cannot_both_stand_conflict_although_they_are_of_different_things() {
    let base = model_in("IFC4", &format!("{BASE}\n40 RelSequence r #31 #32 $ .START_START."));
    let sequence = |kind| edited(&base, &[(".START_START.", kind)]);
    let pairs = [
        (sequence(".FINISH_START."), sequence(".FINISH_FINISH.")),
        (without(&base, &[40]), sequence(".FINISH_FINISH.")),
        (
            edited(&base, &[("#10=IFCWALL", "#10=IFCSLAB")]),
            edited(&base, &[("'A',$,$,$,$,$,$", "'A',$,$,$,$,$,.SHEAR.")]),
        ),
        (
            without(&base, &[22]),
            edited(
                &base,
                &[
                    ("(#20,#21)", "(#20,#21,#90)"),
                    adding("#90=IFCPROPERTYSINGLEVALUE('New',$,$,$);"),
                ],
            ),
        ),
    ];
    for (place, (ours, theirs)) in pairs.iter().enumerate() {
        let open = merge(&base, &[ours, theirs], &Resolutions::default()).unwrap().conflicts;
        assert_eq!(open.len(), 1, "{place}");
        let answer =
            Resolutions::read(json!({ &open[0].id: "ours" }).to_string().as_bytes()).unwrap();
        assert_same(&sound(merge(&base, &[ours, theirs], &answer).unwrap().file), ours);
    }
}

#[test]
fn an_element_stays_where_it_was_if_the_storey_that_it_moved_to_goes() {
    let base = model_in("IFC4", &format!("{BASE}\n3 BuildingStorey Upper"));
    let moved = edited(
        &base,
        &[
            ("(#10,#11),#2)", "(#11),#2)"),
            adding("#90=IFCRELCONTAINEDINSPATIALSTRUCTURE('a',$,$,$,(#10),#3);"),
        ],
    );
    let deleted = without(&base, &[3]);
    let id =
        merge(&base, &[&deleted, &moved], &Resolutions::default()).unwrap().conflicts.remove(0).id;
    let settled = |version| {
        merge(
            &base,
            &[&deleted, &moved],
            &Resolutions::read(json!({ &id: version }).to_string().as_bytes()).unwrap(),
        )
        .unwrap()
        .file
    };
    assert_same(&sound(settled("ours")), &deleted);
    assert_same(&sound(settled("theirs")), &moved);
    assert!(settled("base").is_none());
}
