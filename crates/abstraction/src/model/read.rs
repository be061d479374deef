//! Section 3.1 of the certificate format: from the keys of a file to a model.

use super::document::{self, Item};
use super::dynamics::{Dynamics, Readings};
use super::edge_rule::OffEdges;
use super::mission::Mission;
use super::names::Names;
use super::range::is_within_doubles;
use super::region::Spread;
use super::source::{Sections, Source};
use super::spec::{Spec, Spreads};
use super::{Boundary, Grid, Limit, Model, Overrides, Start, UNBOUNDED, declarations};
use crate::error::Error;
use crate::{limits, text};
use rug::Rational;
use std::sync::Arc;

const KEYS: &[&str] = &[
    "name",
    "horizon",
    "boundary",
    "density",
    "parameters",
    "define",
    "state",
    "action",
    "disturbance",
    "gaussian",
    "objective",
    "spec",
    "require",
];
const STATE_KEYS: &[&str] = &[
    "name", "range", "cells", "edges", "values", "initial", "next",
];
const OBJECTIVE_KEYS: &[&str] = &[
    "cost",
    "kl_weight",
    "discount",
    "average",
    "terminal",
    "subject_to",
];
const SPEC_KEYS: &[&str] = &["reach", "avoid", "formula", "stop"];
const QUANTITIES: &[&str] = &["objective", "cost", "kl", "probability", "risk", "optimum"];
const LIMITED_QUANTITIES: &[&str] = &["cost", "kl", "probability", "risk"];

/// Reads a model from decoded text.
pub fn model(text: &str, overrides: &Overrides) -> Result<Model, Error> {
    if text.len() > limits::TEXT_BYTES {
        return Err(text::too_long(limits::TEXT_BYTES));
    }
    let document = document::parse(text)?;
    let sections = sections(Item::root(text, &document), limits::STATES)?;
    let (root, objective) = (&sections.root, sections.objective.as_ref());
    let name = root.need("name")?.string()?.to_owned();
    let mission = Mission::read(root, objective, sections.spec.as_ref(), overrides.horizon)?;
    let boundary = root
        .get("boundary")
        .map_or(Ok(Boundary::Contained), boundary)?;

    let mut overrides = overrides.clone();
    if let Some(cells) = &mut overrides.cells {
        *cells = declarations::cell_counts(cells, sections.axes.len())?;
    }
    let mut names = Names::new();
    declarations::parameters(root, &overrides.set, &mut names)?;
    let grid = declarations::grid(&sections.axes, overrides.cells.as_deref(), &mut names)?;
    let modes = declarations::modes(&sections.modes, grid.cell_count(), &mut names)?;
    let inputs = declarations::inputs(root, &mut names)?;
    let disturbances = declarations::disturbances(root, &mut names)?;
    let source = Source::read(&sections, &mut names)?;

    let dynamics = Dynamics {
        text,
        source: &source,
        grid: &grid,
        inputs: &inputs,
        modes: &modes,
        disturbances: &disturbances,
        contained: boundary == Boundary::Contained,
    };
    let (starts, costs) = (dynamics.starts()?, dynamics.costs()?);
    let readings = dynamics.readings(&costs)?;
    let terminal = source
        .terminal
        .as_ref()
        .map_or(Ok(Vec::new()), |typed| dynamics.in_each_setting(typed))?;
    let off_edges = off_edges(&readings, &starts);
    let spreads = spreads(boundary, &grid, &off_edges, &starts);
    let spec = |table| {
        Spec::read(
            table,
            &dynamics,
            &names,
            &spreads,
            mission.horizon == UNBOUNDED,
        )
    };
    let spec = sections.spec.as_ref().map(spec).transpose()?;

    let why_no_kl =
        why_no_kl(boundary, &grid, &readings, &starts).or(mission.why_no_kl().map(str::to_owned));
    let weight = objective.and_then(|table| table.get("kl_weight"));
    let point = |start: &Start| match start {
        Start::Point(point) => Some(point.clone()),
        _ => None,
    };
    let mut model = Model {
        name,
        text: text.to_owned(),
        sha256: text::sha256(text),
        kl_weight: weight.map_or(Ok(Rational::new()), |w| kl_weight(w, why_no_kl.as_deref()))?,
        has_objective: objective.is_some(),
        has_spec: spec.is_some(),
        spec: spec.unwrap_or_default(),
        fixed_start: starts.iter().map(point).collect(),
        source: Arc::new(source),
        limits: Vec::new(),
        required: Vec::new(),
        overrides,
        mission,
        boundary,
        grid,
        inputs,
        modes,
        disturbances,
        starts,
        readings,
        off_edges,
        costs,
        terminal,
        why_no_kl,
    };
    if let Some(why) = model.why_no_kl()
        && !model.has_objective()
        && !model.has_probability()
    {
        let message = format!("there is nothing to certify: KL is not defined, because {why}");
        return Err(Error::new(message).with_help("add an `[objective]` or a `[spec]`"));
    }
    (model.required, model.limits) =
        required_and_limits(&sections, &|quantity| model.why_undefined(quantity))?;
    Ok(model)
}

pub fn sections(root: Item<'_>, most_states: usize) -> Result<Sections<'_>, Error> {
    let root = root.table(KEYS)?;
    let states = root.blocks("state", STATE_KEYS)?;
    let (modes, axes): (Vec<_>, Vec<_>) = states
        .into_iter()
        .partition(|state| state.get("values").is_some());
    match (axes.first(), modes.first()) {
        (None, None) => return Err(root.error("the model has no `[[state]]`")),
        (None, Some(mode)) => {
            return Err(mode.error("the model needs a `[[state]]` with a `range` and no `values`"));
        }
        _ => {}
    }
    if let Some(extra) = axes.get(most_states) {
        return Err(extra.error(limits::past("the number of states", most_states)));
    }
    let section = |key, keys| root.get(key).map(|item| item.table(keys)).transpose();
    let (objective, spec) = (
        section("objective", OBJECTIVE_KEYS)?,
        section("spec", SPEC_KEYS)?,
    );
    Ok(Sections {
        root,
        axes,
        modes,
        objective,
        spec,
    })
}

pub fn boundary(item: Item<'_>) -> Result<Boundary, Error> {
    use Boundary::{Absorb, Contained, Reinject, Truncate};
    let (typed, all) = (item.string()?, [Contained, Reinject, Truncate, Absorb]);
    let found = all.into_iter().find(|boundary| boundary.name() == typed);
    found.ok_or_else(|| {
        let error = item.error(format!("unknown boundary `{typed}`"));
        error.suggesting(typed, all.map(Boundary::name))
    })
}

fn why_no_kl(
    boundary: Boundary,
    grid: &Grid,
    readings: &Readings,
    starts: &[Start],
) -> Option<String> {
    if boundary == Boundary::Absorb {
        Some("the boundary is `absorb`".to_owned())
    } else if let Err(why) = &readings.laws {
        let line = why.position().map(|(line, _)| format!(" (line {line})"));
        Some(format!(
            "it needs one law for each state, but {}{}",
            why.message(),
            line.unwrap_or_default()
        ))
    } else if let Some(d) = (0..starts.len()).find(|&d| !readings.step_has_noise(d)) {
        Some(format!(
            "the state `{}` has no noise",
            grid.axes()[d].name()
        ))
    } else if starts.contains(&Start::Random) && starts.iter().any(|start| *start != Start::Random)
    {
        Some("only some states start fixed".to_owned())
    } else {
        None
    }
}

pub fn kl_weight(item: Item<'_>, why_no_kl: Option<&str>) -> Result<Rational, Error> {
    let weight = item.rational()?;
    match why_no_kl {
        Some(why) if !weight.is_zero() => Err(item.error(format!(
            "`kl_weight` must be 0: KL is not defined, because {why}"
        ))),
        _ if !is_within_doubles(&weight) => {
            Err(item.error("`kl_weight` is too large for a double"))
        }
        _ => Ok(weight),
    }
}

/// The edges that each state is off, at every step.
fn off_edges(readings: &Readings, starts: &[Start]) -> Vec<OffEdges> {
    let along = |(axis, start): (usize, &Start)| {
        let start = start.span().map(|(low, high)| (low.clone(), high.clone()));
        match readings.step_has_noise(axis) && (start.is_some() || readings.start_has_noise(axis)) {
            true => OffEdges::All { start },
            false => OffEdges::Upper,
        }
    };
    starts.iter().enumerate().map(along).collect()
}

fn spreads<'a>(
    boundary: Boundary,
    grid: &'a Grid,
    off_edges: &[OffEdges],
    starts: &'a [Start],
) -> Spreads<'a> {
    // What leaks from a partly fixed start lands anywhere, along the fixed axes too.
    let scattered = boundary == Boundary::Reinject && starts.contains(&Start::Random);
    let later = |axis: usize| match off_edges[axis] {
        OffEdges::All { .. } => Spread::Density,
        _ => Spread::Anywhere,
    };
    let first = |axis: usize| {
        let span = starts[axis].span().map(|span| {
            if scattered {
                grid.axes()[axis].range()
            } else {
                span
            }
        });
        span.map_or(later(axis), |(low, high)| Spread::Within(low, high))
    };
    [
        (0..starts.len()).map(later).collect(),
        (0..starts.len()).map(first).collect(),
    ]
}

/// The entries of `[require]`, and those of `subject_to`.
pub fn required_and_limits<'a>(
    sections: &Sections<'_>,
    why_undefined: &dyn Fn(&str) -> Option<&'a str>,
) -> Result<(Vec<Limit>, Vec<Limit>), Error> {
    let objective = sections.objective.as_ref();
    let subject_to = objective.and_then(|table| table.get("subject_to"));
    Ok((
        requirements(sections.root.get("require"), QUANTITIES, why_undefined)?,
        requirements(subject_to, LIMITED_QUANTITIES, why_undefined)?,
    ))
}

fn requirements<'a>(
    item: Option<Item<'_>>,
    quantities: &[&str],
    why_undefined: &dyn Fn(&str) -> Option<&'a str>,
) -> Result<Vec<Limit>, Error> {
    let requirement = |entry: Item<'_>| {
        if let Some(why) = why_undefined(entry.key) {
            return Err(entry.key_error(format!("`{}` is not defined, because {why}", entry.key)));
        }
        let table = entry.table(&["at_least", "at_most"])?;
        if table.entries.is_empty() {
            return Err(entry.error("a requirement needs `at_least`, `at_most` or both"));
        }
        let end = |key| table.get(key).map(Item::decimal).transpose();
        Ok(Limit {
            quantity: entry.key.to_owned(),
            at_least: end("at_least")?,
            at_most: end("at_most")?,
        })
    };
    let table = item.map(|item| item.table(quantities)).transpose()?;
    table
        .into_iter()
        .flat_map(|table| table.entries)
        .map(requirement)
        .collect()
}
