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
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
    Abs,
}
