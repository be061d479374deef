//! The checker accepts what the solver writes, at the first try, and neither gives up on a valid model.

mod rough;

use crate::soundness::{at_first_try, options};
use crate::truth::{check_all, seeds};
use entrocert::Options;
use entrocert_check::{Certificate, CheckOptions, Method, Quantity, Route, Sides, check};
use std::f64::consts::LN_2;

/// On their own grids these are refused, as `truncate` cannot be shown to keep any mass: one takes more
/// halvings than a cell has, and the other is a typed density that is 0 somewhere on every pair of cells.
const NEED_MORE_CELLS: [u64; 2] = [36, 1008];

fn certify_by(seed: u64, method: Method, route: Option<Route>) -> Result<(), String> {
    let mut options = options(method);
    options.route = route;
    options.optimum = seed.is_multiple_of(5);
    let model = rough::rough_model(seed);
    if NEED_MORE_CELLS.contains(&seed) {
        options.overrides.cells = Some(vec![8]);
    }
    let verdict = at_first_try(&model, &options).map(drop);
    verdict.map_err(|cause| format!("seed {seed} by {method}, route {route:?}: {cause}\n{model}"))
}

#[test]
fn rough_models_are_certified_by_sums_and_by_rows() {
    // In these, weights or their derivatives are huge, or the mass in the box takes many halvings to show.
    let hard = [394, 833, 1193, 1218, 1301];
    check_all(seeds(200).chain(hard), |seed| match seed % 8 {
        0 => certify_by(seed, Method::Local, None),
        4 => certify_by(seed, Method::Global, None),
        _ => certify_by(seed, Method::Tight, Some(Route::Sums)),
    });
}

#[test]
fn rough_models_are_certified_by_the_route_that_tight_picks() {
    check_all(
        seeds(200)
            .chain([1118])
            .filter(|seed| !seed.is_multiple_of(4)),
        |seed| certify_by(seed, Method::Tight, None),
    );
}

fn bounds(model: &str, options: &Options, quantity: Quantity) -> Sides<f64> {
    let certified = at_first_try(model, options).unwrap().unwrap();
    certified.report().bounds[&quantity]
}

/// The interval holds the truth, to the six decimals that are given of it, and is at most this wide.
#[track_caller]
fn assert_holds(Sides { lower, upper }: Sides<f64>, truth: f64, width: f64) {
    let holds = lower <= truth + 1e-6 && truth - 1e-6 <= upper;
    assert!(
        holds && upper - lower <= width,
        "{truth} against [{lower}, {upper}]"
    );
}

fn kl(model: &str) -> Sides<f64> {
    bounds(model, &options(Method::Tight), Quantity::Kl)
}

/// From 0.5 the next state is uniform on [-0.1, 1.1], and the twelfth that leaves returns anywhere.
#[test]
fn a_slope_that_cancels() {
    let returned: f64 = 1.0 / 12.0;
    let reached = 2.0 / 1.2 + returned;
    let truth = (1.1 * reached * reached.ln() + 0.9 * returned * returned.ln()) / 2.0;
    assert_holds(
        kl(include_str!("models/cancelling-slopes.toml")),
        truth,
        1.0,
    );
}

#[test]
fn a_truncation_far_out_on_either_side() {
    for (model, mean, mirrored, truth) in [
        (
            include_str!("models/far-truncation.toml"),
            "-0.7",
            "1.7",
            3.286544,
        ),
        (
            include_str!("models/farther-truncation.toml"),
            "-0.9",
            "1.9",
            3.523442,
        ),
    ] {
        assert_holds(kl(model), truth, 1e-6);
        assert_holds(kl(&model.replace(mean, mirrored)), truth, 1e-6);
    }
}

/// A fine grid needs no halving, so its bounds are a second opinion.
#[test]
fn mass_that_only_parts_of_a_cell_show() {
    let model = include_str!("models/mass-in-the-box.toml");
    let fine = model.replace("cells = 4", "cells = 100");
    for quantity in [Quantity::Objective, Quantity::Probability] {
        let [coarse, fine] =
            [model, &fine].map(|model| bounds(model, &options(Method::Tight), quantity));
        assert!(
            coarse.lower <= fine.lower && fine.upper <= coarse.upper,
            "{coarse:?} against {fine:?}"
        );
    }
    // From x = 0 this one leaves the box for certain.
    let empty = model.replace("triangular(-1,0,1)", "triangular(-1,-0.5,0)");
    let refusal = at_first_try(&empty, &options(Method::Tight)).err().unwrap();
    assert!(refusal.contains("no mass in the box"), "{refusal}");
}

/// The walk is symmetric about 0.5, so each of its two steps costs 0.5.
#[test]
fn a_weight_too_small_for_a_double() {
    let model = include_str!("models/tiny-weight.toml");
    for model in [model, &model.replace("1e-400", "-1e-400")] {
        for method in [Method::Tight, Method::Local, Method::Global] {
            assert_holds(
                bounds(model, &options(method), Quantity::Objective),
                1.0,
                0.5,
            );
        }
    }
}

#[test]
fn the_optimum_is_among_deterministic_controllers() {
    let mut options = options(Method::Tight);
    options.optimum = true;
    assert_holds(
        bounds(
            include_str!("models/coin.toml"),
            &options,
            Quantity::Optimum,
        ),
        LN_2,
        1e-6,
    );
}

/// Their numbers rest on where the centre lies, and on kappa from values alone, which tighter
/// enclosures of a truncated normal must not change.
#[test]
fn version_1_certificates_with_far_truncations_stay_accepted() {
    for text in [
        include_str!("certificates/no-centre.json"),
        include_str!("certificates/kappa-by-values.json"),
    ] {
        check(
            &Certificate::from_json(text).unwrap(),
            &CheckOptions::default(),
        )
        .unwrap();
    }
}
