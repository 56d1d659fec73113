//! What must go because something else does. For a relationship, that is the loss of either side.

use super::Plan;
use crate::ifc::Instance;
use crate::views::choice::bit;
use foldhash::HashSet;
use rayon::prelude::*;

impl Plan<'_> {
    /// The records that the view forbids, or that cannot be written without a value that it clears.
    pub(super) fn forbidden(&self) -> Vec<u32> {
        let records =
            (0..self.is_absent.len() as u32).into_par_iter().map(|own| self.model.at(own));
        let is_forbidden = |record: &Instance<'_>| {
            !self.is_present(*record)
                || self.cleared.of(*record) & self.roles.get(*record).irreplaceable != 0
        };
        let mut forbidden: Vec<_> = records.filter(is_forbidden).map(Instance::position).collect();
        // A cost item can refer to a quantity past its set.
        let members = forbidden.iter().filter_map(|&own| self.model.at(own).property_members());
        let is_in_no_other_set = |member: &u32| {
            let holders = self.model.at(*member).sources().iter().map(|&own| self.model.at(own));
            holders.filter(|own| own.property_list().is_some()).all(|own| is_forbidden(&own))
        };
        let members: HashSet<_> = members.flatten().map(Instance::position).collect();
        forbidden.extend(members.into_iter().filter(is_in_no_other_set));
        forbidden
    }

    /// In rounds, so that a list of thousands is not checked again for each member that goes.
    pub(super) fn remove(&mut self, mut gone: Vec<u32>) {
        while !gone.is_empty() {
            gone.iter().for_each(|&own| self.is_absent[own as usize] = true);
            let touched = gone.par_iter().flat_map_iter(|&own| {
                let record = self.model.at(own);
                let anchored =
                    record.targets().0.iter().filter(|&&target| {
                        !self.roles.get(self.model.at(target)).anchors.is_empty()
                    });
                record
                    .sources()
                    .iter()
                    .chain(anchored)
                    .copied()
                    .filter(|&other| !self.is_absent[other as usize])
            });
            let mut touched: Vec<_> = touched.collect();
            touched.par_sort_unstable();
            touched.dedup();
            gone =
                touched.into_par_iter().filter(|&own| !self.can_stay(self.model.at(own))).collect();
        }
    }

    fn can_stay(&self, record: Instance<'_>) -> bool {
        let (role, (mut targets, holders)) = (self.roles.get(record), record.targets());
        let has_its_references = holders.chunk_by(u8::eq).all(|run| {
            let own = targets.split_off(..run.len()).unwrap_or_default();
            let left = own.iter().filter(|&&target| !self.is_absent[target as usize]).count();
            let attribute =
                record.entity().and_then(|entity| entity.attributes.get(usize::from(run[0])));
            role.needed & bit(run[0]) == 0
                || left == own.len()
                || attribute.is_some_and(|own| left >= own.fewest.max(1))
        });
        let anchors = || role.anchors.iter().flat_map(|name| record.inverse(name));
        has_its_references
            && (anchors().next().is_none() || anchors().any(|own| self.is_present(own)))
    }
}
