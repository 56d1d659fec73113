//! A model's linked data for a partner, as the file that queries use or as its difference from an earlier one.

use super::Federation;
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use crate::rdf::Graph;
use crate::store::{Kind, Resource, ResourcePath, StoredBody};

pub const MAX_DIGEST_BYTES: usize = 1 << 20;

impl Federation {
    pub fn graph_file(
        &self,
        agent: &Agent,
        project: &ResourcePath,
        url: &str,
    ) -> Result<(StoredBody, Resource), PodError> {
        let path = self
            .pods
            .base
            .path_of(url)
            .filter(|path| path.as_str().starts_with(project.join("local/").as_str()));
        self.pods.inspect(agent, |access| {
            let path = path.ok_or(PodError::NotFound)?;
            access.require(Modes::READ, &path)?;
            let graph = access
                .snapshot
                .resource(&path)?
                .filter(|own| own.kind == Kind::Graph)
                .ok_or(PodError::NotFound)?;
            Ok((access.snapshot.body(&graph)?, graph))
        })
    }
}

/// The file of the changed buckets, a byte for each bucket that says whether it changed, and the
/// hash of the whole graph's file.
pub fn graph_difference(
    (body, graph): (StoredBody, Resource),
    digests: &[u8],
) -> Result<Vec<u8>, PodError> {
    let digests: Vec<_> =
        digests.as_chunks().0.iter().map(|&own| u64::from_le_bytes(own)).collect();
    if digests.is_empty() {
        return Err(PodError::malformed("the body holds no digests"));
    }
    let ((differs, changes), mut answer) =
        (Graph::from_file(body.into_bytes()?)?.difference(&digests), Vec::new());
    changes.write_file(&mut answer)?;
    answer.extend(differs.into_iter().map(u8::from).chain(graph.hash));
    Ok(answer)
}
