//! Start-up: from the options to a listening server.

use super::options::{LogFormat, Role, ServeOptions};
use super::{Outcome, housekeeping, welcome};
use crate::identity::{Agent, BaseUrl, Identity, accounts};
use crate::jobs::{self, Triggers};
use crate::net;
use crate::notifications::Notifications;
use crate::pod::{PodError, Pods, Profile};
use crate::project::partners::Federation;
use crate::sharing::Sharing;
use crate::store::{CredentialKind, Store};
use crate::web;
use std::error::Error;
use std::fs::File;
use std::io::IsTerminal;
use std::sync::Arc;
use tokio::net::TcpListener;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// A server that is ready, and answers once it is run.
pub struct Started {
    door: web::Door,
    role: Role,
    pub services: web::Services,
    /// At a first start: the office's token, and the link that sets its password.
    pub first_sign_in: Option<(String, String)>,
    _lock: File,
}

pub async fn serve(options: ServeOptions) -> Outcome {
    prepare_process(options.log, options.log_format)?;
    let started = start(&options).await?;
    let stop = stop_requested()?;
    let base = &started.services.pods.base;
    if let Some((token, link)) = &started.first_sign_in {
        println!(
            "{}",
            welcome::first_start(base, &options.office, token, link, &options.data.folder)
        );
    }
    println!("bimpod is listening on {} as {base}/", started.door.listener.local_addr()?);
    started.run(stop).await;
    tracing::info!("stopped; a job that was running starts again");
    Ok(())
}

/// What is done once, however many servers there are.
pub fn prepare_process(log: tracing::Level, format: LogFormat) -> Outcome {
    let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    // Libraries would log headers and queries, with the secrets in them.
    tracing_subscriber::registry()
        .with(lines)
        .with(Targets::new().with_target("bimpod", log))
        .init();
    Ok(keep_conversions_in_the_background()?)
}

pub async fn start(options: &ServeOptions) -> Result<Started, Box<dyn Error>> {
    if options.role != Role::All && options.data.database.is_none() {
        return Err("--role needs --database, where the other nodes are".into());
    }
    let (sso, location) = (options.sso()?, options.data.location()?);
    let _lock = location.folder.lock_for_server()?;
    let listener = TcpListener::bind(&options.listen).await;
    let listener =
        listener.map_err(|error| format!("cannot listen on {}: {error}", options.listen))?;
    let (base, door) = (options.base_url(&listener)?, options.door(listener)?);
    let store = Arc::new(Store::open(&location)?);
    let net = net::Client::new(options.outbound_policy(&base));
    let pods =
        Pods::new(store.clone(), net.clone(), base.clone(), options.limits(), Box::new(Triggers));
    let known_base = store.catalog.read(|snapshot| snapshot.setting(BaseUrl::SETTING))?;
    if let Some(known) = known_base.as_ref().filter(|known| *known != base.as_str()) {
        return Err(welcome::changed_base_url(known, &base).into());
    }
    store.blobs.clear_staging()?;
    let identity =
        Identity::start(store.clone(), base, net, pods.limits.remote_lifetime, sso).await?;
    pods.sign_calls_with(identity.clone());
    let federation = Federation::start(pods.clone(), options.sparql_endpoint.clone());
    let sharing = Sharing::start(federation.clone(), jobs::republish);
    if options.role != Role::Web {
        jobs::start_workers(&sharing).await?;
    }
    let notifications = Notifications::start(pods.clone(), identity.clone()).await?;
    housekeeping::start(&store, location.bucket.is_some(), options.blob_cache)?;
    // Last, so that nothing can fail between making the token and showing it.
    let first_sign_in = match known_base {
        None => set_up(&pods, options.office.clone()).await?,
        Some(_) => None,
    };
    Ok(Started {
        door,
        role: options.role,
        services: web::Services {
            pods,
            identity,
            notifications,
            federation,
            sharing,
            metrics: Arc::default(),
        },
        first_sign_in,
        _lock,
    })
}

impl Started {
    pub async fn run(self, stop: impl Future) {
        web::serve(self.door, self.services, self.role == Role::Worker, stop).await;
    }
}

/// Fixes the base URL and creates the office's pod, in one commit. Returns a token and
/// a password link for the office, unless another node came first.
async fn set_up(pods: &Arc<Pods>, office: String) -> Result<Option<(String, String)>, PodError> {
    let commit = pods.edit(&Agent::ANONYMOUS, move |edit| {
        match edit.snapshot.setting(BaseUrl::SETTING)? {
            Some(known) if known == edit.pods.base.as_str() => return Ok(None),
            Some(known) => {
                return Err(PodError::Conflict(welcome::changed_base_url(&known, &edit.pods.base)));
            }
            None => {}
        }
        edit.transaction.set_setting(BaseUrl::SETTING, edit.pods.base.as_str())?;
        edit.transaction.set_setting(accounts::OWNER_SETTING, &office)?;
        if edit.snapshot.account(&office)?.is_none() {
            edit.add_account_with_pod(&office, &Profile::default())?;
        }
        let token =
            accounts::create_credential(edit.transaction, CredentialKind::PersonalToken, &office)?;
        Ok(Some((token.secret, accounts::create_password_link(edit.transaction, &office)?)))
    });
    commit.await
}

/// Conversions use every core, so their threads give way to those that answer requests.
fn keep_conversions_in_the_background() -> Result<(), rayon::ThreadPoolBuildError> {
    let pool = rayon::ThreadPoolBuilder::new().thread_name(|number| format!("convert-{number}"));
    // Only Linux keeps a priority for each thread.
    #[cfg(target_os = "linux")]
    let pool = pool.start_handler(|_| _ = rustix::process::nice(10));
    pool.build_global()
}

/// Listens from the call on, not from the first poll: a signal between the two would kill the
/// process.
pub fn stop_requested() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        Ok(async move {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        })
    }
    #[cfg(windows)]
    {
        let mut interrupt = tokio::signal::windows::ctrl_c()?;
        Ok(async move { _ = interrupt.recv().await })
    }
}
