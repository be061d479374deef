//! A kernel on one cell, and its row (section 6).

use super::density::{Density, View};
use super::least_total::least_total;
use super::marginal::Marginal;
use super::masses::for_each_product;
use super::panel_walk::Panels;
use super::row::Row;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::patch::Patch;
use crate::arithmetic::rounding::Rounding;
use crate::error::{Result, Rule};
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::form::exact_range::Extent;
use crate::model::grid::Grid;
use crate::model::kernel::Kernel;
use crate::model::place::Place;
use std::sync::Arc;

pub struct Step<'a> {
    pub grid: &'a Grid,
    pub kernel: &'a Kernel,
    pub place: Place,
    pub frame: Arc<Frame>,
    /// By axis. A typed density has none.
    pub marginals: Vec<Marginal<'a>>,
    /// The row's Z.
    pub total: Interval,
    /// The cell, exactly. The start has none.
    extents: Vec<Extent>,
    /// r.
    parts: usize,
    /// A joint kernel's raw masses, by cell.
    raw: Vec<Interval>,
    meter: &'a Meter,
}

impl<'a> Step<'a> {
    /// Needs the reading by laws. Checks R3 under `truncate`.
    pub fn new(model: &'a Model, place: Place, parts: usize, meter: &'a Meter) -> Result<Self> {
        Self::rounded(model, place, parts, Rounding::Sharp, meter)
    }

    /// The same, with its forms rounded in this way.
    pub fn rounded(
        model: &'a Model,
        place: Place,
        parts: usize,
        rounding: Rounding,
        meter: &'a Meter,
    ) -> Result<Self> {
        meter.in_time()?;
        let grid = &model.grid;
        let kernel = model.by_laws()?.at(place);
        let frame = Arc::new(Frame {
            rounding,
            ..grid.frame(place.cell())
        });
        let extents = place.cell().map_or(Vec::new(), |cell| model.extents(cell));
        let marginals = (grid.axes.iter().zip(&kernel.marginals))
            .map(|(axis, factor)| Marginal::new(axis, factor, frame.clone(), &extents));
        let mut marginals: Vec<_> = grid.locate(place, marginals.collect())?;
        if kernel.boundary == Boundary::Truncate {
            for marginal in &mut marginals {
                if let Marginal::Noisy(noisy) = marginal
                    && !noisy.centre.inside
                {
                    noisy.total = noisy.total.clip(least_total(noisy, meter)?, 1.0);
                }
            }
        }
        let total: Interval = marginals.iter().map(Marginal::total).product();
        let mut step = Self {
            grid,
            kernel,
            place,
            frame,
            marginals,
            total: total.clip(0.0, 1.0),
            extents,
            parts,
            raw: Vec::new(),
            meter,
        };
        if kernel.joint {
            step.raw = step.joint_masses()?;
            step.total = step.joint_total();
        }
        let fault = "under `truncate`, the mass that stays in the box may be 0";
        step.locate(Rule::Mass.require(step.scale() > 0.0, fault))?;
        Ok(step)
    }

    /// Says at which cell and action, or that at the start, a rule failed.
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        self.grid.locate(self.place, result)
    }

    /// What a raw mass will be divided by, at the least.
    pub fn scale(&self) -> f64 {
        match self.kernel.boundary {
            Boundary::Truncate => self.total.lo,
            Boundary::Contained | Boundary::Reinject | Boundary::Absorb => 1.0,
        }
    }

    pub fn density(&self) -> Density<'_, 'a> {
        Density {
            grid: self.grid,
            kernel: self.kernel,
            frame: &self.frame,
            marginals: &self.marginals,
        }
    }

    pub fn panels(&self) -> Panels<'_, 'a> {
        Panels {
            density: self.density(),
            parts: self.parts,
            meter: self.meter,
        }
    }

    /// The patch of g.
    pub fn cost(&self) -> Patch {
        self.kernel.cost.patch_on(&self.frame, &self.extents)
    }

    /// The patch of Z, for a product kernel.
    pub fn total_patch(&self) -> Patch {
        let totals = self.marginals.iter().map(Marginal::total_patch);
        totals.fold(self.frame.constant(Interval::ONE), |z, own| z.times(&own))
    }

    /// A cell's raw mass is the sum over its panels, and is at most each of its axes' masses.
    fn joint_masses(&self) -> Result<Vec<Interval>> {
        let mut raw = vec![Interval::ZERO; self.grid.cells];
        self.panels()
            .for_each([View::Value], Interval::ONE, |panel, [p]| {
                raw[panel.cell] = raw[panel.cell] + panel.volume * p.value();
            })?;
        for (axis, marginal) in self.grid.axes.iter().zip(&self.marginals) {
            let masses = marginal.masses(self.scale()).of_cells;
            for (cell, mass) in raw.iter_mut().enumerate() {
                *mass = mass.clip(0.0, masses[axis.index(cell)].hi);
            }
        }
        Ok(raw)
    }

    /// Z is the sum over cells. It is at most each `Z_d`, and at least `1 - sum of (1 - Z_d)`.
    fn joint_total(&self) -> Interval {
        let sum = Interval::sum_of(&self.raw);
        let totals = self.marginals.iter().map(Marginal::total);
        let least = (totals.clone()).fold(Interval::ONE, |least, z| least - (Interval::ONE - z));
        match totals.map(|z| z.hi).reduce(f64::min) {
            Some(most) => sum.clip(least.lo.max(0.0), most),
            None => sum,
        }
    }

    pub fn row(&self) -> Row {
        let lost = (Interval::ONE - self.total).clip(0.0, 1.0);
        let mut row = Row::default();
        match self.kernel.boundary {
            Boundary::Reinject if !lost.is_zero() => {
                let shares = &self.grid.shares;
                self.raw_masses(Lumping::None, |cell, mass| {
                    row.push(cell, mass + lost * shares[cell]);
                });
            }
            Boundary::Truncate => {
                let inverse = self.total.recip();
                let rest =
                    self.raw_masses(Lumping::Far, |cell, mass| row.push(cell, mass * inverse));
                row.rest = (rest * inverse).hi;
            }
            Boundary::Contained | Boundary::Reinject | Boundary::Absorb => {
                row.rest = self
                    .raw_masses(Lumping::Far, |cell, mass| row.push(cell, mass))
                    .hi;
            }
        }
        if self.kernel.boundary == Boundary::Absorb {
            row.push(self.grid.cells, lost);
        }
        row
    }

    /// Visits cells in rising order with their raw masses, and returns that of all the others.
    fn raw_masses(&self, lumping: Lumping, mut visit: impl FnMut(usize, Interval)) -> Interval {
        if self.kernel.joint {
            for (cell, &mass) in self.raw.iter().enumerate() {
                visit(cell, mass);
            }
            return Interval::ZERO;
        }
        let of_axis = |marginal: &Marginal| match lumping {
            Lumping::None => marginal.masses(self.scale()).unlumped(),
            Lumping::Far => marginal.masses(self.scale()),
        };
        let axes: Vec<_> = self.marginals.iter().map(of_axis).collect();
        for_each_product(&axes, &mut visit);
        // A cell that is not visited is outside the window on some axis.
        axes.iter().map(|axis| axis.rest).sum()
    }
}

/// Which cells may be left out of a row.
#[derive(Clone, Copy)]
enum Lumping {
    None,
    /// Those of next to no mass.
    Far,
}
