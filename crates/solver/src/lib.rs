//! Find a controller for a noisy system, and certify its cost, predictability and safety.

mod error;
mod files;
mod task;

pub use error::Error;
pub use files::write_atomically;
