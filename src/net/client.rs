use super::Policy;
use crate::rdf::{self, ParseError, Syntax};
use oxrdf::{NamedNodeRef, Triple};
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::header::{
    ACCEPT, AsHeaderName, CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue, LINK, LOCATION,
};
use reqwest::{Method, StatusCode, redirect};
use std::io::Write;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use url::Url;

/// For the whole exchange, redirects and waiting for a turn included.
pub const TIME_LIMIT: Duration = Duration::from_secs(5);
const MAX_BODY_BYTES: u64 = 1 << 20;
const MIN_BYTES_A_SECOND: u64 = 20_000;
pub const RDF_TYPES: &str = "text/turtle, application/ld+json;q=0.9, application/n-triples;q=0.8";
const MAX_KEPT_BYTES: usize = 4 << 20;
const MAX_REDIRECTS: usize = 5;
const MAX_URL_BYTES: usize = 2048;
const MAX_CONCURRENT: usize = 128;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct NetError(pub String);

pub struct Client {
    policy: Arc<Policy>,
    /// Made on first use, because loading the system's certificates takes a while.
    http: OnceLock<Result<reqwest::Client, NetError>>,
    turns: Semaphore,
}

/// A call to a server that is known, and so may take longer and answer with more. It follows no redirect.
pub struct Exchange<'a> {
    pub method: Method,
    pub url: &'a str,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// How long the answer may take to begin. After that it must not stall.
    pub patience: Duration,
    pub max_bytes: u64,
}

pub struct Reply {
    /// After any redirects.
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: impl AsHeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The target of a `Link` header with this relation.
    pub fn link(&self, relation: &str) -> Option<String> {
        let lines = self.headers.get_all(LINK).into_iter().filter_map(|line| line.to_str().ok());
        let mut links =
            lines.flat_map(|line| line.split('<')).filter_map(|link| link.split_once('>'));
        let (target, _) =
            links.find(|(_, parameters)| parameters.contains(&format!("rel=\"{relation}\"")))?;
        self.url.join(target).ok().map(String::from)
    }

    pub fn successful(self) -> Result<Self, NetError> {
        if self.status.is_success() {
            Ok(self)
        } else {
            Err(NetError(format!("{} answered {}", self.url, self.status.as_u16())))
        }
    }

    pub fn triples(&self, predicates: &[NamedNodeRef<'_>]) -> Result<Vec<Triple>, NetError> {
        let url = self.url.as_str();
        let not_rdf = || NetError(format!("{url} is not valid Turtle, JSON-LD or N-Triples"));
        let syntax =
            self.headers.get(CONTENT_TYPE).and_then(|value| Syntax::readable(value.to_str().ok()?));
        let (mut kept, mut bytes) = (Vec::new(), 0);
        let outcome =
            rdf::for_each_triple(&self.body, syntax.ok_or_else(not_rdf)?, url, |triple| {
                if predicates.contains(&triple.predicate.as_ref()) {
                    bytes += triple.to_string().len();
                    kept.push(triple);
                }
                if bytes > MAX_KEPT_BYTES {
                    Err(ParseError::TooLarge(format!("it has too many {}", predicates[0])))
                } else {
                    Ok(())
                }
            });
        match outcome {
            Ok(()) => Ok(kept),
            Err(ParseError::TooLarge(cause)) => {
                Err(NetError(format!("{url} is too large: {cause}")))
            }
            Err(ParseError::Syntax { .. }) => Err(not_rdf()),
        }
    }
}

impl Client {
    pub fn new(policy: Policy) -> Arc<Self> {
        Arc::new(Self {
            policy: Arc::new(policy),
            http: OnceLock::new(),
            turns: Semaphore::new(MAX_CONCURRENT),
        })
    }

    /// Refuses what could not be called, as far as the URL alone tells.
    pub fn check(&self, url: &str) -> Result<Url, NetError> {
        let parsed = Url::parse(url).ok().filter(|_| url.len() <= MAX_URL_BYTES);
        let mut url =
            parsed.ok_or_else(|| NetError("the URL is not absolute, or too long".into()))?;
        url.set_fragment(None);
        self.policy.check(&url).map(|()| url)
    }

    pub async fn json(&self, url: &str) -> Result<serde_json::Value, NetError> {
        let reply = self.get(url, "application/json, application/ld+json").await?;
        serde_json::from_slice(&reply.body)
            .map_err(|_| NetError(format!("{} is not JSON", reply.url)))
    }

    /// Only those with one of `predicates`, since a stranger's small document can expand to very many.
    pub async fn triples(
        &self,
        url: &str,
        predicates: &'static [NamedNodeRef<'static>],
    ) -> Result<Vec<Triple>, NetError> {
        let reply = self.get(url, RDF_TYPES).await?;
        let parse = tokio::task::spawn_blocking(move || reply.triples(predicates));
        parse.await.map_err(|error| NetError(error.to_string()))?
    }

    /// Only a GET follows redirects, so that nothing is posted where its sender did not mean it to go.
    pub async fn send(
        &self,
        method: Method,
        url: &str,
        headers: HeaderMap,
        body: Vec<u8>,
    ) -> Result<Reply, NetError> {
        let exchange = async {
            let _turn = self.turns.acquire().await;
            let mut url = self.check(url)?;
            for _ in 0..=MAX_REDIRECTS {
                let (method, headers, body) = (method.clone(), headers.clone(), body.clone());
                let follows = method == Method::GET;
                let exchange = Exchange {
                    method,
                    url: url.as_str(),
                    headers,
                    body,
                    patience: TIME_LIMIT,
                    max_bytes: MAX_BODY_BYTES,
                };
                let reply = self.exchange(exchange).await?;
                let location = reply
                    .headers
                    .get(LOCATION)
                    .filter(|_| follows && reply.status.is_redirection());
                match location.and_then(|location| reply.url.join(location.to_str().ok()?).ok()) {
                    Some(next) => url = self.check(next.as_str())?,
                    None => return Ok(reply),
                }
            }
            Err(NetError(format!("there were more than {MAX_REDIRECTS} redirects")))
        };
        timeout(TIME_LIMIT, exchange).await.map_err(|_| late(TIME_LIMIT))?
    }

    async fn get(&self, url: &str, accept: &'static str) -> Result<Reply, NetError> {
        let headers = HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(accept))]);
        self.send(Method::GET, url, headers, Vec::new()).await?.successful()
    }

    pub async fn exchange(&self, exchange: Exchange<'_>) -> Result<Reply, NetError> {
        let mut body = Vec::new();
        let reply = self.exchange_into(exchange, &mut body).await?;
        Ok(Reply { body, ..reply })
    }

    /// The reply's own body is empty.
    pub async fn exchange_into(
        &self,
        Exchange { method, url, headers, body, patience, max_bytes }: Exchange<'_>,
        out: &mut (impl Write + Send),
    ) -> Result<Reply, NetError> {
        let url = self.check(url)?;
        let request = self.http()?.request(method, url.clone()).headers(headers).body(body).send();
        let mut response = timeout(patience, request).await.map_err(|_| late(patience))??;
        let (began, mut size) = (Instant::now(), 0);
        while let Some(chunk) =
            timeout(TIME_LIMIT, response.chunk()).await.map_err(|_| late(TIME_LIMIT))??
        {
            size += chunk.len() as u64;
            if size.max(response.content_length().unwrap_or(0)) > max_bytes {
                return Err(NetError(format!("{url} is larger than {max_bytes} bytes")));
            } else if began.elapsed().saturating_sub(TIME_LIMIT).as_secs() * MIN_BYTES_A_SECOND
                > size
            {
                return Err(NetError(format!("{url} comes too slowly")));
            }
            out.write_all(&chunk).map_err(|error| NetError(error.to_string()))?;
        }
        let headers = std::mem::take(response.headers_mut());
        Ok(Reply { url, status: response.status(), headers, body: Vec::new() })
    }

    fn http(&self) -> Result<&reqwest::Client, NetError> {
        let build = || {
            let builder = reqwest::Client::builder()
                .user_agent(concat!("bimpod/", env!("CARGO_PKG_VERSION")));
            // A proxy would resolve names itself, unchecked.
            let builder = builder.no_proxy().redirect(redirect::Policy::none());
            Ok(builder.dns_resolver(CheckedResolver(self.policy.clone())).build()?)
        };
        self.http.get_or_init(build).as_ref().map_err(Clone::clone)
    }
}

/// Names are in lower case. A value that cannot be a header's is left out.
pub fn headers(pairs: impl IntoIterator<Item = (&'static str, String)>) -> HeaderMap {
    pairs
        .into_iter()
        .filter_map(|(name, value)| Some((HeaderName::from_static(name), value.try_into().ok()?)))
        .collect()
}

fn late(limit: Duration) -> NetError {
    NetError(format!("there was no full answer within {} seconds", limit.as_secs()))
}

impl From<reqwest::Error> for NetError {
    fn from(error: reqwest::Error) -> Self {
        let causes =
            std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        Self(causes.last().map(ToString::to_string).unwrap_or_default())
    }
}

/// The connection goes to the very addresses that were checked, so a name cannot change in between.
struct CheckedResolver(Arc<Policy>);

impl Resolve for CheckedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let policy = self.0.clone();
        Box::pin(async move {
            let name = name.as_str();
            let found = tokio::net::lookup_host((name, 0)).await?;
            let allowed: Vec<_> =
                found.filter(|address| policy.allows_address(name, address.ip())).collect();
            if allowed.is_empty() {
                return Err(NetError(format!("{name} is not a public address")).into());
            }
            Ok(Box::new(allowed.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_name_that_resolves_to_an_internal_address_is_refused() {
        let resolve = |allows_loopback| {
            CheckedResolver(Arc::new(Policy { allows_loopback, ..Policy::default() }))
                .resolve("localhost".parse().unwrap())
        };
        assert!(resolve(true).await.is_ok());
        assert_eq!(
            resolve(false).await.err().unwrap().to_string(),
            "localhost is not a public address"
        );
    }
}
