//! The raw density on every panel of X, for sections 6, 6.2 and 7.2.

use super::Step;
use crate::interval::Interval;
use crate::jet::Jet;
use crate::law::{Function, Target};
use crate::model::kernel::Term;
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
    pub length: Interval,
    /// Where the middle lies in its cell, from 0 to 1.
    pub place: Interval,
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
    /// y, as the panel and as its middle.
    spans: Vec<Interval>,
    middles: Vec<Interval>,
    /// By axis: its factor on each panel, if that can be kept, and the product up to that factor.
    factors: Vec<Vec<[Patch; N]>>,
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

    /// Visits the panels in a fixed order, with p in each of the views.
    pub fn panels<const N: usize>(
        &self,
        views: [View; N],
        mut visit: impl FnMut(&Panel, &[Patch; N]),
    ) {
        let (n, one) = (self.grid.axes.len(), Interval::ONE);
        let panel =
            Panel { cell: 0, volume: one, sides: vec![Side { length: one, place: one }; n] };
        let products = vec![views.map(|view| self.constant(view, one)); n + 1];
        let (spans, middles, factors) = (vec![one; n], vec![one; n], vec![Vec::new(); n]);
        let mut walk = Walk { step: self, views, panel, spans, middles, factors, products };
        walk.descend(0, 0, one, &mut visit);
    }
}

impl<const N: usize> Walk<'_, N> {
    fn descend(
        &mut self,
        d: usize,
        cell: usize,
        volume: Interval,
        visit: &mut impl FnMut(&Panel, &[Patch; N]),
    ) {
        let (step, n) = (self.step, self.spans.len());
        let Some(axis) = step.grid.axes.get(d) else {
            (self.panel.cell, self.panel.volume) = (cell, volume);
            return visit(&self.panel, &self.products[n]);
        };
        // A factor that uses no y is the same on each pass, and the first axis has only one pass.
        let keep = d > 0 && step.kernel.factors()[d].uses() >> n == 0;
        let share = Interval::point(step.parts as f64).recip();
        for k in 0..axis.cells() * step.parts {
            let (i, part, slot) = (k / step.parts, k % step.parts, if keep { k } else { 0 });
            let length = axis.sides[i] * share;
            let at = |offset| axis.bounds[i] + length * Interval::point(part as f64 + offset);
            (self.spans[d], self.middles[d]) = (at(0.0).hull(at(1.0)), at(0.5));
            self.panel.sides[d] =
                Side { length, place: Interval::point(part as f64 + 0.5) * share };
            let fresh = slot == self.factors[d].len();
            self.factors[d].extend(fresh.then(|| self.products[0].clone()));
            let (before, after) = self.products.split_at_mut(d + 1);
            for (v, &view) in self.views.iter().enumerate() {
                let factor = &mut self.factors[d][slot][v];
                if fresh || !keep {
                    let next = if view == View::Middle { &self.middles } else { &self.spans };
                    step.factor(d, k, view, next, factor);
                }
                after[0][v].set_product(&before[d][v], factor);
            }
            self.descend(d + 1, cell + i * axis.stride, volume * length, visit);
        }
    }
}
