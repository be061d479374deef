//! Section S4 of the certificate format: the regions or the formula of `[spec]`, on each cell.

use super::definitions::Definitions;
use super::document::{Item, Table};
use super::dynamics::Dynamics;
use super::expression::{Role, Typed};
use super::names::{Names, Symbol};
use super::region::{Membership, Spread, Zone};
use super::temporal::Automaton;
use super::truths::{Truths, truths};
use super::{Axis, Form, Input, action};
use crate::error::Error;
use crate::limits;
use rug::Rational;
use std::collections::BTreeMap;

/// Where each coordinate can have its mass: after a step, and at the start.
pub type Spreads<'a> = [Vec<Spread<'a>>; 2];

#[derive(Clone, Debug, Default)]
pub struct Spec {
    pub reach: Region,
    pub avoid: Region,
    pub formula: Option<Formula>,
}

/// A list of boxes, or a condition, or nothing.
#[derive(Clone, Debug, Default)]
pub struct Region {
    pub zones: Vec<Zone>,
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub text: String,
    pub automaton: Automaton,
    /// The place in `[define]` of each of the automaton's names.
    pub definitions: Vec<usize>,
    conditions: Vec<Condition>,
}

/// A condition on the states, judged on every cell in every setting.
#[derive(Clone, Debug)]
pub struct Condition {
    pub text: String,
    /// Its distinct forms.
    forms: Vec<Form>,
    /// For each of those: after a step, and at the start.
    tables: Vec<[Truths; 2]>,
    /// The table of each setting.
    settings: Vec<usize>,
}

/// The letters that a cell allows. Bit i is the value of a formula's name i.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letters {
    /// The names that are true on the whole cell.
    pub sure: usize,
    /// The names that may be true or false.
    pub open: usize,
}

impl Letters {
    /// Each letter, from the greatest down.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let subsets = std::iter::successors(Some(self.open), move |&subset| {
            Some(subset.checked_sub(1)? & self.open)
        });
        subsets.map(move |subset| self.sure | subset)
    }
}

impl Formula {
    /// The form of each name in a setting.
    pub fn conditions_in(&self, setting: usize) -> Vec<&Form> {
        self.conditions
            .iter()
            .map(|condition| &condition.forms[condition.settings[setting]])
            .collect()
    }
}

impl Condition {
    fn on(&self, setting: usize, cell: usize, at_start: bool) -> Option<bool> {
        self.tables[self.settings[setting]][usize::from(at_start)][cell]
    }
}

impl Region {
    pub fn exists(&self) -> bool {
        !self.zones.is_empty() || self.condition.is_some()
    }

    /// Whether the cell may be in the region, and whether it lies in it.
    fn meets(&self, setting: usize, cell: usize, at_start: bool) -> (bool, bool) {
        if let Some(condition) = &self.condition {
            let truth = condition.on(setting, cell, at_start);
            return (truth != Some(false), truth == Some(true));
        }
        let zones = self.zones.iter().filter(|zone| zone.holds_setting(setting));
        let each = zones.map(|zone| zone.meets(cell, at_start));
        each.fold((false, false), |any, one| (any.0 || one.0, any.1 || one.1))
    }
}

impl Spec {
    pub fn read(
        table: &Table<'_>,
        dynamics: &Dynamics<'_>,
        names: &Names<'_>,
        spreads: &Spreads<'_>,
        unbounded: bool,
    ) -> Result<Self, Error> {
        let mut reader = Reader {
            dynamics,
            spreads,
            work: 0,
        };
        let Some(formula) = table.get("formula") else {
            return Ok(Self {
                reach: reader.region(table.get("reach"), dynamics.source.reach.as_ref())?,
                avoid: reader.region(table.get("avoid"), dynamics.source.avoid.as_ref())?,
                formula: None,
            });
        };
        ensure_formula_alone(table)?;
        Ok(Self {
            formula: Some(reader.formula(formula, names, unbounded)?),
            ..Self::default()
        })
    }

    pub fn membership(&self, setting: usize, cell: usize, at_start: bool) -> Membership {
        let (may_reach, in_reach) = self.reach.meets(setting, cell, at_start);
        let (may_avoid, in_avoid) = self.avoid.meets(setting, cell, at_start);
        Membership {
            may_reach,
            in_reach,
            may_avoid,
            in_avoid,
        }
    }

    pub fn letters(&self, setting: usize, cell: usize, at_start: bool) -> Letters {
        let mut letters = Letters::default();
        for (bit, condition) in self
            .formula
            .iter()
            .flat_map(|formula| &formula.conditions)
            .enumerate()
        {
            match condition.on(setting, cell, at_start) {
                Some(value) => letters.sure |= usize::from(value) << bit,
                None => letters.open |= 1 << bit,
            }
        }
        letters
    }
}

struct Reader<'a> {
    dynamics: &'a Dynamics<'a>,
    spreads: &'a Spreads<'a>,
    work: usize,
}

impl Reader<'_> {
    fn region(&mut self, item: Option<Item<'_>>, typed: Option<&Typed>) -> Result<Region, Error> {
        let mut region = Region::default();
        match (item, typed) {
            (Some(item), Some(typed)) => {
                region.condition = Some(self.condition(item.string()?, typed)?)
            }
            (Some(list), None) => region.zones = self.zones(list)?,
            (None, _) => {}
        }
        Ok(region)
    }

    fn condition(&mut self, text: &str, typed: &Typed) -> Result<Condition, Error> {
        let (mut forms, mut tables) = (Vec::new(), Vec::new());
        let (mut settings, mut known) = (Vec::new(), BTreeMap::new());
        for form in self.dynamics.in_each_setting(typed)? {
            if !known.contains_key(&form) {
                let [later, first] = self
                    .spreads
                    .each_ref()
                    .map(|spreads| truths(&form, self.dynamics.grid, spreads, &mut self.work));
                let too_long = || {
                    let message = limits::past(
                        "the work of judging the conditions on every cell",
                        limits::WORK,
                    );
                    Error::at(self.dynamics.text, typed.expression.offset, message)
                };
                tables.push(later.zip(first).ok_or_else(too_long)?.into());
                forms.push(form.clone());
            }
            settings.push(*known.entry(form).or_insert(tables.len() - 1));
        }
        Ok(Condition {
            text: text.to_owned(),
            forms,
            tables,
            settings,
        })
    }

    fn zones(&self, list: Item<'_>) -> Result<Vec<Zone>, Error> {
        let example =
            "write a list of boxes, such as [{ x = [0, 1] }], or a condition, such as \"x >= 1\"";
        let items = list.list().map_err(|error| error.with_help(example))?;
        if items.is_empty() && list.key == "reach" {
            let help = "leave `reach` out to ask for the probability of staying safe";
            return Err(list.error("`reach` needs one box or more").with_help(help));
        }
        let Dynamics { grid, modes, .. } = self.dynamics;
        let names: Vec<&str> = (grid.axes().iter().map(Axis::name))
            .chain(modes.iter().map(Input::name))
            .collect();
        let zone = |item: Item<'_>| {
            let table = item.table(&names)?;
            let span = |name: &&str| table.get(name).map(span).transpose();
            let mut spans: Vec<_> = names.iter().map(span).collect::<Result<_, _>>()?;
            let of_modes = spans.split_off(grid.axes().len());
            let holds = |setting| {
                let mut sides = of_modes.iter().zip(action::values(modes, setting));
                sides.all(|(side, value)| {
                    side.as_ref()
                        .is_none_or(|(low, high)| (low..=high).contains(&value.value()))
                })
            };
            Ok(Zone::new(
                spans,
                (0..action::count(modes)).map(holds).collect(),
                grid,
                self.spreads,
            ))
        };
        items.into_iter().map(zone).collect()
    }

    fn formula(
        &mut self,
        item: Item<'_>,
        names: &Names<'_>,
        unbounded: bool,
    ) -> Result<Formula, Error> {
        let all = &self.dynamics.source.definitions;
        let mut definitions = Vec::new();
        let automaton = Automaton::read(item, unbounded, &mut |name, offset| {
            definitions.push(condition_named(name, item.text, offset, names, all)?);
            Ok(())
        })?;
        let settings = action::count(self.dynamics.modes);
        if automaton.memories().len() * settings * self.dynamics.grid.cell_count() > limits::CELLS {
            let what = format!(
                "the number of cells, times the {} states of this formula's memory,",
                automaton.memories().len()
            );
            return Err(item.error(limits::past(&what, limits::CELLS)));
        }
        let condition = |&index: &usize| self.condition(all.name(index), all.typed(index));
        let conditions = definitions
            .iter()
            .map(condition)
            .collect::<Result<_, _>>()?;
        Ok(Formula {
            text: item.string()?.to_owned(),
            automaton,
            definitions,
            conditions,
        })
    }
}

pub fn ensure_formula_alone(table: &Table<'_>) -> Result<(), Error> {
    if let Some(region) = table.get("reach").or(table.get("avoid")) {
        return Err(
            (region.key_error(format!("give `formula` or `{}`, not both", region.key))).with_help(
                "to reach `goal` and avoid `bad` until then is the formula `!bad U (goal & !bad)`",
            ),
        );
    }
    Ok(())
}

/// The place in `[define]` of a name that stands at this offset in a formula.
pub fn condition_named(
    name: &str,
    text: &str,
    offset: usize,
    names: &Names<'_>,
    all: &Definitions,
) -> Result<usize, Error> {
    let error = |message: String| Error::at(text, offset, message);
    let index = match names.get(name) {
        Some(&Symbol::Definition(index)) if all.is_condition(index) => index,
        Some(_) => {
            let help =
                "name a condition in `[define]`, such as high = \"x >= 1\", and use that name";
            return Err(error(format!("`{name}` is not a condition")).with_help(help));
        }
        None => {
            return Err(error(format!("unknown name `{name}`")).suggesting(name, all.conditions()));
        }
    };
    match Role::Region.forbids(all.uses(index)) {
        Some(rule) => Err(error(format!("{rule}, which `{name}` would bring in"))),
        None => Ok(index),
    }
}

pub fn span(item: Item<'_>) -> Result<(Rational, Rational), Error> {
    match item.pair()? {
        (low, high) if low <= high => Ok((low, high)),
        _ => Err(item.error("a box's side must be [low, high], with low <= high")),
    }
}
