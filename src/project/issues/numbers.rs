//! The `server_assigned_id`: a number that people can say.

use super::writer::put_triples;
use super::{Folder, View, Writer};
use crate::bcf::Topic;
use crate::pod::PodError;
use crate::project::partners::Roster;
use crate::rdf::vocab::bimpod;
use crate::store::Kind;
use oxrdf::{Literal, NamedNode, Term, Triple};

/// Zero for an id that is no number, or too long a one to count on from.
pub fn number_in(id: &str) -> u64 {
    id.parse::<u32>().map_or(0, u64::from)
}

impl Writer<'_> {
    /// `topics/` keeps the highest number ever given, so that a deleted topic's is not given again.
    pub(super) fn count(&self, given: Option<String>) -> Result<String, PodError> {
        let topics = self.folder.local.join("topics/");
        let container = self.edit.snapshot.resource(&topics)?;
        let mut own =
            container.map_or(Ok(Vec::new()), |container| self.edit.triples(&container))?;
        let counters = own.extract_if(.., |triple| triple.predicate == bimpod::LAST_NUMBER);
        let counted = counters.map(|triple| match triple.object {
            Term::Literal(number) => number.value().parse::<i64>().map_or(0, i64::unsigned_abs),
            _ => 0,
        });
        let last = counted.fold(self.folder.highest_number, u64::max);
        let number = given.as_deref().map_or(last + 1, number_in);
        if number > last {
            let subject = NamedNode::new_unchecked(self.edit.pods.base.url(&topics));
            own.push(Triple::new(subject, bimpod::LAST_NUMBER, Literal::from(number)));
            put_triples(self.edit, &topics, Kind::Container, &own)?;
        }
        given.map_or_else(|| self.tagged(number), Ok)
    }

    pub fn tag_id(&self) -> Result<(), PodError> {
        let Some(opened) = self.open::<Topic>(&self.folder.topic)? else { return Ok(()) };
        let id = opened.value.server_assigned_id.as_ref().map(|id| self.tagged(id)).transpose()?;
        self.store(&opened, &Topic { server_assigned_id: id, ..opened.value.clone() })
    }

    /// Offices count on their own, so those that joined put their tag before the number.
    fn tagged(&self, number: impl std::fmt::Display) -> Result<String, PodError> {
        let project = self.folder.local.parent().ok_or(PodError::NotFound)?;
        let tag = Roster::stored(self.edit, &project)?.and_then(|roster| roster.tag);
        Ok(tag.map_or_else(|| number.to_string(), |tag| format!("{tag}-{number}")))
    }
}

impl View<'_> {
    /// Our own, where a partner's topic has the same id.
    pub fn topics_with_taken_ids(&self) -> Result<Vec<Folder>, PodError> {
        let (own, theirs): (Vec<_>, Vec<_>) =
            self.topics().into_iter().partition(|topic| topic.home.is_none());
        let taken: foldhash::HashSet<_> =
            theirs.iter().flat_map(|topic| &topic.value.server_assigned_id).collect();
        let own = own.into_iter().filter(|topic| {
            topic.value.server_assigned_id.as_ref().is_some_and(|id| taken.contains(id))
        });
        own.map(|topic| self.folder(topic)).collect()
    }
}
