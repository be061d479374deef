//! A cost in the linear loop: one affine form, plus constants times squares of affine forms (section L5).

use super::affine::Affine;
use super::forms::{LinearForms, constant_first, in_the_way};
use super::number::Number;
use crate::arithmetic::interval::{Interval, point};
use crate::error::{Result, Rule};
use crate::file::limits;
use crate::model::form::atom::{Atom, AtomId, Form};
use crate::model::form::operation::Operation;
use std::collections::BTreeMap;

pub struct Square {
    pub factor: Interval,
    pub base: Affine,
}

pub struct Quadratic {
    pub affine: Affine,
    pub squares: Vec<Square>,
    /// H: holds 0, and the true cost with its clamps, wherever a run can be.
    pub range: Interval,
}

impl Quadratic {
    /// Its clamps must be among these, whose faces are counted in the risk.
    pub fn new(form: &Form, clamps: &[AtomId], forms: &mut LinearForms) -> Result<Self> {
        let counted = forms
            .clamps([form])
            .iter()
            .all(|clamp| clamps.contains(clamp));
        Rule::Model.require(
            counted,
            "it has a `min`, `max` or `clamp` that no step of the loop uses",
        )?;
        let mut sum = Self {
            affine: Affine::ZERO,
            squares: Vec::new(),
            range: forms.ranges(&[form])[0].enclosure().hull(Interval::ZERO),
        };
        // The atoms that are still to be added, with their factors. The outermost is taken first, so
        // each is taken once.
        let mut waiting = BTreeMap::new();
        sum.add_form(form, &Number::ONE, &mut waiting);
        while let Some((atom, factor)) = waiting.pop_last() {
            sum.add_atom(atom, &factor, forms, &mut waiting)?;
            limits::SQUARES.check(sum.squares.len())?;
        }
        Ok(sum)
    }

    fn add_form(&mut self, form: &Form, factor: &Number, waiting: &mut BTreeMap<AtomId, Number>) {
        self.affine.constant = self
            .affine
            .constant
            .plus(&factor.times(&(&form.constant).into()));
        for (&atom, k) in &form.terms {
            let own = waiting.entry(atom).or_insert(Number::ZERO);
            *own = own.plus(&factor.times(&k.into()));
        }
    }

    fn add_atom(
        &mut self,
        id: AtomId,
        factor: &Number,
        forms: &mut LinearForms,
        waiting: &mut BTreeMap<AtomId, Number>,
    ) -> Result<()> {
        let atom = forms.atoms()[id].clone();
        let varies = !forms.atoms().is_constant(&id.into());
        let mut affine = |form: &Form| match forms.affine(form) {
            Err(error) if error.rejection().is_some() => Err(in_the_way(&atom, "quadratic")),
            result => result,
        };
        match &atom {
            Atom::Call(Operation::Identity, inner) => self.add_form(&inner[0], factor, waiting),
            Atom::Call(Operation::Power(2), base) if varies => {
                self.add_square(factor.enclosure(), affine(&base[0])?)
            }
            Atom::Call(Operation::Product, pair) => {
                return self.add_product(pair, factor, forms, waiting);
            }
            _ => {
                let term = affine(&id.into())?;
                self.affine = std::mem::replace(&mut self.affine, Affine::ZERO).plus(factor, &term);
            }
        }
        Ok(())
    }

    /// If both forms vary, `A B = ((A + B)^2 - (A - B)^2) / 4`.
    fn add_product(
        &mut self,
        pair: &[Form],
        factor: &Number,
        forms: &mut LinearForms,
        waiting: &mut BTreeMap<AtomId, Number>,
    ) -> Result<()> {
        if let Some([k, other]) = constant_first(pair, forms.atoms()) {
            self.add_form(other, &factor.times(&forms.constant(k)), waiting);
            return Ok(());
        }
        let a = forms.affine(&pair[0])?;
        let b = forms.affine(&pair[1])?;
        let quarter = factor.enclosure() * point(0.25);
        self.add_square(quarter, a.clone().plus(&Number::ONE, &b));
        self.add_square(-quarter, a.minus(&b));
        Ok(())
    }

    fn add_square(&mut self, factor: Interval, base: Affine) {
        self.squares.push(Square { factor, base });
    }
}
