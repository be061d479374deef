//! The box of states, cut into cells.

use super::decimal::show;
use super::form::Atom;
use rug::Rational;

/// One state, with the edges that cut its range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axis {
    name: String,
    /// Two or more, strictly rising.
    edges: Vec<Rational>,
}

impl Axis {
    pub(super) fn new(name: &str, edges: Vec<Rational>) -> Self {
        let name = name.to_owned();
        Self { name, edges }
    }

    pub(super) fn even(name: &str, low: &Rational, high: &Rational, cells: usize) -> Self {
        let side = (high.clone() - low) / cells as u64;
        let edge = |i| side.clone() * i as u64 + low;
        Self::new(name, (0..=cells).map(edge).collect())
    }

    /// The state's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The edges, strictly rising from one end of the range to the other.
    pub fn edges(&self) -> &[Rational] {
        &self.edges
    }

    /// The first edge and the last.
    pub fn range(&self) -> (&Rational, &Rational) {
        (&self.edges[0], &self.edges[self.cell_count()])
    }

    /// The number of cells along this axis.
    pub fn cell_count(&self) -> usize {
        self.edges.len() - 1
    }

    /// The cell that holds a point. An edge belongs to the cell above it, or else to the last.
    pub fn cell_of(&self, point: &Rational) -> Option<usize> {
        let (low, high) = self.range();
        let inner = &self.edges[1..self.cell_count()];
        (low <= point && point <= high).then(|| inner.partition_point(|edge| edge <= point))
    }

    pub(super) fn describe(&self, index: usize, mark: &str) -> String {
        let (low, high) = (show(&self.edges[index]), show(&self.edges[index + 1]));
        format!("{}{mark} in [{low}, {high}]", self.name)
    }
}

/// The cells, numbered from 0 with the last state varying fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    pub(super) axes: Vec<Axis>,
}

impl Grid {
    /// One axis for each state.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The atom of each state.
    pub fn variables(&self) -> Vec<Atom> {
        (0..self.axes.len()).map(Atom::State).collect()
    }

    /// The axis along which a state or a next state lies.
    pub(super) fn axis_of(&self, variable: &Atom) -> Option<&Axis> {
        match variable {
            Atom::State(axis) | Atom::NextState(axis) => self.axes.get(*axis),
            _ => None,
        }
    }

    /// The number of cells in all.
    pub fn cell_count(&self) -> usize {
        self.axes.iter().map(Axis::cell_count).product()
    }

    /// A cell's place along each axis.
    pub fn coordinates(&self, cell: usize) -> Vec<usize> {
        digits(cell, self.axes.iter().map(Axis::cell_count))
    }

    /// The cell with this place along each axis.
    pub fn cell_at(&self, coordinates: &[usize]) -> usize {
        let places = self.axes.iter().zip(coordinates);
        places.fold(0, |cell, (axis, index)| cell * axis.cell_count() + index)
    }

    /// A cell's span along each axis.
    pub fn exact_box(&self, cell: usize) -> Vec<(Rational, Rational)> {
        let span = |(axis, i): (&Axis, usize)| (axis.edges[i].clone(), axis.edges[i + 1].clone());
        (self.axes.iter().zip(self.coordinates(cell)).map(span)).collect()
    }

    /// A cell in words, such as `cell 12 (v in [0.15, 0.1625])`.
    pub fn describe(&self, cell: usize) -> String {
        let places = self.axes.iter().zip(self.coordinates(cell));
        let spans: Vec<String> = places.map(|(axis, i)| axis.describe(i, "")).collect();
        format!("cell {cell} ({})", spans.join(", "))
    }
}

/// A number's digits in mixed bases, the last varying fastest.
pub(super) fn digits(
    mut number: usize,
    bases: impl DoubleEndedIterator<Item = usize>,
) -> Vec<usize> {
    let mut digits = Vec::new();
    for base in bases.rev() {
        digits.push(number % base);
        number /= base;
    }
    digits.reverse();
    digits
}
