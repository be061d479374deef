//! The expressions of a model, built on a grid for the start, and for each setting and action.

use super::algebra::Algebra;
use super::cases::{Case, Found, Guarded, Move, Outcome};
use super::decimal::show;
use super::expression::{Typed, Uses};
use super::operand::atoms_in_order;
use super::prover::Need;
use super::scope::{Given, Reading, Scope};
use super::source::{Source, Stage};
use super::{Atom, Disturbance, Form, Grid, Input, Kernel, Next, Start, action};
use crate::error::Error;
use crate::limits;
use std::collections::BTreeSet;

/// Builds each part of one model.
pub struct Dynamics<'a> {
    pub text: &'a str,
    pub source: &'a Source,
    pub grid: &'a Grid,
    pub inputs: &'a [Input],
    pub modes: &'a [Input],
    pub disturbances: &'a [Disturbance],
    pub contained: bool,
}

/// The start, and each step, in one reading. Among the steps the action varies fastest.
#[derive(Clone, Debug)]
pub struct Moves<T> {
    pub start: T,
    pub steps: Vec<T>,
}

/// Each reading, or why it does not exist. At least one does.
#[derive(Clone, Debug)]
pub struct Readings {
    pub laws: Result<Moves<Kernel>, Error>,
    pub draws: Result<Moves<Move>, Error>,
}

/// The start or the step, with the choices in it.
struct Prepared<'a> {
    stage: &'a Stage,
    choices: Vec<Found<'a>>,
}

impl<'a> Dynamics<'a> {
    fn algebra(&self) -> Algebra<'a> {
        Algebra::new(self.text, self.grid, self.disturbances)
    }

    fn nothing_given(&self) -> Given<'a> {
        Given {
            source: self.source,
            action: &[],
            setting: &[],
        }
    }

    fn prepare(&self, stage: &'a Stage) -> Prepared<'a> {
        Prepared {
            stage,
            choices: self.source.definitions.choices_in(stage.all()),
        }
    }

    /// How each axis starts.
    pub fn starts(&self) -> Result<Vec<Start>, Error> {
        let mut algebra = self.algebra();
        let start = |(d, typed): (usize, &Typed)| {
            algebra.offset = typed.expression.offset;
            let start = match &self.source.intervals[d] {
                Some((low, high)) => Start::Interval(low.clone(), high.clone()),
                None if self.source.definitions.uses_of(typed).any(Uses::NOISE) => Start::Random,
                None => match plain(&mut algebra, typed, self.nothing_given())?.as_rational() {
                    Some(point) => Start::Point(point.clone()),
                    None => {
                        return Err((algebra
                            .error("a fixed start must be a decimal or a fraction"))
                        .with_help("`pi` and functions have no exact value: type the digits"));
                    }
                },
            };
            let (least, greatest) = self.grid.axes()[d].range();
            match start.span() {
                Some((low, high)) if low < least || greatest < high => {
                    Err(algebra.error("a fixed start must lie in the state's `range`"))
                }
                _ => Ok(start),
            }
        };
        self.source
            .initial
            .axes
            .iter()
            .enumerate()
            .map(start)
            .collect()
    }

    /// `costs` has the cost of each step.
    pub fn readings(&self, costs: &[Form]) -> Result<Readings, Error> {
        let mut algebra = self.algebra();
        match (self.by_laws(&mut algebra), self.by_draws(costs)) {
            (Err(_), Err(error)) if algebra.misfit.get() => Err(error),
            (Err(error), Err(_)) => Err(error),
            (laws, draws) => Ok(Readings { laws, draws }),
        }
    }

    fn by_laws(&self, algebra: &mut Algebra<'_>) -> Result<Moves<Kernel>, Error> {
        if !self.modes.is_empty() {
            return Err(algebra.misfit(Error::new("the model has modes")));
        }
        if !self.disturbances.is_empty() {
            return Err(algebra.misfit(Error::new("the model has disturbances")));
        }
        let mut start = self.kernel(
            algebra,
            &self.prepare(&self.source.initial),
            self.nothing_given(),
        )?;
        for (axis, typed) in self.source.initial.axes.iter().enumerate() {
            if self.source.definitions.uses_of(typed).any(Uses::NOISE) && !start.has_noise(axis) {
                algebra.offset = typed.expression.offset;
                return Err(algebra.misuse("this start names noise, and has no law"));
            }
        }
        if let Kernel::Product(axes) = &mut start {
            for (axis, interval) in axes.iter_mut().zip(&self.source.intervals) {
                if let Some((low, _)) = interval {
                    *axis = Next::Exact(low.clone().into());
                }
            }
        }
        let next = self.prepare(&self.source.next);
        let steps = self.each_step(algebra, self.inputs, |algebra, given| {
            let kernel = match &self.source.density {
                None => self.kernel(algebra, &next, given)?,
                Some(density) => {
                    let form = plain(algebra, density, given)?;
                    if form.holds().test {
                        return Err(
                            algebra.error("`density` cannot use an `if` that depends on a state")
                        );
                    }
                    algebra.require(&form, Need::NotNegative, "`density`")?;
                    Kernel::Density(form)
                }
            };
            algebra.store(kernel.size()).map(|()| kernel)
        })?;
        Ok(Moves { start, steps })
    }

    fn kernel(
        &self,
        algebra: &mut Algebra<'_>,
        prepared: &Prepared<'_>,
        given: Given<'_>,
    ) -> Result<Kernel, Error> {
        let [(picks, _)] = &algebra.outcomes(&prepared.choices, given)?[..] else {
            return Err(algebra.misuse("a `choice` has several outcomes"));
        };
        let mut cases = algebra.cases(given, picks, Reading::Laws, |algebra, scope| {
            algebra.kernel(&prepared.stage.axes, scope, self.contained)
        })?;
        match cases.pop() {
            Some(only) if cases.is_empty() => Ok(only.built),
            _ => Err(algebra.misfit(Error::new("an `if` switches between laws"))),
        }
    }

    fn by_draws(&self, costs: &[Form]) -> Result<Moves<Move>, Error> {
        if let Some(density) = &self.source.density {
            let message = "with a `density`, each state's `initial` must be a number or one law, \
                and there can be no modes or disturbances";
            return Err(Error::at(self.text, density.expression.offset, message));
        }
        if self.source.counts.draws > limits::DRAWS {
            return Err(Error::new(limits::past(
                "the number of draws",
                limits::DRAWS,
            )));
        }
        let mut algebra = self.algebra();
        let intervals = self.source.intervals.iter().zip(self.grid.variables());
        let unknown: Vec<Atom> = intervals
            .filter_map(|(interval, state)| interval.as_ref().map(|_| state))
            .collect();
        let initial = self.prepare(&self.source.initial);
        let start = self.one_move(
            &mut algebra,
            &initial,
            self.nothing_given(),
            unknown,
            &Form::default(),
        )?;
        let (next, mut costs) = (self.prepare(&self.source.next), costs.iter());
        let steps = self.each_step(&mut algebra, self.inputs, |algebra, given| {
            let cost = costs.next().expect("each step has a cost");
            self.one_move(algebra, &next, given, self.grid.variables(), cost)
        })?;
        Ok(Moves { start, steps })
    }

    /// `variables` has the states that the move depends on.
    fn one_move(
        &self,
        algebra: &mut Algebra<'_>,
        prepared: &Prepared<'_>,
        given: Given<'_>,
        mut variables: Vec<Atom>,
        cost: &Form,
    ) -> Result<Move, Error> {
        let mut unsorted = Vec::new();
        for (picks, weight) in algebra.outcomes(&prepared.choices, given)? {
            let cases = algebra.cases(given, &picks, Reading::Draws, |algebra, scope| {
                // The modes come first, as their guards narrow the cells on which an axis must be held.
                let setting = self.next_setting(algebra, &prepared.stage.modes, scope)?;
                Ok((
                    algebra.unsorted(&prepared.stage.axes, scope, self.contained)?,
                    setting,
                ))
            })?;
            unsorted.push((weight, cases));
        }
        if !self.disturbances.is_empty() {
            let cases = unsorted.iter().flat_map(|(_, cases)| cases);
            let forms = cases.flat_map(|case| case.built.0.forms.iter().chain([&case.guard]));
            let forms = forms
                .chain(unsorted.iter().map(|(weight, _)| weight))
                .chain([cost]);
            let atoms = atoms_in_order(forms, |_| false).into_iter();
            let used: BTreeSet<&Atom> = atoms
                .filter(|atom| matches!(atom, Atom::Disturbance(_)))
                .collect();
            variables.extend(used.into_iter().cloned());
        }
        let mut outcomes = Vec::new();
        for (weight, guarded) in unsorted {
            let panel =
                algebra.panel_draws(guarded.iter().map(|case| (&case.guard, &case.built.0)))?;
            let mut cases = Vec::new();
            for Guarded {
                guard,
                built: (unsorted, setting),
            } in guarded
            {
                let draws = algebra.sorted(unsorted, &panel, &variables)?;
                algebra.store(draws.size() + guard.size().atoms)?;
                cases.push(Case {
                    guard,
                    draws,
                    setting,
                });
            }
            outcomes.push(Outcome { weight, cases });
        }
        Ok(Move {
            outcomes,
            variables,
        })
    }

    fn next_setting(
        &self,
        algebra: &mut Algebra<'_>,
        typed: &[Typed],
        scope: &mut Scope<'_>,
    ) -> Result<usize, Error> {
        let mut setting = 0;
        for (mode, typed) in self.modes.iter().zip(typed) {
            let form = algebra.form(typed, scope)?;
            let value = form.as_rational();
            let Some(place) = mode
                .values()
                .iter()
                .position(|known| Some(known.value()) == value)
            else {
                let found = value.map_or("not be a plain number".to_owned(), |value| {
                    format!("be {}", show(value))
                });
                let (name, under) = (mode.name(), &algebra.under);
                let message = format!(
                    "the mode `{name}` must take one of its `values`, but this may {found}{under}"
                );
                return Err(algebra
                    .error(message)
                    .with_help("pick among the values with `if` or `choice`"));
            };
            setting = setting * mode.values().len() + place;
        }
        Ok(setting)
    }

    /// The cost of each step.
    pub fn costs(&self) -> Result<Vec<Form>, Error> {
        self.each_step(
            &mut self.algebra(),
            self.inputs,
            |algebra, given| match &self.source.cost {
                Some(cost) => finite(algebra, cost, given, "`cost`"),
                None => Ok(Form::default()),
            },
        )
    }

    /// The form, in each setting, of an expression that uses no action and no noise.
    pub fn in_each_setting(&self, typed: &Typed) -> Result<Vec<Form>, Error> {
        self.each_step(&mut self.algebra(), &[], |algebra, given| {
            finite(algebra, typed, given, "this value")
        })
    }

    /// Builds something for each setting, and for each action of these inputs.
    fn each_step<T>(
        &self,
        algebra: &mut Algebra<'_>,
        inputs: &[Input],
        mut build: impl FnMut(&mut Algebra<'_>, Given<'_>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let actions = action::count(inputs);
        let count = actions * action::count(self.modes);
        if count > limits::STORED {
            return Err(Error::new(limits::past(
                "the number of actions times that of settings",
                limits::STORED,
            )));
        }
        let one = |step| {
            let (setting, action) = (step / actions, step % actions);
            // Each step gets an even share, so that the first already shows if all would take too long.
            algebra.work_left.set(limits::WORK / count);
            algebra.under.clear();
            if !self.modes.is_empty() {
                algebra.under += &format!(", where {}", action::describe(self.modes, setting));
            }
            if !inputs.is_empty() {
                algebra.under +=
                    &format!(", under the action {}", action::describe(inputs, action));
            }
            let (action, setting) = (
                &action::values(inputs, action),
                &action::values(self.modes, setting),
            );
            build(
                algebra,
                Given {
                    source: self.source,
                    action,
                    setting,
                },
            )
        };
        (0..count).map(one).collect()
    }
}

/// The form of an expression that has no noise.
fn plain(algebra: &mut Algebra<'_>, typed: &Typed, given: Given<'_>) -> Result<Form, Error> {
    let mut scope = algebra.scope(given, Reading::Laws);
    algebra.form(typed, &mut scope)
}

fn finite(
    algebra: &mut Algebra<'_>,
    typed: &Typed,
    given: Given<'_>,
    subject: &str,
) -> Result<Form, Error> {
    let form = plain(algebra, typed, given)?;
    algebra.require(&form, Need::Finite, subject)?;
    algebra.store(form.size().atoms).map(|()| form)
}

impl Readings {
    /// Whether no single value of a coordinate has mass, after any step.
    pub fn step_has_noise(&self, axis: usize) -> bool {
        match (&self.laws, &self.draws) {
            (Ok(laws), _) => laws.steps.iter().all(|kernel| kernel.has_noise(axis)),
            (_, draws) => draws
                .iter()
                .flat_map(|draws| &draws.steps)
                .flat_map(Move::all_draws)
                .all(|case| case.has_noise(axis)),
        }
    }

    /// The same, for the start.
    pub fn start_has_noise(&self, axis: usize) -> bool {
        match (&self.laws, &self.draws) {
            (Ok(laws), _) => laws.start.has_noise(axis),
            (_, draws) => draws
                .iter()
                .flat_map(|draws| draws.start.all_draws())
                .all(|case| case.has_noise(axis)),
        }
    }
}
