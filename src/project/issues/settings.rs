//! A project's name and extensions.

use super::writer::put_triples;
use crate::bcf::Project;
use crate::bcf::owl::{self, Addresses, Described, Labels, Reader};
use crate::pod::{Edit, Modes, PodError, Preconditions, Validators};
use crate::store::{Kind, ResourcePath};

/// Changes the name or the extensions in `local/`, and nothing else there.
pub fn change_project(
    edit: &Edit<'_>,
    local: &ResourcePath,
    preconditions: &Preconditions,
    change: impl FnOnce(&mut Project),
) -> Result<(), PodError> {
    edit.require(Modes::READ | Modes::WRITE, local)?;
    let resource = edit.snapshot.resource(local)?.ok_or(PodError::NotFound)?;
    preconditions.check_write(Some(Validators::of(&resource)))?;
    let (triples, iri) = (edit.triples(&resource)?, edit.pods.base.url(local));
    let before = Project::read(Reader::new(&triples, &Labels::default()).node(&iri));
    let mut after = before.clone();
    change(&mut after);
    if after == before {
        return Ok(());
    }
    let addresses = Addresses { project: iri.clone(), ..Addresses::default() };
    let [old, new] = [before, after].map(|project| project.triples(&iri, &addresses));
    put_triples(edit, local, Kind::Container, &owl::extend(triples, &iri, &old, &new))
}
