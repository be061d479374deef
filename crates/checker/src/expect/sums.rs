//! The route `sums`: section 7 of the recipes, on one cell. `sums_batch` arranges the work.

use super::choice::Choice;
use super::coefficients::Coefficients;
use super::contract::{CellBounds, OneStep};
use super::quadrature::{Surface, integrate};
use crate::arithmetic::interval::{Interval, add_up, point, span};
use crate::arithmetic::patch::Patch;
use crate::error::Result;
use crate::model::boundary::Boundary;
use crate::model::grid::Grid;
use crate::model::kernel::Kernel;
use crate::system::row::Row;
use crate::system::row_bound::{Columns, PreparedRow, Stakes};
use crate::system::step::Step;
use std::cell::OnceCell;

/// A function F, with V split as in section 7.3 into a constant M and the rest.
pub struct Integrand {
    cost_weight: Interval,
    kl_weight: Interval,
    discount: Interval,
    /// M, widened by what was lost in rounding `V - M`. Each kernel is a law or part of one, so that loss
    /// moves its integral by no more.
    level: Interval,
    /// `V - M` for product kernels, if there are any and section 7.1 is available.
    pub coefficients: Option<Coefficients>,
    /// `V - M` for joint kernels, if there are any.
    surface: Option<Surface>,
    /// The worst corner of V in each cell.
    worst: Stakes,
}

impl Integrand {
    pub fn weighs_kappa(&self) -> bool {
        !self.kl_weight.is_zero()
    }

    /// For these kernels, which have one boundary.
    pub fn new(grid: &Grid, kernels: &[Kernel], function: &OneStep) -> Self {
        let values: Vec<Interval> = function.values.iter().copied().map(point).collect();
        let level = match kernels[0].boundary {
            Boundary::Absorb => point(function.outside),
            _ => mean(grid, &values),
        };
        // `V - M` exceeds what is stored by `[0, lost]`. Equal values stay equal, so their jumps are exactly 0.
        let lost = values
            .iter()
            .map(|&v| (v - level).wid())
            .fold(0.0, f64::max);
        let rest: Vec<Interval> = values.into_iter().map(|v| point((v - level).lo)).collect();
        let has_product =
            kernels.iter().any(|kernel| !kernel.joint) && Coefficients::count(grid).is_some();
        let has_joint = kernels.iter().any(|kernel| kernel.joint);
        Self {
            cost_weight: function.cost_weight,
            kl_weight: function.kl_weight,
            discount: function.discount,
            level: level + span(0.0, lost),
            coefficients: has_product.then(|| Coefficients::new(grid, &rest)),
            surface: has_joint.then(|| Surface::new(grid, rest)),
            worst: Stakes::without_kl(function, grid.corners()),
        }
    }
}

/// The mean over the box of the function with these corner values.
fn mean(grid: &Grid, values: &[Interval]) -> Interval {
    let cells = values.chunks(grid.corners()).zip(&grid.shares);
    let sums: Vec<Interval> = cells
        .map(|(own, &share)| share * Interval::sum_of(own))
        .collect();
    let mean = Interval::sum_of(&sums) * point(1.0 / grid.corners() as f64);
    mean.meet(Interval::hull_of(values))
}

/// The patch of `weight * f`, which is exact for the weights 0, 1 and -1.
fn weighted(f: &Patch, weight: Interval) -> Patch {
    Patch::from_parts(f.layout(), |part| f[part].weighted(weight))
}

/// What all functions share under one kernel on one cell.
pub struct Shared<'a, 'b> {
    step: &'b Step<'a>,
    choice: Choice,
    /// The patch of g.
    cost: Patch,
    /// The patch of Z.
    total: Patch,
    /// The patch of `1 / Z`, under `truncate`.
    scale: Option<Patch>,
    /// These two are made when they are first needed.
    kappa: OnceCell<Patch>,
    row: OnceCell<Row>,
}

impl<'a, 'b> Shared<'a, 'b> {
    /// Also returns the integral of `p (V - M)` for each integrand. For a product kernel, `contracted` has them.
    pub fn new(
        step: &'b Step<'a>,
        choice: Choice,
        integrands: &[&Integrand],
        contracted: &[Patch],
    ) -> Result<(Self, Vec<Patch>)> {
        let (total, integrals) = if step.kernel.joint {
            let surfaces: Vec<&Surface> = integrands
                .iter()
                .flat_map(|integrand| &integrand.surface)
                .collect();
            let found = integrate(step, &surfaces)?;
            (choice.total(step, &found), found.of_surfaces)
        } else {
            (step.total_patch(), contracted.to_vec())
        };
        assert_eq!(integrals.len(), integrands.len());
        let truncates = step.kernel.boundary == Boundary::Truncate;
        let scale = truncates.then(|| total.map(|z| z.powi(-1)));
        let shared = Self {
            step,
            choice,
            cost: step.cost(),
            total,
            scale,
            kappa: OnceCell::new(),
            row: OnceCell::new(),
        };
        Ok((shared, integrals))
    }

    /// The two bounds of F, given the integral of `p (V - M)`.
    pub fn bounds(&'b self, integrand: &'b Integrand, integral: Patch) -> Result<Bounds<'a, 'b>> {
        let mut stage = weighted(&self.cost, integrand.cost_weight);
        if integrand.weighs_kappa() {
            stage.add_scaled(integrand.kl_weight, self.kappa()?);
        }
        let integral = match &self.scale {
            Some(scale) => integral.times(scale),
            None => integral,
        };
        let expected = integral.shift(integrand.level);
        let f = weighted(&expected, integrand.discount).plus(Interval::ONE, &stage);
        let remainder = self.step.frame.remainder(&f);
        Ok(Bounds {
            shared: self,
            integrand,
            stage,
            corners: f
                .corners()
                .iter()
                .map(|&corner| (corner + remainder).hi)
                .collect(),
            next: Some(Kind::Smooth),
        })
    }

    fn kappa(&self) -> Result<&Patch> {
        if let Some(known) = self.kappa.get() {
            return Ok(known);
        }
        let found = self.choice.kappa(self.step, &self.total)?;
        Ok(self.kappa.get_or_init(|| found))
    }
}

#[derive(Clone, Copy)]
enum Kind {
    /// The corners of the patch of F, plus its remainder.
    Smooth,
    /// The range of the stage's patch, plus the row bound of the worst corners of V.
    Rough,
}

pub struct Bounds<'a, 'b> {
    shared: &'b Shared<'a, 'b>,
    integrand: &'b Integrand,
    /// The patch of `cost_weight g + kl_weight kappa`.
    stage: Patch,
    /// The bound at hand.
    corners: Vec<f64>,
    next: Option<Kind>,
}

impl Bounds<'_, '_> {
    fn rough(&self) -> f64 {
        let Shared { step, row, .. } = self.shared;
        let worst = &self.integrand.worst;
        let columns = Columns::default();
        let mut row = PreparedRow::new(row.get_or_init(|| step.row()), &columns);
        add_up(
            step.frame.range(&self.stage).hi,
            row.suited_to(worst).best_bound(worst),
        )
    }
}

impl CellBounds for Bounds<'_, '_> {
    fn next_bound(&mut self) -> Option<&[f64]> {
        match self.next.take()? {
            Kind::Smooth => self.next = Some(Kind::Rough),
            Kind::Rough => {
                let bound = self.rough();
                self.corners.fill(bound);
            }
        }
        Some(&self.corners)
    }
}
