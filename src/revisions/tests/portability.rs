use super::*;
use crate::revisions::{fingerprints, from_portable, to_portable};
use std::collections::HashMap;

fn renumbered(model: &Model) -> Model {
    let mut file = model.file_start().to_vec();
    for record in model.instances() {
        crate::ifc::renumber(record.source(), &mut file, |id, _| 1_000_000 - 7 * id);
    }
    fixture::read([&file, crate::ifc::FILE_END].concat())
}

fn prints(model: &Model) -> HashMap<String, u64> {
    fingerprints(model).into_iter().map(|(own, print)| (own.global_id().into(), print)).collect()
}

#[test]
fn the_portable_spelling_gives_the_same_model_back_and_knows_no_numbers() {
    let portable = to_portable(&house());
    let back = sound(from_portable(&portable).ok());
    assert_same(&house(), &back);
    assert_eq!(back.instances().len(), house().instances().len());
    assert!(to_portable(&back) == portable && to_portable(&renumbered(&house())) == portable);
}

#[test]
fn a_record_more_changes_only_the_lines_near_it() {
    let middle = line(&house(), 300);
    let longer =
        edited(&house(), &[(&middle, &format!("{middle}\n#9000=IFCDIRECTION((0.5,0.5));"))]);
    let [old, new] = [house(), longer].map(|own| String::from_utf8(to_portable(&own)).unwrap());
    let mut new: Vec<_> = new.lines().collect();
    new.retain(|own| !own.contains("(0.5,0.5)"));
    let differing = old.lines().zip(new).filter(|(a, b)| a != b).count();
    assert!(differing < 30, "{differing}");
}

#[test]
fn text_that_looks_like_a_reference_stays_and_damage_is_refused() {
    let model = fixture::model("#70=IFCMATERIAL('#70; it''s #3',$,$);");
    let back = fixture::read(from_portable(&to_portable(&model)).unwrap());
    assert_eq!(line(&back, 1), "#1=IFCMATERIAL('#70; it''s #3',$,$);");
    for damaged in ["", "x\n", "99\nshort", "0\n#0=IFCMATERIAL('open"] {
        assert!(from_portable(damaged.as_bytes()).is_err(), "{damaged}");
    }
}

#[test]
fn a_fingerprint_follows_the_object_alone() {
    let whole = prints(&house());
    let part = prints(&renumbered(&extracted(
        &house(),
        &json!({ "select": { "class": ["IfcWall", "IfcWindow"] } }),
    )));
    let elements = house();
    let elements = elements.instances_of("IfcWall").chain(elements.instances_of("IfcWindow"));
    assert_eq!(
        elements.filter(|own| part[&*own.global_id()] == whole[&*own.global_id()]).count(),
        39
    );

    let model = house();
    let wall = model.instances().find(|own| own.global_id() == SOUTH_WALL).unwrap();
    let changed = String::from_utf8(wall.with(&[("Name", "'Other'")])).unwrap();
    let after = prints(&edited(&model, &[(&line(&model, wall.id()), &changed)]));
    assert_eq!(Vec::from_iter(whole.keys().filter(|own| whole[*own] != after[*own])), [SOUTH_WALL]);
}
