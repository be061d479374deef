//! Section 3: the model, and rule R2.

pub mod condition;
mod expression;
pub mod form;
pub mod grid;
pub mod kernel;
mod keys;
mod names;
pub mod noise;
pub mod range;
mod region;

use crate::certificate::{Overrides, Quantity, Requirement};
use crate::error::{Error, Result, Rule, Side};
use crate::problem::{self, Problem};
use crate::{CheckOptions, decimal, limits};
use condition::Builder;
use dashu_ratio::RBig;
use expression::Scope;
use grid::{Axis, Grid};
use kernel::{Boundary, Kernel, Term};
use keys::Item;
use names::Names;
use region::{Region, Spread};

/// A valid model, with its overrides, in which every condition holds.
pub struct Model {
    pub problem: Problem,
    pub grid: Grid,
    pub start: Kernel,
    /// By action.
    pub kernels: Vec<Kernel>,
    /// By side: the classes of the cells at later steps, and at step 0.
    classes: [[Vec<Option<bool>>; 2]; 2],
}

impl Model {
    /// Checks R2, and R3 under `contained`.
    pub fn r2_model(text: &str, overrides: &Overrides, options: &CheckOptions) -> Result<Self> {
        let document = keys::parse(text)?;
        let root = Item::root(&document);
        #[rustfmt::skip]
        let [name, horizon, boundary, density, parameters, states, actions, gaussians, objective,
            spec, require] = root.fields(["name", "horizon", "boundary", "density", "parameters",
            "state", "action", "gaussian", "objective", "spec", "require"])?;
        let name = root.needs(name, "name")?.string()?.into();
        let horizon = overrides.horizon.unwrap_or(root.needs(horizon, "horizon")?.count()?);
        limits::HORIZON.check(horizon)?;
        let boundary = boundary.as_ref().map_or(Ok(Boundary::Contained), read_boundary)?;
        let (grid, initial, next) = read_states(&root.needs(states, "state")?, &overrides.cells)?;
        let complete = next.len() == if density.is_some() { 0 } else { initial.len() };
        root.require(complete, "every state needs `next`, or none has it and there is `density`")?;
        let mut names = Names::new(&grid)?;
        names.parameters(&parameters, &overrides.set)?;
        names.actions(&actions)?;
        names.gaussians(&gaussians)?;
        let [cost, weight] = keys::fields(&objective, ["cost", "kl_weight"])?;
        let kl_weight = weight.as_ref().map_or(Ok(RBig::ZERO), Item::number)?;
        let [reach, avoid] = keys::fields(&spec, ["reach", "avoid"])?;
        let regions = [Region::read(&reach, &grid)?, Region::read(&avoid, &grid)?];
        root.require(reach.is_none() || !regions[0].0.is_empty(), "`reach` is empty")?;

        let builder = &mut Builder::new(&grid, options, names.actions);
        let dynamics = Dynamics { names, boundary, initial, next, density, cost };
        let (start, kernels) = dynamics.kernels(builder)?;
        let fixed = start.marginals.iter().filter(|term| matches!(term, Term::Form(_))).count();
        let noisy = kernels[0].factors().iter().all(|term| matches!(term, Term::Law(_)));
        let (absorbs, has_density) = (boundary == Boundary::Absorb, noisy || dynamics.density.is_some());
        let has_kl = !absorbs && has_density && fixed % grid.axes.len() == 0;
        let defined = problem::defined(objective.is_some(), spec.is_some() || absorbs, has_kl);
        root.require(!defined.is_empty(), "no quantity is defined")?;
        root.require(has_kl || kl_weight.is_zero(), "`kl_weight` is not 0, but KL is not defined")?;

        let boxes = regions[0].0.len() + regions[1].0.len();
        options.announce(2e-8 * (boxes * grid.axes.len()) as f64 * grid.cells as f64)?;
        // What `reinject` returns is spread over every axis, a fixed one too.
        let stays = boundary != Boundary::Reinject || fixed == grid.axes.len();
        let spreads = [false, true].map(|first| spreads(&start, &kernels[0], first, stays));
        let classes = Side::BOTH.map(|side| spreads.each_ref().map(|s| region::classes(&regions, &grid, s, side)));
        let problem = Problem {
            name,
            question: question(&regions, &grid, absorbs, horizon),
            horizon,
            cells: grid.cells,
            columns: grid.cells + usize::from(absorbs),
            corners: 1 << grid.axes.len(),
            least: defined[0] != Quantity::Probability,
            defined,
            weight: decimal::enclose(&kl_weight),
            reach: reach.is_some(),
            fixed: fixed == grid.axes.len(),
            requirements: read_requirements(&require)?,
        };
        Ok(Self { problem, grid, start, kernels, classes })
    }

    /// W for `probability`, if the regions decide it.
    pub fn region(&self, side: Side, step: usize, cell: usize) -> Option<f64> {
        self.classes[side as usize][usize::from(step == 0)][cell].map(f64::from)
    }

    /// The cell of the start, if all states start fixed.
    pub fn own_cell(&self) -> Option<usize> {
        let own = |(axis, term): (&Axis, &Term)| match term {
            Term::Form(form) => Some(axis.stride * axis.cell_of(form.rational()?)),
            Term::Law(_) => None,
        };
        self.grid.axes.iter().zip(&self.start.marginals).map(own).sum()
    }

    /// Says at which cell and action, or that at the start, a rule failed.
    pub fn locate(&self, error: Error, place: Option<(usize, usize)>) -> Error {
        let Some((cell, action)) = place else { return error.within("the start") };
        error.at_cell(cell, self.grid.describe(cell)).within(format_args!("action {action}"))
    }
}

fn question(spec: &[Region; 2], grid: &Grid, absorbs: bool, horizon: usize) -> String {
    let mut question = format!("up to step {horizon}");
    for (verb, region) in ["reach", "avoid"].iter().zip(spec).filter(|pair| !pair.1.0.is_empty()) {
        question += &format!(", {verb} {}", region.describe(grid));
    }
    question + if absorbs { ", stay in the box" } else { "" }
}

fn spreads<'a>(start: &'a Kernel, step: &Kernel, first: bool, stays: bool) -> Vec<Spread<'a>> {
    let spread = |(d, term): (usize, &'a Term)| match (term, step.marginals.get(d)) {
        (Term::Form(form), _) if first && stays => Spread::Fixed(&form.constant.0),
        (Term::Form(_), _) if first => Spread::Any,
        (_, Some(Term::Form(_))) => Spread::Any,
        _ => Spread::Smooth,
    };
    start.marginals.iter().enumerate().map(spread).collect()
}

/// The expressions of a model.
struct Dynamics<'a> {
    names: Names,
    boundary: Boundary,
    initial: Vec<Item<'a>>,
    next: Vec<Item<'a>>,
    density: Option<Item<'a>>,
    cost: Option<Item<'a>>,
}

impl Dynamics<'_> {
    /// The start, and the step under each action. R3 comes last, since it presumes R2.
    fn kernels(&self, builder: &mut Builder) -> Result<(Kernel, Vec<Kernel>)> {
        let start = self.kernel(None, builder)?;
        for ((term, axis), item) in start.marginals.iter().zip(&builder.grid.axes).zip(&self.initial) {
            let Term::Form(form) = term else { continue };
            let [a, b] = &axis.exact(0, axis.cells());
            let inside = form.rational().is_some_and(|x| a <= x && x <= b);
            item.require(inside, "a fixed start must be a rational in the state's range")?;
        }
        let (mut kernels, mut size) = (Vec::new(), 0);
        let under = |action| move |error: Error| error.within(format_args!("action {action}"));
        for action in 0..self.names.actions {
            builder.progress.0 = action + 1;
            kernels.push(self.kernel(Some(action), builder).map_err(under(action))?);
            size += kernels[action].size();
            limits::KERNELS.check(size)?;
        }
        start.r3_contained(builder).map_err(|error| error.within("the start"))?;
        for (action, kernel) in kernels.iter().enumerate() {
            builder.progress.0 = action + 1;
            kernel.r3_contained(builder).map_err(under(action))?;
        }
        Ok((start, kernels))
    }

    fn kernel(&self, action: Option<usize>, builder: &mut Builder) -> Result<Kernel> {
        let scope = Scope { names: &self.names, action, next: false };
        let mut kernel = if let (Some(density), Some(_)) = (&self.density, action) {
            Kernel::typed(Scope { next: true, ..scope }.form(density, builder)?, builder)?
        } else {
            let items = if action.is_some() { &self.next } else { &self.initial };
            let values = items.iter().map(|item| scope.value(item, builder)).collect::<Result<_>>()?;
            Kernel::new(values, self.boundary, &self.names, builder)?
        };
        if let (Some(cost), Some(_)) = (&self.cost, action) {
            kernel.cost = scope.form(cost, builder)?;
        }
        Ok(kernel)
    }
}

fn read_boundary(item: &Item) -> Result<Boundary> {
    match item.string()? {
        "contained" => Ok(Boundary::Contained),
        "reinject" => Ok(Boundary::Reinject),
        "truncate" => Ok(Boundary::Truncate),
        "absorb" => Ok(Boundary::Absorb),
        _ => Err(item.invalid("must be contained, reinject, truncate or absorb")),
    }
}

/// The grid, each state's `initial`, and the `next` of those that have one.
fn read_states<'a>(list: &Item<'a>, counts: &Option<Vec<usize>>) -> Result<(Grid, Vec<Item<'a>>, Vec<Item<'a>>)> {
    let states = list.list()?;
    list.require(!states.is_empty(), "needs one state or more")?;
    limits::STATES.check(states.len())?;
    let matched = counts.as_ref().is_none_or(|counts| counts.len() == states.len());
    Rule::Model.require(matched, "the override of `cells` needs one count for each state")?;
    let (mut axes, mut initials, mut nexts, mut total) = (Vec::new(), Vec::new(), Vec::new(), 1usize);
    for (d, state) in states.iter().enumerate() {
        let [name, range, cells, edges, initial, next] =
            state.fields(["name", "range", "cells", "edges", "initial", "next"])?;
        let [a, b] = state.needs(range, "range")?.pair()?;
        state.require(a < b, "`range` is a single point")?;
        state.require(cells.is_some() != edges.is_some(), "needs either `cells` or `edges`")?;
        let edges = edges.as_ref().map(Item::numbers).transpose()?;
        let spans = |e: &Vec<RBig>| e.first() == Some(&a) && e.last() == Some(&b);
        let rising = edges.as_ref().is_none_or(|e| spans(e) && e.is_sorted_by(|a, b| a < b));
        state.require(rising, "`edges` must rise from one end of `range` to the other")?;
        let own = cells.map_or_else(|| Ok(edges.iter().flatten().count() - 1), |item| item.count())?;
        let count = counts.as_ref().map_or(own, |counts| counts[d]);
        state.require(own > 0 && count > 0, "needs one cell or more")?;
        limits::AXIS.check(count)?;
        total = total.saturating_mul(count);
        limits::CELLS.check(total)?;
        let side = (b - &a) / RBig::from(count);
        let even = || (0..=count).map(|i| &a + &side * RBig::from(i)).collect();
        let edges = edges.filter(|_| counts.is_none()).unwrap_or_else(even);
        axes.push(Axis::new(state.needs(name, "name")?.string()?, edges));
        initials.push(state.needs(initial, "initial")?);
        nexts.extend(next);
    }
    Ok((Grid::new(axes), initials, nexts))
}

/// R12 sees that each names a defined quantity, and has a limit.
fn read_requirements(table: &Option<Item>) -> Result<Vec<(Quantity, Requirement)>> {
    use Quantity::{Cost, Kl, Objective, Optimum, Probability};
    let read = |(name, item): (&str, Item)| {
        let quantity = [Objective, Cost, Kl, Probability, Optimum].into_iter().find(|q| q.to_string() == name);
        let quantity = quantity.ok_or_else(|| item.invalid("is not a quantity"))?;
        let ends = item.fields(["at_least", "at_most"])?;
        let digits = |end: Item| end.digits().map(String::from);
        let [at_least, at_most] = ends.map(|end| end.map(digits).transpose());
        Ok((quantity, Requirement { at_least: at_least?, at_most: at_most? }))
    };
    keys::entries(table)?.into_iter().map(read).collect()
}
