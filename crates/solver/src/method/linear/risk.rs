//! Section L4 of the certificate format: both ends of the risk, from first crossings.

use super::{MARGIN, Reading};
use entrocert_abstraction::internal::linear::{End, Face, Gauge, LinearModel};
use entrocert_check::Sides;
use std::f64::consts::FRAC_1_SQRT_2;

/// The sum for a first crossing cuts a standard normal at whole multiples of `SLICE`, this many each way.
const SLICES: i32 = 80;
const SLICE: f64 = 1.0 / 16.0;

/// A term this far below the sum so far is not worth narrowing.
const NEGLIGIBLE: f64 = 1.0 / (1_u64 << 50) as f64;

/// With no noise, a value that is relatively this near a limit is taken to be on it.
const TIE: f64 = 1e-14;

/// What the checker's bounds on all the tails may add, where these are 0 in doubles.
const UNDERFLOW: f64 = 1e-280;

/// What the checker's `1 - exp(..)` may lose.
const CANCELLATION: f64 = 1e-14;

/// Q: the chance that a standard normal exceeds t.
pub(super) fn tail(t: f64) -> f64 {
    pxfm::f_erfc(t * FRAC_1_SQRT_2) / 2.0
}

/// What one face adds to the risk at one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub gauge: usize,
    pub face: usize,
    pub chance: f64,
}

/// That two standard normals of correlation rho are at most alpha, and above beta.
#[derive(Clone, Copy, PartialEq)]
struct Crossing {
    alpha: f64,
    beta: f64,
    rho: f64,
}

/// What one end of a gauge keeps from step to step.
#[derive(Clone, Copy, Default)]
struct Memory {
    /// The margin in deviations at the step before, and that deviation, if there was a limit and noise.
    before: Option<(f64, f64)>,
    /// The last crossing and its chance. A loop that has settled repeats it.
    known: Option<(Crossing, f64)>,
}

/// Gathers the risk, step by step.
pub(super) struct Risk<'a> {
    model: &'a LinearModel,
    /// Q at each cut, and then 0.
    cuts: Vec<f64>,
    memories: Vec<[Memory; 2]>,
    /// For each gauge of the spec, half the width that it is confined to at all steps.
    half_widths: Vec<Option<f64>>,
    /// U and S so far.
    sum: f64,
    saturation: f64,
    /// The best of the bounds (a) so far, and the greatest exponent of the bounds (b).
    by_one_step: f64,
    exponent: f64,
    pub terms: Vec<Term>,
}

/// How many deviations lie between a gauge and a face, if the adversary moves the gauge `shift` towards it.
fn margin(face: &Face, reading: &Reading, shift: f64) -> f64 {
    let gap = face.end.sign() * (face.limit - reading.mean) - shift;
    if reading.spread.deviation != 0.0 {
        return gap / reading.spread.deviation;
    }
    let is_tie = gap.abs() <= TIE * (face.limit.abs() + shift.abs());
    f64::INFINITY.copysign(if is_tie {
        0.5 - f64::from(face.is_strict)
    } else {
        gap
    })
}

impl Crossing {
    fn chance(self, cuts: &[f64]) -> f64 {
        let Self { alpha, beta, rho } = self;
        let (outside, rest) = (tail(beta), ((1.0 - rho) * (1.0 + rho)).sqrt());
        let slices = (-SLICES..).zip(cuts.windows(2)).map(|(i, ends)| {
            let within = outside - tail((alpha - rest * SLICE * f64::from(i)) / rho);
            (ends[0] - ends[1]) * within
        });
        let sum: f64 = slices.take_while(|&part| part > 0.0).sum();
        outside.min((1.0 - cuts[0]) * outside + sum)
    }
}

impl<'a> Risk<'a> {
    pub fn new(model: &'a LinearModel) -> Self {
        let half_width = |gauge: &Gauge| {
            let limit = |end| Some(gauge.faces[gauge.tightest(end, 0..=model.last_step)?].limit);
            Some((limit(End::High)? - limit(End::Low)?) / 2.0).filter(|&half| half > 0.0)
        };
        Self {
            model,
            cuts: (-SLICES..=SLICES)
                .map(|i| tail(SLICE * f64::from(i)))
                .chain([0.0])
                .collect(),
            memories: vec![Default::default(); model.gauges.len()],
            half_widths: model.gauges.iter().map(half_width).collect(),
            sum: 0.0,
            saturation: 0.0,
            by_one_step: 0.0,
            exponent: 0.0,
            terms: Vec::new(),
        }
    }

    /// Takes in the next step, with the reading of each gauge.
    pub fn add(&mut self, step: usize, readings: &[Reading]) {
        self.terms.clear();
        for (index, (gauge, reading)) in self.model.gauges.iter().zip(readings).enumerate() {
            let faces = End::BOTH.map(|end| gauge.tightest(end, step..=step));
            for (side, face) in faces.into_iter().enumerate() {
                let Some(face) = face else {
                    self.memories[index][side].before = None;
                    continue;
                };
                let mut memory = self.memories[index][side];
                let chance = self.term(&gauge.faces[face], reading, &mut memory);
                self.memories[index][side] = memory;
                self.terms.push(Term {
                    gauge: index,
                    face,
                    chance,
                });
            }
            if !gauge.is_saturation {
                let broken =
                    |face: usize| tail(margin(&gauge.faces[face], reading, -reading.spread.reach));
                self.raise_by_one_step(faces.into_iter().flatten().map(broken).sum());
                self.raise_by_stretches(index, step, reading);
            }
        }
        for term in &self.terms {
            self.sum += term.chance;
            if self.model.gauges[term.gauge].is_saturation {
                self.saturation += term.chance;
            }
        }
    }

    fn term(&self, face: &Face, reading: &Reading, memory: &mut Memory) -> f64 {
        let (beta, deviation) = (
            margin(face, reading, reading.spread.reach),
            reading.spread.deviation,
        );
        let is_finite = (reading.mean + reading.spread.reach + deviation).is_finite();
        let now = (is_finite && deviation > 0.0).then_some((beta, deviation));
        let before = std::mem::replace(&mut memory.before, now);
        if !is_finite {
            return 1.0;
        }
        let outside = tail(beta);
        let Some((alpha, earlier)) =
            before.filter(|_| now.is_some() && outside > NEGLIGIBLE * self.sum)
        else {
            return outside;
        };
        let growth = deviation - earlier;
        let rho =
            1.0 - (reading.spread.change - growth * growth).max(0.0) / (2.0 * deviation * earlier);
        let crossing = Crossing { alpha, beta, rho };
        match memory.known {
            Some((known, chance)) if known == crossing => chance,
            _ if rho > 0.0 => {
                memory
                    .known
                    .insert((crossing, crossing.chance(&self.cuts)))
                    .1
            }
            _ => outside,
        }
    }

    fn raise_by_one_step(&mut self, broken: f64) {
        if broken.is_finite() {
            let bound = broken.min(1.0) * (1.0 - MARGIN) - self.saturation * (1.0 + MARGIN);
            self.by_one_step = self.by_one_step.max(bound);
        }
    }

    fn raise_by_stretches(&mut self, gauge: usize, length: usize, reading: &Reading) {
        let (Some(half_width), Some(count)) = (
            self.half_widths[gauge],
            self.model.last_step.checked_div(length),
        ) else {
            return;
        };
        let margin =
            (half_width + reading.spread.added_reach) / reading.spread.added_variance.sqrt();
        self.exponent = self.exponent.max(count as f64 * 2.0 * tail(margin));
    }

    /// An upper bound on the chance that the linear loop has broken a face so far.
    pub fn so_far(&self) -> f64 {
        (self.sum * (1.0 + MARGIN) + UNDERFLOW).min(1.0)
    }

    /// The claim, once every step is in.
    pub fn bounds(&self) -> Sides<f64> {
        let by_stretches = -pxfm::f_expm1(-self.exponent) * (1.0 - MARGIN)
            - self.saturation * (1.0 + MARGIN)
            - CANCELLATION;
        Sides {
            lower: (self.by_one_step.max(by_stretches) - UNDERFLOW).max(0.0),
            upper: self.so_far(),
        }
    }
}
