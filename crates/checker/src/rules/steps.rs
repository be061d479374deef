//! Rule R8, for continuous and explicit models alike.

use crate::prelude::*;

/// The proofs that have one value for each cell, ready for any row.
pub struct Steps<'a> {
    /// Each proof, with its `s W` for steps 0 to K.
    pub proofs: Vec<(&'a Goal<'a>, Vec<Vec<f64>>)>,
    pub setting: Setting,
}

impl<'a> Steps<'a> {
    pub fn new(cert: &Certificate, goals: &'a [Goal], shares: &[Interval]) -> Self {
        let values = |goal: &Goal| (0..=cert.policy.len()).map(|k| goal.worst(k)).collect();
        let c = cert
            .epsilon
            .filter(|_| cert.method == Method::Local)
            .map_or(0.0, |epsilon| epsilon.term);
        Self {
            proofs: goals.iter().zip(goals.iter().map(values)).collect(),
            setting: Setting::new(c, shares),
        }
    }

    /// R8 for one row, with the range g of its cost. The proof of `optimum` has no witnesses.
    pub fn r8_row_step(&self, cell: usize, action: usize, row: &Row, g: Interval) -> Result<()> {
        let mut logs = BTreeMap::new();
        for (goal, values) in &self.proofs {
            let (cost, size) = (
                if goal.costs {
                    goal.side.signed(g).hi
                } else {
                    0.0
                },
                goal.weight.abs(),
            );
            for k in (0..goal.numbers.len()).filter(|&k| goal.binds(k, cell, action)) {
                let terms = logs
                    .entry(goal.curve())
                    .or_insert_with(|| Terms::new(row, goal.curve(), &self.setting));
                let bound = match goal.witnesses {
                    Some((steps, _)) => terms.r7_witness(&steps[k][cell], (size, &values[k + 1])),
                    None => Ok(terms.best((size, &values[k + 1]))),
                };
                let held = bound.and_then(|b| {
                    goal.compare(Rule::RowStep, goal.numbers[k][cell], add_up(cost, b))
                });
                held.at(|r| (r.bound, r.step) = (Some((goal.claim, goal.side)), Some(k)))?;
            }
        }
        Ok(())
    }
}
