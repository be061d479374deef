//! What an expression's names and noise stand for.

use crate::model::form::algebra::Budget;
use crate::model::form::atom::{Atoms, Form, Variable};
use crate::model::form::exact_range::{End, Extent, Span};
use crate::model::form::tape::Tape;
use crate::model::text::description::Description;

/// The two readings of section T1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    ByLaws,
    ByDraws,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub description: &'a Description,
    pub reading: Reading,
    /// What may not use a mode or an action takes 0 for these.
    pub setting: usize,
    pub action: usize,
    pub budget: &'a Budget<'a>,
}

impl Scope<'_> {
    /// The span that a variable lies in. A draw has a law instead.
    pub fn span(&self, variable: Variable) -> Option<&Span> {
        let states = &self.description.states;
        match variable {
            Variable::State(d) | Variable::Next(d) => Some(&states[d].range),
            Variable::Start(d) => states[d].start_interval.as_ref(),
            Variable::Disturbance(j) => Some(&self.description.disturbances[j]),
            Variable::Action(j) => Some(&self.description.action_ranges[j]),
            Variable::Draw(_) => None,
        }
    }

    /// Whether a form's exact range lies below 0 where each variable is lowest.
    pub fn starts_negative(&self, form: &Form, atoms: &Atoms) -> bool {
        let variables = Vec::from_iter(atoms.variables([form]));
        let lowest = |&variable: &Variable| {
            let low = self.span(variable).map(|span| span.low.clone());
            Extent::closed(Span::point(&low.unwrap_or_default()))
        };
        let corner: Vec<_> = variables.iter().map(lowest).collect();
        Tape::new(atoms, &[form], &variables).ranges(&corner)[0].hi < End::ZERO
    }
}
