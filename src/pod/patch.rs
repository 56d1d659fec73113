//! PATCH: applied outside the commit, and written only if the document is still the same.

use super::write::CHANGED_MEANWHILE;
use super::write_rules::Target;
use super::{Access, Destination, Listing, Modes, PodError, Pods, Preconditions, Upload, Written};
use crate::identity::Agent;
use crate::rdf::patch::{Effects, Patch, PatchFormat};
use crate::rdf::query::Budget;
use crate::rdf::{self, Syntax};
use crate::store::{Kind, Resource, ResourcePath};
use foldhash::HashMap;
use oxrdf::Triple;
use parking_lot::Mutex;
use std::sync::{Arc, Weak};

/// A patch holds the whole document in memory, several times over.
const MAX_PATCHED_BYTES: u64 = 32 << 20;
/// Patches take turns, so only a PUT or a DELETE can come between.
const MAX_ATTEMPTS: usize = 10;

/// Lets the patches to one document run one after another, so that none is worked out in vain.
#[derive(Default)]
pub struct Turns(Mutex<HashMap<ResourcePath, Weak<tokio::sync::Mutex<()>>>>);

impl Turns {
    fn of(&self, path: &ResourcePath) -> Arc<tokio::sync::Mutex<()>> {
        let mut turns = self.0.lock();
        turns.retain(|_, turn| turn.strong_count() > 0);
        let turn = turns.get(path).and_then(Weak::upgrade).unwrap_or_default();
        turns.insert(path.clone(), Arc::downgrade(&turn));
        turn
    }
}

#[derive(Clone)]
struct Request {
    agent: Agent,
    path: ResourcePath,
    format: PatchFormat,
    text: Arc<str>,
    preconditions: Preconditions,
}

impl Pods {
    /// Returns `None` for a patch that only tests the document.
    pub async fn patch(
        self: &Arc<Self>,
        agent: &Agent,
        path: &ResourcePath,
        (format, text): (PatchFormat, &str),
        preconditions: Preconditions,
    ) -> Result<Option<Written>, PodError> {
        let request = Request {
            agent: agent.clone(),
            path: path.clone(),
            format,
            text: text.into(),
            preconditions,
        };
        let turn = self.patch_turns.of(path);
        let _turn = turn.lock().await;
        for _ in 0..MAX_ATTEMPTS {
            let request = request.clone();
            let upload = self
                .evaluate(Some(format), text, move |pods, budget| pods.patched(request, budget));
            let Some(upload) = upload.await? else { return Ok(None) };
            match self.write(agent, upload).await {
                Err(PodError::PreconditionFailed(CHANGED_MEANWHILE)) => {}
                outcome => return outcome.map(Some),
            }
        }
        Err(PodError::Conflict("the document keeps being replaced; try again".into()))
    }

    fn patched(&self, request: Request, budget: &Budget) -> Result<Option<Upload>, PodError> {
        let url = self.base.url(&request.path);
        let patch = Patch::parse(request.format, &request.text, &url)?;
        let mode = mode_for(patch.effects());
        let (row, own, kept) =
            self.inspect(&request.agent, |access| access.patchable(&request, mode))?;
        let subject = request.path.described().unwrap_or_else(|| request.path.clone());
        if mode == Modes::APPEND && subject.is_container() {
            // Refused whether true or not, or else those without Read could probe for members.
            let container = self.base.url(&subject);
            if patch
                .apply(Vec::new(), budget)?
                .iter()
                .any(|triple| Listing::is_about_members(&container, triple))
            {
                return Err(Listing::protected());
            }
        }
        let mut triples =
            patch.apply(own.into_iter().chain(kept.iter().cloned()).collect(), budget)?;
        if mode == Modes::READ {
            return Ok(None);
        }
        let with_kept = triples.len();
        triples.retain(|triple| !kept.contains(triple));
        if with_kept - triples.len() != kept.len() {
            return Err(Listing::protected());
        }
        let is_document = |row: &&Resource| row.kind != Kind::Container && row.path == request.path;
        let syntax =
            row.as_ref().filter(is_document).and_then(|row| Syntax::readable(&row.content_type));
        let syntax = syntax.unwrap_or(Syntax::Turtle);
        let bytes = rdf::serialize_at(&triples, syntax, &url)?;

        let mut plan = self.plan(
            Destination::At(request.path),
            Some(syntax.media_type()),
            request.preconditions,
        )?;
        (plan.mode, plan.based_on) = (mode, Some(row.map(|row| row.revision)));
        if plan.kind == Kind::Binary {
            return Err(not_rdf());
        } else if bytes.len() as u64 > plan.max_bytes {
            return Err(PodError::TooLarge(format!(
                "the patched document would be larger than {} bytes",
                plan.max_bytes
            )));
        }
        self.check_upload(plan, self.store.blobs.body_of(bytes)?).map(Some)
    }
}

type Patchable = (Option<Resource>, Vec<Triple>, foldhash::HashSet<Triple>);

impl Access<'_> {
    /// Refuses, before the patch is read, those for whom no patch could succeed.
    pub fn check_may_patch(&self, path: &ResourcePath) -> Result<(), PodError> {
        self.refuse_if(self.pods.traits(path).read_only, path)?;
        if self.may(Modes::READ, path)? {
            Ok(())
        } else {
            self.require(Modes::APPEND, path).map(drop)
        }
    }

    /// The row behind the target, its own triples, and those that the server keeps beside them.
    fn patchable(&self, request: &Request, mode: Modes) -> Result<Patchable, PodError> {
        let path = &request.path;
        let row = match mode {
            Modes::READ => self.existing(path, mode)?,
            _ => match self.check_put(path, mode, &request.preconditions)? {
                Target::Existing(row) => row,
                Target::New(_) => return self.require(mode, path).map(|_| Patchable::default()),
            },
        };
        let (mut own, mut kept) = Default::default();
        if row.kind == Kind::Container {
            let listing = self.listing(&row.path, Some(&row))?;
            (kept, own) = (listing.kept_triples(), listing.own);
        } else if row.path == *path {
            let syntax = Syntax::readable(&row.content_type)
                .filter(|_| row.kind != Kind::Binary)
                .ok_or_else(not_rdf)?;
            if row.size > MAX_PATCHED_BYTES {
                return Err(PodError::TooLarge(
                    "a document of more than 32 MiB cannot be patched; use PUT".into(),
                ));
            }
            if syntax == Syntax::JsonLd {
                let (document, url) = (self.snapshot.bytes(&row)?, self.pods.base.url(path));
                if rdf::has_named_graphs(&document, syntax, &url)? {
                    return Err(PodError::Conflict(
                        "a patch would lose this document's named graphs; use PUT".into(),
                    ));
                }
                // Writing it anew drops the keys that its context does not define.
                self.require(Modes::WRITE, path)?;
            }
            own = self.triples(&row)?;
        }
        Ok((Some(row), own, kept))
    }
}

/// A patch that does nothing can still create its document.
fn mode_for(effects: Effects) -> Modes {
    match effects {
        Effects { deletes: true, .. } => Modes::READ | Modes::WRITE,
        Effects { reads: true, inserts: true, .. } => Modes::READ | Modes::APPEND,
        Effects { reads: true, .. } => Modes::READ,
        Effects { .. } => Modes::APPEND,
    }
}

fn not_rdf() -> PodError {
    PodError::UnsupportedType("only an RDF document can be patched; use PUT".into())
}
