//! Intervals, jets and patches: section 4 of the recipes.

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

pub mod elementary;
mod erfc_cache;
pub mod frame;
mod gaussian;
pub mod interval;
pub mod jet;
pub mod lane;
pub mod patch;
pub mod rounding;
pub mod uses;
