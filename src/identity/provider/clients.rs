//! Apps: those that register (RFC 7591), those that an operator adds, and those that a Client ID
//! document describes ([Solid-OIDC, 5](https://solidproject.org/TR/oidc#clientids)).

use super::OAuthError;
use crate::identity::{Api, Identity, jwt, secrets};
use crate::net::Policy;
use crate::store::{Credential, CredentialKind};
use serde_json::{Value, json};
use url::Url;

const MAX_UNUSED_REGISTRATIONS: u32 = 5000;
const MAX_NAME_CHARACTERS: usize = 100;
const AUTHENTICATION_METHODS: [&str; 3] = ["client_secret_basic", "client_secret_post", "none"];

/// An app as far as a person signing in must know it.
pub struct App {
    pub id: String,
    /// Its own claim.
    pub name: Option<String>,
    /// It has no secret, so it must use PKCE.
    pub is_public: bool,
    pub api: Api,
    metadata: Value,
}

/// How an app identifies itself at the token and revocation endpoints.
pub struct ClientProof {
    pub id: String,
    pub secret: Option<String>,
}

pub(super) struct AuthenticatedClient {
    pub id: String,
    pub is_public: bool,
    pub api: Api,
    /// The account that it acts as, if an operator added it.
    pub account: Option<String>,
}

impl App {
    pub fn from_document(id: &str, document: Value) -> Result<Self, OAuthError> {
        if document["client_id"] != id {
            return Err(OAuthError::new(
                "invalid_client",
                "the Client ID document names another client_id",
            ));
        }
        Ok(Self { is_public: true, api: Api::Solid, ..Self::new(id, document) })
    }

    fn new(id: &str, metadata: Value) -> Self {
        let name = metadata["client_name"]
            .as_str()
            .map(|name| name.chars().take(MAX_NAME_CHARACTERS).collect());
        Self {
            id: id.into(),
            name,
            is_public: metadata["token_endpoint_auth_method"] == "none",
            api: if metadata["api"] == "bcf" { Api::Bcf } else { Api::Solid },
            metadata,
        }
    }

    pub(super) fn first_redirect_uri(&self) -> Option<&str> {
        self.metadata["redirect_uris"][0].as_str()
    }

    /// `target` if the app's list `field` has it. On loopback any port will do (RFC 8252, 7.3).
    pub(super) fn listed_url(&self, field: &str, target: &str) -> Option<Url> {
        let url = redirect_target(target)?;
        let without_port = |mut url: Url| {
            (url.scheme() == "http" && Policy::is_loopback(&url) && url.set_port(None).is_ok())
                .then_some(url)
        };
        // A desktop BCF client picks a path that the person who registers it cannot know. The code
        // stays on their machine, and is of no use without the secret.
        let may_pick_path = self.api == Api::Bcf && !self.is_public;
        let with_picked_path = |mut listed: Url| {
            if may_pick_path && listed.path() == "/" {
                listed.set_path(url.path());
            }
            listed
        };
        let fits = |listed: &str| {
            listed == target
                || Url::parse(listed)
                    .ok()
                    .and_then(without_port)
                    .map(with_picked_path)
                    .is_some_and(|listed| Some(listed) == without_port(url.clone()))
        };
        self.metadata[field].as_array()?.iter().filter_map(Value::as_str).any(fits).then_some(url)
    }
}

impl Identity {
    pub async fn register(&self, api: Api, request: &Value) -> Result<Value, OAuthError> {
        let urls = |field: &str| -> Option<&Vec<Value>> {
            request[field].as_array().filter(|urls| {
                urls.iter().all(|url| url.as_str().and_then(redirect_target).is_some())
            })
        };
        let redirect_uris =
            urls("redirect_uris").filter(|urls| !urls.is_empty()).ok_or_else(|| {
                OAuthError::new(
                    "invalid_redirect_uri",
                    "redirect_uris must list absolute URLs without a fragment",
                )
            })?;
        let method =
            request["token_endpoint_auth_method"].as_str().unwrap_or(AUTHENTICATION_METHODS[0]);
        if !AUTHENTICATION_METHODS.contains(&method) {
            return Err(OAuthError::new(
                "invalid_client_metadata",
                format!("token_endpoint_auth_method must be one of {AUTHENTICATION_METHODS:?}"),
            ));
        }
        let mut metadata = json!({
            "redirect_uris": redirect_uris,
            "post_logout_redirect_uris": urls("post_logout_redirect_uris").cloned().unwrap_or_default(),
            "token_endpoint_auth_method": method,
            "grant_types": ["authorization_code", "refresh_token"],
            "response_types": ["code"],
            "subject_type": "public",
            "id_token_signed_response_alg": "ES256",
        });
        if let Some(name) = request["client_name"].as_str() {
            metadata["client_name"] = name.into();
        }
        if api == Api::Bcf {
            metadata["api"] = "bcf".into();
        }
        let draft = Credential { details: metadata.clone(), ..Credential::default() };
        let commit = self.store.catalog.write(move |transaction| {
            transaction.trim_unused_clients(MAX_UNUSED_REGISTRATIONS)?;
            secrets::issue(transaction, CredentialKind::Client, draft)
        });
        let issued = commit.await?;
        metadata["client_id"] = issued.id.into();
        metadata["client_id_issued_at"] = jwt::now_seconds().into();
        if method != "none" {
            metadata["client_secret"] = issued.secret.into();
            metadata["client_secret_expires_at"] = 0.into();
        }
        Ok(metadata)
    }

    /// A registered app, or one whose Client ID document is on another server.
    pub async fn app(&self, id: &str) -> Result<App, OAuthError> {
        if is_document_url(id) {
            let unreadable = |cause| {
                OAuthError::new(
                    "invalid_client",
                    format!("the Client ID document cannot be read: {cause}"),
                )
            };
            return App::from_document(id, self.net.json(id).await.map_err(unreadable)?);
        }
        Ok(App::new(id, self.registered(id)?.details))
    }

    pub(super) fn authenticate_client(
        &self,
        proof: &ClientProof,
    ) -> Result<AuthenticatedClient, OAuthError> {
        let public = AuthenticatedClient {
            id: proof.id.clone(),
            is_public: true,
            api: Api::Solid,
            account: None,
        };
        if is_document_url(&proof.id) {
            return Ok(public);
        }
        let client = self.registered(&proof.id)?;
        let App { is_public, api, .. } = App::new(&client.id, client.details);
        if is_public {
            return Ok(AuthenticatedClient { api, ..public });
        }
        let secret = proof.secret.as_deref().unwrap_or_default();
        let holder = self
            .store
            .catalog
            .read(|snapshot| snapshot.credential_by_secret(CredentialKind::Client, secret))?;
        if holder.is_none_or(|holder| holder.id != client.id) {
            return Err(OAuthError::new("invalid_client", "the client secret is missing or wrong"));
        }
        Ok(AuthenticatedClient { is_public: false, api, account: client.account, ..public })
    }

    fn registered(&self, id: &str) -> Result<Credential, OAuthError> {
        let client =
            self.store.catalog.read(|snapshot| snapshot.credential(CredentialKind::Client, id))?;
        client.ok_or_else(|| OAuthError::new("invalid_client", "the client is unknown or revoked"))
    }
}

fn is_document_url(id: &str) -> bool {
    id.starts_with("https://") || id.starts_with("http://")
}

/// Native apps have schemes of their own; these few would run in the sign-in page's place.
pub(super) fn redirect_target(text: &str) -> Option<Url> {
    let is_safe = |url: &Url| {
        !matches!(url.scheme(), "javascript" | "vbscript" | "data" | "blob" | "file" | "about")
    };
    Url::parse(text).ok().filter(|url| url.fragment().is_none() && is_safe(url))
}
