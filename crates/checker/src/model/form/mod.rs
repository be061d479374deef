//! Exact forms (section 3.3): their algebra, and the tapes that evaluate them.

pub mod algebra;
pub mod atom;
pub mod exact_range;
pub mod operation;
pub mod proviso;
pub mod tape;
