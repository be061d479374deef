//! Two ways to round a form's terms (section 7.5). Both are sound.

use super::interval::Interval;
use super::jet::Jet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounding {
    /// A slope that is exact stays exact, so that equal slopes can cancel.
    Sharp,
    /// Every product rounds outward, so that nothing cancels to `[0, 0]`.
    Blunt,
}

impl Rounding {
    /// `k f`.
    #[inline]
    pub fn term(self, k: Interval, f: Jet) -> Jet {
        match self {
            Self::Sharp if k == Interval::ONE => f,
            Self::Sharp if k == -Interval::ONE => -f,
            Self::Sharp if f.first == Interval::ONE => Jet {
                first: k,
                ..f.scale(k)
            },
            Self::Sharp | Self::Blunt => f.scale(k),
        }
    }
}
