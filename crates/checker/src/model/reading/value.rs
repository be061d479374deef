//! What an expression stands for, and what may be done with noise that is read by laws (section 3.4).

use super::scope::Scope;
use crate::error::{Error, Result, Rule};
use crate::file::decimal::bits;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::{Atom, AtomId, Atoms, Form};
use crate::model::form::operation::Operation;
use crate::model::law::component::Law;
use crate::model::law::family::Shape;
use std::collections::BTreeMap;

/// A part of a definition becomes one atom if it has more terms than this, or a longer rational.
const MOST_TERMS: usize = 64;
const MOST_BITS: usize = 1024;

/// `m + sum of C_k * name_k`. A name that is not declared has variance 1, and is independent of all others.
#[derive(Clone)]
pub struct GaussianSum {
    pub mean: Form,
    /// `C_k`, by k.
    pub factors: BTreeMap<usize, Form>,
}

impl GaussianSum {
    pub fn name(k: usize) -> Self {
        Self {
            mean: Form::ZERO,
            factors: BTreeMap::from([(k, Form::ONE)]),
        }
    }

    /// `m + s * z`, for a normal law and a name z of its own.
    pub fn of_normal(normal: &Shape<Form>, name: usize) -> Self {
        Self {
            mean: normal.location.clone(),
            factors: BTreeMap::from([(name, normal.length.clone())]),
        }
    }

    fn plus(mut self, other: &Self, algebra: &mut Algebra) -> Result<Self> {
        self.mean = algebra.add(self.mean, &other.mean)?;
        for (&k, factor) in &other.factors {
            let own = self.factors.remove(&k).unwrap_or_default();
            self.factors.insert(k, algebra.add(own, factor)?);
        }
        Ok(self)
    }

    fn times(mut self, k: &Form, algebra: &mut Algebra) -> Result<Self> {
        for form in self.factors.values_mut().chain([&mut self.mean]) {
            *form = algebra.multiply(k, form)?;
        }
        Ok(self)
    }

    /// The sum of `cov_kl * (C_dk * C_el)`.
    pub fn covariance(&self, other: &Self, scope: Scope, algebra: &mut Algebra) -> Result<Form> {
        let mut sum = Form::ZERO;
        for (&k, own) in &self.factors {
            let row = match scope.description.gaussians.get(k) {
                Some(declared) => &declared.covariances,
                None => &BTreeMap::from([(k, 1.into())]),
            };
            for (l, covariance) in row {
                if let Some(others) = other.factors.get(l) {
                    let product = algebra.multiply(own, others)?;
                    sum = algebra.combine(sum, covariance, &product)?;
                }
            }
        }
        Ok(sum)
    }
}

#[derive(Clone)]
pub enum Value {
    Form(Form),
    /// A form that is 1 where the condition holds, and 0 elsewhere.
    Condition(Form),
    Law(Law),
    Gaussian(GaussianSum),
}

pub fn misuse() -> Error {
    Rule::Model.broken("noise cannot be used in this way")
}

impl Value {
    /// Anything but a condition.
    pub fn number(self) -> Result<Self> {
        let is_condition = matches!(self, Self::Condition(_));
        Rule::Model.require(!is_condition, "a condition stands where a number must")?;
        Ok(self)
    }

    pub fn form(self) -> Result<Form> {
        match self.number()? {
            Self::Form(form) => Ok(form),
            _ => Err(misuse()),
        }
    }

    pub fn condition(self) -> Result<Form> {
        match self {
            Self::Condition(condition) => Ok(condition),
            _ => Err(Rule::Model.broken("a number stands where a condition must")),
        }
    }

    /// For the limit on what is copied.
    pub fn size(&self) -> usize {
        match self {
            Self::Form(form) | Self::Condition(form) => form.size(),
            Self::Law(law) => law.forms().map(Form::size).sum(),
            Self::Gaussian(sum) => sum
                .factors
                .values()
                .chain([&sum.mean])
                .map(Form::size)
                .sum(),
        }
    }

    /// `new_name` gives a Gaussian name that nothing else has.
    pub fn plus(self, other: Self, new_name: usize, algebra: &mut Algebra) -> Result<Self> {
        Ok(match (self.number()?, other.number()?) {
            (Self::Form(a), Self::Form(b)) => Self::Form(algebra.add(a, &b)?),
            (Self::Law(law), Self::Form(shift)) | (Self::Form(shift), Self::Law(law)) => {
                Self::Law(law.shifted(&shift, algebra)?)
            }
            (Self::Gaussian(mut sum), Self::Form(shift))
            | (Self::Form(shift), Self::Gaussian(mut sum)) => {
                sum.mean = algebra.add(sum.mean, &shift)?;
                Self::Gaussian(sum)
            }
            (Self::Gaussian(a), Self::Gaussian(b)) => Self::Gaussian(a.plus(&b, algebra)?),
            (Self::Gaussian(sum), Self::Law(law)) | (Self::Law(law), Self::Gaussian(sum)) => {
                let named = GaussianSum::of_normal(law.as_normal().ok_or_else(misuse)?, new_name);
                Self::Gaussian(sum.plus(&named, algebra)?)
            }
            (Self::Law(a), Self::Law(b)) => {
                let (a, b) = a.as_normal().zip(b.as_normal()).ok_or_else(misuse)?;
                Self::Law(sum_of_normals(a, b, algebra)?)
            }
            _ => return Err(misuse()),
        })
    }

    pub fn times(self, other: Self, scope: Scope, algebra: &mut Algebra) -> Result<Self> {
        Ok(match (self.number()?, other.number()?) {
            (Self::Form(a), Self::Form(b)) => Self::Form(algebra.multiply(&a, &b)?),
            (Self::Gaussian(sum), Self::Form(k)) | (Self::Form(k), Self::Gaussian(sum)) => {
                Self::Gaussian(sum.times(&k, algebra)?)
            }
            (Self::Law(law), Self::Form(k)) | (Self::Form(k), Self::Law(law)) => {
                let negative = scope.starts_negative(&k, &algebra.atoms);
                Self::Law(law.scaled(&k, negative, algebra)?)
            }
            _ => return Err(misuse()),
        })
    }

    /// As the value of a definition, which must stay small however long a chain of them is.
    pub fn abridged(self, algebra: &mut Algebra) -> Result<Self> {
        Ok(match self {
            Self::Form(form) => Self::Form(abridged(form, algebra)?),
            Self::Gaussian(sum) => Self::Gaussian(GaussianSum {
                mean: abridged(sum.mean, algebra)?,
                ..sum
            }),
            Self::Condition(_) | Self::Law(_) => self,
        })
    }
}

fn sum_of_normals(a: &Shape<Form>, b: &Shape<Form>, algebra: &mut Algebra) -> Result<Law> {
    let mean = algebra.add(a.location.clone(), &b.location)?;
    let first = algebra.multiply(&a.length, &a.length)?;
    let second = algebra.multiply(&b.length, &b.length)?;
    let variance = algebra.add(first, &second)?;
    Law::normal(mean, variance, algebra)
}

/// Whether an atom with a draw in it may be a scaled draw, which must stay a term of its own.
fn may_be_scaled_draw(atom: AtomId, atoms: &Atoms) -> bool {
    match &atoms[atom] {
        Atom::Call(Operation::Product, pair) => pair.iter().any(|form| atoms.is_constant(form)),
        Atom::Call(..) => false,
        Atom::Variable(_) | Atom::Pi => true,
    }
}

/// Makes one atom of the part without draws, and one of the part whose draws are surely panel draws, if
/// they are long.
fn abridged(form: Form, algebra: &mut Algebra) -> Result<Form> {
    let mut plain = Form::of(form.constant);
    let mut of_panel_draws = Form::ZERO;
    let mut sum = Form::ZERO;
    for (atom, k) in form.terms {
        let part = match algebra.atoms.holds_a_draw(atom) {
            false => &mut plain,
            true if may_be_scaled_draw(atom, &algebra.atoms) => &mut sum,
            true => &mut of_panel_draws,
        };
        part.terms.insert(atom, k);
    }
    for mut part in [plain, of_panel_draws] {
        let has_long_rational = part
            .terms
            .values()
            .chain([&part.constant])
            .any(|x| bits(x) > MOST_BITS);
        if part.terms.len() > MOST_TERMS || (has_long_rational && !part.terms.is_empty()) {
            part = algebra.call(Operation::Identity, vec![part])?;
        }
        sum = algebra.add(sum, &part)?;
    }
    Ok(sum)
}
