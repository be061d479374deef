//! Forms, and the atoms that they are made of.
//!
//! A form refers to its atoms by number, and equal atoms have one number. So a form that is used
//! many times is stored once, and two forms are equal just when they are equal here.

use super::operation::Operation;
use crate::file::decimal;
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::{Index, Neg};

/// The bits in one word of a rational, for the limits on size.
const WORD_BITS: usize = 64;

/// What a rational adds to the size of a form.
pub fn words(x: &RBig) -> usize {
    decimal::bits(x) / WORD_BITS
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    State(usize),
    /// The next value of a state.
    Next(usize),
    /// Only for the method `linear`. Elsewhere an action is put in as a rational.
    Action(usize),
    /// The draw with this number.
    Draw(usize),
    Disturbance(usize),
    /// The start of a state that starts in an interval.
    Start(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(Variable),
    Pi,
    Call(Operation, Vec<Form>),
}

/// An atom's number in [`Atoms`]. It is greater than the numbers of all the atoms inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtomId(usize);

/// A rational, plus rationals times atoms. The default is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub constant: RBig,
    /// No coefficient is 0.
    pub terms: BTreeMap<AtomId, RBig>,
}

impl Form {
    pub const ZERO: Self = Self::of(RBig::ZERO);
    pub const ONE: Self = Self::of(RBig::ONE);

    pub const fn of(constant: RBig) -> Self {
        Self {
            constant,
            terms: BTreeMap::new(),
        }
    }

    pub fn rational(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.rational().is_some_and(RBig::is_zero)
    }

    /// The atom and k, if the form is `k * atom`.
    pub fn multiple(&self) -> Option<(AtomId, &RBig)> {
        let (&atom, k) = self.terms.first_key_value()?;
        (self.terms.len() == 1 && self.constant.is_zero()).then_some((atom, k))
    }

    /// Its terms, and the words of its rationals.
    pub fn size(&self) -> usize {
        let terms = self.terms.values().map(|k| 1 + words(k));
        words(&self.constant) + terms.sum::<usize>()
    }
}

impl From<AtomId> for Form {
    fn from(atom: AtomId) -> Self {
        Self {
            constant: RBig::ZERO,
            terms: BTreeMap::from([(atom, RBig::ONE)]),
        }
    }
}

impl Neg for Form {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            constant: -self.constant,
            terms: self.terms.into_iter().map(|(atom, k)| (atom, -k)).collect(),
        }
    }
}

struct Entry {
    atom: Atom,
    /// Whether it has no variable in it.
    constant: bool,
    holds_a_draw: bool,
}

/// All the atoms of some forms.
#[derive(Default)]
pub struct Atoms {
    entries: Vec<Entry>,
    numbers: HashMap<Atom, AtomId>,
}

impl Index<AtomId> for Atoms {
    type Output = Atom;
    fn index(&self, id: AtomId) -> &Atom {
        &self.entries[id.0].atom
    }
}

impl Atoms {
    /// The number of this atom, which is added if it is new.
    pub fn intern(&mut self, atom: Atom) -> AtomId {
        if let Some(&known) = self.numbers.get(&atom) {
            return known;
        }
        let constant = match &atom {
            Atom::Variable(_) => false,
            Atom::Pi => true,
            Atom::Call(_, arguments) => arguments.iter().all(|form| self.is_constant(form)),
        };
        let holds_a_draw = match &atom {
            Atom::Variable(variable) => matches!(variable, Variable::Draw(_)),
            Atom::Pi => false,
            Atom::Call(_, arguments) => arguments.iter().any(|form| self.has_draws(form)),
        };
        let id = AtomId(self.entries.len());
        self.numbers.insert(atom.clone(), id);
        self.entries.push(Entry {
            atom,
            constant,
            holds_a_draw,
        });
        id
    }

    /// Whether a form has no variable in it.
    pub fn is_constant(&self, form: &Form) -> bool {
        form.terms.keys().all(|id| self.entries[id.0].constant)
    }

    pub fn holds_a_draw(&self, atom: AtomId) -> bool {
        self.entries[atom.0].holds_a_draw
    }

    pub fn has_draws(&self, form: &Form) -> bool {
        form.terms.keys().any(|&atom| self.holds_a_draw(atom))
    }

    /// The arguments, if the form is just one call of this operation.
    pub fn arguments_of(&self, form: &Form, operation: Operation) -> Option<&[Form]> {
        let (atom, k) = form.multiple()?;
        match &self[atom] {
            Atom::Call(called, arguments) if *called == operation && k.is_one() => Some(arguments),
            _ => None,
        }
    }

    /// The atoms of these forms, with all those inside them. Each comes after its arguments.
    pub fn within<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) -> BTreeSet<AtomId> {
        self.reached(forms, |_| true)
    }

    /// Those of them that are reached through wanted atoms alone.
    pub fn reached<'f>(
        &self,
        forms: impl IntoIterator<Item = &'f Form>,
        wanted: impl Fn(AtomId) -> bool,
    ) -> BTreeSet<AtomId> {
        let mut found = BTreeSet::new();
        let mut waiting: Vec<_> = forms
            .into_iter()
            .flat_map(|f| f.terms.keys().copied())
            .collect();
        while let Some(atom) = waiting.pop() {
            if wanted(atom)
                && found.insert(atom)
                && let Atom::Call(_, arguments) = &self[atom]
            {
                waiting.extend(arguments.iter().flat_map(|form| form.terms.keys()));
            }
        }
        found
    }

    /// The variables that these forms use.
    pub fn variables<'f>(&self, forms: impl IntoIterator<Item = &'f Form>) -> BTreeSet<Variable> {
        let variable = |atom| match self[atom] {
            Atom::Variable(variable) => Some(variable),
            Atom::Pi | Atom::Call(..) => None,
        };
        self.within(forms)
            .into_iter()
            .filter_map(variable)
            .collect()
    }
}
