//! The server's public address, which is part of every WebID and IRI.

use crate::net::Policy;
use crate::store::ResourcePath;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// Scheme, host and port, without a trailing slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BaseUrl(Arc<str>);

impl BaseUrl {
    /// Where the catalog keeps it.
    pub const SETTING: &str = "base_url";

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn url(&self, path: &ResourcePath) -> String {
        [&self.0, path.as_str()].concat()
    }

    /// Clients compare it as a string, with its slash.
    pub fn issuer(&self) -> String {
        [&self.0, "/"].concat()
    }

    pub fn is_loopback(&self) -> bool {
        url::Url::parse(&self.0).is_ok_and(|url| Policy::is_loopback(&url))
    }

    pub fn web_id(&self, account: &str) -> String {
        [&self.0, "/", account, "/profile/card#me"].concat()
    }

    /// The resource on this server that `url` names or has a fragment of.
    pub fn path_of(&self, url: &str) -> Option<ResourcePath> {
        let path = url.strip_prefix(&*self.0)?.split('#').next()?;
        ResourcePath::parse(path).ok().filter(|_| !path.contains('?'))
    }
}

impl FromStr for BaseUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = text.trim_end_matches('/').to_ascii_lowercase();
        let (authority, default_port) = match url.split_once("://") {
            Some(("http", authority)) => (authority, ":80"),
            Some(("https", authority)) => (authority, ":443"),
            _ => return Err("a base URL begins with http:// or https://".into()),
        };
        if authority.contains('/') {
            return Err(
                "a base URL cannot have a path; give the server a host name of its own".into()
            );
        }
        let is_plain =
            authority.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte));
        if authority.is_empty() || !is_plain || oxrdf::NamedNodeRef::new(&url).is_err() {
            return Err(
                "a base URL is a scheme, a host and an optional port, such as https://pod.example"
                    .into(),
            );
        }
        Ok(Self(url.strip_suffix(default_port).unwrap_or(&url).into()))
    }
}

impl fmt::Display for BaseUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
