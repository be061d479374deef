//! What is asked of an explicit model, and whether the model can answer it.

use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::json_layout::{MOST_BYTES, too_large};
use entrocert_abstraction::internal::{
    Decimal, GOAL_LABEL, HORIZON, Imdp, Rewards, START_LABEL, past, unpacked_name,
};
use entrocert_check::Quantity::{self, Cost, Kl, Objective, Optimum, Probability};
use entrocert_check::{Explicit, Label, Method};
use std::path::Path;

/// About what a value and its witness take in a certificate.
const ENTRY_BYTES: usize = 32;

/// What to certify about an explicit model. Start from [`Question::within`], and set fields.
///
/// With a `cost` or a `kl_weight` the policy minimises the objective. Otherwise it maximises the
/// probability. Either way it does so for the worst that the intervals allow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// The number of steps.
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
            Probability if !has_probability => Some("it needs `--reach` or `--avoid`"),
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
        if horizon > HORIZON {
            return Err(Error::input(past("the horizon", HORIZON)));
        }
        if states
            .saturating_mul(horizon)
            .saturating_mul(2 * quantities.len() * ENTRY_BYTES)
            > MOST_BYTES
        {
            return Err(Error::input(format!(
                "{states} states for {horizon} steps: {}",
                too_large()
            )));
        }
        let mut explicit = Explicit::default();
        explicit.name = source.name();
        explicit.start = start(imdp, question.start).map_err(|error| error.in_file(file))?;
        (explicit.states, explicit.horizon) = (states, horizon);
        (explicit.reach, explicit.avoid) = (reach, avoid);
        explicit.cost = question.cost.clone();
        explicit.kl_weight = question.kl_weight.clone();
        explicit.minimize = question.minimize;
        Ok(Self {
            imdp,
            explicit,
            rewards,
            kl_weight: weight.map_or(0.0, |weight| weight.to_f64()),
            main,
            quantities,
            optimum: options.optimum || options.overrides.require.contains_key(&Optimum),
        })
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
