//! All of an explicit model but its rows.

use super::number::{self, Ends};
use super::variables::Variables;
use crate::error::Error;
use std::collections::{BTreeMap, BTreeSet};

/// States, labels and rewards. A *choice* is a state and an action, numbered through the model.
#[derive(Clone, Debug, Default)]
pub(super) struct Outline {
    pub chain: bool,
    /// Each state's first choice, and then the number of choices.
    pub first_choices: Vec<usize>,
    /// By choice, its action's place in `action_names`. The list may stop early.
    pub choice_names: Vec<u32>,
    pub action_names: Vec<String>,
    /// A list is empty if the file declares a label that no state has.
    pub labels: BTreeMap<String, Vec<usize>>,
    pub rewards: Vec<Rewards>,
    pub variables: Variables,
}

impl Outline {
    pub fn states(&self) -> usize {
        self.first_choices.len() - 1
    }

    pub fn actions(&self, state: usize) -> usize {
        (self.first_choices[state + 1] - self.first_choices[state]).max(1)
    }

    /// A state that was given no action has no choice.
    pub fn choice(&self, state: usize, action: usize) -> Option<usize> {
        let choices = self.first_choices[state]..self.first_choices[state + 1];
        Some(choices.start.saturating_add(action)).filter(|choice| choices.contains(choice))
    }

    /// Every state with each of its actions, in order.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.states()).flat_map(|state| (0..self.actions(state)).map(move |a| (state, a)))
    }

    /// An action's name, which may be empty.
    pub fn action_name(&self, state: usize, action: usize) -> &str {
        let place = self
            .choice(state, action)
            .and_then(|c| self.choice_names.get(c));
        place.map_or("", |&place| &self.action_names[place as usize])
    }

    pub fn label(&self, name: &str) -> Result<&[usize], Error> {
        self.labels.get(name).map(Vec::as_slice).ok_or_else(|| {
            Error::new(format!("no state has the label `{name}`"))
                .suggesting(name, self.labels.keys().map(String::as_str))
        })
    }

    pub fn set_label(&mut self, name: &str, states: &[usize]) -> Result<(), Error> {
        if name.is_empty() || name.contains(|c: char| c == '"' || c.is_control()) {
            return Err(Error::new(format!("{name:?} cannot be a label")));
        }
        if let Some(&state) = states.iter().find(|&&state| state >= self.states()) {
            return Err(Error::new(no_state(state, self.states())));
        }
        let mut states = states.to_vec();
        states.sort_unstable();
        states.dedup();
        match states.is_empty() {
            true => self.labels.remove(name),
            false => self.labels.insert(name.to_owned(), states),
        };
        Ok(())
    }

    pub fn add_rewards(&mut self, rewards: Rewards) -> Result<(), Error> {
        let name = &rewards.name;
        if self.rewards.iter().any(|other| other.name == *name) {
            return Err(Error::new(format!(
                "two reward structures are named `{name}`"
            )));
        }
        self.rewards.push(rewards);
        Ok(())
    }

    /// The places in `labels` of each labelled state's labels.
    pub fn labels_by_state(&self) -> BTreeMap<usize, Vec<usize>> {
        let mut by_state = BTreeMap::<usize, Vec<usize>>::new();
        for (place, states) in self.labels.values().enumerate() {
            for &state in states {
                by_state.entry(state).or_default().push(place);
            }
        }
        by_state
    }
}

/// Whether a kind of model, as Storm and PRISM name it, has no actions to choose from.
pub(super) fn is_chain(kind: &str) -> Result<bool, String> {
    match kind {
        "DTMC" | "IDTMC" => Ok(true),
        "MDP" | "IMDP" => Ok(false),
        _ => Err(unsupported(kind)),
    }
}

pub(super) fn unsupported(kind: &str) -> String {
    format!(
        "the model's type is {kind}, and the type must be DTMC or MDP, with or without intervals"
    )
}

/// Lengthens a name until it is not taken, and takes it.
pub(super) fn fresh(mut name: String, taken: &mut BTreeSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

pub(super) fn no_state(state: usize, states: usize) -> String {
    format!("there is no state {state}: the model has {states}, counted from 0")
}

/// One reward structure of an [`Imdp`](super::Imdp).
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    pub(super) name: String,
    /// What is left out is 0.
    pub(super) states: BTreeMap<usize, Ends>,
    pub(super) choices: BTreeMap<usize, Ends>,
}

impl Rewards {
    pub(super) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// Takes a name from another format, as one word that DRN can hold.
    pub(super) fn rename(&mut self, name: &str) {
        let is_unfit = |c: char| c.is_whitespace() || c.is_control() || "@/".contains(c);
        self.name = name.replace(is_unfit, "_");
    }

    pub(super) fn of_state(&self, state: usize) -> Ends {
        self.states.get(&state).copied().unwrap_or_default()
    }

    pub(super) fn of_choice(&self, choice: Option<usize>) -> Ends {
        choice
            .and_then(|choice| self.choices.get(&choice))
            .copied()
            .unwrap_or_default()
    }

    pub(super) fn has_intervals(&self) -> bool {
        self.states
            .values()
            .chain(self.choices.values())
            .any(|ends| ends.0 != ends.1)
    }

    /// Whether each interval is a number, or one that was rounded outward.
    pub(super) fn is_nearly_plain(&self) -> bool {
        let mut all = self.states.values().chain(self.choices.values());
        all.all(|&ends| number::point(ends).is_some())
    }

    /// A structure with one end of each interval.
    pub(super) fn end(&self, name: String, pick: fn(Ends) -> f64) -> Self {
        let picked = |all: &BTreeMap<usize, Ends>| {
            all.iter()
                .map(|(&key, &ends)| (key, (pick(ends), pick(ends))))
                .collect()
        };
        Self {
            name,
            states: picked(&self.states),
            choices: picked(&self.choices),
        }
    }
}
