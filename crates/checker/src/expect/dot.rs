//! Sums of products of intervals. They round to nearest, and then widen by a bound on the error.
//!
//! A sum of n rounded products is within `n u / (1 - n u)` times the sum of their sizes of the exact
//! one, where `u = 2^-53`, apart from underflow (Higham, Accuracy and Stability, section 3.1).

use crate::prelude::*;
use fearless_simd::{Simd, SimdBase, SimdFrom, f64x8};

/// More than all that can underflow in one sum.
const UNDERFLOW: f64 = 1e-200;
const LANES: usize = 8;
/// So many lines are summed at once, so that their waits for memory overlap.
const LINES: usize = 4;

/// Twice the bound above, and more, which leaves room for the rounding of the bound itself.
pub fn gamma(terms: usize) -> f64 {
    (terms + 4) as f64 * f64::EPSILON
}

/// `b` may be the longer.
pub fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    let (mut lo, mut hi, mut size) = (0.0, 0.0, 0.0);
    for (a, b) in a.iter().zip(b) {
        let [p, q, r, s] = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
        (lo, hi) = (
            lo + least(least(p, q), least(r, s)),
            hi + greatest(greatest(p, q), greatest(r, s)),
        );
        size += (a.lo.abs() + a.hi.abs()) * (b.lo.abs() + b.hi.abs());
    }
    // Only interval arithmetic keeps an exact 0, or knows what to do with an infinite end.
    let (error, slowly) = (size * gamma(a.len()), || {
        a.iter().zip(b).map(|(&a, &b)| a * b).sum()
    });
    if (UNDERFLOW..f64::MAX).contains(&size) {
        span(lo - error, hi + error)
    } else {
        slowly()
    }
}

/// Some weights' midpoints, radii that cover rounding too, and sizes.
#[derive(PartialEq)]
#[repr(align(64))]
struct Lanes([[f64; LANES]; 3]);

/// Lists of weights of one length, to be multiplied with many lists of narrow intervals. A list
/// may be left empty.
#[derive(PartialEq)]
pub struct Packed {
    pub lists: Vec<Vec<Interval>>,
    /// The numbers of the other lists, in groups, with their weights side by side.
    groups: Vec<(Vec<usize>, Vec<Lanes>)>,
}

impl Packed {
    pub fn new(lists: Vec<Vec<Interval>>) -> Self {
        let (live, length) = (
            Vec::from_iter((0..lists.len()).filter(|&k| !lists[k].is_empty())),
            lists[0].len(),
        );
        let lanes = |group: &[usize], i: usize| {
            let weights = std::array::from_fn(|lane| {
                group.get(lane).map_or(Interval::ZERO, |&k| lists[k][i])
            });
            let radius = |w: Interval| {
                ((w - point(w.lo.midpoint(w.hi))).abs() + w.abs() * point(gamma(length))).hi
            };
            Lanes([
                weights.map(|w: Interval| w.lo.midpoint(w.hi)),
                weights.map(radius),
                weights.map(|w| w.abs().hi),
            ])
        };
        let groups = live
            .chunks(LANES)
            .map(|group| (group.into(), (0..length).map(|i| lanes(group, i)).collect()));
        Self {
            groups: groups.collect(),
            lists,
        }
    }

    /// For each list, its product with `table[line + slot]` over the slots, for each line.
    pub fn apply(
        &self,
        table: &[Interval],
        lines: &[usize],
        slots: &[usize],
    ) -> Vec<Vec<Interval>> {
        // Wider vectors do the same operations on each lane, and give the same bits.
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => self.columns(simd, table, lines, slots))
    }

    #[inline(always)]
    fn columns(
        &self,
        simd: impl Simd,
        table: &[Interval],
        lines: &[usize],
        slots: &[usize],
    ) -> Vec<Vec<Interval>> {
        let column = |list: &Vec<Interval>| {
            vec![Interval::ZERO; if list.is_empty() { 0 } else { lines.len() }]
        };
        let (mut columns, inflate) = (
            Vec::from_iter(self.lists.iter().map(column)),
            1.0 + gamma(slots.len()),
        );
        let all = lines.iter().map(|&line| &table[line..]).enumerate();
        let live =
            Vec::from_iter(all.filter(|(_, line)| !slots.iter().all(|&slot| line[slot].is_zero())));
        for block in live.chunks(LINES) {
            // A short last block is filled up with repeats.
            let block: [_; LINES] = std::array::from_fn(|k| *block.get(k).unwrap_or(&block[0]));
            for (group, weights) in &self.groups {
                // With `w = m +- r` and `x = lo + [0, wid]`, `w x` is within `r |lo| + |w| wid` of `m lo`.
                let mut totals = [(f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0)); LINES];
                for (Lanes([m, r, size]), &slot) in weights.iter().zip(slots) {
                    for ((_, line), (sum, error)) in block.iter().zip(&mut totals) {
                        let Interval { lo, hi } = line[slot];
                        *sum += f64x8::simd_from(simd, *m) * lo;
                        *error += f64x8::simd_from(simd, *r) * lo.abs()
                            + f64x8::simd_from(simd, *size) * (hi - lo);
                    }
                }
                for ((i, line), (sum, error)) in block.into_iter().zip(totals) {
                    let error = error * inflate + UNDERFLOW;
                    for (&k, (&lo, &hi)) in group
                        .iter()
                        .zip((sum - error).iter().zip((sum + error).iter()))
                    {
                        let slowly = || {
                            slots
                                .iter()
                                .zip(&self.lists[k])
                                .map(|(&slot, &w)| w * line[slot])
                                .sum()
                        };
                        columns[k][i] = Some(Interval { lo, hi })
                            .filter(|sum| sum.is_bounded())
                            .unwrap_or_else(slowly);
                    }
                }
            }
        }
        columns
    }
}
