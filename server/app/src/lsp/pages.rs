//! Documents of the server's own, such as witnesses and manual pages. They are files, because every client can open
//! a file. Some quote the user's documents, so they are private and do not outlive the server.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tower_lsp_server::ls_types::Uri;
use xpa_program::Code;

const PREFIX: &str = "xpath-analyzer-pages-";
/// The file in the folder that its server keeps locked.
const LOCK: &str = "in-use";

/// A private folder that is made on first use.
#[derive(Default)]
pub struct Pages(OnceLock<Option<Folder>>);

struct Folder {
    path: PathBuf,
    lock: File,
}

impl Folder {
    fn new() -> Option<Self> {
        remove_abandoned();
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(PREFIX).tempdir().ok()?;
        // It gets its name once it is locked, so that no other server takes the folder for an abandoned one.
        let lock = tempfile::NamedTempFile::new_in(&folder).ok()?;
        _ = lock.as_file().try_lock();
        Some(Self { lock: lock.persist(folder.path().join(LOCK)).ok()?, path: folder.keep() })
    }
}

/// Removes the folders of servers that were killed.
fn remove_abandoned() {
    for entry in std::env::temp_dir().read_dir().into_iter().flatten().flatten() {
        let is_ours = entry.file_name().to_string_lossy().starts_with(PREFIX);
        let lock = entry.path().join(LOCK);
        let is_free = || lock.is_file() && File::open(&lock).is_ok_and(|lock| lock.try_lock().is_ok());
        if is_ours && entry.file_type().is_ok_and(|kind| kind.is_dir()) && is_free() {
            _ = std::fs::remove_dir_all(entry.path());
        }
    }
}

impl Pages {
    fn folder(&self) -> Option<&Path> {
        self.0.get_or_init(Folder::new).as_ref().map(|folder| &*folder.path)
    }

    pub fn write(&self, name: &str, text: &str) -> Option<Uri> {
        let path = self.folder()?.join(name);
        std::fs::write(&path, text).ok()?;
        Uri::from_file_path(path)
    }

    pub fn manual(&self, code: Code) -> Option<Uri> {
        let name = format!("{}.md", code.name());
        match self.folder()?.join(&name) {
            path if path.exists() => Uri::from_file_path(path),
            _ => self.write(&name, &crate::output::manual_page(code)),
        }
    }

    /// Removes a witness or a result that the client no longer shows.
    pub fn closed(&self, path: &Path) {
        let is_page = self.0.get().and_then(Option::as_ref).is_some_and(|it| path.parent() == Some(&it.path));
        if is_page && path.extension().is_some_and(|extension| extension == "xml") {
            _ = std::fs::remove_file(path);
        }
    }

    /// Threads that are still at work keep the session alive, so dropping it would come too late.
    pub fn remove(&self) {
        if let Some(Some(folder)) = self.0.get() {
            _ = folder.lock.unlock();
            _ = std::fs::remove_dir_all(&folder.path);
        }
    }
}
