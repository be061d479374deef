//! The methods. Each is given a [`Task`](task::Task), and finds a policy and the proofs of its bounds.

mod aim;
pub(crate) mod explicit;
pub(crate) mod linear;
mod pass;
mod route;
pub(crate) mod rows;
pub(crate) mod schedule;
pub(crate) mod signed_bound;
mod slack;
mod sums;
mod surface;
mod table;
pub(crate) mod task;
pub(crate) mod tight;
