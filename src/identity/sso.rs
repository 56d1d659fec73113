//! Signing in through the office's own OpenID provider, such as Entra ID or Keycloak.

use super::Identity;
use super::jwt::Jwt;
use crate::net::{self, NetError};
use crate::store::{Account, StoreError};
use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreProviderMetadata};
use openidconnect::{
    AsyncHttpClient, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, PkceCodeChallenge,
    PkceCodeVerifier, RedirectUrl, Scope, TokenResponse,
};
use std::error::Error;
use std::pin::Pin;
use std::sync::Arc;

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;
type Failure = Box<dyn Error + Send + Sync>;

#[derive(Clone)]
pub struct SsoSettings {
    pub issuer: String,
    pub client_id: String,
    pub client_secret: Option<String>,
    /// The claim of the ID token that accounts are linked by.
    pub claim: String,
}

/// One browser's trip to the provider. All its values follow from a secret in that browser's
/// cookie, so the server keeps nothing for strangers.
pub struct SsoAttempt<'a> {
    pub secret: &'a str,
    pub callback: String,
}

impl SsoAttempt<'_> {
    pub fn state(&self) -> String {
        self.derive("state")
    }

    fn derive(&self, purpose: &str) -> String {
        blake3::hash(format!("{purpose} {}", self.secret).as_bytes()).to_hex().to_string()
    }
}

impl Identity {
    /// Where to send the browser.
    pub async fn begin_sso(&self, attempt: &SsoAttempt<'_>) -> Result<String, Failure> {
        let (state, nonce) = (attempt.state(), attempt.derive("nonce"));
        let client = self.sso_client(attempt).await?;
        let request = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                || CsrfToken::new(state),
                || Nonce::new(nonce),
            )
            .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.into())))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(
                &PkceCodeVerifier::new(attempt.derive("pkce")),
            ));
        Ok(request.url().0.into())
    }

    /// Returns the name of the account that the provider's `code` signs in.
    pub async fn finish_sso(
        &self,
        attempt: &SsoAttempt<'_>,
        code: &str,
    ) -> Result<String, Failure> {
        let (client, http) = (self.sso_client(attempt).await?, Guarded(self.net.clone()));
        let request = client.exchange_code(AuthorizationCode::new(code.into()))?;
        let request = request.set_pkce_verifier(PkceCodeVerifier::new(attempt.derive("pkce")));
        let tokens = request.request_async(&http).await?;
        let id_token = tokens.id_token().ok_or("the provider sent no ID token")?;
        let verified =
            id_token.claims(&client.id_token_verifier(), &Nonce::new(attempt.derive("nonce")))?;

        let claim = &self.sso.as_ref().ok_or("no provider is set")?.claim;
        if claim == "email" && verified.email_verified() != Some(true) {
            return Err("the provider has not verified your e-mail address".into());
        }
        let sso_name = Jwt::parse(&id_token.to_string())?.text(claim).map(String::from);
        let sso_name =
            sso_name.ok_or_else(|| format!("the provider's ID token has no `{claim}`"))?;
        let subject = format!("{} {}", verified.issuer().as_str(), verified.subject().as_str());
        self.account_for(sso_name, subject).await
    }

    /// The first sign-in fixes the subject, so that a reassigned address opens nobody's account.
    async fn account_for(&self, sso_name: String, subject: String) -> Result<String, Failure> {
        let commit = self.store.catalog.write(move |transaction| {
            let refusal = match transaction.account_by_sso_name(&sso_name)? {
                None => format!("no account here is linked to {sso_name}"),
                Some(account)
                    if account.sso_subject.as_ref().is_some_and(|known| *known != subject) =>
                {
                    format!(
                        "{sso_name} was someone else when it was linked; it must be linked anew"
                    )
                }
                Some(account) if account.disabled => "your account here is disabled".into(),
                Some(account) => {
                    transaction
                        .save_account(&Account { sso_subject: Some(subject), ..account.clone() })?;
                    return Ok::<_, StoreError>(Ok(account.name));
                }
            };
            Ok(Err(refusal))
        });
        Ok(commit.await??)
    }

    /// Discovered anew each time, which also follows the provider's changes of key.
    async fn sso_client(&self, attempt: &SsoAttempt<'_>) -> Result<Client, Failure> {
        let (settings, http) =
            (self.sso.clone().ok_or("no provider is set")?, Guarded(self.net.clone()));
        let metadata =
            CoreProviderMetadata::discover_async(IssuerUrl::new(settings.issuer)?, &http).await?;
        let (id, secret) =
            (ClientId::new(settings.client_id), settings.client_secret.map(ClientSecret::new));
        Ok(CoreClient::from_provider_metadata(metadata, id, secret)
            .set_redirect_uri(RedirectUrl::new(attempt.callback.clone())?))
    }
}

/// Sends the library's requests through the one outbound client.
struct Guarded(Arc<net::Client>);

impl<'c> AsyncHttpClient<'c> for Guarded {
    type Error = NetError;
    type Future = Pin<Box<dyn Future<Output = Result<HttpResponse, NetError>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async move {
            let (request, body) = request.into_parts();
            let reply = self
                .0
                .send(request.method, &request.uri.to_string(), request.headers, body)
                .await?;
            let mut response = HttpResponse::new(reply.body);
            (*response.status_mut(), *response.headers_mut()) = (reply.status, reply.headers);
            Ok(response)
        })
    }
}
