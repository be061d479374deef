//! The specification as an automaton, and what each site allows it to do.
//!
//! `reach` and `avoid` are an automaton with three memories, so the rules treat them and formulas alike.

use crate::model::formula::automaton::Automaton;
use crate::model::region::{Letters, Membership, Memberships, Moment};
use std::collections::{BTreeMap, BTreeSet};

/// The memory before the state of step 0 is read.
pub const FIRST_MEMORY: usize = 0;

/// A state of the automaton.
pub struct Memory {
    /// `Some(true)` if the specification is fulfilled for good, and `Some(false)` if it has failed.
    pub verdict: Option<bool>,
    /// Whether a run that ends here, at step K, has met the specification.
    pub accepts: bool,
    /// The next memory, for each letter.
    pub next: Vec<usize>,
}

/// Each letter that a site allows: the names that are surely true, with each subset of the open ones.
fn each_letter(Letters { sure, open }: Letters) -> impl Iterator<Item = usize> {
    let smaller = move |&subset: &usize| (subset > 0).then(|| (subset - 1) & open);
    std::iter::successors(Some(open), smaller).map(move |subset| sure | subset)
}

/// The sites, grouped by the letters that they allow.
pub struct Classes {
    pub letters: Vec<Letters>,
    /// For each site, its place in `letters`.
    pub of_site: Vec<u32>,
}

impl Classes {
    pub fn new(by_site: impl Iterator<Item = Letters>) -> Self {
        let mut letters = Vec::new();
        let mut places = BTreeMap::new();
        let place = |own| {
            *places.entry(own).or_insert_with(|| {
                letters.push(own);
                letters.len() as u32 - 1
            })
        };
        let of_site = by_site.map(place).collect();
        Self { letters, of_site }
    }
}

pub struct Spec {
    pub memories: Vec<Memory>,
    /// With no horizon: whether a run that is never decided has met the specification.
    pub endless: bool,
    /// Whether the policy, and every envelope, has a layer for each memory.
    pub has_layers: bool,
    start: Classes,
    later: Classes,
}

// The automaton of `reach` and `avoid`.
const OPEN: usize = FIRST_MEMORY;
const FULFILLED: usize = 1;
const FAILED: usize = 2;
const IN_REACH: usize = 0b01;
const IN_AVOID: usize = 0b10;

impl Spec {
    pub fn of_regions<'a>(
        has_reach: bool,
        memberships: impl Fn(Moment) -> &'a Memberships,
    ) -> Self {
        let letters = 0..=(IN_REACH | IN_AVOID);
        // `avoid` wins.
        let from_open = |letter| match (letter & IN_AVOID != 0, letter & IN_REACH != 0) {
            (true, _) => FAILED,
            (false, true) => FULFILLED,
            (false, false) => OPEN,
        };
        let open = Memory {
            verdict: None,
            accepts: !has_reach,
            next: letters.clone().map(from_open).collect(),
        };
        let decided = |own, verdict| Memory {
            verdict: Some(verdict),
            accepts: verdict,
            next: letters.clone().map(|_| own).collect(),
        };
        Self {
            memories: vec![open, decided(FULFILLED, true), decided(FAILED, false)],
            endless: !has_reach,
            has_layers: false,
            start: region_classes(memberships(Moment::Start)),
            later: region_classes(memberships(Moment::Later)),
        }
    }

    pub fn of_formula<'a>(
        automaton: &Automaton,
        letters: impl Fn(Moment) -> &'a [Letters],
    ) -> Self {
        let memory = |number: usize| Memory {
            verdict: automaton.memories[number].verdict,
            accepts: automaton.memories[number].accepts,
            next: (0..automaton.letters())
                .map(|letter| automaton.next(number, letter))
                .collect(),
        };
        Self {
            memories: (0..automaton.memories.len()).map(memory).collect(),
            endless: automaton.endless,
            has_layers: true,
            start: Classes::new(letters(Moment::Start).iter().copied()),
            later: Classes::new(letters(Moment::Later).iter().copied()),
        }
    }

    pub fn classes(&self, moment: Moment) -> &Classes {
        match moment {
            Moment::Start => &self.start,
            Moment::Later => &self.later,
        }
    }

    /// The memories that can follow this one, on reading any of these letters.
    pub fn successors(&self, memory: usize, letters: Letters) -> BTreeSet<usize> {
        let next = &self.memories[memory].next;
        each_letter(letters).map(|letter| next[letter]).collect()
    }

    /// The memories that a table of the policy tells apart.
    pub fn policy_memories(&self) -> usize {
        if self.has_layers {
            self.memories.len()
        } else {
            1
        }
    }
}

fn region_classes(memberships: &Memberships) -> Classes {
    let letters = |(&reach, &avoid)| {
        let names_that_are = |wanted: Membership| {
            let bit = |own, bit| if own == wanted { bit } else { 0 };
            bit(reach, IN_REACH) | bit(avoid, IN_AVOID)
        };
        Letters {
            sure: names_that_are(Membership::Inside),
            open: names_that_are(Membership::Maybe),
        }
    };
    Classes::new(
        memberships
            .reach
            .iter()
            .zip(&memberships.avoid)
            .map(letters),
    )
}
