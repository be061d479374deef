//! Intervals against MPFR: each must hold the true range, and be no wider than it needs to be.

use super::seeded;
use crate::arithmetic::interval::{INF, Interval, add_up, point, span};
use proptest::strategy::Strategy;
use proptest::{arbitrary::any, prop_assert, prop_assert_eq, prop_oneof, proptest};
use rug::float::{Constant, Round};
use rug::{Float, ops::Pow};

const BITS: u32 = 160;

fn big(x: f64) -> Float {
    Float::with_val(BITS, x)
}

fn between(a: f64, b: f64) -> Interval {
    span(a.min(b), a.max(b))
}

/// Zero, the ends of the subnormal and normal ranges, where `exp` and `erfc` run out, and infinity.
fn edges() -> Vec<f64> {
    let sizes = [
        0.0,
        5e-324,
        1e-310,
        f64::MIN_POSITIVE,
        1e-200,
        1e-17,
        0.1,
        0.5,
        1.0,
        2.0,
        3.0,
    ];
    let large = [27.2, 38.5, 41.0, 709.8, 745.2, 1e16, 1e200, f64::MAX, INF];
    sizes
        .into_iter()
        .chain(large)
        .flat_map(|x| [x, -x])
        .collect()
}

fn edge_intervals() -> Vec<Interval> {
    let all = edges();
    all.iter()
        .flat_map(|&a| {
            all.iter()
                .filter(move |&&b| a <= b)
                .map(move |&b| between(a, b))
        })
        .collect()
}

fn number() -> impl Strategy<Value = f64> {
    let scaled = (-1.0..1.0, -60..12).prop_map(|(x, e): (f64, i32)| x * 2f64.powi(e));
    prop_oneof![4 => -6.0..6.0, 2 => scaled, 1 => any::<f64>(), 1 => proptest::sample::select(edges())]
}

fn interval() -> impl Strategy<Value = Interval> {
    let short = (-5.0..5.0, 0.0..1.0).prop_map(|(a, w): (f64, f64)| between(a, a + w));
    let pair = (number(), number()).prop_map(|(a, b)| between(a, b));
    prop_oneof![number().prop_map(point), short, pair]
}

fn steps(x: f64, n: usize) -> f64 {
    (0..n).fold(x, |x, _| x.next_up())
}

/// Asserts that `got` holds all of `values`, and exceeds their hull by at most `ulps` and `slack`.
#[track_caller]
fn encloses(got: Interval, values: &[Float], ulps: usize, slack: f64, what: &str) {
    let lo = values
        .iter()
        .map(|v| v.to_f64_round(Round::Down))
        .fold(INF, f64::min);
    let hi = values
        .iter()
        .map(|v| v.to_f64_round(Round::Up))
        .fold(-INF, f64::max);
    let (lo, hi) = (lo.min(f64::MAX), hi.max(f64::MIN));
    assert!(
        got.lo <= got.hi && got.lo < INF && got.hi > -INF,
        "{what}: {got:?} is ill-formed"
    );
    assert!(
        got.lo <= lo && hi <= got.hi,
        "{what}: {got:?} misses [{lo:e}, {hi:e}]"
    );
    let tight = -got.lo <= steps(-lo, ulps) + slack && got.hi <= steps(hi, ulps) + slack;
    assert!(tight, "{what}: {got:?} is much wider than [{lo:e}, {hi:e}]");
}

fn arithmetic(a: Interval, b: Interval) {
    let what = format!("{a:?} and {b:?}");
    let exact = |x: f64| Float::with_val(2200, x);
    let sums = [exact(a.lo) + b.lo, exact(a.hi) + b.hi];
    encloses(a + b, &sums, 0, 0.0, &what);
    encloses(
        a - b,
        &[exact(a.lo) - b.hi, exact(a.hi) - b.lo],
        0,
        0.0,
        &what,
    );
    let corners = [(a.lo, b.lo), (a.lo, b.hi), (a.hi, b.lo), (a.hi, b.hi)];
    let product = |(x, y): (f64, f64)| {
        if x == 0.0 || y == 0.0 {
            big(0.0)
        } else {
            big(x) * y
        }
    };
    let products = corners.map(product);
    encloses(a * b, &products, 1, 0.0, &what);
    assert_eq!(
        (a * b).lo >= 0.0,
        products.iter().all(|p| *p >= 0.0),
        "{what}"
    );
    assert_eq!(
        (a * b).hi <= 0.0,
        products.iter().all(|p| *p <= 0.0),
        "{what}"
    );
    if b.holds(0.0) {
        assert_eq!(
            a / b,
            if a.is_zero() {
                Interval::ZERO
            } else {
                Interval::WHOLE
            }
        );
    } else {
        let quotients: Vec<_> = corners
            .iter()
            .map(|&(x, y)| big(x) / y)
            .filter(|q| !q.is_nan())
            .collect();
        let plain = b.abs().lo > 1e-300 && b.abs().hi < 1e300;
        encloses(a / b, &quotients, 5, if plain { 0.0 } else { INF }, &what);
    }
}

fn phi(z: &Float) -> Float {
    let root = (Float::with_val(BITS, Constant::Pi) * 2u8).sqrt();
    (-z.clone().square() / 2u8).exp() / root
}

fn cdf(z: &Float) -> Float {
    (-z.clone() / big(2.0).sqrt()).erfc() / 2u8
}

/// `f` at the ends of `x`, and at those of its turning points that lie in `x`.
fn range(x: Interval, turns: &[Float], f: impl Fn(Float) -> Float) -> Vec<Float> {
    let inside = turns.iter().filter(|&t| x.lo <= *t && *t <= x.hi).cloned();
    inside.chain([big(x.lo), big(x.hi)]).map(f).collect()
}

fn functions(x: Interval) {
    let what = |name: &str| format!("{name} of {x:?}");
    let zero = [big(0.0)];
    encloses(x.abs(), &range(x, &zero, Float::abs), 0, 0.0, &what("abs"));
    encloses(
        x.square(),
        &range(x, &zero, Float::square),
        1,
        0.0,
        &what("square"),
    );
    encloses(x.exp(), &range(x, &[], Float::exp), 2, 0.0, &what("exp"));
    encloses(x.tanh(), &range(x, &[], Float::tanh), 3, 0.0, &what("tanh"));
    encloses(x.atan(), &range(x, &[], Float::atan), 3, 0.0, &what("atan"));
    assert!(x.exp().lo >= 0.0 && x.square().lo >= 0.0 && x.tanh().abs().hi <= 1.0);
    if !x.holds(0.0) {
        encloses(
            x.recip(),
            &range(x, &[], Float::recip),
            1,
            0.0,
            &what("recip"),
        );
        assert!(x.recip().lo >= 0.0 || x.recip().hi <= 0.0);
    }
    for n in [-5, -2, -1, 0, 1, 2, 3, 4, 7, 30] {
        if n >= 0 || !x.holds(0.0) {
            let ulps = 6 * i32::unsigned_abs(n) as usize;
            encloses(
                x.powi(n),
                &range(x, &zero, |t| t.pow(n)),
                ulps,
                0.0,
                &what("a power"),
            );
        }
    }

    let part = span(x.lo.max(0.0), x.hi.max(0.0));
    encloses(
        x.sqrt(),
        &range(part, &[], Float::sqrt),
        1,
        0.0,
        &what("sqrt"),
    );
    assert!(x.sqrt().lo >= 0.0 && x.sqrt().is_zero() == part.is_zero());
    encloses(x.log(), &range(part, &[], Float::ln), 2, 0.0, &what("log"));
    let xlogx = |t: Float| if t == 0 { t } else { t.clone() * t.ln() };
    encloses(
        x.xlogx(),
        &range(part, &[big(-1.0).exp()], xlogx),
        8,
        0.0,
        &what("xlogx"),
    );

    for (got, shift, f) in [
        (x.cos(), 0.0, Float::cos as fn(_) -> _),
        (x.sin(), 0.5, Float::sin),
    ] {
        assert!(got.abs().hi <= 1.0);
        if x.wid() > 7.0 {
            assert_eq!(got, span(-1.0, 1.0));
            continue;
        }
        let pi = Float::with_val(BITS, Constant::Pi);
        let first: Float = (big(x.lo) / &pi).floor() + shift;
        let turns = [-1, 0, 1, 2, 3].map(|k| (first.clone() + big(f64::from(k))) * &pi);
        let slack = if x.abs().hi < 1e6 { 0.0 } else { 2.0 };
        encloses(got, &range(x, &turns, f), 3, slack, &what("a wave"));
    }
}

fn normal(x: Interval) {
    let what = |name: &str| format!("{name} of {x:?}");
    // Past 60 each function is below every double, and its sign is known.
    let near = x.clip(-60.0, 60.0);
    let root = big(3.0).sqrt();
    let turns = [-root.clone(), big(-1.0), big(0.0), big(1.0), root];
    // The error of z^2 / 2 is magnified in the exponential.
    let ulps = 20 + (6.0 * near.abs().hi.powi(2)) as usize;
    let [value, slope, curve] = x.phi_derivatives();
    let values = range(near, &turns, |z| phi(&z));
    encloses(x.phi(), &values, ulps, 0.0, &what("phi"));
    encloses(value, &values, ulps, 0.0, &what("phi"));
    encloses(
        slope,
        &range(near, &turns, |z| -phi(&z) * z),
        ulps,
        0.0,
        &what("phi'"),
    );
    let curves = range(near, &turns, |z| phi(&z) * (z.square() - 1u8));
    let cancels = if near.abs().lo < 2.0 { 2e-16 } else { 1e-319 };
    encloses(curve, &curves, ulps, cancels, &what("phi''"));
    encloses(
        x.cdf(),
        &range(near, &[], |z| cdf(&z)),
        ulps,
        0.0,
        &what("Phi"),
    );
    assert!(x.cdf().lo >= 0.0 && x.cdf().hi <= 1.0 && x.psi().lo >= 0.0);
    let psi = |z: Float| if z > 60 { z } else { cdf(&z) * &z + phi(&z) };
    let ramps = range(x.clip(-60.0, INF), &[], psi);
    let cancels = 1e-320 + 4e-16 * ulps as f64 * phi(&big(near.hi.min(0.0))).to_f64();
    encloses(x.psi(), &ramps, ulps, cancels, &what("Psi"));
}

#[test]
fn arithmetic_at_the_edges() {
    let ends = [0.0, 5e-324, 0.1, 3.0, f64::MAX, INF]
        .map(|x| [x, -x])
        .concat();
    let all: Vec<_> = edge_intervals()
        .into_iter()
        .filter(|x| ends.contains(&x.lo) && ends.contains(&x.hi))
        .collect();
    all.iter()
        .for_each(|&a| all.iter().for_each(|&b| arithmetic(a, b)));
}

#[test]
fn functions_at_the_edges() {
    for x in edge_intervals() {
        functions(x);
        normal(x);
    }
}

#[test]
fn functions_beside_their_turning_points() {
    use std::f64::consts::{E, FRAC_PI_2, PI};
    for turn in [
        1.0 / E,
        1.0,
        3f64.sqrt(),
        FRAC_PI_2,
        PI,
        3.0 * FRAC_PI_2,
        2.0 * PI,
        1000.0 * PI,
    ] {
        for t in [turn.next_down(), turn, turn.next_up()]
            .into_iter()
            .flat_map(|t| [t, -t])
        {
            for x in [
                between(t, t),
                between(t - 0.1, t),
                between(t, t + 0.1),
                between(t - 0.1, t + 0.1),
            ] {
                functions(x);
                normal(x);
            }
        }
    }
}

#[test]
fn exact_results_stay_exact() {
    let (zero, one) = (Interval::ZERO, Interval::ONE);
    for result in [
        one - one,
        zero * Interval::WHOLE,
        one.log(),
        zero.sin(),
        zero.tanh(),
        one.xlogx(),
        zero.square(),
    ] {
        assert_eq!(result, zero);
    }
    assert_eq!([zero.exp(), zero.cos(), Interval::WHOLE.powi(0)], [one; 3]);
    assert_eq!(between(0.1, 3.0).powi(1), between(0.1, 3.0));
    let pi = Float::with_val(BITS, Constant::Pi);
    encloses(Interval::PI, &[pi], 1, 0.0, "pi");
}

#[test]
fn nonsense_becomes_the_whole_line() {
    for (lo, hi) in [(f64::NAN, 1.0), (1.0, f64::NAN), (2.0, 1.0)] {
        assert_eq!(span(lo, hi), Interval::WHOLE);
    }
    assert_eq!(between(0.0, 1.0).meet(between(2.0, 3.0)), Interval::WHOLE);
    assert_eq!(
        point(INF),
        Interval {
            lo: f64::MAX,
            hi: INF
        }
    );
    assert_eq!(
        point(-INF),
        Interval {
            lo: -INF,
            hi: f64::MIN
        }
    );
    assert!(add_up(f64::NAN, 1.0).is_nan());
}

#[test]
fn set_operations() {
    let (a, b) = (between(-1.0, 2.0), between(1.0, 3.0));
    assert_eq!([a.hull(b), b.hull(a)], [between(-1.0, 3.0); 2]);
    assert_eq!([a.meet(b), b.meet(a)], [between(1.0, 2.0); 2]);
    assert_eq!(
        [a.clip(0.0, 1.0), b.clip(-2.0, 0.5)],
        [span(0.0, 1.0), point(0.5)]
    );
    assert_eq!(
        [-1.1, -1.0, 2.0, 2.1].map(|x| a.holds(x)),
        [false, true, true, false]
    );
    assert_eq!(between(-1e-30, 1.0).wid(), 1f64.next_up());
    assert_eq!(
        [a, between(-INF, 0.0), between(0.0, INF)].map(Interval::is_bounded),
        [true, false, false]
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn arithmetic_holds_the_true_range(a in interval(), b in interval()) {
        arithmetic(a, b);
    }

    #[test]
    fn functions_hold_the_true_range(x in interval()) {
        functions(x);
        normal(x);
    }

    /// The assumption is 2 ulp. This holds `pxfm` to 1, and the widening to the full 2.
    #[test]
    fn pxfm_is_within_one_ulp(x in number().prop_filter("plain", |x| x.is_normal() && x.abs() != 1.0)) {
        let (p, size) = (point(x), point(x.abs()));
        let cases = [
            (pxfm::f_exp(x), big(x).exp(), Some(p.exp())),
            (pxfm::f_log(x.abs()), big(x.abs()).ln(), Some(size.log())),
            (pxfm::f_sin(x), big(x).sin(), Some(p.sin()).filter(|_| x.abs() < 1e6)),
            (pxfm::f_cos(x), big(x).cos(), Some(p.cos()).filter(|_| x.abs() < 1e6)),
            (pxfm::f_tanh(x), big(x).tanh(), Some(p.tanh())),
            (pxfm::f_atan(x), big(x).atan(), Some(p.atan())),
            (pxfm::f_erfc(x), big(x.clamp(-60.0, 60.0)).erfc(), None),
        ];
        for (y, truth, widened) in cases {
            prop_assert!(y.next_down() <= truth && truth <= y.next_up(), "{y:e} at {x:e}");
            if let Some(got) = widened.filter(|_| y.is_normal() && (y.abs() - 1.0).abs() > 1e-9) {
                prop_assert_eq!(got, between(-steps(-y, 2), steps(y, 2)));
            }
        }
    }
}
