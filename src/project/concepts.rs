//! The concept library of a pod: all the mvdXML files in it that the caller may read.

use super::{Area, Place};
use crate::identity::Agent;
use crate::pod::{Modes, PodError, Pods};
use crate::store::{ContentHash, Kind, Resource, ResourcePath};
use crate::views::MAX_BYTES;
use crate::views::concepts::{Library, Shelf};
use quick_cache::sync::Cache;
use std::sync::{Arc, LazyLock};

/// By their content, so nothing here is ever out of date. `None` for a file that is no mvdXML.
static SHELVES: LazyLock<Cache<ContentHash, Option<Arc<Shelf>>>> =
    LazyLock::new(|| Cache::new(256));

/// It blocks.
pub fn library(pods: &Pods, agent: &Agent, project: &ResourcePath) -> Result<Library, PodError> {
    pods.inspect(agent, |access| {
        access.require(Modes::READ, &project.join("concepts"))?;
        access.snapshot.resource(project)?.ok_or(PodError::NotFound)?;
        let (mut library, root) =
            (Library::default(), project.ancestors().last().ok_or(PodError::NotFound)?);
        // Anyone may write to the inbox.
        for file in access
            .snapshot
            .subtree(&root, &[root.join("inbox/")])?
            .iter()
            .filter(|own| may_be_mvdxml(own))
        {
            if access.may(Modes::READ, &file.path)? {
                let read = || {
                    Ok::<_, PodError>(Shelf::read(&access.snapshot.bytes(file)?).ok().map(Arc::new))
                };
                SHELVES
                    .get_or_insert_with(&file.hash, read)?
                    .iter()
                    .for_each(|own| library.add(&pods.base.url(&file.path), own));
            }
        }
        Ok(library)
    })
}

fn may_be_mvdxml(file: &Resource) -> bool {
    let is_view = || {
        matches!(
            Place::of(&file.path),
            Place::InProject {
                area: Area::Views { .. } | Area::Shares { .. } | Area::Needs { .. },
                ..
            }
        )
    };
    file.kind == Kind::Binary
        && file.size <= MAX_BYTES as u64
        && (file.path.as_str().to_ascii_lowercase().ends_with(".mvdxml") || is_view())
}
