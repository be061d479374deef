//! Proves things of a form's exact range on every cell where a case is possible (sections 3.3 and S3).
//!
//! What holds on a block of cells holds on each, so blocks are halved only until it does.

use super::form::algebra::Algebra;
use super::form::atom::{Form, Variable};
use super::form::exact_range::{ExactRange, Extent};
use super::form::operation::Truth;
use super::form::proviso::Proviso;
use super::form::tape::Tape;
use super::grid::{Axis, Grid};
use super::law::constant::ConstantLaw;
use super::reading::draws::Draws;
use super::reading::scope::Scope;
use super::reading::ways::Way;
use crate::error::{Locate, Result, Rule};
use std::ops::Range;

/// Where one variable lies, in a block.
#[derive(Clone)]
enum Side<'a> {
    /// A state, or a next state, in this run of cells.
    Cells(&'a Axis, Range<usize>),
    /// Any other variable, anywhere that it can be.
    Whole(Extent),
}

impl Side<'_> {
    fn extent(&self) -> Extent {
        match self {
            Self::Cells(axis, cells) => axis.extent(cells.clone()),
            Self::Whole(extent) => extent.clone(),
        }
    }

    fn cells(&self) -> usize {
        match self {
            Self::Cells(_, cells) => cells.len(),
            Self::Whole(_) => 1,
        }
    }
}

/// Where something could not be proved.
struct Failure {
    /// `None` if no state matters.
    cell: Option<usize>,
}

/// The cells on which some forms are used.
#[derive(Clone, Copy)]
pub struct Domain<'a> {
    scope: Scope<'a>,
    grid: &'a Grid,
    algebra: &'a Algebra<'a>,
    draws: Option<&'a Draws>,
    /// Cells on which this is false are left out.
    guard: &'a Form,
}

impl<'a> Domain<'a> {
    /// For forms that use no draw.
    pub fn everywhere(scope: Scope<'a>, grid: &'a Grid, algebra: &'a Algebra<'a>) -> Self {
        static ALWAYS: Form = Form::ONE;
        Self {
            scope,
            grid,
            algebra,
            draws: None,
            guard: &ALWAYS,
        }
    }

    pub fn of_way<T>(scope: Scope<'a>, grid: &'a Grid, way: &'a Way<'a, T>) -> Self {
        Self {
            draws: Some(&way.draws),
            guard: &way.guard,
            ..Self::everywhere(scope, grid, &way.algebra)
        }
    }

    /// Whether the guard is false on every cell.
    pub fn is_empty(self) -> Result<bool> {
        self.holds(&Form::ZERO, |_| false)
    }

    pub fn holds(self, form: &Form, good: impl Fn(&ExactRange) -> bool) -> Result<bool> {
        Ok(self.first_failure(form, good)?.is_none())
    }

    pub fn prove(
        self,
        rule: Rule,
        form: &Form,
        good: impl Fn(&ExactRange) -> bool,
        fault: &str,
    ) -> Result<()> {
        match self.first_failure(form, good)? {
            None => Ok(()),
            Some(Failure { cell }) => Err(rule.broken(fault))
                .at(|rejection| rejection.cell = cell.map(|cell| self.grid.describe(cell))),
        }
    }

    /// Proves all that the algebra has noted. Most of it holds on the whole box, and one run shows that.
    pub fn prove_provisos(self) -> Result<()> {
        let provisos = &self.algebra.provisos;
        let forms: Vec<_> = provisos.iter().map(|proviso| &proviso.form).collect();
        let variables = self.variables(&forms);
        let whole: Vec<_> = variables
            .iter()
            .map(|&variable| self.whole(variable).extent())
            .collect();
        let ranges = Tape::new(&self.algebra.atoms, &forms, &variables).ranges(&whole);
        for (proviso, range) in provisos.iter().zip(&ranges) {
            let Proviso {
                form,
                sign,
                what,
                key,
            } = proviso;
            // Only a draw excuses an end beyond the doubles.
            let has_draws = self.algebra.atoms.has_draws(form);
            let good =
                |range: &ExactRange| sign.holds_on(range) && (has_draws || range.is_bounded());
            if !good(range) {
                self.prove(Rule::Model, form, good, &sign.fault(what))
                    .within(key)?;
            }
        }
        Ok(())
    }

    fn variables(self, forms: &[&Form]) -> Vec<Variable> {
        Vec::from_iter(self.algebra.atoms.variables(forms.iter().copied()))
    }

    fn whole(self, variable: Variable) -> Side<'a> {
        let range = match variable {
            Variable::State(d) | Variable::Next(d) => {
                let axis = &self.grid.axes[d];
                return Side::Cells(axis, 0..axis.cells());
            }
            Variable::Draw(number) => {
                let law = self.draws.and_then(|draws| draws.laws.get(&number));
                law.map(|law| ConstantLaw::new(law, &self.algebra.atoms).exact_support())
            }
            Variable::Disturbance(_) | Variable::Start(_) | Variable::Action(_) => {
                self.scope.span(variable).cloned().map(Into::into)
            }
        };
        Side::Whole(Extent::closed(range.unwrap_or(ExactRange::WHOLE)))
    }

    fn first_failure(
        self,
        form: &Form,
        good: impl Fn(&ExactRange) -> bool,
    ) -> Result<Option<Failure>> {
        let variables = self.variables(&[form, self.guard]);
        let tape = Tape::new(&self.algebra.atoms, &[form], &variables);
        let guard = Tape::new(&self.algebra.atoms, &[self.guard], &variables);
        let mut blocks = vec![Vec::from_iter(
            variables.iter().map(|&variable| self.whole(variable)),
        )];
        while let Some(mut block) = blocks.pop() {
            self.scope.budget.meter.in_time()?;
            let extents: Vec<_> = block.iter().map(Side::extent).collect();
            if guard.truth(&extents) == Truth::False || good(&tape.ranges(&extents)[0]) {
                continue;
            }
            let longest = (0..block.len()).max_by_key(|&side| block[side].cells());
            let Some(side) = longest.filter(|&side| block[side].cells() > 1) else {
                return Ok(Some(failure(&variables, &block)));
            };
            if let Side::Cells(axis, Range { start, end }) = block[side] {
                let middle = start.midpoint(end);
                for half in [middle..end, start..middle] {
                    block[side] = Side::Cells(axis, half);
                    blocks.push(block.clone());
                }
            }
        }
        Ok(None)
    }
}

/// The first cell of a block.
fn failure(variables: &[Variable], block: &[Side]) -> Failure {
    let offsets = variables.iter().zip(block).filter_map(|pair| match pair {
        (Variable::State(_), Side::Cells(axis, cells)) => Some(axis.stride * cells.start),
        _ => None,
    });
    Failure {
        cell: offsets.reduce(|a, b| a + b),
    }
}
