//! Section L6: where the risk of the method `linear` lies. No verdict rests on it.

use crate::arithmetic::interval::Interval;
use crate::file::certificate::{Quantity, Sides};
use crate::rules::shape::LARGEST;
use serde::Serialize;
use std::collections::BTreeMap;

/// Saturation is named as the cause of a wide bound if its chance is at least this, and half the width.
const LIKELY: f64 = 0.001;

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

impl LinearReport {
    pub(crate) fn new(
        risk: Interval,
        cost: Option<Result<Interval, String>>,
        saturation: f64,
        faces: Vec<FaceRisk>,
    ) -> Self {
        let cost = cost.map(|cost| match cost {
            Ok(cost) if cost.abs().hi > LARGEST => Err("it may be beyond 1e300 in size".into()),
            other => other,
        });
        let mut computed = vec![
            (Quantity::Risk, risk),
            (Quantity::Probability, Interval::ONE - risk),
        ];
        if let Some(Ok(cost)) = cost {
            computed.extend([(Quantity::Cost, cost), (Quantity::Objective, cost)]);
        }
        // Adding 0 turns -0 into 0.
        let sides = |x: Interval| Sides {
            lower: x.lo + 0.0,
            upper: x.hi + 0.0,
        };
        Self {
            computed: computed
                .into_iter()
                .map(|(quantity, x)| (quantity, sides(x)))
                .collect(),
            saturation,
            faces,
            no_cost: cost.and_then(Result::err),
        }
    }

    /// The lines of the report's text, each with its heading.
    pub(crate) fn lines(&self) -> Vec<(&'static str, String)> {
        let risk = self.computed[&Quantity::Risk];
        let mut lines = Vec::new();
        if let Some(worst) = self.faces.first() {
            let steps = match worst.steps {
                [first, last] if first == last => format!("step {first}"),
                [first, last] => format!("steps {first} to {last}"),
            };
            let kind = if worst.saturation {
                "saturation limit"
            } else {
                "limit"
            };
            let percent = (100.0 * worst.risk / risk.upper).round();
            let words = format!(
                "the {kind} {}, at {steps}, gives {percent}% of the upper bound",
                worst.face
            );
            lines.push(("most risk", words));
        }
        if self.saturation >= LIKELY.max((risk.upper - risk.lower) / 2.0) {
            let words =
                "the bound is wide because a clamp or an action's range is likely to be reached";
            let chance = Sides {
                lower: 0.0,
                upper: self.saturation,
            }
            .outward(2)
            .upper;
            lines.push((
                "saturation",
                format!("{words}, with a chance of up to {chance}"),
            ));
        }
        if let Some(reason) = &self.no_cost {
            lines.push(("cost", format!("not bounded: {reason}")));
        }
        lines
    }
}
