//! Expressions without noise, with their affine terms collected over the rationals.

use super::operand::{Operand, atoms_in_order};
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
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// The state on this axis.
    State(usize),
    /// The next state on this axis.
    NextState(usize),
    /// The draw with this number, in the reading by draws.
    Draw(usize),
    /// The disturbance with this number.
    Disturbance(usize),
    /// The number pi.
    Pi,
    /// A product of two forms that are not rational.
    Product(Operand, Operand),
    /// A whole power.
    Power(Operand, i32),
    /// The lesser of two forms.
    Min(Operand, Operand),
    /// The greater of two forms.
    Max(Operand, Operand),
    /// A function of one form.
    Call(Function, Operand),
    /// 1 if the form is above 0, and otherwise 0.
    Test(Operand),
    /// A condition, the form where it is 1, and the form where it is 0.
    Select(Operand, Operand, Operand),
}

/// The functions of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Function {
    Abs,
    Atan,
    Cos,
    Exp,
    /// Keeps a definition of many terms as one atom.
    Identity,
    Log,
    Sin,
    Sqrt,
    Tanh,
}

impl Function {
    /// The value in plain doubles, which is the same on every machine.
    ///
    /// A model proves that the arguments of `sqrt` and `log` are not negative, but rounding may not.
    pub fn at(self, x: f64) -> f64 {
        match self {
            Self::Abs => x.abs(),
            Self::Atan => pxfm::f_atan(x),
            Self::Cos => pxfm::f_cos(x),
            Self::Exp => pxfm::f_exp(x),
            Self::Identity => x,
            Self::Log => pxfm::f_log(x.max(0.0)),
            Self::Sin => pxfm::f_sin(x),
            Self::Sqrt => x.max(0.0).sqrt(),
            Self::Tanh => pxfm::f_tanh(x),
        }
    }
}

/// How large a form is, counting the atoms inside others.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub atoms: usize,
    pub depth: usize,
}

/// The kinds of atom in a form, at any depth.
#[derive(Clone, Copy, Default)]
pub(super) struct Holds {
    /// A state, a next state or a disturbance.
    pub state: bool,
    pub draw: bool,
    pub test: bool,
    /// One whose exact range is rounded.
    pub rounded: bool,
}

impl Holds {
    fn or(self, other: Self) -> Self {
        Self {
            state: self.state || other.state,
            draw: self.draw || other.draw,
            test: self.test || other.test,
            rounded: self.rounded || other.rounded,
        }
    }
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

    /// Each distinct atom, after all the atoms inside it.
    pub fn atoms(&self) -> Vec<&Atom> {
        atoms_in_order([self], |_| false)
    }

    /// The number of terms that one evaluation adds up.
    pub(super) fn work(&self) -> usize {
        let operands = self.atoms().into_iter().flat_map(Atom::operands);
        1 + self.terms.len() + operands.map(|operand| operand.terms.len()).sum::<usize>()
    }

    /// Whether it uses no variable.
    pub fn is_constant(&self) -> bool {
        let holds = self.holds();
        !holds.state && !holds.draw
    }

    pub(super) fn holds(&self) -> Holds {
        self.terms
            .keys()
            .map(Atom::holds)
            .fold(Holds::default(), Holds::or)
    }

    /// The term, if the form is a rational multiple of one atom.
    pub(super) fn as_term(&self) -> Option<(&Atom, &Rational)> {
        (self.terms.len() == 1 && self.constant.is_zero()).then(|| self.terms().next())?
    }

    /// The atom, if that is all of the form.
    pub(super) fn as_atom(&self) -> Option<&Atom> {
        self.as_term()
            .filter(|(_, factor)| **factor == 1)
            .map(|(atom, _)| atom)
    }

    /// The same form, in which each term counts as one atom, as those of a definition do.
    pub(super) fn sealed(self) -> Self {
        let seal = |(mut atom, coefficient): (Atom, Rational)| {
            atom.operands_mut()
                .for_each(|operand| operand.size = Size::default());
            (atom, coefficient)
        };
        let terms = self.terms.into_iter().map(seal).collect();
        Self {
            terms,
            constant: self.constant,
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    pub(super) fn size(&self) -> Size {
        let top = Size {
            atoms: self.terms.len(),
            depth: usize::from(!self.terms.is_empty()),
        };
        let operands = self.terms.keys().flat_map(Atom::operands);
        operands.fold(top, |size, operand| Size {
            atoms: size.atoms + operand.size.atoms,
            depth: size.depth.max(operand.size.depth + 1),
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
    /// The forms that it is made of.
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        let operands = match self {
            Self::State(_)
            | Self::NextState(_)
            | Self::Draw(_)
            | Self::Disturbance(_)
            | Self::Pi => [None, None, None],
            Self::Power(a, _) | Self::Call(_, a) | Self::Test(a) => [Some(a), None, None],
            Self::Product(a, b) | Self::Min(a, b) | Self::Max(a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let operands = match self {
            Self::State(_)
            | Self::NextState(_)
            | Self::Draw(_)
            | Self::Disturbance(_)
            | Self::Pi => [None, None, None],
            Self::Power(a, _) | Self::Call(_, a) | Self::Test(a) => [Some(a), None, None],
            Self::Product(a, b) | Self::Min(a, b) | Self::Max(a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    /// Whether its value is given from outside.
    pub fn is_variable(&self) -> bool {
        matches!(
            self,
            Self::State(_) | Self::NextState(_) | Self::Draw(_) | Self::Disturbance(_)
        )
    }

    pub(super) fn holds(&self) -> Holds {
        let own = Holds {
            state: matches!(
                self,
                Self::State(_) | Self::NextState(_) | Self::Disturbance(_)
            ),
            test: matches!(self, Self::Test(_)),
            rounded: matches!(self, Self::Pi | Self::Call(..))
                && !matches!(self, Self::Call(Function::Abs | Function::Identity, _)),
            draw: matches!(self, Self::Draw(_)),
        };
        self.operands().map(Operand::holds).fold(own, Holds::or)
    }
}
