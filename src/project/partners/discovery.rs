//! From an office's WebID to its `local/`, by the links that it publishes.

use super::roster::{Partner, Roster, Standing};
use crate::identity::Agent;
use crate::net::{NetError, RDF_TYPES};
use crate::pod::{PodError, Pods, Request};
use crate::rdf::vocab::{bimpod, lbds, ldp};
use crate::store::{self, ResourcePath};
use oxrdf::{NamedNodeRef, Term, Triple};

/// What an office's WebID profile leads to.
pub struct Profile {
    pub inbox: Option<String>,
    registry: String,
}

pub struct AccessPoint {
    pub aggregates: Vec<String>,
    /// Of those, the office's own.
    pub local: Option<String>,
    /// Only a bimpod has one.
    pub roster: Option<Roster>,
}

impl Profile {
    pub async fn fetch(pods: &Pods, web_id: &str) -> Result<Self, PodError> {
        let invalid = |cause: &str| PodError::Invalid(format!("{web_id:.200} {cause}"));
        NamedNodeRef::new(web_id).map_err(|_| invalid("is no WebID, which is a URL"))?;
        let triples = pods.net.triples(web_id, &[ldp::INBOX, lbds::HAS_PROJECT_REGISTRY]).await;
        let triples = triples.map_err(|cause| {
            NetError(format!("the profile of {web_id} cannot be read: {cause}; a WebID looks like https://HOST/POD/profile/card#me"))
        })?;
        let own: Vec<_> = triples
            .into_iter()
            .filter(|triple| triple.subject.as_ref() == NamedNodeRef::new_unchecked(web_id).into())
            .collect();
        let registry = links(&own, lbds::HAS_PROJECT_REGISTRY).find(|url| url.ends_with('/'));
        let registry = registry.ok_or_else(|| {
            invalid("names no lbds:hasProjectRegistry, so it is no office's WebID")
        })?;
        Ok(Self { inbox: links(&own, ldp::INBOX).next(), registry })
    }

    /// Every office has the project under the same id, and its staff in `groups`.
    pub fn as_invited(&self, office: &str, project: &ResourcePath) -> Partner {
        let access_point = format!("{}{}", self.registry, project.split().1);
        Partner {
            office: office.into(),
            state: Standing::Invited,
            via: None,
            groups: ["members", "managers"]
                .map(|name| format!("{access_point}groups#{name}"))
                .into(),
            access_point,
            local: None,
            heir: None,
            since: store::now(),
            is_senior: false,
            addresses: Vec::new(),
        }
    }
}

impl AccessPoint {
    /// `None` if `reader` may not read it, or there is none.
    pub async fn fetch(pods: &Pods, reader: &Agent, url: &str) -> Result<Option<Self>, NetError> {
        let reply = pods.call(reader, Request::get(url, RDF_TYPES)).await?;
        if is_refusal(reply.status) {
            return Ok(None);
        }
        let triples = reply.successful()?.triples(&[lbds::AGGREGATES, bimpod::PARTNERS])?;
        let is_inside = |inner: &String| {
            pods.net.check(inner).is_ok_and(|own| own.as_str() == inner && inner.starts_with(url))
        };
        let roster = match links(&triples, bimpod::PARTNERS).find(is_inside) {
            None => None,
            Some(list) => {
                let reply = pods
                    .call(reader, Request::get(&list, "application/json"))
                    .await?
                    .successful()?;
                let damaged = |error| NetError(format!("{list} is no list of partners: {error}"));
                Some(serde_json::from_slice(&reply.body).map_err(damaged)?)
            }
        };
        let aggregates: Vec<_> = links(&triples, lbds::AGGREGATES).collect();
        Ok(Some(Self {
            local: aggregates.iter().find(|&own| is_inside(own) && own != url).cloned(),
            aggregates,
            roster,
        }))
    }
}

pub fn is_refusal(status: reqwest::StatusCode) -> bool {
    matches!(status.as_u16(), 401 | 403 | 404 | 410)
}

pub fn links<'a>(
    triples: &'a [Triple],
    predicate: NamedNodeRef<'a>,
) -> impl Iterator<Item = String> + 'a {
    triples.iter().filter(move |triple| triple.predicate == predicate).filter_map(|triple| {
        match &triple.object {
            Term::NamedNode(url) => Some(url.as_str().into()),
            _ => None,
        }
    })
}

/// Scheme, host and port.
pub fn origin(url: &str) -> &str {
    url.match_indices('/').nth(2).map_or(url, |(slash, _)| &url[..slash])
}
