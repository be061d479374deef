//! The factors of the raw density p(x, y), for x in a cell B and y in a panel P.

use super::marginal::Marginal;
use super::panel::Strip;
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::Lane;
use crate::arithmetic::patch::{Layout, Patch};
use crate::arithmetic::uses::Uses;
use crate::model::grid::Grid;
use crate::model::kernel::{Factor, Kernel};
use crate::model::law::family::Function;
use crate::model::law::pieces::{Flank, Target};

/// A way to enclose a function of x and y on B x P.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    /// Its value.
    Value,
    /// Its patch on B, with y in the middle of P.
    Middle,
    /// Its jet along y.
    Across,
    /// Its jet along x, and then y.
    Both,
}

impl View {
    pub fn constant(self, frame: &Frame, value: Interval) -> Patch {
        let states = frame.sides.len();
        let jet_along = |axes| Layout { axes, corners: 0 };
        let layout = match self {
            Self::Value => jet_along(0),
            Self::Middle => frame.layout(),
            Self::Across => jet_along(states),
            Self::Both => jet_along(2 * states),
        };
        Patch::constant(layout, value)
    }
}

/// A kernel's raw density on one cell. Its variables are x, and then y.
#[derive(Clone, Copy)]
pub struct Density<'a, 'model> {
    pub grid: &'a Grid,
    pub kernel: &'a Kernel,
    pub frame: &'a Frame,
    pub marginals: &'a [Marginal<'model>],
}

impl Density<'_, '_> {
    /// The number of the variable `y_d`.
    fn next_variable(&self, d: usize) -> usize {
        self.grid.axes.len() + d
    }

    /// Whether factor d changes with the strips of earlier axes.
    pub fn follows_earlier_axes(&self, d: usize) -> bool {
        let uses = self.kernel.factors[d].uses();
        (0..d).any(|earlier| uses.has(self.next_variable(earlier)))
    }

    /// Makes `out`, which is of the view's layout, enclose factor d. Only the strips up to d matter.
    pub fn factor(&self, d: usize, view: View, strips: &[Strip], out: &mut Patch) {
        let in_middle = view == View::Middle;
        let y: Vec<_> = (strips.iter())
            .map(|strip| if in_middle { strip.middle } else { strip.span })
            .collect();
        let exact = || (!in_middle).then(|| strips[d].exact_span(&self.grid.axes[d]));
        let factor = &self.kernel.factors[d];
        let own = self.next_variable(d);
        let first_variable = if view == View::Across {
            self.next_variable(0)
        } else {
            0
        };
        out.fill(first_variable, factor.uses() | Uses::only(own), |lane| {
            let at = self.frame.at(lane, &y);
            let target = Target {
                jet: at(own),
                exact: &exact,
            };
            match factor {
                Factor::Interval => Jet::WHOLE,
                Factor::Form(form) => form.run_rounded(self.frame.rounding, at).output(0),
                Factor::Law(law) => (self.marginal_density(d, lane, target)).unwrap_or_else(|| {
                    law.on(self.frame.rounding, at)
                        .jet(Function::Density, Flank::Left, target)
                }),
            }
        });
    }

    /// The factors of a product kernel are its marginals, whose laws are already evaluated. They do not
    /// use y.
    fn marginal_density(&self, d: usize, lane: Lane, y: Target) -> Option<Jet> {
        if self.kernel.joint {
            return None;
        }
        let lane_of_x = match lane {
            Lane::Along(variable) if variable >= self.next_variable(0) => Lane::Value,
            _ => lane,
        };
        let law = self.marginals[d].noisy()?.on(lane_of_x);
        Some(law.jet(Function::Density, Flank::Left, y))
    }
}
