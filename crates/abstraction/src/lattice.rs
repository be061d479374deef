//! The grid in doubles, perhaps with each cell cut into panels.

use crate::model::Grid;
use crate::numeric::{Cell, Interval, Number};
use rug::Rational;

/// One axis, cut into spans.
#[derive(Debug)]
pub struct Ruler {
    pub(crate) exact: Vec<Rational>,
    /// The exact edges, negated for a mirrored law.
    pub(crate) negated: Vec<Rational>,
    /// The ends of the spans.
    pub edges: Vec<Interval>,
    /// The length of each span.
    pub sides: Vec<Interval>,
    /// The middle of each span.
    pub middles: Vec<Interval>,
    /// The length of the whole axis.
    pub length: Interval,
}

impl Ruler {
    fn new(cell_edges: &[Rational], parts: usize) -> Self {
        let mut exact = vec![cell_edges[0].clone()];
        for ends in cell_edges.windows(2) {
            let side = Rational::from(&ends[1] - &ends[0]) / parts;
            exact.extend((1..=parts).map(|part| side.clone() * part + &ends[0]));
        }
        let each_span = |value: fn(&Rational, &Rational) -> Rational| {
            exact
                .windows(2)
                .map(|ends| Interval::of(&value(&ends[0], &ends[1])))
                .collect()
        };
        Self {
            negated: exact.iter().map(|edge| -edge.clone()).collect(),
            edges: exact.iter().map(Interval::of).collect(),
            sides: each_span(|a, b| (b - a).into()),
            middles: each_span(|a, b| Rational::from(a + b) / 2u32),
            length: Interval::of(&(&exact[exact.len() - 1] - &exact[0]).into()),
            exact,
        }
    }

    /// The number of spans.
    pub fn count(&self) -> usize {
        self.sides.len()
    }

    pub(crate) fn span(&self, index: usize) -> Interval {
        self.edges[index].hull(self.edges[index + 1])
    }
}

/// The box, with each side of each cell cut into equal parts. Panels are numbered as cells are.
#[derive(Debug)]
pub struct Lattice {
    /// The parts of one side of a cell.
    pub parts: usize,
    /// The axes.
    pub rulers: Vec<Ruler>,
    /// The volume of each panel.
    pub(crate) volumes: Vec<Interval>,
    /// The volume of the box.
    pub(crate) volume: Interval,
}

impl Lattice {
    /// Cuts each side of each cell of the grid into `parts`.
    pub fn new(grid: &Grid, parts: usize) -> Self {
        let rulers: Vec<_> = grid
            .axes()
            .iter()
            .map(|axis| Ruler::new(axis.edges(), parts))
            .collect();
        let volumes = outer_product(rulers.iter().map(|ruler| &ruler.sides[..]));
        let volume = rulers.iter().map(|ruler| ruler.length).product();
        Self {
            parts,
            rulers,
            volumes,
            volume,
        }
    }

    /// The number of panels.
    pub fn count(&self) -> usize {
        self.volumes.len()
    }

    /// Calls `visit` with each panel's number and coordinates, in order.
    #[inline(always)]
    pub fn each_panel(&self, mut visit: impl FnMut(usize, &[usize])) {
        let mut coordinates = vec![0; self.rulers.len()];
        for panel in 0..self.count() {
            visit(panel, &coordinates);
            for (coordinate, ruler) in coordinates.iter_mut().zip(&self.rulers).rev() {
                *coordinate += 1;
                if *coordinate < ruler.count() {
                    break;
                }
                *coordinate = 0;
            }
        }
    }

    /// The panel with these coordinates, as the cell of a step.
    pub(crate) fn cell(&self, coordinates: Vec<usize>) -> Cell {
        let axes = || self.rulers.iter().zip(coordinates.iter().copied());
        Cell {
            spans: axes().map(|(ruler, index)| ruler.span(index)).collect(),
            ends: axes()
                .map(|(ruler, index)| [ruler.edges[index], ruler.edges[index + 1]])
                .collect(),
            sides: axes().map(|(ruler, index)| ruler.sides[index]).collect(),
            coordinates,
        }
    }

    /// The exact ends of a cell on each axis.
    pub(crate) fn exact(&self, cell: &Cell) -> Vec<(Rational, Rational)> {
        let axes = self.rulers.iter().zip(&cell.coordinates);
        axes.map(|(ruler, &index)| (ruler.exact[index].clone(), ruler.exact[index + 1].clone()))
            .collect()
    }

    /// The number of the cell that holds the panel with these coordinates.
    pub fn cell_of(&self, coordinates: &[usize]) -> usize {
        let axes = coordinates.iter().zip(&self.rulers);
        axes.fold(0, |cell, (coordinate, ruler)| {
            cell * (ruler.count() / self.parts) + coordinate / self.parts
        })
    }
}

/// Every product of one number from each list, with the last list varying fastest.
pub(crate) fn outer_product<'a, T: Number + 'a>(
    mut lists: impl Iterator<Item = &'a [T]>,
) -> Vec<T> {
    let first = lists
        .next()
        .map_or_else(|| vec![T::exactly(1.0)], <[T]>::to_vec);
    lists.fold(first, |products, list| {
        let mut next = Vec::with_capacity(products.len() * list.len());
        for product in products {
            next.extend(list.iter().map(|factor| product * *factor));
        }
        next
    })
}
