//! What the recursion asks of a way to bound one step.

use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::surface::{Surface, extremes};

/// Where a step is taken from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub setting: usize,
    pub cell: usize,
    pub action: usize,
}

/// V: the next step's values after the regions, as seen from one memory.
pub(crate) struct Ahead<'a> {
    pub aim: Aim,
    /// Its place among those of one step.
    pub number: usize,
    /// One for each setting of the modes.
    pub surfaces: Vec<Surface<'a>>,
    /// The value of leaving the box.
    pub outside: f64,
    /// The value from which rounding is measured.
    pub base: f64,
    pub at_start: bool,
}

/// Two sets of corner values. Each bounds one step on the whole cell.
#[derive(Clone, Default)]
pub(crate) struct Bounds {
    /// It follows the slope of the expectation.
    pub smooth: Vec<f64>,
    /// It takes the expectation as a constant, which is better beside a jump.
    pub flat: Vec<f64>,
}

/// What makes one set of corner values better than another. The worst corner counts a little,
/// because a first-order step sees only that.
pub(crate) fn score(corners: &[f64]) -> f64 {
    let mean = corners.iter().sum::<f64>() / corners.len() as f64;
    0.9 * mean + 0.1 * extremes(corners.iter().copied()).1
}

/// The actions to choose between on a cell, and the bounds by which they are judged.
pub(crate) struct Contest<'a, Next> {
    pub setting: usize,
    pub cell: usize,
    /// Each with its price.
    pub judges: &'a [(f64, &'a Next)],
    /// The action that the cell had one step later.
    pub holder: Option<usize>,
}

pub(crate) trait Route: Sync {
    /// Its name in a certificate.
    const NAME: entrocert_check::Route;
    /// Whether it proves `probability` or `risk`.
    const CHANCE: entrocert_check::Quantity;
    /// V, in the shape that the route needs.
    type Next: Send + Sync;
    /// What the bounds for one place share.
    type Trial<'a>
    where
        Self: 'a;
    /// One thread's buffers, within one step.
    type Scratch: Default;

    fn prepare(&self, ahead: Ahead) -> Self::Next;

    fn trial(&self, place: Place) -> Result<Self::Trial<'_>, Error>;

    /// Rule R9: bounds of `g + w kappa + discount * E V(next)`.
    fn bound(
        &self,
        trial: &mut Self::Trial<'_>,
        next: &Self::Next,
        scratch: &mut Self::Scratch,
        bounds: &mut Bounds,
    ) -> Result<(), Error>;

    /// Rule R10: a bound of `w kappa + E V(start)`, with its slack.
    fn start(&self, next: &Self::Next) -> Result<f64, Error>;

    /// Lists the actions that are worth bounding, the likeliest first.
    fn shortlist(
        &self,
        contest: &Contest<Self::Next>,
        scratch: &mut Self::Scratch,
        actions: &mut Vec<usize>,
    );

    /// Two scores near this one that differ by less count as equal.
    fn tie(&self, next: &Self::Next, score: f64) -> f64;

    /// Adds whatever slack `bound` has left out, to all the values of one step.
    fn settle(&self, next: &Self::Next, values: &mut [f64]);

    /// Whether a set of states can hold a run for ever, and be proved to.
    fn proves_traps(&self) -> bool;
}
