//! Section 3.5: kernels.

use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Boundary {
    Contained,
    Reinject,
    Truncate,
    Absorb,
}

/// One axis's part of a kernel.
#[derive(Clone)]
pub enum Term {
    Law(Arc<Law>),
    /// A marginal without noise, or a factor of a typed density.
    Form(Form),
}

impl Term {
    pub fn law(&self) -> Option<&Law> {
        if let Self::Law(law) = self {
            Some(law)
        } else {
            None
        }
    }

    pub fn form(&self) -> Option<&Form> {
        if let Self::Form(form) = self {
            Some(form)
        } else {
            None
        }
    }

    fn forms(&self) -> impl Iterator<Item = &Form> {
        self.law()
            .into_iter()
            .flat_map(Law::forms)
            .chain(self.form())
    }

    pub fn uses(&self) -> Uses {
        self.forms().fold(0, |uses, form| uses | form.uses)
    }

    /// The forms whose exact ranges decide whether the axis is inside, if it can be.
    pub fn extremes(&self) -> Option<Vec<&Form>> {
        self.law()
            .map_or(Some(Vec::from_iter(self.form())), Law::support)
    }
}

/// The start, or the step under one action.
pub struct Kernel {
    /// Empty for a typed density.
    pub marginals: Vec<Term>,
    /// The factors of the raw density, where factor d uses y only up to `y_d`. Those of a product
    /// kernel are its marginals.
    pub factors: Vec<Term>,
    pub joint: bool,
    pub boundary: Boundary,
    /// g.
    pub cost: Form,
}

impl Kernel {
    pub fn typed(density: &Form, cost: Form, builder: &mut Builder) -> Result<Self> {
        let mut factors = vec![Term::Form(RBig::ONE.into()); builder.grid.axes.len() - 1];
        factors.push(Term::Form(builder.not_negative(density, "the density")?));
        Ok(Self {
            marginals: vec![],
            factors,
            joint: true,
            boundary: Boundary::Truncate,
            cost,
        })
    }

    /// The kernel of the states' `next` or `initial`.
    pub fn new(states: &[&Item], boundary: Boundary, cost: Form, b: &mut Builder) -> Result<Self> {
        let (mut marginals, mut gaussians) = (Vec::new(), Vec::new());
        for (d, state) in states.iter().enumerate() {
            marginals.push(match evaluate(state, false, b)? {
                Value::Form(form) => {
                    let inside = form
                        .rational()
                        .is_some_and(|x| b.grid.axes[d].holds(&[x.clone(), x.clone()]));
                    state.require(
                        inside || b.action.is_some(),
                        "a fixed start must be a rational in the range",
                    )?;
                    Term::Form(form)
                }
                Value::Law(components) => Law::term(components, b)?,
                Value::Gaussian(forms) => {
                    gaussians.push((d, forms[forms.len() - 1].clone(), forms.clone()));
                    normal(&forms[forms.len() - 1], &covariance(&forms, &forms, b)?, b)?
                }
            });
        }
        // Row d holds S_de for e >= d.
        let row = |d: usize| {
            gaussians[d..]
                .iter()
                .map(|e| covariance(&gaussians[d].2, &e.2, b))
                .collect()
        };
        let mut rows = (0..gaussians.len())
            .map(row)
            .collect::<Result<Vec<Vec<_>>>>()?;
        let (joint, mut factors) = (
            rows.iter().any(|row| !row[1..].iter().all(Form::is_zero)),
            marginals.clone(),
        );
        let noisy = marginals.iter().all(|term| term.law().is_some());
        Rule::Model.require(
            noisy || !joint,
            "with correlated noise, every state must have noise",
        )?;
        while joint && !rows.is_empty() {
            let ((d, mean, _), row) = (gaussians.remove(0), rows.remove(0));
            factors[d] = normal(&mean, &row[0], b)?;
            let surprise = b.subtract(&Atom::Variable(states.len() + d).into(), &mean)?;
            for (e, later) in rows.iter_mut().enumerate() {
                let r = b.divide(&row[e + 1], &row[0])?;
                gaussians[e].1 = b
                    .multiply(&r, &surprise)
                    .and_then(|shift| b.add(&gaussians[e].1, &shift))?;
                for (entry, above) in later.iter_mut().zip(&row[e + 1..]) {
                    *entry = b
                        .multiply(&r, above)
                        .and_then(|explained| b.subtract(entry, &explained))?;
                }
            }
        }
        let kernel = Self {
            marginals,
            factors,
            joint,
            boundary,
            cost,
        };
        if boundary == Boundary::Contained {
            kernel.r3_contained(b)
        } else {
            Ok(kernel)
        }
    }

    /// Its forms, atoms and words, as a measure of memory and of the time to evaluate it.
    pub fn size(&self) -> usize {
        let forms = self
            .marginals
            .iter()
            .chain(self.factors.iter().filter(|_| self.joint))
            .flat_map(Term::forms);
        forms
            .chain([&self.cost])
            .map(|form| 1 + form.atoms + form.words)
            .sum()
    }

    /// R3 under `contained`: every axis is inside on every cell.
    fn r3_contained(self, builder: &mut Builder) -> Result<Self> {
        for (term, axis) in self.marginals.iter().zip(&builder.grid.axes) {
            let fault = format!(
                "mass may leave the range of {} under `contained`",
                axis.name
            );
            for form in term.extremes().ok_or_else(|| Rule::Mass.broken(&fault))? {
                builder.prove(Rule::Mass, form, |range| axis.holds(range), &fault)?;
            }
        }
        Ok(self)
    }
}

fn normal(mean: &Form, variance: &Form, builder: &mut Builder) -> Result<Term> {
    Law::term(with_variance(mean.clone(), variance, builder)?, builder)
}

fn covariance(c: &[Form], d: &[Form], builder: &mut Builder) -> Result<Form> {
    builder
        .names
        .covariances
        .iter()
        .try_fold(RBig::ZERO.into(), |sum, (k, l, entry)| {
            builder
                .multiply(&c[*k], &d[*l])
                .and_then(|product| builder.combine(&sum, entry, &product))
        })
}
