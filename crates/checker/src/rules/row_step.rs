//! R7 and R8: one value for a cell bounds one more step, for every law in the cell's row.
//!
//! With the values V ahead and a law P, the step is worth `g + sum of f_j(P_j)`, where
//! `f_j(t) = w t log((t + c) / vol_j) + t discount V_j`, all signed. `system::row_bound` bounds that sum over
//! the whole row, given any multiplier.

use crate::arithmetic::interval::{INF, Interval, add_up, greatest};
use crate::error::{Result, Rule};
use crate::expect::contract::OneStep;
use crate::file::certificate::{Branch, Certificate, Method, Witness};
use crate::file::limits;
use crate::meter::Meter;
use crate::rules::goal::{Evidence, Goal};
use crate::rules::obligation::Obligation;
use crate::system::row::Row;
use crate::system::row_bound::{Columns, PreparedRow, RowBound, Stakes};
use std::ops::Range;

/// R8, for one obligation and one row, whose stage cost lies in `cost`. The cell has one value, its corner 0.
fn r8_row_step(
    step: &RowStep,
    cell: usize,
    row: &mut RowBound,
    cost: Interval,
    meter: &Meter,
) -> Result<()> {
    let RowStep {
        obligation,
        cost_weight,
        stakes,
    } = step;
    let claimed = obligation.at(cell);
    let cost = cost.weighted(*cost_weight).hi;
    if let Some(witnesses) = obligation.witnesses {
        let ahead = r7_witness(&witnesses[cell], row, stakes, meter)?;
        return claimed.require(0, add_up(cost, ahead));
    }
    // With no witness, the checker tries multipliers of its own. It takes the claimed value from both sides
    // first, and so adds up only differences: tiny values keep their digits, and equal ones cancel exactly.
    let value = claimed.corner(0);
    let serves = |m: f64| {
        let excess = add_up(add_up(m, -value), row.excess(stakes, m));
        claimed.needed(add_up(cost, excess)) <= 0.0
    };
    if serves(value) || row.good_multipliers(stakes).any(serves) {
        return Ok(());
    }
    claimed.require(0, add_up(cost, row.best_bound(stakes)))
}

/// R7, and the bound of a witness: that of its multiplier, or the greater of those of its two halves.
pub fn r7_witness(
    witness: &Witness,
    row: &mut RowBound,
    stakes: &Stakes,
    meter: &Meter,
) -> Result<f64> {
    let Branch {
        column,
        at,
        below,
        above,
    } = match witness {
        Witness::Multiplier(m) => return Ok(row.bound(stakes, *m)),
        Witness::Extreme(m, pivot) => {
            row.note_gap(stakes, *m, *pivot);
            return Ok(row.bound(stakes, *m));
        }
        Witness::Branch(branch) => &**branch,
    };
    meter.in_time()?;
    let Some(Interval { lo, hi }) = row.masses(*column) else {
        // The column is lumped, or has no mass, and the branch cuts nothing.
        let first = r7_witness(below, row, stakes, meter)?;
        return Ok(greatest(first, r7_witness(above, row, stakes, meter)?));
    };
    let reason = format_args!("cuts column {column} at {at:?}, outside [{lo:?}, {hi:?}]");
    Rule::Witness.require(lo <= *at && *at <= hi, reason)?;
    let mut bound = -INF;
    for (lo, hi, half) in [(lo, *at, below), (*at, hi, above)] {
        row.set_masses(*column, Interval { lo, hi });
        bound = greatest(bound, r7_witness(half, row, stakes, meter)?);
    }
    row.set_masses(*column, Interval { lo, hi });
    Ok(bound)
}

/// An obligation, with `s T next` in the form that rows need.
struct RowStep<'a> {
    obligation: &'a Obligation<'a>,
    cost_weight: Interval,
    stakes: Stakes,
}

/// The obligations that go by rows. Rows are costly, so each is made once and shown to all of them.
pub struct RowSteps<'a> {
    steps: Vec<RowStep<'a>>,
    columns: Columns,
    meter: &'a Meter,
}

impl<'a> RowSteps<'a> {
    /// `shares` has `vol_j` for each cell.
    pub fn new(
        cert: &Certificate,
        obligations: &[&'a Obligation<'a>],
        shares: &[Interval],
        meter: &'a Meter,
    ) -> Result<Self> {
        limits::ROW_VALUES.check(obligations.len().saturating_mul(shares.len()))?;
        let mut steps = Vec::new();
        for obligation in obligations {
            meter.in_time()?;
            let function = obligation.function();
            steps.push(RowStep {
                obligation,
                cost_weight: function.cost_weight,
                stakes: Stakes::new(&function, 1),
            });
        }
        let c = match (cert.method, cert.epsilon) {
            (Method::Local, Some(epsilon)) => epsilon.term,
            _ => 0.0,
        };
        let columns = Columns::new(c, shares);
        Ok(Self {
            steps,
            columns,
            meter,
        })
    }

    /// The actions that each obligation asks for at a cell.
    pub fn actions(&self, cell: usize) -> impl Iterator<Item = Range<usize>> {
        self.steps
            .iter()
            .map(move |step| step.obligation.actions(cell))
    }

    /// R8, for every obligation that asks for this cell and action.
    pub fn r8_row(&self, cell: usize, action: usize, row: &Row, cost: Interval) -> Result<()> {
        let mut row = PreparedRow::new(row, &self.columns);
        for step in &self.steps {
            if step.obligation.actions(cell).contains(&action) {
                self.meter.in_time()?;
                let held = r8_row_step(step, cell, row.suited_to(&step.stakes), cost, self.meter);
                step.obligation.locate(held)?;
            }
        }
        Ok(())
    }

    /// The bound of the start's row, by the proof's witness for it.
    pub fn start_bound(&self, goal: &Goal, function: &OneStep, row: &Row) -> Result<f64> {
        let Evidence::Rows { start, .. } = goal.evidence else {
            return Ok(INF);
        };
        let stakes = Stakes::new(function, 1);
        let mut row = PreparedRow::new(row, &self.columns);
        goal.locate(r7_witness(
            start,
            row.suited_to(&stakes),
            &stakes,
            self.meter,
        ))
    }

    /// The largest gap of any extreme point so far.
    pub fn witness_gap(&self) -> Option<f64> {
        self.columns.largest_gap()
    }
}
