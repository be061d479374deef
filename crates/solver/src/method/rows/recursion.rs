//! The backward recursion of rules R8 and R10, for any source of rows.

use crate::io::error::Error;
use crate::method::pass::Pass;
use crate::method::rows::bound::{Bound, RowRef, Summands, Workspace};
use crate::method::signed_bound::{Side, Track};
use crate::method::task::Task;
use entrocert_abstraction::Row;
use entrocert_abstraction::internal::log;
use entrocert_check::{Proof, Quantity, Sides, Witness};

/// An action replaces an earlier one only if it is better by this share, so that a tie does not
/// hang on rounding.
const TIE: f64 = 1e-14;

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

impl Trace {
    pub fn into_claim_and_proof(self) -> (f64, Proof) {
        let proof = Proof::Rows {
            values: self.values,
            witnesses: self.witnesses,
            start: self.start,
        };
        (self.claim, proof)
    }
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

    let pass = Pass::new("solving", task.clock, cells, horizon);
    for step in (0..horizon).rev() {
        let stages: Vec<Stage> = std::iter::zip(tracks, &traces)
            .map(|(&track, trace)| {
                Stage::new(rows, track, trace.values.get(step + 1), false, &log_volumes)
            })
            .collect();
        let given = task.policy.map(|policy| policy.at(step));
        let choices = pass.each_cell(|scratch: &mut Scratch, cell| {
            let given = given.map(|actions| actions[cell] as usize);
            scratch.choose(rows, &stages, cell, given, task.nodes)
        })?;
        for choice in choices {
            policy[step].push(choice.action as u32);
            for (trace, bound) in traces.iter_mut().zip(choice.bounds) {
                trace.values[step].push(bound.value);
                trace.witnesses[step].push(bound.witness);
            }
        }
        for (stage, trace) in stages.iter().zip(&mut traces) {
            stage.settle(&mut trace.values[step], task.slack)?;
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
        stage.settle(&mut claim, task.slack)?;
        trace.claim = track.clamp(claim[0]);
        trace.start = bound.witness;
    }
    Ok((policy, traces))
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

    fn settle(&self, values: &mut [f64], slack: f64) -> Result<(), Error> {
        let sizes = self.gains.iter().map(|gain| gain.abs());
        let size = sizes.fold(self.track.entropy.weight.abs(), f64::max);
        self.track.settle(values, size, slack);
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(()),
            false => Err(Error::input(
                "a bound is too large for a double; scale the cost or the KL weight down",
            )),
        }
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
