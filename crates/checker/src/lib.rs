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

// Sections 2 to 9 of `docs/certificate-format.md`, in order.
mod file;

mod model;

mod arithmetic;

mod system;

mod expect;

mod envelope;

mod explicit;

mod rules;

// What goes in and comes out.
mod command;
mod error;
mod meter;
mod report;

/// The names that every module uses. No two things in the crate share a name.
mod prelude {
    pub use crate::{
        arithmetic::*, error::*, file::certificate::*, file::*, model::*, report::*, rules::*,
        system::*,
    };
    pub use dashu_ratio::RBig;
    pub use rayon::prelude::*;
    pub use serde::{Deserialize, Serialize};
    pub use serde_json::json;
    pub use std::collections::{BTreeMap, BTreeSet};
    pub use std::{
        cmp::Ordering, fmt, fs::File, io::Read, ops::Range, path::Path, path::PathBuf, sync::Arc,
    };
}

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
pub use report::{Finding, Report, Verdict};
pub use rules::work::{CheckOptions, Notice};

/// Checks every rule, on the current `rayon` pool. The result is the same on any number of threads.
pub fn check(certificate: &Certificate, options: &CheckOptions) -> Result<Report, Error> {
    file::version::require_keys(certificate)?;
    if certificate.least_version() > 1 {
        let reason = "this checker does not check the keys of version 2";
        return Err(Error::Unreadable(reason.into()));
    }
    rules::r4_kind(certificate)?;
    match &certificate.explicit {
        Some(asked) => explicit::check(certificate, asked, options),
        None => rules::continuous::check(certificate, options),
    }
}

#[cfg(feature = "probe")]
#[path = "../tests/probe.rs"]
pub mod probe;

#[cfg(test)]
#[path = "../tests/unit/mod.rs"]
mod unit;
