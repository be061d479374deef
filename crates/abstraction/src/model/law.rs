//! Noise laws and kernels, with forms as their arguments.

use super::{Axis, Form};
use rug::Rational;

/// One unmixed law.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component {
    /// Its share of the mixture.
    pub weight: Form,
    /// The mean before any truncation, or the left end of a uniform or triangular law.
    pub location: Form,
    /// The deviation or scale, or the width of a uniform or triangular law.
    pub scale: Form,
    /// The ends of a bounded support.
    pub support: Option<(Form, Form)>,
    /// The family, with its other arguments.
    pub shape: Shape,
}

/// A family of laws.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Shape {
    Normal,
    Laplace,
    Uniform,
    /// `rise` and `fall` are the lengths left and right of the mode.
    Triangular {
        mode: Form,
        rise: Form,
        fall: Form,
    },
    /// The support's ends, in deviations from the location.
    TruncatedNormal {
        alpha: Form,
        beta: Form,
    },
}

/// A mixture of one component or more.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Law {
    /// The components, whose weights sum to 1.
    pub components: Vec<Component>,
}

/// What one coordinate becomes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Next {
    /// A value without noise. In the start it is rational.
    Exact(Form),
    /// A draw from a law.
    Noisy(Law),
}

/// The law of the start, or of the next state under one action, before the boundary applies.
#[derive(Clone, Debug)]
pub enum Kernel {
    /// Independent coordinates.
    Product(Vec<Next>),
    /// Correlated noise.
    Chained {
        /// Each coordinate's law, given the earlier coordinates of the next state.
        conditionals: Vec<Law>,
        /// Each coordinate's law alone.
        marginals: Vec<Law>,
    },
    /// A typed density, to be normalised over the box.
    Density(Form),
}

impl Component {
    fn mirror(&self) -> Self {
        let support = (self.support.as_ref()).map(|(low, high)| (high.negated(), low.negated()));
        let location = match (&self.shape, &support) {
            (Shape::Uniform | Shape::Triangular { .. }, Some((low, _))) => low.clone(),
            _ => self.location.negated(),
        };
        let shape = match &self.shape {
            Shape::Triangular { mode, rise, fall } => Shape::Triangular {
                mode: mode.negated(),
                rise: fall.clone(),
                fall: rise.clone(),
            },
            Shape::TruncatedNormal { alpha, beta } => Shape::TruncatedNormal {
                alpha: beta.negated(),
                beta: alpha.negated(),
            },
            symmetric => symmetric.clone(),
        };
        Self {
            weight: self.weight.clone(),
            location,
            scale: self.scale.clone(),
            support,
            shape,
        }
    }

    /// The forms that a shift moves.
    pub(super) fn points_mut(&mut self) -> Vec<&mut Form> {
        let mut points = vec![&mut self.location];
        if let Some((low, high)) = &mut self.support {
            points.extend([low, high]);
        }
        if let Shape::Triangular { mode, .. } = &mut self.shape {
            points.push(mode);
        }
        points
    }

    /// The forms that a factor stretches, but a shift leaves alone.
    pub(super) fn lengths_mut(&mut self) -> Vec<&mut Form> {
        let mut lengths = vec![&mut self.scale];
        if let Shape::Triangular { rise, fall, .. } = &mut self.shape {
            lengths.extend([rise, fall]);
        }
        lengths
    }
}

impl Kernel {
    /// Whether the coordinates are independent.
    pub fn is_product(&self) -> bool {
        matches!(self, Self::Product(_))
    }

    /// The number of forms and atoms that it holds.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Product(axes) => (axes.iter())
                .map(|next| match next {
                    Next::Exact(form) => 1 + form.size().0,
                    Next::Noisy(law) => law.size(),
                })
                .sum(),
            Self::Chained {
                conditionals,
                marginals,
            } => conditionals.iter().chain(marginals).map(Law::size).sum(),
            Self::Density(form) => 1 + form.size().0,
        }
    }
}

impl Law {
    fn size(&self) -> usize {
        let mut forms = Vec::new();
        for component in &self.components {
            forms.extend([&component.weight, &component.location, &component.scale]);
            forms.extend(component.support.iter().flat_map(|(low, high)| [low, high]));
            match &component.shape {
                Shape::Triangular { mode, rise, fall } => forms.extend([mode, rise, fall]),
                Shape::TruncatedNormal { alpha, beta } => forms.extend([alpha, beta]),
                Shape::Normal | Shape::Laplace | Shape::Uniform => {}
            }
        }
        forms.iter().map(|form| 1 + form.size().0).sum()
    }

    /// The law of the negated draw.
    #[must_use]
    pub fn mirror(&self) -> Self {
        let components = self.components.iter().map(Component::mirror).collect();
        Self { components }
    }

    /// Whether exact ranges prove that every draw from this box of states lies in the axis's range.
    pub fn is_inside(&self, states: &[(Rational, Rational)], axis: &Axis) -> bool {
        self.components.iter().all(|component| {
            (component.support.as_ref()).is_some_and(|(low, high)| {
                low.is_inside(states, axis) && high.is_inside(states, axis)
            })
        })
    }
}
