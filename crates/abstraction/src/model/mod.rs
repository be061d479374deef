//! A model file, read exactly: its grid, and for each action its laws as collected forms.
//!
//! ```
//! use entrocert_abstraction::model::{Model, Overrides};
//!
//! let text = r#"
//!     name = "decay"
//!     horizon = 3
//!
//!     [[state]]
//!     name = "x"
//!     range = [0, 1]
//!     cells = 4
//!     initial = 0.5
//!     next = "x/2 + uniform(0, 0.5)"
//! "#;
//! let model = Model::parse(text, &Overrides::default())?;
//! assert_eq!(model.grid().describe(1), "cell 1 (x in [0.25, 0.5])");
//! # Ok::<(), entrocert_abstraction::Error>(())
//! ```

mod action;
mod algebra;
mod decimal;
mod declarations;
mod document;
mod dynamics;
mod expression;
mod form;
mod gaussian;
mod grid;
mod kernel;
mod law;
pub(crate) mod limits;
mod names;
mod noise;
mod prover;
mod range;
mod read;
mod region;
#[cfg(test)]
mod tests;
mod value;

pub use action::Input;
pub use decimal::{Decimal, nearest};
pub use form::{Atom, Form, Function};
pub use grid::{Axis, Grid};
pub use law::{Component, Kernel, Law, Next, Shape};
pub use region::{Membership, Zone};

use crate::{Error, text};
use rug::Rational;
use std::collections::BTreeMap;
use std::path::Path;

/// What replaces parts of a model's text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    /// The number of even cells for each state, or one number for all.
    pub cells: Option<Vec<usize>>,
    /// The number of steps.
    pub horizon: Option<usize>,
    /// Parameters' values, as exact decimals.
    pub set: BTreeMap<String, String>,
}

/// What happens to mass that leaves the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// None leaves, which is proved.
    Contained,
    /// It lands uniformly in the box.
    Reinject,
    /// The law is conditioned on staying.
    Truncate,
    /// The run ends as a failure.
    Absorb,
}

impl Boundary {
    /// Its name in a model file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contained => "contained",
            Self::Reinject => "reinject",
            Self::Truncate => "truncate",
            Self::Absorb => "absorb",
        }
    }
}

/// One entry of `[require]`. It has one limit or both.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirement {
    /// `objective`, `cost`, `kl`, `probability` or `optimum`.
    pub quantity: String,
    /// The least value allowed.
    pub at_least: Option<Decimal>,
    /// The greatest value allowed.
    pub at_most: Option<Decimal>,
}

/// A valid model: every condition is proved on every cell, and so is a `contained` boundary.
#[derive(Clone, Debug)]
pub struct Model {
    name: String,
    text: String,
    sha256: String,
    overrides: Overrides,
    horizon: usize,
    boundary: Boundary,
    parameters: BTreeMap<String, Decimal>,
    grid: Grid,
    inputs: Vec<Input>,
    start: Kernel,
    fixed_start: Option<Vec<Rational>>,
    /// Each action's kernel and cost.
    steps: Vec<(Kernel, Form)>,
    kl_weight: Rational,
    why_no_kl: Option<String>,
    has_objective: bool,
    has_spec: bool,
    reach: Vec<Zone>,
    avoid: Vec<Zone>,
    requirements: Vec<Requirement>,
}

impl Model {
    /// Reads a model from its text.
    pub fn parse(text: &str, overrides: &Overrides) -> Result<Self, Error> {
        read::model(&text::decode(text.as_bytes())?, overrides)
    }

    /// Reads a model from a file.
    pub fn load(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = text::read(path, limits::TEXT_BYTES)?;
        read::model(&text, overrides).map_err(|error| error.in_file(path))
    }

    /// The name to show. It may hold any characters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with LF line ends and no byte-order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text's SHA-256, in lower-case hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// The overrides in force. Any `cells` has one count for each state.
    pub fn overrides(&self) -> &Overrides {
        &self.overrides
    }

    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.horizon
    }

    /// The boundary as typed, which is the start's.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// The boundary of each step: the typed one, except that a `density` is always truncated.
    pub fn step_boundary(&self) -> Boundary {
        match self.kernel(0) {
            Kernel::Density(_) => Boundary::Truncate,
            _ => self.boundary,
        }
    }

    /// The parameters, after any overrides.
    pub fn parameters(&self) -> &BTreeMap<String, Decimal> {
        &self.parameters
    }

    /// The cells.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The `[[action]]` blocks. An action takes one value from each, the last varying fastest.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The number of actions. A model with no `[[action]]` has one.
    pub fn action_count(&self) -> usize {
        self.steps.len()
    }

    /// An action's value from each block.
    pub fn action_values(&self, action: usize) -> Vec<&Decimal> {
        action::values(&self.inputs, action)
    }

    /// An action in words, such as `ux = -1, uy = 0`.
    pub fn describe_action(&self, action: usize) -> String {
        action::describe(&self.inputs, action)
    }

    /// The law of the start. It uses no state.
    pub fn start(&self) -> &Kernel {
        &self.start
    }

    /// The start, if all states start fixed.
    pub fn fixed_start(&self) -> Option<&[Rational]> {
        self.fixed_start.as_deref()
    }

    /// The law of the next state under an action.
    pub fn kernel(&self, action: usize) -> &Kernel {
        &self.steps[action].0
    }

    /// The cost of one step under an action.
    pub fn cost(&self, action: usize) -> &Form {
        &self.steps[action].1
    }

    /// The weight of KL in the objective, to the nearest double.
    pub fn kl_weight(&self) -> f64 {
        nearest(&self.kl_weight)
    }

    /// The weight of KL in the objective.
    pub fn exact_kl_weight(&self) -> &Rational {
        &self.kl_weight
    }

    /// Whether `objective` and `cost` are defined.
    pub fn has_objective(&self) -> bool {
        self.has_objective
    }

    /// Whether `probability` is defined.
    pub fn has_probability(&self) -> bool {
        self.has_spec || self.boundary == Boundary::Absorb
    }

    /// Whether `kl` is defined.
    pub fn has_kl(&self) -> bool {
        self.why_no_kl.is_none()
    }

    /// Why `kl` is not defined, as a clause that can follow "because".
    pub fn why_no_kl(&self) -> Option<&str> {
        self.why_no_kl.as_deref()
    }

    /// Whether the probability is that of reaching, not of staying safe.
    pub fn has_reach(&self) -> bool {
        !self.reach.is_empty()
    }

    /// The boxes to reach.
    pub fn reach(&self) -> &[Zone] {
        &self.reach
    }

    /// The boxes to avoid.
    pub fn avoid(&self) -> &[Zone] {
        &self.avoid
    }

    /// How a cell meets the regions. At the start, a fixed coordinate replaces the cell's span.
    pub fn membership(&self, cell: usize, at_start: bool) -> Membership {
        Membership::new(&self.reach, &self.avoid, cell, at_start)
    }

    /// The entries of `[require]`, in the order of the file.
    pub fn requirements(&self) -> &[Requirement] {
        &self.requirements
    }
}
