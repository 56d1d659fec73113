//! Each concept of each root, judged on each instance that the root applies to.

use super::choosing::{Applied, overridden};
use super::comparing::Census;
use super::rules::Condition;
use super::{Concept, Level, Mvd};
use crate::ifc::{Instance, Model};
use crate::views::checking::{Check, Judgement, Outcome, Requirement};
use rayon::prelude::*;

impl Mvd {
    pub fn check(&self, model: &Model) -> Check {
        let is_for_objects = |entity: &str| {
            crate::views::names::known_entity(entity)
                .is_some_and(|own| own.is_a("IfcObjectDefinition"))
        };
        let objects: Vec<_> = model.instances_of("IfcObjectDefinition").collect();
        let all: Vec<_> = model
            .instances()
            .filter(|_| {
                self.roots.iter().filter_map(|own| own.entity).any(|own| !is_for_objects(own))
            })
            .collect();
        let candidates = |entity: Option<&str>| {
            entity.map_or(&[][..], |own| if is_for_objects(own) { &objects } else { &all })
        };
        let applied: Vec<_> = self
            .roots
            .par_iter()
            .map(|root| Applied::new(root, model, candidates(root.entity)))
            .collect();
        let overridden = overridden(&applied);
        let concepts = applied
            .iter()
            .flat_map(|own| own.root.concepts.iter().map(move |concept| (own, concept)));
        let concepts: Vec<_> = concepts
            .filter_map(|(own, concept)| {
                Some((own, concept, concept.condition.as_ref()?, self.level(concept)?))
            })
            .collect();
        let requirements =
            concepts.into_par_iter().filter_map(|(applied, concept, condition, level)| {
                let stated = Requirement {
                    name: Some(applied.root.identity.name.as_str())
                        .filter(|own| !own.is_empty())
                        .or(applied.root.entity)
                        .unwrap_or_default()
                        .into(),
                    requirement: format!(
                        "{}{}",
                        if level.is_against() { "Not: " } else { "" },
                        concept.identity.name
                    ),
                    is_mandatory: matches!(level, Level::Mandatory | Level::Excluded),
                    ..Requirement::default()
                };
                if applied.root.entity.is_none() {
                    return Some(
                        stated
                            .settled(Outcome::NotEvaluable, "its root names no class that IFC has"),
                    );
                }
                let census = condition.census(&applied.objects);
                let own = applied.objects.par_iter().filter(|own| {
                    !overridden.contains(&(concept.identity.uuid.as_str(), own.position()))
                });
                let mut judgements: Vec<_> =
                    own.map(|&own| (own, judge(condition, level, own, &census))).collect();
                let doubt = |cause: &String| {
                    Judgement::NotEvaluable(format!(
                        "it is not known whether this applies to it: {cause}"
                    ))
                };
                judgements.extend(applied.doubtful.iter().map(|(own, cause)| (*own, doubt(cause))));
                // An official view has thousands of concepts for classes that a model lacks.
                (!judgements.is_empty()).then(|| stated.judged(judgements))
            });
        Check::new(requirements.collect(), self.warnings.clone())
    }

    /// One that names no exchange is mandatory in all. Where exchanges differ, the strictest counts.
    fn level(&self, concept: &Concept) -> Option<Level> {
        let unnamed = concept.requirements.is_empty().then_some(Level::Mandatory);
        self.levels(concept).filter(|own| *own != Level::NotRelevant).max().or(unnamed)
    }
}

fn judge(
    condition: &Condition,
    level: Level,
    instance: Instance<'_>,
    census: &Census,
) -> Judgement {
    let verdict = match condition.is_void() {
        true => condition.gap(instance).map(|own| own.is_none()),
        false => condition.holds(instance, census),
    };
    match verdict {
        Err(cause) => Judgement::NotEvaluable(cause),
        Ok(holds) if holds != level.is_against() => Judgement::Pass,
        Ok(holds) => Judgement::Fail(condition.explain(instance, census, !holds)),
    }
}
