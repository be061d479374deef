//! T3: a table of `E f(z + Y)`, for one draw along one axis.

use super::lattice::{Span, Table};
use super::weights::Tails;
use crate::method::surface::{Slots, greater};
use entrocert_abstraction::internal::vectorised;

/// The outputs that are summed side by side.
const BLOCK: usize = 32;

/// The rows of a stencil. Each of the first eight is followed by its twin for a negative factor.
#[derive(Clone, Copy)]
enum Row {
    /// The weight of the number at an edge with no jump.
    Node = 0,
    /// The weight of the number just below an edge.
    Below = 2,
    /// The weight of the number just above an edge.
    Above = 4,
    /// What a fall of the slope adds to the sag.
    Kink = 6,
    /// What a jump adds to the sag.
    Jump = 8,
}
const ROWS: usize = 10;

/// One pass of smoothing. Lengths are in steps of its output.
pub(super) struct Smoothing {
    axis: usize,
    /// The length of one cell of the input.
    ratio: i64,
    /// The nodes of the output.
    nodes: Span,
    /// The offsets, of an edge from a node, at which the edge counts.
    offsets: Span,
    /// For each row, its weights from the last offset to the first, with a block of zeros at each end.
    weights: Vec<f64>,
    /// The mass below and above each offset, from the first to the last.
    tails: Vec<[f64; 2]>,
    /// What each weight of a bounded law moves outward by, since its zeros are not exact.
    doubt: f64,
}

/// A number of the input, times one row of the stencil.
struct Term {
    edge: i64,
    row: usize,
    factor: f64,
}

#[derive(Default)]
struct Scratch {
    values: Vec<Term>,
    bends: Vec<Term>,
    sags: Vec<f64>,
}

impl Smoothing {
    /// For an input with the edges `input`, each `ratio` steps from the next.
    pub fn new(axis: usize, law: &Tails, ratio: i64, input: Span, nodes: Span, slack: f64) -> Self {
        let possible = Span {
            first: input.first * ratio - nodes.last - 2,
            last: input.last * ratio - nodes.first + 2,
        };
        let offsets = Self::reach(law, ratio).within(possible);
        let (count, cell) = (offsets.cells() + 1, ratio as f64);
        let doubt = if law.is_bounded() { 1e-3 * slack } else { 0.0 };
        let mut weights = vec![0.0; ROWS * (count + 2 * BLOCK)];
        for (place, offset) in (offsets.first..=offsets.last).rev().enumerate() {
            let y = offset as f64;
            let (below, above) = (law.ends(y - cell, y)[1], law.ends(y, y + cell)[0]);
            let [kink, jump] = law.bends(y);
            let twins = |weight: f64| [weight + doubt, greater(weight - doubt, 0.0)];
            let rows = [
                twins(below + above),
                twins(below),
                twins(above),
                [kink.hi, kink.lo],
                [jump.hi, jump.lo],
            ];
            for (row, weight) in rows.into_iter().flatten().enumerate() {
                weights[row * (count + 2 * BLOCK) + BLOCK + place] = weight;
            }
        }
        let tails = |offset| [law.below(offset as f64), law.above(offset as f64)];
        Self {
            axis,
            ratio,
            nodes,
            offsets,
            weights,
            tails: (offsets.first..=offsets.last).map(tails).collect(),
            doubt,
        }
    }

    /// The offsets at which an edge can count.
    pub fn reach(law: &Tails, ratio: i64) -> Span {
        let (reach, far) = (law.reach(), 1e15);
        Span {
            first: reach.lo.clamp(-far, far).floor() as i64 - ratio - 1,
            last: reach.hi.clamp(-far, far).ceil() as i64 + ratio + 1,
        }
    }

    pub fn apply(&self, table: &Table) -> Table {
        let (slots, first) = (&table.layout.axes[self.axis], table.first[self.axis]);
        table.map_lines(self.axis, self.nodes, |line, out, scratch| {
            self.line(line, slots, first, out, scratch);
        })
    }

    fn line(
        &self,
        line: &[f64],
        slots: &Slots,
        first: i64,
        out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        self.list_terms(line, slots, first, scratch);
        scratch.sags.resize(out.len() + 1, 0.0);
        self.sum(&scratch.values, self.nodes.first, out);
        self.sum(&scratch.bends, self.nodes.first - 1, &mut scratch.sags);
        for (value, sags) in out.iter_mut().zip(scratch.sags.windows(2)) {
            *value += greater(greater(sags[0], sags[1]), 0.0) / 8.0;
        }
        let last = first + slots.cells() as i64;
        self.add_beyond(0, first * self.ratio, line[0], out);
        self.add_beyond(1, last * self.ratio, line[line.len() - 1], out);
    }

    fn list_terms(&self, line: &[f64], slots: &Slots, first: i64, scratch: &mut Scratch) {
        let Scratch { values, bends, .. } = scratch;
        values.clear();
        bends.clear();
        let (cells, per_step) = (slots.cells(), 1.0 / self.ratio as f64);
        let mut slope_before = 0.0;
        for index in 0..=cells {
            let edge = (first + index as i64) * self.ratio;
            let add = |terms: &mut Vec<Term>, row: Row, factor: f64| {
                if factor != 0.0 {
                    let row = row as usize + usize::from(factor < 0.0);
                    terms.push(Term { edge, row, factor });
                }
            };
            let (below, above) = slots.around(index);
            let (left, right) = (line[below], line[above]);
            if index == 0 {
                add(values, Row::Above, right);
            } else if index == cells {
                add(values, Row::Below, left);
            } else if left == right {
                add(values, Row::Node, left);
            } else {
                add(values, Row::Below, left);
                add(values, Row::Above, right);
                add(bends, Row::Jump, right - left);
            }
            let slope = if index < cells {
                (line[above + 1] - right) * per_step
            } else {
                0.0
            };
            add(bends, Row::Kink, slope_before - slope);
            slope_before = slope;
        }
    }

    /// Sets `out[i]` to the sum of the terms, as seen from the node `first + i`.
    fn sum(&self, terms: &[Term], first: i64, out: &mut [f64]) {
        let stride = self.weights.len() / ROWS;
        vectorised(
            #[inline(always)]
            || {
                let (mut from, mut to) = (0, 0);
                for (block, out) in out.chunks_mut(BLOCK).enumerate() {
                    let node = first + (block * BLOCK) as i64;
                    let (low, high) = (node + self.offsets.first, node + self.offsets.last);
                    from += terms[from..].partition_point(|term| term.edge < low);
                    to += terms[to..].partition_point(|term| term.edge < high + BLOCK as i64);
                    let mut sums = [0.0; BLOCK];
                    for term in &terms[from..to] {
                        let start = term.row * stride + (BLOCK as i64 + high - term.edge) as usize;
                        let weights = &self.weights[start..start + BLOCK];
                        for lane in 0..BLOCK {
                            sums[lane] += term.factor * weights[lane];
                        }
                    }
                    out.copy_from_slice(&sums[..out.len()]);
                }
            },
        );
    }

    /// Adds the constant `value` that lies below `edge` (side 0), or above it (side 1).
    fn add_beyond(&self, side: usize, edge: i64, value: f64, out: &mut [f64]) {
        if value == 0.0 {
            return;
        }
        for (node, out) in (self.nodes.first..).zip(out) {
            let offset = edge - node;
            *out += if offset < self.offsets.first {
                [0.0, value][side]
            } else if offset > self.offsets.last {
                [value, 0.0][side]
            } else {
                let mass = self.tails[(offset - self.offsets.first) as usize][side];
                value * mass + value.abs() * self.doubt
            };
        }
    }
}
