//! The history of topics and comments (BCF API, 3.9 and 3.10).

use super::{Comment, Date, Guid, Stamp, Topic, User};

const MAX_TITLE_CHARACTERS: usize = 128;
const MAX_TEXT_CHARACTERS: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// The topic or the comment.
    pub subject: Guid,
    pub date: Date,
    pub author: User,
    pub actions: Vec<Action>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub kind: String,
    pub value: Option<String>,
}

/// A topic or a comment.
pub trait Tracked: Default {
    const CREATED: &str;

    fn guid(&self) -> Guid;

    fn origin(&self) -> (&Date, &User);

    /// Its creation as it is stated, and as it is assumed.
    fn stamps_mut(&mut self) -> (&Stamp, &mut Stamp);

    fn modified_mut(&mut self) -> &mut Stamp;

    fn actions_since(&self, earlier: &Self) -> Vec<Action>;

    /// Sets every field that has a value.
    fn creation_event(&self) -> Event {
        let (date, author) = self.origin();
        let mut actions = vec![Action { kind: Self::CREATED.into(), value: None }];
        actions.extend(self.actions_since(&Self::default()));
        Event { subject: self.guid(), date: date.clone(), author: author.clone(), actions }
    }
}

impl Tracked for Topic {
    const CREATED: &str = "topic_created";

    fn guid(&self) -> Guid {
        self.guid
    }

    fn origin(&self) -> (&Date, &User) {
        self.creation()
    }

    fn stamps_mut(&mut self) -> (&Stamp, &mut Stamp) {
        (&self.created, &mut self.assumed)
    }

    fn modified_mut(&mut self) -> &mut Stamp {
        &mut self.modified
    }

    fn actions_since(&self, earlier: &Self) -> Vec<Action> {
        let mut actions = Actions::default();
        let pair = [earlier, self];
        actions.compare("title", pair.map(|topic| Some(&topic.title)), MAX_TITLE_CHARACTERS);
        actions.texts("description", pair.map(|topic| topic.description.as_ref()));
        // The API has no event for taking these two away.
        for (name, [old, new]) in [
            ("status_updated", pair.map(|topic| &topic.topic_status)),
            ("type_updated", pair.map(|topic| &topic.topic_type)),
        ] {
            if old != new {
                actions.push(name.into(), new.clone());
            }
        }
        actions.texts("priority", pair.map(|topic| topic.priority.as_ref()));
        if earlier.due_date != self.due_date {
            actions.texts("due_date", pair.map(|topic| topic.due_date.as_ref().map(Date::as_str)));
        }
        let assignees = pair.map(|topic| topic.assigned_to.as_ref());
        actions.texts("assigned_to", assignees.map(|user| user.map(User::as_str)));
        for (name, from, to) in [("label_added", earlier, self), ("label_removed", self, earlier)] {
            let known: foldhash::HashSet<_> = from.labels.iter().collect();
            for label in to.labels.iter().filter(|label| !known.contains(label)) {
                actions.push(name.into(), Some(label.clone()));
            }
        }
        match (&earlier.stage, &self.stage) {
            (None, Some(stage)) => actions.push("stage_added".into(), Some(stage.clone())),
            (Some(stage), None) => actions.push("stage_removed".into(), Some(stage.clone())),
            (old, new) => actions.texts("stage", [old.as_ref(), new.as_ref()]),
        }
        actions.0
    }
}

impl Tracked for Comment {
    const CREATED: &str = "comment_created";

    fn guid(&self) -> Guid {
        self.guid
    }

    fn origin(&self) -> (&Date, &User) {
        self.creation()
    }

    fn stamps_mut(&mut self) -> (&Stamp, &mut Stamp) {
        (&self.created, &mut self.assumed)
    }

    fn modified_mut(&mut self) -> &mut Stamp {
        &mut self.modified
    }

    fn actions_since(&self, earlier: &Self) -> Vec<Action> {
        let mut actions = Actions::default();
        actions.texts("comment_text", [Some(&earlier.text), Some(&self.text)]);
        for (name, guids) in [
            ("viewpoint", [earlier.viewpoint, self.viewpoint]),
            ("reply_to_comment", [earlier.reply_to, self.reply_to]),
        ] {
            if guids[0] != guids[1] {
                actions.texts(name, guids.map(|guid| guid.map(|guid| guid.to_string())));
            }
        }
        actions.0
    }
}

#[derive(Default)]
struct Actions(Vec<Action>);

impl Actions {
    fn texts(&mut self, field: &str, values: [Option<impl AsRef<str>>; 2]) {
        self.compare(field, values, MAX_TEXT_CHARACTERS);
    }

    fn compare(&mut self, field: &str, values: [Option<impl AsRef<str>>; 2], limit: usize) {
        match values.each_ref().map(|value| value.as_ref().map(AsRef::as_ref)) {
            [old, new] if old == new => {}
            [_, Some(new)] => {
                self.push(format!("{field}_updated"), Some(new.chars().take(limit).collect()))
            }
            [_, None] => self.push(format!("{field}_removed"), None),
        }
    }

    fn push(&mut self, kind: String, value: Option<String>) {
        self.0.push(Action { kind, value });
    }
}
