//! The `.tra` file.

use super::super::builder::Builder;
use super::super::line::Line;
use super::super::lines;
use super::header::{Dialect, Header, check_comment, same_count};
use crate::error::Error;
use crate::explicit::START_LABEL;
use crate::explicit::outline::unsupported;
use std::path::Path;

/// Returns the header, and the hash of the text.
pub(super) fn read(path: &Path, builder: &mut Builder) -> Result<(Header, String), Error> {
    let (mut header, mut last_state) = (None, 0);
    let sha256 = lines::each(path, builder.reading, |line| {
        if line.eat(b'#') {
            return check_comment(line);
        }
        if header.is_none() {
            header = Some(Header::read(line, builder)?);
        } else if line.eat(b'-') {
            start(line, builder)?;
        } else {
            last_state = transition(line, builder)?.max(last_state);
        }
        line.end()
    })?;
    let header = header.ok_or_else(|| Error::new("the file has no header"))?;
    same_count("transitions", header.transitions, builder.entry_count())?;
    if header.dialect == Dialect::Storm {
        let last_start = builder.label(START_LABEL).iter().copied().max();
        builder.states = last_state.max(last_start.unwrap_or(0)) + 1;
    }
    Ok((header, sha256))
}

/// A start is a transition from nowhere, with dashes for all but its target.
fn start(line: &mut Line, builder: &mut Builder) -> Result<(), Error> {
    if !builder.outline.chain {
        line.symbol(b'-')?;
    }
    let state = line.state(builder.states)?;
    builder.label(START_LABEL).push(state);
    while line.eat(b'-') {}
    Ok(())
}

/// Returns the greater of its two states.
fn transition(line: &mut Line, builder: &mut Builder) -> Result<usize, Error> {
    let (state, action, target) = line.transition(builder.states, builder.outline.chain)?;
    let has_no_value = (line.rest().bytes().next()).is_none_or(|first| first.is_ascii_alphabetic());
    if has_no_value && !builder.outline.chain && builder.entry_count() == 0 {
        let help = format!("if the file has none at all, {}", unsupported("LTS"));
        return Err(line.expected("a probability").with_help(help));
    }
    let typed = line.number_or_pair()?;
    let ends = builder.probability(line, typed)?;
    let name = line.until(&[' ', '\t']);
    builder.row(Some(line.number), state, action, name)?;
    builder.entry(target, ends);
    Ok(state.max(target))
}
