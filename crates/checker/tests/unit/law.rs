//! Section 5: each law's functions and their derivatives, against quadrature of its density.

use super::truth::{LAWS, assert_ends, assert_near, integral, model, step_at, xlogx};
use crate::arithmetic::interval::point;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::lane::Lane;
use crate::model::form::exact_range::Span;
use crate::model::law::family::Function::{self, Density, Entropy, Ramp, Tail};
use crate::model::law::pieces::{Flank, Target};

const THIN: &str = "edges = [0, 0.5, 0.500000001, 1]";

/// A function of the law at y, along x on cell 1, with its mean.
fn jets(grid: &str, next: &str, function: Function, right: bool, y: f64) -> [Jet; 2] {
    let model = model("absorb", &[(grid, next)]);
    let step = step_at(&model, Some(1), 1).unwrap();
    let law = step.marginals[0].noisy().unwrap().on(Lane::Along(0));
    let target = Target {
        jet: Jet::constant(point(y)),
        exact: &|| Span::of_doubles(y, y),
    };
    let flank = if right { Flank::Right } else { Flank::Left };
    [law.jet(function, flank, target), law.mean()]
}

#[track_caller]
fn assert_matches(jet: Jet, f: impl Fn(f64) -> f64, what: impl std::fmt::Debug) {
    let (h, [before, at, after]) = (2e-4, [f(0.4998), f(0.5), f(0.5002)]);
    let (first, second) = (
        (after - before) / (2.0 * h),
        (after - 2.0 * at + before) / (h * h),
    );
    assert_near(jet.value, at, 1e-6, &what);
    assert_near(jet.first, first, 1e-4 * (1.0 + first.abs()), &what);
    assert_near(jet.second, second, 1e-3 * (1.0 + second.abs()), &what);
}

#[test]
fn every_piece_matches_quadrature() {
    for (next, p, seams) in LAWS {
        let over = |x, a, b, f: &dyn Fn(f64) -> f64| integral(a, b, &seams(x), 500, f);
        assert_matches(
            jets(THIN, next, Tail, false, 0.0)[1],
            |x| over(x, -5.0, 6.0, &|y| y * p(x, y)),
            next,
        );
        for (e, right) in [-0.1, 0.16, 0.33, 0.46, 0.66, 1.7]
            .into_iter()
            .flat_map(|e| [(e, false), (e, true)])
        {
            let (a, b) = if right { (e, 6.0) } else { (-5.0, e) };
            let jet = |function| jets(THIN, next, function, right, e)[0];
            let what = |name| (next, name, e, right);
            assert_matches(jet(Density), |x| p(x, e), what("f"));
            assert_matches(jet(Tail), |x| over(x, a, b, &|y| p(x, y)), what("G"));
            assert_matches(
                jet(Ramp),
                |x| over(x, a, b, &|y| (y - e).abs() * p(x, y)),
                what("U"),
            );
            if !next.starts_with("mixture") {
                assert_matches(
                    jet(Entropy),
                    |x| over(x, a, b, &|y| xlogx(p(x, y))),
                    what("H"),
                );
            }
        }
    }
}

#[test]
fn a_moving_seam_takes_away_the_derivatives_that_it_breaks() {
    // How many derivatives f, G, U and H keep at y = 0.375, as x goes from 0.25 to 0.5.
    let cases = [
        ("x + uniform(0, 1)", [0, 1, 2, 1]),
        ("x + uniform(-1, 0)", [0, 1, 2, 1]),
        ("x + truncated_normal(0, 1, 0, 1)", [0, 1, 2, 1]),
        ("x + triangular(0, 0, 1)", [0, 1, 2, 1]),
        ("x + triangular(-1, 0, 0)", [0, 1, 2, 1]),
        ("x + triangular(-1, 0, 1)", [1, 2, 2, 2]),
        ("laplace(x, 1)", [1, 2, 2, 2]),
        ("x + uniform(-1, 1)", [2, 2, 2, 2]),
        ("uniform(0.375, 1 + x)", [2, 2, 2, 2]),
    ];
    for ((next, kept), right) in cases
        .into_iter()
        .flat_map(|case| [(case, false), (case, true)])
    {
        let found = [Density, Tail, Ramp, Entropy].map(|function| {
            let jet = jets("cells = 4", next, function, right, 0.375)[0];
            u8::from(jet.first.is_bounded()) + u8::from(jet.second.is_bounded())
        });
        assert_eq!(found, kept, "{next}");
    }
    assert_ends(
        jets("cells = 4", "x + uniform(0, 0.5)", Density, false, 0.375)[0].value,
        0.0,
        2.0,
    );
    assert_ends(
        jets("cells = 4", "x + uniform(0, 0.5)", Tail, false, 0.375)[0].value,
        0.0,
        0.25,
    );
    assert_eq!(
        jets("cells = 4", "uniform(0.375, 1 + x)", Tail, false, 0.375)[0],
        Jet::ZERO
    );
}

#[test]
fn a_moving_seam_that_touches_y_is_straddled() {
    for (y, right) in [(0.25, false), (0.25, true), (0.5, false), (0.5, true)] {
        assert_ends(
            jets("cells = 4", "x + uniform(0, 0.5)", Density, right, y)[0].value,
            0.0,
            2.0,
        );
    }
}

#[test]
fn a_rational_seam_is_compared_exactly() {
    for (y, right) in [
        (0.375, false),
        (0.375, true),
        (-0.375, false),
        (-0.375, true),
    ] {
        for (offset, density) in [("+ 1e-30", 0.0), ("- 1e-30", 0.5)] {
            let next = format!("{y} {offset} + uniform(0, 2)");
            assert_ends(
                jets("cells = 4", &next, Density, right, y)[0].value,
                density,
                density,
            );
        }
    }
}

#[test]
fn a_seam_breaks_no_derivative_along_an_axis_that_does_not_move_it() {
    for next in ["x + uniform(0, 1 + y)", "laplace(x, 1 + y)"] {
        let model = model("absorb", &[("cells = 1", next), ("cells = 1", "y")]);
        let step = step_at(&model, Some(0), 1).unwrap();
        let noisy = step.marginals[0].noisy().unwrap();
        let y = Target::rounded(Jet::constant(point(0.5)));
        let jet = |d| noisy.on(Lane::Along(d)).jet(Density, Flank::Left, y);
        assert_eq!(
            [0, 1].map(|d| jet(d).second.is_bounded()),
            [false, true],
            "{next}"
        );
    }
}
