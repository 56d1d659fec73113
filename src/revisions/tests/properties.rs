//! Seeded properties, on the example house in both schemas. `conformance/revisions/` has them on real models.

use super::*;
use crate::ifc::{Value as Step, spell_record};
use crate::revisions::Mapping;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use std::sync::LazyLock;

static HOUSES: LazyLock<[Model; 2]> = LazyLock::new(|| {
    let old = Mapping::read(Mapping::shipped("ifc4-to-ifc2x3").unwrap())
        .unwrap()
        .apply(&house())
        .unwrap();
    [house(), fixture::read(old.file)]
});

/// Every record gets another number and another place.
fn shuffled(model: &Model, seed: u64) -> Model {
    fn renumber(value: &mut Step<'_>, seed: u64) {
        match value {
            Step::Reference(id) => *id = (*id * 7919 + seed) % 100_003,
            Step::List(items) => items.iter_mut().for_each(|own| renumber(own, seed)),
            _ => {}
        }
    }
    let mut records: Vec<_> = model
        .instances()
        .map(|own| {
            let mut values = own.attributes().values;
            values.iter_mut().for_each(|own| renumber(own, seed));
            spell_record((own.id() * 7919 + seed) % 100_003, own.entity().unwrap().name, &values)
        })
        .collect();
    records.sort();
    fixture::read(fixture::file(&model.header.declared_schema, &records.join("\n")))
}

/// Renames, moves, gives a property to, or deletes the element at `place`.
fn edit(model: &Model, place: usize, way: u8) -> Model {
    let elements = HOUSES[0].instances_of("IfcBuildingElement").map(|own| own.id());
    let (id, new) = (elements.into_iter().nth(place).unwrap(), 50_000 + 10 * place as u64);
    let (object, record) = (model.instance(id).unwrap(), line(model, id));
    let history =
        object.reference("OwnerHistory").map_or("$".into(), |own| format!("#{}", own.id()));
    match way {
        0 => edited(
            model,
            &[(
                &record,
                &String::from_utf8(object.with(&[("Name", &format!("'Edit {place}'"))])).unwrap(),
            )],
        ),
        1 => {
            let placement = object.reference("ObjectPlacement").unwrap();
            let moved =
                String::from_utf8(placement.with(&[("RelativePlacement", &format!("#{new}"))]))
                    .unwrap();
            edited(
                model,
                &[
                    (&line(model, placement.id()), &moved),
                    adding(&format!(
                        "#{new}=IFCAXIS2PLACEMENT3D(#{0},$,$);#{0}=IFCCARTESIANPOINT(({place}.,1.,2.));",
                        new + 1
                    )),
                ],
            )
        }
        2 => edited(
            model,
            &[adding(&format!(
                "#{new}=IFCPROPERTYSINGLEVALUE('P',$,IFCINTEGER({place}),$);#{0}=IFCPROPERTYSET('s{place}',{history},'Added',$,(#{new}));#{1}=IFCRELDEFINESBYPROPERTIES('r{place}',{history},$,$,(#{id}),#{0});",
                new + 1,
                new + 2
            ))],
        ),
        _ => without(model, &[id]),
    }
}

proptest! {
    #![proptest_config(fixture::seeded(24))]

    #[test]
    fn a_renumbered_and_shuffled_file_has_no_differences(schema in 0..2usize, seed in 0..100_000u64) {
        assert_same(&HOUSES[schema], &shuffled(&HOUSES[schema], seed));
    }

    #[test]
    fn extracting_and_integrating_changes_nothing(
        schema in 0..2usize,
        seed in 0..100_000u64,
        classes in subsequence(vec!["IfcWall", "IfcDoor", "IfcSpace", "IfcFlowSegment", "IfcTask", "IfcSlab"], 1..4),
        place in select(vec!["*", "First floor", "0.1"]),
        filters in subsequence(vec![
            ("geometry", json!(false)), ("dropPropertySets", json!("Qto*")), ("dropProperties", json!("IsExternal")),
            ("dropAttributes", json!(["Name", "OwnerHistory"])), ("dropClasses", json!(["IfcMaterial", "IfcBuildingStorey", "IfcStyledItem"])),
        ], 0..4),
    ) {
        let (whole, is_filtered) = (&HOUSES[schema], !filters.is_empty());
        let view = json!({ "select": { "class": classes, "in": place }, "view": filters.into_iter().collect::<Value>() });
        let given = extracted(whole, &view);
        let returned = shuffled(&given, seed);
        prop_assert_eq!(told(&integrate(whole, Some(&given), &returned).unwrap().edits), [""; 0]);
        prop_assert!(is_filtered || integrate(whole, None, &returned).unwrap().file.is_none());
    }

    #[test]
    fn edits_to_other_elements_merge_to_one_model_in_either_order(
        schema in 0..2usize,
        seed in 0..100_000u64,
        places in subsequence(Vec::from_iter(0..52usize), 6).prop_shuffle(),
        ways in prop::collection::vec(0..4u8, 6),
    ) {
        let base = &HOUSES[schema];
        // A wall's deletion is an edit of its doors too.
        let is_wall = |place: usize| HOUSES[0].instances_of("IfcBuildingElement").nth(place).unwrap().is_a("IfcWall");
        let steps: Vec<_> = places.into_iter().zip(ways).map(|(place, way)| (place, if is_wall(place) { way % 3 } else { way })).collect();
        let after = |steps: &[(usize, u8)]| steps.iter().fold(fixture::read(base.text()), |model, &(place, way)| edit(&model, place, way));
        let (ours, theirs) = (after(&steps[..3]), shuffled(&after(&steps[3..]), seed));
        assert_same(&merged(base, &[&ours, &theirs]), &after(&steps));
        assert_same(&merged(base, &[&theirs, &ours]), &after(&steps));
    }
}
