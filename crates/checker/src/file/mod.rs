//! Section 2: the file.

pub mod certificate;
pub mod decimal;
pub mod json;
pub mod limits;
pub mod text;

pub use certificate::*;
