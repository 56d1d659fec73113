//! Request bodies: small ones into memory, large ones straight to disk.

use super::headers;
use crate::pod::{PodError, Pods, Upload, UploadPlan};
use crate::store::{self, BlobWriter, INLINE_BYTES};
use axum::body::{Body, HttpBody};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_ENCODING, CONTENT_RANGE, EXPECT};
use bytes::Bytes;
use hyper::body::{Frame, SizeHint};
use std::io::{self, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Instant, Sleep};

/// One batch is written while the next arrives.
const BATCH_BYTES: usize = 1 << 20;
/// Parsing more than this would hold up the other requests of the thread.
const CHECKED_IN_PLACE_BYTES: u64 = 8 << 10;
const TIME_FOR_A_BYTE: Duration = Duration::from_millis(1);
const DISCARD_TIME: Duration = Duration::from_secs(5);

pub async fn upload(
    pods: &Arc<Pods>,
    plan: UploadPlan,
    headers: &HeaderMap,
    body: &mut Body,
) -> Result<Upload, PodError> {
    // No room that is made would help a body past the limit.
    let announced = body.size_hint().lower();
    if announced <= plan.max_bytes {
        pods.check_room(&plan, announced)?;
    }
    let body = file(pods, plan.max_bytes, headers, body).await?;
    if body.size <= CHECKED_IN_PLACE_BYTES {
        return pods.check_upload(plan, body);
    }
    let pods = pods.clone();
    spawn_blocking(move || pods.check_upload(plan, body)).await?
}

pub async fn file(
    pods: &Pods,
    limit: u64,
    headers: &HeaderMap,
    body: &mut Body,
) -> Result<store::Body, PodError> {
    if headers::text(headers, CONTENT_ENCODING)
        .is_some_and(|coding| !coding.eq_ignore_ascii_case("identity"))
    {
        return Err(PodError::UnsupportedType(
            "a body with a Content-Encoding is not accepted".into(),
        ));
    }
    if headers.contains_key(CONTENT_RANGE) {
        return Err(PodError::malformed(
            "a resource is written whole, so Content-Range is not accepted",
        ));
    }
    stage(pods, Chunks { body, left: limit, limit }).await
}

/// Leaves a copy in place, for a request that is tried again once its groups are fetched.
pub async fn small(body: &mut Body, limit: usize) -> Result<Vec<u8>, PodError> {
    let mut chunks = Chunks { body, left: limit as u64, limit: limit as u64 };
    let bytes = chunks.batch(usize::MAX).await?.concat();
    *body = bytes.clone().into();
    Ok(bytes)
}

/// Reads on for a while after a refusal. A client that is still sending would otherwise get a
/// reset connection in place of the answer.
pub fn discard(mut body: Body, headers: &HeaderMap) {
    if !body.is_end_stream() && !headers.contains_key(EXPECT) {
        let drain = async move { while let Some(Ok(_)) = next_chunk(&mut body).await {} };
        tokio::spawn(tokio::time::timeout(DISCARD_TIME, drain));
    }
}

/// Fails once the client has kept us waiting for longer than `patience`, which each byte restores a little.
pub fn impatient(body: Body, patience: Duration) -> Body {
    if body.is_end_stream() {
        body
    } else {
        Body::new(Impatient { body, patience, left: patience, wait: None })
    }
}

struct Impatient {
    body: Body,
    patience: Duration,
    left: Duration,
    wait: Option<Pin<Box<Sleep>>>,
}

impl HttpBody for Impatient {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context) else {
            let left = self.left;
            let wait = self.wait.get_or_insert_with(|| Box::pin(tokio::time::sleep(left)));
            return wait
                .as_mut()
                .poll(context)
                .map(|()| Some(Err(axum::Error::new(PodError::TooSlow))));
        };
        let left =
            self.wait.take().map_or(self.left, |own| own.deadline().duration_since(Instant::now()));
        let size =
            frame.iter().flatten().filter_map(Frame::data_ref).map(Bytes::len).sum::<usize>();
        self.left = self.patience.min(left + TIME_FOR_A_BYTE * size as u32);
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

fn is_late(error: &(dyn std::error::Error + 'static)) -> bool {
    std::iter::successors(Some(error), |own| own.source()).any(|own| own.is::<PodError>())
}

async fn stage(pods: &Pods, mut chunks: Chunks<'_>) -> Result<store::Body, PodError> {
    let mut batch = chunks.batch(INLINE_BYTES + 1).await?;
    if batch.iter().map(Bytes::len).sum::<usize>() <= INLINE_BYTES {
        return Ok(store::Body::inline(batch.concat()));
    }
    let blobs = pods.store.blobs.clone();
    let mut writing: JoinHandle<io::Result<BlobWriter>> = spawn_blocking(move || blobs.writer());
    while !batch.is_empty() {
        let mut writer = writing.await??;
        writing = spawn_blocking(move || writer.write_all(&batch.concat()).map(|()| writer));
        batch = chunks.batch(BATCH_BYTES).await?;
    }
    let writer = writing.await??;
    Ok(spawn_blocking(move || writer.finish()).await??)
}

struct Chunks<'a> {
    body: &'a mut Body,
    left: u64,
    limit: u64,
}

impl Chunks<'_> {
    /// At least `bytes`, or else all that is left.
    async fn batch(&mut self, bytes: usize) -> Result<Vec<Bytes>, PodError> {
        let too_large = || {
            PodError::TooLarge(format!("the body is larger than the limit of {} bytes", self.limit))
        };
        let (mut batch, mut size) = (Vec::new(), 0);
        while size < bytes {
            // The declared length, if there is one, so that the refusal comes before the body.
            if self.body.size_hint().lower() > self.left {
                return Err(too_large());
            }
            let Some(chunk) = next_chunk(self.body).await else { break };
            let chunk = chunk.map_err(|error| match is_late(&error) {
                true => PodError::TooSlow,
                false => PodError::malformed(format!("the body broke off: {error}")),
            })?;
            self.left = self.left.checked_sub(chunk.len() as u64).ok_or_else(too_large)?;
            size += chunk.len();
            batch.push(chunk);
        }
        Ok(batch)
    }
}

async fn next_chunk(body: &mut Body) -> Option<Result<Bytes, axum::Error>> {
    let frame = std::future::poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await?;
    Some(frame.map(|frame| frame.into_data().unwrap_or_default()))
}
