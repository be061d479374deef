//! Forms in plain floats. The functions come from `pxfm`, so they are the same on every system.

use super::Span;
use entrocert_abstraction::internal::{Atom, Form, Function, nearest};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub struct Formula {
    constant: f64,
    terms: Vec<(f64, Term)>,
}

enum Term {
    State(usize),
    NextState(usize),
    Pi,
    Product(Formula, Formula),
    Power(Formula, i32),
    Min(Formula, Formula),
    Max(Formula, Formula),
    Call(Function, Formula),
}

impl Formula {
    pub fn new(form: &Form) -> Self {
        let term = |atom: &Atom| match atom {
            Atom::State(axis) => Term::State(*axis),
            Atom::NextState(axis) => Term::NextState(*axis),
            Atom::Draw(_) | Atom::Disturbance(_) | Atom::Test(_) | Atom::Select(..) => {
                unreachable!("a kernel has none of these")
            }
            Atom::Pi => Term::Pi,
            Atom::Product(a, b) => Term::Product(Self::new(a), Self::new(b)),
            Atom::Power(a, n) => Term::Power(Self::new(a), *n),
            Atom::Min(a, b) => Term::Min(Self::new(a), Self::new(b)),
            Atom::Max(a, b) => Term::Max(Self::new(a), Self::new(b)),
            Atom::Call(function, a) => Term::Call(*function, Self::new(a)),
        };
        Self {
            constant: nearest(form.constant()),
            terms: (form.terms().map(|(atom, k)| (nearest(k), term(atom)))).collect(),
        }
    }

    /// The value at the state `x` and the next state `y`.
    pub fn at(&self, x: &[f64], y: &[f64]) -> f64 {
        let value = |term: &Term| match term {
            Term::State(axis) => x[*axis],
            Term::NextState(axis) => y[*axis],
            Term::Pi => PI,
            Term::Product(a, b) => a.at(x, y) * b.at(x, y),
            Term::Power(a, n) => a.at(x, y).powi(*n),
            Term::Min(a, b) => a.at(x, y).min(b.at(x, y)),
            Term::Max(a, b) => a.at(x, y).max(b.at(x, y)),
            Term::Call(function, a) => function.at(a.at(x, y)),
        };
        (self.terms.iter()).fold(self.constant, |sum, (k, term)| sum + k * value(term))
    }

    /// Bounds, up to rounding, at the state `x` and over a box of next states.
    pub fn over(&self, x: &[f64], y: &[Span]) -> Span {
        let start = (self.constant, self.constant);
        self.terms.iter().fold(start, |sum, (k, term)| {
            let (low, high) = term.over(x, y);
            let (low, high) = ordered(k * low, k * high);
            (sum.0 + low, sum.1 + high)
        })
    }
}

impl Term {
    fn over(&self, x: &[f64], y: &[Span]) -> Span {
        match self {
            Self::State(axis) => (x[*axis], x[*axis]),
            Self::NextState(axis) => y[*axis],
            Self::Pi => (PI, PI),
            Self::Product(a, b) => {
                let (a, b) = (a.over(x, y), b.over(x, y));
                let (p, q) = (ordered(a.0 * b.0, a.0 * b.1), ordered(a.1 * b.0, a.1 * b.1));
                (p.0.min(q.0), p.1.max(q.1))
            }
            Self::Power(a, n) => match a.over(x, y) {
                (low, high) if *n < 0 && low <= 0.0 && high >= 0.0 => {
                    (f64::NEG_INFINITY, f64::INFINITY)
                }
                base => {
                    let (low, high) = if n % 2 == 0 { magnitude(base) } else { base };
                    ordered(low.powi(*n), high.powi(*n))
                }
            },
            Self::Min(a, b) | Self::Max(a, b) => {
                let pick = if matches!(self, Self::Min(..)) {
                    f64::min
                } else {
                    f64::max
                };
                let (a, b) = (a.over(x, y), b.over(x, y));
                (pick(a.0, b.0), pick(a.1, b.1))
            }
            Self::Call(function, a) => call_over(*function, a.over(x, y)),
        }
    }
}

fn call_over(function: Function, (low, high): Span) -> Span {
    let ends = ordered(function.at(low), function.at(high));
    let passes = |phase: f64| ((low - phase) / TAU).ceil() <= (high - phase) / TAU;
    let wave = |peak: f64| {
        let least = if passes(peak + PI) { -1.0 } else { ends.0 };
        (least, if passes(peak) { 1.0 } else { ends.1 })
    };
    match function {
        Function::Sin => wave(FRAC_PI_2),
        Function::Cos => wave(0.0),
        Function::Abs => magnitude((low, high)),
        Function::Sqrt
        | Function::Exp
        | Function::Log
        | Function::Atan
        | Function::Tanh
        | Function::Identity => ends,
    }
}

fn ordered(a: f64, b: f64) -> Span {
    (a.min(b), a.max(b))
}

fn magnitude((low, high): Span) -> Span {
    (low.max(-high).max(0.0), high.max(-low))
}
