//! The least values that cover their own step, by policy iteration on nature's laws.
//!
//! Each round measures how far every state is from its inequality, and solves the linear equations
//! of the worst laws for a correction. So rounding errors are corrected along with the laws.

use super::game::{Actions, Game, LEAST_MARGIN, Scratch, Step};
use super::graph::{Components, can_stay, edges};
use super::linear::{self, Balance};
use crate::io::clock::Clock;
use crate::io::error::Error;
use rayon::prelude::*;

/// After this many rounds, values that hold are taken though some could be lower.
const PATIENCE: usize = 20;
/// The states in one piece of parallel work.
pub(super) const BLOCK: usize = 64;

/// `x >= floor`, and `gain(x) <= pull (x - anchor)` unless x is at the ceiling.
#[derive(Clone, Copy)]
pub(super) struct Equation<'a> {
    pub game: &'a Game<'a>,
    pub actions: Actions<'a>,
    /// Whether a step must gain less than nothing, and not just no more.
    pub is_strict: bool,
    pub ceiling: f64,
    pub floor: Option<&'a [f64]>,
    /// Each of these has one value. A row that can stay in one only asks it to cover the row's exits.
    pub components: Option<&'a Components>,
    /// The pull and the anchor of a stretch, whose values the checker interpolates.
    pub stretch: Option<(f64, &'a [f64])>,
}

/// How a value stands to an inequality.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Standing {
    Loose,
    Tight,
    Broken,
}

/// One inequality of a state, made linear at the present values.
struct Demand {
    standing: Standing,
    /// The targets are states, in any order. The source is what the value lacks.
    balance: Balance,
}

impl Demand {
    /// The inequality holds if the `shortfall` is not above 0. The aim is to clear it by `play`.
    fn new(shortfall: f64, play: f64, rates: Vec<(u32, f64)>, leak: f64) -> Self {
        let excess = shortfall + play;
        let standing = if shortfall > 0.0 {
            Standing::Broken
        } else if excess >= -play {
            Standing::Tight
        } else {
            Standing::Loose
        };
        // Chasing the rounding of large values would hide what small ones lack.
        let source = if excess.abs() <= play / 4.0 {
            0.0
        } else {
            excess
        };
        let balance = Balance {
            rates,
            leak,
            source,
        };
        Self { standing, balance }
    }

    /// The one that asks more. Tight ones are added up, so that a change behind any is felt.
    fn join(mut self, other: Self) -> Self {
        if (self.standing, other.standing) == (Standing::Tight, Standing::Tight) {
            self.balance.rates.extend(other.balance.rates);
            self.balance.leak += other.balance.leak;
            self.balance.source += other.balance.source;
            return self;
        }
        match (other.standing, other.balance.source) > (self.standing, self.balance.source) {
            true => other,
            false => self,
        }
    }
}

impl<'a> Equation<'a> {
    pub fn new(game: &'a Game, actions: Actions<'a>) -> Self {
        Self {
            game,
            actions,
            is_strict: false,
            ceiling: f64::INFINITY,
            floor: None,
            components: None,
            stretch: None,
        }
    }

    /// Moves a guess to the solution. Tells whether the values hold, within so many rounds.
    pub fn solve(&self, values: &mut [f64], rounds: usize, clock: Clock) -> Result<bool, Error> {
        for state in 0..values.len() {
            values[state] = self.game.ends[state].unwrap_or(values[self.leader(state)]);
        }
        for round in 0..=rounds {
            clock.in_time()?;
            // At first the ceiling holds no state, or a guess at it would give way one state a round.
            let demands = self.demands(values, round > 0);
            let standings = || demands.iter().flatten().map(|demand| demand.standing);
            let holds = standings().all(|standing| standing != Standing::Broken);
            let is_tight = standings().all(|standing| standing == Standing::Tight);
            if round == rounds || holds && (is_tight || round >= PATIENCE) {
                return Ok(holds);
            }
            let Some(corrections) = linear::solve(self.balances(demands), clock)? else {
                return Ok(holds);
            };
            for (state, value) in values.iter_mut().enumerate() {
                if self.game.goes_on(state) {
                    let floor = self.floor.map_or(f64::MIN, |floor| floor[state]);
                    *value = (*value + corrections[self.leader(state)]).clamp(floor, self.ceiling);
                }
            }
        }
        Ok(false)
    }

    /// A step, with the errors that this kind of proof adds.
    pub fn step(&self, values: &[f64], state: usize, action: usize, scratch: &mut Scratch) -> Step {
        let mut step = self.game.step(values, state, action, scratch);
        if self.is_strict {
            step.error += LEAST_MARGIN;
        }
        if let Some((pull, anchor)) = self.stretch {
            let size = values[state].abs() + pull * anchor[state].abs();
            step.error += 3.0 * f64::EPSILON * size + step.grain + LEAST_MARGIN;
        }
        step
    }

    fn leader(&self, state: usize) -> usize {
        let leader = self.components.and_then(|all| all.leader(state));
        leader.unwrap_or(state)
    }

    /// What binds each state that has a value of its own to find.
    fn demands(&self, values: &[f64], has_ceiling: bool) -> Vec<Option<Demand>> {
        let states = (0..values.len()).into_par_iter().with_min_len(BLOCK);
        let of_rows = |scratch: &mut Scratch, state| {
            let actions = self.actions.at(self.game.imdp, state);
            let actions = actions.filter(|_| self.game.goes_on(state));
            let demands = actions.filter_map(|action| self.demand(values, state, action, scratch));
            demands.reduce(Demand::join)
        };
        let mut demands: Vec<_> = states.map_init(Scratch::default, of_rows).collect();
        for state in 0..values.len() {
            let joined = [state, self.leader(state)].map(|state| demands[state].take());
            demands[self.leader(state)] = joined.into_iter().flatten().reduce(Demand::join);
        }
        for (state, (demand, &value)) in demands.iter_mut().zip(values).enumerate() {
            if !self.game.goes_on(state) || self.leader(state) != state {
                continue;
            }
            let is_loose = (demand.as_ref()).is_none_or(|own| own.standing == Standing::Loose);
            if has_ceiling && value >= self.ceiling && !is_loose {
                *demand = None;
            } else if let Some(floor) = self.floor.filter(|floor| is_loose || value < floor[state])
            {
                let at_floor = Demand::new(floor[state] - value, 0.0, Vec::new(), 1.0);
                *demand = demand
                    .take()
                    .into_iter()
                    .chain([at_floor])
                    .reduce(Demand::join);
            }
        }
        demands
    }

    fn demand(
        &self,
        values: &[f64],
        state: usize,
        action: usize,
        scratch: &mut Scratch,
    ) -> Option<Demand> {
        let (game, own) = (self.game, values[state]);
        if let Some(leader) = self.components.and_then(|all| all.leader(state)) {
            let is_inside = |j| self.leader(j) == leader;
            let row = game.imdp.row(state, action, &mut scratch.row);
            if can_stay(row, is_inside) {
                let exit = |j: usize| {
                    let play = 2.0 * f64::EPSILON * values[j].abs();
                    Demand::new(values[j] - own, play, vec![(j as u32, 1.0)], 0.0)
                };
                let exits = edges(row).filter(|&j| !is_inside(j));
                return exits.map(exit).reduce(Demand::join);
            }
        }
        let step = self.step(values, state, action, scratch);
        let (pull, pulled) = match self.stretch {
            Some((pull, anchor)) => (pull, pull * (own - anchor[state])),
            None => (0.0, 0.0),
        };
        let discounted = |&(j, mass): &(u32, f64)| (j, (1.0 - game.fade) * mass);
        let rates = scratch.law.iter().map(discounted).collect();
        let shortfall = step.gain + step.error - pulled;
        Some(Demand::new(shortfall, step.play(), rates, game.fade + pull))
    }

    /// Puts the demands in terms of the unknowns. A state with no demand keeps its value.
    fn balances(&self, demands: Vec<Option<Demand>>) -> Vec<Balance> {
        let is_unknown: Vec<bool> = demands.iter().map(Option::is_some).collect();
        let balance = |(state, demand): (usize, Option<Demand>)| {
            let Some(Demand { mut balance, .. }) = demand else {
                return Balance {
                    leak: 1.0,
                    ..Balance::default()
                };
            };
            balance.rates.retain_mut(|(target, rate)| {
                let leader = self.leader(*target as usize);
                *target = leader as u32;
                balance.leak += if is_unknown[leader] { 0.0 } else { *rate };
                is_unknown[leader] && leader != state
            });
            balance.rates.sort_by_key(|&(target, _)| target);
            balance.rates.dedup_by(|next, kept| {
                kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
                next.0 == kept.0
            });
            balance
        };
        demands.into_iter().enumerate().map(balance).collect()
    }
}
