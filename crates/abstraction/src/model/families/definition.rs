//! What a family says about its exact forms: how it is typed, mirrored and cut into pieces.

use super::standard::{Shares, Standard};
use crate::error::Error;
use crate::model::algebra::Algebra;
use crate::model::form::Form;
use crate::numeric::Interval;

/// A family's name, and its operations on exact forms.
pub(crate) struct Definition {
    pub name: &'static str,
    /// The names of the arguments, as typed.
    pub arguments: &'static [&'static str],
    /// The role of each form in [`Parameters::shape`].
    pub shape: &'static [Role],
    /// Proves the conditions on the arguments, which the parser has counted.
    pub(in crate::model) read: fn(&mut Algebra, &[Form]) -> Result<Parameters, Error>,
    /// The parameters of the negated draw.
    pub mirror: fn(&Parameters) -> Parameters,
    pub outline: fn(&Parameters) -> Outline<'_>,
    /// For a symmetric law with one mode and no shape: the chance of falling less than so many
    /// scales above the mean.
    pub centred_tail: Option<fn(Interval) -> Interval>,
    /// The standard law, from the values of the scale and the shape.
    pub standard: fn(f64, &[f64]) -> Box<dyn Standard>,
    /// A draw in plain floats, from the typed arguments.
    pub sample: fn(&[f64], &mut Shares<'_>) -> f64,
}

/// What picks one law of a family.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parameters {
    /// The mean before any truncation, or the left end of a uniform or triangular law.
    pub location: Form,
    /// The deviation or scale, or the width of a uniform or triangular law.
    pub scale: Form,
    /// The ends of a bounded support.
    pub support: Option<(Form, Form)>,
    /// The family's other forms.
    pub shape: Vec<Form>,
}

/// How a form follows when its law is shifted or stretched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It follows both.
    Point,
    /// It follows only a stretch.
    Length,
    /// It follows neither.
    Ratio,
}

/// Where a density's pieces meet.
pub(crate) struct Outline<'a> {
    /// From left to right, with the ends of a bounded support.
    pub seams: Vec<Seam<'a>>,
    /// The number of the leftmost piece that exists.
    pub first_piece: usize,
}

pub(crate) struct Seam<'a> {
    pub position: &'a Form,
    /// Whether the density jumps here. If not, it has a kink.
    pub jumps: bool,
}

impl Parameters {
    /// Of a law on the whole line, with no shape.
    pub(crate) fn unbounded(location: &Form, scale: &Form) -> Self {
        Self {
            location: location.clone(),
            scale: scale.clone(),
            support: None,
            shape: Vec::new(),
        }
    }

    /// Of a law on `[low, high]`, with no shape.
    pub(super) fn bounded(location: &Form, scale: &Form, low: &Form, high: &Form) -> Self {
        Self {
            support: Some((low.clone(), high.clone())),
            ..Self::unbounded(location, scale)
        }
    }

    /// The mirror of a law that is symmetric about its location, before any truncation.
    pub(super) fn mirrored(&self) -> Self {
        Self {
            location: self.location.negated(),
            scale: self.scale.clone(),
            support: (self.support.as_ref()).map(|(low, high)| (high.negated(), low.negated())),
            shape: self.shape.clone(),
        }
    }

    /// The mirror of a law whose location is its left end.
    pub(super) fn mirrored_from_left_end(&self) -> Self {
        let mut mirror = self.mirrored();
        if let Some((low, _)) = &mirror.support {
            mirror.location = low.clone();
        }
        mirror
    }

    /// The outline of one piece, with a jump at each end of any support.
    pub(super) fn one_piece(&self) -> Outline<'_> {
        let ends = self.support.iter().flat_map(|(low, high)| [low, high]);
        let jump = |position| Seam {
            position,
            jumps: true,
        };
        Outline {
            seams: ends.map(jump).collect(),
            first_piece: 0,
        }
    }
}
