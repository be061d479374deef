//! Tests that go through more than one crate. They share one binary, as each binary costs a link.

mod oracle;
mod simulation;
mod truth;
