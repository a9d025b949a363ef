//! Values that are kept while the files that they were made from are unchanged.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use xpa_xml::{Files, ReadError, Source};

use super::store::Store;

pub(super) struct Memo<K, V>(DashMap<K, Arc<Made<V>>, FxBuildHasher>);

/// A value, after what was seen of each file while it was made.
type Made<V> = (Vec<(PathBuf, Seen)>, V);

#[derive(Clone)]
enum Seen {
    Content(Arc<Source>),
    Unreadable,
    Exists(bool),
}

/// The store, with a record of what was asked of it.
struct Recorder {
    store: Arc<Store>,
    seen: DashMap<PathBuf, Seen, FxBuildHasher>,
}

impl Files for Recorder {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        let content = self.store.read(path);
        let mut seen = self.seen.entry(path.into()).or_insert(Seen::Exists(true));
        // If the file changes between two readings, the first makes the value outdated.
        if let Seen::Exists(_) = *seen {
            *seen = content.clone().map_or(Seen::Unreadable, Seen::Content);
        }
        content
    }

    fn exists(&self, path: &Path) -> bool {
        let exists = self.store.exists(path);
        self.seen.entry(path.into()).or_insert(Seen::Exists(exists));
        exists
    }
}

impl<K: Eq + Hash, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(DashMap::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    /// No lock is held while `make` runs, because it may wait for the thread pool. Two threads may thus both run it.
    pub fn get(&self, key: K, store: &Arc<Store>, make: impl FnOnce(Arc<dyn Files>) -> V) -> V {
        let is_current = |(path, seen): &(PathBuf, Seen)| match seen {
            Seen::Content(source) => store.read(path).is_ok_and(|now| Arc::ptr_eq(&now, source)),
            Seen::Unreadable => store.read(path).is_err(),
            Seen::Exists(existed) => store.exists(path) == *existed,
        };
        let known = self.0.get(&key).map(|known| known.clone());
        if let Some(known) = known.filter(|known| known.0.iter().all(is_current)) {
            return known.1.clone();
        }
        let recorder = Arc::new(Recorder { store: store.clone(), seen: DashMap::default() });
        let value = make(recorder.clone());
        let seen = recorder.seen.iter().map(|seen| (seen.key().clone(), seen.value().clone())).collect();
        self.0.insert(key, Arc::new((seen, value.clone())));
        value
    }
}
