//! The box, its cells and their panels.

use super::{form::bits, range::Exact};
use crate::decimal::enclose;
use crate::interval::Interval;
use crate::patch::{Frame, Uses};
use dashu_ratio::RBig;

pub struct Axis {
    pub name: String,
    pub edges: Vec<RBig>,
    /// The enclosures of the edges, of the cells' sides, and of the whole range's length.
    pub bounds: Vec<Interval>,
    pub sides: Vec<Interval>,
    pub length: Interval,
    /// Whether all sides are exactly equal.
    pub even: bool,
    /// How far apart the numbers of neighbouring cells are.
    pub stride: usize,
}

impl Axis {
    pub fn new(name: &str, edges: Vec<RBig>) -> Self {
        let bounds = edges.iter().map(enclose).collect();
        let sides = edges.windows(2).map(|pair| enclose(&(&pair[1] - &pair[0]))).collect();
        let length = enclose(&(&edges[edges.len() - 1] - &edges[0]));
        let even = edges.windows(3).all(|three| &three[0] + &three[2] == &three[1] + &three[1]);
        Self { name: name.into(), edges, bounds, sides, length, even, stride: 1 }
    }

    pub fn cells(&self) -> usize {
        self.sides.len()
    }

    /// The position on this axis of a cell of the grid.
    pub fn index(&self, cell: usize) -> usize {
        cell / self.stride % self.cells()
    }

    /// The cell that holds a point of the range.
    pub fn cell_of(&self, x: &RBig) -> usize {
        self.edges[1..self.cells()].partition_point(|edge| edge <= x)
    }

    pub fn exact(&self, from: usize, to: usize) -> Exact {
        [self.edges[from].clone(), self.edges[to].clone()]
    }

    /// Edge `k` of the panels, when each cell has `parts` of them.
    pub fn panel_edge(&self, k: usize, parts: usize) -> RBig {
        let (cell, part) = (k / parts, k % parts);
        let [a, b] = self.exact(cell, cell + part.min(1));
        (b - &a) * RBig::from(part) / RBig::from(parts) + a
    }
}

pub struct Grid {
    pub axes: Vec<Axis>,
    pub cells: usize,
    /// V.
    pub volume: Interval,
    /// `vol_j`.
    pub shares: Vec<Interval>,
    /// The most bits of any edge.
    pub bits: usize,
}

impl Grid {
    pub fn new(mut axes: Vec<Axis>) -> Self {
        let mut cells = 1;
        for axis in axes.iter_mut().rev() {
            axis.stride = cells;
            cells *= axis.cells();
        }
        let share = |cell| axes.iter().map(|a| a.sides[a.index(cell)] / a.length).product();
        let (shares, volume) = ((0..cells).map(share).collect(), axes.iter().map(|a| a.length).product());
        let bits = axes.iter().flat_map(|axis| &axis.edges).map(bits).fold(0, usize::max);
        Self { axes, cells, volume, shares, bits }
    }

    /// The number of the first cell that agrees with this one on the states in `uses`.
    pub fn place(&self, cell: usize, uses: Uses) -> usize {
        let used = self.axes.iter().enumerate().filter(|(d, _)| uses >> d & 1 == 1);
        used.map(|(_, axis)| axis.stride * axis.index(cell)).sum()
    }

    pub fn spans(&self, cell: usize) -> Vec<Exact> {
        self.axes.iter().map(|axis| axis.exact(axis.index(cell), axis.index(cell) + 1)).collect()
    }

    /// The frame of a cell, or of the start.
    pub fn frame(&self, cell: Option<usize>) -> Frame {
        let places = self.axes.iter().map(|axis| (axis, axis.index(cell.unwrap_or(0))));
        let (ends, sides) = places.map(|(a, i)| ([a.bounds[i], a.bounds[i + 1]], a.sides[i])).unzip();
        Frame { ends, sides, corners: if cell.is_some() { 1 << self.axes.len() } else { 1 } }
    }

    pub fn describe(&self, cell: usize) -> String {
        let spans = self.axes.iter().zip(self.spans(cell));
        spans.map(|(axis, span)| describe(&axis.name, &span)).collect::<Vec<_>>().join(", ")
    }
}

pub fn describe(name: &str, [a, b]: &Exact) -> String {
    format!("{name} in [{}, {}]", a.to_f64().value(), b.to_f64().value())
}
