//! Who is asking: accounts, their WebIDs, and personal tokens.

mod accounts;
mod base_url;
mod tokens;

pub use accounts::{AccountError, add_account};
pub use base_url::BaseUrl;
pub use tokens::{agent_of_token, create_token};

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Agent {
    Anonymous,
    WebId(Arc<str>),
}

impl Agent {
    pub fn web_id(&self) -> Option<&str> {
        match self {
            Self::Anonymous => None,
            Self::WebId(web_id) => Some(web_id),
        }
    }
}

impl From<Option<&str>> for Agent {
    fn from(web_id: Option<&str>) -> Self {
        web_id.map_or(Self::Anonymous, |web_id| Self::WebId(web_id.into()))
    }
}
