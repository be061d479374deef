//! T3: smoothing a table along one axis. The result is at least `g(z) = E f(z + Y)`, for every z.
//!
//! Lengths are in steps of the output's lattice. For an edge e of the input and a node z of the output, `y = e - z`
//! is the value of Y that takes the one to the other.

use super::lattice::{Extent, LatticeAxis, Table};
use super::rounding::{WIDENING, greatest_of, times_up};
use super::stencil::{Source, Stencil, TILE};
use super::weights::Weigher;
use crate::arithmetic::interval::{Interval, add_up, greatest, point, span};
use crate::error::Result;
use crate::model::law::pieces::Flank;
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// All that does not depend on the table's numbers.
pub struct Smoothing {
    axis: usize,
    /// The output's steps in one cell of the input.
    ratio: i64,
    output: Extent,
    /// The weights in g of the input's first and last number, on all that lies beyond them.
    before: Stencil,
    after: Stencil,
    /// The weights in g of a number on the cell below its edge, on the cell above, and on both.
    below: Stencil,
    above: Stencil,
    both: Stencil,
    /// The weights in 8 times the sag of a jump, and of a fall in the difference across a cell of the input.
    jump: Stencil,
    bend: Stencil,
    /// The chance of getting past the input's first edge from the output's first node, and likewise at the last.
    past_first: Interval,
    past_last: Interval,
}

/// The sources of one line for each stencil, and its sums.
#[derive(Default)]
struct Room {
    below: Vec<Source>,
    above: Vec<Source>,
    both: Vec<Source>,
    jumps: Vec<Source>,
    bends: Vec<Source>,
    values: Vec<f64>,
    sags: Vec<f64>,
}

/// Something for each y of a range, in the order of rising offsets `-y`.
fn by_offset<T: Send>(ys: &RangeInclusive<i64>, f: impl Fn(f64) -> T + Sync) -> Vec<T> {
    let offsets = -ys.end()..=-ys.start();
    let offsets = Vec::from_iter(offsets).into_par_iter().with_min_len(64);
    offsets.map(|offset| f(-offset as f64)).collect()
}

impl Smoothing {
    /// `input` is in the input's own steps. Gives `None` if a weight is too large for plain doubles.
    pub fn new(
        axis: usize,
        law: &Weigher,
        ratio: i64,
        input: Extent,
        output: Extent,
    ) -> Option<Self> {
        let cell = ratio as f64;
        let first_edge = input.first * ratio;
        let last_edge = input.last * ratio;

        // The values of y that occur are listed if they are near the law's mass. The others are in `far`.
        let all = first_edge - output.last..=last_edge - output.first;
        let reach = law.reach();
        let low = (reach.lo.floor() as i64 - ratio - 2).clamp(*all.start(), *all.end());
        let high = (reach.hi.ceil() as i64 + ratio + 2).clamp(low, *all.end());
        let near = low..=high;
        let far_left = (*all.start() < low).then(|| span(*all.start() as f64, (low - 1) as f64));
        let far_right = (high < *all.end()).then(|| span((high + 1) as f64, *all.end() as f64));

        // Each edge near a node gives it two terms at the most, and each stencil one for what is far.
        let edges = input.nodes().min(((high - low) / ratio) as usize + 1);
        let terms = 2 * edges + 8;
        let stencil = |ys: &RangeInclusive<i64>, weights: Vec<Interval>, far| {
            Stencil::new(-ys.end(), &weights, far, terms)
        };

        let beyond = |edge: i64, flank| {
            let ys = edge - output.last..=edge - output.first;
            stencil(&ys, by_offset(&ys, |y| law.tail(flank, y)), 0.0)
        };

        // The cell above an edge is the span from y, and the cell below is the span from `y - ratio`.
        let spans = by_offset(&(low - ratio..=high), |y| law.ends(y, y + cell));
        let pairs = spans.iter().zip(&spans[ratio as usize..]);
        let above = Vec::from_iter(pairs.clone().map(|(above, _)| above.lower));
        let below = Vec::from_iter(pairs.map(|(_, below)| below.upper));
        let both = below.iter().zip(&above).map(|(&a, &b)| a + b).collect();
        // A weight is at most the mass of the edge's two cells.
        let far_mass = greatest(
            far_left.map_or(0.0, |ys| law.tail(Flank::Left, ys.hi + cell).hi),
            far_right.map_or(0.0, |ys| law.tail(Flank::Right, ys.lo - cell).hi),
        );

        // On the cell from z to z + 1, `e - z` runs from y down to y - 1.
        let sag = |ys: Interval| law.sag(ys - span(0.0, 1.0) + WIDENING);
        let sags = by_offset(&near, |y| sag(point(y)));
        let jump = sags.iter().map(|sag| sag.of_jump).collect();
        let bend = sags.iter().map(|sag| sag.of_bend / point(cell)).collect();
        let far_sags = [far_left, far_right].into_iter().flatten().map(sag);
        let far_sag = far_sags.fold(0.0, |most, sag| {
            greatest(most, sag.of_jump.hull(sag.of_bend).abs().hi)
        });

        Some(Self {
            axis,
            ratio,
            output,
            before: beyond(first_edge, Flank::Left)?,
            after: beyond(last_edge, Flank::Right)?,
            below: stencil(&near, below, far_mass)?,
            above: stencil(&near, above, far_mass)?,
            both: stencil(&near, both, far_mass)?,
            jump: stencil(&near, jump, far_sag)?,
            bend: stencil(&near, bend, far_sag)?,
            past_first: law.tail(Flank::Right, (first_edge - output.first) as f64),
            past_last: law.tail(Flank::Left, (last_edge - output.last) as f64),
        })
    }

    /// The table must have the extent that was given as `input`.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let input = &table.axes[self.axis];
        let output = LatticeAxis::joined(self.output);
        table.map_lines(self.axis, output, |room: &mut Room, old, new| {
            self.sum_values(input, old, room);
            self.sum_sags(input, old, room);
            // A chord through these lies above g, since g is at most its sag above its own chord.
            let sags = &room.sags[..self.output.cells()];
            for (node, (number, &value)) in new.iter_mut().zip(&room.values).enumerate() {
                let lower_cell = sags[node.saturating_sub(1)];
                let upper_cell = sags[node.min(sags.len() - 1)];
                *number = add_up(value, greatest(greatest(lower_cell, upper_cell), 0.0) / 8.0);
            }
            self.cover_beyond(old, new);
        })
    }

    fn source(&self, edge: i64, value: f64) -> Source {
        Source {
            node: edge * self.ratio,
            value,
        }
    }

    /// Lists a source, unless it adds nothing.
    #[inline]
    fn list(&self, sources: &mut Vec<Source>, edge: i64, value: f64) {
        if value != 0.0 {
            sources.push(self.source(edge, value));
        }
    }

    fn clear(&self, sums: &mut Vec<f64>) {
        sums.clear();
        sums.resize(self.output.nodes().next_multiple_of(TILE), 0.0);
    }

    /// Upper bounds of g at the nodes.
    fn sum_values(&self, input: &LatticeAxis, line: &[f64], room: &mut Room) {
        let Extent { first, last } = input.extent;
        let first_number = line[0];
        let last_number = line[line.len() - 1];
        room.below.clear();
        room.above.clear();
        room.both.clear();
        self.list(&mut room.above, first, first_number);
        for (edge, slots) in (first + 1..last).zip(&input.slots[1..]) {
            let below = line[slots.below];
            let above = line[slots.above];
            if below == above {
                self.list(&mut room.both, edge, below);
            } else {
                self.list(&mut room.below, edge, below);
                self.list(&mut room.above, edge, above);
            }
        }
        self.list(&mut room.below, last, last_number);

        self.clear(&mut room.values);
        for (stencil, sources) in [
            (&self.before, &[self.source(first, first_number)][..]),
            (&self.after, &[self.source(last, last_number)]),
            (&self.below, &room.below),
            (&self.above, &room.above),
            (&self.both, &room.both),
        ] {
            stencil.spread(sources, self.output.first, &mut room.values);
        }
    }

    /// Upper bounds of the sum of `J E - S D`, for the cell above each node.
    fn sum_sags(&self, input: &LatticeAxis, line: &[f64], room: &mut Room) {
        room.jumps.clear();
        room.bends.clear();
        // At least the difference across the cell below the edge. Beyond the ends there is none.
        let mut rise_below = 0.0;
        for (k, slots) in input.slots.iter().enumerate() {
            let edge = input.extent.first + k as i64;
            let here = line[slots.above];
            let next = input.slots.get(k + 1).map_or(here, |next| line[next.below]);
            // The rounding of J is one of those that a stencil allows for.
            self.list(&mut room.jumps, edge, here - line[slots.below]);
            // D is not negative, so an upper bound of -S will do.
            self.list(
                &mut room.bends,
                edge,
                add_up(rise_below, add_up(here, -next)),
            );
            rise_below = add_up(next, -here);
        }
        self.clear(&mut room.sags);
        self.jump
            .spread(&room.jumps, self.output.first, &mut room.sags);
        self.bend
            .spread(&room.bends, self.output.first, &mut room.sags);
    }

    /// Raises each end of the output so that it bounds g on all that lies beyond. From there, `f(z + Y)` is f's own
    /// end unless Y gets past that end's edge, and then it is at most f's greatest number.
    fn cover_beyond(&self, old: &[f64], new: &mut [f64]) {
        let top = greatest_of(old);
        let cover = |number: &mut f64, end: f64, chance| {
            *number = greatest(*number, add_up(end, times_up(chance, add_up(top, -end))));
        };
        cover(&mut new[0], old[0], self.past_first);
        cover(
            &mut new[self.output.cells()],
            old[old.len() - 1],
            self.past_last,
        );
    }
}
