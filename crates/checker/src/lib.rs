//! The independent checker for entrocert certificates.

mod certificate;

pub use certificate::*;
