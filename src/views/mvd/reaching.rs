//! What a concept points at on one instance: the data that it asks for, or excludes.

use super::comparing::Census;
use super::matching::{Binding, Item, Matcher, Row};
use super::rules::{Condition, Evaluation};
use super::template::{Name, Step};
use crate::ifc::Instance;
use foldhash::HashSet;

#[derive(Default)]
pub struct Reach {
    pub objects: Vec<u32>,
    pub property_sets: Vec<u32>,
    pub excluded: Vec<u32>,
    pub excluded_attributes: Vec<(u32, &'static str)>,
}

struct Walk<'w, 'm> {
    matcher: Matcher<'m>,
    root: Instance<'m>,
    /// The steps that any rule names, in order.
    named: &'m [u32],
    /// Each step and instance in a row that meets a rule.
    meeting: HashSet<(u32, u32)>,
    reach: &'w mut Reach,
}

impl Reach {
    /// Adds the objects and property sets along the template. A branch that a rule is about is
    /// followed only where the rule is met.
    pub fn include(
        &mut self,
        condition: &Condition,
        root: Instance<'_>,
        census: &Census,
    ) -> Result<(), String> {
        let (rules, mut evaluation) = (condition.rules(), Evaluation::new(condition, root, census));
        // One that cannot be evaluated has its warning, and asks for nothing.
        let rows = rules
            .iter()
            .filter(|own| own.1)
            .flat_map(|own| evaluation.meeting(own.0).unwrap_or_default());
        let meeting: HashSet<_> = rows
            .flatten()
            .filter_map(|own| Some((own.step.numbers.start, instance(&own)?.position())))
            .collect();
        if meeting.is_empty() {
            return Ok(());
        }
        let mut named: Vec<_> = rules.iter().flat_map(|own| own.0.steps.clone()).collect();
        named.sort_unstable();
        let mut walk = Walk {
            matcher: Matcher::new(&condition.template, &[], census),
            root,
            named: &named,
            meeting,
            reach: self,
        };
        walk.below(&condition.template.root, root, named.is_empty())
    }

    /// Adds the innermost records that meet a rule, or the root's own attributes if there are none.
    pub fn exclude(
        &mut self,
        condition: &Condition,
        root: Instance<'_>,
        census: &Census,
    ) -> Result<(), String> {
        if condition.rules().iter().all(|own| !own.1) {
            return Err("all its rules are negated, so it points at nothing".into());
        } else if condition.is_void() {
            let steps = condition.template.root.children.iter();
            if steps
                .flat_map(|own| own.children.iter().chain([own]))
                .any(|own| matches!(own.name, Name::Unknown))
            {
                return Err("its template has an unknown name".into());
            }
            condition
                .template
                .root
                .children
                .iter()
                .for_each(|step| self.exclude_attribute(step, root));
            return Ok(());
        }
        let mut evaluation = Evaluation::new(condition, root, census);
        for (rule, _) in condition.rules().into_iter().filter(|own| own.1) {
            for row in evaluation.meeting(rule)? {
                let innermost: Vec<_> =
                    innermost(&row).filter(|own| own.position() != root.position()).collect();
                self.excluded.extend(innermost.iter().map(|own| own.position()));
                row.iter()
                    .filter(|_| innermost.is_empty())
                    .for_each(|own| self.exclude_attribute(own.step, root));
            }
        }
        Ok(())
    }

    fn exclude_attribute(&mut self, step: &Step, owner: Instance<'_>) {
        let Name::Attribute(name) = step.name else { return };
        if owner.entity().is_some_and(|entity| entity.position(name).is_some()) {
            return self.excluded_attributes.push((owner.position(), name));
        }
        let is_meant = |item: &Item<'_>| {
            step.children.is_empty() || step.children.iter().any(|own| own.fits(item, owner))
        };
        for item in step.items(owner).0.into_iter().filter(is_meant) {
            self.excluded.extend(if let Item::Instance(own) = item {
                Some(own.position())
            } else {
                None
            });
        }
    }
}

impl<'m> Walk<'_, 'm> {
    /// `is_asked_for`: no rule limits the concept, or one is met on the way here.
    fn below(
        &mut self,
        step: &'m Step,
        owner: Instance<'m>,
        is_asked_for: bool,
    ) -> Result<(), String> {
        let (item, root) = (Item::Instance(owner), self.root);
        let variants: Vec<_> = step.variants.iter().filter(|own| own.fits(&item, root)).collect();
        variants.iter().try_for_each(|variant| self.below(variant, owner, is_asked_for))?;
        for attribute in
            step.children.iter().filter(|own| variants.is_empty() && own.may_hold_rooted(owner))
        {
            let items = attribute.items(owner).0;
            self.matcher.spend(items.len())?;
            for item in items {
                let Item::Instance(next) = item else { continue };
                for kind in attribute
                    .children
                    .iter()
                    .filter(|own| own.fits(&item, root))
                    .chain(attribute.children.is_empty().then_some(attribute))
                {
                    let is_named = kind.leads_to(self.named)
                        || self.named.binary_search(&attribute.numbers.start).is_ok();
                    let is_met = match is_named {
                        true => self.meeting.contains(&(kind.numbers.start, next.position())),
                        false => {
                            !kind.is_required
                                || !self.matcher.entity_rows(kind, &item, None, root)?.is_empty()
                        }
                    };
                    if is_met {
                        self.add(next, is_asked_for || is_named);
                        self.below(
                            kind,
                            next,
                            is_asked_for || (is_named && next.is_a("IfcObjectDefinition")),
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, found: Instance<'_>, is_asked_for: bool) {
        if found.is_a("IfcObjectDefinition") {
            self.reach.objects.push(found.position());
        } else if is_asked_for && found.is_a("IfcPropertySetDefinition") {
            self.reach.property_sets.push(found.position());
        }
    }
}

impl Step {
    /// Resources, such as geometry, never lead back to an object.
    fn may_hold_rooted(&self, owner: Instance<'_>) -> bool {
        let (Name::Attribute(name), Some(entity)) = (self.name, owner.entity()) else {
            return false;
        };
        entity.position(name).is_none()
            || owner.reference(name).is_some_and(|own| own.is_a("IfcRoot"))
    }
}

fn instance<'m>(binding: &Binding<'m>) -> Option<Instance<'m>> {
    if let Item::Instance(own) = binding.item { Some(own) } else { None }
}

fn innermost<'r, 'm>(row: &'r Row<'m>) -> impl Iterator<Item = Instance<'m>> + 'r {
    let is_above = |outer: &Binding<'_>| {
        row.iter().any(|own| {
            instance(own).is_some()
                && own.step.numbers.start > outer.step.numbers.start
                && outer.step.numbers.contains(&own.step.numbers.start)
        })
    };
    row.iter().filter(move |own| !is_above(own)).filter_map(instance)
}
