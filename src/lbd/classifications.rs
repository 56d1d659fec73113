//! Classification references, such as Uniclass or DIN 276 codes.

use super::describer::{Describer, Fact};
use crate::ifc::Instance;
use crate::rdf::vocab::bimpod;

impl Describer<'_> {
    pub fn add_classifications(&mut self, instance: Instance<'_>, facts: &mut Vec<Fact>) {
        for reference in instance.classifications() {
            let attributes = reference.attributes();
            let mut details = vec![self.class(bimpod::PREFIX, "Classification")];
            details.extend(attributes.text("Name").map(|name| self.label(&name)));
            let texts = [
                ("code", reference.classification_code()),
                ("system", reference.classification_system()),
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
