//! What a kernel does to one state, as far as the start and the regions care.

use super::form::atom::{Atom, Atoms, Form, Variable};
use super::form::exact_range::Span;
use super::reading::scope::Scope;
use crate::error::{Locate, Result, Rule};

#[derive(Clone, Debug, PartialEq)]
pub enum Coordinate {
    /// The state *has noise*: no single value of it has mass.
    Noise,
    /// A start without noise, somewhere in this span.
    Fixed(Span),
    /// Neither is known.
    Unknown,
}

impl Coordinate {
    /// The start of state d, whose form has no noise. It must be an interval, or a rational in the range.
    pub fn fixed_start(d: usize, form: &Form, atoms: &Atoms, scope: Scope) -> Result<Self> {
        let state = &scope.description.states[d];
        let span = match form.multiple().map(|(atom, _)| &atoms[atom]) {
            Some(Atom::Variable(Variable::Start(_))) => state.start_interval.clone(),
            _ => form
                .rational()
                .filter(|x| state.range.holds(x))
                .map(Span::point),
        };
        let fault = || Rule::Model.broken("a fixed start must be a rational in the range");
        span.map(Self::Fixed)
            .ok_or_else(fault)
            .within(&scope.description.start.states[d].key)
    }

    pub fn fixed(&self) -> Option<&Span> {
        match self {
            Self::Fixed(span) => Some(span),
            Self::Noise | Self::Unknown => None,
        }
    }

    /// For each of so many states, what is true of it in all these lists.
    pub fn common<'a>(
        states: usize,
        lists: impl Iterator<Item = &'a Vec<Self>> + Clone,
    ) -> Vec<Self> {
        let of_state = |d: usize| {
            let mut all = lists.clone().map(|list| &list[d]);
            let first = all.next().filter(|first| all.all(|other| other == *first));
            first.cloned().unwrap_or(Self::Unknown)
        };
        (0..states).map(of_state).collect()
    }
}
