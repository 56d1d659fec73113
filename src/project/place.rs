//! What a path means in the layout of a pod.

use crate::store::ResourcePath;

/// The two workspaces, each with `models/` and `derived/` side by side.
const WORKSPACES: [&str; 2] = ["local/", "private/"];

/// `events/` mirrors `local/`, with this after the name of each resource that has a history.
pub const EVENTS_SUFFIX: &str = ".events";

pub enum Place {
    /// `/{pod}/projects/`
    Registry,
    /// `/{pod}/sparql`, or a project's.
    QueryEndpoint,
    InProject {
        project: ResourcePath,
        area: Area,
    },
    Elsewhere,
}

pub enum Area {
    AccessPoint,
    /// `jobs/` itself.
    Queue,
    Job,
    /// `models/` or something in it, with the same path under `derived/`.
    Models {
        derived: ResourcePath,
    },
    /// `derived/` or something in it: `models/`, and the part after `derived/`.
    Derived {
        models: ResourcePath,
        rest: String,
    },
    /// `local/` itself, which is the BCF project.
    Local,
    /// Something in a container of `local/` that could hold topics.
    Topics,
    /// The list of the project's partners.
    Roster,
    /// What partners read `local/` through.
    Feed,
    /// How current each partner's data is.
    Status,
    /// Fetches partners' resources for a browser.
    Relay,
    /// Something in `local/imports/`.
    Imports,
    /// `local/views/` or something in it, with the part after that.
    Views {
        name: String,
    },
    /// Something in `private/shares/`, with the part after that.
    Shares {
        name: String,
    },
    /// Likewise in `private/needs/`.
    Needs {
        name: String,
    },
    /// `concepts`, or something below it, with the part after `concepts/`.
    Concepts {
        name: String,
    },
    /// Something in `external/`.
    External,
    /// `index/` or something in it, with the part after that.
    Index {
        name: String,
    },
    /// Where partners ask for ledgers and parts, and the staff read of transfers and approvals.
    Sharing,
    /// `local/events/` or something in it, with the resource whose changes it tells of.
    Events {
        subject: ResourcePath,
    },
    /// Another part of the skeleton that the server relies on.
    Fixture,
    Other,
}

impl Place {
    pub fn of(path: &ResourcePath) -> Self {
        let text = path.as_str();
        let in_pod = &text[path.pod().len() + 2..];
        let Some(in_registry) = in_pod.strip_prefix("projects/") else {
            return if in_pod == "sparql" { Self::QueryEndpoint } else { Self::Elsewhere };
        };
        let Some((_, in_project)) = in_registry.split_once('/') else {
            return if in_registry.is_empty() { Self::Registry } else { Self::Elsewhere };
        };
        let project = path.prefix(text.len() - in_project.len());
        let area = match in_project {
            "" => Area::AccessPoint,
            "sparql" => return Self::QueryEndpoint,
            "jobs/" => Area::Queue,
            "jobs/.acl" | "jobs/.meta" => Area::Other,
            "groups" => Area::Fixture,
            "partners" => Area::Roster,
            "feed" => Area::Feed,
            "status" => Area::Status,
            "relay" => Area::Relay,
            "sharing" => Area::Sharing,
            "concepts" => Area::Concepts { name: String::new() },

            "external/" | "external/.acl" | "external/.meta" | "index/.acl" => Area::Other,

            _ if in_project.starts_with("jobs/") => Area::Job,
            _ => local_area(&project, in_project)
                .or_else(|| named_area(in_project))
                .or_else(|| {
                    WORKSPACES.iter().find_map(|name| workspace_area(&project, name, in_project))
                })
                .unwrap_or(Area::Other),
        };
        Self::InProject { project, area }
    }
}

fn named_area(in_project: &str) -> Option<Area> {
    let member =
        |folder| in_project.strip_prefix(folder).filter(|own| !own.is_empty()).map(String::from);
    match in_project.split_once('/')? {
        ("external", _) => Some(Area::External),
        ("concepts", name) => Some(Area::Concepts { name: name.into() }),
        ("index", name) => Some(Area::Index { name: name.into() }),
        _ => member("private/shares/")
            .map(|name| Area::Shares { name })
            .or_else(|| member("private/needs/").map(|name| Area::Needs { name })),
    }
}

fn workspace_area(project: &ResourcePath, workspace: &str, in_project: &str) -> Option<Area> {
    let in_workspace = in_project.strip_prefix(workspace)?;
    if let Some(rest) = in_workspace.strip_prefix("models/") {
        return Some(Area::Models {
            derived: project.join(&[workspace, "derived/", rest].concat()),
        });
    }
    if let Some(rest) = in_workspace.strip_prefix("derived/") {
        return Some(Area::Derived {
            models: project.join(&[workspace, "models/"].concat()),
            rest: rest.into(),
        });
    }
    in_workspace.is_empty().then_some(Area::Fixture)
}

fn local_area(project: &ResourcePath, in_project: &str) -> Option<Area> {
    let in_local = in_project.strip_prefix("local/")?;
    match in_local.split_once('/') {
        None if in_local.is_empty() => Some(Area::Local),
        Some(("imports", _)) => Some(Area::Imports),
        Some(("events", rest)) => {
            let subject = rest.strip_suffix(EVENTS_SUFFIX).unwrap_or(rest);
            Some(Area::Events { subject: project.join(&["local/", subject].concat()) })
        }
        Some(("views", name)) => Some(Area::Views { name: name.into() }),
        None | Some(("models" | "derived" | "documents", _)) => None,
        Some(_) => Some(Area::Topics),
    }
}
