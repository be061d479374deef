//! Which version of the format has which keys.

use crate::error::{Error, Result};
use crate::file::certificate::{Certificate, Method, Proof, Quantity};
use crate::file::horizon::UNBOUNDED;

/// The latest format version. This crate reads it, and every earlier one.
pub const VERSION: u32 = 2;

const FIRST_VERSION: u32 = 1;

impl Certificate {
    /// The earliest format version that has all the keys that this certificate uses.
    pub fn least_version(&self) -> u32 {
        match key_of_version_2(self) {
            Some(_) => VERSION,
            None => FIRST_VERSION,
        }
    }
}

pub fn require_known(version: u32) -> Result<()> {
    if !(FIRST_VERSION..=VERSION).contains(&version) {
        return Err(Error::Unreadable(format!(
            "format version {version} is unknown; this checker reads versions up to {VERSION}"
        )));
    }
    Ok(())
}

/// Requires that the certificate's version is known, and has all its keys.
pub fn require_keys(cert: &Certificate) -> Result<()> {
    require_known(cert.version)?;
    match key_of_version_2(cert) {
        Some(key) if cert.version == FIRST_VERSION => Err(Error::Unreadable(format!(
            "not a certificate: format version {FIRST_VERSION} has no `{key}`"
        ))),
        _ => Ok(()),
    }
}

fn key_of_version_2(cert: &Certificate) -> Option<&'static str> {
    let mut proofs = cert
        .proofs
        .values()
        .flat_map(|both| [&both.lower, &both.upper]);
    let quantities = cert.claims.keys().chain(cert.proofs.keys());
    let mut quantities = quantities.chain(cert.overrides.require.keys());
    let asked = cert.explicit.as_ref();
    let horizons = [cert.overrides.horizon, asked.map(|asked| asked.horizon)];
    let keys = [
        ("durations", cert.durations.is_some()),
        ("optimum_proof", cert.optimum_proof.is_some()),
        ("linear", cert.method == Method::Linear),
        ("plan", cert.plan.is_some()),
        ("prices", cert.prices.is_some()),
        ("table", cert.table.is_some()),
        (
            "knots",
            proofs.any(|proof| matches!(proof, Proof::Knots(_))),
        ),
        (
            "risk",
            quantities.any(|&quantity| quantity == Quantity::Risk),
        ),
        ("unbounded", horizons.contains(&Some(UNBOUNDED))),
        (
            "discount",
            asked.is_some_and(|asked| asked.discount.is_some()),
        ),
        ("stop", asked.is_some_and(|asked| asked.stop.is_some())),
    ];
    keys.into_iter()
        .find_map(|(key, is_used)| is_used.then_some(key))
}
