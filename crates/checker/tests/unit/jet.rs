//! Section 4: jets against closed forms, and patches against worked cases.

use super::truth::{assert_ends, assert_near, read, step_at, text, xlogx};
use crate::arithmetic::frame::Frame;
use crate::arithmetic::interval::{INF, Interval, point, span};
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::Patch;
use std::f64::consts::PI;

fn patch(cost: &str, cell: usize) -> (Patch, Frame) {
    let states = [
        ("edges = [0, 0.5, 0.500000001, 1]", "x"),
        ("edges = [0, 0.25, 1]", "y"),
    ];
    let model = read(&text(&format!("objective.cost = '{cost}'"), &states)).unwrap();
    let cost = step_at(&model, Some(cell), 1).unwrap().cost();
    (cost, model.grid.frame(Some(cell)))
}

#[test]
fn derivatives_match_differences() {
    type Case = (&'static str, fn(f64) -> f64);
    let cases: [Case; 12] = [
        ("atan(3*x^2)", |x| (3.0 * x * x).atan()),
        ("tan(x^2 + 0.2)", |x| (x * x + 0.2).tan()),
        ("pi - 3*x^5", |x| PI - 3.0 * x.powi(5)),
        ("(x^2 + 1)^-3", |x| (x * x + 1.0).powi(-3)),
        ("sqrt(x^3 + 2)", |x| (x.powi(3) + 2.0).sqrt()),
        ("exp(x^2)*sin(3*x)", |x| (x * x).exp() * (3.0 * x).sin()),
        ("log(2 + x^2) - cos(x^2)", |x| {
            (2.0 + x * x).ln() - (x * x).cos()
        }),
        ("tanh(3*x^2)", |x| (3.0 * x * x).tanh()),
        ("abs(x^2 - 1)", |x| 1.0 - x * x),
        ("max(x^2, x^3)", |x| x * x),
        ("min(x^2, x^3)", |x| x.powi(3)),
        ("x/(x + 1)", |x| x / (x + 1.0)),
    ];
    for (cost, f) in cases {
        let (jet, h) = (patch(cost, 2).0.jet(0), 1e-4);
        assert_near(jet.value, f(0.5), 1e-7, cost);
        assert_near(jet.first, (f(0.5 + h) - f(0.5 - h)) / (2.0 * h), 1e-5, cost);
        assert_near(
            jet.second,
            (f(0.5 + h) - 2.0 * f(0.5) + f(0.5 - h)) / (h * h),
            1e-4,
            cost,
        );
    }
}

#[test]
fn a_kink_has_no_second_derivative_across_it() {
    let kinked = patch("abs(x - 0.2) + y", 0).0;
    assert_ends(kinked.value(), 0.0, 0.55);
    assert_ends(kinked.jet(0).first, -1.0, 1.0);
    assert_ends(kinked.jet(0).second, -INF, INF);
    let along = patch("x + max(y, 0.1)", 0).0;
    assert_ends(along.value(), 0.1, 0.75);
    assert!(along.jet(0).second.is_zero() && !along.jet(1).second.is_bounded());
    for crossing in ["max(x, 0.5)", "max(0.5, x)", "max(x + y, x + 0.1)"] {
        assert!(
            !patch(crossing, 0).0.jet(0).second.is_bounded(),
            "{crossing}"
        );
    }
    let root = patch("sqrt(x)", 0).0;
    assert!(root.jet(0).first == Interval::WHOLE && root.jet(1).first.is_zero());
}

#[test]
fn xlogx_takes_its_true_ranges() {
    let jet = |lo, hi| Jet::variable(span(lo, hi)).xlogx();
    assert_ends(jet(0.1, 0.2).value, xlogx(0.2), xlogx(0.1));
    assert_ends(jet(0.25, 2.0).value, -(-1_f64).exp(), xlogx(2.0));
    assert_ends(jet(0.25, 2.0).first, 0.25_f64.ln() + 1.0, 2_f64.ln() + 1.0);
    assert_ends(jet(0.25, 2.0).second, 0.5, 4.0);
    assert_ends(jet(-1.0, 0.1).value, xlogx(0.1), 0.0);
    assert_eq!(
        [jet(0.0, 0.1).first, jet(0.0, 0.1).second],
        [Interval::WHOLE; 2]
    );
    for (lo, hi) in [
        (1.0, 1.0 + 9e-14),
        (1e-200, 1e-200),
        (3.0, 3.0 + 2e-13),
        (1.0, 1.0 + 1e-9),
    ] {
        let value = Jet::constant(span(lo, hi)).xlogx().value;
        for t in [lo, hi].map(|t| rug::Float::with_val(200, t)) {
            let truth = t.clone().ln() * t;
            assert!(
                value.lo <= truth && truth <= value.hi && value.wid() <= 3.0 * (hi - lo) + 1e-14
            );
        }
    }
}

#[test]
fn remainders_and_ranges_follow_the_recipe() {
    // The cell is [0, 0.5] x [0, 0.25].
    let cases = [
        ("x^2 - 4*y^2", [-0.0625, 0.0625], [-0.25, 0.25]),
        ("x*y", [0.0, 0.0], [0.0, 0.125]),
        ("x - x^2", [0.0, 0.0625], [0.0, 0.25]),
        ("x/2 - x^2", [0.0, 0.0625], [0.0, 0.0625]),
        ("x/8 - x^2", [0.0, 0.0625], [-0.1875, 0.0546875]),
        ("abs(x - 0.2)", [-0.25, 0.25], [0.0, 0.3]),
        ("abs(x - 0.2) + x/2", [-0.25, 0.25], [0.0125, 0.55]),
        ("sqrt(y)", [-0.5, 0.5], [0.0, 0.5]),
    ];
    for (cost, remainder, range) in cases {
        let (patch, frame) = patch(cost, 0);
        assert_ends(frame.remainder(&patch), remainder[0], remainder[1]);
        assert_ends(frame.range(&patch), range[0], range[1]);
    }
    for (cost, corners) in [
        ("x + 10*y", [0.0, 2.5, 0.5, 3.0]),
        ("y", [0.0, 0.25, 0.0, 0.25]),
        ("x", [0.0, 0.0, 0.5, 0.5]),
    ] {
        patch(cost, 0)
            .0
            .corners()
            .iter()
            .zip(corners)
            .for_each(|(&corner, x)| assert_ends(corner, x, x));
    }
}

#[test]
fn an_exact_slope_stays_exact() {
    for (cost, slope) in [("3*x", 3.0), ("abs(3*x + 1)", 3.0), ("-abs(3*x + 1)", -3.0)] {
        assert_eq!(patch(cost, 0).0.jet(0).first, point(slope), "{cost}");
    }
}
