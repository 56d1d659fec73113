//! Links between objects, from IFC's relationships.

use super::classes::main_class;
use super::describer::{Describer, Fact};
use crate::ifc::Instance;
use crate::rdf::vocab::{Prefix, bimpod, bot};

const OURS: Prefix = bimpod::PREFIX;

/// A relationship, the attribute that holds the subject, the one that holds the objects, and the link.
#[rustfmt::skip]
pub const PLAIN_LINKS: &[(&str, &str, &str, Prefix, &str)] = &[
    ("IfcRelDefinesByType", "RelatedObjects", "RelatingType", OURS, "hasType"),
    ("IfcRelVoidsElement", "RelatingBuildingElement", "RelatedOpeningElement", OURS, "hasOpening"),
    ("IfcRelFillsElement", "RelatingOpeningElement", "RelatedBuildingElement", OURS, "filledBy"),
    ("IfcRelProjectsElement", "RelatingElement", "RelatedFeatureElement", OURS, "hasFeature"),
    ("IfcRelAdheresToElement", "RelatingElement", "RelatedSurfaceFeatures", OURS, "hasFeature"),
    ("IfcRelCoversBldgElements", "RelatingBuildingElement", "RelatedCoverings", OURS, "coveredBy"),
    ("IfcRelCoversSpaces", "RelatingSpace", "RelatedCoverings", OURS, "coveredBy"),
    ("IfcRelCoversSpaces", "RelatedSpace", "RelatedCoverings", OURS, "coveredBy"),
    ("IfcRelConnectsPortToElement", "RelatedElement", "RelatingPort", OURS, "hasPort"),
    ("IfcRelConnectsPorts", "RelatingPort", "RelatedPort", OURS, "connectedTo"),
    ("IfcRelConnectsPorts", "RelatedPort", "RelatingPort", OURS, "connectedTo"),
    ("IfcRelConnectsElements", "RelatingElement", "RelatedElement", OURS, "connectedTo"),
    ("IfcRelConnectsElements", "RelatedElement", "RelatingElement", OURS, "connectedTo"),
    ("IfcRelAssignsToGroup", "RelatingGroup", "RelatedObjects", OURS, "hasMember"),
    ("IfcRelServicesBuildings", "RelatingSystem", "RelatedBuildings", OURS, "serves"),
    ("IfcRelSequence", "RelatedProcess", "RelatingProcess", OURS, "follows"),
    ("IfcRelAssignsToProcess", "RelatingProcess", "RelatedObjects", OURS, "operatesOn"),
    ("IfcRelAssignsToProduct", "RelatingProduct", "RelatedObjects", OURS, "hasAssigned"),
    ("IfcRelAssignsToControl", "RelatingControl", "RelatedObjects", OURS, "controls"),
    ("IfcRelAssignsToActor", "RelatingActor", "RelatedObjects", OURS, "responsibleFor"),
    ("IfcRelReferencedInSpatialStructure", "RelatingStructure", "RelatedElements", OURS, "references"),
];

impl Describer<'_> {
    pub fn add_links(&mut self, instance: Instance<'_>, facts: &mut Vec<Fact>) {
        let mut link = |(vocabulary, name): (Prefix, &str), target: Instance<'_>| {
            if let Some(object) = self.subject(target) {
                facts.push([self.term(vocabulary, name), object]);
            }
        };
        let class = main_class(instance).1;
        if class == "Interface" {
            let sides = instance
                .references("RelatingSpace")
                .chain(instance.references("RelatedBuildingElement"));
            return sides.for_each(|side| link((bot::PREFIX, "interfaceOf"), side));
        }
        for &(relationship, from, to, vocabulary, name) in PLAIN_LINKS {
            instance
                .across(relationship, from, to)
                .for_each(|target| link((vocabulary, name), target));
        }
        let contained = instance.across(
            "IfcRelContainedInSpatialStructure",
            "RelatingStructure",
            "RelatedElements",
        );
        for part in instance.parts().chain(contained) {
            link(part_link(class, main_class(part).1), part);
        }
        match class {
            "Element" => instance
                .across("IfcRelVoidsElement", "RelatingBuildingElement", "RelatedOpeningElement")
                .flat_map(|opening| {
                    opening.across(
                        "IfcRelFillsElement",
                        "RelatingOpeningElement",
                        "RelatedBuildingElement",
                    )
                })
                .for_each(|filling| link((bot::PREFIX, "hasSubElement"), filling)),
            "Space" | "Zone" => {
                instance
                    .across("IfcRelSpaceBoundary", "RelatingSpace", "RelatedBuildingElement")
                    .filter(|bounding| main_class(*bounding).1 == "Element")
                    .for_each(|element| link((bot::PREFIX, "adjacentElement"), element));
                instance
                    .across("IfcRelAssignsToGroup", "RelatingGroup", "RelatedObjects")
                    .for_each(|member| link(part_link(class, main_class(member).1), member));
            }
            "Task" => instance
                .across("IfcRelAssignsToProduct", "RelatedObjects", "RelatingProduct")
                .for_each(|product| link((OURS, "produces"), product)),
            _ => {}
        }
    }
}

fn part_link(whole: &str, part: &str) -> (Prefix, &'static str) {
    let is_zone = matches!(whole, "Site" | "Building" | "Storey" | "Space" | "Zone");
    match (whole, part) {
        ("Element", "Element") => (bot::PREFIX, "hasSubElement"),
        ("Task", "Task") => (OURS, "hasSubTask"),
        (_, "Port") => (OURS, "hasPort"),
        (_, "Element") if is_zone => (bot::PREFIX, "containsElement"),
        (_, "Building") if is_zone => (bot::PREFIX, "hasBuilding"),
        (_, "Storey") if is_zone => (bot::PREFIX, "hasStorey"),
        (_, "Space") if is_zone => (bot::PREFIX, "hasSpace"),
        (_, "Site" | "Zone") if is_zone => (bot::PREFIX, "containsZone"),
        _ => (OURS, "hasPart"),
    }
}
