//! Policies as CSV tables.

use crate::certify::cells_and_actions::{Input, Space, place, place_titles};
use crate::io::error::Error;
use crate::io::json_layout::{MOST_BYTES, too_large};
use crate::io::sheet::{Record, Sheet};
use entrocert_abstraction::internal::{Decimal, nearest_word, read_text};
use std::io::{self, Write};
use std::path::Path;

const UNSET: u32 = u32::MAX;

/// Writes `step,cell,<state>_low,<state>_high,..,<action>,..`.
pub(crate) fn write(space: &Space, policy: &[Vec<u32>], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", titles(space).join(","))?;
    let places: Vec<String> = (0..space.cells).map(|cell| place(space, cell)).collect();
    for (step, actions) in policy.iter().enumerate() {
        for (place, &action) in places.iter().zip(actions) {
            write!(out, "{step},{place}")?;
            for (input, Input { values, .. }) in space.inputs.iter().enumerate() {
                write!(out, ",{}", values[space.setting(action, input)])?;
            }
            writeln!(out)?;
        }
    }
    Ok(())
}

/// Reads the action's number for each step and cell. A table with no `step` holds at every step.
pub(crate) fn load(space: &Space, path: &Path) -> Result<Vec<Vec<u32>>, Error> {
    if space.cells.saturating_mul(space.horizon) > MOST_BYTES / 2 {
        return Err(Error::input(too_large()).context("with so many cells and steps"));
    }
    read(space, &read_text(path, MOST_BYTES)?).map_err(|error| error.in_file(path))
}

fn read(space: &Space, text: &str) -> Result<Vec<Vec<u32>>, Error> {
    let titles = titles(space);
    let landmarks = &titles[1..titles.len() - space.inputs.len()];
    let sheet = Sheet::find(text, landmarks).ok_or_else(|| {
        let header = titles.join(",");
        Error::input(format!(
            "no header with a `cell` column; a policy starts with `{header}`"
        ))
    })?;
    let table = Table::new(space, &sheet, &titles)?;
    let steps = table.step.map_or(1, |_| space.horizon);
    let mut policy = vec![Vec::new(); steps];
    for record in sheet.records() {
        let record = record?;
        let step = table
            .step
            .map_or(Ok(0), |column| table.index(&record, column, "step", steps))?;
        let (cell, action) = (table.cell(&record)?, table.action(&record)?);
        policy[step].resize(space.cells, UNSET);
        let earlier = std::mem::replace(&mut policy[step][cell], action);
        if earlier != UNSET && earlier != action {
            let place = table.describe(step, cell);
            let help = table.step.map_or(", and there is no `step` column", |_| "");
            return Err(record.error(format!("{place} already has another action{help}")));
        }
    }
    for (step, actions) in policy.iter().enumerate() {
        let missing = |&cell: &usize| actions.get(cell).is_none_or(|&action| action == UNSET);
        if let Some(cell) = (0..space.cells).find(missing) {
            return Err(Error::input(format!(
                "no row for {}",
                table.describe(step, cell)
            )));
        }
    }
    Ok(match table.step {
        Some(_) => policy,
        None => vec![policy.remove(0); space.horizon],
    })
}

/// An action whose name is that of another column becomes `action.<name>`.
fn titles(space: &Space) -> Vec<String> {
    let mut titles = vec!["step".to_owned()];
    titles.extend(place_titles(space));
    for Input { name, .. } in &space.inputs {
        let prefix = if titles.contains(name) { "action." } else { "" };
        titles.push(format!("{prefix}{name}"));
    }
    titles
}

/// Which column holds what.
struct Table<'a> {
    space: &'a Space,
    sheet: &'a Sheet<'a>,
    step: Option<usize>,
    cell: Option<usize>,
    /// The low and the high end of each state in turn.
    ends: Vec<Option<usize>>,
    inputs: Vec<usize>,
}

impl<'a> Table<'a> {
    fn new(space: &'a Space, sheet: &'a Sheet, titles: &[String]) -> Result<Self, Error> {
        let columns = titles.iter().map(|title| sheet.column(title, titles));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let require = |i: usize| {
            let (title, header) = (&titles[i], sheet.header.join(", "));
            let unused = sheet.header.iter().filter(|name| !titles.contains(name));
            let help = nearest_word(title, unused.map(String::as_str))
                .map(|typed| format!("; is {typed:?} meant to be `{title}`?"));
            let message = format!(
                "no column `{title}` among {header:?}{}",
                help.unwrap_or_default()
            );
            columns[i].ok_or_else(|| sheet.header_error(message))
        };
        let first_input = titles.len() - space.inputs.len();
        if columns[2..first_input].contains(&None) {
            require(1)?;
        }
        Ok(Self {
            space,
            sheet,
            step: columns[0],
            cell: columns[1],
            ends: columns[2..first_input].to_vec(),
            inputs: (first_input..titles.len())
                .map(require)
                .collect::<Result<_, _>>()?,
        })
    }

    fn describe(&self, step: usize, cell: usize) -> String {
        let cell = self.space.describe(cell);
        self.step
            .map_or(cell.clone(), |_| format!("step {step}, {cell}"))
    }

    fn index(
        &self,
        record: &Record,
        column: usize,
        what: &str,
        count: usize,
    ) -> Result<usize, Error> {
        let number = self.sheet.number(record, column)?;
        let number = number.value();
        let index = number
            .numer()
            .to_usize()
            .filter(|&i| number.is_integer() && i < count);
        index.ok_or_else(|| {
            let field = record.field(column);
            record.error(format!(
                "no {what} {field}: the model has {count}, counted from 0"
            ))
        })
    }

    /// The cell that a row is about. Its ends must be the grid's, or a table for another grid
    /// would pass as a different controller.
    fn cell(&self, record: &Record) -> Result<usize, Error> {
        let space = self.space;
        let cell = match self.cell {
            Some(column) => self.index(record, column, "cell", space.cells)?,
            None => {
                let ends = self.ends.iter().flatten();
                let ends = ends.map(|&column| Ok(self.sheet.number(record, column)?.to_f64()));
                let ends = ends.collect::<Result<Vec<f64>, Error>>()?;
                space.locate(ends.chunks(2).map(|ends| ends[0].midpoint(ends[1])))
            }
        };
        for (i, column) in self.ends.iter().enumerate() {
            let Some(column) = *column else { continue };
            let span = space.span(cell, i / 2);
            let typed = self.sheet.number(record, column)?;
            if (typed.to_f64() - span[i % 2]).abs() > tolerance(typed.text(), span[1] - span[0]) {
                let (title, cell) = (&self.sheet.header[column], space.describe(cell));
                return Err(record.error(format!(
                    "`{title}` is {typed}, which does not fit {cell}; is the table for another grid?"
                )));
            }
        }
        Ok(cell)
    }

    fn action(&self, record: &Record) -> Result<u32, Error> {
        let mut action = 0;
        for (Input { name, values }, &column) in self.space.inputs.iter().zip(&self.inputs) {
            let typed = self.sheet.number(record, column)?;
            // A spreadsheet keeps 15 digits.
            let near = |&i: &usize| (values[i].to_f64() / typed.to_f64() - 1.0).abs() < 1e-14;
            let only_near = || match (0..values.len()).filter(near).collect::<Vec<_>>()[..] {
                [only] => Some(only),
                _ => None,
            };
            let Some(setting) = values
                .iter()
                .position(|v| v.value() == typed.value())
                .or_else(only_near)
            else {
                let known: Vec<_> = values.iter().take(12).map(Decimal::text).collect();
                let more = if values.len() > known.len() {
                    ", .."
                } else {
                    ""
                };
                return Err(record.error(format!(
                    "unknown action: `{name}` is {}, but its values are {}{more}",
                    record.field(column),
                    known.join(", ")
                )));
            };
            action = action * values.len() + setting;
        }
        Ok(action as u32)
    }
}

/// How far a typed end may lie from the grid's. A spreadsheet saves a number as it shows it,
/// with two decimals or more.
fn tolerance(typed: &str, width: f64) -> f64 {
    let (mantissa, exponent) = typed.split_once(['e', 'E']).unwrap_or((typed, "0"));
    let places = mantissa
        .split_once('.')
        .map_or(0, |(_, digits)| digits.len());
    let unit = 10f64.powf(exponent.parse().unwrap_or(0.0) - places as f64);
    (0.01 * width).max(if places >= 2 { 0.501 * unit } else { 0.0 })
}
