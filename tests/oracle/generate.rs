//! Valid random systems. Sizes are shares of each state's range, so that a system can stay inside it.

use super::system::Zone;
use super::term::tidy;
use super::{Boundary, Motion, Next, Noise, State, System, Term};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// A number with two decimals.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        (self.0.random_range(low..=high) * 100.0).round() / 100.0
    }
}

/// The seed's remainders choose the boundary and the kind of step, so a few seeds cover them all.
pub fn random_system(seed: u64, states: usize) -> System {
    let boundary = [
        Boundary::Contained,
        Boundary::Reinject,
        Boundary::Truncate,
        Boundary::Absorb,
    ][seed as usize % 4];
    let mut dice = Dice::new(2 * seed + states as u64);
    let states = (0..states).map(|_| state(&mut dice, states)).collect();
    let fineness = if seed % 11 == 10 { 0.1 } else { 1.0 };
    Maker {
        fineness,
        dice,
        states,
        boundary,
    }
    .system(seed % 7)
}

fn state(dice: &mut Dice, states: usize) -> State {
    let (low, length) = (
        dice.pick(&[0.0, -1.0, 0.3, -20.0]),
        dice.pick(&[1.0, 2.0, 0.5, 10.0]),
    );
    let cells = if states == 1 {
        dice.pick(&[1, 2, 3, 5, 8, 10, 16, 24])
    } else {
        1 + dice.below(5)
    };
    if !dice.one_in(3) {
        return State::even(low, low + length, cells);
    }
    let mut shares: Vec<f64> = (1..cells)
        .map(|_| dice.between(0.0, 1.0))
        .chain([0.0, 1.0])
        .collect();
    shares.sort_by(f64::total_cmp);
    shares.dedup();
    State::uneven(
        shares
            .iter()
            .map(|share| tidy(low + length * share))
            .collect(),
    )
}

struct Maker {
    /// A factor on the size of all independent noise, which can make it narrower than a cell.
    fineness: f64,
    dice: Dice,
    states: Vec<State>,
    boundary: Boundary,
}

impl Maker {
    fn system(mut self, kind: u64) -> System {
        let axes = 0..self.states.len();
        let may_correlate = self.states.len() == 2 && self.boundary != Boundary::Contained;
        let step = match kind {
            0 => Motion::Density(self.density()),
            1 | 2 if may_correlate => self.correlated(true),
            _ => {
                let exact = (kind == 3).then(|| self.dice.below(axes.end));
                Motion::Product(
                    axes.clone()
                        .map(|d| self.next(d, exact == Some(d)))
                        .collect(),
                )
            }
        };
        let start = match self.dice.below(6) {
            0 if may_correlate => self.correlated(false),
            1 => Motion::Product(axes.map(|d| self.initial(d, true)).collect()),
            2 => Motion::Product(axes.map(|d| self.initial(d, d == 1)).collect()),
            _ => Motion::Product(axes.map(|d| self.initial(d, false)).collect()),
        };
        let horizon = if self.states.len() == 1 {
            self.dice.pick(&[0, 1, 2, 2, 3, 4])
        } else {
            1 + self.dice.below(2)
        };
        let mut system = System::new(horizon, self.boundary, self.states.clone(), start, step);
        system.actions = self
            .dice
            .pick(&[&[0.5][..], &[-1.0, 1.0], &[1.0, 0.0], &[-1.0, 0.25, 1.0]])
            .to_vec();
        system.gain = self.dice.pick(&[1.0, 0.8, 0.5]);
        system.covariance = [
            1.0,
            self.dice.between(-0.5, 0.5),
            self.dice.between(1.0, 1.5),
        ];
        if !self.dice.one_in(3) {
            system.reach = (0..self.dice.below(3)).map(|_| self.zone()).collect();
            system.avoid = (0..self.dice.below(3)).map(|_| self.zone()).collect();
        }
        if self.dice.one_in(2) || !(system.has_kl() || system.has_probability()) {
            let weight = self.dice.pick(&[0.0, 0.5, -1.0, 2.0]);
            let cost = self.shape(0) * self.dice.between(-3.0, 3.0)
                + self.shape(self.states.len() - 1) * Term::action();
            system.objective = Some((cost, if system.has_kl() { weight } else { 0.0 }));
        }
        system
    }

    fn length(&self, axis: usize) -> f64 {
        self.states[axis].range().1 - self.states[axis].range().0
    }

    /// Maps [-1/2, 1/2] to a state's range.
    fn place(&self, axis: usize, share: impl Into<Term>) -> Term {
        share.into() * self.length(axis) + (self.states[axis].range().0 + self.length(axis) / 2.0)
    }

    /// Maps a state's range to [-1/2, 1/2].
    fn share(&self, axis: usize, value: Term) -> Term {
        (value - self.states[axis].range().0) / self.length(axis) - 0.5
    }

    /// A function of the states whose range by interval arithmetic lies in [-1/2, 1/2].
    fn shape(&mut self, axis: usize) -> Term {
        let other = self.states.len() - 1 - axis;
        let (s, t) = (
            self.share(axis, Term::state(axis)),
            self.share(other, Term::state(other)),
        );
        let kink = self.dice.between(-0.3, 0.3);
        match self.dice.below(15) {
            0 => (s.clone() - s.power(3)) * 0.8,
            1 => (s * 5.0).call("sin") / 2.0,
            2 => (s * 3.0 + t).call("cos") / 2.0,
            3 => (s * 4.0).call("tanh") / 2.0,
            4 => (s - kink).call("abs") - 0.3,
            5 => (s * 3.0).clamp(-0.4, kink),
            6 => s.max(t * -0.5 + kink / 2.0),
            7 => s * t * 2.0,
            8 => s.call("exp") * 0.9 - 1.0,
            9 => (s + 0.5).call("sqrt") - 0.5,
            10 => (s + 1.5).call("log") - 0.3,
            11 => Term::from(1.0) / (s + 1.5) - 0.75,
            12 => (t - s) / 2.0,
            _ => s,
        }
    }

    /// A factor in [0.6, 1.4], which may depend on the states.
    fn factor(&mut self, axis: usize, moving: bool) -> Term {
        if moving && self.dice.one_in(2) {
            self.shape(axis) * 0.8 + 1.0
        } else {
            self.dice.between(0.6, 1.4).into()
        }
    }

    /// The middle of the next state's law. It strays from the box only where the boundary allows.
    fn drift(&mut self, axis: usize) -> Term {
        let reach = match self.boundary {
            Boundary::Contained => 0.4,
            Boundary::Truncate => 0.7,
            Boundary::Reinject | Boundary::Absorb => self.dice.pick(&[0.7, 1.0]),
        };
        let share = self.shape(axis) * Term::gain() * reach + Term::action() * (reach / 4.0);
        self.place(
            axis,
            if self.boundary == Boundary::Truncate {
                share * 0.9
            } else {
                share
            },
        )
    }

    /// A law about 0. If its support is bounded, that lies within 1.4 sizes of 0.
    fn law(&mut self, axis: usize, size: f64, moving: bool) -> Noise {
        let width = self.factor(axis, moving) * size;
        let (left, lean) = (Term::from(-size), self.dice.between(-0.5, 0.5) * size);
        let families = if self.boundary == Boundary::Contained {
            5
        } else {
            9
        };
        match self.dice.below(families) {
            0 => Noise::law("uniform", [left, width]),
            1 | 2 => Noise::law("triangular", [left, lean.into(), width]),
            3 => Noise::law(
                "triangular",
                [left.clone(), self.dice.pick(&[left, width.clone()]), width],
            ),
            4 => Noise::law(
                "truncated_normal",
                [lean.into(), width, left, (1.4 * size).into()],
            ),
            5 => Noise::law("laplace", [lean.into(), width * 0.6]),
            _ => Noise::law("normal", [lean.into(), width * 0.7]),
        }
    }

    /// Noise about 0. Under `contained` it stays within a fifth of the range.
    fn noise(&mut self, axis: usize, moving: bool) -> Noise {
        let most = if self.boundary == Boundary::Contained {
            0.1
        } else {
            0.3
        };
        let size = self.dice.pick(&[0.5, 1.0]) * most * self.fineness * self.length(axis);
        let mut noise = self.law(axis, size, moving);
        if self.dice.one_in(4) {
            let weight = self.factor(axis, moving) / 2.0;
            noise = noise.mixed(
                weight,
                self.law(axis, size / 2.0, moving)
                    .shifted((size / 4.0).into()),
            );
        }
        if self.dice.one_in(3) {
            noise = noise.scaled(self.factor(axis, moving) * self.dice.pick(&[1.0, -1.0]));
        }
        noise
    }

    fn next(&mut self, axis: usize, exact: bool) -> Next {
        let drift = self.drift(axis);
        if exact {
            Next::Exact(drift)
        } else {
            Next::Noisy(self.noise(axis, true).shifted(drift))
        }
    }

    fn initial(&mut self, axis: usize, fixed: bool) -> Next {
        if fixed {
            return Next::Exact(self.mark(axis).into());
        }
        let middle = self.dice.between(-0.3, 0.3);
        Next::Noisy(self.noise(axis, false).shifted(self.place(axis, middle)))
    }

    /// One factor may vary, and only a little, or a coarse cell could not prove the variances positive.
    fn correlated(&mut self, moving: bool) -> Motion {
        let (varying, mixing) = (self.dice.below(4), self.dice.below(3));
        Motion::Correlated([0, 1].map(|axis| {
            let mean = if moving {
                self.drift(axis)
            } else {
                self.place(axis, 0.1)
            };
            let factor = match moving && axis == varying {
                true => self.shape(axis) * 0.3 + 1.0,
                false => self.factor(axis, false),
            };
            let own = factor * (0.25 * self.length(axis));
            let other = Term::from(f64::from(axis == mixing) * 0.02 * self.length(axis));
            if axis == 0 {
                [mean, own, other]
            } else {
                [mean, other, own]
            }
        }))
    }

    fn density(&mut self) -> Term {
        let last_axis = self.states.len() - 1;
        let mut distance = |axis| {
            let gap = Term::next(axis) - self.drift(axis);
            gap / (self.factor(axis, true) * (0.3 * self.length(axis)))
        };
        let (first, last) = (distance(0), distance(last_axis));
        let square = first.clone().power(2) + (last.clone() + first.clone() / 2.0).power(2);
        match self.dice.below(4) {
            0 => (square / -4.0).call("exp"),
            1 => Term::from(3.0) / (square + 1.0),
            2 => (first + last).call("sin") * 0.8 + 1.0,
            _ => (first.call("abs") * -1.0).call("exp") + last.clamp(0.0, 0.5),
        }
    }

    /// A point of a state's range, which is often an edge.
    fn mark(&mut self, axis: usize) -> f64 {
        let edge = self.dice.pick(&self.states[axis].edges);
        let is_short = (edge * 1e6 - (edge * 1e6).round()).abs() < 1e-4;
        match is_short && self.dice.one_in(2) {
            true => edge,
            false => {
                tidy(self.states[axis].range().0 + self.length(axis) * self.dice.between(0.0, 1.0))
            }
        }
    }

    fn zone(&mut self) -> Zone {
        let free = (self.states.len() == 2).then(|| self.dice.below(4));
        let side = |axis| {
            let (a, b) = (self.mark(axis), self.mark(axis));
            (free != Some(axis)).then_some([a.min(b), a.max(b)])
        };
        (0..free.map_or(1, |_| 2)).map(side).collect()
    }
}
