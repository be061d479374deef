//! The method `tight`: entropy as a stage cost, and a multilinear envelope on each cell.

mod coefficients;
mod contraction;
mod forecast;
mod next_step;
mod plan;
mod trial;
mod window;

pub(crate) use plan::memory;

use crate::io::error::Error;
use crate::method::pass::Pass;
use crate::method::signed_bound::Track;
use crate::method::task::{Optimum, Solution, Task};
use entrocert_abstraction::internal::{Abstraction, Lattice};
use entrocert_check::{Panels, Proof, Quantity};
use forecast::Forecast;
use next_step::Envelope;
use rayon::prelude::*;
use trial::{Caches, Scratch, Trial};

/// Bounds this narrow, for a quantity of size 1, are not worth a second proof.
const NARROW: f64 = 1e-3;

/// Finds a policy, unless the task gives one, and proves both bounds of each quantity for it.
pub(crate) fn solve(abstraction: &Abstraction, task: &Task) -> Result<Solution, Error> {
    let tracks = Track::pairs(&task.quantities, abstraction.model().kl_weight(), true);
    let recursion = Recursion::new(abstraction, task, &tracks);
    let (policy, mut traces) = recursion.run("solving")?;
    keep_better_constants(abstraction, task, &policy, &tracks, &mut traces)?;
    let result = |trace: Trace| (trace.claim, Proof::Envelopes(trace.envelopes));
    Ok(Solution {
        panels: Some(recursion.panels),
        ..Solution::new(policy, &tracks, traces.into_iter().map(result))
    })
}

/// Proves wide bounds again with one constant on each cell, as `local` does, and keeps the better claim.
///
/// A cell takes the envelope that is better on average, though one of its corners may be worse than the
/// constant. With quiet noise, later steps can see that corner alone. Bounds with KL are left out, as
/// `local` adds a term to them that is far wider.
fn keep_better_constants(
    abstraction: &Abstraction,
    task: &Task,
    policy: &[Vec<u32>],
    tracks: &[Track],
    traces: &mut [Trace],
) -> Result<(), Error> {
    let is_wide = |&index: &usize| {
        let (claim, other_side) = (traces[index].claim, traces[index ^ 1].claim);
        tracks[index].entropy.weight == 0.0
            && (claim - other_side).abs() > NARROW * (1.0 + claim.abs())
    };
    let wide: Vec<usize> = (0..tracks.len()).filter(is_wide).collect();
    if wide.is_empty() {
        return Ok(());
    }
    let tracks: Vec<Track> = wide.iter().map(|&index| tracks[index]).collect();
    let recursion = Recursion {
        policy: Some(policy),
        only_constants: true,
        ..Recursion::new(abstraction, task, &tracks)
    };
    let (_, others) = recursion.run("solving with constants")?;
    for ((index, track), other) in wide.into_iter().zip(&tracks).zip(others) {
        if track.side.sign() * other.claim < track.side.sign() * traces[index].claim {
            traces[index] = other;
        }
    }
    Ok(())
}

/// The end of the optimum that holds for every action, and the panels of its envelopes.
pub(crate) fn optimum(abstraction: &Abstraction, task: &Task) -> Result<(Optimum, Panels), Error> {
    let pairs = Track::pairs(&task.quantities, abstraction.model().kl_weight(), true);
    let tracks = [Track::of_optimum(&pairs)];
    let recursion = Recursion::new(abstraction, task, &tracks);
    let trace = recursion.run("bounding the optimum")?.1.remove(0);
    let optimum = Optimum {
        side: tracks[0].side,
        claim: trace.claim,
        values: trace.envelopes,
    };
    Ok((optimum, recursion.panels))
}

/// One side's claim, and its envelopes by step.
struct Trace {
    claim: f64,
    envelopes: Vec<Vec<f64>>,
}

/// The backward recursion, for some tracks at once.
struct Recursion<'a> {
    abstraction: &'a Abstraction<'a>,
    task: &'a Task<'a>,
    tracks: &'a [Track],
    policy: Option<&'a [Vec<u32>]>,
    /// Whether to bound each step by its row alone.
    only_constants: bool,
    panels: Panels,
    lattice: Lattice,
    caches: Caches,
    /// How many actions are enclosed on each cell.
    shortlist: usize,
    forecast: Forecast,
}

impl<'a> Recursion<'a> {
    fn new(abstraction: &'a Abstraction, task: &'a Task, tracks: &'a [Track]) -> Self {
        let panels = plan::panels(abstraction.model());
        Self {
            abstraction,
            task,
            tracks,
            policy: task.policy,
            only_constants: false,
            panels,
            lattice: Lattice::new(abstraction.model().grid(), panels.step),
            caches: Caches::default(),
            shortlist: plan::shortlist(abstraction.model()),
            forecast: Forecast::default(),
        }
    }

    fn run(&self, stage: &str) -> Result<(Vec<Vec<u32>>, Vec<Trace>), Error> {
        let model = self.abstraction.model();
        let (cells, horizon) = (model.grid().cell_count(), model.horizon());
        let corners = 1 << model.grid().axes().len();
        let last = |track: &Track| {
            let is_safety = track.quantity == Quantity::Probability && !model.has_reach();
            vec![vec![f64::from(is_safety); cells * corners]]
        };
        let mut history: Vec<Vec<Vec<f64>>> = self.tracks.iter().map(last).collect();
        let mut policy = Vec::new();
        let pass = Pass::new(stage, self.task.clock, cells, horizon);
        for step in (0..horizon).rev() {
            let next = self.prepare(&history, &self.lattice, false);
            let results = pass.each_cell(|scratch, cell| self.cell(step, cell, &next, scratch))?;
            self.caches.end_step();
            policy.push(results.iter().map(|(action, _)| *action as u32).collect());
            for (index, history) in history.iter_mut().enumerate() {
                let values = results
                    .iter()
                    .flat_map(|(_, bounds)| &bounds[index])
                    .copied()
                    .collect();
                history.push(self.settle(values, &next[index])?);
            }
        }
        policy.reverse();
        let claims = self.claims(&history)?;
        let trace = |(claim, history): (f64, Vec<Vec<f64>>)| Trace {
            claim,
            envelopes: history.into_iter().skip(1).rev().collect(),
        };
        Ok((policy, claims.into_iter().zip(history).map(trace).collect()))
    }

    fn prepare(
        &self,
        history: &[Vec<Vec<f64>>],
        lattice: &Lattice,
        at_start: bool,
    ) -> Vec<Envelope> {
        let latest = |(number, (track, history)): (usize, (&Track, &Vec<Vec<f64>>))| {
            Envelope::new(
                self.abstraction,
                (number, *track),
                &history[history.len() - 1],
                lattice,
                at_start,
            )
        };
        self.tracks
            .par_iter()
            .zip(history)
            .enumerate()
            .map(latest)
            .collect()
    }

    /// The action in one cell, and each track's corner values under it.
    fn cell(
        &self,
        step: usize,
        cell: usize,
        next: &[Envelope],
        scratch: &mut Scratch,
    ) -> Result<(usize, Vec<Vec<f64>>), Error> {
        let trial = |action| {
            Trial::new(
                self.abstraction,
                Some((cell, action)),
                &self.lattice,
                &self.caches,
            )
        };
        let (main, actions) = (&next[0], 0..self.abstraction.model().action_count());
        if main.track.every_action {
            let mut worst = trial(0).bound(main, scratch)?;
            for action in actions.skip(1) {
                let bound = trial(action).bound(main, scratch)?;
                worst
                    .iter_mut()
                    .zip(bound)
                    .for_each(|(worst, corner)| *worst = worst.max(corner));
            }
            return Ok((0, vec![worst]));
        }
        let candidates = match self.policy {
            Some(policy) => vec![policy[step][cell] as usize],
            None if self.shortlist == actions.len() => actions.collect(),
            None => self
                .forecast
                .best(self.shortlist, self.abstraction, cell, main, trial),
        };
        let (mut action, mut best) = (candidates[0], trial(candidates[0]));
        let mut bounds = vec![self.bound(&mut best, main, scratch)?];
        for &candidate in &candidates[1..] {
            let mut other = trial(candidate);
            let bound = self.bound(&mut other, main, scratch)?;
            if trial::score(&bound) < trial::score(&bounds[0]) - main.tie() {
                (action, best, bounds[0]) = (candidate, other, bound);
            }
        }
        for envelope in &next[1..] {
            bounds.push(self.bound(&mut best, envelope, scratch)?);
        }
        Ok((action, bounds))
    }

    fn bound(
        &self,
        trial: &mut Trial,
        next: &Envelope,
        scratch: &mut Scratch,
    ) -> Result<Vec<f64>, Error> {
        if self.only_constants {
            trial.constant_bound(next, scratch)
        } else {
            trial.bound(next, scratch)
        }
    }

    fn settle(&self, mut values: Vec<f64>, next: &Envelope) -> Result<Vec<f64>, Error> {
        next.track.settle(&mut values, next.size, self.task.slack);
        if values.iter().all(|value| value.abs() < 1e250) {
            Ok(values)
        } else {
            Err(Error::input(
                "a bound is beyond double precision; use more cells, or a smaller cost or weight",
            ))
        }
    }

    /// Rule R10.
    fn claims(&self, history: &[Vec<Vec<f64>>]) -> Result<Vec<f64>, Error> {
        let lattice = Lattice::new(self.abstraction.model().grid(), self.panels.start);
        let mut start = Trial::new(self.abstraction, None, &lattice, &self.caches);
        let claim = |first: &Envelope| {
            let (track, bound) = (&first.track, start.bound(first, &mut Scratch::default())?);
            let sign = track.side.sign();
            let mut signed = sign * self.settle(bound, first)?[0];
            if let Some(cell) = self.abstraction.model().fixed_start_cell() {
                signed = signed.min(first.peaks[cell]);
            }
            Ok(track.clamp(sign * signed))
        };
        self.prepare(history, &lattice, true)
            .iter()
            .map(claim)
            .collect()
    }
}
