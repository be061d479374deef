//! When a long recursion may take a stretch, and how long a one. No bound rests on these choices.
//!
//! A stretch is a straight line, so it loses what the true envelopes bend. Each may lose a small
//! share of the width that the claims are heading for.

use super::recursion::Envelope;
use super::trace::Policy;
use crate::method::aim::Aim;
use crate::method::surface::{extremes, greater};
use entrocert_abstraction::internal::exp;

/// The share of the final width that one stretch adds as its margin.
const MARGIN_SHARE: f64 = 0.002;

/// The share of the width gained along a stretch that its bend may add.
const BEND_SHARE: f64 = 0.05;

const SHORTEST: f64 = 4.0;
const MOST_GROWTH: f64 = 16.0;

/// After so many single steps the policy is kept, since ties may change it for ever.
const POLICY_STEPS: usize = 400;

/// The single steps over which a steady rate must be seen.
const HISTORY: usize = 4;

/// A stretch to try.
pub(super) struct Stretch {
    pub steps: usize,
    pub is_last: bool,
    /// One for each aim that is not spent.
    pub guesses: Vec<Option<Guess>>,
}

pub(super) struct Guess {
    /// What the stretch adds to be sure that it holds.
    pub loss: f64,
    /// The share by which the rise of the claim shrinks at each step.
    pub leak: f64,
}

/// What is known of one aim's claim, as the recursion goes back.
#[derive(Clone, Default)]
struct Gauge {
    claim: f64,
    /// What one more step adds to the claim, and by how much that changed since the last knot.
    rise: f64,
    bend: f64,
    leak: f64,
    /// What one more step adds to the width, at the last few knots.
    widenings: Vec<f64>,
    loss: f64,
    /// What the last step added to each value.
    rises: Vec<f64>,
    /// Whether the claim of a chance has become trivial, and is still getting worse.
    is_spent: bool,
}

pub(super) struct Pace {
    trivial: Vec<Option<f64>>,
    /// The width to go by, if the aims are not in pairs.
    width: Option<f64>,
    gauges: Vec<Gauge>,
    /// The steps still to go, and those from the last knot to this one.
    remaining: usize,
    last: usize,
    single_steps: usize,
    has_stretched: bool,
    /// The single steps to take before the next try, and the longest stretch to try then.
    pause: usize,
    longest: f64,
    /// The least factor from one stretch's length to the next.
    least_growth: f64,
}

impl Pace {
    pub fn new(aims: &[Aim], policy: Policy) -> Self {
        Self {
            trivial: aims.iter().map(Aim::trivial).collect(),
            width: if let Policy::Any { width } = policy {
                Some(width)
            } else {
                None
            },
            gauges: vec![Gauge::default(); aims.len()],
            remaining: 0,
            last: 1,
            single_steps: 0,
            has_stretched: false,
            pause: HISTORY,
            longest: f64::INFINITY,
            least_growth: 0.5,
        }
    }

    pub fn keeps_policy(&self) -> bool {
        self.has_stretched || self.single_steps >= POLICY_STEPS
    }

    /// Under another table of a given policy, the loop must settle anew.
    pub fn policy_changed(&mut self) {
        if self.has_stretched {
            (self.has_stretched, self.single_steps, self.last, self.pause) = (false, 0, 1, HISTORY);
        }
    }

    pub fn is_spent(&self, aim: usize) -> bool {
        self.gauges[aim].is_spent
    }

    /// Takes the claims at this knot and one step before it, the steps still to go, and the share of
    /// the room or of the work that is used.
    pub fn observe(&mut self, claims: &[f64], stepped: &[f64], (remaining, used): (usize, f64)) {
        let last = self.last as f64;
        self.remaining = remaining;
        for (index, gauge) in self.gauges.iter_mut().enumerate() {
            let (mut claim, mut rise) = (claims[index], stepped[index] - claims[index]);
            if let Some(trivial) = self.trivial[index] {
                gauge.is_spent |= self.last > 1 && claim > trivial + 0.01 && rise >= 0.0;
                (claim, rise) = if gauge.is_spent {
                    (trivial, 0.0)
                } else {
                    (claim, rise)
                };
            }
            let leak = (gauge.rise - rise) / (claim - gauge.claim);
            gauge.leak = if leak > 0.0 && self.last > 1 {
                leak.min(1.0)
            } else {
                0.0
            };
            (gauge.bend, gauge.rise, gauge.claim) = (rise - gauge.rise, rise, claim);
        }
        // As the room runs out, a wider bound is better than none.
        let looseness = exp((used - 0.2).clamp(0.0, 0.6) * 15.0);
        self.least_growth = (0.5 + 20.0 * used).min(MOST_GROWTH);
        for index in 0..self.gauges.len() {
            let other = self
                .gauges
                .get(index ^ 1)
                .map(|other| (other.claim, other.rise));
            let gauge = &mut self.gauges[index];
            let width = match (self.width, other) {
                (None, Some((claim, rise))) => {
                    gauge.widenings.insert(0, gauge.rise + rise);
                    gauge
                        .widenings
                        .truncate(if last > 1.0 { 2 } else { HISTORY });
                    let widening = gauge.widenings[0];
                    let change = extremes(
                        gauge
                            .widenings
                            .windows(2)
                            .map(|pair| (pair[0] - pair[1]).abs() / last),
                    )
                    .1;
                    let lasts = (widening.abs() / change).min(remaining as f64);
                    greater(gauge.claim + claim, 0.0) + greater(widening, 0.0) * greater(lasts, 0.0)
                }
                (width, _) => width.unwrap_or(0.0),
            };
            let width = if self.trivial[index].is_some() {
                width.min(1.0)
            } else {
                width
            };
            gauge.loss = looseness * (MARGIN_SHARE * width + 1e-7 * gauge.claim.abs() + 1e-16);
        }
    }

    /// The stretch to try from these envelopes, whose images one step gives, in at most `room` steps.
    pub fn propose(
        &mut self,
        envelopes: &[Envelope],
        images: &[Vec<f64>],
        room: usize,
    ) -> Option<Stretch> {
        let (last, mut steps) = (self.last as f64, self.longest);
        for ((gauge, envelope), image) in self.gauges.iter_mut().zip(envelopes).zip(images) {
            let rises: Vec<f64> = image
                .iter()
                .zip(&envelope.values)
                .map(|(image, value)| image - value)
                .collect();
            let longest = if gauge.is_spent {
                f64::INFINITY
            } else if self.last == 1 {
                let bend = extremes(
                    rises
                        .iter()
                        .zip(&gauge.rises)
                        .map(|(now, before)| (now - before).abs()),
                )
                .1;
                (gauge.loss / greater(bend, 0.0)).sqrt().min(1e3)
            } else {
                // What is lost now fades with the rise, over the steps that remain.
                let fading = exp((gauge.leak * self.remaining as f64 / 2.0).min(20.0));
                let widening = gauge
                    .widenings
                    .first()
                    .map_or(0.0, |widening| greater(*widening, 0.0));
                let allowed = (gauge.loss + BEND_SHARE * widening * last) * fading;
                let lost = last * gauge.bend.abs() / 2.0 / (1.0 + last * gauge.leak);
                let overshoots = if gauge.rise > 0.0 {
                    greater(1.0 / gauge.leak, last * self.least_growth)
                } else {
                    f64::INFINITY
                };
                (last
                    * (allowed / lost)
                        .sqrt()
                        .clamp(self.least_growth, MOST_GROWTH))
                .min(overshoots)
            };
            (gauge.rises, steps) = (rises, steps.min(longest));
        }
        let steps = if 1.25 * steps >= room as f64 {
            room
        } else {
            steps as usize
        };
        if self.pause > 0 || (steps as f64) < SHORTEST {
            (self.pause, self.last) = (self.pause.saturating_sub(1), 1);
            self.single_steps += 1;
            return None;
        }
        let guess = |gauge: &Gauge| {
            (!gauge.is_spent).then_some(Guess {
                loss: gauge.loss,
                leak: gauge.leak,
            })
        };
        self.longest = steps as f64;
        Some(Stretch {
            steps,
            is_last: steps == self.remaining,
            guesses: self.gauges.iter().map(guess).collect(),
        })
    }

    /// Takes the length of the stretch that was proposed, if it was found.
    pub fn record(&mut self, found: Option<usize>) {
        match found {
            Some(steps) => {
                (self.last, self.has_stretched, self.longest) = (steps, true, f64::INFINITY)
            }
            None => {
                (self.last, self.pause, self.longest) =
                    (1, 16 * HISTORY, greater(self.longest / 4.0, SHORTEST))
            }
        }
    }

    /// Whether rounding these values to singles would hide that the loop has settled.
    pub fn needs_every_digit(&self, images: &[Vec<f64>]) -> bool {
        let is_coarse = |(gauge, image): (&Gauge, &Vec<f64>)| {
            let (least, greatest) = extremes(image.iter().copied());
            1e-5 * greater(-least, greatest) > gauge.loss
        };
        self.gauges.iter().zip(images).any(is_coarse)
    }
}
