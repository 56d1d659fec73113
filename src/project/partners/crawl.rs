//! Reads any Solid server's part of a project over plain LDP, by `ldp:contains` and bcfOWL's container links.

use super::Replica;
use super::discovery::{is_refusal, links, origin};
use super::replica::{CRAWLED, is_plain_url_under};
use super::source::Fault;
use super::wire::{self, Batch, Entry, EntryKind, Head, hashed};
use crate::identity::Agent;
use crate::net::{NetError, RDF_TYPES};
use crate::pod::{Pods, Request};
use crate::rdf::vocab::{bcfOWL, ldp, rdf as rdf_terms};
use crate::rdf::{self, Syntax};
use foldhash::{HashMap, HashSet};
use futures_util::stream::{FuturesUnordered, StreamExt};
use oxrdf::{NamedOrBlankNode, Term, Triple};
use parking_lot::RwLock;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

const REQUESTS_AT_ONCE: usize = 8;
const MAX_RESOURCES: usize = 200_000;
const MAX_DEPTH: usize = 16;
const MAX_DOCUMENT_BYTES: u64 = 16 << 20;
const MAX_TIME: Duration = Duration::from_secs(300);
const MAX_PROBLEMS: usize = 20;
const MEDIA_TYPES: &str = "http://www.w3.org/ns/iana/media-types/";
/// A bimpod has a resource here for each element of each model, and its imported archives.
const SKIPPED: [&str; 2] = ["derived/", "imports/"];

/// One resource, and the URLs that it leads to, each with the media type that its listing gives.
struct Visit {
    entry: Entry,
    leads: Vec<(String, Option<String>)>,
}

enum Miss {
    Refused,
    /// The rest of the partner's data is still good.
    Damaged(String),
    Unreachable(String),
}

struct Crawler<'a> {
    pods: &'a Pods,
    reader: Agent,
    root: &'a str,
    earlier: HashMap<String, Entry>,
}

/// As `reader`, or anonymously for one whom we cannot act as. What has not changed since `earlier` is not sent again.
pub async fn crawl(
    pods: &Pods,
    reader: &Agent,
    root: &str,
    earlier: Option<Arc<RwLock<Replica>>>,
) -> Result<Batch, Fault> {
    let earlier = earlier.map(|replica| replica.read().entries.clone()).unwrap_or_default();
    let crawler = Crawler { pods, reader: reader.clone(), root, earlier };
    let (began, mut batch, mut bytes) = (Instant::now(), Batch::default(), 0);
    let (mut seen, mut waiting) =
        (HashSet::from_iter([root.to_owned()]), VecDeque::from([(root.to_owned(), 0)]));
    let (mut running, mut problems) = (FuturesUnordered::new(), Vec::new());
    loop {
        while running.len() < REQUESTS_AT_ONCE
            && let Some((url, depth)) = waiting.pop_front()
        {
            let crawler = &crawler;
            running.push(async move { (crawler.visit(&url).await, url, depth) });
        }
        let Some((visit, url, depth)) = running.next().await else { break };
        let Visit { entry, leads } = match visit {
            Ok(visit) => visit,
            Err(Miss::Refused) if depth == 0 => return Err(Fault::Refused),
            Err(Miss::Refused) => continue,
            Err(Miss::Damaged(cause)) if depth > 0 => {
                problems.push(format!("{url}: {cause}"));
                continue;
            }
            Err(Miss::Damaged(cause) | Miss::Unreachable(cause)) => {
                return Err(Fault::Failed(format!("{url}: {cause}")));
            }
        };
        bytes += entry.body.len() as u64;
        batch.entries.push(entry);
        for (lead, media_type) in leads.into_iter().filter(|(lead, _)| crawler.may_follow(lead)) {
            if depth == MAX_DEPTH {
                problems.push(format!(
                    "{url}: what is nested deeper than {MAX_DEPTH} levels is left out"
                ));
                break;
            } else if seen.len() > MAX_RESOURCES || !seen.insert(lead.clone()) {
            } else if let Some(media_type) =
                media_type.filter(|own| Syntax::readable(own).is_none())
            {
                batch.entries.push(Entry {
                    url: lead,
                    kind: EntryKind::File,
                    media_type,
                    ..Entry::default()
                });
            } else {
                waiting.push_back((lead, depth + 1));
            }
        }
        if seen.len() > MAX_RESOURCES || bytes > wire::MAX_BYTES || began.elapsed() > MAX_TIME {
            let limits = format!(
                "{MAX_RESOURCES} resources, {} MiB or {} seconds",
                wire::MAX_BYTES >> 20,
                MAX_TIME.as_secs()
            );
            problems.insert(0, format!("the crawl stopped at its limit of {limits}"));
            break;
        }
    }
    drop(running);
    problems.truncate(MAX_PROBLEMS);
    let is_same =
        |entry: &Entry| crawler.earlier.get(&entry.url).is_some_and(|own| own.body == entry.body);
    let has_news = batch.entries.len() != crawler.earlier.len()
        || !batch.entries.iter().all(is_same)
        || !problems.is_empty();
    // Another server does not tell us whose rights are alike, so each reader has a view of their own.
    let view = hashed(&format!("{:?}", (reader.web_id(), reader.origin())));
    batch.head = Head {
        view,
        cursor: CRAWLED.into(),
        is_whole: true,
        has_news,
        problems,
        ..Head::default()
    };
    Ok(batch)
}

impl Crawler<'_> {
    /// A link must not have us carry the reader's token to another server.
    fn may_follow(&self, url: &str) -> bool {
        let is_skipped = url
            .strip_prefix(self.root)
            .is_some_and(|rest| SKIPPED.iter().any(|name| rest.starts_with(name)));
        !is_skipped && is_plain_url_under(url, &format!("{}/", origin(self.root)))
    }

    async fn visit(&self, url: &str) -> Result<Visit, Miss> {
        let known = self.earlier.get(url).filter(|known| !known.tag.is_empty());
        let mut request = Request {
            max_bytes: MAX_DOCUMENT_BYTES,
            ..Request::get(url, &format!("{RDF_TYPES}, */*;q=0.1"))
        };
        request.headers.extend(known.map(|known| ("if-none-match", known.tag.clone())));
        let reply = self.pods.call(&self.reader, request).await.map_err(|NetError(cause)| {
            if cause.contains("is larger than") {
                Miss::Damaged(cause)
            } else {
                Miss::Unreachable(cause)
            }
        })?;
        let entry = match (reply.status.as_u16(), known) {
            _ if is_refusal(reply.status) => return Err(Miss::Refused),
            (304, Some(known)) => known.clone(),
            (status @ (429 | 502..=504), _) => {
                return Err(Miss::Unreachable(format!("it answered {status}")));
            }
            (200, _) => {
                let header = |name| reply.header(name).unwrap_or_default().to_owned();
                let (media_type, modified) =
                    (header("content-type"), httpdate::parse_http_date(&header("last-modified")));
                let modified =
                    modified.ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
                let (is_rdf, tag) = (Syntax::readable(&media_type).is_some(), header("etag"));
                let (kind, body) = if is_rdf {
                    (EntryKind::Rdf, reply.body.into())
                } else {
                    (EntryKind::File, Default::default())
                };
                let modified = modified.unwrap_or_default().as_millis() as i64;
                Entry { url: url.into(), kind, media_type, tag, modified, body, ..Entry::default() }
            }
            (status, _) => return Err(Miss::Damaged(format!("it answered {status}"))),
        };
        let Some(syntax) = Syntax::readable(&entry.media_type) else {
            return Ok(Visit { entry, leads: Vec::new() });
        };
        let (body, url) = (entry.body.clone(), url.to_owned());
        let parse = move || rdf::parse(&body, syntax, &url).map(|triples| leads(&triples));
        let leads = match entry.body.len() {
            ..8192 => parse(),
            _ => tokio::task::spawn_blocking(parse)
                .await
                .map_err(|error| Miss::Damaged(error.to_string()))?,
        };
        Ok(Visit { entry, leads: leads.map_err(|error| Miss::Damaged(error.to_string()))? })
    }
}

fn leads(triples: &[Triple]) -> Vec<(String, Option<String>)> {
    let mut media_types = HashMap::default();
    for triple in triples.iter().filter(|triple| triple.predicate == rdf_terms::TYPE) {
        if let (NamedOrBlankNode::NamedNode(member), Term::NamedNode(class)) =
            (&triple.subject, &triple.object)
            && let Some(media_type) = class
                .as_str()
                .strip_prefix(MEDIA_TYPES)
                .and_then(|own| own.strip_suffix("#Resource"))
        {
            media_types.insert(member.as_str(), media_type);
        }
    }
    let predicates = [
        bcfOWL::HAS_TOPICS_CONTAINER,
        bcfOWL::HAS_COMMENTS_CONTAINER,
        bcfOWL::HAS_VIEWPOINTS_CONTAINER,
        ldp::CONTAINS,
    ];
    let urls = predicates.into_iter().flat_map(|predicate| links(triples, predicate));
    urls.map(|url| (media_types.get(url.as_str()).map(|&own| own.into()), url))
        .map(|(media_type, url)| (url, media_type))
        .collect()
}
