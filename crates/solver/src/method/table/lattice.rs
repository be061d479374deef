//! A table: a function on the whole space that is multilinear on each cell of a lattice, and
//! constant beyond the lattice's ends (T2).

use crate::method::surface::{Layout, Slots, Surface, greater, outer_sums};
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub layout: Layout,
    /// The position of each axis's first edge, in steps of that axis.
    pub first: Vec<i64>,
    pub values: Vec<f64>,
}

/// A run of a lattice's edges, both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub first: i64,
    pub last: i64,
}

impl Span {
    pub fn cells(self) -> usize {
        (self.last - self.first) as usize
    }

    /// The part that lies within `limits`, or else the cell of `limits` that is nearest.
    pub fn within(self, limits: Self) -> Self {
        let first = self.first.clamp(limits.first, limits.last - 1);
        let last = self.last.clamp(first + 1, limits.last);
        Self { first, last }
    }
}

impl Table {
    /// `surface - base`. Each axis that is not `held` gains a cell at each end, with `outside - base`.
    pub fn around(surface: &Surface, held: &[bool], outside: f64, base: f64) -> Self {
        /// Stands for the outside among offsets, and survives their saturating sums.
        const OUTSIDE: usize = usize::MAX;
        let (mut axes, mut offsets) = (Vec::new(), Vec::new());
        let layout = surface.layout;
        for ((slots, stride), &held) in layout.axes.iter().zip(&layout.strides).zip(held) {
            let inside = (0..slots.count()).map(|slot| slot * stride);
            if held {
                axes.push(slots.clone());
                offsets.push(inside.collect());
            } else {
                let cells = slots.cells();
                let is_split = |edge| edge == 1 || edge == cells + 1 || slots.is_split(edge - 1);
                axes.push(Slots::new(cells + 2, is_split));
                offsets.push(
                    [OUTSIDE; 2]
                        .into_iter()
                        .chain(inside)
                        .chain([OUTSIDE; 2])
                        .collect(),
                );
            }
        }
        let along_row: Vec<usize> = offsets.pop().unwrap_or_default();
        let rows = outer_sums(&offsets);
        let mut values = Vec::with_capacity(rows.len() * along_row.len());
        for row in rows {
            let value = |at: &usize| {
                surface
                    .values
                    .get(row.saturating_add(*at))
                    .unwrap_or(&outside)
                    - base
            };
            values.extend(along_row.iter().map(value));
        }
        Self {
            layout: Layout::new(axes),
            first: held.iter().map(|&held| if held { 0 } else { -1 }).collect(),
            values,
        }
    }

    pub fn span(&self, axis: usize) -> Span {
        let first = self.first[axis];
        let last = first + self.layout.axes[axis].cells() as i64;
        Span { first, last }
    }

    /// Gives each node along an axis the greater of its two numbers.
    pub fn joined(self, axis: usize) -> Self {
        let (slots, inner) = (&self.layout.axes[axis], self.layout.strides[axis]);
        let cells = slots.cells();
        if slots.count() == cells + 1 {
            return self;
        }
        let mut values = Vec::with_capacity(self.values.len());
        for block in self.values.chunks(slots.count() * inner) {
            for edge in 0..=cells {
                let (below, above) = slots.around(edge);
                let pairs = block[below * inner..][..inner]
                    .iter()
                    .zip(&block[above * inner..]);
                values.extend(pairs.map(|(a, b)| greater(*a, *b)));
            }
        }
        self.with_axis(axis, Slots::joined(cells), self.first[axis], values)
    }

    /// Makes each line along `axis` anew, with one number for each edge of `span`.
    pub fn map_lines<Scratch: Default>(
        &self,
        axis: usize,
        span: Span,
        make: impl Fn(&[f64], &mut [f64], &mut Scratch) + Sync,
    ) -> Self {
        let (old, new) = (self.layout.axes[axis].count(), span.cells() + 1);
        let inner = self.layout.strides[axis];
        let mut lines = vec![0.0; self.values.len() / old * new];
        let buffers = || (Vec::new(), Scratch::default());
        let each = lines.par_chunks_mut(new).enumerate().with_min_len(16);
        each.for_each_init(buffers, |(line, scratch), (index, out)| {
            let start = index / inner * old * inner + index % inner;
            line.clear();
            line.extend(self.values[start..].iter().step_by(inner).take(old));
            make(line, out, scratch);
        });
        let values = if inner == 1 {
            lines
        } else {
            transposed(&lines, inner, new)
        };
        self.with_axis(axis, Slots::joined(span.cells()), span.first, values)
    }

    fn with_axis(&self, axis: usize, slots: Slots, first_edge: i64, values: Vec<f64>) -> Self {
        let (mut axes, mut first) = (self.layout.axes.clone(), self.first.clone());
        (axes[axis], first[axis]) = (slots, first_edge);
        Self {
            layout: Layout::new(axes),
            first,
            values,
        }
    }
}

/// Transposes each matrix of a list of them.
fn transposed(matrices: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    let mut out = vec![0.0; matrices.len()];
    let each = out.par_chunks_mut(rows).enumerate().with_min_len(32);
    each.for_each(|(index, column)| {
        let start = index / columns * rows * columns + index % columns;
        let source = matrices[start..].iter().step_by(columns);
        column
            .iter_mut()
            .zip(source)
            .for_each(|(to, from)| *to = *from);
    });
    out
}
