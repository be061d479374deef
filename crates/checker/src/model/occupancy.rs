//! The values that the state can take in a cell, but for a set that has no mass (sections 9, S1 and S4).

use super::coordinate::Coordinate;
use super::form::exact_range::{Extent, Span};
use super::grid::{Axis, Grid};
use super::start::Start;
use dashu_ratio::RBig;

/// Which steps something is said of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Step 0.
    Start,
    /// Every step after it.
    Later,
}

/// How a state's mass may lie in one cell of its axis, at one moment.
pub enum Spread {
    /// No single value has mass.
    Smooth,
    /// Any may.
    Any,
    /// It starts in this span.
    Fixed(Span),
}

impl Spread {
    pub fn extent(&self, axis: &Axis, cell: usize) -> Extent {
        match self {
            Self::Smooth => Extent {
                without_low: true,
                without_high: true,
                ..axis.extent(cell..cell + 1)
            },
            Self::Any => axis.extent(cell..cell + 1),
            Self::Fixed(start) => Extent::closed(axis.cut_cell(cell, start)),
        }
    }
}

pub struct Occupancy<'a> {
    pub grid: &'a Grid,
    pub start: &'a Start,
    /// By state: what every step does to it.
    pub steps: &'a [Coordinate],
}

impl Occupancy<'_> {
    pub fn spread(&self, d: usize, moment: Moment) -> Spread {
        let later = if self.steps[d] == Coordinate::Noise {
            Spread::Smooth
        } else {
            Spread::Any
        };
        match (moment, &self.start.coordinates[d]) {
            (Moment::Later, _) | (Moment::Start, Coordinate::Noise) => later,
            (Moment::Start, Coordinate::Fixed(span)) if !self.start.scattered => {
                Spread::Fixed(span.clone())
            }
            (Moment::Start, _) => Spread::Any,
        }
    }

    /// Whether state d has this value at no step, but for runs that have no mass.
    fn never_at(&self, d: usize, value: &RBig) -> bool {
        let not_at_the_start = match &self.start.coordinates[d] {
            Coordinate::Noise => true,
            Coordinate::Fixed(span) => !span.holds(value),
            Coordinate::Unknown => false,
        };
        not_at_the_start && self.steps[d] == Coordinate::Noise
    }

    /// A cell at any step, with the edge rule as for a guard.
    pub fn extents(&self, cell: usize) -> Vec<Extent> {
        let extent = |(d, axis): (usize, &Axis)| {
            let index = axis.index(cell);
            let mut extent = axis.extent(index..index + 1);
            extent.without_low |= self.never_at(d, &axis.edges[index]);
            extent.without_high |= self.never_at(d, &axis.edges[index + 1]);
            extent
        };
        self.grid.axes.iter().enumerate().map(extent).collect()
    }
}
