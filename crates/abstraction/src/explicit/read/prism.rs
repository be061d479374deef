//! PRISM's explicit files: the transitions in `.tra`, and the labels in `.lab`.

use super::super::{Imdp, LongNumbers, START_LABEL};
use super::builder::Builder;
use super::line::Line;
use super::{lines, prism_rewards};
use crate::Error;
use std::collections::BTreeMap;
use std::path::Path;

pub fn read(path: &Path, long: LongNumbers) -> Result<Imdp, Error> {
    let mut builder = Builder::default();
    builder.consecutive = true;
    let mut counts = None;
    let sha256 = lines::each(path, |line| {
        if line.eat(b'#') {
            return Ok(());
        }
        match counts {
            None => counts = Some(header(line, &mut builder)?),
            Some(_) => transition(line, &mut builder, long)?,
        }
        line.end()
    })?;
    let (choices, transitions) = counts.ok_or_else(|| Error::new("the file has no header"))?;
    same_count("transitions", transitions, builder.entry_count())?;

    let labels = path.with_extension("lab");
    if labels.exists() {
        read_labels(&labels, &mut builder)?;
    } else {
        builder.label(START_LABEL, 0);
    }
    let mut imdp = builder.finish(sha256)?;
    if let Some(choices) = choices {
        same_count("choices", choices, imdp.misses.len())?;
    }
    if path.with_extension("sta").exists() {
        imdp.notes
            .push("states go by their numbers; the names in the `.sta` file are not kept".into());
    }
    prism_rewards::read(path, &mut imdp, long)?;
    Ok(imdp)
}

pub(super) fn same_count(what: &str, announced: usize, found: usize) -> Result<(), Error> {
    match announced == found {
        true => Ok(()),
        false => Err(Error::new(format!(
            "the header says {announced} {what}, but the file has {found}"
        ))),
    }
}

/// Returns the number of choices, which a chain does not have, and that of transitions.
fn header(line: &mut Line, builder: &mut Builder) -> Result<(Option<usize>, usize), Error> {
    builder.read_states(line)?;
    let second = line.whole("the number of choices or transitions")?;
    builder.outline.chain = line.rest().is_empty();
    Ok(match builder.outline.chain {
        true => (None, second),
        false => (Some(second), line.whole("the number of transitions")?),
    })
}

fn transition(line: &mut Line, builder: &mut Builder, long: LongNumbers) -> Result<(), Error> {
    let state = line.state(builder.states)?;
    let action = if builder.outline.chain {
        0
    } else {
        line.whole("a choice's number")?
    };
    let target = line.state(builder.states)?;
    let ends = line.value(long)?;
    let name = line
        .rest()
        .split_ascii_whitespace()
        .next()
        .unwrap_or_default();
    builder.row(line, state, action, name)?;
    builder.entry(line, target, ends)?;
    line.until(&[' ', '\t']);
    Ok(())
}

fn read_labels(path: &Path, builder: &mut Builder) -> Result<(), Error> {
    let mut names = BTreeMap::new();
    lines::each(path, |line| {
        if line.eat(b'#') {
            return Ok(());
        }
        if names.is_empty() {
            while !line.rest().is_empty() {
                let number = line.whole("a list such as `0=\"init\" 1=\"goal\"`")?;
                line.symbol(b'=')?;
                if names.insert(number, line.name()?.to_owned()).is_some() {
                    return Err(line.error(format!("label {number} is named twice")));
                }
            }
            return Ok(());
        }
        let state = line.state(builder.states)?;
        line.symbol(b':')?;
        while !line.rest().is_empty() {
            let name = names.get(&line.whole("a label's number")?);
            let name = name.ok_or_else(|| line.error("the first line names no such label"))?;
            builder.label(name, state);
        }
        Ok(())
    })?;
    Ok(())
}
