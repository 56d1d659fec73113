//! The ACL that a derived resource shows: its source's, without the right to write.

use super::{Access, Modes, PodError};
use crate::rdf::vocab::{acl, foaf, rdf};
use crate::store::ResourcePath;
use oxrdf::{NamedNode, NamedNodeRef, Triple};

pub fn triples(
    access: &Access<'_>,
    derived: &ResourcePath,
    source: &ResourcePath,
) -> Result<Vec<Triple>, PodError> {
    let url = access.pods.base.url(derived);
    let mut triples = Vec::new();
    for (number, rule) in (1..).zip(access.effective_acl(source)?.authorizations()) {
        let modes = rule.modes & (Modes::READ | Modes::CONTROL);
        if modes == Modes::NONE {
            continue;
        }
        let subject = NamedNode::new_unchecked(format!("{url}.acl#source{number}"));
        let mut say = |predicate, object: NamedNodeRef<'_>| {
            triples.push(Triple::new(subject.clone(), predicate, object))
        };
        say(rdf::TYPE, acl::AUTHORIZATION);
        say(acl::ACCESS_TO, NamedNodeRef::new_unchecked(&url));
        if derived.is_container() {
            say(acl::DEFAULT, NamedNodeRef::new_unchecked(&url));
        }
        for (predicate, objects) in [
            (acl::AGENT, &rule.agents),
            (acl::AGENT_GROUP, &rule.groups),
            (acl::ORIGIN, &rule.origins),
        ] {
            objects.iter().for_each(|object| say(predicate, NamedNodeRef::new_unchecked(object)));
        }
        let classes = [
            rule.everyone.then_some(foaf::AGENT),
            rule.authenticated.then_some(acl::AUTHENTICATED_AGENT),
        ];
        classes.into_iter().flatten().for_each(|class| say(acl::AGENT_CLASS, class));
        modes.iris().for_each(|mode| say(acl::MODE, mode));
    }
    Ok(triples)
}
