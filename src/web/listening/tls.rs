//! TLS from certificate files. A renewed one is used without a restart.

use parking_lot::Mutex;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

type Times = [Option<SystemTime>; 2];

pub struct Certificate {
    /// The chain, and the key.
    files: [PathBuf; 2],
    loaded: Mutex<(Times, TlsAcceptor)>,
}

impl Certificate {
    pub fn read(files: [PathBuf; 2]) -> Result<Self, String> {
        Ok(Self { loaded: Mutex::new((times(&files), load(&files)?)), files })
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        let (current, mut loaded) = (times(&self.files), self.loaded.lock());
        if std::mem::replace(&mut loaded.0, current) != current {
            match load(&self.files) {
                Ok(renewed) => loaded.1 = renewed,
                Err(cause) => tracing::warn!("the earlier certificate stays in use: {cause}"),
            }
        }
        loaded.1.clone()
    }
}

fn times(files: &[PathBuf; 2]) -> Times {
    files.each_ref().map(|own| own.metadata().and_then(|own| own.modified()).ok())
}

fn load([chain, key]: &[PathBuf; 2]) -> Result<TlsAcceptor, String> {
    let (chain_name, key_name) = (chain.display(), key.display());
    let chain = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect);
    let chain = chain
        .map_err(|error| format!("cannot read certificates in PEM from {chain_name}: {error}"))?;
    let key = PrivateKeyDer::from_pem_file(key)
        .map_err(|error| format!("cannot read a key in PEM from {key_name}: {error}"))?;
    let builder = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions();
    let settings = builder.and_then(|own| own.with_no_client_auth().with_single_cert(chain, key));
    let settings = settings.map_err(|error| {
        format!("{chain_name} and {key_name} are no certificate with its key: {error}")
    })?;
    Ok(Arc::new(settings).into())
}
