//! Only the owner writes an object: the check on a model before it is shared.

use super::holdings::Object;
use super::{Books, Class, Id, Objects, name_owners};
use crate::ifc::{Instance, Model};
use crate::pod::PodError;
use crate::project::in_background;
use crate::sharing::Desk;
use crate::sharing::shared_models::is_local_model;
use crate::sharing::talk::{BRIEF, Stage};
use crate::store::{Body, ResourcePath};
use crate::views::tidy;
use foldhash::HashSet;
use itertools::Itertools;

impl Desk {
    /// Refuses a file for `path` that changes a partner's object. An unchanged copy is no change.
    /// An ACL makes no difference, since it can be widened later.
    pub fn check_change(&self, path: &ResourcePath, file: &Body) -> Result<(), PodError> {
        if !is_local_model(&self.project, path) || self.partners()?.is_empty() {
            return Ok(());
        }
        // A partner that is down is judged by what it last said.
        self.hear_all(BRIEF)?;
        let books = self.update()?;
        if books.partners.values().all(|own| own.ledger.shared_count() == 0) {
            return Ok(());
        }
        // Its conversion reports a file that cannot be read, and nothing of it is shared.
        let file = file.bytes()?;
        let Ok(model) = in_background(|| Model::read(file)) else { return Ok(()) };
        let (changed, unreached) = self.changed(&books, &model);
        if changed.is_empty() {
            return Ok(());
        }
        let finding = match unreached {
            Some(owner) => format!("{owner} cannot be asked whether this model changes"),
            None => "this model changes".into(),
        };
        let detail = format!(
            "only its owner may change a shared object, and {finding} {}: {}",
            changed.len(),
            name_owners(&changed)
        );
        self.log_refusal("change", &self.us, &detail)?;
        Err(PodError::Conflict(detail))
    }

    /// Takes out of a share's part what we have given away and would now be changing. Returns a warning.
    pub fn leave_out_given(&self, file: &mut Vec<u8>) -> Result<Option<String>, PodError> {
        let books = self.books()?;
        let offers = books
            .own
            .statement
            .offers
            .iter()
            .filter(|own| matches!(own.state, Stage::Given | Stage::Done));
        let receivers: HashSet<_> = offers.map(|own| own.to.as_str()).collect();
        let read = || in_background(|| Model::read(file.clone().into())).ok();
        let Some(model) = (!receivers.is_empty()).then(read).flatten() else { return Ok(None) };
        let mut changed = self.changed(&books, &model).0;
        changed.retain(|(id, owner)| {
            receivers.contains(owner)
                && books.owner(*id).is_some_and(|own| own.row.is_received || own.row.is_given)
        });
        let is_doomed = |own: &Instance<'_>| {
            Id::of(&own.global_id())
                .is_some_and(|id| changed.binary_search_by_key(&id, |own| own.0).is_ok())
        };
        Ok((!changed.is_empty()).then(|| {
            *file = in_background(|| tidy(&model, model.instances_of("IfcObjectDefinition").filter(is_doomed).map(Instance::id), &[]));
            format!("{} objects that we gave away are left out, since their owners have them otherwise: {}", changed.len(), name_owners(&changed))
        }))
    }

    pub(super) fn log_refusal(
        &self,
        kind: &str,
        office: &str,
        detail: &str,
    ) -> Result<(), PodError> {
        self.change(|books| {
            books.note_refusal(kind, office, detail.into());
            Ok(None)
        })
        .map(drop)
    }

    /// The partners' objects that are neither as we hold them, nor as their owner shares them with us,
    /// in order. Also an owner that could not be asked.
    fn changed<'a>(
        &self,
        books: &'a Books,
        model: &Model,
    ) -> (Vec<(Id, &'a str)>, Option<&'a str>) {
        let (mut changed, mut unreached) = (Vec::new(), None);
        let mut ids =
            model.instances_of("IfcObjectDefinition").filter_map(|own| Id::of(&own.global_id()));
        if !ids.any(|id| foreign(books, id).is_some()) {
            return (changed, unreached);
        }
        let is_held = |object: &Object| {
            books.objects.values().any(|own| own.has(object.id, object.fingerprint))
        };
        let objects = Objects::of(model);
        let doubtful = objects
            .all()
            .filter_map(|own| Some((foreign(books, own.id).filter(|_| !is_held(&own))?, own)));
        for (owner, objects) in doubtful.into_group_map() {
            let spelled = |own: &Object| (own.id.as_str().to_owned(), own.fingerprint);
            let confirmed = self
                .partner(owner)
                .and_then(|own| self.unchanged_at(&own, objects.iter().map(spelled).collect()));
            let confirmed = HashSet::from_iter(
                confirmed.inspect_err(|_| unreached = Some(owner)).unwrap_or_default(),
            );
            changed.extend(
                objects
                    .iter()
                    .filter(|own| !confirmed.contains(&spelled(own)))
                    .map(|own| (own.id, owner)),
            );
        }
        changed.sort_unstable();
        changed.dedup();
        (changed, unreached)
    }
}

fn foreign(books: &Books, id: Id) -> Option<&str> {
    books.other_owner(id).filter(|own| !Class::is_common(own.row.class)).map(|own| own.web_id)
}
