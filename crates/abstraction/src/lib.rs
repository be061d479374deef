//! Sound finite abstractions of noisy continuous systems.

pub mod model;
mod row;

pub use row::Row;
