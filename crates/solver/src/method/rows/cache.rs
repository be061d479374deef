//! Rows kept between steps, within a memory budget. A row is the same whether kept or built again.

use entrocert_abstraction::Row;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Keeps the rows that are asked for first.
///
/// Unlike a `Memo`, it takes no lock and lends its rows, since every step reads every one.
pub(crate) struct RowCache {
    slots: Vec<OnceLock<Row>>,
    bytes_left: AtomicUsize,
}

impl RowCache {
    /// A cache for rows numbered below `rows`, which takes at most `budget` bytes.
    pub fn new(rows: usize, budget: usize) -> Self {
        let slot = size_of::<OnceLock<Row>>();
        let slots = rows.min(budget / 4 / slot);
        Self {
            slots: (0..slots).map(|_| OnceLock::new()).collect(),
            bytes_left: AtomicUsize::new(budget - slots * slot),
        }
    }

    /// The kept row, or else the one that `build` leaves in `scratch`.
    pub fn get<'a, E>(
        &'a self,
        number: usize,
        scratch: &'a mut Row,
        build: impl FnOnce(&mut Row) -> Result<(), E>,
    ) -> Result<&'a Row, E> {
        let slot = self.slots.get(number);
        if let Some(row) = slot.and_then(OnceLock::get) {
            return Ok(row);
        }
        build(scratch)?;
        if let Some(slot) = slot {
            // Each of three allocations has a header, and is rounded up.
            let bytes = scratch.columns.len() * (4 + 8 + 8) + 3 * 32;
            let spend = |left: usize| left.checked_sub(bytes);
            let order = Ordering::Relaxed;
            if self.bytes_left.fetch_update(order, order, spend).is_ok() {
                slot.get_or_init(|| scratch.clone());
            }
        }
        Ok(scratch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_past_the_budget_are_built_again() {
        let cache = RowCache::new(10, 70_000);
        let mut builds = 0;
        for number in (0..10).chain(0..10) {
            let build = |row: &mut Row| {
                builds += 1;
                row.columns = vec![number as u32; 1000];
                Ok::<(), ()>(())
            };
            let mut scratch = Row::default();
            let row = cache.get(number, &mut scratch, build).unwrap();
            assert_eq!(row.columns[0], number as u32);
        }
        assert_eq!(builds, 20 - 3);
    }
}
