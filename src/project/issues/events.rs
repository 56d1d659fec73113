//! The history of a topic or a comment, as a view shows it.

use super::{Placed, View};
use crate::bcf::json::EventRow;
use crate::bcf::{Comment, Date, Event, Guid, Stamp, Topic, Tracked, User};

impl<'a> View<'a> {
    pub fn topic_events(&self, topic: &'a Placed<Topic>) -> impl Iterator<Item = EventRow<'_>> {
        let (guid, directory) = (topic.value.guid, &*self.directory);
        self.events(topic).map(move |event| EventRow {
            event,
            topic: guid,
            comment: None,
            directory,
        })
    }

    pub fn comment_events(
        &self,
        topic: Guid,
        comment: &'a Placed<Comment>,
    ) -> impl Iterator<Item = EventRow<'_>> {
        let (guid, directory) = (Some(comment.value.guid), &*self.directory);
        self.events(comment).map(move |event| EventRow { event, topic, comment: guid, directory })
    }

    /// With the date of its last change, which a file's reader goes by.
    pub fn as_last_changed<T: Tracked + Clone>(&self, placed: &'a Placed<T>) -> T {
        let ((date, author), mut value) = (self.last_change(placed), placed.value.clone());
        *value.modified_mut() = Stamp { date: date.cloned(), author: author.cloned() };
        value
    }

    /// A write through LDP is on record even if it left the thing's own date alone.
    pub(super) fn last_change<T: Tracked>(
        &self,
        placed: &'a Placed<T>,
    ) -> (Option<&'a Date>, Option<&'a User>) {
        let Stamp { date, author } = placed.value.modified();
        let changes = self.history(placed).filter(|event| event.is_a_change());
        match changes.max_by_key(|event| &event.date) {
            Some(event) if Some(&event.date) > date.as_ref() => {
                (Some(&event.date), Some(self.author_of(event)))
            }
            Some(event) if author.is_none() && event.change.is_some() => {
                (date.as_ref(), Some(self.author_of(event)))
            }
            _ => (date.as_ref(), author.as_ref()),
        }
    }

    /// What its holder has recorded.
    pub(super) fn recorded<T: Tracked>(
        &self,
        placed: &'a Placed<T>,
    ) -> impl Iterator<Item = &'a Event> + use<'a, T> {
        let all = &self.contents_of(placed).events;
        let events = if all.is_empty() { None } else { all.get(&placed.spot.path) };
        events.into_iter().flatten().filter(|event| event.subject == placed.value.guid())
    }

    /// With the changes that are on their way.
    pub(super) fn history<T: Tracked>(
        &self,
        placed: &'a Placed<T>,
    ) -> impl Iterator<Item = &'a Event> + use<'a, T> {
        let pending = self.pending.get().and_then(|pending| pending.get(&placed.value.guid()));
        let pending = pending.filter(|pending| pending.topic.spot.iri == placed.spot.iri);
        self.recorded(placed).chain(pending.into_iter().flat_map(|pending| &pending.events))
    }

    /// Until its first change, a topic or comment is its own record of how it was created.
    fn events<T: Tracked>(&self, placed: &'a Placed<T>) -> impl Iterator<Item = Event> {
        let mut history: Vec<_> = self.history(placed).collect();
        history.sort_by(|a, b| a.rank().cmp(&b.rank()));
        let is_unchanged = history.is_empty();
        let events = history
            .into_iter()
            .map(|event| Event { author: self.author_of(event).clone(), ..event.clone() });
        events.chain(is_unchanged.then(|| placed.value.creation_event()))
    }

    /// That a partner's colleague made a change is believed from that partner's own record of it.
    fn author_of(&self, event: &'a Event) -> &'a User {
        let Some(guid) = event.change else { return &event.author };
        let lists = self.all_contents().filter_map(|contents| contents.changes.get(&event.subject));
        let mut changes = lists.flat_map(|list| self.readable(list)).map(|change| &change.value);
        let asked = changes.find(|change| {
            change.guid == guid
                && event.author.as_str().starts_with(change.event.author.as_str())
                && event.actions.iter().all(|action| change.event.actions.contains(action))
        });
        asked.map_or(&event.author, |change| &change.event.author)
    }
}
