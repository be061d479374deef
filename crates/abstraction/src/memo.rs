//! A cache of pure results, within a memory budget.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const SHARDS: usize = 61;

/// What a map entry and its allocation cost, beyond the value's own lists.
const ENTRY_BYTES: usize = 192;

#[derive(Debug)]
struct Entry<T> {
    value: Arc<T>,
    /// Whether it was asked for since room was last made.
    is_used: bool,
}

/// Keeps the first results that fit. Any others are built again each time.
///
/// Each look-up takes a lock, which suits sparse keys and results that are dear to build.
#[derive(Debug)]
pub struct Memo<T> {
    shards: Vec<Mutex<HashMap<u64, Entry<T>>>>,
    room: AtomicUsize,
    overflowed: AtomicBool,
    bytes: fn(&T) -> usize,
}

impl<T> Memo<T> {
    /// A cache of at most `budget` bytes, as `bytes` counts them.
    pub fn new(budget: usize, bytes: fn(&T) -> usize) -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        Self {
            shards,
            room: AtomicUsize::new(budget),
            overflowed: AtomicBool::new(false),
            bytes,
        }
    }

    fn shard(&self, key: u64) -> MutexGuard<'_, HashMap<u64, Entry<T>>> {
        self.shards[(key % SHARDS as u64) as usize]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The result for `key`, from the cache or from `build`.
    pub fn get(&self, key: u64, build: impl FnOnce() -> T) -> Arc<T> {
        if let Some(known) = self.shard(key).get_mut(&key) {
            known.is_used = true;
            return known.value.clone();
        }
        let value = Arc::new(build());
        let bytes = (self.bytes)(&value) + ENTRY_BYTES;
        if self
            .room
            .fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes))
            .is_ok()
        {
            let entry = Entry {
                value: value.clone(),
                is_used: true,
            };
            self.shard(key).insert(key, entry);
        } else {
            self.overflowed.store(true, Relaxed);
        }
        value
    }

    /// If a result did not fit since the last call, drops those that nothing asked for since then.
    pub fn make_room(&self) {
        let overflowed = self.overflowed.swap(false, Relaxed);
        for shard in 0..SHARDS as u64 {
            self.shard(shard).retain(|_, entry| {
                let keeps = std::mem::take(&mut entry.is_used) || !overflowed;
                if !keeps {
                    self.room
                        .fetch_add((self.bytes)(&entry.value) + ENTRY_BYTES, Relaxed);
                }
                keeps
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_that_is_no_longer_used_gives_way() {
        let memo = Memo::new(2 * ENTRY_BYTES, |_: &u64| 0);
        let builds = |keys: [u64; 2]| {
            let mut count = 0;
            for key in keys {
                memo.get(key, || {
                    count += 1;
                    key
                });
            }
            memo.make_room();
            count
        };
        let rounds = [[1, 2], [1, 2], [1, 3], [1, 3], [1, 3]];
        assert_eq!(rounds.map(builds), [2, 0, 1, 1, 0]);
    }
}
