//! One coordinate of the next state, seen from one cell: its masses, weights and entropy.

mod information;
mod least_mass;
mod masses;
mod weights;

pub(crate) use masses::Masses;
pub use weights::Weights;

use crate::lattice::{Lattice, Ruler};
use crate::laws::{Mixture, Place, Weighted};
use crate::model::{Axis, Boundary, Form, Law, Next};
use crate::numeric::{Axes, Cell, Formula, Interval, Number, Patches};
use crate::program::Program;
use rug::Rational;

/// What one coordinate becomes, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Factor {
    pub axis: usize,
    /// The states on which it depends.
    pub axes: Axes,
    pub source: Source,
}

#[derive(Debug)]
pub(crate) enum Source {
    Fixed(Rational),
    NoiseFree {
        exact: Form,
        program: Program,
    },
    Noisy {
        exact: Law,
        law: Mixture,
        mirror: Mixture,
    },
}

impl Factor {
    pub fn new(axis: usize, next: &Next, at_start: bool) -> Self {
        let (axes, source) = match next {
            Next::Exact(form) if at_start => (0, Source::Fixed(form.constant().clone())),
            Next::Exact(form) => {
                let program = Program::new(form);
                (
                    program.axes,
                    Source::NoiseFree {
                        exact: form.clone(),
                        program,
                    },
                )
            }
            Next::Noisy(exact) => {
                let (law, mirror) = (Mixture::new(exact), Mixture::new(&exact.mirror()));
                (
                    law.axes(),
                    Source::Noisy {
                        exact: exact.clone(),
                        law,
                        mirror,
                    },
                )
            }
        };
        Self { axis, axes, source }
    }

    /// About where the mass lies, from a box of states.
    fn centre(&self, x: &[Interval]) -> f64 {
        let Source::Noisy { law, .. } = &self.source else {
            return self.mean(x).middle();
        };
        let law = law.at(x, &[]);
        if law.has_centre() {
            law.mean().middle()
        } else {
            f64::NEG_INFINITY
        }
    }

    fn mean<T: Number>(&self, x: &[T]) -> T {
        match &self.source {
            Source::Fixed(point) => T::constant(Interval::of(point)),
            Source::NoiseFree { program, .. } => program.run(x, &[]),
            Source::Noisy { law, .. } => law.at(x, &[]).mean(),
        }
    }
}

/// A factor on one cell.
pub(crate) struct View<'a> {
    factor: &'a Factor,
    cell: &'a Cell,
    ruler: &'a Ruler,
    boundary: Boundary,
    /// Whether no mass can leave the axis.
    inside: bool,
    /// The edges before this one use the law's left tail, and the others its right tail.
    first_right: usize,
    /// The exact range of a noise-free coordinate, if it has one.
    reach: Option<(Rational, Rational)>,
}

impl<'a> View<'a> {
    pub fn new(
        factor: &'a Factor,
        cell: &'a Cell,
        cells: &'a Lattice,
        axis: &Axis,
        boundary: Boundary,
    ) -> Self {
        let ruler = &cells.rulers[factor.axis];
        let (mut reach, mut home) = (None, None);
        let inside = match &factor.source {
            Source::Fixed(point) => {
                home = axis.cell_of(point);
                true
            }
            Source::NoiseFree { exact, .. } => {
                reach = exact.exact_range(&cells.exact(cell));
                reach
                    .as_ref()
                    .is_some_and(|(low, high)| axis.range().0 <= low && high <= axis.range().1)
            }
            Source::Noisy { exact, .. } => {
                let bounded = exact
                    .components
                    .iter()
                    .all(|component| component.parameters.support.is_some());
                boundary == Boundary::Contained
                    || bounded && exact.is_inside(&cells.exact(cell), axis)
            }
        };
        let centre = factor.centre(&cell.spans) + ruler.length.hi / f64::from(1 << 23);
        let left_edges = home.map_or_else(
            || ruler.edges.partition_point(|edge| edge.lo <= centre),
            |home| home + 1,
        );
        let first_right = if inside {
            left_edges.clamp(1, ruler.count())
        } else {
            left_edges
        };
        Self {
            factor,
            cell,
            ruler,
            boundary,
            inside,
            first_right,
            reach,
        }
    }

    fn sample(&self, formula: &impl Formula) -> Patches {
        Patches::of(formula, self.cell, self.factor.axes)
    }

    /// A function of the law at an edge, from the side that the edge is on.
    fn at_edge<T: Number>(&self, edge: usize, get: impl Fn(usize, &Place<T>) -> T) -> T {
        if edge < self.first_right {
            get(0, &Place::edge(self.ruler, edge))
        } else {
            get(1, &Place::mirrored_edge(self.ruler, edge))
        }
    }

    /// The law and its mirror at x, where there is noise.
    fn laws<T: Number>(&self, x: &[T]) -> Option<[Weighted<'a, T>; 2]> {
        match &self.factor.source {
            Source::Noisy { law, mirror, .. } => Some([law.at(x, &[]), mirror.at(x, &[])]),
            _ => None,
        }
    }

    /// Where a noise-free coordinate lies against an edge: whether it may be below, and above.
    fn may_pass(&self, edge: usize) -> [bool; 2] {
        let edge = &self.ruler.exact[edge];
        self.reach
            .as_ref()
            .map_or([true; 2], |(low, high)| [low <= edge, high >= edge])
    }
}
