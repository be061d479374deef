//! What a family supplies for enclosures: section 5 of the recipes.

use crate::numeric::Number;

/// A function of a law at a point y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Query {
    Density,
    /// P(Y < y).
    Tail,
    /// E max(y - Y, 0).
    Ramp,
    /// The integral of f log f up to y.
    Information,
}

/// A law's parameters, enclosed on a box of states.
pub(crate) struct Arguments<'a, T> {
    pub location: T,
    pub scale: T,
    /// Encloses one form of the shape, by its number.
    pub shape: &'a dyn Fn(usize) -> T,
}

/// A family's formulas, with its arguments enclosed.
pub(crate) trait Formulas<T: Number> {
    /// The formula of one piece of the support, counted from the left.
    fn piece(&self, index: usize, query: Query, y: T) -> T;
    fn mean(&self) -> T;
    /// Whether the mean may place the centre. If not, every edge is a right edge.
    fn has_centre(&self) -> bool {
        true
    }
    /// The integral of f log f.
    fn information(&self) -> T;
}
