//! Tells the table draws of some forms from their panel draws (items 2 and 3 of section T1).

use super::form::algebra::Algebra;
use super::form::atom::{Atom, AtomId, Atoms, Form, Variable};
use super::form::exact_range::End;
use super::form::operation::Operation;
use super::form::tape::Tape;
use super::law::component::Law;
use crate::error::Result;
use std::collections::{BTreeMap, BTreeSet};

/// A constant form, and whether it is negative. It is not 0.
struct Factor {
    form: Form,
    negative: bool,
}

impl Factor {
    fn new(form: &Form, atoms: &Atoms) -> Option<Self> {
        if !atoms.is_constant(form) {
            return None;
        }
        let range = Tape::new(atoms, &[form], &[]).ranges(&[]).remove(0);
        (!range.holds_zero()).then(|| Self {
            form: form.clone(),
            negative: range.hi < End::ZERO,
        })
    }
}

/// An atom that is a draw times some constant factors.
pub struct ScaledDraw {
    pub atom: AtomId,
    pub number: usize,
    factors: Vec<Factor>,
}

impl ScaledDraw {
    fn new(atom: AtomId, atoms: &Atoms) -> Option<Self> {
        let mut factors = Vec::new();
        let mut inner = atom;
        while let Atom::Call(Operation::Product, arguments) = &atoms[inner] {
            let (constant, rest) = match &arguments[..] {
                [a, b] if atoms.is_constant(a) => (a, b),
                [a, b] => (b, a),
                _ => return None,
            };
            let (next, k) = rest.multiple()?;
            factors.push(Factor::new(constant, atoms)?);
            factors.push(Factor::new(&Form::of(k.clone()), atoms)?);
            inner = next;
        }
        let Atom::Variable(Variable::Draw(number)) = atoms[inner] else {
            return None;
        };
        Some(Self {
            atom,
            number,
            factors,
        })
    }

    /// Its law, given that of its draw.
    pub fn law(&self, mut law: Law, algebra: &mut Algebra) -> Result<Law> {
        for factor in self.factors.iter().rev() {
            law = law.scaled(&factor.form, factor.negative, algebra)?;
        }
        Ok(law)
    }
}

/// The numbers of the draws that these forms use.
pub fn draws_in<'f>(forms: impl IntoIterator<Item = &'f Form>, atoms: &Atoms) -> BTreeSet<usize> {
    let number = |variable| match variable {
        Variable::Draw(number) => Some(number),
        _ => None,
    };
    atoms
        .variables(forms)
        .into_iter()
        .filter_map(number)
        .collect()
}

/// How some forms use their draws.
pub struct DrawUses {
    /// By number, those that stand in terms of the forms themselves as a scaled draw.
    pub scaled: BTreeMap<usize, ScaledDraw>,
    /// Those that are used in any other way, or as two different scaled draws.
    pub panel: BTreeSet<usize>,
}

impl DrawUses {
    pub fn new(forms: &[Form], atoms: &Atoms) -> Self {
        let terms = forms.iter().flat_map(|form| form.terms.keys().copied());
        let with_draws: BTreeSet<_> = terms.filter(|&atom| atoms.holds_a_draw(atom)).collect();
        let mut scaled = BTreeMap::new();
        let mut others = Vec::new();
        for atom in with_draws {
            match ScaledDraw::new(atom, atoms).filter(|draw| !scaled.contains_key(&draw.number)) {
                Some(draw) => drop(scaled.insert(draw.number, draw)),
                None => others.push(Form::from(atom)),
            }
        }
        Self {
            scaled,
            panel: draws_in(&others, atoms),
        }
    }
}
