//! The options of `bimpod serve`.

use super::{Data, byte_size};
use crate::identity::{BaseUrl, SsoSettings};
use crate::meshing::Budget;
use crate::net::Policy;
use crate::pod::Limits;
use crate::web::{Certificate, Door, Rates};
use std::net::IpAddr;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;
use tokio::net::TcpListener;

#[derive(clap::Parser)]
pub struct ServeOptions {
    #[command(flatten)]
    pub data: Data,
    /// The address to listen on
    #[arg(long, env = "BIMPOD_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:3000")]
    pub listen: String,
    /// The address that clients use, fixed at the first start [default: the listen address]
    #[arg(long, env = "BIMPOD_BASE_URL", value_name = "URL")]
    base_url: Option<BaseUrl>,
    /// The name of the pod that the first start creates
    #[arg(long, env = "BIMPOD_OFFICE", value_name = "NAME", default_value = "office")]
    pub office: String,
    /// The largest body that can be uploaded
    #[arg(long, env = "BIMPOD_MAX_UPLOAD", value_name = "SIZE", default_value = "4GiB", value_parser = byte_size::parse)]
    max_upload: u64,
    /// How much each pod may hold, with its versions and all that is derived [default: no limit]
    #[arg(long, env = "BIMPOD_QUOTA", value_name = "SIZE", value_parser = byte_size::parse)]
    quota: Option<u64>,
    /// How many earlier versions of each model to keep [default: all]
    #[arg(long, env = "BIMPOD_KEEP_VERSIONS", value_name = "N")]
    keep_versions: Option<NonZero<u32>>,
    /// How much of the blobs in S3 stays in the data folder
    #[arg(long, env = "BIMPOD_BLOB_CACHE", value_name = "SIZE", default_value = "20GiB", value_parser = byte_size::parse)]
    pub blob_cache: u64,
    /// What this node does, of several with one --database
    #[arg(long, env = "BIMPOD_ROLE", default_value = "all")]
    pub role: Role,
    /// Serve HTTPS with this certificate chain, in PEM
    #[arg(long, env = "BIMPOD_TLS_CERT", value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// Its private key, in PEM
    #[arg(long, env = "BIMPOD_TLS_KEY", value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// Requests a second from one address; 0 for no limit [default: 1000, and no limit on this machine]
    #[arg(long, env = "BIMPOD_RATE_LIMIT", value_name = "N")]
    rate_limit: Option<u32>,
    /// A reverse proxy whose X-Forwarded-For tells the client's address
    #[arg(long, env = "BIMPOD_TRUSTED_PROXY", value_name = "IP", value_delimiter = ',')]
    trusted_proxy: Vec<IpAddr>,
    /// How long a client may keep the server waiting
    #[arg(long, env = "BIMPOD_CLIENT_TIMEOUT", value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    client_timeout: Duration,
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
    /// How many processes triangulate a model; 0 makes no geometry [default: one for each core]
    #[arg(long, env = "BIMPOD_MESH_WORKERS", value_name = "N", value_parser = clap::value_parser!(u16).range(..=256))]
    mesh_workers: Option<u16>,
    #[command(flatten)]
    mesh: MeshOptions,
    /// A host, or host:port, that the server may call although it is not public or not https
    #[arg(long, env = "BIMPOD_ALLOW_HOST", value_name = "HOST", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// A SPARQL endpoint that SERVICE may call, beside the partners' own
    #[arg(long, env = "BIMPOD_SPARQL_ENDPOINT", value_name = "URL", value_delimiter = ',')]
    pub sparql_endpoint: Vec<String>,
    /// How long groups, profiles and keys from other servers are trusted after they were fetched
    #[arg(long, env = "BIMPOD_REMOTE_CACHE", value_name = "SECONDS", default_value = "60", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    remote_cache: u64,
    /// The issuer of the office's own OpenID provider, to offer sign-in through it
    #[arg(long, env = "BIMPOD_SSO_ISSUER", value_name = "URL")]
    sso_issuer: Option<String>,
    /// This server's client id at that provider
    #[arg(long, env = "BIMPOD_SSO_CLIENT_ID", value_name = "ID")]
    sso_client_id: Option<String>,
    /// Its secret there; better given as the variable
    #[arg(long, env = "BIMPOD_SSO_CLIENT_SECRET", value_name = "SECRET", hide_env_values = true)]
    sso_client_secret: Option<String>,
    /// The claim that `user link` refers to
    #[arg(long, env = "BIMPOD_SSO_CLAIM", value_name = "CLAIM", default_value = "email")]
    sso_claim: String,
    /// The least important messages to log: error, warn, info, or debug for every request
    #[arg(long, env = "BIMPOD_LOG", value_name = "LEVEL", default_value = "info")]
    pub log: tracing::Level,
    #[arg(long, env = "BIMPOD_LOG_FORMAT", default_value = "text")]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Role {
    All,
    /// Answers requests, and runs no job
    Web,
    /// Runs jobs, and answers only /healthz and /metrics
    Worker,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    /// One object on each line
    Json,
}

#[derive(clap::Args)]
pub struct MeshOptions {
    /// How long a model's triangulation may go on before its slow elements are left out
    #[arg(long, env = "BIMPOD_MESH_TIME", value_name = "SECONDS", default_value = "90", value_parser = seconds)]
    mesh_time: Duration,
    /// How much memory each triangulating process may use
    #[arg(long, env = "BIMPOD_MESH_MEMORY", value_name = "SIZE", default_value = "2GiB", value_parser = byte_size::parse)]
    mesh_memory: u64,
}

impl MeshOptions {
    pub fn budget(&self, workers: Option<u16>) -> Budget {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Budget {
            workers: workers.map_or_else(cores, usize::from),
            time: self.mesh_time,
            memory_bytes: self.mesh_memory,
        }
    }
}

impl ServeOptions {
    pub fn base_url(&self, listener: &TcpListener) -> Result<BaseUrl, Box<dyn std::error::Error>> {
        let host = self.listen.rsplit_once(':').map_or("", |(host, _)| host);
        let (scheme, port) =
            (if self.tls_cert.is_some() { "https" } else { "http" }, listener.local_addr()?.port());
        Ok(self.base_url.clone().map_or_else(|| format!("{scheme}://{host}:{port}").parse(), Ok)?)
    }

    pub fn door(&self, listener: TcpListener) -> Result<Door, String> {
        let certificate = match (self.tls_cert.clone(), self.tls_key.clone()) {
            (Some(chain), Some(key)) => Some(Certificate::read([chain, key])?),
            (None, None) => None,
            _ => return Err("--tls-cert and --tls-key go together".into()),
        };
        let rates = Rates::new(self.rate_limit, self.trusted_proxy.clone());
        Ok(Door { listener, certificate, rates, patience: self.client_timeout })
    }

    /// For the demo, whose servers must not take a real one's address or data from the environment.
    pub fn standing_alone(self) -> Self {
        let data = Data { database: None, blobs: None, ..self.data };
        Self { data, base_url: None, role: Role::All, tls_cert: None, tls_key: None, ..self }
    }

    pub fn limits(&self) -> Limits {
        Limits {
            upload_bytes: self.max_upload,
            quota_bytes: self.quota,
            kept_versions: self.keep_versions.map(Into::into),
            query_time: self.query_timeout,
            query_memory_bytes: self.query_memory as usize,
            result_bytes: self.max_result as usize,
            index_memory_bytes: self.index_memory,
            meshing: self.mesh.budget(self.mesh_workers),
            remote_lifetime: Duration::from_secs(self.remote_cache),
        }
    }

    /// The operator has named the office's provider and the endpoints, so those may be called wherever they are.
    pub fn outbound_policy(&self, base: &BaseUrl) -> Policy {
        let named = self.sso_issuer.iter().chain(&self.sparql_endpoint).filter_map(|url| {
            let url = url::Url::parse(url).ok()?;
            Some(format!("{}:{}", url.host_str()?, url.port_or_known_default()?))
        });
        let listed = self.allow_host.iter().map(|host| host.trim().to_ascii_lowercase());
        Policy { allows_loopback: base.is_loopback(), allowed_hosts: listed.chain(named).collect() }
    }

    /// Checked here, since clap does not count what the configuration file gives.
    pub fn sso(&self) -> Result<Option<SsoSettings>, &'static str> {
        match (self.sso_issuer.clone(), self.sso_client_id.clone(), self.sso_client_secret.clone())
        {
            (Some(issuer), Some(client_id), client_secret) => Ok(Some(SsoSettings {
                issuer,
                client_id,
                client_secret,
                claim: self.sso_claim.clone(),
            })),
            (None, None, None) => Ok(None),
            _ => Err("sign-in through a provider needs both --sso-issuer and --sso-client-id"),
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds, up to 86400")
}
