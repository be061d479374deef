//! The expressions of a model, built on a grid for the start and for each action.

use super::algebra::Algebra;
use super::draws::Draws;
use super::expression::Typed;
use super::prover::Need;
use super::source::{Source, Transition};
use super::value::Reading;
use super::{Decimal, Form, Grid, Input, Kernel, action};
use crate::error::Error;
use crate::limits;
use rug::Rational;
use std::slice;

/// Builds each part of one model.
pub struct Dynamics<'a> {
    pub text: &'a str,
    pub source: &'a Source,
    pub grid: &'a Grid,
    pub inputs: &'a [Input],
    pub contained: bool,
}

/// The start, and the step under each action, in one reading.
#[derive(Clone, Debug)]
pub struct Moves<T> {
    pub start: T,
    pub steps: Vec<T>,
}

/// Each reading, or why it does not exist. At least one does.
#[derive(Clone, Debug)]
pub struct Readings {
    pub laws: Result<Moves<Kernel>, Error>,
    pub draws: Result<Moves<Draws>, Error>,
}

impl<'a> Dynamics<'a> {
    fn algebra(&self) -> Algebra<'a> {
        Algebra::new(self.text, self.grid)
    }

    /// Each coordinate of the start that is fixed.
    pub fn fixed_start(&self) -> Result<Vec<Option<Rational>>, Error> {
        let mut algebra = self.algebra();
        let fixed = |(typed, axis): (&Typed, &super::Axis)| {
            if self.source.definitions.uses_of(typed).noise {
                return Ok(None);
            }
            match self.plain(&mut algebra, typed, &[])?.as_rational() {
                None => Err(
                    (algebra.error("a fixed start must be a decimal or a fraction"))
                        .with_help("`pi` and functions have no exact value: type the digits"),
                ),
                Some(point) if axis.cell_of(point).is_none() => {
                    Err(algebra.error("a fixed start must lie in the state's `range`"))
                }
                point => Ok(point.cloned()),
            }
        };
        self.source
            .initial
            .iter()
            .zip(self.grid.axes())
            .map(fixed)
            .collect()
    }

    pub fn readings(&self) -> Result<Readings, Error> {
        let mut algebra = self.algebra();
        match (self.by_laws(&mut algebra), self.by_draws()) {
            (Err(_), Err(error)) if algebra.misfit.get() => Err(error),
            (Err(error), Err(_)) => Err(error),
            (laws, draws) => Ok(Readings { laws, draws }),
        }
    }

    fn by_laws(&self, algebra: &mut Algebra<'_>) -> Result<Moves<Kernel>, Error> {
        let kernel = |algebra: &mut Algebra<'_>, typed: &[Typed], action: &[&Decimal]| {
            let mut scope = algebra.scope(self.source, typed, Reading::Laws, action)?;
            algebra.kernel(typed, &mut scope, self.contained)
        };
        let start = kernel(algebra, &self.source.initial, &[])?;
        let steps = self.each_action(algebra, |algebra, action| {
            let kernel = match &self.source.transition {
                Transition::Next(next) => kernel(algebra, next, action)?,
                Transition::Density(density) => {
                    let form = self.plain(algebra, density, action)?;
                    algebra.require(&form, Need::NotNegative, "`density`")?;
                    Kernel::Density(form)
                }
            };
            algebra.store(kernel.size()).map(|()| kernel)
        })?;
        Ok(Moves { start, steps })
    }

    fn by_draws(&self) -> Result<Moves<Draws>, Error> {
        let next = match &self.source.transition {
            Transition::Next(next) => next,
            Transition::Density(density) => {
                let message =
                    "with a `density`, each state's `initial` must be a number or one law";
                return Err(Error::at(self.text, density.expression.offset, message));
            }
        };
        if self.source.draw_count > limits::DRAWS {
            return Err(Error::new(limits::past(
                "the number of draws",
                limits::DRAWS,
            )));
        }
        let draws = |algebra: &mut Algebra<'_>, typed: &[Typed], action: &[&Decimal], at_start| {
            let mut scope = algebra.scope(self.source, typed, Reading::Draws, action)?;
            let draws = algebra.draws(typed, &mut scope, self.contained, at_start)?;
            algebra.store(draws.size()).map(|()| draws)
        };
        let mut algebra = self.algebra();
        Ok(Moves {
            start: draws(&mut algebra, &self.source.initial, &[], true)?,
            steps: self.each_action(&mut algebra, |algebra, action| {
                draws(algebra, next, action, false)
            })?,
        })
    }

    /// Each action's cost.
    pub fn costs(&self) -> Result<Vec<Form>, Error> {
        self.each_action(&mut self.algebra(), |algebra, action| {
            match &self.source.cost {
                Some(cost) => self.cost(algebra, cost, action, "`cost`"),
                None => Ok(Form::default()),
            }
        })
    }

    pub fn terminal(&self) -> Result<Option<Form>, Error> {
        let build = |typed| self.cost(&mut self.algebra(), typed, &[], "`terminal`");
        self.source.terminal.as_ref().map(build).transpose()
    }

    fn cost(
        &self,
        algebra: &mut Algebra<'_>,
        typed: &Typed,
        action: &[&Decimal],
        key: &str,
    ) -> Result<Form, Error> {
        let form = self.plain(algebra, typed, action)?;
        algebra.require(&form, Need::Finite, key)?;
        algebra.store(form.size().atoms).map(|()| form)
    }

    /// The form of an expression that has no noise.
    fn plain(
        &self,
        algebra: &mut Algebra<'_>,
        typed: &Typed,
        action: &[&Decimal],
    ) -> Result<Form, Error> {
        let mut scope =
            algebra.scope(self.source, slice::from_ref(typed), Reading::Laws, action)?;
        algebra.form(&typed.expression, &mut scope)
    }

    fn each_action<T>(
        &self,
        algebra: &mut Algebra<'_>,
        build: impl Fn(&mut Algebra<'_>, &[&Decimal]) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let (inputs, count) = (self.inputs, action::count(self.inputs));
        let one = |action| {
            // Each action gets an even share, so that the first already shows if all would take too long.
            algebra.work_left.set(limits::WORK / count);
            if !inputs.is_empty() {
                algebra.under = format!(", under the action {}", action::describe(inputs, action));
            }
            build(algebra, &action::values(inputs, action))
        };
        (0..count).map(one).collect()
    }
}

impl Readings {
    /// Whether no single value of a coordinate has mass, under any action.
    pub fn step_has_noise(&self, axis: usize) -> bool {
        match (&self.laws, &self.draws) {
            (Ok(laws), _) => laws.steps.iter().all(|kernel| kernel.has_noise(axis)),
            (_, draws) => draws
                .iter()
                .flat_map(|draws| &draws.steps)
                .all(|step| step.has_noise(axis)),
        }
    }

    /// The same, for the start.
    pub fn start_has_noise(&self, axis: usize) -> bool {
        match (&self.laws, &self.draws) {
            (Ok(laws), _) => laws.start.has_noise(axis),
            (_, draws) => draws.iter().all(|draws| draws.start.has_noise(axis)),
        }
    }
}
