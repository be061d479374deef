//! The method `linear` (`docs/linear.md`): bounds for a loop that is affine but for its clamps. The
//! certificate has only the controller and the claims, and the bounds are computed here.

// L1: from the text to affine forms and faces.
mod affine;
mod faces;
mod forms;
mod gauge;
mod number;
mod quadratic;
pub mod system;

// L3: the law of each gauge at each step.
mod closed_loop;
mod moments;
mod response;

// L4 and L5: the bounds.
mod blame;
pub mod bounds;
mod cost;
mod risk;
mod tails;
