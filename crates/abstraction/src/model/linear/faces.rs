//! The faces of the specification and of saturation, gathered by their gauges.

use super::evaluate::{Evaluator, ExactClamp, HalfSpace, misfit};
use super::exact::Exact;
use super::read::Declared;
use super::{End, Face, Gauge, Variable};
use crate::error::Error;
use crate::limits;
use crate::model::decimal::show;
use crate::model::document::{Item, Table};
use crate::model::names::Names;
use crate::model::nearest;
use crate::model::source::Source;
use crate::model::spec::{condition_named, ensure_formula_alone, span};
use crate::model::temporal::formula::{Id, Part, Parts, Sense, Window};
use rug::Rational;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// The most terms in the name of a gauge.
const NAMED_TERMS: usize = 4;

const AT_THE_START: Window = Window {
    first: 0,
    last: Some(0),
};
const ALWAYS: Window = Window {
    first: 0,
    last: None,
};

/// What `[spec]` asks, beyond staying in the box.
#[derive(Default)]
pub struct Demands {
    half_spaces: Vec<(HalfSpace, Window)>,
}

/// Reads `[spec]`.
pub struct SpecReader<'a, 'b> {
    pub source: &'a Source,
    pub names: &'a Names<'a>,
    pub states: &'a [Declared],
    pub horizon: usize,
    pub evaluator: &'a mut Evaluator<'b>,
}

/// The gauges so far.
pub struct Gauges<'a> {
    pub list: Vec<Gauge>,
    /// By the kind and the direction of each gauge: its place, and its first coefficient.
    known: BTreeMap<(bool, Exact), (usize, Rational)>,
    name_of: &'a dyn Fn(Variable) -> &'a str,
    faces: usize,
}

impl Demands {
    /// The step at which the last window ends, or else the horizon.
    pub fn last_step(&self, horizon: usize) -> usize {
        let ends = self
            .half_spaces
            .iter()
            .map(|(_, window)| cut(window.last, horizon));
        ends.max().unwrap_or(horizon)
    }
}

fn cut(step: Option<u64>, last: usize) -> usize {
    step.map_or(last, |step| step.min(last as u64) as usize)
}

impl SpecReader<'_, '_> {
    pub fn read(&mut self, spec: &Table<'_>) -> Result<Demands, Error> {
        if let Some(formula) = spec.get("formula") {
            ensure_formula_alone(spec)?;
            return self.formula(formula);
        }
        if let Some(reach) = spec.get("reach") {
            let message = "the method `linear` cannot take `reach`, which may be met at any step";
            let help = "name the step, as in formula = \"F[10,10] goal\"; or give each state `cells`, for `tight`";
            return Err(reach.key_error(message).with_help(help));
        }
        let half_spaces = match (spec.get("avoid"), &self.source.avoid) {
            (_, Some(condition)) => self.evaluator.polytope(condition, false)?,
            (Some(list), None) => {
                let boxes = list.list()?.into_iter();
                boxes
                    .map(|item| self.outside_of(item))
                    .collect::<Result<_, _>>()?
            }
            (None, None) => Vec::new(),
        };
        let half_spaces = half_spaces
            .into_iter()
            .map(|half_space| (half_space, ALWAYS));
        Ok(Demands {
            half_spaces: half_spaces.collect(),
        })
    }

    /// What a box of `avoid` leaves of the states' ranges.
    fn outside_of(&self, item: Item<'_>) -> Result<HalfSpace, Error> {
        let names: Vec<&str> = self.states.iter().map(|state| &state.name[..]).collect();
        let table = item.table(&names)?;
        let mut cuts = Vec::new();
        for (index, state) in self.states.iter().enumerate() {
            let Some((from, to)) = table.get(&state.name).map(span).transpose()? else {
                continue;
            };
            let x = Exact::from(Variable::State(index));
            if from > state.low {
                cuts.push(x.clone().minus(&from.into()));
            }
            if to < state.high {
                cuts.push(Exact::from(to).minus(&x));
            }
        }
        match <[Exact; 1]>::try_from(cuts) {
            Ok([form]) => Ok(HalfSpace {
                form,
                is_strict: true,
            }),
            Err(_) => {
                let what = "this box: it must be a half-space, which limits one state and reaches one end of its range";
                Err(misfit(item.text, item.offset(), what))
            }
        }
    }

    fn formula(&mut self, item: Item<'_>) -> Result<Demands, Error> {
        let (all, mut definitions) = (&self.source.definitions, Vec::new());
        let (parts, whole) = Parts::read(item, &mut |name, offset| {
            definitions.push(condition_named(name, item.text, offset, self.names, all)?);
            Ok(())
        })?;
        let refuse = |id: Id, why: &str| {
            let what = format!("`{}` in a formula: {why}", parts.text(id, false));
            Err(misfit(item.text, item.offset(), &what))
        };
        let mut demands = Demands::default();
        // Each part, with the window of the operator that it stands under.
        let mut pending = vec![(whole, None)];
        while let Some((id, under)) = pending.pop() {
            match (parts.get(id), under) {
                (Part::Join(Sense::Every, inner), _) => {
                    pending.extend(inner.iter().rev().map(|&id| (id, under)))
                }
                (&Part::Name(name, value), _) => {
                    let polytope = self
                        .evaluator
                        .polytope(all.typed(definitions[name]), value)?;
                    let window = under.unwrap_or(AT_THE_START);
                    demands
                        .half_spaces
                        .extend(polytope.into_iter().map(|half_space| (half_space, window)));
                }
                (&Part::During(Sense::Every, window, inner), None) => {
                    pending.push((inner, Some(window)))
                }
                (&Part::During(Sense::Some, window, inner), None)
                    if window.last == Some(window.first) =>
                {
                    if window.first > self.horizon as u64 {
                        return refuse(id, "that step is past the horizon");
                    }
                    pending.push((inner, Some(window)));
                }
                _ => {
                    return refuse(
                        id,
                        "it takes `G p`, `G[a,b] p` and `F[k,k] p`, for a polytope p, joined by `&`",
                    );
                }
            }
        }
        Ok(demands)
    }
}

impl<'a> Gauges<'a> {
    pub fn new(name_of: &'a dyn Fn(Variable) -> &'a str) -> Self {
        Self {
            list: Vec::new(),
            known: BTreeMap::new(),
            name_of,
            faces: 0,
        }
    }

    pub fn add_spec(
        &mut self,
        states: &[Declared],
        demands: Demands,
        last_step: usize,
    ) -> Result<(), Error> {
        for half_space in ranges(states, Variable::State) {
            self.add(half_space, false, 0..=last_step)?;
        }
        for (half_space, window) in demands.half_spaces {
            if window.first <= last_step as u64 {
                self.add(
                    half_space,
                    false,
                    window.first as usize..=cut(window.last, last_step),
                )?;
            }
        }
        Ok(())
    }

    /// `is_used` tells, for each clamp, whether the next state uses it.
    pub fn add_saturation(
        &mut self,
        actions: &[Declared],
        clamps: &[ExactClamp],
        is_used: &[bool],
        last_step: usize,
    ) -> Result<(), Error> {
        let Some(last_move) = last_step.checked_sub(1) else {
            return Ok(());
        };
        for half_space in ranges(actions, Variable::Action) {
            self.add(half_space, true, 0..=last_move)?;
        }
        let mut unclamped: Vec<Exact> = Vec::new();
        for (clamp, &is_used) in clamps.iter().zip(is_used) {
            if !is_used {
                unclamped.push(Exact::default());
                continue;
            }
            let argument = clamp.argument.replacing_clamps(&unclamped);
            if argument.is_too_long() {
                let what = "the number of bits in a fraction, once the clamps are taken out,";
                return Err(Error::new(limits::past(what, limits::RATIONAL_BITS)));
            }
            let excess = argument.clone().minus(&clamp.limit.clone().into());
            let form = excess.times(&Rational::from(clamp.end.sign() as i8));
            self.add(
                HalfSpace {
                    form,
                    is_strict: false,
                },
                true,
                0..=last_move,
            )?;
            unclamped.push(argument);
        }
        Ok(())
    }

    fn add(
        &mut self,
        half_space: HalfSpace,
        is_saturation: bool,
        steps: RangeInclusive<usize>,
    ) -> Result<(), Error> {
        self.faces += 1;
        if self.faces > limits::FACES {
            return Err(Error::new(limits::past(
                "the number of limits and clamps",
                limits::FACES,
            )));
        }
        let HalfSpace {
            mut form,
            is_strict,
        } = half_space;
        let constant = std::mem::take(&mut form.constant);
        let first = form.terms.values().next().cloned().unwrap_or(1.into());
        let direction = form.times(&first.clone().recip());
        let (place, scale) = self
            .known
            .entry((is_saturation, direction))
            .or_insert_with_key(|(_, direction)| {
                let scale = first.clone().abs();
                let form = direction.times(&scale);
                self.list.push(Gauge {
                    name: describe(&form, self.name_of),
                    form: form.rounded(),
                    is_saturation,
                    faces: Vec::new(),
                });
                (self.list.len() - 1, scale)
            });
        self.list[*place].faces.push(Face {
            end: if first > 0 { End::High } else { End::Low },
            limit: nearest(&(-constant * &*scale / first)),
            is_strict,
            steps,
        });
        Ok(())
    }
}

/// The half-spaces that keep each of these variables in its range.
fn ranges(
    declared: &[Declared],
    variable: fn(usize) -> Variable,
) -> impl Iterator<Item = HalfSpace> {
    let forms = declared
        .iter()
        .enumerate()
        .flat_map(move |(index, Declared { low, high, .. })| {
            let x = Exact::from(variable(index));
            [
                Exact::from(low.clone()).minus(&x),
                x.minus(&high.clone().into()),
            ]
        });
    forms.map(|form| HalfSpace {
        form,
        is_strict: false,
    })
}

/// A combination whose first coefficient is positive, as it might be typed.
fn describe<'a>(form: &Exact, name_of: &dyn Fn(Variable) -> &'a str) -> String {
    let mut text = String::new();
    for (&variable, factor) in form.terms.iter().take(NAMED_TERMS) {
        if !text.is_empty() {
            text += if *factor > 0 { " + " } else { " - " };
        }
        if *factor.as_abs() != 1 {
            text += &format!("{}*", show(&factor.as_abs()));
        }
        text += name_of(variable);
    }
    match form.terms.len() {
        0 => "0".to_owned(),
        1..=NAMED_TERMS => text,
        _ => text + " + ..",
    }
}
