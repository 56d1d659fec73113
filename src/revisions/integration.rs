//! Brings the edits of a sub-model into the whole.
//!
//! The edits are the difference from what the user was given. Where that is not known, it is taken
//! to be all of the model that the sub-model could speak of, and that gives the seven rules of Zhang et al.

use super::difference::Difference;
use super::draft::Draft;
use super::edits::{Change, Edit, changes};
use super::facts::{Fact, Key, set_name};
use super::matching::{Scope, match_with};
use super::renaming::use_the_models_names;
use super::revision::Revision;
use super::{describe, fit, within};
use crate::ifc::{Instance, Model};
use crate::text::Refusal;
use foldhash::HashSet;

pub struct Integrated {
    /// `None` if there are no edits.
    pub file: Option<Vec<u8>>,
    pub edits: Difference,
}

/// `given` is the sub-model as it was extracted from `model`.
pub fn integrate(
    model: &Model,
    given: Option<&Model>,
    edited: &Model,
) -> Result<Integrated, Refusal> {
    fit::check(model, edited, "the sub-model")?;
    let (whole, (mut given, mut edited)) =
        rayon::join(|| Revision::of(model), || (given.map(Revision::of), Revision::of(edited)));
    given.iter_mut().for_each(|own| match_with(own, &whole, Scope::Part));
    match &given {
        Some(given) => match_with(&mut edited, given, Scope::Whole),
        None => match_with(&mut edited, &whole, Scope::Part),
    }
    edited.honour_marks(&whole);
    let mut warnings = Vec::from_iter(fit::unknown_records(edited.model));
    let marks = given
        .as_ref()
        .and_then(|own| own.model.header.extraction.as_ref())
        .zip(edited.model.header.extraction.as_ref());
    if marks.is_some_and(|(given, edited)| given != edited) {
        warnings.push("the sub-model was extracted from another version, or with another view, so it may undo later changes".into());
    }
    let mut found = match &given {
        Some(given) => against_given(&whole, given, &edited, &mut warnings),
        None => changes(&whole, &edited)
            .into_iter()
            .filter_map(|own| by_existence(own, &whole, &edited))
            .collect(),
    };
    for change in &mut found {
        // They were found to be the same, and a tool that lists fewer must not take any away.
        change.edits.retain(|own| own.key != Key::Attribute("UnitsInContext"));
        if change.new.is_none() && change.old.is_some_and(|own| own.is_a("IfcProject")) {
            return Err(Refusal::new("the sub-model marks the project itself as deleted"));
        }
    }
    found.retain(|own| own.new.is_none() || !own.edits.is_empty());
    fit::check_measures(model, edited.model, &found)?;
    let mut draft = Draft::new(&whole);
    if given.is_none() {
        draft.recognise_materials(&edited);
    }
    found.iter().for_each(|change| draft.edit_material_sets(change));
    draft.apply(&found);
    draft.adopt_loose_records(given.as_ref().unwrap_or(&whole), &edited);
    warnings.extend(std::mem::take(&mut draft.warnings));
    let unchanged = edited.objects.len() - found.iter().filter(|own| own.new.is_some()).count();
    Ok(Integrated {
        file: draft.finish()?,
        edits: Difference { warnings, unchanged, ..Difference::of(&found) },
    })
}

fn against_given<'r>(
    whole: &'r Revision<'r>,
    given: &'r Revision<'r>,
    edited: &'r Revision<'r>,
    warnings: &mut Vec<String>,
) -> Vec<Change<'r>> {
    let mut found = changes(given, edited);
    found.iter_mut().for_each(|change| use_the_models_names(change, whole));
    // An object from outside the view is not new, so it is judged as without a view.
    if found.iter().any(|own| own.old.is_none() && whole.object(own.identity).is_some()) {
        found.retain(|own| own.old.is_some() || whole.object(own.identity).is_none());
        let outside = changes(whole, edited)
            .into_iter()
            .filter(|own| own.old.is_some() && given.object(own.identity).is_none());
        found.extend(outside.filter_map(|own| by_existence(own, whole, edited)));
    }
    // Tools purge the types and places that they see no use for.
    let is_used_elsewhere = |object: Instance<'_>| {
        let links = object
            .sources()
            .iter()
            .map(|&own| whole.model.at(own))
            .filter(|&link| whole.ends(link).any(|end| end.position() == object.position()));
        let mut users = links.flat_map(|link| {
            whole
                .hashes
                .shape(link)
                .subject
                .into_iter()
                .flat_map(move |place| link.references_at(place))
        });
        users.any(|user| whole.is_object(user) && given.object(whole.identity(user)).is_none())
    };
    let mut staying = HashSet::default();
    found.retain(|change| {
        let is_missing = change.new.is_none() && edited.object(change.identity).is_none();
        let spared = whole.object(change.identity).filter(|&own| {
            is_missing && !own.is_a("IfcElement") && !own.is_a("IfcPort") && is_used_elsewhere(own)
        });
        warnings.extend(spared.map(|own| {
            format!(
                "{} is not in the sub-model any more, but stays: objects outside the view use it",
                describe::label(own)
            )
        }));
        staying.extend(spared.map(|_| change.identity));
        spared.is_none()
    });
    found.iter_mut().for_each(|own| {
        own.edits.retain(|own| {
            own.new.is_some() || !own.old_ends().iter().any(|end| staying.contains(end))
        })
    });
    found
}

/// What the sub-model lacks is deleted only where it could have said so.
fn by_existence<'r>(
    mut change: Change<'r>,
    whole: &Revision<'_>,
    edited: &'r Revision<'r>,
) -> Option<Change<'r>> {
    let (Some(old), Some(new)) = (change.old, change.new) else {
        return (change.new.is_some() || edited.object(change.identity).is_some())
            .then_some(change);
    };
    // With those that are marked as deleted.
    let sets: HashSet<_> = new.property_sets().map(set_name).collect();
    let is_there = |identity| edited.object(identity).is_some();
    let is_meant = |edit: &Edit<'r>| match (&edit.key, &edit.new) {
        // An extraction puts a part into its storey when its whole is left out.
        (Key::Link("IfcRelContainedInSpatialStructure" | "IfcRelAggregates", _), Some(_)) => {
            let ancestors: Vec<_> = old.ancestors().map(|own| whole.identity(own)).collect();
            ancestors.first().is_none_or(|&parent| is_there(parent))
                || !edit.new_ends().iter().all(|end| ancestors.contains(end))
        }
        (Key::Link("IfcRelAssociatesMaterial", _), Some(new)) => {
            let link = |fact: &Fact<'r>| fact.held_owner().beside(fact.records[0]);
            !edit.old.as_ref().is_some_and(|old| within::only_lacks(link(new), link(old), 0))
        }
        (_, Some(_)) => true,
        (Key::Placement | Key::Shape(_) | Key::Attribute("RepresentationMaps"), ..) => false,
        (Key::Set(name) | Key::Property(name, _), ..) => sets.contains(name),
        // Rules 3 and 4: both sides are there, and the relationship is not.
        (Key::Link(class, _), ..) => match edit.old_ends() {
            ends if ends.is_empty() => {
                edited.hashes.about(new).any(|link| link.is_a(class) && edited.is_marked(link))
            }
            ends => ends.into_iter().all(is_there),
        },
        _ => true,
    };
    // A type comes without the shapes of the occurrences that are left out.
    let only_lacks = |edit: &Edit<'r>| {
        let hashes = |fact: &Option<Fact<'r>>| -> HashSet<_> {
            fact.iter()
                .flat_map(|own| {
                    own.owner
                        .references("RepresentationMaps")
                        .map(|map| own.revision.hashes.get(map))
                })
                .collect()
        };
        edit.key == Key::Attribute("RepresentationMaps")
            && hashes(&edit.new).is_subset(&hashes(&edit.old))
    };
    change.edits =
        change.edits.iter().filter(|own| is_meant(own) && !only_lacks(own)).cloned().collect();
    Some(change)
}
