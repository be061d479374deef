//! The centre of a marginal, which parts the edges of its axis into left and right (section 5). Any
//! centre is sound.

use crate::arithmetic::interval::Interval;
use crate::model::grid::Axis;
use crate::model::law::pieces::Flank;

/// `2^-23`. The centre lies this share of the state's range above the mean, which keeps it off the edges.
const OFFSET: f64 = 1.0 / (1 << 23) as f64;

pub struct Centre<'a> {
    pub axis: &'a Axis,
    /// Whether all the mass surely stays in the state's range.
    pub inside: bool,
    /// The number of left edges.
    pub left_edges: usize,
}

impl<'a> Centre<'a> {
    /// If the axis is inside, its first edge is a left one and its last a right one.
    pub fn near(mean: Interval, axis: &'a Axis, inside: bool) -> Self {
        let centre = mean.lo.midpoint(mean.hi) + axis.length.lo * OFFSET;
        let mut left_edges = axis.bounds.partition_point(|edge| edge.lo <= centre);
        if inside {
            left_edges = left_edges.clamp(1, axis.cells());
        }
        Self {
            axis,
            inside,
            left_edges,
        }
    }

    pub fn flank(&self, edge: usize) -> Flank {
        if edge < self.left_edges {
            Flank::Left
        } else {
            Flank::Right
        }
    }

    /// The cell between the last left edge and the first right one, if there are both.
    pub fn home(&self) -> Option<usize> {
        let cell = self.left_edges.checked_sub(1)?;
        (cell < self.axis.cells()).then_some(cell)
    }
}
