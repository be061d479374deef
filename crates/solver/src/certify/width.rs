//! Refining the grid until the main bound is narrow enough.

use super::on_grid;
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::text::{nearly, number};
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Axis, Model};
use entrocert_check::Method;
use rug::{Integer, Rational};

/// The most grids that one run tries.
const ROUNDS: usize = 12;

/// No method's width has been seen to fall faster than this power of the cells' size.
const BEST_ORDER: f64 = 4.0;

pub(super) fn refine(
    model: &Model,
    policy: Option<&Schedule>,
    target: f64,
    options: &Options,
) -> Result<Certified, Error> {
    if !(target > 0.0 && target.is_finite()) {
        return Err(Error::input("`--width` must be a positive number"));
    }
    if options.time_limit.is_nan() || options.time_limit < 0.0 {
        return Err(Error::input("`--time-limit` must be 0 or more"));
    }
    let limited = options.within(options.time_limit);
    let dimensions = model.grid().axes().len() as i32;
    let mut counts: Vec<usize> = model.grid().axes().iter().map(Axis::cell_count).collect();
    let mut order = if options.method == Method::Tight {
        2.0
    } else {
        1.0
    };
    let (mut certified, mut estimate) = on_grid(model, policy, options)?;
    for round in 1.. {
        let width = main_width(&certified);
        let reached = format!(
            "{} cells give a width of {}",
            grid(&counts),
            nearly(width, 3)
        );
        if width <= target {
            options.note(&reached);
            break;
        }
        let stop = |why: Error| {
            why.context(format!(
                "cannot reach a width of {}: {reached}, and on a fine enough grid",
                number(target)
            ))
        };
        if round == ROUNDS {
            return Err(stop(Error::input(format!(
                "the search is past its limit of {ROUNDS} grids"
            ))));
        }
        // A bound on a probability stays near [0, 1] until the grid is fine enough, and then
        // falls at once, so give up early only if even the best rate would not do.
        let least = (width / target).powf(1.0 / BEST_ORDER);
        estimate
            .times(least.powi(dimensions))
            .admit()
            .map_err(stop)?;

        // The rate on a coarse grid says little about a far finer one.
        let most = if dimensions == 1 { 8.0 } else { 2.0 };
        let factor = (1.05 * (width / target).powf(1.0 / order)).clamp(1.15, most);
        let next = finer(model, &counts, factor, policy.is_some())?;
        options.note(&format!("{reached}; trying {}", grid(&next)));
        let mut overrides = model.overrides().clone();
        overrides.cells = Some(next.clone());
        let fine = options.timed("building", || Model::parse(model.text(), &overrides));
        let fine = fine.map_err(|error| stop(error.into()))?;
        let policy = policy.map(|policy| spread(policy, model, &fine));
        (certified, estimate) = on_grid(&fine, policy.as_ref(), &limited).map_err(stop)?;

        let growth = next
            .iter()
            .zip(&counts)
            .map(|(&a, &b)| (a as f64 / b as f64).ln());
        let rate =
            (width / main_width(&certified)).ln() / growth.sum::<f64>() * f64::from(dimensions);
        order = if rate > 0.5 {
            rate.min(BEST_ORDER)
        } else {
            0.5
        };
        counts = next;
    }
    Ok(certified)
}

fn main_width(certified: &Certified) -> f64 {
    let report = certified.report();
    let bounds = report.bounds[&report.main];
    bounds.upper - bounds.lower
}

fn grid(counts: &[usize]) -> String {
    let counts: Vec<String> = counts.iter().map(usize::to_string).collect();
    counts.join(" x ")
}

/// About `factor` times the cells on each axis. A given policy needs every old edge kept. The
/// regions' faces go on edges where that costs little, as a face inside a cell is first order.
fn finer(
    model: &Model,
    counts: &[usize],
    factor: f64,
    keep_edges: bool,
) -> Result<Vec<usize>, Error> {
    let count = |(d, axis): (usize, &Axis)| {
        let wanted = (counts[d] as f64 * factor).ceil() as usize;
        let cheap = |unit: Integer| unit.to_usize().filter(|&unit| unit <= wanted);
        let zones = model.reach().iter().chain(model.avoid());
        let faces = zones
            .filter_map(|zone| zone.spans()[d].as_ref())
            .flat_map(|(a, b)| [a, b]);
        let edges = if keep_edges { axis.edges() } else { &[] };
        let unit = cheap(fewest_cells(axis, edges.iter().chain(faces))).or_else(|| {
            fewest_cells(axis, edges.iter())
                .to_usize()
                .filter(|&unit| unit <= 100 * wanted)
        });
        unit.map(|unit| wanted.next_multiple_of(unit))
            .ok_or_else(|| {
                let name = axis.name();
                Error::input(format!(
                    "`--width` finds no even grid with the policy's edges on `{name}`"
                ))
            })
    };
    model.grid().axes().iter().enumerate().map(count).collect()
}

/// The fewest even cells that have an edge at each of these points that is in range.
pub(super) fn fewest_cells<'a>(axis: &Axis, points: impl Iterator<Item = &'a Rational>) -> Integer {
    let (low, high) = axis.range();
    let inside = points.filter(|&point| low < point && point < high);
    let shares = inside.map(|point| (point.clone() - low) / (high.clone() - low));
    shares.fold(Integer::from(1), |cells, share| cells.lcm(share.denom()))
}

/// The same controller on a grid that has all the old edges.
fn spread(policy: &Schedule, coarse: &Model, fine: &Model) -> Schedule<'static> {
    let (coarse, fine) = (Space::continuous(coarse), Space::continuous(fine));
    let middle = |cell, axis| fine.span(cell, axis).iter().sum::<f64>() / 2.0;
    let parent = |cell| coarse.locate((0..fine.axes.len()).map(|axis| middle(cell, axis)));
    let parents: Vec<usize> = (0..fine.cells).map(parent).collect();
    let on_layer = |layer: &[u32]| parents.iter().map(|&cell| layer[cell]).collect::<Vec<_>>();
    let spell = |(steps, table): (std::ops::Range<usize>, &[u32])| {
        (
            table.chunks(coarse.cells).flat_map(on_layer).collect(),
            steps.len(),
        )
    };
    let (tables, durations): (Vec<Vec<u32>>, Vec<usize>) = policy.spells().map(spell).unzip();
    Schedule::new(tables, durations)
}
