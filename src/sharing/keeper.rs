//! The background work: for each project its own books, and beside that each partner's.

use super::{Desk, Sharing};
use crate::pod::PodError;
use crate::project::partners::{Signs, books_of};
use crate::store::ResourcePath;
use foldhash::HashMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::Instant;

/// Commands in another process commit without announcing it.
const POLL: Duration = Duration::from_secs(1);
/// Lets a burst of commits pass as one.
const SETTLING_TIME: Duration = Duration::from_millis(25);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A change to these in a project may change what we ask of partners, or else what we tell them.
const FOR_PARTNERS: [&str; 2] = ["partners", "groups"];
const FOR_OURSELVES: [&str; 6] =
    ["partners", "local/.acl", "local/models/", "private/shares/", "private/needs/", "external/"];

/// A project, and the partner that the work is about, if any.
type Key = (ResourcePath, Option<String>);

#[derive(Default)]
struct Errand {
    due: Option<Instant>,
    is_running: bool,
    pause: Duration,
    /// What its partner's feed said when it was last found due.
    signs: Option<Signs>,
}

pub async fn keep(sharing: Arc<Sharing>) {
    let federation = &sharing.federation;
    let (mut commits, mut seen) = (federation.pods.store.catalog.watch_resources(), None);
    let (mut errands, mut running) = (HashMap::<Key, Errand>::default(), JoinSet::new());
    loop {
        commits.mark_unchanged();
        match find_due(&sharing, &mut errands, seen) {
            Ok(revision) => seen = Some(revision),
            Err(error) => tracing::error!("cannot follow what is shared: {error}"),
        }
        // On the other nodes they stay due, until one of those leads.
        let leads = federation.pods.store.catalog.leads();
        let is_due = |own: &Errand| {
            leads && !own.is_running && own.due.is_some_and(|due| due <= Instant::now())
        };
        for (key, errand) in errands.iter_mut().filter(|own| is_due(own.1)) {
            (errand.due, errand.is_running) = (None, true);
            let (key, desk) = (key.clone(), sharing.desk(&key.0));
            let office = key.1.clone();
            let work = tokio::task::spawn_blocking(move || run(&desk, office.as_deref()));
            running.spawn(async move { (key, work.await.unwrap_or(true)) });
        }
        tokio::select! {
            _ = tokio::time::timeout(POLL, commits.changed()) => {}
            () = federation.has_signs.notified() => {}
            Some(Ok((key, is_unfinished))) = running.join_next() => {
                let errand = errands.entry(key).or_default();
                errand.is_running = false;
                errand.pause = if is_unfinished { (2 * errand.pause).clamp(POLL, LONGEST_PAUSE) } else { Duration::ZERO };
                errand.due = errand.due.or(is_unfinished.then(|| Instant::now() + errand.pause));
            }
        }
        tokio::time::sleep(SETTLING_TIME).await;
    }
}

/// Returns the revision that it has got to.
fn find_due(
    sharing: &Sharing,
    errands: &mut HashMap<Key, Errand>,
    seen: Option<i64>,
) -> Result<i64, PodError> {
    let projects = sharing.federation.signs();
    let (revision, changes) = sharing.federation.pods.store.catalog.read(|snapshot| {
        let changes = seen
            .filter(|_| !projects.is_empty())
            .map(|seen| snapshot.changes_like(seen, "/*/projects/*"));
        Ok::<_, PodError>((snapshot.revision()?, changes.transpose()?.unwrap_or_default()))
    })?;
    let mut current = HashMap::default();
    for (project, partners) in projects {
        let inside =
            || changes.iter().filter_map(|own| own.0.as_str().strip_prefix(project.as_str()));
        let touches =
            |places: &[&str]| inside().any(|path| places.iter().any(|own| path.starts_with(own)));
        let books = books_of(&project);
        let is_ours_due = touches(&FOR_OURSELVES)
            || inside().any(|path| path.starts_with("local/derived/") && path.ends_with("/ifcowl"))
            || changes.iter().any(|own| own.0.as_str().starts_with(books.as_str()));
        let partners = partners
            .into_iter()
            .map(|(office, signs)| (Some(office), signs, touches(&FOR_PARTNERS)));
        for (office, signs, is_due) in partners.chain([(None, Signs::default(), is_ours_due)]) {
            let key = (project.clone(), office);
            let mut errand = errands.remove(&key).unwrap_or_default();
            if errand.signs.replace(signs.clone()) != Some(signs) || is_due {
                errand.due = Some(Instant::now());
            }
            current.insert(key, errand);
        }
    }
    current.extend(errands.drain().filter(|own| own.1.is_running));
    *errands = current;
    Ok(revision)
}

/// Returns whether to try again later.
fn run(desk: &Desk, office: Option<&str>) -> bool {
    if let Some(office) = office {
        return desk.partner(office).is_ok_and(|partner| desk.follow(&partner));
    }
    let outcome = desk
        .update()
        .and_then(|_| desk.drop_undelivered())
        .and_then(|()| desk.drop_withdrawn())
        .and_then(|()| desk.publish_index(false));
    match outcome {
        Ok(_) | Err(PodError::NotFound) => false,
        Err(error) => {
            (tracing::error!("cannot keep the books of {}: {error}", desk.project), true).1
        }
    }
}
