//! Section 9: rule R8, for continuous and explicit models alike.

use crate::bound::Terms;
use crate::certificate::{Certificate, Method, Quantity, Witness};
use crate::error::{Result, Rule, Side};
use crate::interval::{Interval, add_up};
use crate::problem::{Goal, Problem};
use crate::row::{Row, Values, Volumes};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{cmp::Ordering, collections::BTreeMap};

/// The steps at which the policy takes each action in one cell.
pub type Uses = BTreeMap<usize, Vec<usize>>;

pub fn uses(policy: &[Vec<u32>], cell: usize) -> Uses {
    let mut uses = Uses::new();
    for (k, step) in policy.iter().enumerate() {
        uses.entry(step[cell] as usize).or_default().push(k);
    }
    uses
}

/// The proofs that have one value for each cell, ready for any row.
pub struct Steps<'a> {
    /// Each proof, with its W for steps 0 to K.
    pub proofs: Vec<(&'a Goal<'a>, Vec<Values>)>,
    pub policy: &'a [Vec<u32>],
    volumes: Volumes,
    c: f64,
    /// The bits of the largest gap so far. Positive doubles are ordered as their bits are.
    gap: AtomicU64,
}

impl<'a> Steps<'a> {
    /// `region(side, k, cell)` is the 0 or 1 that the regions put in place of a probability's value.
    pub fn new(
        cert: &'a Certificate,
        problem: &Problem,
        goals: &'a [Goal],
        volumes: Volumes,
        region: impl Fn(Side, usize, usize) -> Option<f64>,
    ) -> Self {
        let values = |goal: &Goal, k: usize| {
            let own = |cell| goal.numbers.get(k).map_or(goal.last, |step| step[cell]);
            let value = |cell| match goal.quantity {
                Quantity::Probability => region(goal.side, k, cell).unwrap_or(own(cell)),
                _ => own(cell),
            };
            Values::new(goal.side, (0..problem.cells).map(value))
        };
        let all = |goal| (goal, (0..=problem.horizon).map(|k| values(goal, k)).collect());
        let proofs = goals.iter().map(all).collect();
        let c = cert.epsilon.filter(|_| cert.method == Method::Local).map_or(0.0, |e| e.term);
        Self { proofs, policy: &cert.policy, volumes, c, gap: 0.into() }
    }

    pub fn terms(&self, row: &Row, curve: Ordering) -> Terms<'_> {
        Terms::new(row, curve, self.c, &self.volumes.0)
    }

    /// The bound of a witness, or else of the checker's own multiplier.
    pub fn bound(&self, terms: &mut Terms, size: Interval, next: &Values, by: Option<&Witness>) -> Result<f64> {
        let Some(witness) = by else { return Ok(terms.best(size, next)) };
        let bound = terms.r7_witness(witness, size, next);
        self.gap.fetch_max(terms.gap.to_bits(), Relaxed);
        bound
    }

    pub fn gap(&self) -> Option<f64> {
        Some(f64::from_bits(self.gap.load(Relaxed))).filter(|&gap| gap > 0.0)
    }

    /// R8 for one row, with the range g of its cost. The proof of `optimum` has no witnesses, and
    /// must hold for every action at every step.
    pub fn r8_row_step(&self, cell: usize, action: usize, uses: &Uses, row: &Row, g: Interval) -> Result<()> {
        let mut logs = BTreeMap::new();
        for (goal, values) in &self.proofs {
            let (side, witnesses, curve) = (goal.side, goal.witnesses, goal.curve());
            let cost = if goal.costs { side.signed(g).hi } else { 0.0 };
            let rule = if witnesses.is_some() { Rule::RowStep } else { Rule::Optimum };
            let check = |k: usize| {
                let terms = logs.entry(curve).or_insert_with(|| self.terms(row, curve));
                let witness = witnesses.map(|(steps, _)| &steps[k][cell]);
                let bound = self.bound(terms, goal.weight.abs(), &values[k + 1], witness);
                let held = bound.and_then(|b| rule.compare(side, goal.numbers[k][cell], add_up(cost, b)));
                held.map_err(|e| e.in_proof(goal.claim, side).at_step(k).within(format!("action {action}")))
            };
            match witnesses {
                Some(_) => uses.get(&action).into_iter().flatten().copied().try_for_each(check)?,
                None => (0..self.policy.len()).try_for_each(check)?,
            }
        }
        Ok(())
    }
}

/// An estimate of R8's time on one core, if the rows of one step have `entries` in all.
pub fn seconds(goals: &[Goal], entries: f64, cells: usize) -> f64 {
    fn cuts(witness: &Witness) -> usize {
        let Witness::Branch(branch) = witness else { return 0 };
        1 + cuts(&branch.below) + cuts(&branch.above)
    }
    let nanoseconds = |goal: &Goal| match (goal.witnesses, goal.numbers.len() as f64 * entries) {
        (Some((steps, start)), all) => {
            let cuts: usize = steps.iter().flatten().chain([start]).map(cuts).sum();
            4.0 * (all + cuts as f64 * entries.min(cells as f64))
        }
        (None, all) => all * if goal.curve().is_lt() { 600.0 } else { 15.0 },
    };
    1e-9 * goals.iter().map(nanoseconds).sum::<f64>()
}
