//! A client's body on its way in: first what it may be, then whether it is that.

use super::acl::Acl;
use super::{Modes, PodError, Pods, Preconditions};
use crate::identity::Agent;
use crate::rdf::{self, Syntax};
use crate::store::{Body, Kind, ResourcePath};

/// ACLs and containers are parsed while other requests wait for them.
const MAX_CONTROL_DOCUMENT_BYTES: u64 = 1 << 20;
const MAX_RDF_BYTES: u64 = 512 << 20;
const MAX_CONTENT_TYPE_BYTES: usize = 256;
/// What curl and HTML forms say of any data.
const CLIENT_DEFAULT_TYPE: &str = "application/x-www-form-urlencoded";

#[derive(Clone)]
pub enum Destination {
    At(ResourcePath),
    /// A new member, under the `wanted` path if that is free.
    Within {
        container: ResourcePath,
        wanted: ResourcePath,
    },
}

/// A write that would be allowed, so its body is worth receiving.
#[derive(Clone)]
pub struct UploadPlan {
    pub max_bytes: u64,
    pub(super) destination: Destination,
    pub(super) preconditions: Preconditions,
    pub(super) kind: Kind,
    /// What it takes of the resource itself.
    pub(super) mode: Modes,
    /// For a patch, the state that it was applied to: a revision, or no resource.
    pub(super) based_on: Option<Option<i64>>,
    /// `None` only for a container that is sent without a body.
    pub(super) content_type: Option<String>,
}

/// A body that has been checked against its plan.
#[derive(Clone)]
pub struct Upload {
    pub(super) plan: UploadPlan,
    pub(super) body: Body,
}

impl Upload {
    /// Unless it is RDF, with the path that it is meant for.
    pub fn file(&self) -> Option<(ResourcePath, Body)> {
        (self.plan.kind == Kind::Binary)
            .then(|| (self.plan.destination.path().clone(), self.body.clone()))
    }
}

impl Destination {
    pub(super) fn path(&self) -> &ResourcePath {
        let (Self::At(path) | Self::Within { wanted: path, .. }) = self;
        path
    }
}

impl Pods {
    /// Refuses early what the commit would refuse. The commit checks again.
    pub fn plan_upload(
        &self,
        agent: &Agent,
        destination: Destination,
        content_type: Option<&str>,
        preconditions: Preconditions,
    ) -> Result<UploadPlan, PodError> {
        self.inspect(agent, |access| match &destination {
            Destination::At(path) => access.check_put(path, Modes::WRITE, &preconditions).map(drop),
            Destination::Within { container, wanted } => {
                access.check_post(container, wanted, &preconditions)
            }
        })?;
        self.plan(destination, content_type, preconditions)
    }

    /// Before a body of this declared size is taken.
    pub fn check_room(&self, plan: &UploadPlan, size: u64) -> Result<(), PodError> {
        self.check_room_at(plan.destination.path(), size)
    }

    /// For a body that replaces what is at `path`, or is added to that container.
    pub fn check_room_at(&self, path: &ResourcePath, size: u64) -> Result<(), PodError> {
        let Some(quota) = self.limits.quota_bytes.filter(|_| !path.is_acl()) else { return Ok(()) };
        self.store.catalog.read(|snapshot| {
            let growth = size.saturating_sub(snapshot.resource(path)?.map_or(0, |own| own.size));
            if growth > 0 && snapshot.usage(path.pod())?.saturating_add(growth) > quota {
                Err(PodError::OverQuota(quota))
            } else {
                Ok(())
            }
        })
    }

    /// Checks no rights.
    pub(super) fn plan(
        &self,
        destination: Destination,
        content_type: Option<&str>,
        preconditions: Preconditions,
    ) -> Result<UploadPlan, PodError> {
        let path = destination.path();
        let (traits, content_type) = (self.traits(path), self.effective_type(path, content_type)?);
        let is_rdf = content_type.as_deref().and_then(Syntax::readable).is_some();
        let (kind, max_bytes) = match path.described() {
            _ if traits.must_be_rdf && !is_rdf => return Err(rdf_only("this resource")),
            Some(subject) if subject.is_container() => {
                (Kind::Container, MAX_CONTROL_DOCUMENT_BYTES)
            }
            Some(_) => (Kind::Description, MAX_CONTROL_DOCUMENT_BYTES),
            None if path.is_container() => (Kind::Container, MAX_CONTROL_DOCUMENT_BYTES),
            None if path.is_acl() => (Kind::Acl, MAX_CONTROL_DOCUMENT_BYTES),
            None if is_rdf => (Kind::Document, MAX_RDF_BYTES),
            None => (Kind::Binary, u64::MAX),
        };
        let max_bytes =
            max_bytes.min(self.limits.upload_bytes).min(traits.max_bytes.unwrap_or(u64::MAX));
        Ok(UploadPlan {
            max_bytes,
            destination,
            preconditions,
            kind,
            mode: Modes::WRITE,
            based_on: None,
            content_type,
        })
    }

    /// Parses RDF, which takes a while for a large body.
    pub fn check_upload(&self, plan: UploadPlan, body: Body) -> Result<Upload, PodError> {
        let (path, syntax) =
            (plan.destination.path(), plan.content_type.as_deref().and_then(Syntax::readable));
        let url = self.base.url(path);
        match (plan.kind, syntax, path.acl_subject()) {
            (Kind::Container, _, _) if body.size == 0 => {}
            (Kind::Container, None, _) => return Err(rdf_only("a container")),
            (Kind::Acl, Some(syntax), Some(subject)) => {
                let acl =
                    Acl::new(&rdf::parse(&body.bytes()?, syntax, &url)?, &subject, &self.base);
                if let Some(fault) = acl.fault {
                    return Err(PodError::Invalid(format!("invalid ACL: {fault}")));
                }
            }
            (Kind::Binary, ..) if self.traits(path).is_interpreted => {
                self.conventions.check(path, &body.bytes()?)?
            }
            (Kind::Binary, ..) => {}
            (_, Some(syntax), _) => {
                rdf::for_each_triple(&body.bytes()?, syntax, &url, |_| Ok::<_, PodError>(()))?
            }
            _ => {}
        }
        Ok(Upload { plan, body })
    }

    fn effective_type(
        &self,
        path: &ResourcePath,
        declared: Option<&str>,
    ) -> Result<Option<String>, PodError> {
        let traits = self.traits(path);
        let is_unhelpful = |declared: &str| {
            declared.starts_with(CLIENT_DEFAULT_TYPE)
                || (traits.is_opaque && Syntax::readable(declared).is_some())
        };
        match (declared, traits.usual_type) {
            (None, Some(usual)) => Ok(Some(usual.into())),
            (Some(declared), Some(usual)) if is_unhelpful(declared) => Ok(Some(usual.into())),
            (Some(declared), _) if is_media_type(declared) => Ok(Some(declared.into())),
            (Some(_), _) => Err(PodError::malformed("the Content-Type is not a media type")),
            (None, None) if path.is_container() => Ok(None),
            (None, None) => Err(PodError::malformed("the request needs a Content-Type header")),
        }
    }
}

impl UploadPlan {
    /// For a client that asks for an `ldp:NonRDFSource`, whatever the body's type.
    pub fn keep_opaque(&mut self, pods: &Pods) -> Result<(), PodError> {
        if self.kind == Kind::Container || pods.traits(self.destination.path()).must_be_rdf {
            return Err(PodError::Conflict(
                "this resource is RDF, so it cannot be an ldp:NonRDFSource".into(),
            ));
        }
        self.kind = Kind::Binary;
        Ok(())
    }
}

/// The mode that adding `member` takes on its container.
pub(super) fn mode_to_create(pods: &Pods, member: &ResourcePath) -> Modes {
    if pods.traits(member).needs_control { Modes::CONTROL } else { Modes::APPEND }
}

fn rdf_only(what: &str) -> PodError {
    PodError::UnsupportedType(format!(
        "{what} must be text/turtle, application/ld+json or application/n-triples"
    ))
}

fn is_media_type(content_type: &str) -> bool {
    let is_token = |part: &str| {
        !part.is_empty()
            && part
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
    };
    let essence = content_type.split(';').next().unwrap_or_default().trim();
    content_type.len() <= MAX_CONTENT_TYPE_BYTES
        && essence
            .split_once('/')
            .is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype))
}
