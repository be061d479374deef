//! R2, R5 and R8 on each state of the file.

use super::entries::Entries;
use super::header::{Header, Rewards};
use super::stream::{Piece, Stream};
use super::syntax::{self, Line, state_line};
use crate::arithmetic::interval::Interval;
use crate::error::{Locate, Result, Rule};
use crate::file::certificate::Explicit;
use crate::file::limits;
use crate::meter::Meter;
use crate::rules::policy::Policy;
use crate::rules::row_step::RowSteps;
use crate::system::row::Row;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::collections::BTreeMap;
use std::iter::{self, Peekable};

/// What some states of the file have.
#[derive(Default)]
pub struct Counts {
    choices: usize,
    /// The length of their lists of rewards, if they have any.
    rewards: Option<usize>,
    /// The rows that were widened.
    pub widened: usize,
    pub has_init: bool,
    pub start_is_init: bool,
}

impl Counts {
    fn add(mut self, later: Self) -> Result<Self> {
        let agree = self.rewards.zip(later.rewards).is_none_or(|(a, b)| a == b);
        Rule::Model.require(agree, "the lists of rewards differ in length")?;
        self.rewards = self.rewards.or(later.rewards);
        self.choices += later.choices;
        self.widened += later.widened;
        self.has_init |= later.has_init;
        self.start_is_init |= later.start_is_init;
        Ok(self)
    }
}

/// What each state is checked against.
pub struct Rules<'a> {
    pub asked: &'a Explicit,
    pub policy: &'a Policy<'a>,
    pub rows: &'a RowSteps<'a>,
    pub meter: &'a Meter,
}

impl Rules<'_> {
    /// Checks the pieces on all threads. The fault that is reported is the first in the file.
    pub fn read_all(&self, stream: &mut Stream) -> Result<Counts> {
        let first = stream.next().unwrap_or_default();
        let header = Header::read(&first)?;
        let pieces = iter::once(first)
            .chain(&mut *stream)
            .enumerate()
            .par_bridge();
        let read = pieces.map(|(number, piece)| (number, self.read_piece(&piece, &header)));
        let mut counts = Counts::default();
        for of_piece in read.collect::<BTreeMap<_, _>>().into_values() {
            counts = counts.add(of_piece?)?;
        }
        if counts.rewards.is_none() {
            Rewards::new(&header, self.asked.cost.as_deref()).require_named()?;
        }
        let agree = |by: &str, stated: usize, found: usize| {
            Rule::Model.require(
                stated == found,
                format_args!("{by} says {stated}, but the file has {found}"),
            )
        };
        agree("@nr_states", header.states, stream.states)?;
        agree(
            "the certificate's `states`",
            self.asked.states,
            stream.states,
        )?;
        agree(
            "@nr_choices",
            header.choices.unwrap_or(counts.choices),
            counts.choices,
        )?;
        Ok(counts)
    }

    fn read_piece(&self, piece: &Piece, header: &Header) -> Result<Counts> {
        let mut reader = Reader {
            rules: self,
            header,
            rewards: Rewards::new(header, self.asked.cost.as_deref()),
            lines: syntax::lines(piece)
                .skip_while(|line| line.number <= header.end)
                .peekable(),
            counts: Counts::default(),
        };
        let mut state = piece.states;
        while let Some(line) = reader.lines.next() {
            reader.state(line, state)?;
            state += 1;
        }
        self.meter.advance(state - piece.states);
        reader.counts.rewards = reader.rewards.layout.map(|layout| layout.length);
        Ok(reader.counts)
    }
}

/// Reads the states of one piece.
struct Reader<'a, Lines: Iterator> {
    rules: &'a Rules<'a>,
    header: &'a Header,
    rewards: Rewards<'a>,
    lines: Peekable<Lines>,
    counts: Counts,
}

impl<'a, Lines: Iterator<Item = Line<'a>>> Reader<'a, Lines> {
    /// Reads the state that `line` must open, with all its actions.
    fn state(&mut self, line: Line, state: usize) -> Result<()> {
        let Rules {
            policy,
            rows,
            meter,
            ..
        } = self.rules;
        let at_state =
            |held: Result<()>| held.at(|rejection| rejection.cell = Some((state, String::new())));
        let r8 = |action: usize, row: &Row, cost| {
            at_state(rows.r8_row(state, action, row, cost)).within(format_args!("action {action}"))
        };
        let state_cost = line.locate(self.r2_state(line.text, state))?;
        let mut actions = 0;
        while let Some(line) = self.lines.next_if(|line| state_line(line.text).is_none()) {
            meter.in_time()?;
            let action_cost = line.locate(self.r2_action(line.text, actions))?;
            r8(actions, &self.row(line)?, state_cost + action_cost)?;
            actions += 1;
        }
        self.counts.choices += actions;
        if actions == 0 {
            // A state with no action has one, which stays where it is.
            let mut stay = Row::default();
            stay.push(state, Interval::ONE);
            r8(0, &stay, state_cost)?;
        }
        at_state(policy.r5_actions_exist(state, actions.max(1)))
    }

    /// R2 for the line that must open `state`. Returns its cost.
    fn r2_state(&mut self, line: &str, state: usize) -> Result<Interval> {
        let asked = self.rules.asked;
        let (words, rewards) = syntax::words(state_line(line).unwrap_or_default())?;
        let opens_it = words
            .first()
            .is_some_and(|number| number.parse() == Ok(state));
        Rule::Model.require(opens_it, format_args!("expected `state {state}`"))?;
        Rule::Model.require(state < asked.states, "the certificate has fewer states")?;
        let labels = &words[1..];
        for region in asked.reach.iter().chain(&asked.avoid) {
            let agree = labels.contains(&region.label.as_str())
                == region.states.binary_search(&state).is_ok();
            let reason = format_args!("the certificate differs on the label {:?}", region.label);
            Rule::Model.require(agree, reason)?;
        }
        if labels.contains(&"init") {
            self.counts.has_init = true;
            self.counts.start_is_init |= state == asked.start;
        }
        self.rewards.cost_in(rewards)
    }

    /// R2 for the line that must open a state's action with this number. Returns its cost.
    fn r2_action(&mut self, line: &str, action: usize) -> Result<Interval> {
        let (name, rewards) = syntax::split_action(line);
        Rule::Model.require(
            name.split([' ', '\t']).next() == Some("action"),
            "expected `action`",
        )?;
        Rule::Model.require(
            action == 0 || !self.header.is_chain,
            "a state of a DTMC has one action",
        )?;
        limits::ACTIONS.check(action + 1)?;
        self.rewards.cost_in(rewards)
    }

    /// Reads the entries below an action's line, up to the next `state` or `action`.
    fn row(&mut self, action: Line) -> Result<Row> {
        let mut entries = Entries::default();
        while let Some(line) = self
            .lines
            .next_if(|line| !line.text.starts_with(['s', 'a']))
        {
            line.locate(entries.push(line.text, self.rules.asked.states))?;
        }
        let (row, is_widened) = action.locate(entries.finish())?;
        self.counts.widened += usize::from(is_widened);
        Ok(row)
    }
}
