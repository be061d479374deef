//! Small interval MDPs with traps, cycles and lower ends of 0, for long horizons and for none.
//!
//! With no horizon, every pair of stationary strategies is tried, each by Gaussian elimination.

use super::Dice;

/// Masses are multiples of its reciprocal.
const UNIT: i64 = 2_000_000;
/// The first two states have these labels, and the third is the start.
const GOAL: usize = 0;
const BAD: usize = 1;
const START: usize = 2;

pub struct Maze {
    /// By state and action.
    choices: Vec<Vec<Choice>>,
}

#[derive(Clone)]
struct Choice {
    cost: f64,
    /// A target, and the ends of its mass.
    entries: Vec<(usize, i64, i64)>,
}

/// What is added up until the run meets the goal or a bad state, if it stops there.
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    pub at_goal: Option<f64>,
    pub at_bad: Option<f64>,
    pub cost_weight: f64,
    pub discount: f64,
}

/// `f64::min` or `f64::max`.
pub type Pick = fn(f64, f64) -> f64;

impl Choice {
    fn random(dice: &mut Dice, states: std::ops::Range<usize>) -> Self {
        let (first, count) = (
            dice.below(states.len()),
            1 + dice.below(states.len().min(3)),
        );
        let (step, mut left) = (UNIT / 20, 20);
        let entry = |i: usize| {
            let is_last = i + 1 == count;
            let mass = if is_last {
                left
            } else {
                1 + dice.below(9) as i64
            };
            left -= mass;
            let radius = dice.pick(&[0, 0, 1, 4, 10]);
            let [lower, upper] = [-radius, radius].map(|move_| (mass + move_).clamp(0, 20) * step);
            (states.start + (first + i) % states.len(), lower, upper)
        };
        Self {
            entries: (0..count).map(entry).collect(),
            cost: dice.between(0.25, 2.0),
        }
    }

    /// The law that fills the entries in this order.
    fn law(&self, order: &[usize]) -> Vec<(usize, f64)> {
        let mut left = UNIT - self.entries.iter().map(|entry| entry.1).sum::<i64>();
        let fill = |&i: &usize| {
            let (target, lower, upper) = self.entries[i];
            let more = left.min(upper - lower);
            left -= more;
            (target, (lower + more) as f64 / UNIT as f64)
        };
        let mut law: Vec<_> = order.iter().map(fill).collect();
        law.sort_by_key(|entry| entry.0);
        law
    }

    fn vertices(&self) -> Vec<Vec<(usize, f64)>> {
        let mut laws = Vec::new();
        for turn in 0..self.entries.len() {
            let mut order: Vec<usize> = (0..self.entries.len()).collect();
            order.rotate_left(turn);
            for _ in 0..2 {
                order.reverse();
                let law = self.law(&order);
                laws.extend((!laws.contains(&law)).then_some(law));
            }
        }
        laws
    }
}

impl Maze {
    pub fn random(dice: &mut Dice) -> Self {
        let states = 4 + dice.below(3);
        let choices = |state| {
            let actions = if state < START { 1 } else { 1 + dice.below(2) };
            (0..actions)
                .map(|_| Choice::random(dice, 0..states))
                .collect()
        };
        Self {
            choices: (0..states).map(choices).collect(),
        }
    }

    /// One whose runs meet a label only after some 10^5 steps.
    pub fn slow(dice: &mut Dice) -> Self {
        let mut maze = Self::random(dice);
        let states = maze.choices.len();
        for choice in maze.choices[START..].iter_mut().flatten() {
            *choice = Choice::random(dice, START..states);
            let rare = 1 + dice.below(20) as i64;
            choice.entries[0].1 = (choice.entries[0].1 - rare).max(0);
            let least = dice.pick(&[rare, rare, rare / 2]);
            choice.entries.push((dice.pick(&[GOAL, BAD]), least, rare));
        }
        maze
    }

    pub fn text(&self) -> String {
        let states = self.choices.len();
        let mut text = format!("@type: MDP\n@reward_models\nfuel\n@nr_states\n{states}\n@model\n");
        for (state, choices) in self.choices.iter().enumerate() {
            let label = ["goal", "bad", "init"].get(state).unwrap_or(&"");
            text += &format!("state {state} {label}\n");
            for choice in choices {
                text += &format!("action [{}]\n", choice.cost);
                for &(target, lower, upper) in &choice.entries {
                    let [lower, upper] = [lower, upper].map(|end| end as f64 / UNIT as f64);
                    text += &format!("{target} : [{lower}, {upper}]\n");
                }
            }
        }
        text
    }

    fn end(sum: Sum, state: usize) -> Option<f64> {
        [sum.at_goal, sum.at_bad].get(state).copied().flatten()
    }

    /// Every stationary policy.
    pub fn policies(&self) -> Vec<Vec<u32>> {
        let actions = |choices: &Vec<Choice>| (0..choices.len() as u32).collect();
        product(self.choices.iter().map(actions))
    }

    /// The sum from the start with no horizon. A cost is infinite if the run may not stop.
    pub fn forever(&self, sum: Sum, policy: &[u32], nature: Pick) -> f64 {
        let choice = |state: usize| &self.choices[state][policy[state] as usize];
        let laws = |state| match Self::end(sum, state) {
            Some(_) => vec![Vec::new()],
            None => choice(state).vertices(),
        };
        let costs: Vec<f64> = (0..policy.len()).map(|state| choice(state).cost).collect();
        let chains = product((0..policy.len()).map(laws));
        let values = chains.iter().map(|chain| chain_value(sum, &costs, chain));
        values.reduce(nature).unwrap()
    }

    /// The sum over a horizon, by one step at a time. With no `policy`, `controller` picks actions.
    pub fn within<'a>(
        &self,
        sum: Sum,
        horizon: usize,
        policy: impl Fn(usize) -> Option<&'a [u32]>,
        [controller, nature]: [Pick; 2],
    ) -> f64 {
        let states = 0..self.choices.len();
        let mut later: Vec<f64> = (states.clone())
            .map(|state| Self::end(sum, state).unwrap_or(0.0))
            .collect();
        let (mut now, mut entries) = (later.clone(), Vec::new());
        for step in (0..horizon).rev() {
            let table = policy(step);
            for state in states.clone().filter(|&s| Self::end(sum, s).is_none()) {
                let mut under = |choice: &Choice| {
                    entries.clone_from(&choice.entries);
                    entries.sort_by(|a, b| {
                        (nature(-1.0, 1.0) * later[b.0])
                            .total_cmp(&(nature(-1.0, 1.0) * later[a.0]))
                    });
                    let mut left = UNIT - entries.iter().map(|entry| entry.1).sum::<i64>();
                    let terms = entries.iter().map(|&(target, lower, upper)| {
                        let more = left.min(upper - lower);
                        left -= more;
                        (lower + more) as f64 * later[target]
                    });
                    sum.cost_weight * choice.cost + sum.discount * terms.sum::<f64>() / UNIT as f64
                };
                let choices = &self.choices[state];
                now[state] = match table {
                    Some(table) => under(&choices[table[state] as usize]),
                    None => choices.iter().map(under).reduce(controller).unwrap(),
                };
            }
            std::mem::swap(&mut now, &mut later);
        }
        later[START]
    }
}

/// Every way to take one item from each list.
fn product<T: Clone>(lists: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.fold(vec![Vec::new()], |starts, items| {
        let longer = |start: &Vec<T>| {
            let with = |item: &T| [&start[..], std::slice::from_ref(item)].concat();
            items.iter().map(with).collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}

fn chain_value(sum: Sum, costs: &[f64], laws: &[Vec<(usize, f64)>]) -> f64 {
    let count = laws.len();
    let leads_to = |mut set: Vec<bool>| {
        for state in (0..count * count).map(|i| i % count) {
            set[state] |= laws[state].iter().any(|&(j, mass)| mass > 0.0 && set[j]);
        }
        set
    };
    let stops = |state| sum.discount < 1.0 || Maze::end(sum, state).is_some();
    let can_stop = leads_to((0..count).map(stops).collect());
    if sum.cost_weight > 0.0 && leads_to(can_stop.iter().map(|can| !can).collect())[START] {
        return f64::INFINITY;
    }
    // Each row is an equation, with its right side last.
    let mut rows = vec![vec![0.0; count + 1]; count];
    for (state, row) in rows.iter_mut().enumerate() {
        row[state] = 1.0;
        if can_stop[state] {
            row[count] = Maze::end(sum, state).unwrap_or(sum.cost_weight * costs[state]);
            for &(target, mass) in &laws[state] {
                row[target] -= sum.discount * mass;
            }
        }
    }
    for pivot in 0..count {
        let own = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(i, _)| *i != pivot) {
            let factor = row[pivot] / own[pivot];
            row.iter_mut().zip(&own).for_each(|(x, y)| *x -= factor * y);
        }
    }
    rows[START][count] / rows[START][START]
}
