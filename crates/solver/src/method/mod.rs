//! The methods. Each is given a [`Task`](task::Task), and finds a policy and the proofs of its bounds.

pub(crate) mod envelope;
pub(crate) mod linear;
mod pass;
pub(crate) mod rows;
pub(crate) mod schedule;
pub(crate) mod signed_bound;
mod slack;
pub(crate) mod task;
