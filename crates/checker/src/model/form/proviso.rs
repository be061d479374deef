//! What must be proved of a form, on every cell, for the model to be valid.

use super::atom::Form;
use super::exact_range::{End, ExactRange};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Positive,
    NotNegative,
    NotZero,
}

impl Sign {
    pub fn holds_on(self, range: &ExactRange) -> bool {
        match self {
            Self::Positive => range.lo > End::ZERO,
            Self::NotNegative => range.lo >= End::ZERO,
            Self::NotZero => !range.holds_zero(),
        }
    }

    /// The message if this cannot be proved of `what`.
    pub fn fault(self, what: &str) -> String {
        match self {
            Self::Positive => format!("{what} may not be positive"),
            Self::NotNegative => format!("{what} may be negative"),
            Self::NotZero => format!("{what} may be zero"),
        }
    }
}

/// The form must have the sign.
pub struct Proviso {
    pub form: Form,
    pub sign: Sign,
    /// The form's role, in words.
    pub what: &'static str,
    /// The key whose expression needs it.
    pub key: String,
}
