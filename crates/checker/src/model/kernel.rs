//! Kernels in the reading by laws (section 3.5).

use super::boundary::Boundary;
use super::coordinate::Coordinate;
use super::domain::Domain;
use super::form::algebra::Algebra;
use super::form::atom::{Atom, Form, Variable};
use super::form::operation::Operation;
use super::form::proviso::Sign;
use super::form::tape::Tape;
use super::grid::Grid;
use super::law::component::Law;
use super::law::taped::TapedLaw;
use super::reading::evaluator::Evaluator;
use super::reading::scope::Scope;
use super::reading::value::{GaussianSum, Value};
use super::reading::ways::Way;
use super::split::{Next, Split, cost_form};
use super::text::description::Motion;
use super::text::expression::Keyed;
use crate::arithmetic::uses::Uses;
use crate::error::{Locate, Result, Rule};
use std::sync::Arc;

/// One axis's part of a kernel. Its variables are the states x, and then the next states y.
#[derive(Clone)]
pub enum Factor {
    Law(Arc<TapedLaw>),
    /// A marginal without noise, or a factor of a typed density.
    Form(Arc<Tape>),
    /// A start in an interval, which has no law.
    Interval,
}

impl Factor {
    pub fn uses(&self) -> Uses {
        match self {
            Self::Law(law) => law.uses(),
            Self::Form(form) => form.uses(),
            Self::Interval => Uses::NONE,
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Law(law) => law.size(),
            Self::Form(form) => form.size(),
            Self::Interval => 0,
        }
    }

    /// The forms whose exact ranges decide whether the axis is inside, if it can be.
    pub fn extremes(&self) -> Option<&Tape> {
        match self {
            Self::Law(law) => law.support_ends.as_ref(),
            Self::Form(form) => Some(form),
            Self::Interval => None,
        }
    }
}

/// The start, or the step under one action.
pub struct Kernel {
    /// Empty for a typed density.
    pub marginals: Vec<Factor>,
    /// The factors of the raw density, where factor d uses y only up to `y_d`. Those of a product
    /// kernel are its marginals.
    pub factors: Vec<Factor>,
    pub joint: bool,
    pub boundary: Boundary,
    /// g, of the states.
    pub cost: Tape,
    /// By state.
    pub coordinates: Vec<Coordinate>,
}

/// x, and then y.
fn variables(grid: &Grid) -> Vec<Variable> {
    let states = 0..grid.axes.len();
    states
        .clone()
        .map(Variable::State)
        .chain(states.map(Variable::Next))
        .collect()
}

/// One axis's marginal, as exact forms.
enum Marginal {
    Law(Law),
    Form(Form),
}

impl Kernel {
    pub fn start(scope: Scope, grid: &Grid) -> Result<Self> {
        let no_modes = scope.description.settings.selectors.is_empty();
        Rule::Model.require(no_modes, "the model has modes")?;
        Self::of_split(
            scope,
            grid,
            Split::new(scope, grid, &scope.description.start, None)?,
            true,
        )
    }

    pub fn step(scope: Scope, grid: &Grid) -> Result<Self> {
        let description = scope.description;
        let plain =
            description.settings.selectors.is_empty() && description.disturbances.is_empty();
        Rule::Model.require(plain, "the model has modes or disturbances")?;
        match &description.motion {
            Motion::Density(density) => Self::typed(scope, grid, density),
            Motion::Next(next) => {
                let split = Split::new(scope, grid, next, description.cost.as_ref())?;
                Self::of_split(scope, grid, split, false)
            }
        }
    }

    /// Its forms, atoms and words, as a measure of memory.
    pub fn size(&self) -> usize {
        let own_factors = self.factors.iter().filter(|_| self.joint);
        self.cost.size()
            + self
                .marginals
                .iter()
                .chain(own_factors)
                .map(Factor::size)
                .sum::<usize>()
    }

    /// The states that the first factor uses.
    pub fn first_axis_uses(&self) -> Uses {
        self.factors[0].uses()
    }

    fn typed<'a>(scope: Scope<'a>, grid: &Grid, density: &'a Keyed) -> Result<Self> {
        let mut evaluator = Evaluator::new(scope);
        let cost = cost_form(scope.description.cost.as_ref(), &mut evaluator)?;
        let form = evaluator.evaluate_form(&density.key, &density.expression)?;
        let algebra = &mut evaluator.algebra;
        let selects = |atom| matches!(algebra.atoms[atom], Atom::Call(Operation::Select, _));
        let smooth = !algebra.atoms.within([&form]).into_iter().any(selects);
        Rule::Model
            .require(smooth, "may not use `if` or `sign`")
            .within(&density.key)?;
        algebra.require(&form, Sign::NotNegative, "the density")?;
        Domain::everywhere(scope, grid, algebra).prove_provisos()?;
        let tape = |form| Tape::new(&algebra.atoms, &[form], &variables(grid));
        let one = Form::ONE;
        let mut factors = vec![Factor::Form(Arc::new(tape(&one))); grid.axes.len() - 1];
        factors.push(Factor::Form(Arc::new(tape(&form))));
        Ok(Self {
            marginals: Vec::new(),
            factors,
            joint: true,
            boundary: Boundary::Truncate,
            cost: tape(&cost),
            coordinates: vec![Coordinate::Noise; grid.axes.len()],
        })
    }

    fn of_split(scope: Scope, grid: &Grid, split: Split, is_start: bool) -> Result<Self> {
        let cases: Vec<_> = split
            .outcomes
            .into_iter()
            .flat_map(|outcome| outcome.cases)
            .collect();
        let Ok([mut case]) = <[_; 1]>::try_from(cases) else {
            return Err(Rule::Model.broken("the model has several outcomes or cases"));
        };
        let (marginals, conditionals) = laws(scope, &mut case)?;
        let atoms = &case.algebra.atoms;
        let coordinate = |(d, marginal): (usize, &Marginal)| match marginal {
            Marginal::Law(_) => Ok(Coordinate::Noise),
            Marginal::Form(form) if is_start => Coordinate::fixed_start(d, form, atoms, scope),
            Marginal::Form(_) => Ok(Coordinate::Unknown),
        };
        let coordinates: Vec<_> = marginals
            .iter()
            .enumerate()
            .map(coordinate)
            .collect::<Result<_>>()?;
        let joint = !conditionals.is_empty();
        let all_noisy = coordinates
            .iter()
            .all(|coordinate| *coordinate == Coordinate::Noise);
        Rule::Model.require(
            all_noisy || !joint,
            "with correlated noise, every state must have noise",
        )?;

        let domain = Domain::of_way(scope, grid, &case);
        domain.prove_provisos()?;
        let boundary = scope.description.boundary;
        if boundary == Boundary::Contained {
            r3_contained(domain, grid, &marginals)?;
        }

        let variables = variables(grid);
        let of_law = |law: &Law| Factor::Law(Arc::new(TapedLaw::new(law, atoms, &variables)));
        let factor = |marginal: &Marginal| match marginal {
            Marginal::Law(law) => of_law(law),
            Marginal::Form(form) if is_start && form.rational().is_none() => Factor::Interval,
            Marginal::Form(form) => Factor::Form(Arc::new(Tape::new(atoms, &[form], &variables))),
        };
        let marginals: Vec<_> = marginals.iter().map(factor).collect();
        let mut factors = marginals.clone();
        for Conditional { state, law } in &conditionals {
            factors[*state] = of_law(law);
        }
        Ok(Self {
            marginals,
            factors,
            joint,
            boundary,
            cost: Tape::new(&split.algebra.atoms, &[&split.cost], &variables),
            coordinates,
        })
    }
}

/// R3 under `contained`: every axis is inside on every cell.
fn r3_contained(domain: Domain, grid: &Grid, marginals: &[Marginal]) -> Result<()> {
    for (marginal, axis) in marginals.iter().zip(&grid.axes) {
        let fault = axis.leak_message();
        let extremes = match marginal {
            Marginal::Law(law) => law
                .support_ends()
                .ok_or_else(|| Rule::Mass.broken(&fault))?,
            Marginal::Form(form) => vec![form],
        };
        for form in extremes {
            domain.prove(Rule::Mass, form, |range| range.lies_in(&axis.range), &fault)?;
        }
    }
    Ok(())
}

/// A state that uses Gaussian names, given the next values of the earlier ones.
struct Conditional {
    state: usize,
    law: Law,
}

/// A state that uses Gaussian names, as the earlier ones are taken out.
struct GaussianState {
    state: usize,
    mean: Form,
    /// Its covariance with itself, and with each later one.
    covariances: Vec<Form>,
}

/// Each state's marginal. If the kernel is joint, also the conditional laws.
fn laws(scope: Scope, case: &mut Way<Next>) -> Result<(Vec<Marginal>, Vec<Conditional>)> {
    let algebra = &mut case.algebra;
    algebra.key = "the Gaussian noise".into();
    let values = &case.result.states;
    let mut marginals = Vec::new();
    let mut gaussians = Vec::new();
    for (state, value) in values.iter().enumerate() {
        marginals.push(match value {
            Value::Form(form) | Value::Condition(form) => Marginal::Form(form.clone()),
            Value::Law(law) => Marginal::Law(law.clone()),
            Value::Gaussian(sum) => {
                let covariances = covariances(sum, &values[state..], scope, algebra)?;
                let law = Law::normal(sum.mean.clone(), covariances[0].clone(), algebra)?;
                gaussians.push(GaussianState {
                    state,
                    mean: sum.mean.clone(),
                    covariances,
                });
                Marginal::Law(law)
            }
        });
    }
    let mut off_the_diagonal = gaussians
        .iter()
        .flat_map(|gaussian| &gaussian.covariances[1..]);
    if off_the_diagonal.all(Form::is_zero) {
        return Ok((marginals, Vec::new()));
    }
    Ok((marginals, conditionals(gaussians, algebra)?))
}

/// The covariance of a sum with each of these values that uses Gaussian names.
fn covariances(
    sum: &GaussianSum,
    values: &[Value],
    scope: Scope,
    algebra: &mut Algebra,
) -> Result<Vec<Form>> {
    let others = values.iter().filter_map(|value| match value {
        Value::Gaussian(other) => Some(other),
        _ => None,
    });
    others
        .map(|other| sum.covariance(other, scope, algebra))
        .collect()
}

/// Given `y_d`, with `r = S_de / S_dd`, a later state e has the mean `m_e + r (y_d - m_d)` and the
/// covariances `S_ef - r S_df`.
fn conditionals(mut rest: Vec<GaussianState>, algebra: &mut Algebra) -> Result<Vec<Conditional>> {
    let mut all = Vec::new();
    while !rest.is_empty() {
        let GaussianState {
            state,
            mean,
            covariances,
        } = rest.remove(0);
        let law = Law::normal(mean.clone(), covariances[0].clone(), algebra)?;
        all.push(Conditional { state, law });
        let y = algebra.variable(Variable::Next(state));
        let surprise = algebra.subtract(&y, &mean)?;
        for (later, offset) in rest.iter_mut().zip(1..) {
            let r = algebra.divide(&covariances[offset], &covariances[0])?;
            let shift = algebra.multiply(&r, &surprise)?;
            later.mean = algebra.add(shift, &later.mean)?;
            for (entry, above) in later.covariances.iter_mut().zip(&covariances[offset..]) {
                let explained = algebra.multiply(&r, above)?;
                *entry = algebra.subtract(entry, &explained)?;
            }
        }
    }
    Ok(all)
}
