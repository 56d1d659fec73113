//! A container's triples: its own, and those that the server keeps.

use super::{PodError, Validators};
use crate::rdf::vocab::{Prefix, dcterms, ldp, pim, rdf, stat, xsd as xsd_prefix};
use crate::store::Member;
use foldhash::HashSet;
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, NamedOrBlankNode, Term, TermRef, Triple, TripleRef};
use std::convert::Infallible;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Solid has a member's media type as a class ([Protocol, 4.2.1](https://solidproject.org/TR/protocol#contained-resource-metadata)).
const MEDIA_TYPES: &str = "http://www.w3.org/ns/iana/media-types/";
const CONTAINER_TYPES: [NamedNodeRef<'static>; 3] =
    [ldp::BASIC_CONTAINER, ldp::CONTAINER, ldp::RESOURCE];

pub struct Listing {
    pub url: String,
    pub is_storage: bool,
    pub own: Vec<Triple>,
    pub members: Vec<Member>,
}

impl Listing {
    pub const PREFIXES: &[Prefix] =
        &[ldp::PREFIX, stat::PREFIX, dcterms::PREFIX, xsd_prefix::PREFIX];

    /// A listing changes with its members, so its version is made from theirs.
    pub fn validators(own: Validators, members: &[Member]) -> Validators {
        members.iter().fold(own, |so_far, member| {
            let size = member.stored.as_ref().map_or(0, |(_, size)| *size);
            let seed = so_far.version.wrapping_add(member.modified as u64) ^ size.rotate_left(40);
            Validators {
                version: xxh3_64_with_seed(member.name.as_bytes(), seed),
                modified: so_far.modified.max(member.modified),
            }
        })
    }

    /// Its own triples, its types and its containment.
    pub fn for_each_triple<E>(
        &self,
        mut visit: impl FnMut(TripleRef<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let container = NamedNodeRef::new_unchecked(&self.url);
        for class in CONTAINER_TYPES.into_iter().chain(self.is_storage.then_some(pim::STORAGE)) {
            visit(TripleRef::new(container, rdf::TYPE, class))?;
        }
        self.for_each_member(|_, url| visit(TripleRef::new(container, ldp::CONTAINS, url)))?;
        self.own.iter().try_for_each(|triple| visit(triple.as_ref()))
    }

    /// Each member's types, size and time.
    pub fn for_each_member_triple<E>(
        &self,
        mut visit: impl FnMut(TripleRef<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut media_class, mut time, mut time_of) = (String::new(), String::new(), None);
        let mut digits = itoa::Buffer::new();
        self.for_each_member(|member, url| {
            let mut say =
                |predicate, object: TermRef<'_>| visit(TripleRef::new(url, predicate, object));
            let types = if member.name.ends_with('/') {
                &CONTAINER_TYPES[..]
            } else {
                &CONTAINER_TYPES[2..]
            };
            types.iter().try_for_each(|&class| say(rdf::TYPE, class.into()))?;
            if let Some((content_type, size)) = &member.stored {
                let essence = content_type.split(';').next().unwrap_or_default().trim();
                if essence
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"/+-._".contains(&byte))
                {
                    media_class.clear();
                    media_class.extend([MEDIA_TYPES, essence, "#Resource"]);
                    say(rdf::TYPE, NamedNodeRef::new_unchecked(&media_class).into())?;
                }
                say(
                    stat::SIZE,
                    LiteralRef::new_typed_literal(digits.format(*size), xsd::INTEGER).into(),
                )?;
            }
            let seconds = member.modified / 1000;
            if time_of.replace(seconds) != Some(seconds) {
                time = jiff::Timestamp::from_second(seconds).unwrap_or_default().to_string();
            }
            say(
                stat::MTIME,
                LiteralRef::new_typed_literal(digits.format(seconds), xsd::INTEGER).into(),
            )?;
            say(dcterms::MODIFIED, LiteralRef::new_typed_literal(&time, xsd::DATE_TIME).into())
        })
    }

    /// The triples that the server keeps and a client cannot change: containment, and each member's metadata.
    pub fn kept_triples(&self) -> HashSet<Triple> {
        let mut kept = HashSet::default();
        let mut keep = |triple: TripleRef<'_>| {
            kept.insert(triple.into_owned());
            Ok::<_, Infallible>(())
        };
        let container = NamedNodeRef::new_unchecked(&self.url);
        let Ok(()) =
            self.for_each_member(|_, url| keep(TripleRef::new(container, ldp::CONTAINS, url)));
        let Ok(()) = self.for_each_member_triple(keep);
        kept
    }

    /// The triples of a client's body that are the container's own. A client may send back what it
    /// read, or leave out all that the server keeps, but cannot change that.
    pub fn own_triples_in(&self, sent: Vec<Triple>) -> Result<Vec<Triple>, PodError> {
        let kept = self.kept_triples();
        let members: HashSet<_> = self.members.iter().map(|member| member.name.as_str()).collect();
        let (mut own, mut contained) = (Vec::new(), HashSet::default());
        for triple in sent {
            let subject = if let NamedOrBlankNode::NamedNode(iri) = &triple.subject {
                iri.as_str()
            } else {
                ""
            };
            let object = if let Term::NamedNode(iri) = &triple.object { iri.as_str() } else { "" };
            let is_server_type = is_server_type(object);
            let is_kept = match (subject.strip_prefix(&self.url), triple.predicate.as_ref()) {
                (Some(""), rdf::TYPE) if is_server_type => continue,
                (Some(""), ldp::CONTAINS) => contained.insert(object.to_owned()) | true,
                (Some(name), rdf::TYPE) => members.contains(name) && is_server_type,
                (Some(name), stat::SIZE | stat::MTIME | dcterms::MODIFIED) => {
                    members.contains(name)
                }
                _ => false,
            };
            if !is_kept {
                own.push(triple);
            } else if !kept.contains(&triple) {
                return Err(Self::protected());
            }
        }
        if contained.is_empty() || contained.len() == members.len() {
            Ok(own)
        } else {
            Err(Self::protected())
        }
    }

    /// Whether the server would keep such a triple, if it were true.
    pub fn is_about_members(container: &str, triple: &Triple) -> bool {
        let NamedOrBlankNode::NamedNode(subject) = &triple.subject else { return false };
        match (subject.as_str().strip_prefix(container), triple.predicate.as_ref(), &triple.object)
        {
            (Some(""), predicate, _) => predicate == ldp::CONTAINS,
            (Some(name), ..) if name.contains('#') => false,
            (Some(_), stat::SIZE | stat::MTIME | dcterms::MODIFIED, _) => true,
            (Some(_), rdf::TYPE, Term::NamedNode(class)) => is_server_type(class.as_str()),
            _ => false,
        }
    }

    pub fn protected() -> PodError {
        PodError::Conflict("a container's ldp:contains triples, and its members' types, sizes and times, change only with its members".into())
    }

    fn for_each_member<E>(
        &self,
        mut visit: impl FnMut(&Member, NamedNodeRef<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut url = self.url.clone();
        self.members.iter().try_for_each(|member| {
            url.truncate(self.url.len());
            url.push_str(&member.name);
            visit(member, NamedNodeRef::new_unchecked(&url))
        })
    }
}

fn is_server_type(class: &str) -> bool {
    [ldp::PREFIX.1, MEDIA_TYPES, pim::STORAGE.as_str()].iter().any(|start| class.starts_with(start))
}
