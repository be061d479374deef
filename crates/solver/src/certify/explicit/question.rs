//! What is asked of an explicit model, and whether the model can answer it.

use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::json_layout::{MOST_BYTES, too_large};
use entrocert_abstraction::internal::{
    Decimal, GOAL_LABEL, HORIZON, Imdp, LONGEST_HORIZON, Rewards, START_LABEL, nearest, past,
    unpacked_name,
};
use entrocert_check::Quantity::{self, Cost, Kl, Objective, Optimum, Probability, Risk};
use entrocert_check::{Explicit, Label, Method, UNBOUNDED};
use rug::Rational;
use std::path::Path;

/// About what a value and its witness take in a certificate.
const ENTRY_BYTES: usize = 32;
/// Up to this horizon a proof has every step, unless it needs knots for another reason.
const SHORT_HORIZON: usize = 1000;
/// The fewest knots that a long horizon needs room for.
const FEWEST_KNOTS: usize = 40;

/// What to certify about an explicit model. Start from [`Question::within`] or
/// [`Question::unbounded`], and set fields.
///
/// With a `cost` or a `kl_weight` the policy minimises the objective. Otherwise it maximises the
/// probability. Either way it does so for the worst that the intervals allow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// The number of steps, or `usize::MAX` if there is no horizon.
    pub horizon: usize,
    /// The label to reach. For a bmdp-tool file, any label means its goal states.
    pub reach: Option<String>,
    /// The label to avoid.
    pub avoid: Option<String>,
    /// Whether the policy minimises the probability.
    pub minimize: bool,
    /// The reward structure that is the cost.
    pub cost: Option<String>,
    /// The weight of KL in the objective, as a decimal.
    pub kl_weight: Option<String>,
    /// The state at step 0, in place of the one labelled `init`.
    pub start: Option<usize>,
    /// A decimal above 0 and at most 1. The cost of step k counts its k-th power times.
    pub discount: Option<String>,
    /// Whether the cost stops at the states to reach or to avoid. It always does in a total with no
    /// horizon and no discount.
    pub stop: bool,
}

impl Question {
    /// A question about this many steps, with nothing asked yet.
    pub fn within(horizon: usize) -> Self {
        Self {
            horizon,
            reach: None,
            avoid: None,
            minimize: false,
            cost: None,
            kl_weight: None,
            start: None,
            discount: None,
            stop: false,
        }
    }

    /// A question with no horizon, and with nothing asked yet.
    pub fn unbounded() -> Self {
        Self::within(UNBOUNDED)
    }

    /// 1 less the discount.
    fn fade(&self) -> Result<f64, Error> {
        let Some(text) = &self.discount else {
            return Ok(0.0);
        };
        let discount: Decimal = text.parse()?;
        let fade = 1u8 - Rational::from(discount.value());
        if fade < 0 || *discount.value() <= 0 {
            return Err(Error::input(format!(
                "the discount is {discount}, and must be above 0 and at most 1"
            )));
        }
        if fade > 0 && fade < f64::EPSILON {
            return Err(Error::input(
                "the discount is too near 1 for a double to tell them apart",
            ));
        }
        Ok(nearest(&fade))
    }

    /// Whether the cost stops where the labels decide the run, if the flags fit together.
    fn stops(&self, fade: f64) -> Result<bool, Error> {
        let (has_cost, has_kl) = (self.cost.is_some(), self.kl_weight.is_some());
        let has_labels = self.reach.is_some() || self.avoid.is_some();
        let is_total = has_cost && self.horizon == UNBOUNDED && fade == 0.0;
        let needs_cost = self.stop || self.discount.is_some();
        let faults = [
            (
                has_kl && (needs_cost || self.horizon > HORIZON),
                "`--kl-weight` takes no `--discount`, no `--stop` and no horizon above 100,000",
            ),
            (
                needs_cost && !has_cost,
                "`--discount` and `--stop` are for `--cost`: a probability is never discounted",
            ),
            (
                self.stop && !has_labels,
                "`--stop` needs `--reach` or `--avoid`, to say where",
            ),
            (
                is_total && !has_labels,
                "a cost with no horizon needs `--discount`, or `--reach` or `--avoid` to end the run",
            ),
        ];
        match faults.iter().find(|(is_fault, _)| *is_fault) {
            Some((_, why)) => Err(Error::input(why)),
            None => Ok(self.stop || is_total),
        }
    }

    /// A bmdp-tool file has no labels, so its goal states take the one that is asked for.
    pub(super) fn name_the_goal(&mut self, imdp: &mut Imdp) -> Result<(), Error> {
        if self.avoid.is_none() && self.kl_weight.is_none() {
            self.reach.get_or_insert_with(|| GOAL_LABEL.to_owned());
        }
        label_goal(imdp, self.reach.as_deref())
    }
}

pub(super) fn label_goal(imdp: &mut Imdp, name: Option<&str>) -> Result<(), Error> {
    if let (Some(name), Ok(goals)) = (name, imdp.label(GOAL_LABEL).map(<[usize]>::to_vec)) {
        imdp.set_label(GOAL_LABEL, &[])?;
        imdp.set_label(name, &goals)?;
    }
    Ok(())
}

/// The file that the user named.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub file: &'a Path,
    /// Whether the file that is certified was written from it.
    pub is_converted: bool,
}

impl Source<'_> {
    /// The model's name, which every report of the certificate shows.
    fn name(self) -> String {
        let plain = unpacked_name(self.file);
        let stem = plain.file_stem().unwrap_or_default().display();
        let file = self.file.file_name().unwrap_or_default().display();
        match self.is_converted {
            true => format!("{stem} (an unchecked conversion of {file})"),
            false => stem.to_string(),
        }
    }
}

/// A question that fits its model.
pub(super) struct Problem<'a> {
    pub imdp: &'a Imdp,
    pub explicit: Explicit,
    pub rewards: Option<&'a Rewards>,
    pub kl_weight: f64,
    /// 1 less the discount.
    pub fade: f64,
    pub main: Quantity,
    /// The quantities that need a proof. The policy is chosen for the first.
    pub quantities: Vec<Quantity>,
    pub optimum: bool,
}

impl<'a> Problem<'a> {
    pub fn new(
        imdp: &'a Imdp,
        source: Source,
        question: &Question,
        options: &Options,
    ) -> Result<Self, Error> {
        refuse_grid_options(options)?;
        let file = source.file;
        let in_file = |error: entrocert_abstraction::Error| Error::from(error.in_file(file));
        let label = |name: &Option<String>| {
            let find = |label: &String| {
                let states = imdp.label(label).map_err(in_file)?.to_vec();
                Ok::<_, Error>(Label {
                    label: label.clone(),
                    states,
                })
            };
            name.as_ref().map(find).transpose()
        };
        let (reach, avoid) = (label(&question.reach)?, label(&question.avoid)?);
        let rewards = question
            .cost
            .as_ref()
            .map(|name| imdp.rewards(name).map_err(in_file));
        let rewards = rewards.transpose()?;
        let weight = question
            .kl_weight
            .as_deref()
            .map(str::parse::<Decimal>)
            .transpose()?;
        let weighted = weight.as_ref().is_some_and(|weight| *weight.value() != 0);

        let has_objective = rewards.is_some() || weight.is_some();
        let has_probability = reach.is_some() || avoid.is_some();
        let why_undefined = |quantity| match quantity {
            Objective | Cost if !has_objective => Some("it needs `--cost` or `--kl-weight`"),
            Probability | Risk if !has_probability => Some("it needs `--reach` or `--avoid`"),
            Kl if weight.is_none() => Some("it needs `--kl-weight`"),
            _ => None,
        };
        options.validate_requirements(why_undefined)?;
        let mut quantities = vec![Objective, Cost, Probability, Kl];
        quantities.retain(|&quantity| why_undefined(quantity).is_none());
        let Some(&main) = quantities.first() else {
            return Err(Error::input(
                "nothing is asked: give `--reach`, `--avoid`, `--cost` or `--kl-weight`",
            ));
        };
        quantities.retain(|&quantity| weighted || quantity != Objective);

        let (states, horizon) = (imdp.states(), question.horizon);
        if horizon > LONGEST_HORIZON && horizon != UNBOUNDED {
            return Err(Error::input(past("the horizon", LONGEST_HORIZON)));
        }
        let fade = question.fade()?;
        let mut explicit = Explicit::default();
        explicit.name = source.name();
        explicit.start = start(imdp, question.start).map_err(|error| error.in_file(file))?;
        (explicit.states, explicit.horizon) = (states, horizon);
        (explicit.reach, explicit.avoid) = (reach, avoid);
        explicit.cost = question.cost.clone();
        explicit.kl_weight = question.kl_weight.clone();
        explicit.minimize = question.minimize;
        explicit.discount = question.discount.clone().filter(|_| fade > 0.0);
        explicit.stop = question.stops(fade)?.then_some(true);
        let problem = Self {
            fade,
            imdp,
            explicit,
            rewards,
            kl_weight: weight.map_or(0.0, |weight| weight.to_f64()),
            main,
            quantities,
            optimum: options.optimum || options.overrides.require.contains_key(&Optimum),
        };
        let least = match problem.explicit.kl_weight {
            _ if horizon == UNBOUNDED => 0,
            Some(_) => horizon,
            None => horizon.min(FEWEST_KNOTS),
        };
        if problem.room() < least {
            let why = too_large();
            return Err(Error::input(format!(
                "{states} states for {horizon} steps: {why}"
            )));
        }
        Ok(problem)
    }

    /// The steps or knots that each proof has room for in a certificate.
    pub fn room(&self) -> usize {
        MOST_BYTES / (2 * self.quantities.len() * ENTRY_BYTES * self.explicit.states)
    }

    /// Whether a proof by rows, which has every step, is the one to try first.
    pub fn suits_rows(&self) -> bool {
        let Explicit {
            horizon,
            stop,
            kl_weight,
            ..
        } = &self.explicit;
        let is_short = *horizon <= SHORT_HORIZON.min(self.room());
        kl_weight.is_some() || is_short && self.fade == 0.0 && stop.is_none()
    }
}

fn refuse_grid_options(options: &Options) -> Result<(), Error> {
    let given = [
        (
            "--method",
            matches!(options.method, Method::Local | Method::Global),
        ),
        ("--cells", options.overrides.cells.is_some()),
        ("--set", !options.overrides.set.is_empty()),
        ("--width", options.width.is_some()),
    ];
    match given.iter().find(|(_, is_given)| *is_given) {
        Some((flag, _)) => Err(Error::input(format!(
            "`{flag}` is for a model file, not an explicit model"
        ))),
        None => Ok(()),
    }
}

fn start(imdp: &Imdp, given: Option<usize>) -> Result<usize, Error> {
    let states = imdp.states();
    Err(Error::input(
        match (given, imdp.label(START_LABEL).unwrap_or_default()) {
            (Some(start), _) if start >= states => {
                format!(
                    "there is no state {start} to start in: the model has {states}, counted from 0"
                )
            }
            (Some(start), _) | (None, &[start]) => return Ok(start),
            (None, []) => "the model has no start; give one with `--start STATE`".to_owned(),
            (None, [first, second, more @ ..]) => format!(
                "the model has {} starts, such as {first} and {second}; choose one with `--start STATE`",
                2 + more.len()
            ),
        },
    ))
}
