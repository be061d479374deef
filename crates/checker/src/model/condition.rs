//! Section 3.3: conditions, checked as the forms are built.

use crate::prelude::*;

/// Builds a model's forms. It meters its work, which no count of the text would bound.
pub struct Builder<'a> {
    pub grid: &'a Grid,
    pub names: &'a Names,
    /// `None` for the start, which has no state and no action.
    pub action: Option<usize>,
    pub options: &'a CheckOptions,
    /// Seconds of work so far, and the last estimate that was announced.
    pub spent: [f64; 2],
    /// The rationals and words made on the way to this kernel, which bound the memory in use.
    pub made: usize,
}

impl Builder<'_> {
    /// Counts seconds of work. From half a second on, it announces what all actions would take at this
    /// rate, if the task in hand took `outlook` more. It does so again each time that doubles.
    pub fn spend(&mut self, seconds: f64, outlook: f64) -> Result<()> {
        let (spent, begun) = (self.spent[0] + seconds, 1 + self.action.unwrap_or(0));
        let estimate = (spent + outlook) * self.names.actions as f64 / begun as f64;
        let due = spent >= 0.5 && estimate >= 2.0 * self.spent[1];
        self.spent = [spent, if due { estimate } else { self.spent[1] }];
        if due {
            self.options.announce(estimate)
        } else {
            Ok(())
        }
    }

    pub fn positive(&mut self, form: &Form, what: &str) -> Result<Form> {
        let fault = format!("{what} may not be positive");
        self.prove(Rule::Model, form, |x| x[0] > RBig::ZERO, &fault)
            .map(|()| form.clone())
    }

    pub fn not_negative(&mut self, form: &Form, what: &str) -> Result<Form> {
        self.prove(
            Rule::Model,
            form,
            |x| x[0] >= RBig::ZERO,
            &format!("{what} may be negative"),
        )
        .map(|()| form.clone())
    }

    /// Bisects blocks of cells, or of pairs of cells, until the form's exact range on each is good.
    pub fn prove(
        &mut self,
        rule: Rule,
        form: &Form,
        good: impl Fn(&Exact) -> bool,
        fault: &str,
    ) -> Result<()> {
        let (grid, axes) = (self.grid, self.grid.axes.iter().chain(&self.grid.axes));
        let mut blocks = vec![Vec::from_iter(axes.clone().map(|axis| 0..axis.cells()))];
        let (used, seconds) = (
            (0..blocks[0].len()).filter(|&v| has(form.uses, v)),
            work::exact_range(form, grid),
        );
        let outlook = used
            .clone()
            .fold(2.0 * seconds, |all, v| all * blocks[0][v].len() as f64);
        while let Some(mut block) = blocks.pop() {
            self.spend(seconds, outlook)?;
            let spans = Vec::from_iter(
                axes.clone()
                    .zip(&block)
                    .map(|(axis, run)| axis.exact(run.start, run.end)),
            );
            let None = form.range(&spans).filter(&good) else {
                continue;
            };
            let Some(v) = used
                .clone()
                .filter(|&v| block[v].len() > 1)
                .max_by_key(|&v| block[v].len())
            else {
                let cell = grid
                    .axes
                    .iter()
                    .zip(&block)
                    .map(|(axis, run)| axis.stride * run.start)
                    .sum();
                return Err(rule.broken(fault))
                    .at(|r| r.cell = (form.uses != 0).then(|| grid.describe(cell)));
            };
            let Range { start, end } = block[v];
            for half in [start.midpoint(end)..end, start..start.midpoint(end)] {
                block[v] = half;
                blocks.push(block.clone());
            }
        }
        Ok(())
    }
}
