//! From a model's text to a [`description::Description`]: keys, names and expressions. No grid is needed.

pub mod declarations;
pub mod definitions;
pub mod description;
pub mod expression;
pub mod gaussians;
pub mod item;
pub mod names;
pub mod parser;
pub mod spec;
