//! Section S4 of the certificate format: the automaton of a temporal formula.

pub mod formula;
mod rest;

use crate::error::Error;
use crate::limits;
use crate::model::document::Item;
use formula::{Admit, Parts, Sense};
use rest::{Progression, Rest};
use std::collections::HashMap;
use std::hash::Hash;

/// The most characters in the name of a memory.
const NAME_LENGTH: usize = 160;

/// The least automaton that knows when a formula is fulfilled, failed or met so far.
#[derive(Clone, Debug)]
pub struct Automaton {
    names: Vec<String>,
    memories: Vec<Memory>,
    /// For each memory, the next one after each letter.
    next: Vec<usize>,
    undecided_holds: bool,
}

/// What is still to be met after some steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory {
    /// What must hold from the next step on, or `start`, `fulfilled` or `failed`.
    pub name: String,
    /// Whether the formula is fulfilled, or has failed, whatever follows.
    pub verdict: Option<bool>,
    /// Whether the formula holds if the run ends here.
    pub accepts: bool,
}

/// Things numbered in the order in which they are first met.
struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self {
            items: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

impl Automaton {
    /// Reads a formula. `admit` judges each name when it is first met.
    pub(super) fn read(
        item: Item<'_>,
        unbounded: bool,
        admit: &mut Admit<'_>,
    ) -> Result<Self, Error> {
        let (parts, whole) = Parts::read(item, admit)?;
        let undecided_holds = parts.has_endless(whole, Sense::Every);
        if unbounded && undecided_holds && parts.has_endless(whole, Sense::Some) {
            let message = "with no horizon, a formula cannot ask both that something goes on for ever \
                and that something happens at some time";
            return Err(item.error(message).with_help(
                "give each `F` a window, as in `G (a -> F[0,10] b)`, or each `G`; or set a horizon",
            ));
        }
        let letters = 1 << parts.names.len();
        let mut progression = Progression { parts, work: 0 };
        let too_large = || {
            let what =
                "the number of states of this formula's memory, or the work of finding them,";
            item.error(limits::past(what, limits::MEMORIES))
                .with_help("use shorter windows, or fewer of them")
        };
        let (rests, next) = explore(&mut progression, Rest::next(Sense::Some, whole), letters)
            .ok_or_else(too_large)?;
        let classes = merge(&mut progression, &rests, &next, letters).ok_or_else(too_large)?;

        // The rests were found breadth first, so their classes are numbered in that order too.
        let mut members: Vec<Vec<usize>> = Vec::new();
        for (rest, &class) in classes.iter().enumerate() {
            members.resize(members.len().max(class + 1), Vec::new());
            members[class].push(rest);
        }
        let rows = members
            .iter()
            .flat_map(|class| &next[class[0] * letters..][..letters]);
        let next: Vec<usize> = rows.map(|&rest| classes[rest]).collect();
        let memory = |class: &Vec<usize>| {
            let texts = class
                .iter()
                .map(|&rest| rests[rest].text(&progression.parts));
            let first = &rests[class[0]];
            let name = match first.verdict() {
                Some(true) => "fulfilled".to_owned(),
                Some(false) => "failed".to_owned(),
                None if class[0] == 0 && !next.contains(&0) => "start".to_owned(),
                None => texts.min_by_key(String::len).unwrap_or_default(),
            };
            Memory {
                name,
                verdict: first.verdict(),
                accepts: first.accepts(),
            }
        };
        let memories = with_distinct_names(members.iter().map(memory).collect());
        Ok(Self {
            names: progression.parts.names,
            memories,
            next,
            undecided_holds,
        })
    }

    /// The conditions that the formula names. Name i is bit i of a letter.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The memories. The first is the one before the state of step 0 is read.
    pub fn memories(&self) -> &[Memory] {
        &self.memories
    }

    /// The memory after one more letter.
    pub fn next(&self, memory: usize, letter: usize) -> usize {
        self.next[memory << self.names.len() | letter]
    }

    /// With no horizon, whether the formula holds of a run that never decides it.
    pub fn undecided_holds(&self) -> bool {
        self.undecided_holds
    }
}

/// Every rest that some letters lead to, and the next of each after each letter.
fn explore(
    progression: &mut Progression,
    first: Rest,
    letters: usize,
) -> Option<(Vec<Rest>, Vec<usize>)> {
    let (mut rests, mut next) = (Numbering::new(), Vec::new());
    rests.number(first);
    while let Some(rest) = rests.items.get(next.len() / letters).cloned() {
        if rests.items.len() > limits::RESTS {
            return None;
        }
        for letter in 0..letters {
            next.push(rests.number(progression.after(&rest, letter)?));
        }
    }
    Some((rests.items, next))
}

/// Moore's algorithm: the class of each rest, where no letters tell those of one class apart.
fn merge(
    progression: &mut Progression,
    rests: &[Rest],
    next: &[usize],
    letters: usize,
) -> Option<Vec<usize>> {
    let mut kinds = Numbering::new();
    let mut classes: Vec<usize> = rests
        .iter()
        .map(|rest| kinds.number((rest.verdict(), rest.accepts())))
        .collect();
    loop {
        // Following one letter costs far less than a step of progression.
        progression.spend(next.len() / 16)?;
        let mut futures = Numbering::new();
        let class = |(own, row): (&usize, &[usize])| {
            futures.number((
                *own,
                row.iter().map(|&rest| classes[rest]).collect::<Vec<_>>(),
            ))
        };
        let finer: Vec<usize> = classes
            .iter()
            .zip(next.chunks(letters))
            .map(class)
            .collect();
        if futures.items.len() > limits::MEMORIES {
            return None;
        }
        if finer == classes {
            return Some(classes);
        }
        classes = finer;
    }
}

fn with_distinct_names(mut memories: Vec<Memory>) -> Vec<Memory> {
    for memory in &mut memories {
        if memory.name.len() > NAME_LENGTH {
            memory.name.truncate(NAME_LENGTH);
            memory.name += " ..";
        }
    }
    let plain = memories.clone();
    for (number, memory) in memories.iter_mut().enumerate() {
        let twins = plain.iter().filter(|other| other.name == memory.name);
        match (
            twins.clone().count(),
            twins.filter(|other| other.accepts).count(),
        ) {
            (1, _) => {}
            (2, 1) if memory.accepts => {}
            (2, 1) => memory.name += ", for one step at least",
            _ => memory.name += &format!(" ({number})"),
        }
    }
    memories
}
