//! Start-up: from the options to a listening server.

use super::options::ServeOptions;
use super::{Outcome, welcome};
use crate::identity::{Agent, Identity, accounts};
use crate::jobs::{self, Triggers};
use crate::net;
use crate::notifications::Notifications;
use crate::pod::{PodError, Pods, Profile};
use crate::project::issues::Issues;
use crate::store::{CredentialKind, DataFolder, Store};
use crate::web;
use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;

pub const BASE_URL_SETTING: &str = "base_url";
/// How long a blob stays after its last resource is gone.
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);

pub async fn serve(options: ServeOptions) -> Outcome {
    let logger = tracing_subscriber::fmt().with_max_level(options.log).with_target(false);
    logger.with_ansi(std::io::stderr().is_terminal()).with_writer(std::io::stderr).init();
    let folder = DataFolder::open(&options.data.folder)?;
    let _lock = folder.lock_for_server()?;
    let listener = TcpListener::bind(&options.listen).await;
    let listener =
        listener.map_err(|error| format!("cannot listen on {}: {error}", options.listen))?;
    let (store, base) = (Arc::new(Store::open(&folder)?), options.base_url(&listener)?);
    let net = net::Client::new(options.outbound_policy(&base));
    let pods =
        Pods::new(store.clone(), net.clone(), base.clone(), options.limits(), Box::new(Triggers));

    match pods.store.catalog.read(|snapshot| snapshot.setting(BASE_URL_SETTING))? {
        None => {
            let (token, link) = set_up(&pods, options.office.clone()).await?;
            println!(
                "{}",
                welcome::first_start(
                    &pods.base,
                    &options.office,
                    &token,
                    &link,
                    &options.data.folder
                )
            );
        }
        Some(known) if known != pods.base.as_str() => {
            return Err(welcome::changed_base_url(&known, &pods.base).into());
        }
        Some(_) => {}
    }
    pods.store.blobs.clear_staging()?;
    keep_conversions_in_the_background()?;
    let issues = Issues::new(pods.clone());
    jobs::start_workers(&issues).await?;
    let identity =
        Identity::start(store, base, net, pods.limits.remote_lifetime, options.sso()).await?;
    let notifications = Notifications::start(pods.clone(), identity.clone()).await?;
    let sweeper = pods.clone();
    std::thread::Builder::new()
        .name("sweeper".into())
        .spawn(move || sweep_blobs(&sweeper.store))?;
    println!("bimpod is listening on {} as {}/", listener.local_addr()?, pods.base);
    Ok(web::serve(listener, web::Services { pods, identity, notifications, issues }).await?)
}

/// Fixes the base URL and creates the office's pod, in one commit. Returns a token and
/// a password link for the office.
async fn set_up(pods: &Arc<Pods>, office: String) -> Result<(String, String), PodError> {
    let commit = pods.edit(&Agent::ANONYMOUS, move |edit| {
        edit.transaction.set_setting(BASE_URL_SETTING, edit.pods.base.as_str())?;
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
