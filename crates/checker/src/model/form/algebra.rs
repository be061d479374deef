//! The rules that turn sums, products and calls into forms (section 3.3).

use super::atom::{Atom, Atoms, Form, Variable, words};
use super::exact_range::{ExactRange, exact_power};
use super::operation::Operation;
use super::proviso::{Proviso, Sign};
use crate::error::{Result, Rule};
use crate::file::{decimal, limits};
use crate::meter::Meter;
use dashu_ratio::RBig;
use std::cell::Cell;

/// Bounds the memory and the time that go into one kernel.
pub struct Budget<'a> {
    /// The rationals and words made so far.
    made: Cell<usize>,
    pub meter: &'a Meter,
}

impl<'a> Budget<'a> {
    pub fn new(meter: &'a Meter) -> Self {
        Self {
            made: Cell::new(0),
            meter,
        }
    }

    /// Counts rationals and words that are made or copied.
    pub fn spend(&self, size: usize) -> Result<()> {
        self.made.set(self.made.get() + size);
        limits::KERNELS.check(self.made.get())?;
        self.meter.in_time()
    }
}

/// Builds forms, and notes what must be proved of them. Forms of two algebras cannot be mixed.
pub struct Algebra<'a> {
    pub atoms: Atoms,
    /// A form means nothing until these are proved.
    pub provisos: Vec<Proviso>,
    /// The key whose expression is being read.
    pub key: String,
    budget: &'a Budget<'a>,
}

impl<'a> Algebra<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        Self {
            atoms: Atoms::default(),
            provisos: Vec::new(),
            key: String::new(),
            budget,
        }
    }

    fn counted(&mut self, x: RBig) -> Result<RBig> {
        limits::BITS.check(decimal::bits(&x))?;
        self.budget.spend(1 + words(&x))?;
        Ok(x)
    }

    pub fn variable(&mut self, variable: Variable) -> Form {
        self.atoms.intern(Atom::Variable(variable)).into()
    }

    pub fn pi(&mut self) -> Form {
        self.atoms.intern(Atom::Pi).into()
    }

    /// Notes that the form must have this sign. For a rational, that is decided at once.
    pub fn require(&mut self, form: &Form, sign: Sign, what: &'static str) -> Result<()> {
        if let Some(x) = form.rational() {
            let holds = sign.holds_on(&ExactRange::point(x.clone()));
            return Rule::Model.require(holds, sign.fault(what));
        }
        self.provisos.push(Proviso {
            form: form.clone(),
            sign,
            what,
            key: self.key.clone(),
        });
        Ok(())
    }

    /// `a + k b`.
    pub fn combine(&mut self, mut a: Form, k: &RBig, b: &Form) -> Result<Form> {
        a.constant = self.counted(a.constant + k * &b.constant)?;
        for (&atom, coefficient) in &b.terms {
            let old = a.terms.remove(&atom).unwrap_or_default();
            let new = self.counted(old + k * coefficient)?;
            if !new.is_zero() {
                a.terms.insert(atom, new);
            }
        }
        Ok(a)
    }

    pub fn add(&mut self, a: Form, b: &Form) -> Result<Form> {
        self.combine(a, &RBig::ONE, b)
    }

    pub fn subtract(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.combine(a.clone(), &RBig::NEG_ONE, b)
    }

    pub fn multiply(&mut self, a: &Form, b: &Form) -> Result<Form> {
        if let Some(k) = a.rational() {
            self.combine(Form::ZERO, k, b)
        } else if let Some(k) = b.rational() {
            self.combine(Form::ZERO, k, a)
        } else if a == b {
            self.call(Operation::Power(2), vec![a.clone()])
        } else {
            self.call(Operation::Product, vec![a.clone(), b.clone()])
        }
    }

    pub fn reciprocal(&mut self, a: Form) -> Result<Form> {
        self.call(Operation::Power(-1), vec![a])
    }

    pub fn divide(&mut self, a: &Form, b: &Form) -> Result<Form> {
        let reciprocal = self.reciprocal(b.clone())?;
        self.multiply(a, &reciprocal)
    }

    /// `a ^ b`.
    pub fn power(&mut self, a: Form, b: &Form) -> Result<Form> {
        if let Some(whole) = b.rational().filter(|n| n.denominator().is_one()) {
            let n = i32::try_from(whole.numerator()).unwrap_or(i32::MAX);
            limits::POWER.check(n.unsigned_abs() as usize)?;
            return self.call(Operation::Power(n), vec![a]);
        }
        let log = self.call(Operation::Log, vec![a])?;
        let exponent = self.multiply(b, &log)?;
        self.call(Operation::Exp, vec![exponent])
    }

    pub fn not(&mut self, condition: &Form) -> Result<Form> {
        self.subtract(&Form::ONE, condition)
    }

    /// The lesser of two conditions. Constants fold.
    pub fn and(&mut self, a: Form, b: Form) -> Result<Form> {
        if a.is_zero() || b == Form::ONE {
            Ok(a)
        } else if b.is_zero() || a == Form::ONE {
            Ok(b)
        } else {
            self.call(Operation::Min, vec![a, b])
        }
    }

    /// Applies an operation exactly if it can, and otherwise makes an atom.
    pub fn call(&mut self, operation: Operation, mut arguments: Vec<Form>) -> Result<Form> {
        if let Some((sign, what)) = operation.needs() {
            self.require(&arguments[0], sign, what)?;
        }
        let rationals: Option<Vec<_>> = arguments.iter().map(Form::rational).collect();
        let exact = match (operation, rationals.as_deref()) {
            (Operation::Power(0), _) => RBig::ONE,
            (Operation::Power(1), _) => return Ok(arguments.remove(0)),
            (Operation::Power(n), Some(&[a])) => {
                exact_power(a, n).ok_or_else(|| limits::BITS.error())?
            }
            (Operation::Abs, Some(&[a])) => a.clone().max(-a),
            (Operation::Min, Some(&[a, b])) => a.min(b).clone(),
            (Operation::Max, Some(&[a, b])) => a.max(b).clone(),
            (Operation::Test, Some(&[a])) => RBig::from(u8::from(*a > RBig::ZERO)),
            _ => {
                self.budget.spend(arguments.iter().map(Form::size).sum())?;
                return Ok(self.atoms.intern(Atom::Call(operation, arguments)).into());
            }
        };
        self.counted(exact).map(Form::of)
    }
}
