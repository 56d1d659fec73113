//! The one access decision ([WAC, section 5](https://solidproject.org/TR/wac#authorization-process)).

use super::acl::{Acl, Authorization};
use super::{Modes, PodError, Pods};
use crate::identity::Agent;
use crate::store::{Kind, ResourcePath, Snapshot};
use std::sync::Arc;

/// An agent's view of one moment of the catalog.
pub struct Access<'a> {
    pub pods: &'a Pods,
    pub snapshot: &'a Snapshot<'a>,
    pub agent: &'a Agent,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rights {
    pub user: Modes,
    pub public: Modes,
}

/// The ACL document that decides on a resource.
pub(super) struct EffectiveAcl {
    acl: Arc<Acl>,
    is_inherited: bool,
}

impl EffectiveAcl {
    pub fn authorizations(&self) -> impl Iterator<Item = &Authorization> {
        let applies = |rule: &&Authorization| {
            if self.is_inherited { rule.is_inherited } else { rule.applies_directly }
        };
        self.acl.authorizations.iter().filter(applies)
    }
}

impl Access<'_> {
    /// The resource need not exist.
    pub fn rights(&self, path: &ResourcePath) -> Result<Rights, PodError> {
        let map = |rights: Rights, change: fn(Modes) -> Modes| Rights {
            user: change(rights.user),
            public: change(rights.public),
        };
        if let Some(subject) = path.acl_subject() {
            let all_or_none = |modes: Modes| {
                if modes.includes(Modes::CONTROL) { Modes::ALL } else { Modes::NONE }
            };
            return Ok(map(self.rights(&subject)?, all_or_none));
        }
        if let Some(source) = self.pods.conventions.source(self.snapshot, path)? {
            return Ok(map(self.rights(&source)?, |modes| modes & (Modes::READ | Modes::CONTROL)));
        }
        let mut rights = Rights::default();
        for rule in self.effective_acl(path)?.authorizations() {
            if rule.everyone {
                rights.public |= rule.modes;
            }
            if !rights.user.includes(rule.modes) && self.is_named_by(rule)? {
                rights.user |= rule.modes;
            }
        }
        if self.agent.web_id() == Some(&self.pods.base.web_id(path.pod())) {
            rights.user |= Modes::CONTROL;
        }
        Ok(rights)
    }

    pub fn may(&self, mode: Modes, path: &ResourcePath) -> Result<bool, PodError> {
        Ok(self.rights(path)?.user.includes(mode))
    }

    pub fn require(&self, mode: Modes, path: &ResourcePath) -> Result<Rights, PodError> {
        let rights = self.rights(path)?;
        if rights.user.includes(mode) {
            return Ok(rights);
        }
        Err(self.refusal(if path.is_acl() { Modes::CONTROL } else { mode }))
    }

    pub fn refusal(&self, lacking: Modes) -> PodError {
        let mode = lacking.names().next().unwrap_or_default();
        match self.agent {
            Agent::Anonymous => PodError::Unauthenticated(mode),
            Agent::WebId(_) => PodError::Forbidden(mode),
        }
    }

    /// Every pod's root has an ACL, so finding none means that there is no such pod.
    pub(super) fn effective_acl(&self, path: &ResourcePath) -> Result<EffectiveAcl, PodError> {
        for holder in [path.clone()].into_iter().chain(path.ancestors()) {
            if let Some(document) = self.snapshot.resource(&holder.acl())? {
                let acl = self.pods.caches.acl(self, &document, &holder)?;
                return Ok(EffectiveAcl { acl, is_inherited: holder != *path });
            }
        }
        Err(PodError::NotFound)
    }

    fn is_named_by(&self, rule: &Authorization) -> Result<bool, PodError> {
        let Some(web_id) = self.agent.web_id() else { return Ok(rule.everyone) };
        if rule.everyone || rule.authenticated || rule.agents.iter().any(|agent| agent == web_id) {
            return Ok(true);
        }
        for group in &rule.groups {
            if self.is_member(web_id, group)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A group that is not an RDF document on this server has no members.
    fn is_member(&self, web_id: &str, group: &str) -> Result<bool, PodError> {
        let Some(path) = self.pods.base.path_of(group) else { return Ok(false) };
        let holds_rdf = |kind| matches!(kind, Kind::Document | Kind::Acl | Kind::Container);
        let Some(document) = self.snapshot.resource(&path)?.filter(|found| holds_rdf(found.kind))
        else {
            return Ok(false);
        };
        let groups = self.pods.caches.groups(self, &document)?;
        Ok(groups.get(group).is_some_and(|members| members.contains(web_id)))
    }
}
