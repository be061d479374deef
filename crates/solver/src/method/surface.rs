//! Functions that are multilinear on each cell, and where they keep their numbers.

/// Where the cells along one axis keep their two numbers. Neighbours share one, unless the edge
/// between them is *split*, which lets the function jump there.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slots {
    /// The slot of each cell's lower end. Its upper end has the next.
    lower: Vec<usize>,
}

impl Slots {
    /// `is_split` is asked about the edges from 1 to `cells - 1`.
    pub fn new(cells: usize, is_split: impl Fn(usize) -> bool) -> Self {
        let mut lower = vec![0; cells];
        for edge in 1..cells {
            lower[edge] = lower[edge - 1] + 1 + usize::from(is_split(edge));
        }
        Self { lower }
    }

    pub fn joined(cells: usize) -> Self {
        Self::new(cells, |_| false)
    }

    pub fn cells(&self) -> usize {
        self.lower.len()
    }

    pub fn count(&self) -> usize {
        self.lower[self.cells() - 1] + 2
    }

    pub fn lower(&self, cell: usize) -> usize {
        self.lower[cell]
    }

    /// The slots just below and just above an edge. At either end of the axis they are the same.
    pub fn around(&self, edge: usize) -> (usize, usize) {
        let below = edge.checked_sub(1).map_or(0, |cell| self.lower[cell] + 1);
        (below, self.lower.get(edge).copied().unwrap_or(below))
    }

    pub fn is_split(&self, edge: usize) -> bool {
        let (below, above) = self.around(edge);
        below != above
    }

    /// For each slot, a cell that uses it, and which of that cell's ends it is.
    pub fn owners(&self) -> Vec<(usize, usize)> {
        let mut owners = vec![(0, 0); self.count()];
        for (cell, &lower) in self.lower.iter().enumerate() {
            (owners[lower], owners[lower + 1]) = ((cell, 0), (cell, 1));
        }
        owners
    }
}

/// The slots of all axes. The last axis varies fastest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub axes: Vec<Slots>,
    pub strides: Vec<usize>,
    /// How far each corner of a cell lies from its first.
    pub corners: Vec<usize>,
}

impl Layout {
    pub fn new(axes: Vec<Slots>) -> Self {
        let strides = strides(axes.iter().map(Slots::count));
        let mut corners = vec![0];
        for stride in &strides {
            corners = corners.iter().flat_map(|&at| [at, at + stride]).collect();
        }
        Self {
            axes,
            strides,
            corners,
        }
    }

    pub fn size(&self) -> usize {
        self.strides[0] * self.axes[0].count()
    }

    pub fn cell_count(&self) -> usize {
        self.axes.iter().map(Slots::cells).product()
    }

    /// The place of each cell's first corner.
    pub fn first_corners(&self) -> Vec<usize> {
        let along = |(slots, stride): (&Slots, &usize)| {
            slots.lower.iter().map(|slot| slot * stride).collect()
        };
        let offsets: Vec<Vec<usize>> = self.axes.iter().zip(&self.strides).map(along).collect();
        outer_sums(&offsets)
    }
}

/// A function on the box.
pub(crate) struct Surface<'a> {
    pub layout: &'a Layout,
    pub values: Vec<f64>,
}

impl Surface<'_> {
    /// The corner values of each cell in turn.
    pub fn by_cell(&self) -> Vec<f64> {
        let corners = |first| (self.layout.corners.iter()).map(move |at| self.values[first + at]);
        let firsts = self.layout.first_corners();
        firsts.into_iter().flat_map(corners).collect()
    }
}

/// The strides of an array whose last axis varies fastest.
pub(crate) fn strides(counts: impl DoubleEndedIterator<Item = usize>) -> Vec<usize> {
    let mut size = 1;
    let mut strides: Vec<usize> = (counts.rev())
        .map(|count| {
            let stride = size;
            size *= count;
            stride
        })
        .collect();
    strides.reverse();
    strides
}

/// Every sum of one number from each list, with the last list varying fastest.
pub(crate) fn outer_sums(lists: &[Vec<usize>]) -> Vec<usize> {
    lists.iter().fold(vec![0], |sums, list| {
        let extended = |sum: usize| list.iter().map(move |term| sum.saturating_add(*term));
        sums.into_iter().flat_map(extended).collect()
    })
}

/// The greater of two numbers, neither of which is NaN. It compiles to one instruction.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The least and the greatest of some numbers.
#[inline(always)]
pub(crate) fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high), value| (lesser(low, value), greater(high, value));
    (values.into_iter()).fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}
