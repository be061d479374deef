//! Interval MDPs in the explicit formats of Storm, PRISM and bmdp-tool.
//!
//! [`Imdp`] reads one. [`Export`] writes one, or the abstraction of a continuous model.

mod cells;
mod files;
mod number;
mod outline;
mod read;
mod sums;
#[cfg(test)]
mod tests;
mod umb_index;
mod variables;
mod write;

pub use files::{Format, unpacked_name};
pub use outline::Rewards;
pub use variables::Variables;
pub use write::Export;

use crate::error::Error;
use crate::row::Row;
use outline::Outline;
use std::path::Path;
use sums::Miss;

/// The label of the start.
pub const START_LABEL: &str = "init";
/// The label that the goal states of a bmdp-tool file get.
pub const GOAL_LABEL: &str = "goal";
/// The label that PRISM and Storm give a state with no action.
const DEADLOCK_LABEL: &str = "deadlock";
/// The name of a reward structure that the file gives none.
const UNNAMED_REWARD: &str = "reward";

/// How to read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// As the checker does, and fast: a number with more than 15 digits is rounded outward, and the
    /// states' variables are skipped.
    Strict,
    /// To write it again. The shortest decimal of a double is kept, the file may be compressed, and
    /// rows that other tools have rounded are widened.
    Mending,
}

/// An interval MDP or chain in which every row can sum to 1, give or take a rounded export.
///
/// Each double stands for its shortest decimal, which is the number typed or lies outward of it.
#[derive(Clone, Debug)]
pub struct Imdp {
    outline: Outline,
    /// Where each choice's entries start, and where the last one's end.
    offsets: Vec<usize>,
    /// All rows, end to end.
    entries: Row,
    misses: Vec<Miss>,
    sha256: String,
    notes: Vec<String>,
}

impl Imdp {
    /// Reads a file. Memory grows with what it holds, not with what it announces.
    pub fn read(path: &Path, format: Format, reading: Reading) -> Result<Self, Error> {
        match format {
            Format::Drn => read::drn(path, reading),
            Format::Prism => read::prism(path, reading),
            Format::Bmdp => read::bmdp(path, reading),
            Format::Umb => read::umb(path, reading),
        }
        .map_err(|error| error.in_file(path))
    }

    /// The SHA-256 of the main file's decoded text, in lower-case hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// What the user should know of how the files were read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.outline.states()
    }

    /// The number of a state's actions. One that was given none has one, which stays there.
    pub fn actions(&self, state: usize) -> usize {
        self.outline.actions(state)
    }

    /// The most entries in one row.
    pub fn longest_row(&self) -> usize {
        let lengths = self.offsets.windows(2).map(|ends| ends[1] - ends[0]);
        lengths.max().unwrap_or(1)
    }

    /// The targets in rising order, with their lower and upper ends.
    ///
    /// A row that misses 1 is widened, as section 8 of the certificate format says, in `scratch`.
    pub fn row<'a>(
        &'a self,
        state: usize,
        action: usize,
        scratch: &'a mut Row,
    ) -> (&'a [u32], &'a [f64], &'a [f64]) {
        let choice = self.outline.choice(state, action);
        let miss = choice.map_or(Miss::default(), |choice| self.misses[choice]);
        if let Some(choice) = choice
            && miss == Miss::default()
        {
            return self.entries_of(choice);
        }
        self.copy_row(state, action, scratch);
        for lower in &mut scratch.lower {
            *lower = (*lower - miss.above).clamp(0.0, 1.0);
        }
        for upper in &mut scratch.upper {
            *upper = (*upper + miss.below).min(1.0);
        }
        (&scratch.columns, &scratch.lower, &scratch.upper)
    }

    /// The states that carry a label, in rising order. A file may declare one that none has.
    pub fn label(&self, name: &str) -> Result<&[usize], Error> {
        self.outline.label(name)
    }

    /// Gives a label to these states, and takes it from all others.
    pub fn set_label(&mut self, name: &str, states: &[usize]) -> Result<(), Error> {
        self.outline.set_label(name, states)
    }

    /// Makes a label known, though no state may have it.
    pub fn declare_label(&mut self, name: &str) {
        self.outline.labels.entry(name.to_owned()).or_default();
    }

    /// An action's name, which may be empty.
    pub fn action_name(&self, state: usize, action: usize) -> &str {
        self.outline.action_name(state, action)
    }

    /// The values of the model's variables in each state.
    pub fn variables(&self) -> &Variables {
        &self.outline.variables
    }

    /// A reward structure.
    pub fn rewards(&self, name: &str) -> Result<&Rewards, Error> {
        let known = &self.outline.rewards;
        known.iter().find(|r| r.name == name).ok_or_else(|| {
            Error::new(format!("there is no reward structure `{name}`"))
                .suggesting(name, known.iter().map(|r| r.name.as_str()))
        })
    }

    /// Bounds on the state's reward plus the action's.
    pub fn reward(&self, rewards: &Rewards, state: usize, action: usize) -> (f64, f64) {
        let first = rewards.of_state(state);
        let second = rewards.of_choice(self.outline.choice(state, action));
        // Each decimal, and their sum, is within half an ulp of a double.
        let error = |a: f64, b: f64| 2.0 * f64::EPSILON * a.abs().max(b.abs());
        (
            first.0 + second.0 - error(first.0, second.0),
            first.1 + second.1 + error(first.1, second.1),
        )
    }

    fn entries_of(&self, choice: usize) -> (&[u32], &[f64], &[f64]) {
        let (start, end) = (self.offsets[choice], self.offsets[choice + 1]);
        let entries = &self.entries;
        (
            &entries.columns[start..end],
            &entries.lower[start..end],
            &entries.upper[start..end],
        )
    }

    /// The row as typed.
    fn copy_row(&self, state: usize, action: usize, row: &mut Row) {
        let stay = [state as u32];
        let (columns, lower, upper) = match self.outline.choice(state, action) {
            Some(choice) => self.entries_of(choice),
            None => (&stay[..], &[1.0][..], &[1.0][..]),
        };
        columns.clone_into(&mut row.columns);
        lower.clone_into(&mut row.lower);
        upper.clone_into(&mut row.upper);
        row.tail = 0.0;
    }
}
