//! The part of R2 that needs no file.

use crate::arithmetic::interval::Interval;
use crate::error::{Result, Rule};
use crate::file::certificate::{Explicit, Label};
use crate::file::horizon::Horizon;
use crate::file::{decimal, limits};
use crate::model::question::{Question, defined};
use crate::model::region::{Membership, Memberships};
use crate::rules::problem::Problem;
use crate::rules::spec::Spec;
use dashu_ratio::RBig;

pub fn r2_question(asked: &Explicit) -> Result<Problem> {
    let Explicit { states, start, .. } = *asked;
    limits::CELLS.check(states)?;
    Rule::Model.require(
        start < states,
        format_args!("there is no state {start} to start in"),
    )?;
    for (key, region) in [("reach", &asked.reach), ("avoid", &asked.avoid)] {
        let list = region.as_ref().map_or(&[][..], |region| &region.states);
        let is_valid = list.is_sorted_by(|a, b| a < b) && list.iter().all(|&state| state < states);
        Rule::Model.require(
            is_valid,
            format_args!("{key} needs a rising list of the model's states"),
        )?;
    }
    let memberships = Memberships {
        reach: members(&asked.reach, states),
        avoid: members(&asked.avoid, states),
    };
    Ok(Problem {
        question: question(asked)?,
        spec: Spec::of_regions(asked.reach.is_some(), |_| &memberships),
        axes: Vec::new(),
        cells: states,
        settings: 1,
        actions: limits::ACTIONS.most,
        disturbances: 0,
        absorbs: false,
        minimize: asked.minimize,
        fixed_start: true,
        start_site: Some(start),
        may_start_in: (0..states).map(|state| state == start).collect(),
    })
}

fn question(asked: &Explicit) -> Result<Question> {
    let horizon = Horizon::from(asked.horizon);
    if let Horizon::Steps(steps) = horizon {
        limits::MISSION.check(steps)?;
    }
    let has_kl = asked.kl_weight.is_some();
    let has_spec = asked.reach.is_some() || asked.avoid.is_some();
    let discount = discount(asked)?;
    let stop = asked.stop == Some(true);
    Rule::Model.require(has_spec || !stop, "`stop` needs `reach` or `avoid`")?;
    let is_total = horizon == Horizon::Unbounded && discount.is_none();
    let reason = "KL is not defined with `stop`, or with no horizon and no discount";
    Rule::Model.require(!(has_kl && (stop || is_total)), reason)?;
    Ok(Question {
        horizon,
        defined: defined(asked.cost.is_some() || has_kl, has_spec, has_kl)?,
        kl_weight: decimal::enclose(&decimal::parse(asked.kl_weight.as_deref().unwrap_or("0"))?),
        discount,
        average: false,
        stop,
        has_reach: asked.reach.is_some(),
        has_action_range: false,
        requirements: Vec::new(),
        limits: Vec::new(),
        has_terminal: false,
        needs_knots: None,
    })
}

/// A discount of 1 is none.
fn discount(asked: &Explicit) -> Result<Option<Interval>> {
    let discount = decimal::parse(asked.discount.as_deref().unwrap_or("1"))?;
    let is_valid = RBig::ZERO < discount && discount <= RBig::ONE;
    Rule::Model.require(is_valid, "the discount must be above 0, and at most 1")?;
    Ok((discount != RBig::ONE).then(|| decimal::enclose(&discount)))
}

fn members(region: &Option<Label>, states: usize) -> Vec<Membership> {
    let mut members = vec![Membership::Outside; states];
    for &state in region.iter().flat_map(|region| &region.states) {
        members[state] = Membership::Inside;
    }
    members
}
