//! The work on every cell at every step, spread over threads.

use crate::io::error::Error;
use crate::method::task::Progress;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering};

/// Progress is told once for this many cells.
const CELLS_A_REPORT: u64 = 16;

/// One pass back from the horizon, which counts its progress over all steps.
pub(crate) struct Pass<'a> {
    stage: &'a str,
    progress: Progress<'a>,
    cells: usize,
    total: u64,
    done: AtomicU64,
}

impl<'a> Pass<'a> {
    pub fn new(stage: &'a str, progress: Progress<'a>, cells: usize, steps: usize) -> Self {
        Self {
            stage,
            progress,
            cells,
            total: (cells as u64).saturating_mul(steps as u64),
            done: AtomicU64::new(0),
        }
    }

    /// One step's result on each cell. `work` is lent its thread's buffers. An error is that of the
    /// first cell that has one, whichever thread met one first.
    pub fn each_cell<Scratch: Default, T: Send>(
        &self,
        work: impl Fn(&mut Scratch, usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let counted = |scratch: &mut Scratch, cell| {
            let result = work(scratch, cell);
            let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
            if done.is_multiple_of(CELLS_A_REPORT) || done == self.total {
                (self.progress)(self.stage, done, self.total);
            }
            result
        };
        let cells = (0..self.cells).into_par_iter();
        let results: Vec<_> = cells.map_init(Scratch::default, counted).collect();
        results.into_iter().collect()
    }
}
