//! The reading by draws, from section T1 of the certificate format: each draw is a variable.

use super::algebra::Algebra;
use super::expression::Typed;
use super::extended::{Span, WHOLE_LINE};
use super::families::Family;
use super::operand::atoms_in_order;
use super::prover::Need;
use super::range::holds_zero;
use super::scope::Scope;
use super::{Atom, Axis, Form, Law};
use crate::error::Error;
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

/// The start, or a step: `mean(x, panel draws) + sum of direction * table draw`, moved to the
/// nearer face along each held axis.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Draws {
    /// For each state, its form without the table draws.
    pub means: Vec<Form>,
    /// For each state, whether it never leaves its range.
    pub held: Vec<bool>,
    /// The draws that are only added, by rising number.
    pub table: Vec<TableDraw>,
    /// The draws inside the means, by rising number.
    pub panel: Vec<PanelDraw>,
    /// For each state, whether it is clamped to its range, so that mass may pile up on a face.
    clamped: Vec<bool>,
    /// The states and disturbances that the means may use.
    outer: Vec<Atom>,
}

/// A draw that moves the state along one fixed direction.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableDraw {
    /// Its place among all the model's draws.
    pub number: usize,
    /// Its factor in each state.
    pub direction: Vec<Rational>,
    /// Its law, whose forms are constant.
    pub law: Law,
}

/// A draw that the means use as a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PanelDraw {
    /// Its place among all the model's draws.
    pub number: usize,
    /// Its law, whose forms are constant.
    pub law: Law,
}

impl Draws {
    /// What the means depend on: the variables of their [`Move`](super::Move), and then the panel draws.
    pub fn variables(&self) -> Vec<Atom> {
        let draws = self.panel.iter().map(|draw| Atom::Draw(draw.number));
        self.outer.iter().cloned().chain(draws).collect()
    }

    /// Whether no single value of this coordinate has mass.
    pub(super) fn has_noise(&self, axis: usize) -> bool {
        !self.clamped[axis]
            && self
                .table
                .iter()
                .any(|draw| !draw.direction[axis].is_zero())
    }

    pub(super) fn size(&self) -> usize {
        let means = self.means.iter().map(|mean| 1 + mean.size().atoms);
        let table = self
            .table
            .iter()
            .map(|draw| draw.direction.len() + draw.law.size());
        means
            .chain(table)
            .chain(self.panel.iter().map(|draw| draw.law.size()))
            .sum()
    }
}

/// One case, before it is known which draws the other cases of its outcome need as variables.
pub struct Unsorted {
    /// For each state, its form, less any clamp to its range.
    pub forms: Vec<Form>,
    held: Vec<bool>,
    clamped: Vec<bool>,
    laws: BTreeMap<usize, Law>,
}

/// An atom that is a draw times constants.
struct ScaledDraw<'a> {
    atom: &'a Atom,
    number: usize,
    /// From the outermost in.
    factors: Vec<Form>,
}

impl Algebra<'_> {
    /// Makes a call of a law into a form of the variable with this number.
    pub fn variable(
        &mut self,
        number: usize,
        law: Law,
        mixed: bool,
        scope: &mut Scope<'_>,
    ) -> Result<Form, Error> {
        let is_constant = |law: &Law| law.forms().all(Form::is_constant);
        if is_constant(&law) {
            return Ok(self.declare_draw(number, law, scope));
        }
        let first = law.components[0].clone();
        let (location, scale) = (&first.parameters.location, &first.parameters.scale);
        let centred = self.shift(law, &location.negated())?;
        let offset = match first.family {
            _ if is_constant(&centred) => self.declare_draw(number, centred, scope),
            Family::Normal | Family::Laplace | Family::Uniform if !mixed => {
                let standard =
                    self.law(first.family, &[Form::default(), Rational::from(1).into()])?;
                let draw = self.declare_draw(number, standard, scope);
                self.multiply(scale, &draw)?
            }
            _ => {
                let message = "the shape of this law changes with a state or a draw, so no noise of \
                    this model may be shared, summed or inside a function";
                return Err(self.error(message).with_help(
                    "give the law constant arguments, and shift or scale it from outside, \
                     as in `x + (1 + x^2) * triangular(-1, 0, 1)`",
                ));
            }
        };
        self.add(offset, location)
    }

    /// A Gaussian name, as a sum of independent draws.
    pub fn gaussian_name(&mut self, name: usize, scope: &mut Scope<'_>) -> Result<Form, Error> {
        let mut sum = Form::default();
        for part in scope.given.source.covariance.sources(name) {
            let law = self.normal_of_variance(&Form::default(), part.variance.clone().into())?;
            let draw = self.declare_draw(part.number, law, scope);
            sum = self.add(sum, &draw.times(part.factor))?;
        }
        Ok(sum)
    }

    fn declare_draw(&mut self, number: usize, law: Law, scope: &mut Scope<'_>) -> Form {
        let support = self.support(&law).unwrap_or(WHOLE_LINE);
        self.prover.add_draw(number, support);
        scope.laws.insert(number, law);
        Atom::Draw(number).into()
    }

    fn support(&mut self, law: &Law) -> Option<Span> {
        let spans = law.components.iter().map(|component| {
            let (low, high) = component.parameters.support.as_ref()?;
            Some((self.prover.range(low)?.0, self.prover.range(high)?.1))
        });
        let hull = |a: Span, b: Span| (a.0.min(b.0), a.1.max(b.1));
        spans.collect::<Option<Vec<_>>>()?.into_iter().reduce(hull)
    }

    /// The forms of one expression for each state. With `contained`, every axis must be held.
    pub fn unsorted(
        &mut self,
        typed: &[Typed],
        scope: &mut Scope<'_>,
        contained: bool,
    ) -> Result<Unsorted, Error> {
        // All the guards must be known before any axis is judged.
        let whole: Vec<Form> = typed
            .iter()
            .map(|typed| self.form(typed, scope))
            .collect::<Result<_, _>>()?;
        let (mut forms, mut held, mut clamped) = (Vec::new(), Vec::new(), Vec::new());
        for (axis, form) in whole.into_iter().enumerate() {
            self.offset = typed[axis].expression.offset;
            let inner = unclamped(&form, &self.prover.grid.axes()[axis]).cloned();
            self.require(&form, Need::Finite, "this value")?;
            clamped.push(inner.is_some());
            held.push(inner.is_some() || self.is_held(&form, axis, contained)?);
            forms.push(inner.unwrap_or(form));
        }
        let laws = std::mem::take(&mut scope.laws);
        for form in laws.values().flat_map(Law::forms) {
            self.require(form, Need::Finite, "an argument of a law")?;
        }
        Ok(Unsorted {
            forms,
            held,
            clamped,
            laws,
        })
    }

    /// The panel draws of an outcome, from the guard and the forms of each of its cases.
    pub fn panel_draws<'c>(
        &mut self,
        cases: impl Iterator<Item = (&'c Form, &'c Unsorted)> + Clone,
    ) -> Result<Vec<PanelDraw>, Error> {
        let mut numbers = BTreeSet::new();
        for (guard, case) in cases.clone() {
            numbers.extend(self.sort_draws(&case.forms).1);
            numbers.extend(draws_in([guard]));
        }
        let draw = |number: usize| {
            let mut laws = cases.clone().filter_map(|(_, case)| case.laws.get(&number));
            let law = laws.next().expect("a draw that is used has a law").clone();
            match laws.all(|other| *other == law) {
                true => Ok(PanelDraw { number, law }),
                false => Err((self.error(
                    "a draw that a condition or a function uses has a law that an `if` changes",
                ))
                .with_help("put the `if` outside the law, as in `if(c, 1, 2) * normal(0, 1)`")),
            }
        };
        numbers.into_iter().map(draw).collect()
    }

    /// Takes the draws that are not in `panel` out of a case's forms.
    pub fn sorted(
        &mut self,
        case: Unsorted,
        panel: &[PanelDraw],
        outer: &[Atom],
    ) -> Result<Draws, Error> {
        let Unsorted {
            forms,
            held,
            clamped,
            laws,
        } = case;
        let mut means = forms.clone();
        let mut table = Vec::new();
        for ScaledDraw {
            atom,
            number,
            factors,
        } in self.sort_draws(&forms).0
        {
            if panel.iter().any(|draw| draw.number == number) {
                continue;
            }
            let mut law = laws[&number].clone();
            for factor in factors.iter().rev() {
                law = self.stretch(law, factor)?;
            }
            let direction = means
                .iter_mut()
                .map(|mean| mean.terms.remove(atom).unwrap_or_default())
                .collect();
            table.push(TableDraw {
                number,
                direction,
                law,
            });
        }
        Ok(Draws {
            means,
            held,
            table,
            panel: panel.to_vec(),
            clamped,
            outer: outer.to_vec(),
        })
    }

    fn is_held(&mut self, form: &Form, axis: usize, contained: bool) -> Result<bool, Error> {
        if !contained && self.prover.fails_at_a_corner(form, Need::Inside(axis)) {
            return Ok(false);
        }
        match self.prover.prove(form, Need::Inside(axis)) {
            Ok(()) => Ok(true),
            Err(failure) if self.prover.is_exhausted() => {
                Err(self.error(format!("this value {}", failure.finding)))
            }
            Err(failure) if contained => {
                Err(self.leak(axis, &format!("its value {}", failure.finding)))
            }
            Err(_) => Ok(false),
        }
    }

    /// The table draws of these forms, and the numbers of their panel draws.
    fn sort_draws<'f>(&mut self, forms: &'f [Form]) -> (Vec<ScaledDraw<'f>>, BTreeSet<usize>) {
        let (mut scaled, mut panel, mut inside) = (BTreeMap::new(), BTreeSet::new(), Vec::new());
        for atom in forms.iter().flat_map(|form| form.terms.keys()) {
            let Some(draw) = self.scaled_draw(atom) else {
                inside.extend(atom.operands().map(|operand| &**operand));
                continue;
            };
            let earlier: &ScaledDraw<'_> = scaled.entry(draw.number).or_insert(draw);
            if earlier.atom != atom {
                panel.insert(earlier.number);
            }
        }
        panel.extend(draws_in(inside));
        scaled.retain(|number, _| !panel.contains(number));
        (scaled.into_values().collect(), panel)
    }

    fn scaled_draw<'f>(&mut self, atom: &'f Atom) -> Option<ScaledDraw<'f>> {
        let (mut inner, mut factors) = (atom, Vec::new());
        loop {
            let (constant, multiple) = match inner {
                &Atom::Draw(number) => {
                    return Some(ScaledDraw {
                        atom,
                        number,
                        factors,
                    });
                }
                Atom::Product(a, b) if a.is_constant() => (a, b),
                Atom::Product(a, b) if b.is_constant() => (b, a),
                _ => return None,
            };
            let (next, rational) = multiple.as_term()?;
            if holds_zero(&self.prover.range(constant)?) {
                return None;
            }
            factors.extend([Form::clone(constant), rational.clone().into()]);
            inner = next;
        }
    }
}

/// The number of each draw in these forms.
fn draws_in<'f>(forms: impl IntoIterator<Item = &'f Form>) -> impl Iterator<Item = usize> {
    let atoms = atoms_in_order(forms, |atom| !atom.holds().draw);
    atoms.into_iter().filter_map(|atom| match atom {
        Atom::Draw(number) => Some(*number),
        _ => None,
    })
}

/// A, if the form is `clamp(A, a, b)` with the ends of the axis's range.
fn unclamped<'f>(form: &'f Form, axis: &Axis) -> Option<&'f Form> {
    let Atom::Min(raised, high) = form.as_atom()? else {
        return None;
    };
    let Atom::Max(inner, low) = raised.as_atom()? else {
        return None;
    };
    ((low.as_rational()?, high.as_rational()?) == axis.range()).then_some(inner)
}
