//! Whether a row can sum to 1, and by how much a rounded one misses.

use super::number::{self, meaning};
use rug::Rational;
use rug::ops::Pow;

/// The certificate format lets any row miss 1 by this much.
const TOLERANCE: f64 = 1e-6;
/// The error in a row's sum, from the rounding of its ends. The checker decides such cases exactly.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A row with fewer decimal places was typed, not rounded by a program.
const FEWEST_PLACES: i32 = 4;
/// No row within the limit on entries misses the tolerance by rounding to more places.
const MOST_PLACES: i32 = 13;
/// Multiples of the reciprocal of this are added exactly, as whole numbers.
const PER_UNIT: f64 = 1e15;

/// Upper bounds on how far a row's lower ends sum above 1, and its upper ends below 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Miss {
    pub above: f64,
    pub below: f64,
}

/// The miss, or why it is too great.
pub(super) fn miss(lower: &[f64], upper: &[f64]) -> Result<Miss, String> {
    let (low, high) = (Excess::of(lower), Excess::of(upper));
    let refuse = |side: &str, ends: &[f64]| {
        let sum = ends.iter().sum::<f64>() + 0.0;
        let shown: f64 = format!("{sum:.11e}").parse().unwrap_or(sum);
        Err(format!(
            "the row cannot sum to 1: its {side} ends sum to {shown:?}"
        ))
    };
    if low.value > TOLERANCE + ROUNDING {
        return refuse("lower", lower);
    }
    if -high.value > TOLERANCE + ROUNDING {
        return refuse("upper", upper);
    }
    let bound = |miss: f64| miss.max(0.0) * (1.0 + 2.0 * ROUNDING);
    Ok(Miss {
        above: bound(low.value + low.doubt),
        below: bound(high.doubt - high.value),
    })
}

/// The sum of some ends as they were typed, less 1.
struct Excess {
    value: f64,
    /// How far the truth may lie from the value. A short decimal adds nothing to it, so a tiny
    /// probability beside one keeps its digits.
    doubt: f64,
}

impl Excess {
    fn of(ends: &[f64]) -> Self {
        // Most interval rows are far from 1, where a plain sum gives the sign.
        let rough = ends.iter().sum::<f64>() - 1.0;
        if rough.abs() > 10.0 * TOLERANCE {
            return Self {
                value: rough,
                doubt: 0.0,
            };
        }
        let units = |end: f64| Some((end * PER_UNIT).round()).filter(|k| k / PER_UNIT == end);
        let short: f64 = ends.iter().filter_map(|&end| units(end)).sum();
        let mut sum = (short - PER_UNIT) / PER_UNIT;
        let (mut lost, mut doubt) = (0.0, sum.abs() * f64::EPSILON / 2.0);
        for &end in ends.iter().filter(|&&end| units(end).is_none()) {
            // Knuth's sum of two, which also gives its own rounding error.
            let next = sum + end;
            let kept = next - sum;
            lost += (sum - (next - kept)) + (end - kept);
            sum = next;
            doubt += 2.0 * (end.next_up() - end);
        }
        Self {
            value: sum + lost,
            doubt,
        }
    }
}

/// If rounding each end to the row's number of decimal places explains its miss, moves each end
/// outward by that rounding, and returns the places.
pub(super) fn undo_rounding(lower: &mut [f64], upper: &mut [f64]) -> Option<i32> {
    let fits = |places: &i32| {
        let scale = 10u64.pow(*places as u32) as f64;
        (lower.iter().chain(&*upper)).all(|end| (end * scale).round() / scale == *end)
    };
    let places = (0..=MOST_PLACES).find(fits)?;
    if places < FEWEST_PLACES {
        return None;
    }
    let half_unit: Rational = Rational::from(10).pow(-places) / 2;
    let lowered = |&end: &f64| Some(number::enclose(&(meaning(end) - &half_unit))?.0.max(0.0));
    let raised = |&end: &f64| Some(number::enclose(&(meaning(end) + &half_unit))?.1.min(1.0));
    let low: Vec<f64> = lower.iter().map(lowered).collect::<Option<_>>()?;
    let high: Vec<f64> = upper.iter().map(raised).collect::<Option<_>>()?;
    if Excess::of(&low).value > ROUNDING || Excess::of(&high).value < -ROUNDING {
        return None;
    }
    lower.copy_from_slice(&low);
    upper.copy_from_slice(&high);
    Some(places)
}
