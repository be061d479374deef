//! Sums in a fixed order that vectorises, so that every vector width gives the same bits.

const LANES: usize = 8;

/// The `M` sums of `term` over the entries of `N` equally long slices.
#[inline(always)]
pub(super) fn sums<const N: usize, const M: usize>(
    slices: [&[f64]; N],
    term: impl Fn([f64; N]) -> [f64; M],
) -> [f64; M] {
    let length = slices[0].len();
    let blocks = length / LANES;
    let mut chunks: [&[[f64; LANES]]; N] = [&[]; N];
    for n in 0..N {
        chunks[n] = &slices[n].as_chunks().0[..blocks];
    }
    let mut lanes = [[0.0; LANES]; M];
    for block in 0..blocks {
        for lane in 0..LANES {
            let mut arguments = [0.0; N];
            for (argument, chunk) in arguments.iter_mut().zip(&chunks) {
                *argument = chunk[block][lane];
            }
            for (sum, term) in lanes.iter_mut().zip(term(arguments)) {
                sum[lane] += term;
            }
        }
    }
    let mut totals = lanes.map(|sum| sum.iter().sum::<f64>());
    for index in blocks * LANES..length {
        for (total, term) in totals.iter_mut().zip(term(slices.map(|s| s[index]))) {
            *total += term;
        }
    }
    totals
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
