//! A file's concept templates, each expanded with all that it refers to.

use super::expression::Expression;
use super::grammar::{self, Tolerance};
use super::template::{Constraint, Name, Step, Template};
use crate::text::Refusal;
use crate::text::xml::Element;
use crate::views::regexes::Regexes;
use crate::views::{classes, names};
use foldhash::HashMap;
use std::collections::BTreeSet;
use std::ops::Range;

/// For one file. References can multiply a few lines without end.
const MAX_STEPS: u32 = 500_000;
const MAX_DEPTH: usize = 100;

pub struct Library<'x> {
    by_uuid: HashMap<String, &'x Element>,
    attributes: HashMap<(&'static str, &'x str), Result<&'static str, String>>,
    types: HashMap<&'x str, Result<&'static str, String>>,
    warnings: BTreeSet<(u64, String)>,
    steps: u32,
    pub regexes: Regexes,
}

/// The attribute rules that a template, or an entity rule itself, gives to a step.
#[derive(Clone)]
struct Part<'x> {
    template: Option<&'x Element>,
    rules: Vec<&'x Element>,
    prefix: String,
}

struct Expansion<'l, 'x> {
    library: &'l mut Library<'x>,
    template: Template,
    /// The templates that the current step lies in, once for each level.
    within: Vec<Vec<&'x Element>>,
    /// The unknown name that the current step lies below.
    slip: Option<String>,
    constraints: Vec<(u32, Range<u32>, &'x Element, String)>,
}

impl<'x> Library<'x> {
    pub fn new(templates: &[&'x Element]) -> Self {
        let by_uuid = templates.iter().rev().map(|&own| (key(own, "uuid"), own)).collect();
        Self {
            by_uuid,
            attributes: HashMap::default(),
            types: HashMap::default(),
            warnings: BTreeSet::new(),
            steps: 0,
            regexes: Regexes::default(),
        }
    }

    pub fn warn(&mut self, place: &Element, message: String) {
        self.warnings.insert((place.line, message));
    }

    pub fn into_warnings(self, most: usize) -> Vec<String> {
        let more = (self.warnings.len() > most)
            .then(|| format!("and {} more in the view", self.warnings.len() - most));
        let first = self.warnings.into_iter().take(most);
        first
            .map(|(line, message)| format!("line {line} of the view: {message}"))
            .chain(more)
            .collect()
    }

    /// `parts` are UUIDs, each with a prefix for its RuleIDs.
    pub fn expand(
        &mut self,
        parts: &[(String, String)],
        user: &'x Element,
    ) -> Result<Template, Refusal> {
        let mut own = Expansion {
            library: self,
            template: Template::default(),
            within: Vec::new(),
            slip: None,
            constraints: Vec::new(),
        };
        let (parts, fault) = own.parts(parts, "", user);
        own.template.fault = fault;
        own.template.root = own.entity_step(Name::Anything, None, "", &parts);
        let template = own.finish();
        if self.steps > MAX_STEPS {
            return Err(Refusal::at(
                user.line,
                format!("the templates expand to more than {MAX_STEPS} rules"),
            ));
        }
        Ok(template)
    }

    fn type_name(&mut self, name: &'x str) -> Result<&'static str, String> {
        self.types.entry(name).or_insert_with(|| names::entity_or_type(name)).clone()
    }

    /// The first of its list.
    fn applicable_entity(&mut self, template: &'x Element) -> Option<&'static str> {
        self.type_name(template.attribute("applicableEntity")?.split_whitespace().next()?).ok()
    }
}

impl<'x> Expansion<'_, 'x> {
    /// With a fault if one is missing. A template that refers to itself is followed once more.
    fn parts(
        &mut self,
        references: &[(String, String)],
        prefix: &str,
        user: &Element,
    ) -> (Vec<Part<'x>>, Option<String>) {
        let (mut parts, mut fault) = (Vec::new(), None);
        for (uuid, own_prefix) in references {
            let Some(&template) = self.library.by_uuid.get(uuid) else {
                let cause = fault.insert(format!("the file has no template {uuid:.40}"));
                self.library.warn(user, cause.clone());
                continue;
            };
            if self.within.iter().flatten().filter(|&&own| std::ptr::eq(own, template)).count() < 2
            {
                parts.push(Part {
                    template: Some(template),
                    rules: template.items("Rules", "AttributeRule"),
                    prefix: format!("{prefix}{own_prefix}"),
                });
            }
        }
        (parts, fault)
    }

    fn begin(&mut self, name: Name, rule: Option<&'x Element>, prefix: &str) -> Step {
        let number = self.library.steps;
        self.library.steps += 1;
        if let Some(id) = rule.and_then(|rule| rule.attribute("RuleID")) {
            let (steps, slip) =
                self.template.parameters.entry(format!("{prefix}{id}")).or_default();
            steps.extend(self.slip.is_none().then_some(number));
            *slip = slip.take().or_else(|| self.slip.clone());
        }
        Step { numbers: number..number, name, ..Step::default() }
    }

    fn end(&mut self, mut step: Step, rule: Option<&'x Element>, prefix: &str) -> Step {
        step.numbers.end = self.library.steps;
        let first = self.constraints.len();
        for constraint in rule.into_iter().flat_map(|rule| rule.items("Constraints", "Constraint"))
        {
            self.template.fault = self.template.fault.take().or_else(|| self.slip.clone());
            self.constraints.push((
                step.numbers.start,
                step.numbers.clone(),
                constraint,
                prefix.into(),
            ));
        }
        step.constraints = first..self.constraints.len();
        step.is_required |= !step.constraints.is_empty();
        step
    }

    /// All that `work` makes lies below a slip, if `name` is one.
    fn named<T>(
        &mut self,
        name: Result<Name, String>,
        rule: &Element,
        work: impl FnOnce(&mut Self, Name) -> T,
    ) -> T {
        let before = self.slip.clone();
        if let (Err(cause), None) = (&name, &before) {
            self.library.warn(rule, cause.clone());
            self.slip = Some(cause.clone());
        }
        let made = work(self, name.unwrap_or(Name::Unknown));
        self.slip = before;
        made
    }

    fn entity_step(
        &mut self,
        name: Name,
        rule: Option<&'x Element>,
        prefix: &str,
        parts: &[Part<'x>],
    ) -> Step {
        let mut step = self.begin(name, rule, prefix);
        if self.library.steps <= MAX_STEPS && self.within.len() < MAX_DEPTH {
            self.within.push(parts.iter().filter_map(|part| part.template).collect());
            for part in parts {
                let owner = match name {
                    Name::Entity(own, _) | Name::Type(own) => Some(own),
                    _ => part.template.and_then(|own| self.library.applicable_entity(own)),
                };
                step.children.extend(
                    part.rules.iter().map(|own| {
                        self.attribute_step(own, owner.unwrap_or("IfcRoot"), &part.prefix)
                    }),
                );
            }
            self.within.pop();
            step.variants =
                (0..parts.len()).flat_map(|place| self.variants(parts, place)).collect();
        }
        step.is_required = step.children.iter().any(|child| child.is_required);
        self.end(step, rule, prefix)
    }

    /// The sub-templates for narrower entities, or all of them where the template only groups them.
    fn variants(&mut self, parts: &[Part<'x>], place: usize) -> Vec<Step> {
        let Some(template) = parts[place].template else { return Vec::new() };
        let (own_entity, mut variants) = (self.library.applicable_entity(template), Vec::new());
        for sub in template.all("SubTemplates").flat_map(|list| list.all("ConceptTemplate")) {
            let entity = self.library.applicable_entity(sub);
            if !parts[place].rules.is_empty() && (entity.is_none() || entity == own_entity) {
                continue;
            }
            let (mut narrowed, rules) = (parts.to_vec(), sub.items("Rules", "AttributeRule"));
            let part = &mut narrowed[place];
            part.rules.retain(|own| {
                rules
                    .iter()
                    .all(|other| other.attribute("AttributeName") != own.attribute("AttributeName"))
            });
            part.rules.extend(rules);
            part.template = Some(sub);
            let name = entity.map_or(Name::Anything, |own| self.kind(own));
            variants.push(self.entity_step(name, None, "", &narrowed));
        }
        variants
    }

    fn attribute_step(&mut self, rule: &'x Element, owner: &'static str, prefix: &str) -> Step {
        let written = rule.attribute("AttributeName").unwrap_or_default();
        let name = self
            .library
            .attributes
            .entry((owner, written))
            .or_insert_with(|| names::attribute(owner, written, true));
        let name = name.clone().map(Name::Attribute);
        self.named(name, rule, |this, name| {
            let mut step = this.begin(name, Some(rule), prefix);
            step.children = rule
                .items("EntityRules", "EntityRule")
                .into_iter()
                .map(|own| this.entity_rule(own, prefix))
                .collect();
            step.is_required =
                !step.children.is_empty() && step.children.iter().all(|child| child.is_required);
            this.end(step, Some(rule), prefix)
        })
    }

    fn entity_rule(&mut self, rule: &'x Element, prefix: &str) -> Step {
        let name = self
            .library
            .type_name(rule.attribute("EntityName").unwrap_or_default())
            .map(|own| self.kind(own));
        self.named(name, rule, |this, name| {
            let mut parts = this.parts(&references(rule), prefix, rule).0;
            parts.push(Part {
                template: None,
                rules: rule.items("AttributeRules", "AttributeRule"),
                prefix: prefix.into(),
            });
            this.entity_step(name, Some(rule), prefix, &parts)
        })
    }

    fn kind(&mut self, name: &'static str) -> Name {
        let Some(entity) = names::known_entity(name) else { return Name::Type(name) };
        self.template.reaches_property_sets |= entity.is_a("IfcPropertySetDefinition");
        Name::Entity(name, classes::stand_in(name))
    }

    fn finish(mut self) -> Template {
        for (step, below, element, prefix) in self.constraints {
            let text = element.attribute("Expression").unwrap_or_default();
            let lookup = |name: &str| self.template.parameter(&format!("{prefix}{name}"));
            let expression =
                grammar::parse(text, &lookup, Tolerance::default(), &mut self.library.regexes)
                    .unwrap_or_else(|cause| {
                        let cause =
                            format!("the constraint \"{text:.120}\" cannot be evaluated: {cause}");
                        self.library.warn(element, cause.clone());
                        Expression::Unevaluable(cause)
                    });
            let is_local = expression
                .operands()
                .iter()
                .all(|own| own.steps.is_empty() || own.steps.iter().any(|own| below.contains(own)));
            self.template.constraints.push(Constraint { step, expression, is_local });
        }
        self.template
    }
}

/// An attribute that compares in any letter case, or empty text.
pub fn key(element: &Element, attribute: &str) -> String {
    element.attribute(attribute).unwrap_or_default().to_ascii_lowercase()
}

/// The UUID and the prefix of each template that `user` refers to. 1.2 has no `References` around them.
pub fn references(user: &Element) -> Vec<(String, String)> {
    let holders = [user].into_iter().chain(user.all("References"));
    let found = holders.flat_map(|holder| {
        holder.all("Template").map(|own| {
            (
                key(own, "ref"),
                own.attribute("IdPrefix")
                    .or(holder.attribute("IdPrefix"))
                    .unwrap_or_default()
                    .into(),
            )
        })
    });
    found.collect()
}
