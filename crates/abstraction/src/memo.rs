//! A cache of pure results, within a memory budget.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const SHARDS: usize = 61;

/// What a map entry and its allocation cost, beyond the value's own lists.
const ENTRY_BYTES: usize = 192;

/// Keeps the first results that fit. Any others are built again each time.
///
/// Each look-up takes a lock, which suits sparse keys and results that are dear to build.
#[derive(Debug)]
pub struct Memo<T> {
    shards: Vec<Mutex<HashMap<u64, Arc<T>>>>,
    room: AtomicUsize,
    bytes: fn(&T) -> usize,
}

impl<T> Memo<T> {
    /// A cache of at most `budget` bytes, as `bytes` counts them.
    pub fn new(budget: usize, bytes: fn(&T) -> usize) -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        Self {
            shards,
            room: AtomicUsize::new(budget),
            bytes,
        }
    }

    fn shard(&self, key: u64) -> MutexGuard<'_, HashMap<u64, Arc<T>>> {
        self.shards[(key % SHARDS as u64) as usize]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The result for `key`, from the cache or from `build`.
    pub fn get(&self, key: u64, build: impl FnOnce() -> T) -> Arc<T> {
        if let Some(known) = self.shard(key).get(&key) {
            return known.clone();
        }
        let value = Arc::new(build());
        let bytes = (self.bytes)(&value) + ENTRY_BYTES;
        if self
            .room
            .fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes))
            .is_ok()
        {
            self.shard(key).insert(key, value.clone());
        }
        value
    }
}
