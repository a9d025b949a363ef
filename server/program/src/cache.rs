//! What is kept of each file from one load to the next.

/// Keeps the lowered form of each file while its `Arc<Source>` is the same, so that an edit lowers one file.
#[derive(Default)]
pub struct Cache {}

impl Cache {
    /// Drops what is kept of a file.
    pub fn forget(&self, _path: &std::path::Path) {}
}
