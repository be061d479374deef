//! Which route a model takes. Where both cost little and either may win, both are tried.

use super::recursion::Recursion;
use super::trace::{Policy, Trace};
use super::{Proved, claimed, solution};
use crate::io::error::Error;
use crate::method::aim::Aim;
use crate::method::sums::{self, SumsRoute};
use crate::method::table::{self, Choices, TableRoute};
use crate::method::task::{Optimum, Solution, Task};
use entrocert_abstraction::internal::{Abstraction, Model};
use entrocert_check::{Panels, Quantity, Route};

/// The nominal seconds up to which the route `sums` is tried, and up to which its constants are.
const CHEAP_SECONDS: f64 = 0.25;
const CONSTANT_SECONDS: f64 = 5.0;

/// Below this a risk has too few digits by `sums`, whose slack is not relative.
const SMALL_RISK: f64 = 1e-3;

/// Bounds this narrow, for a quantity of size 1, are not worth a second proof.
const NARROW: f64 = 1e-3;

/// The routes that a model is to try.
struct Plan {
    takes_sums: bool,
    /// The choices for `table`, if it can be taken.
    table: Option<Choices>,
}

impl Plan {
    fn new(model: &Model, task: &Task, wanted: Option<Route>) -> Result<Self, Error> {
        let no_sums = sums::why_unavailable(model).filter(|_| wanted != Some(Route::Table));
        let no_table = table::why_unavailable(model);
        let has_sums = no_sums.is_none() && wanted != Some(Route::Table);
        let has_table = no_table.is_none() && wanted != Some(Route::Sums);
        if !has_sums && !has_table {
            let why = no_table.or(no_sums).unwrap_or_default();
            return Err(Error::input(format!(
                "this model needs the route `table`, but {why}"
            )));
        }
        Ok(Self {
            takes_sums: has_sums
                && (!has_table || sums::seconds(model, with_kl(task)) <= CHEAP_SECONDS),
            table: has_table.then(|| Choices::new(model, with_kl(task))),
        })
    }
}

fn with_kl(task: &Task) -> bool {
    task.quantities.contains(&Quantity::Kl)
}

/// Finds a policy, unless the task gives one, and proves both bounds of each quantity for it. `main`
/// takes the claim of the first quantity. `wanted` is a route to take whatever it costs.
pub(crate) fn solve(
    model: &Model,
    task: &Task,
    main: Quantity,
    with_optimum: bool,
    wanted: Option<Route>,
) -> Result<Solution, Error> {
    let plan = Plan::new(model, task, wanted)?;
    let may_need_laws =
        plan.takes_sums || with_kl(task) || (wanted.is_none() && constants_are_cheap(model));
    let laws = may_need_laws.then(|| Abstraction::new(model)).transpose()?;
    let split = vec![false; model.grid().axes().len()];

    let by_sums = laws
        .as_ref()
        .filter(|_| plan.takes_sums)
        .map(|laws| SumsRoute::new(laws, task.slack));
    let by_sums = by_sums
        .as_ref()
        .map(|route| Recursion::new(model, route, split.clone(), task.clock, task.slack));
    let first = by_sums.as_ref().map(|recursion| recursion.prove(task));
    let is_enough = |choices: &Choices| matches!(&first, Some(Ok(proved)) if choices.has_wide_noise && !has_small_risk(proved));
    let choices = plan.table.as_ref().filter(|choices| !is_enough(choices));
    let by_table = choices.map(|choices| {
        TableRoute::new(
            model,
            laws.as_ref().filter(|_| with_kl(task)),
            choices,
            task.slack,
        )
    });
    let by_table = by_table.as_ref().zip(choices).map(|(route, choices)| {
        let route = route.as_ref().map_err(Error::clone)?;
        Ok::<_, Error>(Recursion::new(
            model,
            route,
            choices.joined.clone(),
            task.clock,
            task.slack,
        ))
    });
    let second = by_table
        .as_ref()
        .map(|recursion| recursion.as_ref().map_err(Error::clone)?.prove(task));
    task.clock.in_time()?;

    let (mut proved, took_sums) = match (first, second) {
        (Some(Ok(sums)), Some(Ok(table))) if is_better(&table, &sums) => (table, false),
        (Some(Err(_)), Some(Ok(table))) => (table, false),
        (Some(sums), _) => (sums?, true),
        (None, table) => (table.expect("a model has a route")?, false),
    };
    match (&by_sums, &by_table) {
        _ if !with_optimum => {}
        (Some(recursion), _) if took_sums => recursion.add_optimum(&mut proved)?,
        (_, Some(Ok(recursion))) => recursion.add_optimum(&mut proved)?,
        _ => unreachable!("the route that was taken is there"),
    }
    let has_wide_noise = plan
        .table
        .as_ref()
        .is_some_and(|choices| choices.has_wide_noise);
    if let Some(laws) = laws.as_ref().filter(|_| {
        !has_wide_noise && wanted != Some(Route::Table) && (took_sums || constants_are_cheap(model))
    }) {
        keep_better_constants(laws, task, &mut proved)?;
    }
    let panels = || {
        if laws.is_some() {
            sums::panels(model)
        } else {
            Panels { start: 1, step: 1 }
        }
    };
    Ok(solution::assemble(
        model,
        main,
        proved,
        panels(),
        plan.table.map(|choices| choices.table),
    ))
}

/// Whether the other route's result is to replace that of `sums`.
fn is_better(table: &Proved, sums: &Proved) -> bool {
    if table.meets_limits != sums.meets_limits {
        return table.meets_limits;
    }
    // Where the widths are much alike, the digits of a small risk decide.
    let allowance = if has_small_risk(sums) { 1.05 } else { 1.0 };
    table.width() <= allowance * sums.width() && table.width() != sums.width()
}

fn has_small_risk(proved: &Proved) -> bool {
    let upper_probability = |trace: &&Trace| trace.aim.success > 0.0;
    proved
        .solved
        .traces
        .iter()
        .find(upper_probability)
        .is_some_and(|trace| trace.claim > 1.0 - SMALL_RISK)
}

fn constants_are_cheap(model: &Model) -> bool {
    let columns = (model.grid().cell_count() as f64).powi(2) * model.horizon() as f64;
    sums::why_unavailable(model).is_none()
        && !model.is_system()
        && 2e-8 * columns <= CONSTANT_SECONDS
}

/// Proves wide bounds again with one constant on each cell, as `local` does, and keeps the better claim.
///
/// A cell takes the envelope that is better on average, though one of its corners may be worse than the
/// constant. With quiet noise, later steps can see that corner alone. Bounds with KL are left out, as
/// `local` adds a term to them that is far wider.
fn keep_better_constants(
    laws: &Abstraction,
    task: &Task,
    proved: &mut Proved,
) -> Result<(), Error> {
    let model = laws.model();
    if model.ensure_plain("").is_err() {
        return Ok(());
    }
    let (route, split) = (
        SumsRoute::new(laws, task.slack).with_constants_only(),
        vec![false; model.grid().axes().len()],
    );
    let recursion = Recursion::new(model, &route, split, task.clock, task.slack);
    for pair in proved.solved.traces.chunks_mut(2) {
        let (claim, width) = (claimed(&pair[0]), claimed(&pair[0]) + claimed(&pair[1]));
        if pair[0].aim.kl != 0.0 || width <= NARROW * (1.0 + claim.abs()) {
            continue;
        }
        let others = recursion.run(
            &[pair[0].aim, pair[1].aim],
            Policy::Given(&proved.solved.policy),
            "solving with constants",
        );
        task.clock.in_time()?;
        for (trace, other) in pair
            .iter_mut()
            .zip(others.into_iter().flat_map(|solved| solved.traces))
        {
            if claimed(&other) < claimed(trace) {
                *trace = other;
            }
        }
    }
    Ok(())
}

/// For the methods by rows: the end of the optimum that holds for every action, and its panels.
pub(crate) fn optimum_by_sums(laws: &Abstraction, task: &Task) -> Result<(Optimum, Panels), Error> {
    let (model, route) = (laws.model(), SumsRoute::new(laws, task.slack));
    let recursion = Recursion::new(
        model,
        &route,
        vec![false; model.grid().axes().len()],
        task.clock,
        task.slack,
    );
    let trace = recursion.every_action(Aim::pair(model, task.quantities[0])[1], 0.0)?;
    let optimum = solution::optimum_by_steps(model, &trace);
    let optimum = optimum
        .ok_or_else(|| Error::input("with so many steps, only `tight` can bound the optimum"))?;
    Ok((optimum, sums::panels(model)))
}

/// Roughly the bytes that solving takes, and the least that the certificate can have.
pub(crate) fn memory(
    model: &Model,
    task: &Task,
    with_optimum: bool,
    wanted: Option<Route>,
) -> Result<(f64, f64), Error> {
    /// About the knots that a loop needs to settle.
    const SETTLING: usize = 16;
    let plan = Plan::new(model, task, wanted)?;
    let axes = model
        .grid()
        .axes()
        .iter()
        .map(|axis| axis.cell_count() as f64);
    let slots: f64 = axes
        .map(|cells| {
            if plan.takes_sums {
                2.0 * cells
            } else {
                cells + 1.0
            }
        })
        .product();
    let proofs = 2.0 * task.quantities.len() as f64 + f64::from(u8::from(with_optimum));
    let numbers = proofs * slots * model.layer_count() as f64;
    let knots = if model.is_unbounded() {
        2
    } else {
        model.horizon().min(SETTLING)
    };
    let corners = (model.grid().cell_count() as f64) * f64::from(1 << model.grid().axes().len());
    let working = if plan.takes_sums {
        sums::memory(model, task)
    } else {
        8.0 * proofs * (corners + 20.0 * slots)
    };
    Ok((working + 40.0 * numbers, 5.4 * numbers * knots as f64))
}
