//! The abstraction of a continuous model as an explicit one.
//!
//! The cells come first. Then come the outside, the *far* state that takes each row's tail, and
//! the start, whose one step draws the first cell.

use super::number::{Ends, outward};
use super::outline::Outline;
use super::{Export, Rewards, START_LABEL};
use crate::abstraction::Abstraction;
use crate::error::Error;
use crate::limits;
use crate::model::Boundary;
use crate::row::Row;

/// Some tools cannot read a subnormal number, so a mass below this is rounded outward.
const TINY: f64 = 1e-300;
/// The most pairs of a cell and an action. Their costs are held in memory.
const PAIRS: usize = 1 << 24;

impl<'a> Export<'a> {
    /// A continuous model's cells as states, with every bound rounded outward.
    ///
    /// A cell whose mass in a row is below `cutoff` joins that row's tail.
    pub fn of_abstraction(abstraction: &'a Abstraction, cutoff: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&cutoff) {
            return Err(Error::new("the cutoff is a mass, from 0 to 1"));
        }
        let model = abstraction.model();
        let (cells, actions) = (model.grid().cell_count(), model.action_count());
        if cells * actions > PAIRS {
            return Err(Error::new(limits::past(
                "the number of cells times actions",
                PAIRS,
            )));
        }
        let (outside, far, start) = (cells, cells + 1, cells + 2);
        let firsts = (0..cells).map(|cell| cell * actions);
        let mut outline = Outline {
            chain: model.inputs().is_empty(),
            first_choices: firsts
                .chain((0..=3).map(|extra| cells * actions + extra))
                .collect(),
            ..Outline::default()
        };
        outline.set_label(START_LABEL, &[start])?;
        let horizon = model.horizon();
        let mut notes = vec![format!(
            "states 0 to {} are the cells, {outside} is the outside, and {far} stands for cells of \
             next to no mass; the start is {start}, and its step draws the first cell, so the \
             model's {horizon} steps are {} here",
            cells - 1,
            horizon + 1
        )];
        let mut question = (None, None);

        if model.has_probability() {
            let absorbs = model.boundary() == Boundary::Absorb;
            for (upper, reach, avoid) in
                [(false, "reach", "avoid"), (true, "may_reach", "must_avoid")]
            {
                let with = |value| {
                    let fixed = |&cell: &usize| model.membership(cell, false).fixed_value(upper);
                    (0..cells)
                        .filter(|cell| fixed(cell) == Some(value))
                        .collect::<Vec<_>>()
                };
                let (mut won, mut lost) = (with(1.0), with(0.0));
                won.extend((upper && model.has_reach()).then_some(far));
                lost.extend((absorbs || upper).then_some(outside));
                lost.extend((!upper).then_some(far));
                outline.set_label(reach, &won)?;
                outline.set_label(avoid, &lost)?;
            }
            let existing = |name: &str| outline.label(name).ok().map(|_| name.to_owned());
            question = (existing("reach"), existing("avoid"));
            notes.push(
                "the labels `reach` and `avoid` give a lower bound on the probability, and \
                 `may_reach` and `must_avoid` an upper one; a label that no state has is left out"
                    .into(),
            );
        }
        if model.has_objective() {
            outline.rewards.push(costs(abstraction, far)?);
        }
        if model.has_kl() {
            notes.push("the format has no densities or volumes, so it does not hold the KL".into());
        }

        let rows = Box::new(move |state: usize, action: usize, row: &mut Row| {
            if state == start {
                *row = abstraction.start_row()?;
            } else if state < cells {
                abstraction.row(state, action, row)?;
            } else {
                *row = Row::certain(state as u32);
            }
            lump(row, cells, cutoff);
            close(row, far);
            Ok(())
        });
        Ok(Self {
            outline,
            rows,
            notes,
            question,
            is_plain: false,
            rounds_rewards: false,
            rounds_rows: false,
        })
    }
}

/// The far state pays what any cell may, or nothing, as the outside does.
fn costs(abstraction: &Abstraction, far: usize) -> Result<Rewards, Error> {
    let model = abstraction.model();
    let actions = model.action_count();
    let mut rewards = Rewards::named("cost");
    let mut hull: Ends = (0.0, 0.0);
    for choice in 0..model.grid().cell_count() * actions {
        let cost = abstraction.cost(choice / actions, choice % actions);
        let ends = outward(cost.lo, cost.hi);
        if !(ends.0.is_finite() && ends.1.is_finite()) {
            let cell = model.grid().describe(choice / actions);
            return Err(Error::new(format!(
                "the cost has no finite bound on {cell}"
            )));
        }
        hull = (hull.0.min(ends.0), hull.1.max(ends.1));
        rewards.choices.insert(choice, ends);
    }
    rewards.states.insert(far, hull);
    Ok(rewards)
}

/// Moves the cells below the cutoff to the tail.
fn lump(row: &mut Row, cells: usize, cutoff: f64) {
    let mut kept = 0;
    for index in 0..row.columns.len() {
        if row.upper[index] < cutoff && (row.columns[index] as usize) < cells {
            row.tail = (row.tail + row.upper[index]).next_up();
        } else {
            row.columns[kept] = row.columns[index];
            row.lower[kept] = row.lower[index];
            row.upper[kept] = row.upper[index];
            kept += 1;
        }
    }
    row.columns.truncate(kept);
    row.lower.truncate(kept);
    row.upper.truncate(kept);
}

/// Sends the tail to the far state, and makes each double stand for a decimal outward of it.
fn close(row: &mut Row, far: usize) {
    if row.tail > 0.0 {
        row.columns.push(far as u32);
        row.lower.push(0.0);
        row.upper.push(std::mem::take(&mut row.tail));
    }
    for (lower, upper) in row.lower.iter_mut().zip(&mut row.upper) {
        let ends = outward(*lower, *upper);
        *lower = if ends.0 < TINY { 0.0 } else { ends.0 };
        *upper = ends.1.clamp(TINY, 1.0);
    }
}
