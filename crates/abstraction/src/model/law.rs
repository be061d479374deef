//! Noise laws and kernels, with forms as their arguments.

use super::families::Family;
use super::families::definition::{Parameters, Role};
use super::families::standard::{Shares, Standard};
use super::{Axis, Form};
use rug::Rational;

/// One unmixed law.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component {
    /// Its share of the mixture.
    pub weight: Form,
    /// Its family.
    pub family: Family,
    /// Which law of the family it is.
    pub parameters: Parameters,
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
        Self {
            weight: self.weight.clone(),
            family: self.family,
            parameters: (self.family.definition().mirror)(&self.parameters),
        }
    }

    /// The forms of the parameters that have this role.
    pub(super) fn forms_mut(&mut self, role: Role) -> impl Iterator<Item = &mut Form> {
        let Parameters {
            location,
            scale,
            support,
            shape,
        } = &mut self.parameters;
        let ends = support.iter_mut().flat_map(|(low, high)| [low, high]);
        let roles = self.family.definition().shape.iter().copied();
        [(Role::Point, location), (Role::Length, scale)]
            .into_iter()
            .chain(ends.map(|end| (Role::Point, end)))
            .chain(roles.zip(shape))
            .filter_map(move |(its_role, form)| (its_role == role).then_some(form))
    }
}

impl Family {
    /// The most arguments that any family is typed with.
    pub const MOST_ARGUMENTS: usize = 4;

    /// A draw for simulation, from the typed arguments.
    pub fn sample(self, arguments: &[f64], share: &mut Shares<'_>) -> f64 {
        (self.definition().sample)(arguments, share)
    }

    /// The standard law for simulation, from the values of [`Parameters::scale`] and [`Parameters::shape`].
    pub fn standard(self, scale: f64, shape: &[f64]) -> Box<dyn Standard> {
        (self.definition().standard)(scale, shape)
    }
}

impl Kernel {
    /// Whether the coordinates are independent.
    pub fn is_product(&self) -> bool {
        matches!(self, Self::Product(_))
    }

    /// Whether a coordinate has a law.
    pub(super) fn has_noise(&self, axis: usize) -> bool {
        !matches!(self, Self::Product(axes) if matches!(axes[axis], Next::Exact(_)))
    }

    /// The number of forms and atoms that it holds.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Product(axes) => (axes.iter())
                .map(|next| match next {
                    Next::Exact(form) => 1 + form.size().atoms,
                    Next::Noisy(law) => law.size(),
                })
                .sum(),
            Self::Chained {
                conditionals,
                marginals,
            } => conditionals.iter().chain(marginals).map(Law::size).sum(),
            Self::Density(form) => 1 + form.size().atoms,
        }
    }
}

impl Law {
    /// Every weight and parameter.
    pub(super) fn forms(&self) -> impl Iterator<Item = &Form> {
        self.components.iter().flat_map(|component| {
            let parameters = &component.parameters;
            let ends = parameters
                .support
                .iter()
                .flat_map(|(low, high)| [low, high]);
            [&component.weight, &parameters.location, &parameters.scale]
                .into_iter()
                .chain(ends)
                .chain(&parameters.shape)
        })
    }

    pub(super) fn size(&self) -> usize {
        self.forms().map(|form| 1 + form.size().atoms).sum()
    }

    /// The one component, if this is a single normal law.
    pub(super) fn as_normal(&self) -> Option<&Parameters> {
        match &self.components[..] {
            [only] if only.family == Family::Normal => Some(&only.parameters),
            _ => None,
        }
    }

    /// The law of the draw times a factor, which is not 0.
    #[must_use]
    pub fn times(&self, factor: &Rational) -> Self {
        let mut law = if *factor < 0 {
            self.mirror()
        } else {
            self.clone()
        };
        for component in &mut law.components {
            for role in [Role::Point, Role::Length] {
                for form in component.forms_mut(role) {
                    *form = std::mem::take(form).times(&factor.as_abs());
                }
            }
        }
        law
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
            (component.parameters.support.as_ref()).is_some_and(|(low, high)| {
                low.is_inside(states, axis) && high.is_inside(states, axis)
            })
        })
    }
}
