//! Collects entries as they are read, then orders the rows and checks that each can sum to 1.

use super::super::number::{self, Ends};
use super::super::outline::Outline;
use super::super::sums::{self, Miss};
use super::super::{DEADLOCK_LABEL, Imdp, Reading};
use super::line::{Line, Typed};
use crate::error::Error;
use crate::limits;
use crate::row::Row;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// IntervalMDP.jl raises lower ends to this, even past their upper ends.
const FLOOR: f64 = 1e-12;

/// A state, and an action's number in the file.
pub(super) type Key = (u32, u32);

/// Entries of one row that stand together in the file, under one name.
struct Run {
    key: Key,
    name: u32,
    /// A binary file has no lines.
    line: Option<usize>,
    entries: Range<usize>,
}

/// Entries of one row that have the same target.
pub(super) struct Repeat {
    pub line: Option<usize>,
    pub masses: Vec<Ends>,
    /// Whether each names another action, as those of a chain from PRISM do.
    pub names_differ: bool,
}

pub(super) struct Builder {
    pub reading: Reading,
    pub states: usize,
    /// Whether a state's actions must be 0, 1, 2, .. in the file.
    pub consecutive: bool,
    pub outline: Outline,
    pub notes: Vec<String>,
    entries: Row,
    runs: Vec<Run>,
    names: HashMap<String, u32>,
    floored: usize,
}

impl Builder {
    pub fn new(reading: Reading) -> Self {
        Self {
            reading,
            states: 0,
            consecutive: false,
            outline: Outline::default(),
            notes: Vec::new(),
            entries: Row::default(),
            runs: Vec::new(),
            names: HashMap::new(),
            floored: 0,
        }
    }

    pub fn set_states(&mut self, states: usize) -> Result<(), String> {
        self.states = states;
        match states {
            0 => Err("a model needs at least one state".into()),
            1..=limits::CELLS => Ok(()),
            _ => Err(limits::past("the number of states", limits::CELLS)),
        }
    }

    /// Reads the number of states.
    pub fn read_states(&mut self, line: &mut Line) -> Result<(), Error> {
        let states = line.whole("the number of states")?;
        self.set_states(states).map_err(|why| line.error(why))
    }

    pub fn entry_count(&self) -> usize {
        self.entries.columns.len()
    }

    /// Makes this the row that entries go to.
    #[inline]
    pub fn row(
        &mut self,
        line: Option<usize>,
        state: usize,
        action: usize,
        name: &str,
    ) -> Result<(), Error> {
        if action >= limits::ACTIONS {
            let why = limits::past("the number of actions", limits::ACTIONS);
            return Err(row_error(line, state, action, why));
        }
        let key = (state as u32, action as u32);
        let goes_on =
            |run: &Run| run.key == key && self.outline.action_names[run.name as usize] == name;
        if !self.runs.last().is_some_and(goes_on) {
            let (name, at) = (self.intern(name), self.entry_count());
            self.runs.push(Run {
                key,
                name,
                line,
                entries: at..at,
            });
        }
        Ok(())
    }

    fn intern(&mut self, name: &str) -> u32 {
        if let Some(&place) = self.names.get(name) {
            return place;
        }
        let place = self.names.len() as u32;
        self.names.insert(name.to_owned(), place);
        self.outline.action_names.push(name.to_owned());
        place
    }

    /// The probability between two numbers that a line has just given.
    #[inline]
    pub fn probability(&mut self, line: &Line, [lower, upper]: [Typed; 2]) -> Result<Ends, Error> {
        let ends = match line.interval(lower, upper) {
            Err(error) if lower.ends.1 <= FLOOR && upper.ends.0 >= 0.0 => {
                if self.reading == Reading::Strict {
                    return Err(error.with_help("`entrocert convert` lowers it to 0"));
                }
                self.floored += 1;
                (0.0, upper.ends.1)
            }
            ends => ends?,
        };
        if ends.0 < 0.0 {
            return Err(line.error("a probability cannot be negative"));
        }
        Ok(ends)
    }

    #[inline]
    pub fn entry(&mut self, target: usize, ends: Ends) {
        push(&mut self.entries, target as u32, ends);
        if let Some(run) = self.runs.last_mut() {
            run.entries.end += 1;
        }
    }

    /// A label's states. They may come in any order, and there may be none.
    pub fn label(&mut self, name: &str) -> &mut Vec<usize> {
        self.outline.labels.entry(name.to_owned()).or_default()
    }

    /// Labels each state that has no row, as PRISM and Storm do.
    pub fn label_deadlocks(&mut self) {
        let mut stuck = vec![true; self.states];
        for run in &self.runs {
            stuck[run.key.0 as usize] = false;
        }
        let states = (0..self.states).filter(|&state| stuck[state]);
        self.label(DEADLOCK_LABEL).extend(states);
    }

    pub fn finish(mut self, sha256: String) -> Result<Imdp, Error> {
        self.tidy();
        let Self {
            mut outline,
            mut entries,
            mut notes,
            runs,
            ..
        } = self;
        for states in outline.labels.values_mut() {
            states.sort_unstable();
            states.dedup();
        }
        let mut misses = Vec::with_capacity(runs.len());
        let mut rounded = BTreeMap::<i32, usize>::new();
        for (choice, run) in runs.iter().enumerate() {
            let (state, action) = (run.key.0 as usize, run.key.1 as usize);
            outline.first_choices.resize(state + 1, choice);
            let fail = |why| row_error(run.line, state, action, why);
            let expected = choice - outline.first_choices[state];
            if self.consecutive && action != expected {
                return Err(fail(format!("the state has no action {expected}")));
            }
            let lower = &mut entries.lower[run.entries.clone()];
            let upper = &mut entries.upper[run.entries.clone()];
            misses.push(match sums::miss(lower, upper) {
                Ok(miss) => miss,
                Err(why) => match (sums::undo_rounding(lower, upper), self.reading) {
                    (None, _) => return Err(fail(why)),
                    (Some(places), Reading::Strict) => {
                        return Err(fail(why).with_help(format!(
                            "if the file is rounded to {places} decimals, `entrocert convert` \
                             widens it by that much"
                        )));
                    }
                    (Some(places), Reading::Mending) => {
                        *rounded.entry(places).or_default() += 1;
                        Miss::default()
                    }
                },
            });
            for (upper, lower) in upper.iter_mut().zip(lower) {
                *upper = upper.min(lower.max(1.0));
            }
            outline.choice_names.push(run.name);
        }
        notes.extend(rounded.into_iter().map(|(places, rows)| {
            format!(
                "rows that miss 1 as if rounded to {places} decimals: {rows}; their probabilities \
                 are widened by 5e-{}, and no other row is",
                places + 1
            )
        }));
        if self.floored > 0 {
            notes.push(format!(
                "lower ends of at most {FLOOR:e} that lie above their upper ends, as \
                 IntervalMDP.jl writes them: {}; they are read as 0",
                self.floored
            ));
        }
        outline.first_choices.resize(self.states + 1, runs.len());
        let ends = runs.iter().map(|run| run.entries.end);
        let offsets = std::iter::once(0).chain(ends).collect();
        Ok(Imdp {
            outline,
            offsets,
            entries,
            misses,
            sha256,
            notes,
        })
    }

    /// Leaves one run for each row, in order, each with its targets rising. Entries for one target
    /// are added up, and returned by row and target.
    pub fn tidy(&mut self) -> BTreeMap<(Key, u32), Repeat> {
        let mut repeats = BTreeMap::new();
        let rises =
            |run: &Run| self.entries.columns[run.entries.clone()].is_sorted_by(|a, b| a < b);
        if self.runs.is_sorted_by(|a, b| a.key < b.key) && self.runs.iter().all(rises) {
            return repeats;
        }
        let old = std::mem::take(&mut self.entries);
        let mut runs = std::mem::take(&mut self.runs);
        runs.sort_by_key(|run| run.key);
        let mut order: Vec<(usize, &Run)> = Vec::new();
        for parts in runs.chunk_by(|a, b| a.key == b.key) {
            order.clear();
            for run in parts {
                order.extend(run.entries.clone().map(|index| (index, run)));
            }
            order.sort_by_key(|&(index, run)| (old.columns[index], run.name));
            let start = self.entry_count();
            for same in order.chunk_by(|a, b| old.columns[a.0] == old.columns[b.0]) {
                let mass = |&(index, _): &(usize, &Run)| (old.lower[index], old.upper[index]);
                let (target, mut sum) = (old.columns[same[0].0], mass(&same[0]));
                if let [_, (_, second), ..] = same {
                    let repeat = Repeat {
                        line: second.line,
                        masses: same.iter().map(mass).collect(),
                        names_differ: same.is_sorted_by(|a, b| a.1.name < b.1.name),
                    };
                    sum = number::sum(&repeat.masses).unwrap_or((f64::MAX, f64::MAX));
                    repeats.insert((second.key, target), repeat);
                }
                push(&mut self.entries, target, sum);
            }
            let has_one_name = parts.iter().all(|run| run.name == parts[0].name);
            let name = match has_one_name {
                true => parts[0].name,
                false => self.intern(""),
            };
            self.runs.push(Run {
                entries: start..self.entry_count(),
                name,
                ..parts[0]
            });
        }
        repeats
    }
}

pub(super) fn row_error(line: Option<usize>, state: usize, action: usize, why: String) -> Error {
    let line = line.map_or(String::new(), |line| format!("line {line}: "));
    Error::new(format!("{line}state {state}, action {action}: {why}"))
}

#[inline]
fn push(row: &mut Row, target: u32, (lower, upper): Ends) {
    row.columns.push(target);
    row.lower.push(lower);
    row.upper.push(upper);
}
