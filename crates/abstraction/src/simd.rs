//! Vector instructions, chosen at run time.
//!
//! The loops that run here fix their own order of operations, and the compiler never fuses a
//! product with a sum, so each instruction set gives the same bits.

use fearless_simd::{Level, dispatch};
use std::sync::LazyLock;

static LEVEL: LazyLock<Level> = LazyLock::new(|| match std::env::var_os("ENTROCERT_NO_SIMD") {
    Some(_) => Level::baseline(),
    None => Level::new(),
});

/// Runs `work`, compiled for the widest vectors of this CPU, or for the baseline if the variable
/// `ENTROCERT_NO_SIMD` is set. Mark the closure, and all that it calls, `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(*LEVEL, _simd => work())
}
