//! With the view, only the user's edits land.

use super::*;

/// Makes the same edit to the sub-model and to the whole, which must come to the same.
#[track_caller]
fn assert_lands(view: Value, edit: impl Fn(&Model) -> Model) -> Model {
    let whole = house();
    let given = extracted(&whole, &view);
    let result = sound(integrate(&whole, Some(&given), &edit(&given)).unwrap().file);
    assert_same(&edit(&whole), &result);
    result
}

fn south_wall(view: Value) -> Value {
    json!({ "select": { "guid": SOUTH_WALL }, "view": view })
}

#[test]
fn what_the_view_removed_comes_back_around_an_edit() {
    let view = south_wall(
        json!({ "geometry": false, "dropPropertySets": "Qto*", "dropClasses": ["IfcMaterial", "IfcOpeningElement"] }),
    );
    let result = assert_lands(view, |own| {
        edited(
            own,
            &[(&format!("{SOUTH_WALL}',$,'South wall'"), &format!("{SOUTH_WALL}',$,'Front'"))],
        )
    });
    assert_eq!(
        text(&result),
        HOUSE
            .replace(&format!("{SOUTH_WALL}',$,'South wall'"), &format!("{SOUTH_WALL}',$,'Front'"))
    );
}

#[test]
fn an_edited_set_keeps_the_properties_that_the_view_hid() {
    let view =
        json!({ "select": { "type": "Brick*" }, "view": { "dropProperties": "LoadBearing" } });
    assert_lands(view, |own| {
        edited(
            own,
            &[
                ("'Pset_WallCommon',$,(#11,", "'Pset_WallCommon',$,(#9000,#11,"),
                adding("#9000=IFCPROPERTYSINGLEVALUE('New',$,IFCLABEL('x'),$);"),
            ],
        )
    });
}

#[test]
fn an_edit_to_a_shared_set_or_shape_is_for_the_objects_in_the_view_alone() {
    let whole = house();
    let given = extracted(
        &whole,
        &south_wall(json!({ "dropClasses": ["IfcStyledItem", "IfcOpeningElement"] })),
    );
    let [solid, area] = ["IfcExtrudedAreaSolid", "IfcQuantityArea"]
        .map(|class| line(&given, given.instances_of(class).next().unwrap().id()));
    let longer = |record: &str| {
        record
            .replacen(".);", "5.);", 1)
            .replacen(".,$);", "5.,$);", 1)
            .replace("',$,$,", "','Checked',$,")
    };
    let result = sound(
        integrate(
            &whole,
            Some(&given),
            &edited(&given, &[(&solid, &longer(&solid)), (&area, &longer(&area))]),
        )
        .unwrap()
        .file,
    );
    let found = diff(&whole, &result);
    assert_eq!(
        Vec::from_iter(found.changed.iter().map(|own| own.global_id.as_str())),
        [SOUTH_WALL]
    );
    assert_eq!(told(&found)[0], "South wall Body.Items.Depth: 2800.0 > 28005.0");
    assert_eq!(
        result.instances_of("IfcStyledItem").count(),
        whole.instances_of("IfcStyledItem").count() + 1
    );
}

#[test]
fn an_edited_material_keeps_what_the_view_hid_of_it() {
    let view = json!({ "select": { "type": "Partition*" }, "view": { "dropAttributes": "IfcMaterial.Name" } });
    assert_lands(view, |own| {
        let layer = line(
            own,
            own.instance(29)
                .unwrap()
                .referrers("IfcMaterialLayer", "Material")
                .next()
                .unwrap()
                .id(),
        );
        edited(own, &[(&layer, &layer.replace("100.", "115."))])
    });
}

#[test]
fn a_moved_wall_takes_along_the_doors_and_windows_that_the_user_never_saw() {
    let result = assert_lands(south_wall(json!({})), |own| {
        let placement = line(own, 64);
        let moved = format!("{},#9001);", placement.split(',').next().unwrap());
        edited(
            own,
            &[
                (&placement, &moved),
                adding(
                    "#9000=IFCCARTESIANPOINT((0.,-500.,0.));#9001=IFCAXIS2PLACEMENT3D(#9000,$,$);",
                ),
            ],
        )
    });
    assert_eq!(result.instance(67).unwrap().reference("ObjectPlacement").unwrap().id(), 64);
}

#[test]
fn a_wall_that_is_gone_from_the_sub_model_goes_with_its_openings_and_leaves_its_type() {
    let whole = house();
    let given = extracted(&whole, &south_wall(json!({ "dropClasses": "IfcOpeningElement" })));
    let outcome = integrate(&whole, Some(&given), &without(&given, &[67, 15])).unwrap();
    assert!(outcome.edits.warnings[0].starts_with("IfcWallType Brick 300"));
    assert_same(&sound(outcome.file), &without(&whole, &[67]));
}

#[test]
fn a_new_element_uses_the_contexts_materials_and_relationships_that_are_there() {
    let result = assert_lands(south_wall(json!({})), |own| {
        let new = "#9000=IFCWALL('0000000000000000009000',$,'New',$,$,#9001,#66,$,$);#9001=IFCLOCALPLACEMENT(#38,#9002);#9002=IFCAXIS2PLACEMENT3D(#9003,$,$);
            #9003=IFCCARTESIANPOINT((1.,2.,3.));#9004=IFCRELCONTAINEDINSPATIALSTRUCTURE('a',$,$,$,(#9000),#39);#9005=IFCRELDEFINESBYTYPE('b',$,$,$,(#9000),#15);
            #9006=IFCRELASSOCIATESMATERIAL('c',$,$,$,(#9000),#16);#9007=IFCMATERIAL('Spare',$,$);";
        edited(own, &[adding(new)])
    });
    let growth = |class| result.instances_of(class).count() - house().instances_of(class).count();
    let classes = [
        "IfcWall",
        "IfcRepresentationContext",
        "IfcMaterial",
        "IfcRelContainedInSpatialStructure",
        "IfcRelDefinesByType",
        "IfcLocalPlacement",
        "IfcSolidModel",
    ];
    assert_eq!(classes.map(growth), [1, 0, 1, 0, 0, 1, 0]);
}

#[test]
fn a_tool_that_replaces_global_ids_changes_none_in_the_model() {
    let whole = house();
    let given = extracted(&whole, &south_wall(json!({})));
    assert!(
        integrate(&whole, Some(&given), &edited(&given, &[(SOUTH_WALL, "0000000000000000000001")]))
            .unwrap()
            .file
            .is_none()
    );
}

#[test]
fn an_edited_relationship_keeps_what_the_view_hid_of_it() {
    let records = "1 Project P\n2 Space S\n3 Wall W\n#4=IFCCONNECTIONPOINTGEOMETRY($,$);#5=IFCCONNECTIONCURVEGEOMETRY($,$);
        6 RelSpaceBoundary r #2 #3 #4 .PHYSICAL. .INTERNAL.\n7 RelSpaceBoundary r #2 #3 #5 .VIRTUAL. .INTERNAL.";
    let (whole, edit) =
        (model_in("IFC4", records), [(".VIRTUAL.,.INTERNAL.", ".VIRTUAL.,.EXTERNAL.")]);
    let given = extracted(&whole, &json!({ "view": { "geometry": false } }));
    let outcome = integrate(&whole, Some(&given), &edited(&given, &edit)).unwrap();
    assert_eq!(
        told(&outcome.edits),
        ["S IfcRelSpaceBoundary[1].InternalOrExternalBoundary: INTERNAL > EXTERNAL"]
    );
    assert_same(&sound(outcome.file), &edited(&whole, &edit));
}

#[test]
fn a_types_shape_changes_for_the_occurrences_outside_the_view_too() {
    let door = |n: u32| {
        format!(
            "{n}0 Door D{n} $ $ #{n}1\n#{n}1=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}2));#{n}2=IFCSHAPEREPRESENTATION($,'Body',$,(#{n}3));#{n}3=IFCMAPPEDITEM(#4,$);\n"
        )
    };
    let records = "1 Project P\n2 DoorType T $ $ (#4)\n3 RelDefinesByType r (#10,#20) #2\n#4=IFCREPRESENTATIONMAP($,#5);#5=IFCSHAPEREPRESENTATION($,'Body',$,(#6));#6=IFCSPHERE($,1.5);\n";
    let (whole, edit) =
        (model_in("IFC4", &(records.to_owned() + &door(1) + &door(2))), [("1.5", "2.5")]);
    let given = extracted(&whole, &json!({ "select": { "name": "D1" } }));
    assert_same(
        &sound(integrate(&whole, Some(&given), &edited(&given, &edit)).unwrap().file),
        &edited(&whole, &edit),
    );
}

#[test]
fn a_value_in_a_unit_that_the_model_lacks_is_refused_and_a_stale_sub_model_has_a_warning() {
    let (whole, view) = (house(), south_wall(json!({})));
    let given = extracted(&whole, &view);
    let mass = "#9000=IFCSIUNIT(*,.MASSUNIT.,$,.GRAM.);#9001=IFCPROPERTYSINGLEVALUE('Mass',$,IFCMASSMEASURE(500.),$);";
    let heavy = edited(
        &given,
        &[
            ("IFCUNITASSIGNMENT((", "IFCUNITASSIGNMENT((#9000,"),
            ("'Pset_WallCommon',$,(", "'Pset_WallCommon',$,(#9001,"),
            adding(mass),
        ],
    );
    assert!(
        integrate(&whole, Some(&given), &heavy)
            .err()
            .unwrap()
            .cause
            .contains("Mass is in other units")
    );
    let later = edited(&whole, &[("'Plaster'", "'Render'")]);
    assert!(
        integrate(&later, Some(&extracted(&later, &view)), &given).unwrap().edits.warnings[0]
            .contains("another version")
    );
}
