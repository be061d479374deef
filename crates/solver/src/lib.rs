//! Find a controller for a noisy system, and certify its cost, predictability and safety.

mod error;
mod files;
pub mod simulate;
mod task;

pub use error::Error;
pub use files::write_atomically;
