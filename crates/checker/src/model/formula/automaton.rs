//! A formula's automaton. Its states, the *memories*, are what is left of the formula.

use super::progression::{Reading, Rest};
use super::syntax::{Mood, ParsedFormula};
use crate::error::{Result, Rule};
use crate::file::horizon::Horizon;
use crate::file::limits;
use crate::meter::Meter;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Memory {
    /// Whether the formula is fulfilled or failed, once that is decided.
    pub verdict: Option<bool>,
    /// Whether it holds if the run ends here.
    pub accepts: bool,
}

/// Memory 0 is the one before any letter is read.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub memories: Vec<Memory>,
    /// With no horizon: whether the formula holds on a run that never decides it.
    pub endless: bool,
    /// For each memory, the next one by letter.
    moves: Vec<Vec<usize>>,
}

/// Numbers things from 0, in the order in which they are first seen.
struct Numbering<T> {
    numbers: BTreeMap<T, usize>,
    things: Vec<T>,
}

impl<T: Clone + Ord> Numbering<T> {
    fn new() -> Self {
        Self {
            numbers: BTreeMap::new(),
            things: Vec::new(),
        }
    }

    fn number(&mut self, thing: T) -> usize {
        *self.numbers.entry(thing).or_insert_with_key(|thing| {
            self.things.push(thing.clone());
            self.things.len() - 1
        })
    }
}

/// Numbers all that can be reached from `first`, breadth first. `after` gives what follows a thing and a
/// letter. Returns the things, and their moves.
fn explore<T: Clone + Ord>(
    first: T,
    letters: usize,
    after: impl Fn(&T, usize) -> Result<T>,
) -> Result<(Vec<T>, Vec<Vec<usize>>)> {
    let mut found = Numbering::new();
    found.number(first);
    let mut moves = Vec::new();
    while let Some(thing) = found.things.get(moves.len()).cloned() {
        limits::RESTS.check(found.things.len())?;
        limits::MOVES.check(found.things.len() * letters)?;
        let next = |letter| Ok(found.number(after(&thing, letter)?));
        moves.push((0..letters).map(next).collect::<Result<_>>()?);
    }
    Ok((found.things, moves))
}

impl Automaton {
    pub fn new(parsed: &ParsedFormula, horizon: Horizon, meter: &Meter) -> Result<Self> {
        let formula = &parsed.formula;
        let endless = formula.has_endless(Mood::Weak);
        Rule::Model.require(
            !(horizon == Horizon::Unbounded && endless && formula.has_endless(Mood::Strong)),
            "with no horizon, a finite run must be able to fulfil the formula, or else its negation",
        )?;
        let first = Rest::next(Mood::Strong, formula.clone());
        let after = |rest: &Rest, letter| Reading { letter, meter }.after(rest);
        let (rests, moves) = explore(first, 1 << parsed.names.len(), after)?;
        let memory = |rest: &Rest| Memory {
            verdict: rest.verdict(),
            accepts: rest.accepts(),
        };
        let unmerged = Self {
            memories: rests.iter().map(memory).collect(),
            endless,
            moves,
        };
        unmerged.merged(meter)
    }

    pub fn letters(&self) -> usize {
        self.moves[0].len()
    }

    pub fn next(&self, memory: usize, letter: usize) -> usize {
        self.moves[memory][letter]
    }

    /// For each memory, the first that no sequence of letters tells apart from it. Classes are split by
    /// the classes that each letter leads to, until none splits.
    fn representatives(&self, meter: &Meter) -> Result<Vec<usize>> {
        let mut classes = first_equals(self.memories.iter());
        loop {
            meter.in_time()?;
            let count = (0..classes.len())
                .filter(|&memory| classes[memory] == memory)
                .count();
            limits::MEMORIES.check(count)?;
            let behaviour = |(memory, moves): (usize, &Vec<usize>)| {
                let ahead: Vec<_> = moves.iter().map(|&next| classes[next]).collect();
                (classes[memory], ahead)
            };
            let finer = first_equals(self.moves.iter().enumerate().map(behaviour));
            if finer == classes {
                return Ok(classes);
            }
            classes = finer;
        }
    }

    fn merged(self, meter: &Meter) -> Result<Self> {
        let representatives = self.representatives(meter)?;
        let after = |&memory: &usize, letter| Ok(representatives[self.next(memory, letter)]);
        let (kept, moves) = explore(0, self.letters(), after)?;
        Ok(Self {
            memories: kept.iter().map(|&memory| self.memories[memory]).collect(),
            endless: self.endless,
            moves,
        })
    }
}

/// For each item, the position of the first that equals it.
fn first_equals<T: Ord>(items: impl Iterator<Item = T>) -> Vec<usize> {
    let mut firsts = BTreeMap::new();
    let first = |(position, item)| *firsts.entry(item).or_insert(position);
    items.enumerate().map(first).collect()
}
