//! The rules, in order, for a continuous model.

use crate::error::{Locate, Result};
use crate::expect::contract::{Demand, Expectation};
use crate::expect::sums_batch::Sums;
use crate::expect::table::TableRoute;
use crate::file::certificate::Certificate;
use crate::file::knots::Route;
use crate::file::{limits, text};
use crate::meter::Meter;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::model::place::Place;
use crate::options::CheckOptions;
use crate::report::Report;
use crate::rules::claims::{r10_claim, r10_complement, r11_optimum};
use crate::rules::end::{Terminal, r13_end};
use crate::rules::epsilon::r6_epsilon;
use crate::rules::goal::Goal;
use crate::rules::hash::r1_text;
use crate::rules::induction::obligations;
use crate::rules::obligation::{Obligation, Share};
use crate::rules::policy::Policy;
use crate::rules::problem::Problem;
use crate::rules::requirements::r12_requirements;
use crate::rules::row_step::RowSteps;
use crate::rules::shape::{Shaped, r4_shape};
use crate::rules::spec::Spec;
use crate::summary;
use crate::system::step::Step;
use rayon::iter::{IntoParallelIterator, ParallelIterator};
use std::cmp::Reverse;
use std::collections::BTreeSet;

pub fn check(
    cert: &Certificate,
    options: &CheckOptions,
    share: Share,
    meter: &Meter,
) -> Result<Report> {
    let source = cert.model.text.as_deref().unwrap_or_default().as_bytes();
    r1_text(cert, source, options)?;
    // R2, and R3 under `contained`.
    let model = Model::read(&text::decode(source)?, &cert.overrides, meter)?;
    let problem = outline(&model);
    let findings = r12_requirements(cert, &problem.question)?;
    let Shaped { policy, goals } = r4_shape(cert, &problem, meter)?;
    r5_policy(&model, &problem, &policy)?;
    within_limits(cert, &problem)?;
    if let Some(epsilon) = &cert.epsilon {
        r6_epsilon(&model, epsilon, meter)?;
    }
    r13_ends(&model, &problem, &goals, meter)?;

    // R8, R9, R14 and R15, and then R10.
    let obligations = obligations(&goals, &policy)?;
    let mut witness_gap = None;
    for route in [Route::Rows, Route::Sums, Route::Table] {
        let goals: Vec<_> = goals.iter().filter(|goal| goal.route() == route).collect();
        let steps: Vec<_> = obligations
            .iter()
            .filter(|step| step.goal.route() == route && share.has(step))
            .collect();
        if goals.is_empty() {
            continue;
        }
        meter.begin("the steps", steps.len() * problem.sites());
        match (route, cert.panels, &cert.table) {
            (Route::Rows, ..) => witness_gap = by_rows(cert, &model, &goals, &steps, meter)?,
            (Route::Sums, Some(panels), _) => {
                by_envelopes(&Sums::new(&model, panels, meter)?, &goals, steps)?
            }
            (Route::Table, panels, Some(choices)) => {
                let route = TableRoute::new(&model, choices, panels, meter)?;
                by_envelopes(&route, &goals, steps)?
            }
            _ => unreachable!("by R4, each route has its key"),
        }
    }
    r10_complement(cert)?;
    r11_optimum(cert, &problem)?;

    let mut report = summary::continuous(cert, &model, &problem, findings, meter);
    report.witness_gap = witness_gap;
    Ok(report)
}

fn outline(model: &Model) -> Problem {
    let grid = &model.grid;
    Problem {
        question: model.question.clone(),
        spec: match model.formula() {
            Some(automaton) => Spec::of_formula(automaton, |moment| model.letters(moment)),
            None => Spec::of_regions(model.question.has_reach, |moment| model.memberships(moment)),
        },
        axes: grid.axes.iter().map(|axis| axis.cells()).collect(),
        cells: grid.cells,
        settings: model.settings,
        actions: model.actions,
        disturbances: model.disturbances.len(),
        absorbs: model.boundary == Boundary::Absorb,
        minimize: false,
        fixed_start: model.start.fixed.is_some(),
        start_site: model.start_cell,
        may_start_in: (0..model.settings * grid.cells)
            .map(|site| model.may_start_in(site))
            .collect(),
    }
}

fn r5_policy(model: &Model, problem: &Problem, policy: &Policy) -> Result<()> {
    for position in 0..problem.sites() * problem.spec.policy_memories() {
        let cell = position % problem.cells;
        policy
            .r5_actions_exist(position, problem.actions)
            .at(|rejection| rejection.cell = Some(model.grid.describe(cell)))?;
    }
    Ok(())
}

fn within_limits(cert: &Certificate, problem: &Problem) -> Result<()> {
    let Some(panels) = cert.panels else {
        return Ok(());
    };
    let in_a_cell = panels
        .start
        .max(panels.step)
        .saturating_pow(problem.axes.len() as u32);
    limits::PANELS.check(in_a_cell.saturating_mul(problem.cells))?;
    limits::CORNERS.check(problem.corners() * problem.cells)
}

/// R13, at every site.
fn r13_ends(model: &Model, problem: &Problem, goals: &[Goal], meter: &Meter) -> Result<()> {
    for_each(problem.sites(), |site| {
        meter.in_time()?;
        let (setting, cell) = (site / problem.cells, site % problem.cells);
        let terminal = model.terminal(setting, cell).map(|patch| {
            let frame = model.grid.frame(Some(cell));
            let remainder = frame.remainder(&patch);
            Terminal {
                corners: patch
                    .corners()
                    .iter()
                    .map(|&corner| corner + remainder)
                    .collect(),
                range: frame.range(&patch),
            }
        });
        let held = goals
            .iter()
            .try_for_each(|goal| r13_end(goal, site, terminal.as_ref()));
        held.at(|rejection| rejection.cell = Some(model.grid.describe(cell)))
    })
}

/// R9 for each step, and then R10 for each proof.
fn by_envelopes(
    route: &impl Expectation,
    goals: &[&Goal],
    mut steps: Vec<&Obligation>,
) -> Result<()> {
    // The proofs of one step ask for the same actions, so a route does well to meet them together.
    steps.sort_by_key(|obligation| Reverse(obligation.step));
    let demands: Vec<&dyn Demand> = steps.into_iter().map(|step| step as _).collect();
    route.meet_demands(&demands)?;
    for goal in goals {
        r10_claim(goal, |start| route.bound_start(start))?;
    }
    Ok(())
}

/// R8 for each step, and then R10 for each proof. Returns the largest gap of a witness.
fn by_rows(
    cert: &Certificate,
    model: &Model,
    goals: &[&Goal],
    steps: &[&Obligation],
    meter: &Meter,
) -> Result<Option<f64>> {
    let rows = RowSteps::new(cert, steps, &model.grid.shares, meter)?;
    for_each(model.grid.cells, |cell| {
        let actions: BTreeSet<usize> = rows.actions(cell).flatten().collect();
        for action in actions {
            let step = Step::new(model, Place::Cell { cell, action }, 1, meter)?;
            let cost = step.frame.range(&step.cost());
            step.locate(rows.r8_row(cell, action, &step.row(), cost))?;
        }
        meter.advance(steps.len());
        Ok(())
    })?;
    let start = Step::new(model, Place::Start, 1, meter)?;
    let row = start.row();
    for goal in goals {
        r10_claim(goal, |function| {
            start.locate(rows.start_bound(goal, function, &row))
        })?;
    }
    Ok(rows.witness_gap())
}

/// Checks every number below `count`, on all threads. The fault that is reported is that of the least.
fn for_each(count: usize, check: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
    let fault = (0..count)
        .into_par_iter()
        .find_map_first(|number| check(number).err());
    fault.map_or(Ok(()), Err)
}
