//! The box and its cells.

use crate::prelude::*;
use decimal::enclose;

pub struct Axis {
    pub name: String,
    pub edges: Vec<RBig>,
    /// The enclosures of the edges, of the cells' sides, and of the whole range's length.
    pub bounds: Vec<Interval>,
    pub sides: Vec<Interval>,
    pub length: Interval,
    /// How far apart the numbers of neighbouring cells are.
    pub stride: usize,
}

impl Axis {
    fn new(name: &str, edges: Vec<RBig>, stride: usize) -> Self {
        let sides = edges
            .windows(2)
            .map(|pair| enclose(&(&pair[1] - &pair[0])))
            .collect();
        let (bounds, length) = (
            edges.iter().map(enclose).collect(),
            enclose(&(&edges[edges.len() - 1] - &edges[0])),
        );
        Self {
            name: name.into(),
            edges,
            bounds,
            sides,
            length,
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

    pub fn exact(&self, from: usize, to: usize) -> Exact {
        [self.edges[from].clone(), self.edges[to].clone()]
    }

    /// Whether a span lies in the state's range.
    pub fn holds(&self, [a, b]: &Exact) -> bool {
        self.edges[0] <= *a && *b <= self.edges[self.cells()]
    }

    pub fn describe(&self, [a, b]: &Exact) -> String {
        format!(
            "{} in [{}, {}]",
            self.name,
            a.to_f64().value(),
            b.to_f64().value()
        )
    }
}

/// A state's number of cells, and what makes its edges once all the counts are within the limits.
type Edges = (usize, Box<dyn Fn() -> Vec<RBig>>);

/// `count` overrides the state's cells.
fn edges(state: &Item, keys: &[Item; 6], count: Option<usize>) -> Result<Edges> {
    let [_, range, cells, edges, ..] = keys;
    let ([a, b], cells, edges) = (
        range.pair()?,
        cells.optional(Item::count)?,
        edges.optional(Item::numbers)?,
    );
    state.require(a < b, "`range` is a single point")?;
    state.require(
        cells.is_some() != edges.is_some(),
        "needs either `cells` or `edges`",
    )?;
    let rises = |e: &Vec<RBig>| {
        e.first() == Some(&a) && e.last() == Some(&b) && e.is_sorted_by(|a, b| a < b)
    };
    state.require(
        edges.iter().all(rises),
        "`edges` must rise from one end of `range` to the other",
    )?;
    let n = count
        .or(cells)
        .unwrap_or_else(|| edges.iter().flatten().count() - 1);
    state.require(n > 0 && cells != Some(0), "needs one cell or more")?;
    let (typed, side) = (edges.filter(|_| count.is_none()), (b - &a) / RBig::from(n));
    let make = move || {
        typed
            .clone()
            .unwrap_or_else(|| (0..=n).map(|i| &a + &side * RBig::from(i)).collect())
    };
    limits::AXIS.check(n).and(Ok((n, Box::new(make))))
}

pub struct Grid {
    pub axes: Vec<Axis>,
    pub cells: usize,
    /// V.
    pub volume: Interval,
    /// `vol_j`.
    pub shares: Vec<Interval>,
    /// Whether all cells are exactly alike.
    pub even: bool,
    /// The most bits of any edge.
    pub bits: usize,
}

impl Grid {
    /// The grid, and the keys of each state. The last two are `initial` and `next`.
    pub fn read<'a>(
        list: &Item<'a>,
        counts: &Option<Vec<usize>>,
    ) -> Result<(Self, Vec<[Item<'a>; 6]>)> {
        let states = list.list(Ok)?;
        limits::STATES.check(states.len())?;
        list.require(!states.is_empty(), "needs one state or more")?;
        let matched = counts.iter().all(|counts| counts.len() == states.len());
        Rule::Model.require(
            matched,
            "the override of `cells` needs one count for each state",
        )?;
        let keys = list.list(|state| state.fields("name range cells edges initial next"))?;
        let edges = all((0..states.len())
            .map(|d| edges(&states[d], &keys[d], counts.as_ref().map(|all| all[d]))))?;
        let cells_from = |d: usize| {
            edges[d..]
                .iter()
                .fold(1_usize, |cells, axis| cells.saturating_mul(axis.0))
        };
        let cells = limits::CELLS.check(cells_from(0)).map(|()| cells_from(0))?;
        let axes = all((0..keys.len()).map(|d| {
            Ok(Axis::new(
                keys[d][0].string()?,
                edges[d].1(),
                cells_from(d + 1),
            ))
        }))?;
        let share = |cell| {
            axes.iter()
                .map(|a| a.sides[a.index(cell)] / a.length)
                .product()
        };
        let (shares, volume) = (
            (0..cells).map(share).collect(),
            axes.iter().map(|a| a.length).product(),
        );
        let even = axes
            .iter()
            .flat_map(|axis| axis.edges.windows(3))
            .all(|e| &e[0] + &e[2] == &e[1] + &e[1]);
        let bits = axes
            .iter()
            .flat_map(|axis| &axis.edges)
            .map(decimal::bits)
            .fold(0, usize::max);
        Ok((
            Self {
                axes,
                cells,
                volume,
                shares,
                even,
                bits,
            },
            keys,
        ))
    }

    /// The number of the first cell that agrees with this one on the states in `uses`.
    pub fn twin(&self, cell: usize, uses: Uses) -> usize {
        self.axes
            .iter()
            .enumerate()
            .filter(|(d, _)| has(uses, *d))
            .map(|(_, a)| a.stride * a.index(cell))
            .sum()
    }

    pub fn spans(&self, cell: usize) -> Vec<Exact> {
        self.axes
            .iter()
            .map(|axis| axis.exact(axis.index(cell), axis.index(cell) + 1))
            .collect()
    }

    /// The frame of a cell, or of the start.
    pub fn frame(&self, cell: Option<usize>) -> Frame {
        let places = self
            .axes
            .iter()
            .map(|axis| (axis, axis.index(cell.unwrap_or(0))));
        let (ends, sides) = places
            .map(|(a, i)| ([a.bounds[i], a.bounds[i + 1]], a.sides[i]))
            .unzip();
        Frame {
            ends,
            sides,
            corners: if cell.is_some() {
                1 << self.axes.len()
            } else {
                1
            },
        }
    }

    /// A cell's number, and its extent in words.
    pub fn describe(&self, cell: usize) -> (usize, String) {
        (
            cell,
            text::join(
                self.axes
                    .iter()
                    .zip(self.spans(cell))
                    .map(|(axis, span)| axis.describe(&span)),
                ", ",
            ),
        )
    }
}
