//! The marginal of a state that has a law, on one cell (sections 5 and 6).

use super::centre::Centre;
use super::masses::{Masses, cells_beside};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{Interval, add_up, point, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::{Lane, PerLane};
use crate::arithmetic::patch::Patch;
use crate::model::grid::Axis;
use crate::model::law::family::Function;
use crate::model::law::pieces::{ComponentJets, Flank, LawJets, Target};
use crate::model::law::taped::TapedLaw;
use std::ops::Range;
use std::sync::Arc;

/// The weight, in all, of the edges that are bounded together.
const NEGLIGIBLE: f64 = 1e-14;

/// A function of one component at an edge.
pub fn component_at_edge(
    component: &ComponentJets,
    function: Function,
    flank: Flank,
    axis: &Axis,
    edge: usize,
) -> Jet {
    let y = Target {
        jet: Jet::constant(axis.bounds[edge]),
        exact: &|| Some(axis.span(edge..edge)),
    };
    component.jet(function, flank, y)
}

pub struct NoisyAxis<'a> {
    pub centre: Centre<'a>,
    pub law: &'a TapedLaw,
    pub frame: Arc<Frame>,
    lanes: PerLane<LawJets<'a>>,
    /// The row's `Z_d`.
    pub total: Interval,
}

impl<'a> NoisyAxis<'a> {
    pub fn new(axis: &'a Axis, law: &'a TapedLaw, frame: Arc<Frame>, inside: bool) -> Self {
        let lanes = frame.per_lane();
        let on_the_cell = lanes.get(Lane::Value, || {
            law.on(frame.rounding, frame.at(Lane::Value, &[]))
        });
        let mean = if on_the_cell.has_centre() {
            on_the_cell.mean().value
        } else {
            point(f64::MIN)
        };
        let mut noisy = Self {
            centre: Centre::near(mean, axis, inside),
            law,
            frame,
            lanes,
            total: Interval::ONE,
        };
        if !inside {
            noisy.total = noisy.mass(0..axis.cells());
        }
        noisy
    }

    pub fn on(&self, lane: Lane) -> &LawJets<'a> {
        self.lanes.get(lane, || {
            self.law.on(self.frame.rounding, self.frame.at(lane, &[]))
        })
    }

    /// The patch of a function of the law.
    pub fn patch(&self, f: impl Fn(&LawJets) -> Jet) -> Patch {
        self.frame.patch(self.law.uses(), |lane| f(self.on(lane)))
    }

    /// A function of one component at an edge, from the edge's own flank.
    fn component_at(&self, component: &ComponentJets, function: Function, edge: usize) -> Jet {
        component_at_edge(
            component,
            function,
            self.centre.flank(edge),
            self.centre.axis,
            edge,
        )
    }

    /// The same for the whole law.
    pub fn at_edge(&self, law: &LawJets, function: Function, edge: usize) -> Jet {
        law.weighted_sum(|component| self.component_at(component, function, edge))
    }

    /// The mass of a run of cells, given G at a left edge and `G*` at a right one.
    fn mass_from_tails(&self, cells: &Range<usize>, tail: impl Fn(usize) -> Jet) -> Jet {
        let at_start = tail(cells.start);
        let at_end = tail(cells.end);
        match (self.centre.flank(cells.start), self.centre.flank(cells.end)) {
            (_, Flank::Left) => at_end - at_start,
            (Flank::Left, Flank::Right) => Jet::ONE - at_start - at_end,
            (Flank::Right, Flank::Right) => at_start - at_end,
        }
    }

    /// The mass that the component with this number gives to a run of cells, before its weight.
    fn component_mass(&self, number: usize, cells: &Range<usize>) -> Interval {
        let component = &self.on(Lane::Value).components[number];
        let Some(tail) = component.family.centred_tail.filter(|_| component.rigid) else {
            let patch = self.patch(|law| {
                let component = &law.components[number];
                self.mass_from_tails(cells, |edge| {
                    self.component_at(component, Function::Tail, edge)
                })
            });
            return self.frame.range(&patch);
        };
        // By symmetry the mass depends only on the distance from the mean to the middle of the run, and
        // it falls as that grows.
        let half_low = self.centre.axis.bounds[cells.start] * Interval::HALF;
        let half_high = self.centre.axis.bounds[cells.end] * Interval::HALF;
        let radius = half_high - half_low;
        let distance = (component.mean().value - (half_low + half_high)).abs();
        let per_length = component.shape.length.value.recip();
        let mass_at =
            |d| tail((radius - point(d)) * per_length) - tail((-radius - point(d)) * per_length);
        mass_at(distance.lo).hull(mass_at(distance.hi))
    }

    /// The mass of a run of cells.
    fn mass(&self, cells: Range<usize>) -> Interval {
        let own = |number| self.component_mass(number, &cells).clip(0.0, 1.0);
        let components = &self.on(Lane::Value).components;
        if components.len() == 1 {
            return own(0);
        }
        let terms =
            (0..components.len()).map(|number| components[number].weight.value * own(number));
        terms.sum::<Interval>().clip(0.0, 1.0)
    }

    /// The patch of `Z_d`.
    pub fn total_patch(&self) -> Patch {
        if self.centre.inside {
            return self.frame.constant(self.total);
        }
        let all = 0..self.centre.axis.cells();
        let mut total = self.patch(|law| {
            self.mass_from_tails(&all, |edge| self.at_edge(law, Function::Tail, edge))
        });
        total.meet_value(self.total);
        total
    }

    /// A patch of the function at each edge from the outermost on one flank to this one.
    pub fn beyond(&self, function: Function, flank: Flank, edge: usize) -> Patch {
        let axis = self.centre.axis;
        let outermost = match flank {
            Flank::Left => 0,
            Flank::Right => axis.cells(),
        };
        let edges = Jet::constant(axis.bounds[edge].hull(axis.bounds[outermost]));
        self.patch(|law| law.jet(function, flank, Target::rounded(edges)))
    }

    /// About the most that a weight can add to a sum's corners and remainder.
    fn influence(&self, weight: &Patch) -> f64 {
        let changes = self.frame.sides.iter().enumerate().map(|(axis, side)| {
            let jet = weight.jet(axis);
            (jet.first.abs() + jet.second.abs() * side.length) * side.length
        });
        (weight.value().abs() + changes.sum()).hi
    }

    /// The edges that matter, if the result will be divided by `scale`. Any choice is sound: the others
    /// are bounded by [`Self::beyond`].
    pub fn window(&self, scale: f64) -> Range<usize> {
        let axis = self.centre.axis;
        let limit = NEGLIGIBLE * scale / axis.edges.len() as f64;
        let negligible = |flank, edge| {
            let influence = |function| self.influence(&self.beyond(function, flank, edge));
            influence(Function::Tail) <= limit
                && influence(Function::Ramp) / axis.shortest_side <= limit
        };
        let left = 0..self.centre.left_edges;
        let right = self.centre.left_edges..axis.edges.len();
        first_failure(left, |edge| negligible(Flank::Left, edge))..first_failure(right, |edge| {
            !negligible(Flank::Right, edge)
        })
    }

    pub fn masses(&self, scale: f64) -> Masses {
        let cells = self.centre.axis.cells();
        let window = cells_beside(&self.window(scale), cells);
        let tail = |flank, edge| self.beyond(Function::Tail, flank, edge).value().hi;
        let mut rest = 0.0;
        if window.start > 0 {
            rest = tail(Flank::Left, window.start);
        }
        if window.end < cells {
            rest = add_up(rest, tail(Flank::Right, window.end));
        }
        Masses::new(cells, window, span(0.0, rest), |cell| {
            self.mass(cell..cell + 1)
        })
    }
}

/// By bisection, where a test that holds at the start of a range stops holding.
fn first_failure(mut range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if holds(middle) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
