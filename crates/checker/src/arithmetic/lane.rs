//! Lanes: the separate evaluations of a function that together make its patch.

use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lane {
    /// On the whole box, with no derivatives.
    Value,
    /// On the whole box, with the derivatives along this variable.
    Along(usize),
    /// At this corner.
    Corner(usize),
}

/// One thing for each lane, computed when it is first asked for.
pub struct PerLane<T> {
    value: OnceLock<T>,
    along: Vec<OnceLock<T>>,
    corners: Vec<OnceLock<T>>,
}

impl<T> PerLane<T> {
    pub fn new(variables: usize, corners: usize) -> Self {
        Self {
            value: OnceLock::new(),
            along: (0..variables).map(|_| OnceLock::new()).collect(),
            corners: (0..corners).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn get(&self, lane: Lane, compute: impl FnOnce() -> T) -> &T {
        let slot = match lane {
            Lane::Value => &self.value,
            Lane::Along(variable) => &self.along[variable],
            Lane::Corner(corner) => &self.corners[corner],
        };
        slot.get_or_init(compute)
    }
}
