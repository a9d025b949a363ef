//! Values that are kept while the files that they were made from are unchanged.

use std::borrow::Borrow;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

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
    pub fn clear(&self) {
        self.0.clear();
    }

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

/// Values that are made once, however many threads ask at the same time.
pub(super) struct Shared<K, V>(DashMap<K, Arc<OnceLock<V>>, FxBuildHasher>);

impl<K: Eq + Hash, V> Default for Shared<K, V> {
    fn default() -> Self {
        Self(DashMap::default())
    }
}

impl<K: Eq + Hash, V: Clone> Shared<K, V> {
    /// Other threads wait for `make`, so it must not use the thread pool.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let cell = self.0.entry(key).or_default().clone();
        cell.get_or_init(make).clone()
    }

    pub fn contains<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.0.contains_key(key)
    }

    pub fn retain(&self, keep: impl Fn(&K) -> bool) {
        self.0.retain(|key, _| keep(key));
    }
}
