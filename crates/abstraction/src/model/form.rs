//! Expressions without noise, with their affine terms collected over the rationals.

use rug::Rational;
use std::collections::BTreeMap;

/// A rational plus a sum of rationals times atoms.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form {
    pub(crate) constant: Rational,
    /// No coefficient is zero.
    pub(crate) terms: BTreeMap<Atom, Rational>,
}

/// What cannot be collected further.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    /// The state on this axis.
    State(usize),
    /// The next state on this axis.
    NextState(usize),
    /// The number pi.
    Pi,
    /// A product of two forms that are not rational.
    Product(Box<Form>, Box<Form>),
    /// A whole power.
    Power(Box<Form>, i32),
    /// The lesser of two forms.
    Min(Box<Form>, Box<Form>),
    /// The greater of two forms.
    Max(Box<Form>, Box<Form>),
    /// A function of one form.
    Call(Function, Box<Form>),
}

/// The functions of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Function {
    Abs,
    Cos,
    Exp,
    Log,
    Sin,
    Sqrt,
    Tanh,
}

impl From<Rational> for Form {
    fn from(constant: Rational) -> Self {
        let terms = BTreeMap::new();
        Self { constant, terms }
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self {
            constant: Rational::new(),
            terms: BTreeMap::from([(atom, Rational::from(1))]),
        }
    }
}

impl Form {
    /// The value, if there is no atom.
    pub fn as_rational(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The rational that the terms are added to.
    pub fn constant(&self) -> &Rational {
        &self.constant
    }

    /// Each atom with its coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (&Atom, &Rational)> {
        self.terms.iter()
    }

    /// Whether any atom passes the test, counting those inside others.
    pub(crate) fn has_atom(&self, test: &impl Fn(&Atom) -> bool) -> bool {
        (self.terms.keys())
            .any(|atom| test(atom) || atom.operands().any(|form| form.has_atom(test)))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    /// The number of atoms, counting those inside others, and how deeply they nest.
    pub(super) fn size(&self) -> (usize, usize) {
        let inner = self.terms.keys().flat_map(Atom::operands).map(Self::size);
        let top = (self.terms.len(), usize::from(!self.terms.is_empty()));
        inner.fold(top, |(count, depth), (more, below)| {
            (count + more, depth.max(below + 1))
        })
    }

    pub(super) fn plus(mut self, other: &Self) -> Self {
        self.constant += &other.constant;
        for (atom, coefficient) in &other.terms {
            let sum = self.terms.entry(atom.clone()).or_default();
            *sum += coefficient;
            if sum.is_zero() {
                self.terms.remove(atom);
            }
        }
        self
    }

    pub(super) fn times(mut self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        self.constant *= factor;
        for coefficient in self.terms.values_mut() {
            *coefficient *= factor;
        }
        self
    }

    pub(super) fn negated(&self) -> Self {
        self.clone().times(&Rational::from(-1))
    }
}

impl Atom {
    fn operands(&self) -> impl Iterator<Item = &Form> {
        let operands = match self {
            Self::State(_) | Self::NextState(_) | Self::Pi => [None, None],
            Self::Power(a, _) | Self::Call(_, a) => [Some(&**a), None],
            Self::Product(a, b) | Self::Min(a, b) | Self::Max(a, b) => [Some(&**a), Some(&**b)],
        };
        operands.into_iter().flatten()
    }
}
