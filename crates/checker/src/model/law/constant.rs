//! The law of a draw, which uses no variable.

use super::component::Law;
use super::families::normal;
use super::family::Function;
use super::pieces::{Flank, LawJets, Target};
use super::taped::TapedLaw;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::rounding::Rounding;
use crate::file::decimal::enclose;
use crate::model::form::atom::Atoms;
use crate::model::form::exact_range::ExactRange;
use dashu_ratio::RBig;
use std::sync::Arc;

/// The law of `k Y`. Two are equal only if they are the same law.
#[derive(Clone, PartialEq)]
pub struct ConstantLaw {
    /// The law of Y.
    law: Arc<TapedLaw>,
    /// k, which is not 0.
    factor: RBig,
    /// Holds `|k|`.
    size: Interval,
}

impl ConstantLaw {
    /// All the forms of the law must be constant.
    pub fn new(law: &Law, atoms: &Atoms) -> Self {
        Self {
            law: Arc::new(TapedLaw::new(law, atoms, &[])),
            factor: RBig::ONE,
            size: Interval::ONE,
        }
    }

    /// The law of this draw times k, which must not be 0.
    pub fn scaled(&self, k: &RBig) -> Self {
        let factor = &self.factor * k;
        Self {
            law: self.law.clone(),
            size: enclose(&factor).abs(),
            factor,
        }
    }

    fn unscaled(&self) -> LawJets<'_> {
        self.law.on(Rounding::Sharp, |_| Jet::WHOLE)
    }

    /// A function's jet along y. With `t = y / k`, the law of `k Y` has `G(t)`, `|k| U(t)` and
    /// `f(t) / |k|`, from the other flank if k is negative.
    pub fn jet(&self, function: Function, flank: Flank, y: Interval) -> Jet {
        let law = self.unscaled();
        if self.factor.is_one() {
            return law.jet(function, flank, Target::rounded(Jet::variable(y)));
        }
        let t = Jet::variable(y).scale(self.size.recip());
        let at = |function| match (self.factor < RBig::ZERO, flank) {
            (false, _) => law.jet(function, flank, Target::rounded(t)),
            (true, Flank::Left) => law.jet(function, Flank::Right, Target::rounded(-t)),
            (true, Flank::Right) => law.jet(function, Flank::Left, Target::rounded(-t)),
        };
        match function {
            Function::Density => at(function).scale(self.size.recip()),
            Function::Tail => at(function),
            Function::Ramp => at(function).scale(self.size),
            Function::Entropy => at(function) - at(Function::Tail).scale(self.size.log()),
        }
    }

    pub fn mean(&self) -> Interval {
        self.unscaled().mean().value * enclose(&self.factor)
    }

    /// Its deviation, if it is a single normal law.
    pub fn normal_deviation(&self) -> Option<Interval> {
        match &self.unscaled().components[..] {
            [only] if *only.family == normal::FAMILY => Some(only.shape.length.value * self.size),
            _ => None,
        }
    }

    /// Holds every value that the draw can take.
    pub fn exact_support(&self) -> ExactRange {
        let ends = self
            .law
            .support_ends
            .iter()
            .flat_map(|ends| ends.ranges(&[]));
        let support = ends.reduce(ExactRange::hull).unwrap_or(ExactRange::WHOLE);
        support.scaled(&self.factor)
    }

    /// The same, rounded outward.
    pub fn support(&self) -> Interval {
        self.exact_support().enclosure()
    }
}
