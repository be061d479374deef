//! Why a certificate was not accepted.

use crate::certificate::{Quantity, Sides};
use crate::text::unpadded;
use std::fmt;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a certificate was not accepted. It displays as one line, safe to print.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A file is missing, or is not in the format. There is no verdict.
    Unreadable(String),
    /// The input is past a limit. There is no verdict.
    Limit(String),
    /// The certificate breaks a rule.
    Rejected(Box<Rejection>),
}

/// A numbered rule of the certificate format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// R1: the hash is that of the model.
    Hash = 1,
    /// R2: the model is valid.
    Model,
    /// R3: each row holds the true law.
    Mass,
    /// R4: the claims, proofs and lists fit the model.
    Shape,
    /// R5: every action of the policy exists.
    Policy,
    /// R6: the paper's constants are large enough.
    Epsilon,
    /// R7: a witness fits its row.
    Witness,
    /// R8: each value bounds its row.
    RowStep,
    /// R9: each envelope bounds its step.
    EnvelopeStep,
    /// R10: a claim follows from the values of step 0.
    Claim,
    /// R11: the optimum is enclosed.
    Optimum,
}

/// Which end of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The lower bound.
    Lower,
    /// The upper bound.
    Upper,
}

/// The rule that failed, and where.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rejection {
    /// The rule.
    pub rule: Rule,
    /// The bound whose proof fails.
    pub bound: Option<(Quantity, Side)>,
    /// The step.
    pub step: Option<usize>,
    /// The cell or explicit state: its number, and its extent in words, which may be empty.
    pub cell: Option<(usize, String)>,
    /// What is wrong. For an inequality, this gives both sides.
    pub reason: String,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The format's s.
    pub(crate) fn sign(self) -> f64 {
        self.signed(1.0)
    }

    pub(crate) fn signed<T: std::ops::Neg<Output = T>>(self, x: T) -> T {
        if self == Self::Lower { -x } else { x }
    }

    pub(crate) fn of<T>(self, sides: &Sides<T>) -> &T {
        if self == Self::Lower { &sides.lower } else { &sides.upper }
    }
}

impl Rule {
    pub(crate) fn broken(self, reason: impl Into<String>) -> Error {
        let (rule, reason) = (self, reason.into());
        Error::Rejected(Box::new(Rejection { rule, bound: None, step: None, cell: None, reason }))
    }

    pub(crate) fn require(self, holds: bool, reason: impl fmt::Display) -> Result<()> {
        if holds { Ok(()) } else { Err(self.broken(reason.to_string())) }
    }

    /// Requires `s claimed >= bound`. A bound that is not finite proves nothing.
    pub(crate) fn compare(self, side: Side, claimed: f64, bound: f64) -> Result<()> {
        let word = side.of(&Sides { lower: "most", upper: "least" });
        let needed = side.sign() * bound + 0.0;
        let holds = bound.is_finite() && side.sign() * claimed >= bound;
        self.require(holds, format_args!("claims {claimed:?}, needs at {word} {needed:?}"))
    }
}

impl Error {
    /// The exit code of the commands: 1 for a rejection, and otherwise 2.
    pub fn exit_code(&self) -> u8 {
        if self.rejection().is_some() { 1 } else { 2 }
    }

    /// The rule that failed, if there is a verdict.
    pub fn rejection(&self) -> Option<&Rejection> {
        if let Self::Rejected(rejection) = self { Some(rejection) } else { None }
    }

    fn edit(mut self, change: impl FnOnce(&mut Rejection)) -> Self {
        if let Self::Rejected(rejection) = &mut self {
            change(rejection);
        }
        self
    }

    pub(crate) fn in_proof(self, quantity: Quantity, side: Side) -> Self {
        self.edit(|r| r.bound = Some((quantity, side)))
    }

    pub(crate) fn at_step(self, step: usize) -> Self {
        self.edit(|r| r.step = Some(step))
    }

    pub(crate) fn at_cell(self, cell: usize, extent: String) -> Self {
        self.edit(|r| r.cell = Some((cell, extent)))
    }

    /// Puts a place, such as a line or a key, before the reason.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        let reason = match &mut self {
            Self::Unreadable(reason) | Self::Limit(reason) => reason,
            Self::Rejected(rejection) => &mut rejection.reason,
        };
        *reason = format!("{place}: {reason}");
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let r = match self {
            Self::Unreadable(reason) | Self::Limit(reason) => {
                return f.write_str(&unpadded(reason));
            }
            Self::Rejected(rejection) => rejection,
        };
        if let Some((quantity, side)) = r.bound {
            write!(f, "{} bound of {quantity}, ", side.of(&Sides { lower: "lower", upper: "upper" }))?;
        }
        if let Some(step) = r.step {
            write!(f, "step {step}, ")?;
        }
        if let Some((cell, extent)) = &r.cell {
            let extent = if extent.is_empty() { String::new() } else { format!(" ({})", unpadded(extent)) };
            write!(f, "cell {cell}{extent}, ")?;
        }
        write!(f, "rule R{}: {}", r.rule as u8, unpadded(&r.reason))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}
