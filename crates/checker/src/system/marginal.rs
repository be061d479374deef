//! One axis of a kernel on one cell: the centre (section 5), and the masses of section 6.

use crate::prelude::*;

/// The weight, in all, of the edges that are bounded together.
const NEGLIGIBLE: f64 = 1e-14;

pub struct Line<'a> {
    pub axis: &'a Axis,
    pub term: &'a Term,
    pub frame: Arc<Frame>,
    pub inside: bool,
    /// The number of left edges.
    pub split: usize,
    /// Without noise, the edges that the form's exact range holds. A fixed start has none.
    pub touched: Range<usize>,
    /// The row's `Z_d`.
    pub total: Interval,
}

/// One axis's masses, the window of cells that matter, and a bound on the sum of the others.
pub type Masses = (Vec<Interval>, Range<usize>, Interval);

impl<'a> Line<'a> {
    /// `spans` is the cell, and is empty for the start.
    pub fn new(axis: &'a Axis, term: &'a Term, frame: Arc<Frame>, spans: &[Exact]) -> Result<Self> {
        let overflow = || Rule::Model.broken(format!("{} may be beyond the doubles", axis.name));
        let ranges = term
            .extremes()
            .into_iter()
            .flatten()
            .map(|form| form.range(spans).ok_or_else(overflow));
        let (n, ranges) = (axis.cells(), ranges.collect::<Result<Vec<_>>>()?);
        let inside = !ranges.is_empty() && ranges.iter().all(|range| axis.holds(range));
        let mut line = Self {
            axis,
            term,
            frame,
            inside,
            split: 0,
            touched: 0..0,
            total: Interval::ONE,
        };
        let mean = line.frame.value(|at| line.mean(at));
        let centre = mean.lo.midpoint(mean.hi) + axis.length.lo / 8_388_608.0;
        line.split = axis.bounds.partition_point(|edge| edge.lo <= centre);
        if let (Term::Form(_), [[a, b]]) = (term, &ranges[..]) {
            let own = axis.cell_of(a) + 1;
            let held = axis.edges.partition_point(|edge| edge < a)
                ..axis.edges.partition_point(|edge| edge <= b);
            (line.split, line.touched) = if spans.is_empty() {
                (own, own..own)
            } else {
                (line.split, held)
            };
        }
        line.split = if inside {
            line.split.clamp(1, n)
        } else {
            line.split
        };
        line.total = match term {
            _ if inside => Interval::ONE,
            Term::Law(law) => line.mass(law, 0, n),
            Term::Form(_) => span(
                0.0,
                f64::from(line.touched.end > 0 && line.touched.start <= n),
            ),
        };
        Ok(line)
    }

    pub fn patch(&self, f: impl Fn(Point) -> Jet) -> Patch {
        self.frame.patch(self.term.uses(), f)
    }

    pub fn mean(&self, at: Point) -> Jet {
        match self.term {
            Term::Law(law) => law.sum(at, |i| law.components[i].mean(at)),
            Term::Form(form) => form.jet(at),
        }
    }

    /// A function of one component at an edge, or its mirror's if `right`.
    pub fn edge(
        &self,
        law: &Law,
        i: usize,
        function: Function,
        edge: usize,
        right: bool,
        at: Point,
    ) -> Jet {
        law.part(
            i,
            function,
            right,
            (Jet::constant(self.axis.bounds[edge]), &|| {
                Some(self.axis.exact(edge, edge))
            }),
            at,
        )
    }

    /// The mass patch between two edges, given G or G* at an edge, by whether that is a right edge.
    fn between(&self, ends: [usize; 2], tail: impl Fn(usize, bool, Point) -> Jet) -> Patch {
        self.patch(
            |at| match ends.map(|edge| tail(edge, edge >= self.split, at)) {
                [from, to] if ends[1] < self.split => to - from,
                [from, to] if ends[0] < self.split => Jet::ONE - from - to,
                [from, to] => from - to,
            },
        )
    }

    fn mass(&self, law: &Law, a: usize, b: usize) -> Interval {
        let (frame, [low, high]) = (
            &self.frame,
            [a, b].map(|edge| self.axis.bounds[edge] * point(0.5)),
        );
        let mass = |i: usize, at: Point| {
            let (component, length) = (&law.components[i], &law.components[i].lengths[0]);
            let Some(tail) = component.family.centred.filter(|_| length.uses == 0) else {
                let tail =
                    |edge, right, at: Point| self.edge(law, i, Function::Tail, edge, right, at);
                return frame.range(&self.between([a, b], tail));
            };
            // By symmetry the mass depends only on the distance d from the mean to the span's middle.
            let (distance, scale) = (
                (component.mean(at).value - (low + high)).abs(),
                length.jet(at).value.recip(),
            );
            let mass =
                |d| tail((high - low - point(d)) * scale) - tail((low - high - point(d)) * scale);
            mass(distance.lo).hull(mass(distance.hi))
        };
        frame
            .value(|at| law.sum(at, |i| Jet::constant(mass(i, at).clip(0.0, 1.0))))
            .clip(0.0, 1.0)
    }

    /// The patch of `Z_d`.
    pub fn total_patch(&self) -> Patch {
        let (Term::Law(law), false) = (self.term, self.inside) else {
            return self.frame.constant(self.total);
        };
        let tail =
            |e, right, at: Point| law.sum(at, |i| self.edge(law, i, Function::Tail, e, right, at));
        self.between([0, self.axis.cells()], tail)
            .changed(|z| z.parts[0] = z.value().meet(self.total))
    }

    /// Encloses G, or U, of every edge from the outermost on one side to `edge`.
    pub fn outer(&self, law: &Law, function: Function, edge: Interval, right: bool) -> Patch {
        let edges = edge.hull(self.axis.bounds[if right { self.axis.cells() } else { 0 }]);
        self.patch(|at| law.jet(function, right, (Jet::constant(edges), &|| None), at))
    }

    /// The edges that matter, if the result will be divided by `scale`. Any choice is sound: the
    /// others are bounded by [`Line::outer`].
    pub fn window(&self, law: &Law, scale: f64) -> Range<usize> {
        let (limit, sides) = (
            NEGLIGIBLE * scale / self.axis.bounds.len() as f64,
            Interval::hull_of(&self.axis.sides),
        );
        let size = |function, edge, right| {
            let weight = self.outer(law, function, edge, right);
            let change =
                |(d, &side)| (weight.jet(d).first.abs() + weight.jet(d).second.abs() * side) * side;
            (weight.value().abs() + self.frame.sides.iter().enumerate().map(change).sum()).hi
        };
        let small = |e, right| {
            size(Function::Tail, e, right).max(size(Function::Ramp, e, right) / sides.lo) <= limit
        };
        let (left, right) = self.axis.bounds.split_at(self.split);
        left.partition_point(|&edge| small(edge, false))
            ..self.split + right.partition_point(|&edge| !small(edge, true))
    }

    pub fn masses(&self, scale: f64) -> Masses {
        let (n, law, bounds) = (self.axis.cells(), self.term.law(), &self.axis.bounds);
        let edges = law.map_or(self.touched.clone(), |law| self.window(law, scale));
        let window = edges.start.saturating_sub(1)..edges.end.min(n);
        let beyond = |e: usize, right| {
            law.map_or(0.0, |l| {
                self.outer(l, Function::Tail, bounds[e], right).value().hi
            })
        };
        let below = if window.start > 0 {
            beyond(window.start, false)
        } else {
            0.0
        };
        let rest = span(
            0.0,
            add_up(
                below,
                if window.end < n {
                    beyond(window.end, true)
                } else {
                    0.0
                },
            ),
        );
        let mass = |i| match self.term {
            _ if !window.contains(&i) => rest,
            Term::Law(law) => self.mass(law, i, i + 1),
            Term::Form(_) => span(f64::from(self.inside && window.len() == 1), 1.0),
        };
        ((0..n).map(mass).collect(), window, rest)
    }
}
