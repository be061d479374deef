//! Tests of the public API and of the command.

mod command;
mod common;
mod explicit;
mod reader;
mod report;
