//! Sums in a fixed order that vectorises, so that every vector width gives the same bits.

const LANES: usize = 8;

/// The sum of `term` over the entries of `N` equally long slices.
#[inline(always)]
pub(super) fn sum<const N: usize>(slices: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    fold(slices, 0.0, term, |a, b| a + b)
}

#[inline(always)]
pub(super) fn fold<const N: usize>(
    slices: [&[f64]; N],
    start: f64,
    term: impl Fn([f64; N]) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let length = slices[0].len();
    let blocks = length / LANES;
    let mut chunks: [&[[f64; LANES]]; N] = [&[]; N];
    for (chunk, slice) in chunks.iter_mut().zip(slices) {
        *chunk = &slice.as_chunks().0[..blocks];
    }
    let mut lanes = [start; LANES];
    for block in 0..blocks {
        for (lane, total) in lanes.iter_mut().enumerate() {
            let mut arguments = [0.0; N];
            for (argument, chunk) in arguments.iter_mut().zip(&chunks) {
                *argument = chunk[block][lane];
            }
            *total = join(*total, term(arguments));
        }
    }
    let mut total = lanes.into_iter().fold(start, &join);
    for index in blocks * LANES..length {
        total = join(total, term(slices.map(|slice| slice[index])));
    }
    total
}

/// Unlike `f64::max`, this fixes which zero is returned.
#[inline(always)]
pub(super) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(super) fn clip(value: f64, low: f64, high: f64) -> f64 {
    let raised = max(value, low);
    if raised < high { raised } else { high }
}
