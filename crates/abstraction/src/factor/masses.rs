//! The chance of each cell along one axis.

use super::least_mass::Staying;
use super::{Source, View};
use crate::laws::Place;
use crate::model::Boundary;
use crate::model::families::formulas::Query;
use crate::numeric::{Formula, Interval, Number, Patch};

/// The chance of each cell along an axis, and of the axis as a whole.
#[derive(Debug)]
pub(crate) struct Masses {
    pub cells: Vec<Interval>,
    pub inside: Interval,
}

impl View<'_> {
    /// The chance of falling between each edge in `edges` and the next.
    fn masses_between(&self, edges: &[usize]) -> Vec<Interval> {
        let spans = || edges.windows(2).map(|ends| (ends[0], ends[1]));
        let law = match &self.factor.source {
            Source::Noisy { law, .. } => law,
            Source::Fixed(_) => {
                let holds = |(a, b)| a < self.first_right && self.first_right <= b;
                return spans()
                    .map(|span| Interval::point(f64::from(holds(span))))
                    .collect();
            }
            Source::NoiseFree { .. } => {
                let meets = |&(a, b): &(usize, usize)| self.may_pass(a)[1] && self.may_pass(b)[0];
                let certain = self.inside && spans().filter(meets).count() == 1;
                let mass = Interval::new(f64::from(certain), 1.0);
                return spans()
                    .map(|span| if meets(&span) { mass } else { Interval::ZERO })
                    .collect();
            }
        };
        let mut total = vec![Interval::ZERO; edges.len() - 1];
        for (index, part) in law.parts.iter().enumerate() {
            let masses: Vec<Interval> = if let Some(tail) = part.centred_tail() {
                let mean = part.at(&self.cell.spans, &[]).mean();
                let edges: Vec<_> = edges.iter().map(|&edge| self.ruler.edges[edge]).collect();
                moving_masses(tail, mean, &edges)
            } else {
                let patches = self.sample(&Between {
                    view: self,
                    edges,
                    component: Some(index),
                });
                (0..total.len())
                    .map(|span| patches.range(span, self.cell))
                    .collect()
            };
            let weight = part.weight.run(&self.cell.spans, &[]);
            for (total, mass) in total.iter_mut().zip(masses) {
                *total = (*total + weight * mass.meet(Interval::UNIT)).meet(Interval::UNIT);
            }
        }
        total
    }

    fn inside_range(&self) -> Interval {
        if self.inside {
            return Interval::ONE;
        }
        let range = self.masses_between(&[0, self.ruler.count()])[0];
        match &self.factor.source {
            Source::Noisy { law, mirror, .. } if self.boundary == Boundary::Truncate => {
                let staying = Staying {
                    law,
                    mirror,
                    ruler: self.ruler,
                    axes: self.factor.axes,
                };
                range.clip(staying.least_mass(&self.cell.spans), 1.0)
            }
            _ => range,
        }
    }

    pub fn masses(&self) -> Masses {
        let edges: Vec<usize> = (0..=self.ruler.count()).collect();
        Masses {
            cells: self.masses_between(&edges),
            inside: self.inside_range(),
        }
    }

    /// Roughly the chance of each cell, from the middle of this one.
    pub fn typical_masses(&self) -> Vec<f64> {
        let edges: Vec<usize> = (0..=self.ruler.count()).collect();
        let middle: Vec<_> = self
            .cell
            .spans
            .iter()
            .map(|span| Interval::point(span.middle()))
            .collect();
        if let Source::Noisy { .. } = self.factor.source {
            let masses = Between {
                view: self,
                edges: &edges,
                component: None,
            }
            .at(&middle);
            return masses
                .iter()
                .map(|mass| mass.meet(Interval::UNIT).middle())
                .collect();
        }
        edges[1..]
            .iter()
            .map(|&edge| f64::from(edge == self.first_right))
            .collect()
    }

    /// The chance of staying on the axis.
    pub fn inside(&self) -> Patch {
        let (range, dimension) = (self.inside_range(), self.cell.dimension());
        if self.inside || !matches!(self.factor.source, Source::Noisy { .. }) {
            return Patch::constant(range, dimension);
        }
        let formula = Between {
            view: self,
            edges: &[0, self.ruler.count()],
            component: None,
        };
        self.sample(&formula)
            .patch(0, dimension)
            .map(|corner| corner, |jet| jet.clip(range.lo, range.hi))
    }
}

/// The masses between edges, for a symmetric law with one mode whose mean moves over an interval.
fn moving_masses(
    tail: impl Fn(Interval) -> Interval,
    mean: Interval,
    edges: &[Interval],
) -> Vec<Interval> {
    // Each edge's tail is taken away from the mean, where it is small and keeps its digits.
    let [low, high] = [mean.lo, mean.hi].map(|mean| {
        let beyond = |&edge: &Interval| {
            let (left, distance) = (edge.lo <= mean, edge - Interval::point(mean));
            (left, tail(if left { distance } else { -distance }))
        };
        edges.iter().map(beyond).collect::<Vec<_>>()
    });
    let mass = |span: usize| {
        let [at_low, at_high] = [&low, &high].map(|tails| between(tails[span], tails[span + 1]));
        let (a, b) = (edges[span], edges[span + 1]);
        let middle = (a + b).half();
        if middle.hi < mean.lo || mean.hi < middle.lo {
            return at_low.hull(at_high);
        }
        let each_side = tail((a - b).half());
        at_low
            .hull(at_high)
            .hull(Interval::ONE - each_side - each_side)
    };
    (0..edges.len() - 1).map(mass).collect()
}

/// The mass between two edges, from whether each is a left edge, and the tail beyond it.
fn between<T: Number>((a_is_left, a): (bool, T), (b_is_left, b): (bool, T)) -> T {
    match (a_is_left, b_is_left) {
        (_, true) => b - a,
        (true, false) => T::exactly(1.0) - a - b,
        (false, false) => a - b,
    }
}

/// The masses between some edges, of one component or of the whole law.
struct Between<'a> {
    view: &'a View<'a>,
    edges: &'a [usize],
    component: Option<usize>,
}

impl Formula for Between<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let Some(laws) = self.view.laws(x) else {
            return Vec::new();
        };
        let tail = |side: usize, place: &Place<T>| match self.component {
            Some(index) => laws[side].component(index).get(Query::Tail, place),
            None => laws[side].get(Query::Tail, place),
        };
        let beyond = |&edge: &usize| (edge < self.view.first_right, self.view.at_edge(edge, tail));
        let tails: Vec<_> = self.edges.iter().map(beyond).collect();
        tails
            .windows(2)
            .map(|ends| between(ends[0], ends[1]))
            .collect()
    }
}
