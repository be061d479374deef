//! The tables of one function F: their plans, and what the boundary puts outside the box (T2, T5).

use super::first_table::Values;
use super::geometry::PartGeometry;
use super::lookup::{Lookup, lookup};
use super::plan::Plan;
use super::transition::{Catalogue, TableKey, Transition};
use crate::arithmetic::interval::{INF, Interval, RUN, add_up, least, point};
use crate::error::Result;
use crate::expect::contract::OneStep;
use crate::model::Model;
use crate::model::boundary::Boundary;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Which tables are used, and where they are looked up.
#[derive(Default)]
pub struct Usage {
    tables: BTreeSet<usize>,
    /// By recipe, and then by axis.
    looked_up: BTreeMap<usize, Vec<Option<Interval>>>,
}

impl Usage {
    pub fn add(&mut self, catalogue: &Catalogue, transition: &Transition, part: &PartGeometry) {
        // A case that is possible on no panel still has a `top`.
        self.tables
            .extend(transition.branches.iter().flat_map(|branch| &branch.tables));
        for look in part.looks() {
            let spans = look.image.axes.iter().map(|axis| axis.span());
            self.widen(catalogue.tables[look.table].recipe, spans);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.tables.extend(other.tables);
        for (recipe, spans) in other.looked_up {
            self.widen(recipe, spans.into_iter());
        }
    }

    fn widen(&mut self, recipe: usize, spans: impl ExactSizeIterator<Item = Option<Interval>>) {
        let known = self
            .looked_up
            .entry(recipe)
            .or_insert_with(|| vec![None; spans.len()]);
        for (known, span) in known.iter_mut().zip(spans) {
            *known = known.iter().copied().chain(span).reduce(Interval::hull);
        }
    }
}

/// How to make each table that is used.
pub struct Plans<'a> {
    model: &'a Model,
    /// By the number of the table. It is `None` if that is not used.
    keys: Vec<Option<TableKey>>,
    /// By recipe.
    plans: BTreeMap<usize, Plan>,
}

/// One table T.
pub struct Ready {
    pub top: f64,
    /// Without it, only `top` is known.
    pub lookup: Option<Box<dyn Lookup>>,
}

/// Tables for `V - c`, by their numbers.
pub struct Tables {
    /// c.
    pub base: f64,
    pub ready: Vec<Ready>,
}

impl<'a> Plans<'a> {
    pub fn new(model: &'a Model, catalogue: &Catalogue, usage: &Usage) -> Result<Self> {
        let key = |(table, &key)| usage.tables.contains(&table).then_some(key);
        let keys = Vec::from_iter(catalogue.tables.iter().enumerate().map(key));
        let mut plans = BTreeMap::new();
        for recipe in BTreeSet::from_iter(keys.iter().flatten().map(|key| key.recipe)) {
            let span = |d: usize| usage.looked_up.get(&recipe).and_then(|spans| spans[d]);
            let looked_up = (0..model.grid.axes.len()).map(|d| span(d).unwrap_or(Interval::ZERO));
            let plan = Plan::new(&catalogue.recipes[recipe], &Vec::from_iter(looked_up))?;
            plans.insert(recipe, plan);
        }
        Ok(Self { model, keys, plans })
    }

    /// About how much memory the tables of one function take.
    pub fn bytes(&self) -> usize {
        let nodes = self
            .keys
            .iter()
            .flatten()
            .map(|key| self.plans[&key.recipe].nodes);
        nodes.sum::<usize>() * size_of::<f64>()
    }

    /// The corners of all cells of one setting.
    fn block(&self) -> usize {
        self.model.grid.cells * self.model.grid.corners()
    }

    pub fn tables(&self, function: &OneStep) -> Result<Tables> {
        let boundary = self.model.boundary;
        // N must not be negative, since it is divided by a lower bound of Z.
        let base = match boundary {
            Boundary::Truncate => function.values.iter().copied().fold(INF, least),
            _ => function.base,
        };
        self.run(base, |setting| {
            let corners = &function.values[setting * self.block()..][..self.block()];
            let outside = match boundary {
                Boundary::Absorb => add_up(function.outside, -base),
                Boundary::Reinject => mean_above(corners, base),
                Boundary::Truncate | Boundary::Contained => 0.0,
            };
            Values {
                corners,
                base,
                outside,
            }
        })
    }

    /// Under `truncate`, the tables for `-Z`: the values are -1 in the box, and 0 outside.
    pub fn minus_mass(&self) -> Result<Option<Tables>> {
        if self.model.boundary != Boundary::Truncate {
            return Ok(None);
        }
        let values = Values {
            corners: &vec![-1.0; self.block()],
            base: 0.0,
            outside: 0.0,
        };
        self.run(0.0, |_| values).map(Some)
    }

    fn run<'v>(&self, base: f64, values: impl Fn(usize) -> Values<'v> + Sync) -> Result<Tables> {
        let ready = |key: &Option<TableKey>| {
            let Some(key) = key else {
                return Ok(Ready {
                    top: INF,
                    lookup: None,
                });
            };
            let smoothed = self.plans[&key.recipe].run(values(key.setting))?;
            Ok(Ready {
                top: smoothed.top,
                lookup: smoothed.table.map(lookup),
            })
        };
        let ready: Vec<Result<Ready>> = self.keys.par_iter().map(ready).collect();
        Ok(Tables {
            base,
            ready: ready.into_iter().collect::<Result<_>>()?,
        })
    }
}

/// At least the mean of `V - base` over the box. On an even grid that is the mean of the corners.
fn mean_above(corners: &[f64], base: f64) -> f64 {
    let run = |run: &[f64]| (run.iter()).fold(0.0, |sum, &v| add_up(sum, add_up(v, -base)));
    let sum = corners.chunks(RUN).map(run).fold(0.0, add_up);
    (point(sum) / point(corners.len() as f64)).hi
}
