//! Concave summands: water filling.
//!
//! With `a = -weight`, `f_j(t) - m t` peaks at `exp((gain_j - m) / a - 1)`. The best multiplier m
//! makes those peaks, clipped to their intervals, sum to 1. Any other m is valid too.

use super::lanes::{clip, fold, max, sum};
use super::{Bound, Entries, Entropy};
use entrocert_abstraction::internal::{exp, log};
use entrocert_check::Witness;

/// Peaks are rescaled, not found again, while m stays within this many `a` of where they were found.
const REACH: f64 = 200.0;
/// An exponent beyond this stays out of `[e^-100, e^100]` under any rescaling, so it may be clipped.
const EXPONENT: f64 = REACH + 100.0;
/// The search stops when the total mass is this close to 1.
const MISS: f64 = 1e-13;
/// Enough for bisection alone to exhaust a double.
const ROUNDS: usize = 100;

#[derive(Default)]
pub(super) struct Water {
    peaks: Vec<f64>,
}

impl Water {
    #[inline(always)]
    pub fn fill(&mut self, entries: &Entries, entropy: Entropy) -> Bound {
        let count = entries.gains.len();
        let (lower, upper) = (&entries.lower[..count], &entries.upper[..count]);
        let gains = &entries.gains[..count];
        self.peaks.resize(self.peaks.len().max(count), 0.0);
        let peaks = &mut self.peaks[..count];
        let a = -entropy.weight;

        // At `low` every peak is at least 1, and at `high` at most e^-60.
        let mut low = -fold([gains], f64::MIN, |[gain]| -gain, max) - a;
        let mut high = fold([gains], f64::MIN, |[gain]| gain, max) + 60.0 * a;
        let total = sum([upper], |[u]| u);
        let squares = sum([upper], |[u]| u * u);
        let gain = sum([upper, gains], |[u, gain]| u * gain);
        let mut multiplier = clip(gain / total - a * log(squares / total), low, high);

        let mut anchor = f64::INFINITY;
        let mut scale = 1.0;
        for round in 1..=ROUNDS {
            if (anchor - multiplier).abs() > REACH * a {
                anchor = multiplier;
                for (peak, gain) in peaks.iter_mut().zip(gains) {
                    *peak = exp(clip((gain - anchor) / a - 1.0, -EXPONENT, EXPONENT));
                }
            }
            scale = exp((anchor - multiplier) / a);
            let mass = sum([peaks, lower, upper], |[peak, l, u]| {
                clip(peak * scale, l, u)
            });
            if (mass - 1.0).abs() <= MISS || round == ROUNDS {
                break;
            }
            *(if mass > 1.0 { &mut low } else { &mut high }) = multiplier;
            let free = sum([peaks, lower, upper], |[peak, l, u]| {
                let mass = peak * scale;
                if clip(mass, l, u) == mass { mass } else { 0.0 }
            });
            // The free mass is proportional to exp(-m / a), so this step is exact if no entry
            // meets or leaves an end on the way.
            let ratio = 1.0 + (1.0 - mass) / max(free, 1e-300);
            let newton = multiplier - a * log(max(ratio, 0.05));
            let next = if low < newton && newton < high && round < ROUNDS / 4 {
                newton
            } else {
                0.5 * (low + high)
            };
            if next == multiplier {
                break;
            }
            multiplier = next;
        }

        for j in 0..count {
            let mass = clip(peaks[j] * scale, lower[j], upper[j]);
            peaks[j] = entropy.at(mass) + mass * (gains[j] - multiplier);
        }
        let excess = sum([peaks], |[excess]| excess);
        Bound {
            value: multiplier + excess,
            witness: Witness::Multiplier(multiplier),
        }
    }
}
