//! Whether an estimate agrees with a certified bound, or is too rough to say.

use super::Simulation;
use super::run::averaged;
use crate::certify::certified::Certified;
use entrocert_check::{Proof, Quantity, Sides};
use std::collections::BTreeMap;

/// Runs that should show a rare event fewer times than this cannot judge a bound on its chance.
const TELLING_COUNT: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Agree,
    Disagree,
    /// The bound says that failure is too rare to be seen.
    TooFewRuns,
    /// What was cut off the runs leaves the interval too wide to judge by.
    TooFewSteps,
}

impl Verdict {
    pub fn words(self) -> &'static str {
        match self {
            Self::Agree => "agree",
            Self::Disagree => "DISAGREE",
            Self::TooFewRuns => "too few runs to judge",
            Self::TooFewSteps => "too few steps to judge",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Judge {
    /// What the certificate says of the quantities that are simulated.
    bounds: BTreeMap<Quantity, Sides<f64>>,
    runs: usize,
}

impl Judge {
    pub fn new(certified: &Certified, runs: usize, steps: usize) -> Self {
        let proofs = &certified.certificate().proofs;
        let mut bounds = certified.report().bounds.clone();
        for (quantity, bounds) in &mut bounds {
            let own = proofs.get(quantity).or(proofs
                .get(&Quantity::Cost)
                .filter(|_| *quantity == Quantity::Objective));
            if let Some(proofs) = own {
                bounds.lower -= transient(&proofs.lower, steps);
                bounds.upper += transient(&proofs.upper, steps);
            }
        }
        Self { bounds, runs }
    }

    /// There is none for a quantity that is not certified.
    pub fn verdict(&self, simulation: &Simulation, quantity: Quantity) -> Option<Verdict> {
        let (bounds, estimate) = (
            self.bounds.get(&quantity)?,
            simulation.estimates.get(&quantity)?,
        );
        let is_chance = matches!(quantity, Quantity::Probability | Quantity::Risk);
        // Runs that were cut short matter once they outnumber the count's own deviation.
        let unfinished = if is_chance {
            simulation.undecided
        } else {
            simulation.unsummed
        };
        let is_cut_off =
            unfinished * unfinished > self.runs || !(estimate.upper - estimate.lower).is_finite();
        Some(if !estimate.meets(bounds.lower, bounds.upper) {
            Verdict::Disagree
        } else if is_cut_off {
            Verdict::TooFewSteps
        } else if is_chance && self.rare_risk().is_some() {
            Verdict::TooFewRuns
        } else {
            Verdict::Agree
        })
    }

    /// The greatest risk that is certified, if the runs are too few to show it.
    fn rare_risk(&self) -> Option<f64> {
        let risk = self.bounds.get(&Quantity::Risk).map(|risk| risk.upper);
        risk.filter(|&risk| 0.0 < risk && risk < 0.5 && risk * (self.runs as f64) < TELLING_COUNT)
    }

    pub fn runs_needed(&self) -> Option<String> {
        let runs = TELLING_COUNT / self.rare_risk()?;
        Some(format!(
            "To see {TELLING_COUNT} failures at the certified risk would take about {runs:.0e} runs, or more."
        ))
    }
}

/// How far a mean over some steps may lie from the long-run average that a proof bounds. The sum
/// of n steps passes n times the gain by at most the spread of the envelope, with 0 for a run that ends.
fn transient(proof: &Proof, steps: usize) -> f64 {
    match proof {
        Proof::Knots(knots) if knots.gain.is_some() => {
            let values = knots.envelopes.iter().flat_map(|knot| knot.values.iter());
            let (least, greatest) = values.fold((0.0, 0.0), |(least, greatest), value| {
                (value.min(least), value.max(greatest))
            });
            (greatest - least) / averaged(steps).len() as f64
        }
        _ => 0.0,
    }
}
