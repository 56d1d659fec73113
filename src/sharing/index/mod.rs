//! The paper's global controller: each shared GlobalId with its owner, its version and its copies.
//!
//! A lookup reads the offices' ledgers where they lie. `publishing` keeps what LDP and SPARQL show.

mod publishing;

use super::Desk;
use super::owners::{Books, Class, Holder, Id, Owner};
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use crate::text::nearest;
use itertools::Itertools;
use serde_json::{Value, json};

const PARAMETERS: [&str; 7] = ["globalId", "office", "owner", "holder", "class", "after", "limit"];
const USUAL_LIMIT: usize = 100;
const MAX_LIMIT: usize = 10_000;

/// All that is given must hold.
#[derive(Default)]
pub struct Search {
    global_id: Option<Id>,
    /// It owns the object, or holds a copy.
    office: Option<String>,
    owner: Option<String>,
    holder: Option<String>,
    classes: Option<Vec<Class>>,
    after: Option<Id>,
    limit: Option<usize>,
}

struct Entry<'a> {
    owner: Owner<'a>,
    /// The other offices that hold it.
    copies: Vec<&'a str>,
}

impl Search {
    pub fn read(query: &str) -> Result<Self, PodError> {
        let mut search = Self::default();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            let invalid =
                |cause: &str| PodError::malformed(format!("{name:.40}={value:.100} {cause}"));
            let (value, id) =
                (value.trim(), || Id::of(value.trim()).ok_or_else(|| invalid("is no GlobalId")));
            match &*name {
                "globalId" => search.global_id = Some(id()?),
                "after" => search.after = Some(id()?),
                "office" => search.office = Some(value.into()),
                "owner" => search.owner = Some(value.into()),
                "holder" => search.holder = Some(value.into()),
                "class" => {
                    let kinds = Class::entities().filter(|own| {
                        own.lineage.iter().any(|own| own.eq_ignore_ascii_case(value))
                    });
                    let classes: Vec<_> =
                        kinds.map(|own| Class::named(own.name)).unique().collect();
                    let unknown = || {
                        invalid(&format!(
                            "is no class of objects{}",
                            nearest(value, Class::entities().map(|own| own.name))
                        ))
                    };
                    search.classes =
                        Some(Some(classes).filter(|own| !own.is_empty()).ok_or_else(unknown)?);
                }
                "limit" => {
                    let limit = value.parse().ok().filter(|own| (1..=MAX_LIMIT).contains(own));
                    search.limit =
                        Some(limit.ok_or_else(|| {
                            invalid(&format!("is no number from 1 to {MAX_LIMIT}"))
                        })?);
                }
                _ => {
                    return Err(invalid(&format!(
                        "is not known; a lookup takes {}",
                        PARAMETERS.join(", ")
                    )));
                }
            }
        }
        Ok(search)
    }

    /// In order, and among them all that match.
    fn candidates<'a>(&'a self, books: &'a Books) -> Box<dyn Iterator<Item = Id> + 'a> {
        let (start, named) =
            (self.after.unwrap_or_default(), self.holder.as_ref().or(self.office.as_ref()));
        let offices = |name: Option<&'a String>| {
            books.offices().filter(move |own| name.is_none_or(|name| own.web_id == name))
        };
        match (self.global_id, &self.classes, named) {
            (Some(id), ..) => Box::new([id].into_iter()),
            (_, None, Some(_)) if self.owner.is_none() => Box::new(
                offices(named).flat_map(move |own| own.ledger.rows_from(start)).map(|own| own.id),
            ),
            (_, classes, _) => {
                let classes = classes
                    .as_ref()
                    .map_or(vec![None], |own| own.iter().copied().map(Some).collect());
                let lists = offices(self.owner.as_ref()).cartesian_product(classes);
                Box::new(
                    lists
                        .map(|(own, class)| own.ledger.shared_from(start, class).map(|own| own.id))
                        .kmerge()
                        .dedup(),
                )
            }
        }
    }

    fn matches(&self, entry: &Entry<'_>) -> bool {
        let (owns, copies) = (
            |own: &String| own == entry.owner.web_id,
            |own: &String| entry.copies.contains(&own.as_str()),
        );
        self.owner.as_ref().is_none_or(owns)
            && self.holder.as_ref().is_none_or(copies)
            && self.office.as_ref().is_none_or(|own| owns(own) || copies(own))
            && self.classes.as_ref().is_none_or(|own| own.contains(&entry.owner.row.class))
            && self.after.is_none_or(|after| entry.owner.row.id > after)
    }
}

impl<'a> Entry<'a> {
    /// `None` for one that only replicas hold, until they hear that it is withdrawn.
    fn of(books: &'a Books, holders: &[Holder<'a>]) -> Option<Self> {
        let owner = books.owner_among(holders)?;
        let others = holders.iter().filter(|(office, row)| {
            office.web_id != owner.web_id && (row.is_shared || row.is_replicated)
        });
        Some(Self { owner, copies: others.map(|own| own.0.web_id).sorted_unstable().collect() })
    }

    fn to_json(&self) -> Value {
        let row = &self.owner.row;
        json!({ "globalId": row.id.as_str(), "class": row.class.name(), "owner": self.owner.web_id, "version": row.version, "copies": self.copies })
    }
}

impl Desk {
    pub fn look_up(&self, agent: &Agent, search: &Search) -> Result<Value, PodError> {
        let books = self.books_for(agent)?;
        let mut named = [&search.office, &search.owner, &search.holder].into_iter().flatten();
        if let Some(name) = named.find(|name| books.offices().all(|own| own.web_id != **name)) {
            let known = books.offices().map(|own| own.web_id).join(", ");
            return Err(PodError::Invalid(format!(
                "{name:.200} is none of the offices, which are {known}; write # as %23"
            )));
        }
        let limit = search.limit.unwrap_or(USUAL_LIMIT);
        let entries =
            search.candidates(&books).filter_map(|id| Entry::of(&books, &books.holders(id)));
        let found: Vec<_> = entries.filter(|own| search.matches(own)).take(limit + 1).collect();
        let after = found.get(limit).map(|_| found[limit - 1].owner.row.id.as_str());
        Ok(
            json!({ "objects": found.iter().take(limit).map(Entry::to_json).collect::<Value>(), "after": after }),
        )
    }

    pub fn entry(&self, agent: &Agent, global_id: &str) -> Result<Value, PodError> {
        let books = self.books_for(agent)?;
        let entry = Id::of(global_id).and_then(|id| Entry::of(&books, &books.holders(id)));
        entry.map(|own| own.to_json()).ok_or_else(|| {
            PodError::Missing("no office shares an object with this GlobalId".into())
        })
    }

    fn books_for(&self, agent: &Agent) -> Result<std::sync::Arc<Books>, PodError> {
        let index = self.project.join("index/");
        self.pods.inspect_blocking(agent, |access| {
            access.require(Modes::READ, &index)?;
            access
                .snapshot
                .resource(&self.project.join("partners"))?
                .map(drop)
                .ok_or(PodError::NotFound)
        })?;
        self.books()
    }
}
