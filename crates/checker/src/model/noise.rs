//! Section 3.4: what may be done with noise.

use super::condition::{Builder, Sign};
use super::form::{Form, Operation};
use crate::error::{Error, Result, Rule};
use crate::law::{Component, normal};
use crate::limits;
use dashu_ratio::RBig;

/// What an expression stands for.
pub enum Value {
    Form(Form),
    Law(Vec<Component>),
    /// m, and `C_k` for each Gaussian name.
    Gaussian(Form, Vec<Form>),
}

fn misuse() -> Error {
    Rule::Model.broken("noise cannot be used in this way")
}

/// Replaces each form by its image.
pub fn each<'a>(forms: impl IntoIterator<Item = &'a mut Form>, mut f: impl FnMut(&Form) -> Result<Form>) -> Result<()> {
    forms.into_iter().try_for_each(|form| f(form).map(|image| *form = image))
}

impl Value {
    pub fn form(self) -> Result<Form> {
        if let Self::Form(form) = self { Ok(form) } else { Err(misuse()) }
    }

    pub fn negate(self, builder: &mut Builder) -> Result<Self> {
        self.multiply(Self::Form(RBig::NEG_ONE.into()), builder)
    }

    pub fn add(self, other: Self, builder: &mut Builder) -> Result<Self> {
        Ok(match (self, other) {
            (Self::Form(a), Self::Form(b)) => Self::Form(builder.add(&a, &b)?),
            (Self::Form(a), noise) => noise.add(Self::Form(a), builder)?,
            (Self::Law(mut law), Self::Form(a)) => {
                each(law.iter_mut().flat_map(Component::points), |point| builder.add(point, &a))?;
                Self::Law(law)
            }
            (Self::Gaussian(m, c), Self::Form(a)) => Self::Gaussian(builder.add(&m, &a)?, c),
            (Self::Gaussian(m, c), Self::Gaussian(n, d)) => {
                let sums = c.iter().zip(&d).map(|(c, d)| builder.add(c, d)).collect::<Result<_>>()?;
                Self::Gaussian(builder.add(&m, &n)?, sums)
            }
            (Self::Law(a), Self::Law(b)) => {
                let ([a], [b]) = (&a[..], &b[..]) else { return Err(misuse()) };
                if [a, b].iter().any(|law| law.family.name != normal::FAMILY.name) {
                    return Err(misuse());
                }
                let [s, t] = [a, b].map(|law| builder.multiply(&law.lengths[0], &law.lengths[0]));
                let (mean, variance) = (builder.add(&a.location, &b.location)?, builder.add(&s?, &t?)?);
                Self::Law(vec![with_variance(&mean, &variance, builder)?])
            }
            _ => return Err(misuse()),
        })
    }

    pub fn multiply(self, other: Self, builder: &mut Builder) -> Result<Self> {
        Ok(match (self, other) {
            (Self::Form(a), Self::Form(b)) => Self::Form(builder.multiply(&a, &b)?),
            (Self::Form(k), noise) => noise.multiply(Self::Form(k), builder)?,
            (Self::Gaussian(mut m, mut c), Self::Form(k)) => {
                each(c.iter_mut().chain([&mut m]), |form| builder.multiply(&k, form))?;
                Self::Gaussian(m, c)
            }
            (Self::Law(mut law), Self::Form(mut k)) => {
                let axes = builder.grid.axes.iter().cycle().take(2 * builder.grid.axes.len());
                let lowest: Vec<_> = axes.map(|axis| axis.exact(0, 0)).collect();
                if k.range(&lowest).is_some_and(|[_, hi]| hi < RBig::ZERO) {
                    law.iter_mut().try_for_each(|component| component.mirror(builder))?;
                    k = builder.negate(&k)?;
                }
                builder.require(&k, Sign::Positive, "the size of a law's factor")?;
                for component in &mut law {
                    each(component.points(), |point| builder.multiply(&k, point))?;
                    each(&mut component.lengths, |length| builder.multiply(&k, length))?;
                }
                Self::Law(law)
            }
            _ => return Err(misuse()),
        })
    }

    pub fn mixture(arguments: Vec<Self>, builder: &mut Builder) -> Result<Self> {
        let (mut arguments, mut all) = (arguments.into_iter(), Vec::new());
        let mut total = Form::from(RBig::ZERO);
        while let Some(weight) = arguments.next() {
            let (Self::Form(weight), Some(Self::Law(mut law))) = (weight, arguments.next()) else {
                return Err(Rule::Model.broken("a mixture takes a weight and a law in turn"));
            };
            builder.require(&weight, Sign::NotNegative, "a mixture's weight")?;
            total = builder.add(&total, &weight)?;
            each(law.iter_mut().map(|c| &mut c.weight), |old| builder.multiply(&weight, old))?;
            all.extend(law.into_iter().filter(|component| !component.weight.is_zero()));
            limits::COMPONENTS.check(all.len())?;
        }
        let whole = total.rational() == Some(&RBig::ONE);
        Rule::Model.require(whole, "a mixture's weights must sum to 1").map(|()| Self::Law(all))
    }
}

pub fn with_variance(mean: &Form, variance: &Form, builder: &mut Builder) -> Result<Component> {
    builder.require(variance, Sign::Positive, "a variance")?;
    let deviation = builder.call(Operation::Sqrt, &[variance])?;
    Ok(Component::new(&normal::FAMILY, mean, &[], &[&deviation]))
}
