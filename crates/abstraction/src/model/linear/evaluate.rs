//! From expressions to polynomials and polytopes, or to the term that keeps them from being one.

use super::exact::{Exact, Polynomial, Product};
use super::{Clamp, End, Variable};
use crate::error::Error;
use crate::limits;
use crate::model::expression::{Comparison, Expression, Node, Operator, Typed};
use crate::model::families::Family;
use crate::model::names::{Callee, Symbol, callees};
use crate::model::range::is_too_long;
use crate::model::source::Source;
use crate::model::{Function, nearest};
use rug::Rational;
use rug::ops::Pow;
use std::collections::BTreeMap;

/// The complaint about something valid that this method cannot take.
pub fn misfit(text: &str, offset: usize, what: &str) -> Error {
    Error::at(
        text,
        offset,
        format!("the method `linear` cannot take {what}"),
    )
    .with_help("the method `tight` can, for a few states that each have `cells`")
}

/// That a form is below 0, or at most 0.
#[derive(Clone, Debug)]
pub struct HalfSpace {
    pub form: Exact,
    pub is_strict: bool,
}

/// A term that is valid, but not affine. It matters only if something uses its value.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub offset: usize,
    pub what: String,
}

type Polytope = Result<Vec<HalfSpace>, Obstacle>;

#[derive(Clone)]
struct Condition {
    /// Its value, if that is a constant.
    truth: Option<bool>,
    holds: Polytope,
    fails: Polytope,
}

#[derive(Clone)]
enum Value {
    Number(Polynomial),
    Condition(Condition),
    Other(Obstacle),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExactClamp {
    pub argument: Exact,
    pub end: End,
    pub limit: Rational,
}

/// Evaluates the expressions of the start, or those of a step.
pub struct Evaluator<'a> {
    text: &'a str,
    source: &'a Source,
    definitions: BTreeMap<usize, Result<Value, Error>>,
    /// The variable of each draw that has been met, by the draw's number in the text.
    draws: BTreeMap<usize, usize>,
    /// Each uses only those before it, and no two are equal.
    pub clamps: Vec<ExactClamp>,
    places: BTreeMap<ExactClamp, usize>,
    /// The coefficients that have been copied or kept, which bounds both time and memory.
    work: usize,
}

impl ExactClamp {
    pub fn rounded(&self) -> Clamp {
        Clamp {
            argument: self.argument.rounded(),
            end: self.end,
            limit: nearest(&self.limit),
        }
    }
}

impl Obstacle {
    fn at(offset: usize, what: impl Into<String>) -> Self {
        let what = what.into();
        Self { offset, what }
    }
}

impl Condition {
    fn not(self) -> Self {
        Self {
            truth: self.truth.map(|truth| !truth),
            holds: self.fails,
            fails: self.holds,
        }
    }

    fn and(self, other: Self, offset: usize) -> Self {
        let truth = match (self.truth, other.truth) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (Some(true), truth) => truth,
            _ => None,
        };
        let holds = self.holds.and_then(|mut faces| {
            faces.extend(other.holds?);
            Ok(faces)
        });
        let what = "this condition: the states that are allowed must form a polytope, and here they form a union";
        let fails = Err(Obstacle::at(offset, what));
        Self {
            truth,
            holds,
            fails,
        }
    }

    fn blocked(obstacle: Obstacle) -> Self {
        Self {
            truth: None,
            holds: Err(obstacle.clone()),
            fails: Err(obstacle),
        }
    }
}

impl Value {
    fn of(form: impl Into<Exact>) -> Self {
        Self::Number(form.into().into())
    }

    fn other(offset: usize, what: impl Into<String>) -> Self {
        Self::Other(Obstacle::at(offset, what))
    }

    fn as_constant(&self) -> Option<&Rational> {
        match self {
            Self::Number(number) => number.as_constant(),
            _ => None,
        }
    }

    fn polynomial(self) -> Result<Polynomial, Obstacle> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Other(obstacle) => Err(obstacle),
            Self::Condition(_) => unreachable!("the source has no condition in a number's place"),
        }
    }

    fn affine(self) -> Result<Exact, Obstacle> {
        let Polynomial { affine, products } = self.polynomial()?;
        match products.first() {
            None => Ok(affine),
            Some(product) => Err(Obstacle::at(
                product.offset,
                "a product of two terms that both vary",
            )),
        }
    }

    fn condition(self) -> Condition {
        match self {
            Self::Condition(condition) => condition,
            _ => unreachable!("the source has no number in a condition's place"),
        }
    }

    /// `self + factor * other`. A term that is multiplied by 0 is gone, whatever it is.
    fn plus(self, factor: &Rational, other: Self) -> Self {
        if factor.is_zero() {
            return self;
        }
        let sum = self
            .polynomial()
            .and_then(|sum| Ok(sum.plus(factor, other.polynomial()?)));
        sum.map_or_else(Self::Other, Self::Number)
    }

    fn scaled(self, factor: &Rational) -> Self {
        Self::of(Rational::new()).plus(factor, self)
    }

    fn times(self, other: Self, offset: usize) -> Self {
        if let Some(factor) = self.as_constant() {
            return other.scaled(factor);
        }
        if let Some(factor) = other.as_constant() {
            return self.scaled(factor);
        }
        match (self.affine(), other.affine()) {
            (Ok(left), Ok(right)) => Self::Number(Polynomial {
                affine: Exact::default(),
                products: vec![Product {
                    factor: 1.into(),
                    left,
                    right,
                    offset,
                }],
            }),
            (Err(obstacle), _) | (_, Err(obstacle)) => Self::Other(obstacle),
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Number(number) => number.size(),
            Self::Condition(Condition { holds, fails, .. }) => {
                let faces = holds.iter().chain(fails).flatten();
                faces.map(|face| 1 + face.form.terms.len()).sum()
            }
            Self::Other(_) => 1,
        }
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(text: &'a str, source: &'a Source) -> Self {
        Self {
            text,
            source,
            definitions: BTreeMap::new(),
            draws: BTreeMap::new(),
            clamps: Vec::new(),
            places: BTreeMap::new(),
            work: 0,
        }
    }

    pub fn draw_count(&self) -> usize {
        self.draws.len()
    }

    pub fn affine(&mut self, typed: &Typed) -> Result<Exact, Error> {
        let form = self
            .whole(typed)?
            .affine()
            .map_err(|obstacle| self.refuse(&obstacle))?;
        let rounded = form.rounded();
        let numbers = rounded
            .terms
            .iter()
            .map(|term| term.1)
            .chain([rounded.constant]);
        match numbers.into_iter().all(f64::is_finite) {
            true => Ok(form),
            false => Err(self.error(
                typed.expression.offset,
                "a number in this is too large for a double",
            )),
        }
    }

    pub fn polynomial(&mut self, typed: &Typed) -> Result<Result<Polynomial, Obstacle>, Error> {
        Ok(self.whole(typed)?.polynomial())
    }

    /// The half-spaces in which a condition has this value.
    pub fn polytope(&mut self, typed: &Typed, value: bool) -> Result<Vec<HalfSpace>, Error> {
        let Condition { holds, fails, .. } = self.whole(typed)?.condition();
        (if value { holds } else { fails }).map_err(|obstacle| self.refuse(&obstacle))
    }

    fn refuse(&self, obstacle: &Obstacle) -> Error {
        misfit(self.text, obstacle.offset, &obstacle.what)
    }

    fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::at(self.text, offset, message)
    }

    /// The definitions come first, in order, so that a long chain of them needs no deep recursion.
    fn whole(&mut self, typed: &Typed) -> Result<Value, Error> {
        let definitions = &self.source.definitions;
        for index in definitions.needed_by([typed]) {
            if !self.definitions.contains_key(&index) {
                let value = self.value(&definitions.typed(index).expression);
                self.definitions.insert(index, value);
            }
        }
        self.value(&typed.expression)
    }

    fn value(&mut self, expression: &Expression) -> Result<Value, Error> {
        let offset = expression.offset;
        let value = match &expression.node {
            Node::Symbol(symbol) => self.symbol(symbol, offset)?,
            Node::Mention(mention) => self.definitions[&mention.definition].clone()?,
            Node::Negate(inner) => self.value(inner)?.scaled(Rational::NEG_ONE),
            Node::Chain(first, rest) => {
                let mut left = self.value(first)?;
                for (operator, offset, right) in rest {
                    let right = self.value(right)?;
                    left = self.operate(left, *operator, right, *offset)?;
                }
                left
            }
            Node::Call(callee, arguments) => self.call(*callee, arguments, offset)?,
            Node::Draw(number, Callee::Law(Family::Normal), arguments) => {
                self.normal(*number, arguments)?
            }
            Node::Draw(_, callee, _) => Value::other(
                offset,
                format!("`{}`: its noise must be `normal`", name_of(*callee)),
            ),
            Node::Choice(_) => Value::other(offset, "`choice`: its noise must be `normal`"),
            Node::If(parts) => match self.value(&parts[0])?.condition().truth {
                Some(true) => self.value(&parts[1])?,
                Some(false) => self.value(&parts[2])?,
                None => Value::other(offset, "an `if` whose condition varies"),
            },
            Node::Compare(first, rest) => Value::Condition(self.comparisons(first, rest)?),
            Node::Not(inner) => Value::Condition(self.value(inner)?.condition().not()),
            Node::All(parts) => Value::Condition(self.all(parts, |part| part, offset)?),
            Node::Any(parts) => Value::Condition(self.all(parts, Condition::not, offset)?.not()),
        };
        self.limited(value, offset)
    }

    fn limited(&mut self, value: Value, offset: usize) -> Result<Value, Error> {
        self.work += value.size();
        if self.work > limits::STORED {
            let what = "the size of all expressions together";
            return Err(self.error(offset, limits::past(what, limits::STORED)));
        }
        match &value {
            Value::Number(number)
                if number.affine.is_too_long()
                    || number.products.iter().any(|p| is_too_long(&p.factor)) =>
            {
                Err(self.too_long(offset))
            }
            _ => Ok(value),
        }
    }

    fn too_long(&self, offset: usize) -> Error {
        let what = "the number of bits in this exact fraction";
        self.error(offset, limits::past(what, limits::RATIONAL_BITS))
    }

    fn symbol(&mut self, symbol: &Symbol, offset: usize) -> Result<Value, Error> {
        Ok(match *symbol {
            Symbol::Number(ref number) => Value::of(number.clone()),
            Symbol::Pi => Value::of(self.near(std::f64::consts::PI, offset)?),
            Symbol::State(state) => Value::of(Variable::State(state)),
            Symbol::Input(action) => Value::of(Variable::Action(action)),
            Symbol::Disturbance(number) => Value::of(Variable::Disturbance(number)),
            Symbol::Gaussian(name) => {
                let mut sum = Exact::default();
                for part in self.source.covariance.sources(name) {
                    let deviation = self.near(nearest(part.variance).sqrt(), offset)?;
                    sum = sum.plus(&(deviation * part.factor), &self.draw(part.number).into());
                }
                Value::of(sum)
            }
            Symbol::NextState(_) | Symbol::Mode(_) | Symbol::Definition(_) => {
                unreachable!("modes and densities are refused, and definitions are mentions")
            }
        })
    }

    /// The double that stands for an irrational number.
    fn near(&self, value: f64, offset: usize) -> Result<Rational, Error> {
        Rational::from_f64(value)
            .ok_or_else(|| self.error(offset, "this value is too large for a double"))
    }

    fn draw(&mut self, number: usize) -> Variable {
        let count = self.draws.len();
        Variable::Draw(*self.draws.entry(number).or_insert(count))
    }

    fn normal(&mut self, number: usize, arguments: &[Expression]) -> Result<Value, Error> {
        let (mean, deviation) = (self.value(&arguments[0])?, self.value(&arguments[1])?);
        let offset = arguments[1].offset;
        match deviation.as_constant() {
            None => Ok(Value::other(offset, "noise whose deviation varies")),
            Some(deviation) if *deviation > 0 => {
                Ok(mean.plus(deviation, Value::of(self.draw(number))))
            }
            Some(_) => Err(self.error(offset, "the deviation of `normal` must be positive")),
        }
    }

    fn operate(
        &mut self,
        left: Value,
        operator: Operator,
        right: Value,
        offset: usize,
    ) -> Result<Value, Error> {
        let value = match (operator, right.as_constant()) {
            (Operator::Add, _) => return Ok(left.plus(Rational::ONE, right)),
            (Operator::Subtract, _) => return Ok(left.plus(Rational::NEG_ONE, right)),
            (Operator::Multiply, _) => left.times(right, offset),
            (Operator::Divide, None) => Value::other(offset, "a divisor that varies"),
            (Operator::Divide, Some(divisor)) if divisor.is_zero() => {
                return Err(self.error(offset, "a divisor must not be zero"));
            }
            (Operator::Divide, Some(divisor)) => left.scaled(&divisor.clone().recip()),
            (Operator::Power, None) => Value::other(offset, "an exponent that varies"),
            (Operator::Power, Some(exponent)) => self.power(left, exponent, offset)?,
        };
        self.limited(value, offset)
    }

    fn power(&self, base: Value, exponent: &Rational, offset: usize) -> Result<Value, Error> {
        if exponent.is_integer() && *exponent.as_abs() > limits::POWER {
            return Err(self.error(offset, limits::past("this power", limits::POWER)));
        }
        let whole = exponent.numer().to_i32().filter(|_| exponent.is_integer());
        Ok(match (base.as_constant(), whole) {
            (_, Some(0)) => Value::of(Rational::from(1)),
            (_, Some(1)) => base,
            (None, Some(2)) => base.clone().times(base, offset),
            (None, _) => Value::other(offset, "a power of a term that varies"),
            (Some(base), Some(..0)) if base.is_zero() => {
                return Err(self.error(offset, "the base of a negative power must not be zero"));
            }
            (Some(base), Some(whole)) => Value::of(base.clone().pow(whole)),
            (Some(base), None) if *base > 0 => {
                let log = Function::Log.at(nearest(base));
                Value::of(self.near(Function::Exp.at(nearest(exponent) * log), offset)?)
            }
            (Some(_), None) => {
                let message = "the base of a power that is not a whole number must be positive";
                return Err(self.error(offset, message));
            }
        })
    }

    fn call(
        &mut self,
        callee: Callee,
        arguments: &[Expression],
        offset: usize,
    ) -> Result<Value, Error> {
        let values = arguments.iter().map(|argument| self.value(argument));
        let mut values = values.collect::<Result<Vec<_>, _>>()?.into_iter();
        let mut next = || values.next().expect("the parser has counted the arguments");
        Ok(match callee {
            Callee::Min => self.clamp(next(), End::High, next(), offset),
            Callee::Max => self.clamp(next(), End::Low, next(), offset),
            Callee::Clamp => {
                let raised = self.clamp(next(), End::Low, next(), offset);
                self.clamp(raised, End::High, next(), offset)
            }
            _ => match next().as_constant() {
                Some(argument) => Value::of(self.function(callee, argument, offset)?),
                None => Value::other(
                    offset,
                    format!("`{}` of a term that varies", name_of(callee)),
                ),
            },
        })
    }

    fn function(
        &self,
        callee: Callee,
        argument: &Rational,
        offset: usize,
    ) -> Result<Rational, Error> {
        let x = nearest(argument);
        match callee {
            Callee::Sign => Ok((argument.cmp0() as i8).into()),
            Callee::Function(Function::Abs) => Ok(argument.clone().abs()),
            Callee::Function(Function::Sqrt) if *argument < 0 => {
                Err(self.error(offset, "the argument of `sqrt` must not be negative"))
            }
            Callee::Function(Function::Log) if *argument <= 0 => {
                Err(self.error(offset, "the argument of `log` must be positive"))
            }
            Callee::Function(function) => self.near(function.at(x), offset),
            Callee::Tan => self.near(Function::Sin.at(x) / Function::Cos.at(x), offset),
            _ => unreachable!("the other callees have nodes of their own, or stand in a mixture"),
        }
    }

    /// `min` for the high end, and `max` for the low one.
    fn clamp(&mut self, a: Value, end: End, b: Value, offset: usize) -> Value {
        let (argument, limit) = match (a.as_constant().cloned(), b.as_constant().cloned()) {
            (Some(a), Some(b)) => {
                return Value::of(if end == End::High { a.min(b) } else { a.max(b) });
            }
            (Some(limit), None) => (b, limit),
            (None, Some(limit)) => (a, limit),
            (None, None) => return Value::other(offset, "a clamp whose limit varies"),
        };
        let clamp = match argument.affine() {
            Ok(argument) => ExactClamp {
                argument,
                end,
                limit,
            },
            Err(obstacle) => return Value::Other(obstacle),
        };
        let place = self.places.entry(clamp).or_insert_with_key(|clamp| {
            self.clamps.push(clamp.clone());
            self.clamps.len() - 1
        });
        Value::of(Variable::Clamp(*place))
    }

    fn comparisons(
        &mut self,
        first: &Expression,
        rest: &[(Comparison, usize, Expression)],
    ) -> Result<Condition, Error> {
        let (mut left, mut links) = (self.value(first)?, Vec::new());
        for (comparison, offset, right) in rest {
            let right = self.value(right)?;
            let below = |a: &Value, b: &Value| {
                is_negative(a.clone().plus(Rational::NEG_ONE, b.clone()), *offset)
            };
            links.push(match comparison {
                Comparison::Less => below(&left, &right),
                Comparison::Greater => below(&right, &left),
                Comparison::AtMost => below(&right, &left).not(),
                Comparison::AtLeast => below(&left, &right).not(),
                Comparison::Equal => below(&left, &right)
                    .not()
                    .and(below(&right, &left).not(), *offset),
            });
            left = right;
        }
        Ok(conjunction(links, first.offset))
    }

    fn all(
        &mut self,
        parts: &[Expression],
        sense: fn(Condition) -> Condition,
        offset: usize,
    ) -> Result<Condition, Error> {
        let parts = parts
            .iter()
            .map(|part| Ok(sense(self.value(part)?.condition())));
        Ok(conjunction(parts.collect::<Result<_, Error>>()?, offset))
    }
}

fn conjunction(parts: Vec<Condition>, offset: usize) -> Condition {
    let all = parts.into_iter().reduce(|all, part| all.and(part, offset));
    all.expect("a condition has a part")
}

fn is_negative(value: Value, offset: usize) -> Condition {
    let form = match value.affine() {
        Ok(form) => form,
        Err(obstacle) => return Condition::blocked(obstacle),
    };
    if let Some(constant) = form.as_constant() {
        return Condition {
            truth: Some(*constant < 0),
            ..Condition::blocked(Obstacle::at(
                offset,
                "a comparison of two constants in the specification",
            ))
        };
    }
    if form.clamps().next().is_some() {
        return Condition::blocked(Obstacle::at(offset, "a clamp in a condition"));
    }
    let opposite = HalfSpace {
        form: form.times(Rational::NEG_ONE),
        is_strict: false,
    };
    Condition {
        truth: None,
        holds: Ok(vec![HalfSpace {
            form,
            is_strict: true,
        }]),
        fails: Ok(vec![opposite]),
    }
}

fn name_of(callee: Callee) -> &'static str {
    let signature = callees().find(|signature| signature.1 == callee);
    signature.map_or("", |signature| signature.0)
}
