//! The raw density on every panel of X, for sections 6, 6.2 and 7.2.

use crate::prelude::*;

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
#[derive(Clone, Copy, Default)]
pub struct Strip {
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

impl Strip {
    /// Number k on an axis whose cells have so many parts.
    pub fn new(axis: &Axis, k: usize, parts: usize) -> Self {
        let (i, part, length) = (
            k / parts,
            (k % parts) as f64,
            axis.sides[k / parts] / point(parts as f64),
        );
        let at = |offset| axis.bounds[i] + length * point(part + offset);
        let (span, place) = (
            at(0.0).hull(at(1.0)),
            point(part + 0.5) / point(parts as f64),
        );
        let errors = [length / point(8.0), length.square() / point(24.0)];
        Self {
            offset: i * axis.stride,
            span,
            middle: at(0.5),
            length,
            place,
            errors,
        }
    }
}

pub struct Panel {
    views: Vec<View>,
    pub cell: usize,
    pub volume: Interval,
    pub strips: Vec<Strip>,
}

type Visit<'a, const N: usize> = &'a mut dyn FnMut(&Panel, &mut [Patch; N]);

/// By axis: its strips with their factors of p, and the product of the factors up to it.
type Level<const N: usize> = (Vec<(Strip, [Patch; N])>, [Patch; N]);

impl Step<'_> {
    /// A constant in the shape of a view.
    pub fn constant(&self, view: View, value: Interval) -> Patch {
        let (n, corners) = (self.grid.axes.len(), self.frame.corners);
        let (axes, corners) = [(0, 0), (n, corners), (n, 0), (2 * n, 0)][view as usize];
        Patch::constant(axes, corners, value)
    }

    /// Encloses factor d of p, where `strips[d]` is strip k of its axis.
    pub fn factor(&self, d: usize, k: usize, view: View, strips: &[Strip], out: &mut Patch) {
        let (n, term, axis, r) = (
            self.grid.axes.len(),
            &self.kernel.factors[d],
            &self.grid.axes[d],
            self.parts,
        );
        let edge = |end| {
            (&axis.edges[k / r + 1] - &axis.edges[k / r]) * RBig::from(k % r + end) / RBig::from(r)
        };
        let exact =
            || (view != View::Middle).then(|| [0, 1].map(|end| edge(end) + &axis.edges[k / r]));
        let next = Vec::from_iter(strips.iter().map(|y| {
            if view == View::Middle {
                y.middle
            } else {
                y.span
            }
        }));
        let jet = |at: Point| match term {
            Term::Law(law) => law.jet(Function::Density, false, (at(n + d), &exact), at),
            Term::Form(form) => form.jet(at),
        };
        let from = if view == View::Across { n } else { 0 };
        out.fill(from, term.uses() | 1 << (n + d), |lane| {
            jet(&self.frame.at(lane, &next))
        });
    }

    /// Visits the panels in a fixed order, with `scale * p` in each of the views.
    pub fn panels<const N: usize>(&self, views: [View; N], scale: Interval, visit: Visit<N>) {
        let (n, start) = (
            self.grid.axes.len(),
            views.map(|view| self.constant(view, scale)),
        );
        let mut panel = Panel {
            views: views.into(),
            cell: 0,
            volume: Interval::ONE,
            strips: vec![Strip::default(); n],
        };
        self.walk(
            &start,
            &mut vec![(Vec::new(), start.clone()); n],
            &mut panel,
            visit,
        );
    }

    /// Walks the last axes, one for each level. The panel and `before` have the others' part.
    fn walk<const N: usize>(
        &self,
        before: &[Patch; N],
        levels: &mut [Level<N>],
        panel: &mut Panel,
        visit: Visit<N>,
    ) {
        let (n, d, cell, volume) = (
            panel.strips.len(),
            panel.strips.len() - levels.len(),
            panel.cell,
            panel.volume,
        );
        let [(kept, product), later @ ..] = levels else {
            return;
        };
        let (axis, uses_y) = (
            &self.grid.axes[d],
            (0..d).any(|e| has(self.kernel.factors[d].uses(), n + e)),
        );
        for k in 0..axis.cells() * self.parts {
            // A factor is kept, unless it uses an earlier y. The first axis is passed once, so it keeps none.
            let (slot, fresh) = if d == 0 {
                (0, true)
            } else {
                (k, k == kept.len())
            };
            if fresh {
                kept.splice(slot.., [(Strip::new(axis, k, self.parts), before.clone())]);
            }
            let (strip, factors) = &mut kept[slot];
            (panel.strips[d], panel.cell, panel.volume) =
                (*strip, cell + strip.offset, volume * strip.length);
            for v in 0..N {
                if fresh || uses_y {
                    self.factor(d, k, panel.views[v], &panel.strips, &mut factors[v]);
                }
                product[v].set_product(&before[v], &factors[v]);
            }
            if later.is_empty() {
                visit(panel, product)
            } else {
                self.walk(product, later, panel, visit)
            }
        }
    }
}
