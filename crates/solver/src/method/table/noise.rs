//! T2: the passes that turn V into a table of its expectation, for one list of table draws.

use super::lattice::{Span, Table};
use super::lookup::MOST_AXES;
use super::shear::Shear;
use super::smoothing::Smoothing;
use super::weights::Tails;
use crate::io::error::Error;
use entrocert_abstraction::internal::{DrawLaw, Grid, Interval, TableDraw};
use entrocert_check::TableAxis;
use rug::Rational;

/// The format's limit on the numbers in one table.
const MOST_NUMBERS: f64 = (1 << 27) as f64;

/// A table is kept for at most this many times the box's length beyond each face.
const FARTHEST: f64 = 8.0;

/// A step of T2, before it is known where the table is needed. Lengths are in cells of the grid.
enum Move {
    Join(usize),
    Smooth {
        axis: usize,
        law: DrawLaw,
    },
    Shear {
        axis: usize,
        lead: usize,
        slope: Rational,
    },
}

/// The steps of T2, and the coordinates in which their result is read.
pub(super) struct Recipe {
    moves: Vec<Move>,
    held: Vec<bool>,
    cells: Vec<usize>,
    refine: Vec<usize>,
    /// The mean of the draws' sum along each axis, in the states' own units.
    drift: Vec<f64>,
    pub frame: Frame,
}

/// The map from a mean to its place on a table's lattice.
#[derive(Clone)]
pub(super) struct Frame {
    /// The lowest corner of the box.
    pub origin: Vec<f64>,
    /// Row d gives the steps along axis d.
    pub matrix: Vec<Vec<f64>>,
    /// The same map in stages: the steps in one unit of each state, and then each shear as its axis,
    /// its lead and its slope in those steps.
    scales: Vec<f64>,
    shears: Vec<(usize, usize, f64)>,
}

impl Frame {
    /// For a lattice with `steps[d]` steps in each cell, and no shear.
    pub fn plain(grid: &Grid, steps: &[usize]) -> Self {
        Self::new(grid, steps, &unit_rows(steps.len()), &[])
    }

    fn new(grid: &Grid, steps: &[usize], shears: &[Vec<Rational>], moves: &[Move]) -> Self {
        let sides = cell_sides(grid);
        let row = |(row, &steps): (&Vec<Rational>, &usize)| {
            let entry =
                |(k, side): (&Rational, &Rational)| (Rational::from(k / side) * steps).to_f64();
            row.iter().zip(&sides).map(entry).collect()
        };
        let stage = |step: &Move| match step {
            Move::Shear { axis, lead, slope } => Some((
                *axis,
                *lead,
                slope.to_f64() * steps[*axis] as f64 / steps[*lead] as f64,
            )),
            _ => None,
        };
        Self {
            scales: sides
                .iter()
                .zip(steps)
                .map(|(side, &steps)| steps as f64 / side.to_f64())
                .collect(),
            shears: moves.iter().filter_map(stage).collect(),
            origin: grid
                .axes()
                .iter()
                .map(|axis| axis.range().0.to_f64())
                .collect(),
            matrix: shears.iter().zip(steps).map(row).collect(),
        }
    }

    /// One coordinate of the place of the mean that `mean` gives along each axis.
    #[inline(always)]
    pub fn place(&self, axis: usize, mean: impl Fn(usize) -> f64) -> f64 {
        let terms = self.matrix[axis].iter().zip(&self.origin).enumerate();
        terms.fold(0.0, |sum, (e, (k, origin))| {
            if *k == 0.0 {
                sum
            } else {
                sum + k * (mean(e) - origin)
            }
        })
    }

    /// The remainders of a place, from those of the mean. They go through one shear after another,
    /// as the format has it, though the matrix would let some of them cancel.
    pub fn remainders(&self, of_mean: impl Fn(usize) -> Interval) -> [Interval; MOST_AXES] {
        let mut remainders = [Interval::ZERO; MOST_AXES];
        for (axis, scale) in self.scales.iter().enumerate() {
            remainders[axis] = of_mean(axis) * Interval::point(*scale);
        }
        for &(axis, lead, slope) in &self.shears {
            remainders[axis] = remainders[axis] - remainders[lead] * Interval::point(slope);
        }
        remainders
    }

    /// One coordinate of how far a place moves, if the mean moves by `shift` along each axis.
    pub fn moved(&self, axis: usize, shift: impl Fn(usize) -> Interval) -> Interval {
        let terms = self.matrix[axis]
            .iter()
            .enumerate()
            .filter(|(_, k)| **k != 0.0);
        terms.map(|(e, k)| Interval::point(*k) * shift(e)).sum()
    }
}

pub(super) fn cell_sides(grid: &Grid) -> Vec<Rational> {
    let edges = grid.axes().iter().map(|axis| axis.edges());
    edges
        .map(|edges| Rational::from(&edges[1] - &edges[0]))
        .collect()
}

fn unit_rows(count: usize) -> Vec<Vec<Rational>> {
    let row = |d| {
        (0..count)
            .map(|e| Rational::from(u8::from(d == e)))
            .collect()
    };
    (0..count).map(row).collect()
}

impl Recipe {
    pub fn new(grid: &Grid, draws: &[TableDraw], held: &[bool], choices: &[TableAxis]) -> Self {
        let (sides, count) = (cell_sides(grid), held.len());
        let drift = |d: usize| {
            draws
                .iter()
                .map(|draw| draw.direction[d].to_f64() * DrawLaw::new(&draw.law).centre())
                .sum()
        };
        let drift = (0..count).map(drift).collect();
        let in_cells = |draw: &TableDraw| {
            let direction = draw.direction.iter().zip(&sides);
            (
                direction
                    .map(|(k, side)| Rational::from(k / side))
                    .collect(),
                DrawLaw::new(&draw.law),
            )
        };
        let moved = |direction: &[Rational]| -> Vec<usize> {
            (0..count).filter(|&d| direction[d] != 0).collect()
        };
        let mut draws: Vec<(Vec<Rational>, DrawLaw)> = draws.iter().map(in_cells).collect();
        draws.sort_by_key(|(direction, _)| match moved(direction)[..] {
            [only] => only,
            _ => count,
        });

        let mut is_split: Vec<bool> = choices.iter().map(|axis| !axis.ramp).collect();
        let mut moves: Vec<Move> = (0..count)
            .filter(|&d| !is_split[d])
            .map(Move::Join)
            .collect();
        let (mut steps, mut shears) = (vec![1; count], unit_rows(count));
        for index in 0..draws.len() {
            let direction = draws[index].0.clone();
            let size = |&d: &usize| direction[d].clone().abs() * if is_split[d] { 8 } else { 1 };
            let Some(lead) = moved(&direction).into_iter().rev().max_by_key(size) else {
                continue;
            };
            for axis in moved(&direction).into_iter().filter(|&axis| axis != lead) {
                let slope = Rational::from(&direction[axis] / &direction[lead]);
                for (later, _) in &mut draws[index + 1..] {
                    later[axis] = &later[axis] - Rational::from(&slope * &later[lead]);
                }
                let pairs = shears[axis].iter().zip(&shears[lead]);
                shears[axis] = pairs
                    .map(|(own, lead)| own - Rational::from(&slope * lead))
                    .collect();
                moves.extend([Move::Join(axis), Move::Shear { axis, lead, slope }]);
                is_split[axis] = false;
            }
            (steps[lead], is_split[lead]) = (choices[lead].refine, false);
            moves.push(Move::Smooth {
                axis: lead,
                law: draws[index].1.times(&direction[lead]),
            });
        }
        moves.extend((0..count).map(Move::Join));
        Self {
            frame: Frame::new(grid, &steps, &shears, &moves),
            moves,
            held: held.to_vec(),
            cells: grid.axes().iter().map(|axis| axis.cell_count()).collect(),
            refine: choices.iter().map(|axis| axis.refine).collect(),
            drift,
        }
    }

    /// The steps in a cell along an axis, after the first `done` moves.
    fn steps(&self, axis: usize, done: usize) -> usize {
        let smooths = |step: &Move| matches!(step, Move::Smooth { axis: own, .. } if *own == axis);
        if self.moves[..done].iter().any(smooths) {
            self.refine[axis]
        } else {
            1
        }
    }

    /// The edges that each move must give along each axis, for the last to cover `demand`.
    fn needs(&self, demand: &[Span]) -> Vec<Vec<Span>> {
        let mut needs = vec![demand.to_vec()];
        for (index, step) in self.moves.iter().enumerate().skip(1).rev() {
            let mut need = needs[needs.len() - 1].clone();
            match step {
                Move::Join(_) => {}
                Move::Smooth { axis, law } => {
                    let ratio = (self.refine[*axis] / self.steps(*axis, index)) as i64;
                    let reach = Smoothing::reach(&self.tails(*axis, law), ratio);
                    need[*axis] = Span {
                        first: (need[*axis].first + reach.first).div_euclid(ratio) - 2,
                        last: (need[*axis].last + reach.last).div_euclid(ratio) + 3,
                    };
                }
                Move::Shear { axis, lead, slope } => {
                    let slope = self.in_steps(slope, *axis, *lead, index).to_f64();
                    let [a, b] = [need[*lead].first, need[*lead].last]
                        .map(|edge| (slope * edge as f64).clamp(-1e15, 1e15));
                    need[*axis].first += a.min(b).floor() as i64 - 2;
                    need[*axis].last += a.max(b).ceil() as i64 + 2;
                }
            }
            needs.push(need);
        }
        needs.reverse();
        needs
    }

    fn tails(&self, axis: usize, law: &DrawLaw) -> Tails {
        Tails::new(law.times(&self.refine[axis].into()))
    }

    fn in_steps(&self, slope: &Rational, axis: usize, lead: usize, done: usize) -> Rational {
        Rational::from(slope * self.steps(axis, done)) / self.steps(lead, done)
    }

    /// The passes that give the table on `demand`, which is in steps of its lattice.
    pub fn passes(&self, demand: &[Interval], slack: f64) -> Result<Noise, Error> {
        let wanted = |(axis, demand): (usize, &Interval)| {
            let length = (self.cells[axis] * self.steps(axis, self.moves.len())) as f64;
            let row = self.frame.matrix[axis]
                .iter()
                .filter(|k| **k != 0.0)
                .count();
            let far = (FARTHEST * length + 64.0) * (row * row) as f64;
            let near = -self
                .frame
                .moved(axis, |e| Interval::point(self.drift[e]))
                .middle();
            let margin = 3.0 + 0.02 * demand.width().min(length);
            Span {
                first: (demand.lo - margin).clamp(near - far, near + far).floor() as i64,
                last: (demand.hi + margin)
                    .clamp(near - far + 1.0, near + far + 1.0)
                    .ceil() as i64,
            }
        };
        let demand: Vec<Span> = demand.iter().enumerate().map(wanted).collect();
        let is_sheared = self
            .moves
            .iter()
            .any(|step| matches!(step, Move::Shear { .. }));
        let exact = |span: &Span| Interval::new(span.first as f64, span.last as f64);
        let mut noise = Noise {
            passes: Vec::new(),
            held: self.held.clone(),
            covers: demand
                .iter()
                .map(|span| {
                    if is_sheared {
                        exact(span)
                    } else {
                        Interval::WHOLE
                    }
                })
                .collect(),
            doubt: 0.0,
            is_bounded: true,
        };
        let whole = |(&cells, &held): (&usize, &bool)| Span {
            first: -i64::from(!held),
            last: cells as i64 + i64::from(!held),
        };
        let mut spans: Vec<Span> = self.cells.iter().zip(&self.held).map(whole).collect();
        for ((index, step), need) in self.moves.iter().enumerate().zip(self.needs(&demand)) {
            let pass = match step {
                Move::Join(axis) => Pass::Join(*axis),
                Move::Smooth { axis, law } => {
                    let ratio = (self.refine[*axis] / self.steps(*axis, index)) as i64;
                    let (tails, input) = (self.tails(*axis, law), spans[*axis]);
                    let reach = Smoothing::reach(&tails, ratio);
                    // Beyond these nodes the result is constant.
                    let varying = Span {
                        first: input.first * ratio - reach.last - 2,
                        last: input.last * ratio - reach.first + 2,
                    };
                    spans[*axis] = need[*axis].within(varying);
                    ensure_fits(&spans)?;
                    let covers = &mut noise.covers[*axis];
                    if need[*axis].first > varying.first {
                        covers.lo = demand[*axis].first as f64;
                    }
                    if need[*axis].last < varying.last {
                        covers.hi = demand[*axis].last as f64;
                    }
                    noise.doubt += 4e-4 * slack * tails.law().spread().powi(2);
                    noise.is_bounded &= tails.is_kept_whole();
                    Pass::Smooth(Smoothing::new(
                        *axis,
                        &tails,
                        ratio,
                        input,
                        spans[*axis],
                        slack,
                    ))
                }
                Move::Shear { axis, lead, slope } => {
                    // Where the outside begins along the lead, the table is constant along every axis.
                    spans[*lead] = if self.held[*lead] {
                        need[*lead]
                    } else {
                        need[*lead].within(spans[*lead])
                    };
                    spans[*axis] = need[*axis];
                    ensure_fits(&spans)?;
                    let slope = self.in_steps(slope, *axis, *lead, index);
                    noise.doubt += slack * slope.to_f64().powi(2);
                    Pass::Shear(Shear::new(
                        *axis,
                        *lead,
                        &slope,
                        spans[*axis],
                        spans[*lead],
                        slack,
                    ))
                }
            };
            noise.passes.push(pass);
        }
        Ok(noise)
    }
}

fn ensure_fits(spans: &[Span]) -> Result<(), Error> {
    let numbers: f64 = spans.iter().map(|span| span.cells() as f64 + 1.0).product();
    if 2.0 * numbers <= MOST_NUMBERS {
        return Ok(());
    }
    Err(Error::input(format!(
        "a table of the smoothed values would be past the limit of {MOST_NUMBERS} numbers; use fewer cells"
    )))
}

enum Pass {
    Join(usize),
    Smooth(Smoothing),
    Shear(Shear),
}

/// The passes of one recipe, ready to run.
pub(super) struct Noise {
    passes: Vec<Pass>,
    pub held: Vec<bool>,
    /// Where the result may be read, along each axis.
    pub covers: Vec<Interval>,
    /// By what share of the numbers nearby the checker's table may differ, beyond the usual slack.
    pub doubt: f64,
    /// Whether no tail was left out.
    pub is_bounded: bool,
}

impl Noise {
    pub fn apply(&self, first: Table) -> Table {
        self.passes.iter().fold(first, |table, pass| match pass {
            Pass::Join(axis) => table.joined(*axis),
            Pass::Smooth(smoothing) => smoothing.apply(&table),
            Pass::Shear(shear) => shear.apply(&table),
        })
    }
}
