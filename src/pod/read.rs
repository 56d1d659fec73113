//! Reading a resource as an agent.

use super::{
    Access, Listing, Modes, PodError, Pods, Rights, Traits, Validators, derived_acl, subjects,
};
use crate::identity::Agent;
use crate::rdf::{self, Graph, Syntax};
use crate::store::{Kind, Resource, ResourcePath, StoreError, StoredBody};
use bytes::Bytes;
use oxrdf::Triple;
use std::sync::Arc;

/// Anyone who is signed in may write to an inbox.
const MAX_MESSAGE_BYTES: u64 = 1 << 20;

pub struct Found {
    pub rights: Rights,
    pub validators: Validators,
    pub content: Content,
}

pub enum Content {
    /// As it was sent; RDF if it has a `syntax`.
    Stored {
        body: StoredBody,
        size: u64,
        content_type: String,
        syntax: Option<Syntax>,
    },
    Container(Listing),
    Triples(Vec<Triple>),
    Graph(Arc<Graph>),
    /// JSON of the given class in our vocabulary.
    Json {
        class: &'static str,
        json: serde_json::Value,
    },
    /// The bytes to make RDF from.
    Rendering(Bytes),
    Service,
}

impl Content {
    pub fn is_rdf(&self) -> bool {
        !matches!(self, Self::Stored { syntax: None, .. })
    }
}

impl Pods {
    pub fn read(&self, agent: &Agent, path: &ResourcePath) -> Result<Found, PodError> {
        self.inspect(agent, |access| {
            let rights = access.require(Modes::READ, path)?;
            let (validators, content) = match access.snapshot.resource(path)? {
                Some(resource) => access.stored_content(resource)?,
                None => access.generated_content(path)?.ok_or(PodError::NotFound)?,
            };
            Ok(Found { rights, validators, content })
        })
    }

    /// With those that hold in every pod.
    pub fn traits(&self, path: &ResourcePath) -> Traits {
        if let Some(subject) = path.described() {
            return Traits {
                read_only: self.traits(&subject).read_only,
                must_be_rdf: true,
                ..Traits::default()
            };
        }
        let mut traits = self.conventions.traits(path);
        let in_pod = &path.as_str()[path.pod().len() + 2..];
        if matches!(in_pod, "" | ".acl") {
            traits.permanent = Some("a pod's root and its ACL cannot be deleted");
        }
        traits.must_be_rdf |= path.is_acl() || in_pod == "profile/card";
        if in_pod.starts_with("inbox/") {
            traits.max_bytes = Some(MAX_MESSAGE_BYTES);
        }
        traits
    }
}

impl Access<'_> {
    /// The triples in the body of a document, an ACL or a container. No rights are checked.
    pub fn triples(&self, resource: &Resource) -> Result<Vec<Triple>, PodError> {
        let mut triples = Vec::new();
        self.for_each_triple(resource, |triple| triples.push(triple))?;
        Ok(triples)
    }

    pub(super) fn for_each_triple(
        &self,
        resource: &Resource,
        mut visit: impl FnMut(Triple),
    ) -> Result<(), PodError> {
        let Some(syntax) = Syntax::readable(&resource.content_type).filter(|_| resource.size > 0)
        else {
            return Ok(());
        };
        let url = self.pods.base.url(&resource.path);
        rdf::for_each_triple(&self.snapshot.bytes(resource)?, syntax, &url, |triple| {
            visit(triple);
            Ok(())
        })
    }

    pub fn json(&self, report: &Resource) -> Result<serde_json::Value, PodError> {
        let json = serde_json::from_slice(&self.snapshot.bytes(report)?);
        Ok(json
            .map_err(|error| StoreError::Failed(format!("{} is damaged: {error}", report.path)))?)
    }

    pub(super) fn listing(
        &self,
        path: &ResourcePath,
        existing: Option<&Resource>,
    ) -> Result<Listing, PodError> {
        Ok(Listing {
            url: self.pods.base.url(path),
            is_storage: path.is_pod_root(),
            own: existing.map_or(Ok(Vec::new()), |container| self.triples(container))?,
            members: self.snapshot.members(path)?,
        })
    }

    pub(super) fn validators(&self, resource: &Resource) -> Result<Validators, PodError> {
        let members = if resource.kind == Kind::Container {
            self.snapshot.members(&resource.path)?
        } else {
            Vec::new()
        };
        Ok(Listing::validators(Validators::of(resource), &members))
    }

    fn stored_content(&self, resource: Resource) -> Result<(Validators, Content), PodError> {
        let mut validators = Validators::of(&resource);
        let content = match resource.kind {
            Kind::Document | Kind::Acl | Kind::Description | Kind::Binary => Content::Stored {
                body: self.snapshot.body(&resource)?,
                size: resource.size,
                syntax: Syntax::readable(&resource.content_type)
                    .filter(|_| resource.kind != Kind::Binary),
                content_type: resource.content_type,
            },
            Kind::Container => {
                let listing = self.listing(&resource.path, Some(&resource))?;
                validators = Listing::validators(validators, &listing.members);
                Content::Container(listing)
            }
            Kind::Graph => Content::Graph(self.pods.caches.graph(self.snapshot, &resource)?),
            Kind::Subjects => {
                let (graph, url) = (
                    self.pods.caches.graph(self.snapshot, &resource)?,
                    self.pods.base.url(&resource.path),
                );
                let members = subjects::members(&graph, &url, resource.modified);
                Content::Container(Listing { url, is_storage: false, own: Vec::new(), members })
            }
            Kind::Report => Content::Json { class: "Report", json: self.json(&resource)? },
            Kind::Rendering => Content::Rendering(self.snapshot.bytes(&resource)?),
            Kind::Service => Content::Service,
        };
        Ok((validators, content))
    }

    /// For the resources that have no row: a graph's subjects, the ACLs of derived resources,
    /// and descriptions that are empty or are a container's own triples.
    fn generated_content(
        &self,
        path: &ResourcePath,
    ) -> Result<Option<(Validators, Content)>, PodError> {
        if let Some(subject) = path.described() {
            let Some(subject) = self.snapshot.resource(&subject)? else { return Ok(None) };
            let own =
                if subject.kind == Kind::Container { self.triples(&subject)? } else { Vec::new() };
            return Ok(Some((Validators::of(&subject), Content::Triples(own))));
        }
        if let Some(derived) = path.acl_subject() {
            let Some(source) = self.pods.conventions.source(self.snapshot, &derived)? else {
                return Ok(None);
            };
            let triples = derived_acl::triples(self, &derived, &source)?;
            let version = xxhash_rust::xxh3::xxh3_64(&rdf::serialize(&triples, Syntax::NTriples)?);
            return Ok(Some((
                Validators { version, modified: crate::store::now() },
                Content::Triples(triples),
            )));
        }
        let container =
            path.parent().map(|parent| self.snapshot.resource(&parent)).transpose()?.flatten();
        let Some(container) = container.filter(|container| container.kind == Kind::Subjects) else {
            return Ok(None);
        };
        let (graph, url) =
            (self.pods.caches.graph(self.snapshot, &container)?, self.pods.base.url(path));
        let Some(mut triples) = subjects::description(&graph, &url) else { return Ok(None) };
        // The other graphs beside it may say more of its subjects.
        let (mut validators, folder) =
            (Validators::of(&container), container.path.parent().ok_or(PodError::NotFound)?);
        for member in self.snapshot.members(&folder)? {
            let other = self.snapshot.resource(&folder.join(&member.name))?;
            if let Some(other) =
                other.filter(|own| own.kind == Kind::Graph && own.hash != container.hash)
            {
                triples.extend(
                    subjects::description(&*self.pods.caches.graph(self.snapshot, &other)?, &url)
                        .unwrap_or_default(),
                );
                validators = Validators {
                    version: validators.version ^ Validators::of(&other).version,
                    modified: validators.modified.max(other.modified),
                };
            }
        }
        Ok(Some((validators, Content::Triples(triples))))
    }
}
