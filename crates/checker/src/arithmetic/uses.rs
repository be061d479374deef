//! The set of variables that a function uses.

/// Variables are numbered from 0, and the states come first. Bit v is set if variable v is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses(u128);

impl Uses {
    pub const NONE: Self = Self(0);
    /// Every variable's number is below this.
    pub const CAPACITY: usize = u128::BITS as usize;

    pub fn only(variable: usize) -> Self {
        assert!(variable < Self::CAPACITY);
        Self(1 << variable)
    }

    pub fn has(self, variable: usize) -> bool {
        (self.0 >> variable) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }
}

operator!(Uses, BitOr::bitor, |a: Self, b: Self| Self(a.0 | b.0));
