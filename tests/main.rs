//! Tests that go through more than one crate. They share one binary, as each binary costs a link.

mod forgery;
mod masses;
mod oracle;
mod parsers;
mod simulation;
mod soundness;
mod truth;
