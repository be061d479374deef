//! Enclosures of the noise laws. Each family's formulas are in a file of its own.

mod laplace;
mod normal;
mod pieces;
#[cfg(test)]
mod tests;
mod triangular;
mod truncated_normal;
mod uniform;

pub(crate) use pieces::Place;

use crate::model::{Component, Law, Shape};
use crate::numeric::{Axes, Interval, Number, Program};
use pieces::{Pieces, Seam};

/// A function of a law at a point y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Query {
    Density,
    /// P(Y < y).
    Tail,
    /// E max(y - Y, 0).
    Ramp,
    /// The integral of f log f up to y.
    Information,
}

/// A family's formulas, with its arguments enclosed.
trait Family<T: Number> {
    /// The formula of one piece of the support, counted from the left.
    fn piece(&self, index: usize, query: Query, y: T) -> T;
    fn mean(&self) -> T;
    /// The integral of f log f.
    fn information(&self) -> T;
}

/// One component of a mixture, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Part {
    pub weight: Program,
    location: Program,
    scale: Program,
    kind: Kind,
    pieces: Pieces,
}

#[derive(Debug)]
enum Kind {
    Normal,
    Laplace,
    Uniform,
    Triangular {
        rise: Program,
        fall: Program,
        rises: bool,
    },
    TruncatedNormal {
        alpha: Program,
        beta: Program,
    },
}

impl Part {
    fn new(component: &Component) -> Self {
        let ends = |jumps: [bool; 2]| match &component.support {
            Some((low, high)) => vec![Seam::new(low, jumps[0]), Seam::new(high, jumps[1])],
            None => Vec::new(),
        };
        let (kind, seams) = match &component.shape {
            Shape::Normal => (Kind::Normal, Vec::new()),
            Shape::Laplace => (Kind::Laplace, vec![Seam::new(&component.location, false)]),
            Shape::Uniform => (Kind::Uniform, ends([true; 2])),
            Shape::Triangular { mode, rise, fall } => {
                let missing =
                    [rise, fall].map(|side| side.as_rational().is_some_and(|side| side.is_zero()));
                let mut seams = ends(missing);
                if missing == [false; 2] {
                    seams.insert(1, Seam::new(mode, false));
                }
                let (rise, fall) = (Program::new(rise), Program::new(fall));
                (
                    Kind::Triangular {
                        rise,
                        fall,
                        rises: !missing[0],
                    },
                    seams,
                )
            }
            Shape::TruncatedNormal { alpha, beta } => (
                Kind::TruncatedNormal {
                    alpha: Program::new(alpha),
                    beta: Program::new(beta),
                },
                ends([true; 2]),
            ),
        };
        Self {
            weight: Program::new(&component.weight),
            location: Program::new(&component.location),
            scale: Program::new(&component.scale),
            kind,
            pieces: Pieces {
                seams,
                bounded: component.support.is_some(),
            },
        }
    }

    /// The states on which the component depends, apart from its weight.
    pub fn axes(&self) -> Axes {
        let shape = match &self.kind {
            Kind::Triangular {
                rise: a, fall: b, ..
            }
            | Kind::TruncatedNormal { alpha: a, beta: b } => a.axes | b.axes,
            _ => 0,
        };
        let seams = self
            .pieces
            .seams
            .iter()
            .fold(0, |axes, seam| axes | seam.position.axes);
        self.location.axes | self.scale.axes | shape | seams
    }

    /// The component at the state x, given the earlier coordinates y of the next state.
    pub fn at<T: Number>(&self, x: &[T], y: &[T]) -> Local<'_, T> {
        let (location, scale) = (self.location.run(x, y), self.scale.run(x, y));
        let family = match &self.kind {
            Kind::Normal => Known::Normal(normal::Normal::new(location, scale)),
            Kind::Laplace => Known::Laplace(laplace::Laplace::new(location, scale)),
            Kind::Uniform => Known::Uniform(uniform::Uniform::new(location, scale)),
            Kind::Triangular { rise, fall, rises } => {
                Known::Triangular(triangular::Triangular::new(
                    location,
                    scale,
                    [rise.run(x, y), fall.run(x, y)],
                    *rises,
                ))
            }
            Kind::TruncatedNormal { alpha, beta } => {
                Known::TruncatedNormal(truncated_normal::TruncatedNormal::new(
                    location,
                    scale,
                    [alpha.run(x, y), beta.run(x, y)],
                ))
            }
        };
        let seams = self
            .pieces
            .seams
            .iter()
            .map(|seam| seam.position.run(x, y))
            .collect();
        Local {
            family,
            pieces: &self.pieces,
            seams,
        }
    }

    /// For a symmetric law with one mode, of which only the location moves: the chance of falling
    /// less than a given distance above the mean.
    pub fn centred_tail(&self) -> Option<impl Fn(Interval) -> Interval> {
        let standard: fn(Interval) -> Interval = match self.kind {
            _ if self.scale.axes != 0 => return None,
            Kind::Normal => normal::tail,
            Kind::Laplace => laplace::centred_tail,
            Kind::Uniform => uniform::centred_tail,
            _ => return None,
        };
        let inverse = self.scale.run::<Interval>(&[], &[]).inverse();
        Some(move |distance| standard(distance * inverse))
    }
}

enum Known<T> {
    Normal(normal::Normal<T>),
    Laplace(laplace::Laplace<T>),
    Uniform(uniform::Uniform<T>),
    Triangular(triangular::Triangular<T>),
    TruncatedNormal(truncated_normal::TruncatedNormal<T>),
}

/// A component with its arguments enclosed on a box of states.
pub(crate) struct Local<'a, T> {
    family: Known<T>,
    pieces: &'a Pieces,
    seams: Vec<T>,
}

impl<T: Number> Local<'_, T> {
    fn family(&self) -> &dyn Family<T> {
        match &self.family {
            Known::Normal(family) => family,
            Known::Laplace(family) => family,
            Known::Uniform(family) => family,
            Known::Triangular(family) => family,
            Known::TruncatedNormal(family) => family,
        }
    }

    pub fn get(&self, query: Query, place: &Place<T>) -> T {
        let value = self.pieces.join(self.family(), &self.seams, query, place);
        if query == Query::Tail {
            value.clip(0.0, 1.0)
        } else {
            value
        }
    }

    pub fn mean(&self) -> T {
        self.family().mean()
    }

    pub fn information(&self) -> T {
        self.family().information()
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

    pub fn component(&self, index: usize) -> &Local<'_, T> {
        &self.0[index].1
    }
}
