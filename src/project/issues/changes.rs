//! A change to a partner's topic: stored in the editor's pod, shown at once by every office that
//! sees it, and made part of the topic by its owner.

use super::{Folder, Placed, View, Writer, history};
use crate::bcf::merge::Merged;
use crate::bcf::{Action, Change, Date, Event, Guid, Project, Stamp, Topic, Tracked, changes};
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use crate::store;
use foldhash::HashMap;

/// A partner's topic as it will be once its owner has seen the changes.
pub struct Pending {
    pub topic: Placed<Topic>,
    pub events: Vec<Event>,
}

/// A change that is yet to be stored.
#[derive(Clone)]
pub struct Asked {
    actions: Vec<Action>,
    date: Date,
}

impl<'a> View<'a> {
    /// What it takes to make `current` like `sent`, as a change to store; `None` if they are alike.
    pub fn change_for(
        &self,
        current: &'a Placed<Topic>,
        sent: &Topic,
    ) -> Result<Option<Asked>, PodError> {
        let owner = &self.contents_of(current).settings.project;
        let actions = changes::requested(&current.value, sent, owner)
            .map_err(|cause| PodError::Refused(cause.0))?;
        Ok(self.asking(current, actions))
    }

    /// The same for a file's copy, with the fields that it would change if partners could.
    pub fn change_by_file(
        &self,
        current: &'a Placed<Topic>,
        merged: &Merged,
    ) -> (Option<Asked>, Vec<&'static str>) {
        let owner = &self.contents_of(current).settings.project;
        let actions = changes::permitted(&current.value, &merged.topic, owner);
        let closed = merged.taken.iter().filter(|field| !owner.lets_partners_change(field));
        (self.asking(current, actions), closed.copied().collect())
    }

    fn asking(&self, current: &'a Placed<Topic>, actions: Vec<Action>) -> Option<Asked> {
        // It must win over all that its author has seen, even if our clock is behind.
        let after_all_seen = self.history(current).map(|event| event.date.next());
        let date = after_all_seen.fold(Date::at(store::now()), Date::max);
        (!actions.is_empty()).then_some(Asked { actions, date })
    }

    pub fn is_pending(&self, topic: Guid) -> bool {
        self.pending.get().is_some_and(|pending| pending.contains_key(&topic))
    }

    /// The partners' changes to our own topics that are yet to be applied, in order. The view is the office's.
    pub fn changes_to_apply(&self) -> Result<Vec<(Folder, Change)>, PodError> {
        let mut found = Vec::new();
        for (topic, changes) in
            self.undecided().into_iter().filter(|(topic, _)| topic.home.is_none())
        {
            for change in changes {
                let Some(office) =
                    self.holder(change).and_then(|partner| partner.source.office.as_deref())
                else {
                    continue;
                };
                for asker in [office, change.value.event.author.as_str()] {
                    if self
                        .access
                        .rights_of(&Agent::new(Some(asker)), &topic.spot.path)?
                        .user
                        .includes(Modes::READ)
                    {
                        found.push((self.folder(topic)?, change.value.clone()));
                        break;
                    }
                }
            }
        }
        Ok(found)
    }

    pub(super) fn find_pending(&self) -> HashMap<Guid, Pending> {
        let (now, mut all) = (Date::at(store::now()), HashMap::default());
        for (held, changes) in
            self.undecided().into_iter().filter(|(topic, _)| topic.home.is_some())
        {
            let recorded: Vec<_> = self.recorded(held).collect();
            let mut events =
                Vec::from_iter(recorded.is_empty().then(|| held.value.creation_event()));
            let (mut topic, owner) = (held.clone(), &self.contents_of(held).settings.project);
            for change in changes {
                let history: Vec<_> = recorded.iter().copied().chain(&events).collect();
                events.push(change.value.apply(&mut topic.value, &history, owner, &now));
                topic.validators.version ^= change.validators.version;
            }
            all.insert(held.value.guid, Pending { topic, events });
        }
        all
    }

    pub(super) fn with_pending(&self, topic: &'a Placed<Topic>) -> &'a Placed<Topic> {
        self.pending
            .get()
            .and_then(|pending| pending.get(&topic.value.guid))
            .map_or(topic, |pending| &pending.topic)
    }

    /// Each topic with the changes that its holder has not recorded, oldest first.
    fn undecided(&self) -> Vec<(&'a Placed<Topic>, Vec<&'a Placed<Change>>)> {
        let mut by_topic = HashMap::<_, Vec<_>>::default();
        for (guid, changes) in self.all_contents().flat_map(|contents| &contents.changes) {
            by_topic.entry(*guid).or_default().extend(self.readable(changes));
        }
        let undecided = by_topic.into_iter().filter_map(|(guid, mut changes)| {
            let topic = self.topic_as_held(guid)?;
            let mut decided: foldhash::HashSet<_> =
                self.recorded(topic).filter_map(|event| event.change).collect();
            changes.retain(|change| change.home != topic.home && decided.insert(change.value.guid));
            changes.sort_by_key(|change| (&change.value.event.date, change.value.guid.as_bytes()));
            (!changes.is_empty()).then_some((topic, changes))
        });
        undecided.collect()
    }
}

impl Writer<'_> {
    /// Stores a change to a partner's topic in our own pod.
    pub fn add_change(&self, topic: Guid, Asked { actions, date }: Asked) -> Result<(), PodError> {
        let (guid, author) = (Guid::random(), self.now().or(&Stamp::default()).1.clone());
        let event =
            Event { subject: topic, date, author, actions, change: None, is_imported: false };
        let spot = self.folder.change(guid, &self.edit.pods.base);
        self.edit.check_add(&spot.path)?;
        self.put(&spot, &Change { guid, event })
    }

    /// Applies a partner's change to our own topic, once, within the project's policy.
    pub fn apply_change(&self, change: &Change, project: &Project) -> Result<(), PodError> {
        let Some(opened) = self.open::<Topic>(&self.folder.topic)? else { return Ok(()) };
        if opened.history.iter().any(|event| event.change == Some(change.guid)) {
            return Ok(());
        }
        let (now, mut topic) = (Date::at(store::now()), opened.value.clone());
        let event = change.apply(&mut topic, &Vec::from_iter(&opened.history), project, &now);
        if topic != opened.value {
            // The event names the author: in the topic it would be our word for another office's.
            topic.modified = Stamp { date: Some(now.max(event.date.clone())), author: None };
            self.store(&opened, &topic)?;
        }
        history::append(
            self.edit,
            &self.folder.topic.path,
            &self.folder.topic.iri,
            &opened.value,
            event,
        )
    }
}
