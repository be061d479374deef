//! Bounds with no horizon: one value for each state, which meets rule R15.

use super::equation::Equation;
use super::game::{Actions, Game, Payoff};
use super::graph::Graph;
use crate::io::clock::Clock;
use crate::io::error::Error;

const ROUNDS: usize = 300;
/// A total for every action gives a trap this many times the greatest total of the policy.
const TRAP_FACTOR: f64 = 1e6;

/// Solves the games of one question, whose states go on in the same places.
pub(super) struct Forever<'a> {
    /// The states that go on, successors first.
    pub order: Vec<usize>,
    pub clock: Clock<'a>,
}

impl<'a> Forever<'a> {
    pub fn new(game: &Game, clock: Clock<'a>) -> Self {
        let order = Graph::new(game, clock).order();
        Self { order, clock }
    }

    /// The values, unless they do not settle. A total is infinite where the run may not end.
    pub fn values(
        &self,
        game: &Game,
        actions: Actions,
        mut guess: Vec<f64>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let mut graph = Graph::new(game, self.clock);
        let mut held = game.clone();
        let (mut components, mut floor) = (None, None);
        match (game.payoff, actions) {
            // Nature gains nothing by staying, so an end component is worth its best exit.
            (Payoff::Chance { never, best, .. }, _) if never == best => {
                components = Some(graph.end_components(actions, &self.order)?);
                floor = Some(vec![best; game.states()]);
            }
            // Nature stays wherever it can.
            (Payoff::Chance { worst, .. }, _) => {
                let traps = graph.end_components(actions, &self.order)?;
                for state in (0..game.states()).filter(|&state| traps.leader(state).is_some()) {
                    held.ends[state] = Some(worst);
                }
            }
            _ if game.fade > 0.0 => {}
            (_, Actions::Policy(policy)) => {
                let sure = graph.sure_ends(actions, policy, &self.order)?;
                for &state in self.order.iter().filter(|&&state| sure[state].is_none()) {
                    held.ends[state] = Some(f64::INFINITY);
                }
            }
            // A trap that costs something at each step may have any value, so it gets a remote one.
            (_, Actions::Every) => {
                let finite = guess.iter().filter(|value| value.is_finite());
                let remote = -TRAP_FACTOR * finite.fold(0.0, |size, x| x.abs().max(size));
                for value in guess.iter_mut().filter(|value| !value.is_finite()) {
                    *value = remote;
                }
                floor = Some(vec![remote; game.states()]);
            }
        }
        let equation = Equation {
            is_strict: components.is_none() && game.fade == 0.0,
            ceiling: game.ceiling(),
            floor: floor.as_deref(),
            components: components.as_ref(),
            ..Equation::new(&held, actions)
        };
        for value in guess.iter_mut().filter(|value| !value.is_finite()) {
            *value = 0.0;
        }
        let holds = equation.solve(&mut guess, ROUNDS, self.clock)?;
        Ok(holds.then_some(guess))
    }
}

/// Values that hold whatever the model does, if there are any.
pub(super) fn trivial_values(game: &Game) -> Option<Vec<f64>> {
    if let Payoff::Chance { worst, .. } = game.payoff {
        return Some(game.filled(worst));
    }
    let dearest = (game.costs()).fold(f64::MIN_POSITIVE, |most, cost| most.max(cost.abs()));
    (game.fade > 1e-14).then(|| game.filled(2.0 * dearest / game.fade))
}
