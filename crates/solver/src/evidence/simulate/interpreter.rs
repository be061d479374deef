//! A model's expressions as they are typed, in plain floats.
//!
//! This uses neither reading of the noise, so it is a test of both.

use super::Random;
use entrocert_abstraction::internal::{
    Callee, Comparison, Expression, Family, Function, Node, Operator, Source, Symbol, Typed,
    nearest, power,
};
use rand::RngExt;

/// Numbers this close count as equal, relative to their size, since rounding may have parted them.
pub const BLUR: f64 = 64.0 * f64::EPSILON;

/// Some expressions, with the definitions that they need.
pub struct Interpreter {
    /// For each Gaussian name, its factor of each independent standard normal draw.
    gaussians: Vec<Vec<(usize, f64)>>,
    /// In an order in which each can be evaluated.
    definitions: Vec<(usize, Term)>,
    outputs: Vec<Term>,
}

/// What the names stand for.
#[derive(Clone, Copy, Default)]
pub struct Given<'a> {
    pub states: &'a [f64],
    pub modes: &'a [f64],
    pub action: &'a [f64],
    pub disturbances: &'a [f64],
}

/// Room for the values of definitions and Gaussian names.
pub struct Scratch {
    defined: Vec<f64>,
    gaussians: Vec<f64>,
}

impl Scratch {
    pub fn new(source: &Source) -> Self {
        Self {
            defined: vec![0.0; source.definitions.count()],
            gaussians: vec![0.0; source.covariance.count()],
        }
    }
}

/// A condition has the value 1 or 0.
enum Term {
    Number(f64),
    State(usize),
    Mode(usize),
    Input(usize),
    Disturbance(usize),
    Gaussian(usize),
    Defined(usize),
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Compare(Box<Term>, Vec<(Comparison, Term)>),
    Function(Function, Box<Term>),
    Law(Family, Vec<Term>),
    /// `choice` or `mixture`: each weight, with its value.
    Pick(Vec<(Term, Term)>),
    Other(Callee, Vec<Term>),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
}

impl Interpreter {
    pub fn new<'a>(source: &'a Source, typed: impl IntoIterator<Item = &'a Typed>) -> Self {
        let typed: Vec<&Typed> = typed.into_iter().collect();
        let mut uses_gaussians = false;
        let mut compile = |typed: &Typed| Term::new(&typed.expression, &mut uses_gaussians);
        let needed = source
            .definitions
            .needed_by(typed.iter().copied())
            .into_iter();
        let definitions = needed
            .map(|index| (index, compile(source.definitions.typed(index))))
            .collect();
        let outputs = typed.into_iter().map(compile).collect();
        let factors = |name| {
            let parts = source.covariance.sources(name);
            parts
                .map(|part| {
                    (
                        part.number,
                        nearest(part.factor) * nearest(part.variance).sqrt(),
                    )
                })
                .collect()
        };
        let names = if uses_gaussians {
            source.covariance.count()
        } else {
            0
        };
        Self {
            gaussians: (0..names).map(factors).collect(),
            definitions,
            outputs,
        }
    }

    /// Makes each draw once, and gives the value of each expression to `output`, with its place.
    pub fn run(
        &self,
        given: Given<'_>,
        scratch: &mut Scratch,
        random: &mut Random,
        mut output: impl FnMut(usize, f64),
    ) {
        let names = &mut scratch.gaussians[..self.gaussians.len()];
        names.fill_with(|| Family::Normal.sample(&[0.0, 1.0], &mut || share(random)));
        // A name uses only the draws up to its own, so the last can be overwritten first.
        for (name, factors) in self.gaussians.iter().enumerate().rev() {
            names[name] = factors
                .iter()
                .map(|&(draw, factor)| factor * names[draw])
                .sum();
        }
        // One that no branch needs may have no value, but then nothing reads it.
        for (index, term) in &self.definitions {
            scratch.defined[*index] = term.at(&given, scratch, random);
        }
        for (place, term) in self.outputs.iter().enumerate() {
            output(place, term.at(&given, scratch, random));
        }
    }

    /// The sum of the expressions, which is the value of the only one, or 0 if there is none.
    pub fn value(&self, given: Given<'_>, scratch: &mut Scratch, random: &mut Random) -> f64 {
        let mut sum = 0.0;
        self.run(given, scratch, random, |_, value| sum += value);
        sum
    }
}

fn share(random: &mut Random) -> f64 {
    random.random::<f64>().max(f64::EPSILON / 2.0)
}

fn holds(a: f64, comparison: Comparison, b: f64) -> bool {
    let tie = (a - b).abs() <= BLUR * a.abs().min(b.abs());
    match comparison {
        Comparison::Less => a < b && !tie,
        Comparison::AtMost => a < b || tie,
        Comparison::Greater => a > b && !tie,
        Comparison::AtLeast => a > b || tie,
        Comparison::Equal => tie,
    }
}

fn operate(a: f64, operator: Operator, b: f64) -> f64 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Power if f64::from(b as i32) == b => power(a, b as i32),
        Operator::Power => pxfm::f_pow(a, b),
    }
}

impl Term {
    fn new(expression: &Expression, uses_gaussians: &mut bool) -> Self {
        let mut parts: Vec<Self> = expression
            .parts()
            .into_iter()
            .map(|part| Self::new(part, uses_gaussians))
            .collect();
        let mut first = || Box::new(parts.remove(0));
        match &expression.node {
            Node::Symbol(symbol) => match *symbol {
                Symbol::Number(ref value) => Self::Number(nearest(value)),
                Symbol::Pi => Self::Number(std::f64::consts::PI),
                Symbol::State(axis) => Self::State(axis),
                Symbol::Mode(mode) => Self::Mode(mode),
                Symbol::Input(block) => Self::Input(block),
                Symbol::Disturbance(number) => Self::Disturbance(number),
                Symbol::Definition(index) => Self::Defined(index),
                Symbol::Gaussian(name) => {
                    *uses_gaussians = true;
                    Self::Gaussian(name)
                }
                Symbol::NextState(_) => unreachable!("a `density` is drawn from its form"),
            },
            Node::Mention(mention) => Self::Defined(mention.definition),
            Node::Negate(_) => match *first() {
                Self::Number(value) => Self::Number(-value),
                inner => Self::Chain(
                    Box::new(Self::Number(0.0)),
                    vec![(Operator::Subtract, inner)],
                ),
            },
            Node::Chain(_, links) => Self::Chain(
                first(),
                links.iter().map(|link| link.0).zip(parts).collect(),
            ),
            Node::Compare(_, links) => Self::Compare(
                first(),
                links.iter().map(|link| link.0).zip(parts).collect(),
            ),
            Node::Call(callee, _) | Node::Draw(_, callee, _) => match *callee {
                Callee::Function(function) => Self::Function(function, first()),
                Callee::Law(family) => Self::Law(family, parts),
                Callee::Mixture => {
                    let mut parts = parts.into_iter();
                    Self::Pick(std::iter::from_fn(|| parts.next().zip(parts.next())).collect())
                }
                other => Self::Other(other, parts),
            },
            Node::Choice(choice) => {
                let values = parts.split_off(choice.weights.len());
                Self::Pick(parts.into_iter().zip(values).collect())
            }
            Node::If(_) => Self::Other(Callee::If, parts),
            Node::Not(_) => Self::Not(first()),
            Node::All(_) => Self::All(parts),
            Node::Any(_) => Self::Any(parts),
        }
    }

    #[inline]
    fn at(&self, given: &Given<'_>, scratch: &Scratch, random: &mut Random) -> f64 {
        match *self {
            Self::Number(value) => value,
            Self::State(axis) => given.states[axis],
            Self::Defined(index) => scratch.defined[index],
            _ => self.compound(given, scratch, random),
        }
    }

    fn compound(&self, given: &Given<'_>, scratch: &Scratch, random: &mut Random) -> f64 {
        let mut of = |term: &Self| term.at(given, scratch, random);
        match self {
            Self::Number(_) | Self::State(_) | Self::Defined(_) => of(self),
            Self::Mode(mode) => given.modes[*mode],
            Self::Input(block) => given.action[*block],
            Self::Disturbance(number) => given.disturbances[*number],
            Self::Gaussian(name) => scratch.gaussians[*name],
            Self::Chain(first, links) => links.iter().fold(of(first), |left, (operator, right)| {
                operate(left, *operator, of(right))
            }),
            Self::Compare(first, links) => {
                let last = links
                    .iter()
                    .try_fold(of(first), |left, (comparison, right)| {
                        Some(of(right)).filter(|&right| holds(left, *comparison, right))
                    });
                last.is_some().into()
            }
            Self::Function(function, argument) => function.at(of(argument)),
            Self::Law(family, arguments) => {
                let mut values = [0.0; Family::MOST_ARGUMENTS];
                values
                    .iter_mut()
                    .zip(arguments)
                    .for_each(|(value, argument)| *value = of(argument));
                family.sample(&values, &mut || share(random))
            }
            Self::Pick(options) => {
                let (mut rest, mut picked) = (share(random), &options[0].1);
                for (weight, value) in options {
                    let weight = weight.at(given, scratch, random);
                    if weight > 0.0 && rest >= 0.0 {
                        picked = value;
                    }
                    rest -= weight;
                }
                picked.at(given, scratch, random)
            }
            Self::Other(callee, parts) => match (callee, of(&parts[0])) {
                (Callee::Min, a) => a.min(of(&parts[1])),
                (Callee::Max, a) => a.max(of(&parts[1])),
                (Callee::Clamp, x) => x.max(of(&parts[1])).min(of(&parts[2])),
                (Callee::Tan, x) => pxfm::f_tan(x),
                (Callee::Sign, x) => f64::from(x > 0.0) - f64::from(x < 0.0),
                (Callee::If, condition) => of(&parts[if condition > 0.0 { 1 } else { 2 }]),
                _ => unreachable!("the other callees have terms of their own"),
            },
            Self::Not(inner) => 1.0 - of(inner),
            Self::All(parts) => parts.iter().all(|part| of(part) > 0.0).into(),
            Self::Any(parts) => parts.iter().any(|part| of(part) > 0.0).into(),
        }
    }
}
