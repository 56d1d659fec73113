//! What a new project starts with, from the files in `acl-templates/project/`.

use super::partners::Roster;
use crate::pod::{Edit, PodError};
use crate::rdf::vocab::rdf::TYPE;
use crate::rdf::vocab::{bcfOWL, bimpod, lbds};
use crate::rdf::{self, Syntax};
use crate::store::{Resource, ResourcePath};
use oxrdf::{NamedNode, NamedNodeRef, Term, Triple};

const SKELETON: &str = include_str!("../../acl-templates/project/skeleton.ttl");
const LOCAL: &str = include_str!("../../acl-templates/project/local.ttl");
const GROUPS: &str = include_str!("../../acl-templates/project/groups.ttl");
const WORKSPACE_ACL: &str = include_str!("../../acl-templates/project/workspace.acl.ttl");
const ACLS: [(&str, &str); 5] = [
    (".acl", include_str!("../../acl-templates/project/access-point.acl.ttl")),
    ("groups.acl", include_str!("../../acl-templates/project/groups.acl.ttl")),
    ("jobs/.acl", include_str!("../../acl-templates/project/jobs.acl.ttl")),
    ("local/.acl", WORKSPACE_ACL),
    ("private/.acl", WORKSPACE_ACL),
];

pub fn create_skeleton(edit: &Edit<'_>, project: &ResourcePath) -> Result<(), PodError> {
    let base = &edit.pods.base;
    for containment in rdf::parse(SKELETON.as_bytes(), Syntax::Turtle, &base.url(project))? {
        if let Term::NamedNode(container) = containment.object
            && let Some(container) = base.path_of(container.as_str())
        {
            edit.put_container(&container, &[])?;
        }
    }
    let local = project.join("local/");
    edit.put_container(&local, &rdf::parse(LOCAL.as_bytes(), Syntax::Turtle, &base.url(&local))?)?;
    for (path, turtle) in ACLS {
        edit.put_turtle(&project.join(path), turtle)?;
    }
    // Someone who makes a project for the office must be able to work in it.
    let mut groups = GROUPS.to_owned();
    if let Some(creator) =
        edit.agent.web_id().filter(|&creator| creator != base.web_id(project.pod()))
    {
        groups += &format!(
            "\n<#members> vcard:hasMember <{creator}> .\n<#managers> vcard:hasMember <{creator}> .\n"
        );
    }
    edit.put_turtle(&project.join("groups"), groups)?;
    edit.put_service(&project.join("sparql")).map(drop)
}

/// The access point always aggregates `local/` and the partners', whatever else a client writes there.
pub fn restore_aggregation(edit: &Edit<'_>, access_point: &Resource) -> Result<(), PodError> {
    let [local, list] =
        ["local/", "partners"].map(|name| edit.pods.base.url(&access_point.path.join(name)));
    let roster = Roster::stored(edit, &access_point.path)?;
    let partners =
        roster.iter().flat_map(Roster::active).filter_map(|partner| partner.local.as_deref());
    let mut links: Vec<_> =
        [local.as_str()].into_iter().chain(partners).map(|url| (lbds::AGGREGATES, url)).collect();
    links.extend(roster.as_ref().map(|_| (bimpod::PARTNERS, list.as_str())));
    restore(edit, access_point, &links)
}

/// Likewise, `local/` always leads on to the topics.
pub fn restore_topics_link(edit: &Edit<'_>, local: &Resource) -> Result<(), PodError> {
    let topics = edit.pods.base.url(&local.path.join("topics/"));
    restore(
        edit,
        local,
        &[(TYPE, bcfOWL::PROJECT.as_str()), (bcfOWL::HAS_TOPICS_CONTAINER, &topics)],
    )
}

fn restore(
    edit: &Edit<'_>,
    container: &Resource,
    links: &[(NamedNodeRef<'_>, &str)],
) -> Result<(), PodError> {
    let subject = NamedNode::new_unchecked(edit.pods.base.url(&container.path));
    let mut own = edit.triples(container)?;
    let links = links.iter().map(|&(link, target)| {
        Triple::new(subject.clone(), link, NamedNode::new_unchecked(target))
    });
    let missing: Vec<_> = links.filter(|link| !own.contains(link)).collect();
    if !missing.is_empty() {
        own.extend(missing);
        edit.put_container(&container.path, &own)?;
    }
    Ok(())
}
