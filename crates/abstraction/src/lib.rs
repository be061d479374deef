//! Sound finite abstractions of noisy continuous systems.

pub mod model;
