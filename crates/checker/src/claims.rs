//! Section 9: rules R1 and R10 to R12, which lead from checked proofs to the report.

use crate::certificate::{Certificate, Method, Quantity, Requirement};
use crate::decimal;
use crate::error::{Result, Rule, Side};
use crate::interval::{Interval, add_up, least};
use crate::problem::{Goal, Problem};
use crate::report::{Finding, Report, Verdict};

/// R1, for the text or file whose hash is `found`.
pub fn r1_hash(cert: &Certificate, what: &str, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    Rule::Hash.require(
        stated == found,
        format_args!("{what} has the hash {found}, but the certificate is for {stated}"),
    )
}

/// R10. `start` bounds `s` times the proof's quantity, by the start's kernel.
pub fn r10_claim(cert: &Certificate, goal: &Goal, start: f64) -> Result<()> {
    let global = cert.epsilon.filter(|_| {
        cert.method == Method::Global && goal.witnesses.is_some() && goal.curve().is_gt()
    });
    let term = goal.weight.abs() * Interval::point(global.map_or(0.0, |epsilon| epsilon.term));
    let always = match (goal.quantity, goal.side) {
        (Quantity::Probability, Side::Upper) => 1.0,
        (Quantity::Probability | Quantity::Kl, Side::Lower) => 0.0,
        _ => f64::INFINITY,
    };
    let bound = least(add_up(start, term.hi), always);
    // An objective with no proof of its own has the weight 0, and is the cost.
    let shared = goal.claim == Quantity::Cost && !cert.proofs.contains_key(&Quantity::Objective);
    let rule = if goal.claim == Quantity::Optimum { Rule::Optimum } else { Rule::Claim };
    [goal.claim].into_iter().chain(shared.then_some(Quantity::Objective)).try_for_each(|claim| {
        let claimed = *goal.side.of(&cert.claims[&claim]);
        rule.compare(goal.side, claimed, bound).map_err(|e| e.in_proof(claim, goal.side))
    })
}

/// R11, for the end that the policy itself attains.
pub fn r11_optimum(cert: &Certificate, problem: &Problem) -> Result<()> {
    let Some(optimum) = cert.claims.get(&Quantity::Optimum) else { return Ok(()) };
    let side = if problem.least { Side::Upper } else { Side::Lower };
    let own = side.sign() * side.of(&cert.claims[&problem.defined[0]]);
    Rule::Optimum
        .compare(side, *side.of(optimum), own)
        .map_err(|e| e.in_proof(Quantity::Optimum, side))
}

/// R12. A requirement that is itself invalid breaks R2.
pub fn r12_requirements(cert: &Certificate, problem: &Problem) -> Result<Vec<Finding>> {
    let judge = |(quantity, requirement): (Quantity, Requirement)| {
        let defined = quantity == Quantity::Optimum || problem.defined.contains(&quantity);
        Rule::Model.require(defined, format_args!("{quantity} is required, but is not defined"))?;
        Rule::Model.require(requirement != Requirement::default(), "a requirement has no limit")?;
        let floor = requirement.at_least.as_deref().map(decimal::parse).transpose()?;
        let ceiling = requirement.at_most.as_deref().map(decimal::parse).transpose()?;
        let claim = cert.claims.get(&quantity);
        let verdict = match claim.and_then(|c| decimal::exact(c.lower).zip(decimal::exact(c.upper)))
        {
            Some(claim) => {
                let (lower, upper) = claim.clone();
                match (
                    floor.into_iter().fold(lower, Ord::max),
                    ceiling.into_iter().fold(upper, Ord::min),
                ) {
                    common if common == claim => Verdict::Proved,
                    (lower, upper) if lower > upper => Verdict::Refuted,
                    _ => Verdict::Undecided,
                }
            }
            None => Verdict::Undecided,
        };
        Ok(Finding { quantity, requirement, verdict })
    };
    problem.requirements.iter().cloned().chain(cert.overrides.require.clone()).map(judge).collect()
}

/// What the certificate proves, provided that the rest of the rules hold.
pub fn report(cert: &Certificate, problem: &Problem) -> Result<Report> {
    let mut notes = Vec::new();
    if problem.fixed && problem.defined.contains(&Quantity::Kl) {
        notes.push(format!("the start is fixed, so KL covers steps 1..{} only", problem.horizon));
    }
    Ok(Report {
        model_name: problem.name.clone(),
        model_sha256: cert.model.sha256.clone(),
        method: cert.method,
        overrides: cert.overrides.clone(),
        horizon: problem.horizon,
        cells: problem.cells,
        question: problem.question.clone(),
        main: problem.defined[0],
        bounds: cert.claims.clone(),
        requirements: r12_requirements(cert, problem)?,
        notes,
        witness_gap: None,
    })
}
