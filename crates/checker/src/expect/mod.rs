//! Section 7: the expectation of W one step ahead, and kappa.

pub mod contract;
pub mod contraction;
pub mod dot;
pub mod kappa;
pub mod quadrature;
