//! Section 2: the certificate's file, and the strict reading of text and numbers.

pub mod certificate;
pub mod decimal;
pub mod horizon;
pub mod json;
pub mod knots;
pub mod limits;
pub mod numbers;
pub mod plan;
pub mod text;
pub mod version;
