//! Mixtures of noise laws, enclosed on a box of states. The formulas are in `model::families`.

mod constant;
mod pieces;
#[cfg(test)]
mod tests;

pub use constant::DrawLaw;
pub(crate) use pieces::Place;

use crate::model::families::formulas::{Arguments, Query};
use crate::model::families::{Enclosed, Family};
use crate::model::{Component, Law};
use crate::numeric::{Axes, Interval, Number};
use crate::program::Program;
use pieces::Pieces;

/// One component of a mixture, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Part {
    pub weight: Program,
    family: Family,
    location: Program,
    scale: Program,
    shape: Vec<Program>,
    pieces: Pieces,
}

impl Part {
    fn new(component: &Component) -> Self {
        let parameters = &component.parameters;
        Self {
            weight: Program::new(&component.weight),
            family: component.family,
            location: Program::new(&parameters.location),
            scale: Program::new(&parameters.scale),
            shape: parameters.shape.iter().map(Program::new).collect(),
            pieces: Pieces::new(component),
        }
    }

    /// The states on which the component depends, apart from its weight.
    pub fn axes(&self) -> Axes {
        let seams = self.pieces.seams.iter().map(|seam| &seam.position);
        let programs = [&self.location, &self.scale].into_iter().chain(&self.shape);
        programs
            .chain(seams)
            .fold(0, |axes, program| axes | program.axes)
    }

    /// The component at the state x, given the earlier coordinates y of the next state.
    pub fn at<T: Number>(&self, x: &[T], y: &[T]) -> Local<'_, T> {
        let arguments = Arguments {
            location: self.location.run(x, y),
            scale: self.scale.run(x, y),
            shape: &|index| self.shape[index].run(x, y),
        };
        let seams = self.pieces.seams.iter();
        Local {
            family: self.family.enclose(&arguments),
            pieces: &self.pieces,
            seams: seams.map(|seam| seam.position.run(x, y)).collect(),
        }
    }

    /// For a symmetric law with one mode, of which only the location moves: the chance of falling
    /// less than a given distance above the mean.
    pub fn centred_tail(&self) -> Option<impl Fn(Interval) -> Interval> {
        let standard = self.family.definition().centred_tail?;
        if self.scale.axes != 0 {
            return None;
        }
        let inverse = self.scale.run::<Interval>(&[], &[]).inverse();
        Some(move |distance| standard(distance * inverse))
    }
}

/// A component with its arguments enclosed on a box of states.
pub(crate) struct Local<'a, T> {
    family: Enclosed<T>,
    pieces: &'a Pieces,
    seams: Vec<T>,
}

impl<T: Number> Local<'_, T> {
    pub fn get(&self, query: Query, place: &Place<T>) -> T {
        let value = self
            .pieces
            .join(self.family.formulas(), &self.seams, query, place);
        if query == Query::Tail {
            value.clip(0.0, 1.0)
        } else {
            value
        }
    }

    pub fn mean(&self) -> T {
        self.family.formulas().mean()
    }

    pub fn information(&self) -> T {
        self.family.formulas().information()
    }
}

/// A mixture, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Mixture {
    pub parts: Vec<Part>,
}

impl Mixture {
    pub fn new(law: &Law) -> Self {
        Self {
            parts: law.components.iter().map(Part::new).collect(),
        }
    }

    pub fn axes(&self) -> Axes {
        self.parts
            .iter()
            .fold(0, |axes, part| axes | part.axes() | part.weight.axes)
    }

    pub fn at<T: Number>(&self, x: &[T], y: &[T]) -> Weighted<'_, T> {
        Weighted(
            self.parts
                .iter()
                .map(|part| (part.weight.run(x, y), part.at(x, y)))
                .collect(),
        )
    }
}

/// A mixture's weights and components, enclosed on a box of states.
pub(crate) struct Weighted<'a, T>(Vec<(T, Local<'a, T>)>);

impl<T: Number> Weighted<'_, T> {
    /// The weighted sum of `term`, which is given each component and its number.
    #[inline]
    pub fn sum(&self, term: impl Fn(&Local<T>, usize) -> T) -> T {
        match &self.0[..] {
            [(_, only)] => term(only, 0),
            all => all
                .iter()
                .enumerate()
                .fold(T::exactly(0.0), |sum, (index, (weight, local))| {
                    sum + *weight * term(local, index)
                }),
        }
    }

    #[inline]
    pub fn get(&self, query: Query, place: &Place<T>) -> T {
        self.sum(|local, _| local.get(query, place))
    }

    pub fn mean(&self) -> T {
        self.sum(|local, _| local.mean())
    }

    /// Whether every component that has any weight to speak of has a centre.
    pub fn has_centre(&self) -> bool {
        const WEIGHTLESS: f64 = 1.0 / (1u64 << 40) as f64;
        (self.0.iter()).all(|(weight, local)| {
            weight.value().hi < WEIGHTLESS || local.family.formulas().has_centre()
        })
    }

    /// No mass lies below this.
    pub fn lowest(&self) -> f64 {
        let ends = self
            .0
            .iter()
            .map(|(_, local)| local.pieces.lowest(&local.seams));
        ends.fold(f64::INFINITY, f64::min)
    }

    pub fn component(&self, index: usize) -> &Local<'_, T> {
        &self.0[index].1
    }
}
