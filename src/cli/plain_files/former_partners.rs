//! An imported project has no partners, so what the old server kept for them stays behind.

use crate::project::partners::{RULE, Roster};
use crate::project::{Area, Place};
use crate::rdf::vocab::lbds;
use crate::store::ResourcePath;
use oxrdf::{NamedOrBlankNode, Term, Triple};
use std::collections::HashSet;
use std::path::Path;

pub struct FormerPartners {
    /// Those of the projects that had any.
    projects: Vec<ResourcePath>,
    locals: HashSet<String>,
}

impl FormerPartners {
    /// From the resources of an export, each with its file.
    pub fn among<'a>(files: impl Iterator<Item = (&'a ResourcePath, &'a Path)>) -> Self {
        let (mut projects, mut locals) = (Vec::new(), HashSet::new());
        for (path, file) in files {
            if let Place::InProject { project, area: Area::Roster } = Place::of(path) {
                let roster: Option<Roster> =
                    std::fs::read(file).ok().and_then(|own| serde_json::from_slice(&own).ok());
                locals.extend(
                    roster.into_iter().flat_map(|own| own.partners).filter_map(|own| own.local),
                );
                projects.push(project);
            }
        }
        Self { projects, locals }
    }

    /// Whether a triple of the document at `path` gives them rights, or reads their data.
    pub fn need(&self, path: &ResourcePath, triple: &Triple) -> bool {
        let is_their_rule = matches!(&triple.subject, NamedOrBlankNode::NamedNode(rule)
            if path.is_acl() && rule.as_str().rsplit_once('#').is_some_and(|own| own.1 == RULE));
        let is_their_part = matches!(&triple.object, Term::NamedNode(url)
            if triple.predicate == lbds::AGGREGATES && self.locals.contains(url.as_str()));
        (is_their_rule || is_their_part)
            && self.projects.iter().any(|own| path.as_str().starts_with(own.as_str()))
    }
}
