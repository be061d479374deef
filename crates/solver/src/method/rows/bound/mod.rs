//! The row bound of format section 6.1, in plain floats.
//!
//! Everything here is a maximum: a lower bound comes with its weight and values negated.

mod branch;
mod chord;
mod lanes;
mod select;
#[cfg(test)]
mod tests;
mod water_filling;

use entrocert_abstraction::Row;
use entrocert_abstraction::internal::{log, vectorised};
use entrocert_check::Witness;

/// A row, wherever it is stored.
#[derive(Clone, Copy)]
pub(crate) struct RowRef<'a> {
    pub columns: &'a [u32],
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub tail: f64,
}

impl<'a> From<&'a Row> for RowRef<'a> {
    fn from(row: &'a Row) -> Self {
        Self {
            columns: &row.columns,
            lower: &row.lower,
            upper: &row.upper,
            tail: row.tail,
        }
    }
}

/// The term `weight t log(t + shift)`, which is the same for every column.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entropy {
    pub weight: f64,
    /// The constant c. It is 0 unless the weight is positive.
    pub shift: f64,
}

impl Entropy {
    #[inline(always)]
    fn at(self, mass: f64) -> f64 {
        // The floor gives t log t its limit 0 at t = 0.
        self.weight * mass * log(lanes::max(mass + self.shift, f64::MIN_POSITIVE))
    }
}

/// The functions `f_j(t) = entropy(t) + t gains[j]`, whose sum is maximised.
#[derive(Clone, Copy)]
pub(crate) struct Summands<'a> {
    pub entropy: Entropy,
    /// By column, `W_j - weight log vol_j`.
    pub gains: &'a [f64],
    /// The gain of the lumped tail.
    pub tail_gain: f64,
}

/// A bound on a row's maximum, and its proof.
pub(crate) struct Bound {
    pub value: f64,
    pub witness: Witness,
}

/// A row beside its gains. A tail with any mass is the last entry.
#[derive(Default)]
struct Entries {
    lower: Vec<f64>,
    upper: Vec<f64>,
    gains: Vec<f64>,
}

impl Entries {
    #[inline(always)]
    fn load(&mut self, row: RowRef, summands: &Summands) {
        self.lower.clear();
        self.lower.extend_from_slice(row.lower);
        self.upper.clear();
        self.upper.extend_from_slice(row.upper);
        self.gains.clear();
        self.gains
            .extend(row.columns.iter().map(|&j| summands.gains[j as usize]));
        if row.tail > 0.0 {
            self.lower.push(0.0);
            self.upper.push(row.tail);
            self.gains.push(summands.tail_gain);
        }
    }
}

/// Buffers that one thread reuses from row to row.
#[derive(Default)]
pub(crate) struct Workspace {
    entries: Entries,
    chords: chord::Chords,
    water: water_filling::Water,
}

impl Workspace {
    /// The greatest mean of `values` over the laws in the row. The tail has the value `worst`.
    pub fn linear_max(&mut self, row: &Row, values: &[f64], worst: f64) -> f64 {
        let summands = Summands {
            entropy: Entropy::default(),
            gains: values,
            tail_gain: worst,
        };
        self.bound(row.into(), &summands, None).value
    }

    /// Bounds the maximum over the row. A convex one is refined by a tree of at most `nodes`.
    pub fn bound(&mut self, row: RowRef, summands: &Summands, nodes: Option<usize>) -> Bound {
        let root = vectorised(
            #[inline(always)]
            || self.unbranched(row, summands),
        );
        match nodes {
            Some(nodes) if summands.entropy.weight > 0.0 => {
                branch::refine(self, row.columns, summands.entropy, nodes)
            }
            _ => root,
        }
    }

    #[inline(always)]
    fn unbranched(&mut self, row: RowRef, summands: &Summands) -> Bound {
        self.entries.load(row, summands);
        let entropy = summands.entropy;
        if entropy.weight < 0.0 {
            self.water.fill(&self.entries, entropy)
        } else {
            self.chords.fill(&self.entries, entropy).bound(row.columns)
        }
    }
}
