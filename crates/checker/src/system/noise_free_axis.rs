//! The marginal of a state that has no noise, on one cell.

use super::centre::Centre;
use super::masses::{Masses, cells_beside};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{Interval, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::{Lane, PerLane};
use crate::arithmetic::patch::Patch;
use crate::model::form::exact_range::Span;
use crate::model::form::tape::Tape;
use crate::model::grid::Axis;
use std::ops::Range;
use std::sync::Arc;

pub struct NoiseFreeAxis<'a> {
    pub centre: Centre<'a>,
    /// The form Y.
    pub form: &'a Tape,
    pub frame: Arc<Frame>,
    lanes: PerLane<Jet>,
    /// The edges that Y's exact range holds. A fixed start has none.
    pub touched: Range<usize>,
}

impl<'a> NoiseFreeAxis<'a> {
    /// For a step, on whose cell the form has this exact range.
    pub fn moving(axis: &'a Axis, form: &'a Tape, frame: Arc<Frame>, range: &Span) -> Self {
        let inside = axis.range.holds(&range.low) && axis.range.holds(&range.high);
        let value = form.run(frame.at(Lane::Value, &[])).output(0).value;
        let first = axis.edges.partition_point(|edge| *edge < range.low);
        let end = axis.edges.partition_point(|edge| *edge <= range.high);
        Self {
            centre: Centre::near(value, axis, inside),
            form,
            lanes: frame.per_lane(),
            frame,
            touched: first..end,
        }
    }

    /// For a start that is fixed in this cell of the axis.
    pub fn fixed(axis: &'a Axis, form: &'a Tape, frame: Arc<Frame>, cell: usize) -> Self {
        let left_edges = cell + 1;
        Self {
            centre: Centre {
                axis,
                inside: true,
                left_edges,
            },
            form,
            lanes: frame.per_lane(),
            frame,
            touched: left_edges..left_edges,
        }
    }

    /// The patch of a function of Y.
    pub fn patch(&self, f: impl Fn(Jet) -> Jet) -> Patch {
        self.frame.patch(self.form.uses(), |lane| {
            let evaluate = || self.form.run(self.frame.at(lane, &[])).output(0);
            f(*self.lanes.get(lane, evaluate))
        })
    }

    /// The row's `Z_d`.
    pub fn total(&self) -> Interval {
        let all_below = self.touched.end == 0;
        let all_above = self.touched.start > self.centre.axis.cells();
        if self.centre.inside {
            Interval::ONE
        } else if all_below || all_above {
            Interval::ZERO
        } else {
            span(0.0, 1.0)
        }
    }

    /// A cell whose closed span meets Y's range may have all the mass, and has it if no other can.
    pub fn masses(&self) -> Masses {
        let cells = self.centre.axis.cells();
        let window = cells_beside(&self.touched, cells);
        let mass = if self.centre.inside && window.len() == 1 {
            Interval::ONE
        } else {
            span(0.0, 1.0)
        };
        Masses::new(cells, window, Interval::ZERO, |_| mass)
    }
}
