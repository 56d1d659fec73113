//! Properties and quantities of every kind, read into one shape.

use super::instance::Attributes;
use super::{Declaration, Instance, Schema, Type, Unit, Units, Value};
use foldhash::HashMap;
use std::borrow::Cow;

/// Complex properties hold other properties, which a broken file may do in a circle.
const MAX_COMPLEX_DEPTH: usize = 4;

pub struct Property<'m> {
    pub name: Cow<'m, str>,
    pub shape: PropertyShape<'m>,
}

pub enum PropertyShape<'m> {
    /// One value, or those of a list or an enumerated property, or none if unset.
    Values(Vec<Reading<'m>>),
    /// The lower bound, the upper bound and the set point.
    Bounded(Box<[Option<Reading<'m>>; 3]>),
    /// Rows of a defining and a defined value.
    Table(Vec<[Reading<'m>; 2]>),
    /// Read its members with [`Property::members`].
    Complex(Instance<'m>),
}

/// A single value with its IFC type and unit.
pub struct Reading<'m> {
    pub value: Value<'m>,
    pub ifc_type: Option<&'static str>,
    pub unit: Option<Unit>,
    /// In its list, from 1, counting values that were dropped.
    pub position: i64,
}

impl<'m> Instance<'m> {
    /// The property sets and quantity sets of an object, a type or a material; inherited ones not.
    pub fn property_sets(self) -> impl Iterator<Item = Self> {
        self.referrers("IfcRelDefinesByProperties", "RelatedObjects")
            .flat_map(|relationship| relationship.references("RelatingPropertyDefinition"))
            .chain(self.references("HasPropertySets"))
            .chain(self.referrers("IfcMaterialProperties", "Material"))
    }

    /// Whether it is one of the property sets by which IFC2X3 models are georeferenced.
    pub fn is_georeference(self) -> bool {
        let name = self.attributes().text("Name").unwrap_or_default();
        ["ePSet_MapConversion", "ePSet_ProjectedCRS"]
            .iter()
            .any(|own| own.eq_ignore_ascii_case(&name))
    }

    /// The instances in a set or a complex property; `None` for a set such as
    /// `IfcDoorLiningProperties`, whose properties are its attributes.
    pub fn property_members(self) -> Option<impl Iterator<Item = Self>> {
        self.property_list().map(|list| self.references(list))
    }

    /// The attribute that holds those.
    pub fn property_list(self) -> Option<&'static str> {
        let lists =
            ["HasProperties", "Quantities", "HasQuantities", "Properties", "ExtendedProperties"];
        let entity = self.entity()?;
        lists.into_iter().find(|list| entity.position(list).is_some())
    }
}

impl<'m> Property<'m> {
    /// Reads an `IfcProperty` or an `IfcPhysicalQuantity`.
    pub fn read(instance: Instance<'m>, units: &Units) -> Option<Self> {
        let entity = instance.entity()?;
        let schema = instance.model().schema();
        let attributes = instance.attributes();
        let readings = |attribute: &str, unit: Option<Instance<'m>>| -> Vec<Reading<'m>> {
            let Some(position) = entity.position(attribute) else { return Vec::new() };
            let declared = &entity.attributes[position].value_type;
            Reading::all(attributes.get(attribute), declared, unit, schema, units)
        };
        let unit = instance.reference("Unit");
        let shape = match entity.name {
            "IfcPropertySingleValue" => PropertyShape::Values(readings("NominalValue", unit)),
            "IfcPropertyListValue" => PropertyShape::Values(readings("ListValues", unit)),
            "IfcPropertyEnumeratedValue" => {
                let unit =
                    instance.reference("EnumerationReference").and_then(|e| e.reference("Unit"));
                PropertyShape::Values(readings("EnumerationValues", unit))
            }
            "IfcPropertyBoundedValue" => {
                let parts = ["LowerBoundValue", "UpperBoundValue", "SetPointValue"];
                PropertyShape::Bounded(Box::new(parts.map(|part| readings(part, unit).pop())))
            }
            "IfcPropertyTableValue" => {
                let defining = readings("DefiningValues", instance.reference("DefiningUnit"));
                let defined = readings("DefinedValues", instance.reference("DefinedUnit"));
                let mut defined: HashMap<_, _> =
                    defined.into_iter().map(|cell| (cell.position, cell)).collect();
                let rows = defining.into_iter().filter_map(|first| {
                    defined.remove(&first.position).map(|second| [first, second])
                });
                PropertyShape::Table(rows.collect())
            }
            "IfcPropertyReferenceValue" => {
                let target = instance.reference("PropertyReference");
                PropertyShape::Values(target.and_then(Reading::naming).into_iter().collect())
            }
            "IfcComplexProperty" | "IfcPhysicalComplexQuantity" => PropertyShape::Complex(instance),
            // Name, Description and Unit come first, then `LengthValue`, `AreaValue` or the like.
            _ if entity.is_a("IfcPhysicalSimpleQuantity") => {
                PropertyShape::Values(readings(entity.attributes.get(3)?.name, unit))
            }
            _ => return None,
        };
        Some(Self { name: attributes.text("Name").unwrap_or_default(), shape })
    }

    /// The members of a complex property that lies `depth` levels inside others.
    pub fn members(complex: Instance<'m>, depth: usize) -> impl Iterator<Item = Instance<'m>> {
        complex.property_members().filter(|_| depth < MAX_COMPLEX_DEPTH).into_iter().flatten()
    }

    /// The attributes of `instance` that hold plain values, each with the entity that declares it.
    pub fn from_attributes(
        instance: Instance<'m>,
        attributes: &Attributes<'m>,
        units: &Units,
    ) -> Vec<(&'static str, Self)> {
        let schema = instance.model().schema();
        let declared = instance.entity().map_or(&[][..], |entity| &entity.attributes);
        let properties =
            declared.iter().zip(&attributes.values).filter_map(|(attribute, value)| {
                let readings = Reading::all(value, &attribute.value_type, None, schema, units);
                let name = attribute.name.into();
                (!readings.is_empty()).then_some({
                    (attribute.declared_by, Self { name, shape: PropertyShape::Values(readings) })
                })
            });
        properties.collect()
    }
}

impl<'m> Reading<'m> {
    fn all(
        value: &Value<'m>,
        declared: &Type,
        unit: Option<Instance<'m>>,
        schema: &Schema,
        units: &Units,
    ) -> Vec<Self> {
        let (declared, items) = match declared {
            Type::Named(_) => (declared, std::slice::from_ref(value)),
            Type::Aggregate(_, element) => (&**element, value.items()),
        };
        let reading = |(position, item): (i64, &Value<'m>)| {
            let ifc_type = match (item, declared) {
                (Value::Null | Value::Derived | Value::Reference(_), _) => return None,
                (Value::Typed(name, _), _) => schema.declaration(name).map(|(name, _)| name),
                (_, Type::Named(name)) => Some(*name).filter(|name| {
                    !matches!(schema.declaration(name), Some((_, Declaration::Select(_))))
                }),
                (_, Type::Aggregate(..)) => None,
            };
            let is_real = ifc_type.is_some_and(|name| schema.base_type(name) == "REAL");
            let value = match item.untyped() {
                Value::Integer(whole) if is_real => Value::Real(*whole as f64),
                Value::List(parts) if ifc_type == Some("IfcCompoundPlaneAngleMeasure") => {
                    Value::Real(decimal_degrees(parts))
                }
                Value::List(parts) if parts.iter().all(|part| part.as_number().is_none()) => {
                    return None;
                }
                plain => plain.clone(),
            };
            let unit =
                value.as_number().and_then(|_| units.resolve(ifc_type.unwrap_or_default(), unit));
            Some(Self { value, ifc_type, unit, position })
        };
        (1..).zip(items).filter_map(reading).collect()
    }

    /// Stands for a referenced material, organisation, document or date.
    fn naming(target: Instance<'m>) -> Option<Self> {
        let attributes = target.attributes();
        let name = ["Name", "Identification", "ItemReference", "Location", "FamilyName"]
            .into_iter()
            .find_map(|attribute| attributes.text(attribute))
            .or_else(|| target.iso_date_time().map(Cow::Owned))?;
        Some(Self {
            value: Value::Text(name),
            ifc_type: target.entity().map(|entity| entity.name),
            unit: None,
            position: 1,
        })
    }
}

/// From degrees, minutes, seconds and millionths of a second. Some files sign only the first.
fn decimal_degrees(parts: &[Value<'_>]) -> f64 {
    let parts: Vec<_> = parts.iter().filter_map(Value::as_number).collect();
    let size: f64 =
        parts.iter().zip([1.0, 60.0, 3600.0, 3.6e9]).map(|(part, per)| part.abs() / per).sum();
    if parts.iter().any(|&part| part < 0.0) { -size } else { size }
}
