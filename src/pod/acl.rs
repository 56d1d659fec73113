//! ACL documents ([WAC, section 4](https://solidproject.org/TR/wac#authorization-rule)).

use super::Modes;
use crate::identity::BaseUrl;
use crate::rdf::vocab::{acl, foaf, rdf};
use crate::store::ResourcePath;
use foldhash::HashMap;
use oxrdf::{NamedOrBlankNode, Term, Triple};

pub struct Acl {
    pub authorizations: Vec<Authorization>,
    /// Why the document would not do what its author meant. Only new documents are refused for it.
    pub fault: Option<String>,
}

#[derive(Default)]
pub struct Authorization {
    pub modes: Modes,
    /// It names the ACL's own resource with `acl:accessTo`.
    pub applies_directly: bool,
    /// It names the ACL's own container with `acl:default`.
    pub is_inherited: bool,
    pub everyone: bool,
    pub authenticated: bool,
    pub agents: Vec<String>,
    pub groups: Vec<String>,
    pub origins: Vec<String>,
}

/// An authorization while its triples are gathered.
#[derive(Default)]
struct Draft {
    authorization: Authorization,
    is_typed: bool,
    has_target: bool,
    has_mode: bool,
    has_subject: bool,
    misspelt_mode: Option<String>,
    fault: Option<String>,
}

impl Acl {
    pub fn new(triples: &[Triple], resource: &ResourcePath, base: &BaseUrl) -> Self {
        let mut order: Vec<&NamedOrBlankNode> = Vec::new();
        let mut drafts: HashMap<_, Draft> = HashMap::default();
        for triple in triples.iter().filter(|triple| is_about_authorization(triple)) {
            let draft = drafts.entry(&triple.subject).or_insert_with(|| {
                order.push(&triple.subject);
                Draft::default()
            });
            draft.take_in(triple, |url| base.path_of(url).as_ref() == Some(resource));
        }
        let mut acl = Self { authorizations: Vec::new(), fault: None };
        for (name, draft) in order.into_iter().filter_map(|name| Some((name, drafts.remove(name)?)))
        {
            acl.fault =
                acl.fault.or_else(|| Some(format!("the authorization {name} {}", draft.fault()?)));
            acl.authorizations.extend(draft.is_typed.then_some(draft.authorization));
        }
        let applies = |rule: &Authorization| {
            rule.applies_directly || (rule.is_inherited && resource.is_container())
        };
        if acl.fault.is_none() && !triples.is_empty() && !acl.authorizations.iter().any(applies) {
            let url = base.url(resource);
            acl.fault = Some(format!(
                "no acl:Authorization names <{url}> with acl:accessTo or acl:default"
            ));
        }
        acl
    }
}

fn is_about_authorization(triple: &Triple) -> bool {
    let predicates = [
        acl::MODE,
        acl::ACCESS_TO,
        acl::DEFAULT,
        acl::AGENT,
        acl::AGENT_CLASS,
        acl::AGENT_GROUP,
        acl::ORIGIN,
    ];
    predicates.contains(&triple.predicate.as_ref())
        || (triple.predicate == rdf::TYPE && triple.object.as_ref() == acl::AUTHORIZATION.into())
}

impl Draft {
    fn take_in(&mut self, triple: &Triple, is_own_resource: impl Fn(&str) -> bool) {
        let (predicate, rule) = (triple.predicate.as_ref(), &mut self.authorization);
        let Term::NamedNode(object) = &triple.object else {
            self.fault =
                Some(format!("has {} for {predicate}, where an IRI belongs", triple.object));
            return;
        };
        self.has_target |= matches!(predicate, acl::ACCESS_TO | acl::DEFAULT);
        self.has_mode |= predicate == acl::MODE;
        self.has_subject |=
            matches!(predicate, acl::AGENT | acl::AGENT_CLASS | acl::AGENT_GROUP | acl::ORIGIN);
        match (predicate, object.as_ref()) {
            (rdf::TYPE, _) => self.is_typed = true,
            (acl::ACCESS_TO, target) => rule.applies_directly |= is_own_resource(target.as_str()),
            (acl::DEFAULT, target) => rule.is_inherited |= is_own_resource(target.as_str()),
            (acl::AGENT, agent) => rule.agents.push(agent.as_str().into()),
            (acl::AGENT_GROUP, group) => rule.groups.push(group.as_str().into()),
            (acl::ORIGIN, origin) => rule.origins.push(origin.as_str().into()),
            (acl::AGENT_CLASS, foaf::AGENT) => rule.everyone = true,
            (acl::AGENT_CLASS, acl::AUTHENTICATED_AGENT) => rule.authenticated = true,
            (acl::MODE, mode) if let Some(mode) = Modes::from_iri(mode.as_str()) => {
                rule.modes |= mode
            }
            // Terms of other vocabularies are extensions, which grant nothing here; these are slips.
            (_, unknown)
                if [acl::PREFIX.1, foaf::PREFIX.1]
                    .iter()
                    .any(|own| unknown.as_str().starts_with(own)) =>
            {
                let slip =
                    if predicate == acl::MODE { &mut self.misspelt_mode } else { &mut self.fault };
                *slip = Some(format!("has the unknown value {unknown} for {predicate}"));
            }
            _ => {}
        }
    }

    fn fault(&self) -> Option<&str> {
        let needs = [
            (self.is_typed, "lacks `a acl:Authorization`"),
            (self.has_target, "has neither acl:accessTo nor acl:default"),
            (self.has_mode, "has no acl:mode"),
            (self.has_subject, "has no acl:agent, acl:agentClass, acl:agentGroup or acl:origin"),
        ];
        // WAC has unknown modes ignored, so one counts only where it leaves the rule without effect.
        let misspelt_mode =
            self.misspelt_mode.as_deref().filter(|_| self.authorization.modes == Modes::NONE);
        self.fault
            .as_deref()
            .or(misspelt_mode)
            .or(needs.into_iter().find(|(is_met, _)| !is_met).map(|(_, fault)| fault))
    }
}
