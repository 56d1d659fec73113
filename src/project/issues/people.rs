//! The names and e-mail addresses in WebID profiles.

use super::Issues;
use crate::bcf::{Directory, User};
use crate::identity::Agent;
use crate::net::Recent;
use crate::pod::{Access, Modes, PodError};
use crate::rdf::vocab::{foaf, vcard};
use crate::store::{Kind, ResourcePath};
use oxrdf::{NamedNode, NamedNodeRef, Term, TermRef, Triple};
use parking_lot::Mutex;
use percent_encoding::percent_decode_str;
use std::sync::Arc;
use std::time::Duration;

const PREDICATES: &[NamedNodeRef<'static>] =
    &[foaf::NAME, vcard::FN, foaf::MBOX, vcard::HAS_EMAIL, vcard::VALUE];
const MAX_PROFILE_BYTES: u64 = 1 << 20;

pub struct People {
    /// And the revision up to which it is known to hold.
    directory: Mutex<Option<(Arc<Directory>, i64)>>,
    remote: Recent<Person>,
}

#[derive(Clone, Default)]
pub struct Person {
    pub name: Option<String>,
    pub email: Option<String>,
}

impl People {
    pub fn new(remote_lifetime: Duration) -> Self {
        let size = |person: &Person| person.name.iter().chain(&person.email).map(String::len).sum();
        Self { directory: Mutex::default(), remote: Recent::new(remote_lifetime, size) }
    }

    /// Of the public profiles on this server. An id must not change when another server is down.
    pub fn directory(&self, access: &Access<'_>) -> Result<Arc<Directory>, PodError> {
        let (mut cached, revision) = (self.directory.lock(), access.snapshot.revision()?);
        if let Some((directory, known)) = &mut *cached
            && !access.snapshot.has_changed_like(*known, "/*/profile/*")?
        {
            *known = revision.max(*known);
            return Ok(directory.clone());
        }
        let mut claims = Vec::new();
        for account in access.snapshot.accounts()? {
            let web_id = access.pods.base.web_id(&account.name);
            claims.extend(
                local_person(access, &Agent::ANONYMOUS, &web_id)?
                    .email
                    .map(|email| (web_id, email)),
            );
        }
        Ok(cached.insert((Arc::new(Directory::new(claims)), revision)).0.clone())
    }
}

impl Issues {
    /// The agent's id in BCF, and what their profile says. A name is always given.
    pub async fn current_user(&self, agent: &Agent) -> Result<(String, Person), PodError> {
        let web_id = agent.web_id().ok_or(PodError::Unauthenticated("read"))?;
        let (directory, mut person) = self.pods.inspect(agent, |access| {
            Ok((self.people.directory(access)?, local_person(access, agent, web_id)?))
        })?;
        let profile = self.pods.base.path_of(web_id);
        if profile.is_none() {
            let fetch = async {
                let document = web_id.split('#').next().unwrap_or_default();
                Ok(Person::of(web_id, &self.pods.net.triples(document, PREDICATES).await?))
            };
            person = self
                .people
                .remote
                .get(web_id, fetch)
                .await
                .map(Arc::unwrap_or_clone)
                .unwrap_or_default();
        }
        person
            .name
            .get_or_insert_with(|| profile.as_ref().map_or(web_id, ResourcePath::pod).into());
        Ok((directory.id_of(&User::WebId(web_id.into())).into(), person))
    }
}

fn local_person(access: &Access<'_>, reader: &Agent, web_id: &str) -> Result<Person, PodError> {
    let path = access.pods.base.path_of(web_id);
    let profile = path.map(|path| access.snapshot.resource(&path)).transpose()?.flatten();
    match profile
        .filter(|profile| profile.kind == Kind::Document && profile.size <= MAX_PROFILE_BYTES)
    {
        Some(profile) if access.rights_of(reader, &profile.path)?.user.includes(Modes::READ) => {
            Ok(Person::of(web_id, &access.triples(&profile)?))
        }
        _ => Ok(Person::default()),
    }
}

impl Person {
    fn of(web_id: &str, triples: &[Triple]) -> Self {
        let objects = |subject: Term, predicates: [NamedNodeRef<'static>; 2]| {
            let said = move |triple: &&Triple| {
                predicates.contains(&triple.predicate.as_ref())
                    && TermRef::from(&triple.subject) == subject.as_ref()
            };
            triples.iter().filter(said).map(|triple| &triple.object)
        };
        let person = Term::from(NamedNode::new_unchecked(web_id));
        let name = objects(person.clone(), [foaf::NAME, vcard::FN]).find_map(|name| match name {
            Term::Literal(name) => Some(name.value().to_owned()),
            _ => None,
        });
        // vCard allows a node between the person and the address.
        let mailboxes = objects(person, [foaf::MBOX, vcard::HAS_EMAIL]);
        let mut mailboxes = mailboxes
            .flat_map(|own| [own].into_iter().chain(objects(own.clone(), [vcard::VALUE; 2])));
        Self { name, email: mailboxes.find_map(address) }
    }
}

/// It must not pass for anything else that an id can be.
fn address(mailbox: &Term) -> Option<String> {
    let text = match mailbox {
        Term::NamedNode(iri) => {
            percent_decode_str(iri.as_str().strip_prefix("mailto:")?).decode_utf8().ok()?
        }
        Term::Literal(text) => text.value().trim_start_matches("mailto:").into(),
        Term::BlankNode(_) => return None,
    };
    let is_odd = |c: char| c == ':' || c.is_whitespace() || c.is_control();
    (text.contains('@') && text.len() <= 254 && !text.contains(is_odd)).then(|| text.into())
}
