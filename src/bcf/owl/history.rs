//! Events.

use super::terms::{RECORDED, owl, own};
use super::{Described, Node, Statements};
use crate::bcf::{Action, Event, Guid, Stamp};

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
            actions: node.nodes(own!("hasAction")).filter_map(action).collect(),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        about.texts(own!("subjectGuid"), [self.subject]);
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
