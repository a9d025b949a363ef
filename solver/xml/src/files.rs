//! The one door through which files are read, so that an editor can overlay its buffers.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::limits;
use crate::source::Source;

/// Where sources come from.
pub trait Files: Send + Sync {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError>;

    fn exists(&self, path: &Path) -> bool {
        self.read(path).is_ok()
    }
}

/// Why a file cannot be read. Each message names the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("`{}` does not exist", .0.display())]
    NotFound(PathBuf),
    #[error("`{}` is not a regular file", .0.display())]
    NotRegular(PathBuf),
    #[error("`{}` is larger than the limit of {} MiB", .path.display(), .limit >> 20)]
    TooLarge { path: PathBuf, limit: u64 },
    #[error("`{}` cannot be read: {reason}", .path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("`{0}` is not a local file, and no catalog maps it to one")]
    Remote(String),
}

/// The file system. Only regular files are read, because a device or a pipe may never end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Disk {
    /// Reads a file of at most `limit` bytes.
    pub fn read_within(path: &Path, limit: u64) -> Result<Arc<Source>, ReadError> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => ReadError::NotFound(path.into()),
            _ => ReadError::Unreadable { path: path.into(), reason: error.to_string() },
        };
        let metadata = std::fs::metadata(path).map_err(failed)?;
        if !metadata.is_file() {
            return Err(ReadError::NotRegular(path.into()));
        }
        if metadata.len() > limit {
            return Err(ReadError::TooLarge { path: path.into(), limit });
        }
        // Stopping at the stated length keeps out the kernel's pseudo-files, which state none and may block.
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        std::fs::File::open(path).and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes)).map_err(failed)?;
        Ok(Arc::new(Source::decode(path, bytes)))
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        Self::read_within(path, limits::FILE_SIZE)
    }

    fn exists(&self, path: &Path) -> bool {
        path.is_file()
    }
}

/// Files that exist only in memory.
#[derive(Clone, Debug, Default)]
pub struct Memory(FxHashMap<PathBuf, Arc<Source>>);

impl Memory {
    pub fn new<P: AsRef<Path>, T: Into<String>>(files: impl IntoIterator<Item = (P, T)>) -> Self {
        Self(files.into_iter().map(|(path, text)| (path.as_ref().into(), Arc::new(Source::new(path, text)))).collect())
    }
}

impl Files for Memory {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        self.0.get(path).cloned().ok_or_else(|| ReadError::NotFound(path.into()))
    }
}
