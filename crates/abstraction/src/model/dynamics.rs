//! The expressions of a model, built into the start's kernel and each action's kernel and cost.

use super::algebra::Algebra;
use super::document::{Item, Table};
use super::expression::{Expression, Role};
use super::gaussian::Covariance;
use super::names::Names;
use super::prover::Need;
use super::value::Value;
use super::{Decimal, Form, Input, Kernel, Next, action};
use crate::{Error, limits};
use rug::Rational;

/// A model's expressions, parsed once for all actions.
pub struct Dynamics {
    initial: Vec<Expression>,
    transition: Transition,
    cost: Option<Expression>,
    covariance: Covariance,
    contained: bool,
}

/// How the next state is typed.
enum Transition {
    Next(Vec<Expression>),
    Density(Expression),
}

impl Dynamics {
    pub fn read(
        states: &[Table<'_>],
        density: Option<Item<'_>>,
        cost: Option<Item<'_>>,
        names: &Names<'_>,
        covariance: Covariance,
        contained: bool,
    ) -> Result<Self, Error> {
        let each = |key, role| -> Result<Vec<Expression>, Error> {
            let read = |state: &Table<'_>| Expression::read(state.need(key)?, names, role);
            states.iter().map(read).collect()
        };
        let initial = each("initial", Role::Initial)?;
        let transition = match (density, states.iter().find_map(|state| state.get("next"))) {
            (None, _) => Transition::Next(each("next", Role::Next)?),
            (Some(density), None) => {
                Transition::Density(Expression::read(density, names, Role::Density)?)
            }
            (Some(_), Some(next)) => {
                return Err(
                    next.key_error("the model has a `density`, so no state may have `next`")
                );
            }
        };
        let cost = cost.map(|cost| Expression::read(cost, names, Role::Cost));
        Ok(Self {
            initial,
            transition,
            cost: cost.transpose()?,
            covariance,
            contained,
        })
    }

    /// The start's kernel, and each coordinate that is fixed.
    pub fn start(
        &self,
        algebra: &mut Algebra<'_>,
    ) -> Result<(Kernel, Vec<Option<Rational>>), Error> {
        let mut fixed = Vec::new();
        for (expression, axis) in self.initial.iter().zip(algebra.prover.grid.axes()) {
            let Value::Form(form) = algebra.value(expression, &[])? else {
                fixed.push(None);
                continue;
            };
            algebra.offset = expression.offset;
            let Some(point) = form.as_rational() else {
                return Err(
                    (algebra.error("a fixed start must be a decimal or a fraction"))
                        .with_help("`pi` and functions have no exact value: type the digits"),
                );
            };
            if axis.cell_of(point).is_none() {
                return Err(algebra.error("a fixed start must lie in the state's `range`"));
            }
            fixed.push(Some(point.clone()));
        }
        let kernel = algebra.kernel(&self.initial, &[], &self.covariance, self.contained)?;
        Ok((kernel, fixed))
    }

    /// Each action's kernel and cost.
    pub fn steps(
        &self,
        algebra: &mut Algebra<'_>,
        inputs: &[Input],
    ) -> Result<Vec<(Kernel, Form)>, Error> {
        let mut stored = 0;
        let count = action::count(inputs);
        let build = |action| {
            // Each action gets an even share, so that the first already shows if all would take too long.
            algebra.work_left.set(limits::WORK / count);
            if !inputs.is_empty() {
                algebra.under = format!(", under the action {}", action::describe(inputs, action));
            }
            let (kernel, cost) = self.step(algebra, &action::values(inputs, action))?;
            stored += kernel.size() + cost.size().0;
            if stored > limits::STORED {
                let what = "the size of all actions' expressions together";
                return Err(Error::new(limits::past(what, limits::STORED)));
            }
            Ok((kernel, cost))
        };
        (0..count).map(build).collect()
    }

    fn step(
        &self,
        algebra: &mut Algebra<'_>,
        action: &[&Decimal],
    ) -> Result<(Kernel, Form), Error> {
        let kernel = match &self.transition {
            Transition::Next(next) => {
                algebra.kernel(next, action, &self.covariance, self.contained)?
            }
            Transition::Density(density) => {
                let form = algebra.form(density, action)?;
                algebra.require(&form, Need::NotNegative, "`density`")?;
                Kernel::Density(form)
            }
        };
        let cost = match &self.cost {
            Some(cost) => algebra.form(cost, action)?,
            None => Form::default(),
        };
        algebra.require(&cost, Need::Finite, "`cost`")?;
        Ok((kernel, cost))
    }
}

/// Whether each state has noise. That depends on the text alone, so any action's kernel tells.
pub fn noisy_states(kernel: &Kernel, states: usize) -> Vec<bool> {
    match kernel {
        Kernel::Product(axes) => axes
            .iter()
            .map(|next| matches!(next, Next::Noisy(_)))
            .collect(),
        Kernel::Chained { .. } | Kernel::Density(_) => vec![true; states],
    }
}
