//! The bytes of a resource: small ones in the catalog, large ones in a blob.

use super::blobs::Pin;
use bytes::Bytes;
use std::fs::File;
use std::io;
use std::sync::Arc;

/// Up to here, a body commits with its row and costs no `fsync` of its own.
pub const INLINE_BYTES: usize = 64 << 10;

/// BLAKE3.
pub type ContentHash = [u8; 32];

/// A body that is ready to be committed.
#[derive(Clone)]
pub struct Body {
    pub hash: ContentHash,
    pub size: u64,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) enum Place {
    Inline(Bytes),
    Blob(Arc<Pin>),
}

impl Body {
    pub fn inline(bytes: impl Into<Bytes>) -> Self {
        let bytes = bytes.into();
        Self {
            hash: blake3::hash(&bytes).into(),
            size: bytes.len() as u64,
            place: Place::Inline(bytes),
        }
    }

    pub fn bytes(&self) -> io::Result<Bytes> {
        match &self.place {
            Place::Inline(bytes) => Ok(bytes.clone()),
            Place::Blob(pin) => {
                StoredBody::File(pin.open().map_err(io::Error::other)?).into_bytes()
            }
        }
    }
}

/// A body that stays readable even if its resource is deleted meanwhile.
pub enum StoredBody {
    Inline(Bytes),
    File(File),
}

impl StoredBody {
    /// A file is mapped, not read: only the pages in use take memory.
    pub fn into_bytes(self) -> io::Result<Bytes> {
        match self {
            Self::Inline(bytes) => Ok(bytes),
            #[expect(unsafe_code, reason = "a blob is never changed once it has its name")]
            Self::File(file) => Ok(Bytes::from_owner(unsafe { memmap2::Mmap::map(&file)? })),
        }
    }
}
