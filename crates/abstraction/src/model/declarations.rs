//! The blocks that declare names: parameters, states and actions.

use super::document::{Item, Table};
use super::names::{Names, Symbol};
use super::range::is_within_doubles;
use super::{Axis, Grid, Input};
use crate::{Error, limits};
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

pub fn parameters<'a>(
    root: &Table<'a>,
    set: &BTreeMap<String, String>,
    names: &mut Names<'a>,
) -> Result<(), Error> {
    let table = root.get("parameters").map(Item::open_table).transpose()?;
    let mut declared = Vec::new();
    for entry in table.map_or(Vec::new(), |table| table.entries) {
        let misplaced = || entry.misplaced("parameters").filter(|_| entry.is_string());
        let mut value = entry
            .decimal()
            .map_err(|error| misplaced().unwrap_or(error))?;
        if let Some(text) = set.get(entry.key) {
            value = text.parse().map_err(|error: Error| {
                Error::new(format!("cannot set `{}`: {}", entry.key, error.message()))
            })?;
        }
        let symbol = Symbol::Number(value.value().clone());
        names.declare(entry.key, symbol, |message| entry.key_error(message))?;
        declared.push(entry.key);
    }
    match set.keys().find(|name| !declared.contains(&name.as_str())) {
        None => Ok(()),
        Some(name) => Err(
            Error::new(format!("cannot set `{name}`: there is no such parameter"))
                .suggesting(name, declared),
        ),
    }
}

/// The counts that override the grid, one for each state.
pub fn cell_counts(cells: &[usize], states: usize) -> Result<Vec<usize>, Error> {
    if cells.contains(&0) {
        return Err(Error::new("a state needs 1 cell or more"));
    }
    if cells.iter().any(|&count| count > limits::AXIS_CELLS) {
        let message = limits::past("the number of cells on one axis", limits::AXIS_CELLS);
        return Err(Error::new(message));
    }
    match cells {
        [count] => Ok(vec![*count; states]),
        _ if cells.len() == states => Ok(cells.to_vec()),
        _ => Err(Error::new(format!(
            "{} cell counts were given, but the model needs one in all, or one for each state ({states})",
            cells.len()
        ))),
    }
}

pub fn grid<'a>(
    states: &[Table<'a>],
    cells: Option<&[usize]>,
    names: &mut Names<'a>,
) -> Result<Grid, Error> {
    let mut axes = Vec::new();
    let mut total = 1_usize;
    for (d, state) in states.iter().enumerate() {
        let name = state.need("name")?;
        names.declare(name.string()?, Symbol::State(d), |message| {
            name.error(message)
        })?;
        let axis = axis(state, name.string()?, cells.map(|cells| cells[d]))?;
        total = total.saturating_mul(axis.cell_count());
        if total > limits::CELLS {
            let message = limits::past("the number of cells", limits::CELLS);
            return Err(match cells {
                Some(_) => Error::new(message),
                None => state.error(message),
            });
        }
        axes.push(axis);
    }
    Ok(Grid { axes })
}

fn axis(state: &Table<'_>, name: &str, cells: Option<usize>) -> Result<Axis, Error> {
    let range = state.need("range")?;
    let (low, high) = range.pair()?;
    if low >= high {
        return Err(range.error("`range` must be [low, high], with low < high"));
    }
    if ![&low, &high, &(high.clone() - &low)]
        .into_iter()
        .all(is_within_doubles)
    {
        return Err(range.error("`range` is too large for a double"));
    }
    let even = |count| Axis::even(name, &low, &high, count);
    match (state.get("cells"), state.get("edges")) {
        (Some(count), None) => Ok(even(cells.unwrap_or(count.count(1, limits::AXIS_CELLS)?))),
        (None, Some(list)) => {
            let edges = edges(list, &low, &high)?;
            Ok(cells.map_or_else(|| Axis::new(name, edges), even))
        }
        (Some(_), Some(list)) => Err(list.key_error("give `cells` or `edges`, not both")),
        (None, None) => Err(state.error(format!("the state `{name}` needs `cells` or `edges`"))),
    }
}

fn edges(list: Item<'_>, low: &Rational, high: &Rational) -> Result<Vec<Rational>, Error> {
    let items = list.list()?;
    if items.len() > limits::AXIS_CELLS + 1 {
        let message = limits::past("the number of cells on one axis", limits::AXIS_CELLS);
        return Err(list.error(message));
    }
    let mut edges = Vec::new();
    for item in items {
        let edge = item.rational()?;
        if edges.last().is_some_and(|last| *last >= edge) {
            return Err(item.error("`edges` must rise strictly"));
        }
        edges.push(edge);
    }
    if edges.first() != Some(low) || edges.last() != Some(high) {
        return Err(list.error("`edges` must start and end at the ends of `range`"));
    }
    Ok(edges)
}

pub fn inputs<'a>(root: &Table<'a>, names: &mut Names<'a>) -> Result<Vec<Input>, Error> {
    let mut inputs = Vec::new();
    let mut total = 1_usize;
    for block in root.blocks("action", &["name", "values"])? {
        let (name, list) = (block.need("name")?, block.need("values")?);
        let symbol = Symbol::Input(inputs.len());
        names.declare(name.string()?, symbol, |message| name.error(message))?;
        let items = list.list()?;
        total = total.saturating_mul(items.len());
        if total == 0 {
            return Err(list.error("`values` needs one value or more"));
        }
        if total > limits::ACTIONS {
            return Err(list.error(limits::past("the number of actions", limits::ACTIONS)));
        }
        let (mut values, mut seen) = (Vec::new(), BTreeSet::new());
        for item in items {
            let value = item.decimal()?;
            if !seen.insert(value.value().clone()) {
                return Err(item.error(format!("the value {value} is listed twice")));
            }
            values.push(value);
        }
        let name = name.string()?.to_owned();
        inputs.push(Input { name, values });
    }
    Ok(inputs)
}
