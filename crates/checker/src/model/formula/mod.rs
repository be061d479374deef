//! Temporal formulas, and their automata (section S4).

pub mod automaton;
mod progression;
pub mod syntax;
