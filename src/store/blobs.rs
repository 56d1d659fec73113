//! Large bodies, as files named by the hash of their content.

use super::body::Place;
use super::bucket::Bucket;
use super::folder::sync_directory;
use super::remote::at_length;
use super::{Body, ContentHash, DataFolder, INLINE_BYTES, StoreError};
use foldhash::HashMap;
use parking_lot::Mutex;
use quick_cache::sync::Cache;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};
use tempfile::NamedTempFile;

const REMEMBERED_AS_SOUND: usize = 100_000;

pub struct Blobs {
    /// Where they are kept, if the folder is only a cache.
    pub(super) bucket: Option<Bucket>,
    /// The size and time that each file had when it was last found to match its hash.
    sound: Cache<ContentHash, (u64, SystemTime)>,
    folder: PathBuf,
    staging: PathBuf,
    /// Blobs that are on disk but perhaps not yet in the catalog, with how many writers hold each.
    pinned: Mutex<HashMap<ContentHash, usize>>,
    /// Blobs that may no longer be needed, and since when.
    released: Mutex<HashMap<ContentHash, Instant>>,
}

impl Blobs {
    pub(super) fn open(folder: &DataFolder, bucket: Option<Bucket>) -> io::Result<Self> {
        let (folder, staging) = (folder.blobs(), folder.staging());
        fs::create_dir_all(&folder)?;
        fs::create_dir_all(&staging)?;
        Ok(Self {
            bucket,
            sound: Cache::new(REMEMBERED_AS_SOUND),
            folder,
            staging,
            pinned: Mutex::default(),
            released: Mutex::default(),
        })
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
    pub fn release_all(&self) -> Result<(), StoreError> {
        self.hashes().map(|all| self.release(all))
    }

    /// Drops the copies of a bucket's blobs that were fetched first, until the rest has `most` bytes.
    pub fn trim_cache(&self, most: u64) -> Result<(), StoreError> {
        let cached = if self.bucket.is_some() { self.files()? } else { Vec::new() };
        let mut cached = Vec::from_iter(
            cached
                .into_iter()
                .filter_map(|own| Some((stamp(&File::open(self.path(&own)).ok()?).ok()?, own))),
        );
        cached.sort_by_key(|own| std::cmp::Reverse(own.0.1));
        let mut kept = 0;
        for ((size, _), hash) in cached {
            kept += size;
            self.delete_file_if(&hash, || Ok(Some(kept > most)))?;
        }
        Ok(())
    }

    pub(super) fn hashes(&self) -> Result<Vec<ContentHash>, StoreError> {
        self.bucket.as_ref().map_or_else(|| Ok(self.files()?), Bucket::hashes)
    }

    /// Never other bytes than those of `hash`. A file is read through once, and again if it has changed.
    pub(super) fn file(&self, hash: &ContentHash) -> Result<File, StoreError> {
        let local = File::open(self.path(hash))
            .map_err(StoreError::from)
            .and_then(|file| self.checked(hash, file));
        match (local, &self.bucket) {
            (Err(_), Some(bucket)) => {
                let file = self.fetch(bucket, hash)?;
                // It needs no sync: after a crash it is checked, and fetched again.
                fs::create_dir_all(self.shard(hash))?;
                Ok(file.persist(self.path(hash)).map_err(io::Error::from)?)
            }
            (local, _) => local,
        }
    }

    /// The same from where it is kept, whatever a cache says.
    pub(super) fn original(&self, hash: &ContentHash) -> Result<File, StoreError> {
        self.sound.remove(hash);
        self.bucket
            .as_ref()
            .map_or_else(|| self.file(hash), |bucket| Ok(self.fetch(bucket, hash)?.into_file()))
    }

    /// In the commit that names a new blob, which another node may have collected since its upload.
    pub(super) fn confirm(&self, hash: &ContentHash) -> Result<(), StoreError> {
        match &self.bucket {
            Some(bucket) if !bucket.has(hash)? => bucket.upload(hash, self.file(hash)?),
            _ => Ok(()),
        }
    }

    pub(super) fn release(&self, hashes: Vec<ContentHash>) {
        if !hashes.is_empty() {
            self.released.lock().extend(hashes.into_iter().map(|hash| (hash, Instant::now())));
        }
    }

    pub(super) fn due(&self, grace: Duration) -> Vec<ContentHash> {
        self.released
            .lock()
            .extract_if(|_, since| since.elapsed() >= grace)
            .map(|own| own.0)
            .collect()
    }

    /// Unless a writer has it. Returns what `is_garbage` said.
    pub(super) fn delete_file_if(
        &self,
        hash: &ContentHash,
        is_garbage: impl FnOnce() -> Result<Option<bool>, StoreError>,
    ) -> Result<Option<bool>, StoreError> {
        // Held until the file is gone, so that nobody publishes the same content in between.
        let pinned = self.pinned.lock();
        let verdict = if pinned.contains_key(hash) { Some(false) } else { is_garbage()? };
        match (verdict == Some(true)).then(|| fs::remove_file(self.path(hash))) {
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => Err(error.into()),
            _ => Ok(verdict),
        }
    }

    fn files(&self) -> io::Result<Vec<ContentHash>> {
        let files = fs::read_dir(&self.folder)?
            .flatten()
            .flat_map(|shard| fs::read_dir(shard.path()))
            .flatten()
            .flatten();
        Ok(files
            .filter_map(|own| blake3::Hash::from_hex(own.file_name().as_encoded_bytes()).ok())
            .map(Into::into)
            .collect())
    }

    fn fetch(&self, bucket: &Bucket, hash: &ContentHash) -> Result<NamedTempFile, StoreError> {
        let mut file = NamedTempFile::new_in(&self.staging)?;
        bucket.download(hash, &mut file)?;
        self.checked(hash, file.reopen()?)?;
        Ok(file.rewind().map(|()| file)?)
    }

    fn checked(&self, hash: &ContentHash, mut file: File) -> Result<File, StoreError> {
        let current = stamp(&file)?;
        if self.sound.get(hash) != Some(current) {
            if at_length(|| blake3::Hasher::new().update_reader(&file).map(|own| own.finalize()))?
                != *hash
            {
                return Err(StoreError::Failed(format!(
                    "the blob {} is corrupt",
                    blake3::Hash::from(*hash)
                )));
            }
            self.sound.insert(*hash, current);
            file.rewind()?;
        }
        Ok(file)
    }

    fn shard(&self, hash: &ContentHash) -> PathBuf {
        self.folder.join(format!("{:02x}", hash[0]))
    }

    fn path(&self, hash: &ContentHash) -> PathBuf {
        self.shard(hash).join(blake3::Hash::from(*hash).to_hex().as_str())
    }
}

fn stamp(file: &File) -> io::Result<(u64, SystemTime)> {
    let metadata = file.metadata()?;
    Ok((metadata.len(), metadata.modified()?))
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
        if let Some(bucket) = &pin.blobs.bucket {
            bucket.upload(&hash, self.file.reopen()?).map_err(io::Error::other)?;
        }
        pin.blobs.sound.insert(hash, stamp(self.file.as_file())?);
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
    pub fn open(&self) -> Result<File, StoreError> {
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
