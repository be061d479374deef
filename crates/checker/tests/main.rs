//! Tests of the public API and of the command.

mod command;
mod common;
mod envelopes;
mod explicit;
mod fixtures;
mod knots;
mod limits;
mod linear;
mod reader;
mod report;
mod rules;
mod systems;
mod tiny;
mod worked_example;
