//! An office's own people on a project, in its `groups`.

use super::discovery::links;
use crate::pod::{Access, Edit, Modes, PodError};
use crate::project::issues::put_triples;
use crate::rdf::vocab::vcard;
use crate::store::{Kind, ResourcePath};
use oxrdf::{NamedNode, Triple};

pub const MEMBERS: &str = "members";
pub const MANAGERS: &str = "managers";

/// Each WebID with the name of its group. No rights are checked.
pub fn roles(
    access: &Access<'_>,
    project: &ResourcePath,
) -> Result<Vec<(String, String)>, PodError> {
    let role = |triple: &Triple| {
        let group = triple.subject.to_string();
        let name = group.trim_end_matches('>').rsplit('#').next()?.into();
        Some((links(std::slice::from_ref(triple), vcard::HAS_MEMBER).next()?, name))
    };
    Ok(triples(access, project)?.iter().filter_map(role).collect())
}

/// Each WebID once. No rights are checked.
pub fn all(access: &Access<'_>, project: &ResourcePath) -> Result<Vec<String>, PodError> {
    let (mut staff, mut seen) = (roles(access, project)?, foldhash::HashSet::default());
    staff.retain(|(web_id, _)| seen.insert(web_id.clone()));
    Ok(staff.into_iter().map(|(web_id, _)| web_id).collect())
}

/// `None` for an agent who may not know.
pub fn readable(
    access: &Access<'_>,
    local: &ResourcePath,
) -> Result<Option<Vec<String>>, PodError> {
    let project = local.parent().ok_or(PodError::NotFound)?;
    access.may(Modes::READ, &project.join("groups"))?.then(|| all(access, &project)).transpose()
}

/// Makes `web_id` a member of just these groups. Returns whether they were in any.
pub fn set_roles(
    edit: &Edit<'_>,
    project: &ResourcePath,
    web_id: &NamedNode,
    groups: &[&str],
) -> Result<bool, PodError> {
    let path = project.join("groups");
    edit.require(Modes::WRITE, &path)?;
    let mut own = triples(edit, project)?;
    let is_membership = |triple: &mut Triple| {
        triple.predicate == vcard::HAS_MEMBER && triple.object == web_id.clone().into()
    };
    let was_member = own.extract_if(.., is_membership).count() > 0;
    for name in groups {
        let group = NamedNode::new_unchecked(format!("{}#{name}", edit.pods.base.url(&path)));
        own.push(Triple::new(group, vcard::HAS_MEMBER, web_id.clone()));
    }
    put_triples(edit, &path, Kind::Document, &own).map(|()| was_member)
}

fn triples(access: &Access<'_>, project: &ResourcePath) -> Result<Vec<Triple>, PodError> {
    access.triples(&access.snapshot.resource(&project.join("groups"))?.ok_or(PodError::NotFound)?)
}
