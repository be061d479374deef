//! What the route needs of one kernel, whatever the cell: its parts, its panels, and the tables that it reads.

use super::panels::Panels;
use super::recipe::Recipe;
use crate::error::Result;
use crate::file::knots::TableAxis;
use crate::file::limits;
use crate::model::drawn_kernel::{Case, Draw, DrawnKernel};
use crate::model::form::exact_range::Span;
use crate::model::grid::Grid;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A table is made by a recipe, from V in one setting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableKey {
    pub recipe: usize,
    pub setting: usize,
}

pub struct Branch {
    pub panels: Arc<Panels>,
    /// The number of each case's table.
    pub tables: Vec<usize>,
}

pub struct Transition<'a> {
    pub kernel: &'a DrawnKernel,
    /// For each of the kernel's ranges, the spans that it is cut into.
    pub spans: Vec<Arc<[Span]>>,
    /// For each outcome.
    pub branches: Vec<Branch>,
}

impl Transition<'_> {
    pub fn parts(&self) -> usize {
        (self.spans.iter()).fold(1, |count, spans| count.saturating_mul(spans.len()))
    }

    /// The spans of one part. The last range varies fastest.
    pub fn part(&self, mut number: usize) -> Vec<&Span> {
        let mut part = Vec::new();
        for spans in self.spans.iter().rev() {
            part.insert(0, &spans[number % spans.len()]);
            number /= spans.len();
        }
        part
    }
}

/// The recipes, tables and panels of some kernels. Those that are alike are listed once.
pub struct Catalogue<'a> {
    grid: &'a Grid,
    choices: Vec<TableAxis>,
    cuts: &'a BTreeMap<usize, Vec<f64>>,
    pub recipes: Vec<Recipe>,
    /// For each recipe, the first case that had it.
    pub examples: Vec<&'a Case>,
    pub tables: Vec<TableKey>,
    numbers: BTreeMap<TableKey, usize>,
    panels: Vec<(&'a [Draw], Arc<Panels>)>,
}

impl<'a> Catalogue<'a> {
    pub fn new(
        grid: &'a Grid,
        choices: Vec<TableAxis>,
        cuts: &'a BTreeMap<usize, Vec<f64>>,
    ) -> Self {
        Self {
            grid,
            choices,
            cuts,
            recipes: Vec::new(),
            examples: Vec::new(),
            tables: Vec::new(),
            numbers: BTreeMap::new(),
            panels: Vec::new(),
        }
    }

    /// `states` is the number of states among the kernel's variables, which is 0 for the start.
    pub fn add(
        &mut self,
        kernel: &'a DrawnKernel,
        states: usize,
        spans: Vec<Arc<[Span]>>,
    ) -> Result<Transition<'a>> {
        let mut branches = Vec::new();
        let mut images = 0;
        for outcome in &kernel.outcomes {
            limits::PATCH_AXES.check(states + spans.len() + outcome.panel_draws.len())?;
            let panels = self.panels(&outcome.panel_draws)?;
            images += panels.panels.len() * outcome.cases.len();
            let tables = outcome.cases.iter().map(|case| self.table(case)).collect();
            branches.push(Branch { panels, tables });
        }
        let transition = Transition {
            kernel,
            spans,
            branches,
        };
        limits::IMAGES.check(transition.parts().saturating_mul(images))?;
        Ok(transition)
    }

    /// Whether some kernel has this draw as a panel draw.
    pub fn has_panel_draw(&self, number: usize) -> bool {
        let mut draws = self.panels.iter().flat_map(|(draws, _)| *draws);
        draws.any(|draw| draw.number == number)
    }

    fn panels(&mut self, draws: &'a [Draw]) -> Result<Arc<Panels>> {
        if let Some((_, panels)) = self.panels.iter().find(|(known, _)| *known == draws) {
            return Ok(panels.clone());
        }
        let panels = Arc::new(Panels::new(draws, self.cuts)?);
        self.panels.push((draws, panels.clone()));
        Ok(panels)
    }

    fn table(&mut self, case: &'a Case) -> usize {
        let alike =
            |known: &&Case| known.held == case.held && known.table_draws == case.table_draws;
        let recipe = self.examples.iter().position(alike).unwrap_or_else(|| {
            let recipe = Recipe::new(self.grid, &case.held, &case.table_draws, &self.choices);
            self.recipes.push(recipe);
            self.examples.push(case);
            self.recipes.len() - 1
        });
        let key = TableKey {
            recipe,
            setting: case.setting,
        };
        *self.numbers.entry(key).or_insert_with(|| {
            self.tables.push(key);
            self.tables.len() - 1
        })
    }
}
