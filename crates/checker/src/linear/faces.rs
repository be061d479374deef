//! Faces: the inequalities that a run must keep, and the steps at which they apply (section L1).

use super::affine::Affine;
use super::forms::LinearForms;
use super::number::Number;
use crate::error::{Error, Locate, Result, Rule};
use crate::file::limits;
use crate::model::form::atom::{Atom, Variable};
use crate::model::form::exact_range::Span;
use crate::model::form::operation::Operation;
use crate::model::formula::syntax::{Formula, Mood, Window};
use crate::model::text::description::Description;
use crate::model::text::expression::Keyed;
use crate::model::text::spec::{BoxSide, Region, RegionBox, SpecFormula};
use std::collections::BTreeSet;
use std::ops::Range;

/// `excess <= 0`, or `excess < 0` if it is strict.
#[derive(Clone)]
pub struct Inequality {
    pub excess: Affine,
    pub strict: bool,
}

impl Inequality {
    pub fn closed(excess: Affine) -> Self {
        Self {
            excess,
            strict: false,
        }
    }

    fn negation(self) -> Self {
        Self {
            excess: self.excess.times(&Number::MINUS_ONE),
            strict: !self.strict,
        }
    }

    /// `low <= variable`, and `variable <= high`.
    pub fn within(variable: Variable, span: &Span) -> [Self; 2] {
        let x = Affine::variable(variable);
        let low = Affine::of(Number::from(&span.low));
        let high = Affine::of(Number::from(&span.high));
        [Self::closed(low.minus(&x)), Self::closed(x.minus(&high))]
    }
}

pub struct Face {
    pub inequality: Inequality,
    pub steps: Range<usize>,
}

/// Some faces, within the limit on their number.
#[derive(Default)]
pub struct Faces(pub Vec<Face>);

impl Faces {
    pub fn add(
        &mut self,
        all: impl IntoIterator<Item = Inequality>,
        steps: Range<usize>,
    ) -> Result<()> {
        for inequality in all.into_iter().filter(|_| !steps.is_empty()) {
            let steps = steps.clone();
            self.0.push(Face { inequality, steps });
            limits::FACES.check(self.0.len())?;
        }
        Ok(())
    }
}

/// The faces of the spec, and the last step T.
pub fn spec_faces<'a>(
    description: &'a Description,
    horizon: usize,
    forms: &mut LinearForms<'a>,
) -> Result<(Faces, usize)> {
    let spec = &description.spec;
    let fault = "the method `linear` takes no `reach`; write `F[k,k]` in a formula";
    Rule::Model.require(spec.reach.is_empty(), fault)?;
    let mut of_formula = Faces::default();
    let mut last = horizon;
    if let Some(formula) = &spec.formula {
        last =
            formula_faces(formula, horizon, forms, &mut of_formula).within("model.spec.formula")?;
    }
    let always = 0..last + 1;
    let mut faces = Faces::default();
    for (d, state) in description.states.iter().enumerate() {
        faces.add(
            Inequality::within(Variable::State(d), &state.range),
            always.clone(),
        )?;
    }
    match &spec.avoid {
        Region::Condition { condition, .. } => {
            faces.add(polytope(condition, false, forms)?, always)?
        }
        Region::Boxes(boxes) => {
            for (number, own) in boxes.iter().enumerate() {
                let face = outside_box(own, description)
                    .within(format_args!("model.spec.avoid[{number}]"))?;
                faces.add([face], always.clone())?;
            }
        }
    }
    faces.0.append(&mut of_formula.0);
    Ok((faces, last))
}

/// Within the states' ranges, the box must be a half-space along one state.
fn outside_box(own: &RegionBox, description: &Description) -> Result<Inequality> {
    let range = |side: &BoxSide| &description.states[side.number].range;
    let reaches_low = |side: &BoxSide| side.span.low <= range(side).low;
    let reaches_high = |side: &BoxSide| side.span.high >= range(side).high;
    let partial = own
        .states
        .iter()
        .filter(|side| !(reaches_low(side) && reaches_high(side)));
    let side = match Vec::from_iter(partial)[..] {
        [side] if reaches_low(side) || reaches_high(side) => side,
        _ => {
            let fault = "for the method `linear`, a box must cut off one end of one state's range";
            return Err(Rule::Model.broken(fault));
        }
    };
    let [from_low, to_high] = Inequality::within(Variable::State(side.number), &side.span);
    Ok(if reaches_low(side) { to_high } else { from_low }.negation())
}

/// The inequalities that together say that a condition has this value.
fn polytope<'a>(
    typed: &'a Keyed,
    value: bool,
    forms: &mut LinearForms<'a>,
) -> Result<Vec<Inequality>> {
    let condition = forms.condition(typed)?;
    let mut waiting = vec![(condition, value)];
    let mut seen = BTreeSet::new();
    let mut all = Vec::new();
    let fault = || {
        let reason =
            "for the method `linear`, what a run must keep to is an `&` of comparisons of states";
        Err(Rule::Model.broken(reason)).within(&typed.key)
    };
    while let Some((condition, value)) = waiting.pop() {
        // A condition that is not a constant is an atom, or 1 less an atom.
        let Some(&atom) = condition.terms.keys().next() else {
            return fault();
        };
        let value = value == condition.constant.is_zero();
        if !seen.insert((atom, value)) {
            continue;
        }
        match forms.atoms()[atom].clone() {
            Atom::Call(Operation::Min, both) if value => {
                waiting.extend(both.into_iter().rev().map(|part| (part, true)));
            }
            Atom::Call(Operation::Test, tested) if !forms.atoms().is_constant(&tested[0]) => {
                let fails = Inequality::closed(forms.unclamped(&tested[0]).within(&typed.key)?);
                all.push(if value { fails.negation() } else { fails });
            }
            _ => return fault(),
        }
    }
    Ok(all)
}

fn not_in_the_fragment() -> Error {
    Rule::Model.broken("for the method `linear`, it must be an `&` of p, G p, G[a,b] p and F[k,k] p, with k at most the horizon")
}

/// The parts of a formula's outermost `&`s.
fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::Junction(Mood::Weak, parts) if !parts.is_empty() => {
            parts.iter().flat_map(conjuncts).collect()
        }
        _ => vec![formula],
    }
}

/// Adds a formula's faces, and returns the last step at which one applies, or K if a window is cut there.
fn formula_faces<'a>(
    formula: &'a SpecFormula,
    horizon: usize,
    forms: &mut LinearForms<'a>,
    faces: &mut Faces,
) -> Result<usize> {
    let horizon = horizon as u64;
    let mut last = 0;
    for part in conjuncts(&formula.parsed.formula) {
        let (Window { from, to }, p) = match part {
            Formula::Ahead(Mood::Weak, window, p) => (
                window.unwrap_or(Window {
                    from: 0,
                    to: horizon,
                }),
                &**p,
            ),
            &Formula::Ahead(Mood::Strong, Some(at), ref p)
                if at.from == at.to && at.to <= horizon =>
            {
                (at, &**p)
            }
            _ => (Window { from: 0, to: 0 }, part),
        };
        let end = to.min(horizon) as usize;
        last = last.max(end);
        for literal in conjuncts(p) {
            let &Formula::Literal { name, value } = literal else {
                return Err(not_in_the_fragment());
            };
            let steps = from.min(horizon + 1) as usize..end + 1;
            faces.add(polytope(&formula.conditions[name], value, forms)?, steps)?;
        }
    }
    Ok(last)
}
