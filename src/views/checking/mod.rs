//! What a check finds, whichever form its rules have.

mod topics;

pub use topics::issues;

use crate::ifc::Instance;
use serde::Serialize;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Check {
    /// No mandatory requirement fails, and each could be evaluated.
    pub is_passed: bool,
    pub requirements: Vec<Requirement>,
    pub warnings: Vec<String>,
}

/// A facet of an IDS specification, or a concept of an mvdXML root.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Requirement {
    /// Of its specification or root.
    pub name: String,
    pub requirement: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instructions: Option<String>,
    pub is_mandatory: bool,
    pub outcome: Outcome,
    /// Of an outcome that is no one element's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub passed_count: usize,
    pub failed_count: usize,
    pub not_evaluable_count: usize,
    pub failures: Vec<Finding>,
    pub not_evaluable: Vec<Finding>,
    /// GlobalIds, or the numbers of records that have none.
    pub passes: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    #[default]
    Pass,
    Fail,
    NotEvaluable,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Finding {
    pub global_id: Option<String>,
    pub instance: u64,
    pub class: &'static str,
    pub name: Option<String>,
    pub reason: String,
}

/// On one instance.
#[derive(Clone)]
pub enum Judgement {
    Pass,
    Fail(String),
    NotEvaluable(String),
}

impl Check {
    pub fn new(requirements: Vec<Requirement>, warnings: Vec<String>) -> Self {
        let is_passed =
            requirements.iter().all(|own| !own.is_mandatory || own.outcome == Outcome::Pass);
        Self { is_passed, requirements, warnings }
    }

    /// The counts stay as they are.
    pub fn keep_of_each_list(&mut self, most: usize) {
        for own in &mut self.requirements {
            own.failures.truncate(most);
            own.not_evaluable.truncate(most);
            own.passes.truncate(most);
        }
    }
}

impl Requirement {
    pub fn judged<'m>(
        mut self,
        judgements: impl IntoIterator<Item = (Instance<'m>, Judgement)>,
    ) -> Self {
        for (instance, judgement) in judgements {
            let attributes = instance.attributes();
            let [global_id, name] =
                ["GlobalId", "Name"].map(|own| attributes.text(own).map(String::from));
            let (list, reason) = match judgement {
                Judgement::Pass => {
                    self.passes.push(global_id.unwrap_or_else(|| format!("#{}", instance.id())));
                    continue;
                }
                Judgement::Fail(reason) => (&mut self.failures, reason),
                Judgement::NotEvaluable(reason) => (&mut self.not_evaluable, reason),
            };
            let class = instance.entity().map_or("", |own| own.name);
            list.push(Finding { global_id, instance: instance.id(), class, name, reason });
        }
        (self.passed_count, self.failed_count, self.not_evaluable_count) =
            (self.passes.len(), self.failures.len(), self.not_evaluable.len());
        self.outcome = match (self.failed_count, self.not_evaluable_count) {
            (1.., _) => Outcome::Fail,
            (_, 1..) => Outcome::NotEvaluable,
            _ => self.outcome,
        };
        self
    }

    pub fn settled(self, outcome: Outcome, reason: impl Into<String>) -> Self {
        Self { outcome, reason: Some(reason.into()), ..self }
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let id = self.global_id.clone().unwrap_or_else(|| format!("#{}", self.instance));
        let name = self.name.as_ref().map(|own| format!(" {}", quoted(own))).unwrap_or_default();
        write!(out, "{}{name} ({id}): {}", self.class, self.reason)
    }
}

/// A user's text within one of our sentences.
pub fn quoted(text: &str) -> String {
    let more = if text.chars().nth(120).is_some() { "…" } else { "" };
    format!("\"{}{more}\"", format!("{text:.120}").replace(char::is_control, " "))
}

/// The first few, each once.
pub fn listed(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    use itertools::Itertools;
    match &items.into_iter().unique().take(7).collect_vec()[..] {
        all @ [_, _, _, _, _, _, _] => format!("{} {conjunction} more", all[..6].join(", ")),
        [first @ .., last] if !first.is_empty() => {
            format!("{} {conjunction} {last}", first.join(", "))
        }
        one => one.concat(),
    }
}
