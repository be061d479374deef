//! The backward recursion of rules R8 and R10, for any source of rows.
//!
//! Each bound is a *track*. A track holds s times its values, so both sides are upper bounds.

mod outward;
mod track;

pub(crate) use outward::Outward;
pub(crate) use track::{Side, Track};

use crate::Error;
use crate::row::{Bound, RowRef, Summands, Workspace};
use crate::task::{Solution, Task};
use entrocert_abstraction::Row;
use entrocert_abstraction::math::log;
use entrocert_check::{Proof, Quantity, Sides, Witness};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// An action replaces an earlier one only if it is better by this share, so that a tie does not
/// hang on rounding.
const TIE: f64 = 1e-14;
/// The cells in one piece of parallel work.
const BLOCK: usize = 16;

/// A finite system whose transitions are rows. Columns past the last cell have the value 0.
pub(crate) trait Rows: Sync {
    fn cells(&self) -> usize;
    fn horizon(&self) -> usize;
    fn actions(&self, cell: usize) -> usize;
    /// The row, which may be built in `scratch`.
    fn row<'a>(
        &'a self,
        cell: usize,
        action: usize,
        scratch: &'a mut Row,
    ) -> Result<RowRef<'a>, Error>;
    fn start_row(&self) -> Result<Row, Error>;
    /// Whether the start is one point, which has no KL.
    fn fixed_start(&self) -> bool;
    fn cost(&self, cell: usize, action: usize) -> Sides<f64>;
    fn volume_share(&self, cell: usize) -> f64;
    /// The probability at the horizon, outside the regions.
    fn final_probability(&self) -> f64;
    /// The probability that the regions give a cell, if they decide it.
    fn region_value(&self, cell: usize, at_start: bool, side: Side) -> Option<f64>;
}

/// What one track proves, in the quantity's own sign.
pub(crate) struct Trace {
    pub claim: f64,
    pub values: Vec<Vec<f64>>,
    witnesses: Vec<Vec<Witness>>,
    start: Witness,
}

/// Runs all tracks together, so that a row is built once a step. The policy, unless the task gives
/// one, makes the first track's bound as good as it can be. Returns the policy and a trace a track.
pub(crate) fn run(
    rows: &impl Rows,
    tracks: &[Track],
    task: &Task,
) -> Result<(Vec<Vec<u32>>, Vec<Trace>), Error> {
    let (cells, horizon) = (rows.cells(), rows.horizon());
    let log_volumes: Vec<f64> = (0..cells).map(|j| log(rows.volume_share(j))).collect();
    let mut policy = vec![Vec::new(); horizon];
    let mut traces: Vec<Trace> = tracks
        .iter()
        .map(|_| Trace {
            claim: 0.0,
            values: vec![Vec::new(); horizon],
            witnesses: vec![Vec::new(); horizon],
            start: Witness::Multiplier(0.0),
        })
        .collect();

    let done = AtomicU64::new(0);
    for step in (0..horizon).rev() {
        let stages: Vec<Stage> = std::iter::zip(tracks, &traces)
            .map(|(&track, trace)| {
                Stage::new(rows, track, trace.values.get(step + 1), false, &log_volumes)
            })
            .collect();
        let given = task.policy.map(|policy| &policy[step]);
        let blocks: Vec<Result<Vec<Choice>, Error>> = (0..cells.div_ceil(BLOCK))
            .into_par_iter()
            .map_init(Scratch::default, |scratch, block| {
                let range = block * BLOCK..cells.min((block + 1) * BLOCK);
                let count = range.len() as u64;
                let choose = |cell| {
                    let given = given.map(|actions| actions[cell] as usize);
                    scratch.choose(rows, &stages, cell, given, task.nodes)
                };
                let choices = range.map(choose).collect();
                let done = done.fetch_add(count, Ordering::Relaxed) + count;
                (task.progress)("solving", done, (horizon * cells) as u64);
                choices
            })
            .collect();
        // Errors are taken in the order of the cells, whichever thread met one first.
        for block in blocks {
            for choice in block? {
                policy[step].push(choice.action as u32);
                for (trace, bound) in traces.iter_mut().zip(choice.bounds) {
                    trace.values[step].push(bound.value);
                    trace.witnesses[step].push(bound.witness);
                }
            }
        }
        for (stage, trace) in stages.iter().zip(&mut traces) {
            stage.finish(&mut trace.values[step], task.slack)?;
        }
    }

    let start = rows.start_row()?;
    let mut workspace = Workspace::default();
    for (&(mut track), trace) in tracks.iter().zip(&mut traces) {
        if rows.fixed_start() {
            track.entropy = Default::default();
        }
        let stage = Stage::new(rows, track, trace.values.first(), true, &log_volumes);
        let bound = stage.bound(&mut workspace, (&start).into(), task.nodes);
        let mut claim = [bound.value + track.addend];
        stage.finish(&mut claim, task.slack)?;
        trace.claim = match (track.quantity, track.side) {
            (Quantity::Probability | Quantity::Kl, Side::Lower) => claim[0].max(0.0),
            (Quantity::Probability, Side::Upper) => claim[0].min(1.0),
            _ => claim[0],
        };
        trace.start = bound.witness;
    }
    Ok((policy, traces))
}

/// Pairs the traces of tracks that came from [`Track::pair`].
pub(crate) fn solution(policy: Vec<Vec<u32>>, tracks: &[Track], traces: Vec<Trace>) -> Solution {
    let (mut claims, mut proofs) = (BTreeMap::new(), BTreeMap::new());
    let mut traces = traces.into_iter();
    for track in tracks.iter().step_by(2) {
        let (Some(first), Some(second)) = (traces.next(), traces.next()) else {
            break;
        };
        let pair = match track.side {
            Side::Lower => [first, second],
            Side::Upper => [second, first],
        };
        let [lower, upper] = [pair[0].claim, pair[1].claim];
        claims.insert(track.quantity, Sides { lower, upper });
        let [lower, upper] = pair.map(|trace| Proof::Rows {
            values: trace.values,
            witnesses: trace.witnesses,
            start: trace.start,
        });
        proofs.insert(track.quantity, Sides { lower, upper });
    }
    Solution {
        policy,
        claims,
        proofs,
        epsilon: None,
        panels: None,
    }
}

/// One track at one step: what its rows are weighed against.
struct Stage {
    track: Track,
    gains: Vec<f64>,
    tail_gain: f64,
}

impl Stage {
    /// `next` holds the values of the step after this one, unless that is the horizon.
    fn new(
        rows: &impl Rows,
        track: Track,
        next: Option<&Vec<f64>>,
        at_start: bool,
        log_volumes: &[f64],
    ) -> Self {
        let value = |cell: usize| match track.quantity {
            Quantity::Probability => rows
                .region_value(cell, at_start, track.side)
                .unwrap_or_else(|| next.map_or(rows.final_probability(), |next| next[cell])),
            _ => next.map_or(0.0, |next| next[cell]),
        };
        let sign = track.side.sign();
        let mut gains: Vec<f64> = (0..rows.cells()).map(|cell| sign * value(cell)).collect();
        let weight = track.entropy.weight;
        // The tail's cells are not known, so it takes the worst of all cells. Their volumes sum to
        // at most 1.
        let mut tail_gain = gains.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if weight > 0.0 {
            tail_gain -= weight * log_volumes.iter().copied().fold(0.0, f64::min);
        }
        for (gain, log_volume) in gains.iter_mut().zip(log_volumes) {
            *gain -= weight * log_volume;
        }
        gains.push(0.0);
        Self {
            track,
            gains,
            tail_gain,
        }
    }

    fn bound(&self, workspace: &mut Workspace, row: RowRef, nodes: Option<usize>) -> Bound {
        let summands = Summands {
            entropy: self.track.entropy,
            gains: &self.gains,
            tail_gain: self.tail_gain,
        };
        // A bound for every action has no witness, so it cannot branch.
        workspace.bound(row, &summands, nodes.filter(|_| !self.track.every_action))
    }

    /// Moves upper bounds outward by the slack, and gives them the quantity's own sign.
    fn finish(&self, values: &mut [f64], slack: f64) -> Result<(), Error> {
        let sizes = self.gains.iter().chain(&*values).map(|value| value.abs());
        let largest = sizes.fold(self.track.entropy.weight.abs(), f64::max);
        let outward = Outward::new(slack * (1.0 + largest));
        for value in values {
            // Adding 0 turns -0 into 0.
            *value = self.track.side.sign() * outward.raise(*value) + 0.0;
            if !value.is_finite() {
                return Err(Error::input(
                    "a bound is too large for a double; scale the cost or the KL weight down",
                ));
            }
        }
        Ok(())
    }
}

/// A cell's action, and its bound on each track.
struct Choice {
    action: usize,
    bounds: Vec<Bound>,
}

#[derive(Default)]
struct Scratch {
    row: Row,
    workspace: Workspace,
}

impl Scratch {
    fn choose(
        &mut self,
        rows: &impl Rows,
        stages: &[Stage],
        cell: usize,
        given: Option<usize>,
        nodes: Option<usize>,
    ) -> Result<Choice, Error> {
        let mut bound = |stage: &Stage, row: RowRef, action: usize| {
            let mut bound = stage.bound(&mut self.workspace, row, nodes);
            bound.value += stage.track.cost(|| rows.cost(cell, action));
            bound
        };

        let actions = rows.actions(cell);
        let mut action = given.unwrap_or(0);
        let mut bounds: Vec<Option<Bound>> = stages.iter().map(|_| None).collect();
        if actions > 1 && (given.is_none() || stages.iter().any(|s| s.track.every_action)) {
            for candidate in 0..actions {
                let row = rows.row(cell, candidate, &mut self.row)?;
                for (index, (stage, kept)) in stages.iter().zip(&mut bounds).enumerate() {
                    let old = kept.as_ref().map(|bound| bound.value);
                    if stage.track.every_action {
                        let new = bound(stage, row, candidate);
                        if old.is_none_or(|old| new.value > old) {
                            *kept = Some(new);
                        }
                    } else if index == 0 && given.is_none() {
                        let new = bound(stage, row, candidate);
                        if old.is_none_or(|old| new.value < old - TIE * old.abs()) {
                            (action, *kept) = (candidate, Some(new));
                        }
                    }
                }
            }
        }

        let row = rows.row(cell, action, &mut self.row)?;
        let bounds = std::iter::zip(stages, bounds)
            .map(|(stage, kept)| kept.unwrap_or_else(|| bound(stage, row, action)))
            .collect();
        Ok(Choice { action, bounds })
    }
}
