//! A model's kernels, costs and grid in doubles: what every step is enclosed from.

use crate::error::Error;
use crate::factor::{Factor, Masses};
use crate::lattice::Lattice;
use crate::laws::Mixture;
use crate::memo::Memo;
use crate::model::{Form, Kernel, Model, Next};
use crate::numeric::{Interval, members};
use crate::program::Program;
use std::collections::BTreeMap;

/// The most memory that the masses along single axes may keep.
const MASSES_BYTES: usize = 320 << 20;

/// A model, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Prepared<'a> {
    pub model: &'a Model,
    pub cells: Lattice,
    /// Every distinct law of one coordinate. Actions that share one also share what is built from it.
    pub factors: Vec<Factor>,
    pub start: Plan,
    pub actions: Vec<Plan>,
    pub masses: Memo<Masses>,
    /// Each cell's share of the box's volume.
    pub shares: Vec<Interval>,
}

/// A kernel and its cost, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Plan {
    /// The number of each coordinate's own law. A typed density has none.
    pub factors: Vec<usize>,
    pub joint: Option<Joint>,
    pub cost: Program,
}

#[derive(Debug)]
pub(crate) enum Joint {
    Chained(Vec<Mixture>),
    Typed(Program),
}

impl<'a> Prepared<'a> {
    /// Prepares a model. It fails if the volumes are beyond double precision.
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let (mut factors, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut plan = |kernel: &Kernel, cost: &Form, at_start: bool| {
            let (marginals, joint) = match kernel {
                Kernel::Product(axes) => (axes.clone(), None),
                Kernel::Chained {
                    conditionals,
                    marginals,
                } => (
                    marginals.iter().cloned().map(Next::Noisy).collect(),
                    Some(Joint::Chained(
                        conditionals.iter().map(Mixture::new).collect(),
                    )),
                ),
                Kernel::Density(form) => (Vec::new(), Some(Joint::Typed(Program::new(form)))),
            };
            let number = |(axis, next): (usize, Next)| {
                *numbers
                    .entry((at_start, axis, next))
                    .or_insert_with_key(|(_, _, next)| {
                        factors.push(Factor::new(axis, next, at_start));
                        factors.len() - 1
                    })
            };
            Plan {
                factors: marginals.into_iter().enumerate().map(number).collect(),
                joint,
                cost: Program::with_rule(cost, Some(model.edge_rule())),
            }
        };
        let start = plan(model.start(), &Form::default(), true);
        let actions = (0..model.action_count())
            .map(|action| plan(model.kernel(action), model.cost(action), false))
            .collect();
        let cells = Lattice::new(model.grid(), 1);
        let shares = cells
            .volumes
            .iter()
            .map(|volume| *volume * cells.volume.inverse())
            .collect();
        if !cells.volume.is_bounded() || cells.volumes.iter().any(|volume| volume.lo < 1e-200) {
            return Err(Error::new(
                "the volume of the box or of a cell is beyond double precision",
            )
            .with_help("measure the states in other units"));
        }
        Ok(Self {
            model,
            cells,
            factors,
            start,
            actions,
            masses: Memo::new(MASSES_BYTES, |masses| size_of_val(&masses.cells[..])),
            shares,
        })
    }

    /// A number that is equal for two cells and plans only if one coordinate has the same law on both.
    pub fn key(&self, plan: &Plan, coordinates: &[usize], axis: usize) -> u64 {
        let number = plan.factors[axis];
        let place = members(self.factors[number].axes).fold(0, |place, axis| {
            place * self.cells.rulers[axis].count() + coordinates[axis]
        });
        (number as u64) << 32 | place as u64
    }
}
