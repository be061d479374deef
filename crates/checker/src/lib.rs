//! The independent checker for entrocert certificates.
#![allow(dead_code)]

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
