//! A model made ready to hand out enclosures, one cell and action at a time.

use crate::constants::Constants;
use crate::factor::{Factor, Masses};
use crate::lattice::Lattice;
use crate::laws::Mixture;
use crate::memo::Memo;
use crate::model::{Form, Kernel, Model, Next};
use crate::numeric::Interval;
use crate::program::Program;
use crate::step::Step;
use crate::{Error, Row};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// The most memory that the masses along single axes may keep.
const MASSES_BYTES: usize = 320 << 20;

/// Sound bounds on a model's rows, costs and slopes. Nothing is built until it is asked for.
#[derive(Debug)]
pub struct Abstraction<'a> {
    model: &'a Model,
    pub(crate) cells: Lattice,
    /// Every distinct law of one coordinate. Actions that share one also share what is built from it.
    pub(crate) factors: Vec<Factor>,
    pub(crate) start: Plan,
    pub(crate) actions: Vec<Plan>,
    pub(crate) masses: Memo<Masses>,
    pub(crate) shares: Vec<Interval>,
    constants: OnceLock<Result<Constants, Error>>,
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

impl<'a> Abstraction<'a> {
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
                cost: Program::new(cost),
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
            constants: OnceLock::new(),
        })
    }

    /// The model.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    /// The grid, in doubles.
    pub fn cells(&self) -> &Lattice {
        &self.cells
    }

    /// One step from a cell under an action, or the start for `None`. Quadrature uses the `panels`.
    pub fn step<'b>(&'b self, from: Option<(usize, usize)>, panels: &'b Lattice) -> Step<'b> {
        Step::new(self, from, panels)
    }

    /// Fills in the row of a cell and an action. It fails if `truncate` may have nothing to keep.
    pub fn row(&self, cell: usize, action: usize, row: &mut Row) -> Result<(), Error> {
        self.step(Some((cell, action)), &self.cells).row(row)
    }

    /// The row of the start.
    pub fn start_row(&self) -> Result<Row, Error> {
        let mut row = Row::default();
        self.step(None, &self.cells).row(&mut row)?;
        Ok(row)
    }

    /// Encloses the cost of one step from a cell.
    pub fn cost(&self, cell: usize, action: usize) -> Interval {
        let cost = &self.actions[action].cost;
        if cost.axes == 0 {
            return cost.run(&[], &[]);
        }
        let step = self.step(Some((cell, action)), &self.cells);
        step.cost().range(step.sides())
    }

    /// A cell's share of the box's volume, to within rounding.
    pub fn volume_share(&self, cell: usize) -> f64 {
        self.shares[cell].middle()
    }

    /// The constants of the paper's methods. They have a meaning only where KL is defined.
    pub fn constants(&self) -> Result<Constants, Error> {
        self.constants.get_or_init(|| Constants::of(self)).clone()
    }
}
