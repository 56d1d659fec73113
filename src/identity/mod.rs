//! Who is asking: accounts, personal tokens, and Solid-OIDC as a resource server and as a provider.

mod access_tokens;
pub mod accounts;
mod agent;
mod base_url;
mod dpop;
mod issuers;
mod jwt;
mod passwords;
pub mod provider;
mod replay;
pub mod secrets;
mod signing_key;
mod sso;
mod throttle;

pub use access_tokens::{Presented, TokenError};
pub use agent::Agent;
pub use base_url::BaseUrl;
pub use jwt::ALGORITHMS;
pub use passwords::PasswordError;
pub use sso::{SsoAttempt, SsoSettings};

use crate::net;
use crate::store::{Store, StoreError};
use std::sync::Arc;
use std::time::Duration;

/// What an app registers for, and so where its tokens count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Solid,
    Bcf,
}

pub struct Identity {
    pub base: BaseUrl,
    pub sso: Option<SsoSettings>,
    store: Arc<Store>,
    net: Arc<net::Client>,
    key: signing_key::SigningKey,
    issuers: issuers::Issuers,
    verified_tokens: access_tokens::VerifiedTokens,
    seen_proofs: replay::SeenProofs,
    throttle: throttle::Throttle,
}

impl Identity {
    /// Other servers' profiles and keys are trusted for `remote_lifetime` after they were fetched.
    pub async fn start(
        store: Arc<Store>,
        base: BaseUrl,
        net: Arc<net::Client>,
        remote_lifetime: Duration,
        sso: Option<SsoSettings>,
    ) -> Result<Arc<Self>, StoreError> {
        let (key, is_first_start) =
            store.catalog.write(signing_key::SigningKey::load_or_create).await?;
        Ok(Arc::new(Self {
            base,
            sso,
            store,
            net,
            key,
            issuers: issuers::Issuers::new(remote_lifetime),
            verified_tokens: access_tokens::VerifiedTokens::new(),
            seen_proofs: replay::SeenProofs::new(if is_first_start {
                0
            } else {
                jwt::now_seconds()
            }),
            throttle: throttle::Throttle::default(),
        }))
    }
}
