//! The first part of a JSON view: which objects it is about.

mod comparison;
mod facets;
mod related;

pub use comparison::{Comparison, Expected, Relation, compare_numbers};
pub use facets::Facet;

use super::choice::Choice;
use super::classes::Classes;
use crate::ifc::{Instance, Model, Units, Warnings};
use foldhash::HashSet;
use rayon::prelude::*;
use related::Links;
use std::sync::OnceLock;

pub enum Selection {
    All(Vec<Selection>),
    Any(Vec<Selection>),
    Not(Box<Selection>),
    Class(Vec<&'static str>),
    Facet(Facet),
    RelatedTo(Box<Selection>),
    /// By its place among the view's queries.
    Query(usize),
}

/// A selection made ready for one model.
enum Test<'a> {
    All(Vec<Test<'a>>),
    Any(Vec<Test<'a>>),
    Not(Box<Test<'a>>),
    Class(Classes),
    Facet(&'a Facet),
    Related(Links, Box<Test<'a>>),
    Among(HashSet<u32>),
}

struct Context<'m> {
    model: &'m Model,
    objects: Vec<Instance<'m>>,
    answers: &'m [Vec<u32>],
    units: OnceLock<Units>,
}

impl Selection {
    pub fn apply(&self, model: &Model, answers: &[Vec<u32>], choice: &mut Choice) {
        let objects = model.instances_of("IfcObjectDefinition").collect();
        let context = Context { model, objects, answers, units: OnceLock::new() };
        let test = self.prepare(&context);
        let is_product = |object: Instance<'_>| object.is_a("IfcProduct");
        // Else `not` a wall would give every cost item away.
        let selected = context.filter(|object| {
            test.holds(object, &context) && (is_product(object) || test.names(object, &context))
        });
        choice.ban(
            context.filter(|object| !object.is_a("IfcProject") && test.rules_out(object, &context)),
        );
        test.add_companions(&selected, &context, &mut choice.companions);
        choice.selected = selected;
        if test.has_an_idle_not(&context) {
            let cause = "a `not` or `\"exists\": false` rules out nothing in this model; check its names and values";
            choice.warnings.push(cause.into());
        }
    }

    pub fn is_everything(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    fn prepare(&self, context: &Context<'_>) -> Test<'_> {
        match self {
            Self::All(parts) => {
                Test::All(parts.par_iter().map(|part| part.prepare(context)).collect())
            }
            Self::Any(parts) => {
                Test::Any(parts.par_iter().map(|part| part.prepare(context)).collect())
            }
            Self::Not(inner) => match inner.prepare(context) {
                Test::Not(twice) => *twice,
                inner => Test::Not(Box::new(inner)),
            },
            Self::Class(names) => Test::Class(Classes::of(context.model.schema(), names)),
            Self::Facet(facet) => Test::Facet(facet),
            Self::RelatedTo(inner) => {
                let inner = inner.prepare(context);
                let origins = context.filter(|object| inner.holds(object, context));
                Test::Related(Links::from(context.model, origins), Box::new(inner))
            }
            Self::Query(place) => {
                Test::Among(context.answers.get(*place).into_iter().flatten().copied().collect())
            }
        }
    }
}

impl Test<'_> {
    fn holds(&self, object: Instance<'_>, context: &Context<'_>) -> bool {
        match self {
            Self::All(parts) => parts.iter().all(|part| part.holds(object, context)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(object, context)),
            Self::Not(inner) => !inner.holds(object, context),
            Self::Class(classes) => classes.includes(object),
            Self::Facet(facet) => facet.holds(object, &|| context.units()),
            Self::Related(links, _) => links.reach(object.position()),
            Self::Among(found) => found.contains(&object.position()),
        }
    }

    /// Whether it asks for `object` by class, name, GlobalId, place or query, given that it holds.
    fn names(&self, object: Instance<'_>, context: &Context<'_>) -> bool {
        match self {
            Self::All(parts) => {
                parts.is_empty() || parts.iter().any(|part| part.names(object, context))
            }
            Self::Any(parts) => {
                parts.iter().any(|part| part.holds(object, context) && part.names(object, context))
            }
            Self::Facet(Facet::Name(_)) => !object.is_a("IfcTypeObject"),
            Self::Facet(Facet::In(_)) => object.is_spatial(),
            Self::Class(_) | Self::Among(_) | Self::Facet(Facet::GlobalId(_)) => true,
            Self::Not(_) | Self::Facet(_) | Self::Related(..) => false,
        }
    }

    /// Whether a `not` forbids `object`, so that it may not come along with another either.
    fn rules_out(&self, object: Instance<'_>, context: &Context<'_>) -> bool {
        match self {
            Self::All(parts) => parts.iter().any(|part| part.rules_out(object, context)),
            Self::Any(parts) => {
                parts.iter().any(|part| part.rules_out(object, context))
                    && !self.holds(object, context)
            }
            // A storey has a height too, and an opening a width, but such conditions do not mean them.
            Self::Not(inner) => {
                let is_element = object.is_a("IfcElement") && !object.is_a("IfcFeatureElement");
                inner.holds(object, context) && (is_element || inner.names(object, context))
            }
            _ => false,
        }
    }

    /// A slip in one gives away what it was to hold back. A class cannot have a slip.
    fn has_an_idle_not(&self, context: &Context<'_>) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().any(|own| own.has_an_idle_not(context))
            }
            Self::Not(inner) => {
                !matches!(**inner, Self::Class(_))
                    && !context.objects.par_iter().any(|&object| inner.holds(object, context))
            }
            _ => false,
        }
    }

    fn add_companions(&self, selected: &[u32], context: &Context<'_>, companions: &mut Vec<u32>) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.add_companions(selected, context, companions))
            }
            Self::Related(links, inner) => {
                let behind = links.behind(selected);
                inner.add_companions(&behind, context, companions);
                companions.extend(
                    behind.into_iter().filter(|&own| related::leads_on(context.model.at(own))),
                );
            }
            _ => {}
        }
    }
}

impl Context<'_> {
    fn filter(&self, is_wanted: impl Fn(Instance<'_>) -> bool + Sync) -> Vec<u32> {
        self.objects
            .par_iter()
            .filter(|&&object| is_wanted(object))
            .map(|object| object.position())
            .collect()
    }

    fn units(&self) -> &Units {
        self.units.get_or_init(|| Units::of(self.model, &mut Warnings::default()))
    }
}
