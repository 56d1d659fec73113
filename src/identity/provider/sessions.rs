//! A browser that is signed in. Its cookie opens the provider's pages, and never a resource.

use crate::identity::{Identity, secrets};
use crate::store::{Credential, CredentialKind, StoreError};
use std::time::Duration;

pub const SESSION_LIFETIME: Duration = Duration::from_hours(14 * 24);

#[derive(Clone)]
pub struct Session {
    pub account: String,
    pub(super) id: String,
    /// In seconds since 1970.
    pub(super) signed_in_at: i64,
}

impl Identity {
    /// Returns the secret for the cookie.
    pub async fn start_session(&self, account: String) -> Result<String, StoreError> {
        let session = Credential {
            account: Some(account.clone()),
            expires: secrets::expiry(SESSION_LIFETIME),
            ..Credential::default()
        };
        let commit = self.store.catalog.write(move |transaction| {
            transaction.audit("sign-in", &account, "")?;
            secrets::issue(transaction, CredentialKind::Session, session)
        });
        Ok(commit.await?.secret)
    }

    /// Returns a new secret. The id stays, so that signing out still reaches the session's apps.
    pub async fn renew_session(&self, session: Session) -> Result<String, StoreError> {
        let renewed = Credential {
            id: session.id,
            account: Some(session.account),
            created: crate::store::now(),
            expires: secrets::expiry(SESSION_LIFETIME),
            ..Credential::default()
        };
        let commit = self.store.catalog.write(move |transaction| {
            let secret = secrets::random();
            transaction.audit("sign-in", renewed.account.as_deref().unwrap_or_default(), "")?;
            transaction.delete_credential(&renewed.id)?;
            transaction.add_credential(CredentialKind::Session, &secret, &renewed).map(|()| secret)
        });
        commit.await
    }

    pub fn session(&self, secret: &str) -> Result<Option<Session>, StoreError> {
        let found = self
            .store
            .catalog
            .read(|snapshot| snapshot.credential_by_secret(CredentialKind::Session, secret))?;
        Ok(found.and_then(|found| {
            Some(Session {
                account: found.account?,
                id: found.id,
                signed_in_at: found.created / 1000,
            })
        }))
    }

    /// Also signs out every app that was signed in from this browser.
    pub async fn end_session(&self, session: Session) -> Result<(), StoreError> {
        let commit = self.store.catalog.write(move |transaction| {
            let grants = transaction.credentials_of(CredentialKind::Grant, &session.account)?;
            let own = grants.iter().filter(|grant| grant.details["session"] == *session.id);
            own.map(|grant| &grant.id)
                .chain([&session.id])
                .try_for_each(|id| transaction.delete_credential(id))
        });
        commit.await
    }
}
