//! The API's `authorization`, worked out from the modes that each write takes.

use super::{Folder, Spot, View};
use crate::pod::{Access, Modes, PodError};
use crate::store::ResourcePath;

pub type Actions = Vec<&'static str>;

const TOPIC_UPDATES: [&str; 5] = [
    "update",
    "updateBimSnippet",
    "updateRelatedTopics",
    "updateDocumentReferences",
    "updateFiles",
];

pub fn project_actions(access: &Access<'_>, local: &ResourcePath) -> Result<Actions, PodError> {
    Ok(allowed([
        ("update", access.may(Modes::WRITE, local)?),
        ("createTopic", access.may(Modes::APPEND, &local.join("topics/"))?),
        ("createDocument", access.may(Modes::APPEND, &local.join("documents/"))?),
    ]))
}

impl View<'_> {
    pub fn topic_actions(&self, folder: &Folder) -> Actions {
        let may_update = self.may(Modes::WRITE, &folder.topic.path);
        let may_ask =
            folder.topic.path.is_outside_pods() && self.may(Modes::APPEND, &folder.changes);
        let updates =
            TOPIC_UPDATES.map(|update| (update, may_update || (may_ask && update == "update")));
        allowed(updates.into_iter().chain([
            ("createComment", self.may(Modes::APPEND, &folder.comments)),
            ("createViewpoint", self.may(Modes::APPEND, &folder.viewpoints)),
            ("delete", self.may_delete(&folder.topic)),
        ]))
    }

    pub fn comment_actions(&self, comment: &Spot) -> Actions {
        allowed([
            ("update", self.may(Modes::WRITE, &comment.path)),
            ("delete", self.may_delete(comment)),
        ])
    }

    pub fn viewpoint_actions(&self, viewpoint: &Spot) -> Actions {
        allowed([("delete", self.may_delete(viewpoint))])
    }

    fn may_delete(&self, spot: &Spot) -> bool {
        let is_inner = |holder: &&ResourcePath| {
            spot.path.is_container() && holder.as_str().starts_with(spot.path.as_str())
        };
        let mut inner = self.index.acl_holders.0.iter().filter(is_inner);
        let container = spot.path.parent().filter(|container| container != self.local());
        self.may(Modes::WRITE, &spot.path)
            && container.is_some_and(|container| self.may(Modes::WRITE, &container))
            && inner.all(|holder| self.may(Modes::WRITE, holder))
    }
}

fn allowed(actions: impl IntoIterator<Item = (&'static str, bool)>) -> Actions {
    actions.into_iter().filter(|(_, is_allowed)| *is_allowed).map(|(action, _)| action).collect()
}
