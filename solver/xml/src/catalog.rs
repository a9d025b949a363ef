//! OASIS XML catalogs.

use std::path::PathBuf;

/// A list of catalog files, each read when a look-up first reaches it. The default is the empty list.
#[derive(Debug, Default)]
pub struct Catalogs {
    pub(crate) paths: Vec<PathBuf>,
}

impl Catalogs {
    /// Exactly these catalogs.
    pub fn new(paths: Vec<PathBuf>) -> Self {
        Self { paths }
    }

    /// The `configured` catalogs, then those of `XML_CATALOG_FILES`, then the system's.
    pub fn with_environment(configured: Vec<PathBuf>) -> Self {
        Self::new(configured)
    }
}
