//! What the rules need to know of a model, whether it is continuous or explicit.

use crate::error::Side;
use crate::file::certificate::Quantity;
use crate::model::question::Question;
use crate::rules::spec::Spec;

/// A model's outline, and the question put to it.
///
/// A *site* is a cell in one setting of the modes, with the cell varying fastest.
pub struct Problem {
    pub question: Question,
    pub spec: Spec,
    /// The cells along each axis. An explicit model has no axes.
    pub axes: Vec<usize>,
    /// The cells, or the states of an explicit model.
    pub cells: usize,
    /// The settings of the modes. With no modes there is one.
    pub settings: usize,
    /// No cell has more actions than this.
    pub actions: usize,
    pub disturbances: usize,
    /// Whether a run can leave the box, and so end.
    pub absorbs: bool,
    /// Whether the best probability is the least.
    pub minimize: bool,
    /// Whether no state starts with noise.
    pub fixed_start: bool,
    /// The site of the start, if that is one point.
    pub start_site: Option<usize>,
    /// For each site, false only if the start surely has no mass there.
    pub may_start_in: Vec<bool>,
}

impl Problem {
    pub fn is_explicit(&self) -> bool {
        self.axes.is_empty()
    }

    pub fn sites(&self) -> usize {
        self.settings * self.cells
    }

    /// The corners of one cell.
    pub fn corners(&self) -> usize {
        1 << self.axes.len()
    }

    /// The columns of a row: the cells, and the outside if mass can be lost to it.
    pub fn columns(&self) -> usize {
        self.cells + usize::from(self.absorbs)
    }

    pub fn main(&self) -> Quantity {
        self.question.defined[0]
    }

    pub fn defines(&self, quantity: Quantity) -> bool {
        self.question.defines(quantity)
    }

    /// The side on which the best value of the main quantity lies.
    pub fn best_side(&self) -> Side {
        if self.main() == Quantity::Probability && !self.minimize {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// Where a site stands in a list that has a block of cells for each setting and each of so many
    /// memories, with the memory varying faster than the setting.
    #[inline]
    pub fn position(&self, site: usize, memory: usize, memories: usize) -> usize {
        if memories == 1 {
            return site;
        }
        let layer = site / self.cells * memories + memory;
        layer * self.cells + site % self.cells
    }
}
