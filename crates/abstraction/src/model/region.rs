//! The `reach` and `avoid` regions, and which cells they touch.

use super::edge_rule::OffEdges;
use super::{Axis, Grid};
use rug::Rational;
use std::ops::Range;

/// One closed box of a region.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    spans: Vec<Option<(Rational, Rational)>>,
    /// Whether the box holds each setting.
    settings: Vec<bool>,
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
    /// It is anywhere in this closed interval, which may be a point.
    Within(&'a Rational, &'a Rational),
}

impl<'a> Spread<'a> {
    /// The point nearest to x at which the coordinate can be.
    pub fn nearest(self, x: &'a Rational) -> &'a Rational {
        match self {
            Self::Within(low, high) => x.clamp(low, high),
            _ => x,
        }
    }

    pub fn off_edges(&self) -> OffEdges {
        match self {
            Self::Density => OffEdges::All { start: None },
            Self::Anywhere => OffEdges::Upper,
            Self::Within(..) => OffEdges::None,
        }
    }
}

impl Cover {
    fn new(axis: &Axis, (a, b): (&Rational, &Rational), spread: Spread<'_>) -> Self {
        let cells = axis.cell_count();
        let (lows, highs) = (&axis.edges()[..cells], &axis.edges()[1..]);
        let below = |edges: &[Rational], x| edges.partition_point(|edge| spread.nearest(edge) < x);
        let up_to = |edges: &[Rational], x| edges.partition_point(|edge| spread.nearest(edge) <= x);
        let held = below(lows, a)..up_to(highs, b);
        let touched = match spread {
            Spread::Density if a == b => 0..0,
            Spread::Density => up_to(highs, a)..below(lows, b),
            Spread::Anywhere | Spread::Within(..) => below(highs, a)..up_to(lows, b),
        };
        Self { touched, held }
    }
}

impl Zone {
    /// `spreads` has a list for the axes after a step, and one for the start.
    pub(super) fn new(
        spans: Vec<Option<(Rational, Rational)>>,
        settings: Vec<bool>,
        grid: &Grid,
        spreads: &[Vec<Spread<'_>>; 2],
    ) -> Self {
        let cover = |(d, axis): (usize, &Axis)| {
            let span = spans[d].as_ref().map_or(axis.range(), |(a, b)| (a, b));
            (
                axis.cell_count(),
                spreads
                    .each_ref()
                    .map(|spreads| Cover::new(axis, span, spreads[d])),
            )
        };
        let covers = grid.axes().iter().enumerate().map(cover).collect();
        Self {
            spans,
            settings,
            covers,
        }
    }

    /// The box's ends along each axis. A state that is free has none.
    pub fn spans(&self) -> &[Option<(Rational, Rational)>] {
        &self.spans
    }

    /// Whether the modes' values in a setting lie in the box.
    pub fn holds_setting(&self, setting: usize) -> bool {
        self.settings[setting]
    }

    /// Whether the cell may be in this box, and whether it lies in it.
    pub(super) fn meets(&self, mut cell: usize, at_start: bool) -> (bool, bool) {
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
    /// The cell lies in one `reach` box, or its condition is true there.
    pub in_reach: bool,
    /// Some of the cell may be in `avoid`.
    pub may_avoid: bool,
    /// The cell lies in one `avoid` box, or its condition is true there.
    pub in_avoid: bool,
}

impl Membership {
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
