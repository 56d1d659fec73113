//! What each facet finds on an instance.

use super::restriction::{Restriction, has_meaning};
use super::wording::spelled;
use super::{Class, Facet, Relation};
use crate::ifc::{Entity, Instance, Model, Property, PropertyShape, Release, Units, Value};
use crate::views::checking::{listed, quoted};
use foldhash::HashSet;
use std::borrow::Cow;

const MATERIAL_PARTS: [&str; 4] =
    ["Materials", "MaterialLayers", "MaterialConstituents", "MaterialProfiles"];
/// What facets other than entity and attribute can be about.
const DESCRIBED: [&str; 4] =
    ["IfcObjectDefinition", "IfcMaterialDefinition", "IfcMaterial", "IfcProfileDef"];
const RELATIONSHIPS: [(Relation, &str, &str, &str); 6] = [
    (Relation::Aggregates, "IfcRelAggregates", "RelatedObjects", "RelatingObject"),
    (Relation::Nests, "IfcRelNests", "RelatedObjects", "RelatingObject"),
    (Relation::Groups, "IfcRelAssignsToGroup", "RelatedObjects", "RelatingGroup"),
    (
        Relation::Contains,
        "IfcRelContainedInSpatialStructure",
        "RelatedElements",
        "RelatingStructure",
    ),
    (Relation::Voids, "IfcRelVoidsElement", "RelatedOpeningElement", "RelatingBuildingElement"),
    (Relation::Voids, "IfcRelFillsElement", "RelatedBuildingElement", "RelatingOpeningElement"),
];

pub struct Context<'m> {
    pub model: &'m Model,
    pub units: Units,
    /// For each entity, the positions of its instances, and its name as IDS spells it.
    pub by_entity: Vec<Vec<u32>>,
    pub upper_case: Vec<String>,
}

/// Each with words for it.
pub enum Found {
    Match(Cow<'static, str>),
    Nothing(String),
    Other(String),
}

impl<'m> Context<'m> {
    /// All that can meet these facets, in the order of the file.
    pub fn candidates(&self, facets: &[Facet]) -> Vec<Instance<'m>> {
        let may_meet = |entity: &Entity, name: &str, facet: &Facet| match facet {
            Facet::Entity(class) => class.name.allows_text(name) || self.is_generic(entity),
            Facet::Attribute { name, .. } => {
                entity.attributes.iter().any(|own| name.allows_text(own.name))
            }
            _ => DESCRIBED.iter().any(|own| entity.is_a(own)),
        };
        let entities =
            self.model.schema().entities().iter().zip(&self.upper_case).zip(&self.by_entity);
        let fitting = entities.filter(|((entity, name), all)| {
            !all.is_empty() && facets.iter().all(|own| may_meet(entity, name, own))
        });
        let mut positions: Vec<_> = fitting.flat_map(|own| own.1).copied().collect();
        positions.sort_unstable();
        positions.into_iter().map(|own| self.model.at(own)).collect()
    }

    /// In IFC2X3, only its type tells that such an element is a boiler or a pipe.
    fn is_generic(&self, entity: &Entity) -> bool {
        self.model.header.release == Release::Ifc2x3
            && ["IfcDistributionElement", "IfcFurnishingElement", "IfcElementComponent"]
                .iter()
                .any(|own| entity.is_a(own))
    }
}

impl Facet {
    pub fn find(&self, instance: Instance<'_>, context: &Context<'_>) -> Found {
        match self {
            Self::Entity(class) if class.includes(instance, context) => {
                Found::Match("this class".into())
            }
            Self::Entity(_) => Found::Other(format!("it is an {}", kind_of(instance))),
            Self::Attribute { name, value } => {
                attribute(instance, name, value.as_ref(), &context.units)
            }
            Self::Classification { system, value } => {
                classification(instance, system.as_ref(), value.as_ref())
            }
            Self::Property(property) => property.find(instance, &context.units),
            Self::Material(value) => material(instance, value.as_ref()),
            Self::PartOf { relation, whole } => {
                let wholes = wholes(instance, *relation);
                match wholes
                    .iter()
                    .find(|own| whole.as_ref().is_none_or(|class| class.includes(**own, context)))
                {
                    Some(own) => {
                        Found::Match(format!("this relation to an {}", kind_of(*own)).into())
                    }
                    None if wholes.is_empty() => {
                        Found::Nothing("it has no such relation to anything".into())
                    }
                    None => Found::Other(format!(
                        "it has this relation only to {}",
                        listed(wholes.into_iter().map(kind_of), "and")
                    )),
                }
            }
        }
    }
}

impl Class {
    fn includes(&self, instance: Instance<'_>, context: &Context<'_>) -> bool {
        let Some(entity) = instance.entity() else { return false };
        let by_type = || {
            let name = context
                .upper_case
                .get(instance.type_object()?.entity_number())?
                .strip_suffix("TYPE")?;
            Some(name).filter(|own| context.model.schema().entity(own).is_none())
        };
        (self.name.allows_text(&context.upper_case[instance.entity_number()])
            || (context.is_generic(entity)
                && by_type().is_some_and(|own| self.name.allows_text(own))))
            && self.predefined_type.as_ref().is_none_or(|wanted| {
                predefined_types(instance).iter().any(|own| wanted.allows_text(own))
            })
    }
}

/// Its type's, unless that leaves it open. A user-defined one goes by its own name too.
fn predefined_types(instance: Instance<'_>) -> Vec<Cow<'_, str>> {
    let of = |owner| {
        let attributes = Instance::attributes(owner);
        let (item, names) = (
            attributes.text("PredefinedType"),
            ["ObjectType", "ElementType", "ProcessType", "ResourceType"],
        );
        let name = names
            .iter()
            .find_map(|own| attributes.text(own))
            .filter(|_| item.as_ref().is_none_or(|own| own == "USERDEFINED"));
        Vec::from_iter(name.into_iter().chain(item))
    };
    let is_definite = |own: &Vec<Cow<'_, str>>| {
        own.first().is_some_and(|own| own != "NOTDEFINED" && own != "USERDEFINED")
    };
    let (own, inherited) = (of(instance), instance.type_object().map(of).unwrap_or_default());
    if is_definite(&inherited) || own.is_empty() { inherited } else { own }
}

fn kind_of(instance: Instance<'_>) -> String {
    let kind = predefined_types(instance)
        .first()
        .map(|own| format!(" of the type {}", quoted(own)))
        .unwrap_or_default();
    format!("{}{kind}", instance.entity().map_or("", |own| own.name))
}

fn attribute(
    instance: Instance<'_>,
    name: &Restriction,
    wanted: Option<&Restriction>,
    units: &Units,
) -> Found {
    let (attributes, declared) =
        (instance.attributes(), instance.entity().map_or(&[][..], |own| &own.attributes));
    let named: Vec<_> = declared
        .iter()
        .zip(&attributes.values)
        .filter(|own| name.allows_text(own.0.name))
        .collect();
    let (mut plain, mut found) = (None, None);
    for (attribute, value) in
        named.iter().filter(|own| !matches!(own.1, Value::Null | Value::Derived))
    {
        let plain =
            plain.get_or_insert_with(|| Property::from_attributes(instance, &attributes, units));
        let reading = plain.iter().find(|own| own.1.name == attribute.name).and_then(|own| {
            match &own.1.shape {
                PropertyShape::Values(readings) if !matches!(value, Value::List(_)) => {
                    readings.first()
                }
                _ => None,
            }
        });
        let words = || reading.map_or("no single value".into(), spelled);
        if value.items().is_empty() || reading.is_some_and(|own| !has_meaning(own)) {
            found.get_or_insert(Found::Other(format!("its {} is empty", attribute.name)));
        } else if wanted.is_none_or(|wanted| reading.is_some_and(|own| wanted.allows(own))) {
            found = Some(Found::Match(
                format!(
                    "the {}{}",
                    attribute.name,
                    reading.map(|own| format!(" {}", spelled(own))).unwrap_or_default()
                )
                .into(),
            ));
        } else {
            return Found::Other(format!("its {} is {}", attribute.name, words()));
        }
    }
    found.unwrap_or_else(|| match &named[..] {
        [] => Found::Nothing(format!("its class has no attribute {name}")),
        _ => Found::Nothing(format!(
            "its {} is not set",
            listed(named.iter().map(|own| own.0.name.into()), "or")
        )),
    })
}

/// A reference counts as those above it too.
fn classification(
    instance: Instance<'_>,
    system: Option<&Restriction>,
    value: Option<&Restriction>,
) -> Found {
    let of_resource = instance.across(
        "IfcExternalReferenceRelationship",
        "RelatedResourceObjects",
        "RelatingReference",
    );
    let of_material = instance.across(
        "IfcMaterialClassificationRelationship",
        "ClassifiedMaterial",
        "MaterialClassifications",
    );
    let of_resource = of_resource.filter(|own| own.is_a("IfcClassificationReference"));
    let references: Vec<_> =
        instance.classifications().chain(of_resource).chain(of_material).collect();
    let words = |own: &Instance<'_>| {
        let [code, system] = [own.classification_code(), own.classification_system()]
            .map(|own| own.map(|own| quoted(&own)));
        format!(
            "{} in {}",
            code.unwrap_or("an entry without a code".into()),
            system.unwrap_or("an unnamed system".into())
        )
    };
    let meets = |own: &&Instance<'_>| {
        system.is_none_or(|wanted| {
            own.classification_system().is_some_and(|own| wanted.allows_text(&own))
        }) && value.is_none_or(|wanted| {
            own.classification_levels()
                .filter_map(Instance::classification_code)
                .any(|own| wanted.allows_text(&own))
        })
    };
    match references.iter().find(meets) {
        Some(own) => Found::Match(format!("the classification {}", words(own)).into()),
        None if references.is_empty() => Found::Nothing("it has no classification".into()),
        None => Found::Other(format!(
            "it is classified as {}",
            listed(references.iter().map(words), "and")
        )),
    }
}

fn material(instance: Instance<'_>, wanted: Option<&Restriction>) -> Found {
    let (definitions, mut names) = (Vec::from_iter(instance.material_definitions()), Vec::new());
    for &definition in &definitions {
        let parts = MATERIAL_PARTS
            .into_iter()
            .flat_map(|list| definition.references(list))
            .chain([definition]);
        for own in parts.flat_map(|part| [part].into_iter().chain(part.reference("Material"))) {
            let attributes = own.attributes();
            names.extend(
                ["Name", "LayerSetName", "Category"].iter().filter_map(|own| attributes.text(own)),
            );
        }
    }
    match wanted.map(|wanted| names.iter().find(|own| wanted.allows_text(own))) {
        _ if definitions.is_empty() => Found::Nothing("it has no material".into()),
        None => Found::Match("a material".into()),
        Some(Some(name)) => Found::Match(format!("the material {}", quoted(name)).into()),
        Some(None) if names.is_empty() => {
            Found::Other("its material has no name or category".into())
        }
        Some(None) => Found::Other(format!(
            "its materials are {}",
            listed(names.iter().map(|own| quoted(own)), "and")
        )),
    }
}

/// At any depth. A part, or what fills an opening, is contained where its whole is.
fn wholes(instance: Instance<'_>, relation: Option<Relation>) -> Vec<Instance<'_>> {
    let above = |own| {
        let followed = RELATIONSHIPS
            .iter()
            .filter(move |own| relation.is_none_or(|relation| own.0 == relation));
        followed.flat_map(move |&(_, class, from, to)| Instance::across(own, class, from, to))
    };
    if relation == Some(Relation::Contains) {
        return [instance]
            .into_iter()
            .chain(instance.ancestors())
            .flat_map(above)
            .take(1)
            .collect();
    }
    let (mut found, mut seen, mut next) =
        (vec![instance], HashSet::from_iter([instance.position()]), 0);
    while let Some(&own) = found.get(next) {
        found.extend(above(own).filter(|own| seen.insert(own.position())));
        next += 1;
    }
    found.split_off(1)
}
