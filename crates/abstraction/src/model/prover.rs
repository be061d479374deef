//! Proofs that a form's exact range is allowed on every cell, by bisecting blocks of cells.

use super::decimal::show;
use super::{Atom, Axis, Form, Grid};
use crate::limits;
use rug::Rational;
use std::collections::BTreeSet;
use std::ops::Range;

const MOST_REMEMBERED: usize = 100_000;

/// What a form's range must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Positive,
    NotNegative,
    NotZero,
    Finite,
    /// To lie in the range of this axis.
    Inside(usize),
}

/// A cell on which a need could not be proved.
pub struct Failure {
    /// What the form may be there, such as `may range over [-1, 0] in cell 0 (x in [0, 1])`.
    pub finding: String,
    /// Whether finer cells might give a narrower range.
    pub varies: bool,
}

/// Proves needs on one grid. Actions share most of theirs, so each is proved once.
pub struct Prover<'a> {
    pub grid: &'a Grid,
    proved: BTreeSet<(Need, Form)>,
    /// The atoms in `proved`.
    remembered: usize,
    work: usize,
}

impl<'a> Prover<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self {
            grid,
            proved: BTreeSet::new(),
            remembered: 0,
            work: 0,
        }
    }

    pub fn prove(&mut self, form: &Form, need: Need) -> Result<(), Failure> {
        let goal = (need, form.clone());
        if self.proved.contains(&goal) {
            return Ok(());
        }
        let states = self.grid.axes().len();
        // The states' axes, and then the next states'.
        let axes: Vec<&Axis> = self.grid.axes().iter().cycle().take(2 * states).collect();
        let atoms = ((0..states).map(Atom::State)).chain((0..states).map(Atom::NextState));
        let used: Vec<bool> = (atoms.map(|state| form.has_atom(&|atom| *atom == state))).collect();

        let whole: Vec<Range<usize>> = axes.iter().map(|axis| 0..axis.cell_count()).collect();
        let mut blocks = vec![whole];
        let size = 1 + form.size().0;
        while let Some(mut block) = blocks.pop() {
            self.work += size;
            if self.work > limits::WORK {
                let finding = limits::past("needs a proof whose work", limits::WORK);
                return Err(Failure {
                    finding,
                    varies: false,
                });
            }
            let spans: Vec<_> = (axes.iter().map(|axis| axis.edges()).zip(&block))
                .map(|(edges, cells)| (edges[cells.start].clone(), edges[cells.end].clone()))
                .collect();
            let range = form.exact_range(&spans);
            if range.as_ref().is_some_and(|range| self.meets(range, need)) {
                continue;
            }
            let cuttable = (0..block.len()).filter(|&d| used[d] && block[d].len() > 1);
            let Some(d) = cuttable.max_by_key(|&d| block[d].len()) else {
                return Err(self.failure(range, &block, &used));
            };
            let middle = block[d].start.midpoint(block[d].end);
            let mut upper = block.clone();
            (block[d].end, upper[d].start) = (middle, middle);
            blocks.extend([upper, block]);
        }
        if self.remembered < MOST_REMEMBERED {
            self.remembered += size;
            self.proved.insert(goal);
        }
        Ok(())
    }

    fn meets(&self, (low, high): &(Rational, Rational), need: Need) -> bool {
        match need {
            Need::Positive => *low > 0,
            Need::NotNegative => *low >= 0,
            Need::NotZero => *low > 0 || *high < 0,
            Need::Finite => true,
            Need::Inside(axis) => {
                let (least, greatest) = self.grid.axes()[axis].range();
                least <= low && high <= greatest
            }
        }
    }

    fn failure(
        &self,
        range: Option<(Rational, Rational)>,
        block: &[Range<usize>],
        used: &[bool],
    ) -> Failure {
        let varies = used.contains(&true);
        let mut finding = match range {
            None => "may be too large for a double".to_owned(),
            Some((low, high)) if low == high || !varies => format!("is {}", show(&low)),
            Some((low, high)) => format!("may range over [{}, {}]", show(&low), show(&high)),
        };
        let corner: Vec<usize> = block.iter().map(|cells| cells.start).collect();
        let (from, to) = corner.split_at(corner.len() / 2);
        if varies {
            finding += &format!(" in {}", self.grid.describe(self.grid.cell_at(from)));
        }
        for (d, axis) in self.grid.axes().iter().enumerate() {
            if used[from.len() + d] {
                finding += &format!(", with {}", axis.describe(to[d], "'"));
            }
        }
        Failure { finding, varies }
    }
}
