//! The data folder and its format version.

use super::StoreError;
use super::formats::{self, FORMAT};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const FORMAT_FILE: &str = "format";
/// Marks the folder of a node whose catalog is in a database, and holds a random name for it.
const NODE_FILE: &str = "node";
/// What a first start that was cut short may have left, and what a fresh volume holds.
const HARMLESS_NAMES: [&str; 8] =
    [NODE_FILE, "catalog.", "blobs", "staging", "server.lock", "format.", "lost+found", "."];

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

    pub fn is_at(path: &Path) -> bool {
        path.join(FORMAT_FILE).exists()
    }

    pub(super) fn holds_data(&self) -> bool {
        self.0.join(FORMAT_FILE).exists() && self.catalog().exists()
    }

    /// A folder serves one kind of catalog for good: under another, all its blobs would be garbage.
    pub(super) fn dedicate(&self, is_for_database: bool) -> Result<(), StoreError> {
        match (is_for_database, self.0.join(NODE_FILE).exists(), self.catalog().exists()) {
            (true, _, true) => Err(self.unusable("has a catalog of its own; to move that to a database, make a backup and restore it")),
            (false, true, _) => Err(self.unusable("belongs to a database; name that with --database")),
            (true, false, _) => Ok(self.write(NODE_FILE, &uuid::Uuid::new_v4().to_string())?),
            (false, _, false) => Ok(File::options().append(true).create(true).open(self.catalog()).map(drop)?),
            _ => Ok(()),
        }
    }

    pub(super) fn node_name(&self) -> io::Result<String> {
        Ok(fs::read_to_string(self.0.join(NODE_FILE))?.trim().into())
    }

    /// The format is written last, so a folder that has it also has a catalog of that format.
    pub(super) fn mark_complete(&self) -> io::Result<()> {
        let is_marked = fs::read_to_string(self.0.join(FORMAT_FILE))
            .is_ok_and(|own| own.trim() == FORMAT.to_string());
        if is_marked { Ok(()) } else { self.write(FORMAT_FILE, &FORMAT.to_string()) }
    }

    fn write(&self, name: &str, line: &str) -> io::Result<()> {
        let mut file = tempfile::Builder::new().prefix(&format!("{name}.")).tempfile_in(&self.0)?;
        writeln!(file, "{line}")?;
        file.as_file().sync_all()?;
        file.persist(self.0.join(name))?;
        sync_directory(&self.0)
    }

    fn check(&self, format: &str) -> Result<(), StoreError> {
        let has_catalog = self.catalog().metadata().is_ok_and(|own| own.len() > 0)
            || self.0.join(NODE_FILE).exists();
        match format.parse() {
            Ok(0) | Err(_) => Err(self.unusable("has a `format` file that bimpod did not write")),
            Ok(newer) if newer > FORMAT => Err(self.unusable(&formats::too_new(newer))),
            Ok(_) if !has_catalog => Err(self.unusable(
                "has lost its catalog.sqlite; put it back, or restore a backup into a new folder",
            )),
            Ok(FORMAT) => Ok(()),
            // An older server would not keep up what the migration adds.
            Ok(_) => self.lock_for_server().map(drop),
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
