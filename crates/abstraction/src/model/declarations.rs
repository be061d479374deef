//! The blocks that declare names: parameters, states, actions and disturbances.

use super::document::{Item, Table};
use super::names::{Names, Symbol};
use super::range::is_within_doubles;
use super::{Axis, Decimal, Disturbance, Grid, Input};
use crate::error::Error;
use crate::limits;
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

pub const ACTION_KEYS: &[&str] = &["name", "values", "range", "count"];
pub const DISTURBANCE_KEYS: &[&str] = &["name", "range", "cells"];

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
        let name = declare(state, Symbol::State(d), names)?;
        let axis = axis(state, &name, cells.map(|cells| cells[d]))?;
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

pub fn range(block: &Table<'_>) -> Result<(Rational, Rational), Error> {
    let range = block.need("range")?;
    let (low, high) = range.pair()?;
    if low >= high {
        return Err(range.error("`range` must be [low, high], with low < high"));
    }
    let length = high.clone() - &low;
    match is_within_doubles(&low) && is_within_doubles(&high) && is_within_doubles(&length) {
        true => Ok((low, high)),
        false => Err(range.error("`range` is too large for a double")),
    }
}

fn axis(state: &Table<'_>, name: &str, cells: Option<usize>) -> Result<Axis, Error> {
    let (low, high) = range(state)?;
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

/// Declares the name of a block.
pub fn declare<'a>(
    block: &Table<'a>,
    symbol: Symbol,
    names: &mut Names<'a>,
) -> Result<String, Error> {
    let name = block.need("name")?;
    names.declare(name.string()?, symbol, |message| name.error(message))?;
    Ok(name.string()?.to_owned())
}

fn values(list: Item<'_>) -> Result<Vec<Decimal>, Error> {
    let (mut values, mut seen) = (Vec::new(), BTreeSet::new());
    for item in list.list()? {
        let value = item.decimal()?;
        if !seen.insert(value.value().clone()) {
            return Err(item.error(format!("the value {value} is listed twice")));
        }
        values.push(value);
    }
    match values.is_empty() {
        true => Err(list.error("`values` needs one value or more")),
        false => Ok(values),
    }
}

/// Refuses a block with `values` that also has one of these keys.
fn ensure_only_values(block: &Table<'_>, others: &[&str]) -> Result<(), Error> {
    match others.iter().find_map(|key| block.get(key)) {
        Some(other) => Err(other.key_error(format!("give `values` or `{}`, not both", other.key))),
        None => Ok(()),
    }
}

pub fn inputs<'a>(root: &Table<'a>, names: &mut Names<'a>) -> Result<Vec<Input>, Error> {
    let mut inputs = Vec::new();
    let mut total = 1;
    for block in root.blocks("action", ACTION_KEYS)? {
        let name = declare(&block, Symbol::Input(inputs.len()), names)?;
        let (sized_by, values, range) = match (block.get("values"), block.get("range")) {
            (Some(list), _) => {
                ensure_only_values(&block, &["range", "count"])?;
                (list, values(list)?, None)
            }
            (None, Some(_)) => {
                let (count, (low, high)) = (block.need("count")?, range(&block)?);
                let gaps = count.count(2, limits::ACTIONS)? - 1;
                let even = Axis::even(&name, &low, &high, gaps);
                (
                    count,
                    even.edges().iter().cloned().map(Decimal::of).collect(),
                    Some((low, high)),
                )
            }
            (None, None) => {
                return Err(block.error(format!(
                    "the action `{name}` needs `values`, or `range` and `count`"
                )));
            }
        };
        total *= values.len();
        if total > limits::ACTIONS {
            return Err(sized_by.error(limits::past("the number of actions", limits::ACTIONS)));
        }
        inputs.push(Input {
            name,
            values,
            range,
        });
    }
    Ok(inputs)
}

/// The states that have `values`. Each setting has a copy of all the `cells`.
pub fn modes<'a>(
    blocks: &[Table<'a>],
    cells: usize,
    names: &mut Names<'a>,
) -> Result<Vec<Input>, Error> {
    let mut modes = Vec::new();
    let mut settings = 1;
    for block in blocks {
        let name = declare(block, Symbol::Mode(modes.len()), names)?;
        ensure_only_values(block, &["range", "cells", "edges"])?;
        let list = block.need("values")?;
        let values = values(list)?;
        settings *= values.len();
        if settings > limits::SETTINGS {
            return Err(list.error(limits::past(
                "the number of combinations of the modes' values",
                limits::SETTINGS,
            )));
        }
        if settings * cells > limits::CELLS {
            return Err(list.error(limits::past(
                "the number of cells, times that of the modes' values,",
                limits::CELLS,
            )));
        }
        modes.push(Input {
            name,
            values,
            range: None,
        });
    }
    Ok(modes)
}

pub fn disturbances<'a>(
    root: &Table<'a>,
    names: &mut Names<'a>,
) -> Result<Vec<Disturbance>, Error> {
    let mut all = Vec::new();
    for block in root.blocks("disturbance", DISTURBANCE_KEYS)? {
        if all.len() == limits::DISTURBANCES {
            return Err(block.error(limits::past(
                "the number of disturbances",
                limits::DISTURBANCES,
            )));
        }
        all.push(Disturbance {
            name: declare(&block, Symbol::Disturbance(all.len()), names)?,
            range: range(&block)?,
            cells: block
                .get("cells")
                .map(|cells| cells.count(1, limits::PARTS))
                .transpose()?,
        });
    }
    Ok(all)
}
