//! Collects entries as they are read, then orders the rows and checks that each can sum to 1.

use super::super::Imdp;
use super::super::number::{self, Ends};
use super::super::outline::Outline;
use super::line::Line;
use crate::{Error, Row, limits};
use std::collections::HashMap;
use std::ops::Range;

/// A row that misses 1 by at most this is a rounded export.
const TOLERANCE: f64 = 1e-6;
/// The error in a row's sum, from the rounding of its ends. The checker decides such cases exactly.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Entries of one row that stand together in the file.
struct Run {
    /// The state, and the action's number in the file.
    key: (u32, u32),
    name: u32,
    line: usize,
    entries: Range<usize>,
}

#[derive(Default)]
pub(super) struct Builder {
    pub states: usize,
    /// Whether a state's actions must be 0, 1, 2, .. in the file.
    pub consecutive: bool,
    pub outline: Outline,
    entries: Row,
    runs: Vec<Run>,
    names: HashMap<String, u32>,
}

impl Builder {
    /// Reads the number of states.
    pub fn read_states(&mut self, line: &mut Line) -> Result<(), Error> {
        self.states = line.whole("the number of states")?;
        match self.states {
            0 => Err(line.error("a model needs at least one state")),
            1..=limits::CELLS => Ok(()),
            _ => Err(line.error(limits::past("the number of states", limits::CELLS))),
        }
    }

    pub fn entry_count(&self) -> usize {
        self.entries.columns.len()
    }

    /// Makes this the row that entries go to.
    #[inline]
    pub fn row(
        &mut self,
        line: &Line,
        state: usize,
        action: usize,
        name: &str,
    ) -> Result<(), Error> {
        if action >= limits::ACTIONS {
            return Err(line.error(limits::past("the number of actions", limits::ACTIONS)));
        }
        let key = (state as u32, action as u32);
        if self.runs.last().is_none_or(|run| run.key != key) {
            let (name, at) = (self.intern(name), self.entry_count());
            self.runs.push(Run {
                key,
                name,
                line: line.number,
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

    #[inline]
    pub fn entry(&mut self, line: &Line, target: usize, (lower, upper): Ends) -> Result<(), Error> {
        if lower < 0.0 {
            return Err(line.error("a probability cannot be negative"));
        }
        push(&mut self.entries, target as u32, (lower, upper));
        if let Some(run) = self.runs.last_mut() {
            run.entries.end += 1;
        }
        Ok(())
    }

    /// Adds a state to a label. States may come in any order.
    pub fn label(&mut self, name: &str, state: usize) {
        self.outline
            .labels
            .entry(name.to_owned())
            .or_default()
            .push(state);
    }

    pub fn finish(mut self, sha256: String) -> Result<Imdp, Error> {
        self.tidy();
        let Self {
            mut outline,
            mut entries,
            runs,
            ..
        } = self;
        for states in outline.labels.values_mut() {
            states.sort_unstable();
            states.dedup();
        }
        let mut misses = Vec::with_capacity(runs.len());
        for (choice, run) in runs.iter().enumerate() {
            let (state, action) = (run.key.0 as usize, run.key.1 as usize);
            outline.first_choices.resize(state + 1, choice);
            let fail = |why: String| {
                let place = format!("line {}: state {state}, action {action}", run.line);
                Error::new(format!("{place}: {why}"))
            };
            let expected = choice - outline.first_choices[state];
            if self.consecutive && action != expected {
                return Err(fail(format!("the state has no action {expected}")));
            }
            let lower = &entries.lower[run.entries.clone()];
            let upper = &mut entries.upper[run.entries.clone()];
            misses.push(miss(lower, upper).map_err(fail)?);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                *upper = upper.min(lower.max(1.0));
            }
            outline.choice_names.push(run.name);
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
            notes: Vec::new(),
        })
    }

    /// Leaves one run for each row, in order, each with its targets rising.
    fn tidy(&mut self) {
        let rises =
            |run: &Run| self.entries.columns[run.entries.clone()].is_sorted_by(|a, b| a < b);
        if self.runs.is_sorted_by(|a, b| a.key < b.key) && self.runs.iter().all(rises) {
            return;
        }
        let old = std::mem::take(&mut self.entries);
        let mut runs = std::mem::take(&mut self.runs);
        runs.sort_by_key(|run| run.key);
        let mut order = Vec::new();
        for parts in runs.chunk_by(|a, b| a.key == b.key) {
            order.clear();
            order.extend(parts.iter().flat_map(|run| run.entries.clone()));
            order.sort_by_key(|&index| old.columns[index]);
            let start = self.entry_count();
            for same in order.chunk_by(|&a, &b| old.columns[a] == old.columns[b]) {
                let ends = (total(&old.lower, same).0, total(&old.upper, same).1);
                push(&mut self.entries, old.columns[same[0]], ends);
            }
            self.runs.push(Run {
                entries: start..self.entry_count(),
                ..parts[0]
            });
        }
    }
}

#[inline]
fn push(row: &mut Row, target: u32, (lower, upper): Ends) {
    row.columns.push(target);
    row.lower.push(lower);
    row.upper.push(upper);
}

/// Encloses the exact sum of some ends.
fn total(ends: &[f64], indices: &[usize]) -> Ends {
    if let [only] = indices {
        return (ends[*only], ends[*only]);
    }
    let sum = indices
        .iter()
        .map(|&index| number::meaning(ends[index]))
        .sum();
    number::enclose(&sum).unwrap_or((f64::MAX, f64::MAX))
}

/// How far the lower ends sum above 1, or (negative) the upper ends below 1.
fn miss(lower: &[f64], upper: &[f64]) -> Result<f64, String> {
    let (above, below) = (excess(lower), -excess(upper));
    if above > TOLERANCE + ROUNDING {
        Err(format!(
            "the row cannot sum to 1: its lower ends sum to {}",
            shown(lower)
        ))
    } else if below > TOLERANCE + ROUNDING {
        Err(format!(
            "the row cannot sum to 1: its upper ends sum to {}",
            shown(upper)
        ))
    } else if above > 0.0 {
        Ok(above)
    } else {
        Ok(-below.max(0.0))
    }
}

/// The sum less 1, by Kahan's method.
fn excess(ends: &[f64]) -> f64 {
    // Most rows are far from 1, where a plain sum gives the sign.
    let rough = ends.iter().sum::<f64>() - 1.0;
    if rough.abs() > 10.0 * TOLERANCE {
        return rough;
    }
    let (mut sum, mut lost) = (-1.0, 0.0);
    for end in ends {
        let term = end - lost;
        let next = sum + term;
        (sum, lost) = (next, (next - sum) - term);
    }
    sum - lost
}

fn shown(ends: &[f64]) -> String {
    let sum = ends.iter().sum::<f64>() + 0.0;
    format!("{:?}", format!("{sum:.11e}").parse().unwrap_or(sum))
}
