//! Joins a law's pieces at their seams, giving up the derivatives that do not exist there.

use crate::lattice::Ruler;
use crate::model::families::formulas::{Formulas, Query};
use crate::model::{Component, Form};
use crate::numeric::Number;
use crate::program::Program;
use rug::Rational;
use std::cmp::Ordering;

/// A point or a span of the next state.
pub(crate) struct Place<'a, T> {
    pub y: T,
    /// Its exact ends, where it is a part of the grid.
    pub exact: Option<[&'a Rational; 2]>,
}

impl<'a, T: Number> Place<'a, T> {
    pub fn edge(ruler: &'a Ruler, index: usize) -> Self {
        Self {
            y: T::constant(ruler.edges[index]),
            exact: Some([&ruler.exact[index]; 2]),
        }
    }

    /// Where a mirrored law sees the edge.
    pub fn mirrored_edge(ruler: &'a Ruler, index: usize) -> Self {
        Self {
            y: T::constant(-ruler.edges[index]),
            exact: Some([&ruler.negated[index]; 2]),
        }
    }
}

#[derive(Debug)]
pub(super) struct Seam {
    pub position: Program,
    exact: Option<Rational>,
    /// Whether the density jumps here. If not, it has a kink.
    jumps: bool,
}

impl Seam {
    fn new(position: &Form, jumps: bool) -> Self {
        Self {
            position: Program::new(position),
            exact: position.as_rational().cloned(),
            jumps,
        }
    }

    /// On which side the place lies, or `Equal` if it may straddle the seam.
    fn side<T: Number>(&self, position: T, place: &Place<T>) -> Ordering {
        let distance = place.y.value() - position.value();
        match (&self.exact, place.exact) {
            _ if distance.hi < 0.0 => Ordering::Less,
            _ if distance.lo > 0.0 => Ordering::Greater,
            (Some(seam), Some([_, high])) if high <= seam => Ordering::Less,
            (Some(seam), Some([low, _])) if low >= seam => Ordering::Greater,
            _ => Ordering::Equal,
        }
    }

    /// The lowest order of derivative that may fail to exist here.
    fn roughness(&self, query: Query) -> usize {
        let density = if self.jumps { 1 } else { 2 };
        match query {
            Query::Density => density,
            Query::Tail | Query::Information => density + 1,
            Query::Ramp => density + 2,
        }
    }
}

#[derive(Debug)]
pub(super) struct Pieces {
    pub seams: Vec<Seam>,
    /// Whether the first and last seams are the ends of the support.
    bounded: bool,
    /// The family's number for the leftmost piece.
    first: usize,
}

impl Pieces {
    pub fn new(component: &Component) -> Self {
        let outline = (component.family.definition().outline)(&component.parameters);
        let seams = outline.seams.iter();
        Self {
            seams: seams
                .map(|seam| Seam::new(seam.position, seam.jumps))
                .collect(),
            bounded: component.parameters.support.is_some(),
            first: outline.first_piece,
        }
    }

    /// No mass lies below this, given the positions of the seams.
    pub fn lowest<T: Number>(&self, positions: &[T]) -> f64 {
        if self.bounded {
            positions[0].value().lo
        } else {
            f64::NEG_INFINITY
        }
    }

    #[inline]
    pub fn join<T: Number>(
        &self,
        family: &dyn Formulas<T>,
        positions: &[T],
        query: Query,
        place: &Place<T>,
    ) -> T {
        let count = self.seams.len();
        if count == 0 {
            return family.piece(0, query, place.y);
        }
        let piece = |index: usize| match query {
            _ if !self.bounded => family.piece(index, query, place.y),
            _ if index == 0 => T::exactly(0.0),
            _ if index < count => family.piece(self.first + index - 1, query, place.y),
            Query::Density => T::exactly(0.0),
            Query::Tail => T::exactly(1.0),
            Query::Ramp => place.y - family.mean(),
            Query::Information => family.information(),
        };
        let mut sides = [Ordering::Equal; 3];
        for (index, seam) in self.seams.iter().enumerate() {
            sides[index] = seam.side(positions[index], place);
        }
        let sides = &sides[..count];
        let may_apply = |&index: &usize| {
            (index == 0 || sides[index - 1] != Ordering::Less)
                && (index == count || sides[index] != Ordering::Greater)
        };
        let joined = (0..=count).filter(may_apply).map(piece).reduce(T::either);
        let mut joined =
            joined.expect("the piece before the first seam that is not passed applies");
        for (index, seam) in self.seams.iter().enumerate() {
            if sides[index] == Ordering::Equal {
                joined = joined.broken(seam.roughness(query), place.y - positions[index]);
            }
        }
        joined
    }
}
