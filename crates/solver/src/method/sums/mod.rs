//! The route `sums`: for each cell, a sum over the edges of the grid, or quadrature (section 7).

mod coefficients;
mod contraction;
mod forecast;
mod next_step;
mod plan;
mod trial;
mod window;

pub(crate) use plan::{memory, panels, seconds};

use crate::io::error::Error;
use crate::method::route::{Ahead, Bounds, Contest, Place, Route};
use crate::method::slack::Outward;
use entrocert_abstraction::internal::{Abstraction, Lattice, Model, Start};
use entrocert_check::Quantity;
use forecast::Forecast;
use next_step::Envelope;
use trial::{Caches, Scratch, Trial};

pub(crate) struct SumsRoute<'a> {
    abstraction: &'a Abstraction<'a>,
    /// Whether to bound each step by its row alone.
    only_constants: bool,
    /// The panels of a step, and of the start.
    lattices: [Lattice; 2],
    caches: Caches,
    /// How many actions are enclosed on each cell.
    shortlist: usize,
    forecast: Forecast,
    slack: f64,
}

/// Why a model cannot take the route, if it cannot.
pub(crate) fn why_unavailable(model: &Model) -> Option<String> {
    let is_random = |start: &Start| matches!(start, Start::Random);
    let is_mixed = model.has_interval_start() && model.starts().iter().any(is_random);
    let mixed =
        || is_mixed.then(|| "some states start in an interval, and others at random".to_owned());
    model.why_no_laws().map(ToString::to_string).or_else(mixed)
}

impl<'a> SumsRoute<'a> {
    pub fn new(abstraction: &'a Abstraction<'a>, slack: f64) -> Self {
        let (model, panels) = (abstraction.model(), plan::panels(abstraction.model()));
        Self {
            abstraction,
            only_constants: false,
            lattices: [panels.step, panels.start].map(|parts| Lattice::new(model.grid(), parts)),
            caches: Caches::default(),
            shortlist: plan::shortlist(model),
            forecast: Forecast::default(),
            slack,
        }
    }

    pub fn with_constants_only(self) -> Self {
        Self {
            only_constants: true,
            ..self
        }
    }

    fn trial_from(&self, from: Option<(usize, usize)>) -> Trial<'_> {
        Trial::new(
            self.abstraction,
            from,
            &self.lattices[usize::from(from.is_none())],
            &self.caches,
        )
    }
}

impl Route for SumsRoute<'_> {
    const NAME: entrocert_check::Route = entrocert_check::Route::Sums;
    const CHANCE: Quantity = Quantity::Probability;
    type Next = Envelope;
    type Trial<'a>
        = Trial<'a>
    where
        Self: 'a;
    type Scratch = Scratch;

    fn prepare(&self, ahead: Ahead) -> Envelope {
        Envelope::new(
            self.abstraction,
            &ahead,
            &self.lattices[usize::from(ahead.at_start)],
        )
    }

    fn trial(&self, place: Place) -> Result<Trial<'_>, Error> {
        Ok(self.trial_from(Some((place.cell, place.action))))
    }

    fn bound(
        &self,
        trial: &mut Trial,
        next: &Envelope,
        scratch: &mut Scratch,
        bounds: &mut Bounds,
    ) -> Result<(), Error> {
        bounds.smooth = if self.only_constants {
            trial.constant_bound(next, scratch)?
        } else {
            trial.bound(next, scratch)?
        };
        bounds.flat.clone_from(&bounds.smooth);
        Ok(())
    }

    fn start(&self, next: &Envelope) -> Result<f64, Error> {
        let mut bound = self.trial_from(None).bound(next, &mut Scratch::default())?;
        self.raise(next, &mut bound);
        Ok(bound[0])
    }

    fn shortlist(&self, contest: &Contest<Envelope>, _: &mut Scratch, actions: &mut Vec<usize>) {
        let count = self.abstraction.model().action_count();
        if self.shortlist == count {
            actions.extend(0..count);
        } else {
            let trial = |action| self.trial_from(Some((contest.cell, action)));
            actions.extend(
                self.forecast
                    .best(self.shortlist, self.abstraction, contest, trial),
            );
        }
        if let Some(place) = actions
            .iter()
            .position(|&action| Some(action) == contest.holder)
        {
            actions[..=place].rotate_right(1);
        }
    }

    fn tie(&self, next: &Envelope, _: f64) -> f64 {
        next.tie()
    }

    fn settle(&self, next: &Envelope, values: &mut [f64]) {
        self.caches.end_step();
        self.raise(next, values);
    }

    fn proves_traps(&self) -> bool {
        false
    }
}

impl SumsRoute<'_> {
    /// Adds the slack, which is relative to the largest value of this step and the next.
    fn raise(&self, next: &Envelope, values: &mut [f64]) {
        let size = values.iter().fold(next.size, |size, x| size.max(x.abs()));
        let outward = Outward::new(self.slack * (1.0 + size));
        values
            .iter_mut()
            .for_each(|value| *value = outward.raise(*value));
    }
}
