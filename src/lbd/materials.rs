//! Materials, with their layers, constituents and profiles.

use super::describer::{Describer, Fact};
use crate::ifc::{Instance, Value};
use crate::rdf::TermId;
use crate::rdf::vocab::bimpod;

/// The list in which a set holds its parts, and the class of those.
const PART_LISTS: [(&str, &str); 3] = [
    ("MaterialLayers", "MaterialLayer"),
    ("MaterialConstituents", "MaterialConstituent"),
    ("MaterialProfiles", "MaterialProfile"),
];

impl Describer<'_> {
    pub fn add_materials(&mut self, instance: Instance<'_>, facts: &mut Vec<Fact>) {
        for definition in instance.material_definitions() {
            if !self.association_facts.contains_key(&definition.position()) {
                let described = self.material_facts(definition);
                self.association_facts.insert(definition.position(), described);
            }
            facts.extend(&self.association_facts[&definition.position()]);
        }
    }

    fn material_facts(&mut self, definition: Instance<'_>) -> Vec<Fact> {
        let mut facts = Vec::new();
        let mut materials: Vec<_> =
            definition.references("Materials").chain([definition]).collect();
        for (list, class) in PART_LISTS {
            let alone = definition.is_a(&format!("Ifc{class}")).then_some(definition);
            for (number, part) in (1..).zip(definition.references(list).chain(alone)) {
                materials.extend(part.reference("Material"));
                let node = self.material_part(part, class, number);
                facts.push(self.fact(&format!("has{class}"), node));
            }
        }
        for material in materials.into_iter().filter(|material| material.is_a("IfcMaterial")) {
            let node = self.material(material);
            facts.push(self.fact("hasMaterial", node));
        }
        facts
    }

    fn material_part(&mut self, part: Instance<'_>, class: &str, number: i64) -> TermId {
        let attributes = part.attributes();
        let number = self.literal(&Value::Integer(number), None);
        let mut details = vec![self.class(bimpod::PREFIX, class), self.fact("position", number)];
        let profile_name = || part.reference("Profile")?.attributes().text("ProfileName");
        details.extend(attributes.text("Name").or_else(profile_name).map(|name| self.label(&name)));
        if let Some(material) = part.reference("Material") {
            let material = self.material(material);
            details.push(self.fact("material", material));
        }
        let metres = |thickness| self.units.resolve("IfcLengthMeasure", None)?.to_si(thickness);
        let thickness = attributes.get("LayerThickness").as_number().and_then(metres);
        for (link, number) in
            [("thickness", thickness), ("fraction", attributes.get("Fraction").as_number())]
        {
            let number = number.map(|number| self.double(number));
            details.extend(number.map(|number| self.fact(link, number)));
        }
        self.node("part", &details)
    }

    fn material(&mut self, material: Instance<'_>) -> TermId {
        let attributes = material.attributes();
        let name = attributes.text("Name").unwrap_or_default();
        let mut details = vec![self.class(bimpod::PREFIX, "Material"), self.label(&name)];
        details.extend(
            attributes.text("Category").map(|category| self.text_fact("category", &category)),
        );
        self.add_properties(material, None, &mut details);
        self.node("material", &details)
    }
}
