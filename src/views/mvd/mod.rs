//! mvdXML 1.0 to 1.2. A slip in a file is a warning, and makes only the rules that rest on it unevaluable.

mod checking;
mod choosing;
mod comparing;
mod explaining;
mod expression;
mod grammar;
mod library;
mod matching;
mod outline;
mod reaching;
mod read;
mod rules;
mod template;

pub use library::{key, references};
pub use read::{MAX_XML_DEPTH, nested, top_of};

use crate::text::{Refusal, nearest};
use rules::Condition;

/// `Err` if it cannot be evaluated, with the cause.
type Verdict = Result<bool, String>;

pub struct Mvd {
    identity: Identity,
    /// Each with the entities that it applies to.
    templates: Vec<(Identity, String)>,
    exchanges: Vec<Identity>,
    /// Of all the file's model views.
    roots: Vec<Root>,
    /// The UUIDs of the exchange requirement that the view is narrowed to.
    exchange: Option<Vec<String>>,
    warnings: Vec<String>,
}

struct Identity {
    uuid: String,
    name: String,
}

struct Root {
    identity: Identity,
    /// `None` if no schema has it.
    entity: Option<&'static str>,
    applicability: Option<Condition>,
    concepts: Vec<Concept>,
}

struct Concept {
    identity: Identity,
    /// The UUID of the inherited concept that it replaces.
    overrides: Option<String>,
    /// `None` for one that only switches an inherited concept off.
    condition: Option<Condition>,
    /// Each with the UUID of its exchange requirement.
    requirements: Vec<(String, Level)>,
}

/// What a requirement says, from the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    NotRelevant,
    NotRecommended,
    Recommended,
    Excluded,
    Mandatory,
}

/// What that means for an extraction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Irrelevant,
    Wanted,
    Excluded,
}

impl Mvd {
    pub fn for_exchange(self, name: &str) -> Result<Self, Refusal> {
        let words = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_lowercase));
        let is_meant =
            |own: &&Identity| [&own.name, &own.uuid].iter().any(|own| words(own) == words(name));
        let uuids: Vec<_> =
            self.exchanges.iter().filter(is_meant).map(|own| own.uuid.clone()).collect();
        if uuids.is_empty() {
            let hint = nearest(name, self.exchanges.iter().map(|own| own.name.as_str()));
            return Err(Refusal::new(format!(
                "the view has no exchange requirement {name:.80}{hint}"
            )));
        }
        Ok(Self { exchange: Some(uuids), ..self })
    }

    /// `None` if it says nothing of the chosen exchange. Where exchanges disagree, exclusion wins.
    fn demand(&self, concept: &Concept) -> Option<Demand> {
        let demand = |level| match level {
            Level::Mandatory | Level::Recommended => Demand::Wanted,
            Level::NotRelevant | Level::NotRecommended => Demand::Irrelevant,
            Level::Excluded => Demand::Excluded,
        };
        self.levels(concept).map(demand).max()
    }

    /// In the chosen exchange, or in all.
    fn levels(&self, concept: &Concept) -> impl Iterator<Item = Level> {
        let applies = |uuid: &String| {
            uuid.is_empty() || self.exchange.as_ref().is_none_or(|chosen| chosen.contains(uuid))
        };
        concept.requirements.iter().filter(move |own| applies(&own.0)).map(|own| own.1)
    }
}

impl Level {
    fn is_against(self) -> bool {
        matches!(self, Self::NotRecommended | Self::Excluded)
    }
}
