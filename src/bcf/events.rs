//! The history of topics and comments (BCF API, 3.9 and 3.10).

use super::{Comment, Date, Guid, Stamp, Topic, User};

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// The topic or the comment.
    pub subject: Guid,
    pub date: Date,
    pub author: User,
    pub actions: Vec<Action>,
    /// The GUID of the partner's [`Change`](super::Change) that this is, or is the outcome of.
    pub change: Option<Guid>,
    /// It came in a file, and was not made here.
    pub is_imported: bool,
}

impl Event {
    /// Its place in a history. Two offices can make a change in the same millisecond.
    pub fn rank(&self) -> impl Ord {
        (&self.date, self.change.as_ref().map(Guid::as_bytes))
    }

    /// Neither a creation, nor a partner's change that was refused whole.
    pub fn is_a_change(&self) -> bool {
        self.actions.first().is_some_and(|first| !first.kind.ends_with("_created"))
    }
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

    fn modified(&self) -> &Stamp;

    fn modified_mut(&mut self) -> &mut Stamp;

    fn actions_since(&self, earlier: &Self) -> Vec<Action>;

    /// Where nothing says who made it and when, its first write does. Returns that, if it was needed.
    fn assume<E>(
        &mut self,
        first_write: impl FnOnce(Guid) -> Result<Stamp, E>,
    ) -> Result<Option<Stamp>, E> {
        let guid = self.guid();
        let (created, assumed) = self.stamps_mut();
        if created.completed(assumed).is_whole() {
            return Ok(None);
        }
        let first = first_write(guid)?;
        *assumed = created.lacking(&assumed.completed(&first));
        Ok(Some(first))
    }

    /// Sets every field that has a value.
    fn creation_event(&self) -> Event {
        let (date, author) = self.origin();
        let mut actions = vec![Action { kind: Self::CREATED.into(), value: None }];
        actions.extend(self.actions_since(&Self::default()));
        Event {
            subject: self.guid(),
            date: date.clone(),
            author: author.clone(),
            actions,
            change: None,
            is_imported: false,
        }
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

    fn modified(&self) -> &Stamp {
        &self.modified
    }

    fn modified_mut(&mut self) -> &mut Stamp {
        &mut self.modified
    }

    fn actions_since(&self, earlier: &Self) -> Vec<Action> {
        let mut actions = Actions::default();
        let pair = [earlier, self];
        actions.texts("title", pair.map(|topic| Some(&topic.title)));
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

    fn modified(&self) -> &Stamp {
        &self.modified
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
        match values.each_ref().map(|value| value.as_ref().map(AsRef::as_ref)) {
            [old, new] if old == new => {}
            [_, Some(new)] => self.push(format!("{field}_updated"), Some(new.into())),
            [_, None] => self.push(format!("{field}_removed"), None),
        }
    }

    fn push(&mut self, kind: String, value: Option<String>) {
        self.0.push(Action { kind, value });
    }
}
