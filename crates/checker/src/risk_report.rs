//! Section L6: where the risk of the method `linear` lies. No verdict rests on it.

use crate::file::certificate::{Quantity, Sides};
use serde::Serialize;
use std::collections::BTreeMap;

/// What the checker found on its way to the bounds of the method `linear`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinearReport {
    /// The checker's own bounds, which the claims hold.
    pub computed: BTreeMap<Quantity, Sides<f64>>,
    /// A bound on the chance that a clamp, or an end of an action's range, is reached.
    pub saturation: f64,
    /// The faces that add the most to the risk, the greatest first.
    pub faces: Vec<FaceRisk>,
    /// Why the cost of a model with an `[objective]` is not bounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_cost: Option<String>,
}

/// What one face adds to the upper bound on the risk.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaceRisk {
    /// The inequality, as text.
    pub face: String,
    /// Whether it is that of a clamp or of an action's range.
    pub saturation: bool,
    /// The sum of its terms, or 1 if that is less.
    pub risk: f64,
    /// The first and the last step whose term is at least a tenth of its greatest.
    pub steps: [usize; 2],
}
