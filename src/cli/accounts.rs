//! Account commands. They write to the catalog themselves, so they work while a server runs.

use super::{Data, Outcome};
use crate::identity::{Agent, accounts};
use crate::pod::{Edit, Mailbox, PodError, Profile};
use crate::store::{Account, Credential, CredentialKind};
use clap::{Args, Subcommand};
use serde_json::json;

#[derive(Args)]
pub struct Target {
    /// The account's name
    name: String,
    #[command(flatten)]
    data: Data,
}

#[derive(Subcommand)]
pub enum UserCommand {
    /// Create an account and the pod /NAME/, and print a link to set its password
    Add {
        #[command(flatten)]
        target: Target,
        /// The person's name, for their WebID profile, which is public
        #[arg(long = "name", env = "BIMPOD_NAME", value_name = "FULL_NAME", value_parser = full_name)]
        full_name: Option<String>,
        /// Their e-mail address, for the same public profile
        #[arg(long, env = "BIMPOD_EMAIL", value_name = "ADDRESS")]
        email: Option<Mailbox>,
    },
    /// List all accounts
    List(Data),
    /// Shut an account out at once; its pod stays
    Disable(Target),
    /// Let a disabled account in again
    Enable(Target),
    /// Remove the password, sign browsers and apps out, and print a link to set a new one; personal tokens and clients stay
    Reset(Target),
    /// Let someone sign in to an account through the office's own provider
    Link {
        #[command(flatten)]
        target: Target,
        /// What the provider calls them, by default their e-mail address; leave it out to unlink
        sso_name: Option<String>,
    },
}

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Print a new Bearer token for an account
    Create(Target),
    /// List an account's tokens, clients, signed-in apps and browsers
    List(Target),
    /// End one of those, or all
    Revoke {
        #[command(flatten)]
        target: Target,
        /// An id from `token list`, or a token itself
        #[arg(required_unless_present = "all", conflicts_with = "all")]
        id: Option<String>,
        /// All of them, and the account's notification channels
        #[arg(long)]
        all: bool,
    },
}

#[derive(Subcommand)]
pub enum ClientCommand {
    /// Print credentials with which a program gets Solid-OIDC tokens for an account
    Add(Target),
}

impl UserCommand {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Add { target: Target { name, data }, full_name, email } => {
                data.location()?;
                print_from(&data, move |edit, base| {
                    edit.add_account_with_pod(&name, &Profile { name: full_name, mailbox: email })?;
                    let created = format!(
                        "Created the pod {base}/{name}/ for the WebID {base}/{name}/profile/card#me"
                    );
                    Ok(format!("{created}\n{}", password_link(edit, base, &name)?))
                })
                .await
            }
            Self::List(data) => {
                print_from(&data, |edit, base| {
                    Ok(lines(
                        edit.snapshot.accounts()?.iter().map(|account| account_line(account, base)),
                    ))
                })
                .await
            }
            Self::Disable(Target { name, data }) => {
                print_from(&data, move |edit, _| {
                    edit.set_account_disabled(&name, true).map(|()| format!("Disabled {name}"))
                })
                .await
            }
            Self::Enable(Target { name, data }) => {
                print_from(&data, move |edit, _| {
                    edit.set_account_disabled(&name, false).map(|()| format!("Enabled {name}"))
                })
                .await
            }
            Self::Reset(Target { name, data }) => {
                print_from(&data, move |edit, base| {
                    edit.reset_account(&name)?;
                    password_link(edit, base, &name)
                })
                .await
            }
            Self::Link { target: Target { name, data }, sso_name } => {
                let done = sso_name.as_ref().map_or(format!("Unlinked {name}"), |sso_name| {
                    format!("Linked {name} to {sso_name}")
                });
                print_from(&data, move |edit, _| {
                    Ok(accounts::link(edit.transaction, &name, sso_name).map(|()| done)?)
                })
                .await
            }
        }
    }
}

impl TokenCommand {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Create(Target { name, data }) => {
                print_from(&data, move |edit, _| {
                    Ok(accounts::create_credential(
                        edit.transaction,
                        CredentialKind::PersonalToken,
                        &name,
                    )?
                    .secret)
                })
                .await
            }
            Self::List(Target { name, data }) => {
                print_from(&data, move |edit, _| {
                    accounts::find(edit.snapshot, &name)?;
                    let mut listed = Vec::new();
                    for kind in accounts::REVOCABLE {
                        listed.extend(
                            edit.snapshot
                                .credentials_of(kind, &name)?
                                .iter()
                                .map(|credential| credential_line(kind, credential)),
                        );
                    }
                    Ok(listed.join("\n"))
                })
                .await
            }
            Self::Revoke { target: Target { name, data }, id, .. } => {
                print_from(&data, move |edit, _| {
                    match id {
                        Some(id) => accounts::revoke(edit.transaction, &name, &id)?,
                        None => edit
                            .close_channels_of(&name)
                            .and(Ok(accounts::revoke_all(edit.transaction, &name)?))?,
                    }
                    Ok("Revoked".into())
                })
                .await
            }
        }
    }
}

impl ClientCommand {
    pub async fn run(self) -> Outcome {
        let Self::Add(Target { name, data }) = self;
        print_from(&data, move |edit, _| {
            let client =
                accounts::create_credential(edit.transaction, CredentialKind::Client, &name)?;
            Ok(json!({ "client_id": client.id, "client_secret": client.secret }).to_string())
        })
        .await
    }
}

/// Commits `work` and prints what it returns. It gets the base URL, which is empty before the first start.
async fn print_from(
    data: &Data,
    work: impl FnOnce(&Edit<'_>, &str) -> Result<String, PodError> + Send + 'static,
) -> Outcome {
    let (pods, known_base) = data.open()?;
    println!(
        "{}",
        pods.edit(&Agent::ANONYMOUS, move |edit| work(edit, &known_base.unwrap_or_default()))
            .await?
    );
    Ok(())
}

fn full_name(text: &str) -> Result<String, &'static str> {
    let name = text.trim();
    if name.is_empty() { Err("give a name, or leave the option out") } else { Ok(name.into()) }
}

fn password_link(edit: &Edit<'_>, base: &str, name: &str) -> Result<String, PodError> {
    let link = accounts::create_password_link(edit.transaction, name)?;
    Ok(format!("This link sets the password, once and within a week:\n{base}{link}"))
}

fn account_line(account: &Account, base: &str) -> String {
    let state = match account {
        Account { disabled: true, .. } => "disabled",
        Account { password_hash: None, .. } => "no password",
        Account { .. } => "active",
    };
    format!(
        "{0}\t{state}\t{base}/{0}/profile/card#me\t{1}",
        account.name,
        account.sso_name.as_deref().unwrap_or_default()
    )
}

/// An app names itself, so its name is printed as JSON and cannot steer the terminal.
fn credential_line(kind: CredentialKind, credential: &Credential) -> String {
    let created = jiff::Timestamp::from_second(credential.created / 1000).unwrap_or_default();
    let app = [&credential.details["name"], &credential.details["client"]]
        .into_iter()
        .find(|name| name.is_string());
    format!(
        "{}\t{}\t{created}\t{}",
        credential.id,
        kind.name(),
        app.map(ToString::to_string).unwrap_or_default()
    )
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}
