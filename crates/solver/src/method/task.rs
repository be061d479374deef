//! What a method is asked to prove, and what it hands back.

use crate::io::clock::Clock;
use crate::method::schedule::Schedule;
use crate::method::signed_bound::{Side, Track};
use entrocert_check::{
    Certificate, Epsilon, Knots, Method, Panels, Prices, Proof, Quantity, Sides, Table,
};
use std::collections::BTreeMap;

/// A request to a method.
pub(crate) struct Task<'a> {
    /// The quantities that need a proof. The first is the one that the policy is chosen for: the
    /// main quantity, or `cost` in place of an `objective` with no KL weight.
    pub quantities: Vec<Quantity>,
    /// The policy to certify, if it is not to be found.
    pub policy: Option<&'a Schedule<'a>>,
    /// The most nodes that a row's branching may use, or `None` for no branching.
    pub nodes: Option<usize>,
    /// Each step's values move outward by this times (1 + the largest value in size), to cover
    /// the difference in rounding between the solver and the checker.
    pub slack: f64,
    pub clock: Clock<'a>,
}

/// The parts of a certificate that a method supplies.
#[derive(Default)]
pub(crate) struct Solution {
    pub policy: Vec<Vec<u32>>,
    pub durations: Option<Vec<usize>>,
    pub claims: BTreeMap<Quantity, Sides<f64>>,
    pub proofs: BTreeMap<Quantity, Sides<Proof>>,
    pub epsilon: Option<Epsilon>,
    pub panels: Option<Panels>,
    /// The values that bound every action, by step.
    pub optimum: Option<Vec<Vec<f64>>>,
    pub optimum_proof: Option<Knots>,
    pub prices: Option<Prices>,
    pub table: Option<Table>,
}

/// The end of the optimum that no controller can pass, and its proof.
pub(crate) struct Optimum {
    pub side: Side,
    pub claim: f64,
    pub values: Vec<Vec<f64>>,
}

impl Solution {
    /// Gives the `main` quantity the claim of the one that the policy was chosen for. With an
    /// `optimum`, that claim also supplies the optimum's other end.
    pub fn claim_main(&mut self, main: Quantity, task: &Task, optimum: Option<Optimum>) {
        let own = self.claims[&task.quantities[0]];
        self.claims.insert(main, own);
        if let Some(Optimum {
            side,
            claim,
            values,
        }) = optimum
        {
            let both = match side {
                Side::Lower => Sides {
                    lower: claim,
                    ..own
                },
                Side::Upper => Sides {
                    upper: claim,
                    ..own
                },
            };
            self.claims.insert(Quantity::Optimum, both);
            self.optimum = Some(values);
        }
    }

    /// Its certificate for the model with this hash, with nothing yet of the model or the question.
    pub fn certificate(self, method: Method, sha256: &str) -> Certificate {
        let mut certificate = Certificate::default();
        certificate.method = method;
        certificate.model.sha256 = sha256.to_owned();
        (certificate.claims, certificate.proofs) = (self.claims, self.proofs);
        (certificate.epsilon, certificate.panels) = (self.epsilon, self.panels);
        (certificate.policy, certificate.optimum) = (self.policy, self.optimum);
        (certificate.durations, certificate.table) = (self.durations, self.table);
        (certificate.optimum_proof, certificate.prices) = (self.optimum_proof, self.prices);
        certificate
    }

    /// From a claim and a proof for each of the [`Track::pairs`].
    pub fn new(
        policy: Vec<Vec<u32>>,
        tracks: &[Track],
        results: impl IntoIterator<Item = (f64, Proof)>,
    ) -> Self {
        let (mut claims, mut proofs) = (BTreeMap::new(), BTreeMap::new());
        let mut results = tracks.iter().zip(results);
        while let (Some((track, first)), Some((_, second))) = (results.next(), results.next()) {
            let (low, high) = match track.side {
                Side::Lower => (first, second),
                Side::Upper => (second, first),
            };
            let (lower, upper) = (low.0, high.0);
            claims.insert(track.quantity, Sides { lower, upper });
            let (lower, upper) = (low.1, high.1);
            proofs.insert(track.quantity, Sides { lower, upper });
        }
        Self {
            policy,
            claims,
            proofs,
            ..Self::default()
        }
    }
}
