//! BCF knows a user by an e-mail address, and a pod by a WebID.

use foldhash::HashMap;
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub enum User {
    WebId(String),
    /// Someone without a WebID, as they were written.
    Named(String),
}

impl User {
    pub fn as_str(&self) -> &str {
        let (Self::WebId(text) | Self::Named(text)) = self;
        text
    }
}

/// The e-mail addresses that stand for WebIDs.
#[derive(Default)]
pub struct Directory {
    claims: Vec<(String, String)>,
    addresses: HashMap<String, String>,
    /// By the address in lower case.
    web_ids: HashMap<String, String>,
}

impl Directory {
    /// From pairs of a WebID and its address. An address that two claim stands for neither.
    pub fn new(claims: Vec<(String, String)>) -> Self {
        let mut claimants = HashMap::<String, usize>::default();
        for (_, address) in &claims {
            *claimants.entry(address.to_lowercase()).or_default() += 1;
        }
        let sole =
            claims.iter().filter(|(_, address)| claimants[&address.to_lowercase()] == 1).cloned();
        let addresses: HashMap<_, _> = sole.collect();
        let web_ids =
            addresses.iter().map(|(web_id, address)| (address.to_lowercase(), web_id.clone()));
        Self { web_ids: web_ids.collect(), addresses, claims }
    }

    /// With the claims of further WebIDs.
    pub fn extended(&self, more: impl Iterator<Item = (String, String)>) -> Self {
        let mut claims: HashMap<_, _> = more.collect();
        claims.extend(self.claims.iter().cloned());
        Self::new(claims.into_iter().collect())
    }

    /// Each WebID with its address, also where another claims that too.
    pub fn claims(&self) -> &[(String, String)] {
        &self.claims
    }

    /// The id that BCF shows.
    pub fn id_of<'a>(&'a self, user: &'a User) -> &'a str {
        match user {
            User::WebId(web_id) => self.addresses.get(web_id).unwrap_or(web_id),
            User::Named(name) => name,
        }
    }

    pub fn user(&self, id: &str) -> User {
        let is_url = id.starts_with("https://") || id.starts_with("http://");
        match self.web_ids.get(&id.to_lowercase()) {
            Some(web_id) => User::WebId(web_id.clone()),
            None if is_url && oxrdf::NamedNodeRef::new(id).is_ok() => User::WebId(id.into()),
            None => User::Named(id.into()),
        }
    }
}
