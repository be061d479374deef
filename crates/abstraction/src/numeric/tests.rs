use super::ranges::{self, Bell};
use super::*;
use crate::math;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rug::{Float, Rational, float::Constant, ops::Pow};

fn big(x: f64) -> Float {
    Float::with_val(160, x)
}

fn bell(z: Float) -> Float {
    (-z.square() / 2u32).exp() / (Float::with_val(160, Constant::Pi) * 2u32).sqrt()
}

fn bell_tail(z: Float) -> Float {
    (-z / big(2.0).sqrt()).erfc() / 2u32
}

fn relative_error(value: f64, truth: Float) -> f64 {
    (big(value) / truth - 1u32).abs().to_f64()
}

fn doubles() -> impl Strategy<Value = f64> {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![-4.0..4.0, POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO]
}

fn intervals() -> impl Strategy<Value = Interval> {
    (doubles(), doubles()).prop_map(|(a, b)| Interval::new(a.min(b), a.max(b)))
}

/// Holds each of the exact values, and is hardly wider than they are.
fn assert_tight(result: Interval, exact: &[Rational]) {
    let (least, most) = (exact.iter().min().unwrap(), exact.iter().max().unwrap());
    assert!(result.lo <= *least && *most <= result.hi, "{result:?}");
    for (end, exact) in [(result.lo, least.to_f64()), (result.hi, most.to_f64())] {
        assert!(
            exact.abs() > 1e308 || (end - exact).abs() <= exact.abs() * 1e-15 + 1e-279,
            "{end} for {exact}"
        );
    }
}

type Case = (&'static str, fn(Interval) -> Interval, fn(Float) -> Float);

const FUNCTIONS: [Case; 14] = [
    ("exp", ranges::exp, Float::exp),
    ("sin", ranges::sin, Float::sin),
    ("cos", ranges::cos, Float::cos),
    ("tanh", ranges::tanh, Float::tanh),
    ("cube", |x| ranges::power(x, 3), |x| x.pow(3)),
    ("sixth", |x| ranges::power(x, 6), |x| x.pow(6)),
    ("phi", |z| Bell::on(z).density(), bell),
    ("phi'", |z| Bell::on(z).slope(), |z| -z.clone() * bell(z)),
    (
        "phi''",
        |z| Bell::on(z).curvature(),
        |z| (z.clone().square() - 1u32) * bell(z),
    ),
    ("Phi", |z| Bell::on(z).tail(), bell_tail),
    (
        "Psi",
        |z| Bell::on(z).ramp(),
        |z| z.clone() * bell_tail(z.clone()) + bell(z),
    ),
    // These need a positive argument.
    ("sqrt", ranges::sqrt, Float::sqrt),
    ("log", ranges::log, Float::ln),
    ("xlogx", ranges::xlogx, |x| x.clone() * x.ln()),
];

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn arithmetic_matches_the_rationals(a in intervals(), b in intervals()) {
        let ends = |x: Interval| [x.lo, x.hi].map(|end| Rational::from_f64(end).unwrap());
        let all = |operation: fn(Rational, Rational) -> Rational| -> Vec<Rational> {
            ends(a).into_iter().flat_map(|x| ends(b).map(|y| operation(x.clone(), y))).collect()
        };
        assert_tight(a + b, &all(|x, y| x + y));
        assert_tight(a - b, &all(|x, y| x - y));
        assert_tight(a * b, &all(|x, y| x * y));
        if !a.holds(0.0) {
            assert_tight(a.inverse(), &ends(a).map(Rational::recip));
            assert_tight(a.square(), &ends(a).map(Rational::square));
        }
    }

    #[test]
    fn exp_and_log_are_within_half_their_stated_error(x in prop_oneof![-708.0..709.0, -1.0..1.0], y in 0.5f64..2.0) {
        prop_assert!(relative_error(math::exp(x), big(x).exp()) < math::ERROR / 2.0);
        for y in [y, math::exp(x), 1.0 + x * 1e-12] {
            prop_assert!(y == 1.0 || relative_error(math::log(y), big(y).ln()) < math::ERROR / 2.0);
        }
    }

    #[test]
    fn mills_ratio_is_within_half_its_stated_error(z in prop_oneof![0.0..13.0, 0.0..38.0]) {
        prop_assert!(relative_error(math::mills(z), bell_tail(big(-z)) / bell(big(z))) < math::MILLS_ERROR / 2.0);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn functions_take_their_true_range(start in prop_oneof![-3.0f64..3.0, -45.0f64..45.0], width in 0.0f64..2.0) {
        for (index, (name, range, truth)) in FUNCTIONS.into_iter().enumerate() {
            let lo = if index >= 11 { start.abs() / 3.0 + 0.01 } else { start };
            let result = range(Interval::new(lo, lo + width));
            let values: Vec<Float> = (0..=32).map(|i| truth(big(lo + width * (f64::from(i) / 32.0)))).collect();
            prop_assert!(values.iter().all(|value| result.lo <= *value && *value <= result.hi), "{name}");
            // A turning point lies within 1/32 of a sample.
            let sampled = values.iter().map(|value| Interval::point(value.to_f64())).reduce(Interval::hull).unwrap();
            prop_assert!(result.width() <= sampled.width() * (1.0 + 1e-12) + 2e-3 + 1e-14 * sampled.magnitude(), "{name}");
            let point = range(Interval::point(lo));
            prop_assert!(point.width() <= 1e-12 * point.magnitude() + 1e-14, "{name}");
        }
    }

    #[test]
    fn jets_hold_the_derivatives(x in 0.2f64..2.0) {
        let truth = |x: Float| -> Float {
            (x.clone().sin() * x.clone().exp() / x.clone().sqrt()).tanh() + x.clone().ln().cos() * x.clone().pow(-3) + x.clone() * x.ln()
        };
        let t = Jet::variable(Interval::point(x));
        let jet = (t.sin() * t.exp() * t.sqrt().recip()).tanh() + t.log().cos() * t.power(-3) + t.xlogx();
        let h = big(1e-13);
        let [left, middle, right] = [big(x) - &h, big(x), big(x) + &h].map(truth);
        let slope = (right.clone() - &left) / &h / 2u32;
        let curvature = (right + left - middle.clone() * 2u32) / h.square();
        for (part, truth) in [(jet.value, middle), (jet.slope, slope), (jet.curvature, curvature)] {
            prop_assert!(part.holds(truth.to_f64()) && part.width() < 1e-10 * (1.0 + part.magnitude()));
        }
    }
}

#[test]
fn unbounded_intervals_multiply_without_nan() {
    let (up, whole) = (Interval::new(1.0, f64::INFINITY), Interval::WHOLE);
    assert_eq!(Interval::ZERO * whole, Interval::ZERO);
    assert_eq!(Interval::UNIT * whole, whole);
    assert_eq!(whole * -Interval::UNIT, whole);
    let product = Interval::UNIT * up;
    assert!(product.lo <= 0.0 && product.lo > -1e-200 && product.hi == f64::INFINITY);
}

#[test]
fn a_kink_is_bounded_by_its_slopes() {
    // |x| on [-1, 1] lies as much as 1 below its chord, though its second derivative is 0 wherever it exists.
    let patch = Patch {
        corners: vec![Interval::ONE; 2],
        jets: vec![Jet::variable(Interval::within(1.0)).abs()],
    };
    let remainder = patch.remainder(&[Interval::point(2.0)]);
    assert!(remainder.holds(-1.0) && remainder.lo > -1.001);
}
