//! Policies as CSV tables.

use crate::certify::cells_and_actions::{Input, Space, place, place_titles};
use crate::io::error::Error;
use crate::io::json_layout::{MOST_BYTES, too_large};
use crate::io::sheet::{Record, Sheet};
use crate::method::schedule::{MOST_ENTRIES, Schedule};
use entrocert_abstraction::internal::{Decimal, nearest_word, read_text};
use entrocert_check::UNBOUNDED;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

const UNSET: u32 = u32::MAX;

/// Up to this horizon, each step has rows of its own.
const STEPS_SPELT_OUT: usize = 1000;

const STEP: &str = "step";
const LAST_STEP: &str = "last_step";
const MEMORY: &str = "memory";
const MEMORY_NAME: &str = "memory_name";

/// The titles of a policy's columns, but for those of its steps.
pub(crate) struct Titles {
    pub modes: Vec<String>,
    /// `cell`, and then the two ends of each state.
    pub place: Vec<String>,
    inputs: Vec<String>,
    /// All of them, with those of the steps and the memory.
    all: Vec<String>,
}

impl Titles {
    /// A mode or an action whose name is that of another column gets `mode.` or `action.` before it.
    pub fn new(space: &Space) -> Self {
        let place = place_titles(space);
        let mut all = [&[STEP, LAST_STEP].map(str::to_owned)[..], &place].concat();
        if !space.memories.is_empty() {
            all.extend([MEMORY, MEMORY_NAME].map(str::to_owned));
        }
        let mut titles = |blocks: &[Input], kind: &str| {
            let first = all.len();
            for Input { name, .. } in blocks {
                let prefix = if all.contains(name) { kind } else { "" };
                all.push(format!("{prefix}{name}"));
            }
            all[first..].to_vec()
        };
        let (modes, inputs) = (
            titles(&space.modes, "mode."),
            titles(&space.inputs, "action."),
        );
        Self {
            modes,
            place,
            inputs,
            all,
        }
    }
}

/// Columns after a policy's own, which are for people and are not read back.
pub(crate) trait Remarks {
    fn titles(&self) -> Vec<String>;
    fn fields(&self, cell: usize, action: u32) -> Vec<String>;
}

/// Writes `step,last_step,<mode>,..,memory,memory_name,cell,<state>_low,<state>_high,..,<action>,..`,
/// less the columns that the policy has no use for.
pub(crate) fn write(
    space: &Space,
    policy: &Schedule,
    remarks: Option<&dyn Remarks>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let has_ranges = space.horizon > STEPS_SPELT_OUT && policy.spells().any(|(s, _)| s.len() > 1);
    let (time, tables): (&[&str], Vec<(String, &[u32])>) = match space.horizon {
        UNBOUNDED => (&[], vec![(String::new(), policy.at(0))]),
        _ if has_ranges => {
            let label = |steps: Range<usize>| format!("{},{},", steps.start, steps.end - 1);
            (
                &[STEP, LAST_STEP],
                policy
                    .spells()
                    .map(|(steps, table)| (label(steps), table))
                    .collect(),
            )
        }
        horizon => (
            &[STEP],
            (0..horizon)
                .map(|step| (format!("{step},"), policy.at(step)))
                .collect(),
        ),
    };
    let titles = Titles::new(space);
    let mut header = time.to_vec();
    header.extend(titles.modes.iter().map(String::as_str));
    if !space.memories.is_empty() {
        header.extend([MEMORY, MEMORY_NAME]);
    }
    header.extend(
        titles
            .place
            .iter()
            .chain(&titles.inputs)
            .map(String::as_str),
    );
    let more = remarks.map(Remarks::titles).unwrap_or_default();
    header.extend(more.iter().map(String::as_str));
    writeln!(out, "{}", header.join(","))?;

    let places: Vec<String> = (0..space.cells).map(|cell| place(space, cell)).collect();
    for (steps, table) in tables {
        for (layer, actions) in table.chunks(space.cells).enumerate() {
            let (setting, memory) = space.split(layer);
            let mut layer = mode_fields(space, setting);
            // A memory's name has no quote in it, but may have a comma.
            layer.extend(
                space
                    .memories
                    .get(memory)
                    .map(|name| format!("{memory},\"{name}\",")),
            );
            for (cell, (place, &action)) in places.iter().zip(actions).enumerate() {
                write!(out, "{steps}{layer}{place}")?;
                for (input, Input { values, .. }) in space.inputs.iter().enumerate() {
                    write!(out, ",{}", values[space.setting(action, input)])?;
                }
                for field in remarks.iter().flat_map(|more| more.fields(cell, action)) {
                    write!(out, ",{field}")?;
                }
                writeln!(out)?;
            }
        }
    }
    Ok(())
}

/// Each mode's value in a setting, with a comma after it.
pub(crate) fn mode_fields(space: &Space, setting: usize) -> String {
    let field = |(i, mode): (usize, &Input)| format!("{},", mode.values[space.mode_in(setting, i)]);
    space.modes.iter().enumerate().map(field).collect()
}

/// Reads the action's number for each step, layer and cell. A table with no column for the step,
/// for a mode or for the memory holds for all its values.
pub(crate) fn load(space: &Space, path: &Path) -> Result<Schedule<'static>, Error> {
    read(space, &read_text(path, MOST_BYTES)?).map_err(|error| error.in_file(path))
}

fn read(space: &Space, text: &str) -> Result<Schedule<'static>, Error> {
    let titles = Titles::new(space);
    let sheet = Sheet::find(text, &titles.place).ok_or_else(|| {
        let header = [&titles.place[..], &titles.inputs].concat().join(",");
        Error::input(format!(
            "no header with a `cell` column; a policy starts with `{STEP},{header}`"
        ))
    })?;
    let table = Table::new(space, &sheet, &titles)?;
    let (changes, entries) = (table.changes()?, space.layers() * space.cells);
    if entries.saturating_mul(changes.len() - 1) > MOST_ENTRIES {
        return Err(Error::input(too_large()).context("with so many cells and steps"));
    }
    let mut tables = vec![Vec::new(); changes.len() - 1];
    for record in sheet.records() {
        let record = record?;
        let steps = table.steps(&record)?;
        let [first, end] =
            [steps.start, steps.end].map(|step| changes.partition_point(|&c| c < step));
        let (layers, cell, action) = (
            table.layers(&record)?,
            table.cell(&record)?,
            table.action(&record)?,
        );
        for (actions, &step) in tables[first..end].iter_mut().zip(&changes[first..]) {
            actions.resize(entries, UNSET);
            for entry in layers.iter().map(|layer| layer * space.cells + cell) {
                let earlier = std::mem::replace(&mut actions[entry], action);
                if earlier != UNSET && earlier != action {
                    let (place, help) = (table.describe(step, entry), table.lacking());
                    return Err(record.error(format!("{place} already has another action{help}")));
                }
            }
        }
    }
    for (actions, &step) in tables.iter().zip(&changes) {
        let is_missing = |&entry: &usize| actions.get(entry).is_none_or(|&action| action == UNSET);
        if let Some(entry) = (0..entries).find(is_missing) {
            return Err(Error::input(format!(
                "no row for {}",
                table.describe(step, entry)
            )));
        }
    }
    Ok(Schedule::new(
        tables,
        changes.windows(2).map(|pair| pair[1] - pair[0]),
    ))
}

/// Which column holds what.
struct Table<'a> {
    space: &'a Space,
    sheet: &'a Sheet<'a>,
    titles: &'a Titles,
    step: Option<usize>,
    last_step: Option<usize>,
    modes: Vec<Option<usize>>,
    memory: Option<usize>,
    cell: Option<usize>,
    /// The low and the high end of each state in turn.
    ends: Vec<Option<usize>>,
    inputs: Vec<usize>,
}

impl<'a> Table<'a> {
    fn new(space: &'a Space, sheet: &'a Sheet, titles: &'a Titles) -> Result<Self, Error> {
        let column = |title: &str| sheet.column(title, &titles.all);
        let columns = |titles: &[String]| {
            titles
                .iter()
                .map(|title| column(title))
                .collect::<Result<Vec<_>, _>>()
        };
        let require = |title: &str| {
            let unused = sheet
                .header
                .iter()
                .filter(|name| !titles.all.contains(name));
            let help = nearest_word(title, unused.map(String::as_str))
                .map(|typed| format!("; is {typed:?} meant to be `{title}`?"));
            let (header, help) = (sheet.header.join(", "), help.unwrap_or_default());
            column(title)?.ok_or_else(|| {
                sheet.header_error(format!("no column `{title}` among {header:?}{help}"))
            })
        };
        let table = Self {
            space,
            sheet,
            titles,
            step: column(STEP)?,
            last_step: column(LAST_STEP)?,
            modes: columns(&titles.modes)?,
            memory: if space.memories.is_empty() {
                None
            } else {
                column(MEMORY)?
            },
            cell: column(&titles.place[0])?,
            ends: columns(&titles.place[1..])?,
            inputs: titles
                .inputs
                .iter()
                .map(|title| require(title))
                .collect::<Result<_, _>>()?,
        };
        if table.ends.contains(&None) {
            require(&titles.place[0])?;
        }
        if table.last_step.is_some() {
            require(STEP)?;
        }
        if table.step.is_some() && space.horizon == UNBOUNDED {
            let why = "with no horizon one table holds at every step, so it has no `step` column";
            return Err(sheet.header_error(why.to_owned()));
        }
        Ok(table)
    }

    /// The steps at which the policy may change, rising from 0 to the horizon.
    fn changes(&self) -> Result<Vec<usize>, Error> {
        let mut changes = BTreeSet::from([0, self.space.horizon]);
        if self.step.is_some() {
            for record in self.sheet.records() {
                let steps = self.steps(&record?)?;
                changes.extend([steps.start, steps.end]);
            }
        }
        Ok(changes.into_iter().collect())
    }

    fn steps(&self, record: &Record) -> Result<Range<usize>, Error> {
        let step = |column| self.index(record, column, STEP, self.space.horizon);
        let Some(first) = self.step.map(step).transpose()? else {
            return Ok(0..self.space.horizon);
        };
        match self.last_step.map_or(Ok(first), step)? {
            last if last < first => Err(record.error(format!("`{LAST_STEP}` is before `{STEP}`"))),
            last => Ok(first..last + 1),
        }
    }

    /// The layers that a row is about.
    fn layers(&self, record: &Record) -> Result<Vec<usize>, Error> {
        let mut layers = vec![0];
        let mut branch = |value: Option<usize>, count: usize| {
            let values = value.map_or(0..count, |value| value..value + 1);
            let longer = |&layer: &usize| values.clone().map(move |value| layer * count + value);
            layers = layers.iter().flat_map(longer).collect();
        };
        for (mode, column) in self.space.modes.iter().zip(&self.modes) {
            let value = column.map(|column| self.value(record, column, "mode", mode));
            branch(value.transpose()?, mode.values.len());
        }
        let memories = self.space.memories.len().max(1);
        let memory = self
            .memory
            .map(|column| self.index(record, column, MEMORY, memories));
        branch(memory.transpose()?, memories);
        Ok(layers)
    }

    fn describe(&self, step: usize, entry: usize) -> String {
        let mut parts = Vec::from_iter(self.step.map(|_| format!("step {step}")));
        parts.extend(self.space.describe_layer(entry / self.space.cells));
        parts.push(self.space.describe(entry % self.space.cells));
        parts.join(", ")
    }

    /// A clause on the columns that could have told two rows apart.
    fn lacking(&self) -> String {
        let mut columns = vec![(STEP, self.step)];
        columns.extend(
            self.titles
                .modes
                .iter()
                .map(String::as_str)
                .zip(self.modes.iter().copied()),
        );
        columns.extend(self.space.memories.first().map(|_| (MEMORY, self.memory)));
        columns.retain(|(_, column)| column.is_none());
        let titles: Vec<&str> = columns.iter().map(|(title, _)| *title).collect();
        match titles.is_empty() {
            true => String::new(),
            false => format!(", and there is no `{}` column", titles.join("` or `")),
        }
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
        for (input, &column) in self.space.inputs.iter().zip(&self.inputs) {
            action = action * input.values.len() + self.value(record, column, "action", input)?;
        }
        Ok(action as u32)
    }

    /// Which of the values of an action or a mode is in a column.
    fn value(
        &self,
        record: &Record,
        column: usize,
        kind: &str,
        of: &Input,
    ) -> Result<usize, Error> {
        let (Input { name, values }, typed) = (of, self.sheet.number(record, column)?);
        // A spreadsheet keeps 15 digits.
        let near = |&i: &usize| (values[i].to_f64() / typed.to_f64() - 1.0).abs() < 1e-14;
        let only_near = || match (0..values.len()).filter(near).collect::<Vec<_>>()[..] {
            [only] => Some(only),
            _ => None,
        };
        let exact = values
            .iter()
            .position(|value| value.value() == typed.value());
        exact.or_else(only_near).ok_or_else(|| {
            let known: Vec<_> = values.iter().take(12).map(Decimal::text).collect();
            let more = if values.len() > known.len() {
                ", .."
            } else {
                ""
            };
            let (field, known) = (record.field(column), known.join(", "));
            record.error(format!(
                "unknown {kind}: `{name}` is {field}, but its values are {known}{more}"
            ))
        })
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Two cells, two actions, a mode and two memories.
    fn space(horizon: usize) -> Space {
        let mut space = Space::explicit(2, 2, horizon);
        space.modes = vec![Input {
            name: "cell".to_owned(),
            ..space.inputs[0].clone()
        }];
        space.memories = vec!["F[0,3] calm".to_owned(), "failed".to_owned()];
        space
    }

    fn text(space: &Space, policy: &Schedule) -> String {
        let mut bytes = Vec::new();
        write(space, policy, None, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn a_table_does_not_grow_with_the_horizon_and_reads_back() {
        let tables = [vec![0, 1, 1, 0, 0, 0, 1, 1], vec![1, 1, 0, 0, 1, 0, 1, 0]];
        for (durations, header, rows) in [
            (
                &[2, 1][..],
                "step,mode.cell,memory,memory_name,cell,action\n0,0,0,\"F[0,3] calm\",0,0\n",
                24,
            ),
            (
                &[999_999_999_999, 1],
                "step,last_step,mode.cell,memory,memory_name,cell,action\n0,999999999998,",
                16,
            ),
            (&[UNBOUNDED], "mode.cell,memory,", 8),
        ] {
            let policy = Schedule::new(&tables[..durations.len()], durations.iter().copied());
            let space = space(policy.horizon());
            let text = text(&space, &policy);
            assert!(
                text.starts_with(header) && text.lines().count() == rows + 1,
                "{text}"
            );
            let again = read(&space, &text).unwrap();
            assert!(again.agrees_with(&policy) && again.horizon() == policy.horizon());
        }
    }

    #[test]
    fn rows_may_cover_any_steps_and_every_value_of_a_column_left_out() {
        let table = "step,last_step,memory,cell,action\n0,9,0,0,0\n0,3,0,1,0\n4,9,0,1,1\n0,9,1,0,1\n0,9,1,1,1";
        let policy = read(&space(10), table).unwrap();
        assert_eq!(policy.at(3), [0, 0, 1, 1, 0, 0, 1, 1]);
        assert_eq!(policy.at(4), [0, 1, 1, 1, 0, 1, 1, 1]);
        for (horizon, from, to, words) in [
            (
                10,
                "4,9",
                "5,9",
                "no row for step 4, cell = 0, memory 0: F[0,3] calm, cell 1",
            ),
            (10, "4,9", "3,9", "line 4: step 3,"),
            (10, "4,9", "9,4", "`last_step` is before `step`"),
            (10, "4,9,0", "4,9,2", "no memory 2"),
            (11, "", "", "no row for step 10"),
            (UNBOUNDED, "", "", "no `step` column"),
        ] {
            let error = read(&space(horizon), &table.replace(from, to)).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}
