//! The independent checker for entrocert certificates.
#![allow(dead_code)]

mod certificate;
mod decimal;
mod error;
mod interval;
mod json;
mod limits;
mod options;
mod report;
mod row;
mod text;

pub use certificate::*;
pub use error::{Error, Rejection, Rule, Side};
pub use options::{CheckOptions, Notice};
pub use report::{Finding, Report, Verdict};

/// Checks every rule, on the current `rayon` pool. The result is the same on any number of threads.
pub fn check(_: &Certificate, _: &CheckOptions) -> Result<Report, Error> {
    Err(Error::Unreadable("no method can be checked yet".into()))
}
