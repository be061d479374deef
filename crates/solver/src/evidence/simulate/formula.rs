//! The forms of a kernel in plain floats. The functions come from `pxfm`, so they are the same on
//! every system.

use super::Span;
use entrocert_abstraction::internal::{Atom, Form, Function, nearest, power};
use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub struct Formula {
    /// Each distinct atom that has operands, after those inside it.
    operations: Vec<Operation>,
    whole: Sum,
}

struct Sum {
    constant: f64,
    terms: Vec<(f64, Slot)>,
}

#[derive(Clone, Copy)]
enum Slot {
    State(usize),
    NextState(usize),
    Pi,
    Result(usize),
}

enum Operation {
    Product(Sum, Sum),
    Power(Sum, i32),
    Min(Sum, Sum),
    Max(Sum, Sum),
    Call(Function, Sum),
}

impl Formula {
    pub fn new(form: &Form) -> Self {
        let (mut operations, mut slots) = (Vec::new(), HashMap::new());
        for atom in form.atoms() {
            let sum = |form: &Form| Sum::new(form, &slots);
            let mut result = |operation| {
                operations.push(operation);
                Slot::Result(operations.len() - 1)
            };
            let slot = match atom {
                Atom::State(axis) => Slot::State(*axis),
                Atom::NextState(axis) => Slot::NextState(*axis),
                Atom::Pi => Slot::Pi,
                Atom::Product(a, b) => result(Operation::Product(sum(a), sum(b))),
                Atom::Power(a, n) => result(Operation::Power(sum(a), *n)),
                Atom::Min(a, b) => result(Operation::Min(sum(a), sum(b))),
                Atom::Max(a, b) => result(Operation::Max(sum(a), sum(b))),
                Atom::Call(function, a) => result(Operation::Call(*function, sum(a))),
                Atom::Draw(_) | Atom::Disturbance(_) | Atom::Test(_) | Atom::Select(..) => {
                    unreachable!("a kernel has none of these")
                }
            };
            slots.insert(atom, slot);
        }
        Self {
            operations,
            whole: Sum::new(form, &slots),
        }
    }

    /// The value at the state `x` and the next state `y`.
    pub fn at(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut results = Vec::with_capacity(self.operations.len());
        for operation in &self.operations {
            let of = |sum: &Sum| sum.at(x, y, &results);
            let result = match operation {
                Operation::Product(a, b) => of(a) * of(b),
                Operation::Power(a, n) => power(of(a), *n),
                Operation::Min(a, b) => of(a).min(of(b)),
                Operation::Max(a, b) => of(a).max(of(b)),
                Operation::Call(function, a) => function.at(of(a)),
            };
            results.push(result);
        }
        self.whole.at(x, y, &results)
    }

    /// Bounds, up to rounding, at the state `x` and over a box of next states.
    pub fn over(&self, x: &[f64], y: &[Span]) -> Span {
        let mut results = Vec::with_capacity(self.operations.len());
        for operation in &self.operations {
            let result = operation.over(|sum| sum.over(x, y, &results));
            results.push(result);
        }
        self.whole.over(x, y, &results)
    }
}

impl Sum {
    fn new(form: &Form, slots: &HashMap<&Atom, Slot>) -> Self {
        Self {
            constant: nearest(form.constant()),
            terms: form
                .terms()
                .map(|(atom, k)| (nearest(k), slots[atom]))
                .collect(),
        }
    }

    fn at(&self, x: &[f64], y: &[f64], results: &[f64]) -> f64 {
        let value = |slot| match slot {
            Slot::State(axis) => x[axis],
            Slot::NextState(axis) => y[axis],
            Slot::Pi => PI,
            Slot::Result(index) => results[index],
        };
        (self.terms.iter()).fold(self.constant, |sum, &(k, slot)| sum + k * value(slot))
    }

    fn over(&self, x: &[f64], y: &[Span], results: &[Span]) -> Span {
        self.terms
            .iter()
            .fold((self.constant, self.constant), |sum, &(k, slot)| {
                let (low, high) = match slot {
                    Slot::State(axis) => (x[axis], x[axis]),
                    Slot::NextState(axis) => y[axis],
                    Slot::Pi => (PI, PI),
                    Slot::Result(index) => results[index],
                };
                let (low, high) = ordered(k * low, k * high);
                (sum.0 + low, sum.1 + high)
            })
    }
}

impl Operation {
    fn over(&self, of: impl Fn(&Sum) -> Span) -> Span {
        let ends = |a: Span, b: Span, pick: fn(f64, f64) -> f64| (pick(a.0, b.0), pick(a.1, b.1));
        match self {
            Self::Product(a, b) => {
                let (a, b) = (of(a), of(b));
                let (p, q) = (ordered(a.0 * b.0, a.0 * b.1), ordered(a.1 * b.0, a.1 * b.1));
                (p.0.min(q.0), p.1.max(q.1))
            }
            Self::Power(a, n) => match of(a) {
                (low, high) if *n < 0 && low <= 0.0 && high >= 0.0 => {
                    (f64::NEG_INFINITY, f64::INFINITY)
                }
                base => {
                    let (low, high) = if n % 2 == 0 { magnitude(base) } else { base };
                    ordered(power(low, *n), power(high, *n))
                }
            },
            Self::Min(a, b) => ends(of(a), of(b), f64::min),
            Self::Max(a, b) => ends(of(a), of(b), f64::max),
            Self::Call(function, a) => call_over(*function, of(a)),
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
