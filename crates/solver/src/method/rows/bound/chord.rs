//! Convex and linear summands: replace each by its chord, and fill the steepest first.

use super::lanes::{clip, max, sum};
use super::select::Selection;
use super::{Bound, Entries, Entropy};
use entrocert_check::Witness;

/// The maximum of the chords, which bounds that of the summands.
#[derive(Clone, Copy)]
pub(super) struct Extreme {
    pub value: f64,
    pub multiplier: f64,
    /// The entry in which the mass runs out.
    pub pivot: usize,
    pub pivot_mass: f64,
    /// How far the pivot's chord lies above its summand. All other entries sit at an end.
    pub gap: f64,
}

impl Extreme {
    pub fn bound(self, columns: &[u32]) -> Bound {
        // The tail is no column of the checker's row.
        let witness = match columns.get(self.pivot) {
            Some(&column) => Witness::Extreme(self.multiplier, column),
            None => Witness::Multiplier(self.multiplier),
        };
        Bound {
            value: self.value,
            witness,
        }
    }
}

#[derive(Default)]
pub(super) struct Chords {
    /// Each summand at its lower end.
    feet: Vec<f64>,
    slopes: Vec<f64>,
    widths: Vec<f64>,
    selection: Selection,
}

impl Chords {
    #[inline(always)]
    pub fn fill(&mut self, entries: &Entries, entropy: Entropy) -> Extreme {
        let count = entries.gains.len();
        let (lower, upper) = (&entries.lower[..count], &entries.upper[..count]);
        let gains = &entries.gains[..count];
        let [feet, slopes, widths] =
            [&mut self.feet, &mut self.slopes, &mut self.widths].map(|buffer| {
                buffer.resize(buffer.len().max(count), 0.0);
                &mut buffer[..count]
            });
        for j in 0..count {
            widths[j] = upper[j] - lower[j];
            feet[j] = lower[j] * gains[j];
            slopes[j] = gains[j];
        }
        if entropy.weight > 0.0 {
            for j in 0..count {
                let foot = entropy.at(lower[j]);
                feet[j] += foot;
                slopes[j] += (entropy.at(upper[j]) - foot) / max(widths[j], f64::MIN_POSITIVE);
            }
        }

        let base = sum([feet], |[foot]| foot);
        let spare = 1.0 - sum([lower], |[mass]| mass);
        let (multiplier, left) = self.selection.run(slopes, widths, spare);
        let rise = sum([slopes, widths], |[slope, width]| {
            max(slope - multiplier, 0.0) * width
        });

        let (pivot, share) = fill_ties(slopes, widths, multiplier, left);
        let pivot_mass = lower[pivot] + share;
        let chord = feet[pivot] + multiplier * share;
        Extreme {
            value: base + multiplier * spare + rise,
            multiplier,
            pivot,
            pivot_mass,
            gap: chord - entropy.at(pivot_mass) - pivot_mass * gains[pivot],
        }
    }
}

/// Fills the entries of slope `multiplier` in order. Returns the last, and what it gets of `mass`.
#[inline(always)]
fn fill_ties(slopes: &[f64], widths: &[f64], multiplier: f64, mut mass: f64) -> (usize, f64) {
    let mut last = (0, 0.0);
    for (j, (&slope, &width)) in slopes.iter().zip(widths).enumerate() {
        if slope == multiplier {
            last = (j, clip(mass, 0.0, width));
            mass -= width;
            if mass <= 0.0 {
                break;
            }
        }
    }
    last
}
