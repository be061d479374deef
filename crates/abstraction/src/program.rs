//! Forms with their coefficients rounded outward, their constant parts worked out, and each atom
//! that they share evaluated once.

use crate::math;
use crate::model::edge_rule::{EdgeRule, Threshold};
use crate::model::{Atom, Form, Function, atoms_in_order};
use crate::numeric::{Axes, Cell, Formula, Interval, Number, Patches};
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
    Test(Sum, Option<Verdicts>),
    Select(Sum, Sum, Sum),
}

/// What the edge rule says of the test of one state.
#[derive(Clone, Debug)]
struct Verdicts {
    variable: usize,
    /// The cells on which it is false, and those on which it is true.
    spans: [Option<Interval>; 2],
}

impl Verdicts {
    fn new(form: &Form, rule: EdgeRule<'_>, number: impl Fn(&Atom) -> usize) -> Option<Self> {
        let threshold = Threshold::of(form)?;
        let all = rule.grid.axes()[threshold.axis].edges();
        let spans = rule.verdicts(&threshold).map(|edges| match &all[edges] {
            [first, .., last] => Some(Interval::of(first).hull(Interval::of(last))),
            _ => None,
        });
        Some(Self {
            variable: number(&Atom::State(threshold.axis)),
            spans,
        })
    }

    fn on<T: Number>(&self, x: &[T]) -> Option<bool> {
        let side = x[self.variable].value();
        let covers = |span: &Option<Interval>| span.is_some_and(|span| span.hull(side) == span);
        self.spans
            .iter()
            .position(covers)
            .map(|verdict| verdict == 1)
    }
}

/// The value of a condition, unless it is open. Rounding moves it only a little from 0 or 1.
pub(crate) fn truth(condition: Interval) -> Option<bool> {
    (condition.lo > 0.5 || condition.hi < 0.5).then_some(condition.lo > 0.5)
}

/// What an atom has been compiled to.
#[derive(Clone, Copy)]
enum Compiled {
    Constant(Interval),
    Varying(Slot, Axes),
}

impl Tape {
    /// The tape, and a sum for each form. `number` gives each variable other than a next state its place.
    pub fn compile(
        forms: &[&Form],
        rule: Option<EdgeRule<'_>>,
        number: impl Fn(&Atom) -> usize,
    ) -> (Self, Vec<Sum>) {
        let mut tape = Self(Vec::new());
        let mut atoms = HashMap::new();
        for atom in atoms_in_order(forms.iter().copied(), |_| false) {
            let sum = |form: &Form| Sum::new(form, &atoms);
            let compiled = match atom {
                Atom::Pi => Compiled::Constant(Interval::near(std::f64::consts::PI)),
                Atom::NextState(axis) => Compiled::Varying(Slot::NextState(*axis), 0),
                Atom::State(_) | Atom::Draw(_) | Atom::Disturbance(_) => {
                    Compiled::Varying(Slot::Variable(number(atom)), 1 << number(atom))
                }
                Atom::Product(a, b) => tape.push(Operation::Product(sum(a), sum(b))),
                Atom::Power(a, exponent) => tape.push(Operation::Power(sum(a), *exponent)),
                Atom::Min(a, b) => tape.push(Operation::Min(sum(a), sum(b))),
                Atom::Max(a, b) => tape.push(Operation::Max(sum(a), sum(b))),
                Atom::Call(function, a) => tape.push(Operation::Call(*function, sum(a))),
                Atom::Test(a) => tape.push(Operation::Test(
                    sum(a),
                    rule.and_then(|rule| Verdicts::new(a, rule, &number)),
                )),
                Atom::Select(condition, a, b) => {
                    tape.push(Operation::Select(sum(condition), sum(a), sum(b)))
                }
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
            return Compiled::Constant(operation.run(&[], &[], &[], None));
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
            results[index] = operation.run(x, y, results, None);
        }
    }

    /// Whether any result rests on a test.
    pub fn has_tests(&self) -> bool {
        self.0
            .iter()
            .any(|operation| matches!(operation, Operation::Test(..) | Operation::Select(..)))
    }

    /// Fills in the results on a part of a box, with each test judged as on the whole of it.
    /// `whole` has the results there, or nothing if there are no tests.
    pub fn run_within<T: Number>(&self, x: &[T], whole: &[Interval], results: &mut [T]) {
        for (index, operation) in self.0.iter().enumerate() {
            results[index] = operation.run(x, &[], results, whole.get(index));
        }
    }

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
            Self::Power(a, _) | Self::Call(_, a) | Self::Test(a, _) => [Some(a), None, None],
            Self::Product(a, b) | Self::Min(a, b) | Self::Max(a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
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
            Self::Test(a, _) => f64::from(of(a) > 0.0),
            Self::Select(condition, a, b) => of(if of(condition) > 0.5 { a } else { b }),
        }
    }

    /// `whole` is this operation's result on a larger box, on which tests are to be judged.
    fn run<T: Number>(&self, x: &[T], y: &[T], results: &[T], whole: Option<&Interval>) -> T {
        let of = |sum: &Sum| sum.run(x, y, results);
        match self {
            Self::Test(a, verdicts) => T::constant(whole.copied().unwrap_or_else(|| {
                let by_value = || {
                    Some(of(a).value())
                        .filter(|a| a.lo > 0.0 || a.hi <= 0.0)
                        .map(|a| a.lo > 0.0)
                };
                let verdict = verdicts
                    .as_ref()
                    .and_then(|verdicts| verdicts.on(x))
                    .or_else(by_value);
                verdict.map_or(Interval::UNIT, |holds| Interval::point(holds.into()))
            })),
            Self::Select(condition, a, b) => match truth(of(condition).value()) {
                Some(holds) => of(if holds { a } else { b }),
                None => T::constant(
                    whole
                        .copied()
                        .unwrap_or_else(|| of(a).value().hull(of(b).value())),
                ),
            },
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
                    Function::Atan => a.atan(),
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
        Self::with_rule(form, None)
    }

    pub fn with_rule(form: &Form, rule: Option<EdgeRule<'_>>) -> Self {
        let (tape, mut outputs) = Tape::compile(&[form], rule, |variable| match variable {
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

    /// The form's patch on a cell, on the whole of which its tests are judged.
    pub fn patches(&self, cell: &Cell) -> Patches {
        if !self.tape.has_tests() {
            return Patches::of(self, cell, self.axes);
        }
        let mut whole = vec![Interval::ZERO; self.tape.length()];
        self.tape.run(&cell.spans, &[], &mut whole);
        Patches::of(
            &Judged {
                program: self,
                whole,
            },
            cell,
            self.axes,
        )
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

/// A program, with its results on a whole cell.
struct Judged<'a> {
    program: &'a Program,
    whole: Vec<Interval>,
}

impl Formula for Judged<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let mut results = vec![T::exactly(0.0); self.whole.len()];
        self.program.tape.run_within(x, &self.whole, &mut results);
        vec![self.program.output.run(x, &[], &results)]
    }
}
