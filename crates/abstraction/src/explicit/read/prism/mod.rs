//! The explicit files of PRISM, and Storm's dialect of them.

mod header;
mod labels;
mod rewards;
mod states;
mod transitions;

pub use rewards::reward_files;

use super::super::files::beside;
use super::super::{Imdp, Reading, START_LABEL};
use super::builder::Builder;
use crate::error::Error;
use header::same_count;
use std::path::Path;

pub fn read(path: &Path, reading: Reading) -> Result<Imdp, Error> {
    let mut builder = Builder::new(reading);
    builder.consecutive = true;
    let (header, sha256) = transitions::read(path, &mut builder)?;
    match beside(path, ".lab") {
        Some(file) => labels::read(&file, &mut builder)?,
        None if builder.label(START_LABEL).is_empty() => builder.label(START_LABEL).push(0),
        None => {}
    }
    builder.label_deadlocks();
    if let Some(file) = beside(path, ".sta") {
        match states::read(&file, builder.states) {
            Ok(variables) => builder.outline.variables = variables,
            Err(error) => builder.notes.push(format!(
                "the states' variables are left out, as the `.sta` file has a fault: {}",
                error.message()
            )),
        }
    }
    let repeats = builder.tidy();
    let mut imdp = builder.finish(sha256)?;
    same_count("choices", header.choices, imdp.misses.len())?;
    rewards::read(path, header.dialect, &repeats, &mut imdp)?;
    Ok(imdp)
}
