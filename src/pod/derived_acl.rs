//! The ACL that a derived resource shows: its source's, without the right to write.

use super::acl::Authorization;
use super::{Access, Modes, PodError};
use crate::rdf::vocab::{acl, foaf, rdf};
use crate::store::ResourcePath;
use oxrdf::{NamedNode, NamedNodeRef, Triple};

pub fn triples(
    access: &Access<'_>,
    derived: &ResourcePath,
    source: &ResourcePath,
) -> Result<Vec<Triple>, PodError> {
    inherited(access, derived, source, Modes::READ | Modes::CONTROL)
}

/// The rules that decide on `source`, within `most`, as an ACL of `path`.
pub(super) fn inherited(
    access: &Access<'_>,
    path: &ResourcePath,
    source: &ResourcePath,
    most: Modes,
) -> Result<Vec<Triple>, PodError> {
    let (url, acl) = (access.pods.base.url(path), access.effective_acl(source)?);
    let rules =
        (1..).zip(acl.authorizations()).filter(|(_, rule)| rule.modes & most != Modes::NONE);
    let described = rules.map(|(number, rule)| {
        describe(
            rule,
            &format!("{url}.acl#source{number}"),
            &url,
            path.is_container(),
            rule.modes & most,
        )
    });
    Ok(described.flatten().collect())
}

pub(super) fn describe(
    rule: &Authorization,
    iri: &str,
    target: &str,
    is_inherited: bool,
    modes: Modes,
) -> Vec<Triple> {
    let (subject, mut triples) = (NamedNode::new_unchecked(iri), Vec::new());
    let mut say = |predicate, object: NamedNodeRef<'_>| {
        triples.push(Triple::new(subject.clone(), predicate, object))
    };
    say(rdf::TYPE, acl::AUTHORIZATION);
    say(acl::ACCESS_TO, NamedNodeRef::new_unchecked(target));
    if is_inherited {
        say(acl::DEFAULT, NamedNodeRef::new_unchecked(target));
    }
    for (predicate, objects) in
        [(acl::AGENT, &rule.agents), (acl::AGENT_GROUP, &rule.groups), (acl::ORIGIN, &rule.origins)]
    {
        objects.iter().for_each(|object| say(predicate, NamedNodeRef::new_unchecked(object)));
    }
    let classes = [
        rule.everyone.then_some(foaf::AGENT),
        rule.authenticated.then_some(acl::AUTHENTICATED_AGENT),
    ];
    classes.into_iter().flatten().for_each(|class| say(acl::AGENT_CLASS, class));
    modes.iris().for_each(|mode| say(acl::MODE, mode));
    triples
}
