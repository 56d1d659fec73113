//! Rewrites the few constructs whose work the budget would not see, and bounds a query's size,
//! because planning cannot be interrupted.

use super::{QueryError, budget};
use oxrdf::{Literal, NamedNodeRef, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern};

const MAX_PATTERNS: usize = 300;
const MAX_EXPRESSIONS: usize = 20_000;
/// One REPLACE makes at most the product of these two.
const MAX_REPLACED_BYTES: usize = 256 << 10;
const MAX_REPLACEMENT_BYTES: usize = 1 << 10;

const SPEND: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("urn:bimpod:spend");
const AT_MOST: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("urn:bimpod:at-most");

pub fn evaluator() -> QueryEvaluator {
    QueryEvaluator::new()
        .with_custom_function(SPEND.into(), |_| {
            budget::spend_on_text();
            Some(Literal::from(true).into())
        })
        .with_custom_function(AT_MOST.into(), |arguments| {
            let [Term::Literal(text), Term::Literal(limit)] = arguments else { return None };
            if text.value().len() > limit.value().parse().ok()? {
                let cause =
                    format!("an argument of REPLACE is longer than {} bytes", limit.value());
                budget::stop(QueryError::TooLarge(cause));
            }
            Some(text.clone().into())
        })
}

pub fn insert(pattern: &mut GraphPattern) -> Result<(), QueryError> {
    Guards::default().pattern(pattern).map(drop)
}

#[derive(Default)]
struct Guards {
    patterns: usize,
    expressions: usize,
}

impl Guards {
    /// Returns whether a row of `pattern` may bind nothing. Joining such rows copies no term.
    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<bool, QueryError> {
        use GraphPattern as P;
        self.patterns += if let P::Bgp { patterns } = pattern { patterns.len() } else { 1 };
        if self.patterns > MAX_PATTERNS {
            return Err(QueryError::TooLarge(format!(
                "the query has more than {MAX_PATTERNS} patterns"
            )));
        }
        let is_variable = |term: &TermPattern| {
            matches!(term, TermPattern::Variable(_) | TermPattern::BlankNode(_))
        };
        let both_empty = match pattern {
            P::Join { left, right } | P::Lateral { left, right } | P::Minus { left, right } => {
                self.pattern(left)? & self.pattern(right)?
            }
            P::LeftJoin { left, right, expression } => {
                expression.iter_mut().try_for_each(|condition| self.expression(condition))?;
                let may_be_empty = self.pattern(left)?;
                self.pattern(right)?;
                may_be_empty
            }
            P::Union { left, right } => return Ok(self.pattern(left)? | self.pattern(right)?),
            P::Bgp { patterns } => {
                return Ok(!patterns.iter().any(|triple| {
                    let open_predicate = matches!(triple.predicate, NamedNodePattern::Variable(_));
                    open_predicate || is_variable(&triple.subject) || is_variable(&triple.object)
                }));
            }
            P::Path { subject, object, .. } => {
                return Ok(!is_variable(subject) && !is_variable(object));
            }
            P::Values { bindings, .. } => {
                return Ok(bindings.iter().any(|row| row.iter().all(Option::is_none)));
            }
            P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
                self.expression(expression)?;
                return self.pattern(inner);
            }
            P::OrderBy { inner, expression } => {
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key)?;
                }
                return self.pattern(inner);
            }
            P::Group { inner, aggregates, .. } => {
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.expression(expr)?;
                    }
                }
                return self.pattern(inner).map(|_| true);
            }
            P::Project { inner, .. } => return self.pattern(inner).map(|_| true),
            P::Graph { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::Slice { inner, .. }
            | P::Service { inner, .. } => return self.pattern(inner),
        };
        if both_empty {
            let expr = Expression::FunctionCall(Function::Custom(SPEND.into()), Vec::new());
            *pattern = P::Filter { expr, inner: Box::new(std::mem::take(pattern)) };
        }
        Ok(both_empty || matches!(pattern, P::Minus { .. }))
    }

    fn expression(&mut self, expression: &mut Expression) -> Result<(), QueryError> {
        use Expression as E;
        self.expressions += 1;
        if self.expressions > MAX_EXPRESSIONS {
            return Err(QueryError::TooLarge(format!(
                "the query has more than {MAX_EXPRESSIONS} expressions"
            )));
        }
        let operands: Vec<&mut Expression> = match expression {
            E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => Vec::new(),
            E::Exists(pattern) => return self.pattern(pattern).map(drop),
            E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => vec![a],
            E::Or(a, b)
            | E::And(a, b)
            | E::Equal(a, b)
            | E::SameTerm(a, b)
            | E::Greater(a, b)
            | E::GreaterOrEqual(a, b)
            | E::Less(a, b)
            | E::LessOrEqual(a, b)
            | E::Add(a, b)
            | E::Subtract(a, b)
            | E::Multiply(a, b)
            | E::Divide(a, b) => vec![a, b],
            E::If(a, b, c) => vec![a, b, c],
            E::In(a, list) => list.iter_mut().chain([&mut **a]).collect(),
            E::Coalesce(list) | E::FunctionCall(_, list) => list.iter_mut().collect(),
        };
        operands.into_iter().try_for_each(|operand| self.expression(operand))?;
        if let E::FunctionCall(Function::Replace, arguments) = expression
            && let [text, _, replacement, ..] = &mut arguments[..]
        {
            limit_length(text, MAX_REPLACED_BYTES);
            limit_length(replacement, MAX_REPLACEMENT_BYTES);
        }
        Ok(())
    }
}

fn limit_length(text: &mut Expression, limit: usize) {
    let unguarded = std::mem::replace(text, Expression::Coalesce(Vec::new()));
    let arguments = vec![unguarded, Literal::from(limit as i64).into()];
    *text = Expression::FunctionCall(Function::Custom(AT_MOST.into()), arguments);
}
