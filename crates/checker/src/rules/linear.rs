//! The rules, in order, for the method `linear`. R17, R18 and R19 are here.

use crate::arithmetic::interval::Interval;
use crate::error::{Locate, Result, Rule, Side};
use crate::file::certificate::Quantity::{Cost, Objective, Probability, Risk};
use crate::file::certificate::{Certificate, Quantity};
use crate::file::horizon::Horizon;
use crate::file::plan::Plan;
use crate::file::text;
use crate::linear::bounds::bounds;
use crate::linear::system::LinearModel;
use crate::meter::Meter;
use crate::options::CheckOptions;
use crate::report::Report;
use crate::rules::hash::r1_text;
use crate::rules::requirements::r12_requirements;
use crate::rules::shape::{present, r4_intervals};
use crate::summary;

pub fn check(cert: &Certificate, options: &CheckOptions, meter: &Meter) -> Result<Report> {
    let source = cert.model.text.as_deref().unwrap_or_default().as_bytes();
    r1_text(cert, source, options)?;
    // R2.
    let model = LinearModel::read(&text::decode(source)?, &cert.overrides, meter)?;
    let findings = r12_requirements(cert, &model.question)?;
    r4_keys(cert)?;
    r4_claims(cert, &model)?;
    let no_actions = Plan::default();
    let plan = r4_plan(cert, &model)?.unwrap_or(&no_actions);

    let bounds = bounds(&model, plan, meter)?;
    r17_risk_above(cert, bounds.risk)?;
    r18_risk_below(cert, bounds.risk)?;
    if let Some(cost) = &bounds.cost {
        r19_cost(cert, cost)?;
    }
    Ok(summary::linear(cert, &model, bounds, findings))
}

/// R4: there is nothing of the other methods.
fn r4_keys(cert: &Certificate) -> Result<()> {
    let foreign = [
        ("an override of `cells`", cert.overrides.cells.is_some()),
        ("a table of `policy`", !cert.policy.is_empty()),
        ("`durations`", cert.durations.is_some()),
        ("`epsilon`", cert.epsilon.is_some()),
        ("`panels`", cert.panels.is_some()),
        ("`table`", cert.table.is_some()),
        ("a proof", !cert.proofs.is_empty()),
        ("`optimum`", cert.optimum.is_some()),
        ("`optimum_proof`", cert.optimum_proof.is_some()),
        ("`prices`", cert.prices.is_some()),
    ];
    foreign
        .into_iter()
        .try_for_each(|(what, is_there)| present(what, is_there, false))
}

/// R4: both chances are claimed, and perhaps both costs, and nothing else.
fn r4_claims(cert: &Certificate, model: &LinearModel) -> Result<()> {
    let mut due = vec![Probability, Risk];
    if model.question.defines(Cost) && cert.claims.contains_key(&Cost) {
        due.extend([Cost, Objective]);
    }
    for quantity in cert.claims.keys().chain(&due) {
        let is_claimed = cert.claims.contains_key(quantity);
        present(
            &format!("a claim for {quantity}"),
            is_claimed,
            due.contains(quantity),
        )?;
    }
    r4_intervals(cert)
}

/// R4: a model with actions has a plan that fits it.
fn r4_plan<'a>(cert: &'a Certificate, model: &LinearModel) -> Result<Option<&'a Plan>> {
    let states = model.description.states.len();
    let actions = model.description.action_ranges.len();
    present("`plan`", cert.plan.is_some(), actions > 0)?;
    let Some(plan) = &cert.plan else {
        return Ok(None);
    };
    let fits = |rows: &[Vec<f64>], length| {
        rows.iter()
            .all(|row| row.len() == length && row.iter().all(|x| x.is_finite()))
    };
    let reason = "`gain` needs a row for each action, with a finite number for each state";
    Rule::Shape.require(
        plan.gain.len() == actions && fits(&plan.gain, states),
        reason,
    )?;
    let most_rows = match model.question.horizon {
        Horizon::Steps(horizon) => horizon.max(1),
        Horizon::Unbounded => 1,
    };
    let has_rows = (1..=most_rows).contains(&plan.offsets.len());
    let reason =
        format_args!("`offsets` needs 1 to {most_rows} rows, with a finite number for each action");
    Rule::Shape.require(has_rows && fits(&plan.offsets, actions), reason)?;
    Ok(Some(plan))
}

/// Requires that one end of a claim lies at or beyond that end of an interval.
fn covers(
    cert: &Certificate,
    rule: Rule,
    quantity: Quantity,
    side: Side,
    proved: Interval,
) -> Result<()> {
    let claim = cert.claims[&quantity];
    rule.compare(
        side,
        side.pick(claim.lower, claim.upper),
        side.signed(proved).hi,
    )
    .at(|rejection| rejection.bound = Some((quantity, side)))
}

/// R17: the risk is at most the sum of the terms of all limits, and the probability is 1 less the risk.
fn r17_risk_above(cert: &Certificate, risk: Interval) -> Result<()> {
    covers(cert, Rule::RiskAbove, Risk, Side::Upper, risk)?;
    covers(
        cert,
        Rule::RiskAbove,
        Probability,
        Side::Lower,
        Interval::ONE - risk,
    )
}

/// R18: the risk is at least the chance that one gauge breaks a limit, less that of saturation.
fn r18_risk_below(cert: &Certificate, risk: Interval) -> Result<()> {
    covers(cert, Rule::RiskBelow, Risk, Side::Lower, risk)?;
    covers(
        cert,
        Rule::RiskBelow,
        Probability,
        Side::Upper,
        Interval::ONE - risk,
    )
}

/// R19: if the costs are claimed, each holds the interval of section L5.
fn r19_cost(cert: &Certificate, cost: &Result<Interval, String>) -> Result<()> {
    if !cert.claims.contains_key(&Cost) {
        return Ok(());
    }
    let cost = cost
        .as_ref()
        .map_err(|why| Rule::Shape.broken(format!("the cost cannot be bounded: {why}")))?;
    for quantity in [Cost, Objective] {
        covers(cert, Rule::Cost, quantity, Side::Lower, *cost)?;
        covers(cert, Rule::Cost, quantity, Side::Upper, *cost)?;
    }
    Ok(())
}
