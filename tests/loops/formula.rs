//! Expressions that have both a text and a value, so that a run needs nothing of the product.

use crate::oracle::Dice;
use std::ops::{Add, Mul};
use std::sync::Arc;

/// All that an expression can read.
#[derive(Clone, Copy, Default)]
pub struct Values {
    pub state: [f64; 2],
    pub mode: f64,
    pub action: f64,
    pub disturbance: f64,
    pub draws: [f64; 3],
    pub coin: f64,
}

/// A number, or a condition whose value is 0 or 1.
#[derive(Clone)]
pub struct Formula {
    pub text: String,
    value: Arc<dyn Fn(&Values) -> f64 + Send + Sync>,
}

impl Formula {
    pub fn new(
        text: impl ToString,
        value: impl Fn(&Values) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            text: text.to_string(),
            value: Arc::new(value),
        }
    }

    pub fn number(x: f64) -> Self {
        Self::new(format!("({x})"), move |_| x)
    }

    pub fn state(axis: usize) -> Self {
        Self::new(["x", "y"][axis], move |at| at.state[axis])
    }

    pub fn draw(number: usize) -> Self {
        Self::new(format!("w{number}"), move |at| at.draws[number])
    }

    pub fn at(&self, values: &Values) -> f64 {
        (self.value)(values)
    }

    pub fn holds(&self, values: &Values) -> bool {
        self.at(values) == 1.0
    }

    /// This in the place of `#` in a text.
    pub fn inside(self, text: &str, function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(text.replace('#', &self.text), move |at| {
            function(self.at(at))
        })
    }

    pub fn clamped(self, limit: f64) -> Self {
        self.inside(&format!("clamp(#, -{limit}, {limit})"), move |x| {
            x.clamp(-limit, limit)
        })
    }

    pub fn compared(self, dice: &mut Dice, limit: f64) -> Self {
        type Order = fn(&f64, &f64) -> bool;
        let orders: [(&str, Order); 4] = [
            ("<", f64::lt),
            ("<=", f64::le),
            (">", f64::gt),
            (">=", f64::ge),
        ];
        let (sign, order) = dice.pick(&orders);
        self.inside(&format!("(# {sign} {limit})"), move |x| {
            order(&x, &limit).into()
        })
    }

    pub fn choose(self, yes: Self, no: Self) -> Self {
        let text = format!("if({}, {}, {})", self.text, yes.text, no.text);
        Self::new(text, move |at| {
            if self.holds(at) {
                yes.at(at)
            } else {
                no.at(at)
            }
        })
    }
}

impl Add for Formula {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(format!("({} + {})", self.text, other.text), move |at| {
            self.at(at) + other.at(at)
        })
    }
}

impl Mul for Formula {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(format!("{}*{}", self.text, other.text), move |at| {
            self.at(at) * other.at(at)
        })
    }
}

impl Mul<f64> for Formula {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::number(factor) * self
    }
}

/// A law, as its text and as a function of two uniform numbers.
pub type Law = (&'static str, fn(f64, f64) -> f64);

fn normal(a: f64, b: f64) -> f64 {
    (-2.0 * (1.0 - a).ln()).sqrt() * (std::f64::consts::TAU * b).cos()
}

pub const LAWS: [Law; 6] = [
    ("normal(0, 1)", normal),
    ("normal(0.3, 0.8)", |a, b| 0.3 + 0.8 * normal(a, b)),
    ("uniform(-1, 2)", |a, _| 3.0 * a - 1.0),
    ("triangular(-2, 0, 2)", |a, b| 2.0 * (a - b)),
    ("laplace(0, 0.7)", |a, b| {
        0.7 * ((1.0 - a).ln() - (1.0 - b).ln())
    }),
    (
        "mixture(0.25, uniform(-2, -1), 0.75, uniform(0, 1))",
        |a, b| if a < 0.25 { b - 2.0 } else { b },
    ),
];
