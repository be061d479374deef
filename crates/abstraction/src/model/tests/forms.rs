use super::*;
use proptest::prelude::*;
use rug::Float;
use rug::float::Round;

#[test]
fn operators_bind_as_the_grammar_says() {
    for (typed, value) in [
        ("-3^2", "-9"),
        ("2^3^2", "512"),
        ("2^-2", "1/4"),
        ("1/2*6", "3"),
        ("8/4/2", "1"),
        ("1 - 2 - 3", "-4"),
        ("2*-+-3", "6"),
        ("0^0", "1"),
        ("0.1 + .2 + 3. + 1E-2 + 2e+1", "2331/100"),
        (
            "clamp(5, 1, 2) + abs(-1/3) + min(u, sigma) + max(1, -4)",
            "103/30",
        ),
    ] {
        assert_eq!(form(typed).as_rational(), Some(&exact(value)), "{typed}");
    }
}

#[test]
fn equal_atoms_are_collected() {
    for (typed, collected) in [
        ("0.8*x + 0.01*u - 0.8*x", "0.005"),
        ("(x + 1)*(1 + x)", "(x + 1)^2"),
        ("2*sin(x) - sin(x + 0)", "sin(x)"),
        ("x/(2 + y)", "x * (2 + y)^-1"),
        ("(x + 1)^0.5", "exp(log(x + 1)/2)"),
        ("clamp(x, y, 1)", "min(max(x, y), 1)"),
        ("0*exp(x) + x^1", "x"),
    ] {
        assert_eq!(form(typed), form(collected), "{typed}");
    }
    assert_ne!(form("x*y"), form("y*x"));
    assert_eq!(form("sqrt(4)").as_rational(), None);
}

fn range(expression: &str, low: &str, high: &str) -> Option<(Rational, Rational)> {
    form(expression).exact_range(&[(exact(low), exact(high)), (exact("-1"), exact("1"))])
}

#[test]
fn ranges_are_exact_where_they_can_be() {
    for (typed, x, expected) in [
        ("1 - 3*x", ["1/3", "1/2"], ["-1/2", "0"]),
        ("x*y", ["1/3", "2"], ["-2", "2"]),
        ("x^2", ["-1/3", "1/2"], ["0", "1/4"]),
        ("x^3", ["-1/3", "1/2"], ["-1/27", "1/8"]),
        ("(x + 1)^-2", ["-4", "-3"], ["1/9", "1/4"]),
        ("abs(x)", ["-3", "2"], ["0", "3"]),
        ("clamp(x, 0.1, 0.7)", ["0", "1/2"], ["1/10", "1/2"]),
        ("sqrt(x)", ["0", "9/4"], ["0", "3/2"]),
        ("sin(x)", ["0", "2"], ["0", "1"]),
        ("cos(x)", ["0", "4"], ["-1", "1"]),
        ("tanh(x)", ["0", "1000"], ["0", "1"]),
        ("exp(x)", ["-100000000000", "0"], ["0", "1"]),
    ] {
        let expected = (exact(expected[0]), exact(expected[1]));
        assert_eq!(range(typed, x[0], x[1]), Some(expected), "{typed}");
    }
}

#[test]
fn there_is_no_range_where_a_condition_fails_or_the_doubles_end() {
    assert_eq!(range("log(x + 1)", "-1", "0"), None);
    assert_eq!(range("sqrt(x)", "-1/9", "0"), None);
    assert_eq!(range("1/(x + 1)", "-2", "0"), None);
    assert_eq!(range("exp(x)", "0", "710"), None);
    assert_eq!(range("x^1024", "0", "2"), None);
}

#[test]
fn an_end_that_outgrows_its_bits_becomes_a_double() {
    let (low, high) = range("x^1000", "100/101", "100/101").unwrap();
    let truth = rug::ops::Pow::pow(exact("100/101"), 1000);
    assert!(low < truth && truth < high);
    assert_eq!(low.to_f64().next_up(), high.to_f64());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_function_s_range_holds_its_samples_and_little_more(from in -900..900, length in 0..800) {
        type Reference = fn(Float) -> Float;
        let functions: [(&str, Reference); 5] = [
            ("sin(x)", Float::sin),
            ("cos(x)", Float::cos),
            ("tanh(x)", Float::tanh),
            ("exp(x)", Float::exp),
            ("log(x + 10)", |x| (x + 10_u8).ln()),
        ];
        for (typed, function) in functions {
            let ends = [from, from + length].map(|end| format!("{end}/100"));
            let (low, high) = range(typed, &ends[0], &ends[1]).unwrap();
            let samples: Vec<Float> = (from..=from + length)
                .map(|i| function(Float::with_val(128, Rational::from((i, 100)))))
                .collect();
            prop_assert!(samples.iter().all(|sample| low <= *sample && *sample <= high));
            for end in [low.to_f64(), high.to_f64()] {
                let gap = |sample: &Float| (sample.to_f64_round(Round::Nearest) - end).abs();
                prop_assert!(samples.iter().any(|sample| gap(sample) < 2e-5), "{typed}");
            }
        }
    }
}
