//! R12: what the claims say of each requirement. All comparisons are exact.

use crate::error::{Result, Rule};
use crate::file::certificate::{Certificate, Quantity, Requirement};
use crate::file::decimal;
use crate::model::question::Question;
use crate::rules::shape::LARGEST;
use dashu_ratio::RBig;
use serde::Serialize;

/// A requirement and its verdict.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The quantity that is limited.
    pub quantity: Quantity,
    /// The limits.
    #[serde(flatten)]
    pub requirement: Requirement,
    /// What the bounds say of it.
    pub verdict: Verdict,
}

/// What the bounds say of a requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every value within the bounds meets it.
    Proved,
    /// No value within the bounds meets it.
    Refuted,
    /// The bounds are too wide to tell, or there are none.
    Undecided,
}

/// R12 for the model's requirements, then its limits, and then the requirements of the overrides.
pub fn r12_requirements(cert: &Certificate, question: &Question) -> Result<Vec<Finding>> {
    let own = question.requirements.iter().chain(&question.limits);
    let own = own.map(|(quantity, requirement)| (quantity, requirement));
    let finding = |(&quantity, requirement): (&Quantity, &Requirement)| {
        Ok(Finding {
            quantity,
            requirement: requirement.clone(),
            verdict: r12_verdict(cert, question, quantity, requirement)?,
        })
    };
    own.chain(&cert.overrides.require).map(finding).collect()
}

/// Whether the claims prove every limit of `subject_to`.
pub fn limits_are_proved(cert: &Certificate, question: &Question) -> Result<bool> {
    for (quantity, limits) in &question.limits {
        if r12_verdict(cert, question, *quantity, limits)? != Verdict::Proved {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A requirement that is itself invalid breaks R2.
fn r12_verdict(
    cert: &Certificate,
    question: &Question,
    quantity: Quantity,
    requirement: &Requirement,
) -> Result<Verdict> {
    let reason = format_args!("{quantity} is required, but is not defined");
    Rule::Model.require(question.defines(quantity), reason)?;
    Rule::Model.require(
        *requirement != Requirement::default(),
        "a requirement has no limit",
    )?;
    let parse = |end: &Option<String>| end.as_deref().map(decimal::parse).transpose();
    let allowed = Span {
        least: parse(&requirement.at_least)?,
        most: parse(&requirement.at_most)?,
    };
    let known = known(cert, quantity);
    let common = known.clone().meet(allowed);
    Ok(if known == Span::default() {
        Verdict::Undecided
    } else if common.is_empty() {
        Verdict::Refuted
    } else if common == known {
        Verdict::Proved
    } else {
        Verdict::Undecided
    })
}

/// Where the claims say that a quantity lies. A chance is also 1 less the other chance.
fn known(cert: &Certificate, quantity: Quantity) -> Span {
    let own = claimed(cert, quantity);
    let Some(other) = quantity.complement().map(|other| claimed(cert, other)) else {
        return own;
    };
    let one_less = |end: Option<RBig>| end.map(|end| RBig::ONE - end);
    own.meet(Span {
        least: one_less(other.most),
        most: one_less(other.least),
    })
}

fn claimed(cert: &Certificate, quantity: Quantity) -> Span {
    let Some(claim) = cert.claims.get(&quantity) else {
        return Span::default();
    };
    // 1e300 stands for no bound.
    Span {
        least: decimal::exact(claim.lower).filter(|_| claim.lower > -LARGEST),
        most: decimal::exact(claim.upper).filter(|_| claim.upper < LARGEST),
    }
}

/// A closed interval, which may lack either end.
#[derive(Clone, Default, PartialEq)]
struct Span {
    least: Option<RBig>,
    most: Option<RBig>,
}

impl Span {
    fn meet(self, other: Self) -> Self {
        Self {
            least: self.least.into_iter().chain(other.least).max(),
            most: self.most.into_iter().chain(other.most).min(),
        }
    }

    fn is_empty(&self) -> bool {
        matches!((&self.least, &self.most), (Some(least), Some(most)) if least > most)
    }
}
