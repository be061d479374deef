//! The policy: its shape (R4), and its actions (R5).

use crate::error::{Locate, Result, Rule};
use crate::file::certificate::Certificate;
use crate::file::horizon::Horizon;
use crate::file::limits;
use crate::rules::problem::Problem;
use crate::rules::shape::{length, lengths, present};

/// Tables of the right size, which together cover every step.
pub struct Policy<'a> {
    tables: &'a [Vec<u32>],
    /// The first step of each table.
    first_steps: Vec<usize>,
}

impl<'a> Policy<'a> {
    /// R4, for `policy` and `durations`.
    pub fn r4_policy(cert: &'a Certificate, problem: &Problem) -> Result<Self> {
        let first_steps = match (problem.question.horizon, &cert.durations) {
            (Horizon::Unbounded, durations) => {
                present("`durations`", durations.is_some(), false)?;
                vec![0]
            }
            (Horizon::Steps(horizon), None) => {
                limits::HORIZON.check(horizon)?;
                (0..horizon).collect()
            }
            (Horizon::Steps(horizon), Some(durations)) => {
                length("`durations`", durations.len(), cert.policy.len())?;
                first_steps(durations, horizon)?
            }
        };
        let positions = problem.sites() * problem.spec.policy_memories();
        lengths("the policy", &cert.policy, first_steps.len(), positions)?;
        Ok(Self {
            tables: &cert.policy,
            first_steps,
        })
    }

    /// The number of the table for a step before K.
    pub fn table_number(&self, step: usize) -> usize {
        self.first_steps.partition_point(|&first| first <= step) - 1
    }

    pub fn table(&self, step: usize) -> &'a [u32] {
        &self.tables[self.table_number(step)]
    }

    /// R5: at one position, which has so many actions, the action of every table exists.
    pub fn r5_actions_exist(&self, position: usize, actions: usize) -> Result<()> {
        for (table, &step) in self.tables.iter().zip(&self.first_steps) {
            let (action, last) = (table[position] as usize, actions - 1);
            let reason = format_args!("takes action {action}, but the last is {last}");
            Rule::Policy
                .require(action <= last, reason)
                .at(|rejection| rejection.step = Some(step))?;
        }
        Ok(())
    }
}

fn first_steps(durations: &[usize], horizon: usize) -> Result<Vec<usize>> {
    let mut first_steps = Vec::new();
    let mut steps = 0_usize;
    for &duration in durations {
        Rule::Shape.require(duration > 0, "a duration is 0")?;
        first_steps.push(steps);
        steps = steps.saturating_add(duration);
    }
    let reason = format_args!("`durations` sum to {steps}, but the horizon is {horizon}");
    Rule::Shape.require(steps == horizon, reason)?;
    Ok(first_steps)
}
