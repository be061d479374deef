//! A model's expressions, parsed once for all actions. Nothing here knows of a grid.

use super::definitions::Definitions;
use super::document::{Item, Table};
use super::expression::{Role, Typed};
use super::gaussian::Covariance;
use super::names::{Names, Symbol};
use crate::error::Error;
use crate::limits;
use std::collections::BTreeMap;

pub struct Source {
    pub definitions: Definitions,
    pub initial: Vec<Typed>,
    pub transition: Transition,
    pub cost: Option<Typed>,
    pub terminal: Option<Typed>,
    pub covariance: Covariance,
    /// The number of Gaussian names and calls of laws.
    pub draw_count: usize,
}

/// How the next state is typed.
pub enum Transition {
    Next(Vec<Typed>),
    Density(Typed),
}

impl Source {
    /// Declares the Gaussian names and the definitions. All other names are declared already.
    pub fn read<'a>(
        root: &Table<'a>,
        states: &[Table<'a>],
        objective: Option<&Table<'a>>,
        names: &mut Names<'a>,
    ) -> Result<Self, Error> {
        let covariance = Covariance::read(root, names)?;
        let defined = declare_definitions(root, names)?;
        let each = |key| states.iter().map(move |state| state.need(key));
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
        let [cost, terminal] = ["cost", "terminal"].map(|key| objective?.get(key));

        // Draws are numbered in the order of the text.
        let mut items: Vec<(Item<'_>, Role)> = [
            (&defined[..], Role::Definition),
            (&initial, Role::Initial),
            (&next, Role::Next),
            (density.as_slice(), Role::Density),
            (cost.as_slice(), Role::Cost),
            (terminal.as_slice(), Role::Terminal),
        ]
        .into_iter()
        .flat_map(|(items, role)| items.iter().map(move |item| (*item, role)))
        .collect();
        items.sort_by_key(|(item, _)| item.offset());
        let mut draw_count = covariance.count();
        let mut parsed = BTreeMap::new();
        for (item, role) in items {
            parsed.insert(
                item.offset(),
                Typed::read(item, names, role, &mut draw_count)?,
            );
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
        Ok(Self {
            initial: initial
                .into_iter()
                .map(&mut admit)
                .collect::<Result<_, _>>()?,
            transition: match density {
                Some(density) => Transition::Density(admit(density)?),
                None => {
                    Transition::Next(next.into_iter().map(&mut admit).collect::<Result<_, _>>()?)
                }
            },
            cost: cost.map(&mut admit).transpose()?,
            terminal: terminal.map(&mut admit).transpose()?,
            definitions,
            covariance,
            draw_count,
        })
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
