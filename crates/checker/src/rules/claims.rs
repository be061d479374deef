//! Rules R1 and R10 to R12, which lead from checked proofs to the report.

use crate::prelude::*;
use Quantity::{Cost, Kl, Objective, Optimum, Probability};

/// R1, for the text or file whose hash is `found`.
pub fn r1_hash(cert: &Certificate, what: &str, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    Rule::Hash.require(
        stated == found,
        format_args!("{what} has the hash {found}, not {stated}"),
    )
}

/// Requires that `s` times one end of a claim is at least `bound`.
fn covers(cert: &Certificate, claim: Quantity, side: Side, bound: f64) -> Result<()> {
    let (rule, Sides { lower, upper }) = (
        if claim == Optimum {
            Rule::Optimum
        } else {
            Rule::Claim
        },
        cert.claims[&claim],
    );
    rule.compare(side, side.pick(lower, upper), bound)
        .at(|r| r.bound = Some((claim, side)))
}

/// R10. `start` bounds `s` times the proof's quantity, by the start's kernel.
pub fn r10_claim(
    goal @ &Goal {
        cert, claim, side, ..
    }: &Goal,
    start: f64,
) -> Result<()> {
    let global = cert.method == Method::Global && goal.witnesses.is_some() && goal.curve().is_gt();
    let term = goal.weight.abs()
        * point(
            cert.epsilon
                .filter(|_| global)
                .map_or(0.0, |epsilon| epsilon.term),
        );
    let always = match (goal.quantity, side) {
        (Probability, Side::Upper) => 1.0,
        (Probability | Kl, Side::Lower) => 0.0,
        _ => INF,
    };
    let own = goal.problem.own.map_or(INF, |cell| goal.worst(0)[cell]);
    let bound = least(add_up(least(start, own), term.hi), always);
    // An objective with no proof of its own has the weight 0, and is the cost.
    let shared = (claim == Cost && !cert.proofs.contains_key(&Objective)).then_some(Objective);
    [claim]
        .into_iter()
        .chain(shared)
        .try_for_each(|claim| covers(cert, claim, side, bound))
}

/// R11, for the end that the policy attains. The proof of `optimum` gives the other.
pub fn r11_optimum(goal @ Goal { cert, .. }: &Goal) -> Result<()> {
    let (own, side) = (
        cert.claims[&goal.quantity],
        goal.side.pick(Side::Upper, Side::Lower),
    );
    if goal.claim == Optimum {
        covers(cert, Optimum, side, side.pick(-own.lower, own.upper))
    } else {
        Ok(())
    }
}

/// R12, for one requirement. One that is itself invalid breaks R2.
fn r12_requirement(
    cert: &Certificate,
    problem: &Problem,
    asked: (Quantity, Requirement),
) -> Result<Finding> {
    let (quantity, requirement) = asked;
    let defined = quantity == Optimum || problem.defined.contains(&quantity);
    Rule::Model.require(
        defined,
        format_args!("{quantity} is required, but is not defined"),
    )?;
    Rule::Model.require(
        requirement != Requirement::default(),
        "a requirement has no limit",
    )?;
    let floor = requirement
        .at_least
        .as_deref()
        .map(decimal::parse)
        .transpose()?;
    let ceiling = requirement
        .at_most
        .as_deref()
        .map(decimal::parse)
        .transpose()?;
    let claim = cert
        .claims
        .get(&quantity)
        .and_then(|c| decimal::exact(c.lower).zip(decimal::exact(c.upper)));
    let common = |(a, b)| {
        (
            floor.into_iter().fold(a, Ord::max),
            ceiling.into_iter().fold(b, Ord::min),
        )
    };
    let verdict = match claim.clone().map(common) {
        Some((from, to)) if from > to => Verdict::Refuted,
        common @ Some(_) if common == claim => Verdict::Proved,
        _ => Verdict::Undecided,
    };
    Ok(Finding {
        quantity,
        requirement,
        verdict,
    })
}

/// What the certificate proves, provided that the rest of the rules hold.
pub fn report(
    cert @ Certificate { overrides, .. }: &Certificate,
    problem: &Problem,
) -> Result<Report> {
    let required = Vec::from_iter(
        problem
            .requirements
            .iter()
            .cloned()
            .chain(overrides.require.clone()),
    );
    let note = format!(
        "the start is fixed, so KL covers steps 1..{} only",
        problem.horizon
    );
    let mut notes =
        Vec::from_iter((problem.own.is_some() && problem.defined.contains(&Kl)).then_some(note));
    if overrides.change_the_system() && !required.is_empty() {
        notes.push(
            "the verdicts are for the model with these overrides, not for the file as written"
                .into(),
        );
    }
    Ok(Report {
        model_name: problem.name.clone(),
        model_sha256: cert.model.sha256.clone(),
        method: cert.method,
        overrides: overrides.clone(),
        horizon: problem.horizon,
        cells: problem.cells,
        question: problem.question.clone(),
        main: problem.defined[0],
        bounds: cert.claims.clone(),
        requirements: all(required
            .into_iter()
            .map(|asked| r12_requirement(cert, problem, asked)))?,
        notes,
        witness_gap: None,
    })
}
