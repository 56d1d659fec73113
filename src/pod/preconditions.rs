//! Conditional requests ([RFC 9110, section 13](https://www.rfc-editor.org/rfc/rfc9110#section-13)).

use super::PodError;
use crate::store::Resource;

/// What tells one state of a resource from another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Validators {
    pub version: u64,
    /// In milliseconds.
    pub modified: i64,
}

impl Validators {
    /// Each write makes a new version, even of the same bytes, so that `If-Match` lets just one win.
    pub fn of(resource: &Resource) -> Self {
        let version =
            xxhash_rust::xxh3::xxh3_64_with_seed(&resource.hash, resource.revision as u64);
        Self { version, modified: resource.modified }
    }

    /// Each `variant` of one version has its own tag; the stored one has no name.
    pub fn entity_tag(self, variant: &str) -> String {
        format!("\"{:016x}{}{variant}\"", self.version, if variant.is_empty() { "" } else { "-" })
    }
}

/// The value of `If-Match` or `If-None-Match`.
#[derive(Clone, Debug)]
pub struct EntityTags(pub String);

impl EntityTags {
    pub fn includes(&self, entity_tag: &str) -> bool {
        self.each().any(|tag| tag == "*" || tag.trim_start_matches("W/") == entity_tag)
    }

    /// A client may have read any variant of the version that it means.
    fn includes_version(&self, current: Option<Validators>, weak_too: bool) -> bool {
        let Some(current) = current else { return false };
        let start = format!("\"{:016x}", current.version);
        self.each().any(|tag| {
            tag == "*"
                || if weak_too { tag.trim_start_matches("W/") } else { tag }.starts_with(&start)
        })
    }

    fn each(&self) -> impl Iterator<Item = &str> {
        self.0.split(',').map(str::trim)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Preconditions {
    pub if_match: Option<EntityTags>,
    pub if_none_match: Option<EntityTags>,
    /// In seconds.
    pub if_unmodified_since: Option<i64>,
}

impl Preconditions {
    pub fn is_empty(&self) -> bool {
        self.if_match.is_none()
            && self.if_none_match.is_none()
            && self.if_unmodified_since.is_none()
    }

    /// All that a read can fail on; `If-None-Match` makes it "not modified" instead.
    pub fn check_unchanged(&self, current: Option<Validators>) -> Result<(), PodError> {
        match (&self.if_match, self.if_unmodified_since.zip(current)) {
            (Some(tags), _) if !tags.includes_version(current, false) => {
                Err(PodError::PreconditionFailed("If-Match"))
            }
            (None, Some((since, current))) if current.modified / 1000 > since => {
                Err(PodError::PreconditionFailed("If-Unmodified-Since"))
            }
            _ => Ok(()),
        }
    }

    pub fn check_write(&self, current: Option<Validators>) -> Result<(), PodError> {
        self.check_unchanged(current)?;
        match &self.if_none_match {
            Some(tags) if tags.includes_version(current, true) => {
                Err(PodError::PreconditionFailed("If-None-Match"))
            }
            _ => Ok(()),
        }
    }
}
