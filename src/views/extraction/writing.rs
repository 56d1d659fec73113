//! The sub-model as a file. Records keep their numbers, their order and, unless they are trimmed, their bytes.

use super::Plan;
use super::additions::Additions;
use super::roles::blank;
use crate::ifc::{FILE_END, Instance, Value, drop_references, spell_record, without_comments};
use crate::views::choice::bit;

/// With the number of its records.
pub fn write(
    plan: &Plan<'_>,
    mut file: Vec<u8>,
    is_kept: &[bool],
    mut additions: Additions,
) -> (Vec<u8>, usize) {
    let mut count = 0;
    for record in plan.model.instances().filter(|record| is_kept[record.position() as usize]) {
        let is_changed = record.is_flawed()
            || plan.cleared.of(record) != 0
            || general_case(plan, record).is_some()
            || record.targets().0.iter().any(|&target| !is_kept[target as usize])
            || additions.placements.contains_key(&record.position());
        file.push(b'\n');
        match is_changed.then(|| trimmed(plan, record, is_kept, &mut additions)).flatten() {
            Some(text) => file.extend(text.as_bytes()),
            None => file.extend_from_slice(&without_comments(record.source())),
        }
        count += 1;
    }
    for record in &additions.records {
        file.push(b'\n');
        file.extend(record.as_bytes());
    }
    file.push(b'\n');
    file.extend(FILE_END);
    (file, count + additions.records.len())
}

fn trimmed(
    plan: &Plan<'_>,
    record: Instance<'_>,
    is_kept: &[bool],
    additions: &mut Additions,
) -> Option<String> {
    let (model, entity) = (plan.model, record.entity()?);
    if let Some(rebased) = additions.placements.get(&record.position()) {
        let parent = rebased.parent.filter(|&own| is_kept[own as usize]);
        let parent = parent.map_or(Value::Null, |own| Value::Reference(model.at(own).id()));
        return Some(spell_record(record.id(), entity.name, &[parent, rebased.axes.clone()]));
    }
    let is_gone = |id| model.instance(id).is_none_or(|target| !is_kept[target.position() as usize]);
    let (mut values, cleared) = (record.attributes().values, plan.cleared.of(record));
    for (place, value) in values
        .iter_mut()
        .enumerate()
        .filter(|(_, value)| !matches!(value, Value::Null | Value::Derived))
    {
        let before = value.items().len();
        drop_references(value, &is_gone);
        let Some(attribute) = entity.attributes.get(place) else { continue };
        let is_too_short =
            attribute.is_optional && value.items().len() < before.min(attribute.fewest);
        if cleared & bit(place) != 0 || is_too_short {
            *value = blank(entity, attribute, model.schema());
        }
        if attribute.name == "OwnerHistory" && !attribute.is_optional && *value == Value::Null {
            *value = additions.anonymous_history();
        }
    }
    // A user-defined kind must be named, if only by empty text.
    let [kind, name] = [&["PredefinedType"][..], &["ObjectType", "ElementType"]]
        .map(|names| names.iter().find_map(|own| entity.position(own)));
    if let Some(name) = name.filter(|&own| cleared & bit(own) != 0 && own < values.len())
        && kind.and_then(|own| values.get(own)?.as_str()) == Some("USERDEFINED")
    {
        values[name] = Value::Text("".into());
    }
    Some(spell_record(record.id(), general_case(plan, record).unwrap_or(entity.name), &values))
}

/// The supertype for one such as `IfcWallStandardCase`, once it has lost the materials that make it so.
fn general_case(plan: &Plan<'_>, record: Instance<'_>) -> Option<&'static str> {
    let entity = record.entity().filter(|own| own.name.ends_with("StandardCase"))?;
    let mut materials = record.referrers("IfcRelAssociatesMaterial", "RelatedObjects").peekable();
    (materials.peek().is_some() && !materials.any(|own| plan.is_present(own)))
        .then(|| entity.lineage[1])
}
