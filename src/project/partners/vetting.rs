//! Keeps a partner from speaking for another office. Its triples pass through here before anything reads them.

use super::discovery::origin;
use super::wire::People;
use crate::bcf::owl;
use crate::rdf::vocab::{Prefix, bcfOWL, bimpod, bot, props, rdf, rdfs};
use foldhash::HashSet;
use oxrdf::{Literal, NamedOrBlankNode, Term, Triple};

/// What is said in these about a resource counts only from the office that holds the resource.
const OWNERS_VOCABULARIES: [Prefix; 5] =
    [bcfOWL::PREFIX, bimpod::PREFIX, bot::PREFIX, props::PREFIX, rdfs::PREFIX];

/// Someone else on the project, or formerly on it.
#[derive(Clone)]
pub struct OtherOffice {
    /// Its WebID, or else its `local/`.
    pub url: String,
    pub people: People,
}

pub struct Vetter {
    /// The partner's access point, or whatever its `local/` lies in.
    home: String,
    /// How a reader knows the partner.
    name: String,
    /// Of the servers that are other offices' and not the partner's.
    foreign_origins: HashSet<String>,
    /// The WebIDs and addresses, in lower case, that other offices call theirs.
    foreign_people: HashSet<String>,
}

impl Vetter {
    pub fn new(root: &str, others: &[OtherOffice]) -> Self {
        let (own_origin, mut foreign_origins, mut foreign_people) =
            (origin(root), HashSet::default(), HashSet::default());
        for OtherOffice { url, people } in others {
            let is_elsewhere = origin(url) != own_origin;
            foreign_origins.extend(is_elsewhere.then(|| origin(url).to_owned()));
            // A WebID on the partner's own server stays the partner's, whoever else lists it.
            let web_ids = people
                .staff
                .iter()
                .chain([url])
                .filter(|web_id| !is_elsewhere || origin(web_id) != own_origin);
            // On a server that it shares with the partner, an office's people are just its staff.
            let addresses = people
                .addresses
                .iter()
                .filter(|(web_id, _)| is_elsewhere || people.staff.contains(web_id));
            let addresses = addresses.map(|(_, address)| address);
            foreign_people.extend(web_ids.chain(addresses).map(|id| id.to_lowercase()));
        }
        let name = root.split('/').skip(2).take(2).collect::<Vec<_>>().join("/");
        Self { home: home_of(root), name, foreign_origins, foreign_people }
    }

    pub fn disputes(&self, author: &str) -> bool {
        let author = author.trim().trim_start_matches("mailto:").to_lowercase();
        self.foreign_people.contains(&author) || self.foreign_origins.contains(origin(&author))
    }

    /// The partner may be passing on a colleague's true words, as from a file, so they are kept, and marked.
    pub fn attributed(&self, author: &str) -> Option<String> {
        self.disputes(author).then(|| format!("{author} (via {})", self.name))
    }

    /// Notes in `authors` each author that the document at `url` names.
    pub fn vet(&self, url: &str, triples: &mut Vec<Triple>, authors: &mut Vec<String>) {
        let in_owners_words =
            |iri: &str| OWNERS_VOCABULARIES.iter().any(|(_, namespace)| iri.starts_with(namespace));
        triples.retain_mut(|triple| {
            let object = match &triple.object {
                Term::NamedNode(iri) => Some(iri.as_str()),
                Term::Literal(text) => Some(text.value()),
                Term::BlankNode(_) => None,
            };
            let is_own = match &triple.subject {
                NamedOrBlankNode::NamedNode(iri) => {
                    iri.as_str().starts_with(&self.home) || iri.as_str().starts_with(url)
                }
                NamedOrBlankNode::BlankNode(_) => true,
            };
            if !owl::names_an_author(triple.predicate.as_str()) {
                let term = if triple.predicate == rdf::TYPE {
                    object.unwrap_or_default()
                } else {
                    triple.predicate.as_str()
                };
                return is_own || !in_owners_words(term);
            }
            let Some(author) = object.filter(|_| is_own) else { return false };
            authors.push(author.into());
            if let Some(marked) = self.attributed(author) {
                triple.object = Literal::from(marked).into();
            }
            true
        });
    }
}

/// The container that a partner's `local/` lies in.
pub fn home_of(root: &str) -> String {
    let parent = root.trim_end_matches('/').rsplit_once('/').map(|(parent, _)| parent);
    parent
        .filter(|parent| parent.len() >= origin(root).len())
        .map_or(root.into(), |own| format!("{own}/"))
}

/// For a model's graph, which has no issues in it.
pub fn is_for_models(predicate: &str) -> bool {
    !predicate.starts_with(bcfOWL::PREFIX.1) && !owl::names_an_author(predicate)
}
