//! The `reach` and `avoid` regions, and which cells they touch.

use super::{Axis, Grid};
use rug::Rational;
use std::ops::Range;

/// One closed box of a region.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    spans: Vec<Option<(Rational, Rational)>>,
    covers: Vec<Cover>,
}

/// How a box meets the cells along one axis.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Cover {
    cells: usize,
    touched: Range<usize>,
    held: Range<usize>,
    /// Whether the box holds the start's coordinate, if that is fixed.
    holds_start: Option<bool>,
}

impl Cover {
    fn new(
        axis: &Axis,
        span: (&Rational, &Rational),
        noisy: bool,
        start: Option<&Rational>,
    ) -> Self {
        let (a, b) = span;
        let cells = axis.cell_count();
        let (lows, highs) = (&axis.edges()[..cells], &axis.edges()[1..]);
        // A state with a density puts no mass on a face, so there only a positive length counts.
        let touched = match noisy {
            true if a == b => 0..0,
            true => highs.partition_point(|e| e <= a)..lows.partition_point(|e| e < b),
            false => highs.partition_point(|e| e < a)..lows.partition_point(|e| e <= b),
        };
        Self {
            cells,
            touched,
            held: lows.partition_point(|e| e < a)..highs.partition_point(|e| e <= b),
            holds_start: start.map(|x| a <= x && x <= b),
        }
    }
}

impl Zone {
    pub(super) fn new(
        spans: Vec<Option<(Rational, Rational)>>,
        grid: &Grid,
        noisy: &[bool],
        start: &[Option<Rational>],
    ) -> Self {
        let cover = |(d, axis): (usize, &Axis)| {
            let span = spans[d].as_ref().map_or(axis.range(), |(a, b)| (a, b));
            Cover::new(axis, span, noisy[d], start[d].as_ref())
        };
        let covers = grid.axes().iter().enumerate().map(cover).collect();
        Self { spans, covers }
    }

    /// The box's ends along each axis. A state that is free has none.
    pub fn spans(&self) -> &[Option<(Rational, Rational)>] {
        &self.spans
    }

    /// Whether the cell may be in this box, and whether it lies in it.
    fn meets(&self, mut cell: usize, at_start: bool) -> (bool, bool) {
        let (mut touched, mut held) = (true, true);
        for cover in self.covers.iter().rev() {
            let index = cell % cover.cells;
            cell /= cover.cells;
            let fixed = cover.holds_start.filter(|_| at_start);
            touched &= fixed.unwrap_or(cover.touched.contains(&index));
            held &= fixed.unwrap_or(cover.held.contains(&index));
        }
        (touched, held)
    }
}

/// How one cell meets the regions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Membership {
    /// Some of the cell may be in `reach`.
    pub may_reach: bool,
    /// The cell lies in one `reach` box.
    pub in_reach: bool,
    /// Some of the cell may be in `avoid`.
    pub may_avoid: bool,
    /// The cell lies in one `avoid` box.
    pub in_avoid: bool,
}

impl Membership {
    pub(super) fn new(reach: &[Zone], avoid: &[Zone], cell: usize, at_start: bool) -> Self {
        let meets = |zones: &[Zone]| {
            let each = zones.iter().map(|zone| zone.meets(cell, at_start));
            each.fold((false, false), |any, one| (any.0 || one.0, any.1 || one.1))
        };
        let ((may_reach, in_reach), (may_avoid, in_avoid)) = (meets(reach), meets(avoid));
        Self {
            may_reach,
            in_reach,
            may_avoid,
            in_avoid,
        }
    }

    /// The value that the regions give the cell in an upper or a lower bound on the probability.
    ///
    /// A probability lies in [0, 1], so a cell in doubt errs against the bound.
    pub fn fixed_value(self, upper: bool) -> Option<f64> {
        let (fails, succeeds) = match upper {
            true => (self.in_avoid, self.may_reach),
            false => (self.may_avoid, self.in_reach),
        };
        fails.then_some(0.0).or(succeeds.then_some(1.0))
    }
}
