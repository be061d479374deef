//! Methods that bound one row of an interval MDP at a time: the paper's two, and explicit models.

pub(crate) mod bound;
pub(crate) mod cache;
pub(crate) mod paper;
pub(crate) mod recursion;
