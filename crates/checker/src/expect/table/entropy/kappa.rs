//! T6: the patch of kappa on each cell of a lattice, and the tables that bound it.

use super::box_sums::{BoxSums, Mean};
use super::density::{Density, Gaussian};
use super::outer::{Outer, Sum};
use crate::arithmetic::interval::{INF, Interval, greatest, point, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::Patch;
use crate::error::{Result, Rule};
use crate::expect::table::corners::enclosing_corners;
use crate::expect::table::lattice::{Extent, LatticeAxis, Table};
use crate::expect::table::rounding::raised;
use crate::file::knots::Entropy;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use rayon::prelude::*;

/// Joined tables that are at least kappa, and at least minus kappa, within these extents.
pub fn tables(
    model: &Model,
    noise: &Gaussian,
    extents: &[Extent],
    choices: Entropy,
    meter: &Meter,
) -> Result<[Table; 2]> {
    let widths = model
        .grid
        .axes
        .iter()
        .map(|axis| axis.cells() * choices.refine);
    let lattice = BoxSums::new(noise, widths.collect(), extents)?;
    let axes = Vec::from_iter(extents.iter().map(|&extent| LatticeAxis::joined(extent)));
    let empty = Table::filled(axes, &Vec::from_iter(0..extents.len()), -INF)?;
    let mut tables = [empty.clone(), empty];

    let mut enter = |cells: &[usize], kappa: &(dyn Fn(&[usize]) -> Patch + Sync)| {
        let enclose = |&cell: &usize| {
            let nodes = lattice.corner_nodes(cell);
            (enclosing_corners(&lattice.frame, &kappa(&nodes)), nodes)
        };
        for (corners, nodes) in cells.par_iter().map(enclose).collect::<Vec<_>>() {
            for (corner, node) in corners.iter().zip(nodes) {
                for (table, need) in tables.iter_mut().zip([corner.hi, -corner.lo]) {
                    table.numbers[node] = greatest(table.numbers[node], raised(need));
                }
            }
        }
    };

    let z = lattice.mean(|cell, jet| jet.clone_from(&lattice.densities[cell].a));
    let cells = Vec::from_iter(0..lattice.cells());
    match model.boundary {
        Boundary::Truncate => {
            let entropy = lattice.mean(|cell, jet| {
                let density = &lattice.densities[cell];
                jet.set_product(&density.a, &density.log_a);
            });
            enter(&cells, &|nodes| {
                truncated(&entropy.patch(nodes), &z.patch(nodes))
            });
        }
        Boundary::Reinject => {
            let lost = |nodes: &[usize]| z.patch(nodes).map(|z| (Jet::ONE - z).clip(0.0, 1.0));
            let level =
                |&cell: &usize| level(lost(&lattice.corner_nodes(cell)).value(), choices.levels);
            let mut by_level = vec![Vec::new(); choices.levels];
            for (cell, level) in cells
                .par_iter()
                .map(level)
                .collect::<Vec<_>>()
                .into_iter()
                .enumerate()
            {
                by_level[level].push(cell);
            }
            for (level, cells) in by_level
                .iter()
                .enumerate()
                .filter(|(_, cells)| !cells.is_empty())
            {
                meter.in_time()?;
                let root = (level as f64 + 0.5) / choices.levels as f64;
                let expansion = Expansion::new(&lattice, point(root * root * root));
                enter(cells, &|nodes| expansion.kappa(nodes, &lost(nodes)));
            }
        }
        Boundary::Absorb | Boundary::Contained => {
            return Err(Rule::Shape.broken("`entropy` needs the boundary `reinject` or `truncate`"));
        }
    }
    Ok(tables)
}

/// `mean xlogx(a) / Z - log Z`.
fn truncated(entropy: &Patch, z: &Patch) -> Patch {
    entropy
        .times(&z.map(Jet::recip))
        .plus(-Interval::ONE, &z.map(Jet::log))
}

/// `floor(levels * cbrt(c))`, by cubes, which are the same on any machine. Any level is sound.
fn level(lost: Interval, levels: usize) -> usize {
    let cube = |k: usize| (k * k * k) as f64;
    let scaled = lost.lo.midpoint(lost.hi) * cube(levels);
    (1..levels).take_while(|&k| cube(k) <= scaled).count()
}

/// `mean xlogx(a + c)` as a function of c, about one level b > 0.
struct Expansion<'a> {
    b: Interval,
    /// The means of `xlogx(a + b)`, of `log(a + b)` and of `b / (a + b)`.
    entropy: Mean<'a>,
    log: Mean<'a>,
    share: Mean<'a>,
}

impl<'a> Expansion<'a> {
    fn new(lattice: &'a BoxSums, b: Interval) -> Self {
        let sum = |density: &Density| Sum::new(&density.a, b);
        let cells: Vec<_> = lattice.densities.par_iter().map(sum).collect();
        let mean = |h: &(dyn Fn(&Sum) -> Outer + Sync)| {
            lattice.mean(|cell, jet| h(&cells[cell]).compose(&lattice.densities[cell].a, jet))
        };
        Self {
            b,
            entropy: mean(&Sum::xlogx),
            log: mean(&Sum::log),
            share: mean(&|sum| sum.recip_times(b)),
        }
    }

    /// Taylor's formula in c. The second derivative at t is `theta(t) / t`, for `theta(t) = mean (t / (a + t))`, which
    /// lies between `theta(b)` and `theta(b) t / b`. `for_reciprocal` is the remainder if theta were 1.
    fn kappa(&self, nodes: &[usize], c: &Patch) -> Patch {
        let b = self.b;
        let slope = self.log.patch(nodes).shift(Interval::ONE);
        let growth = (c.value() / b).hull(Interval::ONE);
        let theta = (self.share.patch(nodes).value() * growth).meet(span(0.0, 1.0));
        let for_reciprocal = c
            .map(Jet::xlogx)
            .plus(-b.log(), c)
            .plus(-Interval::ONE, c)
            .shift(b);
        (self.entropy.patch(nodes))
            .plus(Interval::ONE, &c.shift(-b).times(&slope))
            .plus(theta, &for_reciprocal)
    }
}
