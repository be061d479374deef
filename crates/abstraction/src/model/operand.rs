//! The operands of atoms. They are shared, never copied, so a chain of definitions stays small.
//!
//! A chain may be thousands of operands deep, so nothing here recurses.

use super::form::{Atom, Form, Holds, Size};
use rug::Rational;
use rug::integer::Order;
use sha2::{Digest, Sha256};
use std::cmp::Ordering;
use std::collections::HashSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

/// A form inside an atom. Two are compared by their digests, which takes one step at any depth.
#[derive(Clone)]
pub struct Operand {
    node: Arc<Node>,
    /// What it counts towards the limits on one form.
    pub(super) size: Size,
}

struct Node {
    form: Form,
    digest: u128,
    holds: Holds,
}

impl From<Form> for Operand {
    fn from(form: Form) -> Self {
        let (size, digest, holds) = (form.size(), digest(&form), form.holds());
        let node = Arc::new(Node {
            form,
            digest,
            holds,
        });
        Self { node, size }
    }
}

impl Operand {
    pub(super) fn holds(&self) -> Holds {
        self.node.holds
    }
}

/// The same on every machine, because the order of a form's terms rests on it.
fn digest(form: &Form) -> u128 {
    let mut hash = Sha256::new();
    let rational = |hash: &mut Sha256, value: &Rational| {
        hash.update([u8::from(*value < 0)]);
        for part in [value.numer(), value.denom()] {
            let digits = part.to_digits::<u8>(Order::Lsf);
            hash.update((digits.len() as u64).to_le_bytes());
            hash.update(digits);
        }
    };
    rational(&mut hash, &form.constant);
    for (atom, coefficient) in &form.terms {
        let (kind, detail) = match atom {
            Atom::State(axis) => (0, *axis as i64),
            Atom::NextState(axis) => (1, *axis as i64),
            Atom::Draw(number) => (2, *number as i64),
            Atom::Pi => (3, 0),
            Atom::Product(..) => (4, 0),
            Atom::Power(_, exponent) => (5, i64::from(*exponent)),
            Atom::Min(..) => (6, 0),
            Atom::Max(..) => (7, 0),
            Atom::Call(function, _) => (8, *function as i64),
            Atom::Disturbance(number) => (9, *number as i64),
            Atom::Test(_) => (10, 0),
            Atom::Select(..) => (11, 0),
        };
        hash.update([kind]);
        hash.update(detail.to_le_bytes());
        for operand in atom.operands() {
            hash.update(operand.node.digest.to_le_bytes());
        }
        rational(&mut hash, coefficient);
    }
    let bytes = hash.finalize();
    u128::from_le_bytes(std::array::from_fn(|i| bytes[i]))
}

/// Each distinct atom of these forms, after all the atoms inside it.
///
/// An atom that is `known` is left out, and not looked into.
pub fn atoms_in_order<'a>(
    forms: impl IntoIterator<Item = &'a Form>,
    known: impl Fn(&Atom) -> bool,
) -> Vec<&'a Atom> {
    enum Visit<'a> {
        Enter(&'a Atom),
        Leave(&'a Atom),
    }
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    let atoms = forms.into_iter().flat_map(|form| form.terms.keys());
    let mut visits: Vec<Visit<'a>> = atoms.map(Visit::Enter).collect();
    while let Some(visit) = visits.pop() {
        match visit {
            Visit::Leave(atom) => order.push(atom),
            Visit::Enter(atom) if known(atom) || !seen.insert(atom) => {}
            Visit::Enter(atom) => {
                visits.push(Visit::Leave(atom));
                let inside = atom.operands().flat_map(|operand| operand.terms.keys());
                visits.extend(inside.map(Visit::Enter));
            }
        }
    }
    order
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        let mut terms = std::mem::take(&mut self.form.terms);
        loop {
            for atom in terms.into_keys() {
                orphans.extend(atom.operands().map(|operand| Arc::clone(&operand.node)));
            }
            let last_owned = std::iter::from_fn(|| orphans.pop()).find_map(Arc::into_inner);
            match last_owned {
                Some(mut node) => terms = std::mem::take(&mut node.form.terms),
                None => return,
            }
        }
    }
}

impl Deref for Operand {
    type Target = Form;
    fn deref(&self) -> &Form {
        &self.node.form
    }
}

impl PartialEq for Operand {
    fn eq(&self, other: &Self) -> bool {
        self.node.digest == other.node.digest
    }
}

impl Eq for Operand {}

impl Ord for Operand {
    fn cmp(&self, other: &Self) -> Ordering {
        self.node.digest.cmp(&other.node.digest)
    }
}

impl PartialOrd for Operand {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Operand {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node.digest.hash(state);
    }
}

impl fmt::Debug for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Spelling out what a definition shares could take exponential time.
        match self.size.atoms >= self.terms.len() {
            true => self.node.form.fmt(f),
            false => write!(f, "#{:08x}", self.node.digest >> 96),
        }
    }
}
