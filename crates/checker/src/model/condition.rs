//! Section 3.3: conditions, checked as the forms are built.

use super::form::Form;
use super::grid::Grid;
use super::range::Exact;
use crate::CheckOptions;
use crate::error::{Result, Rule};
use dashu_ratio::RBig;
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Sign {
    Positive,
    NotNegative,
    NotZero,
}

/// Builds forms over one grid. It meters its work, which no count of the text would bound.
pub struct Builder<'a> {
    pub grid: &'a Grid,
    options: &'a CheckOptions,
    /// The actions that are begun, and all of them.
    pub progress: (usize, usize),
    spent: f64,
    announced: f64,
}

impl<'a> Builder<'a> {
    pub fn new(grid: &'a Grid, options: &'a CheckOptions, actions: usize) -> Self {
        Self { grid, options, progress: (1, actions), spent: 0.0, announced: 0.25 }
    }

    /// Counts seconds of work. Each time the total has doubled, it announces what all actions would
    /// take at this rate, if the task in hand took `outlook` more.
    pub fn spend(&mut self, seconds: f64, outlook: f64) -> Result<()> {
        self.spent += seconds;
        if self.spent < 2.0 * self.announced {
            return Ok(());
        }
        self.announced = self.spent;
        let (begun, all) = self.progress;
        self.options.announce((self.spent + outlook) * all as f64 / begun as f64)
    }

    /// A condition of R2.
    pub fn require(&mut self, form: &Form, sign: Sign, what: &str) -> Result<()> {
        let fault = match sign {
            Sign::Positive => "may not be positive",
            Sign::NotNegative => "may be negative",
            Sign::NotZero => "may be zero",
        };
        self.require_for(Rule::Model, form, sign, &format!("{what} {fault}"))
    }

    pub fn require_for(&mut self, rule: Rule, form: &Form, sign: Sign, fault: &str) -> Result<()> {
        let mut block: Vec<_> = self.grid.axes.iter().map(|axis| 0..axis.cells()).collect();
        block.extend_from_within(..);
        let leaves = used(form, &block).map(|v| block[v].len() as f64).product::<f64>();
        let (_, seconds) = form.effort(self.grid.bits);
        if self.holds(form, sign, &mut block, [seconds, 2.0 * leaves * seconds])? {
            return Ok(());
        }
        let cell = self.grid.axes.iter().zip(&block).map(|(a, b)| a.stride * b.start).sum();
        let error = rule.broken(fault);
        Err(if form.uses() == 0 { error } else { error.at_cell(cell, self.grid.describe(cell)) })
    }

    /// Bisects a block of cells, or of pairs of cells. On failure the block starts at the culprit.
    fn holds(&mut self, form: &Form, sign: Sign, block: &mut Block, cost: [f64; 2]) -> Result<bool> {
        self.spend(cost[0], cost[1])?;
        let axes = self.grid.axes.iter().cycle();
        let spans: Vec<Exact> = axes.zip(&*block).map(|(a, b)| a.exact(b.start, b.end)).collect();
        if form.range(&spans).is_some_and(|[lo, hi]| match sign {
            Sign::Positive => lo > RBig::ZERO,
            Sign::NotNegative => lo >= RBig::ZERO,
            Sign::NotZero => lo > RBig::ZERO || hi < RBig::ZERO,
        }) {
            return Ok(true);
        }
        let longest = used(form, block).max_by_key(|&v| block[v].len());
        let Some(v) = longest.filter(|&v| block[v].len() > 1) else { return Ok(false) };
        let Range { start, end } = block[v];
        for half in [start..start.midpoint(end), start.midpoint(end)..end] {
            block[v] = half;
            if !self.holds(form, sign, block, cost)? {
                return Ok(false);
            }
        }
        block[v] = start..end;
        Ok(true)
    }
}

/// A run of cells for each variable.
type Block = [Range<usize>];

fn used(form: &Form, block: &Block) -> impl Iterator<Item = usize> + use<> {
    let uses = form.uses();
    (0..block.len()).filter(move |v| uses >> v & 1 == 1)
}
