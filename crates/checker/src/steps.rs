//! Section 9: rule R8, for continuous and explicit models alike.

use crate::bound::Terms;
use crate::certificate::{Certificate, Method, Quantity, Witness};
use crate::error::{Result, Rule, Side};
use crate::interval::{Interval, add_up};
use crate::problem::{Goal, Problem};
use crate::row::{Row, Values, Volumes};
use std::{cmp::Ordering, collections::BTreeMap};

/// The proofs that have one value for each cell, ready for any row.
pub struct Steps<'a> {
    /// Each proof, with its W for steps 0 to K.
    pub proofs: Vec<(&'a Goal<'a>, Vec<Values>)>,
    pub policy: &'a [Vec<u32>],
    volumes: Volumes,
    c: f64,
}

impl Goal<'_> {
    /// The sign of `s w`.
    pub fn curve(&self) -> Ordering {
        let weight = if self.side == Side::Upper { self.weight } else { -self.weight };
        (weight.hi > 0.0).cmp(&(weight.lo < 0.0))
    }
}

impl<'a> Steps<'a> {
    /// `region(side, k, cell)` is the 0 or 1 that the regions put in place of a probability's value.
    pub fn new(
        certificate: &'a Certificate,
        problem: &Problem,
        goals: &'a [Goal],
        volumes: Volumes,
        region: impl Fn(Side, usize, usize) -> Option<f64>,
    ) -> Self {
        let values = |goal: &Goal, k: usize| {
            let own = |cell| goal.numbers.get(k).map_or(goal.last, |step| step[cell]);
            let fixed =
                |cell| (goal.quantity == Quantity::Probability).then(|| region(goal.side, k, cell));
            Values::new(
                goal.side,
                (0..problem.cells).map(|cell| fixed(cell).flatten().unwrap_or(own(cell))),
            )
        };
        let proofs = goals
            .iter()
            .map(|goal| (goal, (0..=problem.horizon).map(|k| values(goal, k)).collect()));
        let c = certificate
            .epsilon
            .filter(|_| certificate.method == Method::Local)
            .map_or(0.0, |e| e.term);
        Self { proofs: proofs.collect(), policy: &certificate.policy, volumes, c }
    }

    /// The steps at which the policy takes each action in a cell.
    pub fn uses(&self, cell: usize) -> BTreeMap<usize, Vec<usize>> {
        let mut uses = BTreeMap::<_, Vec<_>>::new();
        (0..self.policy.len())
            .for_each(|k| uses.entry(self.policy[k][cell] as usize).or_default().push(k));
        uses
    }

    pub fn terms(&self, row: &Row, curve: Ordering) -> Terms<'_> {
        Terms::new(row, curve, self.c, &self.volumes)
    }

    /// R8 for one row, whose action the policy takes at `steps`. A proof without witnesses is that
    /// of `optimum`, and is checked at every step.
    pub fn r8_row_step(
        &self,
        cell: usize,
        row: &Row,
        cost: Interval,
        steps: &[usize],
        gap: &mut Option<f64>,
    ) -> Result<()> {
        let mut by_curve = BTreeMap::new();
        for (goal, values) in &self.proofs {
            let cost = if !goal.costs {
                Interval::ZERO
            } else if goal.side == Side::Upper {
                cost
            } else {
                -cost
            };
            let check = |k: usize| {
                let terms =
                    by_curve.entry(goal.curve()).or_insert_with(|| self.terms(row, goal.curve()));
                let (size, next) = (goal.weight.abs(), &values[k + 1]);
                let bound = match goal.witnesses {
                    Some((witnesses, _)) => terms.r7_witness(&witnesses[k][cell], size, next, gap),
                    None => Ok(terms.best(size, next)),
                };
                let rule = if goal.witnesses.is_some() { Rule::RowStep } else { Rule::Optimum };
                let held = bound.and_then(|bound| {
                    rule.compare(goal.side, goal.numbers[k][cell], add_up(cost.hi, bound))
                });
                held.map_err(|e| e.in_proof(goal.claim, goal.side).at_step(k))
            };
            match goal.witnesses {
                Some(_) => steps.iter().copied().try_for_each(check)?,
                None => (0..self.policy.len()).try_for_each(check)?,
            }
        }
        Ok(())
    }
}

/// How many times a proof's rows are summed, beyond once each.
pub fn branches(goal: &Goal) -> usize {
    fn count(witness: &Witness) -> usize {
        if let Witness::Branch(branch) = witness {
            1 + count(&branch.below) + count(&branch.above)
        } else {
            0
        }
    }
    goal.witnesses
        .map_or(0, |(steps, start)| steps.iter().flatten().chain([start]).map(count).sum())
}
