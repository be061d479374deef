//! Forms with their coefficients rounded outward, their constant parts worked out, and each atom
//! that they share evaluated once.

use crate::math;
use crate::model::{Atom, Form, Function, atoms_in_order};
use crate::numeric::{Axes, Formula, Interval, Number};
use std::collections::HashMap;

/// A program of at most this many operations runs with no allocation.
const ON_STACK: usize = 6;

/// Operations in order, each of which may read the results of earlier ones.
#[derive(Clone, Debug)]
pub(crate) struct Tape(Vec<Operation>);

/// A constant plus multiples of variables and of a tape's results.
#[derive(Clone, Debug)]
pub(crate) struct Sum {
    constant: Interval,
    terms: Vec<(Interval, Slot)>,
    /// The variables that it reads, itself or through the tape.
    pub axes: Axes,
}

#[derive(Clone, Copy, Debug)]
enum Slot {
    Variable(usize),
    NextState(usize),
    Result(usize),
}

#[derive(Clone, Debug)]
enum Operation {
    Product(Sum, Sum),
    Power(Sum, i32),
    Min(Sum, Sum),
    Max(Sum, Sum),
    Call(Function, Sum),
}

/// What an atom has been compiled to.
#[derive(Clone, Copy)]
enum Compiled {
    Constant(Interval),
    Varying(Slot, Axes),
}

impl Tape {
    /// The tape, and a sum for each form. `number` gives each variable other than a next state its place.
    pub fn compile(forms: &[&Form], number: impl Fn(&Atom) -> usize) -> (Self, Vec<Sum>) {
        let mut tape = Self(Vec::new());
        let mut atoms = HashMap::new();
        for atom in atoms_in_order(forms.iter().copied(), |_| false) {
            let sum = |form: &Form| Sum::new(form, &atoms);
            let compiled = match atom {
                Atom::Pi => Compiled::Constant(Interval::near(std::f64::consts::PI)),
                Atom::NextState(axis) => Compiled::Varying(Slot::NextState(*axis), 0),
                Atom::State(_) | Atom::Draw(_) => {
                    Compiled::Varying(Slot::Variable(number(atom)), 1 << number(atom))
                }
                Atom::Product(a, b) => tape.push(Operation::Product(sum(a), sum(b))),
                Atom::Power(a, exponent) => tape.push(Operation::Power(sum(a), *exponent)),
                Atom::Min(a, b) => tape.push(Operation::Min(sum(a), sum(b))),
                Atom::Max(a, b) => tape.push(Operation::Max(sum(a), sum(b))),
                Atom::Call(function, a) => tape.push(Operation::Call(*function, sum(a))),
            };
            atoms.insert(atom, compiled);
        }
        (
            tape,
            forms.iter().map(|form| Sum::new(form, &atoms)).collect(),
        )
    }

    fn push(&mut self, operation: Operation) -> Compiled {
        if operation.operands().all(|sum| sum.terms.is_empty()) {
            return Compiled::Constant(operation.run(&[], &[], &[]));
        }
        let axes = operation.operands().fold(0, |axes, sum| axes | sum.axes);
        self.0.push(operation);
        Compiled::Varying(Slot::Result(self.0.len() - 1), axes)
    }

    /// The number of results.
    pub fn length(&self) -> usize {
        self.0.len()
    }

    /// Fills in the results at the variables x and the next state y.
    pub fn run<T: Number>(&self, x: &[T], y: &[T], results: &mut [T]) {
        for (index, operation) in self.0.iter().enumerate() {
            results[index] = operation.run(x, y, results);
        }
    }
}

impl Tape {
    /// Like [`run`](Self::run), in plain doubles.
    pub fn estimate(&self, x: &[f64], results: &mut [f64]) {
        for (index, operation) in self.0.iter().enumerate() {
            results[index] = operation.estimate(x, results);
        }
    }
}

impl Sum {
    /// The constant, and each variable with its coefficient. Other terms are left out.
    pub fn affine(&self) -> (Interval, impl Iterator<Item = (usize, Interval)>) {
        let terms = self
            .terms
            .iter()
            .filter_map(|&(coefficient, slot)| match slot {
                Slot::Variable(index) => Some((index, coefficient)),
                _ => None,
            });
        (self.constant, terms)
    }

    #[inline]
    pub fn estimate(&self, x: &[f64], results: &[f64]) -> f64 {
        (self.terms.iter()).fold(self.constant.middle(), |sum, &(coefficient, slot)| {
            let value = match slot {
                Slot::Variable(index) => x[index],
                Slot::NextState(_) => f64::NAN,
                Slot::Result(index) => results[index],
            };
            sum + value * coefficient.lo
        })
    }

    fn new(form: &Form, atoms: &HashMap<&Atom, Compiled>) -> Self {
        let mut sum = Self {
            constant: Interval::of(&form.constant),
            terms: Vec::new(),
            axes: 0,
        };
        for (atom, coefficient) in &form.terms {
            let coefficient = Interval::of(coefficient);
            match atoms[atom] {
                Compiled::Constant(value) => sum.constant = sum.constant + coefficient * value,
                Compiled::Varying(slot, axes) => {
                    sum.terms.push((coefficient, slot));
                    sum.axes |= axes;
                }
            }
        }
        sum
    }

    #[inline]
    pub fn run<T: Number>(&self, x: &[T], y: &[T], results: &[T]) -> T {
        (self.terms.iter()).fold(T::constant(self.constant), |sum, &(coefficient, slot)| {
            let value = match slot {
                Slot::Variable(index) => x[index],
                Slot::NextState(axis) => y[axis],
                Slot::Result(index) => results[index],
            };
            sum + value.times(coefficient)
        })
    }
}

impl Operation {
    fn operands(&self) -> impl Iterator<Item = &Sum> {
        let operands = match self {
            Self::Power(a, _) | Self::Call(_, a) => [Some(a), None],
            Self::Product(a, b) | Self::Min(a, b) | Self::Max(a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }

    #[inline]
    fn estimate(&self, x: &[f64], results: &[f64]) -> f64 {
        let of = |sum: &Sum| sum.estimate(x, results);
        match self {
            Self::Product(a, b) => of(a) * of(b),
            Self::Power(a, exponent) => math::power(of(a), *exponent),
            Self::Min(a, b) => of(a).min(of(b)),
            Self::Max(a, b) => of(a).max(of(b)),
            Self::Call(function, a) => function.at(of(a)),
        }
    }

    fn run<T: Number>(&self, x: &[T], y: &[T], results: &[T]) -> T {
        let of = |sum: &Sum| sum.run(x, y, results);
        match self {
            Self::Product(a, b) => of(a) * of(b),
            Self::Power(a, exponent) => of(a).power(*exponent),
            Self::Min(a, b) => -(-of(a)).max(-of(b)),
            Self::Max(a, b) => of(a).max(of(b)),
            Self::Call(function, a) => {
                let a = of(a);
                match function {
                    Function::Sqrt => a.sqrt(),
                    Function::Exp => a.exp(),
                    Function::Log => a.log(),
                    Function::Sin => a.sin(),
                    Function::Cos => a.cos(),
                    Function::Tanh => a.tanh(),
                    Function::Abs => a.abs(),
                    Function::Identity => a,
                }
            }
        }
    }
}

/// One form of the states and the next states.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    tape: Tape,
    output: Sum,
    /// The states that it reads.
    pub axes: Axes,
}

impl Program {
    pub fn new(form: &Form) -> Self {
        let (tape, mut outputs) = Tape::compile(&[form], |variable| match variable {
            Atom::State(axis) => *axis,
            _ => unreachable!("the reading by laws has no other variables"),
        });
        let output = outputs.remove(0);
        Self {
            tape,
            axes: output.axes,
            output,
        }
    }

    /// The form at the state x and the next state y.
    pub fn run<T: Number>(&self, x: &[T], y: &[T]) -> T {
        let with = |results: &mut [T]| {
            self.tape.run(x, y, results);
            self.output.run(x, y, results)
        };
        match self.tape.length() {
            0 => self.output.run(x, y, &[]),
            1..=ON_STACK => with(&mut [T::exactly(0.0); ON_STACK]),
            length => with(&mut vec![T::exactly(0.0); length]),
        }
    }
}

impl Formula for Program {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        vec![self.run(x, &[])]
    }
}
