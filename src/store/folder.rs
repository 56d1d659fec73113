//! The data folder and its format version.

use super::StoreError;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
const FORMAT_FILE: &str = "format";
/// What a first start that was cut short may have left, and what a fresh volume holds.
const HARMLESS_NAMES: [&str; 7] =
    ["catalog.", "blobs", "staging", "server.lock", "format.", "lost+found", "."];

pub struct DataFolder(PathBuf);

impl DataFolder {
    /// Creates the folder if need be. A folder of another format or program is left untouched.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let folder = Self(path.into());
        match fs::read_to_string(path.join(FORMAT_FILE)) {
            Ok(format) => folder.check(format.trim())?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => folder.create()?,
            Err(error) => return Err(folder.unusable(&format!("cannot be read: {error}"))),
        }
        Ok(folder)
    }

    /// Held for as long as the file is open. Account commands need no lock; a second server does.
    pub fn lock_for_server(&self) -> Result<File, StoreError> {
        let file = File::create(self.0.join("server.lock"))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => {
                Err(self.unusable("is in use by another bimpod server"))
            }
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }

    pub(super) fn catalog(&self) -> PathBuf {
        self.0.join("catalog.sqlite")
    }

    pub(super) fn blobs(&self) -> PathBuf {
        self.0.join("blobs")
    }

    pub(super) fn staging(&self) -> PathBuf {
        self.0.join("staging")
    }

    /// The format is written last, so a folder that has it also has a catalog.
    pub(super) fn mark_complete(&self) -> io::Result<()> {
        let path = self.0.join(FORMAT_FILE);
        if path.exists() {
            return Ok(());
        }
        let mut file = tempfile::Builder::new().prefix("format.").tempfile_in(&self.0)?;
        writeln!(file, "{FORMAT}")?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        sync_directory(&self.0)
    }

    fn check(&self, format: &str) -> Result<(), StoreError> {
        match format.parse::<u32>() {
            Ok(FORMAT) if self.catalog().exists() => Ok(()),
            Ok(FORMAT) => {
                Err(self.unusable("has lost its catalog.sqlite; restore it from a backup"))
            }
            Ok(newer) if newer > FORMAT => Err(self.unusable(&format!(
                "has format {newer}, from a newer bimpod; this one reads format {FORMAT}"
            ))),
            _ => Err(self.unusable("has a `format` file that bimpod did not write")),
        }
    }

    fn create(&self) -> Result<(), StoreError> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let cannot = |error: io::Error| self.unusable(&format!("cannot be created: {error}"));
        builder.recursive(true).create(&self.0).map_err(cannot)?;
        for entry in fs::read_dir(&self.0)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if name != FORMAT_FILE
                && !HARMLESS_NAMES.iter().any(|harmless| name.starts_with(harmless))
            {
                return Err(self
                    .unusable(&format!("holds other files, such as {name}; choose an empty one")));
            }
        }
        Ok(())
    }

    fn unusable(&self, why: &str) -> StoreError {
        StoreError::Unusable(format!("the data folder {} {why}", self.0.display()))
    }
}

/// Makes a new name in `directory` survive a power cut.
pub(super) fn sync_directory(directory: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(directory)?.sync_all() } else { Ok(()) }
}
