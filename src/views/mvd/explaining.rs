//! Why an instance fails a concept, in the words of the concept's own RuleIDs.

use super::comparing::Census;
use super::expression::{Benchmark, Expression, Metric, Operator, Term};
use super::matching::{Item, Matcher};
use super::rules::{Condition, Evaluation, Rule, Rules};
use super::template::{Name, Step};
use crate::ifc::Instance;
use crate::views::checking::{listed, quoted};
use itertools::Itertools;
use std::cmp::Ordering::{Equal, Greater, Less};

/// How many terms were met before the one that failed, and the words.
type Reason = (usize, String);

impl Condition {
    /// `should_hold` is what was asked, and what is not so.
    pub fn explain(&self, instance: Instance<'_>, census: &Census, should_hold: bool) -> String {
        if self.sources().is_empty() {
            return match should_hold {
                true => {
                    self.gap(instance).ok().flatten().unwrap_or_else(|| self.unmet_constraints())
                }
                false => "it has what the concept describes".into(),
            };
        }
        self.reason(&self.rules, instance, census, should_hold).1
    }

    /// For a concept without rules: what is missing along its template, unless any of its branches is there.
    pub fn gap(&self, instance: Instance<'_>) -> Result<Option<String>, String> {
        let (root, item) = (&self.template.root, Item::Instance(instance));
        let variants: Vec<_> =
            root.variants.iter().filter(|own| own.fits(&item, instance)).collect();
        let steps = Some(variants).filter(|own| !own.is_empty()).unwrap_or(vec![root]);
        let branches: Vec<_> = steps.iter().flat_map(|own| &own.children).collect();
        let gaps: Vec<_> = branches.iter().map(|own| gap_along(own, instance, instance)).collect();
        match Operator::Or.combine(gaps.iter().map(|own| own.clone().map(|own| own.is_none())))? {
            _ if branches.is_empty() => Err("its template has no rules for this class".into()),
            true => Ok(None),
            false => Ok(Some(format!(
                "it has no {}",
                listed(gaps.into_iter().flatten().flatten(), "or")
            ))),
        }
    }

    fn reason(
        &self,
        rules: &Rules,
        instance: Instance<'_>,
        census: &Census,
        should_hold: bool,
    ) -> Reason {
        let (operator, members) = match rules {
            Rules::One(rule) if should_hold => return self.unmet(rule, instance, census),
            Rules::One(rule) => {
                return (0, format!("it must not be that {}", words(&rule.expression)));
            }
            Rules::Group(operator, members) => (*operator, members),
        };
        let holds = |own: &Rules| Evaluation::new(self, instance, census).holds(own).ok();
        let holding = members.iter().filter(|own| holds(own) == Some(true)).count();
        let mut wanted = should_hold != operator.negates();
        if matches!(operator, Operator::Xor | Operator::Nxor) && holding > 0 {
            wanted = false;
        }
        let reasons = members
            .iter()
            .filter(|own| holds(own) == Some(!wanted))
            .map(|own| self.reason(own, instance, census, wanted));
        // Of several ways to meet it, the one that it comes nearest to.
        reasons.min_by_key(|own| std::cmp::Reverse(own.0)).unwrap_or_default()
    }

    fn unmet(&self, rule: &Rule, instance: Instance<'_>, census: &Census) -> Reason {
        let matcher = Matcher::new(&self.template, &rule.wanted, census);
        let mut rows = matcher.rows(instance).unwrap_or_default();
        let terms = match &rule.expression {
            Expression::Group(Operator::And, members) => &members[..],
            one => std::slice::from_ref(one),
        };
        for (place, expression) in terms.iter().enumerate() {
            let scope = |row| matcher.scope(row, <[_]>::last(row), instance);
            let meeting: Vec<_> = rows
                .iter()
                .filter(|row| scope(row).holds(expression) == Ok(true))
                .cloned()
                .collect();
            if !meeting.is_empty() {
                rows = meeting;
                continue;
            }
            if let (0, Some(gap)) = (place, self.gap_before(expression, instance)) {
                return (0, format!("it has no {gap}"));
            }
            let found = match expression {
                Expression::Term(term)
                    if term.left.metric != Metric::Exists && term.left.metric != Metric::Unique =>
                {
                    let values = listed(
                        rows.iter()
                            .flat_map(|row| scope(row).spelled(&term.left))
                            .map(|own| quoted(&own)),
                        "and",
                    );
                    format!(", but it has {}", if values.is_empty() { "none" } else { &values })
                }
                _ => String::new(),
            };
            let context = if place == 0 {
                String::new()
            } else {
                format!("where {}, ", terms[..place].iter().map(words).join(" and "))
            };
            return (place, format!("{context}{}{found}", phrase(expression, true)));
        }
        (0, self.unmet_constraints())
    }

    /// For a term that asks only that something exists: where the way to it ends.
    fn gap_before(&self, expression: &Expression, instance: Instance<'_>) -> Option<String> {
        let Expression::Term(term) = expression else { return None };
        let mut branches = self.template.root.children.iter();
        let branch = branches.find(|own| own.leads_to(&term.left.steps));
        gap_along(
            branch.filter(|_| term.left.metric == Metric::Exists && is_affirmed(term))?,
            instance,
            instance,
        )
        .ok()?
    }

    fn unmet_constraints(&self) -> String {
        let constraints = self.template.constraints.iter().map(|own| words(&own.expression));
        format!("it has nothing that fits the template, in which {}", listed(constraints, "and"))
    }
}

/// Follows the template for as long as it does not branch.
fn gap_along(
    step: &Step,
    owner: Instance<'_>,
    root: Instance<'_>,
) -> Result<Option<String>, String> {
    let Name::Attribute(attribute) = step.name else {
        return Err("its template names an attribute that IFC does not have".into());
    };
    let (items, mut deeper) = (step.items(owner).0, None);
    for item in items.iter().filter(|own| !matches!(own, Item::Value(value, _) if value.as_str().is_some_and(|own| own.trim().is_empty()))) {
        let mut kinds = step.children.iter().filter(|own| own.fits(item, root)).peekable();
        if step.children.is_empty() || (step.children.len() > 1 && kinds.peek().is_some()) {
            return Ok(None);
        }
        for kind in kinds {
            let (Item::Instance(inner), [next]) = (item, &kind.children[..]) else { return Ok(None) };
            let Some(gap) = gap_along(next, *inner, root)? else { return Ok(None) };
            deeper = Some(format!("{attribute} with {gap}"));
        }
    }
    let kinds = step.children.iter().filter_map(|own| match own.name {
        Name::Entity(name, _) => Some(name.to_owned()),
        _ => None,
    });
    let kinds = Some(listed(kinds, "or"))
        .filter(|own| !own.is_empty())
        .map(|own| format!(" of the class {own}"));
    Ok(deeper.or(Some(format!("{attribute}{}", kinds.unwrap_or_default()))))
}

fn words(expression: &Expression) -> String {
    phrase(expression, false)
}

fn phrase(expression: &Expression, is_demand: bool) -> String {
    match expression {
        Expression::Term(term) => term_phrase(term, is_demand),
        Expression::Unevaluable(cause) => cause.clone(),
        Expression::Group(operator, members) => {
            let joint = match operator {
                Operator::And | Operator::Nand => " and ",
                Operator::Or | Operator::Nor => " or ",
                Operator::Xor | Operator::Nxor => " or else ",
            };
            match (operator.negates(), is_demand) {
                (false, _) => members.iter().map(|own| phrase(own, is_demand)).join(joint),
                (true, true) => {
                    format!("it must not be that {}", members.iter().map(words).join(joint))
                }
                (true, false) => format!("not ({})", members.iter().map(words).join(joint)),
            }
        }
    }
}

fn term_phrase(term: &Term, is_demand: bool) -> String {
    let name = if term.left.name.is_empty() { "it" } else { &term.left.name };
    let right = match &term.right {
        Benchmark::Literal(text) => quoted(text),
        Benchmark::Pattern(pattern) => format!("like {}", quoted(pattern.as_str())),
        Benchmark::Parameter(other) => format!("as {}", other.name),
    };
    let has = |order| term.relation.contains(&order);
    let relation = match (has(Less), has(Equal), has(Greater)) {
        (true, false, true) => "other than ",
        (true, true, _) => "at most ",
        (true, ..) => "less than ",
        (_, true, true) => "at least ",
        (_, false, _) => "more than ",
        _ => "",
    };
    let is_affirmed = is_affirmed(term);
    let verb = if is_demand { "must be" } else { "is" };
    match term.left.metric {
        Metric::Value => format!("{name} {verb} {relation}{right}"),
        Metric::Size => format!("the size of {name} {verb} {relation}{right}"),
        Metric::Type => format!("the class of {name} {verb} {relation}{right}"),
        Metric::Exists => {
            format!("{name} {verb} {}", if is_affirmed { "given" } else { "left out" })
        }
        Metric::Unique => {
            format!("{name} {verb} {}", if is_affirmed { "unique" } else { "repeated" })
        }
    }
}

fn is_affirmed(term: &Term) -> bool {
    matches!(&term.right, Benchmark::Literal(text) if text.starts_with(['T', 't']))
        == term.relation.contains(&Equal)
}
