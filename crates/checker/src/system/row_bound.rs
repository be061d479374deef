//! Section 6.1: the row bound, and rule R7.
//!
//! At an end t of a column, `f(t) - m t = t x`, where the *rate* x is `|w| G + (s W - m)` and G is
//! `sign(s w) log((t + c) / vol)`. These sums are the checker's inner loop, so they use plain
//! doubles. Each of the two parts of x is first raised by `MARGIN` times its size. That is 128
//! roundings, and a term meets at most 8 on its way and `BLOCK` in the sum of its block.

use crate::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// `2^-46`.
const MARGIN: f64 = 1.421_085_471_520_200_4e-14;
const BLOCK: usize = 64;
/// Parts of a rate stay above `-HUGE`, so that no term overflows downward.
const HUGE: f64 = 1e300;

/// Raises by the margin. NaN stays NaN, and so proves nothing.
fn raise(x: f64) -> f64 {
    let x = greatest(-HUGE, x);
    x + MARGIN * x.abs()
}

/// An enclosure of `|w|`, and `s W` for each cell, then 0 for the outside, then the greatest of them.
pub type Stakes<'a> = (Interval, &'a [f64]);

/// What all the rows of a model share.
#[derive(Default)]
pub struct Setting {
    pub c: f64,
    /// `log vol` for each cell. That of the lumped column, which is last, lies between the least and 1.
    /// The outside has none, since KL is not defined where there is an outside.
    pub volumes: Vec<Interval>,
    /// The bits of the largest gap so far. Positive doubles are ordered as their bits are.
    pub gap: AtomicU64,
}

impl Setting {
    pub fn new(c: f64, shares: &[Interval]) -> Self {
        let volumes = shares
            .iter()
            .copied()
            .chain([Interval::hull_of(shares).hull(Interval::ONE)])
            .map(Interval::log);
        Self {
            c,
            volumes: volumes.collect(),
            gap: 0.into(),
        }
    }

    pub fn gap(self) -> Option<f64> {
        Some(f64::from_bits(self.gap.into_inner())).filter(|&gap| gap > 0.0)
    }
}

/// A column, with the raised G at each end.
#[derive(Clone, Copy)]
struct Entry(Column, [f64; 2]);

impl Entry {
    /// The two ends, and bounds on the rates there.
    #[inline]
    fn rates(&self, (size, values): Stakes, m: f64) -> [f64; 4] {
        let gain = raise(self.0.of(values) - m);
        [
            self.0.lo,
            self.0.hi,
            size.hi * self.1[0] + gain,
            size.hi * self.1[1] + gain,
        ]
    }

    /// For a convex f: a bound on `f(t) - m t`, which is greatest at an end. The margin does not
    /// cover underflow, so there the result is rounded up. The rate is greatest at u.
    #[inline]
    fn end(&self, stakes: Stakes, m: f64) -> f64 {
        let [lo, hi, low, high] = self.rates(stakes, m);
        let most = greatest(lo * low, hi * high);
        if most.abs() <= f64::MIN_POSITIVE {
            f64::from(hi > 0.0 && high > 0.0) * 5e-308
        } else {
            most
        }
    }

    /// For a concave f: the t at which `f(t) - m t` is greatest, and a bound on that value.
    /// With x the rate at an end e, the function is at most `t (x - |w| log(t / e))`. That has the
    /// slope `x - |w|` at e, and its peak is `|w| t` at `t = e exp(x / |w| - 1)`.
    #[inline(always)]
    fn peak(&self, stakes @ (size, _): Stakes, m: f64) -> (f64, f64) {
        let within = |t: Interval| (t.hi, raise((size * t).hi));
        match self.rates(stakes, m) {
            [_, 0.0, ..] => (0.0, 0.0),
            [lo, _, low, _] if low <= size.lo => (lo, lo * low),
            [_, hi, _, high] if high >= size.hi => (hi, hi * high),
            [_, hi, _, high] => {
                within(point(hi) * point((point(high) / size - Interval::ONE).hi).exp())
            }
        }
    }
}

/// A row with its logs taken, for all steps and weights of one sign.
pub struct Terms<'a> {
    entries: Vec<Entry>,
    /// The sign of `s w`: f is convex if it is `Greater`, and concave if it is `Less`.
    curve: Ordering,
    setting: &'a Setting,
}

impl<'a> Terms<'a> {
    /// A linear f uses nothing of the setting, and a concave one does not use c.
    pub fn new(row: &Row, curve: Ordering, setting: &'a Setting) -> Self {
        let lump = Column {
            cell: u32::MAX,
            lo: 0.0,
            hi: least(row.rest, 1.0),
        };
        let empty = Self {
            entries: Vec::new(),
            curve,
            setting,
        };
        Self {
            entries: row
                .columns
                .iter()
                .chain([&lump])
                .map(|&column| empty.entry(column))
                .collect(),
            ..empty
        }
    }

    #[inline]
    fn entry(&self, column: Column) -> Entry {
        let log = |t: f64| match self.curve {
            Ordering::Equal => 0.0,
            Ordering::Greater => {
                (log_at(add_up(t, self.setting.c)) - column.of(&self.setting.volumes)).hi
            }
            Ordering::Less => (column.of(&self.setting.volumes) - log_at(t)).hi,
        };
        Entry(
            column,
            [
                raise(greatest(-1e3, log(column.lo))),
                raise(greatest(-1e3, log(column.hi))),
            ],
        )
    }

    /// The bound of the multiplier m. Overflow, and NaN, give infinity.
    fn dual(&self, stakes @ (size, _): Stakes, m: f64) -> f64 {
        let sum = |block: &[Entry]| match self.curve {
            Ordering::Less => block.iter().map(|entry| entry.peak(stakes, m).1).sum(),
            _ => block.iter().map(|entry| entry.end(stakes, m)).sum(),
        };
        // With a weight, this covers all underflow, and a `|w|` too small to be known to 1 ulp.
        let floor = if size.is_zero() { 0.0 } else { 1e-300 };
        let bound = add_up(m, self.entries.chunks(BLOCK).map(sum).fold(floor, add_up));
        if bound.is_finite() && size.hi <= HUGE {
            bound
        } else {
            INF
        }
    }

    /// The bound of a best multiplier. Any multiplier is sound, so the search need not be.
    pub fn best(&self, stakes: Stakes) -> f64 {
        self.dual(
            stakes,
            if self.curve.is_lt() {
                self.bisect(stakes)
            } else {
                self.select(stakes)
            },
        )
    }

    /// Fills the columns by falling slope of their chords, and returns the slope where mass runs out.
    fn select(&self, (size, values): Stakes) -> f64 {
        let chord = |&Entry(column @ Column { lo, hi, .. }, [low, high]): &Entry| {
            (
                column.of(values)
                    + size.hi * (high + least(greatest(lo * (high - low) / (hi - lo), 0.0), 1.0)),
                hi - lo,
            )
        };
        let mut chords = Vec::from_iter(
            self.entries
                .iter()
                .filter(|entry| entry.0.hi > 0.0)
                .map(chord),
        );
        let (mut open, mut spare) = (
            &mut chords[..],
            1.0 - self.entries.iter().map(|entry| entry.0.lo).sum::<f64>(),
        );
        while let half @ 1.. = open.len() / 2 {
            open.select_nth_unstable_by(half, |a, b| b.0.total_cmp(&a.0));
            let (steep, flat) = open.split_at_mut(half);
            let room: f64 = steep.iter().map(|chord| chord.1).sum();
            (open, spare) = if room >= spare {
                (steep, spare)
            } else {
                (flat, spare - room)
            };
        }
        open.first().map_or(0.0, |chord| chord.0)
    }

    /// Finds the m at which the peaks' masses sum to 1. A peak leaves u at `m = f'(u)`, and falls
    /// by a factor e for each further `|w|`.
    fn bisect(&self, stakes @ (size, _): Stakes) -> f64 {
        let turns = self
            .entries
            .iter()
            .filter(|entry| entry.0.hi > 0.0)
            .map(|entry| entry.rates(stakes, size.hi)[3]);
        let (lo, hi) = (
            turns.clone().fold(INF, f64::min),
            turns.fold(-INF, f64::max) + 60.0 * size.hi,
        );
        let heavy = |m| {
            self.entries
                .iter()
                .map(|entry| entry.peak(stakes, m).0)
                .sum::<f64>()
                > 1.000_000_000_000_1
        };
        let halve = |(lo, hi), m| if heavy(m) { (m, hi) } else { (lo, m) };
        (0..60)
            .fold((lo, hi), |(lo, hi), _| halve((lo, hi), lo.midpoint(hi)))
            .1
    }

    /// The bound less the value at the extreme point. All columns but the pivot sit where they
    /// attain their maximum, so only the pivot loses anything.
    fn gap(&self, stakes: Stakes, m: f64, pivot: u32) -> f64 {
        let Some(own) = self.entries.iter().find(|entry| entry.0.cell == pivot) else {
            return 0.0;
        };
        let mass = |entry: &Entry| {
            let [lo, hi, low, high] = entry.rates(stakes, m);
            let tie = 1e-9
                * (1.0 + m.abs())
                * if entry.0.cell < pivot {
                    lo - hi
                } else {
                    hi - lo
                };
            if hi * high - lo * low > tie { hi } else { lo }
        };
        let t = (1.0 + mass(own) - self.entries.iter().map(mass).sum::<f64>())
            .clamp(own.0.lo, own.0.hi);
        own.end(stakes, m) - t * self.entry(Column { lo: t, ..own.0 }).rates(stakes, m)[2]
    }

    /// R7, and the bound of a witness.
    pub fn r7_witness(&mut self, witness: &Witness, stakes: Stakes) -> Result<f64> {
        if let (&Witness::Extreme(m, pivot), Ordering::Greater) = (witness, self.curve) {
            self.setting
                .gap
                .fetch_max(greatest(self.gap(stakes, m, pivot), 0.0).to_bits(), Relaxed);
        }
        let &Branch {
            column,
            at,
            ref below,
            ref above,
        } = match witness {
            Witness::Multiplier(m) | Witness::Extreme(m, _) => return Ok(self.dual(stakes, *m)),
            Witness::Branch(branch) => &**branch,
        };
        // A column that is not listed is part of the lumped one, the last, which stays uncut.
        let listed = self.entries.iter().position(|entry| entry.0.cell == column);
        let (index, mut most) = (listed.unwrap_or(self.entries.len() - 1), -INF);
        let whole @ Entry(Column { cell, lo, hi }, _) = self.entries[index];
        let reason = format_args!("cuts column {column} at {at:?}, outside [{lo:?}, {hi:?}]");
        Rule::Witness.require(listed.is_none() || lo <= at && at <= hi, reason)?;
        for (lo, hi, half) in [(lo, at, below), (at, hi, above)] {
            self.entries[index] = listed.map_or(whole, |_| self.entry(Column { cell, lo, hi }));
            most = greatest(most, self.r7_witness(half, stakes)?);
        }
        self.entries[index] = whole;
        Ok(most)
    }
}
