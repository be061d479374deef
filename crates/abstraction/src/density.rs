//! A kernel's density before the boundary applies, on every panel of the box.

use crate::lattice::{Lattice, Ruler, outer_product};
use crate::laws::{Mixture, Place, Weighted};
use crate::model::families::formulas::Query;
use crate::numeric::{Cell, Formula, Interval, Jet, Number};
use crate::program::Program;

/// A density p(x, y).
#[derive(Clone)]
pub(crate) enum Density<'a> {
    Product(Vec<&'a Mixture>),
    /// Each law may depend on the earlier coordinates of y.
    Chained(&'a [Mixture]),
    Typed(&'a Program),
}

/// Each span of an axis, as `number` encloses it.
pub(crate) fn spans<T>(ruler: &Ruler, number: fn(Interval) -> T) -> Vec<Place<'_, T>> {
    let place = |index| Place {
        y: number(ruler.span(index)),
        exact: Some([&ruler.exact[index], &ruler.exact[index + 1]]),
    };
    (0..ruler.count()).map(place).collect()
}

pub(crate) fn along_axis<T: Number>(law: &Weighted<T>, places: &[Place<T>]) -> Vec<T> {
    places
        .iter()
        .map(|place| law.get(Query::Density, place))
        .collect()
}

impl Density<'_> {
    /// The density at every choice of one place on each axis.
    fn on<T: Number>(&self, x: &[T], places: &[Vec<Place<T>>]) -> Vec<T> {
        if let Self::Product(laws) = self {
            let axes: Vec<_> = laws
                .iter()
                .zip(places)
                .map(|(law, places)| along_axis(&law.at(x, &[]), places))
                .collect();
            return outer_product(axes.iter().map(Vec::as_slice));
        }
        let mut all = Vec::with_capacity(places.iter().map(Vec::len).product());
        self.extend(x, &mut Vec::new(), None, places, &mut all);
        all
    }

    /// Appends the density at each way to complete y. `so_far` is that of y's coordinates.
    fn extend<T: Number>(
        &self,
        x: &[T],
        y: &mut Vec<T>,
        so_far: Option<T>,
        places: &[Vec<Place<T>>],
        all: &mut Vec<T>,
    ) {
        let axis = y.len();
        let law = match self {
            Self::Chained(laws) => Some(laws[axis].at(x, y)),
            _ => None,
        };
        for place in &places[axis] {
            let factor = law.as_ref().map(|law| law.get(Query::Density, place));
            let product = factor.map(|factor| so_far.map_or(factor, |so_far| so_far * factor));
            y.push(place.y);
            match self {
                _ if y.len() < places.len() => self.extend(x, y, product, places, all),
                Self::Typed(program) => all.push(program.run(x, y)),
                _ => all.extend(product),
            }
            y.pop();
        }
    }

    /// The density on each panel, for states x.
    pub fn on_panels<T: Number>(&self, x: &[T], lattice: &Lattice) -> Vec<T> {
        self.on(
            x,
            &lattice
                .rulers
                .iter()
                .map(|ruler| spans(ruler, T::constant))
                .collect::<Vec<_>>(),
        )
    }

    /// Its jet along one axis of y, on the cell and each panel.
    pub fn along_next(&self, cell: &Cell, lattice: &Lattice, axis: usize) -> Vec<Jet> {
        let number = |other| {
            if other == axis {
                Jet::variable
            } else {
                Jet::constant
            }
        };
        let places: Vec<_> = lattice
            .rulers
            .iter()
            .enumerate()
            .map(|(other, ruler)| spans(ruler, number(other)))
            .collect();
        self.on(&cell.along(usize::MAX), &places)
    }
}

/// The density in the middle of each panel, as a function of x.
pub(crate) struct Middles<'a>(pub &'a Density<'a>, pub &'a Lattice);

impl Formula for Middles<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let middles = |ruler: &Ruler| {
            ruler
                .middles
                .iter()
                .map(|y| Place {
                    y: T::constant(*y),
                    exact: None,
                })
                .collect()
        };
        self.0
            .on(x, &self.1.rulers.iter().map(middles).collect::<Vec<_>>())
    }
}
