//! The header of a DRN file, and its reward structures.

use super::stream::Piece;
use super::syntax::{self, Line, state_line};
use crate::arithmetic::interval::Interval;
use crate::error::{Result, Rule};
use std::collections::BTreeSet;

/// What a structure with no name is called.
const UNNAMED: &str = "reward";

#[derive(Default)]
pub struct Header {
    pub is_chain: bool,
    pub states: usize,
    pub choices: Option<usize>,
    /// The line that names the reward structures, as it stands.
    pub reward_names: String,
    /// The number of the `@model` line.
    pub end: usize,
}

impl Header {
    /// The header is all in the first piece, since that ends at a state.
    pub fn read(piece: &Piece) -> Result<Self> {
        let mut header = Self::default();
        let mut seen = BTreeSet::new();
        let mut lines = syntax::lines(piece)
            .take_while(|line| state_line(line.text).is_none())
            .peekable();
        while let Some(line) = lines.next() {
            let (key, value) = line.text.split_once(':').unwrap_or((line.text, ""));
            let (key, value) = (key.trim_ascii(), value.trim_ascii());
            line.locate(Rule::Model.require(seen.insert(key), "this header stands twice"))?;
            if (key, value) == ("@model", "") {
                let is_complete = seen.contains("@type") && seen.contains("@nr_states");
                line.locate(Rule::Model.require(is_complete, "@type or @nr_states is missing"))?;
                header.end = line.number;
                return Ok(header);
            }
            let below = lines.next_if(|next| !next.text.starts_with('@'));
            line.locate(header.set(key, value, below))?;
        }
        Err(Rule::Model.broken("the file has no @model line before its states"))
    }

    /// A key has its value after a colon, or on the line below.
    fn set(&mut self, key: &str, value: &str, below: Option<Line>) -> Result<()> {
        match (key, value, below) {
            ("@type", "MDP" | "IMDP", None) => {}
            ("@type", "DTMC" | "IDTMC", None) => self.is_chain = true,
            ("@value_type", _, None) | ("@parameters" | "@reward_models", "", None) => {}
            ("@reward_models", "", Some(names)) => {
                let mut seen = BTreeSet::new();
                let differ = names
                    .text
                    .split_ascii_whitespace()
                    .all(|name| seen.insert(name));
                Rule::Model.require(differ, "two reward structures have the same name")?;
                self.reward_names = names.untrimmed.into();
            }
            ("@nr_states", "", Some(number)) => self.states = syntax::count(number.text)?,
            ("@nr_choices", "", Some(number)) => self.choices = Some(syntax::count(number.text)?),
            _ => {
                return Err(
                    Rule::Model.broken("not a DRN header of an MDP or DTMC without parameters")
                );
            }
        }
        Ok(())
    }
}

/// Where the cost stands in each list of rewards.
pub struct Rewards<'a> {
    names: &'a str,
    cost: Option<&'a str>,
    named: usize,
    /// The length of the lists so far, and the cost's place in them.
    pub layout: Option<Layout>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub length: usize,
    cost: Option<usize>,
}

impl<'a> Rewards<'a> {
    pub fn new(header: &'a Header, cost: Option<&'a str>) -> Self {
        let names = &header.reward_names;
        let named = names.split_ascii_whitespace().count();
        Self {
            names,
            cost,
            named,
            layout: None,
        }
    }

    /// The cost in a list of rewards. A list may be left out, and is ignored if the header names no structure
    /// and no cost is asked for. The first list says how many structures there are.
    pub fn cost_in(&mut self, list: &str) -> Result<Interval> {
        if list.is_empty() || self.named == 0 && self.cost.is_none() {
            return Ok(Interval::ZERO);
        }
        let layout = match self.layout {
            Some(layout) => layout,
            None => self.lay_out(syntax::items(list).count().max(self.named))?,
        };
        self.layout = Some(layout);
        let mut cost = Interval::ZERO;
        let mut length = 0;
        for item in syntax::items(list) {
            let (lo, hi) = syntax::ends(item)?;
            if layout.cost == Some(length) {
                cost = lo.value.hull(hi.value);
            }
            length += 1;
        }
        let reason = format_args!("expected a list of {} rewards", layout.length.max(1));
        Rule::Model.require(length > 0 && length == layout.length, reason)?;
        Ok(cost)
    }

    /// Requires that the cost is among the named structures. That is all there are in a file with no list.
    pub fn require_named(&self) -> Result<()> {
        self.lay_out(self.named).map(drop)
    }

    fn lay_out(&self, length: usize) -> Result<Layout> {
        let cost = self.cost.map(|cost| self.place_of(cost, length));
        Rule::Model.require(
            cost != Some(None),
            "the cost must name one reward structure",
        )?;
        Ok(Layout {
            length,
            cost: cost.flatten(),
        })
    }

    /// Storm writes an empty name for a structure that has none, and a space after each name. So the
    /// structures beyond the named ones stand at the first empty pieces of the line, and then at the end.
    /// Each is called `reward`, with as many `_` as make it differ from the names and from those before it.
    fn place_of(&self, wanted: &str, length: usize) -> Option<usize> {
        let mut unnamed = length - self.named;
        let mut structures = Vec::new();
        for piece in self.names.split(' ') {
            if piece.is_empty() && unnamed > 0 {
                structures.push(None);
                unnamed -= 1;
            }
            structures.extend(piece.split_ascii_whitespace().map(Some));
        }
        structures.resize(length, None);
        if let Some(place) = structures.iter().position(|&name| name == Some(wanted)) {
            return Some(place);
        }
        let marks = |name: &str| {
            let marks = name.strip_prefix(UNNAMED)?;
            marks
                .bytes()
                .all(|byte| byte == b'_')
                .then_some(marks.len())
        };
        let wanted = marks(wanted)?;
        let taken = structures.iter().flatten().filter_map(|name| marks(name));
        let earlier = wanted - taken.filter(|&own| own < wanted).count();
        (0..length)
            .filter(|&place| structures[place].is_none())
            .nth(earlier)
    }
}
