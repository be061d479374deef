//! A form with its coefficients rounded outward and its constant parts worked out.

use crate::model::{Atom, Form, Function};
use crate::numeric::{Axes, Formula, Interval, Number};

#[derive(Clone, Debug)]
pub(crate) struct Program {
    constant: Interval,
    terms: Vec<(Interval, Operation)>,
    /// The states that it reads.
    pub axes: Axes,
}

#[derive(Clone, Debug)]
enum Operation {
    State(usize),
    NextState(usize),
    Product(Program, Program),
    Power(Program, i32),
    Min(Program, Program),
    Max(Program, Program),
    Call(Function, Program),
}

impl Program {
    pub fn new(form: &Form) -> Self {
        let mut program = Self {
            constant: Interval::of(&form.constant),
            terms: Vec::new(),
            axes: 0,
        };
        for (atom, coefficient) in &form.terms {
            let coefficient = Interval::of(coefficient);
            let operation = match atom {
                Atom::Pi => {
                    program.add_constant(coefficient * Interval::near(std::f64::consts::PI));
                    continue;
                }
                Atom::State(axis) => Operation::State(*axis),
                Atom::NextState(axis) => Operation::NextState(*axis),
                Atom::Product(a, b) => Operation::Product(Self::new(a), Self::new(b)),
                Atom::Power(a, exponent) => Operation::Power(Self::new(a), *exponent),
                Atom::Min(a, b) => Operation::Min(Self::new(a), Self::new(b)),
                Atom::Max(a, b) => Operation::Max(Self::new(a), Self::new(b)),
                Atom::Call(function, a) => Operation::Call(*function, Self::new(a)),
            };
            let (axes, varies) = match &operation {
                Operation::State(axis) => (1 << axis, true),
                Operation::NextState(_) => (0, true),
                Operation::Power(a, _) | Operation::Call(_, a) => (a.axes, !a.terms.is_empty()),
                Operation::Product(a, b) | Operation::Min(a, b) | Operation::Max(a, b) => {
                    (a.axes | b.axes, !(a.terms.is_empty() && b.terms.is_empty()))
                }
            };
            if varies {
                program.axes |= axes;
                program.terms.push((coefficient, operation));
            } else {
                program.add_constant(coefficient * operation.run::<Interval>(&[], &[]));
            }
        }
        program
    }

    fn add_constant(&mut self, term: Interval) {
        self.constant = self.constant + term;
    }

    /// The form at the state x and the next state y.
    pub fn run<T: Number>(&self, x: &[T], y: &[T]) -> T {
        self.terms.iter().fold(
            T::constant(self.constant),
            |sum, (coefficient, operation)| sum + operation.run(x, y).times(*coefficient),
        )
    }
}

impl Formula for Program {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        vec![self.run(x, &[])]
    }
}

impl Operation {
    fn run<T: Number>(&self, x: &[T], y: &[T]) -> T {
        match self {
            Self::State(axis) => x[*axis],
            Self::NextState(axis) => y[*axis],
            Self::Product(a, b) => a.run(x, y) * b.run(x, y),
            Self::Power(a, exponent) => a.run(x, y).power(*exponent),
            Self::Min(a, b) => -(-a.run(x, y)).max(-b.run(x, y)),
            Self::Max(a, b) => a.run(x, y).max(b.run(x, y)),
            Self::Call(function, a) => {
                let a = a.run(x, y);
                match function {
                    Function::Sqrt => a.sqrt(),
                    Function::Exp => a.exp(),
                    Function::Log => a.log(),
                    Function::Sin => a.sin(),
                    Function::Cos => a.cos(),
                    Function::Tanh => a.tanh(),
                    Function::Abs => a.abs(),
                }
            }
        }
    }
}
