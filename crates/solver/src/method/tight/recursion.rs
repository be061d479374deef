//! One step back: from the envelopes of a step to the policy and the envelopes of the step before.

use super::regions::Regions;
use crate::io::clock::{Clock, Lap};
use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::route::{Ahead, Bounds, Contest, Place, Route, score};
use crate::method::surface::{Layout, Slots, greater};
use entrocert_abstraction::internal::Model;
use rayon::prelude::*;

/// A model, and a route through it.
pub(super) struct Recursion<'a, R> {
    pub model: &'a Model,
    pub route: &'a R,
    pub clock: Clock<'a>,
    pub slack: f64,
    pub joined: Vec<bool>,
    /// Of one layer of an envelope.
    pub layout: Layout,
    first_corners: Vec<usize>,
    pub regions: Regions<'a>,
}

/// s W in every layer.
#[derive(Clone)]
pub(super) struct Envelope {
    pub values: Vec<f64>,
    pub base: f64,
}

/// Which of its bounds a cell takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Smooth,
    Flat,
    /// That of a chance which needs no proof.
    Trivial,
}

/// An aim, and how each cell is bounded for it.
#[derive(Clone)]
pub(super) struct Track {
    pub aim: Aim,
    kinds: Vec<Kind>,
    /// Whether each cell keeps its last kind. An iteration can cycle while they change.
    pub is_frozen: bool,
    pub may_be_trivial: bool,
}

impl Track {
    pub fn new(aim: Aim) -> Self {
        Self {
            aim,
            kinds: Vec::new(),
            is_frozen: false,
            may_be_trivial: true,
        }
    }

    /// Leaves in `bounds.smooth` the bound that a place in a table of the policy takes.
    fn pick(&self, entry: usize, bounds: &mut Bounds) -> Kind {
        let trivial = self
            .aim
            .trivial()
            .filter(|_| self.may_be_trivial)
            .unwrap_or(f64::INFINITY);
        let kind = match self.kinds.get(entry).filter(|_| self.is_frozen) {
            Some(kind) => *kind,
            None => match (score(&bounds.smooth), score(&bounds.flat)) {
                (smooth, flat) if smooth <= flat && smooth < trivial => Kind::Smooth,
                (_, flat) if flat < trivial || trivial.is_infinite() => Kind::Flat,
                _ => Kind::Trivial,
            },
        };
        match kind {
            Kind::Smooth => {}
            Kind::Flat => std::mem::swap(&mut bounds.smooth, &mut bounds.flat),
            Kind::Trivial => bounds.smooth.fill(trivial),
        }
        kind
    }
}

/// Where a step's actions come from.
#[derive(Clone, Copy)]
pub(super) enum Actions<'a> {
    Given(&'a [u32]),
    /// Those with the least sum of the first tracks' bounds, each times its price. On a tie an
    /// action that a cell holds stays.
    Best {
        prices: &'a [f64],
        holders: Option<&'a [u32]>,
    },
    /// Each track is for every action.
    All,
}

/// The result of one step.
pub(super) struct Stepped {
    pub policy: Vec<u32>,
    /// One envelope's values for each track.
    pub images: Vec<Vec<f64>>,
}

/// The tracks that one memory needs, each with its number and its next values.
type Live<'a, Next> = [(usize, &'a Track, Next)];

/// The results on a run of cells, for each live track in turn on each.
#[derive(Default)]
struct Batch {
    actions: Vec<u32>,
    kinds: Vec<Kind>,
    corners: Vec<f64>,
}

#[derive(Default)]
struct Buffers<Scratch> {
    scratch: Scratch,
    bounds: Bounds,
    other: Bounds,
    candidates: Vec<usize>,
    /// What the action in hand gave the tracks that judge it.
    judged: Batch,
}

impl<'a, R: Route> Recursion<'a, R> {
    pub fn new(
        model: &'a Model,
        route: &'a R,
        joined: Vec<bool>,
        clock: Clock<'a>,
        slack: f64,
    ) -> Self {
        let axes = model.grid().axes().iter().zip(&joined);
        let layout = Layout::new(
            axes.map(|(axis, joined)| Slots::new(axis.cell_count(), |_| !joined))
                .collect(),
        );
        Self {
            model,
            route,
            clock,
            slack,
            joined,
            first_corners: layout.first_corners(),
            regions: Regions::new(model, &layout),
            layout,
        }
    }

    /// The numbers in one envelope.
    pub fn size(&self, aim: &Aim) -> usize {
        self.model.setting_count() * self.regions.memories(aim) * self.layout.size()
    }

    /// Values with their base: the end of their range that is far from failure, since a run that
    /// lasts spends its time there. Where a trap must come out exactly, it is the trap's value.
    pub fn envelope(&self, aim: &Aim, values: Vec<f64>) -> Envelope {
        let (least, greatest) = self.regions.range(aim, &values);
        let is_trap = self.model.is_unbounded()
            && self.route.proves_traps()
            && least == self.regions.last_value(aim, 0);
        let is_low = is_trap || aim.failure - least >= greatest - aim.failure;
        Envelope {
            values,
            base: if is_low { least } else { greatest },
        }
    }

    pub fn prepare(
        &self,
        (number, aim): (usize, Aim),
        memory: usize,
        next: &Envelope,
        at_start: bool,
    ) -> R::Next {
        self.route.prepare(Ahead {
            aim,
            number,
            surfaces: self.regions.ahead(&aim, memory, &next.values, at_start),
            outside: self.regions.outside(&aim, memory),
            base: next.base,
            at_start,
        })
    }

    /// Raises the slots of a cell to its corners.
    pub fn raise(&self, layer: &mut [f64], cell: usize, corners: &[f64]) {
        let slots = &mut layer[self.first_corners[cell]..];
        for (at, corner) in self.layout.corners.iter().zip(corners) {
            slots[*at] = greater(slots[*at], *corner);
        }
    }

    /// One step for one track, under given actions or all of them.
    pub fn step_one(
        &self,
        track: &mut Track,
        next: &Envelope,
        actions: Actions,
        lap: &Lap,
    ) -> Result<Vec<f64>, Error> {
        Ok(self
            .step(std::slice::from_mut(track), &[next], actions, lap)?
            .images
            .remove(0))
    }

    /// The tracks must have the same layers.
    pub fn step(
        &self,
        tracks: &mut [Track],
        nexts: &[&Envelope],
        actions: Actions,
        lap: &Lap,
    ) -> Result<Stepped, Error> {
        let (cells, slots, corners) = (
            self.first_corners.len(),
            self.layout.size(),
            self.layout.corners.len(),
        );
        let (settings, memories) = (
            self.model.setting_count(),
            self.regions.memories(&tracks[0].aim),
        );
        let entries = settings * memories * cells;
        let mut policy = match actions {
            Actions::Given(table) => table.to_vec(),
            _ => vec![0; entries],
        };
        let mut images = vec![vec![f64::NEG_INFINITY; settings * memories * slots]; tracks.len()];
        let mut kinds = vec![vec![Kind::Smooth; entries]; tracks.len()];
        for memory in 0..memories {
            let constant = |track: &Track| self.regions.constant(&track.aim, memory);
            let prepared = tracks
                .par_iter()
                .zip(nexts)
                .enumerate()
                .filter(|(_, (track, _))| constant(track).is_none());
            let live: Vec<_> = prepared
                .map(|(number, (track, next))| {
                    (
                        number,
                        track,
                        self.prepare((number, track.aim), memory, next, false),
                    )
                })
                .collect();
            for setting in 0..settings {
                let layer = setting * memories + memory;
                let (mut cell, own) = (0, layer * slots..(layer + 1) * slots);
                for batch in self.on_layer(setting, layer * cells, &live, actions, lap)? {
                    let mut results = batch.kinds.iter().zip(batch.corners.chunks_exact(corners));
                    for action in batch.actions {
                        policy[layer * cells + cell] = action;
                        for ((number, ..), (kind, corners)) in live.iter().zip(&mut results) {
                            kinds[*number][layer * cells + cell] = *kind;
                            self.raise(&mut images[*number][own.clone()], cell, corners);
                        }
                        cell += 1;
                    }
                }
                for (number, _, next) in &live {
                    self.route.settle(next, &mut images[*number][own.clone()]);
                }
                for (track, image) in tracks.iter().zip(&mut images) {
                    if let Some(value) = constant(track) {
                        image[own.clone()].fill(value);
                    }
                }
            }
        }
        tracks
            .iter_mut()
            .zip(kinds)
            .for_each(|(track, kinds)| track.kinds = kinds);
        images.iter().try_for_each(|image| ensure_finite(image))?;
        Ok(Stepped { policy, images })
    }

    /// The results on all cells of the layer whose entries start at `first`. An error is that of the
    /// first cell that has one, whichever thread met one first.
    fn on_layer(
        &self,
        setting: usize,
        first: usize,
        live: &Live<R::Next>,
        actions: Actions,
        lap: &Lap,
    ) -> Result<Vec<Batch>, Error> {
        let cells = self.first_corners.len();
        if live.is_empty() {
            return lap.advance(cells as u64).map(|()| Vec::new());
        }
        let prices: &[f64] = if let Actions::Best { prices, .. } = actions {
            prices
        } else {
            &[]
        };
        let priced = live
            .iter()
            .filter_map(|(number, _, next)| Some((*prices.get(*number)?, next)));
        let judges: Vec<(f64, &R::Next)> = priced.filter(|(price, _)| *price != 0.0).collect();
        let length = (cells / 32).clamp(1, 256);
        let on_run = |buffers: &mut Buffers<R::Scratch>, run: usize| {
            let (mut batch, run) = (
                Batch::default(),
                run * length..cells.min((run + 1) * length),
            );
            lap.advance(run.len() as u64)?;
            for cell in run {
                let (place, entry) = (
                    Place {
                        setting,
                        cell,
                        action: 0,
                    },
                    first + cell,
                );
                buffers.candidates.clear();
                match actions {
                    Actions::All => {
                        self.for_every_action(place, entry, live, buffers, &mut batch)?;
                        continue;
                    }
                    Actions::Given(table) => buffers.candidates.push(table[entry] as usize),
                    Actions::Best { .. } if judges.is_empty() || self.model.action_count() == 1 => {
                        buffers.candidates.push(0)
                    }
                    Actions::Best { holders, .. } => {
                        let holder = holders.map(|table| table[entry] as usize);
                        let contest = Contest {
                            setting,
                            cell,
                            judges: &judges,
                            holder,
                        };
                        self.route.shortlist(
                            &contest,
                            &mut buffers.scratch,
                            &mut buffers.candidates,
                        );
                    }
                }
                self.for_best_action(place, entry, live, prices, buffers, &mut batch)?;
            }
            Ok(batch)
        };
        let runs = (0..cells.div_ceil(length)).into_par_iter();
        let batches: Vec<Result<Batch, Error>> = runs.map_init(Buffers::default, on_run).collect();
        batches.into_iter().collect()
    }

    /// Bounds the candidates for the tracks that have a price, and the best of them for the others.
    fn for_best_action(
        &self,
        place: Place,
        entry: usize,
        live: &Live<R::Next>,
        prices: &[f64],
        buffers: &mut Buffers<R::Scratch>,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        let Buffers {
            scratch,
            bounds,
            candidates,
            judged,
            ..
        } = buffers;
        let (judges, others) =
            live.split_at(live.partition_point(|(number, ..)| *number < prices.len()));
        let kept = (batch.kinds.len(), batch.corners.len());
        let mut best: Option<(usize, f64, R::Trial<'_>)> = None;
        for &action in candidates.iter() {
            let mut trial = self.route.trial(Place { action, ..place })?;
            let (mut total, mut tie) = (0.0, 0.0);
            judged.kinds.clear();
            judged.corners.clear();
            for (number, track, next) in judges {
                self.route.bound(&mut trial, next, scratch, bounds)?;
                judged.kinds.push(track.pick(entry, bounds));
                judged.corners.extend(&bounds.smooth);
                if candidates.len() > 1 && prices[*number] != 0.0 {
                    let own = score(&bounds.smooth);
                    total += prices[*number] * own;
                    tie += prices[*number] * self.route.tie(next, own);
                }
            }
            if best
                .as_ref()
                .is_none_or(|(_, least, _)| total < least - tie)
            {
                best = Some((action, total, trial));
                batch.kinds.splice(kept.0.., judged.kinds.iter().copied());
                batch
                    .corners
                    .splice(kept.1.., judged.corners.iter().copied());
            }
        }
        let (action, _, mut trial) = best.expect("a cell has a candidate");
        batch.actions.push(action as u32);
        for (_, track, next) in others {
            self.route.bound(&mut trial, next, scratch, bounds)?;
            batch.kinds.push(track.pick(entry, bounds));
            batch.corners.extend(&bounds.smooth);
        }
        Ok(())
    }

    fn for_every_action(
        &self,
        place: Place,
        entry: usize,
        live: &Live<R::Next>,
        buffers: &mut Buffers<R::Scratch>,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        let Buffers {
            scratch,
            bounds,
            other,
            ..
        } = buffers;
        batch.actions.push(0);
        for (_, track, next) in live {
            self.route
                .bound(&mut self.route.trial(place)?, next, scratch, bounds)?;
            for action in 1..self.model.action_count() {
                self.route.bound(
                    &mut self.route.trial(Place { action, ..place })?,
                    next,
                    scratch,
                    other,
                )?;
                for (all, own) in [
                    (&mut bounds.smooth, &other.smooth),
                    (&mut bounds.flat, &other.flat),
                ] {
                    all.iter_mut()
                        .zip(own)
                        .for_each(|(worst, own)| *worst = greater(*worst, *own));
                }
            }
            batch.kinds.push(track.pick(entry, bounds));
            batch.corners.extend(&bounds.smooth);
        }
        Ok(())
    }
}

pub(super) fn ensure_finite(values: &[f64]) -> Result<(), Error> {
    if values.iter().all(|value| value.abs() < 1e250) {
        return Ok(());
    }
    Err(Error::input(
        "a bound is beyond double precision; use more cells, or a smaller cost or weight",
    ))
}
