//! Applies a mapping's rules to each record. Records keep their numbers.

use super::expression::{Budget, follow, spellings};
use super::losses::{Loss, Losses};
use super::{Condition, Rule};
use crate::ifc::{Entity, FILE_END, Instance, Model, Release, Schema, Value, spell_record};
use crate::text::Refusal;
use crate::views;
use foldhash::HashMap;

pub struct Run<'m> {
    pub model: &'m Model,
    pub budget: &'m Budget,
    pub schema: &'static Schema,
    /// For each record, what it becomes.
    classes: Vec<Option<&'static Entity>>,
    made: Vec<(&'static str, String)>,
    first_made_id: u64,
    history: Option<Value<'static>>,
    pub points: HashMap<(u64, usize), Value<'static>>,
    /// Of the GlobalIds that it has derived, with how often each came again.
    pub seeds: HashMap<String, u32>,
    losses: Losses,
}

pub fn run(rules: &[Rule], model: &Model, to: Release) -> Result<(Vec<u8>, Vec<Loss>), Refusal> {
    let (stays, budget) = (to == model.header.release, &Budget::for_model(model));
    let by_entity: Vec<Vec<_>> = model
        .schema()
        .entities()
        .iter()
        .map(|entity| {
            rules.iter().filter(|rule| rule.classes.iter().any(|own| entity.is_a(own))).collect()
        })
        .collect();
    let rules_of = |record: Instance<'_>| -> Vec<&Rule> {
        by_entity
            .get(record.entity_number())
            .into_iter()
            .flatten()
            .copied()
            .filter(|rule| rule.fits(record, budget))
            .collect()
    };
    let mut run = Run {
        model,
        budget,
        schema: if stays { model.schema() } else { to.schema() },
        classes: Vec::new(),
        made: Vec::new(),
        first_made_id: model.instances().map(Instance::id).max().unwrap_or(0) + 1,
        history: None,
        points: HashMap::default(),
        seeds: HashMap::default(),
        losses: Losses::default(),
    };
    run.classes =
        model.instances().map(|record| run.class_for(record, &rules_of(record))).collect();

    let mut file = if stays {
        model.file_start().to_vec()
    } else {
        model.file_start_in(to.name()).into_bytes()
    };
    // IFC2X3 does not allow a placement or a shape without a product.
    let is_wanted = |own: &Instance<'_>| {
        stays || !(own.is_a("IfcObjectPlacement") || own.is_a("IfcProductRepresentation"))
    };
    let (mut doomed, mut loose) = (
        Vec::new(),
        Vec::from_iter(views::loose_records(model).into_iter().filter(is_wanted).map(Instance::id)),
    );
    for record in model.instances() {
        let rules = rules_of(record);
        let mapped = if stays && rules.is_empty() {
            Some(record.repaired().into_owned())
        } else {
            run.map(record, &rules).map(String::into_bytes)
        };
        doomed.extend(mapped.is_none().then_some(record.id()));
        file.push(b'\n');
        file.extend(
            mapped.unwrap_or_else(|| spell_record(record.id(), "Missing", &[]).into_bytes()),
        );
        for value in rules
            .iter()
            .flat_map(|own| &own.also)
            .flat_map(|own| own.evaluate(&mut run, record).items().to_vec())
        {
            loose.extend(if let Value::Reference(id) = value { Some(id) } else { None });
        }
    }
    if !budget.allows(0) {
        return Err(Refusal::new(
            "the mapping's paths lead to too many values, over two for each byte of the model",
        ));
    }
    run.made.iter().for_each(|(_, line)| file.extend(["\n", line].concat().bytes()));
    file.push(b'\n');
    file.extend(FILE_END);
    let file = views::tidy(&super::read(file)?, doomed.iter().copied(), &loose);
    run.note_consequences(&super::read(file.clone())?, &doomed);
    Ok((file, run.losses.into_list()))
}

impl Rule {
    fn fits(&self, record: Instance<'_>, budget: &Budget) -> bool {
        self.conditions.iter().all(|(path, condition)| {
            match (follow(record, path, budget), condition) {
                (values, Condition::Exists(exists)) => values.is_empty() != *exists,
                (values, Condition::Matches(patterns)) => {
                    values.iter().flat_map(spellings).any(|own| patterns.matches(&own))
                }
            }
        })
    }
}

impl<'m> Run<'m> {
    /// An object of a class that the target lacks becomes the nearest more general one.
    fn class_for(&mut self, record: Instance<'m>, rules: &[&Rule]) -> Option<&'static Entity> {
        let (schema, is_rooted) = (self.schema, record.is_a("IfcRoot"));
        let concrete = |name: &&str| schema.entity(name).filter(|own| !own.is_abstract);
        let chosen = rules.iter().rev().find_map(|own| own.to);
        let class = match (chosen, record.entity()) {
            (Some(chosen), _) => chosen.as_ref().and_then(concrete),
            (None, Some(own)) => {
                own.lineage.iter().take(if is_rooted { usize::MAX } else { 1 }).find_map(concrete)
            }
            (None, None) => None,
        };
        match class {
            Some(class)
                if chosen.is_none()
                    && record.entity().is_some_and(|own| own.name != class.name) =>
            {
                self.losses.note(record, None, format!("becomes the more general {}", class.name));
            }
            // Another resource's loss is told where it is used, since it may be converted there.
            None if is_rooted || record.sources().is_empty() => {
                self.losses.note(
                    record,
                    None,
                    if chosen.is_some() {
                        "a rule drops it"
                    } else {
                        "the target has no such class"
                    },
                );
            }
            _ => {}
        }
        class
    }

    fn map(&mut self, record: Instance<'m>, rules: &[&Rule]) -> Option<String> {
        let (entity, own) = (self.classes[record.position() as usize]?, record.attributes());
        let expressions = || rules.iter().rev().flat_map(|rule| &rule.attributes);
        let values = entity.attributes.iter().map(|attribute| {
            match expressions().find(|own| own.0 == attribute.name) {
                Some((_, expression)) => expression.evaluate(self, record),
                None => own.get(attribute.name).clone(),
            }
        });
        let values = values.collect();
        for (attribute, value) in record.entity()?.attributes.iter().zip(&own.values) {
            let is_carried = entity.position(attribute.name).is_some()
                || expressions()
                    .any(|own| entity.position(own.0).is_some() && own.1.reads(attribute.name));
            if !is_carried
                && !value.items().is_empty()
                && !matches!(value.as_str(), Some("" | "NOTDEFINED"))
            {
                self.losses.note(
                    record,
                    Some(attribute.name),
                    format!("the target's {} has no such attribute", entity.name),
                );
            }
        }
        let mut lost = Vec::new();
        let values = self.fitted(entity, values, &mut lost);
        lost.into_iter().for_each(|own| {
            self.losses.note(record, Some(own), "the target does not allow its value")
        });
        let values = values
            .map_err(|own| self.losses.note(record, None, format!("the target demands its {own}")))
            .ok()?;
        Some(spell_record(record.id(), entity.name, &values))
    }

    /// The error is a required attribute for which nothing can stand.
    fn fitted(
        &mut self,
        entity: &'static Entity,
        values: Vec<Value<'m>>,
        lost: &mut Vec<&'static str>,
    ) -> Result<Vec<Value<'m>>, &'static str> {
        let fit = |(attribute, value): (&crate::ifc::Attribute, Value<'m>)| {
            if attribute.is_derived {
                return Ok(Value::Derived);
            }
            let mut is_whole = true;
            let is_unsaid = value.as_str() == Some("NOTDEFINED");
            let value = self.conform(value, &attribute.value_type, &mut is_whole);
            lost.extend((!is_whole && !is_unsaid).then_some(attribute.name));
            match value {
                Value::Null | Value::List(_)
                    if value == Value::Null || value.items().len() < attribute.fewest =>
                {
                    match views::blank(entity, attribute, self.schema) {
                        _ if attribute.is_optional => Ok(Value::Null),
                        Value::Null if attribute.name == "OwnerHistory" => {
                            Ok(self.anonymous_history())
                        }
                        Value::Null if attribute.fewest == 0 => Ok(Value::List(Vec::new())),
                        Value::Null => Err(attribute.name),
                        blank => Ok(blank),
                    }
                }
                value => Ok(value),
            }
        };
        entity.attributes.iter().zip(values).map(fit).collect()
    }

    /// A reference to a new record, or null if that lacks something which it needs.
    pub fn make(&mut self, class: &str, values: Vec<(&str, Value<'m>)>) -> Value<'static> {
        let Some(entity) = self.schema.entity(class) else { return Value::Null };
        let mut all = vec![Value::Null; entity.attributes.len()];
        values
            .into_iter()
            .filter_map(|(name, value)| Some((entity.position(name)?, value)))
            .for_each(|(place, value)| all[place] = value);
        self.fitted(entity, all, &mut Vec::new())
            .map_or(Value::Null, |values| self.add(entity.name, &values))
    }

    fn add(&mut self, class: &str, values: &[Value<'_>]) -> Value<'static> {
        let id = self.first_made_id + self.made.len() as u64;
        self.made.push((
            self.schema.entity(class).map_or("", |own| own.name),
            spell_record(id, class, values),
        ));
        Value::Reference(id)
    }

    fn anonymous_history(&mut self) -> Value<'static> {
        let known = self.history.take();
        let history = known.unwrap_or_else(|| {
            views::anonymous_history(&mut |class, values| self.add(class, values))
        });
        self.history.insert(history).clone()
    }

    pub fn instance(&self, value: &Value<'_>) -> Option<Instance<'m>> {
        if let Value::Reference(id) = value { self.model.instance(*id) } else { None }
    }

    /// In the target.
    pub fn class_of(&self, id: u64) -> Option<&'static str> {
        match id.checked_sub(self.first_made_id) {
            Some(place) => self.made.get(place as usize).map(|own| own.0),
            None => self.classes[self.model.instance(id)?.position() as usize].map(|own| own.name),
        }
    }

    /// The objects, sets and shapes that went because something which they need did.
    fn note_consequences(&mut self, result: &Model, doomed: &[u64]) {
        let told = ["IfcRoot", "IfcShapeRepresentation"]
            .into_iter()
            .flat_map(|own| self.model.instances_of(own));
        let doomed: foldhash::HashSet<_> = doomed.iter().collect();
        for record in
            told.filter(|own| result.instance(own.id()).is_none() && !doomed.contains(&own.id()))
        {
            self.losses.note(record, None, "something that it needs is lost");
        }
    }
}
