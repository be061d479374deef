//! Why a certificate was not accepted.

use crate::prelude::*;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// All the values, or the first error.
pub fn all<T>(results: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    results.collect()
}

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
    /// `s x`.
    pub(crate) fn signed<T: std::ops::Neg<Output = T>>(self, x: T) -> T {
        if self == Self::Lower { -x } else { x }
    }

    pub(crate) fn pick<T>(self, lower: T, upper: T) -> T {
        if self == Self::Lower { lower } else { upper }
    }
}

impl Rule {
    pub(crate) fn broken(self, reason: impl fmt::Display) -> Error {
        let reason = reason.to_string();
        Error::Rejected(Box::new(Rejection {
            rule: self,
            bound: None,
            step: None,
            cell: None,
            reason,
        }))
    }

    pub(crate) fn require(self, holds: bool, reason: impl fmt::Display) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.broken(reason))
        }
    }

    /// Requires `s claimed >= bound`. A bound that is not finite proves nothing.
    pub(crate) fn compare(self, side: Side, claimed: f64, bound: f64) -> Result<()> {
        let (word, needed) = (side.pick("most", "least"), side.signed(bound) + 0.0);
        let holds = bound.is_finite() && side.signed(claimed) >= bound;
        self.require(
            holds,
            format_args!("claims {claimed:?}, needs at {word} {needed:?}"),
        )
    }
}

impl Error {
    /// The exit code of the commands: 1 for a rejection, and otherwise 2.
    pub fn exit_code(&self) -> u8 {
        if self.rejection().is_some() { 1 } else { 2 }
    }

    /// The rule that failed, if there is a verdict.
    pub fn rejection(&self) -> Option<&Rejection> {
        if let Self::Rejected(rejection) = self {
            Some(rejection)
        } else {
            None
        }
    }

    /// One JSON object on one line, whose `verdict` is `rejected`, or `error` if there is none.
    pub fn to_json(&self) -> String {
        let message = self.to_string();
        let Some(r) = self.rejection() else {
            return json!({"verdict": "error", "message": message}).to_string();
        };
        let (rule, cell) = (
            format!("R{}", r.rule as u8),
            r.cell.as_ref().map(|cell| cell.0),
        );
        json!({"verdict": "rejected", "message": message, "rule": rule, "step": r.step, "cell": cell}).to_string()
    }
}

/// Says where an error arose.
pub trait Locate {
    /// Fills in the place of a rejection.
    fn at(self, fill: impl FnOnce(&mut Rejection)) -> Self;
    /// Puts a place, such as a line or a key, before the reason.
    fn within(self, place: impl fmt::Display) -> Self;
}

impl<T> Locate for Result<T> {
    fn at(mut self, fill: impl FnOnce(&mut Rejection)) -> Self {
        if let Err(Error::Rejected(rejection)) = &mut self {
            fill(rejection);
        }
        self
    }

    fn within(self, place: impl fmt::Display) -> Self {
        match self {
            Err(Error::Unreadable(reason)) => Err(Error::Unreadable(format!("{place}: {reason}"))),
            Err(Error::Limit(reason)) => Err(Error::Limit(format!("{place}: {reason}"))),
            other => other.at(|r| r.reason = format!("{place}: {}", r.reason)),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let r = match self {
            Self::Unreadable(reason) | Self::Limit(reason) => {
                return f.write_str(&text::unpadded(reason));
            }
            Self::Rejected(rejection) => rejection,
        };
        let bound = r
            .bound
            .map(|(quantity, side)| format!("{} bound of {quantity}", side.pick("lower", "upper")));
        let cell = r
            .cell
            .as_ref()
            .map(|(cell, extent)| format!("cell {cell} ({extent})").replace(" ()", ""));
        let rule = format!("rule R{}: {}", r.rule as u8, r.reason);
        let parts = [
            bound,
            r.step.map(|step| format!("step {step}")),
            cell,
            Some(rule),
        ];
        f.write_str(&text::unpadded(&text::join(
            parts.into_iter().flatten(),
            ", ",
        )))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}
