//! The files as they are now: an editor's buffers over the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use dashmap::{DashMap, DashSet};
use rustc_hash::FxBuildHasher;
use xpa_xml::{Disk, Files, ReadError, Source, limits};

use super::listing::language_by_name;

/// Hands out the same `Arc` while a file is unchanged, which is how every cache knows that it is still right.
#[derive(Clone, Default)]
pub(super) struct Store {
    buffers: DashMap<PathBuf, Arc<Source>, FxBuildHasher>,
    disk: DashMap<PathBuf, Stored, FxBuildHasher>,
    /// The files that something was derived from.
    used: DashSet<PathBuf, FxBuildHasher>,
    changes: Arc<AtomicU64>,
}

#[derive(Clone)]
struct Stored {
    stamp: Option<(SystemTime, u64)>,
    content: Result<Arc<Source>, ReadError>,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Store {
    /// Whether that changes what is read at `path`.
    pub fn set_buffer(&self, path: &Path, text: String) -> bool {
        let source = Source::new(path, text);
        let known = self.buffers.get(path).map(|buffer| buffer.clone());
        let known = known.or_else(|| self.disk.get(path)?.content.clone().ok());
        let same = known.filter(|it| {
            (&it.text, &it.fault, it.had_mark_as_text) == (&source.text, &source.fault, source.had_mark_as_text)
        });
        let is_changed = same.is_none();
        self.buffers.insert(path.into(), same.unwrap_or_else(|| Arc::new(source)));
        self.note_change();
        is_changed
    }

    fn note_change(&self) {
        self.changes.fetch_add(1, Ordering::SeqCst);
    }

    /// While this number is the same, so is every file that has been read.
    pub fn version(&self) -> u64 {
        self.changes.load(Ordering::SeqCst)
    }

    pub fn remove_buffer(&self, path: &Path) {
        self.buffers.remove(path);
        self.note_change();
    }

    pub fn buffers(&self) -> Vec<PathBuf> {
        self.buffers.iter().map(|buffer| buffer.key().clone()).collect()
    }

    pub fn has_buffer(&self, path: &Path) -> bool {
        self.buffers.contains_key(path)
    }

    pub fn is_used(&self, path: &Path) -> bool {
        self.used.contains(path)
    }

    pub fn used(&self) -> impl Iterator<Item = PathBuf> {
        self.used.iter().map(|path| path.clone())
    }

    /// Drops what was read from the disk at `path`.
    pub fn forget(&self, path: &Path) {
        self.disk.remove(path);
        self.note_change();
    }

    /// The files that have changed on disk since they were read.
    pub fn outdated(&self) -> Vec<PathBuf> {
        self.disk.iter().filter(|file| file.stamp != stamp(file.key())).map(|file| file.key().clone()).collect()
    }

    /// Reads a file without counting it as used.
    pub fn peek(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        if let Some(buffer) = self.buffers.get(path) {
            return Ok(buffer.clone());
        }
        if let Some(stored) = self.disk.get(path) {
            return stored.content.clone();
        }
        let limit = if language_by_name(path).is_some() { limits::CODE_SIZE } else { limits::FILE_SIZE };
        // The stamp is taken first, so that a write in between shows as a change.
        let stored = Stored { stamp: stamp(path), content: Disk::read_within(path, limit) };
        self.disk.entry(path.into()).or_insert(stored).content.clone()
    }
}

impl Files for Store {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        if !self.is_used(path) {
            self.used.insert(path.into());
        }
        self.peek(path)
    }

    fn exists(&self, path: &Path) -> bool {
        self.has_buffer(path) || Disk.exists(path)
    }
}
