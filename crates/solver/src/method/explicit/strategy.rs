//! The stationary policy whose bound is least, by improving it against nature's best answer.

use super::forever::Forever;
use super::game::{Actions, Game, Payoff, Scratch};
use super::graph::{Graph, can_stay, edges, until_stable};
use crate::io::error::Error;
use entrocert_abstraction::Row;

const ROUNDS: usize = 200;
/// The most sweeps over the states between two evaluations.
const SWEEPS: usize = 16;
/// Values that differ by this share count as level.
const LEVEL: f64 = 1e-9;
/// 1 less the discount under which a first policy for a total hurries to the end.
const HURRY: f64 = 1e-6;

impl Forever<'_> {
    /// For a total, the best of the policies under which the run ends wherever it can be made to.
    pub fn best_policy(&self, game: &Game) -> Result<Vec<u32>, Error> {
        let mut policy = vec![0; game.states()];
        match game.payoff {
            Payoff::Chance { worst, .. } => {
                self.improve(game, &mut game.filled(worst), &mut policy)?;
            }
            _ if game.fade == 0.0 => policy = self.hurrying_policy(game)?,
            _ => {}
        }
        self.iterate(game, policy)
    }

    /// Any policy that ends would do in theory, but some take too long for doubles to tell.
    fn hurrying_policy(&self, game: &Game) -> Result<Vec<u32>, Error> {
        let sure_ends = |preferred: &[u32]| {
            Graph::new(game, self.clock).sure_ends(Actions::Every, preferred, &self.order)
        };
        let table = |sure: &[Option<u32>]| sure.iter().map(|a| a.unwrap_or(0)).collect();
        let sure = sure_ends(&vec![0; game.states()])?;
        let mut time = Game {
            payoff: Payoff::Time,
            fade: HURRY,
            ..game.clone()
        };
        for &state in self.order.iter().filter(|&&state| sure[state].is_none()) {
            time.ends[state] = Some(f64::INFINITY);
        }
        Ok(table(&sure_ends(&self.iterate(&time, table(&sure))?)?))
    }

    /// Improves a policy until nothing does.
    pub fn iterate(&self, game: &Game, mut policy: Vec<u32>) -> Result<Vec<u32>, Error> {
        let evaluate = |policy: &[u32], guess| self.values(game, Actions::Policy(policy), guess);
        let endless = |values: &[f64]| values.iter().filter(|x| x.is_infinite()).count();
        let Some(mut values) = evaluate(&policy, game.filled(0.0))? else {
            return Ok(policy);
        };
        for _ in 0..ROUNDS {
            let (mut next, mut guess) = (policy.clone(), values.clone());
            let is_improved = self.improve(game, &mut guess, &mut next)?;
            if !is_improved && !self.hide(game, &values, &mut next)? {
                return Ok(policy);
            }
            // A cycle of negative costs would draw the policy into a run with no end.
            let found = evaluate(&next, guess)?.filter(|new| endless(new) <= endless(&values));
            let Some(new) = found else { break };
            if !new.iter().zip(&values).any(|(new, old)| new < old) {
                return Ok(policy);
            }
            (policy, values) = (next, new);
        }
        self.clock
            .note("the search for a policy stopped early, so a better one may exist");
        Ok(policy)
    }

    /// Lowers values that hold, state by state, and takes each action that is clearly better.
    /// A tie keeps the old action, so the run is not led into a cycle that only ties.
    fn improve(&self, game: &Game, values: &mut [f64], policy: &mut [u32]) -> Result<bool, Error> {
        let (mut scratch, mut order) = (Scratch::default(), self.order.clone());
        let mut has_changed = false;
        for _ in 0..SWEEPS {
            self.clock.in_time()?;
            let mut is_still = true;
            for &state in &order {
                if !game.goes_on(state) || values[state].is_infinite() {
                    continue;
                }
                let (action, step) = game.best_action(values, state, policy[state], &mut scratch);
                is_still &= action == policy[state];
                policy[state] = action;
                values[state] += step.padded().min(0.0);
            }
            if is_still {
                break;
            }
            has_changed = true;
            order.reverse();
        }
        Ok(has_changed)
    }

    /// If staying undecided is best, a set of level states that the policy can keep to is better than
    /// its value, though no single step shows it. Takes the actions that keep to such sets.
    fn hide(&self, game: &Game, values: &[f64], policy: &mut [u32]) -> Result<bool, Error> {
        let best = match game.payoff {
            Payoff::Chance { never, best, .. } if never == best => best,
            _ => return Ok(false),
        };
        let tolerance = |state: usize| LEVEL * values[state].abs();
        let may_gain = |state| game.goes_on(state) && values[state] - best > tolerance(state);
        let mut is_hidden: Vec<bool> = (0..game.states()).map(may_gain).collect();
        let (old, mut row) = (policy.to_vec(), Row::default());
        until_stable(&self.order, self.clock, |state| {
            if !is_hidden[state] {
                return false;
            }
            let (own, tolerance) = (values[state], tolerance(state));
            let is_level = |j: usize| is_hidden[j] && (values[j] - own).abs() <= tolerance;
            let found = (0..game.imdp.actions(state)).find(|&action| {
                let row = game.imdp.row(state, action, &mut row);
                can_stay(row, is_level)
                    && edges(row).all(|j| is_level(j) || values[j] < own - tolerance)
            });
            policy[state] = found.map_or(old[state], |action| action as u32);
            is_hidden[state] = found.is_some();
            found.is_none()
        })?;
        Ok(*policy != old)
    }
}
