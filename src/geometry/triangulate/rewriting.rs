//! What ifc-lite gets wrong, or takes too long over, is given to it in other words. No slice that we publish has them.

use super::{alignments, far_points, profiles};
use crate::ifc::{FILE_END, Instance, Model, Value, spell_record};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

/// What is known of a file without reading it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Hints {
    pub metres_per_unit: f64,
    /// It has no project, or a body that ifc-lite would pass over because of its type's name.
    pub is_unusual: bool,
}

pub struct Rewriting<'m> {
    pub model: &'m Model,
    changed: HashMap<u32, Vec<u8>>,
    added: String,
    last_id: u64,
}

/// `None` for a file that is fine as it is.
pub fn rewritten(file: &[u8], products: &[u64], hints: Hints) -> Option<Vec<u8>> {
    let is_far = far_points::may_occur_in(file, hints.metres_per_unit);
    if !(is_far
        || hints.is_unusual
        || alignments::may_occur_in(file)
        || profiles::may_occur_in(file))
    {
        return None;
    }
    let model = Model::read(file.to_vec().into()).ok()?;
    let last_id = model.instances().map(Instance::id).max()?;
    let mut rewriting =
        Rewriting { model: &model, changed: HashMap::default(), added: String::new(), last_id };
    let products: Vec<_> = products.iter().filter_map(|&id| model.instance(id)).collect();
    if hints.is_unusual {
        rewriting.add_project();
        products.iter().for_each(|&product| rewriting.relabel(product));
    }
    if is_far {
        far_points::bring_near(&mut rewriting, hints.metres_per_unit);
    }
    alignments::straighten(&mut rewriting, file);
    profiles::outline(&mut rewriting, file);
    let records = model
        .instances()
        .map(|own| rewriting.changed.get(&own.position()).map_or(own.source(), Vec::as_slice));
    let lines: Vec<_> = [model.file_start()]
        .into_iter()
        .chain(records)
        .chain([rewriting.added.as_bytes(), FILE_END])
        .collect();
    Some(lines.join(&b'\n'))
}

impl<'m> Rewriting<'m> {
    /// Returns the reference to it.
    pub fn add(&mut self, entity: &str, values: &[Value<'_>]) -> Value<'static> {
        self.last_id += 1;
        self.added += &(spell_record(self.last_id, entity, values) + "\n");
        Value::Reference(self.last_id)
    }

    pub fn add_point(&mut self, coordinates: &[f64]) -> Value<'static> {
        self.add(
            "IfcCartesianPoint",
            &[Value::List(coordinates.iter().copied().map(Value::Real).collect())],
        )
    }

    /// In the place of any earlier change to it.
    pub fn change(&mut self, instance: Instance<'m>, changes: &[(&str, &str)]) {
        self.changed.insert(instance.position(), instance.with(changes));
    }

    pub fn replace(&mut self, instance: Instance<'m>, entity: &str, values: &[Value<'_>]) {
        self.changed
            .insert(instance.position(), spell_record(instance.id(), entity, values).into());
    }

    /// ifc-lite finds the units only through a project.
    fn add_project(&mut self) {
        let is_missing = self.model.instances_of("IfcProject").next().is_none();
        if let Some(units) =
            self.model.instances_of("IfcUnitAssignment").next().filter(|_| is_missing)
        {
            let mut values = vec![Value::Null; 8];
            values.push(Value::Reference(units.id()));
            self.add("IfcProject", &values);
        }
    }

    fn relabel(&mut self, product: Instance<'m>) {
        for body in product
            .references("Representation")
            .flat_map(|shape| shape.references("Representations"))
        {
            self.change(body, &[("RepresentationType", "'SolidModel'")]);
        }
    }
}
