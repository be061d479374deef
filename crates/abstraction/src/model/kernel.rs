//! Section 3.5 of the certificate format: the states' laws, joined into a kernel.

use super::algebra::Algebra;
use super::decimal::show;
use super::expression::Typed;
use super::gaussian::Covariance;
use super::prover::Need;
use super::scope::Scope;
use super::value::{Gaussian, Value};
use super::{Atom, Form, Kernel, Law, Next};
use crate::error::Error;

const OTHER_BOUNDARIES: &str = "say what happens to mass that leaves the box: set `boundary` to \
    \"reinject\" (it lands uniformly), \"truncate\" (the law is conditioned on staying) or \
    \"absorb\" (the run fails), or else widen the range";

/// A state that uses Gaussian names.
struct Correlated {
    axis: usize,
    offset: usize,
    mean: Form,
    /// Its covariance with itself, and then with each later such state.
    covariances: Vec<Form>,
}

impl Algebra<'_> {
    /// The kernel of one expression for each state. With `contained`, it proves that none leaks.
    pub fn kernel(
        &mut self,
        typed: &[Typed],
        scope: &mut Scope<'_>,
        contained: bool,
    ) -> Result<Kernel, Error> {
        let covariance = &scope.given.source.covariance;
        let expressions: Vec<_> = typed.iter().map(|typed| &typed.expression).collect();
        let values =
            (typed.iter().map(|typed| self.value(typed, scope))).collect::<Result<Vec<_>, _>>()?;
        let mut marginals = Vec::new();
        let mut correlated = Vec::new();
        for (axis, value) in values.iter().enumerate() {
            self.offset = expressions[axis].offset;
            let marginal = match value {
                Value::Form(form) => Next::Exact(form.clone()),
                Value::Law(law) => Next::Noisy(law.clone()),
                Value::Gaussian(sum) => {
                    let state = self.correlated(axis, sum, &values[axis..], covariance)?;
                    let law = self.gaussian_law(&state, "the variance of this state's noise")?;
                    correlated.push(state);
                    Next::Noisy(law)
                }
            };
            self.require_finite(&marginal)?;
            if contained {
                self.require_inside(&marginal, axis)?;
            }
            marginals.push(marginal);
        }
        let is_alone = |state: &Correlated| state.covariances[1..].iter().all(Form::is_zero);
        if correlated.iter().all(is_alone) {
            return Ok(Kernel::Product(marginals));
        }
        let mut laws = Vec::new();
        for (marginal, expression) in marginals.into_iter().zip(expressions) {
            let Next::Noisy(law) = marginal else {
                self.offset = expression.offset;
                return Err(
                    self.misfit(self.error("some noise is correlated, and this state has none"))
                );
            };
            laws.push(law);
        }
        self.chained(laws, correlated)
    }

    fn correlated(
        &self,
        axis: usize,
        sum: &Gaussian,
        from_here: &[Value],
        covariance: &Covariance,
    ) -> Result<Correlated, Error> {
        let mut covariances = Vec::new();
        for value in from_here {
            let Value::Gaussian(other) = value else {
                continue;
            };
            let mut total = Form::default();
            for (&k, first) in &sum.factors {
                for (&l, second) in &other.factors {
                    let term = self.multiply(first, second)?.times(&covariance.get(k, l));
                    total = self.add(total, &term)?;
                }
            }
            covariances.push(total);
        }
        Ok(Correlated {
            axis,
            offset: self.offset,
            mean: sum.mean.clone(),
            covariances,
        })
    }

    fn gaussian_law(&mut self, state: &Correlated, subject: &str) -> Result<Law, Error> {
        self.offset = state.offset;
        (self.require(&state.covariances[0], Need::Positive, subject))
            .map_err(|error| self.misfit(error))?;
        self.normal_of_variance(&state.mean, state.covariances[0].clone())
    }

    /// Conditions each Gaussian state on the earlier ones, by Schur complements.
    fn chained(&mut self, marginals: Vec<Law>, mut rest: Vec<Correlated>) -> Result<Kernel, Error> {
        let mut conditionals = marginals.clone();
        while !rest.is_empty() {
            let state = rest.remove(0);
            let subject = "the variance of this state's noise, given the earlier states' noise,";
            conditionals[state.axis] = self.gaussian_law(&state, subject)?;
            let surprise = self.subtract(&Atom::NextState(state.axis).into(), &state.mean)?;
            for (i, later) in rest.iter_mut().enumerate() {
                let shared = &state.covariances[i + 1..];
                let ratio = self.divide(&shared[0], &state.covariances[0])?;
                later.mean = self.add(self.multiply(&ratio, &surprise)?, &later.mean)?;
                for (entry, part) in later.covariances.iter_mut().zip(shared) {
                    *entry = self.subtract(entry, &self.multiply(&ratio, part)?)?;
                }
            }
        }
        Ok(Kernel::Chained {
            conditionals,
            marginals,
        })
    }

    fn require_finite(&mut self, marginal: &Next) -> Result<(), Error> {
        match marginal {
            Next::Exact(form) => self.require(form, Need::Finite, "this value"),
            Next::Noisy(law) => law.components.iter().try_for_each(|component| {
                self.require(
                    &component.parameters.location,
                    Need::Finite,
                    "this law's location",
                )?;
                self.require(
                    &component.parameters.scale,
                    Need::Finite,
                    "this law's scale",
                )
            }),
        }
    }

    fn require_inside(&mut self, marginal: &Next, axis: usize) -> Result<(), Error> {
        let ends = match marginal {
            Next::Exact(form) => vec![("its value", form)],
            Next::Noisy(law) => {
                let mut ends = Vec::new();
                for component in &law.components {
                    let Some((low, high)) = &component.parameters.support else {
                        let cell = self.prover.grid.describe(0);
                        let cause = format!("its noise is unbounded in every cell, such as {cell}");
                        return Err(self.leak(axis, &cause));
                    };
                    ends.extend([("its least value", low), ("its greatest value", high)]);
                }
                ends
            }
        };
        for (subject, form) in ends {
            if let Err(failure) = self.prover.prove(form, Need::Inside(axis)) {
                return Err(self.leak(axis, &format!("{subject} {}", failure.finding)));
            }
        }
        Ok(())
    }

    pub fn leak(&self, axis: usize, cause: &str) -> Error {
        let axis = &self.prover.grid.axes()[axis];
        let (name, (low, high), under) = (axis.name(), axis.range(), &self.under);
        let range = format!("[{}, {}]", show(low), show(high));
        self.error(format!(
            "the boundary is `contained`, but `{name}` may leave {range}: {cause}{under}"
        ))
        .with_help(OTHER_BOUNDARIES)
    }
}
