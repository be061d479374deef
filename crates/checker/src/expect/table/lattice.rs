//! T2: a table, and the lattice that it lies on.

use super::rounding::{HUGE, greatest_of, raised};
use crate::arithmetic::interval::{INF, greatest};
use crate::error::Result;
use crate::file::limits;
use rayon::prelude::*;

/// About how many numbers one thread takes at a time.
const BLOCK: usize = 1 << 13;

/// The nodes from `first` to `last` of one axis, in steps of the lattice. There are two or more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub first: i64,
    pub last: i64,
}

impl Extent {
    pub fn cells(self) -> usize {
        (self.last - self.first) as usize
    }

    pub fn nodes(self) -> usize {
        self.cells() + 1
    }
}

/// Where a line keeps the values just below and just above a node. They are one slot unless it may jump there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slots {
    pub below: usize,
    pub above: usize,
}

/// One axis of a lattice. A split axis spends two slots only on the nodes where the table may jump.
#[derive(Clone, Debug, PartialEq)]
pub struct LatticeAxis {
    pub extent: Extent,
    /// For each node.
    pub slots: Vec<Slots>,
}

impl LatticeAxis {
    /// `jumps` says whether a node has two slots. The first and the last node never have.
    pub fn new(extent: Extent, jumps: impl Fn(i64) -> bool) -> Self {
        let mut next = 0;
        let slots = (extent.first..=extent.last).map(|node| {
            let inner = extent.first < node && node < extent.last;
            let below = next;
            let above = below + usize::from(inner && jumps(node));
            next = above + 1;
            Slots { below, above }
        });
        Self {
            extent,
            slots: slots.collect(),
        }
    }

    pub fn joined(extent: Extent) -> Self {
        Self::new(extent, |_| false)
    }

    /// The length of a line.
    pub fn length(&self) -> usize {
        self.slots[self.extent.cells()].above + 1
    }

    /// The slots of any node. The table is constant beyond its ends.
    #[inline]
    pub fn at(&self, node: i64) -> Slots {
        let Extent { first, last } = self.extent;
        self.slots[(node.clamp(first, last) - first) as usize]
    }
}

/// A function on the whole space. It is multilinear on each cell of the lattice, and constant beyond its ends.
#[derive(Clone, Debug)]
pub struct Table {
    pub axes: Vec<LatticeAxis>,
    /// How far apart in `numbers` the neighbouring slots of each axis are.
    pub strides: Vec<usize>,
    pub numbers: Vec<f64>,
}

impl Table {
    /// A table with one number everywhere. The axes are stored in `order`, whose last varies fastest.
    pub fn filled(axes: Vec<LatticeAxis>, order: &[usize], number: f64) -> Result<Self> {
        let mut strides = vec![0; axes.len()];
        let mut count = 1_usize;
        for &axis in order.iter().rev() {
            strides[axis] = count;
            count = count.saturating_mul(axes[axis].length());
        }
        limits::TABLE.check(count)?;
        Ok(Self {
            axes,
            strides,
            numbers: vec![number; count],
        })
    }

    /// The axes but these, from the slowest to the fastest.
    pub fn other_axes(&self, these: &[usize]) -> Vec<usize> {
        let mut others = Vec::from_iter((0..self.axes.len()).filter(|axis| !these.contains(axis)));
        others.sort_by_key(|&axis| std::cmp::Reverse(self.strides[axis]));
        others
    }

    /// Where a combination of slots of some axes starts in `numbers`. The last of the axes counts fastest.
    pub fn offset(&self, axes: &[usize], mut combination: usize) -> usize {
        let mut offset = 0;
        for &axis in axes.iter().rev() {
            let length = self.axes[axis].length();
            offset += combination % length * self.strides[axis];
            combination /= length;
        }
        offset
    }

    /// Whether plain doubles can go on from here.
    pub fn is_moderate(&self) -> bool {
        (self.numbers.iter()).fold(true, |all, number| all & (number.abs() <= HUGE))
    }

    /// Replaces each line along an axis. `change` is given room to work in, the old line and the new one.
    /// In the result that axis varies fastest.
    pub fn map_lines<Room: Default>(
        &self,
        axis: usize,
        new_axis: LatticeAxis,
        change: impl Fn(&mut Room, &[f64], &mut [f64]) + Sync,
    ) -> Result<Self> {
        let others = self.other_axes(&[axis]);
        let old_length = self.axes[axis].length();
        let new_length = new_axis.length();
        let mut axes = self.axes.clone();
        axes[axis] = new_axis;
        let mut result = Self::filled(axes, &[&others[..], &[axis]].concat(), 0.0)?;

        let lines_in_block = BLOCK.div_ceil(new_length.max(old_length));
        let blocks = result.numbers.par_chunks_mut(lines_in_block * new_length);
        blocks.enumerate().for_each(|(block, lines)| {
            let mut room = Room::default();
            let mut old = vec![0.0; old_length];
            for (k, new) in lines.chunks_exact_mut(new_length).enumerate() {
                let start = self.offset(&others, block * lines_in_block + k);
                for (slot, number) in old.iter_mut().enumerate() {
                    *number = self.numbers[start + slot * self.strides[axis]];
                }
                change(&mut room, &old, new);
                new.iter_mut().for_each(|number| *number = raised(*number));
            }
        });
        Ok(result)
    }

    /// Gives each node of an axis the greater of its two numbers.
    pub fn joined(&self, axis: usize) -> Result<Self> {
        let old_axis = &self.axes[axis];
        self.map_lines(
            axis,
            LatticeAxis::joined(old_axis.extent),
            |(), old, new| {
                for (number, slots) in new.iter_mut().zip(&old_axis.slots) {
                    *number = greatest(old[slots.below], old[slots.above]);
                }
            },
        )
    }

    /// Joins every axis, and lists one more node at each end. The result has its axes stored in their order.
    pub fn finished(&self) -> Result<Self> {
        let longer = |axis: &LatticeAxis| {
            LatticeAxis::joined(Extent {
                first: axis.extent.first - 1,
                last: axis.extent.last + 1,
            })
        };
        let axes = Vec::from_iter(self.axes.iter().map(longer));
        let mut result = Self::filled(axes.clone(), &Vec::from_iter(0..axes.len()), -INF)?;
        let last = axes.len() - 1;
        let slots = |d: usize, index: usize| self.axes[d].at(axes[d].extent.first + index as i64);
        let along = Vec::from_iter((0..axes[last].length()).map(|index| slots(last, index)));

        let lines = result.numbers.par_chunks_mut(along.len()).enumerate();
        let lines = lines.with_min_len(BLOCK.div_ceil(along.len()));
        lines.for_each_init(Vec::new, |starts, (mut line, numbers)| {
            // The starts of the old lines that meet in this one.
            starts.clear();
            starts.push(0);
            for d in (0..last).rev() {
                let Slots { below, above } = slots(d, line % axes[d].length());
                line /= axes[d].length();
                for k in 0..starts.len() {
                    if above != below {
                        starts.push(starts[k] + above * self.strides[d]);
                    }
                    starts[k] += below * self.strides[d];
                }
            }
            for &start in starts.iter() {
                let old = |slot: usize| self.numbers[start + slot * self.strides[last]];
                for (number, slots) in numbers.iter_mut().zip(&along) {
                    *number = greatest(*number, greatest(old(slots.below), old(slots.above)));
                }
            }
        });
        Ok(result)
    }

    pub fn top(&self) -> f64 {
        greatest_of(&self.numbers)
    }
}
