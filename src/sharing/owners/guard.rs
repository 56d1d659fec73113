//! Only the owner writes an object: the check on a model before it is shared.

use super::holdings::Object;
use super::{Books, Class, Id, Objects, name_owners};
use crate::ifc::Model;
use crate::pod::PodError;
use crate::project::in_background;
use crate::sharing::Desk;
use crate::sharing::shared_models::is_shared;
use crate::sharing::talk::BRIEF;
use crate::store::{Body, ResourcePath};
use foldhash::HashSet;
use itertools::Itertools;

impl Desk {
    /// Refuses a file for `path` that changes a partner's object. An unchanged copy is no change.
    pub fn check_change(&self, path: &ResourcePath, file: &Body) -> Result<(), PodError> {
        if !self.inspect(|access| is_shared(access, &self.project, path))? {
            return Ok(());
        }
        // A partner that is down is judged by what it last said.
        self.hear_all(BRIEF)?;
        let (books, file) = (self.books()?, file.bytes()?);
        if books.offices().all(|own| own.web_id == self.us || own.ledger.shared_count() == 0) {
            return Ok(());
        }
        // Its conversion reports a file that cannot be read, and nothing of it is shared.
        let Ok(model) = in_background(|| Model::read(file)) else { return Ok(()) };
        let mut ids =
            model.instances_of("IfcObjectDefinition").filter_map(|own| Id::of(&own.global_id()));
        if !ids.any(|id| foreign(&books, id).is_some()) {
            return Ok(());
        }
        let books = self.update()?;
        let changed = self.changed(&books, &Objects::of(&model));
        if changed.is_empty() {
            return Ok(());
        }
        let detail = format!(
            "only its owner may change a shared object, and this model changes {}: {}",
            changed.len(),
            name_owners(&changed)
        );
        self.change(|books| Ok((books.note_refusal("change", &self.us, detail.clone()), None).1))?;
        Err(PodError::Conflict(detail))
    }

    /// Those that are neither as we hold them, nor as their owner shares them with us.
    fn changed<'a>(&self, books: &'a Books, objects: &Objects) -> Vec<(Id, &'a str)> {
        let is_held = |object: &Object| {
            books.objects.values().any(|own| own.has(object.id, object.fingerprint))
        };
        let doubtful = objects
            .all()
            .filter_map(|own| Some((foreign(books, own.id).filter(|_| !is_held(&own))?, own)));
        let mut changed = Vec::new();
        for (owner, objects) in doubtful.into_group_map() {
            let spelled = |own: &Object| (own.id.as_str().to_owned(), own.fingerprint);
            let confirmed = self
                .partner(owner)
                .and_then(|own| self.unchanged_at(&own, objects.iter().map(spelled).collect()));
            let confirmed = HashSet::from_iter(confirmed.unwrap_or_default());
            changed.extend(
                objects
                    .iter()
                    .filter(|own| !confirmed.contains(&spelled(own)))
                    .map(|own| (own.id, owner)),
            );
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}

fn foreign(books: &Books, id: Id) -> Option<&str> {
    books.other_owner(id).filter(|own| !Class::is_common(own.row.class)).map(|own| own.web_id)
}
