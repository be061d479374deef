//! The sum of section 7.1, arranged for speed.
//!
//! The contract: the result is a patch of the sum, over every choice of one weight on each axis, of the
//! product of those weights and their entry of [`Coefficients`]. The tests have that sum as a plain loop.
//!
//! It is taken one axis at a time. A function of some states has many parts that are 0, or are copies of
//! others, and those are neither stored nor computed.

use super::coefficients::{Coefficients, line_length};
use super::dot::dot;
use super::vector_dot::PackedLists;
use super::weights::weights;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::patch::{Layout, Part, Patch};
use crate::arithmetic::uses::Uses;
use crate::error::Result;
use crate::file::limits;
use crate::model::grid::Grid;
use crate::system::step::Step;
use std::sync::Arc;

/// The stored part that has this one's value, for a function of `uses`. It is `None` for a derivative
/// that is 0.
fn source(layout: Layout, part: Part, uses: Uses) -> Option<Part> {
    match part {
        Part::Value => Some(part),
        Part::First(axis) | Part::Second(axis) => uses.has(axis).then_some(part),
        Part::Corner(corner) => Some(Part::Corner(layout.twin(corner, uses))),
    }
}

fn is_stored(layout: Layout, part: Part, uses: Uses) -> bool {
    source(layout, part, uses) == Some(part)
}

/// The product rule: this part of `f g` is the sum of the products of these parts of f and of g.
fn product_rule(part: Part) -> Vec<[Part; 2]> {
    match part {
        Part::Value | Part::Corner(_) => vec![[part, part]],
        Part::First(_) => vec![[part, Part::Value], [Part::Value, part]],
        Part::Second(axis) => {
            let cross = [Part::First(axis), Part::First(axis)];
            vec![[part, Part::Value], cross, cross, [Part::Value, part]]
        }
    }
}

/// The weights of one axis, part by part.
#[derive(PartialEq)]
pub struct PackedWeights {
    /// The position of each weight's coefficient.
    positions: Vec<usize>,
    /// For each stored part, that part of each weight.
    parts: PackedLists,
    uses: Uses,
}

impl PackedWeights {
    pub fn new(step: &Step, axis: usize) -> Self {
        let marginal = &step.marginals[axis];
        let weights = weights(marginal, step.scale());
        let layout = step.frame.layout();
        let uses = marginal.uses();
        let list = |part| {
            if is_stored(layout, part, uses) {
                weights.iter().map(|weight| weight.patch[part]).collect()
            } else {
                Vec::new()
            }
        };
        let positions = weights
            .iter()
            .map(|weight| weight.coefficient.position(&step.grid.axes[axis]));
        Self {
            positions: positions.collect(),
            parts: PackedLists::new(layout.parts().map(list).collect()),
            uses,
        }
    }
}

/// The sums over the first axes: one patch for each choice of weights on the others, with the next axis
/// fastest.
struct PartialSums {
    layout: Layout,
    uses: Uses,
    /// For each stored part, that part of each sum.
    parts: Vec<Vec<Interval>>,
}

impl PartialSums {
    fn count(&self) -> usize {
        self.parts[self.layout.position(Part::Value)].len()
    }

    /// Sums over one more axis.
    fn times(&self, weights: &PackedWeights) -> Self {
        let uses = self.uses | weights.uses;
        let list = |part| {
            if is_stored(self.layout, part, uses) {
                self.part_times(weights, part)
            } else {
                Vec::new()
            }
        };
        Self {
            layout: self.layout,
            uses,
            parts: self.layout.parts().map(list).collect(),
        }
    }

    fn part_times(&self, weights: &PackedWeights, part: Part) -> Vec<Interval> {
        let layout = self.layout;
        let mut factors = Vec::new();
        for [of_weight, of_sum] in product_rule(part) {
            if let Some(of_weight) = source(layout, of_weight, weights.uses)
                && let Some(of_sum) = source(layout, of_sum, self.uses)
            {
                let weights = &weights.parts.lists[layout.position(of_weight)];
                factors.push([weights, &self.parts[layout.position(of_sum)]]);
            }
        }
        let sum = |start: usize| {
            let terms = factors.iter();
            terms
                .map(|[weights, sums]| dot(weights, &sums[start..]))
                .sum()
        };
        // An axis with no weights has no sums before it either.
        let starts = (0..self.count()).step_by(weights.positions.len().max(1));
        starts.map(sum).collect()
    }

    /// Sums over all the remaining axes. That leaves one sum, or none if some axis has no weights.
    fn finish(mut self, later: &[Arc<PackedWeights>]) -> Patch {
        for weights in later {
            self = self.times(weights);
        }
        Patch::from_parts(self.layout, |part| {
            source(self.layout, part, self.uses)
                .and_then(|stored| self.parts[self.layout.position(stored)].first().copied())
                .unwrap_or(Interval::ZERO)
        })
    }

    /// Some of the sums.
    fn select(&self, numbers: &[usize]) -> Self {
        let list = |all: &Vec<Interval>| {
            if all.is_empty() {
                Vec::new()
            } else {
                numbers.iter().map(|&number| all[number]).collect()
            }
        };
        Self {
            layout: self.layout,
            uses: self.uses,
            parts: self.parts.iter().map(list).collect(),
        }
    }
}

/// The lines of coefficients along the first axis that a step's other weights choose, with the second
/// axis fastest.
fn chosen_lines(grid: &Grid, weights: &[Arc<PackedWeights>], layout: Layout) -> Result<Vec<usize>> {
    let mut lines = vec![0];
    for (axis, weights) in grid.axes.iter().zip(weights).skip(1).rev() {
        let length = line_length(axis);
        let within = |line: usize| weights.positions.iter().map(move |own| line * length + own);
        lines = lines.into_iter().flat_map(within).collect();
    }
    limits::SUMS.check(lines.len() * layout.count())?;
    Ok(lines)
}

/// The patch of the integral of `p W` for each of some steps, given their weights by axis. Neighbours
/// with the same weights on the first axis share the sums over it, which are most of the work.
pub fn contract(
    grid: &Grid,
    steps: &[&[Arc<PackedWeights>]],
    coefficients: &Coefficients,
    frame: &Frame,
) -> Result<Vec<Patch>> {
    let layout = frame.layout();
    let length = line_length(&grid.axes[0]);
    let mut patches = Vec::new();
    for group in steps.chunk_by(|a, b| Arc::ptr_eq(&a[0], &b[0]) || a[0] == b[0]) {
        let first = &group[0][0];
        let sum_first_axis = |lines: &[usize]| {
            let starts: Vec<_> = lines.iter().map(|line| line * length).collect();
            PartialSums {
                layout,
                uses: first.uses,
                parts: (first.parts).apply(&coefficients.entries, &starts, &first.positions),
            }
        };
        if let [alone] = group {
            let lines = chosen_lines(grid, alone, layout)?;
            patches.push(sum_first_axis(&lines).finish(&alone[1..]));
            continue;
        }
        let mut shared = SharedLines::new(coefficients.entries.len() / length);
        let mut choices = Vec::new();
        for weights in group {
            choices.push(shared.add(chosen_lines(grid, weights, layout)?));
        }
        limits::SUMS.check(shared.lines.len() * layout.count())?;
        let sums = sum_first_axis(&shared.lines);
        for (weights, choice) in group.iter().zip(&choices) {
            patches.push(sums.select(choice).finish(&weights[1..]));
        }
    }
    Ok(patches)
}

/// The lines that any step of a group chooses, each once.
struct SharedLines {
    lines: Vec<usize>,
    /// For each line of the coefficients, its place in `lines`.
    places: Vec<usize>,
}

impl SharedLines {
    const ABSENT: usize = usize::MAX;

    fn new(all_lines: usize) -> Self {
        Self {
            lines: Vec::new(),
            places: vec![Self::ABSENT; all_lines],
        }
    }

    /// Adds some lines, and returns their places.
    fn add(&mut self, lines: Vec<usize>) -> Vec<usize> {
        let place = |line: usize| {
            if self.places[line] == Self::ABSENT {
                self.places[line] = self.lines.len();
                self.lines.push(line);
            }
            self.places[line]
        };
        lines.into_iter().map(place).collect()
    }
}
