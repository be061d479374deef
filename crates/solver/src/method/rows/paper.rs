//! The paper's methods: `global` is its Theorem 2, and `local` its Theorem 3.
//!
//! The policy minimises the upper bound, as in its Algorithm 2, or maximises a probability's lower
//! bound. Epsilon goes with whichever side bounds KL from above.

use crate::io::error::Error;
use crate::method::rows::bound::RowRef;
use crate::method::rows::cache::RowCache;
use crate::method::rows::recursion::{self, Rows, Trace};
use crate::method::signed_bound::{Side, Track};
use crate::method::task::{Solution, Task};
use entrocert_abstraction::Row;
use entrocert_abstraction::internal::Abstraction;
use entrocert_check::{Epsilon, Method, Sides};

/// The most memory that rows may take between steps.
const CACHE_BYTES: usize = 256 << 20;

/// Finds a policy, unless the task gives one, and proves both bounds of each quantity for it.
pub(crate) fn solve(
    abstraction: &Abstraction,
    method: Method,
    task: &Task,
) -> Result<Solution, Error> {
    let model = abstraction.model();
    let mut tracks = Track::pairs(&task.quantities, model.kl_weight(), true);

    let needs_epsilon = tracks.iter().any(|track| track.entropy.weight != 0.0);
    let epsilon = needs_epsilon
        .then(|| epsilon(abstraction, method)?.ok_or_else(|| Error::input(why_no_epsilon(method))))
        .transpose()?;
    if let Some(Epsilon { term, .. }) = epsilon {
        for track in tracks.iter_mut().filter(|t| t.entropy.weight > 0.0) {
            match method {
                Method::Global => track.addend = track.entropy.weight * term,
                _ => track.entropy.shift = term,
            }
        }
    }

    let rows = model.grid().cell_count() * model.action_count();
    let cache = RowCache::new(rows, CACHE_BYTES);
    let (policy, traces) = recursion::run(&Cells { abstraction, cache }, &tracks, task)?;
    let results = traces.into_iter().map(Trace::into_claim_and_proof);
    Ok(Solution {
        epsilon,
        ..Solution::new(policy, &tracks, results)
    })
}

/// The terms of rule R6, if all are finite.
pub(crate) fn epsilon(abstraction: &Abstraction, method: Method) -> Result<Option<Epsilon>, Error> {
    let constants = abstraction.constants()?;
    let epsilon = match method {
        Method::Global => Epsilon {
            density: Some(constants.density),
            slope: constants.slope,
            log_lipschitz: Some(constants.log_lipschitz),
            term: constants.global_term,
        },
        _ => Epsilon {
            density: None,
            slope: constants.slope_next,
            log_lipschitz: None,
            term: constants.local_term,
        },
    };
    let stated = [epsilon.slope, epsilon.term].into_iter();
    let mut stated = stated.chain(epsilon.density).chain(epsilon.log_lipschitz);
    Ok(stated.all(f64::is_finite).then_some(epsilon))
}

pub(crate) fn why_no_epsilon(method: Method) -> String {
    format!(
        "`{method}` bounds KL only if the density has a bounded slope in each cell, and this one \
         may jump or be too steep; `--method tight` has no such need"
    )
}

/// The cells of a continuous model.
struct Cells<'a> {
    abstraction: &'a Abstraction<'a>,
    cache: RowCache,
}

impl Rows for Cells<'_> {
    fn cells(&self) -> usize {
        self.abstraction.model().grid().cell_count()
    }

    fn horizon(&self) -> usize {
        self.abstraction.model().horizon()
    }

    fn actions(&self, _cell: usize) -> usize {
        self.abstraction.model().action_count()
    }

    fn row<'a>(
        &'a self,
        cell: usize,
        action: usize,
        scratch: &'a mut Row,
    ) -> Result<RowRef<'a>, Error> {
        let number = cell * self.actions(cell) + action;
        let build = |row: &mut Row| self.abstraction.row(cell, action, row);
        Ok(self.cache.get(number, scratch, build)?.into())
    }

    fn start_row(&self) -> Result<Row, Error> {
        Ok(self.abstraction.start_row()?)
    }

    fn fixed_start(&self) -> bool {
        self.abstraction.model().fixed_start().is_some()
    }

    fn cost(&self, cell: usize, action: usize) -> Sides<f64> {
        let cost = self.abstraction.cost(cell, action);
        Sides {
            lower: cost.lo,
            upper: cost.hi,
        }
    }

    fn volume_share(&self, cell: usize) -> f64 {
        self.abstraction.volume_share(cell)
    }

    fn final_probability(&self) -> f64 {
        f64::from(!self.abstraction.model().has_reach())
    }

    fn region_value(&self, cell: usize, at_start: bool, side: Side) -> Option<f64> {
        let membership = self.abstraction.model().membership(cell, at_start);
        membership.fixed_value(side == Side::Upper)
    }
}
