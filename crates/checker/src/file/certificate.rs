//! The certificate's fields. Holding one of these proves nothing until it is checked.

use crate::file::horizon;
use crate::file::knots::{Knots, Prices, Table};
use crate::file::plan::Plan;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// Claims about one model under one policy, with their proofs. To write one, start from the default, and
/// set `version` and the other fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Certificate {
    /// The format version.
    pub version: u32,
    /// The model that is certified.
    pub model: Source,
    /// What replaces, or adds to, the model's text.
    #[serde(default)]
    pub overrides: Overrides,
    /// The question put to an explicit model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explicit: Option<Explicit>,
    /// How the claims are proved.
    pub method: Method,
    /// The interval claimed for each quantity.
    pub claims: BTreeMap<Quantity, Sides<f64>>,
    /// The action's number, by table and cell. Without `durations`, each step has its own table. With no
    /// horizon there is one.
    pub policy: Vec<Vec<u32>>,
    /// For each table of the policy, the number of steps in a row that use it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub durations: Option<Vec<usize>>,
    /// For the method `linear`: the controller of a model with actions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<Plan>,
    /// The paper's constants.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epsilon: Option<Epsilon>,
    /// How finely quadrature cuts a cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub panels: Option<Panels>,
    /// The choices of the route `table`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<Table>,
    /// The proofs of the claims.
    pub proofs: BTreeMap<Quantity, Sides<Proof>>,
    /// Envelopes that hold for every action, by step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimum: Option<Vec<Vec<f64>>>,
    /// In place of `optimum`: a proof by knots that holds for every action.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimum_proof: Option<Knots>,
    /// The prices of the model's limits, in `optimum_proof`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prices: Option<Prices>,
}

/// A model, bound by its hash.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// SHA-256 of the text, in lower-case hex.
    pub sha256: String,
    /// The model file. An explicit model is too large to embed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// Changes made on the command line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Overrides {
    /// The number of even cells for each state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells: Option<Vec<usize>>,
    /// The number of steps, or [`UNBOUNDED`](crate::UNBOUNDED).
    #[serde(skip_serializing_if = "Option::is_none", with = "horizon::optional")]
    pub horizon: Option<usize>,
    /// Parameters' values, as exact decimals.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub set: BTreeMap<String, String>,
    /// Requirements added to the model's own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub require: BTreeMap<Quantity, Requirement>,
}

impl Overrides {
    /// Other cells, or more requirements, leave the system and the question as they are.
    pub(crate) fn change_the_system(&self) -> bool {
        self.horizon.is_some() || !self.set.is_empty()
    }
}

/// Limits on a quantity, as exact decimals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Requirement {
    /// The least value allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_least: Option<String>,
    /// The greatest value allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_most: Option<String>,
}

/// The question put to an explicit model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Explicit {
    /// A name to show.
    pub name: String,
    /// The number of states.
    pub states: usize,
    /// The number of steps, or [`UNBOUNDED`](crate::UNBOUNDED).
    #[serde(with = "horizon")]
    pub horizon: usize,
    /// The state at step 0.
    pub start: usize,
    /// The states to reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reach: Option<Label>,
    /// The states to avoid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub avoid: Option<Label>,
    /// The reward structure that is the cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<String>,
    /// The weight of KL in the objective, as an exact decimal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kl_weight: Option<String>,
    /// The factor by which each step counts less than the one before, as an exact decimal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub discount: Option<String>,
    /// Whether the run ends, and costs nothing more, once it is in `reach` or `avoid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<bool>,
    /// Whether the best probability is the least.
    pub minimize: bool,
}

/// A label of an explicit model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Label {
    /// Its name in the file.
    pub label: String,
    /// All states that carry it, in rising order.
    pub states: Vec<usize>,
}

/// A way to prove claims.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Entropy as a stage cost, and multilinear envelopes.
    #[default]
    Tight,
    /// The paper's Theorem 3.
    Local,
    /// The paper's Theorem 2.
    Global,
    /// Rows read from an interval MDP.
    Explicit,
    /// The Gaussian response of an affine loop, with no grid.
    Linear,
}

/// Something that a certificate can bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quantity {
    /// Cost plus weighted KL.
    Objective,
    /// Expected total cost.
    Cost,
    /// KL divergence of the trajectories from uniform.
    Kl,
    /// The probability of meeting the specification.
    Probability,
    /// The probability of not meeting it.
    Risk,
    /// The best value of the main quantity over all deterministic controllers.
    Optimum,
}

/// One thing for the lower bound, and one for the upper.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sides<T> {
    /// For the lower bound.
    pub lower: T,
    /// For the upper bound.
    pub upper: T,
}

/// The constants of the paper's methods.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Epsilon {
    /// A bound on the density, L_q. For `global` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<f64>,
    /// A bound on the density's slope.
    pub slope: f64,
    /// A bound on log L. For `global` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_lipschitz: Option<f64>,
    /// The constant c of `local`, or the epsilon of `global`.
    pub term: f64,
}

/// The parts into which quadrature cuts each side of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Panels {
    /// For the start.
    pub start: usize,
    /// For a step.
    pub step: usize,
}

/// The proof of one side of one claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Proof {
    /// By step, the corner values of each cell in turn.
    Envelopes(Vec<Vec<f64>>),
    /// One value for each cell.
    Rows {
        /// The values, by step and cell.
        values: Vec<Vec<f64>>,
        /// The witnesses, by step and cell.
        witnesses: Vec<Vec<Witness>>,
        /// The witness for the start's row.
        start: Witness,
    },
    /// Envelopes at a few steps.
    Knots(Knots),
}

/// What proves the maximum over one row.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Witness {
    /// A multiplier.
    Multiplier(f64),
    /// A multiplier, and the column in which the mass runs out.
    Extreme(f64, u32),
    /// A cut, with a witness for each half.
    Branch(Box<Branch>),
}

/// A cut through one column's interval.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    /// The column that is cut.
    pub column: u32,
    /// Where it is cut.
    pub at: f64,
    /// The witness for masses up to the cut.
    pub below: Witness,
    /// The witness for masses from the cut on.
    pub above: Witness,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // Serialising into a formatter writes the name that JSON has.
        self.serialize(f)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}
