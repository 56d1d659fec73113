//! Why a product's geometry is not as it should be.

use crate::ifc::Instance;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProblemKind {
    Cyclic,
    /// Its triangulation gave nothing.
    Failed,
    /// It is there, but a part may be missing or misplaced.
    Incomplete,
    TooSlow,
    TooMuchMemory,
    Crashed,
    /// It cannot be cut to the size of a slice. Nothing of it is missing.
    Oversized,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    /// The number of its record.
    pub instance: u64,
    pub global_id: String,
    pub ifc_class: &'static str,
    pub kind: ProblemKind,
    pub message: String,
}

impl Problem {
    pub fn of(product: Instance<'_>, kind: ProblemKind, message: String) -> Self {
        let (global_id, ifc_class) = identity_of(product);
        Self { instance: product.id(), global_id, ifc_class, kind, message }
    }

    /// By product, and each kind once for each, however many of its pieces had it.
    pub fn listed(problems: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut problems: Vec<_> = problems.collect();
        problems.sort_unstable();
        problems.dedup_by_key(|own| (own.instance, own.kind));
        problems
    }
}

/// Its GlobalId and its class.
pub fn identity_of(product: Instance<'_>) -> (String, &'static str) {
    (
        product.attributes().text("GlobalId").unwrap_or_default().into(),
        product.entity().map_or("", |own| own.name),
    )
}
