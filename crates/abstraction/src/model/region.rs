//! The `reach` and `avoid` regions, and which cells they touch.

use super::{Axis, Grid};
use rug::Rational;
use std::ops::Range;

/// One closed box of a region.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    spans: Vec<Option<(Rational, Rational)>>,
    /// For each axis, its number of cells, and its cover after a step and at the start.
    covers: Vec<(usize, [Cover; 2])>,
}

/// How a box meets the cells along one axis.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Cover {
    touched: Range<usize>,
    held: Range<usize>,
}

/// Where one coordinate of the state can have its mass.
#[derive(Clone, Copy)]
pub enum Spread<'a> {
    /// It has a density, so a face has none.
    Density,
    /// It may be anywhere, even on a face.
    Anywhere,
    /// It is at this point.
    Point(&'a Rational),
}

impl Cover {
    fn new(axis: &Axis, (a, b): (&Rational, &Rational), spread: Spread<'_>) -> Self {
        let cells = axis.cell_count();
        let (lows, highs) = (&axis.edges()[..cells], &axis.edges()[1..]);
        let held = lows.partition_point(|e| e < a)..highs.partition_point(|e| e <= b);
        let (touched, held) = match spread {
            Spread::Point(x) if a <= x && x <= b => (0..cells, 0..cells),
            Spread::Point(_) => (0..0, 0..0),
            Spread::Density if a == b => (0..0, held),
            Spread::Density => (
                highs.partition_point(|e| e <= a)..lows.partition_point(|e| e < b),
                held,
            ),
            Spread::Anywhere => (
                highs.partition_point(|e| e < a)..lows.partition_point(|e| e <= b),
                held,
            ),
        };
        Self { touched, held }
    }
}

impl Zone {
    /// `spreads` has one pair for each axis: after a step, and at the start.
    pub(super) fn new(
        spans: Vec<Option<(Rational, Rational)>>,
        grid: &Grid,
        spreads: &[[Spread<'_>; 2]],
    ) -> Self {
        let cover = |(d, axis): (usize, &Axis)| {
            let span = spans[d].as_ref().map_or(axis.range(), |(a, b)| (a, b));
            (
                axis.cell_count(),
                spreads[d].map(|spread| Cover::new(axis, span, spread)),
            )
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
        for (cells, covers) in self.covers.iter().rev() {
            let (index, cover) = (cell % cells, &covers[usize::from(at_start)]);
            cell /= cells;
            touched &= cover.touched.contains(&index);
            held &= cover.held.contains(&index);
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
