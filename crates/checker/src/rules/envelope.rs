//! Envelopes: those that a proof stores, and those that the rules derive from them.
//!
//! An envelope W is multilinear on each cell, so its corner values say all. A proof by rows has one number
//! for each cell, which counts as a cell with one corner. A *position* numbers the cells of all layers.

use crate::arithmetic::interval::{Interval, point};
use crate::file::numbers::Numbers;

/// An envelope whose numbers stand in the certificate, or a constant.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Constant(f64),
    /// The corner values of each cell in turn.
    ByCell {
        numbers: &'a [f64],
        corners: usize,
    },
    /// The values of a knot.
    BySlot {
        numbers: &'a Numbers,
        slots: &'a Slots,
    },
}

impl Stored<'_> {
    #[inline]
    pub fn corner(self, position: usize, corner: usize) -> f64 {
        match self {
            Self::Constant(value) => value,
            Self::ByCell { numbers, corners } => numbers[position * corners + corner],
            Self::BySlot { numbers, slots } => numbers.at(slots.index(position, corner)),
        }
    }
}

/// An envelope with real values, which need not be doubles.
#[derive(Clone, Copy)]
pub enum Envelope<'a> {
    Stored(Stored<'a>),
    /// `from + share (to - from)`.
    Between {
        from: Stored<'a>,
        to: Stored<'a>,
        share: Interval,
    },
    /// `stored + gain`.
    Raised {
        stored: Stored<'a>,
        gain: f64,
    },
}

impl Envelope<'_> {
    /// Encloses the value at one corner.
    #[inline]
    pub fn corner(&self, position: usize, corner: usize) -> Interval {
        let at = |stored: Stored| point(stored.corner(position, corner));
        match *self {
            Self::Stored(stored) => at(stored),
            Self::Between { from, to, share } => at(from) + share * (at(to) - at(from)),
            Self::Raised { stored, gain } => at(stored) + point(gain),
        }
    }
}

/// Where each corner of each cell stands among the values of a knot.
pub struct Slots {
    /// How many values a knot has.
    pub count: usize,
    /// For each position, the index of its lowest corner.
    lowest: Vec<u32>,
    /// For each corner, how far its index is from that of the lowest.
    offsets: Vec<usize>,
}

impl Slots {
    /// For so many grids in a row, each with these cells on its axes. There must be fewer than `2^32` corners.
    pub fn new(grids: usize, axes: &[usize], joined: &[bool]) -> Self {
        let mut slots = Self {
            count: grids,
            lowest: (0..grids as u32).collect(),
            offsets: vec![0],
        };
        for (&cells, &joined) in axes.iter().zip(joined) {
            slots = slots.with_axis(cells, joined);
        }
        slots
    }

    /// Adds an axis, which varies fastest. Along a joined one, cell i has the slots i and i + 1. Along any
    /// other it has 2 i and 2 i + 1.
    fn with_axis(&self, cells: usize, joined: bool) -> Self {
        let stride = if joined { 1 } else { 2 };
        let length = stride * (cells - 1) + 2;
        let along =
            |&outer: &u32| (0..cells).map(move |i| (outer as usize * length + stride * i) as u32);
        let ends = |&outer: &usize| [outer * length, outer * length + 1];
        Self {
            count: self.count * length,
            lowest: self.lowest.iter().flat_map(along).collect(),
            offsets: self.offsets.iter().flat_map(ends).collect(),
        }
    }

    #[inline]
    fn index(&self, position: usize, corner: usize) -> usize {
        self.lowest[position] as usize + self.offsets[corner]
    }
}
