//! Rewrites the two constructs whose work the budget would not see: joins of rows that bind
//! nothing, which copy no term, and REPLACE, which can take quadratic time and space in one call.

use super::{budget, replace};
use oxrdf::{Literal, NamedNodeRef, Variable};
use spareval::QueryEvaluator;
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

const SPEND: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("urn:bimpod:spend");
const REPLACE: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("urn:bimpod:replace");

pub fn evaluator() -> QueryEvaluator {
    QueryEvaluator::new()
        .with_custom_function(SPEND.into(), |_| {
            budget::spend();
            Some(Literal::from(true).into())
        })
        .with_custom_function(REPLACE.into(), replace::replace)
}

/// Returns whether a row of `pattern` may bind nothing.
pub fn insert(pattern: &mut GraphPattern) -> bool {
    use GraphPattern as P;
    // Only in a lateral join does the evaluator know the endpoint that a row names.
    if let P::Join { left, right } = pattern
        && matches!(**right, P::Service { name: NamedNodePattern::Variable(_), .. })
    {
        *pattern = P::Lateral { left: std::mem::take(left), right: std::mem::take(right) };
    }
    let may_be_empty = match pattern {
        P::Join { left, right } | P::Lateral { left, right } => insert(left) & insert(right),
        P::Minus { left, right } => (insert(left), insert(right)).0,
        P::LeftJoin { left, right, expression } => {
            expression.iter_mut().for_each(guard_expression);
            (insert(left), insert(right)).0
        }
        _ => return insert_inside(pattern),
    };
    if may_be_empty {
        // The variable is never bound, which keeps the planner from moving the filter into the join.
        let anchor = Expression::Variable(Variable::new_unchecked("bimpod-anchor"));
        let spend = Expression::FunctionCall(Function::Custom(SPEND.into()), Vec::new());
        let expr = Expression::Or(Box::new(anchor), Box::new(spend));
        *pattern = P::Filter { expr, inner: Box::new(std::mem::take(pattern)) };
    }
    may_be_empty
}

/// For all but joins.
fn insert_inside(pattern: &mut GraphPattern) -> bool {
    use GraphPattern as P;
    let is_open =
        |term: &TermPattern| matches!(term, TermPattern::Variable(_) | TermPattern::BlankNode(_));
    let binds = |triple: &TriplePattern| {
        is_open(&triple.subject)
            || is_open(&triple.object)
            || matches!(triple.predicate, NamedNodePattern::Variable(_))
    };
    match pattern {
        P::Bgp { patterns } => !patterns.iter().any(binds),
        P::Path { subject, object, .. } => !is_open(subject) && !is_open(object),
        P::Values { bindings, .. } => bindings.iter().any(|row| row.iter().all(Option::is_none)),
        P::Union { left, right } => insert(left) | insert(right),
        P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
            guard_expression(expression);
            insert(inner)
        }
        P::OrderBy { inner, expression } => {
            for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                guard_expression(key);
            }
            insert(inner)
        }
        P::Group { inner, aggregates, .. } => {
            for (_, aggregate) in aggregates {
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    guard_expression(expr);
                }
            }
            insert(inner) | true
        }
        P::Project { inner, .. } => insert(inner) | true,
        P::Graph { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. } => insert(inner),
        P::Service { .. } => true,
        P::Join { .. } | P::Lateral { .. } | P::Minus { .. } | P::LeftJoin { .. } => {
            insert(pattern)
        }
    }
}

fn guard_expression(expression: &mut Expression) {
    use Expression as E;
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => {}
        E::Exists(pattern) => _ = insert(pattern),
        E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => guard_expression(a),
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
        | E::Divide(a, b) => [a, b].into_iter().for_each(|operand| guard_expression(operand)),
        E::If(a, b, c) => [a, b, c].into_iter().for_each(|operand| guard_expression(operand)),
        E::In(a, list) => list.iter_mut().chain([&mut **a]).for_each(guard_expression),
        E::Coalesce(list) | E::FunctionCall(_, list) => list.iter_mut().for_each(guard_expression),
    }
    if let E::FunctionCall(function @ Function::Replace, _) = expression {
        *function = Function::Custom(REPLACE.into());
    }
}
