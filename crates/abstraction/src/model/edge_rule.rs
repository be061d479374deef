//! The edge rule of section S1: a test of one state loses nothing by lying on a cell's edge.

use super::{Atom, Axis, Form, Grid};
use rug::Rational;
use std::ops::Range;

/// Which edges of a cell a state is known to be off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OffEdges {
    /// None: the span is closed.
    None,
    /// The upper edge, which belongs to the next cell if there is one.
    Upper,
    /// Also any other edge, as the state has noise, unless it may start there.
    All { start: Option<(Rational, Rational)> },
}

/// The rule along each axis of a grid.
#[derive(Clone, Copy)]
pub struct EdgeRule<'a> {
    pub grid: &'a Grid,
    /// An axis that is not listed has [`OffEdges::Upper`].
    pub axes: &'a [OffEdges],
}

/// The test of `k x + c`, for one state x.
pub struct Threshold {
    pub axis: usize,
    /// Where the form is 0.
    at: Rational,
    /// Whether the test holds below that point, and not above it.
    holds_below: bool,
}

impl Threshold {
    pub fn of(form: &Form) -> Option<Self> {
        let mut terms = form.terms();
        let (Some((&Atom::State(axis), slope)), None) = (terms.next(), terms.next()) else {
            return None;
        };
        Some(Self {
            axis,
            at: -form.constant().clone() / slope,
            holds_below: *slope < 0,
        })
    }
}

impl EdgeRule<'_> {
    fn axis(&self, threshold: &Threshold) -> &Axis {
        &self.grid.axes()[threshold.axis]
    }

    /// Whether the test is true on a cell that has the threshold as an edge, and is true elsewhere.
    pub fn excuses(&self, threshold: &Threshold) -> bool {
        let at = &threshold.at;
        let in_next_cell = threshold.holds_below && at < self.axis(threshold).range().1;
        match self.axes.get(threshold.axis).unwrap_or(&OffEdges::Upper) {
            OffEdges::None => false,
            OffEdges::Upper => in_next_cell,
            OffEdges::All { start } => {
                in_next_cell
                    || start
                        .as_ref()
                        .is_none_or(|(low, high)| at < low || high < at)
            }
        }
    }

    /// The edges between which the test is false, and those between which it is true.
    pub fn verdicts(&self, threshold: &Threshold) -> [Range<usize>; 2] {
        let edges = self.axis(threshold).edges();
        let below = edges.partition_point(|edge| *edge < threshold.at);
        let up_to = edges.partition_point(|edge| *edge <= threshold.at);
        let excused = self.excuses(threshold);
        match threshold.holds_below {
            true => [below..edges.len(), 0..if excused { up_to } else { below }],
            false => [0..up_to, if excused { below } else { up_to }..edges.len()],
        }
    }
}
