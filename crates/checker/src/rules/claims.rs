//! Rules R1 and R10 to R12, which lead from checked proofs to the report.

use crate::prelude::*;
use Quantity::{Cost, Kl, Objective, Optimum, Probability};

/// R1, for the text or file whose hash is `found`.
pub fn r1_hash(cert: &Certificate, what: &str, found: &str) -> Result<()> {
    let stated = &cert.model.sha256;
    Rule::Hash.require(stated == found, format_args!("{what} has the hash {found}, not {stated}"))
}

impl Goal<'_> {
    /// R10, and R11 for the end that the policy attains. `start` bounds `s` times the quantity, by the start's kernel.
    pub fn r10_claim(&self, start: f64) -> Result<()> {
        let Self { cert, side, .. } = *self;
        let end = |claim, side: Side| side.pick(cert.claims[&claim].lower, cert.claims[&claim].upper);
        let covers = |rule: Rule, q, s, bound| rule.compare(s, end(q, s), bound).at(|r| r.bound = Some((q, s)));
        let global = cert.method == Method::Global && self.witnesses.is_some() && self.curve().is_gt();
        let term = self.weight.abs() * point(cert.epsilon.filter(|_| global).map_or(0.0, |epsilon| epsilon.term));
        let always = match (self.quantity, side) {
            (Probability, Side::Upper) => 1.0,
            (Probability | Kl, Side::Lower) => 0.0,
            _ => INF,
        };
        let own = self.problem.own.map_or(INF, |cell| self.worst(0)[cell]);
        let bound = least(add_up(least(start, own), term.hi), always);
        self.compare(Rule::Claim, end(self.claim, side), bound)?;
        match (self.claim, side.pick(Side::Upper, Side::Lower)) {
            // An objective with no proof of its own has the weight 0, and is the cost.
            (Cost, _) if !cert.proofs.contains_key(&Objective) => covers(Rule::Claim, Objective, side, bound),
            (Optimum, other) => covers(Rule::Optimum, Optimum, other, other.signed(end(self.quantity, other))),
            _ => Ok(()),
        }
    }
}

/// R12, for one requirement. One that is itself invalid breaks R2.
fn r12_requirement(cert: &Certificate, problem: &Problem, asked: (Quantity, Requirement)) -> Result<Finding> {
    let (quantity, requirement) = asked;
    let defined = quantity == Optimum || problem.defined.contains(&quantity);
    Rule::Model.require(defined, format_args!("{quantity} is required, but is not defined"))?;
    Rule::Model.require(requirement != Requirement::default(), "a requirement has no limit")?;
    let floor = requirement.at_least.as_deref().map(decimal::parse).transpose()?;
    let ceiling = requirement.at_most.as_deref().map(decimal::parse).transpose()?;
    let claim = cert.claims.get(&quantity).and_then(|c| decimal::exact(c.lower).zip(decimal::exact(c.upper)));
    let common = |(a, b)| (floor.into_iter().fold(a, Ord::max), ceiling.into_iter().fold(b, Ord::min));
    let verdict = match claim.clone().map(common) {
        Some((from, to)) if from > to => Verdict::Refuted,
        common @ Some(_) if common == claim => Verdict::Proved,
        _ => Verdict::Undecided,
    };
    Ok(Finding { quantity, requirement, verdict })
}

/// What the certificate proves, provided that the rest of the rules hold.
pub fn report(cert @ Certificate { overrides, .. }: &Certificate, problem: &Problem) -> Result<Report> {
    let required = Vec::from_iter(problem.requirements.iter().cloned().chain(overrides.require.clone()));
    let note = format!("the start is fixed, so KL covers steps 1..{} only", problem.horizon);
    let mut notes = Vec::from_iter((problem.own.is_some() && problem.defined.contains(&Kl)).then_some(note));
    if (overrides.horizon.is_some() || !overrides.set.is_empty()) && !required.is_empty() {
        notes.push("the verdicts are for the model with these overrides, not for the file as written".into());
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
        requirements: all(required.into_iter().map(|asked| r12_requirement(cert, problem, asked)))?,
        notes,
        witness_gap: None,
    })
}
