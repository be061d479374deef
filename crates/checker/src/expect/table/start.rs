//! The start, which is a step with no x (T5, S3).

use super::bounds::{Bounds, Prepared, Room};
use super::geometry::PartGeometry;
use super::kappa::kappa_by_laws;
use super::rounding::{greatest_of, times_up};
use super::tables::{Plans, Tables, Usage};
use super::transition::{Catalogue, Transition};
use crate::arithmetic::interval::{INF, Interval, add_up, greatest, least, point};
use crate::error::Result;
use crate::expect::contract::{CellBounds, OneStep};
use crate::file::certificate::Panels;
use crate::file::decimal::enclose;
use crate::file::knots::{self, TableAxis};
use crate::meter::Meter;
use crate::model::Model;
use crate::model::drawn_kernel::DrawnKernel;
use crate::model::form::exact_range::Span;
use crate::model::grid::Axis;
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

/// Sums the worst value of V over the outcomes. A fixed start has no kappa.
fn fixed_bound(model: &Model, starts: &[FixedStart], function: &OneStep) -> f64 {
    let block = model.grid.cells * model.grid.corners();
    let worst = |start: &FixedStart| {
        let pieces = model.grid.axes.iter().zip(&start.spans);
        let pieces = Vec::from_iter(pieces.map(|(axis, span)| pieces_of(axis, span)));
        worst_corner(
            &function.values[start.setting * block..][..block],
            &pieces,
            0,
            &mut Vec::new(),
        )
    };
    // The weights sum to 1, so any value may be taken out. With one of V's own, equal values lose nothing.
    let worsts = Vec::from_iter(starts.iter().map(worst));
    let base = worsts.iter().copied().fold(INF, least);
    let terms = starts.iter().zip(worsts);
    let terms = terms.map(|(start, worst)| times_up(start.weight, add_up(worst, -base)));
    times_up(function.discount, add_up(base, terms.fold(0.0, add_up)))
}

/// An end of a cut-down cell, on one axis.
struct Piece {
    /// What the cell adds to the number of a cell of the grid.
    offset: usize,
    /// How far along the cell the end is, from 0 to 1.
    share: Interval,
}

fn pieces_of(axis: &Axis, span: &Span) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for cut in axis.cut_down(span) {
        let (low, high) = (&axis.edges[cut.cell], &axis.edges[cut.cell + 1]);
        pieces.extend([&cut.span.low, &cut.span.high].map(|end| Piece {
            offset: cut.cell * axis.stride,
            share: enclose(&((end - low) / (high - low))),
        }));
    }
    pieces
}

/// The greatest value of V at a corner of a cut-down cell, once `shares` has the place on the first axes.
fn worst_corner(
    values: &[f64],
    pieces: &[Vec<Piece>],
    cell: usize,
    shares: &mut Vec<Interval>,
) -> f64 {
    let Some(own) = pieces.get(shares.len()) else {
        let corners = 1 << shares.len();
        return blend(&values[cell * corners..][..corners], shares).hi;
    };
    own.iter().fold(-INF, |worst, piece| {
        shares.push(piece.share);
        let value = worst_corner(values, pieces, cell + piece.offset, shares);
        shares.pop();
        greatest(worst, value)
    })
}

/// The multilinear function with these corners, at a point of its cell.
fn blend(corners: &[f64], shares: &[Interval]) -> Interval {
    let Some((&t, later)) = shares.split_first() else {
        return point(corners[0]);
    };
    let (lower, upper) = corners.split_at(corners.len() / 2);
    if t.is_zero() {
        return blend(lower, later);
    } else if t == Interval::ONE {
        return blend(upper, later);
    }
    let [a, b] = [lower, upper].map(|face| blend(face, later));
    ((Interval::ONE - t) * a + t * b).meet(a.hull(b))
}
