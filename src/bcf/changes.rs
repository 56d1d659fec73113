//! Changes that one office asks for in another's topic. Every office works out the same outcome
//! from the same history, and the owner records it.

use super::{Action, Date, Directory, Event, Guid, Invalid, Project, Topic, Tracked};

/// How a topic is handled. What it says stays its owner's words.
const USUALLY_OPEN: [&str; 6] =
    ["topic_status", "assigned_to", "priority", "due_date", "labels", "stage"];

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub guid: Guid,
    pub event: Event,
}

impl Project {
    pub fn lets_partners_change(&self, field: &str) -> bool {
        match self.open_fields.as_slice() {
            [] => USUALLY_OPEN.contains(&field),
            open => Action::FIELDS.contains(&field) && open.iter().any(|own| own == field),
        }
    }
}

impl Change {
    /// Sets each open field that no later event of `history` has set. Returns the event to record,
    /// which has all open fields: a superseded value was true for a while.
    pub fn apply(
        &self,
        topic: &mut Topic,
        history: &[&Event],
        owner: &Project,
        now: &Date,
    ) -> Event {
        // A clock that runs ahead must not win every conflict to come.
        let latest = history.iter().map(|event| &event.date).chain([now]).max().unwrap_or(now);
        let date = (&self.event.date).min(&latest.next()).max(topic.creation().0).clone();
        let mut actions = self.event.actions.clone();
        actions.retain(|action| action.is_open_in(owner));
        let event = Event {
            subject: topic.guid,
            date,
            author: self.event.author.clone(),
            actions,
            change: Some(self.guid),
            is_imported: false,
        };
        let later = history.iter().filter(|other| other.rank() > event.rank());
        for action in &event.actions {
            if !later
                .clone()
                .flat_map(|other| &other.actions)
                .any(|other| other.has_the_target_of(action))
            {
                action.apply(topic);
            }
        }
        event
    }
}

/// What a client's `PUT` asks of a partner's topic. Clients leave out fields that they do not know,
/// so a closed field that is merely missing is no request to clear it.
pub fn requested(current: &Topic, sent: &Topic, owner: &Project) -> Result<Vec<Action>, Invalid> {
    let closed = |field: &str| {
        Invalid(format!(
            "{field}: the office that holds this topic does not let partners change it"
        ))
    };
    let snippet = |topic: &Topic| topic.bim_snippet.as_ref().map(|own| own.reference.clone());
    for (field, is_changed) in [
        ("index", sent.index.is_some() && sent.index != current.index),
        (
            "reference_links",
            !sent.reference_links.is_empty() && sent.reference_links != current.reference_links,
        ),
        ("bim_snippet", sent.bim_snippet.is_some() && snippet(sent) != snippet(current)),
    ] {
        if is_changed {
            return Err(closed(field));
        }
    }
    let mut actions = Vec::new();
    for action in sent.actions_since(current) {
        match action.field() {
            Some(field) if owner.lets_partners_change(field) => actions.push(action),
            Some(field) if action.new_value().is_some() => return Err(closed(field)),
            _ => {}
        }
    }
    Ok(actions)
}

/// What a file asks of a partner's topic, as far as partners may.
pub fn permitted(current: &Topic, merged: &Topic, owner: &Project) -> Vec<Action> {
    let mut actions = merged.actions_since(current);
    actions.retain(|action| action.is_open_in(owner));
    actions
}

impl Action {
    /// Those that have events.
    pub(super) const FIELDS: [&str; 9] = [
        "title",
        "description",
        "topic_status",
        "topic_type",
        "priority",
        "due_date",
        "assigned_to",
        "labels",
        "stage",
    ];

    fn is_open_in(&self, owner: &Project) -> bool {
        self.field().is_some_and(|field| owner.lets_partners_change(field))
    }

    /// As the API names it.
    pub(super) fn field(&self) -> Option<&'static str> {
        Some(match self.kind.rsplit_once('_')? {
            ("status", "updated") => "topic_status",
            ("type", "updated") => "topic_type",
            ("title", "updated") => "title",
            ("label", "added" | "removed") => "labels",
            ("stage", "added" | "updated" | "removed") => "stage",
            (name, "updated" | "removed") => ["description", "priority", "due_date", "assigned_to"]
                .into_iter()
                .find(|own| *own == name)?,
            _ => return None,
        })
    }

    fn new_value(&self) -> Option<String> {
        self.value.clone().filter(|_| !self.kind.ends_with("_removed"))
    }

    /// Each label counts as a field of its own.
    fn has_the_target_of(&self, other: &Self) -> bool {
        self.field() == other.field()
            && (self.field() != Some("labels") || self.value == other.value)
    }

    pub(super) fn apply(&self, topic: &mut Topic) {
        let value = self.new_value();
        match self.field().unwrap_or_default() {
            "topic_status" => topic.topic_status = value,
            "topic_type" => topic.topic_type = value,
            "title" => topic.title = value.unwrap_or_default(),
            "description" => topic.description = value,
            "priority" => topic.priority = value,
            "stage" => topic.stage = value,
            "due_date" => topic.due_date = value.as_deref().and_then(Date::parse),
            "assigned_to" => topic.assigned_to = value.map(|id| Directory::default().user(&id)),
            "labels" => {
                topic.labels.retain(|label| Some(label) != self.value.as_ref());
                topic.labels.extend(value);
            }
            _ => {}
        }
    }
}
