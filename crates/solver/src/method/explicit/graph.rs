//! What the edges alone decide: where a run can stay for ever, and where it must end.

use super::game::{Actions, Game, mass_tolerance};
use crate::io::clock::Clock;
use crate::io::error::Error;
use entrocert_abstraction::Row;

const NONE: u32 = u32::MAX;

/// A game's edges. An entry is an edge if its upper end is above 0.
pub(super) struct Graph<'a> {
    game: &'a Game<'a>,
    clock: Clock<'a>,
    row: Row,
}

/// The maximal end components: the greatest sets in which a run can stay and meet every state.
pub(super) struct Components(Vec<u32>);

impl Components {
    /// The state that stands for this one's component, if it is in one.
    pub fn leader(&self, state: usize) -> Option<usize> {
        (self.0[state] != NONE).then_some(self.0[state] as usize)
    }
}

/// Whether nature can keep all of a row's mass inside a set. A doubt counts as yes.
pub(super) fn can_stay(
    (targets, lower, upper): (&[u32], &[f64], &[f64]),
    inside: impl Fn(usize) -> bool,
) -> bool {
    let mut room = 0.0;
    for (j, &target) in targets.iter().enumerate() {
        if inside(target as usize) {
            room += upper[j];
        } else if lower[j] > 0.0 {
            return false;
        }
    }
    room >= 1.0 - 2.0 * mass_tolerance(targets.len())
}

/// The targets of a row's edges.
pub(super) fn edges<'a>(
    (targets, _, upper): (&'a [u32], &'a [f64], &'a [f64]),
) -> impl Iterator<Item = usize> + 'a {
    let possible = targets.iter().zip(upper).filter(|(_, upper)| **upper > 0.0);
    possible.map(|(&target, _)| target as usize)
}

/// Visits the states, forward and backward in turn, until no visit tells of a change.
pub(super) fn until_stable(
    order: &[usize],
    clock: Clock,
    mut visit: impl FnMut(usize) -> bool,
) -> Result<(), Error> {
    let mut order = order.to_vec();
    while order.iter().filter(|&&state| visit(state)).count() > 0 {
        order.reverse();
        clock.in_time()?;
    }
    Ok(())
}

impl<'a> Graph<'a> {
    pub fn new(game: &'a Game, clock: Clock<'a>) -> Self {
        let row = Row::default();
        Self { game, clock, row }
    }

    fn row(&mut self, state: usize, action: usize) -> (&[u32], &[f64], &[f64]) {
        self.game.imdp.row(state, action, &mut self.row)
    }

    /// For each state that goes on, where the rows that `keep` picks lead, among those that go on.
    fn successors(
        &mut self,
        actions: Actions,
        keep: impl Fn(usize, (&[u32], &[f64], &[f64])) -> bool,
    ) -> Vec<Vec<u32>> {
        let game = self.game;
        let mut all = vec![Vec::new(); game.states()];
        for state in (0..game.states()).filter(|&state| game.goes_on(state)) {
            for action in actions.at(game.imdp, state) {
                let row = self.row(state, action);
                if keep(state, row) {
                    let onward = edges(row).filter(|&target| game.goes_on(target));
                    all[state].extend(onward.map(|target| target as u32));
                }
            }
            all[state].sort_unstable();
            all[state].dedup();
        }
        all
    }

    /// The states that go on, each after those that it leads to, as far as cycles allow.
    pub fn order(&mut self) -> Vec<usize> {
        let mut order = Search::run(&self.successors(Actions::Every, |_, _| true)).finished;
        order.retain(|&state| self.game.goes_on(state));
        order
    }

    /// Whether a run from the start can go on in each state, under some controller.
    pub fn reachable(&mut self, start: usize) -> Vec<bool> {
        let successors = self.successors(Actions::Every, |_, _| true);
        let (mut is_met, mut open) = (vec![false; successors.len()], vec![start]);
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut is_met[state], true) {
                open.extend(successors[state].iter().map(|&target| target as usize));
            }
        }
        is_met
    }

    /// Splits candidate sets into their strong components, and drops the states that cannot stay in
    /// their own, until nothing changes.
    pub fn end_components(
        &mut self,
        actions: Actions,
        order: &[usize],
    ) -> Result<Components, Error> {
        let game = self.game;
        let first = |state| if game.goes_on(state) { 0 } else { NONE };
        let mut sets: Vec<u32> = (0..game.states()).map(first).collect();
        loop {
            until_stable(order, self.clock, |state| {
                let own = sets[state];
                let mut stays = |action| can_stay(self.row(state, action), |j| sets[j] == own);
                let leaves = own != NONE && !actions.at(game.imdp, state).any(&mut stays);
                if leaves {
                    sets[state] = NONE;
                }
                leaves
            })?;
            let mut successors = self.successors(actions, |state, row| {
                sets[state] != NONE && can_stay(row, |j| sets[j] == sets[state])
            });
            for (state, targets) in successors.iter_mut().enumerate() {
                targets.retain(|&target| sets[target as usize] == sets[state]);
            }
            let mut parts = Search::run(&successors).components;
            for (part, _) in parts.iter_mut().zip(&sets).filter(|(_, set)| **set == NONE) {
                *part = NONE;
            }
            // The search names a component that has not split as it did before.
            if parts == sets {
                return Ok(Components(sets));
            }
            sets = parts;
        }
    }

    /// For each state, an action such that the run ends with probability 1 whatever nature does, if
    /// there is one. The `preferred` actions are kept where they do that.
    pub fn sure_ends(
        &mut self,
        actions: Actions,
        preferred: &[u32],
        order: &[usize],
    ) -> Result<Vec<Option<u32>>, Error> {
        let game = self.game;
        let mut is_hopeful: Vec<bool> = (game.ends.iter())
            .map(|end| *end != Some(f64::INFINITY))
            .collect();
        loop {
            until_stable(order, self.clock, |state| {
                let mut is_safe = |action| edges(self.row(state, action)).all(|j| is_hopeful[j]);
                let is_lost = is_hopeful[state] && !actions.at(game.imdp, state).any(&mut is_safe);
                is_hopeful[state] &= !is_lost;
                is_lost
            })?;
            let mut chosen: Vec<Option<u32>> = vec![None; game.states()];
            for choices in [Actions::Policy(preferred), actions] {
                until_stable(order, self.clock, |state| {
                    if chosen[state].is_some() || !is_hopeful[state] || !game.goes_on(state) {
                        return false;
                    }
                    let first = std::iter::once(preferred[state] as usize);
                    let found = first.chain(choices.at(game.imdp, state)).find(|&action| {
                        let row = self.row(state, action);
                        let is_open = |j: usize| game.goes_on(j) && chosen[j].is_none();
                        edges(row).all(|j| is_hopeful[j]) && !can_stay(row, is_open)
                    });
                    chosen[state] = found.map(|action| action as u32);
                    found.is_some()
                })?;
            }
            let is_stuck = |&state: &usize| {
                is_hopeful[state] && game.goes_on(state) && chosen[state].is_none()
            };
            let stuck: Vec<usize> = order.iter().copied().filter(is_stuck).collect();
            if stuck.is_empty() {
                return Ok(chosen);
            }
            stuck
                .into_iter()
                .for_each(|state| is_hopeful[state] = false);
        }
    }
}

/// Tarjan's search for strong components, with its own stack.
struct Search {
    /// For each state, the least state of its component.
    components: Vec<u32>,
    /// The states, in the order in which the search left them.
    finished: Vec<usize>,
}

impl Search {
    fn run(successors: &[Vec<u32>]) -> Self {
        let count = successors.len();
        let (mut components, mut finished) = (vec![NONE; count], Vec::with_capacity(count));
        // A state's place among the open ones, and the least such place that it leads to.
        let (mut place, mut lowest) = (vec![usize::MAX; count], vec![usize::MAX; count]);
        let (mut open, mut path) = (Vec::new(), Vec::new());
        for root in 0..count {
            path.extend((place[root] == usize::MAX).then_some((root, 0)));
            while let Some((state, next)) = path.pop() {
                if place[state] == usize::MAX {
                    (place[state], lowest[state]) = (open.len(), open.len());
                    open.push(state);
                }
                match successors[state].get(next).map(|&target| target as usize) {
                    Some(target) if place[target] == usize::MAX => {
                        path.extend([(state, next), (target, 0)]);
                    }
                    Some(target) => {
                        if components[target] == NONE {
                            lowest[state] = lowest[state].min(lowest[target]);
                        }
                        path.push((state, next + 1));
                    }
                    None => {
                        finished.push(state);
                        if lowest[state] == place[state] {
                            let members = open.split_off(place[state]);
                            let least = members.iter().fold(state, |least, &m| least.min(m));
                            members
                                .into_iter()
                                .for_each(|m| components[m] = least as u32);
                        }
                    }
                }
            }
        }
        Self {
            components,
            finished,
        }
    }
}
