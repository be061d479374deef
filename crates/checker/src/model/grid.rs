//! The box X and its cells.

use super::form::exact_range::{Extent, Span};
use super::place::Place;
use super::text::declarations::{Cells, State};
use crate::arithmetic::frame::{Frame, FrameSide};
use crate::arithmetic::interval::{INF, Interval};
use crate::arithmetic::rounding::Rounding;
use crate::arithmetic::uses::Uses;
use crate::error::{Locate, Result, Rule};
use crate::file::decimal::enclose;
use crate::file::{limits, text};
use dashu_ratio::RBig;
use std::ops::Range;

/// A name and a span, in words.
pub fn describe_span(name: &str, span: &Span) -> String {
    let low = span.low.to_f64().value();
    let high = span.high.to_f64().value();
    format!("{name} in [{low}, {high}]")
}

/// The part of a span that lies in one cell of an axis.
pub struct CutCell {
    pub cell: usize,
    pub span: Span,
}

pub struct Axis {
    pub name: String,
    pub range: Span,
    pub edges: Vec<RBig>,
    /// The enclosures of the edges.
    pub bounds: Vec<Interval>,
    /// Those of the cells' lengths.
    pub sides: Vec<Interval>,
    /// No cell is shorter.
    pub shortest_side: f64,
    /// That of the range's length.
    pub length: Interval,
    /// How far apart the numbers of neighbouring cells are.
    pub stride: usize,
}

impl Axis {
    fn new(state: &State, cells: &Cells, stride: usize) -> Self {
        let edges = match cells {
            Cells::Edges(edges) => edges.clone(),
            &Cells::Even(count) => (0..=count)
                .map(|edge| state.range.part(edge, count).low)
                .collect(),
        };
        let sides: Vec<_> = edges
            .windows(2)
            .map(|ends| enclose(&(&ends[1] - &ends[0])))
            .collect();
        Self {
            name: state.name.clone(),
            range: state.range.clone(),
            bounds: edges.iter().map(enclose).collect(),
            edges,
            shortest_side: sides.iter().map(|side| side.lo).fold(INF, f64::min),
            sides,
            length: state.range.side().length,
            stride,
        }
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

    /// The closed span of a run of cells. An empty run gives the edge where it starts.
    pub fn span(&self, cells: Range<usize>) -> Span {
        Span {
            low: self.edges[cells.start].clone(),
            high: self.edges[cells.end].clone(),
        }
    }

    /// A run of cells, under the first half of the edge rule: its upper edge belongs to the next cell.
    pub fn extent(&self, cells: Range<usize>) -> Extent {
        Extent {
            without_high: cells.end < self.cells(),
            ..Extent::closed(self.span(cells))
        }
    }

    /// The cells that hold a point of a span in the range.
    pub fn cells_holding(&self, span: &Span) -> Range<usize> {
        self.cell_of(&span.low)..self.cell_of(&span.high) + 1
    }

    /// A cell with both its ends moved into a span. If it misses the span, that is the span's nearer end.
    pub fn cut_cell(&self, cell: usize, to: &Span) -> Span {
        let moved = |edge: usize| (&self.edges[edge]).clamp(&to.low, &to.high).clone();
        Span {
            low: moved(cell),
            high: moved(cell + 1),
        }
    }

    /// The cells that hold a point of a span in the range, cut down to it.
    pub fn cut_down(&self, to: &Span) -> Vec<CutCell> {
        let cut = |cell| CutCell {
            cell,
            span: self.cut_cell(cell, to),
        };
        self.cells_holding(to).map(cut).collect()
    }

    /// What R3 says under `contained`.
    pub fn leak_message(&self) -> String {
        format!(
            "mass may leave the range of {} under `contained`",
            self.name
        )
    }

    fn is_even(&self) -> bool {
        self.edges
            .windows(3)
            .all(|edges| &edges[1] - &edges[0] == &edges[2] - &edges[1])
    }
}

pub struct Grid {
    pub axes: Vec<Axis>,
    pub cells: usize,
    /// V.
    pub volume: Interval,
    /// `vol_j`, each cell's share of V.
    pub shares: Vec<Interval>,
    /// Whether all cells are exactly alike.
    pub even: bool,
}

impl Grid {
    /// `counts` overrides the cells of every state.
    pub fn new(states: &[State], counts: Option<&[usize]>) -> Result<Self> {
        let overrides: Option<Vec<_>> =
            counts.map(|all| all.iter().copied().map(Cells::Even).collect());
        let matched = overrides.iter().all(|all| all.len() == states.len());
        Rule::Model.require(
            matched,
            "the override of `cells` needs one count for each state",
        )?;
        let mut cuts = Vec::new();
        let mut cells: usize = 1;
        for (d, state) in states.iter().enumerate() {
            let cut = overrides
                .as_ref()
                .map(|all| &all[d])
                .or(state.cells.as_ref());
            let missing = || Rule::Model.broken("needs either `cells` or `edges`");
            let cut = cut.ok_or_else(missing).within(&state.key)?;
            Rule::Model
                .require(cut.count() > 0, "needs one cell or more")
                .within(&state.key)?;
            limits::AXIS.check(cut.count())?;
            cells = cells.saturating_mul(cut.count());
            cuts.push(cut);
        }
        limits::CELLS.check(cells)?;
        let mut axes = Vec::new();
        let mut stride = cells;
        for (state, cut) in states.iter().zip(cuts) {
            stride /= cut.count();
            axes.push(Axis::new(state, cut, stride));
        }
        let share = |cell| {
            axes.iter()
                .map(|axis| axis.sides[axis.index(cell)] / axis.length)
                .product()
        };
        Ok(Self {
            cells,
            volume: axes.iter().map(|axis| axis.length).product(),
            shares: (0..cells).map(share).collect(),
            even: axes.iter().all(Axis::is_even),
            axes,
        })
    }

    /// The corners of one cell.
    pub fn corners(&self) -> usize {
        1 << self.axes.len()
    }

    /// The number of the first cell that agrees with this one on the states in `uses`.
    pub fn twin(&self, cell: usize, uses: Uses) -> usize {
        let used = self.axes.iter().enumerate().filter(|(d, _)| uses.has(*d));
        used.map(|(_, axis)| axis.stride * axis.index(cell)).sum()
    }

    /// The frame of a cell, or of the start, which has one corner.
    pub fn frame(&self, cell: Option<usize>) -> Frame {
        let side = |axis: &Axis| {
            let index = axis.index(cell.unwrap_or(0));
            FrameSide {
                low: axis.bounds[index],
                high: axis.bounds[index + 1],
                length: axis.sides[index],
            }
        };
        Frame {
            sides: self.axes.iter().map(side).collect(),
            rounding: Rounding::Sharp,
            corners: if cell.is_some() { self.corners() } else { 1 },
        }
    }

    /// A cell's number, and its extent in words.
    pub fn describe(&self, cell: usize) -> (usize, String) {
        let side = |axis: &Axis| {
            let index = axis.index(cell);
            describe_span(&axis.name, &axis.span(index..index + 1))
        };
        (cell, text::join(self.axes.iter().map(side), ", "))
    }

    /// Says at which cell and action, or that at the start, a rule failed.
    pub fn locate<T>(&self, place: Place, result: Result<T>) -> Result<T> {
        match place {
            Place::Start => result.within("the start"),
            Place::Cell { cell, action } => result
                .at(|rejection| rejection.cell = Some(self.describe(cell)))
                .within(format_args!("action {action}")),
        }
    }
}
