//! Proofs that a form's exact range is allowed on every cell, by bisecting blocks of cells.

use super::decimal::show;
use super::extended::{End, Span};
use super::range::{Ranges, holds_zero};
use super::{Atom, Form, Grid};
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
    /// The support of each draw of the kernel that is being built.
    supports: BTreeMap<usize, Span>,
    /// On the whole box, where most needs are met.
    everywhere: Ranges,
}

/// Some neighbouring cells along each variable that is cut. Any other has its whole range.
type Block<'a> = BTreeMap<&'a Atom, Range<usize>>;

fn span(
    grid: &Grid,
    supports: &BTreeMap<usize, Span>,
    block: &Block<'_>,
    variable: &Atom,
) -> Option<Span> {
    let edges = match variable {
        Atom::Draw(number) => return supports.get(number).cloned(),
        _ => grid.axis_of(variable)?.edges(),
    };
    let cells = block.get(variable).cloned().unwrap_or(0..edges.len() - 1);
    Some((
        End::At(edges[cells.start].clone()),
        End::At(edges[cells.end].clone()),
    ))
}

impl<'a> Prover<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self {
            grid,
            proved: BTreeSet::new(),
            remembered: 0,
            work: 0,
            supports: BTreeMap::new(),
            everywhere: Ranges::default(),
        }
    }

    /// Starts on another kernel, whose draws may have other supports.
    pub fn forget_draws(&mut self) {
        self.supports.clear();
        self.everywhere = Ranges::default();
    }

    pub fn add_draw(&mut self, number: usize, support: Span) {
        self.supports.insert(number, support);
    }

    /// Whether it has given up, so that a failure says nothing of the form.
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::WORK
    }

    /// The exact range on the whole box.
    pub fn range(&mut self, form: &Form) -> Option<Span> {
        let variables = |variable: &Atom| span(self.grid, &self.supports, &Block::new(), variable);
        self.everywhere.of(form, &variables)
    }

    pub fn prove(&mut self, form: &Form, need: Need) -> Result<(), Failure> {
        let goal = (need, form.clone());
        if self.proved.contains(&goal) {
            return Ok(());
        }
        let range = self.range(form);
        if !self.meets(range.as_ref(), need) {
            self.bisect(form, need)?;
        }
        if self.remembered < MOST_REMEMBERED && !form.holds().draw {
            self.remembered += 1 + form.size().atoms;
            self.proved.insert(goal);
        }
        Ok(())
    }

    fn bisect(&mut self, form: &Form, need: Need) -> Result<(), Failure> {
        let atoms = form.atoms();
        let operands = atoms.iter().flat_map(|atom| atom.operands());
        let size =
            1 + form.terms.len() + operands.map(|operand| operand.terms.len()).sum::<usize>();
        let cut = |atom| Some((atom, 0..self.grid.axis_of(atom)?.cell_count()));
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
            let variables = |variable: &Atom| span(self.grid, &self.supports, &block, variable);
            let range = Ranges::default().of(form, &variables);
            if self.meets(range.as_ref(), need) {
                continue;
            }
            let longest = block.iter().max_by_key(|(_, cells)| cells.len());
            let Some((&variable, cells)) = longest.filter(|(_, cells)| cells.len() > 1) else {
                return Err(self.failure(range, &block, form.is_constant()));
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
