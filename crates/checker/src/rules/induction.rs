//! Which steps a proof must show: every one, or a few for each stretch (R14), or one for no horizon (R15).

use crate::arithmetic::interval::point;
use crate::error::{Result, Rule};
use crate::file::certificate::Witness;
use crate::file::horizon::Horizon;
use crate::file::knots::{Knot, Route};
use crate::file::limits;
use crate::rules::envelope::{Envelope, Slots, Stored};
use crate::rules::goal::{Evidence, Goal, stored};
use crate::rules::obligation::Obligation;
use crate::rules::policy::Policy;
use crate::rules::regions;
use crate::rules::spec::FIRST_MEMORY;

/// All that these proofs must show between their ends, which R10 and R13 see to.
pub fn obligations<'a>(
    goals: &'a [Goal<'a>],
    policy: &'a Policy<'a>,
) -> Result<Vec<Obligation<'a>>> {
    let mut all = Vec::new();
    for goal in goals {
        let steps = goal.locate(Induction { goal, policy }.steps())?;
        for memory in regions::running_memories(goal) {
            limits::OBLIGATIONS.check(all.len() + steps.len())?;
            all.extend(steps.iter().map(|&step| Obligation { memory, ..step }));
        }
    }
    // One that asks for nothing may have an infinite envelope ahead, which no route should see.
    let asks = |step: &Obligation| {
        (0..step.goal.problem.sites()).any(|site| !step.actions(site).is_empty())
    };
    all.retain(|step| step.rule != Rule::NoHorizon || asks(step));
    Ok(all)
}

#[derive(Clone, Copy)]
struct Induction<'a> {
    goal: &'a Goal<'a>,
    policy: &'a Policy<'a>,
}

impl<'a> Induction<'a> {
    /// The obligations of one memory.
    fn steps(self) -> Result<Vec<Obligation<'a>>> {
        match (&self.goal.evidence, self.goal.problem.question.horizon) {
            (Evidence::Envelopes(lists), _) => Ok(self.every_step(lists, None)),
            (
                Evidence::Rows {
                    values, witnesses, ..
                },
                _,
            ) => Ok(self.every_step(values, Some(witnesses))),
            (Evidence::Knots(knots, slots), Horizon::Unbounded) => {
                Ok(vec![self.r15_no_horizon(&knots.envelopes[0], slots)?])
            }
            (Evidence::Knots(knots, slots), Horizon::Steps(_)) => {
                let mut steps = Vec::new();
                for [a, b] in knots.envelopes.array_windows() {
                    if b.step == a.step + 1 {
                        steps.push(self.knot_step(a, b, slots));
                    } else {
                        steps.extend(self.r14_stretch(a, b, slots)?);
                    }
                }
                Ok(steps)
            }
        }
    }

    /// The envelope of each step covers that of the next, and the last covers `C_K`.
    fn every_step(
        self,
        lists: &'a [Vec<f64>],
        witnesses: Option<&'a [Vec<Witness>]>,
    ) -> Vec<Obligation<'a>> {
        let step = |k: usize| Obligation {
            witnesses: witnesses.map(|by_step| &by_step[k][..]),
            ..self.covers(
                k,
                self.goal.at_step(lists, k),
                self.goal.at_step(lists, k + 1),
            )
        };
        (0..lists.len()).map(step).collect()
    }

    /// A knot covers the knot of the next step, except where it is trivial.
    fn knot_step(self, a: &'a Knot, b: &'a Knot, slots: &'a Slots) -> Obligation<'a> {
        let first = stored(a, slots);
        Obligation {
            base: b.base,
            unless_trivial: Some([first, first]),
            ..self.covers(a.step, first, stored(b, slots))
        }
    }

    /// R14: the envelopes `W_j` between two knots lie on a straight line. Under one table of the policy,
    /// `s (T W_(j+1) - W_j)` is convex in j, so it is at most 0 all along if it is at both ends.
    fn r14_stretch(
        self,
        a: &'a Knot,
        b: &'a Knot,
        slots: &'a Slots,
    ) -> Result<[Obligation<'a>; 2]> {
        let last_step = b.step - 1;
        if self.goal.is_for_optimum() {
            // The adversary's best move may change along the way, and a least of affine maps is not convex.
            let is_game = self.goal.problem.disturbances > 0;
            Rule::Stretch.require(
                !is_game,
                "with disturbances, `optimum_proof` needs a knot at every step",
            )?;
        } else {
            let one_table = self.policy.table_number(a.step) == self.policy.table_number(last_step);
            let reason = format_args!(
                "the policy changes its table within steps {} to {last_step}",
                a.step
            );
            Rule::Stretch.require(one_table, reason)?;
        }
        let (first, last) = (stored(a, slots), stored(b, slots));
        let share = point((b.step - a.step) as f64).recip();
        let one_step_along = |from, to| Envelope::Between { from, to, share };
        let stretch = Obligation {
            rule: Rule::Stretch,
            unless_trivial: Some([first, last]),
            ..self.covers(a.step, first, last)
        };
        let at_its_start = Obligation {
            next: one_step_along(first, last),
            base: a.base,
            ..stretch
        };
        let at_its_end = Obligation {
            step: Some(last_step),
            claimed: one_step_along(last, first),
            base: b.base,
            ..stretch
        };
        Ok([at_its_start, at_its_end])
    }

    /// R15: with no horizon, the one envelope W covers itself.
    fn r15_no_horizon(self, knot: &'a Knot, slots: &'a Slots) -> Result<Obligation<'a>> {
        let Goal { problem, aim, .. } = self.goal;
        let stored = stored(knot, slots);
        let mut obligation = Obligation {
            rule: Rule::NoHorizon,
            step: None,
            base: knot.base,
            unless_trivial: Some([stored, stored]),
            ..self.covers(0, stored, stored)
        };
        if let Some(gain) = self.goal.gain() {
            // An average: `W + gain` covers W. A run that has ended costs 0 a step.
            obligation.claimed = Envelope::Raised { stored, gain };
            if problem.absorbs || problem.question.stop {
                self.goal
                    .require(Rule::NoHorizon, aim.side.signed(gain), 0.0)?;
            }
        } else if self.goal.discount().is_none() {
            // A total or a chance. Where W does not cover what a run that never ends collects, the
            // inequality is strict, so that no run can stay there for ever.
            let endless = self.goal.payment(problem.spec.endless);
            obligation.strict_below = Some(aim.side.signed(endless));
        }
        Ok(obligation)
    }

    /// `claimed` covers `next` at this step: on every live cell, and not strictly.
    fn covers(self, step: usize, claimed: Stored<'a>, next: Stored<'a>) -> Obligation<'a> {
        let goal = self.goal;
        Obligation {
            goal,
            rule: match goal.route() {
                Route::Rows => Rule::RowStep,
                Route::Sums | Route::Table => Rule::EnvelopeStep,
            },
            step: Some(step),
            memory: FIRST_MEMORY,
            claimed: Envelope::Stored(claimed),
            next: Envelope::Stored(next),
            base: 0.0,
            policy: (!goal.is_for_optimum()).then(|| self.policy.table(step)),
            witnesses: None,
            unless_trivial: None,
            strict_below: None,
        }
    }
}
