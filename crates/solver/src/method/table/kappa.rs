//! kappa for the route `table`: by box sums (T6) if they are chosen, and else by section 7.4.

use super::Choices;
use super::entropy::BoxSums;
use super::panels::Ends;
use super::step::Step;
use crate::io::error::Error;
use crate::method::route::Place;
use entrocert_abstraction::internal::{Abstraction, Interval, Lattice};

pub(super) struct Kappa<'a> {
    laws: &'a Abstraction<'a>,
    panels: Lattice,
    sums: Option<BoxSums>,
    /// It is empty for a fixed start.
    start: Vec<Interval>,
}

impl<'a> Kappa<'a> {
    pub fn new(laws: &'a Abstraction<'a>, choices: &Choices, slack: f64) -> Result<Self, Error> {
        let (model, entropy) = (laws.model(), choices.table.entropy);
        let is_fixed = model.fixed_start().is_some() || model.has_interval_start();
        let of_start = || {
            corners(
                laws,
                None,
                &Lattice::new(model.grid(), choices.panels.start),
            )
        };
        Ok(Self {
            laws,
            panels: Lattice::new(model.grid(), choices.panels.step),
            sums: entropy
                .map(|entropy| BoxSums::new(model, entropy, slack))
                .transpose()?,
            start: if is_fixed { Vec::new() } else { of_start() },
        })
    }

    pub fn on_cell(&self, place: Place, step: &Step, ends: &[Ends]) -> Vec<Interval> {
        match &self.sums {
            Some(sums) => sums.on_cell(place.action, &step.outcomes[0].cases[0].mean, ends),
            None => corners(self.laws, Some((place.cell, place.action)), &self.panels),
        }
    }

    pub fn of_start(&self) -> Vec<Interval> {
        self.start.clone()
    }
}

/// The corners of kappa's patch, each with the remainder.
fn corners(laws: &Abstraction, from: Option<(usize, usize)>, panels: &Lattice) -> Vec<Interval> {
    let step = laws.step(from, panels);
    let patch = step.kappa();
    let remainder = patch.remainder(step.sides());
    patch
        .corners
        .iter()
        .map(|corner| *corner + remainder)
        .collect()
}
