//! Section 6.1: the row bound, and rule R7.
//!
//! At an end t of a column, `f(t) - m t = t x`, where the *rate* x is `|w| G + (s W - m)` and G is
//! `sign(s w) log((t + c) / vol)`. These sums are the checker's inner loop, so they use plain
//! doubles. Each of the two parts of x is first raised by `MARGIN` times its size. That is 128
//! roundings, and a term meets at most 8 on its way and `BLOCK` in the sum of its block.

use crate::certificate::Witness;
use crate::error::{Result, Rule};
use crate::interval::{Interval, add_up, greatest, least};
use crate::row::{Column, Row, Values};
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

/// A column, with the raised G at each end.
#[derive(Clone, Copy)]
struct Term {
    column: Column,
    logs: [f64; 2],
}

impl Term {
    /// Bounds on the rates at both ends. `size` encloses `|w|`.
    #[inline]
    fn rates(&self, size: Interval, values: &Values, m: f64) -> [f64; 2] {
        let gain = raise(self.column.of(&values.0) - m);
        self.logs.map(|log| size.hi * log + gain)
    }

    /// For a convex f: a bound on `f(t) - m t`, which is greatest at an end. The margin does not
    /// cover underflow, so there the result is rounded up. The rate is greatest at u.
    #[inline]
    fn end(&self, size: Interval, values: &Values, m: f64) -> f64 {
        let (Column { lo, hi, .. }, [low, high]) = (self.column, self.rates(size, values, m));
        let most = greatest(lo * low, hi * high);
        let tiny = || if hi > 0.0 && high > 0.0 { 2.0 * f64::MIN_POSITIVE } else { 0.0 };
        if most.abs() <= f64::MIN_POSITIVE { tiny() } else { most }
    }

    /// For a concave f: the t at which `f(t) - m t` is greatest, and a bound on that value.
    /// With x the rate at an end e, the function is at most `t (x - |w| log(t / e))`. That has the
    /// slope `x - |w|` at e, and its peak is `|w| t` at `t = e exp(x / |w| - 1)`.
    #[inline(always)]
    fn peak(&self, size: Interval, values: &Values, m: f64) -> (f64, f64) {
        let (Column { lo, hi, .. }, [low, high]) = (self.column, self.rates(size, values, m));
        if hi == 0.0 {
            (0.0, 0.0)
        } else if low <= size.lo {
            (lo, lo * low)
        } else if high >= size.hi {
            (hi, hi * high)
        } else {
            let power = (Interval::point(high) / size - Interval::ONE).hi;
            let t = Interval::point(hi) * Interval::point(power).exp();
            (t.hi, raise((size * t).hi))
        }
    }
}

/// A row with its logs taken, for all steps and weights of one sign.
pub struct Terms<'a> {
    terms: Vec<Term>,
    /// The sign of `s w`: f is convex if it is `Greater`, and concave if it is `Less`.
    curve: Ordering,
    c: f64,
    volumes: &'a [Interval],
    /// The largest gap at an extreme point so far.
    pub gap: f64,
}

impl Row {
    /// An upper bound on `s` times the mean of W, with weight 0 and the checker's own multiplier.
    pub fn linear_bound(&self, values: &Values) -> f64 {
        Terms::new(self, Ordering::Equal, 0.0, &[]).best(Interval::ZERO, values)
    }
}

impl<'a> Terms<'a> {
    /// `c` is used only where f is convex, and `volumes` only where it is not linear.
    pub fn new(row: &Row, curve: Ordering, c: f64, volumes: &'a [Interval]) -> Self {
        let lump = Column { cell: u32::MAX, lo: 0.0, hi: least(row.rest, 1.0) };
        let all = Self { terms: Vec::new(), curve, c, volumes, gap: 0.0 };
        Self { terms: row.columns.iter().chain([&lump]).map(|&c| all.term(c)).collect(), ..all }
    }

    #[inline]
    fn term(&self, column: Column) -> Term {
        let volume = || column.of(self.volumes);
        let log = |t: f64| match self.curve {
            Ordering::Equal => 0.0,
            Ordering::Greater => (Interval::log_at(add_up(t, self.c)) - volume()).hi,
            Ordering::Less => (volume() - Interval::log_at(t)).hi,
        };
        let raised = |t| raise(greatest(-1e3, log(t)));
        Term { column, logs: [raised(column.lo), raised(column.hi)] }
    }

    /// The bound of the multiplier m. Overflow, and NaN, give infinity.
    fn dual(&self, size: Interval, values: &Values, m: f64) -> f64 {
        let sum = |block: &[Term]| match self.curve {
            Ordering::Less => block.iter().map(|term| term.peak(size, values, m).1).sum(),
            _ => block.iter().map(|term| term.end(size, values, m)).sum(),
        };
        // With a weight, this covers all underflow, and a `|w|` too small to be known to 1 ulp.
        let floor = if size.is_zero() { 0.0 } else { 1.0 / HUGE };
        let bound = add_up(m, self.terms.chunks(BLOCK).map(sum).fold(floor, add_up));
        if bound.is_finite() && size.hi <= HUGE { bound } else { f64::INFINITY }
    }

    /// The bound of a best multiplier. Any multiplier is sound, so the search need not be.
    pub fn best(&self, size: Interval, values: &Values) -> f64 {
        let search = if self.curve.is_lt() { Self::bisect } else { Self::select };
        self.dual(size, values, search(self, size, values))
    }

    /// Fills the columns by falling slope of their chords, and returns the slope where mass runs out.
    fn select(&self, size: Interval, values: &Values) -> f64 {
        let chord = |&Term { column, logs: [low, high] }: &Term| {
            let room = column.hi - column.lo;
            let bend = least(greatest(column.lo * (high - low) / room, 0.0), 1.0);
            (column.of(&values.0) + size.hi * (high + bend), room)
        };
        let mut chords: Vec<(f64, f64)> = self.terms.iter().filter(|t| t.column.hi > 0.0).map(chord).collect();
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

    /// Finds the m at which the peaks' masses sum to 1. A peak leaves u at `m = f'(u)`, and falls
    /// by a factor e for each further `|w|`.
    fn bisect(&self, size: Interval, values: &Values) -> f64 {
        let turns = || self.terms.iter().map(|term| term.rates(size, values, size.hi)[1]);
        let mut lo = turns().fold(f64::INFINITY, f64::min);
        let mut hi =
            turns().zip(&self.terms).filter(|t| t.1.column.hi > 0.0).map(|t| t.0).fold(lo, f64::max) + 60.0 * size.hi;
        for _ in 0..60 {
            let m = lo.midpoint(hi);
            let mass: f64 = self.terms.iter().map(|term| term.peak(size, values, m).0).sum();
            (lo, hi) = if mass > 1.0 + 1e-13 { (m, hi) } else { (lo, m) };
        }
        hi
    }

    /// The bound less the value at the extreme point. All columns but the pivot sit where they
    /// attain their maximum, so only the pivot loses anything.
    fn loss(&self, size: Interval, values: &Values, m: f64, pivot: u32) -> f64 {
        let (mut mass, mut found) = (1.0, None);
        for term in &self.terms {
            let (Column { cell, lo, hi }, [low, high]) = (term.column, term.rates(size, values, m));
            let tie = 1e-9 * (1.0 + m.abs()) * if cell < pivot { lo - hi } else { hi - lo };
            if cell == pivot {
                found = Some((term.column, greatest(lo * low, hi * high)));
            } else {
                mass -= if hi * high - lo * low > tie { hi } else { lo };
            }
        }
        let Some((column, most)) = found else { return 0.0 };
        let t = mass.clamp(column.lo, column.hi);
        most - t * self.term(Column { lo: t, ..column }).rates(size, values, m)[0]
    }

    /// R7, and the bound of a witness.
    pub fn r7_witness(&mut self, by: &Witness, size: Interval, values: &Values) -> Result<f64> {
        if let (&Witness::Extreme(m, pivot), Ordering::Greater) = (by, self.curve) {
            self.gap = greatest(self.loss(size, values, m, pivot), self.gap);
        }
        let branch = match by {
            Witness::Multiplier(m) | Witness::Extreme(m, _) => {
                return Ok(self.dual(size, values, *m));
            }
            Witness::Branch(branch) => branch,
        };
        // A column that is not listed is part of the lumped one, the last, which stays uncut.
        let listed = self.terms.iter().position(|term| term.column.cell == branch.column);
        let index = listed.unwrap_or(self.terms.len() - 1);
        let (whole, at) = (self.terms[index], branch.at);
        let Column { cell, lo, hi } = whole.column;
        let reason = format_args!("cuts column {} at {at:?}, outside [{lo:?}, {hi:?}]", branch.column);
        Rule::Witness.require(listed.is_none() || lo <= at && at <= hi, reason)?;
        let mut most = f64::NEG_INFINITY;
        for (lo, hi, half) in [(lo, at, &branch.below), (at, hi, &branch.above)] {
            self.terms[index] = listed.map_or(whole, |_| self.term(Column { cell, lo, hi }));
            most = greatest(most, self.r7_witness(half, size, values)?);
        }
        self.terms[index] = whole;
        Ok(most)
    }
}
