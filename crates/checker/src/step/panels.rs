//! The raw density on every panel of X, for sections 6, 6.2 and 7.2.

use super::Step;
use crate::interval::Interval;
use crate::jet::Jet;
use crate::law::{Function, Target};
use crate::limits;
use crate::model::{grid::Axis, kernel::Term};
use crate::patch::{Lane, Patch, Point};

/// A way to enclose p on B x P.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Value,
    /// The patch of `p(x, middle of P)`.
    Middle,
    /// The jet along y.
    Across,
    /// The jet along x and y.
    Both,
}

/// One side of a panel.
#[derive(Clone, Copy)]
pub struct Side {
    /// Its cell's part of a cell's number.
    offset: usize,
    span: Interval,
    middle: Interval,
    length: Interval,
    /// Where the middle lies in its cell, from 0 to 1.
    pub place: Interval,
    /// `h / 8` and `h^2 / 24`.
    pub errors: [Interval; 2],
}

impl Side {
    fn new(axis: &Axis, k: usize, parts: usize) -> Self {
        let (i, part, point) = (k / parts, (k % parts) as f64, Interval::point);
        let length = axis.sides[i] / point(parts as f64);
        let at = |offset| axis.bounds[i] + length * point(part + offset);
        let (span, place) = (at(0.0).hull(at(1.0)), point(part + 0.5) / point(parts as f64));
        let errors = [length / point(8.0), length.square() / point(24.0)];
        Self { offset: i * axis.stride, span, middle: at(0.5), length, place, errors }
    }
}

pub struct Panel {
    pub cell: usize,
    pub volume: Interval,
    pub sides: Vec<Side>,
}

struct Walk<'a, const N: usize> {
    step: &'a Step<'a>,
    views: [View; N],
    panel: Panel,
    /// By axis: each side with its factor of p, and the product of the factors before it.
    factors: Vec<Vec<(Side, [Patch; N])>>,
    products: Vec<[Patch; N]>,
}

impl Step<'_> {
    /// A constant in the shape of a view.
    pub fn constant(&self, view: View, value: Interval) -> Patch {
        let n = self.grid.axes.len();
        match view {
            View::Value => Patch::constant(0, 0, value),
            View::Middle => self.frame.constant(value),
            View::Across => Patch::constant(n, 0, value),
            View::Both => Patch::constant(2 * n, 0, value),
        }
    }

    /// Encloses factor d of p on its panel k, when y is as in `next`.
    pub fn factor(&self, d: usize, k: usize, view: View, next: &[Interval], out: &mut Patch) {
        let (n, term, axis) = (self.grid.axes.len(), &self.kernel.factors()[d], &self.grid.axes[d]);
        let exact = || [k, k + 1].map(|edge| axis.panel_edge(edge, self.parts));
        let jet = |lane: Lane| -> Jet {
            let at = &Point { frame: &self.frame, next, lane };
            let exact = (view != View::Middle).then_some(&exact as &dyn Fn() -> _);
            let target = Target { y: at.variable(n + d), exact };
            match term {
                Term::Law(law) => law.sum(at, |i| law.jet(i, Function::Density, false, target, at)),
                Term::Form(form) => form.jet(at),
            }
        };
        out.fill(if view == View::Across { n } else { 0 }, term.uses() | 1 << (n + d), jet);
    }

    /// Visits the panels in a fixed order, with `scale * p` in each of the views.
    pub fn panels<const N: usize>(
        &self,
        views: [View; N],
        scale: Interval,
        mut visit: impl FnMut(&Panel, &mut [Patch; N]),
    ) {
        let sides: Vec<_> = self.grid.axes.iter().map(|axis| Side::new(axis, 0, 1)).collect();
        let products = vec![views.map(|view| self.constant(view, scale)); sides.len() + 1];
        let (factors, panel) = (vec![Vec::new(); sides.len()], Panel { cell: 0, volume: scale, sides });
        Walk { step: self, views, panel, factors, products }.descend(0, 0, Interval::ONE, &mut visit);
    }
}

impl<const N: usize> Walk<'_, N> {
    fn descend(&mut self, d: usize, cell: usize, volume: Interval, visit: &mut impl FnMut(&Panel, &mut [Patch; N])) {
        let (step, axis, n) = (self.step, &self.step.grid.axes[d], self.panel.sides.len());
        let uses_y = step.kernel.factors()[d].uses() >> n != 0;
        for k in 0..axis.cells() * step.parts {
            // The first axis is passed only once, so nothing of it is kept.
            self.factors[0].clear();
            let (slot, factors) = (if d == 0 { 0 } else { k }, &mut self.factors[d]);
            let fresh = slot == factors.len();
            factors.extend(fresh.then(|| (Side::new(axis, k, step.parts), self.products[0].clone())));
            let ((side, factors), (before, after)) = (&mut factors[slot], self.products.split_at_mut(d + 1));
            self.panel.sides[d] = *side;
            for (v, &view) in self.views.iter().enumerate() {
                if fresh || uses_y {
                    let mut next = [Interval::ZERO; limits::STATES.1];
                    for (y, side) in next.iter_mut().zip(&self.panel.sides) {
                        *y = if view == View::Middle { side.middle } else { side.span };
                    }
                    step.factor(d, k, view, &next, &mut factors[v]);
                }
                after[0][v].set_product(&before[d][v], &factors[v]);
            }
            (self.panel.cell, self.panel.volume) = (cell + side.offset, volume * side.length);
            if d + 1 == n {
                visit(&self.panel, &mut self.products[n]);
            } else {
                self.descend(d + 1, self.panel.cell, self.panel.volume, visit);
            }
        }
    }
}
