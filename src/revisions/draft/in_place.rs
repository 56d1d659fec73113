//! The resources that change where they stand, so that users which the editor never saw follow.

use super::Draft;
use super::grafting::{Three, held};
use crate::ifc::Instance;
use crate::revisions::edits::{Change, Edit};
use crate::revisions::facts::MATERIAL;
use crate::revisions::pairs::Held;

const MATERIAL_SETS: [&str; 3] =
    ["IfcMaterialLayerSet", "IfcMaterialProfileSet", "IfcMaterialConstituentSet"];

impl<'r> Draft<'r> {
    /// Those that a cost item refers to.
    pub(super) fn edit_cited_quantities(&mut self, change: &Change<'r>) {
        let is_of_a_quantity = |edit: &Edit<'r>| matches!(held(edit.new.as_ref())[..], [own] if own.record.is_a("IfcPhysicalQuantity"));
        for Three { stored, given, edited } in self.single_records(change, is_of_a_quantity) {
            let is_cited = stored.record.sources().len() > 1 && stored.membership().is_some();
            if is_cited
                && stored.hash() == given.hash()
                && stored.class() == edited.class()
                && let Some(membership) = edited.membership()
            {
                self.imports.members.insert(membership, stored.record.id());
                self.overwrite(stored, edited);
            }
        }
    }

    /// A type's own layers or profiles, also for the occurrences that the editor did not have.
    pub fn edit_material_sets(&mut self, change: &Change<'r>) {
        let object = self.target.object(change.identity);
        let Some(object) = object.filter(|own| own.is_a("IfcTypeObject")) else { return };
        for Three { stored, given, edited } in
            self.single_records(change, |own| own.key == MATERIAL && own.onto.is_none())
        {
            let sets = [stored, given, edited].map(|own| own.references("RelatingMaterial").pop());
            let [Some(stored), Some(given), Some(edited)] = sets else { continue };
            if !is_set_of(stored.record, object)
                || stored.class() != edited.class()
                || edited.replaces(given)
            {
                continue;
            }
            let id = stored.record.id();
            self.imports.by_hash(self.target).insert(edited.hash(), id);
            if stored.hash() == given.hash() {
                self.overwrite(stored, edited);
            } else {
                let record = self.grafted_record(Three { stored, given, edited }, 0);
                self.imports.grafted.insert([stored, given, edited].map(Held::hash), id);
                self.put(id, record);
            }
        }
    }

    /// Of the chosen edits, those that are from one record to one record.
    fn single_records(
        &self,
        change: &Change<'r>,
        is_chosen: impl Fn(&Edit<'r>) -> bool,
    ) -> Vec<Three<'r>> {
        let mut edits = change.edits.iter().filter(|own| is_chosen(own)).peekable();
        let object = edits.peek().and_then(|_| self.target.object(change.identity));
        let facts = object.map(|own| self.target.facts(own)).unwrap_or_default();
        let three = |edit: &Edit<'r>| {
            let all = [facts.get(&edit.key), edit.old.as_ref(), edit.new.as_ref()].map(held);
            let [&[stored], &[given], &[edited]] = all.each_ref().map(Vec::as_slice) else {
                return None;
            };
            Some(Three { stored, given, edited })
        };
        edits.filter_map(three).collect()
    }

    fn overwrite(&mut self, stored: Held<'r>, edited: Held<'r>) {
        let (id, known) = (stored.record.id(), self.imports.by_hash(self.target));
        if known.get(&stored.hash()) == Some(&id) {
            known.remove(&stored.hash());
        }
        for attachment in self.target.hashes.attachments(stored.record) {
            self.leaving.entry(attachment.id()).or_default().insert(id);
        }
        self.import_as(id, edited);
    }
}

/// Only that type and its occurrences have it.
fn is_set_of(set: Instance<'_>, type_object: Instance<'_>) -> bool {
    let usages = set.sources().iter().map(|&own| set.model().at(own));
    let mut users = usages.chain([set]).flat_map(|own| {
        own.across("IfcRelAssociatesMaterial", "RelatingMaterial", "RelatedObjects")
    });
    MATERIAL_SETS.iter().any(|class| set.is_a(class))
        && users.all(|own| own.type_object().unwrap_or(own).id() == type_object.id())
}
