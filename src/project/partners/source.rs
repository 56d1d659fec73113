//! One partner's `local/`: asks for it as each reader, and keeps what each was given.

use super::crawl::crawl;
use super::discovery::{is_refusal, origin};
use super::permits::{Permit, Permits, SLOW};
use super::vetting::Vetter;
use super::wire::{self, Batch, FEED_TYPE, Head, People};
use super::{Replica, graphs, relay};
use crate::bcf::Guid;
use crate::identity::Agent;
use crate::net::{self, NetError, RDF_TYPES};
use crate::pod::{Pods, Request};
use crate::rdf::vocab::bimpod;
use crate::store::{self, ResourcePath};
use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::{Notify, OnceCell, Semaphore};

/// How long a request waits for a partner before it goes on with the last known data.
const PATIENCE: Duration = Duration::from_secs(2);
const PATIENCE_WITHOUT_DATA: Duration = Duration::from_secs(6);
/// For one that is known to fail: enough to find that it is back.
const PATIENCE_IN_A_FAULT: Duration = Duration::from_millis(100);
/// The first answer of a large project takes a while to make.
const FEED_PATIENCE: Duration = Duration::from_secs(30);

const MAX_PEOPLE: usize = 10_000;
/// When the first topics of a senior partner count as seen.
pub const BEFORE_US: i64 = 0;
/// For an answer that was on its way, and for clocks that differ.
const CLAIM_LEEWAY_MILLISECONDS: i64 = 10_000;

type Shared = Arc<RwLock<Replica>>;

/// What the access point and the roster say of a source.
#[derive(Clone, PartialEq)]
pub struct Address {
    pub root: Arc<str>,
    pub office: Option<String>,
    pub must_crawl: bool,
}

/// What we know of when a source came to hold a GUID.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Claim {
    pub first_seen: i64,
    /// The earliest that we believe: until then it answered without it.
    pub not_before: i64,
}

pub struct Source {
    pub root: Arc<str>,
    pub office: Option<String>,
    pub(super) must_crawl: bool,
    pub(super) pods: Arc<Pods>,
    pub(super) project: ResourcePath,
    /// Our own office.
    pub(super) us: Agent,
    pub(super) permits: Mutex<Permits>,
    pub(super) claims: Mutex<HashMap<Guid, Claim>>,
    /// When it became a partner, which is when its first topics count as seen.
    since: i64,
    vetter: Mutex<Arc<Vetter>>,
    /// The URL of its feed, once that is known; `None` inside if it has none.
    pub(super) feed: Mutex<Option<Option<String>>>,
    /// Those who need the same answer wait for the first to get it.
    pub(super) turn: tokio::sync::Mutex<()>,
    /// Held while a replica is changed.
    pub(super) changing: Mutex<()>,
    /// Gets its permit once the vetter knows the other offices. Nothing is read before.
    pub(super) is_vetted: Semaphore,
    pub(super) loaded: OnceCell<()>,
    pub(super) saving: tokio::sync::Mutex<()>,
    pub(super) unsaved: Notify,
    pub(super) graphs: graphs::Graphs,
    pub(super) relayed: relay::Relayed,
}

pub enum Fault {
    Refused,
    Failed(String),
}

impl Source {
    pub(super) fn new(
        pods: &Arc<Pods>,
        project: &ResourcePath,
        address: Address,
        since: i64,
    ) -> Self {
        let Address { root, office, must_crawl } = address;
        Self {
            vetter: Mutex::new(Arc::new(Vetter::new(&root, &[]))),
            root,
            office,
            must_crawl,
            pods: pods.clone(),
            project: project.clone(),
            us: Agent::new(Some(&pods.base.web_id(project.pod()))),
            permits: Mutex::default(),
            claims: Mutex::default(),
            since,
            feed: Mutex::default(),
            turn: tokio::sync::Mutex::default(),
            changing: Mutex::default(),
            is_vetted: Semaphore::new(0),
            loaded: OnceCell::new(),
            saving: tokio::sync::Mutex::default(),
            unsaved: Notify::new(),
            graphs: graphs::Graphs::default(),
            relayed: relay::Relayed::default(),
        }
    }

    pub fn people(&self) -> People {
        self.permits.lock().people.clone()
    }

    pub fn claim_to(&self, guid: Guid) -> Claim {
        let unseen = Claim { first_seen: i64::MAX, not_before: i64::MAX };
        self.claims.lock().get(&guid).copied().unwrap_or(unseen)
    }

    /// What `reader` may see, and whether that is stale. It waits for the partner only so long.
    pub(super) async fn show(self: &Arc<Self>, reader: &Agent) -> (Option<Shared>, bool) {
        self.load().await;
        let mut is_late = false;
        if !self.is_fresh(reader) {
            let (is_failing, has_data) = {
                let permits = self.permits.lock();
                (permits.fault.is_some(), permits.view_of(reader).is_some())
            };
            if !is_failing || self.turn.try_lock().is_ok() {
                let patience = match (is_failing, has_data) {
                    (true, _) => PATIENCE_IN_A_FAULT,
                    (_, true) => PATIENCE,
                    (_, false) => PATIENCE_WITHOUT_DATA,
                };
                is_late = tokio::time::timeout(
                    patience,
                    tokio::spawn(self.clone().refresh(reader.clone())),
                )
                .await
                .is_err();
            }
        }
        let mut permits = self.permits.lock();
        if is_late && permits.fault.is_none() {
            permits.fail(SLOW.into());
        }
        (permits.replica_of(reader), permits.fault.is_some())
    }

    pub(super) async fn refresh(self: Arc<Self>, reader: Agent) {
        let _turn = self.turn.lock().await;
        if !self.is_fresh(&reader) {
            _ = self.sync(&reader, Duration::ZERO).await;
        }
    }

    /// Asks the partner as `reader`. With a `wait`, the partner answers once something has changed.
    pub(super) async fn sync(
        self: &Arc<Self>,
        reader: &Agent,
        wait: Duration,
    ) -> Result<Head, Fault> {
        let (began, news) = (Instant::now(), self.permits.lock().news);
        let outcome = async {
            // Most readers see what the office sees, so the first guess is that they do.
            let base = {
                let permits = self.permits.lock();
                permits.replica_of(reader).or_else(|| permits.replica_of(&self.us))
            };
            let batch = self.fetch(reader, base.as_ref(), wait).await?;
            let (source, reader) = (self.clone(), reader.clone());
            let effort = if batch.head.cursor == super::replica::CRAWLED {
                began.elapsed()
            } else {
                Duration::ZERO
            };
            let permit = Permit {
                view: Some(batch.head.view.clone()),
                checked: Some(Instant::now()),
                effort,
                news,
            };
            let taken =
                tokio::task::spawn_blocking(move || source.take(&reader, base, batch, permit))
                    .await;
            taken.map_err(|error| Fault::Failed(error.to_string()))?
        };
        let outcome = outcome.await;
        match &outcome {
            Ok(_) => {}
            Err(Fault::Failed(cause)) => self.permits.lock().fail(cause.clone()),
            Err(Fault::Refused) => {
                let had_data = self.permits.lock().view_of(reader).is_some();
                self.permits.lock().refuse(reader, &self.us);
                if had_data {
                    self.relayed.clear();
                    self.save().await;
                }
            }
        }
        outcome
    }

    /// Reads anew each replica in which another author would now be marked.
    pub(super) fn set_vetter(&self, vetter: Vetter) {
        let (_changing, vetter) = (self.changing.lock(), Arc::new(vetter));
        *self.vetter.lock() = vetter.clone();
        let replicas: Vec<_> = self.permits.lock().replicas.values().cloned().collect();
        for replica in replicas {
            if replica.read().reads_the_same_with(&vetter) {
                replica.write().vetter = vetter.clone();
            } else {
                let rebuilt = self.build(replica.read().whole());
                *replica.write() = rebuilt;
            }
        }
    }

    pub(super) fn build(&self, whole: Batch) -> Replica {
        let mut replica = Replica::new(self.root.clone(), self.vetter.lock().clone());
        if let Ok(update) =
            replica.prepare(Batch { head: Head { is_whole: true, ..whole.head }, ..whole })
        {
            self.note_claims(update.guids());
            replica.update(update);
        }
        replica
    }

    fn is_fresh(&self, reader: &Agent) -> bool {
        self.permits.lock().is_fresh(reader, &self.us, self.pods.limits.remote_lifetime)
    }

    async fn fetch(
        &self,
        reader: &Agent,
        base: Option<&Shared>,
        wait: Duration,
    ) -> Result<Batch, Fault> {
        let Some(feed) = self.find_feed(reader).await? else {
            let earlier = self.permits.lock().replica_of(reader);
            return crawl(&self.pods, reader, &self.root, earlier).await;
        };
        let (view, since) = base
            .map(|replica| replica.read().head.clone())
            .map(|head| (head.view, head.cursor))
            .unwrap_or_default();
        let on_behalf_of = reader.web_id().filter(|_| !self.pods.can_act_as(reader));
        let parameters = [("view", view.as_str()), ("since", &since)]
            .into_iter()
            .chain(on_behalf_of.map(|own| ("for", own)));
        let url = url::Url::parse_with_params(&feed, parameters)
            .map_err(|error| Fault::Failed(error.to_string()))?;
        let patience = if wait.is_zero() { FEED_PATIENCE } else { wait + net::TIME_LIMIT };
        let mut request = Request {
            patience,
            max_bytes: wire::MAX_BYTES,
            ..Request::get(url.as_str(), FEED_TYPE)
        };
        request.headers.push(("prefer", format!("wait={}", wait.as_secs())));
        let reply = self.pods.call(&self.caller_for(reader), request).await?;
        if is_refusal(reply.status) {
            *self.feed.lock() = None;
            return Err(Fault::Refused);
        }
        let batch =
            Batch::read(&mut reply.successful()?.body.into()).and_then(|batch| {
                match batch.head.cursor.as_str() {
                    super::replica::CRAWLED => Err("it has no cursor".into()),
                    _ => Ok(batch),
                }
            });
        batch.map_err(|cause| Fault::Failed(format!("its feed is malformed: {cause}")))
    }

    /// For a reader whom we cannot act as, the office asks what both may read.
    pub(super) fn caller_for(&self, reader: &Agent) -> Agent {
        if self.pods.can_act_as(reader) {
            reader.clone()
        } else {
            self.us.clone().through(reader.origin())
        }
    }

    async fn find_feed(&self, reader: &Agent) -> Result<Option<String>, Fault> {
        if let Some(known) = self.feed.lock().clone().or(self.must_crawl.then_some(None)) {
            return Ok(known);
        }
        let request =
            Request { method: reqwest::Method::HEAD, ..Request::get(&self.root, RDF_TYPES) };
        let reply = self.pods.call(reader, request).await?;
        let feed =
            reply.link(bimpod::FEED.as_str()).filter(|feed| origin(feed) == origin(&self.root));
        if feed.is_some() || reply.status.is_success() {
            *self.feed.lock() = Some(feed.clone());
        }
        Ok(feed)
    }

    fn take(
        &self,
        reader: &Agent,
        base: Option<Shared>,
        batch: Batch,
        permit: Permit,
    ) -> Result<Head, Fault> {
        let (_changing, head) = (self.changing.lock(), batch.head.clone());
        let (known, is_news) =
            (self.permits.lock().replicas.get(&head.view).cloned(), head.has_news);
        let replica = match known.or(base.filter(|base| base.read().head.view == head.view)) {
            Some(replica) if head.is_whole && !is_news => replica,
            Some(replica) if !head.is_whole => self.update(&replica, batch).map(|()| replica)?,
            Some(replica) => {
                let rebuilt = self.build(batch);
                *replica.write() = rebuilt;
                replica
            }
            None if head.is_whole => Arc::new(RwLock::new(self.build(batch))),
            None => {
                return Err(Fault::Failed(
                    "its feed gave changes to data that we do not have".into(),
                ));
            }
        };
        let mut permits = self.permits.lock();
        let is_new = permits.view_of(reader) != Some(&head.view) || permits.rights.0 != head.rights;
        permits.replicas.insert(head.view.clone(), replica);
        permits.grant(reader, &head, permit);
        if *reader == self.us {
            permits.news += u64::from(is_news);
            permits.people = self.believable(head.people.clone().unwrap_or_default());
        }
        if is_new || is_news {
            self.unsaved.notify_one();
        }
        Ok(head)
    }

    fn update(&self, replica: &RwLock<Replica>, batch: Batch) -> Result<(), Fault> {
        let shared = replica.read();
        if batch.head.revision <= shared.head.revision {
            return Ok(());
        } else if !shared.has_room_for(&batch) {
            return Err(Fault::Failed(format!(
                "its data is larger than {} MiB",
                wire::MAX_BYTES >> 20
            )));
        }
        let prepared = shared.prepare(batch);
        drop(shared);
        match prepared {
            Ok(update) => {
                self.note_claims(update.guids());
                replica.write().update(update);
            }
            Err(whole) => {
                let rebuilt = self.build(*whole);
                *replica.write() = rebuilt;
            }
        }
        Ok(())
    }

    fn note_claims(&self, guids: impl Iterator<Item = Guid>) {
        let claim = match self.permits.lock().last_contact {
            None => Claim { first_seen: self.since, not_before: self.since },
            Some(time) => Claim {
                first_seen: store::now(),
                not_before: (time - CLAIM_LEEWAY_MILLISECONDS).max(self.since),
            },
        };
        let mut claims = self.claims.lock();
        guids
            .take(wire::MAX_ENTRIES.saturating_sub(claims.len()))
            .for_each(|guid| _ = claims.entry(guid).or_insert(claim));
    }

    /// A partner gives the addresses only of the WebIDs on its own server.
    fn believable(&self, mut people: People) -> People {
        people.staff.retain(|web_id| oxrdf::NamedNodeRef::new(web_id).is_ok());
        people.staff.truncate(MAX_PEOPLE);
        people.addresses.truncate(MAX_PEOPLE);
        people.addresses.retain(|(web_id, address)| {
            origin(web_id) == origin(&self.root)
                && address.contains('@')
                && !address.contains([':', ' '])
        });
        people
    }
}

impl From<NetError> for Fault {
    fn from(NetError(cause): NetError) -> Self {
        Self::Failed(cause)
    }
}
