//! A rule that the server keeps in an ACL, beside those that people write there.

use super::acl::Authorization;
use super::{Edit, Modes, PodError, derived_acl};
use crate::rdf::{self, Syntax};
use crate::store::ResourcePath;
use oxrdf::{NamedNode, NamedOrBlankNode};

#[derive(Clone, Default)]
pub struct Grant {
    pub agents: Vec<String>,
    pub groups: Vec<String>,
    pub is_inherited: bool,
}

impl Edit<'_> {
    /// Sets who gets Read of `path` by the rule `#name`. A resource that had no ACL keeps what it inherited.
    pub fn set_readers(
        &self,
        path: &ResourcePath,
        name: &str,
        grant: Grant,
    ) -> Result<(), PodError> {
        let (url, acl_url) = (self.pods.base.url(path), self.pods.base.url(&path.acl()));
        let is_empty = grant.agents.is_empty() && grant.groups.is_empty();
        let mut triples = match self.snapshot.resource(&path.acl())? {
            Some(acl) => self.triples(&acl)?,
            None if is_empty => return Ok(()),
            None => derived_acl::inherited(self, path, path, Modes::ALL)?,
        };
        let iri = format!("{acl_url}#{name}");
        let subject = NamedOrBlankNode::from(NamedNode::new_unchecked(&iri));
        let earlier: Vec<_> = triples.extract_if(.., |triple| triple.subject == subject).collect();
        let Grant { agents, groups, is_inherited } = grant;
        let rule = Authorization { agents, groups, ..Authorization::default() };
        let later = if is_empty {
            Vec::new()
        } else {
            derived_acl::describe(&rule, &iri, &url, is_inherited, Modes::READ)
        };
        if later != earlier {
            triples.extend(later);
            self.put_turtle(&path.acl(), rdf::serialize_at(&triples, Syntax::Turtle, &acl_url)?)?;
        }
        Ok(())
    }
}
