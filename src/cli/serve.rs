//! Start-up: from the options to a listening server.

use super::options::ServeOptions;
use super::{Outcome, welcome};
use crate::identity::{Agent, Identity, accounts};
use crate::jobs::{self, Triggers};
use crate::net;
use crate::notifications::Notifications;
use crate::pod::{PodError, Pods, Profile};
use crate::project::partners::Federation;
use crate::sharing::Sharing;
use crate::store::{CredentialKind, DataFolder, Store};
use crate::web;
use std::error::Error;
use std::fs::File;
use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;

pub const BASE_URL_SETTING: &str = "base_url";
/// How long a blob stays after its last resource is gone.
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);

/// A server that is ready, and answers once it is run.
pub struct Started {
    pub listener: TcpListener,
    pub services: web::Services,
    /// At a first start: the office's token, and the link that sets its password.
    pub first_sign_in: Option<(String, String)>,
    _lock: File,
}

pub async fn serve(options: ServeOptions) -> Outcome {
    prepare_process(options.log)?;
    let started = start(&options).await?;
    let base = &started.services.pods.base;
    if let Some((token, link)) = &started.first_sign_in {
        println!(
            "{}",
            welcome::first_start(base, &options.office, token, link, &options.data.folder)
        );
    }
    println!("bimpod is listening on {} as {base}/", started.listener.local_addr()?);
    Ok(started.run().await?)
}

/// What is done once, however many servers there are.
pub fn prepare_process(log: tracing::Level) -> Outcome {
    let logger = tracing_subscriber::fmt().with_max_level(log).with_target(false);
    logger.with_ansi(std::io::stderr().is_terminal()).with_writer(std::io::stderr).init();
    Ok(keep_conversions_in_the_background()?)
}

pub async fn start(options: &ServeOptions) -> Result<Started, Box<dyn Error>> {
    let folder = DataFolder::open(&options.data.folder)?;
    let _lock = folder.lock_for_server()?;
    let listener = TcpListener::bind(&options.listen).await;
    let listener =
        listener.map_err(|error| format!("cannot listen on {}: {error}", options.listen))?;
    let (store, base) = (Arc::new(Store::open(&folder)?), options.base_url(&listener)?);
    let net = net::Client::new(options.outbound_policy(&base));
    let pods =
        Pods::new(store.clone(), net.clone(), base.clone(), options.limits(), Box::new(Triggers));
    let known_base = store.catalog.read(|snapshot| snapshot.setting(BASE_URL_SETTING))?;
    if let Some(known) = known_base.as_ref().filter(|known| *known != base.as_str()) {
        return Err(welcome::changed_base_url(known, &base).into());
    }
    store.blobs.clear_staging()?;
    let identity =
        Identity::start(store.clone(), base, net, pods.limits.remote_lifetime, options.sso())
            .await?;
    pods.sign_calls_with(identity.clone());
    let federation = Federation::start(pods.clone(), options.sparql_endpoint.clone());
    let sharing = Sharing::start(federation.clone(), jobs::republish);
    jobs::start_workers(&sharing).await?;
    let notifications = Notifications::start(pods.clone(), identity.clone()).await?;
    std::thread::Builder::new().name("sweeper".into()).spawn(move || sweep_blobs(&store))?;
    // Last, so that nothing can fail between making the token and showing it.
    let first_sign_in = match known_base {
        None => Some(set_up(&pods, options.office.clone()).await?),
        Some(_) => None,
    };
    Ok(Started {
        listener,
        services: web::Services { pods, identity, notifications, federation, sharing },
        first_sign_in,
        _lock,
    })
}

impl Started {
    pub async fn run(self) -> std::io::Result<()> {
        web::serve(self.listener, self.services).await
    }
}

/// Fixes the base URL and creates the office's pod, in one commit. Returns a token and
/// a password link for the office.
async fn set_up(pods: &Arc<Pods>, office: String) -> Result<(String, String), PodError> {
    let commit = pods.edit(&Agent::ANONYMOUS, move |edit| {
        edit.transaction.set_setting(BASE_URL_SETTING, edit.pods.base.as_str())?;
        edit.transaction.set_setting(accounts::OWNER_SETTING, &office)?;
        if edit.snapshot.account(&office)?.is_none() {
            edit.add_account_with_pod(&office, &Profile::default())?;
        }
        let token =
            accounts::create_credential(edit.transaction, CredentialKind::PersonalToken, &office)?;
        Ok((token.secret, accounts::create_password_link(edit.transaction, &office)?))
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

fn sweep_blobs(store: &Store) {
    if let Err(error) = store.blobs.release_all() {
        tracing::error!("cannot list the blobs: {error}");
    }
    loop {
        std::thread::sleep(SWEEP_INTERVAL);
        if let Err(error) = store.sweep(SWEEP_INTERVAL) {
            tracing::error!("cannot remove unused blobs: {error}");
        }
    }
}
