//! What the layers above tell `pod` about places in a pod. Start-up fills it in.

use super::{Edit, PodError};
use crate::store::{Body, Kind, Resource, ResourcePath, Snapshot, StoreError};
use oxrdf::Triple;

pub trait Conventions: Send + Sync {
    fn traits(&self, path: &ResourcePath) -> Traits;

    /// The resource that `path` is derived from, and whose ACL therefore decides who reads it.
    fn source(
        &self,
        snapshot: &Snapshot<'_>,
        path: &ResourcePath,
    ) -> Result<Option<ResourcePath>, StoreError>;

    /// Whether a query sees `path` only as a named graph, such as an earlier state of its `source`.
    fn is_named_only(&self, path: &ResourcePath, source: &ResourcePath) -> bool;

    /// The resource that `source` is a part of. Who may read that sees `source` only as named graphs.
    fn original(
        &self,
        snapshot: &Snapshot<'_>,
        source: &ResourcePath,
    ) -> Result<Option<ResourcePath>, StoreError>;

    /// Refuses a file that is not what a place that `is_interpreted` is for.
    fn check(&self, path: &ResourcePath, file: &[u8]) -> Result<(), PodError>;

    /// What such a file says, as RDF.
    fn describe(&self, url: &str, file: &[u8]) -> Vec<Triple>;

    /// The containers below `root`, in order, whose documents share a query index of their own.
    fn partitions(
        &self,
        snapshot: &Snapshot<'_>,
        root: &ResourcePath,
    ) -> Result<Vec<ResourcePath>, StoreError>;

    /// A client is about to replace `previous`. This and those below run in the write's commit.
    fn replacing(
        &self,
        edit: &Edit<'_>,
        previous: &Resource,
        kind: Kind,
        body: &Body,
    ) -> Result<(), PodError>;

    fn written(&self, edit: &Edit<'_>, resource: &Resource, is_new: bool) -> Result<(), PodError>;

    /// After `written`, for a resource that `has_history`. `earlier` are the triples of `previous`.
    fn rewritten(
        &self,
        edit: &Edit<'_>,
        previous: &Resource,
        earlier: &[Triple],
        resource: &Resource,
    ) -> Result<(), PodError>;

    fn deleted(&self, edit: &Edit<'_>, resource: &Resource) -> Result<(), PodError>;
}

/// What holds for a path, whether or not it exists.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Why clients cannot write here.
    pub read_only: Option<&'static str>,
    /// Why clients cannot delete it.
    pub permanent: Option<&'static str>,
    /// Creating it takes Control of its container, in place of Append.
    pub needs_control: bool,
    /// The server or other people rely on reading it as RDF.
    pub must_be_rdf: bool,
    pub max_bytes: Option<u64>,
    /// The content type of a body that is sent with none, or with a client's default.
    pub usual_type: Option<&'static str>,
    /// The body is never RDF, whatever the client says.
    pub is_opaque: bool,
    /// A file here is checked when it is written, and a query sees what it says.
    pub is_interpreted: bool,
    /// What a write changes in its triples is recorded.
    pub has_history: bool,
}
