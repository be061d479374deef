//! The method `linear`, against closed forms and quadrature.

use crate::common::{past_limit, rejected, run, sha256, valid, with};
use entrocert_check::{LinearReport, Quantity, Rule};
use rug::Float;
use serde_json::{Value, json};

fn state(name: &str, range: [f64; 2], initial: &str, next: &str) -> String {
    format!("[[state]]\nname = '{name}'\nrange = {range:?}\ninitial = {initial}\nnext = '{next}'\n")
}

/// A certificate that claims only what is always true.
fn trivial(horizon: usize, blocks: &str) -> Value {
    of_text(&format!(
        "name = 'm'\nhorizon = {horizon}\nboundary = 'absorb'\n{blocks}"
    ))
}

fn of_text(text: &str) -> Value {
    let any = json!({"lower": 0, "upper": 1});
    json!({
        "version": 2, "model": {"sha256": sha256(text), "text": text}, "method": "linear",
        "policy": [], "proofs": {}, "claims": {"probability": any, "risk": any},
    })
}

/// One state x in [-1, 1].
fn scalar(horizon: usize, initial: &str, next: &str, rest: &str) -> Value {
    trivial(horizon, &(state("x", [-1.0, 1.0], initial, next) + rest))
}

#[track_caller]
fn found(certificate: &Value) -> LinearReport {
    run(certificate).unwrap().linear.unwrap()
}

#[track_caller]
fn ends(certificate: &Value, quantity: Quantity) -> [f64; 2] {
    let sides = found(certificate).computed[&quantity];
    [sides.lower, sides.upper]
}

/// Requires that the bounds hold the truth, and are within these shares of it.
#[track_caller]
fn encloses([lower, upper]: [f64; 2], truth: f64, [below, above]: [f64; 2]) {
    let holds = lower <= truth * (1.0 + 1e-14) && truth * (1.0 - 1e-14) <= upper;
    let narrow = lower >= truth * (1.0 - below) && upper <= truth * (1.0 + above);
    assert!(holds && narrow, "{lower} to {upper}, for {truth}");
}

const EXACT: [f64; 2] = [1e-7; 2];
const ACTION: &str = "[[action]]\nname = 'u'\nrange = [-0.5, 0.5]\n";

/// The chance that a standard normal exceeds t.
fn q(t: f64) -> f64 {
    ((Float::with_val(100, t) / Float::with_val(100, 2).sqrt()).erfc() / 2_u8).to_f64()
}

/// The risk and the expected sum of `x^2` of `x' = mean(x) + normal(0, s)` in [-1, 1], by Simpson's rule.
fn by_quadrature(horizon: usize, start: f64, mean: impl Fn(f64) -> f64, s: f64) -> [f64; 2] {
    const PARTS: usize = 160;
    let node = |i: usize| 2.0 * i as f64 / PARTS as f64 - 1.0;
    let weight = |i: usize| match i {
        0 | PARTS => 1.0,
        _ => [2.0, 4.0][i % 2],
    } * 2.0 / (3 * PARTS) as f64;
    let density = |x: f64, y: f64| {
        (-0.5 * ((y - mean(x)) / s).powi(2)).exp() / (s * std::f64::consts::TAU.sqrt())
    };
    let mut masses = vec![(start, 1.0)];
    let [mut risk, mut cost] = [0.0; 2];
    for _ in 0..horizon {
        for &(x, mass) in &masses {
            risk += mass * (q((1.0 - mean(x)) / s) + q((1.0 + mean(x)) / s));
            cost += mass * x * x;
        }
        let arriving = |i| {
            masses
                .iter()
                .map(|&(x, mass)| mass * density(x, node(i)))
                .sum::<f64>()
        };
        masses = (0..=PARTS)
            .map(|i| (node(i), weight(i) * arriving(i)))
            .collect();
    }
    [risk, cost]
}

#[test]
fn one_step_is_exact_however_small_the_risk() {
    for s in [0.5, 0.1, 0.03] {
        let certificate = scalar(1, "0.5", &format!("x/2 + normal(0, {s})"), "");
        encloses(
            ends(&certificate, Quantity::Risk),
            q(0.75 / s) + q(1.25 / s),
            EXACT,
        );
    }
    let irrational = scalar(1, "0", "sqrt(2)*normal(pi/100, 0.1)", "");
    let (m, s) = (2_f64.sqrt() * std::f64::consts::PI / 100.0, 0.02_f64.sqrt());
    encloses(
        ends(&irrational, Quantity::Risk),
        q((1.0 - m) / s) + q((1.0 + m) / s),
        EXACT,
    );
}

#[test]
fn independent_steps_are_bounded_closely_on_both_sides() {
    for s in [0.25, 0.1] {
        let truth = -(40.0 * (-2.0 * q(1.0 / s)).ln_1p()).exp_m1();
        encloses(
            ends(
                &scalar(40, "0", &format!("normal(0, {s})"), ""),
                Quantity::Risk,
            ),
            truth,
            [1e-3, 2e-3],
        );
    }
}

#[test]
fn first_crossings_hold_the_risk_of_a_slow_loop() {
    let certificate = scalar(
        30,
        "0.3",
        "0.95*x + normal(0, 0.1)",
        "[objective]\ncost = 'x^2'",
    );
    let [risk, cost] = by_quadrature(30, 0.3, |x| 0.95 * x, 0.1);
    encloses(ends(&certificate, Quantity::Risk), risk, [0.95, 0.5]);
    encloses(ends(&certificate, Quantity::Cost), cost, [0.2, 0.2]);
}

#[test]
fn a_loop_that_saturates_or_diverges_is_still_enclosed() {
    type Case = (&'static str, fn(f64) -> f64);
    let cases: [Case; 3] = [
        ("1.3*x + clamp(-x, -0.1, 0.1)", |x| {
            1.3 * x - x.clamp(-0.1, 0.1)
        }),
        ("1.3*x + max(-0.1, min(-x, 0.1))", |x| {
            1.3 * x - x.clamp(-0.1, 0.1)
        }),
        ("-1.5*x", |x| -1.5 * x),
    ];
    for (mean, f) in cases {
        let certificate = scalar(
            12,
            "0.1",
            &format!("{mean} + normal(0, 0.1)"),
            "[objective]\ncost = 'x*(x + 1) - x'",
        );
        let [risk, cost] = by_quadrature(12, 0.1, f, 0.1);
        // The bound for the loop that diverges is closer than the quadrature's own error.
        let [lower, upper] = ends(&certificate, Quantity::Risk);
        encloses([lower - 1e-8, upper], risk, [1.001, 30.0]);
        encloses(ends(&certificate, Quantity::Cost), cost, [100.0; 2]);
        let saturates = mean.contains("0.1");
        assert_eq!(
            run(&certificate)
                .unwrap()
                .to_string()
                .contains("is wide because"),
            saturates
        );
    }
    // The true run is held back, so what the linear loop does proves no failure.
    assert_eq!(
        ends(&scalar(9, "0", "min(x + 1, 0.5)", ""), Quantity::Risk),
        [0.0, 1.0]
    );
    // The numbers overflow.
    let [lower, upper] = ends(
        &scalar(60, "0.1", "1e10*x + normal(0, 0.1)", ""),
        Quantity::Risk,
    );
    assert!(lower > 0.999 && upper == 1.0);
}

#[test]
fn an_adversary_moves_each_limit_by_its_whole_effect() {
    let rest = "[define]\nhigh = 'x <= 0.5'\n[[disturbance]]\nname = 'd'\nrange = [0, 0.1]\n[spec]\nformula = 'F[2,2] high'";
    let certificate = trivial(
        9,
        &(state("x", [-9.0, 9.0], "[-0.2, 0.4]", "-x/2 + d + normal(0, 0.1)") + rest),
    );
    // x_2 is x_0 / 4 - d_0 / 2 + d_1, and noise.
    let s = 0.1 * 1.25_f64.sqrt();
    let [lower, upper] = ends(&certificate, Quantity::Risk);
    assert!(lower <= q(0.6 / s) && lower >= 0.999_999 * q(0.6 / s));
    assert!(upper >= q(0.3 / s) && upper <= 1.000_001 * q(0.3 / s));
    let worst = &found(&certificate).faces[0];
    assert_eq!(
        (&*worst.face, worst.steps, worst.saturation),
        ("x <= 0.5", [2, 2], false)
    );
}

#[test]
fn a_start_on_a_face_is_decided_exactly() {
    let cases = [
        ("1", "", [0.0, 0.0]),
        ("0.1", "avoid = [{ x = [0.1, 1] }]", [1.0, 1.0]),
        ("0.1", "avoid = [{ x = [-2, 0.1] }]", [1.0, 1.0]),
        ("0.1", "avoid = 'x > 0.1'", [0.0, 0.0]),
        ("0.1", "avoid = '3*x > 0.3 | 7*x >= 0.7'", [1.0, 1.0]),
        ("[0, 0.1]", "avoid = 'x >= 0.1'", [0.0, 1.0]),
        ("[0, 0.1]", "avoid = '!(0 <= x <= 0.1)'", [0.0, 0.0]),
    ];
    for (initial, spec, expected) in cases {
        assert_eq!(
            ends(
                &scalar(0, initial, "x", &format!("[spec]\n{spec}")),
                Quantity::Risk
            ),
            expected,
            "{spec}"
        );
    }
}

#[test]
fn gaussian_names_are_correlated_and_drawn_afresh() {
    let names = "[[gaussian]]\nnames = ['a', 'b']\ncovariance = [[0.04, 0.03], [0.03, 0.09]]\n";
    let states =
        state("x", [-99.0, 99.0], "'a'", "x - a") + &state("y", [-99.0, 99.0], "'b'", "y + b");
    let spec = "[define]\np = 'x + y < 1'\n[spec]\nformula = 'G[1,1] p'";
    // (a + b) at the start, and (b - a) in the step.
    encloses(
        ends(
            &trivial(1, &format!("{states}{names}{spec}")),
            Quantity::Risk,
        ),
        q(1.0 / 0.26_f64.sqrt()),
        EXACT,
    );
}

#[test]
fn a_rotation_stays_narrow_over_thousands_of_steps() {
    let states = state("x", [-99.0, 99.0], "0", "0.6*x - 0.8*y + normal(0, 0.01)")
        + &state("y", [-99.0, 99.0], "0", "0.8*x + 0.6*y + normal(0, 0.01)");
    let spec = "[define]\np = 'x < 2'\n[spec]\nformula = 'F[2500,2500] p'";
    encloses(
        ends(&trivial(2500, &format!("{states}{spec}")), Quantity::Risk),
        q(4.0),
        [1e-6; 2],
    );
}

#[test]
fn a_plan_closes_the_loop_and_its_range_is_a_face() {
    let rest = format!(
        "{ACTION}[objective]\ncost = '2*u^2 + x*u + 3'\nterminal = 'sqrt(4)*(x - 1)^2'\ndiscount = 0.5"
    );
    let open = scalar(3, "0.25", "x + u + normal(0, 0.01)", &rest);
    let planned = |offsets: Value| {
        with(
            &open,
            "/plan",
            json!({"gain": [[-1.0]], "offsets": offsets}),
        )
    };
    // The states have the means 0.25, 0.125, 0, 0, and the actions -0.125, -0.125, 0.
    let v = 1e-4;
    let stages =
        [0.0, 2.0 * (0.015_625 + v) - (0.015_625 + v), 2.0 * v - v].map(|stage| stage + 3.0);
    let truth = stages[0] + stages[1] / 2.0 + stages[2] / 4.0 + 2.0 * (1.0 + v) / 8.0;
    encloses(
        ends(&planned(json!([[0.125], [0.0]])), Quantity::Cost),
        truth,
        EXACT,
    );
    // At step 1 the action has the mean 0.48.
    let report = found(&planned(json!([[0.0], [0.48]])));
    assert!((report.saturation / q(2.0) - 1.0).abs() < 1e-7);
    assert_eq!(
        (&*report.faces[0].face, report.faces[0].steps),
        ("u <= 0.5", [1, 1])
    );
    // At step 0 it is just at its end, and then beyond.
    assert!(found(&planned(json!([[-0.25], [0.0]]))).saturation < 0.01);
    assert_eq!(
        found(&planned(json!([[-0.250_000_1], [0.0]]))).saturation,
        1.0
    );

    rejected(run(&open), Rule::Shape, "`plan`");
    for offsets in [json!([]), json!([[0, 0]]), json!([[0], [0], [0], [0]])] {
        rejected(run(&planned(offsets)), Rule::Shape, "`offsets`");
    }
    rejected(
        run(&with(&planned(json!([[0]])), "/plan/gain", json!([[]]))),
        Rule::Shape,
        "`gain`",
    );
}

#[test]
fn each_claim_is_needed_in_full() {
    let loose = scalar(
        5,
        "0.3",
        "0.5*x + normal(0, 0.3)",
        "[objective]\ncost = 'x^2'\n[require]\nrisk.at_most = 0.1",
    );
    assert_eq!(run(&loose).unwrap().exit_code(), 3);
    let tight = with(&loose, "/claims", json!(found(&loose).computed));
    assert_eq!(run(&tight).unwrap().exit_code(), 0);
    let cases = [
        ("risk", Rule::RiskBelow, Rule::RiskAbove),
        ("probability", Rule::RiskAbove, Rule::RiskBelow),
        ("cost", Rule::Cost, Rule::Cost),
        ("objective", Rule::Cost, Rule::Cost),
    ];
    for (quantity, of_lower, of_upper) in cases {
        let end = |side| tight["claims"][quantity][side].as_f64().unwrap();
        let claiming = |side, x: f64| run(&with(&tight, &format!("/claims/{quantity}/{side}"), x));
        rejected(
            claiming("lower", end("lower").next_up()),
            of_lower,
            "lower bound",
        );
        rejected(
            claiming("upper", end("upper").next_down()),
            of_upper,
            "upper bound",
        );
    }
}

#[test]
fn a_cost_that_cannot_be_bounded_is_left_out_with_the_reason() {
    let cases = [
        ("cost = 'x^4'", "the power 4"),
        ("cost = 'abs(x)'", "`abs`"),
        ("cost = 'x*x^2'", "the power 2"),
        ("cost = 'min(x, 0.2)^2'", "no step of the loop uses"),
        ("terminal = 'min(x, 0.5)'", "no step of the loop uses"),
        ("cost = 1\n[spec]\nstop = true", "stops"),
        (
            "cost = 1\n[define]\np = 'x < 1'\n[spec]\nformula = 'p'",
            "fulfilled",
        ),
    ];
    let any = json!({"lower": -1e300, "upper": 1e300});
    for (keys, words) in cases {
        let certificate = scalar(2, "0", "min(x, 0.5)", &format!("[objective]\n{keys}"));
        assert!(
            found(&certificate).no_cost.unwrap().contains(words),
            "{keys}"
        );
        let claiming = with(
            &with(&certificate, "/claims/cost", any.clone()),
            "/claims/objective",
            any.clone(),
        );
        rejected(run(&claiming), Rule::Shape, words);
    }
    assert_eq!(
        found(&scalar(
            2,
            "0",
            "min(x, 0.5)",
            "[objective]\ncost = 'min(x, 0.5)^2'"
        ))
        .no_cost,
        None
    );
}

#[test]
fn a_model_that_does_not_qualify_is_told_why() {
    let p = "[define]\np = 'x < 0.5'\ne = 'x < 0 | x > 0.5'\n[spec]\n";
    let cases = [
        ("sin(x)", String::new(), "model.state[0].next: `sin`"),
        ("x*normal(0, 1)", String::new(), "a product"),
        ("normal(0, 2 + x)", String::new(), "a product"),
        ("uniform(0, 1)", String::new(), "not normal"),
        ("min(x, 2*x)", String::new(), "`min`"),
        ("if(x > 0, 0, 1)", String::new(), "does not fold"),
        ("choice(0.5, 0, 0.5, 1)", String::new(), "`choice`"),
        ("x + sqrt(1 - pi)", String::new(), "may be negative"),
        (
            "x",
            "[[action]]\nname = 'u'\nvalues = [0]".into(),
            "needs a `range`",
        ),
        (
            "x",
            "[[state]]\nname = 'm'\nvalues = [0]\ninitial = 0\nnext = 0".into(),
            "no modes",
        ),
        ("x", format!("{p}reach = 'p'"), "no `reach`"),
        ("x", format!("{p}avoid = [{{ x = [0, 0.5] }}]"), "one end"),
        (
            "x",
            format!("{p}avoid = '0 < x < 0.5'"),
            "an `&` of comparisons",
        ),
        ("x", format!("{p}avoid = 'max(x, 0) > 0.5'"), "no `min`"),
        ("x", format!("{p}avoid = 'x^2 > 0.5'"), "the power 2"),
        ("x", format!("{p}formula = 'G e'"), "an `&` of comparisons"),
        ("x", format!("{p}formula = 'F[0,1] p'"), "F[k,k]"),
        ("x", format!("{p}formula = 'F[3,3] p'"), "F[k,k]"),
        ("x", format!("{p}formula = 'G (p | !e)'"), "F[k,k]"),
        ("x", format!("{p}formula = 'G X p'"), "F[k,k]"),
        ("x", format!("{p}formula = 'p & true'"), "F[k,k]"),
    ];
    for (next, rest, words) in cases {
        rejected(run(&scalar(2, "0", next, &rest)), Rule::Model, words);
    }
    rejected(
        run(&scalar(2, "'max(normal(0, 1), 0)'", "x", "")),
        Rule::Model,
        "no `min`",
    );
    rejected(run(&scalar(2, "2", "x", "")), Rule::Model, "fixed start");
    let x = state("x", [0.0, 1.0], "0", "x");
    rejected(
        run(&of_text(&format!("name = ''\nhorizon = 1\n{x}[spec]"))),
        Rule::Model,
        "`absorb`",
    );
    rejected(
        run(&with(
            &trivial(1, &x),
            "/overrides",
            json!({"horizon": "unbounded"}),
        )),
        Rule::Model,
        "finite",
    );
}

#[test]
fn the_keys_of_the_methods_do_not_mix() {
    let plain = scalar(1, "0", "x", "");
    let any = json!({"lower": 0, "upper": 1});
    let plan = json!({"gain": [], "offsets": [[]]});
    let cases = [
        ("/policy", json!([[0]])),
        ("/overrides", json!({"cells": [2]})),
        ("/panels", json!({"start": 1, "step": 1})),
        ("/plan", plan.clone()),
        ("/claims/optimum", any.clone()),
        ("/claims/cost", any.clone()),
        ("/claims/kl", any.clone()),
        ("/claims", json!({"risk": any})),
        ("/claims/risk/upper", json!(-1)),
    ];
    for (pointer, value) in cases {
        rejected(run(&with(&plain, pointer, value)), Rule::Shape, "");
    }
    rejected(
        run(&with(&with(&valid("tight"), "/version", 2), "/plan", plan)),
        Rule::Shape,
        "`plan`",
    );
}

#[test]
fn two_hundred_states_are_the_limit() {
    let ring = |n: usize| {
        let own = |d| {
            state(
                &format!("x{d}"),
                [-1.0, 1.0],
                "0",
                &format!("x{} + normal(0, 0.2)", (d + 1) % n),
            )
        };
        let sum = String::from_iter((0..n).map(|d| format!(" + x{d}")));
        trivial(
            1,
            &format!(
                "{}[objective]\nterminal = '({sum})^2'",
                String::from_iter((0..n).map(own))
            ),
        )
    };
    let report = found(&ring(200));
    assert!((report.computed[&Quantity::Risk].upper / (400.0 * q(5.0)) - 1.0).abs() < 1e-6);
    assert!(
        report.computed[&Quantity::Cost].lower <= 8.0
            && report.computed[&Quantity::Cost].upper >= 8.0
    );
    past_limit(run(&ring(201)), "200 states");
    past_limit(run(&scalar(1_000_001, "0", "x", "")), "1000000 steps");
    past_limit(run(&scalar(1, "0", "2^201*x", "")), "2^200");
}
