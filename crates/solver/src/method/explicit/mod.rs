//! Proofs by knots for an explicit model: rare events, long horizons, a discount, and no horizon.
//!
//! `game` is one step. `equation` finds the least values that cover their own step, with `graph` and
//! `linear`. On those, `forever` and `strategy` answer a question with no horizon, and `stretch` and
//! `mission` one with a horizon.

mod bound;
mod equation;
mod forever;
mod game;
mod graph;
mod linear;
mod mission;
mod strategy;
mod stretch;

pub(crate) use bound::{Bound, Request, label_value};

use crate::io::error::Error;

/// A signed value of this size or more says that a state's total has no bound.
const NO_BOUND: f64 = 1e300;

fn too_large() -> Error {
    Error::input("a bound is too large for a double; scale the cost down")
}
