//! A concurrent memo of bounded size.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// Holds the results of a pure function, so what it forgets changes no answer. It starts afresh when it is full.
pub(crate) struct Cache<K, V> {
    entries: DashMap<K, V, FxBuildHasher>,
    bytes: AtomicUsize,
    capacity: usize,
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    /// A cache of about `capacity` bytes.
    pub fn new(capacity: usize) -> Self {
        Cache { entries: DashMap::default(), bytes: AtomicUsize::new(0), capacity }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.entries.get(key).map(|entry| entry.clone())
    }

    /// `heap` is the number of bytes that the value points to.
    pub fn insert(&self, key: K, value: V, heap: usize) {
        let size = heap + 2 * size_of::<(K, V)>();
        if self.bytes.fetch_add(size, Ordering::Relaxed) > self.capacity {
            self.entries.clear();
            self.bytes.store(size, Ordering::Relaxed);
        }
        self.entries.insert(key, value);
    }
}

#[cfg(test)]
mod tests {
    use super::Cache;

    #[test]
    fn a_full_cache_forgets() {
        let cache = Cache::new(1000);
        (0..100_u32).for_each(|key| cache.insert(key, key, 100));
        assert_eq!((cache.get(&0), cache.get(&99)), (None, Some(99)));
    }
}
