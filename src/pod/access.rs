//! The one access decision ([WAC, section 5](https://solidproject.org/TR/wac#authorization-process)).

use super::acl::{Acl, Authorization};
use super::{Modes, PodError, Pods};
use crate::identity::Agent;
use crate::store::{ResourcePath, Snapshot};
use std::cell::RefCell;
use std::sync::Arc;

/// An agent's view of one moment of the catalog.
pub struct Access<'a> {
    pub pods: &'a Pods,
    pub snapshot: &'a Snapshot<'a>,
    pub agent: &'a Agent,
    /// Documents on other servers that a decision needed, and that were not at hand.
    pub(super) missing_groups: RefCell<Vec<String>>,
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

    fn modes(&self, is_wanted: impl Fn(&Authorization) -> bool) -> Modes {
        self.authorizations()
            .filter(|rule| is_wanted(rule))
            .fold(Modes::NONE, |modes, rule| modes | rule.modes)
    }
}

impl Access<'_> {
    /// The resource need not exist.
    pub fn rights(&self, path: &ResourcePath) -> Result<Rights, PodError> {
        self.rights_of(self.agent, path)
    }

    pub fn rights_of(&self, agent: &Agent, path: &ResourcePath) -> Result<Rights, PodError> {
        let map = |rights: Rights, change: fn(Modes) -> Modes| Rights {
            user: change(rights.user),
            public: change(rights.public),
        };
        if let Some(subject) = path.acl_subject() {
            let all_or_none = |modes: Modes| {
                if modes.includes(Modes::CONTROL) { Modes::ALL } else { Modes::NONE }
            };
            return Ok(map(self.rights_of(agent, &subject)?, all_or_none));
        }
        if let Some(source) = self.pods.conventions.source(self.snapshot, path)? {
            return Ok(map(self.rights_of(agent, &source)?, |modes| {
                modes & (Modes::READ | Modes::CONTROL)
            }));
        }
        let described = path.described();
        let acl = self.effective_acl(described.as_ref().unwrap_or(path))?;
        let mut user = Modes::NONE;
        // Groups come last, so that nobody waits for another server over rights that they have anyway.
        for by_group in [false, true] {
            for rule in acl.authorizations() {
                if !user.includes(rule.modes)
                    && self.is_named_by(path.pod(), agent, rule, by_group)?
                {
                    user |= rule.modes;
                }
            }
        }
        let public = acl.modes(|rule| rule.everyone);
        // An ACL that names no origin trusts every app, or else none could be used with it.
        if let Some(origin) =
            agent.origin().filter(|_| acl.authorizations().any(|rule| !rule.origins.is_empty()))
        {
            user =
                user & acl.modes(|rule| {
                    rule.origins.iter().any(|named| named.trim_end_matches('/') == origin)
                }) | public;
        }
        if agent.web_id() == Some(&self.pods.base.web_id(path.pod())) {
            user |= Modes::CONTROL;
        }
        Ok(Rights { user, public })
    }

    pub fn may(&self, mode: Modes, path: &ResourcePath) -> Result<bool, PodError> {
        Ok(self.rights(path)?.user.includes(mode))
    }

    pub fn require(&self, mode: Modes, path: &ResourcePath) -> Result<Rights, PodError> {
        let rights = self.rights(path)?;
        if rights.user.includes(mode) {
            return Ok(rights);
        }
        if let Some(origin) = self.agent.origin().filter(|_| self.agent.web_id().is_some())
            && self.rights_of(&self.agent.clone().through(None), path)?.user.includes(mode)
        {
            return Err(PodError::ForbiddenOrigin(origin.into()));
        }
        Err(self.refusal(if path.is_acl() { Modes::CONTROL } else { mode.without(rights.user) }))
    }

    pub fn refusal(&self, lacking: Modes) -> PodError {
        let mode = lacking.names().next().unwrap_or_default();
        if self.agent.web_id().is_some() {
            PodError::Forbidden(mode)
        } else {
            PodError::Unauthenticated(mode)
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

    fn is_named_by(
        &self,
        pod: &str,
        agent: &Agent,
        rule: &Authorization,
        by_group: bool,
    ) -> Result<bool, PodError> {
        let Some(web_id) = agent.web_id() else { return Ok(rule.everyone) };
        if by_group {
            return self.is_in_any(pod, web_id, &rule.groups);
        }
        Ok(rule.everyone || rule.authenticated || rule.agents.iter().any(|agent| agent == web_id))
    }
}
