//! What version 2 adds to a certificate: proofs by knots, the choices of the route `table`, and prices.

use crate::file::certificate::Quantity;
use crate::file::numbers::Numbers;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// A proof that states its envelopes at a few steps. Between those they lie on a straight line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Knots {
    /// How one step is bounded.
    pub route: Route,
    /// For each state, whether the envelopes are continuous along it. Empty for an explicit model.
    pub joined: Vec<bool>,
    /// The knots, whose steps rise from 0 to the horizon. With no horizon there is one, at step 0.
    pub envelopes: Vec<Knot>,
    /// For a long-run average: the bound for each step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
}

impl Knots {
    /// A proof with no `gain`.
    pub fn new(route: Route, joined: Vec<bool>, envelopes: Vec<Knot>) -> Self {
        Self {
            route,
            joined,
            envelopes,
            gain: None,
        }
    }
}

/// The envelope of one step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Knot {
    /// The step.
    pub step: usize,
    /// The value from which rounding errors are measured. No claim rests on it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub base: f64,
    /// One number for each combination of slots, or one that stands for all.
    pub values: Numbers,
}

fn is_zero(x: &f64) -> bool {
    *x == 0.0
}

impl Knot {
    /// A knot whose base is 0.
    pub fn new(step: usize, values: Numbers) -> Self {
        Self {
            step,
            base: 0.0,
            values,
        }
    }
}

/// A way to bound the expectation of an envelope, one step ahead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Route {
    /// Sums over the edges of the grid, or quadrature.
    #[default]
    Sums,
    /// One table of the smoothed envelope for each step.
    Table,
    /// The rows of an explicit model.
    Rows,
}

/// The choices of the route `table`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Table {
    /// The choices for each state.
    pub axes: Vec<TableAxis>,
    /// What takes the place of each `refine` for the start.
    pub start: usize,
    /// The rising cuts of each panel draw, by its number.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub cuts: BTreeMap<usize, Vec<f64>>,
    /// For each disturbance, the equal parts into which its range is cut.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<usize>,
    /// If it is there, kappa is bounded by box sums.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entropy: Option<Entropy>,
}

impl Table {
    /// Choices with no cuts, no parts and no `entropy`.
    pub fn new(axes: Vec<TableAxis>, start: usize) -> Self {
        Self {
            axes,
            start,
            ..Self::default()
        }
    }
}

/// The choices of the route `table` along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableAxis {
    /// The steps of the table's lattice in one cell of the grid.
    pub refine: usize,
    /// Whether the axis is joined before it is smoothed.
    pub ramp: bool,
}

/// The choices for kappa by box sums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Entropy {
    /// The steps of their lattice in one cell of the grid, along every axis.
    pub refine: usize,
    /// The number of levels.
    pub levels: usize,
}

impl Entropy {
    /// The choices with this lattice, and so many levels.
    pub fn new(refine: usize, levels: usize) -> Self {
        Self { refine, levels }
    }
}

/// What `optimum_proof` bounds under limits: the sum of each price times its quantity.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Prices {
    /// The price of `objective`: 1, or 0 to prove that no controller meets the limits.
    pub objective: u8,
    /// A positive price goes with the limit `at_most`, and a negative one with `at_least`.
    pub limits: BTreeMap<Quantity, f64>,
}

impl Prices {
    /// These prices.
    pub fn new(objective: u8, limits: BTreeMap<Quantity, f64>) -> Self {
        Self { objective, limits }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // Serialising into a formatter writes the name that a file has.
        self.serialize(f)
    }
}
