//! The blocks that declare states, modes, actions and disturbances (sections 3.1 and S2).

use super::item::Item;
use crate::error::Result;
use crate::file::limits::{self, Limit};
use crate::model::form::exact_range::Span;
use dashu_ratio::RBig;
use std::collections::BTreeSet;

/// How a state's range is cut.
pub enum Cells {
    Even(usize),
    Edges(Vec<RBig>),
}

impl Cells {
    pub fn count(&self) -> usize {
        match self {
            Self::Even(count) => *count,
            Self::Edges(edges) => edges.len() - 1,
        }
    }
}

/// A state that is not a mode.
pub struct State {
    /// Its block's path.
    pub key: String,
    pub name: String,
    pub range: Span,
    /// Only a grid needs them.
    pub cells: Option<Cells>,
    /// The interval that it starts in, if that is more than a point.
    pub start_interval: Option<Span>,
}

impl State {
    pub fn read(block: &Item) -> Result<Self> {
        block.allow(&["name", "range", "cells", "edges", "initial", "next"])?;
        let range = block.key("range").range()?;
        let initial = block.key("initial");
        let start = initial.is_list().then(|| initial.span()).transpose()?;
        let in_range = |start: &Span| range.holds(&start.low) && range.holds(&start.high);
        initial.require(start.iter().all(in_range), "must lie in the state's range")?;
        Ok(Self {
            key: block.path.clone(),
            name: block.key("name").string()?.into(),
            cells: read_cells(block, &range)?,
            range,
            start_interval: start.filter(|start| start.low < start.high),
        })
    }
}

fn cell_count(item: &Item) -> Result<usize> {
    let count = item.count()?;
    item.require(count > 0, "needs one cell or more")?;
    Ok(count)
}

fn read_cells(block: &Item, range: &Span) -> Result<Option<Cells>> {
    let count = block.key("cells").optional(cell_count)?;
    let Some(edges) = block.key("edges").optional(Item::numbers)? else {
        return Ok(count.map(Cells::Even));
    };
    block.require(
        count.is_none(),
        "needs either `cells` or `edges`, and not both",
    )?;
    let spans_range = edges.first() == Some(&range.low) && edges.last() == Some(&range.high);
    let rises = spans_range && edges.is_sorted_by(|a, b| a < b);
    block.require(
        rises,
        "`edges` must rise from one end of `range` to the other",
    )?;
    Ok(Some(Cells::Edges(edges)))
}

/// A mode or an action: a name that takes one of some values.
pub struct Selector {
    pub name: String,
    pub values: Vec<RBig>,
}

impl Selector {
    fn listed(block: &Item) -> Result<Self> {
        let values = block.key("values").numbers()?;
        let all_different = BTreeSet::from_iter(&values).len() == values.len();
        block.require(
            all_different && !values.is_empty(),
            "needs one value or more, all different",
        )?;
        Ok(Self {
            name: block.key("name").string()?.into(),
            values,
        })
    }

    pub fn mode(block: &Item) -> Result<Self> {
        block.allow(&["name", "values", "initial", "next"])?;
        Self::listed(block)
    }

    pub fn action(block: &Item) -> Result<Self> {
        if !block.key("range").is_there() {
            block.allow(&["name", "values"])?;
            return Self::listed(block);
        }
        block.allow(&["name", "range", "count"])?;
        let range = block.key("range").range()?;
        let count = block.key("count").count()?;
        block.require(count >= 2, "`count` must be 2 or more")?;
        limits::ACTIONS.check(count)?;
        let values = (0..count).map(|number| range.part(number, count - 1).low);
        Ok(Self {
            name: block.key("name").string()?.into(),
            values: values.collect(),
        })
    }
}

/// Every way to give each of some selectors a value. They count from 0, with the last varying fastest.
pub struct Combinations {
    pub selectors: Vec<Selector>,
    pub count: usize,
    /// For each selector, how far apart the numbers of combinations with neighbouring values are.
    strides: Vec<usize>,
}

impl Combinations {
    pub fn read(
        blocks: &[Item],
        read: fn(&Item) -> Result<Selector>,
        limit: &Limit,
    ) -> Result<Self> {
        let mut selectors = Vec::new();
        let mut strides = Vec::new();
        let mut count: usize = 1;
        for block in blocks.iter().rev() {
            let selector = read(block)?;
            strides.push(count);
            count = count.saturating_mul(selector.values.len());
            limit.check(count)?;
            selectors.push(selector);
        }
        selectors.reverse();
        strides.reverse();
        Ok(Self {
            selectors,
            count,
            strides,
        })
    }

    pub fn value(&self, selector: usize, combination: usize) -> &RBig {
        let values = &self.selectors[selector].values;
        &values[combination / self.strides[selector] % values.len()]
    }

    /// What it adds to a combination's number that a selector has this value, if it is one of its own.
    pub fn offset(&self, selector: usize, value: &RBig) -> Option<usize> {
        let position = self.selectors[selector]
            .values
            .iter()
            .position(|own| own == value)?;
        Some(position * self.strides[selector])
    }
}

/// The range of an action that is a variable.
pub fn read_action_range(block: &Item) -> Result<Span> {
    block.require(
        block.key("range").is_there(),
        "the method `linear` needs a `range` for each action",
    )?;
    block.allow(&["name", "range", "count"])?;
    block.key("count").optional(Item::count)?;
    block.key("range").range()
}

/// A disturbance's range.
pub fn read_disturbance(block: &Item) -> Result<Span> {
    block.allow(&["name", "range", "cells"])?;
    block.key("cells").optional(cell_count)?;
    block.key("range").range()
}
