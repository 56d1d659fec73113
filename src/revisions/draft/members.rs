//! The resources that are one object's. An equal one beside it, or of another object, is another.

use super::Draft;
use crate::ifc::Instance;
use crate::revisions::pairs::Held;
use crate::revisions::revision::Identity;
use itertools::Itertools;

/// With the attributes that an object has them in.
const LISTED: [(&str, &[&str]); 3] = [
    ("IfcGridAxis", &["UAxes", "VAxes", "WAxes"]),
    ("IfcRepresentationMap", &["RepresentationMaps"]),
    ("IfcAppliedValue", &["CostValues", "BaseCosts"]),
];
/// It is an object's through a set that is that object's alone.
const QUANTITY: &str = "IfcPhysicalQuantity";

/// Its object, its hash, and how many equal ones stand before it.
pub type Membership = (Identity, u64, usize);

impl<'r> Held<'r> {
    pub fn membership(self) -> Option<Membership> {
        let (record, revision) = (self.record, self.revision);
        let users = record.sources().iter().map(|&own| record.model().at(own));
        let within = |owner: Instance<'r>| {
            let place =
                self.equals_of(self.beside(owner)).position(|own| own.id() == record.id())?;
            Some((revision.identity(owner), self.hash(), place))
        };
        if record.is_a(QUANTITY) {
            let set = users.filter(|own| own.property_list().is_some()).exactly_one().ok()?;
            let owners = set.across(
                "IfcRelDefinesByProperties",
                "RelatingPropertyDefinition",
                "RelatedObjects",
            );
            return within(owners.chain(set.inverse("DefinesType")).exactly_one().ok()?);
        }
        LISTED.iter().find(|own| record.is_a(own.0))?;
        users.filter(|&own| revision.is_object(own)).find_map(within)
    }

    /// Among the members of an object in any revision.
    fn equals_of(self, owner: Held<'r>) -> impl Iterator<Item = Instance<'r>> {
        let lists = LISTED.iter().filter(move |own| self.record.is_a(own.0)).flat_map(|own| own.1);
        let sets = self.record.is_a(QUANTITY).then(|| owner.revision.sets(owner.record));
        let quantities = sets.into_iter().flatten().flat_map(|own| own.references("Quantities"));
        let members = lists.flat_map(move |list| owner.record.references(list)).chain(quantities);
        members.filter(move |&own| owner.beside(own).hash() == self.hash())
    }
}

impl<'r> Draft<'r> {
    pub(super) fn import_member(&mut self, held: Held<'r>, membership: Membership) -> u64 {
        let (owner, _, place) = membership;
        let owner = self.target.object(owner).map(|own| self.stored(own));
        let stored = owner.and_then(|own| held.equals_of(own).nth(place)).map(Instance::id);
        self.imports.members.get(&membership).copied().or(stored).unwrap_or_else(|| {
            let id = self.next_id();
            self.imports.members.insert(membership, id);
            self.import_as(id, held);
            id
        })
    }
}
