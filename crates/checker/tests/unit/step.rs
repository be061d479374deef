//! Section 6: rows and the paper's constants, against quadrature and closed forms.

use super::truth::{
    LAWS, METER, assert_ends, assert_holds, assert_near, correlated, integral, model, normal, read,
    step_at, text,
};
use crate::arithmetic::interval::{Interval, span};
use crate::error::Rule;
use crate::file::certificate::Epsilon;
use crate::model::Model;
use crate::model::boundary::Boundary;
use crate::rules::epsilon::r6_epsilon;

/// Every column's mass. One that is not listed may have all of the rest.
fn row(model: &Model, cell: Option<usize>, parts: usize) -> Vec<Interval> {
    let row = step_at(model, cell, parts).unwrap().row();
    assert!(row.columns.is_sorted_by(|a, b| a.cell < b.cell) && row.rest < 1e-12);
    let columns = model.grid.cells + usize::from(model.boundary == Boundary::Absorb);
    let mut masses = vec![span(0.0, row.rest); columns];
    row.columns
        .iter()
        .for_each(|c| masses[c.cell as usize] = span(c.lo, c.hi));
    masses
}

#[test]
fn rows_hold_the_true_masses_and_little_more() {
    let edges = [0.0, 0.125, 0.3, 0.5, 0.501, 0.75, 0.9, 1.0];
    for ((next, p, seams), boundary) in LAWS
        .iter()
        .flat_map(|law| ["absorb", "reinject", "truncate"].map(|b| (law, b)))
    {
        let model = model(boundary, &[(&format!("edges = {edges:?}"), next)]);
        for (cell, share) in [2, 3, 4]
            .into_iter()
            .flat_map(|cell| [0.0, 0.4, 1.0].map(|share| (cell, share)))
        {
            let x = edges[cell] + share * (edges[cell + 1] - edges[cell]);
            let raw = Vec::from_iter(
                edges
                    .windows(2)
                    .map(|e| integral(e[0], e[1], &seams(x), 40, |y| p(x, y))),
            );
            let z: f64 = raw.iter().sum();
            for (j, mass) in row(&model, Some(cell), 1).into_iter().enumerate() {
                let truth = match boundary {
                    "absorb" => raw.get(j).copied().unwrap_or(1.0 - z),
                    "reinject" => raw[j] + (1.0 - z) * (edges[j + 1] - edges[j]),
                    _ => raw[j] / z,
                };
                assert_holds(mass, truth, 1e-9, (next, boundary, x, j));
                assert!(cell != 3 || mass.wid() < 0.012, "{next}: {mass:?}");
            }
        }
    }
}

#[test]
fn a_sliding_law_has_its_exact_range() {
    let mass = |m| integral(0.25, 0.5, &[], 50, |y| normal(m, 0.1, y));
    assert_ends(
        row(
            &model("absorb", &[("cells = 4", "normal(x - 0.05, 0.1)")]),
            Some(1),
            1,
        )[1],
        mass(0.2),
        mass(0.375),
    );
    // The far cells are lumped, and the lump holds their mass.
    for (next, cell) in [("normal(0.125, 0.0125)", 0), ("normal(0.875, 0.0125)", 3)] {
        let narrow = model("absorb", &[("cells = 4", next), ("cells = 1", "y")]);
        let row = step_at(&narrow, Some(0), 1).unwrap().row();
        assert!(
            row.columns.iter().all(|c| c.cell == cell || c.cell == 4),
            "{row:?}"
        );
        assert!((7.6198e-24..7.62e-24).contains(&row.rest), "{row:?}");
    }
}

#[test]
fn an_axis_without_noise_reaches_what_it_touches() {
    let masses = |next, cell| {
        let masses = row(&model("absorb", &[("cells = 4", next)]), Some(cell), 1);
        masses
            .iter()
            .map(|m| {
                if m.wid() < 1e-15 {
                    m.lo.round().to_string()
                } else {
                    "?".into()
                }
            })
            .collect::<String>()
    };
    let cases = [
        ("x", 1, "???00"),
        ("0.3 + x/2", 0, "01000"),
        ("1 + x", 0, "000??"),
        ("1 + x", 1, "00001"),
        ("x - 0.25", 0, "?000?"),
        ("x - 0.3", 0, "00001"),
    ];
    for (next, cell, expected) in cases {
        assert_eq!(masses(next, cell).replace('-', ""), expected, "{next}");
    }
    let fixed =
        read(&text("spec = {}", &[("cells = 4", "x")]).replace("uniform(0, 1)", "0.25")).unwrap();
    row(&fixed, None, 1)
        .into_iter()
        .zip([0.0, 1.0, 0.0, 0.0])
        .for_each(|(m, p)| assert_ends(m, p, p));
}

#[test]
fn r3_truncate_needs_some_mass_to_stay() {
    let model = model("truncate", &[("cells = 4", "x + uniform(0.25, 1)")]);
    assert!(step_at(&model, Some(1), 1).is_ok());
    let error = step_at(&model, Some(2), 1).err().unwrap();
    assert_eq!(error.rejection().unwrap().rule, Rule::Mass);
}

#[test]
fn joint_rows_hold_the_true_masses() {
    let (grid, edges) = ("edges = [0, 0.5, 0.501, 1]", [0.0, 0.5, 0.501, 1.0]);
    let typed = read(&text(
        "density = \"1 + x*x' + y'^2\"",
        &[(grid, ""), (grid, "")],
    ))
    .unwrap();
    let gaussian = model("truncate", &[(grid, "x + a"), (grid, "0.8*y + b")]);
    type Case = (Model, fn(f64, f64) -> f64);
    let cases: [Case; 2] = [
        (typed, |s, t| 1.0 + 0.5 * s + t * t),
        (gaussian, |s, t| correlated(s - 0.5, t - 0.4)),
    ];
    for (model, p) in cases {
        let over = |i: usize, f: &dyn Fn(f64) -> f64| integral(edges[i], edges[i + 1], &[], 10, f);
        let raw = Vec::from_iter((0..9).map(|j| over(j / 3, &|s| over(j % 3, &|t| p(s, t)))));
        for (j, mass) in row(&model, Some(4), 40).into_iter().enumerate() {
            let truth = raw[j] / raw.iter().sum::<f64>();
            assert_holds(mass, truth, 1e-9, j);
            assert_near(mass, truth, 0.25 * truth, j);
        }
    }
}

#[test]
fn a_factor_follows_each_earlier_next_state() {
    let halves = "cells = 2";
    let model = model(
        "absorb",
        &[
            ("cells = 1", "uniform(0, 1)"),
            (halves, "0.5 + a"),
            (halves, "0.5 + b"),
        ],
    );
    let over = |i: usize, f: &dyn Fn(f64) -> f64| {
        integral(0.5 * i as f64 - 0.5, 0.5 * i as f64, &[], 20, f)
    };
    for (j, mass) in row(&model, Some(0), 20).into_iter().take(4).enumerate() {
        let truth = over(j / 2, &|s| over(j % 2, &|t| correlated(s, t)));
        assert_holds(mass, truth, 1e-9, j);
        assert_near(mass, truth, 0.25 * truth, j);
    }
}

/// The constants pass with a little slack, and fail if any one of them has a little less.
#[track_caller]
fn assert_least(model: &Model, constants: &[f64]) {
    let check = |lowered: usize| {
        // Each has more slack than those that it is derived from.
        let slack = |i: usize| {
            if i == lowered {
                -1e-6
            } else {
                [1e-7, 1e-10, 1e-9, 1e-10][i]
            }
        };
        let at = |i: usize| constants.get(i).map(|c| c * (1.0 + slack(i)));
        r6_epsilon(
            model,
            &Epsilon {
                term: at(0).unwrap(),
                slope: at(1).unwrap(),
                log_lipschitz: at(2),
                density: at(3),
            },
            &METER,
        )
    };
    check(usize::MAX).unwrap();
    for (i, name) in ["term", "slope", "log_lipschitz", "density"]
        .iter()
        .enumerate()
        .take(constants.len())
    {
        let error = check(i).unwrap_err();
        assert!(
            error.rejection().unwrap().rule == Rule::Epsilon && error.to_string().contains(name),
            "{name}: {error}"
        );
    }
}

#[test]
fn r6_each_constant_is_needed_in_full() {
    let (peak, steepest) = (normal(0.0, 0.2, 0.0), normal(0.0, 0.2, 0.2) / 0.2);
    let tent = model(
        "contained",
        &[
            ("cells = 4", "triangular(0, 0.25, 1)"),
            ("cells = 5", "uniform(0, 0.2)"),
        ],
    );
    assert_least(&tent, &[40.0 / 64.0, 40.0]);
    // Z is 1, q is at most 8, and moves by 64 along y and by 96 along x.
    let sliding = text(
        "",
        &[(
            "cells = 8",
            "clamp(1.5*x, 0, 0.5) + triangular(0, 0.125, 0.25)",
        )],
    );
    let model_of = |text: &str| read(text).unwrap();
    assert_least(&model_of(&sliding), &[0.5, 64.0]);
    let term = |t: i32, lipschitz: f64| (1.0 + f64::from(t) / 2.0 * lipschitz / 8.0).ln();
    assert_least(
        &model_of(&sliding),
        &[term(2, 1536.0), 96.0, 1536_f64.ln(), 8.0],
    );
    assert_least(
        &model_of(&sliding.replace("uniform(0, 1)", "0")),
        &[term(1, 192.0), 96.0, 192_f64.ln(), 8.0],
    );
    // The start counts, and so does the boundary.
    assert_least(
        &model_of(&sliding.replace("uniform(0, 1)", "triangular(0, 0.125, 0.125)")),
        &[1.0, 128.0],
    );
    let z = integral(0.0, 1.0, &[], 100, |y| normal(0.5, 0.2, y));
    for (boundary, density, slope) in [
        ("truncate", peak / z, steepest / z),
        ("reinject", peak + 1.0 - z, steepest),
    ] {
        let lipschitz = 2.0 * density * slope;
        assert_least(
            &model(boundary, &[("cells = 8", "normal(0.5, 0.2)")]),
            &[term(2, lipschitz), slope, lipschitz.ln(), density],
        );
    }
    // Z is at least 1 + 3/8 on four cells.
    assert_least(
        &model_of(&text("density = \"1 + x'\"", &[("cells = 4", "")])),
        &[1.0 / 44.0, 8.0 / 11.0],
    );
    let jump = model("contained", &[("cells = 4", "uniform(0, 0.3)")]);
    assert!(
        r6_epsilon(
            &jump,
            &Epsilon {
                slope: 1e300,
                term: 1e300,
                density: None,
                log_lipschitz: None
            },
            &METER
        )
        .is_err()
    );
}
