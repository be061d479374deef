//! One coordinate of the next state, seen from one cell: its masses, weights and entropy.

use crate::lattice::{Cell, Lattice, Ruler};
use crate::laws::{Mixture, Place, Query, Weighted};
use crate::model::{Axis, Form, Law, Next};
use crate::numeric::{Axes, Formula, Interval, Number, Patch, Patches, Program, ranges};
use rug::Rational;

/// What one coordinate becomes, ready to be evaluated.
#[derive(Debug)]
pub(crate) struct Factor {
    pub axis: usize,
    /// The states on which it depends.
    pub axes: Axes,
    pub source: Source,
}

#[derive(Debug)]
pub(crate) enum Source {
    Fixed(Rational),
    NoiseFree {
        exact: Form,
        program: Program,
    },
    Noisy {
        exact: Law,
        law: Mixture,
        mirror: Mixture,
    },
}

impl Factor {
    pub fn new(axis: usize, next: &Next, at_start: bool) -> Self {
        let (axes, source) = match next {
            Next::Exact(form) if at_start => (0, Source::Fixed(form.constant().clone())),
            Next::Exact(form) => {
                let program = Program::new(form);
                (
                    program.axes,
                    Source::NoiseFree {
                        exact: form.clone(),
                        program,
                    },
                )
            }
            Next::Noisy(exact) => {
                let (law, mirror) = (Mixture::new(exact), Mixture::new(&exact.mirror()));
                (
                    law.axes(),
                    Source::Noisy {
                        exact: exact.clone(),
                        law,
                        mirror,
                    },
                )
            }
        };
        Self { axis, axes, source }
    }

    fn mean<T: Number>(&self, x: &[T]) -> T {
        match &self.source {
            Source::Fixed(point) => T::constant(Interval::of(point)),
            Source::NoiseFree { program, .. } => program.run(x, &[]),
            Source::Noisy { law, .. } => law.at(x, &[]).mean(),
        }
    }
}

/// The chance of each cell along an axis, and of the axis as a whole.
#[derive(Debug)]
pub(crate) struct Masses {
    pub cells: Vec<Interval>,
    pub inside: Interval,
}

/// A factor on one cell.
pub(crate) struct View<'a> {
    factor: &'a Factor,
    cell: &'a Cell,
    ruler: &'a Ruler,
    /// Whether no mass can leave the axis.
    inside: bool,
    /// The edges before this one use the law's left tail, and the others its right tail.
    first_right: usize,
    /// The exact range of a noise-free coordinate, if it has one.
    reach: Option<(Rational, Rational)>,
}

impl<'a> View<'a> {
    pub fn new(
        factor: &'a Factor,
        cell: &'a Cell,
        cells: &'a Lattice,
        axis: &Axis,
        contained: bool,
    ) -> Self {
        let ruler = &cells.rulers[factor.axis];
        let (mut reach, mut home) = (None, None);
        let inside = match &factor.source {
            Source::Fixed(point) => {
                home = axis.cell_of(point);
                true
            }
            Source::NoiseFree { exact, .. } => {
                reach = exact.exact_range(&cell.exact(cells));
                reach
                    .as_ref()
                    .is_some_and(|(low, high)| axis.range().0 <= low && high <= axis.range().1)
            }
            Source::Noisy { exact, .. } => {
                let bounded = exact
                    .components
                    .iter()
                    .all(|component| component.support.is_some());
                contained || bounded && exact.is_inside(&cell.exact(cells), axis)
            }
        };
        let centre = factor.mean(&cell.spans).middle() + ruler.length.hi / f64::from(1 << 23);
        let left_edges = home.map_or_else(
            || ruler.edges.partition_point(|edge| edge.lo <= centre),
            |home| home + 1,
        );
        let first_right = if inside {
            left_edges.clamp(1, ruler.count())
        } else {
            left_edges
        };
        Self {
            factor,
            cell,
            ruler,
            inside,
            first_right,
            reach,
        }
    }

    fn sample(&self, formula: &impl Formula) -> Patches {
        Patches::of(formula, self.cell, self.factor.axes)
    }

    /// A function of the law at an edge, from the side that the edge is on.
    fn at_edge<T: Number>(&self, edge: usize, get: impl Fn(usize, &Place<T>) -> T) -> T {
        if edge < self.first_right {
            get(0, &Place::edge(self.ruler, edge))
        } else {
            get(1, &Place::mirrored_edge(self.ruler, edge))
        }
    }

    /// The law and its mirror at x, where there is noise.
    fn laws<T: Number>(&self, x: &[T]) -> Option<[Weighted<'a, T>; 2]> {
        match &self.factor.source {
            Source::Noisy { law, mirror, .. } => Some([law.at(x, &[]), mirror.at(x, &[])]),
            _ => None,
        }
    }

    /// Where a noise-free coordinate lies against an edge: whether it may be below, and above.
    fn may_pass(&self, edge: usize) -> [bool; 2] {
        let edge = &self.ruler.exact[edge];
        self.reach
            .as_ref()
            .map_or([true; 2], |(low, high)| [low <= edge, high >= edge])
    }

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
            Interval::ONE
        } else {
            self.masses_between(&[0, self.ruler.count()])[0]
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

    /// The weights of a piecewise linear function's coefficients in its expected value.
    pub fn weights(&self) -> Weights {
        let home = (1..=self.ruler.count())
            .contains(&self.first_right)
            .then(|| self.first_right - 1);
        Weights {
            home,
            patches: self.sample(&ByParts { view: self, home }),
        }
    }

    /// The integral of `f log(f length)` over the axis, where there is noise.
    pub fn information(&self, inside: &Patch) -> Patch {
        let mut patch = self
            .sample(&Information(self))
            .patch(0, self.cell.dimension());
        if let Source::Noisy { law, .. } = &self.factor.source
            && law.parts.len() > 1
        {
            let least =
                |part: &crate::laws::Part| ranges::xlogx(part.weight.run(&self.cell.spans, &[])).lo;
            let mixing: Interval = law
                .parts
                .iter()
                .map(|part| Interval::point(least(part)))
                .sum();
            patch = patch.shifted(Interval::new(mixing.lo.min(0.0), 0.0));
        }
        patch.zip(
            inside,
            |a, z| a + z * self.ruler.length.log(),
            |a, z| a + z.times(self.ruler.length.log()),
        )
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

/// What multiplies the coefficients of a piecewise linear function W on one axis, in E W(Y).
#[derive(Debug)]
pub struct Weights {
    /// The cell whose value and slope count, if the law's centre is on the axis.
    pub home: Option<usize>,
    /// For each edge, the weights of W's jump and of its slope's jump. Then, if there is a home
    /// cell, those of its middle value and of its slope.
    pub patches: Patches,
}

struct ByParts<'a> {
    view: &'a View<'a>,
    home: Option<usize>,
}

impl Formula for ByParts<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let (view, zero) = (self.view, T::exactly(0.0));
        let (laws, mean, last) = (view.laws(x), view.factor.mean(x), view.ruler.count());
        let mut weights = Vec::with_capacity(2 * last + 4);
        for edge in 0..=last {
            let left = edge < view.first_right;
            let idle = matches!(view.factor.source, Source::Fixed(_))
                || view.inside && (edge == 0 || edge == last);
            let [tail, ramp] = match &laws {
                _ if idle => [zero; 2],
                Some(laws) => [Query::Tail, Query::Ramp]
                    .map(|query| view.at_edge(edge, |side, place| laws[side].get(query, place))),
                None => {
                    let [below, above] = view.may_pass(edge);
                    let (beyond, short) = if left { (below, above) } else { (above, below) };
                    let distance = T::constant(view.ruler.edges[edge]) - mean;
                    let tail = Interval::new(f64::from(!short), f64::from(beyond));
                    [
                        T::constant(tail),
                        if left { distance } else { -distance }.max(zero),
                    ]
                }
            };
            weights.extend([if left { -tail } else { tail }, ramp]);
        }
        if let Some(home) = self.home {
            weights.extend([
                T::exactly(1.0),
                mean - T::constant(view.ruler.middles[home]),
            ]);
        }
        weights
    }
}

/// The weighted sum of the components' integrals of f log f over the axis.
struct Information<'a>(&'a View<'a>);

impl Formula for Information<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let view = self.0;
        let Some([law, mirror]) = view.laws(x) else {
            return vec![T::constant(Interval::WHOLE)];
        };
        let (first, last) = (
            Place::edge(view.ruler, 0),
            Place::mirrored_edge(view.ruler, view.ruler.count()),
        );
        vec![law.sum(|component, index| {
            if view.inside {
                return component.information();
            }
            let above = mirror.component(index).get(Query::Information, &last);
            component.information() - component.get(Query::Information, &first) - above
        })]
    }
}
