use super::*;

const WALLS: &str = "
    1 Project P
    2 BuildingStorey Low
    3 BuildingStorey High
    10 Wall A $ #30 #40
    11 Wall B $ #33
    12 RelContainedInSpatialStructure r (#10,#11) #2
    #20=IFCPROPERTYSINGLEVALUE('Rating',$,IFCLABEL('F30'),$);
    21 PropertySet Common (#20)
    22 RelDefinesByProperties r (#10,#11) #21
    #23=IFCMATERIAL('Brick',$,$);
    24 RelAssociatesMaterial r (#10) #23
    #30=IFCLOCALPLACEMENT($,#31);#31=IFCAXIS2PLACEMENT3D(#32,$,$);#32=IFCCARTESIANPOINT((1.,0.30000000000000004,0.));
    #33=IFCLOCALPLACEMENT(#30,#34);#34=IFCAXIS2PLACEMENT3D(#35,$,$);#35=IFCCARTESIANPOINT((2.,0.,0.));
    #40=IFCPRODUCTDEFINITIONSHAPE($,$,(#41));#41=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#42,#43));
    #42=IFCEXTRUDEDAREASOLID($,$,$,2.5);#43=IFCEXTRUDEDAREASOLID($,$,$,7.);#44=IFCSTYLEDITEM(#42,(#45),$);#45=IFCSURFACESTYLE('Red',.BOTH.,$);";

fn after(replacements: &[(&str, &str)]) -> Vec<String> {
    let old = model_in("IFC4", WALLS);
    told(&diff(&old, &edited(&old, replacements)))
}

#[test]
fn a_change_is_told_from_what_to_what() {
    assert_eq!(after(&[("'A',$", "'A','New'")]), ["A Description: null > New"]);
    assert_eq!(
        after(&[("'F30'", "'F90'")]),
        ["A Common.Rating: F30 > F90", "B Common.Rating: F30 > F90"]
    );
    assert_eq!(after(&[("$,2.5)", "$,3.)")]), ["A Body.Items[0].Depth: 2.5 > 3.0"]);
    assert_eq!(after(&[("'Red'", "'Blue'")]), ["A Body.Items[0].Attached.Styles.Name: Red > Blue"]);
    assert_eq!(
        after(&[("'Brick'", "'Wood'")]),
        ["A Material: IfcMaterial Brick > IfcMaterial Wood"]
    );
    assert_eq!(after(&[("#11=IFCWALL", "#11=IFCSLAB")]), ["B Class: IfcWall > IfcSlab"]);
    assert_eq!(
        after(&[("((1.,", "((4.,")]),
        [
            "A ObjectPlacement: at (1, 0.3, 0), x (1, 0, 0), z (0, 0, 1) > at (4, 0.3, 0), x (1, 0, 0), z (0, 0, 1)"
        ]
    );
    let moved = after(&[
        ("(#10,#11),#2)", "(#10),#2)"),
        adding("#13=IFCRELCONTAINEDINSPATIALSTRUCTURE('x',$,$,$,(#11),#3);"),
    ]);
    assert_eq!(
        moved,
        [format!(
            "B Container: IfcBuildingStorey Low ({:022}) > IfcBuildingStorey High ({:022})",
            2, 3
        )]
    );
}

#[test]
fn another_way_of_writing_is_no_change() {
    let ways: [&[(&str, &str)]; 6] = [
        &[
            ("$,2.5)", "$,25.0E-1)"),
            ("$,7.)", "$,7.0000000000003)"),
            ("((1.,", "((1,"),
            ("0.30000000000000004", "0.3"),
            ("((2.,0.,", "((2.,-0.,"),
        ],
        &[("'Brick'", "'\\X\\42rick'"), ("'A',$", "'A',''")],
        &[("(#42,#43)", "(#43,#42)"), ("(#10,#11),#2)", "(#11,#10),#2)")],
        &[("',$,'A'", "',#50,'A'"), adding("#50=IFCOWNERHISTORY($,$,$,.MODIFIED.,5,$,$,1);")],
        &[
            ("(#10,#11),#21)", "(#10),#21)"),
            adding(
                "#50=IFCPROPERTYSINGLEVALUE('Rating',$,IFCLABEL('F30'),$);#51=IFCPROPERTYSET('x',$,'Common',$,(#50));#52=IFCRELDEFINESBYPROPERTIES('y',$,$,$,(#11),#51);",
            ),
        ],
        &[
            ("(#30,#34)", "($,#34)"),
            ("((2.,0.,", "((3.,0.3,"),
            ("(#32,$,$)", "(#32,#50,$)"),
            adding("#50=IFCDIRECTION((0.,0.,1.));"),
        ],
    ];
    ways.iter().for_each(|way| assert_eq!(after(way), [""; 0], "{way:?}"));
}

#[test]
fn elements_are_recognised_when_every_global_id_is_new() {
    let old = house();
    let renamed = regex::Regex::new(r"\('[0-9A-Za-z_$]([0-9A-Za-z_$]{21})'")
        .unwrap()
        .replace_all(HOUSE, "('X$1'")
        .into_owned();
    let new =
        edited(&fixture::read(renamed), &[("'Roof slab'", "'Lid'"), ("'Second floor'", "'Attic'")]);
    let found = diff(&old, &new);
    assert_eq!(found.reidentified.len(), old.instances_of("IfcObjectDefinition").count());
    assert!(
        found
            .reidentified
            .iter()
            .all(|own| own.global_id[1..] == own.old_global_id.as_ref().unwrap()[1..])
    );
    assert_eq!(
        told(&Difference { reidentified: Vec::new(), ..found }),
        ["Attic Name: Second floor > Attic", "Lid Name: Roof slab > Lid"]
    );
}

#[test]
fn a_new_wall_elsewhere_is_not_the_deleted_one_of_its_name() {
    assert_eq!(after(&[("0011',", "0099',"), ("((2.,", "((9.,")]), ["+B", "-B"]);
    assert_eq!(after(&[("0011',", "0099',")]), ["=B"]);
}

#[test]
fn objects_with_one_global_id_are_told_apart_in_any_order() {
    let wall = |id, name| format!("#{id}=IFCWALL('same',$,'{name}',$,$,$,$,$,$);");
    let [old, new] = [wall(1, "A") + &wall(2, "B"), wall(1, "C") + &wall(2, "B") + &wall(3, "A")]
        .map(|own| fixture::model(&own));
    assert_eq!(told(&diff(&old, &new)), ["+C"]);
    assert_eq!(told(&diff(&new, &old)), ["-C"]);
}

#[test]
fn deep_and_circular_references_end() {
    let chain: String = (10..20_000)
        .map(|id| format!("#{id}=IFCBOOLEANRESULT(.UNION.,#{},#10);", id + 1))
        .collect();
    let file = |depth| {
        format!(
            "1 Project P\n2 Wall A $ $ #3\n#3=IFCPRODUCTDEFINITIONSHAPE($,$,(#4));#4=IFCSHAPEREPRESENTATION($,'Body',$,(#10));{chain}#20000=IFCSPHERE($,{depth}.);"
        )
    };
    let [old, new] = [1, 2].map(|own| model_in("IFC4", &file(own)));
    assert_eq!(diff(&old, &new).changed.len(), 1);
    assert_eq!(
        fixture::read(integrate(&old, None, &new).unwrap().file.unwrap())
            .instances_of("IfcSphere")
            .count(),
        1
    );
}

#[test]
fn like_elements_that_all_moved_a_little_are_paired_by_nearness() {
    let file = |letter: char, lift: u32| {
        let column = |n: u32| {
            let z = if n == 1 { 0 } else { lift };
            format!(
                "#{n}0=IFCCOLUMN('{letter}{n}',$,'C',$,$,#{n}1,$,$,$);#{n}1=IFCLOCALPLACEMENT($,#{n}2);#{n}2=IFCAXIS2PLACEMENT3D(#{n}3,$,$);#{n}3=IFCCARTESIANPOINT(({n}00.,0.,{z}.));"
            )
        };
        let columns: String =
            if lift == 0 { [1, 2, 3, 4] } else { [4, 1, 3, 2] }.map(column).concat();
        model_in(
            "IFC4",
            &format!(
                "1 BuildingStorey S\n2 RelContainedInSpatialStructure r (#10,#20,#30,#40) #1\n{columns}"
            ),
        )
    };
    let found = diff(&file('a', 0), &file('b', 13));
    let pairs: Vec<_> = found
        .reidentified
        .iter()
        .map(|own| own.old_global_id.clone().unwrap() + &own.global_id)
        .collect();
    assert_eq!((pairs.join(" ").as_str(), found.changed.len()), ("a1b1 a2b2 a3b3 a4b4", 3));
}

#[test]
fn a_class_whose_objects_were_all_renamed_is_recognised_where_all_global_ids_were_replaced() {
    let renamed = fixture::read(HOUSE.replace("'Stair',", "'Steps',"));
    let mut file = text(&renamed);
    for (object, number) in renamed.instances_of("IfcObjectDefinition").zip(0..) {
        file = file.replace(&*object.global_id(), &format!("{number:022}"));
    }
    let found = diff(&house(), &fixture::read(file));
    assert_eq!((found.added.len(), found.removed.len(), found.changed.len()), (0, 0, 2));
}
