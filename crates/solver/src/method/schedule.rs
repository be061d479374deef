//! A policy over time: a few tables, each for a run of steps.

use crate::io::json_layout::MOST_BYTES;
use entrocert_check::{Certificate, UNBOUNDED};
use std::borrow::Cow;
use std::ops::Range;

/// An action takes two bytes of a certificate, or more.
pub(crate) const MOST_ENTRIES: usize = MOST_BYTES / 2;

/// The action's number in each layer and cell, at each step. Its size need not grow with the horizon.
#[derive(Clone, Debug)]
pub(crate) struct Schedule<'a> {
    tables: Cow<'a, [Vec<u32>]>,
    /// The first step of each table, and then the horizon, which may be `UNBOUNDED`.
    bounds: Vec<usize>,
}

impl<'a> Schedule<'a> {
    /// Each table holds for its duration. The one table of a run with no end has `UNBOUNDED`.
    pub fn new(
        tables: impl Into<Cow<'a, [Vec<u32>]>>,
        durations: impl IntoIterator<Item = usize>,
    ) -> Self {
        let (tables, mut bounds) = (tables.into(), vec![0]);
        for duration in durations.into_iter().take(tables.len()) {
            bounds.push(duration.saturating_add(bounds[bounds.len() - 1]));
        }
        Self { tables, bounds }
    }

    /// The policy of an accepted certificate, whose model has this horizon.
    pub fn of(certificate: &'a Certificate, horizon: usize) -> Self {
        let tables = &certificate.policy[..];
        match &certificate.durations {
            Some(durations) => Self::new(tables, durations.iter().copied()),
            None if horizon == UNBOUNDED => Self::new(tables, [UNBOUNDED]),
            None => Self::new(tables, std::iter::repeat(1)),
        }
    }

    pub fn horizon(&self) -> usize {
        self.bounds[self.bounds.len() - 1]
    }

    /// The table of a step before the horizon.
    pub fn at(&self, step: usize) -> &[u32] {
        &self.tables[self.bounds[1..].partition_point(|&end| end <= step)]
    }

    /// How many steps in a row, just before `step`, have one table.
    pub fn steps_alike_before(&self, step: usize) -> usize {
        step - self.bounds[self.bounds.partition_point(|&start| start < step) - 1]
    }

    /// Each table, with its steps.
    pub fn spells(&self) -> impl Iterator<Item = (Range<usize>, &[u32])> {
        let steps = self.bounds.windows(2).map(|ends| ends[0]..ends[1]);
        steps.zip(self.tables.iter().map(Vec::as_slice))
    }

    /// Whether the two take the same actions, at each step that both have.
    pub fn agrees_with(&self, other: &Schedule) -> bool {
        let horizon = self.horizon().min(other.horizon());
        let changes = self.bounds.iter().chain(&other.bounds);
        changes
            .filter(|&&step| step < horizon)
            .all(|&step| self.at(step) == other.at(step))
    }
}
