//! The job `compare-versions`: what an upload changed, and the open topics that this touches.

use super::convert_model::history;
use super::failure::Failure;
use super::task::Conclusion;
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::PodError;
use crate::project::in_background;
use crate::project::issues;
use crate::project::partners::Federation;
use crate::revisions::{self, Difference};
use crate::store::JobRecord;
use foldhash::HashSet;
use serde_json::json;
use std::sync::Arc;
use tokio::runtime::Handle;

/// The record is indexed for queries. The job `diff` has no such limits.
const MAX_LISTED: usize = 10_000;
const MAX_CHANGES_OF_ONE: usize = 50;
/// Broken uploads are passed over.
const MAX_LOOKING_BACK: usize = 10;

/// It needs no rights of its own for the models: what it makes is read under their ACL.
pub fn run(
    federation: &Arc<Federation>,
    job: &JobRecord,
    version: u64,
) -> Result<Conclusion, Failure> {
    let (pods, history) = (&federation.pods, history(job)?);
    let read = |version| {
        let file = pods.inspect(&Agent::ANONYMOUS, |access| {
            Ok(access.snapshot.bytes(&history.upload(access, version)?)?)
        })?;
        Ok::<_, Failure>(in_background(|| Model::read(file))?)
    };
    let new = read(version)?;
    let before =
        (1..version).rev().take(MAX_LOOKING_BACK).map(|own| read(own).map(|model| (own, model)));
    let before = before
        .into_iter()
        .find(|own| own.as_ref().map_or_else(|failure| failure.is_transient, |_| true));
    let (previous, old) =
        before.ok_or_else(|| Failure::permanent(422, "no earlier upload can be read".into()))??;
    let mut difference = in_background(|| revisions::diff(&old, &new));
    let topics = touched_topics(federation, job, &difference)?;
    let lists = [
        ("added", &mut difference.added),
        ("removed", &mut difference.removed),
        ("changed", &mut difference.changed),
        ("reidentified", &mut difference.reidentified),
    ];
    let mut counts = json!({ "previous": previous });
    for (name, list) in lists {
        counts[format!("{name}Count")] = json!(list.len());
        list.truncate(MAX_LISTED);
        list.iter_mut().for_each(|own| own.changes.truncate(MAX_CHANGES_OF_ONE));
    }
    Ok(Box::new(move |edit| {
        let url = history.record_changes(
            edit,
            version,
            &[counts.clone(), json!(difference), json!({ "topics": topics })],
        )?;
        counts["report"] = json!(edit.pods.base.url(&url));
        Ok(counts)
    }))
}

/// Only their URLs, since the model may have more readers than they have.
fn touched_topics(
    federation: &Arc<Federation>,
    job: &JobRecord,
    difference: &Difference,
) -> Result<Vec<String>, PodError> {
    let objects =
        [&difference.added, &difference.removed, &difference.changed, &difference.reidentified]
            .into_iter()
            .flatten();
    let touched: HashSet<_> =
        objects.flat_map(|own| own.old_global_id.iter().chain([&own.global_id])).collect();
    let Some(local) = issues::local_of(&job.input).filter(|_| !touched.is_empty()) else {
        return Ok(Vec::new());
    };
    let scope = Handle::current()
        .block_on(federation.scope(&Agent::new(job.submitter.as_deref()), &local))?;
    federation.issues.view(&scope, |view| {
        let (restricted, mut urls) = (view.parts_with_own_acls(), Vec::new());
        let is_listed = |url: &str| !restricted.iter().any(|own| url.starts_with(own));
        for topic in
            view.topics().into_iter().filter(|own| own.value.is_open() && is_listed(&own.spot.iri))
        {
            for summary in view.viewpoints(topic).into_iter().filter(|own| is_listed(&own.spot.iri))
            {
                if view
                    .viewpoint(summary)?
                    .selection
                    .iter()
                    .any(|own| own.ifc_guid.as_ref().is_some_and(|own| touched.contains(own)))
                {
                    urls.push(topic.spot.iri.clone());
                    break;
                }
            }
        }
        Ok(urls)
    })
}
