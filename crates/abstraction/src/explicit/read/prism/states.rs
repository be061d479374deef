//! The `.sta` file: `(name,name)`, then `state:(value,value)`.

use super::super::line::Line;
use super::super::lines;
use crate::error::Error;
use crate::explicit::{Reading, Variables};
use std::path::Path;

pub(super) fn read(path: &Path, states: usize) -> Result<Variables, Error> {
    let mut variables = Variables::default();
    let mut names: Vec<String> = Vec::new();
    lines::each(path, Reading::Mending, |line| {
        if line.eat(b'#') {
            return Ok(());
        }
        if names.is_empty() {
            names = list(line)?.into_iter().map(str::to_owned).collect();
            return Ok(());
        }
        let state = line.state(states)?;
        line.symbol(b':')?;
        let values = list(line)?;
        if values.len() != names.len() {
            let (found, wanted) = (values.len(), names.len());
            return Err(line.error(format!(
                "state {state} has {found} values, for {wanted} variables"
            )));
        }
        variables.set(state, names.iter().map(String::as_str).zip(values));
        Ok(())
    })?;
    Ok(variables)
}

fn list<'a>(line: &mut Line<'a>) -> Result<Vec<&'a str>, Error> {
    line.symbol(b'(')?;
    let inside = line.until(&[')']);
    line.symbol(b')')?;
    line.end()?;
    Ok(inside.split(',').collect())
}
