//! The start, or one step, split into outcomes and then into cases (section S3).

use super::domain::Domain;
use super::form::algebra::Algebra;
use super::form::atom::Form;
use super::form::proviso::Sign;
use super::grid::Grid;
use super::reading::evaluator::{Evaluator, Picks};
use super::reading::scope::Scope;
use super::reading::value::Value;
use super::reading::ways::{Way, all_ways};
use super::text::description::Dynamics;
use super::text::expression::{Choice, Keyed};
use crate::error::{Locate, Result, Rule};
use crate::file::limits;

/// Where one case leads.
pub struct Next {
    /// By state.
    pub states: Vec<Value>,
    pub setting: usize,
}

pub struct OutcomeForms<'a> {
    pub weight: Form,
    /// Those that are possible on some cell. Their provisos are not yet proved.
    pub cases: Vec<Way<'a, Next>>,
}

pub struct Split<'a> {
    /// That of the cost and the weights. Its provisos are proved.
    pub algebra: Algebra<'a>,
    /// g.
    pub cost: Form,
    pub outcomes: Vec<OutcomeForms<'a>>,
}

impl<'a> Split<'a> {
    pub fn new(
        scope: Scope<'a>,
        grid: &Grid,
        dynamics: &'a Dynamics,
        cost: Option<&'a Keyed>,
    ) -> Result<Self> {
        let mut evaluator = Evaluator::new(scope);
        let cost = cost_form(cost, &mut evaluator)?;
        let mut picked = vec![(Picks::new(), Form::ONE)];
        for choice in &dynamics.choices {
            let weights = weights(scope, grid, choice, &mut evaluator)?;
            picked = pick_again(&picked, choice, &weights, &mut evaluator.algebra)?;
        }
        Domain::everywhere(scope, grid, &evaluator.algebra).prove_provisos()?;
        let mut outcomes = Vec::new();
        for (picks, weight) in picked {
            let cases = possible_ways(scope, grid, &picks, |evaluator| {
                next(scope, dynamics, evaluator)
            })?;
            outcomes.push(OutcomeForms { weight, cases });
        }
        Ok(Self {
            algebra: evaluator.algebra,
            cost,
            outcomes,
        })
    }
}

/// A cost that is left out is 0.
pub fn cost_form<'a>(cost: Option<&'a Keyed>, evaluator: &mut Evaluator<'a>) -> Result<Form> {
    cost.map_or(Ok(Form::ZERO), |cost| {
        evaluator.evaluate_form(&cost.key, &cost.expression)
    })
}

/// The ways that are possible on some cell. None of them may have a fault.
fn possible_ways<'a, T>(
    scope: Scope<'a>,
    grid: &Grid,
    picks: &Picks,
    evaluate: impl Fn(&mut Evaluator<'a>) -> Result<T>,
) -> Result<Vec<Way<'a, T>>> {
    let mut possible = Vec::new();
    for way in all_ways(scope, picks, evaluate)? {
        if way.guard == Form::ONE || !Domain::of_way(scope, grid, &way).is_empty()? {
            possible.push(Way {
                result: way.result?,
                algebra: way.algebra,
                draws: way.draws,
                guard: way.guard,
            });
        }
    }
    Ok(possible)
}

fn next<'a>(scope: Scope, dynamics: &'a Dynamics, evaluator: &mut Evaluator<'a>) -> Result<Next> {
    let mut next = Next {
        states: Vec::new(),
        setting: 0,
    };
    for Keyed { key, expression } in &dynamics.states {
        next.states
            .push(evaluator.evaluate(key, expression)?.number().within(key)?);
    }
    for (mode, Keyed { key, expression }) in dynamics.modes.iter().enumerate() {
        let form = evaluator.evaluate_form(key, expression)?;
        let offset = form
            .rational()
            .and_then(|value| scope.description.settings.offset(mode, value));
        let fault = || Rule::Model.broken("may not be one of the mode's values");
        next.setting += offset.ok_or_else(fault).within(key)?;
    }
    Ok(next)
}

/// The weights of a choice, and their sum.
fn weights_and_sum<'a>(
    choice: &'a Choice,
    evaluator: &mut Evaluator<'a>,
) -> Result<(Vec<Form>, Form)> {
    let mut weights = Vec::new();
    let mut sum = Form::ZERO;
    for weight in &choice.weights {
        let weight = evaluator.evaluate_form(&choice.key, weight)?;
        sum = evaluator.algebra.add(sum, &weight)?;
        weights.push(weight);
    }
    Ok((weights, sum))
}

/// The weights of a choice. They must not be negative, and must sum to 1 however their tests fall.
fn weights<'a>(
    scope: Scope<'a>,
    grid: &Grid,
    choice: &'a Choice,
    evaluator: &mut Evaluator<'a>,
) -> Result<Vec<Form>> {
    let (weights, sum) = weights_and_sum(choice, evaluator)?;
    for weight in &weights {
        evaluator
            .algebra
            .require(weight, Sign::NotNegative, "a choice's weight")
            .within(&choice.key)?;
    }
    if sum != Form::ONE {
        let is_one = |evaluator: &mut _| Ok(weights_and_sum(choice, evaluator)?.1 == Form::ONE);
        let always = possible_ways(scope, grid, &Picks::new(), is_one)?
            .iter()
            .all(|way| way.result);
        Rule::Model
            .require(always, "a choice's weights must sum to 1")
            .within(&choice.key)?;
    }
    Ok(weights)
}

/// Splits outcomes, which have picks and a weight, by one more choice.
fn pick_again(
    outcomes: &[(Picks, Form)],
    choice: &Choice,
    weights: &[Form],
    algebra: &mut Algebra,
) -> Result<Vec<(Picks, Form)>> {
    let mut finer = Vec::new();
    for (picks, weight_so_far) in outcomes {
        for (pick, weight) in weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| !weight.is_zero())
        {
            let mut picks = picks.clone();
            picks.insert(choice.id, pick);
            finer.push((picks, algebra.multiply(weight_so_far, weight)?));
            limits::OUTCOMES.check(finer.len())?;
        }
    }
    Ok(finer)
}
