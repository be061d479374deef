//! Section 7.1: the integral of W, for a product kernel.

use super::dot::{Packed, dot};
use crate::interval::Interval;
use crate::jet::Jet;
use crate::law::Function;
use crate::model::grid::{Axis, Grid};
use crate::model::kernel::Term;
use crate::patch::{Patch, Point};
use crate::step::{Step, line::Line};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

/// An axis with fewer cells keeps all its edges.
const FEW: usize = 4;

/// One axis's coefficients are `J_i, S_i` for each edge, then `A, S` for each cell, and last a `J, S`
/// that holds those of every edge, with either sign.
fn slots(axis: &Axis) -> usize {
    4 * axis.cells() + if axis.cells() < FEW { 2 } else { 4 }
}

/// The number of coefficients, if the recipe is available.
pub fn size(grid: &Grid) -> Option<usize> {
    let stated: f64 = grid.axes.iter().map(|axis| (4 * axis.cells() + 2) as f64).product();
    (stated <= f64::from(1 << 25)).then(|| grid.axes.iter().map(slots).product())
}

/// Maps each run of `length` numbers to a new one, and makes that axis the slowest. After a turn
/// for every axis, the first is the fastest again.
fn turn(data: &[Interval], length: usize, to: usize, map: impl Fn(&[Interval], &mut Vec<Interval>)) -> Vec<Interval> {
    let (lines, mut image) = (data.len() / length, Vec::new());
    let mut turned = vec![Interval::ZERO; lines * to];
    for (i, line) in data.chunks(length).enumerate() {
        image.clear();
        map(line, &mut image);
        image.iter().enumerate().for_each(|(slot, &x)| turned[i + lines * slot] = x);
    }
    turned
}

/// The coefficients of the function with these corner values, with the first axis fastest.
pub fn coefficients(grid: &Grid, corners: &[Interval]) -> Vec<Interval> {
    let n = grid.axes.len();
    let source = |mut index: usize| {
        let (mut cell, mut corner) = (0, 0);
        for axis in &grid.axes {
            (cell, corner) = (cell + index / 2 % axis.cells() * axis.stride, 2 * corner + index % 2);
            index /= 2 * axis.cells();
        }
        corners[(cell << n) + corner]
    };
    let mut data: Vec<_> = (0..corners.len()).map(source).collect();
    for axis in &grid.axes {
        data = turn(&data, 2 * axis.cells(), slots(axis), |ends, image| {
            let slope = |i: usize| (ends[2 * i + 1] - ends[2 * i]) / axis.sides[i];
            let mut before = [Interval::ZERO; 2];
            for i in 0..axis.cells() {
                image.extend([ends[2 * i] - before[0], slope(i) - before[1]]);
                before = [ends[2 * i + 1], slope(i)];
            }
            image.extend([-before[0], -before[1]]);
            let middle = |i: usize| (ends[2 * i] + ends[2 * i + 1]) * Interval::point(0.5);
            image.extend((0..axis.cells()).flat_map(|i| [middle(i), slope(i)]));
        });
    }
    for axis in &grid.axes {
        data = turn(&data, slots(axis), slots(axis), |line, image| {
            let edges = || line[..2 * axis.cells() + 2].chunks(2);
            let all = |kind: usize| edges().fold(Interval::ZERO, |all, e| all.hull(e[kind]).hull(-e[kind]));
            image.extend(&line[..4 * axis.cells() + 2]);
            image.extend([0, 1].map(all).iter().filter(|_| axis.cells() >= FEW));
        });
    }
    data
}

/// One axis's weights, each with the slot of its coefficient.
type Weights = Vec<(usize, Patch)>;

fn weights(line: &Line, step: &Step) -> Weights {
    let (axis, split, frame, n) = (line.axis, line.split, &step.frame, line.axis.cells());
    let patch = |f: &dyn Fn(&Point) -> Jet| frame.patch(line.term.uses(), f);
    let mut weights = Vec::new();
    if (1..=n).contains(&split) {
        let middle = (axis.bounds[split - 1] + axis.bounds[split]) * Interval::point(0.5);
        weights.push((2 * (n + split), frame.constant(Interval::ONE)));
        weights.push((2 * (n + split) + 1, patch(&|at| line.mean(at) - Jet::constant(middle))));
    }
    let window = match (line.term, &line.range) {
        (_, Some(_)) if line.fixed => split..split,
        // Both weights are 0 for a left edge below the range, and for a right edge above it.
        (_, Some([a, b])) => {
            let (left, right) = axis.edges.split_at(split);
            left.partition_point(|edge| edge < a)..split + right.partition_point(|edge| edge <= b)
        }
        (Term::Law(law), _) if n >= FEW => {
            let window = line.window(law, step.scale(), frame);
            for (count, right) in [(window.start, false), (n + 1 - window.end, true)] {
                let functions = [Function::Tail, Function::Ramp].into_iter().enumerate();
                for (kind, function) in functions.filter(|_| count > 0) {
                    let edge = axis.bounds[if right { window.end } else { count - 1 }];
                    let each = line.outer(law, function, edge, right, frame);
                    let all = frame.constant(Interval::ZERO).plus(Interval::point(count as f64), &each);
                    weights.push((4 * n + 2 + kind, all));
                }
            }
            window
        }
        _ => 0..n + 1,
    };
    for edge in window.filter(|edge| !line.inside || edge % n != 0) {
        let right = edge >= split;
        let weight = |function, at: &Point| match (line.term, &line.range) {
            (Term::Law(law), _) => law.sum(at, |i| line.edge(law, i, function, edge, right, at)),
            (_, Some([a, b])) if function == Function::Tail => {
                let held = *a <= axis.edges[edge] && axis.edges[edge] <= *b;
                Jet::constant(if held { Interval::UNIT } else { Interval::ONE })
            }
            _ => {
                let gap = Jet::constant(axis.bounds[edge]) - line.mean(at);
                (if right { -gap } else { gap }).max(Jet::ZERO)
            }
        };
        let tail = |at: &Point| weight(Function::Tail, at);
        weights.push((2 * edge, patch(&|at| if right { tail(at) } else { -tail(at) })));
        weights.push((2 * edge + 1, patch(&|at| weight(Function::Ramp, at))));
    }
    weights.retain(|weight| !weight.1.parts.iter().all(|part| part.is_zero()));
    weights
}

/// Weights by their term, the cell's place on the axes that the term uses, and the step's scale.
/// They depend on nothing else.
#[derive(Default)]
pub struct Known(Mutex<HashMap<(usize, usize, u64), Arc<Weights>>>);

impl Known {
    fn weights(&self, line: &Line, step: &Step) -> Arc<Weights> {
        let (grid, uses) = (step.grid, line.term.uses());
        let key = (std::ptr::from_ref(line.term).addr(), grid.place(step.cell, uses), step.scale().to_bits());
        let known = self.0.lock().ok().and_then(|known| known.get(&key).cloned());
        let found = known.unwrap_or_else(|| Arc::new(weights(line, step)));
        let recurs = (uses.count_ones() as usize) < grid.axes.len();
        let size = 2 * (line.axis.cells() + 4) * step.frame.corners;
        if let Some(mut known) = self.0.lock().ok().filter(|known| recurs && (known.len() + 1) * size < 1 << 19) {
            known.insert(key, found.clone());
        }
        found
    }
}

/// One axis's weights, by part of their patches.
#[derive(PartialEq)]
struct Factor {
    slots: Vec<usize>,
    parts: Vec<Vec<Interval>>,
    /// The parts that the sum over this axis has. Each is a sum of products of a part of the weights
    /// with a part of the sum so far.
    plan: Vec<(usize, Vec<(usize, usize)>)>,
}

/// The weights of one step, ready for any W.
pub struct Contraction {
    factors: Vec<Factor>,
    first: Packed,
    /// The lines of coefficients along the first axis that count, with the second axis fastest.
    lines: Vec<usize>,
    line_length: usize,
    zero: Patch,
    corner_bits: usize,
}

impl Contraction {
    pub fn new(step: &Step, known: &Known) -> Self {
        let (zero, n) = (step.frame.constant(Interval::ZERO), step.lines.len());
        let (mut factors, mut lines, mut stride, mut before) = (Vec::new(), vec![0], 1, 0);
        for line in &step.lines {
            let (weights, own) = (known.weights(line, step), line.term.uses());
            // A derivative along a state that nothing has used is 0, and its corners come in pairs.
            let mut plan = vec![(0, vec![(0, 0)])];
            for d in (0..n).filter(|d| (before | own) >> d & 1 == 1) {
                let (first, second) = (1 + 2 * d, 2 + 2 * d);
                let live = |&(w, s): &(_, _)| (w == 0 || own >> d & 1 == 1) && (s == 0 || before >> d & 1 == 1);
                let curve = [(second, 0), (first, first), (first, first), (0, second)];
                plan.push((first, [(first, 0), (0, first)].into_iter().filter(live).collect()));
                plan.push((second, curve.into_iter().filter(live).collect()));
            }
            let (base, [old, new]) = (1 + 2 * n, [before, before | own].map(|u| zero.corner_bits(u)));
            let corners = (0..step.frame.corners).filter(|corner| corner & new == *corner);
            plan.extend(corners.map(|c| (base + c, vec![(base + c, base + (c & old))])));
            let part = |part| weights.iter().map(|weight| weight.1.parts[part]).collect();
            let parts = (0..zero.parts.len()).map(part).collect();
            let own_slots: Vec<_> = weights.iter().map(|weight| weight.0).collect();
            if !factors.is_empty() {
                let shifted = |slot| lines.iter().map(move |line| line + slot * stride);
                lines = own_slots.iter().flat_map(shifted).collect();
                stride *= slots(line.axis);
            }
            factors.push(Factor { slots: own_slots, parts, plan });
            before |= own;
        }
        let first = Packed::new(factors[0].plan.iter().map(|(part, _)| factors[0].parts[*part].clone()).collect());
        let line_length = slots(step.lines[0].axis);
        Self { factors, first, lines, line_length, corner_bits: zero.corner_bits(before), zero }
    }

    /// Sums over the other axes, given each part of the sum over the first on each of its lines.
    fn finish(&self, columns: Vec<Vec<Interval>>) -> Patch {
        let mut patch = self.zero.clone();
        if self.lines.is_empty() {
            return patch;
        }
        let mut sums = vec![Vec::new(); patch.parts.len()];
        for ((part, _), column) in self.factors[0].plan.iter().zip(columns) {
            sums[*part] = column;
        }
        for Factor { slots, parts, plan } in &self.factors[1..] {
            let mut next = vec![Vec::new(); sums.len()];
            for (part, terms) in plan {
                let sum = |at| terms.iter().map(|&(w, s)| dot(&parts[w], &sums[s][at..][..slots.len()])).sum();
                next[*part] = (0..sums[0].len()).step_by(slots.len()).map(sum).collect();
            }
            sums = next;
        }
        let base = 1 + 2 * patch.axes;
        for (part, total) in patch.parts.iter_mut().enumerate() {
            let source = if part < base { part } else { base + ((part - base) & self.corner_bits) };
            *total = sums[source].first().copied().unwrap_or(Interval::ZERO);
        }
        patch
    }
}

/// The patch of the integral of `p W` for each step. Neighbours with the same weights on the first
/// axis share the sums over it, which are most of the work.
pub fn contract(steps: &[&Contraction], coefficients: &[Interval]) -> Vec<Patch> {
    let mut patches = Vec::new();
    for group in steps.chunk_by(|a, b| a.factors[0] == b.factors[0]) {
        let Contraction { factors, first, line_length, lines, .. } = group[0];
        if let [alone] = group {
            let starts = Vec::from_iter(lines.iter().map(|line| line * line_length));
            patches.push(alone.finish(first.apply(coefficients, &starts, &factors[0].slots)));
            continue;
        }
        let (mut places, mut starts) = (vec![usize::MAX; coefficients.len() / line_length], Vec::new());
        for &line in group.iter().flat_map(|step| &step.lines) {
            if places[line] == usize::MAX {
                places[line] = starts.len();
                starts.push(line * line_length);
            }
        }
        let columns = first.apply(coefficients, &starts, &factors[0].slots);
        for step in group {
            let own = |column: &Vec<Interval>| step.lines.iter().map(|&line| column[places[line]]).collect();
            patches.push(step.finish(columns.iter().map(own).collect()));
        }
    }
    patches
}
