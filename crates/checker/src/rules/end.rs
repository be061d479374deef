//! R13: the knot at step K bounds what a run collects there.

use crate::arithmetic::interval::{Interval, add_up};
use crate::error::{Locate, Result, Rule};
use crate::file::horizon::Horizon;
use crate::rules::goal::{Evidence, Goal, stored};
use crate::rules::regions;

/// The terminal cost on one cell.
pub struct Terminal {
    /// On the whole cell, it lies between the multilinear functions of the lower and the upper ends of these.
    pub corners: Vec<Interval>,
    /// It also lies in this.
    pub range: Interval,
}

/// R13 at one site: `s W >= s C_K` on the whole cell, in each memory where that is not decided.
pub fn r13_end(goal: &Goal, site: usize, terminal: Option<&Terminal>) -> Result<()> {
    let (Evidence::Knots(knots, slots), Horizon::Steps(horizon)) =
        (&goal.evidence, goal.problem.question.horizon)
    else {
        return Ok(());
    };
    let last = stored(&knots.envelopes[knots.envelopes.len() - 1], slots);
    let side = goal.aim.side;
    for memory in regions::running_memories(goal) {
        let position = goal.position(site, memory);
        if !goal.is_live[position] {
            continue;
        }
        let payment = side.signed(goal.final_payment(memory));
        let covers = |cost_at: &dyn Fn(usize) -> Interval| {
            (0..goal.corners()).try_for_each(|corner| {
                let cost = cost_at(corner).weighted(side.signed(goal.aim.reward.cost));
                let claimed = side.signed(last.corner(position, corner));
                goal.require(Rule::End, claimed, add_up(payment, cost.hi))
            })
        };
        let held = match terminal {
            None => covers(&|_| Interval::ZERO),
            Some(Terminal { corners, range }) => {
                covers(&|_| *range).or_else(|_| covers(&|corner| corners[corner]))
            }
        };
        held.at(|rejection| rejection.step = Some(horizon))?;
    }
    Ok(())
}
