//! The conflicts of a merge, and the document that settles them.

use super::difference::Named;
use crate::text::json::{self, Node};
use crate::text::{self, Refusal};
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize)]
pub struct Conflict {
    /// It changes with the values, so that a resolution settles only what its author saw.
    #[serde(rename = "conflict")]
    pub id: String,
    /// `edit-edit` or `edit-delete`.
    pub kind: &'static str,
    #[serde(flatten)]
    pub object: Named,
    pub what: String,
    pub base: Value,
    pub values: Vec<Claim>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Claim {
    pub version: String,
    pub value: Value,
}

/// For each conflict, the version whose value is to stand.
#[derive(Default)]
pub struct Resolutions(pub(super) BTreeMap<String, String>);

impl Resolutions {
    pub fn read(file: &[u8]) -> Result<Self, Refusal> {
        let value = json::parse(&text::decode(file))?;
        let entries = Node::root(&value).entries()?;
        entries
            .iter()
            .map(|(id, node)| Ok(((*id).into(), node.text()?.trim().into())))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

/// By which conflicts and resolutions know the version at this place.
pub fn version_name(place: usize) -> String {
    ["ours", "theirs"]
        .get(place)
        .map_or_else(|| format!("version-{}", place + 1), ToString::to_string)
}

impl std::fmt::Display for Conflict {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Named { class, global_id, name, .. } = &self.object;
        write!(
            out,
            "conflict {}: {class} {} {}, {}: base {}",
            self.id,
            global_id.escape_debug(),
            json!(name),
            self.what.escape_debug(),
            self.base
        )?;
        self.values.iter().try_for_each(|own| match &own.value {
            Value::Null => write!(out, "; {} deletes it", own.version),
            value => write!(out, "; {} {value}", own.version),
        })
    }
}
