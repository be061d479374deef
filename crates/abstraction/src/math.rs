//! Elementary functions from `+ - * /` alone, so that they give the same bits on any machine.

use rug::{Float, float::Constant};
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};
use std::sync::OnceLock;

/// Bounds the relative error of [`exp`] and [`log`]: nine units of 2^-53, against the five or so
/// that their last operations and the reduced argument can lose.
pub(crate) const ERROR: f64 = 1e-15;

/// ln 2 in two parts. The first has 32 bits, so that its product with an exponent is exact.
const LN_2: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);

/// Adding this rounds a small double to a whole number, which is then in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

/// e^x. It is 0 below -708, and infinite above 709.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // On |r| <= 0.347 the terms left out sum to less than 5e-18.
    const TAYLOR: [f64; 14] = {
        let mut terms = [1.0; 14];
        let (mut n, mut factorial) = (1, 1.0);
        while n < 14 {
            factorial *= n as f64;
            terms[n] = 1.0 / factorial;
            n += 1;
        }
        terms
    };
    let shifted = x * LOG2_E + ROUNDER;
    let twos = shifted - ROUNDER;
    let r = x - twos * LN_2.0 - twos * LN_2.1;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = polynomial(&TAYLOR, r) * power;
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// The natural logarithm of a finite x. An x below 2^-1022 counts as 2^-1022.
#[inline(always)]
pub fn log(x: f64) -> f64 {
    // log m = 2 atanh s. On s^2 <= 0.0295 the terms left out are below 1e-18 of the sum.
    const ATANH: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut n = 0;
        while n < 10 {
            terms[n] = 2.0 / (2 * n + 3) as f64;
            n += 1;
        }
        terms
    };
    const FRACTION: u64 = (1 << 52) - 1;
    let root = FRAC_1_SQRT_2.to_bits();
    let x = if x < f64::MIN_POSITIVE {
        f64::MIN_POSITIVE
    } else {
        x
    };
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - root);
    let twos = f64::from_bits(ROUNDER.to_bits() | bits >> 52) - (ROUNDER + 1023.0);
    let m = f64::from_bits((bits & FRACTION) + root);
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    twos * LN_2.0 + (2.0 * s + (s * square * polynomial(&ATANH, square) + twos * LN_2.1))
}

/// A whole power, by squaring. `powi` may round differently from one machine to the next.
pub fn power(x: f64, exponent: i32) -> f64 {
    let (mut result, mut square, mut bits) = (1.0, x, exponent.unsigned_abs());
    while bits > 0 {
        if bits & 1 == 1 {
            result *= square;
        }
        (square, bits) = (square * square, bits >> 1);
    }
    if exponent < 0 { 1.0 / result } else { result }
}

const BINS_PER_UNIT: usize = 8;
const TABLE_END: usize = 12;
const TERMS: usize = 13;

/// Bounds the relative error of [`mills`].
pub(crate) const MILLS_ERROR: f64 = 2e-15;

/// Mills's ratio R(z) = P(Z > z) / phi(z), for z >= 0.
///
/// R is completely monotone, so its Taylor series to the right of any point alternates, and so does
/// its asymptotic series. In both, the first term left out bounds the error.
#[inline]
pub(crate) fn mills(z: f64) -> f64 {
    static TABLE: [OnceLock<[f64; TERMS]>; BINS_PER_UNIT * TABLE_END] =
        [const { OnceLock::new() }; _];
    // At z = 12 the first term left out is 31!! / 12^32, below 1e-17.
    const ASYMPTOTIC: [f64; 16] = {
        let mut terms = [1.0; 16];
        let mut n = 1;
        while n < 16 {
            terms[n] = -terms[n - 1] * (2 * n - 1) as f64;
            n += 1;
        }
        terms
    };
    let bin = (z * BINS_PER_UNIT as f64) as usize;
    let Some(entry) = TABLE.get(bin) else {
        return polynomial(&ASYMPTOTIC, 1.0 / (z * z)) / z;
    };
    let left = bin as f64 / BINS_PER_UNIT as f64;
    polynomial(entry.get_or_init(|| mills_series(left)), z - left)
}

/// R's Taylor coefficients at z, from R' = z R - 1. The recurrence loses fewer than 100 bits.
#[cold]
fn mills_series(z: f64) -> [f64; TERMS] {
    let exact = |x: f64| Float::with_val(192, x);
    let root = (Float::with_val(192, Constant::Pi) / 2u32).sqrt();
    let ratio = (exact(z) / exact(2.0).sqrt()).erfc() * exact(z * z / 2.0).exp() * root;
    let slope = ratio.clone() * z - 1u32;
    let mut series: Vec<Float> = vec![ratio, slope];
    for n in 1..TERMS {
        series.push((series[n].clone() * z + &series[n - 1]) / (n as u32 + 1));
    }
    let left_out = series[TERMS].to_f64().abs() / (BINS_PER_UNIT as u64).pow(TERMS as u32) as f64;
    assert!(
        left_out < 1e-16 * series[0].to_f64(),
        "the table of Mills's ratio is too short"
    );
    std::array::from_fn(|n| series[n].to_f64())
}
