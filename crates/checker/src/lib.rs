//! The independent checker for entrocert certificates.
//!
//! If [`check`] accepts a [`Certificate`], then each bound in its [`Report`] holds for the model
//! under the certificate's policy.
//!
//! ```
//! use entrocert_check::{Certificate, CheckOptions, Quantity, Rule, check};
//!
//! let mut certificate = Certificate::read("tests/fixtures/valid/tight.cert.json")?;
//! let report = check(&certificate, &CheckOptions::default())?;
//! assert!(report.bounds[&Quantity::Cost].upper < 1.0);
//!
//! // A claim that its proof does not support.
//! let claim = certificate.claims.get_mut(&Quantity::Cost).unwrap();
//! claim.upper = claim.lower;
//! let error = check(&certificate, &CheckOptions::default()).unwrap_err();
//! assert_eq!(error.rejection().unwrap().rule, Rule::Claim);
//! # Ok::<(), entrocert_check::Error>(())
//! ```

// Intervals, jets and patches.
mod arithmetic;

// Why a certificate is not accepted.
mod error;

// The certificate, and the strict reading of text and numbers.
mod file;

// The clock.
mod meter;

// From a model's text to exact forms.
mod model;

// A kernel on one cell, and its row.
mod system;

// The routes to the expectation of an envelope.
mod expect;

// The bounds of the method `linear`, which needs no grid.
mod linear;

// What goes in and comes out. No verdict rests on these.
mod options;
mod report;
mod risk_report;
mod summary;
mod warnings;
mod wording;

// The rules, and their order for each kind of model.
mod explicit;
mod rules;

// A check on several machines.
mod parts;

mod command;

use meter::Meter;
use rules::obligation::Share;

// For `entrocert check`. It is no part of the public interface.
#[doc(hidden)]
pub use command::Command;
pub use error::{Error, Rejection, Rule, Side};
pub use file::certificate::{
    Branch, Certificate, Epsilon, Explicit, Label, Method, Overrides, Panels, Proof, Quantity,
    Requirement, Sides, Source, Witness,
};
pub use file::horizon::UNBOUNDED;
pub use file::knots::{Entropy, Knot, Knots, Prices, Route, Table, TableAxis};
pub use file::numbers::Numbers;
pub use file::plan::Plan;
pub use file::version::VERSION;
pub use meter::Progress;
pub use options::{CheckOptions, Notice, OnProgress};
pub use parts::{check_part, join_parts};
pub use report::Report;
pub use risk_report::{FaceRisk, LinearReport};
pub use rules::requirements::{Finding, Verdict};

/// Checks every rule, on the current `rayon` pool. The result is the same on any number of threads.
pub fn check(certificate: &Certificate, options: &CheckOptions) -> Result<Report, Error> {
    check_share(certificate, options, Share::All)
}

/// Checks every rule but the steps outside `share`. The report is true only once those are checked too.
fn check_share(
    certificate: &Certificate,
    options: &CheckOptions,
    share: Share,
) -> Result<Report, Error> {
    file::version::require_keys(certificate)?;
    rules::shape::r4_kind(certificate)?;
    let rules = |meter: &Meter| match &certificate.explicit {
        Some(asked) => explicit::check(certificate, asked, options, share, meter),
        None if certificate.method == Method::Linear => {
            rules::linear::check(certificate, options, meter)
        }
        None => rules::continuous::check(certificate, options, share, meter),
    };
    let mut report = Meter::run(options.work_limit, options.listener(), rules)?;
    report.strict = options.strict;
    Ok(report)
}

#[cfg(feature = "probe")]
#[path = "../tests/probe.rs"]
pub mod probe;

#[cfg(test)]
#[path = "../tests/unit/mod.rs"]
mod unit;
