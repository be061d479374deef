//! Which kind of proof a question gets.

use super::question::Problem;
use super::{by_knots, by_rows};
use crate::certify::SLACK;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::schedule::Schedule;
use entrocert_check::Certificate;
use entrocert_check::Quantity::{Probability, Risk};

/// A proof by rows has a fixed allowance for rounding, which leaves a chance below this few digits.
const RARE: f64 = 1e-4;
/// On a second try, this much of the greatest value that a row reads is added to its step.
const KNOT_SLACK: f64 = 1e-13;

pub(super) fn solve(
    problem: &Problem,
    policy: Option<&Schedule>,
    slack: f64,
    options: &Options,
) -> Result<Certificate, Error> {
    let by_knots = |chance| {
        let slack = if slack > SLACK { KNOT_SLACK } else { 0.0 };
        by_knots::solve(problem, policy, chance, slack, options)
    };
    let mut certificate = if problem.suits_rows() {
        let certificate = by_rows::solve(problem, policy, slack, options)?;
        let may_be_rare = problem.explicit.kl_weight.is_none() && problem.explicit.horizon > 0;
        match certificate.claims.get(&Probability).filter(|_| may_be_rare) {
            Some(claim) if claim.upper < RARE => by_knots(Probability)?,
            Some(claim) if claim.lower > 1.0 - RARE => by_knots(Risk)?,
            _ => certificate,
        }
    } else if problem.explicit.reach.is_some() {
        by_knots(Probability)?
    } else {
        by_knots(Risk)?
    };
    certificate.overrides.require = options.overrides.require.clone();
    certificate.explicit = Some(problem.explicit.clone());
    certificate.version = certificate.least_version();
    Ok(certificate)
}
