//! Many steps at once: a straight line of values that meets rule R14 at both ends.
//!
//! From the knot B, a stretch of N steps has the values `B + j D`. Its near end needs `D >= gain(B)`,
//! which is Euler's explicit step. Its far end, at `X = B + (N - 1) D`, needs `D >= gain(X)`, which is
//! the implicit one. So the implicit step is solved, and then lifted until it covers the explicit one.

use super::equation::{BLOCK, Equation};
use super::game::{Actions, Game, Payoff, Scratch};
use crate::io::clock::Clock;
use crate::io::error::Error;
use rayon::prelude::*;

const IMPLICIT_ROUNDS: usize = 50;
const LIFT_ROUNDS: usize = 8;
/// The lift is spread over this many times the stretch's length. It then keeps the shape of the
/// implicit step, in which all that is fast or periodic has died away.
const REACH: f64 = 16.0;
/// A loss of this share of a value is nothing, and so is a chance of this size.
const SMALL_SHARE: f64 = 1e-11;
const SMALL_CHANCE: f64 = 1e-30;
/// Rounding excuses the loss of at most this share of a value, and this much more for each step.
const MOST_EXCUSED: f64 = 1e-6;
const STEP_SHARE: f64 = 16.0 * f64::EPSILON;

pub(super) struct Stretch {
    /// The knot at its far end.
    pub values: Vec<f64>,
    /// For each state, about how much more it has than single steps would give.
    pub losses: Vec<f64>,
    /// For each state, the loss that rounding alone would make.
    pub roundings: Vec<f64>,
}

/// What each value's errors are measured against. Costs may cancel, so theirs is the greatest.
pub(super) fn scales(game: &Game, values: &[f64]) -> Vec<f64> {
    let least = match game.payoff {
        Payoff::Chance { .. } => SMALL_CHANCE,
        _ => (values.iter()).fold(f64::MIN_POSITIVE, |size, x| size.max(x.abs())),
    };
    values.iter().map(|x| x.abs().max(least)).collect()
}

/// What each state needs from one step, and the part of it that is margin.
fn slopes(equation: &Equation, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let game = equation.game;
    let of_state = |scratch: &mut Scratch, state| {
        let actions = equation.actions.at(game.imdp, state);
        let steps = (actions.filter(|_| game.goes_on(state)))
            .map(|action| equation.step(values, state, action, scratch));
        let worst = steps.max_by(|a, b| a.padded().total_cmp(&b.padded()));
        worst.map_or((0.0, 0.0), |step| (step.padded(), step.error + step.play()))
    };
    let states = (0..values.len()).into_par_iter().with_min_len(BLOCK);
    states.map_init(Scratch::default, of_state).unzip()
}

/// A stretch of two steps or more from `near`, unless its equations cannot be solved.
pub(super) fn stretch(
    game: &Game,
    actions: Actions,
    near: &[f64],
    steps: usize,
    clock: Clock,
) -> Result<Option<Stretch>, Error> {
    let (states, inner) = (0..near.len(), (steps - 1) as f64);
    let mut equation = Equation::new(game, actions);
    equation.stretch = Some((1.0 / inner, near));
    let (slopes, margins) = slopes(&equation, near);
    let explicit: Vec<f64> = (states.clone())
        .map(|i| near[i] + inner * slopes[i])
        .collect();
    let mut implicit = near.to_vec();
    if !equation.solve(&mut implicit, IMPLICIT_ROUNDS, clock)? {
        return Ok(None);
    }

    // At `implicit` this weaker pull asks the same, and above it less than the stretch allows.
    let anchor: Vec<f64> = (states.clone())
        .map(|i| implicit[i] - REACH * (implicit[i] - near[i]))
        .collect();
    let floor: Vec<f64> = states
        .clone()
        .map(|i| explicit[i].max(implicit[i]))
        .collect();
    equation.stretch = Some((1.0 / (REACH * inner), &anchor));
    equation.floor = Some(&floor);
    let mut far = implicit.clone();
    if !equation.solve(&mut far, LIFT_ROUNDS, clock)? {
        // One lift for all states raises no gain.
        let lacks = states.clone().map(|i| floor[i] - implicit[i]);
        let lift = 2.0 * lacks.fold(0.0, f64::max);
        far = (states.clone())
            .map(|i| game.ends[i].unwrap_or(implicit[i] + lift))
            .collect();
    }

    let sizes: Vec<f64> = states
        .clone()
        .map(|i| near[i].abs().max(far[i].abs()))
        .collect();
    let scales = scales(game, &sizes);
    let shares = states.clone().map(|i| margins[i] / scales[i]);
    let rounding = 2.0 * inner * shares.fold(4.0 * f64::EPSILON, f64::max);
    // A state that is soon left may have a wide margin, which must excuse no loss elsewhere.
    let share = SMALL_SHARE + rounding.min(MOST_EXCUSED + inner * STEP_SHARE);
    Ok(Some(Stretch {
        values: (states.clone())
            .map(|i| far[i] + (far[i] - near[i]) / inner)
            .collect(),
        losses: states
            .map(|i| far[i] - explicit[i].min(implicit[i]))
            .collect(),
        roundings: scales.iter().map(|scale| share * scale).collect(),
    }))
}

/// A stretch that needs no equations: every state rises as fast as the fastest.
pub(super) fn crude(game: &Game, actions: Actions, near: &[f64], steps: usize) -> Vec<f64> {
    let mut equation = Equation::new(game, actions);
    equation.stretch = Some((0.0, near));
    let fastest = slopes(&equation, near).0.into_iter().fold(0.0, f64::max);
    let rise = 2.0 * fastest * steps as f64;
    let raised = |(end, value): (&Option<f64>, &f64)| end.unwrap_or(value + rise);
    game.ends.iter().zip(near).map(raised).collect()
}
