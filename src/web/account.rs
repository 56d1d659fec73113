//! A person's own account, and all accounts for the server's owner, as JSON.

use super::problem::{Problem, answering};
use super::{Routes, Services, Shared, authenticate, headers, receive};
use crate::identity::accounts::{self, REVOCABLE};
use crate::identity::provider::own_app_id;
use crate::identity::{Agent, PasswordError};
use crate::pod::{Edit, PodError, Profile};
use crate::project::partners::inbox;
use crate::store::{Account, Credential, CredentialKind};
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::routing::any;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const MAX_BODY_BYTES: usize = 16 << 10;
const MAX_TOKENS: usize = 200;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewPassword {
    #[serde(default)]
    current: String,
    new: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewToken {
    name: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct NewUser {
    name: String,
    full_name: Option<String>,
    email: Option<String>,
}

pub fn routes() -> Routes {
    let handle = async |State(services): Shared, Path(path): Path<String>, request: Parts, body| {
        let outcome = answer(&services, &request, &path, body).await.map(|json| {
            let mut response = headers::response(StatusCode::OK, format!("{json}\n"));
            headers::mark_as_content(&mut response, "application/json");
            response
        });
        answering(&request, outcome)
    };
    Routes::new().route("/.account/api/{*path}", any(handle))
}

async fn answer(
    services: &Services,
    request: &Parts,
    path: &str,
    mut body: Body,
) -> Result<Value, Problem> {
    let name = authenticate::account(&services.identity, request).await?;
    let sent = receive::small(&mut body, MAX_BODY_BYTES).await?;
    if (&request.method, path) == (&Method::PUT, "password") {
        let NewPassword { current, new } = parse(&sent)?;
        services.identity.change_password(&name, &current, &new).await.map_err(refusal)?;
        return Ok(json!({}));
    } else if (&request.method, path) == (&Method::GET, "me") {
        return Ok(describe(services, &name)?);
    }
    let (method, path) = (request.method.clone(), path.to_owned());
    let agent = Agent::new(Some(&services.pods.base.web_id(&name)));
    let work = move |edit: &Edit<'_>| match (method.as_str(), &Vec::from_iter(path.split('/'))[..])
    {
        ("POST", ["tokens"]) => create_token(edit, &name, parse(&sent)?),
        ("DELETE", ["credentials", id]) => {
            Ok(accounts::revoke(edit.transaction, &name, id).map(|()| json!({}))?)
        }
        (method, ["users", rest @ ..]) => manage_users(edit, &name, method, rest, &sent),
        _ => Err(PodError::NotFound),
    };
    Ok(services.pods.edit(&agent, work).await?)
}

fn describe(services: &Services, name: &str) -> Result<Value, PodError> {
    let (base, own_app) = (&services.pods.base, own_app_id(&services.pods.base));
    services.pods.inspect(&Agent::ANONYMOUS, |access| {
        let (snapshot, mut credentials) = (access.snapshot, Vec::new());
        for kind in REVOCABLE {
            // The app's own sign-ins end with their browser's session, which stands for them.
            let all = snapshot.credentials_of(kind, name)?.into_iter();
            credentials.extend(
                all.filter(|own| own.details["client"] != own_app)
                    .map(|own| credential(kind, &own)),
            );
        }
        let invitations = inbox::invitations(access, name)?.into_iter();
        let mut me = user(&accounts::find(snapshot, name)?, base.web_id(name));
        me["isOwner"] = accounts::is_owner(snapshot, name)?.into();
        me["credentials"] = credentials.into();
        me["invitations"] = invitations
            .map(|own| json!({ "from": own.from, "project": own.access_point, "message": base.url(&own.message) }))
            .collect();
        Ok(me)
    })
}

fn create_token(
    edit: &Edit<'_>,
    account: &str,
    NewToken { name }: NewToken,
) -> Result<Value, PodError> {
    if edit.snapshot.credentials_of(CredentialKind::PersonalToken, account)?.len() >= MAX_TOKENS {
        return Err(PodError::Conflict(format!(
            "an account can have {MAX_TOKENS} tokens; revoke one"
        )));
    }
    let token =
        accounts::create_named_token(edit.transaction, account, &format!("{:.100}", name.trim()))?;
    Ok(json!({ "id": token.id, "token": token.secret }))
}

fn manage_users(
    edit: &Edit<'_>,
    caller: &str,
    method: &str,
    path: &[&str],
    sent: &[u8],
) -> Result<Value, PodError> {
    if !accounts::is_owner(edit.snapshot, caller)? {
        return Err(PodError::Refused("only the server's owner manages its users".into()));
    }
    let base = &edit.pods.base;
    let password_link = |name: &str| {
        let link = accounts::create_password_link(edit.transaction, name)?;
        Ok(json!({ "webId": base.web_id(name), "passwordLink": format!("{base}{link}") }))
    };
    match (method, path) {
        ("GET", []) => Ok(edit
            .snapshot
            .accounts()?
            .iter()
            .map(|own| user(own, base.web_id(&own.name)))
            .collect()),
        ("POST", []) => {
            let NewUser { name, full_name, email } = parse(sent)?;
            let given = |text: Option<String>| {
                text.map(|own| own.trim().to_owned()).filter(|own| !own.is_empty())
            };
            let mailbox = given(email).map(|own| own.parse()).transpose();
            let mailbox = mailbox.map_err(|cause: &str| PodError::Invalid(cause.into()))?;
            edit.add_account_with_pod(&name, &Profile { name: given(full_name), mailbox })?;
            password_link(&name)
        }
        ("POST", [name, _]) if *name == caller => Err(PodError::Conflict(
            "the owner's own account is disabled or reset only by a command".into(),
        )),
        ("POST", [name, action @ ("disable" | "enable")]) => {
            edit.set_account_disabled(name, *action == "disable").map(|()| json!({}))
        }
        ("POST", [name, "reset"]) => edit.reset_account(name).and_then(|()| password_link(name)),
        _ => Err(PodError::NotFound),
    }
}

fn user(account: &Account, web_id: String) -> Value {
    json!({ "name": account.name, "webId": web_id, "isDisabled": account.disabled, "hasPassword": account.password_hash.is_some() })
}

fn credential(kind: CredentialKind, own: &Credential) -> Value {
    let created = jiff::Timestamp::from_second(own.created / 1000).unwrap_or_default().to_string();
    json!({ "id": own.id, "kind": kind.name(), "created": created, "name": own.details["name"], "client": own.details["client"] })
}

fn parse<T: DeserializeOwned>(sent: &[u8]) -> Result<T, PodError> {
    serde_json::from_slice(sent)
        .map_err(|error| PodError::malformed(format!("invalid request: {error}")))
}

fn refusal(error: PasswordError) -> PodError {
    match error {
        PasswordError::Store(error) => error.into(),
        PasswordError::Wrong => PodError::Refused("The current password is wrong.".into()),
        PasswordError::Throttled(_) => PodError::TooMany(error.to_string()),
        _ => PodError::Invalid(error.to_string()),
    }
}
