use super::*;
use crate::ifc::fixture::HOUSE;

#[test]
fn items_shells_and_faces_are_parted_and_keep_their_colours() {
    let mut draft = Draft::new();
    let (cubes, brep) = (draft.cubes(40), draft.brep(100));
    cubes
        .iter()
        .zip(0..)
        .for_each(|(cube, place)| draft.paint(cube, &format!("0.,0.,{}.", place % 2), 0.0));
    draft.paint(&brep, "1.,0.,0.", 0.5);
    draft.proxy("items", "SweptSolid", &cubes);
    draft.proxy("brep", "Brep", &[brep]);
    for (name, model, shell) in [
        ("shells", "IFCSHELLBASEDSURFACEMODEL", "IFCOPENSHELL"),
        ("faces", "IFCFACEBASEDSURFACEMODEL", "IFCCONNECTEDFACESET"),
    ] {
        let shells = [2, 50, 3]
            .map(|squares| draft.faces(squares))
            .map(|faces| draft.add(format!("{shell}({faces})")));
        let model = draft.add(format!("{model}({})", list(shells)));
        draft.paint(&model, "0.,1.,0.", 0.0);
        draft.proxy(name, "SurfaceModel", &[model]);
    }
    let files = cut(&draft, 240 + 100 + 110);
    assert_eq!(surfaces(&files)[&("brep".into(), "[1.0, 0.0, 0.0, 0.5]".into())], 1_000_000);
    assert_eq!(
        count(&files, "IFCCLOSEDSHELL") + count(&files, "'Brep'"),
        0,
        "a part of a solid is a surface"
    );
}

#[test]
fn a_geometric_set_is_parted_though_it_has_no_surface() {
    let mut draft = Draft::new();
    let points: Vec<_> = (0..400).map(|place| draft.point([f64::from(place), 7.0, 0.0])).collect();
    let (set, placement) =
        (draft.add(format!("IFCGEOMETRICSET({})", list(points))), draft.placement([0.0; 3]));
    let plan = draft.representation("Annotation", "GeometricSet", &[set]);
    draft.placed("IFCBUILDINGELEMENTPROXY", "survey", &placement, &[plan]);
    assert_eq!(count(&cut(&draft, 0), ",7.0,"), 400);
}

#[test]
fn face_sets_are_written_anew_with_just_their_own_points() {
    let mut draft = Draft::new();
    let points = draft.point_list(300);
    let triangles = list((0..300).flat_map(|own| {
        [[1, 3, 4], [1, 4, 2]].map(|corners| list(corners.map(|corner| corner + 2 * own)))
    }));
    let coloured = draft.add(format!("IFCTRIANGULATEDFACESET({points},$,.T.,{triangles},$)"));
    let palette = draft.add("IFCCOLOURRGBLIST(((1.,0.,0.),(0.,1.,0.),(0.,0.,1.)))");
    draft.add(format!(
        "IFCINDEXEDCOLOURMAP({coloured},$,{palette},{})",
        list((0..600).map(|own| 1 + own / 250))
    ));
    let renumbered = draft
        .add(format!("IFCTRIANGULATEDFACESET({points},$,$,{triangles},{})", list((1..=602).rev())));
    let square = |draft: &mut Draft, own: usize| {
        draft.add(format!(
            "IFCINDEXEDPOLYGONALFACE({})",
            list([1, 3, 4, 2].map(|corner| corner + 2 * own))
        ))
    };
    let squares: Vec<_> = (0..300).map(|own| square(&mut draft, own)).collect();
    let polygonal = draft.add(format!("IFCPOLYGONALFACESET({points},$,{},$)", list(&squares)));
    draft.paint(&polygonal, "1.,1.,0.", 0.0);
    let small: Vec<_> = squares[..30]
        .iter()
        .map(|own| draft.add(format!("IFCPOLYGONALFACESET({points},$,({own}),$)")))
        .collect();
    for (name, items) in [
        ("coloured", vec![coloured]),
        ("renumbered", vec![renumbered]),
        ("polygonal", vec![polygonal]),
        ("small", small),
    ] {
        draft.proxy(name, "Tessellation", &items);
    }
    let files = cut(&draft, 930);
    assert_eq!(surfaces(&files)[&("coloured".into(), "[0.0, 0.0, 1.0, 1.0]".into())], 500_000);
    assert!(
        count(&files, "small") < 8,
        "sets that are small once they have their own points go together"
    );
}

#[test]
fn a_face_with_a_hole_keeps_it() {
    let mut draft = Draft::new();
    let spare = ",(9.,9.,9.)".repeat(500);
    let points = draft.add(format!("IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(3.,0.,0.),(3.,3.,0.),(0.,3.,0.),(1.,1.,0.),(1.,2.,0.),(2.,2.,0.),(2.,1.,0.){spare}))"));
    let faces: Vec<_> = (0..100)
        .map(|_| draft.add("IFCINDEXEDPOLYGONALFACEWITHVOIDS((1,2,3,4),((5,6,7,8)))"))
        .collect();
    let set = draft.add(format!("IFCPOLYGONALFACESET({points},$,{},$)", list(faces)));
    draft.proxy("frames", "Tessellation", &[set]);
    cut(&draft, 800);
}

#[test]
fn the_users_of_a_large_map_share_its_fragments() {
    let mut draft = Draft::new();
    let brep = draft.brep(60);
    let map = draft.map("Brep", &[brep]);
    let items: Vec<_> =
        (0..12).map(|place| draft.mapped(&map, [0.0, 0.0, f64::from(place)])).collect();
    draft.proxy("many", "MappedRepresentation", &items[..6]);
    (6..12).for_each(|place| {
        _ = draft.proxy(&place.to_string(), "MappedRepresentation", &items[place..=place])
    });
    assert!(count(&cut(&draft, 720), "IFCFACE(") <= 60 * 6);
}

#[test]
fn what_cannot_be_cut_stays_whole_and_is_reported() {
    let mut draft = Draft::new();
    let (first, second, voided, tool) =
        (draft.brep(50), draft.brep(50), draft.brep(50), draft.cubes(1));
    let difference = draft.add(format!("IFCBOOLEANRESULT(.DIFFERENCE.,{first},{})", tool[0]));
    draft.proxy("boolean", "CSG", &[difference]);
    let (host, opening) = (
        draft.proxy("host", "Brep", &[voided]),
        draft.product("IFCOPENINGELEMENT", "opening", "SweptSolid", &tool),
    );
    draft.relate("IFCRELVOIDSELEMENT", format!("{host},{opening}"));
    draft.proxy("plain", "Brep", &[second]);
    let model = read(draft.text());
    let plan = Segmentation::of(&model);
    for (level, expected) in
        [(Level::Part, &["boolean", "host"][..]), (Level::Product, &["boolean", "host", "plain"])]
    {
        let slices = plan.slices(level, LIMIT);
        let problems = Problem::listed(
            slices.iter().flat_map(|own| plan.oversized(own, plan.write(own).len(), LIMIT)),
        );
        assert_eq!(
            Vec::from_iter(problems.iter().map(|own| own.global_id.trim_start_matches('0'))),
            expected
        );
        assert_eq!(
            count(&slice_files(&draft.text(), level, LIMIT), "IFCFACETEDBREP"),
            expected.len()
        );
    }
}

#[test]
fn every_item_and_every_part_of_a_host_takes_its_openings_along() {
    let mut draft = Draft::new();
    let (cubes, last) = (draft.cubes(30), draft.block([60.0, 0.0, 0.0], [1.0; 3]));
    let (host, part) = (
        draft.product("IFCWALL", "host", "SweptSolid", &cubes),
        draft.product("IFCMEMBER", "part", "SweptSolid", &[last]),
    );
    let upper_half = draft.block([30.0, 0.0, 0.5], [70.0, 2.0, 1.0]);
    let opening = draft.product("IFCOPENINGELEMENT", "opening", "SweptSolid", &[upper_half]);
    draft.relate("IFCRELVOIDSELEMENT", format!("{host},{opening}"));
    draft.relate("IFCRELAGGREGATES", format!("{host},({part})"));
    cut(&draft, 31 * 4);
}

#[test]
fn the_house_has_the_same_surfaces_at_every_level() {
    let whole = surfaces(&[HOUSE.into()]);
    for level in [Level::Part, Level::Product, Level::Storey] {
        let files = slice_files(HOUSE, level, 8000);
        assert!(files.len() > 1 && files.len() < whole.len() / 3);
        assert_eq!(surfaces(&files), whole, "{level:?}");
        assert!(files.iter().all(|file| {
            ["IFCPROJECT(", "IFCUNITASSIGNMENT", "IFCSITE("].iter().all(|word| file.contains(word))
        }));
        assert_eq!(count(&files, "IFCPROPERTYSET"), 0);
    }
    let storeys = slice_files(HOUSE, Level::Storey, 1);
    assert!(
        storeys[0].contains("'Ground floor'")
            && !storeys[0].contains("'First floor'")
            && storeys[1].contains("'First floor'")
    );
    let files = slice_files(HOUSE, Level::Part, 8000);
    assert!(
        files[0].contains("IFCSLAB(") && !files[0].contains("IFCPIPESEGMENT("),
        "the envelope comes first"
    );
}

#[test]
fn only_the_body_is_drawn() {
    let mut draft = Draft::new();
    let (cubes, placement) = (draft.cubes(3), draft.placement([0.0; 3]));
    let [body, clearance, unnamed] = [("Body", 0), ("Clearance", 1), ("", 2)]
        .map(|(name, own)| draft.representation(name, "SweptSolid", &cubes[own..=own]));
    draft.placed("IFCMEMBER", "named", &placement, &[clearance.clone(), body]);
    draft.placed("IFCMEMBER", "unnamed", &placement, &[unnamed, clearance]);
    assert_eq!(
        Vec::from_iter(surfaces(&slice_files(&draft.text(), Level::Part, LIMIT)).into_values()),
        [60_000; 2]
    );
}

#[test]
fn a_cycle_or_a_missing_record_costs_only_its_own_products() {
    let mut draft = Draft::new();
    draft.cube("sound");
    let (cubes, axes) = (draft.cubes(1), draft.axes([0.0; 3]));
    let own_operand =
        draft.add(format!("IFCBOOLEANRESULT(.DIFFERENCE.,{},{})", draft.next(), cubes[0]));
    draft.proxy("boolean", "CSG", std::slice::from_ref(&own_operand));
    draft.proxy("second", "CSG", &[own_operand]);
    let (own_parent, body) = (
        draft.add(format!("IFCLOCALPLACEMENT({},{axes})", draft.next())),
        draft.representation("Body", "SweptSolid", &cubes),
    );
    draft.placed("IFCMEMBER", "placement", &own_parent, &[body]);
    draft.proxy("partly", "SweptSolid", &[cubes[0].clone(), "#9999".into()]);
    for (name, shape) in [("lost", "#9999"), ("mistaken", &axes)] {
        draft.add(format!("IFCMEMBER('{}',$,$,$,$,$,{shape},$,$)", global_id(name)));
    }
    let host = draft.cube("unvoided");
    draft.relate("IFCRELVOIDSELEMENT", format!("{host},#9999"));
    let model = read(draft.text());
    let problems = Problem::listed(Segmentation::of(&model).problems().into_iter());
    let named = Vec::from_iter(
        problems
            .iter()
            .map(|own| format!("{} {:?}", own.global_id.trim_start_matches('0'), own.kind)),
    );
    assert_eq!(
        named,
        [
            "boolean Cyclic",
            "second Cyclic",
            "placement Cyclic",
            "partly Incomplete",
            "lost Failed",
            "mistaken Failed",
            "unvoided Incomplete"
        ]
    );
    let drawn = surfaces(&slice_files(&draft.text(), Level::Part, LIMIT));
    assert_eq!(
        Vec::from_iter(drawn.into_keys().map(|(name, _)| name)),
        ["partly", "sound", "unvoided"]
    );
}

#[test]
fn the_first_of_many_slices_is_small() {
    let products = (0..3000).map(|own| {
        format!(
            "#1{own:04}=IFCWALL('{own:022}',$,$,$,$,$,#2{own:04},$,$);
             #2{own:04}=IFCPRODUCTDEFINITIONSHAPE($,$,(#3{own:04}));
             #3{own:04}=IFCSHAPEREPRESENTATION($,'Body','CSG',(#4{own:04}));
             #4{own:04}=IFCSPHERE($,1.);"
        )
    });
    let model = crate::ifc::fixture::model(&String::from_iter(products));
    let plan = Segmentation::of(&model);
    let sizes = |limit| Vec::from_iter(plan.slices(Level::Part, limit).iter().map(|own| own.bytes));
    let (many, few) = (sizes(16_000), sizes(160_000));
    assert!(many[0] < 4000 && many[1] > 15_000, "{many:?}");
    assert!(few[0] > 150_000, "{few:?}");
}
