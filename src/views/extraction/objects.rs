//! Which objects a sub-model holds: the selected ones, their dependants and types, and the way to them.

use super::Plan;
use crate::ifc::Instance;
use crate::text::Refusal;
use foldhash::HashSet;

impl<'m> Plan<'m> {
    /// Afterwards every other object is absent.
    pub(super) fn settle_objects(
        &mut self,
        selected: &[u32],
        companions: &[u32],
    ) -> Result<Vec<Instance<'m>>, Refusal> {
        self.remove(self.forbidden());
        let mut objects: Vec<_> = self.model.instances_of("IfcObjectDefinition").collect();
        let projects = || objects.iter().filter(|own| own.is_a("IfcProject"));
        let project = projects().find(|&&own| self.is_present(own)).copied();
        if project.is_none() && projects().next().is_some() {
            return Err(Refusal::new(
                "the view drops the IfcProject, or something that it cannot be without",
            ));
        }
        let mut wanted = self.with_dependants(selected);
        wanted.extend(companions);
        wanted.extend(self.task_times(&wanted));

        // Places and types depend on which objects can stay.
        let follows = |own: Instance<'_>| is_place(own) || own.is_a("IfcTypeObject");
        self.remove(unwanted(&objects, &wanted, |own| !follows(own)));
        let staying: Vec<_> = objects
            .iter()
            .copied()
            .filter(|&own| self.is_present(own) && wanted.contains(&own.position()))
            .collect();
        let types: Vec<_> =
            staying.iter().filter_map(|own| own.type_object()).map(Instance::position).collect();
        wanted.extend(types);
        let mut walked = HashSet::default();
        let ancestors = staying.iter().flat_map(|own| {
            own.ancestors().take_while(|above| walked.insert(above.position())).collect::<Vec<_>>()
        });
        for place in ancestors.filter(|&own| is_place(own)).chain(project) {
            if wanted.insert(place.position()) {
                self.bare.insert(place.position());
                self.cleared.add(place, "Representation");
            }
        }
        self.remove(unwanted(&objects, &wanted, follows));
        objects.retain(|&own| self.is_present(own));
        // A shape is not valid without a placement.
        for &object in objects.iter().filter(|own| own.reference("ObjectPlacement").is_some()) {
            if self.is_cleared(object, "ObjectPlacement") {
                self.cleared.add(object, "Representation");
            }
        }
        self.remove(self.shapes_of_others(&objects, &selected.iter().copied().collect()));
        Ok(objects)
    }

    /// A storey's spaces are not its parts in this sense.
    pub(super) fn with_dependants(&self, selected: &[u32]) -> HashSet<u32> {
        let (mut found, mut waiting) = (HashSet::default(), selected.to_vec());
        while let Some(position) = waiting.pop() {
            let object = self.model.at(position);
            if self.is_present(object) && found.insert(position) && !is_place(object) {
                waiting.extend(object.dependants().map(Instance::position));
            }
        }
        found
    }

    /// A type may hold a shape for each of its occurrences. One that is selected keeps those that are its own.
    fn shapes_of_others(&self, objects: &[Instance<'m>], selected: &HashSet<u32>) -> Vec<u32> {
        let users = |representation: Instance<'m>| {
            representation
                .inverse("OfProductRepresentation")
                .flat_map(|shape| shape.inverse("ShapeOfProduct"))
        };
        let is_shown =
            |product| self.is_present(product) && !self.is_cleared(product, "Representation");
        let is_of_others = |owner: Instance<'m>, map: Instance<'m>| {
            let placed: Vec<_> = map
                .inverse("MapUsage")
                .flat_map(|item| item.referrers("IfcRepresentation", "Items"))
                .collect();
            let mut products: Vec<_> =
                map.reference("MappedRepresentation").into_iter().flat_map(users).collect();
            let is_owned = !products.is_empty();
            products.extend(placed.iter().copied().flat_map(users));
            let is_nested = placed.iter().any(|&own| users(own).next().is_none());
            (is_owned || !selected.contains(&owner.position()))
                && !is_nested
                && !products.is_empty()
                && !products.into_iter().any(is_shown)
        };
        let maps = objects.iter().flat_map(|&own| {
            own.references("RepresentationMaps").filter(move |&map| is_of_others(own, map))
        });
        maps.map(Instance::position).collect()
    }

    /// IFC2X3 keeps a task's times in an object, which a relationship with the schedule holds.
    fn task_times(&self, wanted: &HashSet<u32>) -> Vec<u32> {
        let timing = self.model.instances_of("IfcRelAssignsTasks");
        let timing = timing.filter(|own| {
            own.references("RelatedObjects").any(|task| wanted.contains(&task.position()))
        });
        let needed = timing.filter_map(|own| {
            Some([own.reference("TimeForTask")?, own.reference("RelatingControl")?])
        });
        needed.flatten().map(Instance::position).collect()
    }
}

pub fn is_place(object: Instance<'_>) -> bool {
    object.is_spatial() || object.is_a("IfcProject")
}

fn unwanted(
    objects: &[Instance<'_>],
    wanted: &HashSet<u32>,
    is_due: impl Fn(Instance<'_>) -> bool,
) -> Vec<u32> {
    objects
        .iter()
        .filter(|&&own| is_due(own))
        .map(|own| own.position())
        .filter(|own| !wanted.contains(own))
        .collect()
}
