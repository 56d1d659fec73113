//! What each entity's attributes mean for an extraction.

use crate::ifc::{Attribute, Declaration, Entity, Instance, Model, Release, Schema, Type, Value};
use crate::views::choice::bit;

/// Objects that make no sense, or are not valid, without any relationship in this inverse attribute.
const ANCHORS: [(&str, &str, Option<Release>); 9] = [
    ("IfcFeatureElementSubtraction", "VoidsElements", None),
    ("IfcFeatureElementAddition", "ProjectsElements", None),
    ("IfcSurfaceFeature", "AdheresToElement", None),
    ("IfcPort", "ContainedIn", None),
    ("IfcPort", "Nests", None),
    ("IfcStructuralConnection", "ConnectsStructuralMembers", None),
    ("IfcStructuralActivity", "AssignedToStructuralItem", Some(Release::Ifc2x3)),
    ("IfcScheduleTimeControl", "ScheduleTimeControlAssigned", Some(Release::Ifc2x3)),
    ("IfcGroup", "IsGroupedBy", Some(Release::Ifc2x3)),
];

/// The schemas' rules demand a name of these, although the attribute is optional.
const NAMED: [&str; 5] =
    ["IfcProject", "IfcTypeObject", "IfcPropertySet", "IfcBuildingElementProxy", "IfcTask"];

/// Each mask has a bit for each attribute.
#[derive(Default)]
pub struct Role {
    /// It comes along with what this attribute holds, and brings none of that itself.
    pub subject: u64,
    /// It cannot stay if these lose what they refer to.
    pub needed: u64,
    /// It cannot stay if these are cleared.
    pub irreplaceable: u64,
    pub anchors: Vec<&'static str>,
    /// It gives its objects properties, materials, documents or the like.
    pub is_description: bool,
}

pub struct Roles {
    by_entity: Vec<Role>,
    unknown: Role,
}

impl Roles {
    pub fn of(model: &Model) -> Self {
        let by_entity =
            model.schema().entities().iter().map(|entity| Role::of(entity, model)).collect();
        Self { by_entity, unknown: Role { needed: u64::MAX, ..Role::default() } }
    }

    #[inline]
    pub fn get(&self, record: Instance<'_>) -> &Role {
        self.by_entity.get(record.entity_number()).unwrap_or(&self.unknown)
    }
}

impl Role {
    fn of(entity: &Entity, model: &Model) -> Self {
        let mask = |is_wanted: &dyn Fn(&Attribute) -> bool| -> u64 {
            entity
                .attributes
                .iter()
                .enumerate()
                .filter(|(_, own)| is_wanted(own))
                .map(|(place, _)| bit(place))
                .sum()
        };
        let is_relationship = entity.is_a("IfcRelationship");
        let is_related = |own: &Attribute| is_relationship && own.name.starts_with("Related");
        let subject = entity.subject().map_or(0, bit);
        let is_required = |own: &Attribute| !own.is_optional && own.name != "OwnerHistory";
        let anchors = ANCHORS.iter().filter(|(name, _, only)| {
            entity.is_a(name) && only.is_none_or(|only| only == model.header.release)
        });
        Self {
            subject,
            needed: subject | mask(&|own| is_required(own) || is_related(own)),
            irreplaceable: mask(&|own| {
                is_required(own) && blank(entity, own, model.schema()) == Value::Null
            }),
            anchors: anchors.map(|anchor| anchor.1).collect(),
            is_description: entity.is_a("IfcRelAssociates")
                || entity.is_a("IfcRelDefinesByProperties"),
        }
    }
}

/// What stands in a cleared attribute. Null for a required one means that nothing can.
pub fn blank(entity: &Entity, attribute: &Attribute, schema: &Schema) -> Value<'static> {
    let is_named = attribute.name == "Name" && NAMED.iter().any(|name| entity.is_a(name));
    match attribute.value_type {
        Type::Named(name) if !attribute.is_optional || is_named => match schema.declaration(name) {
            Some((_, Declaration::Enumeration(items)))
                if items.split(' ').any(|item| item == "NOTDEFINED") =>
            {
                Value::Enumeration("NOTDEFINED".into())
            }
            _ if schema.base_type(name) == "STRING" => Value::Text("".into()),
            _ => Value::Null,
        },
        _ => Value::Null,
    }
}
