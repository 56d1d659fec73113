//! From XML to roots and concepts. Names match in any namespace, since those do not follow the versions.

use super::expression::{Expression, Operator};
use super::library::{Library, key, references};
use super::rules::{Condition, Rule, Rules};
use super::template::Template;
use super::{Concept, Identity, Level, Mvd, Root, grammar};
use crate::text::Refusal;
use crate::text::xml::{self, Element};
use crate::views::names;
use foldhash::HashMap;
use std::sync::Arc;

/// Each step of a template takes four levels.
pub const MAX_XML_DEPTH: usize = 256;
const MAX_WARNINGS: usize = 100;

struct Reader<'x> {
    library: Library<'x>,
    /// By the UUIDs and prefixes that they are made of.
    templates: HashMap<String, Arc<Template>>,
    defaults: Option<&'x Element>,
}

impl Mvd {
    pub fn read(top: &Element) -> Result<Self, Refusal> {
        let templates = nested(top, "Templates", "ConceptTemplate", "SubTemplates");
        let mut reader = Reader {
            library: Library::new(&templates),
            templates: HashMap::default(),
            defaults: top.child("DefaultSettings"),
        };
        let views = nested(top, "Views", "ModelView", "Views");
        let roots = views.iter().flat_map(|view| view.items("Roots", "ConceptRoot"));
        let roots = roots.map(|root| reader.root(root)).collect::<Result<Vec<_>, _>>()?;
        if roots.is_empty() {
            reader.library.warn(top, "the file has no concept roots, so it selects nothing".into());
        }
        // Also those that no concept uses, for their slips.
        for template in templates.iter().filter(|own| own.child("Rules").is_some()) {
            reader.template(&[(key(template, "uuid"), String::new())], template)?;
        }
        let exchanges =
            views.iter().flat_map(|view| view.items("ExchangeRequirements", "ExchangeRequirement"));
        Ok(Self {
            identity: identity(top),
            templates: templates
                .iter()
                .map(|own| {
                    (identity(own), own.attribute("applicableEntity").unwrap_or_default().into())
                })
                .collect(),
            exchanges: exchanges.map(identity).collect(),
            roots,
            exchange: None,
            warnings: reader.library.into_warnings(MAX_WARNINGS),
        })
    }
}

impl<'x> Reader<'x> {
    fn root(&mut self, root: &'x Element) -> Result<Root, Refusal> {
        let entity = root
            .attribute("applicableRootEntity")
            .ok_or("a concept root has no applicableRootEntity".into());
        let entity =
            entity.and_then(names::entity).map_err(|cause| self.library.warn(root, cause)).ok();
        // IfcDoc writes one without rules for every root, and means nothing by it.
        let applicability =
            root.child("Applicability").or_else(|| root.child("ApplicabilityRules"));
        let applicability = applicability.map(|own| self.condition(own)).transpose()?.flatten();
        let concepts = nested(root, "Concepts", "Concept", "SubConcepts");
        Ok(Root {
            identity: identity(root),
            entity: entity.map(|entity| entity.name),
            applicability: applicability.filter(|own| !own.is_void()),
            concepts: concepts
                .into_iter()
                .map(|own| self.concept(own))
                .collect::<Result<_, _>>()?,
        })
    }

    fn concept(&mut self, concept: &'x Element) -> Result<Concept, Refusal> {
        let base = concept
            .child("BaseConcept")
            .map_or_else(|| key(concept, "baseConcept"), |own| key(own, "ref"));
        let requirements = concept.items("Requirements", "Requirement").into_iter().map(|own| {
            let demand = match key(own, "requirement").replace(' ', "-").as_str() {
                "mandatory" => Level::Mandatory,
                "recommended" | "optional" => Level::Recommended,
                "not-relevant" => Level::NotRelevant,
                "not-recommended" => Level::NotRecommended,
                "excluded" => Level::Excluded,
                other => {
                    self.library.warn(
                        own,
                        format!(
                            "the requirement \"{other:.40}\" is unknown, and counts as excluded"
                        ),
                    );
                    Level::Excluded
                }
            };
            (key(own, "exchangeRequirement"), demand)
        });
        Ok(Concept {
            identity: identity(concept),
            overrides: Some(base)
                .filter(|base| !base.is_empty() && concept.flag("override") == Some(true)),
            requirements: requirements.collect(),
            condition: self.condition(concept)?,
        })
    }

    fn condition(&mut self, owner: &'x Element) -> Result<Option<Condition>, Refusal> {
        let parts = references(owner);
        let template = self.template(&parts, owner)?;
        let rules = self.group(owner, Operator::And, &template);
        Ok((rules.is_some() || !parts.is_empty()).then(|| Condition::new(template, rules)))
    }

    fn template(
        &mut self,
        parts: &[(String, String)],
        user: &'x Element,
    ) -> Result<Arc<Template>, Refusal> {
        let name = format!("{parts:?}");
        if !self.templates.contains_key(&name) {
            self.templates.insert(name.clone(), Arc::new(self.library.expand(parts, user)?));
        }
        Ok(self.templates[&name].clone())
    }

    /// `None` if it has no rules.
    fn group(&mut self, group: &Element, operator: Operator, template: &Template) -> Option<Rules> {
        let mut members = Vec::new();
        for child in &group.children {
            let member = if child.is("TemplateRules") || child.is("Rules") {
                match child.attribute("operator").map_or(Some(Operator::And), Operator::named) {
                    Some(operator) => self.group(child, operator, template),
                    None => Some(self.rule(
                        child,
                        Err("the operator is none of and, or, not, nand, nor, xor and nxor".into()),
                        template,
                    )),
                }
            } else if child.is("TemplateRule") {
                let text = child.attribute("Parameters").unwrap_or_default();
                let (lookup, tolerance) =
                    (|name: &str| template.parameter(name), self.tolerance(child));
                let parsed = grammar::parse(text, &lookup, tolerance, &mut self.library.regexes);
                Some(self.rule(child, parsed, template))
            } else {
                continue;
            };
            members.extend(match child.flag("negation") {
                _ if child.child("Applicability").is_some() => Some(self.rule(
                    child,
                    Err("an Applicability inside a rule is not supported".into()),
                    template,
                )),
                Some(true) => member.map(|own| Rules::Group(Operator::Nor, vec![own])),
                _ => member,
            });
        }
        (!members.is_empty()).then_some(Rules::Group(operator, members))
    }

    fn rule(
        &mut self,
        element: &Element,
        expression: Result<Expression, String>,
        template: &Template,
    ) -> Rules {
        let has_units = self
            .defaults
            .and_then(|own| own.child("Units"))
            .is_some_and(|own| !own.children.is_empty());
        let expression = expression.and_then(|own| match has_units && own.compares_numbers() {
            true => Err("numbers in the units of DefaultSettings are not supported".into()),
            false => Ok(own),
        });
        let source = element.attribute("Parameters").unwrap_or_default();
        let expression = expression
            .map_err(|cause| format!("the rule \"{source:.120}\" cannot be evaluated: {cause}"));
        if let Err(cause) = &expression {
            self.library.warn(element, cause.clone());
        }
        Rules::One(Rule::new(source, expression, template))
    }

    fn tolerance(&self, rule: &Element) -> grammar::Tolerance {
        let found = [rule].into_iter().chain(self.defaults).find_map(|own| {
            let amount = own.attribute("precision").or(own.text("precision"))?.parse().ok()?;
            Some(grammar::Tolerance {
                amount,
                is_absolute: own.flag("relativePrecision") == Some(false),
            })
        });
        found.unwrap_or_default()
    }
}

/// Of a file that must be mvdXML.
pub fn top_of(file: &[u8]) -> Result<Element, Refusal> {
    match xml::parse(file, MAX_XML_DEPTH)?.root {
        top if top.is("mvdXML") => Ok(top),
        top => Err(Refusal::at(
            top.line,
            format!("this is not mvdXML: its root is <{:.60}>", top.name),
        )),
    }
}

fn identity(element: &Element) -> Identity {
    Identity {
        uuid: key(element, "uuid"),
        name: element.attribute("name").unwrap_or_default().into(),
    }
}

/// The `item`s in the `list` of `top`, each followed by those in its `inner` list, at any depth.
pub fn nested<'x>(
    top: &'x Element,
    list: &'x str,
    item: &'x str,
    inner: &'x str,
) -> Vec<&'x Element> {
    let direct = top.all(list).flat_map(|list| list.all(item));
    direct.flat_map(|own| [own].into_iter().chain(nested(own, inner, item, inner))).collect()
}
