//! One project's sources and their followers, kept in step with its access point, roster and groups.

use super::discovery::links;
use super::roster::{MAX_PARTNERS, Roster, Standing};
use super::source::{Address, BEFORE_US};
use super::vetting::{OtherOffice, Vetter};
use super::wire::People;
use super::{Federation, Source, saved, staff};
use crate::identity::Agent;
use crate::pod::{Access, PodError, Pods};
use crate::rdf::vocab::{bimpod, lbds};
use crate::store::{self, ResourcePath};
use oxrdf::NamedNodeRef;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

#[derive(Clone)]
pub struct Partnership {
    pub project: ResourcePath,
    /// Those of the three resources that it is made from.
    revisions: [Option<i64>; 3],
    pub roster: Roster,
    pub own_people: People,
    followers: Vec<Arc<Follower>>,
}

/// The tasks that look after one partner. They end when it is dropped.
struct Follower {
    office: Option<String>,
    /// `None` while it is only invited.
    source: Option<Arc<Source>>,
    wake: Arc<Notify>,
    tasks: Vec<AbortHandle>,
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.tasks.iter().for_each(AbortHandle::abort);
    }
}

impl Partnership {
    /// In the order of the access point.
    pub fn sources(&self) -> Vec<Arc<Source>> {
        self.followers.iter().filter_map(|follower| follower.source.clone()).collect()
    }

    pub fn has_roster(&self) -> bool {
        self.revisions[1].is_some()
    }

    pub fn source_of(&self, office: &str) -> Option<Arc<Source>> {
        self.sources().into_iter().find(|source| source.office.as_deref() == Some(office))
    }

    /// An office that has just reached us is worth trying again at once.
    pub fn heard_from(&self, office: Option<&str>) {
        let its = self
            .followers
            .iter()
            .filter(|follower| office.is_some() && follower.office.as_deref() == office);
        its.for_each(|follower| follower.wake.notify_one());
    }

    /// Of one office, or of all. Returns whether any was older than `age`.
    pub fn forget_groups(&self, pods: &Pods, office: Option<&str>, age: Duration) -> bool {
        let partners = self
            .roster
            .partners
            .iter()
            .filter(|own| office.is_none_or(|office| own.office == office));
        partners
            .flat_map(|own| &own.groups)
            .filter(|group| pods.forget_group(self.project.pod(), group, age))
            .count()
            > 0
    }

    fn vet(&self) {
        let sources = self.sources();
        let as_office = |source: &Arc<Source>| OtherOffice {
            url: source.office.clone().unwrap_or(source.root.to_string()),
            people: source.people(),
        };
        let offices: Vec<_> = sources.iter().map(as_office).collect();
        for (place, source) in sources.iter().enumerate() {
            let mut others = offices.clone();
            others[place] =
                OtherOffice { url: self.roster.office.clone(), people: self.own_people.clone() };
            let former =
                self.roster.partners.iter().filter(|own| !own.has_rights() && own.local.is_some());
            let former = former
                .filter(|own| Some(self.roster.last_heir(&own.office)) != source.office.as_deref());
            others.extend(former.map(|own| OtherOffice {
                url: own.office.clone(),
                people: People { addresses: own.addresses.clone(), staff: Vec::new() },
            }));
            source.set_vetter(Vetter::new(&source.root, &others));
        }
    }
}

impl Federation {
    /// As of now. Starts and stops followers if the project has changed.
    pub(super) fn partnership(
        self: &Arc<Self>,
        project: &ResourcePath,
    ) -> Result<Arc<Partnership>, PodError> {
        let mut partnerships = self.partnerships.lock();
        let earlier = partnerships.get(project).cloned();
        let current = self.pods.inspect(&Agent::ANONYMOUS, |access| {
            let mut revisions = [None; 3];
            for (revision, name) in revisions.iter_mut().zip(["", "partners", "groups"]) {
                *revision = access.snapshot.resource(&project.join(name))?.map(|own| own.revision);
            }
            match earlier.as_ref().filter(|earlier| earlier.revisions == revisions) {
                Some(earlier) => Ok(earlier.clone()),
                None => self.read_partnership(access, project, revisions, earlier.as_deref()),
            }
        })?;
        match current.revisions {
            [None, ..] => partnerships.remove(project),
            _ => partnerships.insert(project.clone(), current.clone()),
        };
        Ok(current)
    }

    /// Tells each source whom the other offices call theirs.
    pub(super) async fn vet(self: &Arc<Self>, project: &ResourcePath) -> Result<(), PodError> {
        // In turns, so that an earlier state never comes last.
        let _turn = self.vetting.lock().await;
        let partnership = self.partnership(project)?;
        saved::keep_only(&self.pods, project.clone(), partnership.sources()).await?;
        Ok(tokio::task::spawn_blocking(move || partnership.vet()).await?)
    }

    fn read_partnership(
        self: &Arc<Self>,
        access: &Access<'_>,
        project: &ResourcePath,
        revisions: [Option<i64>; 3],
        earlier: Option<&Partnership>,
    ) -> Result<Arc<Partnership>, PodError> {
        let mut roster = Roster::stored(access, project)?.unwrap_or_default();
        roster.office = self.pods.base.web_id(project.pod());
        let addresses = addresses(access, project, &roster)?;
        let staff = if addresses.is_empty() { Vec::new() } else { staff::all(access, project)? };
        let own_addresses = self.issues.directory(access)?.claims().to_vec();
        let (known, mut followers, mut new) =
            (earlier.map_or(&[][..], |own| &own.followers), Vec::new(), Vec::new());
        for address in addresses {
            let is_same = |source: &Arc<Source>| {
                (&source.root, &source.office, source.must_crawl)
                    == (&address.root, &address.office, address.must_crawl)
            };
            followers.push(
                known
                    .iter()
                    .find(|own| own.source.as_ref().is_some_and(is_same))
                    .cloned()
                    .unwrap_or_else(|| {
                        let partner =
                            address.office.as_deref().and_then(|office| roster.find(office));
                        let source = Arc::new(Source::new(
                            &self.pods,
                            project,
                            address.clone(),
                            partner.map_or_else(store::now, |own| {
                                if own.is_senior { BEFORE_US } else { own.since }
                            }),
                        ));
                        new.push(source.clone());
                        self.follower(address.office.clone(), Some(source), project)
                    }),
            );
        }
        for invited in roster.partners.iter().filter(|own| own.state == Standing::Invited) {
            let found = known
                .iter()
                .find(|own| own.source.is_none() && own.office.as_ref() == Some(&invited.office));
            followers.push(
                found
                    .cloned()
                    .unwrap_or_else(|| self.follower(Some(invited.office.clone()), None, project)),
            );
        }
        let own_people = People { staff, addresses: own_addresses };
        let partnership = Arc::new(Partnership {
            project: project.clone(),
            revisions,
            roster,
            own_people,
            followers,
        });
        if partnership.has_roster() || !(known.is_empty() && partnership.followers.is_empty()) {
            let (federation, project) = (self.clone(), project.clone());
            self.runtime.spawn(async move {
                _ = federation.vet(&project).await.inspect_err(|error| {
                    tracing::error!("cannot update the partners of {project}: {error}")
                });
                new.iter().for_each(|source| source.is_vetted.add_permits(1));
            });
        }
        Ok(partnership)
    }

    fn follower(
        self: &Arc<Self>,
        office: Option<String>,
        source: Option<Arc<Source>>,
        project: &ResourcePath,
    ) -> Arc<Follower> {
        let (wake, runtime) = (Arc::new(Notify::new()), &self.runtime);
        let tasks = match &source {
            Some(source) => vec![
                runtime.spawn(self.clone().follow(source.clone(), wake.clone())),
                runtime.spawn(source.clone().keep_saving()),
            ],
            None => vec![runtime.spawn(self.clone().await_joining(
                project.clone(),
                office.clone().unwrap_or_default(),
                wake.clone(),
            ))],
        };
        Arc::new(Follower {
            office,
            source,
            wake,
            tasks: tasks.iter().map(|task| task.abort_handle()).collect(),
        })
    }
}

/// All that the access point aggregates beside our own `local/`, whether or not a job put it there.
fn addresses(
    access: &Access<'_>,
    project: &ResourcePath,
    roster: &Roster,
) -> Result<Vec<Address>, PodError> {
    let triples =
        access.snapshot.resource(project)?.map_or(Ok(Vec::new()), |own| access.triples(&own))?;
    let mut seen = foldhash::HashSet::from_iter([access.pods.base.url(&project.join("local/"))]);
    let address = |root: String| {
        let subject = NamedNodeRef::new_unchecked(&root).into();
        Address {
            office: roster
                .active()
                .find(|own| own.local.as_ref() == Some(&root))
                .map(|own| own.office.clone()),
            must_crawl: triples.iter().any(|own| {
                own.subject.as_ref() == subject
                    && own.predicate == bimpod::CRAWL
                    && own.object == oxrdf::Literal::from(true).into()
            }),
            root: root.into(),
        }
    };
    Ok(links(&triples, lbds::AGGREGATES)
        .filter(|root| seen.insert(root.clone()))
        .take(MAX_PARTNERS)
        .map(address)
        .collect())
}
