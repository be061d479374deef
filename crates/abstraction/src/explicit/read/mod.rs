//! The readers, one for each format, and what they share.

mod bmdp;
mod builder;
mod drn;
mod line;
mod lines;
mod prism;
mod prism_rewards;

pub(super) use bmdp::read as bmdp;
pub(super) use drn::read as drn;
pub(super) use prism::read as prism;
pub(super) use prism_rewards::reward_files;
