//! T2: which steps turn the first table into T.

use super::coordinates::{Coordinates, in_cells};
use super::first_table::FirstAxis;
use super::weights::Weigher;
use crate::file::knots::TableAxis;
use crate::model::drawn_kernel::TableDraw;
use crate::model::grid::Grid;
use dashu_ratio::RBig;

/// How many times a split axis counts in the choice of a lead axis.
const SPLIT_PREFERENCE: u8 = 8;

pub enum Operation {
    /// T3. The law is in steps of the output, of which `ratio` make one step of the input.
    Smooth {
        axis: usize,
        law: Weigher,
        ratio: i64,
    },
    /// T4. The slope is in steps of the two axes, and so is at most `8 * 64` in size.
    Shear {
        axis: usize,
        lead: usize,
        slope: RBig,
    },
}

/// What is done with one set of table draws.
pub struct Recipe {
    pub first: Vec<FirstAxis>,
    pub operations: Vec<Operation>,
    /// Those of the table after the operations so far.
    pub coordinates: Coordinates,
    split: Vec<bool>,
}

/// A table draw, and its direction in cells.
struct Pending<'a> {
    draw: &'a TableDraw,
    direction: Vec<RBig>,
}

impl Pending<'_> {
    fn axes(&self) -> Vec<usize> {
        Vec::from_iter((0..self.direction.len()).filter(|&d| !self.direction[d].is_zero()))
    }
}

impl Recipe {
    /// The grid must be even, and the draws must rise in number.
    pub fn new(grid: &Grid, held: &[bool], draws: &[TableDraw], choices: &[TableAxis]) -> Self {
        let first = (0..grid.axes.len()).map(|d| FirstAxis {
            cells: grid.axes[d].cells(),
            held: held[d],
            ramp: choices[d].ramp,
        });
        let mut recipe = Self {
            first: first.collect(),
            operations: Vec::new(),
            coordinates: Coordinates::new(grid, 1),
            split: choices.iter().map(|choice| !choice.ramp).collect(),
        };

        let all = draws.iter().map(|draw| Pending {
            draw,
            direction: in_cells(grid, &draw.direction),
        });
        let moving = all.filter(|pending| !pending.axes().is_empty());
        let (mut straight, mut oblique): (Vec<_>, Vec<_>) =
            moving.partition(|pending| pending.axes().len() == 1);
        straight.sort_by_key(Pending::axes);
        for pending in &straight {
            recipe.smooth(pending, pending.axes()[0], choices);
        }
        while !oblique.is_empty() {
            let pending = oblique.remove(0);
            let lead = recipe.lead(&pending);
            for axis in pending.axes().into_iter().filter(|&axis| axis != lead) {
                let slope = &pending.direction[axis] / &pending.direction[lead];
                recipe.shear(axis, lead, &slope);
                for later in &mut oblique {
                    later.direction[axis] =
                        &later.direction[axis] - &slope * &later.direction[lead];
                }
            }
            recipe.smooth(&pending, lead, choices);
        }
        recipe
    }

    /// A shear can be undone, so no direction becomes 0, and the lead axis has an entry that is not.
    fn lead(&self, pending: &Pending) -> usize {
        let size = |d: usize| {
            let entry = &pending.direction[d];
            let count = if self.split[d] { SPLIT_PREFERENCE } else { 1 };
            entry.clone().max(-entry) * RBig::from(count)
        };
        (1..self.first.len()).fold(0, |lead, d| if size(d) > size(lead) { d } else { lead })
    }

    fn smooth(&mut self, pending: &Pending, axis: usize, choices: &[TableAxis]) {
        let refine = choices[axis].refine;
        let coefficient = &pending.direction[axis] * RBig::from(refine);
        self.operations.push(Operation::Smooth {
            axis,
            law: Weigher::new(pending.draw.law.scaled(&coefficient)),
            ratio: (refine / self.coordinates.steps[axis]) as i64,
        });
        self.coordinates.steps[axis] = refine;
        self.split[axis] = false;
    }

    fn shear(&mut self, axis: usize, lead: usize, slope: &RBig) {
        self.operations.push(Operation::Shear {
            axis,
            lead,
            slope: slope * RBig::from(self.coordinates.steps[axis])
                / RBig::from(self.coordinates.steps[lead]),
        });
        self.coordinates.shear(axis, lead, slope);
        self.split[axis] = false;
        self.split[lead] = true;
    }
}
