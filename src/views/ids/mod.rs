//! The Information Delivery Specification, [IDS 1.0](https://github.com/buildingSMART/IDS).

mod facets;
mod patterns;
mod properties;
mod read;
mod restriction;
mod wording;

use super::Choice;
use super::checking::{Check, Judgement, Outcome, Requirement};
use crate::ifc::{Instance, Model, Units, Warnings};
use facets::{Context, Found};
use rayon::prelude::*;
use restriction::Restriction;
use serde_json::{Value, json};

pub struct Ids {
    title: String,
    specifications: Vec<Specification>,
    advice: Vec<String>,
}

struct Specification {
    name: String,
    instructions: Option<String>,
    /// Of the instances that it applies to.
    cardinality: Cardinality,
    applicability: Vec<Facet>,
    requirements: Vec<Demand>,
    /// Why it cannot be evaluated, such as a class that no schema has.
    slip: Option<String>,
}

struct Demand {
    facet: Facet,
    cardinality: Cardinality,
    instructions: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Cardinality {
    Required,
    Optional,
    Prohibited,
}

enum Facet {
    Entity(Class),
    Attribute { name: Restriction, value: Option<Restriction> },
    Classification { system: Option<Restriction>, value: Option<Restriction> },
    Property(Property),
    Material(Option<Restriction>),
    PartOf { relation: Option<Relation>, whole: Option<Class> },
}

struct Class {
    name: Restriction,
    predefined_type: Option<Restriction>,
}

struct Property {
    set: Restriction,
    name: Restriction,
    data_type: Option<&'static str>,
    value: Option<Restriction>,
}

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Aggregates,
    Groups,
    Contains,
    Nests,
    Voids,
}

impl Ids {
    pub fn check(&self, model: &Model) -> Check {
        let context = &Context::new(model);
        let requirements = self.specifications.par_iter().flat_map_iter(|own| own.check(context));
        Check::new(requirements.collect(), self.warnings())
    }

    /// As a view, it selects the objects that any specification applies to.
    pub fn choose(&self, model: &Model, choice: &mut Choice) {
        let context = &Context::new(model);
        let sound = self.specifications.par_iter().filter(|own| own.slip.is_none());
        let objects = sound
            .flat_map_iter(|own| own.applicable(context))
            .filter(|own| own.is_a("IfcObjectDefinition"));
        choice.selected = objects.map(Instance::position).collect();
        choice.selected.sort_unstable();
        choice.selected.dedup();
        choice.warnings.extend(self.warnings());
    }

    pub fn outline(&self) -> Value {
        let specification = |own: &Specification| {
            let requirements = own.requirements.iter().map(ToString::to_string);
            json!({ "name": own.name, "appliesTo": own.subjects(), "requirement": requirements.collect::<Value>() })
        };
        json!({ "name": self.title, "specification": self.specifications.iter().map(specification).collect::<Value>(), "warnings": self.warnings() })
    }

    fn warnings(&self) -> Vec<String> {
        self.specifications
            .iter()
            .filter_map(|own| own.slip.clone())
            .chain(self.advice.clone())
            .collect()
    }
}

impl Specification {
    fn applicable<'m>(&self, context: &Context<'m>) -> Vec<Instance<'m>> {
        let candidates = context.candidates(&self.applicability);
        let applies = |own: &Instance<'_>| {
            self.applicability
                .iter()
                .all(|facet| matches!(facet.find(*own, context), Found::Match(_)))
        };
        candidates.into_par_iter().filter(applies).collect()
    }

    fn check(&self, context: &Context<'_>) -> Vec<Requirement> {
        let stated = |requirement: String, instructions: Option<&String>| Requirement {
            name: self.name.clone(),
            requirement,
            instructions: instructions.or(self.instructions.as_ref()).cloned(),
            is_mandatory: true,
            ..Requirement::default()
        };
        if let Some(slip) = &self.slip {
            return vec![
                stated("The whole specification".into(), None).settled(Outcome::NotEvaluable, slip),
            ];
        }
        let amount =
            if self.cardinality == Cardinality::Prohibited { "nothing" } else { "something" };
        let presence =
            stated(format!("The model must have {amount} with {}", self.subjects()), None);
        let applicable = self.applicable(context);
        let all =
            |judgement: Judgement| applicable.iter().map(move |&own| (own, judgement.clone()));
        let presence = match self.cardinality {
            Cardinality::Prohibited => {
                Some(presence.judged(all(Judgement::Fail("it must not be in the model".into()))))
            }
            Cardinality::Required if applicable.is_empty() => {
                Some(presence.settled(Outcome::Fail, "The model has none."))
            }
            _ => self.requirements.is_empty().then(|| presence.judged(all(Judgement::Pass))),
        };
        let demands = self.requirements.iter().map(|demand| {
            let judgements: Vec<_> =
                applicable.par_iter().map(|&own| (own, demand.judge(own, context))).collect();
            stated(demand.to_string(), demand.instructions.as_ref()).judged(judgements)
        });
        presence.into_iter().chain(demands).collect()
    }
}

impl Demand {
    fn judge(&self, instance: Instance<'_>, context: &Context<'_>) -> Judgement {
        match (self.cardinality, self.facet.find(instance, context)) {
            (Cardinality::Prohibited, Found::Match(what)) => {
                Judgement::Fail(format!("it has {what}, which is prohibited"))
            }
            (Cardinality::Prohibited, _)
            | (_, Found::Match(_))
            | (Cardinality::Optional, Found::Nothing(_)) => Judgement::Pass,
            (_, Found::Nothing(reason) | Found::Other(reason)) => Judgement::Fail(reason),
        }
    }
}

impl<'m> Context<'m> {
    fn new(model: &'m Model) -> Self {
        let mut by_entity = vec![Vec::new(); model.schema().entities().len()];
        for instance in model.instances() {
            by_entity
                .get_mut(instance.entity_number())
                .into_iter()
                .for_each(|own| own.push(instance.position()));
        }
        let upper_case =
            model.schema().entities().iter().map(|own| own.name.to_ascii_uppercase()).collect();
        Self { model, units: Units::of(model, &mut Warnings::default()), by_entity, upper_case }
    }
}
