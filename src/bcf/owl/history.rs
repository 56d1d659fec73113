//! Events, and the changes that partners ask for.

use super::terms::{RECORDED, owl, own};
use super::{Described, Node, Statements};
use crate::bcf::{Action, Change, Event, Guid, Stamp};

impl Described for Event {
    const CLASS: &str = own!("Event");

    fn read(node: Node<'_>) -> Self {
        let (stamp, unknown) = (node.recorded(), Stamp::default());
        let (date, author) = stamp.or(&unknown);
        let action = |action: Node<'_>| {
            Some(Action {
                kind: action.text(own!("actionType"))?,
                value: action.text(own!("newValue")),
            })
        };
        Self {
            subject: Guid::of(&node.text(own!("subjectGuid")).unwrap_or_default()),
            date: date.clone(),
            author: author.clone(),
            is_imported: node.flag(own!("isImported")) == Some(true),
            change: node.text(own!("changeGuid")).map(|guid| Guid::of(&guid)),
            actions: node.nodes(own!("hasAction")).filter_map(action).collect(),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        about.texts(own!("subjectGuid"), [self.subject]);
        about.literals(own!("isImported"), self.is_imported.then_some(true));
        about.texts(own!("changeGuid"), self.change);
        about.links(owl!("hasTopic"), [&about.addresses.topic]);
        about.stamp(
            RECORDED,
            &Stamp { date: Some(self.date.clone()), author: Some(self.author.clone()) },
        );
        about.parts(
            own!("hasAction"),
            ("action", own!("Action")),
            &self.actions,
            |about, action| {
                about.texts(own!("actionType"), [&action.kind]);
                about.texts(own!("newValue"), &action.value);
            },
        );
    }
}

impl Described for Change {
    const CLASS: &str = own!("Change");

    fn read(node: Node<'_>) -> Self {
        let event = Event::read(node);
        let subject =
            node.text(own!("subjectGuid")).map_or_else(|| node.topic_key(), |_| event.subject);
        Self {
            guid: event.change.unwrap_or_else(|| node.guid()),
            event: Event { subject, change: None, ..event },
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        Event { change: Some(self.guid), ..self.event.clone() }.describe(about);
    }
}
