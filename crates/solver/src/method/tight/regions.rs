//! From an envelope W to V, the values that a step sees once the spec has read the new state.

use crate::method::aim::{Aim, Spec};
use crate::method::surface::{Layout, Slots, Surface, extremes, greater, outer_sums, strides};
use entrocert_abstraction::internal::{Boundary, Model};
use std::collections::BTreeMap;

/// The memories of `reach` and `avoid`, where they are remembered.
const OPEN: usize = 0;
const FULFILLED: usize = 1;
const FAILED: usize = 2;

/// All that the spec can tell about a cell.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Regions {
        may_reach: bool,
        in_reach: bool,
        may_avoid: bool,
        in_avoid: bool,
    },
    Letters(Vec<usize>),
}

/// V on a class of cells: the greatest of a constant, and of W in some memories.
struct Reading {
    constant: f64,
    memories: Vec<usize>,
}

/// How V is laid out in one setting. It is split wherever W is, or the class changes.
struct Map {
    layout: Layout,
    /// For each slot, the slot of W and the class that it reads.
    sources: Vec<(u32, u32)>,
}

pub(super) struct Regions<'a> {
    model: &'a Model,
    slots: usize,
    classes: Vec<Class>,
    /// For each setting: after a step, and at the start.
    maps: Vec<[Map; 2]>,
}

impl<'a> Regions<'a> {
    /// For envelopes with this layout.
    pub fn new(model: &'a Model, layout: &Layout) -> Self {
        let (mut numbers, mut classes) = (BTreeMap::new(), Vec::new());
        let mut map = |setting, at_start| {
            let mut known = BTreeMap::new();
            let mut number = |cell| {
                let mut intern = |class: Class| {
                    *numbers.entry(class).or_insert_with_key(|class| {
                        classes.push(class.clone());
                        classes.len() as u32 - 1
                    })
                };
                if model.automaton().is_some() {
                    let letters = model.letters(setting, cell, at_start);
                    let class = || intern(Class::Letters(letters.iter().collect()));
                    return *known
                        .entry((letters.sure, letters.open))
                        .or_insert_with(class);
                }
                let own = model.membership_in(setting, cell, at_start);
                intern(Class::Regions {
                    may_reach: own.may_reach,
                    in_reach: own.in_reach,
                    may_avoid: own.may_avoid,
                    in_avoid: own.in_avoid,
                })
            };
            Map::new(
                layout,
                &(0..layout.cell_count())
                    .map(&mut number)
                    .collect::<Vec<_>>(),
            )
        };
        let maps = (0..model.setting_count())
            .map(|setting| [map(setting, false), map(setting, true)])
            .collect();
        Self {
            model,
            slots: layout.size(),
            classes,
            maps,
        }
    }

    /// The memories that an envelope has in each setting.
    pub fn memories(&self, aim: &Aim) -> usize {
        match (self.model.automaton(), aim.spec) {
            (None, Spec::Remembered) => 3,
            _ => self.model.memory_count(),
        }
    }

    /// Whether a memory is fulfilled or failed, if it is decided.
    fn verdict(&self, memory: usize) -> Option<bool> {
        match self.model.automaton() {
            Some(automaton) => automaton.memories()[memory].verdict,
            None => (memory != OPEN).then_some(memory == FULFILLED),
        }
    }

    /// The value of a memory in which the run has ended.
    pub fn constant(&self, aim: &Aim, memory: usize) -> Option<f64> {
        self.verdict(memory)
            .filter(|_| aim.ends())
            .map(|verdict| aim.verdict(verdict))
    }

    /// The value of the spec for a run whose last memory this is.
    pub fn last_value(&self, aim: &Aim, memory: usize) -> f64 {
        aim.verdict(match self.model.automaton() {
            Some(automaton) if self.model.is_unbounded() => {
                self.verdict(memory).unwrap_or(automaton.undecided_holds())
            }
            Some(automaton) => automaton.memories()[memory].accepts,
            None => self.verdict(memory).unwrap_or(!self.model.has_reach()),
        })
    }

    /// The value of leaving the box.
    pub fn outside(&self, aim: &Aim, memory: usize) -> f64 {
        aim.verdict(self.verdict(memory) == Some(true))
    }

    /// The least and the greatest value that V can take.
    pub fn range(&self, aim: &Aim, values: &[f64]) -> (f64, f64) {
        let model = self.model;
        let may_fail = aim.ends() || model.boundary_at(false) == Boundary::Absorb;
        let may_succeed = aim.ends() && (model.has_reach() || model.automaton().is_some());
        let constants = [
            may_fail.then_some(aim.failure),
            may_succeed.then_some(aim.success),
        ];
        extremes(
            values
                .iter()
                .copied()
                .chain(constants.into_iter().flatten()),
        )
    }

    /// V in each setting, for a step from `memory`.
    pub fn ahead(
        &self,
        aim: &Aim,
        memory: usize,
        values: &[f64],
        at_start: bool,
    ) -> Vec<Surface<'_>> {
        let readings: Vec<Reading> = self
            .classes
            .iter()
            .map(|class| self.reading(aim, memory, class))
            .collect();
        let surface = |(maps, layers): (&'_ [Map; 2], &[f64])| {
            let map = &maps[usize::from(at_start)];
            let value = |&(slot, class): &(u32, u32)| {
                let Reading { constant, memories } = &readings[class as usize];
                memories.iter().fold(*constant, |worst, memory| {
                    greater(worst, layers[memory * self.slots + slot as usize])
                })
            };
            map.sources.iter().map(value).collect()
        };
        let settings = self
            .maps
            .iter()
            .zip(values.chunks(self.memories(aim) * self.slots));
        settings
            .map(|(maps, layers)| Surface {
                layout: &maps[usize::from(at_start)].layout,
                values: surface((maps, layers)),
            })
            .collect()
    }

    fn reading(&self, aim: &Aim, memory: usize, class: &Class) -> Reading {
        let mut allowed: Vec<usize> = match (class, self.model.automaton()) {
            (Class::Letters(letters), Some(automaton)) => letters
                .iter()
                .map(|&letter| automaton.next(memory, letter))
                .collect(),
            (
                &Class::Regions {
                    may_reach,
                    in_reach,
                    may_avoid,
                    in_avoid,
                },
                _,
            ) if memory == OPEN && aim.spec != Spec::Ignored => {
                let each = [
                    (OPEN, !in_avoid && !in_reach),
                    (FULFILLED, !in_avoid && may_reach),
                    (FAILED, may_avoid),
                ];
                each.into_iter()
                    .filter_map(|(memory, is_allowed)| is_allowed.then_some(memory))
                    .collect()
            }
            _ => vec![memory],
        };
        allowed.sort_unstable();
        allowed.dedup();
        let constant = extremes(
            allowed
                .iter()
                .filter_map(|&memory| self.constant(aim, memory)),
        )
        .1;
        allowed.retain(|&memory| {
            self.constant(aim, memory).is_none() && aim.trivial() != Some(constant)
        });
        Reading {
            constant,
            memories: allowed,
        }
    }
}

impl Map {
    fn new(of_envelope: &Layout, classes: &[u32]) -> Self {
        let cell_strides = strides(of_envelope.axes.iter().map(Slots::cells));
        let (mut axes, mut slots, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        for (axis, own) in of_envelope.axes.iter().enumerate() {
            let (stride, count) = (cell_strides[axis], own.cells());
            let mut changes = vec![false; count];
            for (cell, class) in classes.iter().enumerate() {
                let edge = cell / stride % count;
                changes[edge] |= edge > 0 && *class != classes[cell - stride];
            }
            let split = Slots::new(count, |edge| changes[edge] || own.is_split(edge));
            let owners = split.owners();
            slots.push(
                owners
                    .iter()
                    .map(|(cell, end)| (own.lower(*cell) + end) * of_envelope.strides[axis])
                    .collect(),
            );
            cells.push(owners.iter().map(|(cell, _)| cell * stride).collect());
            axes.push(split);
        }
        let source = |(slot, cell): (usize, usize)| (slot as u32, classes[cell]);
        Self {
            layout: Layout::new(axes),
            sources: outer_sums(&slots)
                .into_iter()
                .zip(outer_sums(&cells))
                .map(source)
                .collect(),
        }
    }
}
