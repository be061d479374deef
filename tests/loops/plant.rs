//! Random loops on [-1, 1] or its square, with all that a model can say.

use super::formula::{Formula, LAWS, Law};
use crate::oracle::Dice;

pub const ACTIONS: [f64; 2] = [-1.0, 1.0];

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    At(f64),
    Within(f64, f64),
    Uniform(f64, f64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Horizon {
    Steps(usize),
    /// With no horizon, the cost is discounted or a total.
    Unbounded,
}

/// A formula over the conditions `good` and `bad`, as its text and its value on a trace of them.
pub type Temporal = (&'static str, fn(&[[bool; 2]]) -> bool);

const GOOD: usize = 0;
const BAD: usize = 1;

const TEMPORAL: [Temporal; 4] = [
    ("G (bad -> X good)", |t| {
        (0..t.len()).all(|k| !t[k][BAD] || t.get(k + 1).is_some_and(|next| next[GOOD]))
    }),
    ("F (bad & F[1,2] good)", |t| {
        (0..t.len()).any(|k| t[k][BAD] && t.iter().skip(k + 1).take(2).any(|later| later[GOOD]))
    }),
    ("!good U bad", |t| {
        t.iter()
            .find(|now| now[GOOD] || now[BAD])
            .is_some_and(|now| now[BAD])
    }),
    ("G[1,2] !bad | F[3,3] good", |t| {
        t.iter().skip(1).take(2).all(|now| !now[BAD]) || t.get(3).is_some_and(|now| now[GOOD])
    }),
];

#[derive(Clone)]
pub struct Plant {
    pub horizon: Horizon,
    pub boundary: &'static str,
    pub cells: Vec<usize>,
    pub starts: Vec<Start>,
    pub next: Vec<Formula>,
    pub laws: [Law; 3],
    /// The chance that the coin shows 1.
    pub coin: Formula,
    pub mode: Option<Formula>,
    pub has_actions: bool,
    pub has_disturbance: bool,
    pub cost: Option<Formula>,
    pub terminal: Option<Formula>,
    pub discount: f64,
    pub good: Option<Formula>,
    pub bad: Formula,
    pub temporal: Option<Temporal>,
    pub stops: bool,
}

/// Often on the edge of a cell, or on a face of the box.
fn threshold(dice: &mut Dice) -> f64 {
    let anywhere = dice.between(-0.9, 0.9);
    dice.pick(&[anywhere, anywhere, 0.0, 0.5, -0.5])
}

fn condition(dice: &mut Dice, states: usize) -> Formula {
    let (x, last) = (Formula::state(0), Formula::state(states - 1));
    match dice.below(5) {
        0 => (x.inside("#^2", |x| x * x) + last.inside("(# - 0.4)^2", |y| (y - 0.4) * (y - 0.4)))
            .compared(dice, 0.4321),
        1 => (x + last * 0.5).compared(dice, 0.3219),
        2 => last.inside("(# >= 1)", |y| (y >= 1.0).into()),
        _ => {
            let limit = threshold(dice);
            dice.pick(&[x, last]).compared(dice, limit)
        }
    }
}

impl Plant {
    /// The seed's remainders choose the boundary and the kind of horizon, so a few seeds cover them all.
    pub fn random(seed: u64) -> Self {
        let dice = &mut Dice::new(seed);
        let horizon = match seed % 7 {
            0 => Horizon::Unbounded,
            1 => Horizon::Steps(1200),
            _ => Horizon::Steps(1 + dice.below(4)),
        };
        let is_long = !matches!(horizon, Horizon::Steps(..5));
        let boundary = if is_long {
            "absorb"
        } else {
            ["absorb", "contained", "reinject", "absorb", "truncate"][seed as usize % 5]
        };
        let states = if horizon == Horizon::Steps(1200) {
            1
        } else {
            1 + dice.below(2)
        };
        let start = |dice: &mut Dice| {
            let point = threshold(dice);
            dice.pick(&[
                Start::At(point),
                Start::At(point),
                Start::Within(-0.35, 0.5),
                Start::Uniform(-0.6, 0.3),
            ])
        };
        let temporal =
            (!is_long && boundary != "absorb" && dice.one_in(3)).then(|| dice.pick(&TEMPORAL));
        let has_cost = dice.one_in(2);
        let mut plant = Self {
            horizon,
            boundary,
            cells: (0..states)
                .map(|_| dice.pick(&[[8, 12, 20, 40], [4, 6, 8, 12]][states - 1]))
                .collect(),
            starts: (0..states).map(|_| start(dice)).collect(),
            next: Vec::new(),
            laws: [(); 3].map(|()| dice.pick(&LAWS)),
            coin: dice.pick(&[
                Formula::number(0.3),
                Formula::state(0).inside("(0.5 + 0.4*sin(2*#))", |x| 0.5 + 0.4 * (2.0 * x).sin()),
            ]),
            mode: None,
            has_actions: temporal.is_none() && dice.one_in(2),
            has_disturbance: dice.one_in(4),
            cost: None,
            terminal: (has_cost && !is_long && dice.one_in(2))
                .then(|| Formula::state(0).inside("cos(4*#)", |x| (4.0 * x).cos())),
            discount: if has_cost {
                dice.pick(&[1.0, 0.8])
            } else {
                1.0
            },
            good: (temporal.is_some() || dice.one_in(2)).then(|| condition(dice, states)),
            bad: condition(dice, states),
            temporal,
            stops: has_cost && temporal.is_none() && dice.one_in(3),
        };
        if dice.one_in(4) {
            let seen = Formula::state(0) + Formula::draw(2) * dice.pick(&[0.0, 0.1]);
            let limit = threshold(dice);
            plant.mode = Some(seen.compared(dice, limit).choose(
                Formula::number(1.0),
                Formula::new("coin*m", |at| at.coin * at.mode),
            ));
        }
        plant.next = (0..states)
            .map(|axis| plant.random_next(axis, is_long, dice))
            .collect();
        plant.cost = has_cost.then(|| {
            let step = condition(dice, states).choose(Formula::number(1.0), Formula::number(0.2));
            dice.pick(&[
                step,
                Formula::state(0).inside("(1 + sin(3*#))", |x| 1.0 + (3.0 * x).sin()),
            ])
        });
        plant
    }

    fn random_next(&self, axis: usize, is_long: bool, dice: &mut Dice) -> Formula {
        let (own, other) = (
            Formula::state(axis),
            Formula::state(self.cells.len() - 1 - axis),
        );
        // `truncate` needs mass in the box from everywhere, and a long run must leave it in the end.
        let is_tame = self.boundary == "truncate";
        let gain = if is_tame { 0.2 } else { 1.0 };
        let mut mean = own.clone() * dice.between(0.4, 1.1) + other * dice.between(-0.4, 0.4);
        let extras = [
            own.clone().inside("sin(3*#)", |x| (3.0 * x).sin()) * 0.2,
            (own.clone() * -1.5).clamped(0.3),
            (own.clone() + Formula::draw(2) * 0.2).clamped(0.3) * -0.8,
            condition(dice, self.cells.len()).choose(Formula::number(-0.2), own.clone() * 0.2),
            Formula::new("coin", |at| at.coin) * 0.3,
            own.inside("sign(# - 0.25)", |x| {
                if x == 0.25 { 0.0 } else { (x - 0.25).signum() }
            }) * -0.1,
        ];
        mean = mean + dice.pick(&extras);
        if self.has_actions {
            mean = mean + Formula::new("u", |at| at.action) * dice.between(0.05, 0.2);
        }
        if self.mode.is_some() {
            mean = mean + Formula::new("m", |at| at.mode) * -0.25;
        }
        if self.has_disturbance {
            // Its greatest effect is at 0.2, inside the range.
            mean = mean
                + Formula::new("(0.3 - (d - 0.2)^2)", |at| {
                    0.3 - (at.disturbance - 0.2).powi(2)
                }) * dice.between(0.1, 0.3);
        }
        let size = |dice: &mut Dice| {
            if is_long && axis == 0 {
                0.6
            } else {
                dice.pick(&[0.03, 0.12, 0.25])
            }
        };
        let mut next = mean * gain;
        match dice.below(4) {
            0 if axis == 1 => {}
            0 => next = next + Formula::draw(0) * size(dice) + Formula::draw(1) * size(dice),
            1 => next = next + Formula::draw(0) * -size(dice),
            _ => next = next + Formula::draw(axis) * size(dice),
        }
        if self.boundary == "contained" || (axis == 1 && dice.one_in(3)) {
            next.clamped(1.0)
        } else {
            next
        }
    }

    pub fn text(&self) -> String {
        let horizon = match self.horizon {
            Horizon::Steps(steps) => steps.to_string(),
            Horizon::Unbounded => "'unbounded'".to_owned(),
        };
        let mut text = format!(
            "name = 'random'\nhorizon = {horizon}\nboundary = '{}'\n[define]\n",
            self.boundary
        );
        for (number, (law, _)) in self.laws.iter().enumerate() {
            text += &format!("w{number} = '{law}'\n");
        }
        text += &format!(
            "coin = 'choice({0}, 1, 1 - {0}, 0)'\nbad = '{1}'\n",
            self.coin.text, self.bad.text
        );
        text.extend(
            self.good
                .iter()
                .map(|good| format!("good = '{}'\n", good.text)),
        );
        for (axis, name) in ["x", "y"].into_iter().enumerate().take(self.cells.len()) {
            let initial = match self.starts[axis] {
                Start::At(point) => point.to_string(),
                Start::Within(low, high) => format!("[{low}, {high}]"),
                Start::Uniform(low, high) => format!("'uniform({low}, {high})'"),
            };
            let (cells, next) = (self.cells[axis], &self.next[axis].text);
            text += &format!(
                "[[state]]\nname = '{name}'\nrange = [-1, 1]\ncells = {cells}\ninitial = {initial}\nnext = '{next}'\n"
            );
        }
        text.extend(self.mode.iter().map(|next| {
            format!(
                "[[state]]\nname = 'm'\nvalues = [0, 1]\ninitial = 0\nnext = '{}'\n",
                next.text
            )
        }));
        text.extend(
            self.has_actions
                .then(|| format!("[[action]]\nname = 'u'\nvalues = {ACTIONS:?}\n")),
        );
        text.extend(
            self.has_disturbance
                .then_some("[[disturbance]]\nname = 'd'\nrange = [-0.6, 1]\n"),
        );
        text.extend(self.cost.iter().map(|cost| {
            format!(
                "[objective]\ncost = '{}'\ndiscount = {}\n",
                cost.text, self.discount
            )
        }));
        text.extend(
            self.terminal
                .iter()
                .map(|cost| format!("terminal = '{}'\n", cost.text)),
        );
        text + &match (self.temporal, &self.good) {
            (Some((formula, _)), _) => format!("[spec]\nformula = '{formula}'\n"),
            (None, Some(_)) => format!(
                "[spec]\nreach = 'good'\navoid = 'bad'\nstop = {}\n",
                self.stops
            ),
            (None, None) => format!("[spec]\navoid = 'bad'\nstop = {}\n", self.stops),
        }
    }
}
