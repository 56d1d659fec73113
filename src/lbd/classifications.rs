//! Classification references, such as Uniclass or DIN 276 codes.

use super::describer::{Describer, Fact};
use super::links::across;
use crate::ifc::Instance;
use crate::rdf::vocab::bimpod;
use std::borrow::Cow;

/// References lead to their system through parent references, which a broken file may do in a circle.
const MAX_LEVELS: usize = 16;

impl Describer<'_> {
    /// An occurrence has its type's references in each system where it has none of its own.
    pub fn add_classifications(
        &mut self,
        instance: Instance<'_>,
        type_object: Option<Instance<'_>>,
        facts: &mut Vec<Fact>,
    ) {
        let associated = |owner| {
            across(
                owner,
                "IfcRelAssociatesClassification",
                "RelatedObjects",
                "RelatingClassification",
            )
        };
        let is_overridden = |inherited: &Instance<'_>| {
            associated(instance).any(|own| system_name(own) == system_name(*inherited))
        };
        let inherited = type_object
            .into_iter()
            .flat_map(associated)
            .filter(|inherited| !is_overridden(inherited));
        for reference in associated(instance).chain(inherited) {
            let attributes = reference.attributes();
            let facets: Vec<_> = reference
                .references("NotationFacets")
                .filter_map(|facet| facet.attributes().text("NotationValue"))
                .collect();
            let code =
                attributes.text("Identification").or_else(|| attributes.text("ItemReference"));
            let code = code.or_else(|| (!facets.is_empty()).then(|| facets.join(" ").into()));
            let mut details = vec![self.class(bimpod::PREFIX, "Classification")];
            details.extend(attributes.text("Name").map(|name| self.label(&name)));
            let texts = [
                ("code", code),
                ("system", system_name(reference)),
                ("location", attributes.text("Location")),
            ];
            details.extend(
                texts.into_iter().filter_map(|(link, text)| Some(self.text_fact(link, &text?))),
            );
            let node = self.node("classification", &details);
            facts.push(self.fact("hasClassification", node));
        }
    }
}

fn system_name(reference: Instance<'_>) -> Option<Cow<'_, str>> {
    let ancestors =
        std::iter::successors(Some(reference), |level| level.reference("ReferencedSource"));
    ancestors
        .take(MAX_LEVELS)
        .find(|level| level.is_a("IfcClassification"))?
        .attributes()
        .text("Name")
}
