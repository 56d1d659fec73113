use super::*;

const STAIR: &str = "
    1 Project P
    #2=IFCPRODUCTDEFINITIONSHAPE($,$,(#3));
    #3=IFCSHAPEREPRESENTATION(#4,'Body','Point',(#5));
    #4=IFCREPRESENTATIONCONTEXT($,$);
    #5=IFCCARTESIANPOINT((1.,2.));
    6 BuildingStorey Level $ $ #2
    7 Space Hall
    8 RelAggregates r #1 (#6)
    9 RelAggregates r #6 (#7)
    10 Stair Stair
    11 StairFlight Flight
    12 Railing Railing
    13 RelAggregates r #10 (#11,#12)
    14 RelContainedInSpatialStructure r (#10) #7
    #15=IFCPROPERTYSINGLEVALUE('Rent',$,IFCREAL(1.),$);
    16 PropertySet Lease (#15)
    17 RelDefinesByProperties r (#6,#7) #16";

#[test]
fn without_a_selection_or_a_filter_every_record_stays_as_it_is() {
    let records = |text: &str| text[text.find("DATA;").unwrap()..].to_owned();
    assert_eq!(records(&extracted(&house(), "{}").text), records(HOUSE));
}

#[test]
fn a_wall_brings_its_type_openings_materials_styles_and_places_but_no_window() {
    let found = extracted(&house(), selecting(json!({ "guid": "3_1n3ZrHa4V5vfVr9GhWOw" })));
    assert_eq!(found.names("IfcMaterial"), "Brick,Mineral wool,Plaster");
    assert_eq!(
        (found.names("IfcWallType"), found.names("IfcBuildingStorey")),
        ("Brick 300".into(), "Ground floor".into())
    );
    let classes = [
        "IfcProject",
        "IfcUnitAssignment",
        "IfcSite",
        "IfcBuilding",
        "IfcStyledItem",
        "IfcOpeningElement",
        "IfcRelVoidsElement",
    ];
    assert_eq!(classes.map(|own| found.count(own)), [1, 1, 1, 1, 1, 3, 3]);
    assert_eq!(
        ["IfcWindow", "IfcRelFillsElement", "IfcSpace", "IfcRelSpaceBoundary", "IfcRelAssigns"]
            .map(|own| found.count(own)),
        [0; 5]
    );
}

#[test]
fn a_whole_brings_its_parts_unless_a_not_rules_them_out() {
    let model = model(STAIR);
    assert_eq!(
        extracted(&model, selecting(json!({ "class": "IfcStair" }))).names("IfcElement"),
        "Flight,Railing,Stair"
    );
    let found = extracted(
        &model,
        selecting(json!({ "class": "IfcStair", "not": { "class": "IfcRailing" } })),
    );
    assert_eq!(found.names("IfcElement"), "Flight,Stair");
}

#[test]
fn a_part_or_a_content_moves_up_when_what_held_it_is_left_out() {
    let model = model(STAIR);
    let parent = |found: &Extracted, id| found.model.instance(id).unwrap().parent().unwrap().id();
    let found = extracted(&model, selecting(json!({ "class": "IfcRailing" })));
    assert_eq!((found.names("IfcProduct").as_str(), parent(&found, 12)), ("Hall,Level,Railing", 7));
    let found = extracted(
        &model,
        json!({ "select": { "in": "Hall" }, "view": { "dropClasses": ["IfcSpace"] } }),
    );
    assert_eq!((found.count("IfcSpace"), parent(&found, 10), parent(&found, 11)), (0, 6, 10));
}

#[test]
fn a_place_on_the_way_has_neither_geometry_nor_properties() {
    let model = model(STAIR);
    let counts = |class: &str| {
        let found = extracted(&model, selecting(json!({ "class": class })));
        ["IfcBuildingStorey", "IfcSpace", "IfcPropertySet", "IfcCartesianPoint"]
            .map(|own| found.count(own))
    };
    assert_eq!((counts("IfcStair"), counts("IfcBuildingStorey")), ([1, 1, 0, 0], [1, 0, 1, 1]));
}

#[test]
fn in_ifc2x3_a_door_without_its_wall_stays_where_it_was() {
    let records = "
        1 BuildingStorey Level $ #10
        2 Wall Wall $ #11
        3 Door Door $ #12
        4 RelContainedInSpatialStructure r (#2,#3) #1
        #10=IFCLOCALPLACEMENT($,#20);
        #11=IFCLOCALPLACEMENT(#10,#21);
        #12=IFCLOCALPLACEMENT(#11,#20);
        #20=IFCAXIS2PLACEMENT3D(#30,$,$);
        #21=IFCAXIS2PLACEMENT3D(#31,$,#32);
        #30=IFCCARTESIANPOINT((1.,0.,0.));
        #31=IFCCARTESIANPOINT((5.,7.,2.));
        #32=IFCDIRECTION((0.,2.,0.));";
    let found = extracted(&model_in("IFC2X3", records), selecting(json!({ "class": "IfcDoor" })));
    assert_eq!(found.count("IfcLocalPlacement"), 2);
    let expected = [
        "#12=IFCLOCALPLACEMENT(#10,#36);",
        "#33=IFCCARTESIANPOINT((5.,8.,2.));",
        "#35=IFCDIRECTION((0.,1.,0.));",
    ];
    assert_eq!([12, 33, 35].map(|id| found.record(id)), expected);
}

#[test]
fn the_view_keeps_or_drops_sets_properties_attributes_classes_and_geometry() {
    let (walls, house) = (model(WALLS), house());
    let viewed = |model, view: Value| extracted(model, json!({ "view": view }));
    assert_eq!(
        viewed(&walls, json!({ "dropPropertySets": ["cost*"] })).names("IfcPropertySet"),
        "Common,Common,Common"
    );
    let found = viewed(&walls, json!({ "keepPropertySets": ["Costs"] }));
    assert_eq!(found.names("IfcProperty"), "Price");
    assert!(found.record(13).ends_with("'Outer',$,$,$,$,$,$,.PARAPET.);"));
    assert_eq!(
        viewed(&walls, json!({ "dropProperties": ["Common.*"] })).names("IfcPropertySet"),
        "Costs"
    );
    let found = viewed(
        &walls,
        json!({ "dropAttributes": ["Name", "IfcWallStandardCase.Tag", "PredefinedType"] }),
    );
    assert!(
        found.record(10).ends_with("',$,$,$,$,$,$,'T1',$);")
            && found.record(11).ends_with("',$,$,$,$,$,$,$,$);")
    );
    assert!(found.record(13).ends_with("',$,'',$,$,(#32),$,$,$,.NOTDEFINED.);"));
    assert!(
        viewed(&walls, json!({ "keepAttributes": ["Name"] }))
            .record(10)
            .ends_with("',$,'A',$,$,$,$,$,$);")
    );
    let found = viewed(
        &house,
        json!({ "keepClasses": ["IfcWall"], "dropClasses": "IfcMaterial", "geometry": false }),
    );
    let classes = [
        "IfcWall",
        "IfcOpeningElement",
        "IfcDoor",
        "IfcPort",
        "IfcTask",
        "IfcMaterial",
        "IfcSolidModel",
        "IfcObjectPlacement",
        "IfcSurfaceStyle",
    ];
    assert_eq!(classes.map(|own| found.count(own)), [18, 28, 0, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn authors_go_from_the_header_always_and_from_ifc2x3_records_on_request() {
    let records = "#1=IFCPERSON($,'Secret',$,$,$,$,$,$);#2=IFCOWNERHISTORY(#1,$,$,$,$,$,$,1);
        #3=IFCWALL('0000000000000000000003',#2,'a /* b */'/* Secret */,$,$,$,$,$);";
    let header = "HEADER;/* Secret */FILE_DESCRIPTION(('ViewDefinition [V] Secret'),'2;1');FILE_NAME('Secret','2020',('Secret'),('Secret'),'','CAD','Secret');";
    let model = fixture::read(fixture::file("IFC2X3", records).replace("HEADER;", header));
    let found = extracted(&model, "{}");
    assert_eq!(found.text.matches("Secret").count(), 1);
    assert!(
        found.text.contains("('ViewDefinition [V]','Extraction [")
            && found.record(3).contains("'a /* b */',")
    );
    for view in
        [json!({ "dropAttributes": "OwnerHistory" }), json!({ "dropClasses": "IfcOwnerHistory" })]
    {
        let found = extracted(&model, json!({ "view": view }));
        assert!(!found.text.contains("Secret"));
        assert!(found.model.instance(3).unwrap().reference("OwnerHistory").is_some());
    }
}

#[test]
fn an_empty_selection_is_a_project_and_a_warning() {
    let found = extracted(&house(), selecting(json!({ "in": "Level 9" })));
    assert_eq!((found.count("IfcProject"), found.count("IfcObject")), (1, 0));
    assert_eq!(found.report.warnings, ["the view selects nothing in this model"]);
    let found = extracted(&house(), selecting(json!({ "class": "IfcOpeningElement" })));
    assert!(
        found.report.warnings[1].starts_with(
            "30 of the selected objects, among them an IfcOpeningElement, are left out"
        )
    );
}

#[test]
fn circles_and_missing_records_neither_hang_nor_dangle() {
    let records = "1 Wall A $ #5 #99\n2 Wall B\n3 RelAggregates r #1 (#2,#98)\n4 RelAggregates r #2 (#1)\n#5=IFCLOCALPLACEMENT(#6,$);#6=IFCLOCALPLACEMENT(#6,$);";
    let view = View::read(br#"{"select": {"any": [{"in": "x"}, {"name": "A"}]}}"#).unwrap();
    for schema in ["IFC2X3", "IFC4"] {
        let found = view.extract(&model_in(schema, records), &[]).unwrap();
        assert_eq!(found.report.elements, 2);
        assert!(fixture::read(found.file).instances().all(|own| !own.is_flawed()));
    }
}

#[test]
fn a_not_on_a_property_spares_places_and_openings_and_one_on_a_name_does_not() {
    let house = house();
    let found = extracted(
        &house,
        selecting(json!({ "class": "IfcWall", "not": { "relatedTo": { "class": "IfcWindow" } } })),
    );
    assert_eq!(
        ["IfcWall", "IfcBuildingStorey", "IfcOpeningElement"].map(|own| found.count(own)),
        [6, 3, 6]
    );
    let found = extracted(
        &house,
        selecting(
            json!({ "relatedTo": { "class": "IfcTask" }, "not": { "name": ["Build*", "First floor"] } }),
        ),
    );
    assert_eq!(found.names("IfcTask"), "Close the roof,Install the drainage");
    assert_eq!(found.names("IfcBuildingStorey"), "Ground floor,Second floor");
}

#[test]
fn a_type_does_not_carry_the_shapes_of_occurrences_that_are_left_out() {
    let wall = |n: u32| {
        format!(
            "{n}0 Wall W{n} $ $ #{n}1\n#{n}1=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}2));#{n}2=IFCSHAPEREPRESENTATION($,'Body{n}',$,$);#{n}3=IFCREPRESENTATIONMAP($,#{n}2);\n"
        )
    };
    let records = wall(1)
        + &wall(2)
        + "3 WallType T $ $ (#13,#23,#5)\n4 RelDefinesByType r (#10,#20) #3\n#5=IFCREPRESENTATIONMAP($,$);";
    let found = extracted(&model(&records), selecting(json!({ "name": "W1" })));
    assert!(found.record(3).contains("(#13,#5)") && !found.text.contains("Body2"));
}

#[test]
fn what_is_dropped_leaves_no_broken_rule_and_no_nested_value_behind() {
    let records = "1 WallStandardCase W 'Own' #8 #9 $ .USERDEFINED.\n#2=IFCMATERIAL('M',$,$);\n3 RelAssociatesMaterial r (#1) #2
        #4=IFCPROPERTYSINGLEVALUE('Price',$,$,$);#5=IFCCOMPLEXPROPERTY('Offer',$,'',(#4));\n6 PropertySet Trade (#5)\n7 RelDefinesByProperties r (#1) #6
        #8=IFCLOCALPLACEMENT($,$);#9=IFCPRODUCTDEFINITIONSHAPE($,$,$);";
    let view = json!({ "dropClasses": "IfcMaterial", "dropAttributes": ["ObjectType", "ObjectPlacement"], "dropProperties": "Trade.Price" });
    let found = extracted(&model(records), json!({ "view": view }));
    assert_eq!(
        (found.record(1).as_str(), found.report.instances),
        ("#1=IFCWALL('0000000000000000000001',$,'W',$,'',$,$,$,.USERDEFINED.);", 1)
    );
}
