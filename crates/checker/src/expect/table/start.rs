//! The start, which is a step with no x (T5, S3).

use super::bounds::{Bounds, Prepared, Room};
use super::geometry::PartGeometry;
use super::kappa::kappa_by_laws;
use super::rounding::greatest_of;
use super::tables::{Plans, Tables, Usage};
use super::transition::{Catalogue, Transition};
use crate::arithmetic::interval::{INF, greatest, least};
use crate::error::Result;
use crate::expect::contract::{CellBounds, OneStep};
use crate::expect::fixed_start::fixed_bound;
use crate::file::certificate::Panels;
use crate::file::knots::{self, TableAxis};
use crate::meter::Meter;
use crate::model::Model;
use crate::model::drawn_kernel::DrawnKernel;
use crate::model::place::Place;
use crate::model::start::FixedStart;
use std::cell::RefCell;

pub struct Start<'a> {
    model: &'a Model,
    panels: Option<Panels>,
    meter: &'a Meter,
    pub catalogue: Catalogue<'a>,
    kind: Kind<'a>,
}

enum Kind<'a> {
    /// No state starts with noise.
    Fixed(&'a [FixedStart]),
    Noisy(Box<Noisy<'a>>),
}

struct Noisy<'a> {
    transition: Transition<'a>,
    parts: RefCell<Box<[PartGeometry]>>,
    plans: Plans<'a>,
    minus_mass: Option<Tables>,
}

impl<'a> Start<'a> {
    pub fn new(
        model: &'a Model,
        kernel: &'a DrawnKernel,
        choices: &'a knots::Table,
        panels: Option<Panels>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let axis = TableAxis {
            refine: choices.start,
            ramp: false,
        };
        let mut catalogue =
            Catalogue::new(&model.grid, vec![axis; choices.axes.len()], &choices.cuts);
        let kind = match &model.start.fixed {
            Some(starts) => Kind::Fixed(starts),
            None => Kind::Noisy(Box::new(Noisy::new(model, kernel, &mut catalogue)?)),
        };
        Ok(Self {
            model,
            panels,
            meter,
            catalogue,
            kind,
        })
    }

    /// An upper bound of F, for every start.
    pub fn bound(&self, function: &OneStep) -> Result<f64> {
        match &self.kind {
            Kind::Fixed(starts) => Ok(fixed_bound(self.model, starts, function)),
            Kind::Noisy(noisy) => self.noisy_bound(noisy, function),
        }
    }

    fn noisy_bound(&self, noisy: &Noisy, function: &OneStep) -> Result<f64> {
        let prepared = Prepared::new(function, noisy.plans.tables(function)?);
        let mut parts = noisy.parts.borrow_mut();
        // Where KL is defined, there is one part.
        if prepared.weighs_kappa() && parts[0].kappa.is_none() {
            parts[0].kappa = Some(kappa_by_laws(
                self.model,
                Place::Start,
                self.panels,
                self.meter,
            )?);
        }
        let mut room = Room::default();
        let minus_mass = noisy.minus_mass.as_ref();
        let bounds = Bounds::new(&prepared, minus_mass, &noisy.transition, &parts, &mut room);
        let mut bounds = self.model.grid.locate(Place::Start, bounds)?;
        let mut worst_part = -INF;
        loop {
            let mut best_bound = INF;
            while let Some(corners) = bounds.next_bound() {
                if corners.iter().all(|corner| corner.is_finite()) {
                    best_bound = least(best_bound, greatest_of(corners));
                }
            }
            worst_part = greatest(worst_part, best_bound);
            if !bounds.next_part() {
                return Ok(worst_part);
            }
        }
    }
}

impl<'a> Noisy<'a> {
    fn new(
        model: &'a Model,
        kernel: &'a DrawnKernel,
        catalogue: &mut Catalogue<'a>,
    ) -> Result<Self> {
        let spans = kernel.ranges.iter().map(|range| {
            let cells = model.grid.axes[range.number].cut_down(&range.span);
            cells.into_iter().map(|cell| cell.span).collect()
        });
        let transition = catalogue.add(kernel, 0, spans.collect())?;
        let parts = PartGeometry::all(model, catalogue, &transition, None);
        let mut usage = Usage::default();
        parts
            .iter()
            .for_each(|part| usage.add(catalogue, &transition, part));
        let plans = Plans::new(model, catalogue, &usage)?;
        Ok(Self {
            transition,
            parts: RefCell::new(parts),
            minus_mass: plans.minus_mass()?,
            plans,
        })
    }
}
