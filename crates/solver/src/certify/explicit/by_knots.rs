//! The certificate of a question with no KL, by knots.

use super::question::Problem;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::explicit::{Bound, Request};
use crate::method::schedule::Schedule;
use crate::method::signed_bound::Side::{self, Lower, Upper};
use entrocert_check::Quantity::{self, Cost, Objective, Optimum, Probability, Risk};
use entrocert_check::{Certificate, Method, Proof, Sides, UNBOUNDED};

/// Both bounds of a quantity, under a policy.
struct Pair<'a> {
    quantity: Quantity,
    policy: Schedule<'a>,
    bounds: Sides<Bound>,
}

impl Pair<'_> {
    fn claim(&self) -> Sides<f64> {
        Sides {
            lower: self.bounds.lower.claim,
            upper: self.bounds.upper.claim,
        }
    }
}

struct Prover<'a>(Request<'a>);

/// `chance` is `probability` or `risk`: the one that is likely to be small, and so needs its digits.
pub(super) fn solve(
    problem: &Problem,
    policy: Option<&Schedule>,
    chance: Quantity,
    slack: f64,
    options: &Options,
) -> Result<Certificate, Error> {
    let prover = Prover(Request {
        imdp: problem.imdp,
        explicit: &problem.explicit,
        rewards: problem.rewards,
        fade: problem.fade,
        room: problem.room(),
        slack,
        clock: options.clock(),
    });
    let main = match problem.main {
        Probability => prover.chance(chance, policy)?,
        _ => prover.pair(Cost, policy, None)?,
    };
    let has_second = problem.main != Probability && problem.quantities.contains(&Probability);
    let second = has_second.then(|| prover.chance(chance, Some(&main.policy)));

    let mut certificate = Certificate::default();
    certificate.method = Method::Explicit;
    certificate.model.sha256 = problem.imdp.sha256().to_owned();
    let mut durations = Vec::new();
    for (steps, table) in main.policy.spells() {
        certificate.policy.push(table.to_vec());
        durations.push(steps.len());
    }
    let has_runs = problem.explicit.horizon != UNBOUNDED && durations.iter().any(|&d| d > 1);
    certificate.durations = has_runs.then_some(durations);
    if problem.optimum {
        prover.add_optimum(&main, &mut certificate)?;
    }
    if let Some(second) = second {
        add(second?, &mut certificate);
    }
    add(main, &mut certificate);
    Ok(certificate)
}

impl Prover<'_> {
    /// The side that a policy should make as good as it can.
    fn guarded_side(&self, quantity: Quantity) -> Side {
        match (quantity, self.0.explicit.minimize) {
            (Probability, false) | (Risk, true) => Lower,
            _ => Upper,
        }
    }

    fn pair<'a>(
        &self,
        quantity: Quantity,
        given: Option<&Schedule<'a>>,
        guess: Option<&Schedule>,
    ) -> Result<Pair<'a>, Error> {
        let (request, side) = (&self.0, self.guarded_side(quantity));
        let (policy, guarded) = match given {
            Some(policy) => (policy.clone(), request.under(policy, quantity, side)?),
            None => request.best(quantity, side, guess)?,
        };
        let (lower, upper) = match side {
            Lower => (guarded, request.under(&policy, quantity, Upper)?),
            Upper => (request.under(&policy, quantity, Lower)?, guarded),
        };
        let bounds = Sides { lower, upper };
        Ok(Pair {
            quantity,
            policy,
            bounds,
        })
    }

    /// Proves whichever of `probability` and `risk` is not above a half.
    fn chance<'a>(
        &self,
        likely: Quantity,
        given: Option<&Schedule<'a>>,
    ) -> Result<Pair<'a>, Error> {
        let first = self.pair(likely, given, None)?;
        match (first.claim().lower > 0.5, likely) {
            (false, _) => Ok(first),
            (true, Risk) => self.pair(Probability, given, Some(&first.policy)),
            (true, _) => self.pair(Risk, given, Some(&first.policy)),
        }
    }

    fn add_optimum(&self, main: &Pair, certificate: &mut Certificate) -> Result<(), Error> {
        let mut claim = main.claim();
        let (own, end) = match self.guarded_side(main.quantity) {
            Lower => (&main.bounds.upper, &mut claim.upper),
            Upper => (&main.bounds.lower, &mut claim.lower),
        };
        let far = self.0.for_every_action(main.quantity, own)?;
        *end = far.wider_claim(own);
        let claim = match main.quantity {
            Risk => one_less(claim),
            _ => claim,
        };
        certificate.claims.insert(Optimum, claim);
        certificate.optimum_proof = Some(far.into_proof());
        Ok(())
    }
}

fn add(pair: Pair, certificate: &mut Certificate) {
    let claim = pair.claim();
    certificate.claims.insert(pair.quantity, claim);
    certificate.claims.extend(match pair.quantity {
        Cost => Some((Objective, claim)),
        Risk => Some((Probability, one_less(claim))),
        _ => None,
    });
    let Sides { lower, upper } = pair.bounds;
    let [lower, upper] = [lower, upper].map(|bound| Proof::Knots(bound.into_proof()));
    certificate
        .proofs
        .insert(pair.quantity, Sides { lower, upper });
}

/// 1 less a chance, rounded outward.
fn one_less(chance: Sides<f64>) -> Sides<f64> {
    // 1 less the rounded difference is exact, and so shows which way it was rounded.
    let (lower, upper) = (1.0 - chance.upper, 1.0 - chance.lower);
    Sides {
        lower: if 1.0 - lower < chance.upper {
            lower.next_down()
        } else {
            lower
        },
        upper: if 1.0 - upper > chance.lower {
            upper.next_up()
        } else {
            upper
        },
    }
}
