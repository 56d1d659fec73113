//! What an mvdXML view chooses in a model. Roots are evaluated in parallel, and so are their instances.

use super::comparing::Census;
use super::reaching::Reach;
use super::rules::Condition;
use super::{Concept, Demand, Mvd, Root};
use crate::ifc::{Instance, Model};
use crate::views::classes::Classes;
use crate::views::{Choice, names};
use foldhash::HashSet;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// Official views put the concepts that all objects share on these, and do not mean to select all objects.
const GENERAL: [&str; 3] = ["IfcRoot", "IfcObjectDefinition", "IfcObject"];

/// A root, and the objects that it applies to.
pub struct Applied<'m> {
    pub(super) root: &'m Root,
    pub objects: Vec<Instance<'m>>,
    /// It may apply to these, each with the cause of the doubt. They are not selected, but its exclusions hold.
    pub doubtful: Vec<(Instance<'m>, String)>,
}

/// For each root, the causes for which something could not be evaluated.
type Faults = parking_lot::Mutex<BTreeSet<String>>;

impl Mvd {
    pub fn choose(&self, model: &Model, choice: &mut Choice) {
        let (objects, faults) =
            (model.instances_of("IfcObjectDefinition").collect::<Vec<_>>(), Faults::default());
        let mut applied: Vec<_> =
            self.roots.par_iter().map(|root| Applied::new(root, model, &objects)).collect();
        for own in applied.iter().filter(|own| own.root.entity.is_some()) {
            let name = &own.root.identity.name;
            faults.lock().extend(own.doubtful.iter().map(|(_, cause)| {
                format!("the root \"{name:.80}\" does not select some objects: {cause}")
            }));
        }
        let selecting = applied.iter().filter(|own| self.selects(own.root));
        let mut selected: HashSet<_> =
            selecting.flat_map(|own| &own.objects).map(|own| own.position()).collect();
        let overridden = overridden(&applied);
        applied.iter_mut().for_each(|own| own.objects.extend(own.doubtful.iter().map(|own| own.0)));

        // An object may be reached by another's concept, and its own exclusions hold all the same.
        let (excluded, unsure) = self.follow(&applied, &overridden, Demand::Excluded, &faults);
        for own in &mut applied {
            own.objects.truncate(own.objects.len() - own.doubtful.len());
            own.objects.retain(|object| selected.contains(&object.position()));
        }
        let (reached, _) = self.follow(&applied, &overridden, Demand::Wanted, &faults);
        selected.extend(reached.iter().flat_map(|own| &own.objects));
        choice.selected = selected.into_iter().collect();
        choice.selected.sort_unstable();

        choice.ban(unsure.into_iter().filter(|&own| !model.at(own).is_a("IfcProject")));
        for reach in excluded {
            choice.ban(reach.excluded);
            reach
                .excluded_attributes
                .into_iter()
                .for_each(|(owner, name)| choice.cleared.add(model.at(owner), name));
        }
        let mut wanted = self.roots.iter().flat_map(|root| self.concepts(root, Demand::Wanted));
        if wanted.any(|(_, condition)| condition.template.reaches_property_sets) {
            let asked_for: HashSet<_> = reached.iter().flat_map(|own| &own.property_sets).collect();
            let sets = model.instances_of("IfcPropertySetDefinition");
            choice.ban(
                sets.filter(|own| !asked_for.contains(&own.position()) && !own.is_georeference())
                    .map(Instance::position),
            );
        }
        choice.warnings.extend(faults.into_inner().into_iter().chain(self.warnings.clone()));
    }

    fn selects(&self, root: &Root) -> bool {
        let is_general = |root: &Root| {
            root.applicability.is_none() && root.entity.is_some_and(|own| GENERAL.contains(&own))
        };
        let only_excludes = |root: &Root| {
            !root.concepts.is_empty()
                && root.concepts.iter().all(|own| self.demand(own) == Some(Demand::Excluded))
        };
        let lies_below = |other: &Root| {
            other
                .entity
                .and_then(names::known_entity)
                .zip(root.entity)
                .is_some_and(|(other, own)| other.is_a(own))
        };
        let serves_another = only_excludes(root)
            && self.roots.iter().any(|other| lies_below(other) && !only_excludes(other));
        let is_in_exchange = |concept| self.demand(concept) == Some(Demand::Wanted);
        (!is_general(root) || self.roots.iter().all(is_general))
            && !serves_another
            && (self.exchange.is_none() || root.concepts.iter().any(is_in_exchange))
    }

    /// One that names no exchange belongs to all.
    fn concepts<'a>(
        &'a self,
        root: &'a Root,
        demand: Demand,
    ) -> impl Iterator<Item = (&'a Concept, &'a Condition)> {
        let demand_of = |concept: &Concept| {
            self.demand(concept).or(concept.requirements.is_empty().then_some(Demand::Wanted))
        };
        root.concepts
            .iter()
            .filter(move |own| demand_of(own) == Some(demand))
            .filter_map(|own| Some((own, own.condition.as_ref()?)))
    }

    /// With the objects on which a concept could not be evaluated.
    fn follow(
        &self,
        applied: &[Applied<'_>],
        overridden: &HashSet<(&str, u32)>,
        demand: Demand,
        faults: &Faults,
    ) -> (Vec<Reach>, Vec<u32>) {
        let concepts: Vec<_> = applied
            .iter()
            .flat_map(|own| self.concepts(own.root, demand).map(move |concept| (own, concept)))
            .collect();
        let parts = concepts.into_par_iter().flat_map(|(applied, (concept, condition))| {
            let census: Census = condition.census(&applied.objects);
            applied.objects.par_iter().fold(
                <(Reach, Vec<u32>)>::default,
                move |(mut reach, mut unsure), &object| {
                    let outcome = match demand {
                        _ if overridden
                            .contains(&(concept.identity.uuid.as_str(), object.position())) =>
                        {
                            Ok(())
                        }
                        Demand::Excluded => reach.exclude(condition, object, &census),
                        _ => reach.include(condition, object, &census),
                    };
                    if let Err(cause) = outcome {
                        let result = if demand == Demand::Excluded {
                            "leaves its objects out"
                        } else {
                            "is followed only in part"
                        };
                        faults.lock().insert(format!(
                            "the concept \"{:.80}\" {result}: {cause}",
                            concept.identity.name
                        ));
                        unsure.push(object.position());
                    }
                    (reach, unsure)
                },
            )
        });
        let (reached, unsure): (Vec<_>, Vec<_>) = parts.unzip();
        (reached, unsure.concat())
    }
}

impl<'m> Applied<'m> {
    pub(super) fn new(root: &'m Root, model: &Model, all: &[Instance<'m>]) -> Self {
        let Some(entity) = root.entity else {
            return Self {
                root,
                objects: Vec::new(),
                doubtful: all.iter().map(|&own| (own, String::new())).collect(),
            };
        };
        let classes = Classes::of(model.schema(), &[entity]);
        let objects: Vec<_> = all.iter().copied().filter(|&own| classes.includes(own)).collect();
        let Some(condition) = &root.applicability else {
            return Self { root, objects, doubtful: Vec::new() };
        };
        let census = condition.census(&objects);
        let verdicts: Vec<_> =
            objects.par_iter().map(|&object| condition.holds(object, &census)).collect();
        let mut applied = Self { root, objects: Vec::new(), doubtful: Vec::new() };
        for (object, verdict) in objects.into_iter().zip(verdicts) {
            match verdict {
                Ok(holds) => applied.objects.extend(holds.then_some(object)),
                Err(cause) => applied.doubtful.push((object, cause)),
            }
        }
        applied
    }
}

/// The UUID of each concept that another replaces, with each object for which it does.
pub fn overridden<'m>(applied: &[Applied<'m>]) -> HashSet<(&'m str, u32)> {
    let pairs = applied.iter().flat_map(|own| {
        let bases = own.root.concepts.iter().filter_map(|concept| concept.overrides.as_deref());
        bases.flat_map(|base| own.objects.iter().map(move |object| (base, object.position())))
    });
    pairs.collect()
}
