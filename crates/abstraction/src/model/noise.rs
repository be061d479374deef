//! Section 3.4 of the certificate format: building laws, and shifting, scaling and mixing them.

use super::algebra::Algebra;
use super::families::Family;
use super::families::definition::Role;
use super::prover::Need;
use super::{Component, Form, Function, Law};
use crate::error::Error;
use crate::limits;
use rug::Rational;

type Built = Result<Law, Error>;

impl Algebra<'_> {
    /// A law as typed. The parser has counted the arguments.
    pub fn law(&mut self, family: Family, arguments: &[Form]) -> Built {
        let component = Component {
            weight: Rational::from(1).into(),
            family,
            parameters: (family.definition().read)(self, arguments)?,
        };
        Ok(Law {
            components: vec![component],
        })
    }

    pub fn normal_of_variance(&mut self, mean: &Form, variance: Form) -> Built {
        let deviation = self.call(Function::Sqrt, variance)?;
        self.law(Family::Normal, &[mean.clone(), deviation])
    }

    pub fn shift(&self, mut law: Law, amount: &Form) -> Built {
        for component in &mut law.components {
            for point in component.forms_mut(Role::Point) {
                *point = self.add(std::mem::take(point), amount)?;
            }
        }
        Ok(law)
    }

    pub fn stretch(&mut self, law: Law, factor: &Form) -> Built {
        let lowest = self.prover.grid.axes().iter().map(|axis| axis.range().0);
        let corner: Vec<_> = lowest.map(|low| (low.clone(), low.clone())).collect();
        let (mut law, factor) = match factor.exact_range(&corner) {
            Some((_, high)) if high < 0 => (law.mirror(), factor.negated()),
            _ => (law, factor.clone()),
        };
        let subject = "the size of a factor that scales noise";
        (self.require(&factor, Need::Positive, subject)).map_err(|error| self.misfit(error))?;
        for component in &mut law.components {
            for point in component.forms_mut(Role::Point) {
                *point = self.multiply(&factor, point)?;
            }
            for length in component.forms_mut(Role::Length) {
                *length = self.multiply(&factor, length)?;
            }
        }
        Ok(law)
    }

    pub fn mixture(&mut self, parts: Vec<(Form, Law)>) -> Built {
        let mut total = Form::default();
        let mut components = Vec::new();
        for (weight, law) in parts {
            self.require(&weight, Need::NotNegative, "a weight of `mixture`")?;
            total = self.add(total, &weight)?;
            for mut component in law.components {
                component.weight = self.multiply(&weight, &component.weight)?;
                if !component.weight.is_zero() {
                    components.push(component);
                }
            }
        }
        self.require_sum_of_one(&total, "mixture")?;
        if components.len() > limits::COMPONENTS {
            let what = "the number of components in this mixture";
            return Err(self.error(limits::past(what, limits::COMPONENTS)));
        }
        Ok(Law { components })
    }

    /// The law of a sum of independent draws, where it has a closed form.
    pub fn convolve(&mut self, a: &Law, b: &Law) -> Built {
        let Some((a, b)) = a.as_normal().zip(b.as_normal()) else {
            return Err(self.misfit(self.error("the sum of these two laws is not one law")));
        };
        let variance = self.add(
            self.multiply(&a.scale, &a.scale)?,
            &self.multiply(&b.scale, &b.scale)?,
        )?;
        let mean = self.add(a.location.clone(), &b.location)?;
        self.normal_of_variance(&mean, variance)
    }
}
