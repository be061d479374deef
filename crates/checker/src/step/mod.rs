//! Section 6: a kernel on one cell, and its row.

pub mod line;
pub mod panels;

use crate::error::{Result, Rule};
use crate::interval::Interval;
use crate::model::kernel::{Boundary, Kernel};
use crate::model::{Model, grid::Grid};
use crate::patch::{Frame, Patch};
use crate::row::Row;
use line::{Line, Masses};
use panels::View;

/// One cell under one action, or the start.
pub struct Step<'a> {
    pub grid: &'a Grid,
    pub kernel: &'a Kernel,
    /// The cell's number, or 0 for the start.
    pub cell: usize,
    pub frame: Frame,
    /// r.
    pub parts: usize,
    /// One for each marginal.
    pub lines: Vec<Line<'a>>,
    /// A joint kernel's raw masses.
    raw: Vec<Interval>,
    /// The row's Z.
    pub total: Interval,
}

impl<'a> Step<'a> {
    /// `place` is a cell and an action, or `None` for the start. Checks R3 under `truncate`.
    pub fn new(model: &'a Model, place: Option<(usize, usize)>, parts: usize) -> Result<Self> {
        let (grid, kernel) = (&model.grid, place.map_or(&model.start, |p| &model.kernels[p.1]));
        let frame = grid.frame(place.map(|place| place.0));
        let spans = place.map_or(Vec::new(), |place| grid.spans(place.0));
        let terms = grid.axes.iter().zip(&kernel.marginals);
        let lines = terms.map(|(axis, term)| Line::new(axis, term, &frame, &spans));
        let lines = lines.collect::<Result<Vec<_>>>()?;
        let total = lines.iter().map(|line| line.total).product::<Interval>().clip(0.0, 1.0);
        let mut step =
            Self { grid, kernel, cell: place.map_or(0, |place| place.0), frame, parts, lines, raw: Vec::new(), total };
        if step.is_joint() {
            step.sum_panels();
        }
        step.r3_truncate().map(|()| step)
    }

    pub fn is_joint(&self) -> bool {
        !self.kernel.joint.is_empty()
    }

    fn r3_truncate(&self) -> Result<()> {
        let holds = self.kernel.boundary != Boundary::Truncate || self.total.lo > 0.0;
        Rule::Mass.require(holds, "under `truncate`, the mass that stays in the box may be 0")
    }

    /// What a mass on one axis will be divided by, at the least.
    pub fn scale(&self) -> f64 {
        if self.kernel.boundary == Boundary::Truncate { self.total.lo } else { 1.0 }
    }

    /// The patch of g.
    pub fn cost(&self) -> Patch {
        self.frame.patch(self.kernel.cost.uses(), |at| self.kernel.cost.jet(at))
    }

    /// The patch of Z, for a product kernel.
    pub fn total_patch(&self) -> Patch {
        let one = self.frame.constant(Interval::ONE);
        self.lines.iter().fold(one, |z, line| z.times(&line.total_patch(&self.frame)))
    }

    /// Finds a joint kernel's raw masses and Z.
    fn sum_panels(&mut self) {
        let mut raw = vec![Interval::ZERO; self.grid.cells];
        self.panels([View::Value], Interval::ONE, |panel, [p]| {
            raw[panel.cell] = raw[panel.cell] + panel.volume * p.value();
        });
        let (mut most, mut least) = (1.0, Interval::ONE);
        for line in &self.lines {
            let masses = line.masses(self.scale(), &self.frame).cells;
            for (cell, mass) in raw.iter_mut().enumerate() {
                *mass = mass.clip(0.0, masses[line.axis.index(cell)].hi);
            }
            (most, least) = (line.total.hi.min(most), least - (Interval::ONE - line.total));
        }
        let total: Interval = raw.chunks(1024).map(|run| run.iter().copied().sum()).sum();
        self.total = if self.lines.is_empty() { total } else { total.clip(least.lo.max(0.0), most) };
        self.raw = raw;
    }

    pub fn row(&self) -> Row {
        let (boundary, lost) = (self.kernel.boundary, (Interval::ONE - self.total).clip(0.0, 1.0));
        let returns = boundary == Boundary::Reinject && !lost.is_zero();
        let inverse = (boundary == Boundary::Truncate).then(|| self.total.recip());
        let scaled = |mass: Interval| inverse.map_or(mass, |inverse| mass * inverse);
        let mut row = Row::default();
        let mut push = |cell, mass| match returns {
            true => row.push(cell, mass + lost * self.grid.shares[cell]),
            false => row.push(cell, scaled(mass)),
        };
        if self.is_joint() {
            self.raw.iter().enumerate().for_each(|(cell, &mass)| push(cell, mass));
        } else {
            let masses = self.lines.iter().map(|line| line.masses(self.scale(), &self.frame));
            let mut masses: Vec<_> = masses.collect();
            for axis in masses.iter_mut().filter(|_| returns) {
                (axis.window, axis.rest) = (0..axis.cells.len(), Interval::ZERO);
            }
            products(&masses, 0, Interval::ONE, &mut push);
            // A cell that is not listed is outside the window on some axis.
            row.rest = scaled(masses.iter().map(|axis| axis.rest).sum()).hi.min(1.0);
        }
        if boundary == Boundary::Absorb {
            row.push(self.grid.cells, lost);
        }
        row
    }
}

/// Lists the cells within every axis's window, in rising order.
fn products(axes: &[Masses], cell: usize, mass: Interval, push: &mut impl FnMut(usize, Interval)) {
    for i in axes[0].window.clone() {
        let (cell, mass) = (cell * axes[0].cells.len() + i, mass * axes[0].cells[i]);
        if axes.len() == 1 { push(cell, mass) } else { products(&axes[1..], cell, mass, push) }
    }
}
