//! Section 3.4 of the certificate format: building laws, and shifting, scaling and mixing them.

use super::algebra::Algebra;
use super::names::Family;
use super::prover::Need;
use super::{Component, Form, Function, Law, Shape};
use crate::{Error, limits};
use rug::Rational;

type Built = Result<Law, Error>;

fn single(location: &Form, scale: &Form, support: Option<(&Form, &Form)>, shape: Shape) -> Law {
    let component = Component {
        weight: Rational::from(1).into(),
        location: location.clone(),
        scale: scale.clone(),
        support: support.map(|(low, high)| (low.clone(), high.clone())),
        shape,
    };
    Law {
        components: vec![component],
    }
}

impl Algebra<'_> {
    /// A law as typed. The parser has counted the arguments.
    pub fn law(&mut self, family: Family, arguments: &[Form]) -> Built {
        let (first, second) = (&arguments[0], &arguments[1]);
        match family {
            Family::Normal => self.normal(first, second),
            Family::Laplace => {
                self.require(second, Need::Positive, "the scale of `laplace`")?;
                Ok(single(first, second, None, Shape::Laplace))
            }
            Family::Uniform => {
                let width = self.gap(first, second, Need::Positive, "the width of `uniform`")?;
                Ok(single(first, &width, Some((first, second)), Shape::Uniform))
            }
            Family::Triangular => self.triangular(first, second, &arguments[2]),
            Family::TruncatedNormal => {
                self.truncated_normal(first, second, &arguments[2], &arguments[3])
            }
        }
    }

    fn gap(&mut self, low: &Form, high: &Form, need: Need, subject: &str) -> Result<Form, Error> {
        let gap = self.subtract(high, low)?;
        self.require(&gap, need, subject)?;
        Ok(gap)
    }

    fn normal(&mut self, mean: &Form, deviation: &Form) -> Built {
        self.require(deviation, Need::Positive, "the deviation of `normal`")?;
        Ok(single(mean, deviation, None, Shape::Normal))
    }

    pub fn normal_of_variance(&mut self, mean: &Form, variance: Form) -> Built {
        let deviation = self.call(Function::Sqrt, variance)?;
        self.normal(mean, &deviation)
    }

    fn triangular(&mut self, left: &Form, mode: &Form, right: &Form) -> Built {
        let width = self.gap(left, right, Need::Positive, "the width of `triangular`")?;
        let shape = Shape::Triangular {
            mode: mode.clone(),
            rise: self.gap(left, mode, Need::NotNegative, "mode - left of `triangular`")?,
            fall: self.gap(
                mode,
                right,
                Need::NotNegative,
                "right - mode of `triangular`",
            )?,
        };
        Ok(single(left, &width, Some((left, right)), shape))
    }

    fn truncated_normal(&mut self, mean: &Form, sd: &Form, low: &Form, high: &Form) -> Built {
        self.require(sd, Need::Positive, "the deviation of `truncated_normal`")?;
        self.gap(low, high, Need::Positive, "the width of `truncated_normal`")?;
        let mut standard = |end| self.divide(&self.subtract(end, mean)?, sd);
        let (alpha, beta) = (standard(low)?, standard(high)?);
        let shape = Shape::TruncatedNormal { alpha, beta };
        Ok(single(mean, sd, Some((low, high)), shape))
    }

    pub fn shift(&self, mut law: Law, amount: &Form) -> Built {
        for point in law.components.iter_mut().flat_map(Component::points_mut) {
            *point = self.add(std::mem::take(point), amount)?;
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
        self.require(
            &factor,
            Need::Positive,
            "the size of a factor that scales noise",
        )?;
        for component in &mut law.components {
            for point in component.points_mut() {
                *point = self.multiply(&factor, point)?;
            }
            for length in component.lengths_mut() {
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
        if total.as_rational().is_none_or(|total| *total != 1) {
            let message = format!("the weights of `mixture` must sum to 1{}", self.under);
            let help = "the sum must be exact: write 1/3 for a third, or `w` and `1 - w`";
            return Err(self.error(message).with_help(help));
        }
        if components.len() > limits::COMPONENTS {
            let what = "the number of components in this mixture";
            return Err(self.error(limits::past(what, limits::COMPONENTS)));
        }
        Ok(Law { components })
    }

    /// The law of a sum of independent draws, where it has a closed form.
    pub fn convolve(&mut self, a: &Law, b: &Law) -> Built {
        match (&a.components[..], &b.components[..]) {
            ([a], [b]) if a.shape == Shape::Normal && b.shape == Shape::Normal => {
                let square = |c: &Component| self.multiply(&c.scale, &c.scale);
                let variance = self.add(square(a)?, &square(b)?)?;
                let mean = self.add(a.location.clone(), &b.location)?;
                self.normal_of_variance(&mean, variance)
            }
            _ => Err(self
                .error("the sum of these two laws cannot be enclosed")
                .with_help("only two `normal` laws can be added; use one law, or a `density`")),
        }
    }
}
