//! What BCF keeps beside the topics: a project's name, its extensions and its documents.

use super::{Guid, Topic, User};
use foldhash::HashSet;
use std::hash::Hash;
use std::ops::{Index, IndexMut};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Project {
    /// The id in BCF files, where that is not the pod's own.
    pub id: Option<String>,
    pub name: Option<String>,
    pub extensions: Extensions,
    /// The fields of its topics that partners may change, if it says.
    pub open_fields: Vec<String>,
}

/// The values that clients offer for a topic's fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Extensions {
    lists: [Vec<String>; List::ALL.len()],
    pub users: Vec<User>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum List {
    Type,
    Status,
    Priority,
    Label,
    SnippetType,
    Stage,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    pub guid: Guid,
    pub filename: String,
    pub description: Option<String>,
    pub location: String,
}

impl Project {
    /// Takes what this lacks.
    pub fn absorb(&mut self, other: Self) {
        self.id = self.id.take().or(other.id);
        self.name = self.name.take().or(other.name);
        self.extensions.add(&other.extensions);
        append_new(&mut self.open_fields, &other.open_fields);
    }
}

impl List {
    pub const ALL: [Self; 6] =
        [Self::Type, Self::Status, Self::Priority, Self::Label, Self::SnippetType, Self::Stage];

    /// In IRIs and in messages.
    pub fn name(self) -> &'static str {
        ["type", "status", "priority", "label", "snippet-type", "stage"][self as usize]
    }

    pub fn values_in(self, topic: &Topic) -> &[String] {
        match self {
            Self::Type => topic.topic_type.as_slice(),
            Self::Status => topic.topic_status.as_slice(),
            Self::Priority => topic.priority.as_slice(),
            Self::Label => &topic.labels,
            Self::Stage => topic.stage.as_slice(),
            Self::SnippetType => match &topic.bim_snippet {
                Some(snippet) if !snippet.snippet_type.is_empty() => {
                    std::slice::from_ref(&snippet.snippet_type)
                }
                _ => &[],
            },
        }
    }
}

impl Extensions {
    pub fn add(&mut self, other: &Self) {
        for list in List::ALL {
            append_new(&mut self[list], &other[list]);
        }
        append_new(&mut self.users, &other.users);
    }

    pub fn add_users(&mut self, users: impl Iterator<Item = User>) {
        append_new(&mut self.users, &users.collect::<Vec<_>>());
    }

    /// Adds the values that `topics` use, since a client cannot show one that is not listed.
    pub fn add_used<'a>(&mut self, topics: impl Iterator<Item = &'a Topic> + Clone) {
        for list in List::ALL {
            append_new(&mut self[list], topics.clone().flat_map(|topic| list.values_in(topic)));
        }
        append_new(&mut self.users, topics.filter_map(|topic| topic.assigned_to.as_ref()));
    }
}

fn append_new<'a, T: Clone + Eq + Hash + 'a>(
    list: &mut Vec<T>,
    more: impl IntoIterator<Item = &'a T>,
) {
    let mut known: HashSet<&T> = list.iter().collect();
    let new: Vec<_> = more.into_iter().filter(|&value| known.insert(value)).cloned().collect();
    list.extend(new);
}

impl Index<List> for Extensions {
    type Output = Vec<String>;

    fn index(&self, list: List) -> &Vec<String> {
        &self.lists[list as usize]
    }
}

impl IndexMut<List> for Extensions {
    fn index_mut(&mut self, list: List) -> &mut Vec<String> {
        &mut self.lists[list as usize]
    }
}
