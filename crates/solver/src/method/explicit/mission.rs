//! Bounds over a horizon of any length, as knots from the horizon back to the start.
//!
//! Single steps come first. After those, each stretch is a fixed share of the steps so far, so the
//! number of knots grows as the logarithm of the horizon. Once the values move in a straight line,
//! stretches cost nothing and grow fourfold, and a few more knots reach any horizon.

use super::equation::BLOCK;
use super::game::{Actions, Game, Scratch};
use super::stretch::{Stretch, crude, scales, stretch};
use crate::io::clock::Clock;
use crate::io::error::Error;
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{HORIZON, log};
use rayon::prelude::*;

/// The most single steps before stretches are forced.
const SINGLE_STEPS: usize = 2000;
/// A forced stretch is the steps so far, divided by a number in this range. Its reciprocal is about
/// the share of a value that is lost.
const FINEST: usize = 500;
const COARSEST: usize = 30;
/// The fineness times the entries of a policy's rows is about this, to limit the time.
const WORK: usize = 2_000_000;
/// The shortest stretch that is tried of free will, and the growth from one to the next.
const FIRST_TRY: usize = 16;
const GROWTH: usize = 4;
/// Past the horizons that single steps can reach, this share of a stretch's rise may be lost.
const TOLERANCE: f64 = 1e-6;
/// A stretch is tried only if the last two slopes differ by at most these shares of themselves and
/// of the values.
const BEND: f64 = 1e-3;
const RIPPLE: f64 = 1e-10;

/// Who picks the actions.
#[derive(Clone, Copy)]
pub(super) enum Control<'a> {
    /// The policy is chosen on the way, to make this bound least.
    Best,
    Given(&'a Schedule<'a>),
    Every,
}

/// How fast to go through a run of steps under one policy.
#[derive(Clone, Copy)]
struct Pace {
    single_steps: usize,
    fineness: usize,
    tolerance: f64,
}

impl Pace {
    /// For `spells` long runs of steps, which share room for so many knots.
    fn new(game: &Game, horizon: usize, spells: usize, knots: usize) -> Self {
        if horizon <= knots.min(HORIZON) {
            return Self {
                single_steps: horizon,
                fineness: 1,
                tolerance: 0.0,
            };
        }
        let half = (knots / 2 / spells.max(1)).max(1);
        let single_steps = half.min(SINGLE_STEPS);
        let by_room = half as f64 / log(horizon as f64 / single_steps as f64).max(1.0);
        let by_work = WORK / (game.states() * game.imdp.longest_row());
        Self {
            single_steps,
            fineness: by_work.clamp(COARSEST, FINEST).min(by_room as usize).max(1),
            tolerance: TOLERANCE,
        }
    }
}

pub(super) struct Mission<'a> {
    game: &'a Game<'a>,
    control: Control<'a>,
    clock: Clock<'a>,
    /// Each knot's step and values, from the horizon back.
    pub knots: Vec<(usize, Vec<f64>)>,
    /// The tables that `Best` has chosen, each with its number of steps, from the horizon back.
    tables: Vec<(Vec<u32>, usize)>,
    /// The actions for the next steps back, unless the bound is for every action.
    policy: Vec<u32>,
}

impl<'a> Mission<'a> {
    /// Goes from the horizon to the start, with about so many knots at most.
    pub fn run(
        game: &'a Game,
        control: Control<'a>,
        horizon: usize,
        room: usize,
        clock: Clock<'a>,
    ) -> Result<Self, Error> {
        let mut mission = Self {
            game,
            control,
            clock,
            knots: vec![(horizon, game.filled(game.last()))],
            tables: Vec::new(),
            policy: vec![0; game.states()],
        };
        let Control::Given(schedule) = control else {
            mission.go_back_to(0, Pace::new(game, horizon, 1, room))?;
            return Ok(mission);
        };
        let spells: Vec<_> = schedule.spells().collect();
        let long = spells.iter().filter(|(steps, _)| steps.len() > FIRST_TRY);
        let pace = Pace::new(game, horizon, long.count(), room);
        for (steps, table) in spells.into_iter().rev() {
            table.clone_into(&mut mission.policy);
            mission.go_back_to(steps.start, pace)?;
        }
        Ok(mission)
    }

    /// The policy that `Best` has chosen.
    pub fn schedule(&self) -> Schedule<'static> {
        let (tables, durations): (Vec<_>, Vec<_>) = self.tables.iter().rev().cloned().unzip();
        Schedule::new(tables, durations)
    }

    fn newest(&self) -> &(usize, Vec<f64>) {
        &self.knots[self.knots.len() - 1]
    }

    fn actions(&self) -> Actions<'_> {
        match self.control {
            Control::Every => Actions::Every,
            _ => Actions::Policy(&self.policy),
        }
    }

    fn go_back_to(&mut self, first: usize, pace: Pace) -> Result<(), Error> {
        let (last, knots_before) = (self.newest().0, self.knots.len());
        let (mut stride, mut next_try, mut next_choice) = (FIRST_TRY, 0, 0);
        while self.newest().0 > first {
            self.clock.in_time()?;
            let (done, left) = (last - self.newest().0, self.newest().0 - first);
            let is_early = done < pace.single_steps;
            // Each change of policy makes the other bounds start afresh, so late ones are rare.
            if is_early || done >= next_choice {
                self.choose();
                next_choice = done + done / 4;
            }
            let forced = if is_early { 1 } else { done / pace.fineness };
            let (wish, knots) = (stride.max(GROWTH * forced), self.knots.len() - knots_before);
            if left >= FIRST_TRY && knots >= next_try && self.is_straight() {
                if self.try_stretch(wish.min(left), pace)? {
                    stride = wish.saturating_mul(GROWTH);
                    continue;
                }
                stride = FIRST_TRY.max(stride / (GROWTH * GROWTH));
                next_try = knots + knots / 8 + GROWTH;
            }
            self.force(forced.min(left), left)?;
        }
        Ok(())
    }

    fn each_state<T: Send>(&self, work: impl Fn(&mut Scratch, usize) -> T + Sync + Send) -> Vec<T> {
        let states = (0..self.game.states()).into_par_iter().with_min_len(BLOCK);
        states.map_init(Scratch::default, work).collect()
    }

    /// Each state's best action at these values, and how much less it gains than the policy's.
    fn better_actions(&self, values: &[f64]) -> Vec<(u32, f64)> {
        let game = self.game;
        self.each_state(|scratch, state| {
            let own = self.policy[state];
            let may_choose = matches!(self.control, Control::Best) && game.goes_on(state);
            if !may_choose || game.imdp.actions(state) == 1 {
                return (own, 0.0);
            }
            match game.best_action(values, state, own, scratch) {
                (best, _) if best == own => (own, 0.0),
                (best, step) => {
                    let usual = game.step(values, state, own as usize, scratch);
                    (best, usual.gain - step.gain)
                }
            }
        })
    }

    fn choose(&mut self) {
        let better = self.better_actions(&self.newest().1);
        self.policy = better.into_iter().map(|(action, _)| action).collect();
    }

    fn is_straight(&self) -> bool {
        let [.., (c, oldest), (b, middle), (a, newest)] = &self.knots[..] else {
            return false;
        };
        let scales = scales(self.game, newest);
        (0..newest.len()).all(|i| {
            let new = (newest[i] - middle[i]) / (b - a) as f64;
            let old = (middle[i] - oldest[i]) / (c - b) as f64;
            (new - old).abs() <= BEND * new.abs() + RIPPLE * scales[i]
        })
    }

    /// Takes a stretch if it loses next to nothing, by its line or by keeping to one policy.
    fn try_stretch(&mut self, steps: usize, pace: Pace) -> Result<bool, Error> {
        let near = &self.newest().1;
        let Some(Stretch {
            values,
            losses,
            roundings,
        }) = stretch(self.game, self.actions(), near, steps, self.clock)?
        else {
            return Ok(false);
        };
        let better = self.better_actions(&values);
        let is_free = (0..near.len()).all(|i| {
            let loss = losses[i] + steps as f64 * better[i].1;
            loss <= roundings[i] + pace.tolerance * (values[i] - near[i]).abs()
        });
        if is_free {
            self.push(steps, values)?;
        }
        Ok(is_free)
    }

    /// Goes back so many steps whatever is lost, or all that are `left` if that cannot be done.
    fn force(&mut self, steps: usize, left: usize) -> Result<(), Error> {
        let (game, actions, near) = (self.game, self.actions(), &self.newest().1);
        if steps <= 1 {
            let values = self.each_state(|scratch, state| {
                game.ends[state].unwrap_or_else(|| {
                    let each = actions.at(game.imdp, state);
                    let values = each.map(|action| game.next_value(near, state, action, scratch));
                    values.fold(f64::MIN, f64::max).min(game.ceiling())
                })
            });
            return self.push(1, values);
        }
        if let Some(Stretch { values, .. }) = stretch(game, actions, near, steps, self.clock)? {
            return self.push(steps, values);
        }
        self.clock.note(&format!(
            "the equations of a stretch do not settle, so one bound is crude for {left} of the steps"
        ));
        self.push(left, crude(game, actions, near, left))
    }

    fn push(&mut self, steps: usize, values: Vec<f64>) -> Result<(), Error> {
        if values
            .iter()
            .any(|value| value.is_nan() || value.abs() >= super::NO_BOUND)
        {
            return Err(super::too_large());
        }
        self.knots.push((self.newest().0 - steps, values));
        match self.tables.last_mut() {
            _ if !matches!(self.control, Control::Best) => {}
            Some((table, duration)) if *table == self.policy => *duration += steps,
            _ => self.tables.push((self.policy.clone(), steps)),
        }
        Ok(())
    }
}
