//! What a form is in the linear loop, where each clamp is replaced by what it clamps (section L1).

use super::affine::Affine;
use super::number::Number;
use crate::arithmetic::jet::Jet;
use crate::error::{Error, Locate, Result, Rule};
use crate::model::form::atom::{Atom, AtomId, Atoms, Form, Variable};
use crate::model::form::exact_range::{ExactRange, Extent};
use crate::model::form::operation::Operation;
use crate::model::form::tape::Tape;
use crate::model::reading::evaluator::Evaluator;
use crate::model::reading::scope::Scope;
use crate::model::text::expression::Keyed;
use std::collections::BTreeMap;

/// `min` or `max` of a form and a constant.
struct Clamp<'a> {
    inner: &'a Form,
    limit: &'a Form,
    is_min: bool,
}

/// The constant one of two forms, and then the other, if one is constant.
pub fn constant_first<'a>(pair: &'a [Form], atoms: &Atoms) -> Option<[&'a Form; 2]> {
    match pair {
        [a, b] if atoms.is_constant(a) => Some([a, b]),
        [a, b] if atoms.is_constant(b) => Some([b, a]),
        _ => None,
    }
}

fn as_clamp(atom: AtomId, atoms: &Atoms) -> Option<Clamp<'_>> {
    let Atom::Call(operation @ (Operation::Min | Operation::Max), pair) = &atoms[atom] else {
        return None;
    };
    let [limit, inner] = constant_first(pair, atoms)?;
    (!atoms.is_constant(inner)).then_some(Clamp {
        inner,
        limit,
        is_min: *operation == Operation::Min,
    })
}

/// Says that a term is not of some kind, such as affine.
pub fn in_the_way(atom: &Atom, kind: &str) -> Error {
    let term = match atom {
        Atom::Call(Operation::Product, _) => "a product of terms that vary".into(),
        Atom::Call(Operation::Power(..0), _) => "a division by a term that varies".into(),
        Atom::Call(Operation::Power(n), _) => format!("the power {n} of a term that varies"),
        Atom::Call(Operation::Test | Operation::Select, _) => "an `if` that does not fold".into(),
        Atom::Call(operation, _) => format!("`{operation:?}` of a term that varies").to_lowercase(),
        Atom::Variable(_) | Atom::Pi => "a law that is not normal".into(),
    };
    Rule::Model.broken(format!(
        "{term} is not {kind}, as the method `linear` needs"
    ))
}

/// The forms of the start, or those of a step.
pub struct LinearForms<'a> {
    scope: Scope<'a>,
    evaluator: Evaluator<'a>,
    /// The atoms that are known to be affine.
    known: BTreeMap<AtomId, Affine>,
}

impl<'a> LinearForms<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            evaluator: Evaluator::new(scope),
            known: BTreeMap::new(),
        }
    }

    pub fn atoms(&self) -> &Atoms {
        &self.evaluator.algebra.atoms
    }

    pub fn number(&mut self, typed: &'a Keyed) -> Result<Form> {
        self.evaluator.evaluate_form(&typed.key, &typed.expression)
    }

    pub fn condition(&mut self, typed: &'a Keyed) -> Result<Form> {
        let value = self.evaluator.evaluate(&typed.key, &typed.expression)?;
        value.condition().within(&typed.key)
    }

    /// The exact range of each form, with every variable anywhere that it can be.
    pub fn ranges(&self, forms: &[&Form]) -> Vec<ExactRange> {
        let variables = Vec::from_iter(self.atoms().variables(forms.iter().copied()));
        let whole = |&variable: &Variable| match self.scope.span(variable) {
            Some(span) => Extent::closed(span.clone()),
            None => Extent::closed(ExactRange::WHOLE),
        };
        let extents: Vec<_> = variables.iter().map(whole).collect();
        Tape::new(self.atoms(), forms, &variables).ranges(&extents)
    }

    /// Proves all that has been noted since the last call, on the whole box.
    pub fn prove_provisos(&mut self) -> Result<()> {
        let provisos = std::mem::take(&mut self.evaluator.algebra.provisos);
        let forms: Vec<_> = provisos.iter().map(|proviso| &proviso.form).collect();
        for (proviso, range) in provisos.iter().zip(self.ranges(&forms)) {
            let fault = proviso.sign.fault(proviso.what);
            Rule::Model
                .require(proviso.sign.holds_on(&range), fault)
                .within(&proviso.key)?;
        }
        Ok(())
    }

    /// The value of a constant form.
    pub fn constant(&self, form: &Form) -> Number {
        form.rational().map(Number::from).unwrap_or_else(|| {
            let tape = Tape::new(self.atoms(), &[form], &[]);
            Number::Enclosed(tape.run(|_| Jet::WHOLE).output(0).value)
        })
    }

    /// The form in the linear loop. It must be affine.
    pub fn affine(&mut self, form: &Form) -> Result<Affine> {
        let new = |atom| !self.known.contains_key(&atom);
        for atom in self.atoms().reached([form], new) {
            let image = self.of_atom(atom)?;
            self.scope.budget.spend(1 + image.terms.len())?;
            self.known.insert(atom, image);
        }
        self.of_known(form)
    }

    /// For a form whose atoms are all known.
    fn of_known(&self, form: &Form) -> Result<Affine> {
        let mut sum = Affine::of(Number::from(&form.constant));
        for (atom, k) in &form.terms {
            self.scope.budget.meter.in_time()?;
            sum = sum.plus(&k.into(), &self.known[atom]);
        }
        Ok(sum)
    }

    /// For an atom whose arguments are all known.
    fn of_atom(&self, id: AtomId) -> Result<Affine> {
        let atoms = self.atoms();
        let atom = &atoms[id];
        let not_affine = || in_the_way(atom, "affine");
        if let Some(clamp) = as_clamp(id, atoms) {
            return self.of_known(clamp.inner);
        }
        match atom {
            Atom::Call(Operation::Identity, inner) => self.of_known(&inner[0]),
            Atom::Call(Operation::Product, pair) => {
                let [k, other] = constant_first(pair, atoms).ok_or_else(not_affine)?;
                Ok(self.of_known(other)?.times(&self.of_known(k)?.constant))
            }
            Atom::Call(operation, arguments) if atoms.is_constant(&id.into()) => {
                let value = |form| Ok(Jet::constant(self.of_known(form)?.constant.enclosure()));
                let jets: Vec<_> = arguments.iter().map(value).collect::<Result<_>>()?;
                Ok(Affine::of(Number::Enclosed(
                    operation.jet(|k| jets[k]).value,
                )))
            }
            Atom::Call(..) => Err(not_affine()),
            Atom::Pi => Ok(Affine::of(self.constant(&id.into()))),
            // The draw is `m + s w`.
            &Atom::Variable(draw @ Variable::Draw(number)) => {
                let normal = self.evaluator.draws.laws[&number]
                    .as_normal()
                    .ok_or_else(not_affine)?;
                let mean = Affine::of(self.constant(&normal.location));
                Ok(mean.plus(&self.constant(&normal.length), &Affine::variable(draw)))
            }
            &Atom::Variable(variable) => Ok(Affine::variable(variable)),
        }
    }

    /// The clamps that these forms use.
    pub fn clamps<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) -> Vec<AtomId> {
        let atoms = self.atoms().within(forms).into_iter();
        atoms
            .filter(|&atom| as_clamp(atom, self.atoms()).is_some())
            .collect()
    }

    /// The same as [`Self::affine`], for a form that may have no clamp.
    pub fn unclamped(&mut self, form: &Form) -> Result<Affine> {
        let fault = "the method `linear` takes no `min`, `max` or `clamp` here";
        Rule::Model.require(self.clamps([form]).is_empty(), fault)?;
        self.affine(form)
    }

    /// For each clamp of some forms that are known to be affine, a form that is positive just where it bites.
    pub fn bites(&self, forms: &[Form]) -> Result<Vec<Affine>> {
        let clamps = self.clamps(forms).into_iter();
        let bite = |clamp: Clamp| {
            let above = self
                .of_known(clamp.inner)?
                .minus(&self.of_known(clamp.limit)?);
            Ok(if clamp.is_min {
                above
            } else {
                above.times(&Number::MINUS_ONE)
            })
        };
        clamps
            .filter_map(|atom| as_clamp(atom, self.atoms()))
            .map(bite)
            .collect()
    }
}
