//! What a method is asked to prove, and what it hands back.

use entrocert_check::{Epsilon, Panels, Proof, Quantity, Sides};
use std::collections::BTreeMap;

/// Told the name of a stage, the work done in it, and its total work.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, u64, u64) + Sync);

/// A request to a method.
pub(crate) struct Task<'a> {
    /// The quantities that need a proof. The first is the one that the policy is chosen for: the
    /// main quantity, or `cost` in place of an `objective` with no KL weight.
    pub quantities: Vec<Quantity>,
    /// The policy to certify, by step and cell, if it is not to be found.
    pub policy: Option<&'a [Vec<u32>]>,
    /// The most nodes that a row's branching may use, or `None` for no branching.
    pub nodes: Option<usize>,
    /// Each step's values move outward by this times (1 + the largest value in size), to cover
    /// the difference in rounding between the solver and the checker.
    pub slack: f64,
    pub progress: Progress<'a>,
}

/// The parts of a certificate that a method supplies.
pub(crate) struct Solution {
    pub policy: Vec<Vec<u32>>,
    pub claims: BTreeMap<Quantity, Sides<f64>>,
    pub proofs: BTreeMap<Quantity, Sides<Proof>>,
    pub epsilon: Option<Epsilon>,
    pub panels: Option<Panels>,
}
