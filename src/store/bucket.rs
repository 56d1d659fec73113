//! Blobs in S3. The node's own folder is then a cache of them.

use super::remote::{at_length, wait};
use super::{ContentHash, StoreError};
use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig, WriteMultipart};
use std::fs::File;
use std::io::{Read, Write};
use std::time::Duration;

const PART_BYTES: u64 = 16 << 20;
const PARTS_AT_ONCE: usize = 4;
const RETRY_TIME: Duration = Duration::from_secs(5);

pub struct Bucket {
    client: AmazonS3,
    prefix: Path,
}

impl Bucket {
    /// The endpoint, the region and the keys come from the usual `AWS_` variables.
    pub fn at(url: &str) -> Result<Self, StoreError> {
        let place = url.strip_prefix("s3://").filter(|own| !own.is_empty());
        let place = place
            .ok_or(StoreError::Unusable("the blobs must be given as s3://BUCKET/PREFIX".into()))?;
        if std::env::var_os("AWS_ACCESS_KEY_ID").is_none() {
            return Err(StoreError::Unusable(
                "S3 needs the variables AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY".into(),
            ));
        }
        let (name, prefix) = place.split_once('/').unwrap_or((place, ""));
        let retry =
            RetryConfig { max_retries: 3, retry_timeout: RETRY_TIME, ..RetryConfig::default() };
        let client =
            AmazonS3Builder::from_env().with_bucket_name(name).with_retry(retry).build()?;
        Ok(Self { client, prefix: prefix.into() })
    }

    pub fn upload(&self, hash: &ContentHash, file: File) -> Result<(), StoreError> {
        let next_part = || {
            let mut part = Vec::new();
            (&file).take(PART_BYTES).read_to_end(&mut part).map(|_| part)
        };
        let upload = async {
            let mut part = next_part()?;
            if part.len() < PART_BYTES as usize {
                return Ok(self.client.put(&self.key(hash), part.into()).await.map(drop)?);
            }
            let mut parts = WriteMultipart::new_with_chunk_size(
                self.client.put_multipart(&self.key(hash)).await?,
                PART_BYTES as usize,
            );
            while !part.is_empty() {
                parts.wait_for_capacity(PARTS_AT_ONCE).await?;
                parts.put(std::mem::replace(&mut part, next_part()?).into());
            }
            Ok(parts.finish().await.map(drop)?)
        };
        at_length(|| wait(upload))
    }

    /// In ranges, since one request has a time limit.
    pub fn download(&self, hash: &ContentHash, out: &mut impl Write) -> Result<(), StoreError> {
        let (key, client) = (&self.key(hash), &self.client);
        let download = async {
            let size = client.head(key).await?.size;
            let ranges = (0..size)
                .step_by(PART_BYTES as usize)
                .map(|start| start..size.min(start + PART_BYTES));
            let mut parts = futures_util::stream::iter(ranges)
                .map(|range| client.get_range(key, range))
                .buffered(PARTS_AT_ONCE);
            while let Some(part) = parts.try_next().await? {
                out.write_all(&part)?;
            }
            Ok(())
        };
        at_length(|| wait(download))
    }

    pub fn has(&self, hash: &ContentHash) -> Result<bool, StoreError> {
        match wait(self.client.head(&self.key(hash))) {
            Err(object_store::Error::NotFound { .. }) => Ok(false),
            found => Ok(found.map(|_| true)?),
        }
    }

    pub fn delete(&self, hash: &ContentHash) -> Result<(), StoreError> {
        Ok(wait(self.client.delete(&self.key(hash)))?)
    }

    pub fn hashes(&self) -> Result<Vec<ContentHash>, StoreError> {
        let listed = wait(self.client.list_with_delimiter(Some(&self.prefix)))?.objects;
        Ok(listed
            .iter()
            .filter_map(|own| blake3::Hash::from_hex(own.location.filename()?).ok())
            .map(Into::into)
            .collect())
    }

    fn key(&self, hash: &ContentHash) -> Path {
        Path::from_iter(self.prefix.parts().chain([blake3::Hash::from(*hash).to_string().into()]))
    }
}

impl From<object_store::Error> for StoreError {
    fn from(error: object_store::Error) -> Self {
        match error {
            object_store::Error::NotFound { .. } => {
                Self::Failed("it is not in the bucket, or there is no such bucket".into())
            }
            _ => Self::Unavailable(format!("S3 cannot be used: {error}")),
        }
    }
}
