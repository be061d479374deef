//! The linear equations of a Markov chain, which may take 10^14 steps to end.
//!
//! States are eliminated while that is cheap. The elimination never subtracts (Grassmann, Taksar and
//! Heyman), so it is accurate however slowly the chain ends. What is left goes to BiCGSTAB, and back
//! to elimination if that stalls.

use crate::io::clock::Clock;
use crate::io::error::Error;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Eliminating a state is cheap if it makes at most this many entries, or if so few states are left.
const CHEAP_FILL: usize = 64;
const FEW_STATES: usize = 200;
/// The most entries that elimination reads, at first and at last, and the most that it holds.
const CHEAP_WORK: usize = 100_000_000;
const MOST_WORK: usize = 3_000_000_000;
const MOST_ENTRIES: usize = 50_000_000;
const MOST_ITERATIONS: usize = 1000;
/// BiCGSTAB aims to shrink the residual by the first, and is of use if it reaches the second.
const AIM: f64 = 1e-10;
const USEFUL: f64 = 1e-3;

/// `leak x + sum of rate (x - x_other) = source`, for one unknown x.
#[derive(Default)]
pub(super) struct Balance {
    /// The other unknowns in rising order, each with a positive rate.
    pub rates: Vec<(u32, f64)>,
    pub leak: f64,
    pub source: f64,
}

impl Balance {
    fn total(&self) -> f64 {
        self.rates.iter().fold(self.leak, |sum, rate| sum + rate.1)
    }

    fn inflow(&self, x: &[f64]) -> f64 {
        let terms = self.rates.iter().map(|&(j, rate)| rate * x[j as usize]);
        terms.sum()
    }
}

/// Solves the equations, unless some states never end or the work is too great.
pub(super) fn solve(equations: Vec<Balance>, clock: Clock) -> Result<Option<Vec<f64>>, Error> {
    let mut system = Elimination::new(equations);
    system.run(CHEAP_FILL, CHEAP_WORK, clock)?;
    let mut solution = vec![0.0; system.equations.len()];
    let core: Vec<usize> = (0..solution.len())
        .filter(|&i| !system.is_gone[i])
        .collect();
    let core = Core {
        totals: system.equations.iter().map(Balance::total).collect(),
        equations: &system.equations,
        states: core,
    };
    if core.totals.contains(&0.0) {
        return Ok(None);
    }
    match core.iterate(clock)? {
        Some(found) => solution = found,
        None => {
            system.run(usize::MAX, MOST_WORK, clock)?;
            if system.is_gone.contains(&false) {
                return Ok(None);
            }
        }
    }
    for &i in system.order.iter().rev() {
        let equation = &system.equations[i];
        solution[i] = (equation.source + equation.inflow(&solution)) / equation.total();
    }
    Ok(solution.iter().all(|x| x.is_finite()).then_some(solution))
}

struct Elimination {
    equations: Vec<Balance>,
    /// For each unknown, the equations that have it. Some may be gone, and `readers_left` counts the rest.
    readers: Vec<Vec<u32>>,
    readers_left: Vec<usize>,
    is_gone: Vec<bool>,
    order: Vec<usize>,
    entries: usize,
    work: usize,
}

impl Elimination {
    fn new(equations: Vec<Balance>) -> Self {
        let mut readers = vec![Vec::new(); equations.len()];
        for (i, equation) in equations.iter().enumerate() {
            for &(j, _) in &equation.rates {
                readers[j as usize].push(i as u32);
            }
        }
        Self {
            readers_left: readers.iter().map(Vec::len).collect(),
            entries: readers.iter().map(Vec::len).sum(),
            is_gone: vec![false; equations.len()],
            order: Vec::new(),
            work: 0,
            equations,
            readers,
        }
    }

    /// The most entries that eliminating an unknown makes.
    fn fill(&self, i: usize) -> usize {
        self.readers_left[i] * self.equations[i].rates.len()
    }

    /// Takes the unknown of least fill each time, until a limit is met or one never ends.
    fn run(&mut self, most_fill: usize, most_work: usize, clock: Clock) -> Result<(), Error> {
        let count = self.equations.len();
        let mut queued: Vec<usize> = (0..count).map(|i| self.fill(i)).collect();
        let mut queue: BinaryHeap<_> = (0..count).map(|i| Reverse((queued[i], i))).collect();
        while let Some(Reverse((known, i))) = queue.pop() {
            if self.is_gone[i] || known != queued[i] {
                continue;
            }
            let mut changed = vec![i];
            if self.fill(i) <= known {
                let is_dear = known > most_fill && count - self.order.len() > FEW_STATES;
                let is_spent = self.work > most_work || self.entries > MOST_ENTRIES;
                if is_dear || is_spent || self.equations[i].total() == 0.0 {
                    break;
                }
                if known > CHEAP_FILL {
                    clock.in_time()?;
                }
                changed = self.eliminate(i);
                changed.retain(|&j| self.fill(j) < queued[j]);
            }
            for j in changed {
                queued[j] = self.fill(j);
                queue.push(Reverse((queued[j], j)));
            }
        }
        Ok(())
    }

    /// Puts an unknown's equation into the others. Returns the unknowns whose fill may have changed.
    fn eliminate(&mut self, gone: usize) -> Vec<usize> {
        let own = std::mem::take(&mut self.equations[gone]);
        let total = own.total();
        self.is_gone[gone] = true;
        self.order.push(gone);
        let readers = std::mem::take(&mut self.readers[gone]).into_iter();
        let mut changed: Vec<usize> = readers.map(|i| i as usize).collect();
        changed.retain(|&i| !self.is_gone[i]);
        for &reader in &changed {
            let equation = &mut self.equations[reader];
            let mut old = std::mem::take(&mut equation.rates);
            self.work += old.len() + own.rates.len();
            let place = old.partition_point(|&(j, _)| (j as usize) < gone);
            let weight = old.remove(place).1 / total;
            equation.leak += weight * own.leak;
            equation.source += weight * own.source;
            equation.rates.reserve(old.len() + own.rates.len());
            let mut old = old.into_iter().peekable();
            // A rate back to the reader itself drops out of its equation.
            for &(j, rate) in own.rates.iter().filter(|rate| rate.0 as usize != reader) {
                let earlier = std::iter::from_fn(|| old.next_if(|rate| rate.0 < j));
                equation.rates.extend(earlier);
                let before = old.next_if(|rate| rate.0 == j).map(|rate| rate.1);
                if before.is_none() {
                    self.readers[j as usize].push(reader as u32);
                    self.readers_left[j as usize] += 1;
                    self.entries += 1;
                }
                (equation.rates).push((j, before.unwrap_or(0.0) + weight * rate));
            }
            equation.rates.extend(old);
            self.entries -= 1;
        }
        for &(j, _) in &own.rates {
            self.readers_left[j as usize] -= 1;
            changed.push(j as usize);
        }
        self.equations[gone] = own;
        changed
    }
}

/// The unknowns that elimination has left. Each equation is divided by its total.
struct Core<'a> {
    equations: &'a [Balance],
    totals: Vec<f64>,
    states: Vec<usize>,
}

impl Core<'_> {
    fn each(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut all = vec![0.0; self.equations.len()];
        self.states.iter().for_each(|&i| all[i] = value(i));
        all
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.states.iter().map(|&i| a[i] * b[i]).sum()
    }

    fn left_sides(&self, x: &[f64]) -> Vec<f64> {
        self.each(|i| {
            let Balance { rates, leak, .. } = &self.equations[i];
            let flows = rates.iter().map(|&(j, rate)| rate * (x[i] - x[j as usize]));
            (flows.sum::<f64>() + leak * x[i]) / self.totals[i]
        })
    }

    /// A rough solution, by one sweep of Gauss and Seidel in each direction.
    fn rough(&self, right: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; right.len()];
        for &i in self.states.iter().chain(self.states.iter().rev()) {
            x[i] = right[i] + self.equations[i].inflow(&x) / self.totals[i];
        }
        x
    }

    /// BiCGSTAB, after van der Vorst, with `rough` as the preconditioner.
    fn iterate(&self, clock: Clock) -> Result<Option<Vec<f64>>, Error> {
        let mut residual = self.each(|i| self.equations[i].source / self.totals[i]);
        let mut x = vec![0.0; residual.len()];
        let first = self.dot(&residual, &residual).sqrt();
        if first == 0.0 {
            return Ok(Some(x));
        }
        // A shadow that is nowhere 0 does not break down on a source in a few states.
        let shadow = self.each(|i| residual[i] / first + 1.0 / (1 + i) as f64);
        let mut direction = residual.clone();
        let mut rho = self.dot(&shadow, &residual);
        let (mut least, mut best) = (USEFUL * first, None);
        for _ in 0..MOST_ITERATIONS {
            clock.in_time()?;
            let along = self.rough(&direction);
            let effect = self.left_sides(&along);
            let alpha = rho / self.dot(&shadow, &effect);
            let half = self.each(|i| residual[i] - alpha * effect[i]);
            let across = self.rough(&half);
            let second = self.left_sides(&across);
            let omega =
                self.dot(&second, &half) / self.dot(&second, &second).max(f64::MIN_POSITIVE);
            x = self.each(|i| x[i] + alpha * along[i] + omega * across[i]);
            residual = self.each(|i| half[i] - omega * second[i]);
            let size = self.dot(&residual, &residual).sqrt();
            if size < least {
                (least, best) = (size, Some(x.clone()));
            }
            if size <= AIM * first || !size.is_finite() {
                break;
            }
            let next_rho = self.dot(&shadow, &residual);
            let beta = next_rho / rho * alpha / omega;
            direction = self.each(|i| residual[i] + beta * (direction[i] - omega * effect[i]));
            rho = next_rho;
        }
        Ok(best)
    }
}
