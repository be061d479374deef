//! Expressions that carry both their text and their value.

use std::fmt;
use std::ops::{Add, Div, Mul, Sub};
use std::sync::Arc;

pub const STATE_NAMES: [&str; 2] = ["x", "y"];

/// What the names stand for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub state: [f64; 2],
    pub next: [f64; 2],
    pub action: f64,
    pub gain: f64,
}

#[derive(Clone)]
pub struct Term {
    text: String,
    value: Arc<dyn Fn(&Point) -> f64 + Send + Sync>,
}

impl Term {
    pub fn new(
        text: impl Into<String>,
        value: impl Fn(&Point) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            text: text.into(),
            value: Arc::new(value),
        }
    }

    pub fn state(axis: usize) -> Self {
        Self::new(STATE_NAMES[axis], move |at| at.state[axis])
    }

    pub fn next(axis: usize) -> Self {
        Self::new(format!("{}'", STATE_NAMES[axis]), move |at| at.next[axis])
    }

    pub fn action() -> Self {
        Self::new("u", |at| at.action)
    }

    pub fn gain() -> Self {
        Self::new("gain", |at| at.gain)
    }

    pub fn at(&self, point: &Point) -> f64 {
        (self.value)(point)
    }

    fn map(self, text: String, f: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(text, move |at| f(self.at(at)))
    }

    pub fn call(self, name: &str) -> Self {
        let function = match name {
            "sqrt" => |x: f64| x.max(0.0).sqrt(),
            "exp" => f64::exp,
            "log" => f64::ln,
            "sin" => f64::sin,
            "cos" => f64::cos,
            "tanh" => f64::tanh,
            "abs" => f64::abs,
            _ => panic!("no function {name}"),
        };
        let text = format!("{name}({self})");
        self.map(text, function)
    }

    pub fn power(self, n: i32) -> Self {
        let text = format!("({self})^{n}");
        self.map(text, move |x| x.powi(n))
    }

    pub fn clamp(self, low: f64, high: f64) -> Self {
        let text = format!("clamp({self}, {low}, {high})");
        self.map(text, move |x| x.clamp(low, high))
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(format!("max({self}, {other})"), move |at| {
            self.at(at).max(other.at(at))
        })
    }
}

/// Rounds away the error of a few operations on short decimals, so that equal numbers compare equal.
pub fn tidy(number: f64) -> f64 {
    (number * 1e12).round() / 1e12
}

impl From<f64> for Term {
    fn from(number: f64) -> Self {
        let number = tidy(number);
        Self::new(number.to_string(), move |_| number)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $sign:literal) => {
        impl<T: Into<Term>> $trait<T> for Term {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let other = other.into();
                let text = format!("({self} {} {other})", $sign);
                Self::new(text, move |at| self.at(at).$method(other.at(at)))
            }
        }
    };
}

operator!(Add, add, '+');
operator!(Sub, sub, '-');
operator!(Mul, mul, '*');
operator!(Div, div, '/');
