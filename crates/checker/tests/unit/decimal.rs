//! Decimals against GMP's rationals.

use super::seeded;
use crate::error::{Error, Rule};
use crate::file::certificate::Sides;
use crate::file::decimal;
use proptest::{arbitrary::any, prop_assert, prop_assume, prop_oneof, proptest};
use rug::{Integer, Rational, ops::Pow};

/// The exact value of a decimal in the form that `{:e}` prints.
fn value(text: &str) -> Rational {
    let (mantissa, exponent) = text.split_once('e').unwrap();
    let places = mantissa.split_once('.').map_or(0, |parts| parts.1.len()) as i32;
    let digits: Integer = mantissa.replace('.', "").parse().unwrap();
    Rational::from(10).pow(exponent.parse::<i32>().unwrap() - places) * digits
}

#[test]
fn reads_the_grammar_and_nothing_else() {
    let good = [
        ("1", "1"),
        ("-.5", "-1/2"),
        ("+2.", "2"),
        ("1.25E+2", "125"),
        ("010e-3", "1/100"),
        ("-0", "0"),
    ];
    for (text, exact) in good {
        assert_eq!(decimal::parse(text).unwrap().to_string(), exact);
    }
    for text in
        "|.|-|e5|1e|1e+|--1|+-1|1e--1|1_0|0x10|inf|nan| 1|1 |1.2.3|1e1.5|1/2|.-5|١".split('|')
    {
        assert_eq!(
            decimal::parse(text).unwrap_err().rejection().unwrap().rule,
            Rule::Model,
            "{text}"
        );
    }
}

#[test]
fn limits_the_length_and_the_exponent() {
    for text in ["1e400", "1e-400", &"9".repeat(400)] {
        assert!(decimal::parse(text).is_ok());
    }
    for text in [
        "1e401",
        "1e-401",
        "0e99999999999999999999999",
        &"9".repeat(401),
    ] {
        assert!(
            matches!(decimal::parse(text), Err(Error::Limit(_))),
            "{text}"
        );
    }
}

#[test]
fn rounds_outward_to_the_digits_asked() {
    let round = |lower, upper, digits| {
        <[f64; 2]>::from({
            let Sides { lower, upper } = Sides { lower, upper }.outward(digits);
            (lower, upper)
        })
    };
    // The double nearest to 0.1 lies above it, and that nearest to 0.3 below.
    assert_eq!(round(0.1, 0.1, 6), [0.1, 0.100001]);
    assert_eq!(round(0.3, 0.3, 6), [0.299999, 0.3]);
    assert_eq!(round(-1234.5678, -1234.5678, 6), [-1234.57, -1234.56]);
    assert_eq!(round(0.5, 1.0, 1), [0.5, 1.0]);
    assert_eq!(round(5e-324, 5e-324, 12), [0.0, 1e-300]);
    assert_eq!(round(-5e-324, -5e-324, 12), [-1e-300, 0.0]);
    assert_eq!(
        round(f64::MIN, f64::MAX, 12),
        [f64::NEG_INFINITY, f64::INFINITY]
    );
    assert_eq!(format!("{:?}", round(-0.0, -0.0, 6)), "[0.0, 0.0]");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn enclosure_is_the_narrowest(digits in any::<i64>(), shift in 0..64, exponent in prop_oneof![-3..3, -400..400]) {
        let text = format!("{}e{exponent}", digits >> shift);
        let (exact, got) = (value(&text), decimal::enclose(&decimal::parse(&text).unwrap()));
        prop_assert!(got.lo <= exact && exact <= got.hi);
        prop_assert!(got.lo.next_up() > exact && exact > got.hi.next_down());
    }

    #[test]
    fn printed_digits_are_bounds(x in prop_oneof![-2.0..2.0f64, any::<f64>()], digits in 1..=14u8) {
        prop_assume!(x.abs() < 1e308);
        let Sides { lower, upper } = Sides { lower: x, upper: x }.outward(digits);
        let [below, above] = [lower, upper].map(|end| value(&format!("{end:e}")));
        prop_assert!(below <= x && x <= above);
        prop_assert!(upper - lower <= 1.1 * x.abs() * 10f64.powi(1 - i32::from(digits)) + 1e-300);
    }
}

#[test]
fn the_least_bound_that_is_rounded_by_its_digits() {
    for x in [1e-300, -1e-300] {
        let Sides { lower, upper } = Sides { lower: x, upper: x }.outward(6);
        assert!(
            value(&format!("{lower:e}")) <= x
                && x <= value(&format!("{upper:e}"))
                && upper - lower < 1e-304
        );
    }
}
