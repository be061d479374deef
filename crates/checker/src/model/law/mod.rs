//! Laws on one axis (sections 3.4 and 5). Each family gives its pieces, and `pieces` joins them at the
//! seams. A new family is one file in `families`, and an entry in its list.

pub mod component;
pub mod constant;
pub mod families;
pub mod family;
pub mod pieces;
pub mod taped;
