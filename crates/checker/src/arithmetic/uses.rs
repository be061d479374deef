//! The set of variables that a function uses.

/// Variables are numbered from 0, and the states come first. Bit v is set if variable v is used.
/// The last bit stands for all the later variables too, which can only overstate what is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses(u128);

impl Uses {
    pub const NONE: Self = Self(0);
    const LAST_BIT: usize = u128::BITS as usize - 1;

    pub fn only(variable: usize) -> Self {
        Self(1 << variable.min(Self::LAST_BIT))
    }

    pub fn has(self, variable: usize) -> bool {
        self.0 & Self::only(variable).0 != 0
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }
}

operator!(Uses, BitOr::bitor, |a: Self, b: Self| Self(a.0 | b.0));
