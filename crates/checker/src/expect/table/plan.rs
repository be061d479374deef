//! T2: which nodes each step of a recipe keeps, and running those steps.
//!
//! Each step bounds its function on the whole space, whatever nodes it keeps. So the choice of nodes decides only
//! how tight T is: it follows the recipe wherever it is looked up.

use super::first_table::{FirstAxis, Values, first_table};
use super::lattice::{Extent, Table};
use super::recipe::{Operation, Recipe};
use super::rounding::power_of_two;
use super::shear::Shear;
use super::smooth::Smoothing;
use crate::arithmetic::interval::{Interval, point, span};
use crate::error::Result;
use crate::file::decimal::enclose;
use crate::file::limits;

/// No lattice reaches further from 0, so that sums of nodes are exact, as doubles too.
const FARTHEST: f64 = power_of_two(45);

/// The last node of a step stands for all that lies beyond, and a join spreads it to the next. So this many are
/// kept on each side of those that are wanted.
const MARGIN: Interval = Interval { lo: -2.0, hi: 2.0 };

enum Pass {
    Smooth(Box<Smoothing>),
    Shear(Shear),
}

pub struct Plan {
    first: Vec<FirstAxis>,
    /// It is `None` if a law is too sharp for plain doubles.
    passes: Option<Vec<Pass>>,
    /// About how many nodes T has.
    pub nodes: usize,
}

/// The result of a plan.
pub struct Smoothed {
    pub top: f64,
    /// T. It is joined and stored in the order of its axes, and is constant across its outermost cells. It is
    /// `None` if its numbers are too large for plain doubles.
    pub table: Option<Table>,
}

impl Plan {
    /// `looked_up` has, for each axis, the part of T's lattice that matters.
    pub fn new(recipe: &Recipe, looked_up: &[Interval]) -> Result<Self> {
        let mut extents = Vec::from_iter(recipe.first.iter().map(|axis| axis.extent()));
        let mut passes = Vec::new();
        for (operation, wanted) in recipe.operations.iter().zip(wanted(recipe, looked_up)) {
            passes.push(match *operation {
                Operation::Smooth {
                    axis,
                    ref law,
                    ratio,
                } => {
                    let input = extents[axis];
                    let varies = as_span(input) * point(ratio as f64) - law.reach();
                    extents[axis] = keep(wanted[axis], varies)?;
                    limits::TABLE_AXIS.check(input.cells().saturating_mul(ratio as usize))?;
                    let smoothing = Smoothing::new(axis, law, ratio, input, extents[axis]);
                    smoothing.map(|smoothing| Pass::Smooth(Box::new(smoothing)))
                }
                Operation::Shear {
                    axis,
                    lead,
                    ref slope,
                } => {
                    // The outermost layers of an axis that is not held have just the outside value.
                    let held = recipe.first[lead].held;
                    let varies = if held {
                        Interval::WHOLE
                    } else {
                        as_span(extents[lead])
                    };
                    extents[lead] = keep(wanted[lead], varies)?;
                    let varies = as_span(extents[axis]) - enclose(slope) * as_span(extents[lead]);
                    extents[axis] = keep(wanted[axis], varies)?;
                    let shear = Shear::new(axis, lead, slope, extents[axis], extents[lead]);
                    Some(Pass::Shear(shear))
                }
            });
            limits::TABLE.check(nodes(&extents))?;
        }
        Ok(Self {
            first: recipe.first.clone(),
            passes: passes.into_iter().collect(),
            nodes: nodes(&extents),
        })
    }

    pub fn run(&self, values: Values) -> Result<Smoothed> {
        let first = first_table(&self.first, values)?;
        Ok(Smoothed {
            top: first.top(),
            table: self.smooth(first)?,
        })
    }

    fn smooth(&self, mut table: Table) -> Result<Option<Table>> {
        let Some(passes) = &self.passes else {
            return Ok(None);
        };
        for pass in passes {
            if !table.is_moderate() {
                return Ok(None);
            }
            table = match pass {
                Pass::Smooth(smoothing) => smoothing.apply(&table)?,
                Pass::Shear(shear) => shear.apply(&table)?,
            };
        }
        table.is_moderate().then(|| table.finished()).transpose()
    }
}

/// For each operation, the part of each axis of its output that later ones look at.
fn wanted(recipe: &Recipe, looked_up: &[Interval]) -> Vec<Vec<Interval>> {
    // An operation reads up to a step further than it keeps, for rounding to nodes, and one more for a sag.
    let read = |wanted: Interval| wanted + MARGIN + MARGIN;
    let mut wanted = looked_up.to_vec();
    let mut all = Vec::new();
    for operation in recipe.operations.iter().rev() {
        all.push(wanted.clone());
        match *operation {
            Operation::Smooth {
                axis,
                ref law,
                ratio,
            } => wanted[axis] = (read(wanted[axis]) + law.reach()) / point(ratio as f64) + MARGIN,
            Operation::Shear {
                axis,
                lead,
                ref slope,
            } => {
                wanted[lead] = read(wanted[lead]);
                wanted[axis] = read(wanted[axis]) + enclose(slope) * wanted[lead];
            }
        }
    }
    all.reverse();
    all
}

/// The nodes that are wanted, but not those where the function has stopped varying.
fn keep(wanted: Interval, varies: Interval) -> Result<Extent> {
    let kept = wanted.clip(varies.lo, varies.hi).clip(-FARTHEST, FARTHEST) + MARGIN;
    let extent = Extent {
        first: kept.lo.floor() as i64,
        last: kept.hi.ceil() as i64,
    };
    limits::TABLE_AXIS.check(extent.cells())?;
    Ok(extent)
}

fn as_span(extent: Extent) -> Interval {
    span(extent.first as f64, extent.last as f64)
}

fn nodes(extents: &[Extent]) -> usize {
    (extents.iter()).fold(1, |count, extent| count.saturating_mul(extent.nodes()))
}
