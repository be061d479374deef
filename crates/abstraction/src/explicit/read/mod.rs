//! The readers, one for each format, and what they share.

mod bmdp;
mod builder;
mod drn;
mod line;
mod lines;
mod mean;
mod prism;
mod umb;

pub(super) use bmdp::read as bmdp;
pub(super) use drn::read as drn;
pub(super) use prism::{read as prism, reward_files};
pub(super) use umb::read as umb;
