//! What names stand for while one step is built, and the evaluation of definitions on demand.

use super::algebra::Algebra;
use super::expression::{Expression, Mention, Typed, Uses};
use super::range::bits;
use super::source::Source;
use super::value::{Gaussian, Value};
use super::{Atom, Decimal, Form, Function, Law};
use crate::error::Error;
use crate::limits;
use std::collections::BTreeMap;

/// The two meanings of noise, from section T1 of the certificate format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Noise is a law, or a sum of Gaussian names.
    Laws,
    /// Each draw is a variable, so every value is a form.
    Draws,
}

/// The rationals that are put in.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub source: &'a Source,
    /// The value from each `[[action]]` block.
    pub action: &'a [&'a Decimal],
    /// The value of each mode.
    pub setting: &'a [&'a Decimal],
}

/// The value that each `choice` takes, by their numbers.
pub type Picks = BTreeMap<usize, usize>;

/// One way through the tests that `if` needs.
#[derive(Default)]
pub struct Answers {
    /// The answers to the first tests. Any later test is taken to be true.
    pub script: Vec<bool>,
    /// Each test so far, and its place among them.
    pub asked: BTreeMap<Form, usize>,
}

pub struct Scope<'a> {
    pub given: Given<'a>,
    pub reading: Reading,
    pub picks: Picks,
    /// Without answers, a test stays in its form.
    pub answers: Option<Answers>,
    /// The law of each draw that has become a variable.
    pub laws: BTreeMap<usize, Law>,
    definitions: BTreeMap<usize, Value>,
    /// The one use of each definition whose value is a law.
    spent: BTreeMap<usize, Mention>,
    /// The number of the next Gaussian name to be made from a `normal` law.
    next_name: usize,
    pub in_definition: bool,
    pub in_mixture: bool,
}

/// Why an evaluation broke off.
pub enum Stop {
    /// It needs the definitions that this branch mentions.
    Needs(usize),
    Fault(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl Scope<'_> {
    /// A single normal law as a Gaussian name of its own. Any other law stays as it is.
    pub fn named(&mut self, law: Law) -> Value {
        let Some(normal) = law.as_normal() else {
            return Value::Law(law);
        };
        self.next_name += 1;
        Value::Gaussian(Gaussian {
            mean: normal.location.clone(),
            factors: BTreeMap::from([(self.next_name - 1, normal.scale.clone())]),
        })
    }
}

impl Algebra<'_> {
    /// A scope in which nothing is evaluated yet.
    pub fn scope<'s>(&mut self, given: Given<'s>, reading: Reading) -> Scope<'s> {
        self.prover.start_afresh();
        Scope {
            given,
            reading,
            picks: Picks::new(),
            answers: None,
            laws: BTreeMap::new(),
            definitions: BTreeMap::new(),
            spent: BTreeMap::new(),
            next_name: given.source.covariance.count(),
            in_definition: false,
            in_mixture: false,
        }
    }

    pub fn value(&mut self, typed: &Typed, scope: &mut Scope<'_>) -> Result<Value, Error> {
        self.part(typed, &typed.expression, scope)
    }

    /// Evaluates an expression that must come to a form.
    pub fn form(&mut self, typed: &Typed, scope: &mut Scope<'_>) -> Result<Form, Error> {
        let value = self.value(typed, scope)?;
        self.plain(value, typed.expression.offset)
    }

    /// Evaluates a part of an expression. When it meets a definition that has no value yet, it
    /// evaluates that first and starts again, so a long chain of them needs no deep recursion.
    pub fn part(
        &mut self,
        whole: &Typed,
        part: &Expression,
        scope: &mut Scope<'_>,
    ) -> Result<Value, Error> {
        let definitions = &scope.given.source.definitions;
        let mut pending: Vec<usize> = Vec::new();
        loop {
            while pending
                .pop_if(|index| scope.definitions.contains_key(index))
                .is_some()
            {}
            let current = pending.last().copied();
            let typed = current.map_or(whole, |index| definitions.typed(index));
            let expression = current.map_or(part, |_| &typed.expression);
            (scope.in_definition, scope.in_mixture) = (current.is_some(), false);
            match (self.evaluate(expression, scope), current) {
                (Ok(value), None) => return Ok(value),
                (Ok(value), Some(index)) => {
                    let value = self.defined(value)?;
                    scope.definitions.insert(index, value);
                }
                (Err(Stop::Needs(branch)), _) => {
                    let needed = typed
                        .mentions
                        .iter()
                        .filter(|mention| mention.branch == branch);
                    pending.extend(needed.rev().map(|mention| mention.definition));
                }
                (Err(Stop::Fault(error)), _) => return Err(error),
            }
        }
    }

    fn defined(&mut self, value: Value) -> Result<Value, Error> {
        Ok(match value {
            Value::Form(form) => Value::Form(self.kept(form)?),
            Value::Gaussian(Gaussian { mean, factors }) => Value::Gaussian(Gaussian {
                mean: self.kept(mean)?,
                factors,
            }),
            law => law,
        })
    }

    /// A form as a definition keeps it. A part that is large becomes one atom, or a chain would grow
    /// and grow. A term that may be a table draw stays where it is.
    fn kept(&mut self, form: Form) -> Result<Form, Error> {
        self.store(1 + form.size().atoms)?;
        let (mut plain, mut bent, mut added) =
            (Form::from(form.constant), Form::default(), Form::default());
        for (atom, coefficient) in form.terms {
            let part = match &atom {
                _ if !atom.holds().draw => &mut plain,
                Atom::Draw(_) => &mut added,
                Atom::Product(a, b) if a.is_constant() || b.is_constant() => &mut added,
                _ => &mut bent,
            };
            part.terms.insert(atom, coefficient);
        }
        Ok(folded(plain).plus(&folded(bent)).plus(&added).sealed())
    }

    pub fn mention(&mut self, mention: Mention, scope: &mut Scope<'_>) -> Result<Value, Stop> {
        let (definitions, index) = (&scope.given.source.definitions, mention.definition);
        let name = definitions.name(index);
        self.offset = mention.offset;
        if scope.in_mixture
            && scope.reading == Reading::Draws
            && definitions.uses(index).any(Uses::DRAW)
        {
            let error = self.error(format!("`mixture` cannot use `{name}`, which holds a draw"));
            return Err(error
                .with_help("type the laws inside the `mixture` itself")
                .into());
        }
        match scope.definitions.get(&index) {
            None => Err(Stop::Needs(mention.branch)),
            Some(Value::Law(_)) if *scope.spent.entry(index).or_insert(mention) != mention => {
                Err(self
                    .misuse(&format!(
                        "the draw in `{name}` is used twice, and is not normal"
                    ))
                    .into())
            }
            Some(value) => Ok(value.clone()),
        }
    }
}

fn folded(part: Form) -> Form {
    let longest = part
        .terms
        .values()
        .map(bits)
        .fold(bits(&part.constant), u32::max);
    let is_long = !part.terms.is_empty() && longest > limits::DEFINED_BITS;
    match is_long || part.terms.len() > limits::DEFINED_TERMS {
        true => Atom::Call(Function::Identity, part.into()).into(),
        false => part,
    }
}
