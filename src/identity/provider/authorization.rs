//! An app's request that a person sign in, up to the code that it gets for that.

use super::{App, OAuthError, Parameters, Session, bcf, own_app_id};
use crate::identity::{Api, Identity, jwt, secrets};
use crate::store::{Credential, CredentialKind, StoreError};
use serde_json::json;
use std::time::Duration;
use url::Url;

const CODE_LIFETIME: Duration = Duration::from_secs(60);
const SCOPES: [&str; 3] = ["openid", "webid", "offline_access"];

/// Where the answer goes. Until this is known to be the app's own, no error may be sent there.
pub struct Redirection {
    pub url: Url,
    state: Option<String>,
    issuer: String,
}

pub struct Authorization {
    pub app: App,
    pub redirection: Redirection,
    pub parameters: Parameters,
}

impl Redirection {
    pub fn with_error(&self, error: &OAuthError) -> String {
        self.with(&[("error", error.code), ("error_description", &error.description)])
    }

    fn with(&self, answer: &[(&str, &str)]) -> String {
        let mut url = self.url.clone();
        let state = self.state.as_deref().map(|state| ("state", state));
        url.query_pairs_mut()
            .extend_pairs(answer)
            .extend_pairs(state)
            .append_pair("iss", &self.issuer);
        url.into()
    }
}

impl Authorization {
    /// A fault that the app is told of.
    pub fn check(&self) -> Result<(), OAuthError> {
        let get = |name| self.parameters.get(name);
        let has_pkce = get("code_challenge").is_some_and(|challenge| challenge.len() == 43)
            && get("code_challenge_method") == Some("S256");
        let (code, description) = match () {
            () if get("response_type") != Some("code") => {
                ("unsupported_response_type", "response_type must be code")
            }
            () if get("response_mode").is_some_and(|mode| mode != "query") => {
                ("invalid_request", "response_mode must be query")
            }
            () if get("request").or(get("request_uri")).is_some() => {
                ("request_not_supported", "request objects are not supported")
            }
            () if self.app.api == Api::Solid && !self.parameters.lists("scope", "openid") => {
                ("invalid_scope", "the scope must include openid")
            }
            () if !has_pkce && (self.app.is_public || get("code_challenge").is_some()) => (
                "invalid_request",
                "PKCE needs a code_challenge, and the code_challenge_method S256",
            ),
            () => return Ok(()),
        };
        Err(OAuthError::new(code, description))
    }

    /// Whether the app asks for a fresher sign-in than `session` has.
    pub fn needs_sign_in(&self, session: &Session) -> bool {
        let max_age =
            self.parameters.get("max_age").and_then(|seconds| seconds.parse::<i64>().ok());
        self.parameters.lists("prompt", "login")
            || max_age.is_some_and(|max_age| jwt::now_seconds() - session.signed_in_at >= max_age)
    }

    pub fn is_offline(&self) -> bool {
        self.scope().contains(&"offline_access")
    }

    /// What a yes grants. A BCF client gets the same whatever it asks for.
    fn scope(&self) -> Vec<&'static str> {
        match self.app.api {
            Api::Solid => {
                SCOPES.into_iter().filter(|scope| self.parameters.lists("scope", scope)).collect()
            }
            Api::Bcf => bcf::SCOPES.into(),
        }
    }

    /// A yes holds for one app, at one address, for no more than it asked then.
    fn consent_key(&self, session: &Session, offline: bool) -> String {
        json!([session.account, self.app.id, self.parameters.get("redirect_uri"), offline])
            .to_string()
    }
}

impl Identity {
    pub fn authorization(
        &self,
        app: App,
        parameters: Parameters,
    ) -> Result<Authorization, OAuthError> {
        let parameters = match app.api {
            Api::Solid => parameters,
            Api::Bcf => bcf::with_redirect_uri(&app, parameters)?,
        };
        let url = app.listed_url("redirect_uris", parameters.require("redirect_uri")?);
        let url = url.ok_or_else(|| {
            OAuthError::new("invalid_request", "the redirect_uri is not one of the app's own")
        })?;
        let redirection = Redirection {
            url,
            state: parameters.get("state").map(Into::into),
            issuer: self.base.issuer(),
        };
        let request = Authorization { app, redirection, parameters };
        if request.app.id == own_app_id(&self.base) && !request.is_own_apps(&self.base) {
            return Err(OAuthError::new(
                "invalid_request",
                "the redirect_uri is not the app's own",
            ));
        }
        Ok(request)
    }

    pub fn has_consent(
        &self,
        request: &Authorization,
        session: &Session,
    ) -> Result<bool, StoreError> {
        if request.is_own_apps(&self.base) {
            return Ok(true);
        }
        self.store.catalog.read(|snapshot| {
            let given = |offline| {
                snapshot.credential_by_secret(
                    CredentialKind::Consent,
                    &request.consent_key(session, offline),
                )
            };
            Ok(given(true)?.or(given(request.is_offline())?).is_some())
        })
    }

    /// Records the person's yes, and returns the URL that takes the code to the app.
    pub async fn approve(
        &self,
        request: &Authorization,
        session: &Session,
    ) -> Result<String, StoreError> {
        let get = |name| request.parameters.get(name);
        let owned = Credential { account: Some(session.account.clone()), ..Credential::default() };
        let brief = Credential { expires: secrets::expiry(CODE_LIFETIME), ..owned.clone() };
        let grant = json!({
            "client": request.app.id, "name": request.app.name, "scope": request.scope().join(" "),
            "session": session.id, "auth_time": session.signed_in_at,
        });
        let code = json!({ "redirect_uri": get("redirect_uri"), "challenge": get("code_challenge"), "nonce": get("nonce"), "key": get("dpop_jkt") });
        let (consent, client) =
            (request.consent_key(session, request.is_offline()), request.app.id.clone());
        let parent = request.is_own_apps(&self.base).then(|| session.id.clone());
        let commit = self.store.catalog.write(move |transaction| {
            if transaction.credential_by_secret(CredentialKind::Consent, &consent)?.is_none() {
                secrets::issue_as(transaction, CredentialKind::Consent, consent, owned)?;
            }
            if parent.is_none() {
                transaction.audit(
                    "app-signed-in",
                    brief.account.as_deref().unwrap_or_default(),
                    &client,
                )?;
            }
            if let Some(client) = transaction.credential(CredentialKind::Client, &client)? {
                transaction.update_credential(&Credential { used: true, ..client })?;
            }
            let grant = secrets::issue(
                transaction,
                CredentialKind::Grant,
                Credential { details: grant, parent, ..brief.clone() },
            )?;
            secrets::issue(
                transaction,
                CredentialKind::Code,
                Credential { details: code, parent: Some(grant.id), ..brief },
            )
        });
        Ok(request.redirection.with(&[("code", &commit.await?.secret)]))
    }
}
