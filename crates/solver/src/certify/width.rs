//! Refining the grid until the bounds are narrow enough.

use super::budget::Estimate;
use super::on_grid;
use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::certify::options::Options;
use crate::io::error::Error;
use crate::io::text::{nearly, number};
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::{Axis, Model};
use entrocert_check::{Method, Quantity};
use rug::{Integer, Rational};

/// The most grids that one run tries.
const ROUNDS: usize = 24;

/// No method's width has been seen to fall faster than this power of the cells' size.
const BEST_ORDER: f64 = 4.0;

/// Refining helps if it takes off at least this share of the width.
const HELPS: f64 = 0.05;

/// A bound on a probability stays near [0, 1] until every axis is fine enough, and then falls at once.
const SATURATED: f64 = 0.6;

/// The narrowest result so far.
struct Best {
    certified: Certified,
    estimate: Estimate,
    counts: Vec<usize>,
    width: f64,
}

impl Best {
    fn reached(&self) -> String {
        format!(
            "{} cells give a width of {}",
            grid(&self.counts),
            nearly(self.width, 3)
        )
    }

    fn is_saturated(&self) -> bool {
        self.certified.report().main == Quantity::Probability && self.width > SATURATED
    }
}

/// Refines one axis at a time: the one that seems to cause most of the width, going by what its last
/// refinement took off. If no axis helps alone they are refined together, and if that fails too it stops.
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
    let order = if options.method == Method::Tight {
        2.0
    } else {
        1.0
    };
    let counts: Vec<usize> = model.grid().axes().iter().map(Axis::cell_count).collect();
    let mut best = result(on_grid(model, policy, options)?, counts);
    // The width that each axis seems to cause, once it has been tried.
    let mut causes: Vec<Option<f64>> = vec![None; best.counts.len()];
    for round in 1.. {
        let reached = best.reached();
        if best.width <= target {
            options.note(&reached);
            break;
        }
        let cannot = format!("cannot reach a width of {}: {reached}", number(target));
        let stop = |why: Error| why.context(format!("{cannot}, and on a fine enough grid"));
        if round == ROUNDS {
            return Err(stop(Error::input(format!(
                "the search is past its limit of {ROUNDS} grids"
            ))));
        }
        // Give up early only if even the best rate, along one axis, would not do.
        best.estimate
            .times((best.width / target).powf(1.0 / BEST_ORDER))
            .admit()
            .map_err(stop)?;

        let cause = |axis: &usize| causes[*axis].unwrap_or(best.width);
        let worst = (0..causes.len())
            .rev()
            .max_by(|a, b| cause(a).total_cmp(&cause(b)));
        let alone = worst.filter(|axis| cause(axis) > HELPS * best.width && !best.is_saturated());
        // The rate on a coarse grid says little about a far finer one.
        let most = if causes.len() == 1 { 8.0 } else { 2.0 };
        let caused = alone.as_ref().map_or(best.width, cause);
        let enough = 1.05 * (caused / (caused - (best.width - target)).max(0.0)).powf(1.0 / order);
        let factor = if alone.is_some_and(|axis| causes[axis].is_some() || causes.len() == 1) {
            enough.clamp(1.25, most)
        } else {
            2.0
        };
        // A whole factor keeps each guard and condition that lies on an edge there.
        let factor = if model.is_system() {
            factor.ceil()
        } else {
            factor
        };
        let factors: Vec<f64> = (0..causes.len())
            .map(|axis| {
                if alone.is_none_or(|own| own == axis) {
                    factor
                } else {
                    1.0
                }
            })
            .collect();
        let counts = finer(model, &best.counts, &factors, policy.is_some())?;
        options.note(&format!("{reached}; trying {}", grid(&counts)));
        let tried = result(
            on_finer_grid(model, policy, &counts, &limited).map_err(stop)?,
            counts,
        );

        let gain = best.width - tried.width;
        let growth = alone.map_or(2.0, |axis| {
            tried.counts[axis] as f64 / best.counts[axis] as f64
        });
        match alone {
            Some(axis) => causes[axis] = Some(gain.max(0.0) / (growth.powf(order) - 1.0)),
            None if gain > HELPS * best.width
                || (best.is_saturated() && !has_width_of_its_own(model)) =>
            {
                causes.fill(None)
            }
            None => {
                let why = if has_width_of_its_own(model) {
                    ", since the bounds must hold for every start and disturbance"
                } else {
                    ""
                };
                return Err(Error::input(format!(
                    "{cannot}, and a finer grid no longer helps{why}"
                )));
            }
        }
        if alone.is_none() || tried.width <= target || gain > HELPS * best.width / 2.0 {
            best = tried;
        }
    }
    Ok(best.certified)
}

fn has_width_of_its_own(model: &Model) -> bool {
    model.has_interval_start() || !model.disturbances().is_empty()
}

fn on_finer_grid(
    model: &Model,
    policy: Option<&Schedule>,
    counts: &[usize],
    options: &Options,
) -> Result<(Certified, Estimate), Error> {
    let mut overrides = model.overrides().clone();
    overrides.cells = Some(counts.to_vec());
    let fine = options.timed("building", || Model::parse(model.text(), &overrides))?;
    let policy = policy.map(|policy| spread(policy, model, &fine));
    on_grid(&fine, policy.as_ref(), options)
}

fn result((certified, estimate): (Certified, Estimate), counts: Vec<usize>) -> Best {
    Best {
        width: main_width(&certified),
        certified,
        estimate,
        counts,
    }
}

fn main_width(certified: &Certified) -> f64 {
    let report = certified.report();
    // The risk has the same width as the probability, and keeps its digits.
    let main = if report.main == Quantity::Probability {
        Quantity::Risk
    } else {
        report.main
    };
    let bounds = report.bounds[&main];
    bounds.upper - bounds.lower
}

fn grid(counts: &[usize]) -> String {
    let counts: Vec<String> = counts.iter().map(usize::to_string).collect();
    counts.join(" x ")
}

/// About `factors` times the cells on each axis. A given policy needs every old edge kept. The
/// regions' faces go on edges where that costs little, as a face inside a cell is first order.
fn finer(
    model: &Model,
    counts: &[usize],
    factors: &[f64],
    keep_edges: bool,
) -> Result<Vec<usize>, Error> {
    let count = |(d, axis): (usize, &Axis)| {
        let wanted = (counts[d] as f64 * factors[d]).ceil() as usize;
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
