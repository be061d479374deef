//! Find a controller for a noisy system, and certify its cost, predictability and safety.

mod error;
mod task;

pub use error::Error;
