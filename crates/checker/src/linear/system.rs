//! A model that qualifies for the method `linear`, and rule R2 for it (section L1).

use super::affine::Affine;
use super::faces::{Faces, Inequality, spec_faces};
use super::forms::LinearForms;
use super::quadratic::Quadratic;
use crate::error::{Error, Locate, Result, Rule};
use crate::file::certificate::{Overrides, Quantity};
use crate::file::horizon::Horizon;
use crate::file::limits;
use crate::meter::Meter;
use crate::model::boundary::Boundary;
use crate::model::coordinate::Coordinate;
use crate::model::form::algebra::Budget;
use crate::model::form::atom::{AtomId, Form, Variable};
use crate::model::question::Question;
use crate::model::reading::scope::{Reading, Scope};
use crate::model::text::description::{Description, Dynamics, Motion, Purpose};
use crate::model::text::expression::Keyed;
use crate::model::text::item::{Item, parse_toml};

/// What a run pays at each step, and at step K.
pub struct Costs {
    pub stage: Quadratic,
    pub terminal: Quadratic,
}

pub struct LinearModel {
    pub description: Description,
    pub question: Question,
    /// T.
    pub(super) last_step: usize,
    /// By state, of the start's draws and intervals.
    pub(super) start: Vec<Affine>,
    /// By state, in the linear loop.
    pub(super) next: Vec<Affine>,
    pub(super) spec: Faces,
    pub(super) saturation: Faces,
    /// If there is an objective: its costs, or why they cannot be bounded.
    pub(super) costs: Option<Result<Costs, String>>,
}

fn refusal(what: &str) -> Error {
    Rule::Model.broken(format!("the method `linear` {what}"))
}

/// The horizon and the `next`, if the model's keys qualify.
fn qualifying_keys<'a>(
    description: &'a Description,
    question: &Question,
) -> Result<(usize, &'a Dynamics)> {
    if description.boundary != Boundary::Absorb {
        return Err(refusal("needs the boundary `absorb`"));
    }
    let Horizon::Steps(horizon) = question.horizon else {
        return Err(refusal("needs a finite horizon"));
    };
    limits::LINEAR_HORIZON.check(horizon)?;
    let Motion::Next(next) = &description.motion else {
        return Err(refusal("takes no `density`"));
    };
    if let Some(mode) = next.modes.first() {
        return Err(refusal("takes no modes")).within(&mode.key);
    }
    if let Some(choice) = description.start.choices.iter().chain(&next.choices).next() {
        return Err(refusal("takes no `choice`")).within(&choice.key);
    }
    Ok((horizon, next))
}

impl LinearModel {
    pub fn read(text: &str, overrides: &Overrides, meter: &Meter) -> Result<Self> {
        let document = parse_toml(text)?;
        let root = Item::root(&document);
        let description = Description::read(&root, overrides, Purpose::Linear)?;
        let question = Question::read(&root, overrides, &description, false)?;
        let (horizon, dynamics) = qualifying_keys(&description, &question)?;
        let budget = Budget::new(meter);
        let scope = Scope {
            description: &description,
            reading: Reading::ByDraws,
            setting: 0,
            action: 0,
            budget: &budget,
        };
        let start = read_start(scope)?;

        let mut forms = LinearForms::new(scope);
        let mut typed = Vec::new();
        let mut next = Vec::new();
        for keyed in &dynamics.states {
            let form = forms.number(keyed)?;
            next.push(forms.affine(&form).within(&keyed.key)?);
            typed.push(form);
        }
        let (spec, last_step) = spec_faces(&description, horizon, &mut forms)?;
        forms.prove_provisos()?;
        let mut saturation = Faces::default();
        saturation.add(
            forms.bites(&typed)?.into_iter().map(Inequality::closed),
            0..last_step,
        )?;
        for (j, range) in description.action_ranges.iter().enumerate() {
            saturation.add(Inequality::within(Variable::Action(j), range), 0..last_step)?;
        }
        limits::FACES.check(spec.0.len() + saturation.0.len())?;

        let costs = match question.defined.contains(&Quantity::Cost) {
            false => None,
            true if question.stop => Some(Err("the run stops once the spec is decided".into())),
            true if last_step < horizon => {
                Some(Err("the formula is fulfilled before the horizon".into()))
            }
            true => Some(read_costs(&description, &forms.clamps(&typed), &mut forms)?),
        };
        Ok(Self {
            description,
            question,
            last_step,
            start,
            next,
            spec,
            saturation,
            costs,
        })
    }
}

fn read_start(scope: Scope) -> Result<Vec<Affine>> {
    let mut forms = LinearForms::new(scope);
    let mut start = Vec::new();
    for (d, keyed) in scope.description.start.states.iter().enumerate() {
        let form = forms.number(keyed)?;
        if !forms.atoms().has_draws(&form) {
            Coordinate::fixed_start(d, &form, forms.atoms(), scope)?;
        }
        start.push(forms.unclamped(&form).within(&keyed.key)?);
    }
    forms.prove_provisos()?;
    Ok(start)
}

/// A cost that has no value breaks R2. One that is not quadratic is only left out, with the reason.
fn read_costs<'a>(
    description: &'a Description,
    clamps: &[AtomId],
    forms: &mut LinearForms<'a>,
) -> Result<Result<Costs, String>> {
    let mut form = |typed: &'a Option<Keyed>| {
        typed
            .as_ref()
            .map_or(Ok(Form::ZERO), |typed| forms.number(typed))
    };
    let stage = form(&description.cost)?;
    let terminal = form(&description.terminal)?;
    let mut read = || {
        let costs = Costs {
            stage: Quadratic::new(&stage, clamps, forms).within("`cost`")?,
            terminal: Quadratic::new(&terminal, &[], forms).within("`terminal`")?,
        };
        forms.prove_provisos().map(|()| costs)
    };
    Ok(read().map_err(|error| match error {
        Error::Rejected(rejection) => rejection.reason,
        other => other.to_string(),
    }))
}
