//! Rule R9 for one cell and one action: the better of the envelope and the first-order constant.

use super::coefficients::Coefficients;
use super::contraction::Partial;
use super::next_step::Envelope;
use super::window::{Runs, Window};
use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::route::score;
use crate::method::rows::bound::Workspace;
use entrocert_abstraction::Row;
use entrocert_abstraction::internal::{
    Abstraction, Boundary, Interval, Lattice, Memo, Patch, Step,
};
use std::collections::HashMap;
use std::sync::Arc;

/// The most memory that each of the caches may keep. The windows have twice this.
pub(super) const CACHE_BYTES: usize = 128 << 20;

/// The most coefficients that one thread keeps partial sums for.
const SHARED_COEFFICIENTS: usize = 1 << 18;

/// What does not change from step to step.
pub(super) struct Caches {
    windows: Memo<Window>,
    kappas: Memo<Patch>,
}

impl Default for Caches {
    fn default() -> Self {
        let patch_bytes =
            |patch: &Patch| size_of_val(&patch.corners[..]) + size_of_val(&patch.jets[..]);
        Self {
            windows: Memo::new(2 * CACHE_BYTES, Window::bytes),
            kappas: Memo::new(CACHE_BYTES, patch_bytes),
        }
    }
}

impl Caches {
    /// Lets go of the windows of actions that the policy has left, once room is short.
    pub fn end_step(&self) {
        self.windows.make_room();
    }
}

/// One thread's buffers, within one step.
#[derive(Default)]
pub(crate) struct Scratch {
    workspace: Workspace,
    row: Row,
    /// The cell and action whose row that is.
    row_of: Option<Option<(usize, usize)>>,
    matrix: Vec<f64>,
    /// Sums over the first axis, by track and law, which the cells of one line can share.
    shared: HashMap<(usize, u64), Partial>,
    line: usize,
}

/// One action on one cell, or the start.
pub(crate) struct Trial<'a> {
    abstraction: &'a Abstraction<'a>,
    caches: &'a Caches,
    from: Option<(usize, usize)>,
    pub step: Step<'a>,
    windows: Vec<Arc<Window>>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        abstraction: &'a Abstraction,
        from: Option<(usize, usize)>,
        panels: &'a Lattice,
        caches: &'a Caches,
    ) -> Self {
        Self {
            abstraction,
            caches,
            from,
            step: abstraction.step(from, panels),
            windows: Vec::new(),
        }
    }

    /// The aim's g + w kappa.
    pub fn stage(&self, aim: &Aim) -> Patch {
        let model = self.abstraction.model();
        let mut stage = Patch::constant(Interval::ZERO, self.step.sides().len());
        if aim.cost != 0.0 {
            stage = stage.plus(aim.cost, &self.step.cost());
        }
        if aim.kl != 0.0 && (self.from.is_some() || model.fixed_start().is_none()) {
            let key = self.from.map_or(u64::MAX, |(cell, action)| {
                (cell * model.action_count() + action) as u64
            });
            stage = stage.plus(aim.kl, &self.caches.kappas.get(key, || self.step.kappa()));
        }
        stage
    }

    /// Corner values that bound the step from above.
    pub fn bound(&mut self, next: &Envelope, scratch: &mut Scratch) -> Result<Vec<f64>, Error> {
        let integral = self.integral(next, scratch);
        self.step.ensure_mass()?;
        let (stage, sides) = (self.stage(&next.aim), self.step.sides());
        let mut envelope = vec![f64::INFINITY; stage.corners.len()];
        if let Some(integral) = integral {
            let total = integral
                .shifted(Interval::point(next.level))
                .plus(1.0, &stage);
            let remainder = total.remainder(sides).hi;
            envelope = total
                .corners
                .iter()
                .map(|corner| corner.hi + remainder)
                .collect();
            // A constant cannot lie below the function at any corner.
            let floor = total
                .corners
                .iter()
                .map(|corner| corner.lo)
                .fold(f64::MIN, f64::max);
            if score(&envelope) <= floor + 10.0 * next.tie() {
                return Ok(envelope);
            }
        }
        let constant = self.constant(&stage, next, scratch)?;
        if constant <= score(&envelope) {
            envelope.fill(constant);
        }
        Ok(envelope)
    }

    /// Equal corner values that bound the step from above.
    pub fn constant_bound(
        &self,
        next: &Envelope,
        scratch: &mut Scratch,
    ) -> Result<Vec<f64>, Error> {
        let stage = self.stage(&next.aim);
        Ok(vec![
            self.constant(&stage, next, scratch)?;
            stage.corners.len()
        ])
    }

    /// The worst stage cost, and the row bound on the worst corner of each cell.
    fn constant(
        &self,
        stage: &Patch,
        next: &Envelope,
        scratch: &mut Scratch,
    ) -> Result<f64, Error> {
        if scratch.row_of != Some(self.from) {
            scratch.row_of = None;
            self.step.row(&mut scratch.row)?;
            scratch.row_of = Some(self.from);
        }
        let ahead = scratch
            .workspace
            .linear_max(&scratch.row, &next.peaks, next.peak);
        Ok(stage.range(self.step.sides()).hi + ahead)
    }

    /// The integral of q (W - M), where there is a recipe for it.
    fn integral(&mut self, next: &Envelope, scratch: &mut Scratch) -> Option<Patch> {
        let (raw, gain) = if self.step.is_product() {
            let patch = self.by_parts(next.coefficients.as_ref()?, next.number, scratch);
            (
                patch,
                self.windows.iter().map(|window| window.gain).product(),
            )
        } else {
            (self.step.integral(&next.surface), 1.0)
        };
        // Rounding and dropped weights, here or in the checker. A small Z magnifies them.
        let doubt = (gain * 16.0 * f64::EPSILON + 1e-11) * next.size;
        let raw = raw.shifted(if doubt.is_finite() {
            Interval::within(doubt)
        } else {
            Interval::WHOLE
        });
        Some(if self.step.boundary() == Boundary::Truncate {
            raw.over(self.step.inside())
        } else {
            raw
        })
    }

    fn by_parts(
        &mut self,
        coefficients: &Coefficients,
        track: usize,
        scratch: &mut Scratch,
    ) -> Patch {
        let (step, rulers) = (&self.step, &self.abstraction.cells().rulers);
        if self.windows.is_empty() {
            let window = |axis| {
                self.caches.windows.get(step.key(axis), || {
                    Window::new(step.weights(axis), &rulers[axis], step.sides())
                })
            };
            self.windows = (0..rulers.len()).map(window).collect();
        }
        let (first, others) = (&self.windows[0], &self.windows[1..]);
        let runs: Vec<Runs> = others.iter().map(|window| window.runs.clone()).collect();
        let (shape, last) = (&coefficients.shape[1..], rulers.len() - 1);

        let line = self.from.map_or(0, |(cell, _)| cell / rulers[last].count());
        if std::mem::replace(&mut scratch.line, line) != line {
            scratch.shared.clear();
        }
        let (all, picked) = (
            shape.iter().product::<usize>(),
            others.iter().map(|window| window.len()).product::<usize>(),
        );
        let shares =
            first.axes >> last & 1 == 0 && 2 * all <= picked * rulers[last].count() && last > 0;
        let key = (track, step.key(0));
        let partial = if shares
            && (scratch.shared.contains_key(&key)
                || (scratch.shared.len() + 1) * all <= SHARED_COEFFICIENTS)
        {
            let everything: Vec<Runs> = shape.iter().map(|&count| [0..count, 0..0]).collect();
            let build = || Partial::first(coefficients, first, &everything, &mut scratch.matrix);
            scratch
                .shared
                .entry(key)
                .or_insert_with(build)
                .within(shape, &runs)
        } else {
            Partial::first(coefficients, first, &runs, &mut scratch.matrix)
        };
        partial.finish(others, step.sides().len())
    }
}
