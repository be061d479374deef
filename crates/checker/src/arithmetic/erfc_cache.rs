//! A cache in front of `erfc`. Neighbouring cells ask for the same few arguments again and again.

use std::cell::Cell;

/// Each thread keeps `2^SLOT_BITS` values.
const SLOT_BITS: u32 = 14;
/// `2^64` over the golden ratio, which spreads the arguments over the slots.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Always has `value = erfc(argument)`.
#[derive(Clone, Copy)]
struct Entry {
    argument: f64,
    value: f64,
}

const AT_ZERO: Entry = Entry {
    argument: 0.0,
    value: 1.0,
};

thread_local! {
    static SLOTS: Vec<Cell<Entry>> = vec![Cell::new(AT_ZERO); 1 << SLOT_BITS];
}

/// The same as `pxfm::f_erfc`.
pub fn erfc(argument: f64) -> f64 {
    let hash = argument.to_bits().wrapping_mul(SPREAD) >> (u64::BITS - SLOT_BITS);
    SLOTS.with(|slots| {
        let slot = &slots[hash as usize];
        if slot.get().argument != argument {
            let value = pxfm::f_erfc(argument);
            slot.set(Entry { argument, value });
        }
        slot.get().value
    })
}
