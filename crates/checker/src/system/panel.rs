//! Panels: the parts of X that come from cutting each side of each cell into r equal parts.

use crate::arithmetic::interval::{Interval, point};
use crate::model::form::exact_range::Span;
use crate::model::grid::Axis;

/// One side of a panel, of length h.
#[derive(Clone, Copy, Default)]
pub struct Strip {
    /// Its cell on the axis.
    pub cell: usize,
    /// Which part of that cell it is.
    part: usize,
    /// r.
    parts: usize,
    pub span: Interval,
    pub middle: Interval,
    pub length: Interval,
    /// Where the middle lies in its cell, from 0 to 1.
    pub place_in_cell: Interval,
    /// `h / 8`.
    pub slope_error: Interval,
    /// `h^2 / 24`.
    pub curvature_error: Interval,
}

impl Strip {
    /// The strip with this number, on an axis whose cells have so many parts.
    pub fn new(axis: &Axis, number: usize, parts: usize) -> Self {
        let cell = number / parts;
        let part = number % parts;
        let length = axis.sides[cell] / point(parts as f64);
        let at = |share: f64| axis.bounds[cell] + length * point(part as f64 + share);
        Self {
            cell,
            part,
            parts,
            span: at(0.0).hull(at(1.0)),
            middle: at(0.5),
            length,
            place_in_cell: point(part as f64 + 0.5) / point(parts as f64),
            slope_error: length / point(8.0),
            curvature_error: length.square() / point(24.0),
        }
    }

    pub fn exact_span(&self, axis: &Axis) -> Span {
        axis.span(self.cell..self.cell + 1)
            .part(self.part, self.parts)
    }
}

pub struct Panel {
    /// The cell of the grid that holds it.
    pub cell: usize,
    pub volume: Interval,
    /// By axis.
    pub strips: Vec<Strip>,
}
