//! Noise laws and kernels, with forms as their arguments.

use super::Form;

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
    Triangular { mode: Form, rise: Form, fall: Form },
    /// The support's ends, in deviations from the location.
    TruncatedNormal { alpha: Form, beta: Form },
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
