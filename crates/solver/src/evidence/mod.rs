//! All that starts from an accepted certificate.

mod c_header;
pub(crate) mod diff;
mod export;
mod figures;
mod plan_table;
mod plot;
mod report;
pub mod simulate;
pub(crate) mod sweep;
mod values;
