//! One step from one cell under one action, or the start, and all that can be enclosed of it.

mod entropy;
mod joint;
mod masses;
mod slopes;

pub use joint::Surface;
pub(crate) use slopes::Slopes;

use crate::density::Density;
use crate::error::Error;
use crate::factor::{Source, View, Weights};
use crate::lattice::Lattice;
use crate::model::Boundary;
use crate::numeric::{Cell, Interval, Patch};
use crate::prepared::{Joint, Plan, Prepared};
use crate::quadrature::Samples;
use std::cell::OnceCell;

/// A kernel on a cell. What several enclosures need is worked out once.
pub struct Step<'a> {
    prepared: &'a Prepared<'a>,
    plan: &'a Plan,
    from: Option<(usize, usize)>,
    cell: Cell,
    panels: &'a Lattice,
    samples: OnceCell<Samples>,
    joint_masses: OnceCell<(Vec<Interval>, Interval)>,
    inside: OnceCell<Patch>,
}

impl<'a> Step<'a> {
    pub(crate) fn new(
        prepared: &'a Prepared,
        from: Option<(usize, usize)>,
        panels: &'a Lattice,
    ) -> Self {
        let (plan, cell) = match from {
            None => (&prepared.start, Cell::default()),
            Some((cell, action)) => {
                let coordinates = prepared.model.grid().coordinates(cell);
                (&prepared.actions[action], prepared.cells.cell(coordinates))
            }
        };
        let (samples, joint_masses, inside) = Default::default();
        Self {
            prepared,
            plan,
            from,
            cell,
            panels,
            samples,
            joint_masses,
            inside,
        }
    }

    /// The sides of the cell. The start has none.
    pub fn sides(&self) -> &[Interval] {
        &self.cell.sides
    }

    /// What happens to mass that leaves the box.
    pub fn boundary(&self) -> Boundary {
        self.prepared.model.boundary_at(self.from.is_none())
    }

    /// Whether the coordinates of the next state are independent.
    pub fn is_product(&self) -> bool {
        self.plan.joint.is_none()
    }

    /// The cost.
    pub fn cost(&self) -> Patch {
        self.plan
            .cost
            .patches(&self.cell)
            .patch(0, self.cell.dimension())
    }

    /// A number that is equal for two steps only if one coordinate has the same law on both.
    pub fn key(&self, axis: usize) -> u64 {
        self.prepared.key(self.plan, &self.cell.coordinates, axis)
    }

    fn view(&self, axis: usize) -> View<'_> {
        let prepared = self.prepared;
        let factor = &prepared.factors[self.plan.factors[axis]];
        View::new(
            factor,
            &self.cell,
            &prepared.cells,
            &prepared.model.grid().axes()[axis],
            self.boundary(),
        )
    }

    /// The weights along one axis of a product kernel.
    pub fn weights(&self, axis: usize) -> Weights {
        self.view(axis).weights()
    }

    /// Roughly the chance of each cell along one axis of a product kernel. It is not a bound.
    pub fn typical_masses(&self, axis: usize) -> Vec<f64> {
        self.view(axis).typical_masses()
    }

    /// The mass that stays in the box, before the boundary applies.
    pub fn inside(&self) -> &Patch {
        self.inside.get_or_init(|| {
            if !self.is_product() {
                return self.joint_inside();
            }
            let axes = (0..self.plan.factors.len()).map(|axis| self.view(axis).inside());
            axes.reduce(|all, axis| all.times(&axis))
                .expect("a model has a state")
        })
    }

    /// Refuses a step that `truncate` may leave with no mass.
    pub fn ensure_mass(&self) -> Result<(), Error> {
        if self.boundary() != Boundary::Truncate || self.inside_range().lo > 0.0 {
            return Ok(());
        }
        let model = self.prepared.model;
        let place = match self.from {
            None => "at the start".into(),
            Some((cell, _)) if model.action_count() == 1 => {
                format!("from {}", model.grid().describe(cell))
            }
            Some((cell, action)) => format!(
                "from {} with {}",
                model.grid().describe(cell),
                model.describe_action(action)
            ),
        };
        Err(Error::new(format!(
            "{place}, there may be no mass in the box to condition on"
        ))
        .with_help("use more cells or a larger box, or the boundary `reinject` or `absorb`"))
    }

    /// The density, for a kernel with noise on every axis.
    fn density(&self) -> Density<'a> {
        match &self.plan.joint {
            Some(Joint::Chained(laws)) => Density::Chained(laws),
            Some(Joint::Typed(program)) => Density::Typed(program),
            None => {
                let law = |&number: &usize| match &self.prepared.factors[number].source {
                    Source::Noisy { law, .. } => law,
                    _ => unreachable!(
                        "a density is needed only for KL, which needs noise on every axis"
                    ),
                };
                Density::Product(self.plan.factors.iter().map(law).collect())
            }
        }
    }

    fn samples(&self) -> &Samples {
        self.samples
            .get_or_init(|| Samples::of(&self.density(), &self.cell, self.panels))
    }
}
