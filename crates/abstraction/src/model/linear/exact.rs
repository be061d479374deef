//! Affine and quadratic forms with exact coefficients.

use super::{Affine, Quadratic, Span, Variable};
use crate::model::nearest;
use crate::model::range::is_too_long;
use rug::Rational;
use std::collections::BTreeMap;

/// A rational plus rational multiples of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exact {
    pub constant: Rational,
    /// No coefficient is zero.
    pub terms: BTreeMap<Variable, Rational>,
}

/// An affine form plus multiples of products of two.
#[derive(Clone, Debug, Default)]
pub struct Polynomial {
    pub affine: Exact,
    pub products: Vec<Product>,
}

#[derive(Clone, Debug)]
pub struct Product {
    pub factor: Rational,
    pub left: Exact,
    pub right: Exact,
    /// Where its operator stands in the file.
    pub offset: usize,
}

impl From<Rational> for Exact {
    fn from(constant: Rational) -> Self {
        let terms = BTreeMap::new();
        Self { constant, terms }
    }
}

impl From<Variable> for Exact {
    fn from(variable: Variable) -> Self {
        Self {
            constant: Rational::new(),
            terms: BTreeMap::from([(variable, Rational::from(1))]),
        }
    }
}

impl From<Exact> for Polynomial {
    fn from(affine: Exact) -> Self {
        let products = Vec::new();
        Self { affine, products }
    }
}

impl Exact {
    pub fn as_constant(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: &Rational, other: &Self) -> Self {
        self.constant += Rational::from(factor * &other.constant);
        for (&variable, coefficient) in &other.terms {
            let sum = self.terms.entry(variable).or_default();
            *sum += Rational::from(factor * coefficient);
            if sum.is_zero() {
                self.terms.remove(&variable);
            }
        }
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(Rational::NEG_ONE, other)
    }

    pub fn times(&self, factor: &Rational) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn clamps(&self) -> impl Iterator<Item = usize> {
        self.terms.keys().filter_map(|variable| match variable {
            Variable::Clamp(clamp) => Some(*clamp),
            _ => None,
        })
    }

    /// The form with something else in the place of each clamp.
    pub fn replacing_clamps(&self, replacements: &[Self]) -> Self {
        let mut form = self.clone();
        for clamp in self.clamps() {
            let factor = form
                .terms
                .remove(&Variable::Clamp(clamp))
                .unwrap_or_default();
            form = form.plus(&factor, &replacements[clamp]);
        }
        form
    }

    pub fn is_too_long(&self) -> bool {
        is_too_long(&self.constant) || self.terms.values().any(is_too_long)
    }

    pub fn rounded(&self) -> Affine {
        let terms = self.terms.iter();
        Affine {
            constant: nearest(&self.constant),
            terms: terms
                .map(|(&variable, factor)| (variable, nearest(factor)))
                .collect(),
        }
    }
}

impl Polynomial {
    pub fn as_constant(&self) -> Option<&Rational> {
        self.affine
            .as_constant()
            .filter(|_| self.products.is_empty())
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: &Rational, other: Self) -> Self {
        self.affine = self.affine.plus(factor, &other.affine);
        for mut product in other.products.into_iter().filter(|_| !factor.is_zero()) {
            product.factor *= factor;
            self.products.push(product);
        }
        self
    }

    pub fn forms(&self) -> impl Iterator<Item = &Exact> {
        let factors = self
            .products
            .iter()
            .flat_map(|product| [&product.left, &product.right]);
        factors.chain([&self.affine])
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.forms().map(|form| 1 + form.terms.len()).sum()
    }

    /// As a sum of squares, by `4 A B = (A + B)^2 - (A - B)^2`, given the range of each variable.
    pub fn rounded(&self, range_of: impl Fn(Variable) -> Span + Copy) -> Quadratic {
        let affine = self.affine.rounded();
        let (mut squares, mut range) = (Vec::new(), affine.range(range_of));
        for Product {
            factor,
            left,
            right,
            ..
        } in &self.products
        {
            let factor = nearest(factor);
            let [a, b] = [left, right].map(|form| form.rounded().range(range_of));
            let mut product = a.times(b.low).hull(a.times(b.high));
            if left == right {
                let least = 0.0_f64.max(a.low).max(-a.high);
                product.low = least * least;
                squares.push((factor, left.rounded()));
            } else {
                squares.push((
                    factor / 4.0,
                    left.clone().plus(Rational::ONE, right).rounded(),
                ));
                squares.push((-factor / 4.0, left.clone().minus(right).rounded()));
            }
            range = range.plus(product.times(factor));
        }
        Quadratic {
            affine,
            squares,
            range,
        }
    }
}
