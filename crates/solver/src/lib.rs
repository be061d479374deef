//! Find a controller for a noisy system, and certify its cost, predictability and safety.

mod cache;
mod error;
mod files;
pub mod simulate;
mod recursion;
mod row;
mod task;

pub use error::Error;
pub use files::write_atomically;
