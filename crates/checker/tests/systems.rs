//! The rules of formulas, modes, games and limits, on systems whose values follow by hand.

use crate::common::{moved, rejected, run, with};
use crate::knots::{AFRESH, NUDGE, by_sums, claiming, line, only, walk};
use entrocert_check::{Quantity, Rule, Verdict};
use serde_json::{Value, json};

/// A joined envelope on two cells that is constant in each layer.
fn layers(values: &[f64]) -> Vec<f64> {
    values.iter().flat_map(|&value| [value; 3]).collect()
}

fn with_formula(horizon: &str, condition: &str, formula: &str, memories: usize) -> Value {
    let rest = format!("[define]\na = '{condition}'\n[spec]\nformula = '{formula}'");
    let base = walk(&format!("horizon = {horizon}"), AFRESH, &rest);
    with(&base, "/policy", json!([vec![0; 2 * memories]]))
}

#[test]
fn a_formula_has_a_layer_for_each_memory() {
    // The memories are: before step 0, after it, failed, and fulfilled. V reads only the second.
    let proof = |value, last| by_sums(&[true], line(&layers(&[7.0, value, 7.0, -7.0]), 1, &[last]));
    let prove = |condition, lower: f64, upper: f64| {
        let base = with_formula("1", condition, "X a", 4);
        claiming(
            &base,
            "probability",
            [lower - NUDGE, upper + NUDGE],
            proof(lower, 0.0),
            proof(upper, 0.0),
        )
    };
    let good = prove("x >= 0.5", 0.5 - NUDGE, 0.5 + NUDGE);
    run(&good).unwrap();
    rejected(
        run(&prove("x >= 0.5", 0.5 + NUDGE, 0.6)),
        Rule::EnvelopeStep,
        "memory 1",
    );
    rejected(
        run(&prove("x >= 0.5", 0.4, 0.5 - NUDGE)),
        Rule::EnvelopeStep,
        "memory 1",
    );
    rejected(
        run(&with(&good, "/policy", json!([[0, 0]]))),
        Rule::Shape,
        "has 2 items, needs 8",
    );
    // `X` is false at the last step.
    rejected(
        run(&with(&good, "/proofs/probability/lower", proof(0.5, NUDGE))),
        Rule::End,
        "lower",
    );

    // A cell that the condition cuts takes the worse memory.
    run(&prove("x >= 0.75", 0.0, 0.5 + NUDGE)).unwrap();
    rejected(
        run(&prove("x >= 0.75", NUDGE, 0.6)),
        Rule::EnvelopeStep,
        "lower",
    );
    rejected(
        run(&prove("x >= 0.75", 0.0, 0.5 - NUDGE)),
        Rule::EnvelopeStep,
        "upper",
    );
}

#[test]
fn with_no_horizon_a_run_that_is_never_decided_fails_f_and_meets_g() {
    let prove = |formula, lower: f64, upper: f64| {
        let proof = |value: f64| by_sums(&[true], only(&[value]));
        // `G a` accepts only once it has read a letter, which takes one more memory.
        let memories = if formula == "F a" { 2 } else { 3 };
        let base = with_formula("'unbounded'", "x >= 0.5", formula, memories);
        run(&claiming(
            &base,
            "probability",
            [lower - NUDGE, upper + NUDGE],
            proof(lower),
            proof(upper),
        ))
    };
    prove("F a", 1.0 - NUDGE, 1.0).unwrap();
    prove("G a", 0.0, NUDGE).unwrap();
    rejected(prove("F a", 1.0, 1.0), Rule::NoHorizon, "lower bound");
    rejected(prove("G a", 0.0, 0.0), Rule::NoHorizon, "upper bound");
}

/// Action 1 costs 1 and is safe. Action 0 is free, and has the risk 1/2. With the price 2 both are worth 1.
fn limited(limits: &str, action: u32) -> Value {
    let rest = format!(
        "[[action]]\nname = 'u'\nvalues = [0, 1]\n[objective]\ncost = 'u'\nsubject_to = {limits}\n\
         [spec]\navoid = [{{ x = [0.5, 1] }}]"
    );
    let base = walk(
        "horizon = 1",
        "initial = 0.25\nnext = 'uniform(0, 1 - u/2)'",
        &rest,
    );
    let mut certificate = with(&base, "/policy", json!([[action, action]]));
    for (quantity, value) in [
        ("cost", f64::from(action)),
        ("risk", 0.5 - 0.5 * f64::from(action)),
    ] {
        let proof = |value: f64| by_sums(&[true], line(&[value], 1, &[0.0]));
        let (lower, upper) = (value - NUDGE, value + NUDGE);
        certificate = claiming(
            &certificate,
            quantity,
            [lower, upper],
            proof(lower),
            proof(upper),
        );
    }
    let priced = line(
        &layers(&[1.0 - NUDGE, -NUDGE, 2.0 - NUDGE]),
        1,
        &layers(&[0.0, 0.0, 2.0]),
    );
    with(
        &certificate,
        "/optimum_proof",
        by_sums(&[true], priced)["knots"].clone(),
    )
}

#[test]
fn r16_a_price_bounds_the_best_controller_within_a_limit() {
    let priced = |action| {
        let mut certificate = limited("{ risk = { at_most = 0.1 } }", action);
        certificate["prices"] = json!({"objective": 1, "limits": {"risk": 2}});
        with(
            &certificate,
            "/claims/optimum",
            json!({"lower": 0.8 - 2.0 * NUDGE, "upper": 1.0 + NUDGE}),
        )
    };
    let good = priced(1);
    let report = run(&good).unwrap();
    assert_eq!(
        (
            report.requirements[0].quantity,
            report.requirements[0].verdict
        ),
        (Quantity::Risk, Verdict::Proved)
    );
    rejected(
        run(&with(&good, "/claims/optimum/lower", 0.8)),
        Rule::Prices,
        "lower bound of optimum",
    );
    for (slot, words) in [
        ("0/values/0", "memory 0"),
        ("0/values/8", "memory 2"),
        ("1/values/8", "step 1"),
    ] {
        let forged = moved(
            &good,
            &format!("/optimum_proof/envelopes/{slot}"),
            2.0 * NUDGE,
        );
        rejected(run(&forged), Rule::Optimum, words);
    }
    for (pointer, value, words) in [
        (
            "/prices/limits/risk",
            json!(-2),
            "needs the limit `at_least`",
        ),
        (
            "/prices/limits/cost",
            json!(1),
            "cost has a price, but no limit",
        ),
        ("/prices/objective", json!(2), "0 or 1"),
        (
            "/prices/objective",
            json!(0),
            "a claim for optimum has no place",
        ),
    ] {
        rejected(run(&with(&good, pointer, value)), Rule::Shape, words);
    }

    // A policy that breaks the limit gives no upper end.
    rejected(run(&priced(0)), Rule::Optimum, "upper bound of optimum");
    let report = run(&with(&priced(0), "/claims/optimum/upper", 1e300)).unwrap();
    assert!(
        report.exit_code() == 3 && report.to_string().contains("with no upper bound"),
        "{report}"
    );
}

#[test]
fn r16_prices_can_prove_that_no_controller_meets_the_limits() {
    let deny = |budget| {
        let limits = format!("{{ risk = {{ at_most = 0.1 }}, cost = {{ at_most = {budget} }} }}");
        let prices = json!({"objective": 0, "limits": {"risk": 2, "cost": 1}});
        run(&with(&limited(&limits, 1), "/prices", prices))
    };
    let report = deny("0.799999").unwrap();
    assert!(
        report.infeasible
            && report
                .to_string()
                .contains("no deterministic controller meets the limits")
    );
    rejected(deny("0.8"), Rule::Prices, "is not positive");
}

/// Takes the route `table`, with so many parts for each disturbance.
fn by_table(mut certificate: Value, parts: &[usize]) -> Value {
    certificate["table"] =
        json!({"axes": [{"refine": 1, "ramp": false}], "start": 1, "parts": parts});
    let text = with(&certificate, "/panels", Value::Null).to_string();
    serde_json::from_str(&text.replace("\"sums\"", "\"table\"")).unwrap()
}

#[test]
fn layers_run_with_the_memory_faster_than_the_setting() {
    let rest = "[[state]]\nname = 'm'\nvalues = [0, 1]\ninitial = 0\nnext = '1 - m'\n\
                [define]\na = 'm == 1'\n[spec]\nformula = 'X a'";
    let base = with(
        &walk("horizon = 1", AFRESH, rest),
        "/policy",
        json!([vec![0; 16]]),
    );
    let prove = |from_0, from_1| {
        let first = layers(&[7.0, from_0, 7.0, 7.0, 7.0, from_1, 7.0, 7.0]);
        let lower = by_sums(&[true], line(&first, 1, &[0.0]));
        let upper = by_sums(&[true], line(&[1.0], 1, &[0.0]));
        run(&by_table(
            claiming(&base, "probability", [1.0 - 2.0 * NUDGE, 1.0], lower, upper),
            &[],
        ))
    };
    prove(1.0 - NUDGE, 0.0).unwrap();
    rejected(prove(1.0 - NUDGE, NUDGE), Rule::EnvelopeStep, "memory 1");
    rejected(prove(0.9, 0.0), Rule::Claim, "lower bound");
}

/// The cost is `u + 1 - d^2`, so the adversary's worst move lies inside its range.
fn game(horizon: u64, parts: usize, upper: f64, optimum: f64) -> Value {
    let rest = "[[action]]\nname = 'u'\nvalues = [1, 0]\n[[disturbance]]\nname = 'd'\nrange = [-1, 1]\n\
                [objective]\ncost = 'u + 1 - d^2'";
    let mut base = walk(&format!("horizon = {horizon}"), AFRESH, rest);
    base["policy"] = json!([[1, 1]]);
    base["durations"] = json!([horizon]);
    let proof = |value: f64| by_sums(&[true], line(&[value], horizon, &[0.0]));
    let mut certificate = claiming(
        &base,
        "cost",
        [-0.1, upper + NUDGE],
        proof(-NUDGE),
        proof(upper),
    );
    certificate["claims"]["optimum"] = json!({"lower": optimum - NUDGE, "upper": upper + NUDGE});
    certificate["optimum_proof"] = proof(optimum)["knots"].clone();
    by_table(certificate, &[parts])
}

#[test]
fn a_claim_holds_for_every_move_of_the_adversary() {
    run(&game(1, 1, 1.0 + NUDGE, -NUDGE)).unwrap();
    rejected(
        run(&game(1, 1, 1.0 - NUDGE, -NUDGE)),
        Rule::EnvelopeStep,
        "upper bound of cost",
    );
    // The first of three parts alone would allow this.
    rejected(
        run(&game(1, 3, 1.0 - NUDGE, -NUDGE)),
        Rule::EnvelopeStep,
        "upper bound of cost",
    );
    let high = with(
        &game(1, 2, 2.0, 0.0),
        "/proofs/cost/lower/knots/envelopes/0/values/0",
        NUDGE,
    );
    rejected(run(&high), Rule::EnvelopeStep, "lower bound of cost");
}

#[test]
fn against_the_best_controller_one_move_is_enough() {
    // Only with an even number of parts is d = 0 a corner.
    run(&game(1, 4, 2.0, 1.0 - NUDGE)).unwrap();
    rejected(
        run(&game(1, 4, 2.0, 1.0 + NUDGE)),
        Rule::Optimum,
        "action 1",
    );
    rejected(run(&game(1, 3, 2.0, 0.9)), Rule::Optimum, "action 1");
    rejected(
        run(&game(3, 4, 9.0, 0.0)),
        Rule::Stretch,
        "needs a knot at every step",
    );
}

#[test]
fn a_claim_holds_for_every_start_in_an_interval() {
    let state = "initial = [0.25, 0.75]\nnext = 'uniform(0, 1)'";
    let base = walk(
        "horizon = 1",
        state,
        "[objective]\ncost = '1 - abs(2*x - 1)'",
    );
    let proof = |shift: f64| by_sums(&[true], line(&[shift, 1.0 + shift, shift], 1, &[0.0]));
    let (low, high) = (0.5 - 2.0 * NUDGE, 1.0 + 2.0 * NUDGE);
    let prove = |claim| {
        claiming(
            &base,
            "cost",
            claim,
            proof(-0.5 - NUDGE),
            proof(0.5 + NUDGE),
        )
    };
    let routes: [fn(Value) -> Value; 2] = [|sums| sums, |sums| by_table(sums, &[])];
    // Each envelope leaves 1/2 for the kink. The worst start for the upper bound is in the middle.
    for route in routes {
        run(&route(prove([low - 0.5, high + 0.5]))).unwrap();
        rejected(run(&route(prove([0.0, 2.0]))), Rule::Claim, "lower bound");
        rejected(run(&route(prove([-1.0, 1.5]))), Rule::Claim, "upper bound");
    }
}
