//! What a family of laws must provide.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::error::Result;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use std::ops::Neg;

/// The most seams that a family has.
pub const MOST_SEAMS: usize = 3;

/// The functions of a law at a point y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    /// f.
    Density,
    /// `G = P(Y < y)`.
    Tail,
    /// `U = E max(y - Y, 0)`.
    Ramp,
    /// H, the integral of `f log f` up to y.
    Entropy,
}

/// The numbers that pick a law from its family, as forms or as jets. Those that it lacks are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape<T> {
    /// u.
    pub location: T,
    /// s, or W.
    pub length: T,
    /// A, the length left of the mode.
    pub rise: T,
    /// B, the length right of the mode.
    pub fall: T,
    /// The lower end of the support, less u, in units of the length.
    pub alpha: T,
    /// Its upper end, likewise.
    pub beta: T,
    /// The support's width, in units of the length.
    pub gamma: T,
    /// M. It is no form, but follows from the other jets: see [`Shape::with_mass`].
    pub mass: T,
}

impl<T> Shape<T> {
    #[inline(always)]
    pub fn map<'a, U>(&'a self, mut f: impl FnMut(&'a T) -> U) -> Shape<U> {
        Shape {
            location: f(&self.location),
            length: f(&self.length),
            rise: f(&self.rise),
            fall: f(&self.fall),
            alpha: f(&self.alpha),
            beta: f(&self.beta),
            gamma: f(&self.gamma),
            mass: f(&self.mass),
        }
    }

    pub fn all(&self) -> [&T; 7] {
        [
            &self.location,
            &self.length,
            &self.rise,
            &self.fall,
            &self.alpha,
            &self.beta,
            &self.gamma,
        ]
    }
}

impl<T: Clone + Neg<Output = T>> Shape<T> {
    /// The shape of `-Y`, given the seams of Y.
    pub fn mirror(self, family: &Family, seams: &[T]) -> Self {
        let location = match seams.last() {
            Some(high) if family.located_at_low => -high.clone(),
            _ => -self.location,
        };
        Self {
            location,
            length: self.length,
            rise: self.fall,
            fall: self.rise,
            alpha: -self.beta,
            beta: -self.alpha,
            gamma: self.gamma,
            mass: self.mass,
        }
    }
}

impl Shape<Jet> {
    /// Works out M, once for all the edges that will need it.
    pub fn with_mass(self, family: &Family) -> Self {
        let mass = family
            .truncation
            .as_ref()
            .map_or(Jet::ONE, |cut| (cut.mass)(&self));
        Self { mass, ..self }
    }
}

/// A law of some family.
#[derive(Clone, Debug)]
pub struct Member {
    pub shape: Shape<Form>,
    /// Where its pieces meet, from left to right.
    pub seams: Vec<Form>,
}

/// What is special to a family that cuts another law down to a support.
pub struct Truncation {
    /// M.
    pub mass: fn(&Shape<Jet>) -> Jet,
    /// Whether the mean is to place the centre. Either answer is sound.
    pub has_centre: fn(&Shape<Jet>) -> bool,
}

pub struct Family {
    pub name: &'static str,
    pub arguments: usize,
    /// Reads a call's arguments, and adds the family's conditions.
    pub member: fn(&[Form], &mut Algebra) -> Result<Member>,
    /// Whether the first and last seams are `low` and `high`, the ends of a bounded support.
    pub bounded: bool,
    /// Whether the density jumps at every seam.
    pub jumps: bool,
    /// Whether u is `low`.
    pub located_at_low: bool,
    /// Whether every member is `u + length * v`, where v is the member with the arguments 0 and 1.
    pub scales: bool,
    /// If the density falls alike on both sides of its mean: `P(Y - mean < t)`, given t over the length.
    pub centred_tail: Option<fn(Interval) -> Interval>,
    pub truncation: Option<Truncation>,
    pub mean: fn(&Shape<Jet>) -> Jet,
    /// h.
    pub entropy: fn(&Shape<Jet>) -> Jet,
    /// A function at y, on the piece of the support that has so many seams to its left.
    pub piece: fn(&Shape<Jet>, usize, Function, Jet) -> Jet,
}

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
