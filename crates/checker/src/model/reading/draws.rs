//! In the reading by draws, each draw becomes a variable (the table of section T1).

use crate::error::{Result, Rule};
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::{Form, Variable};
use crate::model::law::component::Law;
use crate::model::text::gaussians::Gaussian;
use std::collections::BTreeMap;

/// The draws that have been met.
#[derive(Default)]
pub struct Draws {
    /// By number. All their forms are constant.
    pub laws: BTreeMap<usize, Law>,
}

impl Draws {
    fn variable(&mut self, number: usize, law: Law, algebra: &mut Algebra) -> Form {
        self.laws.insert(number, law);
        algebra.variable(Variable::Draw(number))
    }

    /// The form of a call of a law: v, `u + v`, or `u + length * v`.
    pub fn of_call(&mut self, number: usize, law: Law, algebra: &mut Algebra) -> Result<Form> {
        if law.is_constant(&algebra.atoms) {
            return Ok(self.variable(number, law, algebra));
        }
        let location = law.components[0].shape.location.clone();
        let centred = law.clone().shifted(&-location.clone(), algebra)?;
        if centred.is_constant(&algebra.atoms) {
            let v = self.variable(number, centred, algebra);
            return algebra.add(location, &v);
        }
        let Some(component) = law.single().filter(|component| component.family.scales) else {
            return Err(Rule::Model.broken("the shape of this law changes from place to place"));
        };
        let standard = Law::call(component.family, &[Form::ZERO, Form::ONE], algebra)?;
        let v = self.variable(number, standard, algebra);
        let scaled = algebra.multiply(&component.shape.length, &v)?;
        algebra.add(location, &scaled)
    }

    /// The form of Gaussian name k: the sum over j of `L_kj v_j`, where `v_j` has the variance `D_j`.
    pub fn of_gaussian(
        &mut self,
        k: usize,
        names: &[Gaussian],
        algebra: &mut Algebra,
    ) -> Result<Form> {
        let mut sum = Form::ZERO;
        for (&j, loading) in &names[k].loadings {
            let law = Law::normal(Form::ZERO, Form::of(names[j].own_variance.clone()), algebra)?;
            let v = self.variable(j, law, algebra);
            sum = algebra.combine(sum, loading, &v)?;
        }
        Ok(sum)
    }
}
