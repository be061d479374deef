//! R4: the claims, the proofs and the other keys fit the model and each other.

use crate::error::{Locate, Result, Rule, Side};
use crate::file::certificate::Quantity::{Cost, Kl, Objective, Optimum, Probability, Risk};
use crate::file::certificate::{Certificate, Epsilon, Method, Quantity, Sides};
use crate::file::horizon::Horizon;
use crate::file::knots::Route;
use crate::file::limits;
use crate::meter::Meter;
use crate::rules::goal::{Aim, Evidence, Goal, Reward};
use crate::rules::policy::Policy;
use crate::rules::problem::Problem;
use crate::rules::{prices, proof_shape};

/// No claim, and no number of a knot, is greater in size.
pub const LARGEST: f64 = 1e300;

/// A certificate that has passed R4.
pub struct Shaped<'a> {
    pub policy: Policy<'a>,
    /// The proofs, with that of `optimum` last.
    pub goals: Vec<Goal<'a>>,
}

/// The part of R4 that says which kind of model to read.
pub fn r4_kind(cert: &Certificate) -> Result<()> {
    let is_explicit = cert.method == Method::Explicit;
    present("`explicit`", cert.explicit.is_some(), is_explicit)?;
    present(
        "the model's `text`",
        cert.model.text.is_some(),
        !is_explicit,
    )?;
    present(
        "`plan`",
        cert.plan.is_some() && cert.method != Method::Linear,
        false,
    )?;
    let overrides = cert.overrides.cells.is_some() || cert.overrides.change_the_system();
    present(
        "an override other than `require`",
        is_explicit && overrides,
        false,
    )
}

/// The rest of R4.
pub fn r4_shape<'a>(
    cert: &'a Certificate,
    problem: &'a Problem,
    meter: &Meter,
) -> Result<Shaped<'a>> {
    r4_method(cert, problem)?;
    r4_claims(cert, problem)?;
    let policy = Policy::r4_policy(cert, problem)?;
    let mut goals = Vec::new();
    for (&quantity, proofs) in &cert.proofs {
        for (side, proof) in [(Side::Lower, &proofs.lower), (Side::Upper, &proofs.upper)] {
            let aim = aim(problem, (quantity, side), quantity, side);
            goals.push(proof_shape::r4_proof(cert, problem, aim, proof, meter)?);
        }
    }
    if let Some(lists) = &cert.optimum {
        let side = problem.best_side();
        let aim = aim(problem, (Optimum, side), problem.main(), side);
        goals.push(proof_shape::r4_envelopes(cert, problem, aim, lists)?);
    }
    if let Some(knots) = &cert.optimum_proof {
        let aim = aim_of_optimum_proof(cert, problem)?;
        goals.push(proof_shape::r4_knots(cert, problem, aim, knots, meter)?);
    }
    r4_epsilon(cert, &goals)?;
    r4_routes(cert, &goals)?;
    Ok(Shaped { policy, goals })
}

fn aim(problem: &Problem, serves: (Quantity, Side), quantity: Quantity, side: Side) -> Aim {
    Aim {
        serves,
        quantity,
        side,
        reward: Reward::of(quantity, problem),
        memories: problem.spec.policy_memories(),
    }
}

fn aim_of_optimum_proof(cert: &Certificate, problem: &Problem) -> Result<Aim> {
    let (main, best) = (problem.main(), problem.best_side());
    if main == Probability && !cert.proofs.contains_key(&Probability) {
        return Ok(aim(problem, (Optimum, best), Risk, best.opposite()));
    }
    let plain = aim(problem, (Optimum, best), main, best);
    match &cert.prices {
        Some(stated) => prices::r4_prices(stated, problem, plain),
        None => Ok(plain),
    }
}

/// The paper's methods are for a plain, finite horizon.
fn r4_method(cert: &Certificate, problem: &Problem) -> Result<()> {
    if !matches!(cert.method, Method::Local | Method::Global) {
        return Ok(());
    }
    if let Some(key) = problem.question.needs_knots {
        let method = cert.method;
        return Err(Rule::Shape.broken(format!(
            "the method {method} takes no `{key}`; `tight` does"
        )));
    }
    limits::HORIZON.check(problem.question.horizon.into())
}

/// Whether `objective` is just the cost, and so uses that one's proof.
pub fn objective_is_cost(problem: &Problem) -> bool {
    problem.main() == Objective && problem.question.kl_weight.is_zero()
}

fn r4_claims(cert: &Certificate, problem: &Problem) -> Result<()> {
    let has_proof = |quantity| cert.proofs.contains_key(&quantity);
    for quantity in [Objective, Cost, Kl, Probability, Risk, Optimum] {
        let is_claimed = cert.claims.contains_key(&quantity);
        let is_needed =
            quantity == problem.main() || quantity == Cost && objective_is_cost(problem);
        let is_due = is_needed || is_claimed && problem.defines(quantity);
        present(&format!("a claim for {quantity}"), is_claimed, is_due)?;

        let proof_is_due = match quantity {
            Optimum => false,
            Objective if objective_is_cost(problem) => false,
            // One chance may rest on the other.
            _ if quantity.complement().is_some_and(has_proof) => is_claimed && has_proof(quantity),
            _ => is_claimed,
        };
        present(
            &format!("a proof for {quantity}"),
            has_proof(quantity),
            proof_is_due,
        )?;
    }
    r4_intervals(cert)?;
    r4_optimum(cert, problem)
}

/// Each claim is an interval of a size that can be printed.
pub fn r4_intervals(cert: &Certificate) -> Result<()> {
    for (quantity, &Sides { lower, upper }) in &cert.claims {
        let reason = format_args!(
            "{quantity} is claimed in [{lower:?}, {upper:?}], not an interval within 1e300 of 0"
        );
        Rule::Shape.require(
            -LARGEST <= lower && lower <= upper && upper <= LARGEST,
            reason,
        )?;
    }
    Ok(())
}

fn r4_optimum(cert: &Certificate, problem: &Problem) -> Result<()> {
    let is_claimed = cert.claims.contains_key(&Optimum);
    if prices::deny_any_controller(cert) {
        present("a claim for optimum", is_claimed, false)?;
        present("`optimum_proof`", cert.optimum_proof.is_some(), true)?;
    } else if cert.optimum_proof.is_some() {
        present("`optimum_proof`", true, is_claimed)?;
    }
    present(
        "`optimum`",
        cert.optimum.is_some(),
        is_claimed && cert.optimum_proof.is_none(),
    )?;
    let may_price = cert.optimum_proof.is_some() && !problem.question.limits.is_empty();
    present("`prices`", cert.prices.is_some() && !may_price, false)?;
    let has_proof = cert.optimum.is_some() || cert.optimum_proof.is_some();
    let reason = "`optimum` would have to cover every action in a `range`";
    Rule::Shape.require(!(has_proof && problem.question.has_action_range), reason)
}

fn r4_epsilon(cert: &Certificate, goals: &[Goal]) -> Result<()> {
    let is_weighted = |goal: &Goal| {
        matches!(goal.evidence, Evidence::Rows { .. }) && !goal.aim.reward.kl.is_zero()
    };
    let is_due = cert.method != Method::Explicit && goals.iter().any(is_weighted);
    present("`epsilon`", cert.epsilon.is_some(), is_due)?;
    let Some(Epsilon {
        density,
        slope,
        log_lipschitz,
        term,
    }) = cert.epsilon
    else {
        return Ok(());
    };
    let is_global = cert.method == Method::Global;
    present("`density`", density.is_some(), is_global)?;
    present("`log_lipschitz`", log_lipschitz.is_some(), is_global)?;
    let mut constants = [slope, term]
        .into_iter()
        .chain(density)
        .chain(log_lipschitz);
    Rule::Shape.require(constants.all(f64::is_finite), "a constant is not finite")
}

/// `table` and `panels` are there just when a route needs them.
fn r4_routes(cert: &Certificate, goals: &[Goal]) -> Result<()> {
    let takes_table = |goal: &Goal| goal.route() == Route::Table;
    present(
        "`table`",
        cert.table.is_some(),
        goals.iter().any(takes_table),
    )?;
    let takes_panels = |goal: &Goal| {
        goal.route() == Route::Sums || takes_table(goal) && !goal.aim.reward.kl.is_zero()
    };
    present(
        "`panels`",
        cert.panels.is_some(),
        goals.iter().any(takes_panels),
    )?;
    let are_positive = cert
        .panels
        .is_none_or(|panels| panels.start > 0 && panels.step > 0);
    Rule::Shape.require(are_positive, "`panels` must be 1 or more")
}

/// The steps of a proof that has a list for each.
pub fn listed_steps(problem: &Problem) -> Result<usize> {
    match problem.question.horizon {
        Horizon::Steps(horizon) => limits::HORIZON.check(horizon).map(|()| horizon),
        Horizon::Unbounded => Err(Rule::Shape.broken("with no horizon, a proof is by knots")),
    }
}

/// Requires that something is there just when it is due.
pub fn present(what: &str, is_there: bool, is_due: bool) -> Result<()> {
    let fault = if is_due {
        "is missing"
    } else {
        "has no place here"
    };
    Rule::Shape.require(is_there == is_due, format_args!("{what} {fault}"))
}

pub fn length(what: &str, found: usize, due: usize) -> Result<()> {
    Rule::Shape.require(
        found == due,
        format_args!("{what} has {found} items, needs {due}"),
    )
}

/// Requires so many lists, each of so many items.
pub fn lengths<T>(what: &str, lists: &[Vec<T>], count: usize, each: usize) -> Result<()> {
    length(what, lists.len(), count)?;
    for (k, list) in lists.iter().enumerate() {
        length(what, list.len(), each).at(|rejection| rejection.step = Some(k))?;
    }
    Ok(())
}
