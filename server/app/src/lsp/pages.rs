//! Documents of the server's own, such as witnesses and manual pages. They are files, because every client can open
//! a file.

use std::sync::OnceLock;

use tempfile::TempDir;
use tower_lsp_server::ls_types::Uri;
use xpa_program::Code;

/// A private folder that is made on first use.
#[derive(Default)]
pub struct Pages(OnceLock<Option<TempDir>>);

impl Pages {
    fn folder(&self) -> Option<&std::path::Path> {
        let make = || {
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            builder.prefix("xpath-analyzer-").tempdir().ok()
        };
        self.0.get_or_init(make).as_ref().map(TempDir::path)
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

    /// Threads that are still at work keep the session alive, so dropping it would come too late.
    pub fn remove(&self) {
        if let Some(Some(folder)) = self.0.get() {
            _ = std::fs::remove_dir_all(folder.path());
        }
    }
}
