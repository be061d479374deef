//! A check cut into parts, for several machines (section 11). A part gives a receipt, and never a report.

use crate::check_share;
use crate::error::{Error, Result};
use crate::file::certificate::Certificate;
use crate::options::CheckOptions;
use crate::report::Report;
use crate::rules::obligation::Share;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

/// Checks part `index` of `count`, counted from 0, and gives its receipt for [`join_parts`].
///
/// A rejection is final. A receipt alone proves nothing.
pub fn check_part(
    certificate: &Certificate,
    options: &CheckOptions,
    index: usize,
    count: usize,
) -> Result<String> {
    if index >= count {
        let message = format!("there is no part {index} of {count}");
        return Err(Error::Unreadable(message));
    }
    check_share(certificate, options, Share::Part { index, count })?;
    Ok(receipt(&digest(certificate)?, index, count))
}

/// Gives the report of [`check`](crate::check), if these are the receipts of all the parts, in order.
///
/// A receipt is no signature: whoever ran the parts is trusted to have run them.
pub fn join_parts(
    certificate: &Certificate,
    options: &CheckOptions,
    receipts: &[String],
) -> Result<Report> {
    let (digest, count) = (digest(certificate)?, receipts.len());
    let expected = (0..count).map(|index| receipt(&digest, index, count));
    if count == 0 || !expected.eq(receipts.iter().map(String::as_str)) {
        let message = "a part of the check is missing, or is of another certificate or release";
        return Err(Error::Unreadable(message.into()));
    }
    let mut report = check_share(certificate, options, Share::NoSteps)?;
    report.witness_gap = None;
    Ok(report)
}

fn digest(certificate: &Certificate) -> Result<String> {
    let json = serde_json::to_vec(certificate).map_err(std::io::Error::other)?;
    Ok(STANDARD.encode(Sha256::digest(json)))
}

fn receipt(digest: &str, index: usize, count: usize) -> String {
    let release = env!("CARGO_PKG_VERSION");
    format!("part {index} of {count} of {digest}, by {release}")
}
