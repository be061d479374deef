//! Section 9: rules R1 and R10 to R12, which lead from checked proofs to the report.

use crate::Quantity::{self, Cost, Kl, Objective, Optimum, Probability};
use crate::error::{Result, Rule, Side};
use crate::interval::{Interval, add_up, least};
use crate::problem::{Goal, Problem};
use crate::{Certificate, Finding, Method, Report, Requirement, Verdict, decimal};

/// R1, for the text or file whose hash is `found`.
pub fn r1_hash(cert: &Certificate, what: &str, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    Rule::Hash.require(stated == found, format_args!("{what} has the hash {found}, not {stated}"))
}

/// Requires that one end of a claim is at least `bound`, both times s.
fn covers(cert: &Certificate, claim: Quantity, side: Side, bound: f64) -> Result<()> {
    let rule = if claim == Optimum { Rule::Optimum } else { Rule::Claim };
    rule.compare(side, *side.of(&cert.claims[&claim]), bound).map_err(|e| e.in_proof(claim, side))
}

/// R10. `start` bounds `s` times the proof's quantity, by the start's kernel.
pub fn r10_claim(cert: &Certificate, goal: &Goal, start: f64) -> Result<()> {
    let global = cert.method == Method::Global && goal.witnesses.is_some() && goal.curve().is_gt();
    let term = cert.epsilon.filter(|_| global).map_or(0.0, |epsilon| epsilon.term);
    let always = match (goal.quantity, goal.side) {
        (Probability, Side::Upper) => 1.0,
        (Probability | Kl, Side::Lower) => 0.0,
        _ => f64::INFINITY,
    };
    let bound = least(add_up(start, (goal.weight.abs() * Interval::point(term)).hi), always);
    covers(cert, goal.claim, goal.side, bound)?;
    // An objective with no proof of its own has the weight 0, and is the cost.
    let shared = goal.claim == Cost && !cert.proofs.contains_key(&Objective);
    if shared { covers(cert, Objective, goal.side, bound) } else { Ok(()) }
}

/// R11, for the end that the policy itself attains.
pub fn r11_optimum(cert: &Certificate, problem: &Problem) -> Result<()> {
    let side = if problem.least { Side::Upper } else { Side::Lower };
    let own = side.signed(*side.of(&cert.claims[&problem.defined[0]]));
    cert.optimum.iter().try_for_each(|_| covers(cert, Optimum, side, own))
}

/// R12, for one requirement. One that is itself invalid breaks R2.
fn r12_requirement(cert: &Certificate, quantity: Quantity, limits: &Requirement) -> Result<Verdict> {
    Rule::Model.require(*limits != Requirement::default(), "a requirement has no limit")?;
    let floor = limits.at_least.as_deref().map(decimal::parse).transpose()?;
    let ceiling = limits.at_most.as_deref().map(decimal::parse).transpose()?;
    let claim = cert.claims.get(&quantity).map(|c| [c.lower, c.upper].map(decimal::exact));
    let Some([Some(lower), Some(upper)]) = &claim else { return Ok(Verdict::Undecided) };
    Ok(match (floor.iter().fold(lower, Ord::max), ceiling.iter().fold(upper, Ord::min)) {
        common if common == (lower, upper) => Verdict::Proved,
        (from, to) if from > to => Verdict::Refuted,
        _ => Verdict::Undecided,
    })
}

/// What the certificate proves, provided that the rest of the rules hold.
pub fn report(cert: &Certificate, problem: &Problem) -> Result<Report> {
    let judge = |(quantity, requirement)| {
        let defined = quantity == Optimum || problem.defined.contains(&quantity);
        Rule::Model.require(defined, format_args!("{quantity} is required, but is not defined"))?;
        Ok(Finding { quantity, verdict: r12_requirement(cert, quantity, &requirement)?, requirement })
    };
    let required = Vec::from_iter(problem.requirements.iter().cloned().chain(cert.overrides.require.clone()));
    let note = format!("the start is fixed, so KL covers steps 1..{} only", problem.horizon);
    let mut notes = Vec::from_iter((problem.fixed && problem.defined.contains(&Kl)).then_some(note));
    if (cert.overrides.horizon.is_some() || !cert.overrides.set.is_empty()) && !required.is_empty() {
        notes.push("the verdicts are for the model with these overrides, not for the file as written".into());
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
        requirements: required.into_iter().map(judge).collect::<Result<_>>()?,
        notes,
        witness_gap: None,
    })
}
