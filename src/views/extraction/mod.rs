//! From a choice to a valid IFC file, by the exchangeable entities and the relationship step of
//! Zhang, Liu, Hu, Lin and Yu.
//!
//! It first settles what must be absent, and then takes what the remaining objects reach. So nothing
//! gets in by a detour.

mod absence;
mod additions;
mod objects;
mod placements;
mod roles;
mod tidying;
mod writing;

pub use additions::anonymous_history;
pub use roles::blank;
pub use tidying::{loose_records, tidy};

use super::choice::{Choice, Cleared, bit};
use super::{Report, SubModel};
use crate::ifc::{Instance, Model};
use crate::text::Refusal;
use additions::Additions;
use foldhash::HashSet;
use roles::Roles;

struct Plan<'m> {
    model: &'m Model,
    roles: Roles,
    is_absent: Vec<bool>,
    cleared: Cleared,
    /// The places that only lead to a selected object, and so have neither geometry nor properties.
    bare: HashSet<u32>,
}

pub fn extract(model: &Model, choice: Choice) -> Result<SubModel, Refusal> {
    let Choice { selected, companions, banned, cleared, mut warnings } = choice;
    let asked: Vec<_> = selected.iter().copied().filter(|&own| !banned[own as usize]).collect();
    let mut plan = Plan::new(model, banned, cleared);
    let objects = plan.settle_objects(&asked, &companions)?;
    let start = model.anonymous_file_start(0);
    let (mut file, is_kept, instances) = plan.write(start.clone().into(), &objects, &[]);
    let marked = model.anonymous_file_start(xxhash_rust::xxh3::xxh3_64(&file[start.len()..]));
    file[..start.len()].copy_from_slice(marked.as_bytes());

    let (kept, lost): (Vec<u32>, Vec<u32>) = asked.iter().partition(|&&own| is_kept[own as usize]);
    if kept.is_empty() {
        warnings.insert(0, "the view selects nothing in this model".into());
    }
    warnings.extend(plan.explain_loss(&lost, kept.is_empty()));
    let chosen = plan.with_dependants(&kept).into_iter().collect();
    Ok(SubModel { file, report: Report::new(kept.len(), instances, &objects, warnings), chosen })
}

impl<'m> Plan<'m> {
    fn new(model: &'m Model, banned: Vec<bool>, cleared: Cleared) -> Self {
        Self {
            model,
            roles: Roles::of(model),
            is_absent: banned,
            cleared,
            bare: HashSet::default(),
        }
    }

    /// The file, which of the model's records are in it, and the number of all its records.
    fn write(
        &self,
        start: Vec<u8>,
        objects: &[Instance<'m>],
        others: &[Instance<'m>],
    ) -> (Vec<u8>, Vec<bool>, usize) {
        let mut additions = Additions::new(self.model);
        additions.rebase_placements(self, objects);
        additions.adopt_orphans(self, objects);
        let is_kept = self.reach(&[objects, others].concat(), &additions);
        let (file, count) = writing::write(self, start, &is_kept, additions);
        (file, is_kept, count)
    }

    fn is_present(&self, record: Instance<'_>) -> bool {
        !self.is_absent[record.position() as usize]
    }

    fn is_cleared(&self, record: Instance<'_>, attribute: &str) -> bool {
        let place = record.entity().and_then(|entity| entity.position(attribute));
        place.is_some_and(|place| self.cleared.of(record) & bit(place) != 0)
    }

    /// The objects, all that they refer to, and all that is attached to any of those.
    fn reach(&self, objects: &[Instance<'m>], additions: &Additions) -> Vec<bool> {
        let mut is_kept = vec![false; self.is_absent.len()];
        let mut waiting: Vec<_> = objects.iter().map(|object| object.position()).collect();
        while let Some(position) = waiting.pop() {
            if self.is_absent[position as usize]
                || std::mem::replace(&mut is_kept[position as usize], true)
            {
                continue;
            }
            let record = self.model.at(position);
            if let Some(placement) = additions.placements.get(&position) {
                waiting.extend(placement.parent);
                continue;
            }
            let skipped = self.cleared.of(record) | self.roles.get(record).subject;
            let (targets, holders) = record.targets();
            let followed =
                targets.iter().zip(holders).filter(|(_, holder)| skipped & bit(**holder) == 0);
            waiting.extend(followed.map(|(target, _)| target));
            let attached = record.sources_by_attribute().filter(|&(source, holder)| {
                let source = self.model.at(source);
                self.roles.get(source).subject & bit(holder) != 0
                    && !self.is_withheld(source, position)
            });
            waiting.extend(attached.map(|(source, _)| source));
        }
        is_kept
    }

    fn is_withheld(&self, attachment: Instance<'_>, subject: u32) -> bool {
        self.roles.get(attachment).is_description
            && self.bare.contains(&subject)
            && !attachment.references("RelatingPropertyDefinition").any(Instance::is_georeference)
    }

    /// Openings and ports go with their hosts as a matter of course.
    fn explain_loss(&self, lost: &[u32], is_all: bool) -> Option<String> {
        let lost = lost.iter().map(|&own| self.model.at(own));
        let lost: Vec<_> = lost
            .filter(|own| is_all || !(own.is_a("IfcFeatureElement") || own.is_a("IfcPort")))
            .collect();
        let class = lost.first()?.entity()?.name;
        Some(format!(
            "{} of the selected objects, among them an {class}, are left out: they are not valid without something that the view leaves out, such as their host",
            lost.len()
        ))
    }
}
