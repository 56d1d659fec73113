//! Start-up: from the options to a listening server.

use super::{Data, Outcome, byte_size, welcome};
use crate::identity::{self, Agent, BaseUrl};
use crate::jobs::{self, Triggers};
use crate::pod::{Limits, PodError, Pods};
use crate::store::{DataFolder, Store};
use crate::web;
use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;

pub const BASE_URL_SETTING: &str = "base_url";
/// How long a blob stays after its last resource is gone.
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    data: Data,
    /// The address to listen on
    #[arg(long, env = "BIMPOD_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:3000")]
    listen: String,
    /// The address that clients use, fixed at the first start [default: http:// and the listen address]
    #[arg(long, env = "BIMPOD_BASE_URL", value_name = "URL")]
    base_url: Option<BaseUrl>,
    /// The name of the pod that the first start creates
    #[arg(long, env = "BIMPOD_OFFICE", value_name = "NAME", default_value = "office")]
    office: String,
    /// The largest body that can be uploaded
    #[arg(long, env = "BIMPOD_MAX_UPLOAD", value_name = "SIZE", default_value = "4GiB", value_parser = byte_size::parse)]
    max_upload: u64,
    /// How long a query may run
    #[arg(long, env = "BIMPOD_QUERY_TIMEOUT", value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    query_timeout: Duration,
    /// How much memory one query may use
    #[arg(long, env = "BIMPOD_QUERY_MEMORY", value_name = "SIZE", default_value = "1GiB", value_parser = byte_size::parse)]
    query_memory: u64,
    /// The largest query result
    #[arg(long, env = "BIMPOD_MAX_RESULT", value_name = "SIZE", default_value = "256MiB", value_parser = byte_size::parse)]
    max_result: u64,
    /// How much of the query indexes stays loaded between queries
    #[arg(long, env = "BIMPOD_INDEX_MEMORY", value_name = "SIZE", default_value = "2GiB", value_parser = byte_size::parse)]
    index_memory: u64,
    /// The least important messages to log: error, warn or info
    #[arg(long, env = "BIMPOD_LOG", value_name = "LEVEL", default_value = "info")]
    log: tracing::Level,
}

pub async fn serve(options: Options) -> Outcome {
    let logger = tracing_subscriber::fmt().with_max_level(options.log).with_target(false);
    logger.with_ansi(std::io::stderr().is_terminal()).with_writer(std::io::stderr).init();
    let folder = DataFolder::open(&options.data.folder)?;
    let _lock = folder.lock_for_server()?;
    let listener = TcpListener::bind(&options.listen).await;
    let listener =
        listener.map_err(|error| format!("cannot listen on {}: {error}", options.listen))?;
    let pods = Pods::new(
        Store::open(&folder)?,
        options.base_url(&listener)?,
        options.limits(),
        Box::new(Triggers),
    );

    match pods.store.catalog.read(|snapshot| snapshot.setting(BASE_URL_SETTING))? {
        None => {
            let token = set_up(&pods, options.office.clone()).await?;
            println!(
                "{}",
                welcome::first_start(&pods.base, &options.office, &token, &options.data.folder)
            );
        }
        Some(known) if known != pods.base.as_str() => {
            return Err(welcome::changed_base_url(&known, &pods.base).into());
        }
        Some(_) => {}
    }
    pods.store.blobs.clear_staging()?;
    keep_conversions_in_the_background()?;
    jobs::start_workers(&pods).await?;
    let sweeper = pods.clone();
    std::thread::Builder::new()
        .name("sweeper".into())
        .spawn(move || sweep_blobs(&sweeper.store))?;
    println!("bimpod is listening on {} as {}/", listener.local_addr()?, pods.base);
    Ok(web::serve(listener, pods).await?)
}

impl Options {
    fn base_url(&self, listener: &TcpListener) -> Result<BaseUrl, Box<dyn std::error::Error>> {
        let host = self.listen.rsplit_once(':').map_or("", |(host, _)| host);
        let port = listener.local_addr()?.port();
        Ok(self.base_url.clone().map_or_else(|| format!("http://{host}:{port}").parse(), Ok)?)
    }

    fn limits(&self) -> Limits {
        Limits {
            upload_bytes: self.max_upload,
            query_time: self.query_timeout,
            query_memory_bytes: self.query_memory as usize,
            result_bytes: self.max_result as usize,
            index_memory_bytes: self.index_memory,
        }
    }
}

/// Fixes the base URL and creates the office's pod, in one commit. Returns a token for the office.
async fn set_up(pods: &Arc<Pods>, office: String) -> Result<String, PodError> {
    let commit = pods.edit(&Agent::Anonymous, move |edit| {
        edit.transaction.set_setting(BASE_URL_SETTING, edit.pods.base.as_str())?;
        if !edit.snapshot.has_account(&office)? {
            edit.add_account_with_pod(&office)?;
        }
        Ok(identity::create_token(edit.transaction, &office)?)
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

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds, up to 86400")
}
