//! Sound arithmetic on doubles: intervals, jets and patches.

mod cell;
mod interval;
mod jet;
mod number;
mod patch;
pub(crate) mod ranges;
#[cfg(test)]
mod tests;

pub(crate) use cell::Cell;
pub use interval::Interval;
pub use jet::Jet;
pub use number::Number;
pub(crate) use patch::{Formula, range};
pub use patch::{Patch, Patches};

/// A set of axes, one bit for each.
pub type Axes = u32;

/// The members of a set of axes, in rising order.
pub fn members(axes: Axes) -> impl Iterator<Item = usize> + Clone {
    (0..(Axes::BITS - axes.leading_zeros()) as usize).filter(move |axis| axes >> axis & 1 == 1)
}

/// The number, among the corners of the `axes` alone, of a corner of a cell with `dimension` axes.
pub fn project(corner: usize, dimension: usize, axes: Axes) -> usize {
    members(axes).fold(0, |index, axis| {
        2 * index + (corner >> (dimension - 1 - axis) & 1)
    })
}
