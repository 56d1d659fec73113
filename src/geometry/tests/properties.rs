//! The paper's four properties, and its demands on sizes and time.

use super::*;

fn is_segmentable(draft: &Draft, reference: &str) -> bool {
    let model = read(draft.text());
    let instance = model.instance(reference[1..].parse().unwrap()).unwrap();
    Segmentation::of(&model)
        .survey
        .is_segmentable(instance.reference("Representation").unwrap_or(instance).position())
}

#[test]
fn property_1_a_decomposable_node_with_two_members_is_segmentable() {
    for (members, expected) in [(1, false), (2, true)] {
        let mut draft = Draft::new();
        let (cubes, placement) = (draft.cubes(members), draft.placement([0.0; 3]));
        let body = draft.representation("Body", "SweptSolid", &cubes);
        draft.placed("IFCWALL", "wall", &placement, std::slice::from_ref(&body));
        assert_eq!(
            (is_segmentable(&draft, &body), is_segmentable(&draft, &cubes[0])),
            (expected, false)
        );
    }
}

#[test]
fn properties_2_and_3_all_above_a_segmentable_node_are_segmentable_up_to_the_product() {
    for (squares, expected) in [(1, false), (2, true)] {
        let mut draft = Draft::new();
        let brep = draft.brep(squares);
        let map = draft.map("Brep", std::slice::from_ref(&brep));
        let item = draft.mapped(&map, [0.0; 3]);
        let product = draft.proxy("p", "MappedRepresentation", std::slice::from_ref(&item));
        assert_eq!(
            [brep, map, item, product].map(|node| is_segmentable(&draft, &node)),
            [expected; 4]
        );
    }
}

#[test]
fn property_4_the_largest_decomposable_node_is_cut_so_that_little_is_repeated() {
    let mut draft = Draft::new();
    let mut breps: Vec<_> = (0..12).map(|_| draft.brep(5)).collect();
    draft.proxy("small", "Brep", &breps);
    let files = cut(&draft, 60);
    // A cut through a shell would repeat the corners along it.
    let corners = |files: &[String]| count(files, "IFCCARTESIANPOINT") - 2 * files.len();
    assert_eq!((count(&files, "IFCFACETEDBREP"), corners(&files)), (12, 12 * 12));
    breps.push(draft.brep(100));
    draft.proxy("mixed", "Brep", &breps);
    let files = cut(&draft, 220);
    assert_eq!((count(&files, "IFCFACETEDBREP"), count(&files, "IFCFACE(")), (24, 220));
}

#[test]
fn a_shared_instance_counts_once() {
    let size = |users: usize| {
        let mut draft = Draft::new();
        let brep = draft.brep(100);
        let map = draft.map("Brep", &[brep]);
        let items: Vec<_> =
            (0..users).map(|place| draft.mapped(&map, [0.0, 0.0, place as f64])).collect();
        draft.proxy("p", "MappedRepresentation", &items);
        let files = slice_files(&draft.text(), Level::Part, draft.text().len() + 100);
        assert_eq!(files, [draft.text()]);
        Segmentation::of(&read(draft.text())).geometry_bytes()
    };
    assert!(size(1) > 15_000 && size(10) < size(1) + 9 * 200);
}

#[test]
fn chains_of_any_length_need_no_stack() {
    let mut draft = Draft::new();
    let (mut placement, axes, mut items) =
        (draft.placement([0.0; 3]), draft.axes([0.0; 3]), draft.cubes(2));
    for _ in 0..20_000 {
        placement = draft.add(format!("IFCLOCALPLACEMENT({placement},{axes})"));
        let map = draft.map("MappedRepresentation", &items);
        items = vec![draft.mapped(&map, [0.0; 3])];
    }
    let body = draft.representation("Body", "MappedRepresentation", &items);
    draft.placed("IFCWALL", "wall", &placement, &[body]);
    assert_eq!(slice_files(&draft.text(), Level::Part, LIMIT), [draft.text()]);
}

#[test]
fn what_many_products_share_is_not_repeated_for_each() {
    for squares in [12, 17, 19, 21, 60] {
        let mut draft = Draft::new();
        // A stand-in for an alignment, which no cut makes smaller.
        let (curve, brep) = (draft.brep(squares), draft.brep(3));
        let (base, map) =
            (draft.add(format!("IFCLOCALPLACEMENT($,{curve})")), draft.map("Brep", &[brep]));
        for place in 0..200 {
            let item = draft.mapped(&map, [0.0; 3]);
            let body = draft.representation("Body", "MappedRepresentation", &[item]);
            draft.placed("IFCMEMBER", &place.to_string(), &base, &[body]);
        }
        let files = slice_files(&draft.text(), Level::Part, LIMIT);
        assert!(
            files.concat().len() < 10 * draft.text().len(),
            "{squares}: {} slices",
            files.len()
        );
    }
}

#[test]
fn a_large_shared_node_is_cut_once_however_it_is_shared() {
    for way in ["shape", "item", "second item", "nested map", "one product"] {
        let (mut draft, users) = (Draft::new(), 60);
        let (brep, cubes) = (draft.brep(500), draft.cubes(1));
        let (map, body) = (
            draft.map("Brep", std::slice::from_ref(&brep)),
            draft.representation("Body", "Brep", std::slice::from_ref(&brep)),
        );
        let (shape, mut all) =
            (draft.add(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")), Vec::new());
        for name in (0..users).map(|own| own.to_string()) {
            let inner = draft.mapped(&map, [0.0; 3]);
            let own_map = draft.map("MappedRepresentation", std::slice::from_ref(&inner));
            all.push(draft.mapped(&own_map, [0.0; 3]));
            match way {
                "shape" => {
                    draft.add(format!("IFCMEMBER('{}',$,$,$,$,$,{shape},$,$)", global_id(&name)))
                }
                "item" => draft.proxy(&name, "Brep", std::slice::from_ref(&brep)),
                "second item" => draft.proxy(&name, "SolidModel", &[cubes[0].clone(), inner]),
                "nested map" => draft.proxy(&name, "MappedRepresentation", &all[all.len() - 1..]),
                _ => continue,
            };
        }
        if way == "one product" {
            draft.proxy("all", "MappedRepresentation", &all);
        }
        let files = slice_files(&draft.text(), Level::Part, 60_000);
        assert!(
            files.iter().all(|file| file.len() <= 60_000) && count(&files, "IFCFACE(") <= 6 * 500,
            "{way}: {} slices",
            files.len()
        );
        assert_eq!(
            surfaces(&files).values().sum::<i64>(),
            users * if way == "second item" { 5_060_000 } else { 5_000_000 },
            "{way}"
        );
    }
}
