//! R9: an envelope bounds one more step of the system.
//!
//! Let `F = s T next`, where `T W (x) = g(x) + w kappa(x) + discount E V(next state)`. The route offers a few
//! bounds of F on a cell, each a multilinear function (see `expect::contract`). The claimed envelope is
//! multilinear there too. So if it is at least one bound at every corner, it is at least F on the whole cell.

use crate::arithmetic::interval::INF;
use crate::error::{Locate, Result};
use crate::expect::contract::{CellBounds, Demand, OneStep};
use crate::rules::obligation::{Claimed, Obligation};
use std::ops::Range;

/// R9, at one site and under one action.
fn r9_envelope_step(
    obligation: &Obligation,
    site: usize,
    bounds: &mut dyn CellBounds,
) -> Result<()> {
    let claimed = obligation.at(site);
    let corners = obligation.goal.corners();
    // A claim holds for every adversary. But against the best controller, one move that the adversary can
    // play is enough.
    let adversary = if obligation.goal.is_for_optimum() {
        Adversary::OneMove
    } else {
        Adversary::EveryMove
    };
    loop {
        let miss = nearest_miss(&claimed, corners, adversary, bounds);
        let is_settled = match adversary {
            Adversary::EveryMove => miss.is_some(),
            Adversary::OneMove => miss.is_none(),
        };
        if is_settled || !bounds.next_part() {
            let Some(Miss { corner, bound, .. }) = miss else {
                return Ok(());
            };
            return claimed
                .require(corner, bound)
                .within(format_args!("corner {corner}"));
        }
    }
}

/// For which values of the disturbances the step must hold. With no disturbance both mean the same.
#[derive(Clone, Copy)]
enum Adversary {
    /// On every part, at every corner along the disturbances.
    EveryMove,
    /// On one part, at one such corner.
    OneMove,
}

/// A corner at which the envelope does not cover a bound.
#[derive(Clone, Copy)]
struct Miss {
    corner: usize,
    bound: f64,
    shortfall: f64,
}

/// `None` if the envelope covers one of the bounds on the present part. Otherwise the miss that came nearest.
fn nearest_miss(
    claimed: &Claimed,
    corners: usize,
    adversary: Adversary,
    bounds: &mut dyn CellBounds,
) -> Option<Miss> {
    let mut nearest = Miss {
        corner: 0,
        bound: INF,
        shortfall: INF,
    };
    while let Some(bound) = bounds.next_bound() {
        // A move is a corner along the disturbances. Those vary fastest, and without them there is one.
        let moves = bound.len() / corners;
        assert!(
            moves > 0 && moves * corners == bound.len(),
            "a bound has a number for each corner"
        );
        let mut misses =
            (0..moves).map(|played| first_miss(claimed, bound[played..].iter().step_by(moves)));
        // If this bound has no miss, the `?` returns `None`.
        let miss = match adversary {
            Adversary::EveryMove => misses.find_map(|miss| miss),
            Adversary::OneMove => misses.reduce(Option::and).flatten(),
        }?;
        if miss.shortfall < nearest.shortfall {
            nearest = miss;
        }
    }
    Some(nearest)
}

/// The first corner at which `s claimed` is less than a bound needs, if there is one.
fn first_miss<'a>(claimed: &Claimed, bound: impl Iterator<Item = &'a f64>) -> Option<Miss> {
    for (corner, &bound) in bound.enumerate() {
        let (has, needs) = (claimed.corner(corner), claimed.needed(bound));
        if has < needs {
            let shortfall = needs - has;
            return Some(Miss {
                corner,
                bound,
                shortfall,
            });
        }
    }
    None
}

/// How a route sees an obligation.
impl Demand for Obligation<'_> {
    fn function(&self) -> OneStep {
        Obligation::function(self)
    }

    fn actions(&self, site: usize) -> Range<usize> {
        Obligation::actions(self, site)
    }

    fn judge(&self, site: usize, _action: usize, bounds: &mut dyn CellBounds) -> Result<()> {
        self.locate(r9_envelope_step(self, site, bounds))
    }
}
