//! The one spelling of a resource's path. Nothing downstream checks or decodes a path again.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::fmt;
use std::sync::Arc;

const MAX_BYTES: usize = 2048;
const MAX_DEPTH: usize = 32;
const OUTSIDE_PODS: &str = "/.partners/";
const ACL: &str = ".acl";
const META: &str = ".meta";
const RESERVED: InvalidPath = InvalidPath("names that end in .acl or .meta are reserved");

/// All but RFC 3986's `pchar`.
#[rustfmt::skip]
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'!').remove(b'$').remove(b'&')
    .remove(b'\'').remove(b'(').remove(b')').remove(b'*').remove(b'+').remove(b',').remove(b';')
    .remove(b'=').remove(b':').remove(b'@');

/// Begins with `/{pod}/`, and ends with a slash if it names a container.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ResourcePath(Arc<str>);

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidPath(&'static str);

impl ResourcePath {
    /// Reads the path of a URL, in any percent-encoding.
    pub fn parse(encoded: &str) -> Result<Self, InvalidPath> {
        let names = encoded.strip_prefix('/').filter(|names| names.contains('/'));
        let mut names =
            names.ok_or(InvalidPath("the path does not lie in a pod"))?.split('/').peekable();
        let mut path = String::with_capacity(encoded.len());
        while let Some(name) = names.next() {
            path.push('/');
            let is_last = names.peek().is_none();
            if !(is_last && name.is_empty()) {
                push_name(name, &mut path)?;
            }
            let subject = path
                .strip_suffix(ACL)
                .or(path.strip_suffix(META))
                .filter(|_| is_last)
                .unwrap_or(&path);
            if subject.ends_with(ACL) || subject.ends_with(META) {
                return Err(RESERVED);
            }
            if subject.ends_with("/.") || subject.ends_with("/..") {
                return Err(InvalidPath("a path cannot hold `.` or `..`"));
            }
        }
        if path.len() > MAX_BYTES || path.matches('/').count() > MAX_DEPTH {
            return Err(InvalidPath("the path is longer than 2048 bytes or deeper than 32 levels"));
        }
        Ok(Self(path.into()))
    }

    /// The member of this container that a user's text, such as a `Slug`, names.
    pub fn member(&self, name: &str, is_container: bool) -> Result<Self, InvalidPath> {
        let mut path = self.0.to_string();
        push_name(name, &mut path)?;
        match Self::parse(&(path + if is_container { "/" } else { "" }))? {
            member if member.is_auxiliary() => Err(RESERVED),
            member => Ok(member),
        }
    }

    /// For text that is canonical already: a literal, or a part of another path.
    pub fn join(&self, canonical: &str) -> Self {
        Self([&self.0, canonical].concat().into())
    }

    /// For what the server keeps outside the pods. No account has this name, so no ACL lets anyone in.
    pub fn outside_pods(name: &str) -> Self {
        Self([OUTSIDE_PODS, name].concat().into())
    }

    pub fn is_outside_pods(&self) -> bool {
        self.0.starts_with(OUTSIDE_PODS)
    }

    pub(super) fn from_catalog(parent: &str, name: &str) -> Self {
        Self([parent, name].concat().into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_container(&self) -> bool {
        self.0.ends_with('/')
    }

    pub fn pod(&self) -> &str {
        self.0[1..].split('/').next().unwrap_or_default()
    }

    pub fn is_pod_root(&self) -> bool {
        self.0.len() == self.pod().len() + 2
    }

    /// The container that this lies in, and the name there, with a container's slash.
    pub fn split(&self) -> (&str, &str) {
        self.0.split_at(self.0[..self.0.len() - 1].rfind('/').map_or(0, |slash| slash + 1))
    }

    pub fn parent(&self) -> Option<Self> {
        (!self.is_pod_root()).then(|| Self(self.split().0.into()))
    }

    /// From the parent up to the pod's root.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(self.parent(), Self::parent)
    }

    /// The first `length` bytes, which must end at a slash or at the end of a name.
    pub fn prefix(&self, length: usize) -> Self {
        Self(self.0[..length].into())
    }

    /// The same name with or without a slash; only one of the two can exist.
    pub fn twin(&self) -> Self {
        self.0.strip_suffix('/').map_or_else(|| self.join("/"), |name| Self(name.into()))
    }

    pub fn is_acl(&self) -> bool {
        self.0.ends_with(ACL)
    }

    pub fn acl(&self) -> Self {
        self.join(ACL)
    }

    /// An ACL or a description, which is no member of its container.
    pub fn is_auxiliary(&self) -> bool {
        self.is_acl() || self.0.ends_with(META)
    }

    pub fn description(&self) -> Self {
        self.join(META)
    }

    /// The resource that this description is about.
    pub fn described(&self) -> Option<Self> {
        self.0.strip_suffix(META).map(|subject| Self(subject.into()))
    }

    /// The resource that this ACL document governs.
    pub fn acl_subject(&self) -> Option<Self> {
        self.0.strip_suffix(ACL).map(|subject| Self(subject.into()))
    }
}

fn push_name(encoded: &str, path: &mut String) -> Result<(), InvalidPath> {
    let name = percent_decode_str(encoded)
        .decode_utf8()
        .map_err(|_| InvalidPath("the path is not UTF-8"))?;
    if name.is_empty() {
        return Err(InvalidPath("a path cannot hold an empty name"));
    }
    if name.contains(|character: char| character.is_control() || matches!(character, '/' | '\\')) {
        return Err(InvalidPath("a name cannot hold a slash, a backslash or a control character"));
    }
    path.extend(utf8_percent_encode(&name, ENCODED));
    Ok(())
}

impl fmt::Display for ResourcePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::borrow::Borrow<str> for ResourcePath {
    fn borrow(&self) -> &str {
        &self.0
    }
}
