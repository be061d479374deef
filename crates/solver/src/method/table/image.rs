//! All that one step does with one cell. None of it depends on the values, so it is kept.

use super::lookup::{Footprint, edges};
use super::panels::Ends;
use super::step::{Step, Steps};
use crate::method::surface::{extremes, greater};
use entrocert_abstraction::internal::{Interval, PatchBuffer, Patcher};

pub(super) struct Image {
    /// One for each part of the step.
    pub parts: Vec<Part>,
    /// Encloses kappa at each corner, so that their blend encloses it everywhere.
    pub kappa: Vec<Interval>,
}

pub(super) struct Part {
    pub cost: Option<Box<Blend>>,
    /// One for each outcome, if there are several.
    pub weights: Vec<Blend>,
    /// In the order of outcomes, and then of panels.
    pub landings: Vec<Landing>,
}

/// One case that is possible on one panel.
pub(super) struct Landing {
    pub outcome: u16,
    pub case: u16,
    pub panel: u32,
    /// There is none beyond the part of the table that is kept.
    pub footprint: Option<Footprint>,
}

/// A function as the blend of its corners, plus a remainder.
pub(super) struct Blend {
    pub corners: Vec<f64>,
    pub remainder: Interval,
}

impl Blend {
    fn of(form: &Patcher, ends: &[Ends]) -> Self {
        let mut patch = form.buffer();
        form.on(ends, &mut patch);
        Self {
            corners: patch.corners(0).to_vec(),
            remainder: patch.remainder(0),
        }
    }

    pub fn size(&self) -> f64 {
        let (least, greatest) = extremes(self.corners.iter().copied());
        greater(-least, greatest) + self.remainder.magnitude()
    }

    /// Adds to `sum` a bound of this function times the blend of `other`.
    pub fn add_product(&self, other: &[f64], slack: f64, sum: &mut [f64]) {
        let (least, greatest) = extremes(other.iter().copied());
        let (range, count) = (Interval::new(least, greatest), other.len());
        let mut lift = (self.remainder * range).hi + 4.0 * slack * self.size() * range.magnitude();
        lift += product_lift(
            count,
            |corner| -self.corners[corner],
            |corner| other[corner],
        );
        for ((sum, own), other) in sum.iter_mut().zip(&self.corners).zip(other) {
            *sum += own * other + lift;
        }
    }
}

/// By how much the blend of the corners' products can exceed the product of two blends.
pub(super) fn product_lift(
    corners: usize,
    a: impl Fn(usize) -> f64,
    b: impl Fn(usize) -> f64,
) -> f64 {
    let along = |variable| {
        let ((p, q), (r, s)) = (edges(corners, variable, &a), edges(corners, variable, &b));
        extremes([0.0, p * r, p * s, q * r, q * s]).1
    };
    (0..corners.ilog2() as usize).map(along).sum::<f64>() / 4.0
}

impl Image {
    pub fn new(steps: &Steps, step: &Step, cell: &[Ends], slack: f64) -> Self {
        let buffers = |outcome: &super::step::Outcome| {
            outcome
                .cases
                .iter()
                .map(|case| case.mean.buffer())
                .collect()
        };
        let mut buffers: Vec<Vec<PatchBuffer>> = step.outcomes.iter().map(buffers).collect();
        let (mut ends, mut scratch, mut cases) = (cell.to_vec(), Vec::new(), Vec::new());
        let mut parts = Vec::with_capacity(step.parts.len());
        for part in step.parts.iter() {
            ends.truncate(cell.len());
            ends.extend(part);
            let weights = step
                .outcomes
                .iter()
                .filter_map(|outcome| outcome.weight.as_ref());
            let weights = weights.map(|weight| Blend::of(weight, &ends)).collect();
            let cost = step
                .cost
                .as_ref()
                .map(|cost| Box::new(Blend::of(cost, &ends)));
            let mut landings =
                Vec::with_capacity(step.outcomes.iter().map(|o| o.panels.list.len()).sum());
            for (number, (outcome, buffers)) in step.outcomes.iter().zip(&mut buffers).enumerate() {
                for (panel, spans) in outcome.panels.list.iter().enumerate() {
                    ends.truncate(cell.len() + part.len());
                    ends.extend(&spans.ends);
                    cases.clear();
                    match &outcome.guards {
                        Some(guards) => cases.extend(guards.possible(&ends, &mut scratch)),
                        None => cases.push(0),
                    }
                    for &index in &cases {
                        let (case, patches) = (&outcome.cases[index], &mut buffers[index]);
                        case.mean.on(&ends, patches);
                        let (frame, covers) = (
                            &steps.recipes[case.noise].frame,
                            &steps.noises[case.noise].covers,
                        );
                        landings.push(Landing {
                            outcome: number as u16,
                            case: index as u16,
                            panel: panel as u32,
                            footprint: Footprint::new(patches, frame, covers, slack),
                        });
                    }
                }
            }
            parts.push(Part {
                cost,
                weights,
                landings,
            });
        }
        Self {
            parts,
            kappa: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let landing =
            |landing: &Landing| 32 + landing.footprint.as_ref().map_or(0, Footprint::bytes);
        let blend = |blend: &Blend| 64 + size_of_val(&blend.corners[..]);
        let part = |part: &Part| {
            let blends = part.weights.iter().chain(part.cost.as_deref());
            96 + blends.map(blend).sum::<usize>() + part.landings.iter().map(landing).sum::<usize>()
        };
        96 + size_of_val(&self.kappa[..]) + self.parts.iter().map(part).sum::<usize>()
    }
}
