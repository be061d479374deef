//! Sound finite abstractions of noisy continuous systems.

mod error;
pub mod model;
pub mod text;
mod row;

pub use error::Error;
pub use row::Row;
