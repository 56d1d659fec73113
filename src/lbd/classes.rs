//! The classes of an object, all written out so that a query needs no reasoning.

use super::describer::{Describer, Fact};
use crate::ifc::{Attributes, Entity, Instance, Release};
use crate::rdf::vocab::{Prefix, beo, bimpod, bot, furn, mep};

/// The first row that fits gives an object its main class.
const MAIN_CLASSES: &[(&str, Prefix, &str)] = &[
    ("IfcOpeningElement", bimpod::PREFIX, "Opening"),
    ("IfcFeatureElement", bimpod::PREFIX, "Feature"),
    ("IfcElement", bot::PREFIX, "Element"),
    ("IfcRelSpaceBoundary", bot::PREFIX, "Interface"),
    ("IfcSite", bot::PREFIX, "Site"),
    ("IfcBuilding", bot::PREFIX, "Building"),
    ("IfcBuildingStorey", bot::PREFIX, "Storey"),
    ("IfcSpace", bot::PREFIX, "Space"),
    ("IfcSpatialElement", bot::PREFIX, "Zone"),
    ("IfcZone", bot::PREFIX, "Zone"),
    ("IfcTypeObject", bimpod::PREFIX, "Type"),
    ("IfcPort", bimpod::PREFIX, "Port"),
    ("IfcSystem", bimpod::PREFIX, "System"),
    ("IfcGroup", bimpod::PREFIX, "Group"),
    ("IfcTask", bimpod::PREFIX, "Task"),
    ("IfcProject", bimpod::PREFIX, "IfcProject"),
];

/// The Building Element Ontology's classes, which are IFC4's names without `Ifc`.
#[rustfmt::skip]
const BEO_CLASSES: &[&str] = &[
    "Beam", "BuildingElement", "BuildingElementPart", "Chimney", "Column", "Covering",
    "CurtainWall", "DiscreteAccessory", "Door", "ElementComponent", "Fastener", "Footing",
    "MechanicalFastener", "Member", "Pile", "Plate", "Railing", "Ramp", "RampFlight",
    "ReinforcingBar", "ReinforcingElement", "ReinforcingMesh", "Roof", "ShadingDevice", "Slab",
    "Stair", "StairFlight", "Tendon", "TendonAnchor", "TransportElement", "VibrationIsolator",
    "Wall", "WallElementedCase", "Window",
];

/// The main class of an instance, such as `Storey`.
pub fn main_class(instance: Instance<'_>) -> (Prefix, &'static str) {
    let row = MAIN_CLASSES.iter().find(|(entity, ..)| instance.is_a(entity));
    row.map_or((bimpod::PREFIX, "Object"), |&(_, vocabulary, name)| (vocabulary, name))
}

impl Describer<'_> {
    pub fn classes(
        &mut self,
        instance: Instance<'_>,
        attributes: &Attributes<'_>,
        type_object: Option<Instance<'_>>,
    ) -> Vec<Fact> {
        let (vocabulary, name) = main_class(instance);
        let mut facts = vec![self.class(vocabulary, name)];
        let Some(entity) = instance.entity().filter(|_| name == "Element") else { return facts };
        let entity = kind_from_type(entity, type_object).unwrap_or(entity);
        let products: Vec<_> =
            entity.lineage.iter().filter_map(|name| product_class(entity, name)).collect();
        facts.extend(products.iter().map(|&(vocabulary, name)| self.class(vocabulary, name)));

        let predefined =
            predefined_type(attributes).or_else(|| predefined_type(&type_object?.attributes()));
        if let (Some(&(vocabulary, name)), Some(predefined)) = (products.first(), predefined) {
            // The enumeration belongs to the entity itself, not to a more general class.
            if entity.name[3..].starts_with(name)
                && vocabulary != furn::PREFIX
                && name != "BuildingElement"
            {
                facts.push(self.class(vocabulary, &format!("{name}-{predefined}")));
            }
        }
        facts
    }
}

/// IFC2X3 has only `IfcFlowSegment`; that it is a pipe shows in its `IfcPipeSegmentType`.
fn kind_from_type(own: &Entity, type_object: Option<Instance<'_>>) -> Option<&'static Entity> {
    let name = type_object.filter(|_| own.is_a("IfcDistributionElement"))?.entity()?.name;
    Release::Ifc4.schema().entity(name.strip_suffix("Type")?).filter(|kind| kind.is_a(own.name))
}

fn product_class(entity: &Entity, ancestor: &'static str) -> Option<(Prefix, &'static str)> {
    let name = &ancestor[3..];
    match name {
        "BuiltElement" => Some((beo::PREFIX, "BuildingElement")),
        "FurnishingElement" => Some((furn::PREFIX, "Furniture")),
        _ if entity.is_a("IfcDistributionElement") => {
            let in_ifc4 = Release::Ifc4.schema().entity(ancestor)?;
            in_ifc4.is_a("IfcDistributionElement").then_some((mep::PREFIX, name))
        }
        _ => BEO_CLASSES.contains(&name).then_some((beo::PREFIX, name)),
    }
}

fn predefined_type(attributes: &Attributes<'_>) -> Option<String> {
    let value = attributes.text("PredefinedType").or_else(|| attributes.text("ShapeType"))?;
    let is_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    (is_word && !matches!(&*value, "NOTDEFINED" | "USERDEFINED")).then(|| value.into())
}
