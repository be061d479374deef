//! A model file, read exactly: its grid, and for each action its laws as collected forms.

mod action;
mod algebra;
mod cases;
mod condition;
mod cursor;
mod decimal;
mod declarations;
mod definitions;
mod document;
mod draws;
mod dynamics;
pub(crate) mod edge_rule;
mod expression;
mod extended;
pub(crate) mod families;
mod form;
mod gaussian;
mod grid;
mod kernel;
mod law;
pub mod linear;
mod mission;
mod names;
mod noise;
mod operand;
mod parser;
mod prover;
mod range;
mod read;
mod region;
mod scope;
mod source;
mod spec;
mod system;
mod temporal;
#[cfg(test)]
mod tests;
mod truths;
mod value;

pub use action::Input;
pub use cases::{Case, Move, Outcome};
pub use decimal::{Decimal, nearest};
pub use draws::{Draws, PanelDraw, TableDraw};
pub use expression::{Choice, Comparison, Expression, Node, Operator, Typed};
pub use form::{Atom, Form, Function};
pub use grid::{Axis, Grid};
pub use law::{Component, Kernel, Law, Next};
pub use mission::UNBOUNDED;
pub use names::{Callee, Symbol};
pub use operand::atoms_in_order;
pub use region::{Membership, Zone};
pub use source::{Source, Stage};
pub use spec::Letters;
pub use system::{Disturbance, Limit, Start};
pub use temporal::{Automaton, Memory};

use crate::error::Error;
use crate::limits;
use crate::text;
use dynamics::{Moves, Readings};
use edge_rule::OffEdges;
use mission::Mission;
use rug::Rational;
use spec::Spec;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

const USE_TIGHT: &str = "the method `tight` takes this model";

/// What replaces parts of a model's text. Start from the default, and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrides {
    /// The number of even cells for each state, or one number for all.
    pub cells: Option<Vec<usize>>,
    /// The number of steps, or `usize::MAX` for no horizon.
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

/// A valid model: every condition is proved on every cell, and so is a `contained` boundary.
#[derive(Clone, Debug)]
pub struct Model {
    name: String,
    text: String,
    sha256: String,
    overrides: Overrides,
    mission: Mission,
    boundary: Boundary,
    grid: Grid,
    inputs: Vec<Input>,
    modes: Vec<Input>,
    disturbances: Vec<Disturbance>,
    source: Arc<Source>,
    readings: Readings,
    off_edges: Vec<OffEdges>,
    starts: Vec<Start>,
    fixed_start: Option<Vec<Rational>>,
    /// The cost in each setting under each action.
    costs: Vec<Form>,
    /// One for each setting, or none.
    terminal: Vec<Form>,
    kl_weight: Rational,
    why_no_kl: Option<String>,
    has_objective: bool,
    has_spec: bool,
    spec: Spec,
    required: Vec<Limit>,
    limits: Vec<Limit>,
}

impl Model {
    /// Reads a model from its text.
    pub fn parse(text: &str, overrides: &Overrides) -> Result<Self, Error> {
        read::model(&text::decode(text.as_bytes())?, overrides)
    }

    /// Reads a model from a file.
    pub fn load(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = text::read_text(path, limits::TEXT_BYTES)?;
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

    /// The number of steps, or [`UNBOUNDED`].
    pub fn horizon(&self) -> usize {
        self.mission.horizon
    }

    /// Whether there is no horizon.
    pub fn is_unbounded(&self) -> bool {
        self.horizon() == UNBOUNDED
    }

    /// The discount, to the nearest double. It is 1 if there is none.
    pub fn discount(&self) -> f64 {
        nearest(self.exact_discount())
    }

    /// The discount. It is 1 if there is none.
    pub fn exact_discount(&self) -> &Rational {
        &self.mission.discount
    }

    /// Whether the discount is below 1.
    pub fn is_discounted(&self) -> bool {
        self.mission.discount != 1
    }

    /// Whether costs and KL are for each step in the long run.
    pub fn is_average(&self) -> bool {
        self.mission.average
    }

    /// Whether the run ends once the specification is decided.
    pub fn stops(&self) -> bool {
        self.mission.stop
    }

    /// The cost on the state at the last step, in the first setting.
    pub fn terminal(&self) -> Option<&Form> {
        self.terminal_in(0)
    }

    /// Refuses a model that only `tight` takes. `user` names what cannot take it.
    pub fn ensure_plain(&self, user: &str) -> Result<(), Error> {
        let system = self.system_feature();
        let long = format!("a horizon above {}", limits::HORIZON);
        let features = [
            (system.is_some(), system.unwrap_or_default()),
            (self.is_average(), "`average`"),
            (self.is_discounted(), "`discount`"),
            (self.terminal().is_some(), "`terminal`"),
            (self.stops(), "`stop`"),
            (self.is_unbounded(), "an unbounded horizon"),
            (self.horizon() > limits::HORIZON, &long),
        ];
        match features.into_iter().find(|(present, _)| *present) {
            Some((_, feature)) => {
                Err(Error::new(format!("{user} cannot take {feature}")).with_help(USE_TIGHT))
            }
            None => self.ensure_laws(user),
        }
    }

    /// Refuses a model with no reading by laws. `user` names what needs one.
    pub fn ensure_laws(&self, user: &str) -> Result<(), Error> {
        self.why_no_laws().map_or(Ok(()), |why| {
            let context = format!("{user} needs one law for each state, but ");
            Err(why.clone().after(&context).with_help(USE_TIGHT))
        })
    }

    /// The boundary as typed, which is the start's.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// The boundary of each step: the typed one, except that a `density` is always truncated.
    pub fn step_boundary(&self) -> Boundary {
        match self.kernels().next() {
            Some(Kernel::Density(_)) => Boundary::Truncate,
            _ => self.boundary,
        }
    }

    /// The boundary of the start, or that of each step.
    pub fn boundary_at(&self, at_start: bool) -> Boundary {
        match at_start {
            true => self.boundary,
            false => self.step_boundary(),
        }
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
        action::count(&self.inputs)
    }

    /// An action's value from each block.
    pub fn action_values(&self, action: usize) -> Vec<&Decimal> {
        action::values(&self.inputs, action)
    }

    /// An action in words, such as `ux = -1, uy = 0`.
    pub fn describe_action(&self, action: usize) -> String {
        action::describe(&self.inputs, action)
    }

    /// Whether the start and every action have a reading by laws.
    pub fn has_laws(&self) -> bool {
        self.readings.laws.is_ok()
    }

    /// What is in the way of a reading by laws.
    pub fn why_no_laws(&self) -> Option<&Error> {
        self.readings.laws.as_ref().err()
    }

    /// Whether the start and every action have a reading by draws.
    pub fn has_draws(&self) -> bool {
        self.readings.draws.is_ok()
    }

    /// What is in the way of a reading by draws.
    pub fn why_no_draws(&self) -> Option<&Error> {
        self.readings.draws.as_ref().err()
    }

    fn by_laws(&self) -> &Moves<Kernel> {
        self.readings
            .laws
            .as_ref()
            .expect("the caller has asked `has_laws`")
    }

    fn by_draws(&self) -> &Moves<Move> {
        self.readings
            .draws
            .as_ref()
            .expect("the caller has asked `has_draws`")
    }

    /// The first case of the start. It needs [`has_draws`](Self::has_draws).
    pub fn start_draws(&self) -> &Draws {
        &self.start_move().outcomes[0].cases[0].draws
    }

    /// The first case of a step in the first setting. It needs [`has_draws`](Self::has_draws).
    pub fn draws(&self, action: usize) -> &Draws {
        &self.step(0, action).outcomes[0].cases[0].draws
    }

    /// The law of the start, which uses no state. It needs [`has_laws`](Self::has_laws).
    pub fn start(&self) -> &Kernel {
        &self.by_laws().start
    }

    /// The start, if all states start fixed.
    pub fn fixed_start(&self) -> Option<&[Rational]> {
        self.fixed_start.as_deref()
    }

    /// The cell of the start, if all states start fixed.
    pub fn fixed_start_cell(&self) -> Option<usize> {
        let places = self.grid.axes().iter().zip(self.fixed_start()?);
        let coordinates: Option<Vec<usize>> = places.map(|(axis, x)| axis.cell_of(x)).collect();
        Some(self.grid.cell_at(&coordinates?))
    }

    /// The law of the next state under an action. It needs [`has_laws`](Self::has_laws).
    pub fn kernel(&self, action: usize) -> &Kernel {
        &self.by_laws().steps[action]
    }

    /// Each action's kernel in turn, or nothing without a reading by laws.
    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        self.readings.laws.iter().flat_map(|laws| &laws.steps)
    }

    /// The cost of one step under an action, in the first setting.
    pub fn cost(&self, action: usize) -> &Form {
        &self.costs[action]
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

    /// Why the quantity of this name is not defined, in the same words.
    pub fn why_undefined(&self, quantity: &str) -> Option<&str> {
        match quantity {
            "objective" | "cost" if !self.has_objective => Some("there is no `[objective]`"),
            "probability" | "risk" if !self.has_probability() => Some("there is no `[spec]`"),
            "kl" => self.why_no_kl(),
            "optimum" if self.has_action_range() => {
                Some("an action has a `range`, of which only `count` values are tried")
            }
            _ => None,
        }
    }

    /// Whether the probability is that of reaching, not of staying safe.
    pub fn has_reach(&self) -> bool {
        self.spec.reach.exists()
    }

    /// The boxes to reach.
    pub fn reach(&self) -> &[Zone] {
        &self.spec.reach.zones
    }

    /// The boxes to avoid.
    pub fn avoid(&self) -> &[Zone] {
        &self.spec.avoid.zones
    }

    /// How a cell meets the regions, in the first setting.
    pub fn membership(&self, cell: usize, at_start: bool) -> Membership {
        self.membership_in(0, cell, at_start)
    }

    /// Whether `[require]` or `subject_to` has the quantity of this name.
    pub fn requires(&self, quantity: &str) -> bool {
        self.required
            .iter()
            .chain(&self.limits)
            .any(|limit| limit.quantity == quantity)
    }
}
