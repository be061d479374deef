//! Proofs that a form's exact range is allowed on every cell, by bisecting blocks of cells.

use super::decimal::show;
use super::edge_rule::EdgeRule;
use super::extended::{End, Span};
use super::operand::atoms_in_order;
use super::range::{Ranges, Variables, holds_zero};
use super::{Atom, Axis, Disturbance, Form, Grid};
use crate::limits;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const MOST_REMEMBERED: usize = 100_000;

/// What a form's range must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Positive,
    NotNegative,
    NotZero,
    Finite,
    /// To lie in the range of this axis.
    Inside(usize),
}

/// A cell on which a need could not be proved.
pub struct Failure {
    /// What the form may be there, such as `may range over [-1, 0] in cell 0 (x in [0, 1])`.
    pub finding: String,
    /// Whether finer cells might give a narrower range.
    pub varies: bool,
}

/// Proves needs on one grid. Actions share most of theirs, so each is proved once.
pub struct Prover<'a> {
    pub grid: &'a Grid,
    proved: BTreeSet<(Need, Form)>,
    /// The atoms in `proved`.
    remembered: usize,
    work: usize,
    /// The span of each disturbance, and of each draw of the case that is being built.
    supports: BTreeMap<Atom, Span>,
    /// The condition of that case. Nothing is asked of a cell on which it is false.
    guard: Form,
    /// On the whole box, where most needs are met.
    everywhere: Ranges,
}

/// Some neighbouring cells along each variable that is cut. Any other has its whole range.
type Block<'a> = BTreeMap<&'a Atom, Range<usize>>;

/// The exact range on a block, with the first half of the edge rule.
fn range_on(
    block: &Block<'_>,
    grid: &Grid,
    supports: &BTreeMap<Atom, Span>,
    known: &mut Ranges,
    form: &Form,
) -> Option<Span> {
    let span = |variable: &Atom| {
        let Some(axis) = grid.axis_of(variable) else {
            return supports.get(variable).cloned();
        };
        let cells = block.get(variable).cloned().unwrap_or(0..axis.cell_count());
        let end = |edge: usize| End::At(axis.edges()[edge].clone());
        Some((end(cells.start), end(cells.end)))
    };
    known.of(
        form,
        &Variables {
            span: &span,
            rule: Some(EdgeRule { grid, axes: &[] }),
        },
    )
}

impl<'a> Prover<'a> {
    pub fn new(grid: &'a Grid, disturbances: &[Disturbance]) -> Self {
        let support = |(number, disturbance): (usize, &Disturbance)| {
            let (low, high) = disturbance.range.clone();
            (Atom::Disturbance(number), (End::At(low), End::At(high)))
        };
        Self {
            grid,
            proved: BTreeSet::new(),
            remembered: 0,
            work: 0,
            supports: disturbances.iter().enumerate().map(support).collect(),
            guard: Form::of_truth(true),
            everywhere: Ranges::default(),
        }
    }

    /// Starts on another case, which has no guard yet, and whose draws may have other supports.
    pub fn start_afresh(&mut self) {
        self.supports
            .retain(|variable, _| !matches!(variable, Atom::Draw(_)));
        self.guard = Form::of_truth(true);
        self.everywhere = Ranges::default();
    }

    pub fn add_draw(&mut self, number: usize, support: Span) {
        self.supports.insert(Atom::Draw(number), support);
    }

    /// Adds a condition to the guard.
    pub fn assume(&mut self, condition: Form) {
        self.guard = std::mem::take(&mut self.guard).and(condition);
    }

    pub fn guard(&self) -> &Form {
        &self.guard
    }

    /// Whether there may be a cell on which the guard is not false.
    pub fn is_possible(&mut self) -> bool {
        // What is never true is proved only if there is no cell to prove it on.
        self.guard.truth() == Some(true) || self.bisect(&Form::default(), Need::Positive).is_err()
    }

    /// Whether it has given up, so that a failure says nothing of the form.
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::WORK
    }

    /// The exact range on the whole box.
    pub fn range(&mut self, form: &Form) -> Option<Span> {
        range_on(
            &Block::new(),
            self.grid,
            &self.supports,
            &mut self.everywhere,
            form,
        )
    }

    pub fn prove(&mut self, form: &Form, need: Need) -> Result<(), Failure> {
        let goal = (need, form.clone());
        if self.proved.contains(&goal) {
            return Ok(());
        }
        let range = self.range(form);
        if !self.meets(range.as_ref(), need) {
            // No guard excuses a constant, since what needs it goes on to compute with it.
            if form.is_constant() {
                return Err(self.failure(range, &Block::new(), true));
            }
            self.bisect(form, need)?;
            if self.guard.truth().is_none() {
                return Ok(());
            }
        }
        if self.remembered < MOST_REMEMBERED && !form.holds().draw {
            self.remembered += 1 + form.size().atoms;
            self.proved.insert(goal);
        }
        Ok(())
    }

    /// Whether the need fails on the grid's first cell or on its last. A form that leaves its range
    /// mostly does so there, and this spares the search.
    pub fn fails_at_a_corner(&self, form: &Form, need: Need) -> bool {
        let states = self.grid.variables();
        [false, true].into_iter().any(|last| {
            let cell = |axis: &Axis| {
                if last {
                    axis.cell_count() - 1..axis.cell_count()
                } else {
                    0..1
                }
            };
            let block: Block<'_> = states
                .iter()
                .zip(self.grid.axes().iter().map(cell))
                .collect();
            let mut known = Ranges::default();
            let mut range_of = |form| range_on(&block, self.grid, &self.supports, &mut known, form);
            range_of(&self.guard).is_none_or(|(_, high)| high.is_positive())
                && !self.meets(range_of(form).as_ref(), need)
        })
    }

    fn bisect(&mut self, form: &Form, need: Need) -> Result<(), Failure> {
        let size = form.work() + self.guard.work();
        let cut = |atom| Some((atom, 0..self.grid.axis_of(atom)?.cell_count()));
        let atoms = atoms_in_order([form, &self.guard], |_| false);
        let mut blocks: Vec<Block<'_>> = vec![atoms.into_iter().filter_map(cut).collect()];
        while let Some(mut block) = blocks.pop() {
            self.work += size;
            if self.is_exhausted() {
                let finding = limits::past("needs a proof whose work", limits::WORK);
                return Err(Failure {
                    finding,
                    varies: false,
                });
            }
            let mut known = Ranges::default();
            let mut range_of = |form| range_on(&block, self.grid, &self.supports, &mut known, form);
            if range_of(&self.guard).is_some_and(|(_, high)| !high.is_positive()) {
                continue;
            }
            let range = range_of(form);
            if self.meets(range.as_ref(), need) {
                continue;
            }
            let longest = block.iter().max_by_key(|(_, cells)| cells.len());
            let Some((&variable, cells)) = longest.filter(|(_, cells)| cells.len() > 1) else {
                return Err(self.failure(range, &block, false));
            };
            let Range { start, end } = *cells;
            let mut upper = block.clone();
            upper.insert(variable, start.midpoint(end)..end);
            block.insert(variable, start..start.midpoint(end));
            blocks.extend([upper, block]);
        }
        Ok(())
    }

    fn meets(&self, range: Option<&Span>, need: Need) -> bool {
        range.is_some_and(|range @ (low, high)| match need {
            Need::Positive => low.is_positive(),
            Need::NotNegative => !low.is_negative(),
            Need::NotZero => !holds_zero(range),
            Need::Finite => true,
            Need::Inside(axis) => {
                let (least, greatest) = self.grid.axes()[axis].range();
                low.finite().is_some_and(|low| least <= low)
                    && high.finite().is_some_and(|high| high <= greatest)
            }
        })
    }

    fn failure(&self, range: Option<Span>, block: &Block<'_>, constant: bool) -> Failure {
        let shown = |end: &End| match end {
            End::MinusInfinity => "-inf".to_owned(),
            End::At(value) => show(value),
            End::PlusInfinity => "inf".to_owned(),
        };
        let mut finding = match range {
            None => "may be too large for a double".to_owned(),
            Some((low, high)) if low == high || constant => format!("is {}", shown(&low)),
            Some((low, high)) => format!("may range over [{}, {}]", shown(&low), shown(&high)),
        };
        let place = |variable: Atom| block.get(&variable).map(|cells| cells.start);
        let axes = self.grid.axes();
        let varies = !block.is_empty();
        if varies {
            let from: Vec<usize> = (0..axes.len())
                .map(|d| place(Atom::State(d)).unwrap_or(0))
                .collect();
            finding += &format!(" in {}", self.grid.describe(self.grid.cell_at(&from)));
        }
        for (d, axis) in axes.iter().enumerate() {
            if let Some(cell) = place(Atom::NextState(d)) {
                finding += &format!(", with {}", axis.describe(cell, "'"));
            }
        }
        Failure { finding, varies }
    }
}
