//! Numbers, tables and users' text, for people to read.

use entrocert_check::{Sides, UNBOUNDED};

pub(crate) use entrocert_abstraction::internal::printable;

/// In a certificate, an end of this size stands for no bound.
pub(crate) const NO_BOUND: f64 = 1e300;

/// The shortest decimal that reads back as `x`.
pub(crate) fn number(x: f64) -> String {
    match x == 0.0 || (1e-5..1e15).contains(&x.abs()) {
        true => (x + 0.0).to_string(),
        false => format!("{x:e}"),
    }
}

/// A horizon, as a model states it.
pub(crate) fn horizon(steps: usize) -> String {
    match steps {
        UNBOUNDED => "unbounded".to_owned(),
        steps => steps.to_string(),
    }
}

/// A figure that is not a bound, to the nearest `digits` digits.
pub(crate) fn nearly(x: f64, digits: usize) -> String {
    number(format!("{x:.0$e}", digits - 1).parse().unwrap_or(x))
}

/// The ends of an interval, as decimals that are still bounds. An end may be infinite.
pub(crate) fn outward(bounds: Sides<f64>, digits: u8) -> Sides<String> {
    let around = |x: f64| {
        let point = Sides { lower: x, upper: x };
        match x.abs() < NO_BOUND {
            true => point.outward(digits),
            false => Sides {
                lower: f64::NEG_INFINITY,
                upper: f64::INFINITY,
            },
        }
    };
    Sides {
        lower: number(around(bounds.lower).lower),
        upper: number(around(bounds.upper).upper),
    }
}

/// An interval rounded outward, with enough digits to show its width.
pub(crate) fn readable(bounds: Sides<f64>) -> Sides<String> {
    let size = bounds.lower.abs().max(bounds.upper.abs());
    let shared = (size / (bounds.upper - bounds.lower)).log10().ceil() as u8;
    outward(bounds, shared.clamp(2, 6).max(nines(bounds)) + 3)
}

/// The nines with which a lower bound just below 1 starts. The digits after them are the ones that count.
fn nines(bounds: Sides<f64>) -> u8 {
    let is_just_below_one = bounds.lower < 1.0 && bounds.upper <= 1.0;
    let nines = -(1.0 - bounds.lower).log10().ceil();
    if is_just_below_one {
        nines.min(12.0) as u8
    } else {
        0
    }
}

/// [`readable`], in brackets.
pub(crate) fn interval(bounds: Sides<f64>) -> String {
    let Sides { lower, upper } = readable(bounds);
    format!("[{lower}, {upper}]")
}

/// Rows with their columns lined up, and no final line break.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row: &Vec<String>| row.get(column).map(String::len))
            .max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let fields = row
            .iter()
            .zip(&widths)
            .map(|(field, width)| format!("{field:width$}  "));
        fields.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_end_is_still_a_bound() {
        // The double nearest to 0.1 lies above it.
        assert_eq!(
            interval(Sides {
                lower: -0.1,
                upper: 0.1
            }),
            "[-0.10001, 0.10001]"
        );
        assert_eq!(
            interval(Sides {
                lower: 1.234e-30,
                upper: f64::INFINITY
            })
            .split_once(", ")
            .unwrap()
            .1,
            "inf]"
        );
    }
}
