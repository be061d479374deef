//! The controller in a certificate of the method `linear`.

use serde::{Deserialize, Serialize};

/// A plan with linear feedback. At step k the actions are `offsets[k] + gain * state`, each cut to its range.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Plan {
    /// For each action, one number for each state.
    pub gain: Vec<Vec<f64>>,
    /// For each step, one number for each action. The last row serves all later steps.
    pub offsets: Vec<Vec<f64>>,
}

impl Plan {
    /// The plan with this gain and these offsets.
    pub fn new(gain: Vec<Vec<f64>>, offsets: Vec<Vec<f64>>) -> Self {
        Self { gain, offsets }
    }

    /// The offsets that serve `step`. There are none if the plan has no row.
    pub fn offsets_at(&self, step: usize) -> &[f64] {
        let row = self.offsets.get(step).or(self.offsets.last());
        row.map_or(&[], Vec::as_slice)
    }
}
