//! The resources that change where they stand, so that users which the editor never saw follow.

use super::Draft;
use super::grafting::held;
use crate::ifc::Instance;
use crate::revisions::edits::Change;
use crate::revisions::facts::Key;
use crate::revisions::pairs::Held;

const MATERIAL: Key<'static> = Key::Link("IfcRelAssociatesMaterial", 0);
const MATERIAL_SETS: [&str; 3] =
    ["IfcMaterialLayerSet", "IfcMaterialProfileSet", "IfcMaterialConstituentSet"];

impl<'r> Draft<'r> {
    /// A quantity that a cost item refers to, and a type's layers or profiles.
    pub(super) fn edit_in_place(&mut self, change: &Change<'r>) {
        let Some(object) = self.target.object(change.identity) else { return };
        let is_type = object.is_a("IfcTypeObject");
        let mut edits = change
            .edits
            .iter()
            .filter(|own| match own.key {
                Key::Property(..) => true,
                _ => is_type && own.key == MATERIAL && own.onto.is_none(),
            })
            .peekable();
        let facts = edits.peek().map(|_| self.target.facts(object)).unwrap_or_default();
        for edit in edits {
            let sides = [facts.get(&edit.key), edit.old.as_ref(), edit.new.as_ref()].map(|fact| {
                let [record] = held(fact)[..] else { return None };
                if edit.key == MATERIAL {
                    record.references("RelatingMaterial").pop()
                } else {
                    Some(record)
                }
            });
            let [Some(stored), Some(given), Some(edited)] = sides else { continue };
            let is_its_own = match edit.key {
                Key::Property(..) => is_cited_property(stored.record),
                _ => {
                    is_set_of(stored.record, object)
                        && !edited.revision.still_uses(given)
                        && !self.imports.by_hash(self.target).contains_key(&edited.hash())
                }
            };
            if is_its_own && stored.hash() == given.hash() && stored.class() == edited.class() {
                self.overwrite(stored, edited);
            }
        }
    }

    fn overwrite(&mut self, stored: Held<'r>, edited: Held<'r>) {
        let (id, known) = (stored.record.id(), self.imports.by_hash(self.target));
        if known.get(&stored.hash()) == Some(&id) {
            known.remove(&stored.hash());
        }
        known.insert(edited.hash(), id);
        for attachment in self.target.hashes.attachments(stored.record) {
            self.leaving.entry(attachment.id()).or_default().insert(id);
        }
        self.import_as(id, edited);
    }
}

/// It is in one object's set alone, and something else refers to it too.
fn is_cited_property(property: Instance<'_>) -> bool {
    let users = property.sources().iter().map(|&own| property.model().at(own));
    let (sets, others): (Vec<_>, Vec<_>) = users.partition(|own| own.property_list().is_some());
    let [set] = sets[..] else { return false };
    let owners =
        set.across("IfcRelDefinesByProperties", "RelatingPropertyDefinition", "RelatedObjects");
    !others.is_empty() && owners.chain(set.inverse("DefinesType")).nth(1).is_none()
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
