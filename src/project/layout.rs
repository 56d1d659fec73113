//! The rules that follow from where a resource lies.

use super::{Area, ModelHistory, Place};
use crate::pod::Traits;
use crate::store::{ResourcePath, Snapshot, StoreError};

pub const STEP_TYPE: &str = "application/x-step";
const KEPT_WITH_PROJECT: &str = "this is part of the project; to delete the project, POST {\"type\": \"delete-project\"} to its jobs/";

pub fn traits(path: &ResourcePath) -> Traits {
    let plain = Traits::default();
    let permanent = Traits { permanent: Some(KEPT_WITH_PROJECT), ..plain };
    let area = match Place::of(path) {
        Place::Elsewhere => return plain,
        Place::Registry => {
            return Traits { permanent: Some("the project registry cannot be deleted"), ..plain };
        }
        Place::QueryEndpoint => {
            return Traits { read_only: Some("the SPARQL endpoint only answers queries"), ..plain };
        }
        Place::InProject { area, .. } => area,
    };
    match area {
        Area::AccessPoint => Traits { needs_control: true, ..permanent },
        Area::Fixture => Traits { must_be_rdf: !path.is_container(), ..permanent },
        Area::Local => permanent,
        Area::Topics => Traits { has_history: true, ..plain },
        Area::Roster => Traits {
            read_only: Some(
                "partners come and go by the jobs invite, join, remove-partner and leave",
            ),
            ..plain
        },
        Area::Feed
        | Area::Status
        | Area::Relay
        | Area::Sharing
        | Area::Index { .. }
        | Area::Concepts { .. } => Traits { read_only: Some("the server makes this"), ..plain },
        Area::External => Traits {
            read_only: Some(
                "replicas are read-only; only their owner changes them, and private/needs/ chooses them",
            ),
            ..plain
        },
        Area::Events { .. } => {
            Traits { read_only: Some("events are recorded by the server, and only read"), ..plain }
        }
        Area::Imports if !path.is_container() && !path.is_acl() => {
            let name = path.split().1.to_ascii_lowercase();
            let is_opaque = [".bcf", ".bcfzip", ".zip"].iter().any(|end| name.ends_with(end));
            Traits { usual_type: Some("application/zip"), is_opaque, ..plain }
        }
        Area::Shares { name } | Area::Needs { name } if name.contains('/') => Traits {
            read_only: Some("a share or a need lies directly in its container, not in a folder"),
            ..plain
        },
        Area::Views { name } | Area::Shares { name } | Area::Needs { name }
            if !path.is_container() && !path.is_auxiliary() =>
        {
            let name = name.to_ascii_lowercase();
            let is_xml = name.ends_with("xml") || name.ends_with(".ids");
            Traits {
                usual_type: Some(if is_xml { "application/xml" } else { "application/json" }),
                is_opaque: is_xml || name.ends_with(".json"),
                is_interpreted: true,
                max_bytes: Some(crate::views::MAX_BYTES as u64),
                ..plain
            }
        }
        Area::Queue | Area::Job => Traits {
            read_only: Some("jobs are started with a POST to jobs/, and only read afterwards"),
            ..plain
        },
        Area::Derived { .. } => Traits {
            read_only: Some("derived resources are read-only; change the model or its ACL instead"),
            ..plain
        },
        Area::Models { derived }
            if derived.parent().is_some_and(|workspace| is_workspace(&workspace)) =>
        {
            permanent
        }
        Area::Models { .. } if !path.is_container() && !path.is_acl() => {
            let name = path.split().1.to_ascii_lowercase();
            let is_zip = name.ends_with(".ifczip") || name.ends_with(".zip");
            let usual_type = Some(if is_zip { "application/zip" } else { STEP_TYPE });
            Traits { usual_type, is_opaque: is_zip || name.ends_with(".ifc"), ..plain }
        }
        Area::Models { .. }
        | Area::Imports
        | Area::Views { .. }
        | Area::Shares { .. }
        | Area::Needs { .. }
        | Area::Other => plain,
    }
}

/// `derived/` mirrors `models/` down to a model, and all below that belongs to the model.
pub fn source(
    snapshot: &Snapshot<'_>,
    path: &ResourcePath,
) -> Result<Option<ResourcePath>, StoreError> {
    let described = path.described();
    let (mut source, rest) = match Place::of(described.as_ref().unwrap_or(path)) {
        Place::InProject { area: Area::Derived { models, rest }, .. } => (models, rest),
        Place::InProject { area: Area::Events { subject }, .. } => return Ok(Some(subject)),
        _ => return Ok(None),
    };
    for name in rest.split_terminator('/') {
        let folder = source.join(name).twin();
        if !snapshot.has(&folder)? {
            return Ok(Some(folder.twin()));
        }
        source = folder;
    }
    Ok(Some(source))
}

/// Each project has a query index of its own.
pub fn partitions(
    snapshot: &Snapshot<'_>,
    root: &ResourcePath,
) -> Result<Vec<ResourcePath>, StoreError> {
    if !root.is_pod_root() {
        return Ok(Vec::new());
    }
    let registry = root.join("projects/");
    let members =
        snapshot.members(&registry)?.into_iter().map(|member| registry.join(&member.name));
    Ok(members.filter(ResourcePath::is_container).collect())
}

fn is_workspace(path: &ResourcePath) -> bool {
    matches!(Place::of(path), Place::InProject { area: Area::Fixture | Area::Local, .. })
}

/// Old versions, sub-models and replicas would repeat the model, and a view's words would mix with its data.
pub fn is_named_only(path: &ResourcePath, source: &ResourcePath) -> bool {
    let history = ModelHistory::of(source).filter(|_| !source.is_container());
    let inside = history
        .and_then(|history| path.as_str().strip_prefix(history.derived.as_str())?.split_once('/'));
    match inside {
        Some((folder, rest)) => {
            matches!(folder, "versions" | "views" | "extracts" | "checkouts") && !rest.is_empty()
        }
        None => {
            traits(path).is_interpreted
                || matches!(Place::of(path), Place::InProject { area: Area::External, .. })
        }
    }
}
