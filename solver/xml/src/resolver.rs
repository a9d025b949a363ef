//! References to local paths.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use crate::catalog::Catalogs;
use crate::files::{Disk, Files, Memory, ReadError};
use crate::paths::{nearness, stored_near};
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
    ///
    /// A local file comes first, then the catalogs. A remote location that they do not map stands for the file of
    /// that name beside `base`, if there is one.
    pub fn resolve(&self, base: &Path, reference: &str, public_id: Option<&str>) -> Result<PathBuf, ReadError> {
        let reference = reference.trim();
        let existing = |path: Option<PathBuf>| path.filter(|path| self.files.exists(path));
        let local = local_path(base, reference);
        let found = existing(local.clone()).or_else(|| self.catalogs.look_up(&self.files, base, reference, public_id));
        match (found, local) {
            (Some(path), _) => Ok(path),
            (None, Some(path)) => {
                let unescaped = || existing(Some(stored_near(base, &base.with_file_name(reference))));
                let beside_link_target = || existing(local_path(&base.canonicalize().ok()?, reference));
                Ok(unescaped().or_else(beside_link_target).unwrap_or(path))
            }
            (None, None) => {
                let name = reference.rsplit_once(['/', '\\']).and_then(|(_, name)| local_path(base, name));
                existing(name.filter(|path| path != base)).ok_or_else(|| ReadError::Remote(reference.into()))
            }
        }
    }
}

/// The file that a URI reference in `base` names, or `None` if it is on another host or has another scheme.
pub fn local_path(base: &Path, reference: &str) -> Option<PathBuf> {
    let reference = reference.split('#').next().unwrap_or_default().replace('\\', "/");
    let is_scheme = |text: &str| text.len() > 1 && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let path = match reference.split_once(':') {
        Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => {
            let path = path
                .strip_prefix("//localhost")
                .or(path.strip_prefix("//").filter(|rest| rest.starts_with('/')))
                .unwrap_or(path);
            let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
            path.strip_prefix('/').filter(|_| has_drive).unwrap_or(path)
        }
        Some((scheme, _)) if is_scheme(scheme) => return None,
        _ => &reference,
    };
    let path = percent_decode_str(path).decode_utf8().unwrap_or(path.into());
    match path.as_bytes() {
        [] => Some(base.into()),
        [b'/' | b'\\', b'/' | b'\\', ..] if !is_on_share_of(base, Path::new(&*path)) => None,
        _ => Some(stored_near(base, &base.parent().unwrap_or(base).join(&*path))),
    }
}

/// Whether a Windows network path is on the share that `base` was read from. Any other would contact a new host.
fn is_on_share_of(base: &Path, path: &Path) -> bool {
    matches!(path.components().next(), Some(Component::Prefix(_))) && nearness(base, path) > 0
}
