//! R4 for one proof, and the part of R7 that needs no row.

use crate::error::{Locate, Result, Rule};
use crate::file::certificate::{Certificate, Method, Proof, Witness};
use crate::file::horizon::Horizon;
use crate::file::knots::{Knot, Knots, Route};
use crate::file::limits;
use crate::meter::Meter;
use crate::rules::envelope::Slots;
use crate::rules::goal::{Aim, Evidence, Goal};
use crate::rules::problem::Problem;
use crate::rules::regions;
use crate::rules::shape::{LARGEST, length, lengths, listed_steps, present};

/// A proof is of its method's kind.
pub fn r4_proof<'a>(
    cert: &'a Certificate,
    problem: &'a Problem,
    aim: Aim,
    proof: &'a Proof,
    meter: &Meter,
) -> Result<Goal<'a>> {
    let by_rows = format!("a proof of {} by rows", aim.quantity);
    match proof {
        Proof::Envelopes(lists) => {
            present(&by_rows, false, cert.method != Method::Tight)?;
            r4_envelopes(cert, problem, aim, lists)
        }
        Proof::Rows {
            values,
            witnesses,
            start,
        } => {
            present(&by_rows, true, cert.method != Method::Tight)?;
            let evidence = Evidence::Rows {
                values,
                witnesses,
                start,
            };
            let goal = r4_every_step(cert, problem, aim, evidence, values)?;
            goal.locate(r4_witnesses(problem, witnesses, start))?;
            Ok(goal)
        }
        Proof::Knots(knots) => {
            present(
                &by_rows,
                false,
                matches!(cert.method, Method::Local | Method::Global),
            )?;
            r4_knots(cert, problem, aim, knots, meter)
        }
    }
}

pub fn r4_envelopes<'a>(
    cert: &'a Certificate,
    problem: &'a Problem,
    aim: Aim,
    lists: &'a [Vec<f64>],
) -> Result<Goal<'a>> {
    r4_every_step(cert, problem, aim, Evidence::Envelopes(lists), lists)
}

/// A proof with a list for each step. It must hold on every cell.
fn r4_every_step<'a>(
    cert: &'a Certificate,
    problem: &'a Problem,
    aim: Aim,
    evidence: Evidence<'a>,
    lists: &[Vec<f64>],
) -> Result<Goal<'a>> {
    let is_live = vec![true; problem.cells];
    let goal = Goal {
        cert,
        problem,
        aim,
        evidence,
        is_live,
    };
    goal.locate(r4_lists(&goal, lists))?;
    Ok(goal)
}

fn r4_lists(goal: &Goal, lists: &[Vec<f64>]) -> Result<()> {
    let Goal { problem, aim, .. } = goal;
    let is_plain = !problem.question.has_terminal && problem.settings == 1 && aim.memories == 1;
    Rule::Shape.require(
        is_plain,
        "with `terminal`, modes or a formula, a proof is by knots",
    )?;
    lengths(
        "the proof",
        lists,
        listed_steps(problem)?,
        problem.cells * goal.corners(),
    )?;
    let are_finite = lists.iter().flatten().all(|x| x.is_finite());
    Rule::Shape.require(are_finite, "a value is not finite")
}

fn r4_witnesses(problem: &Problem, witnesses: &[Vec<Witness>], start: &Witness) -> Result<()> {
    lengths(
        "`witnesses`",
        witnesses,
        listed_steps(problem)?,
        problem.cells,
    )?;
    for (step, list) in witnesses.iter().enumerate() {
        for (cell, witness) in list.iter().enumerate() {
            r7_columns(witness, problem.columns(), 0).at(|rejection| {
                rejection.step = Some(step);
                rejection.cell = Some((cell, String::new()));
            })?;
        }
    }
    r7_columns(start, problem.columns(), 0)
}

/// R7: each branch and pivot names a column. `depth` branches lie above this witness.
fn r7_columns(witness: &Witness, columns: usize, depth: usize) -> Result<()> {
    limits::NESTING.check(depth)?;
    let exists = |column: u32| {
        let reason = format_args!("the row has no column {column}");
        Rule::Witness.require((column as usize) < columns, reason)
    };
    match witness {
        Witness::Multiplier(_) => Ok(()),
        Witness::Extreme(_, pivot) => exists(*pivot),
        Witness::Branch(branch) => {
            exists(branch.column)?;
            r7_columns(&branch.below, columns, depth + 1)?;
            r7_columns(&branch.above, columns, depth + 1)
        }
    }
}

/// A proof by knots. It must hold on the cells that are not decided.
pub fn r4_knots<'a>(
    cert: &'a Certificate,
    problem: &'a Problem,
    aim: Aim,
    knots: &'a Knots,
    meter: &Meter,
) -> Result<Goal<'a>> {
    let slots = r4_slots(problem, aim, knots).at(|rejection| rejection.bound = Some(aim.serves))?;
    let evidence = Evidence::Knots(knots, slots);
    let mut goal = Goal {
        cert,
        problem,
        aim,
        evidence,
        is_live: Vec::new(),
    };
    goal.is_live = regions::live_positions(&goal, meter)?;
    Ok(goal)
}

fn r4_slots(problem: &Problem, aim: Aim, knots: &Knots) -> Result<Slots> {
    present(
        "the route `rows`",
        knots.route == Route::Rows,
        problem.is_explicit(),
    )?;
    length("`joined`", knots.joined.len(), problem.axes.len())?;
    let is_average = problem.question.average && !aim.quantity.is_chance();
    present("`gain`", knots.gain.is_some(), is_average)?;
    r4_sizes(knots.gain.into_iter())?;
    r4_steps(&knots.envelopes, problem.question.horizon)?;

    let layers = problem.settings * aim.memories;
    limits::CORNERS.check(layers * problem.cells * problem.corners())?;
    // Each state of an explicit model is a grid of its own, with no axes.
    let grids = if problem.is_explicit() {
        problem.cells
    } else {
        layers
    };
    let slots = Slots::new(grids, &problem.axes, &knots.joined);
    for knot in &knots.envelopes {
        r4_knot(knot, &slots).at(|rejection| rejection.step = Some(knot.step))?;
    }
    Ok(slots)
}

fn r4_steps(knots: &[Knot], horizon: Horizon) -> Result<()> {
    let last = match horizon {
        Horizon::Steps(horizon) => horizon,
        Horizon::Unbounded => 0,
    };
    let step = |knot: &Knot| knot.step;
    let rise = knots.first().map(step) == Some(0)
        && knots.is_sorted_by(|a, b| a.step < b.step)
        && knots.last().map(step) == Some(last);
    Rule::Shape.require(
        rise,
        format_args!("the knots' steps must rise from 0 to {last}"),
    )
}

fn r4_knot(knot: &Knot, slots: &Slots) -> Result<()> {
    if knot.values.len() != 1 {
        length("the knot", knot.values.len(), slots.count)?;
    }
    r4_sizes(knot.values.iter().chain([knot.base]))
}

/// Sums and differences of such numbers are finite too.
fn r4_sizes(mut numbers: impl Iterator<Item = f64>) -> Result<()> {
    Rule::Shape.require(
        numbers.all(|x| x.abs() <= LARGEST),
        "a value is not within 1e300 of 0",
    )
}
