//! Section 4: arithmetic.

/// Makes a function of two values the operator of their type.
macro_rules! operator {
    ($type:ty, $trait:ident::$name:ident, $function:expr) => {
        impl std::ops::$trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                $function(self, other)
            }
        }
    };
}

pub mod interval;
mod jet;
mod patch;

pub use {interval::*, jet::*, patch::*};
