//! The independent checker for entrocert certificates.
//!
//! If [`check`] accepts a [`Certificate`], then each bound in its [`Report`] holds for the model
//! under the certificate's policy. The modules follow the sections of `docs/certificate-format.md`.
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

mod bound;
mod certificate;
mod claims;
mod command;
mod constants;
mod continuous;
mod decimal;
mod envelope;
mod error;
mod explicit;
mod interval;
mod jet;
mod json;
mod law;
mod limits;
mod model;
mod options;
mod patch;
#[doc(hidden)]
pub mod probe;
mod problem;
mod report;
mod row;
mod shape;
mod step;
mod steps;
mod text;
mod work;

pub use certificate::*;
pub use command::Command;
pub use error::{Error, Rejection, Rule, Side};
pub use options::{CheckOptions, Notice};
pub use report::{Finding, Report, Verdict};

/// Checks every rule, on the current `rayon` pool. The result is the same on any number of threads.
pub fn check(certificate: &Certificate, options: &CheckOptions) -> Result<Report, Error> {
    json::known(certificate.version)?;
    shape::r4_kind(certificate)?;
    match &certificate.explicit {
        Some(asked) => explicit::check(certificate, asked, options),
        None => continuous::check(certificate, options),
    }
}

#[cfg(test)]
#[path = "../tests/unit/mod.rs"]
mod unit;
