//! A project's `partners`: who they are, and from that their rights.
//!
//! Partners read it too. Each office vouches for those that it invited or joined, and the others
//! follow that, so there is no list that one office keeps for all.

use crate::pod::{Access, Edit, Grant, Modes, PodError};
use crate::project::{Share, restore_aggregation};
use crate::rdf::vocab::lbds;
use crate::store::{self, Body, Kind, ResourcePath, StoreError};
use oxrdf::Term;
use serde::{Deserialize, Serialize};

pub const MAX_PARTNERS: usize = 100;
/// The name of the rule in an ACL that gives them their rights.
pub const RULE: &str = "partners";

/// Stored, and read by other servers, so names and fields must stay readable.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Roster {
    pub office: String,
    /// Before the numbers of its topics, once it has joined another's project.
    pub tag: Option<String>,
    pub partners: Vec<Partner>,
    pub handover: Option<Handover>,
    /// The ids of the handovers that it has carried out.
    pub adopted: Vec<String>,
    pub has_left: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Partner {
    pub office: String,
    pub state: Standing,
    /// The partner that vouches for it; `None` if we do.
    pub via: Option<String>,
    pub access_point: String,
    /// Known once it has joined.
    pub local: Option<String>,
    pub groups: Vec<String>,
    /// Who took over its topics when it left.
    pub heir: Option<String>,
    /// When it got this state, in milliseconds since 1970.
    pub since: i64,
    /// It was on the project before us, so a GUID that both of us held by then is its own.
    #[serde(default)]
    pub is_senior: bool,
    /// Of its people, once it has left, so that its words keep their authors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub addresses: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Invited,
    Active,
    /// By us, or by the partner in `via`. Only a new invitation brings it back.
    Removed,
    Left,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    pub to: String,
    pub key: String,
    /// What has an ACL of its own stays behind, since the copy would be under the heir's.
    #[serde(default)]
    pub except: Vec<String>,
}

/// Partners get their rights through ACLs, so managing them takes Control.
pub fn check_may_manage(access: &Access<'_>, project: &ResourcePath) -> Result<(), PodError> {
    ["", "local/"]
        .iter()
        .try_for_each(|name| access.require(Modes::CONTROL, &project.join(name)).map(drop))
}

impl Partner {
    pub fn has_rights(&self) -> bool {
        matches!(self.state, Standing::Invited | Standing::Active)
    }

    pub fn set_state(&mut self, state: Standing) {
        if self.state != state {
            (self.state, self.since) = (state, store::now());
        }
    }
}

impl Roster {
    /// `None` for a project that has never had a partner. No rights are checked.
    pub fn stored(access: &Access<'_>, project: &ResourcePath) -> Result<Option<Self>, PodError> {
        let resource = access
            .snapshot
            .resource(&project.join("partners"))?
            .filter(|own| own.kind == Kind::Report);
        let Some(resource) = resource else { return Ok(None) };
        let roster = serde_json::from_value(access.json(&resource)?);
        Ok(roster.map_err(|error| {
            StoreError::Failed(format!("{} is damaged: {error}", resource.path))
        })?)
    }

    /// Stores the changed roster with the rights and the links that follow from it. No rights are checked.
    pub fn change<T>(
        edit: &Edit<'_>,
        project: &ResourcePath,
        change: impl FnOnce(&mut Self) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        let access_point = edit.snapshot.resource(project)?.ok_or(PodError::NotFound)?;
        let before = Self::stored(edit, project)?.unwrap_or_else(|| Self {
            office: edit.pods.base.web_id(project.pod()),
            ..Self::default()
        });
        let mut roster = before.clone();
        let outcome = change(&mut roster)?;
        if roster == before {
            return Ok(outcome);
        } else if roster.partners.iter().filter(|partner| partner.has_rights()).count()
            > MAX_PARTNERS
        {
            return Err(PodError::Conflict(format!("a project can have {MAX_PARTNERS} partners")));
        }
        let json = serde_json::to_vec(&roster).map_err(std::io::Error::from)?;
        edit.put(&project.join("partners"), Kind::Report, "application/json", &Body::inline(json))?;
        roster.grant(edit, project)?;
        let gone =
            before.active().filter(|earlier| roster.active().all(|own| own.local != earlier.local));
        let gone: Vec<_> = gone.filter_map(|partner| partner.local.as_deref()).collect();
        let mut own = edit.triples(&access_point)?;
        own.retain(|link| !matches!(&link.object, Term::NamedNode(url) if link.predicate == lbds::AGGREGATES && gone.contains(&url.as_str())));
        restore_aggregation(edit, &edit.put_container(project, &own)?)?;
        Ok(outcome)
    }

    pub fn find(&self, office: &str) -> Option<&Partner> {
        self.partners.iter().find(|partner| partner.office == office)
    }

    pub fn find_mut(&mut self, office: &str) -> Option<&mut Partner> {
        self.partners.iter_mut().find(|partner| partner.office == office)
    }

    pub fn active(&self) -> impl Iterator<Item = &Partner> {
        self.partners.iter().filter(|partner| partner.state == Standing::Active)
    }

    /// In the place of any earlier entry for its office.
    pub fn set(&mut self, partner: Partner) {
        match self.find_mut(&partner.office) {
            Some(earlier) => *earlier = partner,
            None => self.partners.push(partner),
        }
    }

    /// For an invitation or a join. Those whom we left are learnt of anew.
    pub fn come_back(&mut self) {
        if std::mem::take(&mut self.has_left) {
            self.partners.retain(|own| own.state != Standing::Left || own.heir.is_some());
        }
        self.handover = None;
    }

    /// The office that holds now what `office` held, through any number of handovers.
    pub fn last_heir<'a>(&'a self, office: &'a str) -> &'a str {
        let heir = |own: &&'a str| self.find(own).filter(|own| !own.has_rights())?.heir.as_deref();
        std::iter::successors(Some(office), heir).take(MAX_PARTNERS).last().unwrap_or(office)
    }

    /// The name of our pod, with a few digits if another office's pod has that name too.
    pub fn tag_beside(&self, host: &Self) -> String {
        let name = |web_id: &str| web_id.split('/').nth(3).unwrap_or_default().to_owned();
        let others = host.partners.iter().map(|own| &own.office).chain([&host.office]);
        match others
            .filter(|own| **own != self.office)
            .any(|other| name(other) == name(&self.office))
        {
            true => format!("{}{}", name(&self.office), &super::wire::hashed(&self.office)[..4]),
            false => name(&self.office),
        }
    }

    /// Forgets those whom nobody that we trust vouches for any more.
    pub fn drop_unvouched(&mut self) {
        let is_unvouched = |roster: &Self, partner: &Partner| {
            let is_trusted = |via: &String| roster.find(via).is_some_and(Partner::has_rights);
            partner.has_rights() && !partner.via.as_ref().is_none_or(is_trusted)
        };
        while let Some(place) = self.partners.iter().position(|partner| is_unvouched(self, partner))
        {
            self.partners.remove(place);
        }
    }

    /// The chosen ones among those who have rights.
    pub fn with_staff(&self, is_chosen: impl Fn(&Partner) -> bool) -> Grant {
        let partners = || self.partners.iter().filter(|own| own.has_rights() && is_chosen(own));
        Grant {
            agents: partners().map(|own| own.office.clone()).collect(),
            groups: partners().flat_map(|own| own.groups.clone()).collect(),
            is_inherited: false,
        }
    }

    pub fn check_partners(&self, offices: &[String]) -> Result<(), PodError> {
        let partners = self.with_staff(|_| true).agents;
        offices.iter().find(|office| !partners.contains(office)).map_or(Ok(()), |office| {
            let known = if partners.is_empty() { "none".into() } else { partners.join(", ") };
            Err(PodError::Invalid(format!(
                "{office:.200} is not a partner of this project, which has {known}"
            )))
        })
    }

    /// Partners read only the coordinator's, which is the one that has graphs.
    pub fn grant_index(&self, edit: &Edit<'_>, project: &ResourcePath) -> Result<(), PodError> {
        let is_coordinator = edit.snapshot.has(&project.join("index/graphs/"))?;
        let readers = Grant { is_inherited: true, ..self.with_staff(|_| is_coordinator) };
        edit.set_readers(&project.join("index/"), RULE, readers)
    }

    fn grant(&self, edit: &Edit<'_>, project: &ResourcePath) -> Result<(), PodError> {
        let with_staff = self.with_staff(|_| true);
        let offices = Grant { groups: Vec::new(), ..with_staff.clone() };
        Share::all(edit, project)?.iter().try_for_each(|share| share.grant(edit, self))?;
        self.grant_index(edit, project)?;
        // Those whom we left must still be able to learn of it.
        let mut informed = with_staff.clone();
        let former =
            self.partners.iter().filter(|partner| self.has_left && partner.state == Standing::Left);
        informed.agents.extend(former.map(|partner| partner.office.clone()));
        edit.set_readers(
            &project.join("local/"),
            RULE,
            Grant { is_inherited: true, ..with_staff.clone() },
        )?;
        edit.set_readers(&project.join("sparql"), RULE, with_staff)?;
        // Only the offices themselves, so that checking a group needs no other group.
        edit.set_readers(&project.join("groups"), RULE, offices)?;
        edit.set_readers(&project.join("partners"), RULE, informed.clone())?;
        edit.set_readers(project, RULE, informed)
    }
}
