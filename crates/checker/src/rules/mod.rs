//! Section 9: the rules.

mod claims;
pub mod continuous;
mod problem;
mod shape;
mod steps;
pub mod work;

pub use {claims::*, problem::*, shape::*, steps::*, work::CheckOptions};
