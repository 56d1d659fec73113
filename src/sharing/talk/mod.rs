//! What offices ask of each other at a project's `sharing`. A question or an answer is a line of
//! JSON, which bytes may follow. Other servers read these, so names and fields must stay readable.

mod answering;
mod asking;
mod delta;

pub use asking::{BRIEF, PATIENT, Part};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

pub const ANSWER_TYPE: &str = "application/vnd.bimpod.sharing.v1";
pub const MAX_QUESTION_BYTES: usize = 64 << 20;

#[derive(Serialize, Deserialize)]
struct Question {
    /// The asker keeps the answer where these read it, so it holds only what all of them may read.
    staff: Vec<String>,
    #[serde(flatten)]
    subject: Subject,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Subject {
    Statement,
    /// The statement, and the ledger as a difference from the signatures that follow the question.
    Ledger,
    /// A [`PartHead`], and the part likewise.
    Part {
        model: String,
        view: String,
        exchange: Option<String>,
    },
    /// Which of these GlobalIds have this fingerprint in a model.
    Unchanged {
        objects: Vec<(String, u64)>,
    },
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Statement {
    /// The hash of its ledger.
    pub ledger: String,
    pub models: Vec<SharedModel>,
    /// How many more the office may read, but not all of its staff.
    pub withheld: usize,
    pub appointment: Option<Appointment>,
    /// The coordinator's, which the others repeat so that it outlasts a handover.
    pub approval: Option<Approval>,
    /// Told only to the coordinator.
    pub proposals: Vec<Proposal>,
    /// For each office, the GlobalIds that are its own although another claims them.
    pub rulings: BTreeMap<String, BTreeSet<String>>,
    /// Each one's number is its place here, from 1.
    pub offers: Vec<Offer>,
    pub replies: Vec<Reply>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SharedModel {
    /// Its path below `local/models/`.
    pub name: String,
    /// The hash of its content.
    pub tag: String,
    pub version: u64,
    /// Changes when its share is written anew or the model is made anew, which ends all that was taken from it.
    pub edition: i64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Appointment {
    pub coordinator: String,
    /// How often the index has changed hands.
    pub term: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Approval {
    /// Views from before this need none.
    pub since: i64,
    pub approved: BTreeSet<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Proposal {
    pub name: String,
    /// Names the office and the view's exact text.
    pub key: String,
    pub view: Value,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Offer {
    pub key: String,
    pub to: String,
    pub state: Stage,
    pub object_count: usize,
    pub is_whole: bool,
    /// It was withdrawn because one of its objects changed or went.
    #[serde(default)]
    pub is_outdated: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Reply {
    pub key: String,
    pub from: String,
    pub state: Stage,
    /// The models that it came as, by their names here. Not told to others.
    #[serde(default)]
    pub models: Vec<String>,
}

/// Of a transfer, in their order. The giver's step to `Given` is the one that changes the owner.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Offered,
    /// The receiver has the data, and converts it.
    Received,
    Accepted,
    Given,
    Done,
    Declined,
    Withdrawn,
}

#[derive(Serialize, Deserialize)]
pub struct PartHead {
    pub model: SharedModel,
    pub report: Value,
}

impl SharedModel {
    /// A share keeps no versions, so its changes are counted from what was said of it before.
    pub fn count_on(&mut self, earlier: &[Self]) {
        let same = earlier.iter().find(|own| own.name == self.name && own.edition == self.edition);
        if let Some(same) = same {
            self.version = self.version.max(same.version + u64::from(same.tag != self.tag));
        }
    }
}

impl Stage {
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Done | Self::Declined | Self::Withdrawn)
    }
}
