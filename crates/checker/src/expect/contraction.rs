//! Section 7.1: the integral of W, for a product kernel.

use super::dot::{Packed, dot};
use crate::prelude::*;

/// An axis with fewer cells keeps all its edges.
const FEW: usize = 4;

/// One axis's coefficients are `J_i, S_i` for each edge, then `A, S` for each cell, and last a `J, S`
/// that holds those of every edge, with either sign.
fn slots(axis: &Axis) -> usize {
    4 * axis.cells() + if axis.cells() < FEW { 2 } else { 4 }
}

/// The number of coefficients, or 0 if the recipe is not available.
pub fn size(grid: &Grid) -> usize {
    let stated: f64 = grid
        .axes
        .iter()
        .map(|axis| (4 * axis.cells() + 2) as f64)
        .product();
    if stated <= 33_554_432.0 {
        grid.axes.iter().map(slots).product()
    } else {
        0
    }
}

/// Maps each run of `length` numbers to a new one, and makes that axis the slowest. After a turn
/// for every axis, the first is the fastest again.
fn turn(
    data: Vec<Interval>,
    length: usize,
    map: impl Fn(&[Interval]) -> Vec<Interval>,
) -> Vec<Interval> {
    let lines = Vec::from_iter(data.chunks(length).map(map));
    (0..lines.len() * lines[0].len())
        .map(|i| lines[i % lines.len()][i / lines.len()])
        .collect()
}

/// The coefficients of the function with these corner values, with the first axis fastest.
pub fn coefficients(grid: &Grid, corners: &[Interval]) -> Vec<Interval> {
    // An index has one digit for each axis: twice the cell's position, plus the corner's.
    let digit = |(rest, cell, corner): (usize, usize, usize), axis: &Axis| {
        (
            rest / (2 * axis.cells()),
            cell + rest / 2 % axis.cells() * axis.stride,
            2 * corner + rest % 2,
        )
    };
    let places = (0..corners.len()).map(|index| grid.axes.iter().fold((index, 0, 0), digit));
    let mut data =
        Vec::from_iter(places.map(|(_, cell, corner)| corners[(cell << grid.axes.len()) + corner]));
    for axis in &grid.axes {
        data = turn(data, 2 * axis.cells(), |ends| {
            let cells = || {
                ends.chunks(2)
                    .zip(&axis.sides)
                    .map(|(w, &side)| [w[0], w[1], (w[1] - w[0]) / side])
            };
            let pairs = [[Interval::ZERO; 3]]
                .into_iter()
                .chain(cells())
                .zip(cells().chain([[Interval::ZERO; 3]]));
            let jumps = pairs.flat_map(|(below, above)| [above[0] - below[1], above[2] - below[2]]);
            jumps
                .chain(cells().flat_map(|[a, b, slope]| [(a + b) * point(0.5), slope]))
                .collect()
        });
    }
    for axis in &grid.axes {
        data = turn(data, 4 * axis.cells() + 2, |line| {
            let edges = || line[..2 * axis.cells() + 2].chunks(2);
            let all = |kind: usize| {
                edges().fold(Interval::ZERO, |all, edge| {
                    all.hull(edge[kind]).hull(-edge[kind])
                })
            };
            line.iter()
                .copied()
                .chain([all(0), all(1)])
                .take(slots(axis))
                .collect()
        });
    }
    data
}

/// One axis's weights: the slot of each one's coefficient, and the parts of their patches that
/// a function of `uses` needs.
#[derive(PartialEq)]
pub struct Weights {
    slots: Vec<usize>,
    parts: Packed,
    uses: Uses,
}

/// The part of a patch that has this one's value, for a function of `uses`: a corner's twin, `None` for
/// a derivative that is 0, and otherwise itself. Only parts that are their own source are stored; the
/// lists of the others are empty.
fn source(shape: &Patch, part: usize, uses: Uses) -> Option<usize> {
    let corner = part
        .checked_sub(1 + 2 * shape.axes)
        .map(|corner| part - corner + shape.twin(corner, uses));
    corner.or_else(|| (part == 0 || has(uses, (part - 1) / 2)).then_some(part))
}

fn weights(line: &Line, scale: f64) -> Weights {
    let (axis, split, n, one) = (
        line.axis,
        line.split,
        line.axis.cells(),
        line.frame.constant(Interval::ONE),
    );
    let mut all = Vec::new();
    if (1..=n).contains(&split) {
        let middle = Jet::constant((axis.bounds[split - 1] + axis.bounds[split]) * point(0.5));
        all.extend((2 * (n + split)..).zip([one.clone(), line.patch(|at| line.mean(at) - middle)]));
    }
    // Without noise, both weights are 0 for a left edge below the range, and for a right edge above it.
    // Any other edge that the range does not touch lies between it and the centre, so there G or G* is 1.
    let mut window = line.touched.start.min(split)..line.touched.end.max(split);
    if let Some(law) = line.term.law() {
        window = if n < FEW {
            0..n + 1
        } else {
            line.window(law, scale)
        };
        for (count, right) in [(window.start, false), (n + 1 - window.end, true)]
            .into_iter()
            .filter(|s| s.0 > 0)
        {
            let (edge, count) = (
                axis.bounds[if right { window.end } else { count - 1 }],
                point(count as f64),
            );
            let total = |function| {
                line.outer(law, function, edge, right)
                    .times(&line.frame.constant(count))
            };
            all.extend((4 * n + 2..).zip([Function::Tail, Function::Ramp].map(total)));
        }
    }
    for (edge, right) in window
        .filter(|edge| !line.inside || edge % n != 0)
        .map(|edge| (edge, edge >= split))
    {
        let signed = |x: Jet| if right { x } else { -x };
        let weight = |function, at: Point| match (line.term, function) {
            (Term::Law(law), _) => law.sum(at, |i| line.edge(law, i, function, edge, right, at)),
            (_, Function::Tail) => {
                Jet::constant(span(f64::from(!line.touched.contains(&edge)), 1.0))
            }
            _ => signed(line.mean(at) - Jet::constant(axis.bounds[edge])).max(Jet::ZERO),
        };
        all.push((
            2 * edge,
            line.patch(|at| signed(weight(Function::Tail, at))),
        ));
        all.push((2 * edge + 1, line.patch(|at| weight(Function::Ramp, at))));
    }
    all.retain(|weight| !weight.1.parts.iter().all(|part| part.is_zero()));
    let uses = line.term.uses();
    let list = |part| {
        all.iter()
            .filter(|_| source(&one, part, uses) == Some(part))
            .map(|w| w.1.parts[part])
            .collect()
    };
    let parts = Packed::new((0..one.parts.len()).map(list).collect());
    Weights {
        slots: all.iter().map(|weight| weight.0).collect(),
        parts,
        uses,
    }
}

/// Weights by their term, the cell's place on the axes that the term uses, and the step's scale.
/// They depend on nothing else.
#[derive(Default)]
pub struct Known(std::sync::Mutex<BTreeMap<(usize, usize, u64), Arc<Weights>>>);

impl Known {
    /// A step's weights for each axis. Those that will recur are kept, within a budget.
    pub fn weights(&self, step: &Step) -> Vec<Arc<Weights>> {
        let find = |line: &Line| {
            let (uses, cell) = (line.term.uses(), step.place.map_or(0, |place| place.0));
            let key = (
                std::ptr::from_ref(line.term).addr(),
                step.grid.twin(cell, uses),
                step.scale().to_bits(),
            );
            let known = self
                .0
                .lock()
                .ok()
                .and_then(|known| known.get(&key).cloned());
            let found = known.unwrap_or_else(|| Arc::new(weights(line, step.scale())));
            let recurs = (uses.count_ones() as usize) < step.lines.len();
            let room = (1 << 18) / ((line.axis.cells() + 4) * step.frame.corners);
            let known = self
                .0
                .lock()
                .ok()
                .filter(|known| recurs && known.len() < room);
            known
                .and_then(|mut known| known.insert(key, found.clone()))
                .unwrap_or(found)
        };
        step.lines.iter().map(find).collect()
    }
}

/// Sums over the other axes, given each part of the sum over the first on each of its lines.
fn finish(weights: &[Arc<Weights>], mut sums: Vec<Vec<Interval>>, shape: &Patch) -> Patch {
    let mut before = weights[0].uses;
    for Weights { slots, parts, uses } in weights[1..].iter().map(Arc::as_ref) {
        let column = |p: usize| {
            // The parts of a weight and of the sum so far that make part p of their product. Part 0 is
            // the value. An odd one is a first derivative, and the second follows it.
            let pairs: &[_] = match p {
                _ if source(shape, p, before | uses) != Some(p) => return Vec::new(),
                _ if p == 0 || p > 2 * shape.axes => &[(p, p)],
                _ if p % 2 == 1 => &[(p, 0), (0, p)],
                _ => &[(p, 0), (p - 1, p - 1), (p - 1, p - 1), (0, p)],
            };
            let live = pairs
                .iter()
                .filter_map(|&(w, s)| source(shape, w, *uses).zip(source(shape, s, before)));
            let live = Vec::from_iter(live);
            let sum = |at| {
                live.iter()
                    .map(|&(w, s)| dot(&parts.lists[w], &sums[s][at..]))
                    .sum()
            };
            (0..sums[0].len())
                .step_by(slots.len().max(1))
                .map(sum)
                .collect()
        };
        (sums, before) = ((0..sums.len()).map(column).collect(), before | uses);
    }
    let total = |part| {
        source(shape, part, before)
            .and_then(|part| sums[part].first().copied())
            .unwrap_or_default()
    };
    Patch {
        parts: (0..sums.len()).map(total).collect(),
        axes: shape.axes,
    }
}

/// The patch of the integral of `p W` for each step's weights. Neighbours with the same weights on the
/// first axis share the sums over it, which are most of the work.
pub fn contract(
    grid: &Grid,
    steps: &[&[Arc<Weights>]],
    table: &[Interval],
    shape: &Patch,
) -> Result<Vec<Patch>> {
    // The lines of coefficients along the first axis that count for a step, with the second axis fastest.
    let lines = |weights: &&[Arc<Weights>]| {
        (1..weights.len()).rev().fold(vec![0], |outer, d| {
            let (own, count) = (&weights[d].slots, slots(&grid.axes[d]));
            outer
                .iter()
                .flat_map(|line| own.iter().map(move |slot| line * count + slot))
                .collect()
        })
    };
    let (mut patches, length) = (Vec::new(), slots(&grid.axes[0]));
    for group in steps.chunk_by(|a, b| a[0] == b[0]) {
        let (lines, first) = (Vec::from_iter(group.iter().map(lines)), &group[0][0]);
        let sums = |lines: &[usize]| -> Result<_> {
            limits::SUMS.check(lines.len() * shape.parts.len())?;
            Ok(first.parts.apply(
                table,
                &Vec::from_iter(lines.iter().map(|line| line * length)),
                &first.slots,
            ))
        };
        if let [alone] = group {
            patches.push(finish(alone, sums(&lines[0])?, shape));
            continue;
        }
        let (mut places, mut shared) = (vec![usize::MAX; table.len() / length], Vec::new());
        for &line in lines.iter().flatten() {
            if places[line] == usize::MAX {
                places[line] = shared.len();
                shared.push(line);
            }
        }
        let columns = sums(&shared)?;
        for (weights, lines) in group.iter().zip(&lines) {
            let own = |all: &Vec<_>| {
                lines
                    .iter()
                    .filter_map(|&line| all.get(places[line]).copied())
                    .collect()
            };
            patches.push(finish(weights, columns.iter().map(own).collect(), shape));
        }
    }
    Ok(patches)
}
