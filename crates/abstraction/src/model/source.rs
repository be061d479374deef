//! A model's expressions, parsed once for all actions. Nothing here knows of a grid.

use super::definitions::Definitions;
use super::document::{Item, Table};
use super::expression::{Role, Typed, Uses};
use super::gaussian::Covariance;
use super::names::{Names, Symbol};
use super::parser::Counts;
use crate::error::Error;
use crate::limits;
use rug::Rational;
use std::collections::BTreeMap;

/// Every expression of a model.
#[derive(Debug)]
pub struct Source {
    /// `[define]`.
    pub definitions: Definitions,
    /// The start. An axis that starts in an interval has its own state as its expression.
    pub initial: Stage,
    /// The interval in which each axis starts, if it is longer than a point.
    pub intervals: Vec<Option<(Rational, Rational)>>,
    /// The step. With a `density` it is empty.
    pub next: Stage,
    /// `density`.
    pub density: Option<Typed>,
    /// `cost`.
    pub cost: Option<Typed>,
    /// `terminal`.
    pub terminal: Option<Typed>,
    /// `reach`, if it is a condition.
    pub reach: Option<Typed>,
    /// `avoid`, if it is a condition.
    pub avoid: Option<Typed>,
    /// Of the Gaussian names.
    pub covariance: Covariance,
    /// How many draws and choices there are.
    pub counts: Counts,
}

/// One expression for each state.
#[derive(Debug)]
pub struct Stage {
    /// For the states that have a range.
    pub axes: Vec<Typed>,
    /// For the modes.
    pub modes: Vec<Typed>,
}

impl Stage {
    /// The axes' expressions, and then the modes'.
    pub fn all(&self) -> impl Iterator<Item = &Typed> {
        self.axes.iter().chain(&self.modes)
    }
}

/// The tables of a file that hold expressions.
pub struct Sections<'a> {
    pub root: Table<'a>,
    pub axes: Vec<Table<'a>>,
    pub modes: Vec<Table<'a>>,
    pub objective: Option<Table<'a>>,
    pub spec: Option<Table<'a>>,
}

impl Source {
    /// Declares the Gaussian names and the definitions. All other names are declared already.
    pub(super) fn read<'a>(sections: &Sections<'a>, names: &mut Names<'a>) -> Result<Self, Error> {
        let Sections {
            root,
            axes,
            modes,
            objective,
            spec,
        } = sections;
        let covariance = Covariance::read(root, names)?;
        let defined = declare_definitions(root, names)?;
        let each = |key| axes.iter().chain(modes).map(move |state| state.need(key));
        let initial: Vec<Item<'_>> = each("initial").collect::<Result<_, _>>()?;
        let density = root.get("density");
        let next: Vec<Item<'_>> = match (density, each("next").flatten().next()) {
            (None, _) => each("next").collect::<Result<_, _>>()?,
            (Some(_), None) => Vec::new(),
            (Some(_), Some(next)) => {
                return Err(
                    next.key_error("the model has a `density`, so no state may have `next`")
                );
            }
        };
        let [cost, terminal] = ["cost", "terminal"].map(|key| objective.as_ref()?.get(key));
        let [reach, avoid] =
            ["reach", "avoid"].map(|key| spec.as_ref()?.get(key).filter(|item| item.is_string()));

        let mut parsed = BTreeMap::new();
        let mut intervals = vec![None; axes.len()];
        for (axis, item) in initial
            .iter()
            .enumerate()
            .take(axes.len())
            .filter(|(_, item)| item.is_list())
        {
            let symbol = match item.pair()? {
                (low, high) if low > high => {
                    return Err(item.error("`initial` must be [low, high], with low <= high"));
                }
                (low, high) if low == high => Symbol::Number(low),
                interval => {
                    intervals[axis] = Some(interval);
                    Symbol::State(axis)
                }
            };
            parsed.insert(
                item.offset(),
                Typed::of(symbol, item.offset(), Role::Initial),
            );
        }
        let mut items: Vec<(Item<'_>, Role)> = [
            (&defined[..], Role::Definition),
            (&initial, Role::Initial),
            (&next, Role::Next),
            (density.as_slice(), Role::Density),
            (cost.as_slice(), Role::Cost),
            (terminal.as_slice(), Role::Terminal),
            (reach.as_slice(), Role::Region),
            (avoid.as_slice(), Role::Region),
        ]
        .into_iter()
        .flat_map(|(items, role)| items.iter().map(move |item| (*item, role)))
        .filter(|(item, _)| !parsed.contains_key(&item.offset()))
        .collect();
        // Draws are numbered in the order of the text.
        items.sort_by_key(|(item, _)| item.offset());
        let mut counts = Counts::after(covariance.count());
        for (item, role) in items {
            parsed.insert(item.offset(), Typed::read(item, names, role, &mut counts)?);
        }

        let mut take =
            |item: Item<'_>| parsed.remove(&item.offset()).expect("each item was parsed");
        let entries = defined
            .iter()
            .map(|item| (item.key.to_owned(), take(*item)));
        let definitions = Definitions::new(root.text(), entries)?;
        let mut admit = |item: Item<'_>| {
            let typed = take(item);
            definitions.admit(item.text, &typed).map(|()| typed)
        };
        let mut stage = |items: Vec<Item<'_>>| {
            let mut all: Vec<Typed> = items
                .into_iter()
                .map(&mut admit)
                .collect::<Result<_, _>>()?;
            let modes = all.split_off(axes.len().min(all.len()));
            Ok::<_, Error>(Stage { axes: all, modes })
        };
        Ok(Self {
            initial: stage(initial)?,
            next: stage(next)?,
            density: density.map(&mut admit).transpose()?,
            cost: cost.map(&mut admit).transpose()?,
            terminal: terminal.map(&mut admit).transpose()?,
            reach: reach.map(&mut admit).transpose()?,
            avoid: avoid.map(&mut admit).transpose()?,
            intervals,
            definitions,
            covariance,
            counts,
        })
    }

    /// What the keys other than `[define]` name, themselves or through definitions.
    pub(super) fn uses(&self) -> Uses {
        let keys = [
            &self.density,
            &self.cost,
            &self.terminal,
            &self.reach,
            &self.avoid,
        ];
        let all = self
            .initial
            .all()
            .chain(self.next.all())
            .chain(keys.into_iter().flatten());
        all.map(|typed| self.definitions.uses_of(typed))
            .fold(Uses::NOTHING, Uses::or)
    }
}

fn declare_definitions<'a>(
    root: &Table<'a>,
    names: &mut Names<'a>,
) -> Result<Vec<Item<'a>>, Error> {
    let table = root.get("define").map(Item::open_table).transpose()?;
    let entries = table.map_or(Vec::new(), |table| table.entries);
    if let Some(extra) = entries.get(limits::DEFINITIONS) {
        return Err(extra.key_error(limits::past(
            "the number of definitions",
            limits::DEFINITIONS,
        )));
    }
    for (index, entry) in entries.iter().enumerate() {
        names.declare(entry.key, Symbol::Definition(index), |message| {
            entry.key_error(message)
        })?;
    }
    Ok(entries)
}
