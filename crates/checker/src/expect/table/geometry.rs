//! All that the route needs of one kernel on one cell, and that does not depend on V.

use super::corners::{Weight, enclosing_corners};
use super::image::Image;
use super::transition::{Branch, Catalogue, Transition};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::model::Model;
use crate::model::drawn_kernel::Outcome;
use crate::model::form::exact_range::{Extent, Span};
use crate::model::form::operation::Truth;
use std::cell::LazyCell;

/// Where a case that is possible on a panel takes it.
pub struct Look {
    pub panel: usize,
    pub table: usize,
    pub image: Image,
}

pub struct OutcomeGeometry {
    /// `None` stands for 1.
    pub weight: Option<Weight>,
    /// In the order of the panels.
    pub looks: Box<[Look]>,
}

/// One part of the ranges. Its box has the sides of the cell, and then those of the part.
pub struct PartGeometry {
    pub corners: usize,
    pub outcomes: Box<[OutcomeGeometry]>,
    /// Corners that enclose g. There are none if it is 0.
    pub cost: Box<[Interval]>,
    /// Corners that enclose kappa, once a demand has needed them.
    pub kappa: Option<Vec<Box<[Interval]>>>,
}

impl PartGeometry {
    /// That of each part. `cell` is `None` for the start.
    pub fn all(
        model: &Model,
        catalogue: &Catalogue,
        transition: &Transition,
        cell: Option<usize>,
    ) -> Box<[Self]> {
        let part = |part| Self::new(model, catalogue, transition, cell, part);
        (0..transition.parts()).map(part).collect()
    }

    fn new(
        model: &Model,
        catalogue: &Catalogue,
        transition: &Transition,
        cell: Option<usize>,
        part: usize,
    ) -> Self {
        let spans = transition.part(part);
        let mut sides = cell.map_or(Vec::new(), |cell| model.grid.frame(Some(cell)).sides);
        sides.extend(spans.iter().map(|span| span.side()));
        let frame = Frame::new(sides);
        // Exact ends are dear, and only tests need them.
        let extents = LazyCell::new(|| {
            let mut extents = cell.map_or(Vec::new(), |cell| model.extents(cell));
            extents.extend(spans.iter().map(|&span| Extent::closed(span.clone())));
            extents
        });

        let kernel = transition.kernel;
        let outcomes = kernel.outcomes.iter().zip(&transition.branches);
        let outcomes = outcomes.map(|(outcome, branch)| {
            let certain = outcome
                .weight
                .rational(0)
                .is_some_and(|weight| weight.is_one());
            let weight = || Weight::new(&frame, &outcome.weight.patch_on(&frame, &extents));
            OutcomeGeometry {
                weight: (!certain).then(weight),
                looks: looks(catalogue, outcome, branch, &frame, || extents.clone()),
            }
        });
        let free = kernel.cost.rational(0).is_some_and(|cost| cost.is_zero());
        let cost = || enclosing_corners(&frame, &kernel.cost.patch_on(&frame, &extents));
        Self {
            corners: frame.corners,
            outcomes: outcomes.collect(),
            cost: (!free).then(cost).unwrap_or_default(),
            kappa: None,
        }
    }

    pub fn looks(&self) -> impl Iterator<Item = &Look> {
        self.outcomes.iter().flat_map(|outcome| &outcome.looks)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let corners = (self.outcomes.len() + 2) * self.corners * size_of::<Interval>();
        let lists = size_of::<Self>() + size_of_val(&*self.outcomes);
        corners + lists + self.looks().map(|look| look.image.bytes()).sum::<usize>()
    }
}

fn looks(
    catalogue: &Catalogue,
    outcome: &Outcome,
    branch: &Branch,
    part: &Frame,
    part_extents: impl Fn() -> Vec<Extent>,
) -> Box<[Look]> {
    let mut looks = Vec::with_capacity(branch.panels.panels.len());
    for (number, panel) in branch.panels.panels.iter().enumerate() {
        let frame = Frame::new([&part.sides[..], &panel.sides].concat());
        let extents = LazyCell::new(|| {
            let spans = panel
                .sides
                .iter()
                .map(|side| Span::of_doubles(side.low.lo, side.high.hi));
            let mut extents = part_extents();
            extents
                .extend(spans.map(|span| Extent::closed(span.expect("cuts are finite, and rise"))));
            extents
        });
        for (case, &table) in outcome.cases.iter().zip(&branch.tables) {
            if case.guard.rational(0).is_none() && case.guard.truth(&extents) == Truth::False {
                continue;
            }
            let coordinates = &catalogue.recipes[catalogue.tables[table].recipe].coordinates;
            looks.push(Look {
                panel: number,
                table,
                image: coordinates.image(&frame, case.means.patches(&frame)),
            });
        }
    }
    looks.into()
}
