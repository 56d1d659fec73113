//! Response bodies that are sent as they are read or made, at the client's pace.

use crate::store::StoredBody;
use axum::body::Body;
use bytes::Bytes;
use futures_util::stream;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

const CHUNK_BYTES: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 4;
/// A producer holds a thread and perhaps a whole model, so it does not wait for ever.
const STALL_LIMIT: Duration = Duration::from_secs(60);

pub fn stored(body: StoredBody, range: Range<u64>) -> Body {
    let file = match body {
        StoredBody::Inline(bytes) => {
            return bytes.slice(range.start as usize..range.end as usize).into();
        }
        StoredBody::File(file) => file,
    };
    Body::from_stream(stream::try_unfold((file, range), async |(mut file, range)| {
        if range.is_empty() {
            return Ok(None);
        }
        let read = tokio::task::spawn_blocking(move || {
            let mut chunk = vec![0; (range.end - range.start).min(CHUNK_BYTES as u64) as usize];
            file.seek(SeekFrom::Start(range.start))?;
            file.read_exact(&mut chunk)?;
            let rest = range.start + chunk.len() as u64..range.end;
            Ok::<_, io::Error>(Some((Bytes::from(chunk), (file, rest))))
        });
        read.await?
    }))
}

/// Runs `produce` on another thread. If it fails, the response breaks off, so that no client takes
/// a part for the whole.
pub fn produced(produce: impl FnOnce(&mut Outlet) -> io::Result<()> + Send + 'static) -> Body {
    let (chunks, receiver) = mpsc::channel(CHUNKS_AHEAD);
    let producer = tokio::task::spawn_blocking(move || {
        let mut outlet = Outlet { chunk: Vec::new(), chunks };
        produce(&mut outlet)?;
        outlet.flush()
    });
    Body::from_stream(stream::try_unfold((receiver, producer), async |(mut receiver, producer)| {
        match receiver.recv().await {
            Some(chunk) => Ok(Some((chunk, (receiver, producer)))),
            None => producer
                .await?
                .map(|()| None)
                .inspect_err(|error| tracing::warn!("a response broke off: {error}")),
        }
    }))
}

pub struct Outlet {
    chunk: Vec<u8>,
    chunks: mpsc::Sender<Bytes>,
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.chunk.extend_from_slice(bytes);
        if self.chunk.len() >= CHUNK_BYTES {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let chunk = std::mem::take(&mut self.chunk).into();
        let sent = Handle::current().block_on(self.chunks.send_timeout(chunk, STALL_LIMIT));
        sent.map_err(|_| io::Error::new(io::ErrorKind::BrokenPipe, "the client stopped reading"))
    }
}
