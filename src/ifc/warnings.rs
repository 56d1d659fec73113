//! What was wrong with a file that could be read nonetheless.

use super::error::line_breaks;
use serde::Serialize;
use std::collections::BTreeMap;

/// A broken exporter repeats its fault a million times; a few examples and a count say as much.
const EXAMPLES_OF_A_KIND: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum WarningKind {
    NearestSchema,
    MalformedHeader,
    UnknownEntity,
    AttributeCount,
    MissingValue,
    NotANumber,
    MalformedString,
    DuplicateInstance,
    MissingInstance,
    ReferenceCycle,
    DuplicateGlobalId,
    InvalidGlobalId,
    UnusableUnit,
}

#[derive(Clone, Default)]
pub struct Warnings(BTreeMap<WarningKind, Occurrences>);

#[derive(Clone, Default)]
struct Occurrences {
    count: u64,
    /// Byte offset and message.
    examples: Vec<(usize, String)>,
}

#[derive(Debug, Serialize)]
pub struct WarningGroup {
    pub kind: WarningKind,
    pub count: u64,
    pub examples: Vec<Warning>,
}

#[derive(Debug, Serialize)]
pub struct Warning {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    pub message: String,
}

impl Warnings {
    #[cold]
    pub fn add(&mut self, kind: WarningKind, offset: usize, message: impl FnOnce() -> String) {
        let occurrences = self.0.entry(kind).or_default();
        occurrences.count += 1;
        if occurrences.examples.len() < EXAMPLES_OF_A_KIND {
            occurrences.examples.push((offset, message()));
        }
    }

    pub fn append(&mut self, later: Self) {
        for (kind, more) in later.0 {
            let occurrences = self.0.entry(kind).or_default();
            occurrences.count += more.count;
            occurrences.examples.extend(more.examples);
            occurrences.examples.truncate(EXAMPLES_OF_A_KIND);
        }
    }

    /// Turns offsets into the lines of `text`, where the text still has its lines.
    pub(super) fn locate(self, text: Option<&[u8]>) -> Vec<WarningGroup> {
        let group = |(kind, mut occurrences): (WarningKind, Occurrences)| {
            occurrences.examples.sort();
            let (mut counted_to, mut line) = (0, 1);
            let examples = occurrences.examples.into_iter().map(|(offset, message)| {
                line += text.map_or(0, |text| line_breaks(text, counted_to, offset));
                counted_to = offset;
                Warning { line: text.map(|_| line), message }
            });
            WarningGroup { kind, count: occurrences.count, examples: examples.collect() }
        };
        self.0.into_iter().map(group).collect()
    }
}
