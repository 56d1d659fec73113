//! What a mapping could not carry.

use crate::ifc::Instance;
use serde::Serialize;
use std::collections::BTreeMap;

const EXAMPLES: usize = 3;

#[derive(Debug, Serialize)]
pub struct Loss {
    /// A class, or `Class.Attribute`, of the source.
    pub what: String,
    pub cause: String,
    pub count: usize,
    /// GlobalIds, or instance numbers.
    pub records: Vec<String>,
}

#[derive(Default)]
pub struct Losses(BTreeMap<(String, String), (usize, Vec<String>)>);

impl Losses {
    pub fn note(
        &mut self,
        record: Instance<'_>,
        attribute: Option<&str>,
        cause: impl Into<String>,
    ) {
        let class = record.entity().map_or_else(|| record.keyword(), |own| own.name.into());
        let what = attribute.map_or_else(|| class.clone(), |own| format!("{class}.{own}"));
        let (count, examples) = self.0.entry((what, cause.into())).or_default();
        *count += 1;
        if examples.len() < EXAMPLES {
            examples.push(
                Some(record.global_id().into_owned())
                    .filter(|own| !own.is_empty())
                    .unwrap_or_else(|| format!("#{}", record.id())),
            );
        }
    }

    pub fn into_list(self) -> Vec<Loss> {
        self.0
            .into_iter()
            .map(|((what, cause), (count, records))| Loss { what, cause, count, records })
            .collect()
    }
}

/// Those that only the user's edits can have caused.
pub fn beyond<'a>(losses: &'a [Loss], expected: &'a [Loss]) -> impl Iterator<Item = String> + 'a {
    losses.iter().filter_map(|own| {
        let usual = expected
            .iter()
            .find(|other| other.what == own.what && other.cause == own.cause)
            .map_or(0, |other| other.count);
        (own.count > usual).then(|| {
            format!(
                "{} new {} did not come back through the mapping: {}",
                own.count - usual,
                own.what,
                own.cause
            )
        })
    })
}
