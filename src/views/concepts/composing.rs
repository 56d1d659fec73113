//! Chosen concepts as a new mvdXML 1.2 file, in which each is mandatory.

use super::{Library, Rule, Shelf, Template};
use crate::bcf::Guid;
use crate::text::Refusal;
use crate::text::xml_out::Xml;
use crate::views::names;
use itertools::Itertools;

const NAMESPACE: &str = "http://buildingsmart-tech.org/mvd/XML/1.2";
const MAX_CONCEPTS: usize = 500;

pub struct Plan {
    pub name: String,
    /// Keys, UUIDs or names.
    pub concepts: Vec<String>,
    /// The classes to check. By default, those that each concept is for.
    pub classes: Vec<String>,
}

impl Plan {
    pub const USUAL_NAME: &str = "Composed view";
}

type Placed<'a> = (&'a Shelf, &'a Template);

struct Composer<'a> {
    /// The chosen ones first, then those that they refer to.
    templates: Vec<Placed<'a>>,
    seed: String,
}

impl Library {
    pub fn compose(&self, plan: &Plan) -> Result<String, Refusal> {
        if !(1..=MAX_CONCEPTS).contains(&plan.concepts.len()) {
            return Err(Refusal::new(format!("choose from 1 to {MAX_CONCEPTS} concepts")));
        }
        let chosen: Vec<_> = plan
            .concepts
            .iter()
            .map(|own| self.find(own).map(|own| (&*own.shelf, own.template())))
            .try_collect()?;
        let chosen = chosen.into_iter().unique_by(|own| &own.1.key).collect_vec();
        let mut roots = Vec::new();
        for (_, template) in &chosen {
            roots.extend(classes_for(template, plan)?.into_iter().map(|class| (class, *template)));
        }
        let seed = format!(
            "{} {}",
            plan.name,
            roots.iter().map(|own| format!("{} {}", own.0, own.1.key)).join(" ")
        );
        let mut composer = Composer { templates: chosen, seed };
        composer.add_referred();
        Ok(composer.write(&plan.name, &roots))
    }
}

fn classes_for(template: &Template, plan: &Plan) -> Result<Vec<&'static str>, Refusal> {
    let own = template
        .classes
        .iter()
        .filter_map(|own| names::known_entity(own))
        .map(|own| own.name)
        .collect_vec();
    let asked = plan
        .classes
        .iter()
        .flat_map(|own| own.split(','))
        .map(|own| names::entity(own.trim()).map_err(Refusal::new));
    let asked: Vec<_> = asked.try_collect()?;
    let fitting = asked
        .iter()
        .filter(|class| own.is_empty() || own.iter().any(|own| class.is_a(own)))
        .map(|own| own.name);
    match if asked.is_empty() { own.clone() } else { fitting.unique().collect() } {
        none if none.is_empty() && own.is_empty() => Err(Refusal::new(format!(
            "{:.80} names no class that it is for; give one",
            template.name
        ))),
        none if none.is_empty() => Err(Refusal::new(format!(
            "{:.80} is for {}, which is none of the given classes",
            template.name,
            own.join(" and ")
        ))),
        classes => Ok(classes),
    }
}

impl<'a> Composer<'a> {
    fn add_referred(&mut self) {
        let mut next = 0;
        while let Some(&(shelf, template)) = self.templates.get(next) {
            let mut waiting = Vec::from_iter(&template.rules);
            while let Some(rule) = waiting.pop() {
                waiting.extend(&rule.children);
                for referred in rule.references.iter().filter_map(|own| shelf.find(&own.0)) {
                    if self.templates.iter().all(|own| own.1.key != referred.key) {
                        self.templates.push((shelf, referred));
                    }
                }
            }
            next += 1;
        }
    }

    fn write(&self, name: &str, roots: &[(&str, &Template)]) -> String {
        let identity = |role: &str, name: &str| {
            vec![("uuid", Some(self.derived(role))), ("name", Some(name.into()))]
        };
        let with = |attributes: Vec<_>, key, value: &str| {
            [attributes, vec![(key, Some(value.to_owned()))]].concat()
        };
        let schema = self.templates[0].1.schemas.split_whitespace().last().unwrap_or("IFC4");
        Xml::document("mvdXML", &with(identity("file", name), "xmlns", NAMESPACE), |xml| {
            xml.list(Some("Templates"), &self.templates, |xml, own| self.template(xml, *own));
            xml.element("Views", &[], |xml| {
                xml.element(
                    "ModelView",
                    &with(identity("view", name), "applicableSchema", schema),
                    |xml| {
                        xml.element("ExchangeRequirements", &[], |xml| {
                            xml.element("ExchangeRequirement", &identity("exchange", name), |_| {})
                        });
                        xml.list(
                            Some("Roots"),
                            &roots.iter().map(|own| own.0).unique().collect_vec(),
                            |xml, class| {
                                xml.element(
                                    "ConceptRoot",
                                    &with(identity(class, class), "applicableRootEntity", class),
                                    |xml| {
                                        let concepts = roots
                                            .iter()
                                            .filter(|own| own.0 == *class)
                                            .map(|own| own.1)
                                            .collect_vec();
                                        xml.list(Some("Concepts"), &concepts, |xml, own| {
                                            xml.element(
                                                "Concept",
                                                &identity(
                                                    &format!("{class} {}", own.key),
                                                    &own.name,
                                                ),
                                                |xml| self.concept(xml, own),
                                            );
                                        });
                                    },
                                );
                            },
                        );
                    },
                );
            });
        })
    }

    /// Any checker takes this to mean that something is there, as far as the template does not branch.
    fn concept(&self, xml: &mut Xml, template: &Template) {
        xml.element("Template", &[("ref", Some(self.uuid(template)))], |_| {});
        let requirement = [
            ("exchangeRequirement", Some(self.derived("exchange"))),
            ("requirement", Some("mandatory".into())),
        ];
        xml.element("Requirements", &[], |xml| xml.element("Requirement", &requirement, |_| {}));
        xml.element("TemplateRules", &[("operator", Some("or".into()))], |xml| {
            for (_, id) in ends(template) {
                xml.element(
                    "TemplateRule",
                    &[("Parameters", Some(format!("{id}[Exists]=TRUE")))],
                    |_| {},
                );
            }
        });
    }

    fn template(&self, xml: &mut Xml, (shelf, template): Placed<'_>) {
        let attributes = [
            ("uuid", Some(self.uuid(template))),
            ("name", Some(template.name.clone())),
            ("applicableSchema", Some(template.schemas.clone())),
            ("applicableEntity", Some(template.classes.join(" ")).filter(|own| !own.is_empty())),
        ];
        let ends = ends(template);
        xml.element("ConceptTemplate", &attributes, |xml| {
            xml.list(Some("Rules"), &template.rules, |xml, own| {
                self.rule(xml, own, (shelf, &ends), true)
            })
        });
    }

    fn rule(
        &self,
        xml: &mut Xml,
        rule: &Rule,
        within @ (shelf, ends): (&Shelf, &[(&Rule, String)]),
        is_attribute: bool,
    ) {
        let [kind, key, list] = if is_attribute {
            ["AttributeRule", "AttributeName", "EntityRules"]
        } else {
            ["EntityRule", "EntityName", "AttributeRules"]
        };
        let id = ends
            .iter()
            .find(|own| std::ptr::eq(own.0, rule))
            .map(|own| own.1.clone())
            .or(rule.id.as_deref().map(rule_id));
        xml.element(kind, &[(key, Some(rule.name.clone())), ("RuleID", id)], |xml| {
            // The schema has room for one.
            let referred =
                rule.references.iter().find_map(|(uuid, prefix)| Some((shelf.find(uuid)?, prefix)));
            if let Some((template, prefix)) = referred.filter(|_| !is_attribute) {
                let prefix = [(
                    "IdPrefix",
                    Some(prefix).filter(|own| !own.is_empty()).map(|own| rule_id(own)),
                )];
                xml.element("References", &prefix, |xml| {
                    xml.element("Template", &[("ref", Some(self.uuid(template)))], |_| {})
                });
            }
            xml.list(Some(list), &rule.children, |xml, own| {
                self.rule(xml, own, within, !is_attribute)
            });
            xml.list(Some("Constraints"), &rule.constraints, |xml, own| {
                xml.element("Constraint", &[("Expression", Some(own.clone()))], |_| {})
            });
        });
    }

    /// Its own, if that is well-formed and no earlier one has it.
    fn uuid(&self, template: &Template) -> String {
        let first = self
            .templates
            .iter()
            .find(|own| own.1.uuid == template.uuid)
            .is_some_and(|own| own.1.key == template.key);
        let is_well_formed =
            Guid::parse(&template.uuid).is_some_and(|own| own.to_string() == template.uuid);
        if first && is_well_formed { template.uuid.clone() } else { self.derived(&template.key) }
    }

    fn derived(&self, role: &str) -> String {
        Guid::derived(&[self.seed.as_bytes(), role.as_bytes()]).lower_case().to_string()
    }
}

/// For each branch of a template, the last attribute rule before it branches again, with a RuleID.
/// Beside branches that lead to other instances, a plain attribute such as `PredefinedType` is a detail.
fn ends(template: &Template) -> Vec<(&Rule, String)> {
    fn next<'a>(rule: &&'a Rule) -> Option<&'a Rule> {
        rule.children.iter().exactly_one().ok()?.children.iter().exactly_one().ok()
    }
    let leads_on = |rule: &Rule| {
        rule.children.iter().any(|own| !own.children.is_empty() || !own.references.is_empty())
    };
    let has_depth = template.rules.iter().any(leads_on);
    let branches = template.rules.iter().filter(|own| leads_on(own) || !has_depth);
    let ends = branches.filter_map(|own| std::iter::successors(Some(own), next).last());
    ends.map(|own| (own, rule_id(own.id.as_ref().unwrap_or(&format!("Its{}", own.name))))).collect()
}

/// As the schema allows it.
fn rule_id(text: &str) -> String {
    let id = text.replace(|own: char| !own.is_ascii_alphanumeric(), "_");
    if id.starts_with(|own: char| own.is_ascii_digit()) { format!("_{id}") } else { id }
}
