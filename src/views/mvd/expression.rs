//! An expression of the rule grammar, with its RuleIDs resolved to steps of a template.

use super::Verdict;
use super::grammar::Tolerance;
use regex::Regex;
use std::cmp::Ordering;

pub enum Expression {
    /// With no members, `And` holds.
    Group(Operator, Vec<Expression>),
    Term(Term),
    Unevaluable(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    And,
    Or,
    Nand,
    Nor,
    Xor,
    Nxor,
}

pub struct Term {
    pub left: Operand,
    /// How the left side may stand to the right one.
    pub relation: &'static [Ordering],
    pub right: Benchmark,
    pub tolerance: Tolerance,
}

pub struct Operand {
    /// Its RuleID.
    pub name: String,

    /// None in a constraint on the step itself.
    pub steps: Vec<u32>,
    pub metric: Metric,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Value,
    Size,
    Type,
    Unique,
    Exists,
}

pub enum Benchmark {
    /// It is read as whatever it is compared with: text, a number, a truth value or a class.
    Literal(String),
    Pattern(Regex),
    Parameter(Operand),
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "and" => Self::And,
            "or" => Self::Or,
            "nand" => Self::Nand,
            "nor" | "not" => Self::Nor,
            "xor" => Self::Xor,
            "nxor" => Self::Nxor,
            _ => return None,
        })
    }

    pub fn negates(self) -> bool {
        matches!(self, Self::Nand | Self::Nor | Self::Nxor)
    }

    /// What cannot be evaluated matters only if the others leave the result open. `Xor` means exactly one.
    pub fn combine(self, members: impl IntoIterator<Item = Verdict>) -> Verdict {
        let (mut open, mut holding) = (None, 0);
        for member in members {
            match (member, self) {
                (Ok(false), Self::And | Self::Nand) => return Ok(self.negates()),
                (Ok(true), Self::Or | Self::Nor) => return Ok(!self.negates()),
                (Ok(holds), _) => holding += usize::from(holds),
                (Err(cause), _) => _ = open.get_or_insert(cause),
            }
        }
        let holds = matches!(self, Self::And | Self::Nand) || holding == 1;
        open.map_or(Ok(holds != self.negates()), Err)
    }
}

impl Expression {
    pub const TRUE: Self = Self::Group(Operator::And, Vec::new());

    fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Group(_, members) => members.iter().flat_map(Self::terms).collect(),
            Self::Term(term) => vec![term],
            Self::Unevaluable(_) => Vec::new(),
        }
    }

    pub fn operands(&self) -> Vec<&Operand> {
        let both = self.terms().into_iter().flat_map(|term| match &term.right {
            Benchmark::Parameter(right) => vec![&term.left, right],
            _ => vec![&term.left],
        });
        both.collect()
    }

    pub fn compares_numbers(&self) -> bool {
        self.terms().iter().any(|term| {
            term.left.metric == Metric::Value
                && matches!(&term.right, Benchmark::Literal(text) if text.parse::<f64>().is_ok())
        })
    }
}
