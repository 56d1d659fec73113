//! Setting and checking passwords, with Argon2id at its OWASP parameters (19 MiB, two passes).

use super::{Identity, accounts};
use crate::store::{Account, CredentialKind, StoreError};
use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

const LENGTHS: RangeInclusive<usize> = 8..=1024;

/// Bounds the memory and the cores that strangers can occupy.
static HASHING: Semaphore = Semaphore::const_new(2);

#[derive(Debug, thiserror::Error)]
pub enum PasswordError {
    #[error("The name or the password is wrong.")]
    Wrong,
    #[error("There were too many failed attempts. Try again in {} seconds.", .0.as_secs() + 1)]
    Throttled(Duration),
    #[error("A password needs 8 to 1,024 characters.")]
    Unsuitable,
    #[error("This link has been used or has expired. Ask whoever runs this server for a new one.")]
    DeadLink,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Identity {
    /// Returns the account's name. Takes as long for a name that has no account.
    pub async fn check_password(
        &self,
        name: &str,
        password: &str,
    ) -> Result<String, PasswordError> {
        let name = name.trim().to_ascii_lowercase();
        let account = self.store.catalog.read(|snapshot| snapshot.account(&name))?;
        self.throttle
            .admit(&name, account.is_some(), Instant::now())
            .map_err(PasswordError::Throttled)?;
        let has_account = account.is_some();
        let hash =
            account.filter(|account| !account.disabled).and_then(|account| account.password_hash);
        let is_right = slowly(password, move |password| match hash {
            Some(hash) => Argon2::default().verify_password(password, hash.as_str()).is_ok(),
            None => Argon2::default().hash_password(password).is_ok_and(|_| false),
        });
        if !is_right.await? {
            // Not waited for, which would tell that the account exists. Another name may be a mistyped password.
            if has_account {
                drop(
                    self.store
                        .catalog
                        .write(move |transaction| transaction.audit("sign-in-failed", &name, "")),
                );
            }
            return Err(PasswordError::Wrong);
        }
        self.throttle.forgive(&name);
        Ok(name)
    }

    pub fn account_of_password_link(&self, token: &str) -> Result<String, PasswordError> {
        let link = self
            .store
            .catalog
            .read(|snapshot| snapshot.credential_by_secret(CredentialKind::PasswordLink, token))?;
        link.and_then(|link| link.account).ok_or(PasswordError::DeadLink)
    }

    /// An account without a password signs in otherwise, and gets its first by a link.
    pub async fn change_password(
        &self,
        name: &str,
        current: &str,
        new: &str,
    ) -> Result<(), PasswordError> {
        let name = self.check_password(name, current).await?;
        let password_hash = Some(hashed(new).await?);
        let commit = self.store.catalog.write(move |transaction| {
            let account = accounts::find(transaction, &name).map_err(|_| PasswordError::Wrong)?;
            transaction.audit("password-changed", &name, "")?;
            Ok(transaction.save_account(&Account { password_hash, ..account })?)
        });
        commit.await
    }

    /// Uses the link up, and returns the account's name.
    pub async fn set_password(&self, token: &str, password: &str) -> Result<String, PasswordError> {
        let name = self.account_of_password_link(token)?;
        let password_hash = Some(hashed(password).await?);
        let (token, own_name) = (token.to_owned(), name.clone());
        let commit = self.store.catalog.write(move |transaction| {
            let link = transaction
                .credential_by_secret(CredentialKind::PasswordLink, &token)?
                .ok_or(PasswordError::DeadLink)?;
            let account =
                accounts::find(transaction, &own_name).map_err(|_| PasswordError::DeadLink)?;
            transaction.delete_credential(&link.id)?;
            transaction.audit("password-set", &own_name, "")?;
            Ok::<_, PasswordError>(transaction.save_account(&Account { password_hash, ..account })?)
        });
        commit.await?;
        self.throttle.forgive(&name);
        Ok(name)
    }
}

async fn hashed(password: &str) -> Result<String, PasswordError> {
    if !LENGTHS.contains(&password.chars().count()) {
        return Err(PasswordError::Unsuitable);
    }
    let hash = slowly(password, |password| {
        Argon2::default().hash_password(password).map(|hash| hash.to_string())
    });
    Ok(hash.await?.map_err(|error| StoreError::Failed(error.to_string()))?)
}

/// The password is normalised, as keyboards differ in how they make an umlaut.
async fn slowly<T: Send + 'static>(
    password: &str,
    work: impl FnOnce(&[u8]) -> T + Send + 'static,
) -> Result<T, StoreError> {
    let (turn, password) = (HASHING.acquire().await, password.nfc().collect::<String>());
    let outcome = tokio::task::spawn_blocking(move || (work(password.as_bytes()), drop(turn)).0);
    outcome.await.map_err(|error| StoreError::Failed(error.to_string()))
}
