//! The values that a model's variables have in each state.

use std::collections::HashMap;

/// The most variables that are kept.
pub(super) const MOST: usize = 1000;

/// Names and values are text, and no bound rests on them.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    names: Vec<String>,
    places: HashMap<String, usize>,
    /// By state, its values in the order of the names, with tabs between. Both may stop early.
    values: Vec<Box<str>>,
}

impl Variables {
    /// The variables' names. There are none if the file has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn names_mut(&mut self) -> &mut [String] {
        &mut self.names
    }

    /// A value for each name, which is empty if the state has none.
    pub fn of_state(&self, state: usize) -> impl Iterator<Item = &str> {
        let given = self.values.get(state).map_or("", |values| values);
        let padded = given.split('\t').chain(std::iter::repeat(""));
        padded.take(self.names.len())
    }

    /// Gives a state its values, by name.
    pub(super) fn set<'a, V: AsRef<str>>(
        &mut self,
        state: usize,
        pairs: impl IntoIterator<Item = (&'a str, V)>,
    ) {
        let mut fields = Vec::new();
        for (name, value) in pairs {
            if let Some(place) = self.place(name) {
                fields.resize(fields.len().max(place + 1), String::new());
                fields[place] = tame(value.as_ref());
            }
        }
        let states = self.values.len().max(state + 1);
        self.values.resize(states, Box::default());
        self.values[state] = fields.join("\t").into();
    }

    fn place(&mut self, name: &str) -> Option<usize> {
        if !self.places.contains_key(name) && self.names.len() < MOST {
            self.places.insert(name.to_owned(), self.names.len());
            self.names.push(tame(name));
        }
        self.places.get(name).copied()
    }

    /// Whether each variable is a whole number in every state, or true or false in every state.
    pub(super) fn are_discrete(&self, states: usize) -> bool {
        let is_truth = |value: &str| value.parse::<bool>().is_ok();
        let fits = |(value, first): (&str, &str)| match is_truth(first) {
            true => is_truth(value),
            false => value.parse::<i32>().is_ok(),
        };
        (0..states).all(|state| self.of_state(state).zip(self.of_state(0)).all(fits))
    }
}

/// Replaces the characters that separate values in a DRN comment.
fn tame(text: &str) -> String {
    text.trim()
        .replace(|c: char| c.is_control() || "&=".contains(c), "_")
}
