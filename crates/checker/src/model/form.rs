//! Section 3.3: forms, their algebra, and their jets.

use super::condition::{Builder, Sign};
use crate::error::{Result, Rule};
use crate::interval::Interval;
use crate::jet::Jet;
use crate::patch::{Point, Uses};
use crate::{decimal, limits};
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use std::sync::Arc;

/// A rational plus rationals times atoms. The atoms rise, and no coefficient is 0, so equal forms
/// are equal here.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form {
    pub constant: Number,
    pub terms: Vec<(Atom, Number)>,
}

/// A rational, with the bits of its enclosure: unlike doubles, they have a total order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(pub RBig, [u64; 2]);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Variable(usize),
    Pi,
    Call(Arc<Call>),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Call {
    pub operation: Operation,
    pub arguments: Vec<Form>,
    uses: Uses,
    size: usize,
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operation {
    Power(i32),
    Product,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
    Abs,
    Min,
    Max,
}

/// The length of the longer of numerator and denominator.
pub fn bits(x: &RBig) -> usize {
    x.numerator().bit_len().max(x.denominator().bit_len())
}

impl Number {
    fn new(x: RBig) -> Self {
        let Interval { lo, hi } = decimal::enclose(&x);
        Self(x, [lo, hi].map(|end| (end + 0.0).to_bits()))
    }

    #[inline]
    fn bounds(&self) -> Interval {
        Interval { lo: f64::from_bits(self.1[0]), hi: f64::from_bits(self.1[1]) }
    }
}

impl From<RBig> for Form {
    fn from(x: RBig) -> Self {
        Self { constant: Number::new(x), terms: Vec::new() }
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self { terms: vec![(atom, Number::new(RBig::ONE))], ..RBig::ZERO.into() }
    }
}

impl Form {
    pub fn rational(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant.0)
    }

    pub fn is_zero(&self) -> bool {
        self.rational().is_some_and(RBig::is_zero)
    }

    fn calls(&self) -> impl Iterator<Item = &Call> {
        self.terms.iter().filter_map(|t| if let Atom::Call(c) = &t.0 { Some(&**c) } else { None })
    }

    pub fn uses(&self) -> Uses {
        let own = self.terms.iter().map(|t| if let Atom::Variable(v) = t.0 { 1 << v } else { 0 });
        own.chain(self.calls().map(|call| call.uses)).fold(0, |all, uses| all | uses)
    }

    /// The number of atoms, counting those inside others.
    pub fn size(&self) -> usize {
        self.terms.len() + self.calls().map(|call| call.size).sum::<usize>()
    }

    /// A measure of memory: 1 for the form, for each atom, and for each whole word of a rational.
    pub fn weight(&self) -> usize {
        1 + self.size() + self.words()
    }

    fn words(&self) -> usize {
        let own = self.terms.iter().map(|t| &t.1).chain([&self.constant]).map(|x| bits(&x.0) / 64);
        own.chain(self.calls().flat_map(|call| &call.arguments).map(Self::words)).sum()
    }

    pub fn jet(&self, at: &Point) -> Jet {
        self.terms.iter().fold(Jet::constant(self.constant.bounds()), |sum, (atom, k)| {
            let jet = match atom {
                Atom::Variable(index) => at.variable(*index),
                Atom::Pi => Jet::constant(Interval::PI),
                Atom::Call(call) => call.jet(at),
            };
            // A slope that is exact stays exact, so that equal slopes can cancel.
            match k.bounds() {
                k if k == Interval::ONE => sum + jet,
                k if k == -Interval::ONE => sum - jet,
                k if jet.first == Interval::ONE => sum + Jet { first: k, ..jet.scale(k) },
                k => sum + jet.scale(k),
            }
        })
    }
}

impl Call {
    fn jet(&self, at: &Point) -> Jet {
        let (a, b) = (self.arguments[0].jet(at), || self.arguments[1].jet(at));
        match self.operation {
            Operation::Power(n) => a.powi(n),
            Operation::Product => a * b(),
            Operation::Sqrt => a.sqrt(),
            Operation::Exp => a.exp(),
            Operation::Log => a.log(),
            Operation::Sin => a.sin(),
            Operation::Cos => a.cos(),
            Operation::Tanh => a.tanh(),
            Operation::Abs => a.abs(),
            Operation::Min => a.min(b()),
            Operation::Max => a.max(b()),
        }
    }
}

impl Builder<'_> {
    pub fn number(&mut self, x: RBig) -> Result<Number> {
        limits::BITS.check(bits(&x))?;
        self.spend(2e-7 * (1.0 + bits(&x) as f64 / 64.0), 0.0)?;
        Ok(Number::new(x))
    }

    /// `a + k b`.
    fn combine(&mut self, a: &Form, k: &RBig, b: &Form) -> Result<Form> {
        let constant = self.number(&a.constant.0 + k * &b.constant.0)?;
        let mut sum = Form { constant, terms: a.terms.clone() };
        self.spend(3e-8 * (a.size() + b.size()) as f64, 0.0)?;
        for (atom, Number(c, _)) in &b.terms {
            match sum.terms.binary_search_by(|term| term.0.cmp(atom)) {
                Ok(i) => sum.terms[i].1 = self.number(&sum.terms[i].1.0 + k * c)?,
                Err(i) => sum.terms.insert(i, (atom.clone(), self.number(k * c)?)),
            }
        }
        sum.terms.retain(|term| !term.1.0.is_zero());
        limits::ATOMS.check(sum.size()).map(|()| sum)
    }

    pub fn add(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.combine(a, &RBig::ONE, b)
    }

    pub fn subtract(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.combine(a, &RBig::NEG_ONE, b)
    }

    pub fn negate(&mut self, a: &Form) -> Result<Form> {
        self.subtract(&RBig::ZERO.into(), a)
    }

    pub fn multiply(&mut self, a: &Form, b: &Form) -> Result<Form> {
        match (a.rational(), b.rational()) {
            (Some(k), _) => self.combine(&RBig::ZERO.into(), k, b),
            (_, Some(k)) => self.combine(&RBig::ZERO.into(), k, a),
            _ if a == b => self.call(Operation::Power(2), &[a]),
            _ => self.call(Operation::Product, &[a, b]),
        }
    }

    pub fn divide(&mut self, a: &Form, b: &Form) -> Result<Form> {
        let inverse = self.call(Operation::Power(-1), &[b])?;
        self.multiply(a, &inverse)
    }

    pub fn power(&mut self, a: &Form, b: &Form) -> Result<Form> {
        if let Some(n) = b.rational().filter(|n| n.denominator().is_one()) {
            let n = i32::try_from(n.numerator()).unwrap_or(i32::MAX);
            limits::POWER.check(n.unsigned_abs() as usize)?;
            return self.call(Operation::Power(n), &[a]);
        }
        let log = self.call(Operation::Log, &[a])?;
        let exponent = self.multiply(b, &log)?;
        self.call(Operation::Exp, &[&exponent])
    }

    /// Applies an operation exactly if it can. Otherwise it makes an atom, and adds its condition.
    pub fn call(&mut self, operation: Operation, arguments: &[&Form]) -> Result<Form> {
        let a = arguments[0];
        match operation {
            Operation::Power(0) => return Ok(RBig::ONE.into()),
            Operation::Power(1) => return Ok(a.clone()),
            Operation::Power(..0) if a.is_zero() => {
                return Err(Rule::Model.broken("division by zero"));
            }
            Operation::Power(..0) => self.require(a, Sign::NotZero, "a divisor")?,
            Operation::Log => self.require(a, Sign::Positive, "the argument of log")?,
            Operation::Sqrt => self.require(a, Sign::NotNegative, "the argument of sqrt")?,
            _ => {}
        }
        let exact = match (operation, a.rational(), arguments[arguments.len() - 1].rational()) {
            (Operation::Power(n), Some(a), _) => {
                limits::BITS.check((bits(a) - 1) * n.unsigned_abs() as usize)?;
                a.pow(n as isize)
            }
            (Operation::Abs, Some(a), _) => a.clone().max(-a),
            (Operation::Min, Some(a), Some(b)) => a.min(b).clone(),
            (Operation::Max, Some(a), Some(b)) => a.max(b).clone(),
            _ => return atom(operation, arguments),
        };
        Ok(Form { constant: self.number(exact)?, terms: Vec::new() })
    }
}

fn atom(operation: Operation, arguments: &[&Form]) -> Result<Form> {
    let uses = arguments.iter().fold(0, |all, form| all | form.uses());
    let size: usize = arguments.iter().map(|form| form.size()).sum();
    let inner = arguments.iter().flat_map(|form| form.calls()).map(|call| call.depth);
    let depth = 1 + inner.max().unwrap_or(size.min(1));
    limits::ATOMS.check(size + 1)?;
    limits::DEPTH.check(depth)?;
    let arguments = arguments.iter().map(|&form| form.clone()).collect();
    Ok(Atom::Call(Arc::new(Call { operation, arguments, uses, size, depth })).into())
}
