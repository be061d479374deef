//! A lower bound on the mass that stays on an axis, from ever smaller parts of the cell.
//!
//! `truncate` divides by that mass. On a wide cell, a law that moves or stretches with the state can
//! have an enclosure that reaches 0, though every state keeps much of its mass.

use crate::lattice::Ruler;
use crate::laws::{Mixture, Place};
use crate::model::families::formulas::Query;
use crate::numeric::{Axes, Interval, Number, members};

/// A part is halved until the lower end of its mass is above this share of the upper end.
const SETTLED: f64 = 1.0 / 16.0;

/// The most times that a part is halved.
const HALVINGS: usize = 32;

/// The most halvings of all parts of one cell.
const BUDGET: usize = 1 << 16;

/// A law and its mirror, on one axis.
pub(super) struct Staying<'a> {
    pub law: &'a Mixture,
    pub mirror: &'a Mixture,
    pub ruler: &'a Ruler,
    /// The states on which the law depends. They are halved in turn.
    pub axes: Axes,
}

impl Staying<'_> {
    /// A lower bound for every state in these spans.
    pub fn least_mass(&self, spans: &[Interval]) -> f64 {
        let mut budget = BUDGET;
        self.least_on(spans, 0, &mut budget)
    }

    fn least_on(&self, spans: &[Interval], halvings: usize, budget: &mut usize) -> f64 {
        let mass = self.mass(spans);
        let is_done = mass.lo > SETTLED * mass.hi || halvings == HALVINGS || *budget == 0;
        let Some(axis) = members(self.axes)
            .cycle()
            .nth(halvings)
            .filter(|_| !is_done)
        else {
            return mass.lo;
        };
        *budget -= 1;
        let (span, mut half) = (spans[axis], spans.to_vec());
        let mut least = f64::INFINITY;
        for (lo, hi) in [(span.lo, span.middle()), (span.middle(), span.hi)] {
            half[axis] = Interval::new(lo, hi);
            least = least.min(self.least_on(&half, halvings + 1, budget));
            if least <= mass.lo {
                return mass.lo;
            }
        }
        least
    }

    /// The mass on the axis, from the tails at its ends. One of three differences keeps its digits.
    fn mass(&self, spans: &[Interval]) -> Interval {
        let (law, mirror) = (self.law.at(spans, &[]), self.mirror.at(spans, &[]));
        let ends = [0, self.ruler.count()];
        let mass = law.sum(|component, index| {
            let mirror = mirror.component(index);
            let below = ends.map(|end| component.get(Query::Tail, &Place::edge(self.ruler, end)));
            let above =
                ends.map(|end| mirror.get(Query::Tail, &Place::mirrored_edge(self.ruler, end)));
            (Interval::ONE - below[0] - above[1])
                .meet(below[1] - below[0])
                .meet(above[0] - above[1])
                .clip(0.0, 1.0)
        });
        mass.clip(0.0, 1.0)
    }
}
