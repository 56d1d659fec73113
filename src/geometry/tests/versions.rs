use super::*;

/// A wall with an opening and a material, and a product in many pieces. `change` names what differs.
fn fingerprints(first: usize, change: &str) -> Vec<u64> {
    let (mut draft, by) =
        (Draft::numbered_from(first), |name: &str| if change == name { 2.0 } else { 1.0 });
    let (block, hole) = (
        draft.block([0.0; 3], [by("size"), 1.0, 1.0]),
        draft.block([0.0; 3], [0.1 * by("opening"); 3]),
    );
    draft.paint(&block, "1.,0.,0.", by("colour") / 4.0);
    let (placement, body) = (
        draft.placement([by("place"), 0.0, 0.0]),
        draft.representation("Body", "SweptSolid", &[block]),
    );
    let wall = draft.placed("IFCWALL", &format!("wall{}", by("name")), &placement, &[body]);
    let opening = draft.product("IFCOPENINGELEMENT", "opening", "SweptSolid", &[hole]);
    draft.relate("IFCRELVOIDSELEMENT", format!("{wall},{opening}"));
    let material = draft.add(format!("IFCMATERIAL('{}',$,$)", by("material")));
    draft.relate("IFCRELASSOCIATESMATERIAL", format!("({wall}),{material}"));
    let mut cubes = draft.cubes(60);
    cubes.push(draft.block([0.0; 3], [by("piece"); 3]));
    draft.proxy("many", "SweptSolid", &cubes);
    let model =
        read(draft.text().replace(".METRE.", if change == "unit" { ".FOOT." } else { ".METRE." }));
    let plan = Segmentation::of(&model);
    let (all, slices) = (plan.fingerprints(), plan.slices(Level::Part, LIMIT));
    slices.iter().flat_map(|slice| &slice.pieces).map(|piece| all.of(piece)).collect()
}

#[test]
fn a_fingerprint_changes_with_all_that_the_mesh_depends_on_and_with_nothing_else() {
    let before = fingerprints(100, "");
    let changed = |first, change| {
        Vec::from_iter(
            (0..before.len()).filter(|&place| fingerprints(first, change)[place] != before[place]),
        )
    };
    assert_eq!((changed(400, ""), changed(100, "name")), (vec![], vec![]));
    for change in ["size", "opening", "colour", "place", "material"] {
        assert_eq!(changed(100, change), [0], "{change}");
    }
    assert!(before.len() > 3);
    assert_eq!(
        (changed(100, "piece"), changed(100, "unit").len()),
        (vec![before.len() - 1], before.len())
    );
}

#[test]
fn users_of_a_map_are_alike_if_they_differ_only_in_their_placements() {
    let mut draft = Draft::new();
    let cubes = draft.cubes(2);
    let maps = [0, 1].map(|own| draft.map("SweptSolid", &cubes[own..=own]));
    let names = ["first", "moved", "map", "target", "painted", "class", "voided"];
    for (place, name) in (0..).map(f64::from).zip(names) {
        let item =
            draft.mapped(&maps[usize::from(name == "map")], [f64::from(name == "target"); 3]);
        if name == "painted" {
            draft.paint(&item, "1.,0.,0.", 0.0);
        }
        let (placement, body) = (
            draft.placement([place; 3]),
            draft.representation("Body", "MappedRepresentation", &[item]),
        );
        let product = draft.placed(
            if name == "class" { "IFCDOOR" } else { "IFCMEMBER" },
            name,
            &placement,
            &[body],
        );
        if name == "voided" {
            let opening = draft.product("IFCOPENINGELEMENT", "opening", "SweptSolid", &cubes);
            draft.relate("IFCRELVOIDSELEMENT", format!("{product},{opening}"));
        }
    }
    let model = read(draft.text());
    let plan = Segmentation::of(&model);
    let mut pieces = plan.slices(Level::Part, usize::MAX).remove(0).pieces;
    pieces.sort_by_key(|piece| plan.product(piece).position());
    let first = plan.likeness(&pieces[0]).unwrap();
    assert_eq!(
        Vec::from_iter(pieces.iter().map(|own| plan.likeness(own) == Some(first))),
        names.map(|own| own == "first" || own == "moved")
    );
}
