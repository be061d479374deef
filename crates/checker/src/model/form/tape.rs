//! A tape lists the atoms of some forms, each once and after its arguments. Running down it evaluates
//! them all, however much they share.

use super::atom::{Atom, AtomId, Atoms, Form, Variable};
use super::exact_range::{End, ExactRange, Extent};
use super::operation::{Operation, Truth};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::Lane;
use crate::arithmetic::patch::Patch;
use crate::arithmetic::rounding::Rounding;
use crate::arithmetic::uses::Uses;
use crate::file::decimal::enclose;
use dashu_ratio::RBig;
use std::collections::BTreeMap;
use std::f64::consts::PI;

#[derive(Debug, PartialEq)]
struct Number {
    exact: RBig,
    enclosure: Interval,
}

impl Number {
    fn new(x: &RBig) -> Self {
        Self {
            exact: x.clone(),
            enclosure: enclose(x),
        }
    }
}

#[derive(Debug, PartialEq)]
struct Term {
    coefficient: Number,
    /// The line of the tape that has its atom.
    line: usize,
}

/// A form.
#[derive(Debug, PartialEq)]
struct Sum {
    constant: Number,
    terms: Vec<Term>,
    uses: Uses,
}

impl Sum {
    /// Most forms of a law are rationals, so that case costs no call.
    #[inline(always)]
    fn jet(&self, lines: &[Jet], rounding: Rounding) -> Jet {
        let constant = Jet::constant(self.constant.enclosure);
        if self.terms.is_empty() {
            return constant;
        }
        self.add_terms(constant, lines, rounding)
    }

    fn add_terms(&self, mut sum: Jet, lines: &[Jet], rounding: Rounding) -> Jet {
        for term in &self.terms {
            sum = sum + rounding.term(term.coefficient.enclosure, lines[term.line]);
        }
        sum
    }

    fn range(&self, lines: &[ExactRange]) -> ExactRange {
        let mut sum = ExactRange::point(self.constant.exact.clone());
        for term in &self.terms {
            sum = (sum + lines[term.line].scaled(&term.coefficient.exact)).shortened();
        }
        sum
    }
}

/// An atom.
#[derive(Debug, PartialEq)]
enum Instruction {
    /// The variable with this number.
    Variable(usize),
    Pi,
    Call(Operation, Vec<Sum>),
}

impl Instruction {
    fn uses(&self) -> Uses {
        match self {
            Self::Variable(number) => Uses::only(*number),
            Self::Pi => Uses::NONE,
            Self::Call(_, arguments) => arguments.iter().fold(Uses::NONE, |all, a| all | a.uses),
        }
    }

    #[inline]
    fn jet(&self, earlier: &[Jet], rounding: Rounding, at: impl Fn(usize) -> Jet) -> Jet {
        match self {
            Self::Variable(number) => at(*number),
            Self::Pi => Jet::constant(Interval::PI),
            Self::Call(operation, arguments) => {
                operation.jet(|k| arguments[k].jet(earlier, rounding))
            }
        }
    }

    fn range(&self, earlier: &[ExactRange], variables: &[Extent]) -> ExactRange {
        match self {
            Self::Variable(number) => variables[*number].range.clone(),
            // The nearest double lies below pi.
            Self::Pi => Interval {
                lo: PI,
                ..Interval::PI
            }
            .into(),
            Self::Call(operation, arguments) => {
                operation.range(|k| arguments[k].range(earlier)).shortened()
            }
        }
    }
}

#[derive(Debug, PartialEq)]
struct Line {
    instruction: Instruction,
    uses: Uses,
}

impl Line {
    fn arguments_of(&self, operation: Operation) -> Option<&[Sum]> {
        match &self.instruction {
            Instruction::Call(called, arguments) if *called == operation => Some(arguments),
            _ => None,
        }
    }
}

/// For each line, an interval that stands for it as a constant, if there is one.
type Constants = Vec<Option<Interval>>;

/// Some forms, its *outputs*, ready to be evaluated. Two tapes are equal only if their forms are.
#[derive(Debug, PartialEq)]
pub struct Tape {
    lines: Vec<Line>,
    /// The values of the lines that use no variable.
    constants: Constants,
    outputs: Vec<Sum>,
    /// For the limit on the size of the kernels.
    size: usize,
}

/// The jets of a tape's lines on one lane.
pub struct Run<'a> {
    tape: &'a Tape,
    lines: Vec<Jet>,
    rounding: Rounding,
}

impl Run<'_> {
    #[inline(always)]
    pub fn output(&self, output: usize) -> Jet {
        self.tape.outputs[output].jet(&self.lines, self.rounding)
    }
}

impl Tape {
    /// The tape's variables are numbered as in `variables`, which must have all that the forms use.
    pub fn new(atoms: &Atoms, forms: &[&Form], variables: &[Variable]) -> Self {
        let mut tape = Self {
            lines: Vec::new(),
            constants: Vec::new(),
            outputs: Vec::new(),
            size: forms.iter().filter(|form| !form.is_zero()).count(),
        };
        let mut line_of = BTreeMap::new();
        // Right for the lines that use no variable, which read only others of their kind.
        let mut jets = Vec::new();
        for atom in atoms.within(forms.iter().copied()) {
            let instruction = match &atoms[atom] {
                Atom::Variable(variable) => {
                    let number = variables.iter().position(|listed| listed == variable);
                    Instruction::Variable(number.expect("every variable of a form is listed"))
                }
                Atom::Pi => Instruction::Pi,
                Atom::Call(operation, arguments) => {
                    let sums = arguments.iter().map(|form| tape.sum(form, &line_of));
                    Instruction::Call(*operation, sums.collect())
                }
            };
            let uses = instruction.uses();
            let constant = (uses.is_empty()).then(|| {
                instruction
                    .jet(&jets, Rounding::Sharp, |_| Jet::WHOLE)
                    .value
            });
            jets.push(constant.map_or(Jet::WHOLE, Jet::constant));
            line_of.insert(atom, tape.lines.len());
            tape.lines.push(Line { instruction, uses });
            tape.constants.push(constant);
        }
        tape.outputs = forms.iter().map(|form| tape.sum(form, &line_of)).collect();
        tape
    }

    fn sum(&mut self, form: &Form, line_of: &BTreeMap<AtomId, usize>) -> Sum {
        self.size += form.size();
        let mut sum = Sum {
            constant: Number::new(&form.constant),
            terms: Vec::with_capacity(form.terms.len()),
            uses: Uses::NONE,
        };
        for (atom, coefficient) in &form.terms {
            let line = line_of[atom];
            let coefficient = Number::new(coefficient);
            sum.terms.push(Term { coefficient, line });
            sum.uses = sum.uses | self.lines[line].uses;
        }
        sum
    }

    /// Its forms that are not 0, their terms, and the words of their rationals.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn uses_of(&self, output: usize) -> Uses {
        self.outputs[output].uses
    }

    pub fn uses(&self) -> Uses {
        self.outputs
            .iter()
            .fold(Uses::NONE, |all, sum| all | sum.uses)
    }

    /// An output's value, if it is a rational.
    pub fn rational(&self, output: usize) -> Option<&RBig> {
        let sum = &self.outputs[output];
        sum.terms.is_empty().then_some(&sum.constant.exact)
    }

    /// Evaluates every line, given each variable's jet by its number.
    pub fn run(&self, at: impl Fn(usize) -> Jet) -> Run<'_> {
        self.run_rounded(Rounding::Sharp, at)
    }

    pub fn run_rounded(&self, rounding: Rounding, at: impl Fn(usize) -> Jet) -> Run<'_> {
        self.run_with(&self.constants, rounding, at)
    }

    fn run_with(
        &self,
        constants: &Constants,
        rounding: Rounding,
        at: impl Fn(usize) -> Jet,
    ) -> Run<'_> {
        let mut lines = Vec::with_capacity(self.lines.len());
        for (line, constant) in self.lines.iter().zip(constants) {
            lines.push(match constant {
                Some(value) => Jet::constant(*value),
                None => line.instruction.jet(&lines, rounding, &at),
            });
        }
        Run {
            tape: self,
            lines,
            rounding,
        }
    }

    /// The patch of each output, on a frame whose axes are the variables.
    pub fn patches(&self, frame: &Frame) -> Vec<Patch> {
        let runs = frame.per_lane();
        let patch = |output| {
            frame.patch(self.uses_of(output), |lane| {
                let run = runs.get(lane, || self.run(frame.at(lane, &[])));
                run.output(output)
            })
        };
        (0..self.outputs.len()).map(patch).collect()
    }

    /// The patch of the first output, with its tests decided exactly. `variables` is the frame's box.
    pub fn patch_on(&self, frame: &Frame, variables: &[Extent]) -> Patch {
        let is_test = |line: &Line| line.arguments_of(Operation::Test).is_some();
        let decided = (self.lines.iter().any(is_test)).then(|| self.decide(frame, variables));
        let constants = decided.as_ref().unwrap_or(&self.constants);
        frame.patch(self.uses_of(0), |lane| {
            self.run_with(constants, frame.rounding, frame.at(lane, &[]))
                .output(0)
        })
    }

    /// On a box, each test is a constant, and so is each `select` whose condition is open. An interval
    /// may stand as a constant for a number that varies (section 4.2).
    fn decide(&self, frame: &Frame, variables: &[Extent]) -> Constants {
        let mut constants = self.constants.clone();
        let ranges = self.line_ranges(variables);
        for (number, line) in self.lines.iter().enumerate() {
            if line.arguments_of(Operation::Test).is_some() {
                constants[number] = Some(ranges[number].enclosure());
            }
        }
        let jets = self
            .run_with(&constants, frame.rounding, frame.at(Lane::Value, &[]))
            .lines;
        for (number, line) in self.lines.iter().enumerate() {
            if let Some([condition, ..]) = line.arguments_of(Operation::Select)
                && Truth::of(condition.jet(&jets, Rounding::Sharp).value) == Truth::Open
            {
                constants[number] = Some(jets[number].value);
            }
        }
        constants
    }

    /// The exact range of each output, when each variable lies in its extent.
    pub fn ranges(&self, variables: &[Extent]) -> Vec<ExactRange> {
        let lines = self.line_ranges(variables);
        self.outputs.iter().map(|sum| sum.range(&lines)).collect()
    }

    fn line_ranges(&self, variables: &[Extent]) -> Vec<ExactRange> {
        let mut lines = Vec::with_capacity(self.lines.len());
        for line in &self.lines {
            lines.push(match line.arguments_of(Operation::Test) {
                Some([tested]) if self.by_edge_rule(tested, &lines, variables) => {
                    Interval::ONE.into()
                }
                _ => line.instruction.range(&lines, variables),
            });
        }
        lines
    }

    /// Whether a form is `k x + c`, and is positive but at an end of x that may be ignored.
    fn by_edge_rule(&self, form: &Sum, lines: &[ExactRange], variables: &[Extent]) -> bool {
        let [term] = &form.terms[..] else {
            return false;
        };
        let Instruction::Variable(x) = self.lines[term.line].instruction else {
            return false;
        };
        let ignores_least_end = if term.coefficient.exact > RBig::ZERO {
            variables[x].without_low
        } else {
            variables[x].without_high
        };
        ignores_least_end && form.range(lines).lo == End::ZERO
    }

    /// What is known of the first output, a condition, on a box. Doubles decide most boxes, and faster.
    pub fn truth(&self, variables: &[Extent]) -> Truth {
        let rounded = self.run(|x| Jet::constant(variables[x].range.enclosure()));
        match Truth::of(rounded.output(0).value) {
            Truth::Open => Truth::of(self.ranges(variables)[0].enclosure()),
            decided => decided,
        }
    }
}
