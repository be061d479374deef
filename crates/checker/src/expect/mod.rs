//! The expectation of W one step ahead, and kappa: section 7 of the recipes.

pub mod choice;
pub mod coefficients;
pub mod contract;
pub mod contraction;
pub mod dot;
pub mod fixed_start;
pub mod kappa;
pub mod quadrature;
pub mod sums;
pub mod sums_batch;
pub mod table;
pub mod vector_dot;
pub mod weight_cache;
pub mod weights;
