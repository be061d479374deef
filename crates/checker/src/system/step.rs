//! A kernel on one cell, and its row.

use crate::prelude::*;

/// A cell and an action, or `None` for the start.
pub type Place = Option<(usize, usize)>;

pub struct Step<'a> {
    pub grid: &'a Grid,
    pub kernel: &'a Kernel,
    pub place: Place,
    pub frame: Arc<Frame>,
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
    /// Checks R3 under `truncate`.
    pub fn new(model: &'a Model, place: Place, parts: usize) -> Result<Self> {
        let (grid, kernel) = (
            &model.grid,
            place.map_or(&model.start, |place| &model.kernels[place.1]),
        );
        let (frame, spans) = (
            Arc::new(grid.frame(place.unzip().0)),
            place.map_or(Vec::new(), |p| grid.spans(p.0)),
        );
        let mut step = Self {
            grid,
            kernel,
            place,
            frame,
            parts,
            lines: vec![],
            raw: vec![],
            total: Interval::ONE,
        };
        let line = |(axis, term)| Line::new(axis, term, step.frame.clone(), &spans);
        step.lines = step.locate(all(grid.axes.iter().zip(&kernel.marginals).map(line)))?;
        step.total = step
            .lines
            .iter()
            .map(|line| line.total)
            .product::<Interval>()
            .clip(0.0, 1.0);
        if kernel.joint {
            (step.total, step.raw) = step.sum_panels();
        }
        let r3 = Rule::Mass.require(
            step.scale() > 0.0,
            "under `truncate`, the mass that stays in the box may be 0",
        );
        step.locate(r3).map(|()| step)
    }

    /// Says at which cell and action, or that at the start, a rule failed.
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        let Some((cell, action)) = self.place else {
            return result.within("the start");
        };
        result
            .at(|r| r.cell = Some(self.grid.describe(cell)))
            .within(format_args!("action {action}"))
    }

    /// What a raw mass will be divided by, at the least.
    pub fn scale(&self) -> f64 {
        if self.kernel.boundary == Boundary::Truncate {
            self.total.lo
        } else {
            1.0
        }
    }

    /// The patch of g.
    pub fn cost(&self) -> Patch {
        self.frame
            .patch(self.kernel.cost.uses, |at| self.kernel.cost.jet(at))
    }

    /// The patch of Z, for a product kernel.
    pub fn total_patch(&self) -> Patch {
        self.lines
            .iter()
            .fold(self.frame.constant(Interval::ONE), |z, line| {
                z.times(&line.total_patch())
            })
    }

    /// A joint kernel's Z and raw masses.
    fn sum_panels(&self) -> (Interval, Vec<Interval>) {
        let mut raw = vec![Interval::ZERO; self.grid.cells];
        self.panels([View::Value], Interval::ONE, &mut |y, [p]| {
            raw[y.cell] = raw[y.cell] + y.volume * p.value()
        });
        for line in &self.lines {
            let masses = line.masses(self.scale()).0;
            raw.iter_mut()
                .enumerate()
                .for_each(|(j, mass)| *mass = mass.clip(0.0, masses[line.axis.index(j)].hi));
        }
        let least = self.lines.iter().fold(Interval::ONE, |least, line| {
            least - (Interval::ONE - line.total)
        });
        let (most, total) = (
            self.lines.iter().map(|line| line.total.hi).reduce(f64::min),
            Interval::sum_of(&raw),
        );
        (
            most.map_or(total, |most| total.clip(least.lo.max(0.0), most)),
            raw,
        )
    }

    pub fn row(&self) -> Row {
        let (boundary, lost) = (
            self.kernel.boundary,
            (Interval::ONE - self.total).clip(0.0, 1.0),
        );
        let (returns, inverse) = (
            boundary == Boundary::Reinject && !lost.is_zero(),
            self.total.recip(),
        );
        let scaled = |mass: Interval| {
            if boundary == Boundary::Truncate {
                mass * inverse
            } else {
                mass
            }
        };
        let mut row = Row::default();
        let mut push = |j, mass| {
            row.push(
                j,
                if returns {
                    mass + lost * self.grid.shares[j]
                } else {
                    scaled(mass)
                },
            )
        };
        if self.kernel.joint {
            self.raw
                .iter()
                .enumerate()
                .for_each(|(cell, &mass)| push(cell, mass));
        } else {
            let widen = |m: Masses| {
                if returns {
                    (m.0.clone(), 0..m.0.len(), Interval::ZERO)
                } else {
                    m
                }
            };
            let masses = Vec::from_iter(
                self.lines
                    .iter()
                    .map(|line| widen(line.masses(self.scale()))),
            );
            products(&masses, 0, Interval::ONE, &mut push);
            // A cell that is not listed is outside the window on some axis.
            row.rest = scaled(masses.iter().map(|axis| axis.2).sum()).hi;
        }
        row.push(
            self.grid.cells,
            if boundary == Boundary::Absorb {
                lost
            } else {
                Interval::ZERO
            },
        );
        row
    }
}

/// Lists the cells within every axis's window, in rising order.
fn products(axes: &[Masses], cell: usize, mass: Interval, push: &mut impl FnMut(usize, Interval)) {
    for i in axes[0].1.clone() {
        let (cell, mass) = (cell * axes[0].0.len() + i, mass * axes[0].0[i]);
        if axes.len() == 1 {
            push(cell, mass)
        } else {
            products(&axes[1..], cell, mass, push)
        }
    }
}
