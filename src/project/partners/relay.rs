//! Fetches a partner's file for one of our readers.

use super::discovery::is_refusal;
use super::permits::SLOW;
use super::wire::{Entry, EntryKind};
use super::{Federation, Source};
use crate::identity::Agent;
use crate::net::{NetError, Reply};
use crate::pod::{Modes, PodError, Request};
use crate::store::{ResourcePath, SizedCache, StoredBody};
use bytes::Bytes;
use std::fs::File;
use std::sync::Arc;
use url::Url;

/// For each partner.
const CACHE_BYTES: u64 = 32 << 20;

/// By the hash of their content, so that what was seen once still shows while the partner is down.
pub struct Relayed(SizedCache<String, Bytes>);

impl Default for Relayed {
    fn default() -> Self {
        Self(SizedCache::new(CACHE_BYTES))
    }
}

impl Relayed {
    pub fn clear(&self) {
        self.0.clear();
    }
}

impl Federation {
    /// Anything in a partner's `local/`, with no rights but the reader's own.
    pub async fn relay(
        self: &Arc<Self>,
        reader: &Agent,
        project: &ResourcePath,
        url: &str,
        accept: &str,
    ) -> Result<(Reply, File), PodError> {
        self.pods
            .inspect(reader, |access| access.require(Modes::READ, &project.join("external/")))?;
        let url = Url::parse(url).map_err(|error| PodError::malformed(format!("url: {error}")))?;
        let sources = self.partnership(project)?.sources();
        let source = sources.iter().find(|own| url.as_str().starts_with(&*own.root));
        let source = source.ok_or(PodError::Missing("url: it is in no partner's local/".into()))?;
        source.download(reader, url.as_str(), accept).await
    }
}

impl Source {
    async fn download(
        &self,
        caller: &Agent,
        url: &str,
        accept: &str,
    ) -> Result<(Reply, File), PodError> {
        let unreachable =
            |cause: &str| NetError(format!("{} cannot be reached: {cause}", self.root));
        if let Some((cause, _)) = &self.permits.lock().fault
            && cause != SLOW
        {
            return Err(unreachable(cause).into());
        }
        let request =
            Request { max_bytes: self.pods.limits.upload_bytes, ..Request::get(url, accept) };
        let mut file = self.pods.store.blobs.scratch_file()?;
        let reply = self
            .pods
            .call_into(caller, request, &mut file)
            .await
            .map_err(|cause| unreachable(&cause.0))?;
        if is_refusal(reply.status) {
            return Err(PodError::Missing(
                "the office that holds this file does not give it to you".into(),
            ));
        }
        Ok((reply.successful()?, file))
    }

    /// An image or a document that the reader's replica lists.
    pub async fn relay(&self, reader: &Agent, entry: &Entry) -> Result<Bytes, PodError> {
        // A feed lists only what its reader may read. A container that was crawled lists everything.
        let is_from_a_feed = entry.revision > 0;
        if entry.kind == EntryKind::Rdf {
            return Ok(entry.body.clone());
        } else if let Some(bytes) = self.relayed.0.get(&entry.tag).filter(|_| is_from_a_feed) {
            return Ok(bytes);
        }
        let caller = if is_from_a_feed { self.caller_for(reader) } else { reader.clone() };
        let (_, file) = self.download(&caller, &entry.url, "*/*").await?;
        let bytes = StoredBody::File(file).into_bytes()?;
        if is_from_a_feed
            && bytes.len() as u64 <= CACHE_BYTES / 4
            && *blake3::hash(&bytes).to_hex() == *entry.tag
        {
            self.relayed.0.insert(
                entry.tag.clone(),
                Bytes::copy_from_slice(&bytes),
                bytes.len() as u64,
            );
        }
        Ok(bytes)
    }
}
