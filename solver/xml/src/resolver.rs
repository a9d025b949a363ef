//! References to local paths.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::catalog::Catalogs;
use crate::files::{Disk, Files, Memory, ReadError};
use crate::source::Source;

/// Finds and reads the files that other files refer to. It never opens a network connection.
#[derive(Clone)]
pub struct Resolver {
    pub files: Arc<dyn Files>,
    pub catalogs: Arc<Catalogs>,
}

impl Resolver {
    pub fn new(files: Arc<dyn Files>, catalogs: Arc<Catalogs>) -> Self {
        Self { files, catalogs }
    }

    /// The file system, with the catalogs of the environment.
    pub fn disk() -> Self {
        Self::new(Arc::new(Disk), Arc::new(Catalogs::with_environment(Vec::new())))
    }

    /// The given `(path, text)` files and nothing else.
    pub fn memory<P: AsRef<Path>, T: Into<String>>(files: impl IntoIterator<Item = (P, T)>) -> Self {
        Self::new(Arc::new(Memory::new(files)), Arc::default())
    }

    pub fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        self.files.read(path)
    }

    /// Reads what `reference`, an `href` or a system identifier in the file `base`, refers to.
    pub fn load(&self, base: &Path, reference: &str, public_id: Option<&str>) -> Result<Arc<Source>, ReadError> {
        self.read(&self.resolve(base, reference, public_id)?)
    }

    /// The path that [`load`](Self::load) reads. The file need not exist.
    pub fn resolve(&self, base: &Path, reference: &str, _public_id: Option<&str>) -> Result<PathBuf, ReadError> {
        let _ = &self.catalogs.paths;
        Ok(normalize_path(&base.with_file_name(reference)))
    }
}

/// Removes `.` and `..` as URI resolution does, without asking the file system.
pub fn normalize_path(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}
