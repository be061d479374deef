//! One axis of a kernel on one cell: the centre (section 5), and the masses of section 6.

use crate::error::{Result, Rule};
use crate::interval::Interval;
use crate::jet::Jet;
use crate::law::{Function, Law, Target};
use crate::model::{grid::Axis, kernel::Term, range::Exact};
use crate::patch::{Frame, Lane, Patch, Point};
use std::ops::Range;

/// The weight, in all, of the edges that are bounded together.
const NEGLIGIBLE: f64 = 1e-14;

pub struct Line<'a> {
    pub axis: &'a Axis,
    pub term: &'a Term,
    pub inside: bool,
    /// The number of left edges.
    pub split: usize,
    /// The exact range of a noise-free form.
    pub range: Option<Exact>,
    pub fixed: bool,
    /// The row's `Z_d`.
    pub total: Interval,
}

/// One axis's masses. Outside `window` they sum to at most `rest`.
pub struct Masses {
    pub cells: Vec<Interval>,
    pub window: Range<usize>,
    pub rest: Interval,
}

impl<'a> Line<'a> {
    /// `spans` is the cell, and is empty for the start.
    pub fn new(axis: &'a Axis, term: &'a Term, frame: &Frame, spans: &[Exact]) -> Result<Self> {
        let (n, [low, high]) = (axis.cells(), axis.exact(0, axis.cells()));
        let extremes = term.extremes().map(|forms| forms.iter().map(|f| f.range(spans)).collect());
        let overflow = || Rule::Model.broken(format!("{} may be beyond the doubles", axis.name));
        let ranges: Option<Vec<Exact>> = extremes.map(|all: Option<_>| all.ok_or_else(overflow)).transpose()?;
        let inside = ranges.as_ref().is_some_and(|all| all.iter().all(|[a, b]| low <= *a && *b <= high));
        let range = ranges.filter(|_| matches!(term, Term::Form(_))).and_then(|mut all| all.pop());
        let fixed = spans.is_empty() && range.is_some();
        let mut line = Self { axis, term, inside, split: 0, range, fixed, total: Interval::ONE };
        let mean = line.mean(&frame.at(Lane::Value)).value;
        let centre = mean.lo.midpoint(mean.hi) + axis.length.lo / f64::from(1 << 23);
        let split = match &line.range {
            Some([x, _]) if fixed => axis.cell_of(x) + 1,
            _ => axis.bounds.partition_point(|edge| edge.lo <= centre),
        };
        line.split = if inside { split.clamp(1, n) } else { split };
        line.total = match (term, &line.range) {
            _ if inside => Interval::ONE,
            (Term::Law(law), _) => line.mass(law, 0, n, frame),
            (_, Some([a, b])) if *b < low || high < *a => Interval::ZERO,
            _ => Interval::UNIT,
        };
        Ok(line)
    }

    pub fn mean(&self, at: &Point) -> Jet {
        match self.term {
            Term::Law(law) => law.sum(at, |i| law.components[i].mean(at)),
            Term::Form(form) => form.jet(at),
        }
    }

    /// A function of one component at an edge, or its mirror's if `right`.
    pub fn edge(&self, law: &Law, i: usize, function: Function, edge: usize, right: bool, at: &Point) -> Jet {
        let (y, exact) = (Jet::constant(self.axis.bounds[edge]), || self.axis.exact(edge, edge));
        law.jet(i, function, right, Target { y, exact: Some(&exact) }, at)
    }

    /// The mass between two edges, given G or G* at an edge, by whether that is a right edge.
    fn between(&self, a: usize, b: usize, tail: impl Fn(usize, bool) -> Jet) -> Jet {
        let [from, to] = [a, b].map(|e| tail(e, e >= self.split));
        match self.split {
            split if b < split => to - from,
            split if a < split => Jet::ONE - from - to,
            _ => from - to,
        }
    }

    fn mass(&self, law: &Law, a: usize, b: usize, frame: &Frame) -> Interval {
        let at = frame.at(Lane::Value);
        let mass = |i: usize| {
            let component = &law.components[i];
            if !component.slides() {
                let tail = |e, right, at: &Point| self.edge(law, i, Function::Tail, e, right, at);
                let mass = |at: &Point| self.between(a, b, |e, right| tail(e, right, at));
                return frame.patch(law.uses, mass).range(frame);
            }
            // By symmetry the mass is G(m + h - d) - G(m - h - d) for the law at any one x, with
            // mean m. Here h is half the span, and d is how far its middle is from the true mean.
            let (a, b, half) = (self.axis.bounds[a], self.axis.bounds[b], Interval::point(0.5));
            let distance = (component.mean(&at).value - (a + b) * half).abs();
            // Any corner will do, but a root at a zero blurs the mean, so take the sharper of two.
            let [first, last] = [0, frame.corners - 1].map(|corner| frame.at(Lane::Corner(corner)));
            let blur = |corner| component.mean(corner).value.wid();
            let (corner, h) = (if blur(&first) > 4.0 * blur(&last) { last } else { first }, (b - a) * half);
            let m = component.mean(&corner).value;
            let tail = |y| Target { y: Jet::constant(y), exact: None };
            let tail = |y| component.jet(Function::Tail, tail(y), &corner).value;
            let mass = |d| tail(m + h - Interval::point(d)) - tail(m - h - Interval::point(d));
            mass(distance.lo).hull(mass(distance.hi))
        };
        law.sum(&at, |i| Jet::constant(mass(i).clip(0.0, 1.0))).value.clip(0.0, 1.0)
    }

    /// The patch of `Z_d`.
    pub fn total_patch(&self, frame: &Frame) -> Patch {
        let (Term::Law(law), false) = (self.term, self.inside) else {
            return frame.constant(self.total);
        };
        let n = self.axis.cells();
        let tail = |e, right, at: &Point| law.sum(at, |i| self.edge(law, i, Function::Tail, e, right, at));
        let mut patch = frame.patch(law.uses, |at| self.between(0, n, |e, right| tail(e, right, at)));
        patch.parts[0] = patch.value().meet(self.total);
        patch
    }

    /// Encloses G, or U, of every edge from the outermost on one side to `edge`.
    pub fn outer(&self, law: &Law, function: Function, edge: Interval, right: bool, frame: &Frame) -> Patch {
        let outermost = self.axis.bounds[if right { self.axis.cells() } else { 0 }];
        let target = Target { y: Jet::constant(edge.hull(outermost)), exact: None };
        frame.patch(law.uses, |at| law.sum(at, |i| law.jet(i, function, right, target, at)))
    }

    /// The edges that matter, if the result will be divided by `scale`. Any choice is sound: the
    /// others are bounded by [`Line::outer`].
    pub fn window(&self, law: &Law, scale: f64, frame: &Frame) -> Range<usize> {
        let (bounds, sides) = (&self.axis.bounds, &self.axis.sides);
        let shortest = sides.iter().fold(f64::MAX, |least, side| least.min(side.lo));
        let limit = NEGLIGIBLE * scale / bounds.len() as f64;
        let small = |edge: &Interval, right| {
            [(Function::Tail, limit), (Function::Ramp, limit * shortest)].iter().all(|&(f, limit)| {
                let weight = self.outer(law, f, *edge, right, frame);
                let change = frame
                    .sides
                    .iter()
                    .enumerate()
                    .map(|(d, &side)| (weight.jet(d).first.abs() + weight.jet(d).second.abs() * side) * side);
                (weight.value().abs() + change.sum()).hi <= limit
            })
        };
        let (left, right) = bounds.split_at(self.split);
        let end = self.split + right.partition_point(|edge| !small(edge, true));
        left.partition_point(|edge| small(edge, false))..end
    }

    pub fn masses(&self, scale: f64, frame: &Frame) -> Masses {
        let Axis { edges, bounds, .. } = self.axis;
        let n = self.axis.cells();
        let (window, rest) = match (self.term, &self.range) {
            (Term::Law(law), _) => {
                let Range { start, end } = self.window(law, scale, frame);
                let (first, last) = (start.saturating_sub(1), end.min(n));
                let beyond = |e: usize, right| self.outer(law, Function::Tail, bounds[e], right, frame);
                let sides = [(first > 0, first, false), (last < n, last, true)];
                let rest = sides.iter().filter(|side| side.0).map(|side| beyond(side.1, side.2).value());
                (first..last, rest.sum::<Interval>().hull(Interval::ZERO))
            }
            (_, Some([a, b])) if !self.fixed => {
                let first = edges[1..].partition_point(|edge| edge < a);
                (first..edges[..n].partition_point(|edge| edge <= b), Interval::ZERO)
            }
            _ => (self.split - 1..self.split, Interval::ZERO),
        };
        let mass = |i| match self.term {
            _ if !window.contains(&i) => rest,
            Term::Law(law) => self.mass(law, i, i + 1, frame),
            Term::Form(_) if self.inside && window.len() == 1 => Interval::ONE,
            Term::Form(_) => Interval::UNIT,
        };
        Masses { cells: (0..n).map(mass).collect(), window, rest }
    }
}
