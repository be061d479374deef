//! Section 6.1: the row bound, and rule R7.
//!
//! At an end t of a column, `f(t) - m t = t x`, where the *rate* x is `|w| G + (s W - m)` and G is
//! `sign(s w) log((t + c) / vol)`. These sums are the checker's inner loop, so they use plain
//! doubles. Each of the two parts of x is first raised by `MARGIN` times its size. That is 128
//! roundings, and a term meets at most 8 on its way and `BLOCK` in the sum of its block.

use crate::certificate::Witness;
use crate::error::{Result, Rule};
use crate::interval::{Interval, add_up, greatest, least};
use crate::row::{Column, Row, Values, Volumes};
use std::cmp::Ordering;

const MARGIN: f64 = 64.0 * f64::EPSILON;
const BLOCK: usize = 64;
/// Parts of a rate stay above `-HUGE`, so that no term overflows downward.
const HUGE: f64 = 1e300;

/// Raises by the margin. NaN stays NaN, and so proves nothing.
#[inline]
fn raise(x: f64) -> f64 {
    let x = greatest(-HUGE, x);
    x + MARGIN * x.abs()
}

/// `t x`. The margin does not cover underflow, so there the product is rounded up.
#[inline]
fn times(t: f64, x: f64) -> f64 {
    let tiny = if (t > 0.0) & (x > 0.0) { 2.0 * f64::MIN_POSITIVE } else { 0.0 };
    if (t * x).abs() <= f64::MIN_POSITIVE { tiny } else { t * x }
}

/// A column, with the raised G at each end.
#[derive(Clone, Copy)]
struct Term {
    column: Column,
    logs: [f64; 2],
}

/// A row with its logs taken, for all steps and weights of one sign.
pub struct Terms<'a> {
    terms: Vec<Term>,
    /// The sign of `s w`: f is convex if it is `Greater`, and concave if it is `Less`.
    curve: Ordering,
    c: f64,
    volumes: &'a [Interval],
}

impl Row {
    /// An upper bound on `s` times the mean of W, with weight 0 and the checker's own multiplier.
    pub fn linear_bound(&self, values: &Values) -> f64 {
        let lump = values.0.len() - 1;
        Terms::build(self, lump, Ordering::Equal, 0.0, &[]).best(Interval::ZERO, values)
    }
}

impl<'a> Terms<'a> {
    /// `c` is used only where f is convex.
    pub fn new(row: &Row, curve: Ordering, c: f64, volumes: &'a Volumes) -> Self {
        Self::build(row, volumes.0.len() - 1, curve, c, &volumes.0)
    }

    fn build(row: &Row, lump: usize, curve: Ordering, c: f64, volumes: &'a [Interval]) -> Self {
        let mut all = Self { terms: Vec::new(), curve, c, volumes };
        let lump = (row.rest != 0.0).then_some(Column {
            cell: lump as u32,
            lo: 0.0,
            hi: least(row.rest, 1.0),
        });
        all.terms = row.columns.iter().chain(&lump).map(|&column| all.term(column)).collect();
        all
    }

    #[inline]
    fn term(&self, column: Column) -> Term {
        let volume = || self.volumes[column.cell as usize];
        let log = |t: f64| match self.curve {
            Ordering::Equal => 0.0,
            Ordering::Greater => (Interval::point(add_up(t, self.c)).log() - volume()).hi,
            Ordering::Less => (volume() - Interval::point(t).log()).hi,
        };
        Term { column, logs: [column.lo, column.hi].map(|t| raise(greatest(-1e3, log(t)))) }
    }

    /// Bounds on the rates at both ends. `size` encloses `|w|`.
    #[inline]
    fn rates(term: &Term, size: Interval, values: &Values, m: f64) -> [f64; 2] {
        let gain = raise(values.0[term.column.cell as usize] - m);
        term.logs.map(|log| size.hi * log + gain)
    }

    /// For a concave f: the t at which `f(t) - m t` is greatest, and a bound on that value.
    /// With x the rate at an end e, the function is at most `t (x - |w| log(t / e))`. That has the
    /// slope `x - |w|` at e, and its peak is `|w| t` at `t = e exp(x / |w| - 1)`.
    #[inline]
    fn peak(Column { lo, hi, .. }: Column, [low, high]: [f64; 2], size: Interval) -> (f64, f64) {
        if hi == 0.0 {
            (0.0, 0.0)
        } else if low <= size.lo {
            (lo, times(lo, low))
        } else if high >= size.hi {
            (hi, times(hi, high))
        } else {
            let power = (Interval::point(high) / size - Interval::ONE).hi;
            let t = Interval::point(hi) * Interval::point(power).exp();
            (t.hi, raise((size * t).hi))
        }
    }

    /// The bound of the multiplier m. It is infinite or NaN if anything overflowed.
    fn dual(&self, size: Interval, values: &Values, m: f64) -> f64 {
        let most = |term: &Term| {
            let rates = Self::rates(term, size, values, m);
            match self.curve {
                Ordering::Less => Self::peak(term.column, rates, size).1,
                _ => greatest(times(term.column.lo, rates[0]), times(term.column.hi, rates[1])),
            }
        };
        if size.hi > HUGE {
            return f64::INFINITY;
        }
        // This covers underflow in `|w| G`, and a `|w|` too small to be known to one rounding.
        let floor = if size.is_zero() { 0.0 } else { 1.0 / HUGE };
        let blocks = self.terms.chunks(BLOCK).map(|block| block.iter().map(most).sum());
        add_up(m, blocks.fold(floor, add_up))
    }

    /// The bound of a best multiplier. Any multiplier is sound, so the search need not be.
    pub fn best(&self, size: Interval, values: &Values) -> f64 {
        let search = if self.curve.is_lt() { Self::bisect } else { Self::select };
        self.dual(size, values, search(self, size, values))
    }

    /// Fills the columns by falling slope of their chords, and returns the slope where mass runs out.
    fn select(&self, size: Interval, values: &Values) -> f64 {
        let chord = |&Term { column: Column { cell, lo, hi }, logs: [low, high] }: &Term| {
            let bend = least(greatest(lo * (high - low) / (hi - lo), 0.0), 1.0);
            (values.0[cell as usize] + size.hi * (high + bend), hi - lo)
        };
        let mut chords: Vec<(f64, f64)> = self.terms.iter().map(chord).collect();
        let mut spare = 1.0 - self.terms.iter().map(|term| term.column.lo).sum::<f64>();
        let mut open = &mut chords[..];
        while open.len() > 1 {
            let half = open.len() / 2;
            open.select_nth_unstable_by(half, |a, b| b.0.total_cmp(&a.0));
            let (steep, flat) = open.split_at_mut(half);
            let room: f64 = steep.iter().map(|chord| chord.1).sum();
            (open, spare) = if room >= spare { (steep, spare) } else { (flat, spare - room) };
        }
        open.first().map_or(0.0, |chord| chord.0)
    }

    /// Finds the m at which the peaks' masses sum to 1. At `f'(u)` a peak reaches u, and 40 |w|
    /// above `f'(1)` it is at l or next to 0.
    fn bisect(&self, size: Interval, values: &Values) -> f64 {
        let turn = |term| Self::rates(term, size, values, size.hi)[1];
        let mut lo = self.terms.iter().map(turn).fold(f64::INFINITY, f64::min);
        let mut hi = self.terms.iter().map(turn).fold(lo, f64::max) + 40.0 * size.hi;
        for _ in 0..60 {
            let m = lo.midpoint(hi);
            let mass =
                |term: &Term| Self::peak(term.column, Self::rates(term, size, values, m), size).0;
            (lo, hi) =
                if self.terms.iter().map(mass).sum::<f64>() > 1.0 { (m, hi) } else { (lo, m) };
        }
        hi
    }

    /// The bound less the value at the extreme point. All columns but the pivot sit where they
    /// attain their maximum, so only the pivot loses anything.
    fn gap(&self, size: Interval, values: &Values, m: f64, pivot: u32) -> Option<f64> {
        let (mut mass, mut found) = (1.0, None);
        for term in &self.terms {
            let (Column { cell, lo, hi }, [low, high]) =
                (term.column, Self::rates(term, size, values, m));
            let tie = 1e-9 * (1.0 + m.abs()) * if cell < pivot { lo - hi } else { hi - lo };
            if cell == pivot {
                found = Some((term.column, greatest(lo * low, hi * high)));
            } else {
                mass -= if hi * high - lo * low > tie { hi } else { lo };
            }
        }
        let (column, most) = found?;
        let t = mass.clamp(column.lo, column.hi);
        Some(greatest(
            most - t * Self::rates(&self.term(Column { lo: t, ..column }), size, values, m)[0],
            0.0,
        ))
    }

    /// R7, and the bound of a witness. `gap` rises to that of each extreme point.
    pub fn r7_witness(
        &mut self,
        witness: &Witness,
        size: Interval,
        values: &Values,
        gap: &mut Option<f64>,
    ) -> Result<f64> {
        let branch = match *witness {
            Witness::Multiplier(m) => return Ok(self.dual(size, values, m)),
            Witness::Extreme(m, pivot) => {
                if self.curve.is_gt() {
                    *gap = gap
                        .iter()
                        .copied()
                        .chain(self.gap(size, values, m, pivot))
                        .reduce(f64::max);
                }
                return Ok(self.dual(size, values, m));
            }
            Witness::Branch(ref branch) => branch,
        };
        let index = self.terms.iter().position(|term| term.column.cell == branch.column);
        // A column that is not listed may lie in the lumped one. Leaving it uncut is sound.
        let lump = self.terms.last().filter(|term| term.column.cell as usize == values.0.len() - 1);
        let unlisted =
            Column { cell: branch.column, lo: 0.0, hi: lump.map_or(0.0, |term| term.column.hi) };
        let (whole, at) = (index.map_or(unlisted, |index| self.terms[index].column), branch.at);
        let Column { cell, lo, hi } = whole;
        let outside = format_args!("the cut at {at:?} is outside column {cell}, [{lo:?}, {hi:?}]");
        Rule::Witness.require(lo <= at && at <= hi, outside)?;
        let mut half = |column, witness| {
            index.into_iter().for_each(|index| self.terms[index] = self.term(column));
            let bound = self.r7_witness(witness, size, values, gap);
            index.into_iter().for_each(|index| self.terms[index] = self.term(whole));
            bound.map(|bound| least(bound, f64::INFINITY))
        };
        let below = half(Column { hi: at, ..whole }, &branch.below)?;
        Ok(greatest(below, half(Column { lo: at, ..whole }, &branch.above)?))
    }
}
