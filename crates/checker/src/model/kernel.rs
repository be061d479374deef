//! Section 3.5: kernels.

use super::condition::{Builder, Sign};
use super::form::{Atom, Form};
use super::names::Names;
use super::noise::{Value, with_variance};
use crate::error::{Result, Rule};
use crate::law::Law;
use crate::patch::Uses;
use dashu_ratio::RBig;

#[derive(Clone, Copy, PartialEq)]
pub enum Boundary {
    Contained,
    Reinject,
    Truncate,
    Absorb,
}

/// One axis's part of a kernel.
#[derive(Clone)]
pub enum Term {
    Law(Law),
    /// A marginal without noise, or a factor of a typed density.
    Form(Form),
}

impl Term {
    pub fn uses(&self) -> Uses {
        match self {
            Self::Law(law) => law.uses,
            Self::Form(form) => form.uses(),
        }
    }

    /// The forms whose exact ranges decide whether the axis is inside, if it can be.
    pub fn extremes(&self) -> Option<Vec<&Form>> {
        match self {
            Self::Law(law) => law.support(),
            Self::Form(form) => Some(vec![form]),
        }
    }
}

/// The start, or the step under one action.
pub struct Kernel {
    /// Empty for a typed density.
    pub marginals: Vec<Term>,
    /// The factors of a joint kernel's raw density, where factor d uses y only up to `y_d`. Empty
    /// for a product kernel.
    pub joint: Vec<Term>,
    pub boundary: Boundary,
    /// g.
    pub cost: Form,
}

impl Kernel {
    pub fn typed(density: Form, builder: &mut Builder) -> Result<Self> {
        builder.require(&density, Sign::NotNegative, "the density")?;
        let mut joint = vec![Term::Form(RBig::ONE.into()); builder.grid.axes.len() - 1];
        joint.push(Term::Form(density));
        Ok(Self { marginals: vec![], joint, boundary: Boundary::Truncate, cost: RBig::ZERO.into() })
    }

    pub fn new(values: Vec<Value>, boundary: Boundary, names: &Names, b: &mut Builder) -> Result<Self> {
        let (mut marginals, mut gaussians) = (Vec::new(), Vec::new());
        for (d, value) in values.into_iter().enumerate() {
            marginals.push(match value {
                Value::Form(form) => Term::Form(form),
                Value::Law(components) => Term::Law(Law::new(components, b)?),
                Value::Gaussian(mean, factors) => {
                    let term = normal(&mean, &covariance(&factors, &factors, names, b)?, b)?;
                    gaussians.push((d, mean, factors));
                    term
                }
            });
        }
        // Row d holds S_de for e >= d.
        let mut rows = Vec::new();
        for (i, (_, _, c)) in gaussians.iter().enumerate() {
            let row = gaussians[i..].iter().map(|later| covariance(c, &later.2, names, b));
            rows.push(row.collect::<Result<Vec<_>>>()?);
        }
        let mut joint = Vec::new();
        if !rows.iter().all(|row| row[1..].iter().all(Form::is_zero)) {
            let noisy = marginals.iter().all(|term| matches!(term, Term::Law(_)));
            Rule::Model.require(noisy, "with correlated noise, every state must have noise")?;
            joint.clone_from(&marginals);
            while !rows.is_empty() {
                let ((d, mean, _), row) = (gaussians.remove(0), rows.remove(0));
                joint[d] = normal(&mean, &row[0], b)?;
                let surprise = b.subtract(&Atom::Variable(joint.len() + d).into(), &mean)?;
                for (e, later) in rows.iter_mut().enumerate() {
                    let r = b.divide(&row[e + 1], &row[0])?;
                    let shift = b.multiply(&r, &surprise)?;
                    gaussians[e].1 = b.add(&gaussians[e].1, &shift)?;
                    for (entry, above) in later.iter_mut().zip(&row[e + 1..]) {
                        let explained = b.multiply(&r, above)?;
                        *entry = b.subtract(entry, &explained)?;
                    }
                }
            }
        }
        Ok(Self { marginals, joint, boundary, cost: RBig::ZERO.into() })
    }

    /// The factors of the raw density, if every state has noise.
    pub fn factors(&self) -> &[Term] {
        if self.joint.is_empty() { &self.marginals } else { &self.joint }
    }

    /// The weight of its forms, as a measure of memory and of the time to evaluate them.
    pub fn size(&self) -> usize {
        let sizes = self.marginals.iter().chain(&self.joint).map(|term| match term {
            Term::Law(law) => law.size,
            Term::Form(form) => form.weight(),
        });
        sizes.sum::<usize>() + self.cost.weight()
    }

    /// R3 under `contained`: every axis is inside on every cell.
    pub fn r3_contained(&self, builder: &mut Builder) -> Result<()> {
        if self.boundary != Boundary::Contained {
            return Ok(());
        }
        for (term, axis) in self.marginals.iter().zip(&builder.grid.axes) {
            let fault = format!("mass may leave the range of {} under `contained`", axis.name);
            let [low, high] = axis.exact(0, axis.cells()).map(Form::from);
            for form in term.extremes().ok_or_else(|| Rule::Mass.broken(&fault))? {
                for room in [builder.subtract(form, &low)?, builder.subtract(&high, form)?] {
                    builder.require_for(Rule::Mass, &room, Sign::NotNegative, &fault)?;
                }
            }
        }
        Ok(())
    }
}

fn normal(mean: &Form, variance: &Form, builder: &mut Builder) -> Result<Term> {
    Law::new(vec![with_variance(mean, variance, builder)?], builder).map(Term::Law)
}

fn covariance(c: &[Form], d: &[Form], names: &Names, builder: &mut Builder) -> Result<Form> {
    names.covariances.iter().try_fold(RBig::ZERO.into(), |sum, (k, l, entry)| {
        let product = builder.multiply(&c[*k], &d[*l])?;
        let term = builder.multiply(&entry.clone().into(), &product)?;
        builder.add(&sum, &term)
    })
}
