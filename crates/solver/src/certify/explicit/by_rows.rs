//! The certificate of a short question, or of one with KL: a value and a witness for each step and state.

use super::question::Problem;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::method::explicit::label_value;
use crate::method::rows::bound::RowRef;
use crate::method::rows::recursion::{self, Rows, Trace};
use crate::method::schedule::Schedule;
use crate::method::signed_bound::{Side, Track};
use crate::method::task::{Optimum, Solution, Task};
use entrocert_abstraction::Row;
use entrocert_check::{Certificate, Method, Sides};

/// The share of a continuous model's slack that is needed when both sides read the same rows.
const SLACK_SHARE: f64 = 1e-3;
/// The slack for each entry of the longest row: the checker rounds every operation outward.
const ENTRY_SLACK: f64 = 4.0 * f64::EPSILON;

pub(super) fn solve(
    problem: &Problem,
    policy: Option<&Schedule>,
    slack: f64,
    options: &Options,
) -> Result<Certificate, Error> {
    let task = Task {
        quantities: problem.quantities.clone(),
        policy,
        nodes: options.exact,
        slack: slack * SLACK_SHARE + ENTRY_SLACK * problem.imdp.longest_row() as f64,
        clock: options.clock(),
    };
    let maximises = !problem.explicit.minimize;
    let mut tracks = Track::pairs(&task.quantities, problem.kl_weight, maximises);
    let hopeful = Track::of_optimum(&tracks);
    tracks.extend(problem.optimum.then_some(hopeful));

    let (policy, mut traces) = recursion::run(problem, &tracks, &task)?;
    let optimum = traces.pop_if(|_| problem.optimum);
    let results = traces.into_iter().map(Trace::into_claim_and_proof);
    let mut solution = Solution::new(policy, &tracks, results);
    let own = solution.claims[&task.quantities[0]];
    let optimum = optimum.map(|trace| Optimum {
        side: hopeful.side,
        claim: match hopeful.side {
            Side::Lower => trace.claim.min(own.lower),
            Side::Upper => trace.claim.max(own.upper),
        },
        values: trace.values,
    });
    solution.claim_main(problem.main, &task, optimum);
    Ok(solution.certificate(Method::Explicit, problem.imdp.sha256()))
}

impl Rows for Problem<'_> {
    fn cells(&self) -> usize {
        self.explicit.states
    }

    fn horizon(&self) -> usize {
        self.explicit.horizon
    }

    fn actions(&self, state: usize) -> usize {
        self.imdp.actions(state)
    }

    fn row<'a>(
        &'a self,
        state: usize,
        action: usize,
        scratch: &'a mut Row,
    ) -> Result<RowRef<'a>, Error> {
        let (columns, lower, upper) = self.imdp.row(state, action, scratch);
        Ok(RowRef {
            columns,
            lower,
            upper,
            tail: 0.0,
        })
    }

    fn start_row(&self) -> Result<Row, Error> {
        Ok(Row::certain(self.explicit.start as u32))
    }

    fn fixed_start(&self) -> bool {
        true
    }

    fn cost(&self, state: usize, action: usize) -> Sides<f64> {
        let reward = |rewards| self.imdp.reward(rewards, state, action);
        let (lower, upper) = self.rewards.map(reward).unwrap_or_default();
        Sides { lower, upper }
    }

    fn volume_share(&self, _state: usize) -> f64 {
        1.0 / self.explicit.states as f64
    }

    fn final_probability(&self) -> f64 {
        f64::from(self.explicit.reach.is_none())
    }

    fn region_value(&self, state: usize, _at_start: bool, _side: Side) -> Option<f64> {
        label_value(&self.explicit, state)
    }
}
