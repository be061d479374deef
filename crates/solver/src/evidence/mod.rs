//! All that starts from an accepted certificate.

pub(crate) mod diff;
mod export;
mod figures;
mod plan_table;
mod plot;
mod report;
pub mod simulate;
pub(crate) mod sweep;
mod values;
