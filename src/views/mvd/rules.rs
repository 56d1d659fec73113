//! A template with the rules on it: an applicability, or the demand of a concept.

use super::Verdict;
use super::comparing::Census;
use super::expression::{Expression, Metric, Operator};
use super::matching::{Matcher, Row, filter};
use super::template::Template;
use crate::ifc::Instance;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use std::sync::Arc;

pub struct Condition {
    pub template: Arc<Template>,
    pub rules: Rules,
}

pub enum Rules {
    Group(Operator, Vec<Rules>),
    One(Rule),
}

/// It holds if any one row meets its expression.
pub struct Rule {
    source: String,
    pub expression: Expression,

    /// The steps that it names, in order.
    pub steps: Vec<u32>,
    /// With those that the template's constraints name.
    pub wanted: Vec<u32>,
}

impl Rule {
    pub fn new(source: &str, expression: Result<Expression, String>, template: &Template) -> Self {
        let expression = expression.unwrap_or_else(Expression::Unevaluable);
        let steps_of = |all: &mut dyn Iterator<Item = &Expression>| {
            let mut steps: Vec<_> =
                all.flat_map(Expression::operands).flat_map(|own| own.steps.clone()).collect();
            steps.sort_unstable();
            steps.dedup();
            steps
        };
        let constraints = template.constraints.iter().map(|own| &own.expression);
        let (steps, wanted) = (
            steps_of(&mut [&expression].into_iter()),
            steps_of(&mut constraints.chain([&expression])),
        );
        Self { source: source.into(), expression, steps, wanted }
    }
}

impl Condition {
    pub fn new(template: Arc<Template>, rules: Option<Rules>) -> Self {
        let rules =
            rules.unwrap_or_else(|| Rules::One(Rule::new("", Ok(Expression::TRUE), &template)));
        Self { template, rules }
    }

    /// It has neither a rule nor a constraint.
    pub fn is_void(&self) -> bool {
        self.sources().is_empty()
            && self.template.constraints.is_empty()
            && self.template.fault.is_none()
    }

    pub fn sources(&self) -> Vec<&str> {
        self.rules()
            .into_iter()
            .map(|(rule, _)| rule.source.as_str())
            .filter(|own| !own.is_empty())
            .collect()
    }

    /// Each with whether it counts for the whole, rather than against it.
    pub fn rules(&self) -> Vec<(&Rule, bool)> {
        let (mut found, mut waiting) = (Vec::new(), vec![(&self.rules, true)]);
        while let Some((rules, is_positive)) = waiting.pop() {
            match rules {
                Rules::One(rule) => found.push((rule, is_positive)),
                Rules::Group(operator, members) => waiting.extend(
                    members.iter().rev().map(|own| (own, is_positive != operator.negates())),
                ),
            }
        }
        found
    }

    /// Counts the values that must be unique among `population`.
    pub fn census(&self, population: &[Instance<'_>]) -> Census {
        let of_rules = self.rules().into_iter().map(|(rule, _)| (&rule.expression, None));
        let constraints = self.template.constraints.iter();
        let mut unique: HashSet<Vec<u32>> = HashSet::default();
        for (expression, step) in
            of_rules.chain(constraints.map(|own| (&own.expression, Some(own.step))))
        {
            for operand in expression.operands().iter().filter(|own| own.metric == Metric::Unique) {
                let named = Some(operand.steps.clone()).filter(|own| !own.is_empty());
                unique.extend(named.or(step.map(|own| vec![own])));
            }
        }
        let (mut counts, open) = (HashMap::default(), Census::default());
        for (steps, &instance) in unique.iter().cartesian_product(population) {
            let rows =
                Matcher::new(&self.template, steps, &open).rows(instance).unwrap_or_default();
            let bound = rows.iter().flatten().filter(|own| steps.contains(&own.step.numbers.start));
            for value in bound.map(|own| own.item.identity()).collect::<HashSet<_>>() {
                *counts.entry((steps[0], value)).or_default() += 1;
            }
        }
        Census { counts, is_taken: true }
    }

    pub fn holds(&self, instance: Instance<'_>, census: &Census) -> Verdict {
        Evaluation::new(self, instance, census).holds(&self.rules)
    }
}

/// Of one condition on one instance. Rules that ask about the same steps share their rows.
pub struct Evaluation<'m> {
    template: &'m Template,
    instance: Instance<'m>,
    census: &'m Census,
    known: Vec<(&'m [u32], Vec<Row<'m>>)>,
}

impl<'m> Evaluation<'m> {
    pub fn new(condition: &'m Condition, instance: Instance<'m>, census: &'m Census) -> Self {
        Self { template: &condition.template, instance, census, known: Vec::new() }
    }

    pub fn holds(&mut self, rules: &'m Rules) -> Verdict {
        match rules {
            Rules::Group(operator, members) => {
                operator.combine(members.iter().map(|own| self.holds(own)))
            }
            Rules::One(rule) => self.meeting(rule).map(|rows| !rows.is_empty()),
        }
    }

    /// The rows that meet `rule`.
    pub fn meeting(&mut self, rule: &'m Rule) -> Result<Vec<Row<'m>>, String> {
        if let Expression::Unevaluable(cause) = &rule.expression {
            return Err(cause.clone());
        }
        let matcher = Matcher::new(self.template, &rule.wanted, self.census);
        let place =
            self.known.iter().position(|own| own.0 == rule.wanted).unwrap_or(self.known.len());
        if place == self.known.len() {
            self.known.push((&rule.wanted, matcher.rows(self.instance)?));
        }
        // The root's own binding comes last, and is what `SELF` means.
        let meeting = filter(&self.known[place].1, |row| {
            matcher.scope(row, row.last(), self.instance).holds(&rule.expression)
        })?;
        Ok(meeting.into_iter().cloned().collect())
    }
}
