//! One axis of a kernel on one cell.

use super::centre::Centre;
use super::masses::Masses;
use super::noise_free_axis::NoiseFreeAxis;
use super::noisy_axis::NoisyAxis;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::patch::Patch;
use crate::arithmetic::uses::Uses;
use crate::error::{Result, Rule};
use crate::model::form::exact_range::{ExactRange, Extent, Span};
use crate::model::grid::Axis;
use crate::model::kernel::Factor;
use std::sync::Arc;

pub enum Marginal<'a> {
    Noisy(NoisyAxis<'a>),
    NoiseFree(NoiseFreeAxis<'a>),
}

impl<'a> Marginal<'a> {
    /// `cell` has the span of each state, and is empty for the start.
    pub fn new(
        axis: &'a Axis,
        factor: &'a Factor,
        frame: Arc<Frame>,
        cell: &[Extent],
    ) -> Result<Self> {
        let ranges = factor
            .extremes()
            .into_iter()
            .flat_map(|tape| tape.ranges(cell));
        let Some(extremes) = ranges.map(ExactRange::span).collect::<Option<Vec<_>>>() else {
            return Err(Rule::Model.broken(format!("{} may be beyond the doubles", axis.name)));
        };
        Ok(match factor {
            Factor::Law(law) => {
                let in_range =
                    |end: &Span| axis.range.holds(&end.low) && axis.range.holds(&end.high);
                let inside = !extremes.is_empty() && extremes.iter().all(in_range);
                Self::Noisy(NoisyAxis::new(axis, law, frame, inside))
            }
            Factor::Interval => {
                let fault = "a start in an interval needs a proof by knots";
                return Err(Rule::Model.broken(fault));
            }
            Factor::Form(form) if cell.is_empty() => {
                let own = axis.cell_of(&extremes[0].low);
                Self::NoiseFree(NoiseFreeAxis::fixed(axis, form, frame, own))
            }
            Factor::Form(form) => {
                Self::NoiseFree(NoiseFreeAxis::moving(axis, form, frame, &extremes[0]))
            }
        })
    }

    pub fn noisy(&self) -> Option<&NoisyAxis<'a>> {
        match self {
            Self::Noisy(noisy) => Some(noisy),
            Self::NoiseFree(_) => None,
        }
    }

    pub fn centre(&self) -> &Centre<'a> {
        match self {
            Self::Noisy(noisy) => &noisy.centre,
            Self::NoiseFree(noise_free) => &noise_free.centre,
        }
    }

    pub fn uses(&self) -> Uses {
        match self {
            Self::Noisy(noisy) => noisy.law.uses(),
            Self::NoiseFree(noise_free) => noise_free.form.uses(),
        }
    }

    pub fn mean_patch(&self) -> Patch {
        match self {
            Self::Noisy(noisy) => noisy.patch(|law| law.mean()),
            Self::NoiseFree(noise_free) => noise_free.patch(|y| y),
        }
    }

    /// The row's `Z_d`.
    pub fn total(&self) -> Interval {
        match self {
            Self::Noisy(noisy) => noisy.total,
            Self::NoiseFree(noise_free) => noise_free.total(),
        }
    }

    /// The patch of `Z_d`.
    pub fn total_patch(&self) -> Patch {
        match self {
            Self::Noisy(noisy) => noisy.total_patch(),
            Self::NoiseFree(noise_free) => noise_free.frame.constant(noise_free.total()),
        }
    }

    /// The masses of the axis's cells, which will be divided by `scale` or more.
    pub fn masses(&self, scale: f64) -> Masses {
        match self {
            Self::Noisy(noisy) => noisy.masses(scale),
            Self::NoiseFree(noise_free) => noise_free.masses(),
        }
    }
}
