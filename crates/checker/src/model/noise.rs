//! Section 3.4: what may be done with noise.

use crate::prelude::*;

/// What an expression stands for.
pub enum Value {
    Form(Form),
    Law(Vec<Component>),
    /// `C_k` for each Gaussian name, and then m.
    Gaussian(Vec<Form>),
}

const MISUSE: &str = "noise cannot be used in this way";

impl Value {
    /// Gaussian name k of so many.
    pub fn gaussian(k: usize, names: usize) -> Self {
        Self::Gaussian(
            (0..=names)
                .map(|l| RBig::from(u8::from(l == k)).into())
                .collect(),
        )
    }

    pub fn form(self) -> Result<Form> {
        if let Self::Form(form) = self {
            Ok(form)
        } else {
            Err(Rule::Model.broken(MISUSE))
        }
    }

    pub fn signed(self, sign: Option<char>, builder: &mut Builder) -> Result<Self> {
        if sign == Some('-') {
            self.multiply(Self::Form(RBig::NEG_ONE.into()), builder)
        } else {
            Ok(self)
        }
    }

    pub fn add(mut self, other: Self, builder: &mut Builder) -> Result<Self> {
        let is_normal =
            |law: &[Component]| law.len() == 1 && law[0].family.call == normal::FAMILY.call;
        match (&mut self, &other) {
            (Self::Form(a), Self::Form(b)) => *a = builder.add(a, b)?,
            (Self::Form(_), _) => return other.add(self, builder),
            (Self::Law(law), Self::Form(b)) => {
                each(law.iter_mut().flat_map(Component::points), |a| {
                    builder.add(a, b)
                })?
            }
            (Self::Gaussian(forms), Self::Form(b)) => {
                each(forms.last_mut(), |a| builder.add(a, b))?
            }
            (Self::Gaussian(c), Self::Gaussian(d)) => {
                *c = all(c.iter().zip(d).map(|(a, b)| builder.add(a, b)))?
            }
            (Self::Law(a), Self::Law(b)) if is_normal(a) && is_normal(b) => {
                let [s, t] =
                    [&a[0], &b[0]].map(|law| builder.multiply(&law.lengths[0], &law.lengths[0]));
                *a = with_variance(
                    builder.add(&a[0].location, &b[0].location)?,
                    &builder.add(&s?, &t?)?,
                    builder,
                )?;
            }
            _ => Err(Rule::Model.broken(MISUSE))?,
        }
        Ok(self)
    }

    pub fn multiply(mut self, other: Self, builder: &mut Builder) -> Result<Self> {
        match (&mut self, &other) {
            (Self::Form(a), Self::Form(b)) => *a = builder.multiply(a, b)?,
            (Self::Form(_), _) => return other.multiply(self, builder),
            (Self::Gaussian(forms), Self::Form(k)) => {
                each(forms, |form| builder.multiply(k, form))?
            }
            (Self::Law(law), Self::Form(k)) => {
                let lowest = Vec::from_iter(
                    builder
                        .grid
                        .axes
                        .iter()
                        .chain(&builder.grid.axes)
                        .map(|a| a.exact(0, 0)),
                );
                let negative = k.range(&lowest).is_some_and(|[_, hi]| hi < RBig::ZERO);
                let k = if negative {
                    builder.negate(k)?
                } else {
                    k.clone()
                };
                builder.positive(&k, "the size of a law's factor")?;
                for component in law {
                    *component = if negative {
                        component.clone().mirror(builder)?
                    } else {
                        component.clone()
                    };
                    each(component.points(), |point| builder.multiply(&k, point))?;
                    each(&mut component.lengths, |length| {
                        builder.multiply(&k, length)
                    })?;
                }
            }
            _ => Err(Rule::Model.broken(MISUSE))?,
        }
        Ok(self)
    }

    pub fn call(name: &str, arguments: Vec<Self>, builder: &mut Builder) -> Result<Self> {
        if name == "mixture" {
            return mixture(arguments, builder).map(Self::Law);
        }
        let forms = all(arguments.into_iter().map(Self::form))?;
        let (count, arity) = (
            forms.len(),
            if name == "min" || name == "max" { 2 } else { 1 },
        );
        match (
            FAMILIES.iter().find(|family| family.call == (name, count)),
            named(name),
        ) {
            (Some(family), _) => Ok(Self::Law(vec![Component::new(family, &forms, builder)?])),
            (_, Ok(operation)) if count == arity => builder.call(operation, &forms).map(Self::Form),
            _ if (name, count) == ("clamp", 3) => {
                let raised = builder.call(Operation::Max, &forms[..2])?;
                builder
                    .call(Operation::Min, &[raised, forms[2].clone()])
                    .map(Self::Form)
            }
            _ => Err(Rule::Model.broken(format!("no function `{name}` has {count} arguments"))),
        }
    }
}

fn mixture(arguments: Vec<Value>, builder: &mut Builder) -> Result<Vec<Component>> {
    let (mut arguments, mut all, mut total) =
        (arguments.into_iter(), Vec::new(), RBig::ZERO.into());
    while let Some(weight) = arguments.next() {
        let (Value::Form(weight), Some(Value::Law(mut law))) = (weight, arguments.next()) else {
            return Err(Rule::Model.broken("a mixture takes a weight and a law in turn"));
        };
        total = builder
            .not_negative(&weight, "a mixture's weight")
            .and_then(|weight| builder.add(&total, &weight))?;
        each(law.iter_mut().map(|c| &mut c.weight), |old| {
            builder.multiply(&weight, old)
        })?;
        all.extend(
            law.into_iter()
                .filter(|component| !component.weight.is_zero()),
        );
        limits::COMPONENTS.check(all.len())?;
    }
    Rule::Model
        .require(
            total.rational() == Some(&RBig::ONE),
            "a mixture's weights must sum to 1",
        )
        .map(|()| all)
}

pub fn with_variance(mean: Form, variance: &Form, builder: &mut Builder) -> Result<Vec<Component>> {
    let deviation = builder
        .positive(variance, "a variance")
        .and_then(|v| builder.call(Operation::Sqrt, &[v]))?;
    Ok(vec![Component::normal(mean, deviation)])
}
