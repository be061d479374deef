//! A constant, plus constants times variables. Here a draw stands for its standard normal w.

use super::number::Number;
use crate::model::form::atom::Variable;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Affine {
    pub constant: Number,
    /// No coefficient is exactly 0.
    pub terms: BTreeMap<Variable, Number>,
}

impl Affine {
    pub const ZERO: Self = Self::of(Number::ZERO);

    pub const fn of(constant: Number) -> Self {
        Self {
            constant,
            terms: BTreeMap::new(),
        }
    }

    pub fn variable(variable: Variable) -> Self {
        Self {
            constant: Number::ZERO,
            terms: BTreeMap::from([(variable, Number::ONE)]),
        }
    }

    /// `self + k * other`.
    pub fn plus(mut self, k: &Number, other: &Self) -> Self {
        self.constant = self.constant.plus(&k.times(&other.constant));
        for (&variable, coefficient) in &other.terms {
            let old = self.terms.remove(&variable).unwrap_or(Number::ZERO);
            let new = old.plus(&k.times(coefficient));
            if new != Number::ZERO {
                self.terms.insert(variable, new);
            }
        }
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&Number::MINUS_ONE, other)
    }

    pub fn times(&self, k: &Number) -> Self {
        Self::ZERO.plus(k, self)
    }

    /// Puts each variable's image in its place. One that has no image stays.
    pub fn substituted(&self, images: &BTreeMap<Variable, Self>) -> Self {
        let mut sum = Self::of(self.constant.clone());
        for (&variable, k) in &self.terms {
            sum = match images.get(&variable) {
                Some(image) => sum.plus(k, image),
                None => sum.plus(k, &Self::variable(variable)),
            };
        }
        sum
    }

    pub fn has_draws(&self) -> bool {
        self.terms
            .keys()
            .any(|variable| matches!(variable, Variable::Draw(_)))
    }

    /// Its coefficients, if all are rational.
    pub fn exact_terms(&self) -> Option<Vec<(Variable, RBig)>> {
        let exact = |(&variable, k): (&Variable, &Number)| Some((variable, k.exact()?.clone()));
        self.terms.iter().map(exact).collect()
    }
}
