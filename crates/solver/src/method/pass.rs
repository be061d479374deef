//! The work on every cell at every step, spread over threads.

use crate::io::clock::{Clock, Lap};
use crate::io::error::Error;
use rayon::prelude::*;

/// One pass back from the horizon, which counts its progress over all steps.
pub(crate) struct Pass<'a> {
    cells: usize,
    lap: Lap<'a>,
}

impl<'a> Pass<'a> {
    pub fn new(stage: &'a str, clock: Clock<'a>, cells: usize, steps: usize) -> Self {
        let lap = clock.start(stage, (cells as u64).saturating_mul(steps as u64));
        Self { cells, lap }
    }

    /// One step's result on each cell. `work` is lent its thread's buffers. An error is that of the
    /// first cell that has one, whichever thread met one first.
    pub fn each_cell<Scratch: Default, T: Send>(
        &self,
        work: impl Fn(&mut Scratch, usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let counted = |scratch: &mut Scratch, cell| {
            self.lap.advance(1)?;
            work(scratch, cell)
        };
        let cells = (0..self.cells).into_par_iter();
        let results: Vec<_> = cells.map_init(Scratch::default, counted).collect();
        results.into_iter().collect()
    }
}
