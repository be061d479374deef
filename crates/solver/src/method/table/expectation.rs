//! The tables of one step, and the bounds of `E V(next)` that they give on a cell (T5, S3).

use super::image::{Part, product_lift};
use super::lattice::Table;
use super::lookup;
use super::step::{Step, Steps};
use crate::method::route::Bounds;
use crate::method::surface::{Surface, extremes, greater};
use entrocert_abstraction::internal::Boundary;
use std::collections::BTreeSet;

/// The share of V's spread that covers the tails that either side leaves out.
const TAILS: f64 = 1.0 / (1u64 << 60) as f64;

/// The tables of `E V - base`, for each recipe and next setting that some case has.
pub(super) struct Tables {
    list: Vec<Option<Smoothed>>,
    settings: usize,
    pub base: f64,
}

pub(super) struct Smoothed {
    pub table: Table,
    top: f64,
    /// The share of the numbers nearby that is added for rounding, and what is added everywhere.
    doubt: f64,
    floor: f64,
}

#[derive(Default)]
pub(super) struct Scratch {
    lookup: lookup::Scratch,
    corners: Vec<f64>,
    worst: Vec<f64>,
    outcome: Bounds,
}

/// The pairs of a recipe and a next setting that are used.
pub(super) fn uses(steps: &Steps) -> BTreeSet<(usize, usize)> {
    let cases = steps
        .list
        .iter()
        .flat_map(|step| &step.outcomes)
        .flat_map(|outcome| &outcome.cases);
    cases.map(|case| (case.noise, case.setting)).collect()
}

impl Tables {
    /// `outside` is the value of leaving the box under `absorb`.
    pub fn new(
        steps: &Steps,
        uses: &BTreeSet<(usize, usize)>,
        surfaces: &[Surface],
        boundary: Boundary,
        (outside, base): (f64, f64),
        slack: f64,
    ) -> Self {
        let least = || extremes(surfaces.iter().flat_map(|surface| &surface.values).copied()).0;
        let base = if boundary == Boundary::Truncate {
            least()
        } else {
            base
        };
        let outside_of = |surface: &Surface| match boundary {
            Boundary::Absorb => outside,
            Boundary::Reinject => mean_from_above(surface, slack),
            _ => base,
        };
        Self::around(steps, uses, surfaces, outside_of, base)
    }

    /// The tables whose bound is minus the mass that stays in the box.
    pub fn of_mass(steps: &Steps, uses: &BTreeSet<(usize, usize)>, minus_ones: &[Surface]) -> Self {
        Self::around(steps, uses, minus_ones, |_| 0.0, 0.0)
    }

    fn around(
        steps: &Steps,
        uses: &BTreeSet<(usize, usize)>,
        surfaces: &[Surface],
        outside: impl Fn(&Surface) -> f64,
        base: f64,
    ) -> Self {
        let settings = surfaces.len();
        let mut list: Vec<Option<Smoothed>> =
            (0..steps.noises.len() * settings).map(|_| None).collect();
        for &(number, setting) in uses {
            let (noise, surface) = (&steps.noises[number], &surfaces[setting]);
            let first = Table::around(surface, &noise.held, outside(surface), base);
            let (least, top) = extremes(first.values.iter().copied());
            let size = greater(-least, top);
            list[number * settings + setting] = Some(Smoothed {
                table: noise.apply(first),
                top: top + 8.0 * f64::EPSILON * top.abs(),
                doubt: noise.doubt,
                floor: if noise.is_bounded { 0.0 } else { TAILS * size },
            });
        }
        Self {
            list,
            settings,
            base,
        }
    }

    pub fn of(&self, noise: usize, setting: usize) -> &Smoothed {
        self.list[noise * self.settings + setting]
            .as_ref()
            .expect("each case has its table")
    }

    /// Bounds of `E V - base` on one part of a cell, at its `corners`.
    pub fn expect(
        &self,
        step: &Step,
        part: &Part,
        corners: usize,
        slack: f64,
        scratch: &mut Scratch,
        total: &mut Bounds,
    ) {
        if part.weights.is_empty() {
            return self.expect_outcome(step, &part.landings, corners, scratch, total);
        }
        let mut one = std::mem::take(&mut scratch.outcome);
        reset(total, corners);
        for landings in part.landings.chunk_by(|a, b| a.outcome == b.outcome) {
            self.expect_outcome(step, landings, corners, scratch, &mut one);
            let weight = &part.weights[usize::from(landings[0].outcome)];
            weight.add_product(&one.smooth, slack, &mut total.smooth);
            weight.add_product(&one.flat, slack, &mut total.flat);
        }
        scratch.outcome = one;
    }

    fn expect_outcome(
        &self,
        step: &Step,
        landings: &[super::image::Landing],
        corners: usize,
        scratch: &mut Scratch,
        sum: &mut Bounds,
    ) {
        let outcome = &step.outcomes[usize::from(landings[0].outcome)];
        let smoothed = |case: &super::step::Case| self.of(case.noise, case.setting);
        let per_corner = outcome.panels.list[0].weights.len();
        scratch.corners.resize(corners * per_corner, 0.0);
        scratch.worst.resize(corners * per_corner, 0.0);
        reset(sum, corners);
        let mut flat_sum = 0.0;
        for landings in landings.chunk_by(|a, b| a.panel == b.panel) {
            let mut flat = f64::NEG_INFINITY;
            scratch.worst.fill(f64::NEG_INFINITY);
            for landing in landings {
                let Smoothed {
                    table,
                    top,
                    doubt,
                    floor,
                } = smoothed(&outcome.cases[usize::from(landing.case)]);
                let own = match &landing.footprint {
                    Some(footprint) => {
                        footprint.bound(table, *doubt, &mut scratch.lookup, &mut scratch.corners)
                    }
                    None => {
                        scratch.corners.fill(*top);
                        *top
                    }
                };
                flat = greater(flat, own + floor);
                let pairs = scratch.worst.iter_mut().zip(&scratch.corners);
                pairs.for_each(|(worst, own)| *worst = greater(*worst, own + floor));
            }
            let weights = &outcome.panels.list[landings[0].panel as usize].weights;
            for (sum, values) in sum
                .smooth
                .iter_mut()
                .zip(scratch.worst.chunks_exact(per_corner))
            {
                *sum += values
                    .iter()
                    .zip(weights)
                    .map(|(value, weight)| value * weight)
                    .sum::<f64>();
            }
            flat_sum += flat * weights.iter().sum::<f64>();
        }
        let top = extremes(outcome.cases.iter().map(|case| smoothed(case).top)).1;
        // The mass that is left is known only roughly, so it counts only where it raises the bound.
        let rest = 1.001 * outcome.panels.rest * greater(top, 0.0);
        sum.smooth.iter_mut().for_each(|sum| *sum += rest);
        // `top` is a bound of its own only where there is nothing else to add it to.
        let flat = if step.outcomes.len() == 1 {
            top.min(flat_sum + rest)
        } else {
            flat_sum + rest
        };
        sum.flat.fill(flat);
    }

    /// The greatest `top`.
    pub fn top(&self) -> f64 {
        extremes(self.list.iter().flatten().map(|smoothed| smoothed.top)).1
    }
}

/// Under `truncate`, divides the smooth bound by the mass, given as its negative. It fails if that
/// may be 0.
pub(super) fn divide(bounds: &mut Bounds, minus_mass: &[f64], top: f64, slack: f64) -> Option<()> {
    let least = -extremes(minus_mass.iter().copied()).1;
    if least <= 0.0 {
        return None;
    }
    let quotients = &mut bounds.smooth;
    quotients
        .iter_mut()
        .zip(minus_mass)
        .for_each(|(value, minus_mass)| *value /= -minus_mass);
    let lift = product_lift(
        minus_mass.len(),
        |corner| quotients[corner],
        |corner| -minus_mass[corner],
    );
    // The checker's mass differs from corner to corner by up to the slack that this one has.
    let largest =
        -extremes(minus_mass.iter().copied()).0 * extremes(quotients.iter().map(|q| q.abs())).1;
    let lift = (lift * (1.0 + 1e-4) + 100.0 * slack * largest) / least;
    quotients.iter_mut().for_each(|value| *value += lift);
    bounds.flat.fill(top);
    Some(())
}

fn reset(bounds: &mut Bounds, corners: usize) {
    for values in [&mut bounds.smooth, &mut bounds.flat] {
        values.clear();
        values.resize(corners, 0.0);
    }
}

/// The mean over the box, with slack.
fn mean_from_above(surface: &Surface, slack: f64) -> f64 {
    let corners = surface.by_cell();
    let (least, greatest) = extremes(corners.iter().copied());
    let above_least =
        corners.iter().map(|corner| corner - least).sum::<f64>() / corners.len() as f64;
    least + above_least + slack * (greatest - least) + 1e-3 * slack * greater(-least, greatest)
}
