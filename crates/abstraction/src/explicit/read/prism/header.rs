//! The first line of a `.tra` file, and the kind of model that it stands for.

use super::super::builder::Builder;
use super::super::line::Line;
use crate::error::Error;
use crate::explicit::outline::{is_chain, unsupported};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Prism,
    /// Its files start with the kind of model, or with nothing, and have no counts.
    Storm,
}

pub(super) struct Header {
    pub dialect: Dialect,
    pub choices: Option<usize>,
    pub transitions: Option<usize>,
}

impl Header {
    pub fn read(line: &mut Line, builder: &mut Builder) -> Result<Self, Error> {
        let word = line.rest().trim_ascii_end().to_ascii_uppercase();
        if ["DTMC", "MDP", "CTMC", "CTMDP", "MA", "POMDP"].contains(&word.as_str()) {
            line.until(&[]);
            builder.outline.chain = is_chain(&word).map_err(|why| line.error(why))?;
            builder.states = limits::CELLS;
            return Ok(Self {
                dialect: Dialect::Storm,
                choices: None,
                transitions: None,
            });
        }
        builder.read_states(line)?;
        let second = line.whole("the number of choices or transitions")?;
        builder.outline.chain = line.rest().is_empty();
        let (choices, transitions) = match builder.outline.chain {
            true => (None, second),
            false => (Some(second), line.whole("the number of transitions")?),
        };
        if line.whole("the number of observations").is_ok() {
            return Err(line.error(format!(
                "a fourth count is of observations; {}",
                unsupported("POMDP")
            )));
        }
        Ok(Self {
            dialect: Dialect::Prism,
            choices,
            transitions: Some(transitions),
        })
    }
}

/// Refuses a comment such as `Transitions (CTMC)`, whose rates may well look like probabilities.
pub(super) fn check_comment(line: &Line) -> Result<(), Error> {
    let titled = line.rest().strip_prefix("Transitions (");
    match titled.and_then(|rest| rest.split_once(')')) {
        Some((kind, _)) if kind.bytes().all(|byte| byte.is_ascii_uppercase()) => {
            is_chain(kind).map(drop).map_err(|why| line.error(why))
        }
        _ => Ok(()),
    }
}

pub(super) fn same_count(what: &str, announced: Option<usize>, found: usize) -> Result<(), Error> {
    match announced {
        Some(announced) if announced != found => Err(Error::new(format!(
            "the header says {announced} {what}, but the file has {found}"
        ))),
        _ => Ok(()),
    }
}
