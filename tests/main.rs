//! Tests that go through more than one crate. They share one binary, as each binary costs a link.

mod agreement;
mod commands;
mod examples;
mod explicit_missions;
mod forgery;
mod frozen;
mod linear;
mod loops;
mod masses;
mod oracle;
mod parsers;
mod pinning;
mod simulation;
mod soundness;
mod truth;
