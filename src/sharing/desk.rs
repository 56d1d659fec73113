//! One project's books, and the one way in which they change.

use super::owners::{Books, Holdings, Marks};
use super::{Republish, storage};
use crate::identity::Agent;
use crate::pod::{Access, Edit, PodError, Pods};
use crate::project::partners::{Federation, Partner, Roster};
use crate::store::ResourcePath;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::runtime::Handle;

pub struct Desk {
    pub(super) federation: Arc<Federation>,
    pub(super) pods: Arc<Pods>,
    pub(super) project: ResourcePath,
    /// Our office's WebID.
    pub(super) us: String,
    pub(super) republish: Republish,
    /// As stored, with the revision of that.
    pub(super) loaded: Mutex<Option<(i64, Arc<Books>)>>,
    /// Held while the books change, and never during a call to a partner, who may be calling us.
    turn: Mutex<()>,
    /// By the kind of work, and the partner that it is about.
    locks: Mutex<HashMap<(&'static str, String), Lock>>,
}

type Lock = Arc<Mutex<()>>;

impl Desk {
    pub(super) fn new(
        federation: &Arc<Federation>,
        project: &ResourcePath,
        republish: Republish,
    ) -> Self {
        Self {
            federation: federation.clone(),
            pods: federation.pods.clone(),
            project: project.clone(),
            us: federation.pods.base.web_id(project.pod()),
            republish,
            loaded: Mutex::default(),
            turn: Mutex::default(),
            locks: Mutex::default(),
        }
    }

    /// Brings the books in line with our models, our replicas and what partners have said.
    pub(super) fn update(&self) -> Result<Arc<Books>, PodError> {
        self.change(|_| Ok(None))
    }

    /// The same after `change`, and all in one commit. A project that never had a partner keeps no books.
    pub(super) fn change(
        &self,
        change: impl FnOnce(&mut Books) -> Result<Option<Marks>, PodError>,
    ) -> Result<Arc<Books>, PodError> {
        let _turn = self.turn.lock();
        self.pods.store.catalog.exclusively(self.project.as_str(), || self.change_in_turn(change))
    }

    fn change_in_turn(
        &self,
        change: impl FnOnce(&mut Books) -> Result<Option<Marks>, PodError>,
    ) -> Result<Arc<Books>, PodError> {
        let earlier = self.books()?;
        let Some(roster) = self.roster()? else { return Ok(earlier) };
        let mut books = Books::clone(&earlier);
        let marks = change(&mut books)?;
        books.partners.retain(|office, _| roster.active().any(|own| own.office == *office));
        books.follow_coordinator(&roster);
        self.review_shares(&mut books)?;
        let holdings = Holdings::current(self, &mut books)?;
        books.keep_ledger(&earlier, holdings);
        books.advance_transfers(&roster);
        books.enter_transfers(&earlier, marks);
        books.rule_on_disputes(&earlier);
        storage::save(self, &earlier, books)
    }

    pub(super) fn lock(&self, work: &'static str, office: &str) -> Lock {
        self.locks.lock().entry((work, office.into())).or_default().clone()
    }

    pub(super) fn roster(&self) -> Result<Option<Roster>, PodError> {
        self.inspect(|access| Roster::stored(access, &self.project))
    }

    /// Those that have joined.
    pub(super) fn partners(&self) -> Result<Vec<Partner>, PodError> {
        Ok(self.roster()?.iter().flat_map(Roster::active).cloned().collect())
    }

    pub(super) fn partner(&self, office: &str) -> Result<Partner, PodError> {
        self.partners()?.into_iter().find(|own| own.office == office.trim()).ok_or_else(|| {
            PodError::Invalid(format!("{office:.200} is no partner that has joined this project"))
        })
    }

    pub(super) fn office(&self) -> Agent {
        Agent::new(Some(&self.us))
    }

    pub(super) fn url(&self, in_project: &str) -> String {
        self.pods.base.url(&self.project.join(in_project))
    }

    pub(super) fn inspect<T>(
        &self,
        work: impl Fn(&Access<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        self.pods.inspect_blocking(&self.office(), work)
    }

    /// On the server's own authority, unless the project has been deleted meanwhile.
    pub(super) fn edit<T: Send + 'static>(
        &self,
        work: impl Fn(&Edit<'_>) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        let project = self.project.clone();
        let work = move |edit: &Edit<'_>| match edit.snapshot.has(&project)? {
            true => work(edit),
            false => Err(PodError::NotFound),
        };
        Handle::current().block_on(self.pods.edit_with_groups(&self.office(), Arc::new(work)))
    }
}

/// Each on a thread of its own, since they wait for other servers.
pub fn in_parallel<T: Sync, U: Send>(all: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let (runtime, work) = (&Handle::current(), &work);
    std::thread::scope(|scope| {
        let start = |own| {
            scope.spawn(move || {
                let _context = runtime.enter();
                work(own)
            })
        };
        let threads: Vec<_> = all.iter().map(start).collect();
        let outcomes = threads.into_iter().map(|own| own.join());
        outcomes.map(|own| own.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}
