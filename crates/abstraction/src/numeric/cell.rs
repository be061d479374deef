//! The box of states on which a function is enclosed.

use super::interval::Interval;
use super::jet::Jet;
use super::number::Number;

/// Where a step begins. For the start, which has no state before it, every list is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub coordinates: Vec<usize>,
    pub spans: Vec<Interval>,
    pub ends: Vec<[Interval; 2]>,
    pub sides: Vec<Interval>,
}

impl Cell {
    pub fn dimension(&self) -> usize {
        self.spans.len()
    }

    /// The state on this cell, as jets along one axis, or along none if there is no such axis.
    pub fn along(&self, axis: usize) -> Vec<Jet> {
        let jet = |(index, span): (usize, &Interval)| {
            if index == axis {
                Jet::variable(*span)
            } else {
                Jet::constant(*span)
            }
        };
        self.spans.iter().enumerate().map(jet).collect()
    }
}
