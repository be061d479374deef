//! Why a certificate was not accepted.

use crate::file::certificate::Quantity;
use crate::file::text;
use serde_json::json;
use std::fmt;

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
    /// R13: the last knot bounds what a run collects at the horizon.
    End = 13,
    /// R14: a stretch between two knots holds at both its ends.
    Stretch,
    /// R15: with no horizon, the envelope bounds its own step.
    NoHorizon,
    /// R16: prices bound the best controller within the limits.
    Prices,
    /// R17: the risk of the method `linear` is at most the claim.
    RiskAbove,
    /// R18: it is at least the claim.
    RiskBelow,
    /// R19: its cost lies in the claim.
    Cost,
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
    /// `s x`, where s is -1 for a lower bound and 1 for an upper one. It turns a lower bound on x into an
    /// upper bound on `s x`, so that both sides share one code path.
    pub(crate) fn signed<T: std::ops::Neg<Output = T>>(self, x: T) -> T {
        match self {
            Self::Lower => -x,
            Self::Upper => x,
        }
    }

    pub(crate) fn pick<T>(self, lower: T, upper: T) -> T {
        match self {
            Self::Lower => lower,
            Self::Upper => upper,
        }
    }

    pub(crate) fn opposite(self) -> Self {
        self.pick(Self::Upper, Self::Lower)
    }
}

impl Rule {
    /// A rejection under this rule, with no place yet.
    pub(crate) fn broken(self, reason: impl fmt::Display) -> Error {
        Error::Rejected(Box::new(Rejection {
            rule: self,
            bound: None,
            step: None,
            cell: None,
            reason: reason.to_string(),
        }))
    }

    pub(crate) fn require(self, holds: bool, reason: impl fmt::Display) -> Result<()> {
        if !holds {
            return Err(self.broken(reason));
        }
        Ok(())
    }

    /// Requires `s claimed >= needed`. A `needed` that is not finite proves nothing.
    #[inline]
    pub(crate) fn compare(self, side: Side, claimed: f64, needed: f64) -> Result<()> {
        if needed.is_finite() && side.signed(claimed) >= needed {
            return Ok(());
        }
        let word = side.pick("most", "least");
        // Adding 0 turns -0 into 0.
        let limit = side.signed(needed) + 0.0;
        Err(self.broken(format!("claims {claimed:?}, needs at {word} {limit:?}")))
    }
}

impl Error {
    /// The exit code of the commands: 1 for a rejection, and otherwise 2.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Rejected(_) => 1,
            Self::Unreadable(_) | Self::Limit(_) => 2,
        }
    }

    /// The rule that failed, if there is a verdict.
    pub fn rejection(&self) -> Option<&Rejection> {
        match self {
            Self::Rejected(rejection) => Some(rejection),
            Self::Unreadable(_) | Self::Limit(_) => None,
        }
    }

    /// One JSON object on one line, whose `verdict` is `rejected`, or `error` if there is none.
    pub fn to_json(&self) -> String {
        let message = self.to_string();
        let object = match self.rejection() {
            None => json!({"verdict": "error", "message": message}),
            Some(rejection) => json!({
                "verdict": "rejected",
                "message": message,
                "rule": format!("R{}", rejection.rule as u8),
                "step": rejection.step,
                "cell": rejection.cell.as_ref().map(|(number, _)| number),
            }),
        };
        object.to_string()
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
    #[inline]
    fn at(mut self, fill: impl FnOnce(&mut Rejection)) -> Self {
        if let Err(Error::Rejected(rejection)) = &mut self {
            fill(rejection);
        }
        self
    }

    #[inline]
    fn within(mut self, place: impl fmt::Display) -> Self {
        let reason = match &mut self {
            Ok(_) => return self,
            Err(Error::Unreadable(reason) | Error::Limit(reason)) => reason,
            Err(Error::Rejected(rejection)) => &mut rejection.reason,
        };
        *reason = format!("{place}: {reason}");
        self
    }
}

impl Rejection {
    fn describe(&self) -> String {
        let mut parts = Vec::new();
        if let Some((quantity, side)) = self.bound {
            let end = side.pick("lower", "upper");
            parts.push(format!("{end} bound of {quantity}"));
        }
        if let Some(step) = self.step {
            parts.push(format!("step {step}"));
        }
        match &self.cell {
            Some((cell, extent)) if extent.is_empty() => parts.push(format!("cell {cell}")),
            Some((cell, extent)) => parts.push(format!("cell {cell} ({extent})")),
            None => {}
        }
        parts.push(format!("rule R{}: {}", self.rule as u8, self.reason));
        parts.join(", ")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let message = match self {
            Self::Unreadable(reason) | Self::Limit(reason) => reason.clone(),
            Self::Rejected(rejection) => rejection.describe(),
        };
        f.write_str(&text::unpadded(&message))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}
