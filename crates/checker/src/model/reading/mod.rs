//! From expressions to exact forms, for one setting and action. No grid is needed.

pub mod draws;
pub mod evaluator;
pub mod guards;
pub mod scope;
pub mod value;
pub mod ways;
