//! Section 3.1 of the certificate format: from the keys of a file to a model.

use super::document::{self, Item, Table};
use super::dynamics::{Dynamics, Readings};
use super::mission::Mission;
use super::names::Names;
use super::range::is_within_doubles;
use super::region::Spread;
use super::source::Source;
use super::{Axis, Boundary, Grid, Model, Overrides, Zone, declarations};
use crate::{Error, limits, text};
use rug::Rational;

const KEYS: [&str; 12] = [
    "name",
    "horizon",
    "boundary",
    "density",
    "parameters",
    "define",
    "state",
    "action",
    "gaussian",
    "objective",
    "spec",
    "require",
];
const STATE_KEYS: [&str; 6] = ["name", "range", "cells", "edges", "initial", "next"];
const QUANTITIES: [&str; 6] = ["objective", "cost", "kl", "probability", "risk", "optimum"];
const OBJECTIVE_KEYS: [&str; 5] = ["cost", "kl_weight", "discount", "average", "terminal"];

/// Reads a model from decoded text.
pub fn model(text: &str, overrides: &Overrides) -> Result<Model, Error> {
    if text.len() > limits::TEXT_BYTES {
        return Err(text::too_long(limits::TEXT_BYTES));
    }
    let document = document::parse(text)?;
    let root = Item::root(text, &document).table(&KEYS)?;
    let section = |key, keys: &[&str]| root.get(key).map(|item| item.table(keys)).transpose();
    let states = states(&root)?;
    let objective = section("objective", &OBJECTIVE_KEYS)?;
    let spec = section("spec", &["reach", "avoid", "stop"])?;
    let require = section("require", &QUANTITIES)?;
    let name = root.need("name")?.string()?.to_owned();
    let mission = Mission::read(&root, objective.as_ref(), spec.as_ref(), overrides.horizon)?;
    let boundary = root
        .get("boundary")
        .map_or(Ok(Boundary::Contained), boundary)?;

    let mut overrides = overrides.clone();
    if let Some(cells) = &mut overrides.cells {
        *cells = declarations::cell_counts(cells, states.len())?;
    }
    let mut names = Names::new();
    declarations::parameters(&root, &overrides.set, &mut names)?;
    let grid = declarations::grid(&states, overrides.cells.as_deref(), &mut names)?;
    let inputs = declarations::inputs(&root, &mut names)?;
    let source = Source::read(&root, &states, objective.as_ref(), &mut names)?;

    let dynamics = Dynamics {
        text,
        source: &source,
        grid: &grid,
        inputs: &inputs,
        contained: boundary == Boundary::Contained,
    };
    let fixed = dynamics.fixed_start()?;
    let readings = dynamics.readings()?;
    let (costs, terminal) = (dynamics.costs()?, dynamics.terminal()?);

    let has_noise = |d: usize| {
        readings.step_has_noise(d) && (fixed[d].is_some() || readings.start_has_noise(d))
    };
    let noisy: Vec<bool> = (0..states.len()).map(has_noise).collect();
    let why_no_kl =
        why_no_kl(boundary, &grid, &readings, &fixed).or(mission.why_no_kl().map(str::to_owned));
    let weight = objective.as_ref().and_then(|table| table.get("kl_weight"));
    let spreads = spreads(boundary, &noisy, &fixed);
    let region = |key| match spec.as_ref().and_then(|spec| spec.get(key)) {
        Some(list) => zones(list, &grid, &spreads),
        None => Ok(Vec::new()),
    };
    let mut model = Model {
        name,
        text: text.to_owned(),
        sha256: text::sha256(text),
        overrides,
        mission,
        boundary,
        inputs,
        readings,
        noisy,
        costs,
        terminal,
        kl_weight: weight.map_or(Ok(Rational::new()), |w| kl_weight(w, why_no_kl.as_deref()))?,
        why_no_kl,
        has_objective: objective.is_some(),
        has_spec: spec.is_some(),
        reach: region("reach")?,
        avoid: region("avoid")?,
        fixed_start: fixed.into_iter().collect(),
        required: Vec::new(),
        grid,
    };
    if let Some(why) = model.why_no_kl()
        && !model.has_objective()
        && !model.has_probability()
    {
        let message = format!("there is nothing to certify: KL is not defined, because {why}");
        return Err(Error::new(message).with_help("add an `[objective]` or a `[spec]`"));
    }
    for entry in require.map_or(Vec::new(), |table| table.entries) {
        validate_requirement(entry, &model)?;
        model.required.push(entry.key.to_owned());
    }
    Ok(model)
}

fn states<'a>(root: &Table<'a>) -> Result<Vec<Table<'a>>, Error> {
    let states = root.blocks("state", &STATE_KEYS)?;
    if states.is_empty() {
        return Err(root.error("the model has no `[[state]]`"));
    }
    match states.get(limits::STATES) {
        Some(extra) => Err(extra.error(limits::past("the number of states", limits::STATES))),
        None => Ok(states),
    }
}

fn boundary(item: Item<'_>) -> Result<Boundary, Error> {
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
    fixed: &[Option<Rational>],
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
    } else if let Some(d) = (0..fixed.len()).find(|&d| !readings.step_has_noise(d)) {
        Some(format!(
            "the state `{}` has no noise",
            grid.axes()[d].name()
        ))
    } else if fixed.iter().any(Option::is_some) && fixed.iter().any(Option::is_none) {
        Some("only some states start fixed".to_owned())
    } else {
        None
    }
}

fn kl_weight(item: Item<'_>, why_no_kl: Option<&str>) -> Result<Rational, Error> {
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

/// Where each coordinate can have its mass: after a step, and at the start.
fn spreads<'a>(
    boundary: Boundary,
    noisy: &[bool],
    fixed: &'a [Option<Rational>],
) -> Vec<[Spread<'a>; 2]> {
    // What leaks from a partly fixed start lands anywhere, along the fixed axes too.
    let scattered = boundary == Boundary::Reinject && fixed.iter().any(Option::is_none);
    let pair = |(&noisy, fixed): (&bool, &'a Option<Rational>)| {
        let later = if noisy {
            Spread::Density
        } else {
            Spread::Anywhere
        };
        match fixed {
            None => [later, later],
            Some(_) if scattered => [later, Spread::Anywhere],
            Some(point) => [later, Spread::Point(point)],
        }
    };
    noisy.iter().zip(fixed).map(pair).collect()
}

fn zones(list: Item<'_>, grid: &Grid, spreads: &[[Spread<'_>; 2]]) -> Result<Vec<Zone>, Error> {
    let example = "write a list of boxes, such as [{ x = [0, 1] }]";
    let items = list.list().map_err(|error| error.with_help(example))?;
    if items.is_empty() && list.key == "reach" {
        let help = "leave `reach` out to ask for the probability of staying safe";
        return Err(list.error("`reach` needs one box or more").with_help(help));
    }
    let names: Vec<&str> = grid.axes().iter().map(Axis::name).collect();
    let zone = |item: Item<'_>| {
        let table = item.table(&names)?;
        let span = |name: &&str| table.get(name).map(span).transpose();
        let spans = names.iter().map(span).collect::<Result<_, _>>()?;
        Ok(Zone::new(spans, grid, spreads))
    };
    items.into_iter().map(zone).collect()
}

fn span(item: Item<'_>) -> Result<(Rational, Rational), Error> {
    match item.pair()? {
        (low, high) if low <= high => Ok((low, high)),
        _ => Err(item.error("a box's side must be [low, high], with low <= high")),
    }
}

fn validate_requirement(entry: Item<'_>, model: &Model) -> Result<(), Error> {
    if let Some(why) = model.why_undefined(entry.key) {
        return Err(entry.key_error(format!("`{}` is not defined, because {why}", entry.key)));
    }
    let table = entry.table(&["at_least", "at_most"])?;
    if table.entries.is_empty() {
        return Err(entry.error("a requirement needs `at_least`, `at_most` or both"));
    }
    (table.entries.iter()).try_for_each(|limit| limit.decimal().map(drop))
}
