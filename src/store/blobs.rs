//! Large bodies, as files named by the hash of their content.

use super::body::Place;
use super::folder::sync_directory;
use super::{Body, ContentHash, DataFolder, INLINE_BYTES, StoreError};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

pub struct Blobs {
    folder: PathBuf,
    staging: PathBuf,
    /// Blobs that are on disk but perhaps not yet in the catalog, with how many writers hold each.
    pinned: Mutex<HashMap<ContentHash, usize>>,
    /// Blobs that may no longer be needed, and since when.
    released: Mutex<HashMap<ContentHash, Instant>>,
}

impl Blobs {
    pub(super) fn open(folder: &DataFolder) -> io::Result<Self> {
        let (folder, staging) = (folder.blobs(), folder.staging());
        fs::create_dir_all(&folder)?;
        fs::create_dir_all(&staging)?;
        Ok(Self { folder, staging, pinned: Mutex::default(), released: Mutex::default() })
    }

    pub fn writer(self: &Arc<Self>) -> io::Result<BlobWriter> {
        let file = NamedTempFile::new_in(&self.staging)?;
        Ok(BlobWriter { blobs: self.clone(), file, hasher: blake3::Hasher::new() })
    }

    /// Small bodies commit with their row.
    pub fn body_of(self: &Arc<Self>, bytes: Vec<u8>) -> io::Result<Body> {
        if bytes.len() <= INLINE_BYTES {
            return Ok(Body::inline(bytes));
        }
        let mut writer = self.writer()?;
        writer.write_all(&bytes)?;
        writer.finish()
    }

    /// A file without a name, which is gone once it is closed.
    pub fn scratch_file(&self) -> io::Result<File> {
        tempfile::tempfile_in(&self.staging)
    }

    /// Removes the uploads that a crash cut short. Only for the server, before it takes requests.
    pub fn clear_staging(&self) -> io::Result<()> {
        fs::read_dir(&self.staging)?.try_for_each(|entry| fs::remove_file(entry?.path()))
    }

    /// Has the next sweep look at every blob, since a crash forgets which were released.
    pub fn release_all(&self) -> io::Result<()> {
        for shard in fs::read_dir(&self.folder)? {
            let names = fs::read_dir(shard?.path()).into_iter().flatten().flatten();
            let hashes = names.filter_map(|blob| {
                blake3::Hash::from_hex(blob.file_name().as_encoded_bytes()).ok()
            });
            self.release(hashes.map(ContentHash::from).collect());
        }
        Ok(())
    }

    pub(super) fn file(&self, hash: &ContentHash) -> io::Result<File> {
        File::open(self.path(hash))
    }

    pub(super) fn release(&self, hashes: Vec<ContentHash>) {
        if !hashes.is_empty() {
            self.released.lock().extend(hashes.into_iter().map(|hash| (hash, Instant::now())));
        }
    }

    pub(super) fn sweep(
        &self,
        grace: Duration,
        is_needed: impl Fn(&ContentHash) -> Result<bool, StoreError>,
    ) -> Result<(), StoreError> {
        let due: Vec<_> =
            self.released.lock().extract_if(|_, since| since.elapsed() >= grace).collect();
        for (hash, _) in due {
            // Held until the file is gone, so that nobody publishes the same content in between.
            let pinned = self.pinned.lock();
            if !pinned.contains_key(&hash) && !is_needed(&hash)? {
                match fs::remove_file(self.path(&hash)) {
                    Err(error) if error.kind() != io::ErrorKind::NotFound => {
                        return Err(error.into());
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn shard(&self, hash: &ContentHash) -> PathBuf {
        self.folder.join(format!("{:02x}", hash[0]))
    }

    fn path(&self, hash: &ContentHash) -> PathBuf {
        self.shard(hash).join(blake3::Hash::from(*hash).to_hex().as_str())
    }
}

/// Dropping it unfinished leaves nothing behind.
pub struct BlobWriter {
    blobs: Arc<Blobs>,
    file: NamedTempFile,
    hasher: blake3::Hasher,
}

impl BlobWriter {
    /// Returns once the blob would survive a power cut.
    pub fn finish(self) -> io::Result<Body> {
        let hash = self.hasher.finalize().into();
        self.file.as_file().sync_all()?;
        *self.blobs.pinned.lock().entry(hash).or_default() += 1;
        let pin = Pin { blobs: self.blobs, hash };
        let shard = pin.blobs.shard(&hash);
        fs::create_dir_all(&shard)?;
        self.file.persist(pin.blobs.path(&hash))?;
        sync_directory(&shard)?;
        sync_directory(&pin.blobs.folder)?;
        Ok(Body { hash, size: self.hasher.count(), place: Place::Blob(Arc::new(pin)) })
    }
}

impl Write for BlobWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes)?;
        self.hasher.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps a blob from being swept before its row is committed.
pub(super) struct Pin {
    blobs: Arc<Blobs>,
    hash: ContentHash,
}

impl Pin {
    pub fn open(&self) -> io::Result<File> {
        self.blobs.file(&self.hash)
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        let mut pinned = self.blobs.pinned.lock();
        match pinned.get_mut(&self.hash) {
            Some(holders) if *holders > 1 => *holders -= 1,
            _ => _ = pinned.remove(&self.hash),
        }
        self.blobs.release(vec![self.hash]);
    }
}
