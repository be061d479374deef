//! The `.lab` file.

use super::super::builder::Builder;
use super::super::line::Line;
use super::super::lines;
use crate::error::Error;
use std::collections::BTreeMap;
use std::path::Path;

/// The part of the file that comes next.
enum Part {
    First,
    /// PRISM's `state: number number`, with the names of the numbers.
    Numbered(BTreeMap<usize, String>),
    /// Storm's names, between `#DECLARATION` and `#END`.
    Declaration,
    /// Storm's `state name name`.
    Named,
}

pub(super) fn read(path: &Path, builder: &mut Builder) -> Result<(), Error> {
    let mut part = Part::First;
    lines::each(path, builder.reading, |line| {
        if line.eat(b'#') {
            match (&part, line.until(&[])) {
                (Part::First, "DECLARATION") => part = Part::Declaration,
                (Part::Declaration, "END") => part = Part::Named,
                _ => {}
            }
            return Ok(());
        }
        match &part {
            Part::First => part = Part::Numbered(names(line, builder)?),
            Part::Numbered(names) => numbered(line, names, builder)?,
            Part::Declaration => {
                while !line.rest().is_empty() {
                    builder.label(line.name()?);
                }
            }
            Part::Named => named(line, builder)?,
        }
        Ok(())
    })?;
    match part {
        Part::First => Err(Error::new("the file names no labels").in_file(path)),
        Part::Declaration => Err(Error::new("`#DECLARATION` has no `#END`").in_file(path)),
        _ => Ok(()),
    }
}

fn names(line: &mut Line, builder: &mut Builder) -> Result<BTreeMap<usize, String>, Error> {
    let mut names = BTreeMap::new();
    while !line.rest().is_empty() {
        let number = line.whole("a list such as `0=\"init\" 1=\"goal\"`")?;
        line.symbol(b'=')?;
        let name = line.name()?;
        builder.label(name);
        if names.insert(number, name.to_owned()).is_some() {
            return Err(line.error(format!("label {number} is named twice")));
        }
    }
    Ok(names)
}

fn numbered(
    line: &mut Line,
    names: &BTreeMap<usize, String>,
    builder: &mut Builder,
) -> Result<(), Error> {
    let state = line.state(builder.states)?;
    line.symbol(b':')?;
    while !line.rest().is_empty() {
        let name = names.get(&line.whole("a label's number")?);
        let name = name.ok_or_else(|| line.error("the first line names no such label"))?;
        builder.label(name).push(state);
    }
    Ok(())
}

fn named(line: &mut Line, builder: &mut Builder) -> Result<(), Error> {
    let state = line.state(builder.states)?;
    while !line.rest().is_empty() {
        let states = builder.outline.labels.get_mut(line.name()?);
        let states = states.ok_or_else(|| line.error("`#DECLARATION` names no such label"))?;
        states.push(state);
    }
    Ok(())
}
