//! Keeps one partner's data current in the background, as the office, and acts on what it finds.

use super::discovery::AccessPoint;
use super::replica::CRAWLED;
use super::roster::{Roster, Standing};
use super::source::Fault;
use super::wire::Head;
use super::{Federation, SETTLING_TIME, Shown, Source};
use crate::identity::Agent;
use crate::pod::{Edit, PodError};
use crate::project::issues::{Scope, Writer};
use crate::store::ResourcePath;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::Notify;

/// How long a partner may hold a request open. One that hangs is noticed a little after this.
const WAIT: Duration = Duration::from_secs(5);
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const CRAWL_PAUSE: Duration = Duration::from_secs(60);
const CHANGES_IN_ONE_COMMIT: usize = 100;

/// What was last acted on.
#[derive(Default)]
struct Seen {
    roster: Option<i64>,
    rights: Option<String>,
    people: Option<super::wire::People>,
    /// Our own revision, when the partner's changes were last applied.
    applied: Option<i64>,
}

impl Federation {
    pub(super) async fn follow(self: Arc<Self>, source: Arc<Source>, wake: Arc<Notify>) {
        source.load().await;
        let (mut seen, mut backoff) = (Seen::default(), FIRST_PAUSE);
        loop {
            let (began, is_followed) = (Instant::now(), source.permits.lock().is_followed);
            let outcome = if is_followed {
                source.sync(&source.us, WAIT).await
            } else {
                let _turn = source.turn.lock().await;
                source.sync(&source.us, Duration::ZERO).await
            };
            source.permits.lock().is_followed =
                outcome.as_ref().is_ok_and(|head| head.cursor != CRAWLED);
            let books = source.permits.lock().books;
            source.permits.lock().books = outcome.as_ref().map_or(books, |head| head.books);
            self.has_signs.notify_one();
            let pause = match outcome {
                Ok(head) => {
                    backoff = FIRST_PAUSE;

                    let is_eventful = head.has_news
                        || books != head.books
                        || seen.roster != Some(head.roster)
                        || seen.rights.as_ref() != Some(&head.rights);
                    if let Err(error) = self.act(&source, &head, &mut seen).await {
                        source.note_problem(Some(error.to_string()));
                    }
                    match (head.cursor.as_str(), is_eventful) {
                        (CRAWLED, _) => CRAWL_PAUSE.max(10 * began.elapsed()),
                        // A feed that does not wait must not be asked in a loop.
                        (_, false) => FIRST_PAUSE.saturating_sub(began.elapsed()),
                        (_, true) => SETTLING_TIME,
                    }
                }
                Err(fault) => {
                    if let (Fault::Refused, Some(office)) = (fault, &source.office) {
                        // An office that has left still lets us read that it has.
                        _ = self.read_roster_of(&source.project, office).await;
                    }
                    let longer = LONGEST_PAUSE.min(2 * backoff);
                    std::mem::replace(&mut backoff, longer)
                }
            };
            _ = tokio::time::timeout(pause, wake.notified()).await;
        }
    }

    /// Until an invited office lets us read its access point, and counts us as a partner too.
    pub(super) async fn await_joining(
        self: Arc<Self>,
        project: ResourcePath,
        office: String,
        wake: Arc<Notify>,
    ) {
        let mut pause = FIRST_PAUSE;
        loop {
            if let Err(error) = self.admit(&project, &office).await {
                tracing::debug!("{office} has not joined {project}: {error}");
            }
            _ = tokio::time::timeout(pause, wake.notified()).await;
            pause = CRAWL_PAUSE.min(2 * pause);
        }
    }

    async fn admit(self: &Arc<Self>, project: &ResourcePath, office: &str) -> Result<(), PodError> {
        let (roster, us) = (self.partnership(project)?.roster.clone(), self.office(project));
        let url = &roster.find(office).ok_or(PodError::NotFound)?.access_point;
        let found = AccessPoint::fetch(&self.pods, &us, url).await?.ok_or(PodError::NotFound)?;
        let counts_us = |theirs: &Roster| {
            theirs.office == office
                && theirs.find(&roster.office).is_some_and(|own| own.has_rights())
        };
        let local = found
            .local
            .filter(|_| found.roster.as_ref().is_none_or(counts_us))
            .ok_or(PodError::NotFound)?;
        let office = office.to_owned();
        self.change_roster(project, move |roster| {
            // Two offices that invite each other need no join, so one of them takes the joiner's part.
            let host = found.roster.filter(|theirs| {
                theirs.tag.is_none() && roster.tag.is_none() && office < roster.office
            });
            if let Some(partner) =
                roster.find_mut(&office).filter(|own| own.state == Standing::Invited)
            {
                (partner.local, partner.is_senior) =
                    (Some(local), partner.is_senior || host.is_some());
                partner.set_state(Standing::Active);
                roster.tag = host.map(|host| roster.tag_beside(&host)).or(roster.tag.take());
            }
        })
        .await
    }

    /// On the server's own authority.
    pub(super) async fn change_roster(
        self: &Arc<Self>,
        project: &ResourcePath,
        change: impl FnOnce(&mut Roster) + Send + 'static,
    ) -> Result<(), PodError> {
        let path = project.clone();
        let change = move |edit: &Edit<'_>| {
            Roster::change(edit, &path, |roster| {
                change(roster);
                Ok(())
            })
        };
        self.pods.edit(&self.office(project), change).await?;
        self.partnership(project).map(drop)
    }

    async fn act(
        self: &Arc<Self>,
        source: &Arc<Source>,
        head: &Head,
        seen: &mut Seen,
    ) -> Result<(), PodError> {
        let partnership = self.partnership(&source.project)?;
        if seen.people != head.people {
            seen.people = head.people.clone();
            self.vet(&source.project).await?;
        }
        if seen.rights.replace(head.rights.clone()).as_ref() != Some(&head.rights) {
            partnership.forget_groups(
                &self.pods,
                Some(source.office.as_deref().unwrap_or_default()),
                Duration::ZERO,
            );
        }
        if head.cursor != CRAWLED {
            // So that our staff have the last known data too, if the partner goes down.
            let staff = partnership.own_people.staff.iter().map(|web_id| Agent::new(Some(web_id)));
            let unknown: Vec<_> = staff
                .filter(|own| {
                    source
                        .permits
                        .lock()
                        .by_reader
                        .get(own)
                        .is_none_or(|permit| permit.checked.is_none())
                })
                .collect();
            unknown.into_iter().for_each(|reader| _ = tokio::spawn(source.clone().refresh(reader)));
        }
        if head.has_news || seen.roster.is_none() {
            tokio::spawn(source.clone().fetch_graphs(source.us.clone()));
            seen.applied = None;
        }
        // Also after a write of ours, which may have brought back a topic that they had changed.
        let (local, applied) = (source.project.join("local/"), seen.applied);
        let (revision, is_behind) = self.pods.store.catalog.read(|snapshot| {
            let is_behind =
                applied.map_or(Ok(true), |applied| snapshot.has_changed_since(applied, &local))?;
            Ok::<_, PodError>((snapshot.revision()?, is_behind))
        })?;
        if is_behind {
            self.apply_changes(source).await?;
        }
        seen.applied = Some(revision);
        if let Some(office) =
            source.office.as_ref().filter(|_| seen.roster != Some(head.roster) && head.roster != 0)
        {
            self.read_roster_of(&source.project, office).await?;
        }
        seen.roster = Some(head.roster);
        source.note_problem(None);
        Ok(())
    }

    /// Those that this partner asks for in our own topics.
    async fn apply_changes(&self, source: &Arc<Source>) -> Result<(), PodError> {
        let replica = source.permits.lock().replica_of(&source.us);
        let Some(replica) = replica.filter(|replica| !replica.read().contents.changes.is_empty())
        else {
            return Ok(());
        };
        let mut scope = Scope::without_partners(&source.us, &source.project.join("local/"));
        scope.partners.push(Shown { source: source.clone(), replica });
        let find = || {
            let (issues, scope) = (self.issues.clone(), scope.clone());
            let find = move || {
                issues.view(&scope, |view| {
                    Ok((view.changes_to_apply()?, view.index.contents.settings.project.clone()))
                })
            };
            async { tokio::task::spawn_blocking(find).await? }
        };
        let (changes, project) = self.pods.with_groups(find).await?;
        for some in changes.chunks(CHANGES_IN_ONE_COMMIT) {
            let (some, project) = (some.to_vec(), project.clone());
            let apply = move |edit: &Edit<'_>| {
                some.iter().try_for_each(|(folder, change)| {
                    Writer::new(edit, folder)?.apply_change(change, &project)
                })
            };
            self.pods.edit_with_groups(&source.us, Arc::new(apply)).await?;
        }
        Ok(())
    }
}
