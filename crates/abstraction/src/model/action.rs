//! Actions and settings: every choice of one value from each `[[action]]` block, or from each mode.

use super::Decimal;
use super::grid::digits;
use rug::Rational;

/// One `[[action]]` block, or one mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub(super) name: String,
    pub(super) values: Vec<Decimal>,
    pub(super) range: Option<(Rational, Rational)>,
}

impl Input {
    /// The name that expressions use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The interval that the values are spread over, if the block has a `range`.
    pub fn range(&self) -> Option<(&Rational, &Rational)> {
        self.range.as_ref().map(|(low, high)| (low, high))
    }

    /// One value or more, all different.
    pub fn values(&self) -> &[Decimal] {
        &self.values
    }
}

pub(super) fn count(inputs: &[Input]) -> usize {
    inputs.iter().map(|input| input.values.len()).product()
}

pub(super) fn values(inputs: &[Input], action: usize) -> Vec<&Decimal> {
    let places = digits(action, inputs.iter().map(|input| input.values.len()));
    let chosen = inputs.iter().zip(places);
    chosen.map(|(input, i)| &input.values[i]).collect()
}

pub(super) fn describe(inputs: &[Input], action: usize) -> String {
    if inputs.is_empty() {
        return "no action".to_owned();
    }
    let chosen = inputs.iter().zip(values(inputs, action));
    let parts: Vec<String> =
        (chosen.map(|(input, value)| format!("{} = {value}", input.name))).collect();
    parts.join(", ")
}
