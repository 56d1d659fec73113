//! The few records that a sub-model needs and its source lacks.

use super::Plan;
use super::placements::Rebased;
use crate::ifc::{Instance, Model, Value, derived_global_id, spell_record};
use foldhash::HashMap;
use std::collections::BTreeMap;

pub struct Additions {
    pub records: Vec<String>,
    pub placements: HashMap<u32, Rebased>,
    last_id: u64,
    anonymous_history: Option<Value<'static>>,
}

impl Additions {
    pub fn new(model: &Model) -> Self {
        let last_id = model.instances().map(Instance::id).max().unwrap_or(0);
        Self {
            records: Vec::new(),
            placements: HashMap::default(),
            last_id,
            anonymous_history: None,
        }
    }

    /// Returns a reference to it.
    pub fn add(&mut self, entity: &str, values: &[Value<'_>]) -> Value<'static> {
        self.last_id += 1;
        self.records.push(spell_record(self.last_id, entity, values));
        Value::Reference(self.last_id)
    }

    pub fn anonymous_history(&mut self) -> Value<'static> {
        let known = self.anonymous_history.take();
        let history = known
            .unwrap_or_else(|| anonymous_history(&mut |entity, values| self.add(entity, values)));
        self.anonymous_history.insert(history).clone()
    }

    /// A product whose whole, host or place is left out goes to the nearest above that is kept.
    pub fn adopt_orphans(&mut self, plan: &Plan<'_>, objects: &[Instance<'_>]) {
        let mut adopted = BTreeMap::<(u32, bool), Vec<Value<'_>>>::new();
        for &orphan in objects.iter().filter(|own| {
            own.is_a("IfcProduct") && own.parent().is_some_and(|parent| !plan.is_present(parent))
        }) {
            // A door is no part of the wall that it stands in.
            let is_part = orphan.inverse("FillsVoids").next().is_none();
            let can_hold = |above: Instance<'_>| match above.is_a("IfcProject") {
                true => orphan.is_spatial(),
                false => {
                    above.is_spatial()
                        || (is_part && orphan.parent().is_some_and(|own| !own.is_spatial()))
                }
            };
            if let Some(above) =
                orphan.ancestors().find(|&own| plan.is_present(own) && can_hold(own))
            {
                let is_contained = above.is_spatial() && !orphan.is_spatial();
                adopted
                    .entry((above.position(), is_contained))
                    .or_default()
                    .push(Value::Reference(orphan.id()));
            }
        }
        for ((above, is_contained), orphans) in adopted {
            self.relate(plan.model.at(above), is_contained, orphans);
        }
    }

    fn relate(&mut self, above: Instance<'_>, is_contained: bool, orphans: Vec<Value<'_>>) {
        let (whole, orphans) = (Value::Reference(above.id()), Value::List(orphans));
        let (entity, [first, second]) = match is_contained {
            true => ("IfcRelContainedInSpatialStructure", [orphans, whole]),
            false => ("IfcRelAggregates", [whole, orphans]),
        };
        let needs_history = above
            .entity()
            .and_then(|own| own.attributes.get(1))
            .is_some_and(|own| !own.is_optional);
        let history = if needs_history { self.anonymous_history() } else { Value::Null };
        let global_id = derived_global_id(&format!("{entity} {}", above.global_id()));
        self.add(
            entity,
            &[Value::Text(global_id.into()), history, Value::Null, Value::Null, first, second],
        );
    }
}

/// IFC2X3 demands one of every object. `add` makes a record, and returns a reference to it.
pub fn anonymous_history(
    add: &mut dyn FnMut(&str, &[Value<'_>]) -> Value<'static>,
) -> Value<'static> {
    use Value::Null;
    let text = |text: &'static str| Value::Text(text.into());
    let person = add("IfcPerson", &[Null, text(""), Null, Null, Null, Null, Null, Null]);
    let office = add("IfcOrganization", &[Null, text(""), Null, Null, Null]);
    let user = add("IfcPersonAndOrganization", &[person, office.clone(), Null]);
    let program = add("IfcApplication", &[office, text(""), text("bimpod"), text("bimpod")]);
    let action = Value::Enumeration("NOCHANGE".into());
    add("IfcOwnerHistory", &[user, program, Null, action, Null, Null, Null, Value::Integer(0)])
}
