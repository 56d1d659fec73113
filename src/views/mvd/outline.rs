//! What an mvdXML file holds, in short.

use super::{Concept, Identity, Mvd, Root};
use serde_json::{Value, json};

impl Mvd {
    pub fn outline(&self) -> Value {
        let templates = self.templates.iter().map(|(identity, entities)| {
            with(identity, json!({ "class": entities.split_whitespace().collect::<Vec<_>>() }))
        });
        let exchanges = self.exchanges.iter().map(|own| with(own, json!({})));
        with(
            &self.identity,
            json!({
                "conceptTemplate": templates.collect::<Value>(),
                "exchangeRequirement": exchanges.collect::<Value>(),
                "conceptRoot": self.roots.iter().map(root).collect::<Value>(),
                "warnings": self.warnings,
            }),
        )
    }
}

fn root(root: &Root) -> Value {
    let applicability = root.applicability.as_ref().map(|own| own.sources());
    let concepts: Value = root.concepts.iter().map(concept).collect();
    with(
        &root.identity,
        json!({ "class": root.entity, "rule": applicability, "concept": concepts }),
    )
}

fn concept(concept: &Concept) -> Value {
    with(&concept.identity, json!({ "rule": concept.condition.as_ref().map(|own| own.sources()) }))
}

fn with(identity: &Identity, mut fields: Value) -> Value {
    (fields["name"], fields["uuid"]) = (json!(identity.name), json!(identity.uuid));
    fields
}
