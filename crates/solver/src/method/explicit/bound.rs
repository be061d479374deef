//! From a question to the bounds of its quantities, with their proofs.

use super::forever::{Forever, trivial_values};
use super::game::{Actions, Game, Payoff};
use super::graph::Graph;
use super::mission::{Control, Mission};
use super::{NO_BOUND, too_large};
use crate::io::clock::Clock;
use crate::io::error::Error;
use crate::method::schedule::Schedule;
use crate::method::signed_bound::Side;
use entrocert_abstraction::internal::{Imdp, Rewards};
use entrocert_check::{Explicit, Knot, Knots, Label, Numbers, Quantity, Route, UNBOUNDED};

/// A proof with more numbers than this is packed.
const PLAIN_NUMBERS: usize = 10_000;
/// The share by which a claim lies beyond its proof's value at the start.
const CLAIM_MARGIN: f64 = 8.0 * f64::EPSILON;

/// A question about an explicit model, with no KL.
pub(crate) struct Request<'a> {
    pub imdp: &'a Imdp,
    pub explicit: &'a Explicit,
    pub rewards: Option<&'a Rewards>,
    /// 1 less the discount.
    pub fade: f64,
    /// About how many knots one proof may have.
    pub room: usize,
    /// More error for each step, as a share of the greatest value that it reads.
    pub slack: f64,
    pub clock: Clock<'a>,
}

/// One side of `cost`, `probability` or `risk`.
pub(crate) struct Bound {
    pub claim: f64,
    side: Side,
    /// Each knot's step and signed values, from the start on.
    knots: Vec<(usize, Vec<f64>)>,
}

impl Bound {
    /// The claim of this bound or of another on the same side, whichever says less.
    pub fn wider_claim(&self, other: &Self) -> f64 {
        let sign = self.side.sign();
        sign * f64::max(sign * self.claim, sign * other.claim) + 0.0
    }

    pub fn into_proof(self) -> Knots {
        let is_small = self.knots.len() * self.knots[0].1.len() <= PLAIN_NUMBERS;
        let knot = |(step, mut values): (usize, Vec<f64>)| {
            // Adding 0 turns -0 into 0.
            (values.iter_mut()).for_each(|x| *x = self.side.sign() * x.min(NO_BOUND) + 0.0);
            let numbers = if is_small {
                Numbers::Plain
            } else {
                Numbers::F64
            };
            Knot::new(step, numbers(values))
        };
        let knots = self.knots.into_iter().map(knot).collect();
        Knots::new(Route::Rows, Vec::new(), knots)
    }
}

/// The probability that the labels give a state, if they decide it.
pub(crate) fn label_value(explicit: &Explicit, state: usize) -> Option<f64> {
    let has = |label: &Option<Label>| {
        (label.as_ref()).is_some_and(|label| label.states.binary_search(&state).is_ok())
    };
    (has(&explicit.avoid).then_some(0.0)).or(has(&explicit.reach).then_some(1.0))
}

impl Request<'_> {
    /// The policy that makes this bound as good as it can be, and the bound. With no horizon, the
    /// search starts from the `guess`, if there is one.
    pub fn best(
        &self,
        quantity: Quantity,
        side: Side,
        guess: Option<&Schedule>,
    ) -> Result<(Schedule<'static>, Bound), Error> {
        let game = self.game(quantity, side);
        if self.explicit.horizon != UNBOUNDED {
            let mission = self.mission(&game, Control::Best)?;
            return Ok((mission.schedule(), self.finish(&game, side, mission.knots)?));
        }
        let forever = Forever::new(&game, self.clock);
        let policy = match guess {
            Some(guess) => forever.iterate(&game, guess.at(0).to_vec())?,
            None => forever.best_policy(&game)?,
        };
        let policy = Schedule::new(vec![policy], [UNBOUNDED]);
        let bound = self.under(&policy, quantity, side)?;
        Ok((policy, bound))
    }

    /// The bound under a policy.
    pub fn under(&self, policy: &Schedule, quantity: Quantity, side: Side) -> Result<Bound, Error> {
        let game = self.game(quantity, side);
        if self.explicit.horizon != UNBOUNDED {
            return self.finish(
                &game,
                side,
                self.mission(&game, Control::Given(policy))?.knots,
            );
        }
        // From 0, a value that is exactly 0 stays so, and a tiny one keeps its digits.
        let found = self.forever(&game, Actions::Policy(policy.at(0)), game.filled(0.0))?;
        let values = found.ok_or_else(|| {
            Error::input(
                "the total does not settle: the run takes too long to end for doubles to bound it; \
                 give `--discount` or a horizon",
            )
        })?;
        if values[self.explicit.start] == f64::INFINITY {
            return Err(Error::input(format!(
                "the total may be infinite: from state {} the run may never meet `--reach` or \
                 `--avoid`; give `--discount` or a horizon",
                self.explicit.start
            )));
        }
        self.finish(&game, side, vec![(0, values)])
    }

    /// The bound that no controller can pass, given the policy's on that side.
    pub fn for_every_action(&self, quantity: Quantity, own: &Bound) -> Result<Bound, Error> {
        let mut game = self.game(quantity, own.side);
        if self.explicit.horizon != UNBOUNDED {
            let knots = self.mission(&game, Control::Every)?.knots;
            return self.finish(&game, own.side, knots);
        }
        if quantity == Quantity::Cost && self.fade == 0.0 {
            // What lies beyond the goal must not matter, though it may cycle at no cost.
            let is_met = Graph::new(&game, self.clock).reachable(self.explicit.start);
            for (end, _) in game.ends.iter_mut().zip(is_met).filter(|(_, met)| !met) {
                end.get_or_insert(f64::INFINITY);
            }
        }
        let found = self.forever(&game, Actions::Every, own.knots[0].1.clone())?;
        let values = found.unwrap_or_else(|| {
            self.clock.note(
                "a controller may go on for ever at a cost of 0 or less, so the optimum's lower \
                 bound is trivial",
            );
            let never_pays = game.costs().all(|cost| cost <= 0.0);
            game.filled(if never_pays { 0.0 } else { f64::INFINITY })
        });
        self.finish(&game, own.side, vec![(0, values)])
    }

    fn mission<'a>(&'a self, game: &'a Game, control: Control<'a>) -> Result<Mission<'a>, Error> {
        Mission::run(game, control, self.explicit.horizon, self.room, self.clock)
    }

    fn forever(
        &self,
        game: &Game,
        actions: Actions,
        guess: Vec<f64>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let found = Forever::new(game, self.clock).values(game, actions, guess)?;
        Ok(found.or_else(|| {
            let values = trivial_values(game)?;
            (self.clock)
                .note("the iteration for one bound does not settle, so that bound is trivial");
            Some(values)
        }))
    }

    fn game(&self, quantity: Quantity, side: Side) -> Game<'_> {
        let (explicit, sign) = (self.explicit, side.sign());
        let signed = |probability: f64| match quantity {
            Quantity::Risk => sign * (1.0 - probability),
            _ => sign * probability,
        };
        let rewards = self.rewards.filter(|_| quantity == Quantity::Cost);
        let end = |state| match (label_value(explicit, state), rewards) {
            (value, None) => value.map(signed),
            (value, Some(_)) => value.and(explicit.stop.filter(|&stop| stop)).map(|_| 0.0),
        };
        let chance = Payoff::Chance {
            never: signed(f64::from(explicit.reach.is_none())),
            best: sign.min(0.0),
            worst: sign.max(0.0),
        };
        Game {
            imdp: self.imdp,
            payoff: rewards.map_or(chance, |rewards| Payoff::Cost { sign, rewards }),
            fade: rewards.map_or(0.0, |_| self.fade),
            ends: (0..explicit.states).map(end).collect(),
            slack: self.slack,
        }
    }

    /// From knots in the order in which they were found.
    fn finish(
        &self,
        game: &Game,
        side: Side,
        mut knots: Vec<(usize, Vec<f64>)>,
    ) -> Result<Bound, Error> {
        knots.reverse();
        let values = &knots[0].1;
        if values
            .iter()
            .any(|x| x.is_finite() && x.abs() >= NO_BOUND / 2.0)
        {
            return Err(too_large());
        }
        let value = values[self.explicit.start];
        let claim = (value + CLAIM_MARGIN * value.abs()).min(game.ceiling().min(NO_BOUND));
        Ok(Bound {
            claim: side.sign() * claim + 0.0,
            side,
            knots,
        })
    }
}
