//! Connections: accepting them, their time limits, and letting them finish at a shutdown.

mod rates;
mod tls;

pub use rates::Rates;
pub use tls::Certificate;

use super::metrics::Metrics;
use super::{Problem, headers};
use crate::notifications;
use axum::Router;
use axum::body::Body;
use axum::http::header::RETRY_AFTER;
use axum::http::{Request, StatusCode};
use axum::response::Response;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::timeout;
use tower_service::Service;

const MAX_HEAD_BYTES: usize = 400 << 10;
const SHUTDOWN_TIME: Duration = Duration::from_secs(20);
/// Such as when there are no file descriptors left.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(100);

pub struct Door {
    pub listener: TcpListener,
    pub certificate: Option<Certificate>,
    pub rates: Rates,
    /// How long a client may keep us waiting.
    pub patience: Duration,
}

/// What all connections share.
struct House {
    router: Router,
    metrics: Arc<Metrics>,
    certificate: Option<Certificate>,
    rates: Rates,
    patience: Duration,
}

impl Door {
    /// Until `stop`. Then it takes no more requests, and answers those that it has.
    pub(super) async fn serve(self, router: Router, metrics: Arc<Metrics>, stop: impl Future) {
        let Self { listener, certificate, rates, patience } = self;
        let house = Arc::new(House { router, metrics, certificate, rates, patience });
        let (closing, mut stop) = (watch::Sender::new(()), pin!(stop));
        loop {
            tokio::select! {
                _ = &mut stop => break,
                accepted = listener.accept() => match accepted {
                    Ok((stream, peer)) => _ = tokio::spawn(house.clone().receive(stream, peer.ip().to_canonical(), closing.subscribe())),
                    Err(error) => {
                        tracing::warn!("cannot accept a connection: {error}");
                        tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
                    }
                },
            }
        }
        drop(listener);
        closing.send_replace(());
        if timeout(SHUTDOWN_TIME, closing.closed()).await.is_err() {
            tracing::warn!("{} requests are cut off", closing.receiver_count());
        }
    }
}

impl House {
    async fn receive(
        self: Arc<Self>,
        stream: TcpStream,
        peer: IpAddr,
        closing: watch::Receiver<()>,
    ) {
        let _counted = self.metrics.connection();
        _ = stream.set_nodelay(true);
        // Ends a client that takes nothing of its answer.
        #[cfg(target_os = "linux")]
        let _ = rustix::net::sockopt::set_tcp_user_timeout(
            &stream,
            2 * self.patience.as_millis() as u32,
        );
        let Some(certificate) = &self.certificate else {
            return self.converse(stream, peer, closing).await;
        };
        if let Ok(Ok(stream)) = timeout(self.patience, certificate.acceptor().accept(stream)).await
        {
            self.converse(stream, peer, closing).await;
        }
    }

    async fn converse(
        self: &Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        peer: IpAddr,
        mut closing: watch::Receiver<()>,
    ) {
        let service = hyper::service::service_fn(|request| async move {
            Ok::<_, Infallible>(self.answer(request, peer).await)
        });
        let mut rules = http1::Builder::new();
        rules
            .timer(TokioTimer::new())
            .header_read_timeout(self.patience)
            .max_buf_size(MAX_HEAD_BYTES);
        let mut connection =
            pin!(rules.serve_connection(TokioIo::new(stream), service).with_upgrades());
        tokio::select! {
            _ = &mut connection => return,
            _ = closing.changed() => connection.as_mut().graceful_shutdown(),
        }
        _ = connection.await;
    }

    async fn answer(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let (began, client) = (Instant::now(), self.rates.client(peer, request.headers()));
        let logged = tracing::enabled!(tracing::Level::DEBUG)
            .then(|| (request.method().clone(), loggable(request.uri().path()).to_owned()));
        let response = if self.rates.admits(client, began) {
            let request =
                request.map(|body| super::receive::impatient(Body::new(body), self.patience));
            let Ok(response) = self.router.clone().call(request).await;
            response
        } else {
            let problem = Problem::new(
                StatusCode::TOO_MANY_REQUESTS,
                "there are too many requests from this address",
            );
            let mut response = problem.into_response(&request.into_parts().0);
            headers::add(&mut response, RETRY_AFTER, "1");
            response
        };
        let (status, took) = (response.status().as_u16(), began.elapsed());
        self.metrics.count(status, took);
        if let Some((method, path)) = logged {
            tracing::debug!(%client, %method, path, status, milliseconds = took.as_millis() as u64, "request");
        }
        response
    }
}

/// A channel's address is its secret.
pub(super) fn loggable(path: &str) -> &str {
    if path.starts_with(notifications::ROOT) { notifications::ROOT } else { path }
}
