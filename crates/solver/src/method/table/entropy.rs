//! T6: tables of kappa by box sums, for normal noise.

use super::box_sums::{Density, Mean, Normal};
use super::lattice::{Span, Table};
use super::lookup::{Footprint, MOST_AXES, Scratch};
use super::noise::{Frame, cell_sides};
use super::panels::Ends;
use crate::io::error::Error;
use crate::method::surface::{Layout, Slots, greater};
use entrocert_abstraction::internal::{
    Boundary, DrawLaw, Family, Interval, Jet, Kernel, Lattice, Model, Number, Patch, Patcher,
    TableDraw, log,
};
use entrocert_check::Entropy;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const LEVELS: usize = 32;

/// The steps of the lattice in one deviation of the noise: enough, and the fewest with which box sums
/// are as narrow as section 7.4.
const FINE: f64 = 50.0;
const COARSE: f64 = 12.0;

/// The lattice cells of offsets, in all tables: up to which a finer lattice costs little, in all and
/// for each cell of the grid; and the most.
const CHEAP_CELLS: [f64; 2] = [1e4, 3e5];
const CHEAP_PER_CELL: f64 = 20.0;
const MOST_CELLS: f64 = 2e6;

const SIDES: [Interval; MOST_AXES] = [Interval::ONE; MOST_AXES];

/// The choices, if the model can take box sums and would otherwise need quadrature.
pub(super) fn choose(model: &Model) -> Option<Entropy> {
    let is_joint = !model.kernels().all(Kernel::is_product);
    let all = (0..model.action_count()).map(|action| model.draws(action));
    let is_normal = |draw: &TableDraw| matches!(&draw.law.components[..], [only] if only.family == Family::Normal);
    let fits = all.clone().all(|draws| {
        draws.panel.is_empty() && !draws.held.contains(&true) && draws.table.iter().all(is_normal)
    });
    if !fits || !(is_joint || model.step_boundary() == Boundary::Reinject) {
        return None;
    }
    let lists: BTreeSet<&[TableDraw]> = all.map(|draws| &draws.table[..]).collect();
    let variances = lists.iter().flat_map(|draws| {
        normal(model, draws, 1)
            .covariance
            .into_iter()
            .enumerate()
            .map(|(d, row)| row[d])
    });
    let deviation = variances.fold(f64::INFINITY, f64::min).sqrt();
    let counts = || {
        model
            .grid()
            .axes()
            .iter()
            .map(|axis| axis.cell_count() as f64)
    };
    let cells = |refine: usize| {
        lists.len() as f64
            * counts()
                .map(|count| 2.0 * count * refine as f64 + 8.0)
                .product::<f64>()
    };
    let cheap =
        (CHEAP_PER_CELL * model.grid().cell_count() as f64).clamp(CHEAP_CELLS[0], CHEAP_CELLS[1]);
    let is_wanted = |refine: usize| {
        let steps = deviation * (refine / 2) as f64;
        (steps < COARSE && cells(refine) <= CHEAP_CELLS[1])
            || (steps <= FINE && cells(refine) <= cheap)
    };
    let refine = [16, 8, 4, 2]
        .into_iter()
        .find(|&refine| is_wanted(refine))
        .unwrap_or(1);
    let is_useful = is_joint || deviation * refine as f64 >= COARSE;
    (cells(refine) <= MOST_CELLS && is_useful).then(|| Entropy::new(refine, LEVELS))
}

/// The sum of normal draws, on a lattice with `refine` steps in a cell.
fn normal(model: &Model, draws: &[TableDraw], refine: usize) -> Normal {
    let steps: Vec<f64> = cell_sides(model.grid())
        .iter()
        .map(|side| refine as f64 / side.to_f64())
        .collect();
    let mut noise = Normal {
        mean: vec![0.0; steps.len()],
        covariance: vec![vec![0.0; steps.len()]; steps.len()],
    };
    for draw in draws {
        let law = DrawLaw::new(&draw.law);
        let (centre, variance) = (law.centre(), law.spread().powi(2));
        let direction: Vec<f64> = draw
            .direction
            .iter()
            .zip(&steps)
            .map(|(k, steps)| k.to_f64() * steps)
            .collect();
        for ((mean, row), own) in noise
            .mean
            .iter_mut()
            .zip(&mut noise.covariance)
            .zip(&direction)
        {
            *mean += own * centre;
            row.iter_mut()
                .zip(&direction)
                .for_each(|(entry, other)| *entry += own * other * variance);
        }
    }
    noise
}

pub(super) struct BoxSums {
    frame: Frame,
    /// For each action, the number of its pair of tables: of kappa and of its negative.
    numbers: Vec<usize>,
    tables: Vec<[Table; 2]>,
    slack: f64,
}

impl BoxSums {
    pub fn new(model: &Model, choices: Entropy, slack: f64) -> Result<Self, Error> {
        let (grid, refine) = (model.grid(), choices.refine);
        let frame = Frame::plain(grid, &vec![refine; grid.axes().len()]);
        let window: Vec<usize> = grid
            .axes()
            .iter()
            .map(|axis| axis.cell_count() * refine)
            .collect();
        let (mut groups, mut numbers) = (BTreeMap::new(), Vec::new());
        for action in 0..model.action_count() {
            let count = groups.len();
            let (number, actions) = groups
                .entry(&model.draws(action).table[..])
                .or_insert((count, Vec::new()));
            actions.push(action);
            numbers.push(*number);
        }
        let mut tables = BTreeMap::new();
        for (draws, (number, actions)) in groups {
            let nodes = demand(model, &actions, &frame, &window)?;
            let density = Density::logarithm(&normal(model, draws, refine), &window, &nodes);
            tables.insert(
                number,
                kappa_tables(&density, &nodes, model.step_boundary(), choices.levels),
            );
        }
        Ok(Self {
            frame,
            numbers,
            tables: tables.into_values().collect(),
            slack,
        })
    }

    /// Encloses kappa at each corner of a cell, so that their blend encloses it everywhere.
    pub fn on_cell(&self, action: usize, mean: &Patcher, ends: &[Ends]) -> Vec<Interval> {
        let (tables, mut patches) = (&self.tables[self.numbers[action]], mean.buffer());
        mean.on(ends, &mut patches);
        let covers = |d| {
            Interval::new(
                tables[0].span(d).first as f64,
                tables[0].span(d).last as f64,
            )
        };
        let covers: Vec<Interval> = (0..ends.len()).map(covers).collect();
        let footprint = Footprint::new(&patches, &self.frame, &covers, self.slack);
        let [upper, lower] = tables.each_ref().map(|table| {
            let mut corners = vec![f64::INFINITY; 1 << ends.len()];
            if let Some(footprint) = &footprint {
                footprint.bound(
                    table,
                    100.0 * self.slack,
                    &mut Scratch::default(),
                    &mut corners,
                );
            }
            corners
        });
        let doubt = Interval::within(100.0 * self.slack);
        lower
            .iter()
            .zip(upper)
            .map(|(lower, upper)| Interval::new(-lower, upper) + doubt)
            .collect()
    }
}

/// The nodes around all the blocks of some actions.
fn demand(
    model: &Model,
    actions: &[usize],
    frame: &Frame,
    window: &[usize],
) -> Result<Vec<Span>, Error> {
    let (grid, rulers) = (model.grid(), Lattice::new(model.grid(), 1).rulers);
    let mut places = vec![Interval::new(f64::INFINITY, f64::NEG_INFINITY); window.len()];
    for &action in actions {
        let mean = model.draws(action).patcher();
        let mut patches = mean.buffer();
        for cell in 0..grid.cell_count() {
            let ends = rulers
                .iter()
                .zip(grid.coordinates(cell))
                .map(|(ruler, index)| [ruler.edges[index], ruler.edges[index + 1]]);
            mean.on(&ends.collect::<Vec<_>>(), &mut patches);
            for (d, place) in places.iter_mut().enumerate() {
                let reach = patches.range(d) + Interval::within(patches.remainder(d).magnitude());
                *place = place.hull(frame.moved(d, |_| reach - Interval::point(frame.origin[d])));
            }
        }
    }
    let cells: f64 = places
        .iter()
        .zip(window)
        .map(|(place, &window)| place.width() + window as f64)
        .product();
    if cells.is_nan() || cells > 8.0 * MOST_CELLS {
        return Err(Error::input(
            "the steps lead too far beyond the box for KL to be bounded on so many cells",
        ));
    }
    let span = |place: &Interval| Span {
        first: place.lo.floor() as i64 - 2,
        last: place.hi.ceil() as i64 + 2,
    };
    Ok(places.iter().map(span).collect())
}

fn kappa_tables(
    logarithm: &Density,
    nodes: &[Span],
    boundary: Boundary,
    levels: usize,
) -> [Table; 2] {
    let (density, (cells, corners)) = (logarithm.map(Number::exp, density_jet), logarithm.cells());
    let nodes_of = |cell: usize| -> Vec<usize> { corners.iter().map(|at| cell + at).collect() };
    let mass = density.mean(|a| a, |a| a);
    let patches: Vec<(usize, Patch)> = if boundary == Boundary::Reinject {
        let mut by_level = vec![Vec::new(); levels];
        for &cell in &cells {
            levels_of(returning(&mass, &nodes_of(cell)).value(), levels)
                .for_each(|level| by_level[level].push(cell));
        }
        let at_level = |(level, cells): (usize, Vec<usize>)| {
            let level = Level::new(&density, ((level as f64 + 0.5) / levels as f64).powi(3));
            let one = |cell| {
                (
                    cell,
                    level.kappa(&returning(&mass, &nodes_of(cell)), &nodes_of(cell)),
                )
            };
            cells.into_iter().map(one).collect::<Vec<_>>()
        };
        by_level
            .into_par_iter()
            .enumerate()
            .filter(|(_, cells)| !cells.is_empty())
            .flat_map_iter(at_level)
            .collect()
    } else {
        let information = logarithm.mean(|log| log.exp() * log, |log| density_jet(log) * log);
        let one = |&cell: &usize| {
            let (nodes, mass) = (nodes_of(cell), mass.patch(&nodes_of(cell)));
            (
                cell,
                information
                    .patch(&nodes)
                    .over(&mass)
                    .plus(-1.0, &mass.map(Number::log, Number::log)),
            )
        };
        cells.par_iter().map(one).collect()
    };

    let layout = Layout::new(
        nodes
            .iter()
            .map(|span| Slots::joined(span.cells()))
            .collect(),
    );
    [1.0, -1.0].map(|sign| {
        let mut values = vec![f64::NEG_INFINITY; layout.size()];
        for (cell, patch) in &patches {
            let remainder = patch.remainder(&SIDES);
            for (at, corner) in corners.iter().zip(&patch.corners) {
                values[cell + at] = greater(
                    values[cell + at],
                    (Interval::point(sign) * (*corner + remainder))
                        .hi
                        .min(1e300),
                );
            }
        }
        Table {
            layout: layout.clone(),
            first: nodes.iter().map(|span| span.first).collect(),
            values,
        }
    })
}

/// The density's jet, from its logarithm's. The order of operations is the format's, since a wider
/// enclosure could choose another level than the checker's does.
fn density_jet(logarithm: Jet) -> Jet {
    let value = logarithm.value.exp();
    Jet {
        value,
        slope: value * logarithm.slope,
        curvature: value * (logarithm.slope.square() + logarithm.curvature),
    }
}

/// c: the mass that leaves the box.
fn returning(mass: &Mean, nodes: &[usize]) -> Patch {
    mass.patch(nodes).map(
        |z| (Interval::ONE - z).clip(0.0, 1.0),
        |z| (Jet::exactly(1.0) - z).clip(0.0, 1.0),
    )
}

/// The level of a cell with this value of c, and its neighbour too at a near tie.
fn levels_of(value: Interval, levels: usize) -> impl Iterator<Item = usize> {
    let level = move |c: f64| {
        (1..levels)
            .take_while(|&k| (k as f64 / levels as f64).powi(3) <= c)
            .count()
    };
    level(value.middle() - 1e-10)..=level(value.middle() + 1e-10)
}

/// The three means of Taylor's formula in c, about b.
struct Level {
    b: f64,
    information: Mean,
    logarithm: Mean,
    share: Mean,
}

impl Level {
    fn new(density: &Density, b: f64) -> Self {
        let (value, jet) = (Interval::point(b), Jet::exactly(b));
        Self {
            b,
            information: density.mean(|a| (a + value).xlogx(), |a| (a + jet).xlogx()),
            logarithm: density.mean(|a| (a + value).log(), |a| (a + jet).log()),
            share: density.mean(
                |a| (a + value).recip() * value,
                |a| (a + jet).recip().times(value),
            ),
        }
    }

    fn kappa(&self, c: &Patch, nodes: &[usize]) -> Patch {
        let b = Interval::point(self.b);
        let theta = (self.share.patch(nodes).value() * Interval::ONE.hull(c.value() * b.inverse()))
            .meet(Interval::UNIT);
        let slope = self.logarithm.patch(nodes).shifted(Interval::ONE);
        let bend = c
            .clone()
            .map(Number::xlogx, Number::xlogx)
            .plus(-log(self.b), c)
            .plus(-1.0, c)
            .shifted(b);
        let bend = bend.map(|corner| corner * theta, |jet| jet.times(theta));
        self.information
            .patch(nodes)
            .plus(1.0, &c.clone().shifted(-b).times(&slope))
            .plus(1.0, &bend)
    }
}
