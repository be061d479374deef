//! Proofs by knots, on chains and walks whose values follow by hand. Each rule is tried at its limit, and
//! just past it.

use crate::common::{moved, rejected, run, run_with, sha256, with};
use entrocert_check::{
    Certificate, Error, Knot, Knots, Numbers, Proof, Quantity, Report, Route, Rule, Verdict,
};
use serde_json::{Value, json};

/// Far more than rounding, and far less than any term of a rule.
pub const NUDGE: f64 = 1e-9;

/// An explicit model, with the question put to it.
struct Chain {
    model: String,
    base: Value,
}

impl Chain {
    /// Each state has what follows its number, and then its actions, apart by `|`. Entries are apart by `;`.
    fn new(states: &[&str], question: Value) -> Self {
        let mut model = format!(
            "@type: MDP\n@reward_models\nc\n@nr_states\n{}\n@model\n",
            states.len()
        );
        for (number, state) in states.iter().enumerate() {
            model += &format!(
                "state {number} {}\n",
                state.replace('|', "\naction\n").replace(';', "\n")
            );
        }
        let mut asked = json!({"name": "", "states": states.len(), "start": 0, "minimize": false});
        for (key, value) in question.as_object().unwrap() {
            asked[key] = match (key.as_str(), value.as_str()) {
                ("reach" | "avoid", Some(label)) => {
                    let members: Vec<_> = (0..states.len())
                        .filter(|&i| states[i].contains(label))
                        .collect();
                    json!({"label": label, "states": members})
                }
                _ => value.clone(),
            };
        }
        let mut base = json!({
            "version": 2, "model": {"sha256": sha256(&model)}, "method": "explicit", "explicit": asked,
            "policy": [vec![0; states.len()]],
        });
        if question["horizon"].is_u64() {
            base["durations"] = json!([question["horizon"]]);
        }
        Self { model, base }
    }

    /// Claims the values of state 0 in the first knots.
    fn proving(&self, quantity: &str, lower: Value, upper: Value) -> Value {
        let first = |knots: &Value| knots[0]["values"][0].clone();
        let proof = |knots| json!({"knots": {"route": "rows", "joined": [], "envelopes": knots}});
        let claim = [first(&lower), first(&upper)].map(|end| end.as_f64().unwrap());
        claiming(&self.base, quantity, claim, proof(&lower), proof(&upper))
    }

    fn check(&self, certificate: &Value) -> Result<Report, Error> {
        run_with(certificate, &self.model)
    }

    fn prove(&self, quantity: &str, lower: Value, upper: Value) -> Result<Report, Error> {
        self.check(&self.proving(quantity, lower, upper))
    }
}

/// Adds one claim with its proofs, and the claim that must go with it.
pub fn claiming(
    base: &Value,
    quantity: &str,
    [lower, upper]: [f64; 2],
    below: Value,
    above: Value,
) -> Value {
    let mut certificate = base.clone();
    certificate["claims"][quantity] = json!({"lower": lower, "upper": upper});
    certificate["proofs"][quantity] = json!({"lower": below, "upper": above});
    match quantity {
        "cost" => certificate["claims"]["objective"] = json!({"lower": lower, "upper": upper}),
        "risk" => certificate["claims"]["probability"] = json!({"lower": 0, "upper": 1}),
        _ => {}
    }
    certificate
}

pub fn only(values: &[f64]) -> Value {
    json!([{"step": 0, "values": values}])
}

pub fn line(first: &[f64], horizon: u64, last: &[f64]) -> Value {
    json!([{"step": 0, "values": first}, {"step": horizon, "values": last}])
}

/// The goal is reached with the chance 1/2, and state 2 is a trap.
fn gamble() -> Chain {
    let states = ["| 0 : 0.5; 1 : 0.25; 2 : 0.25", "goal", ""];
    Chain::new(&states, json!({"horizon": "unbounded", "reach": "goal"}))
}

#[test]
fn r15_a_chance_is_enclosed_closely() {
    let prove = |lower, upper| {
        gamble().prove(
            "probability",
            only(&[lower, 0.0, 0.0]),
            only(&[upper, 0.0, 0.0]),
        )
    };
    let report = prove(0.5 - NUDGE, 0.5 + NUDGE).unwrap();
    assert!(report.to_string().contains("horizon unbounded"), "{report}");
    assert!(report.to_json().contains(r#""horizon":"unbounded""#));
    rejected(
        prove(0.5 + NUDGE, 0.6),
        Rule::NoHorizon,
        "lower bound of probability, cell 0",
    );
    rejected(
        prove(0.4, 0.5 - NUDGE),
        Rule::NoHorizon,
        "upper bound of probability, cell 0",
    );
}

#[test]
fn r15_a_trap_cannot_claim_a_positive_value() {
    let forged = gamble().prove("probability", only(&[0.7, 0.0, 0.5]), only(&[1.0]));
    rejected(
        forged,
        Rule::NoHorizon,
        "lower bound of probability, cell 2",
    );
    let forged = gamble().prove("risk", only(&[0.0]), only(&[0.3, 0.0, 0.5]));
    rejected(forged, Rule::NoHorizon, "upper bound of risk, cell 2");
    gamble()
        .prove("risk", only(&[0.0]), only(&[0.5 + NUDGE, 0.0, 1.0]))
        .unwrap();
}

#[test]
fn r15_an_upper_envelope_cannot_be_negative() {
    let forged = gamble().prove("probability", only(&[0.0]), only(&[0.3, 0.0, -0.5]));
    rejected(
        forged,
        Rule::NoHorizon,
        "upper bound of probability, cell 2",
    );
}

#[test]
fn r15_an_end_component_holds_with_equality() {
    // States 0 and 1 can pass a run between them for ever. The way out is worth 0.3.
    let states = [
        "| 0 : 0.1; 1 : 0.9",
        "| 2 : 0.3; 3 : 0.7 | 0 : [0, 0.7]; 1 : [0.3, 1]",
        "goal",
        "",
    ];
    let chain = Chain::new(&states, json!({"horizon": "unbounded", "reach": "goal"}));
    let high = 0.3 + NUDGE;
    let lower = only(&[0.3 - 2.0 * NUDGE, 0.3 - NUDGE, 0.0, 0.0]);
    let mut good = chain.proving("probability", lower, only(&[high, high, 0.0, 0.0]));
    good["claims"]["optimum"] = good["claims"]["probability"].clone();
    good["optimum_proof"] = good["proofs"]["probability"]["upper"]["knots"].clone();
    chain.check(&good).unwrap();
    let uneven = with(&good, "/optimum_proof/envelopes/0/values/0", high.next_up());
    rejected(
        chain.check(&uneven),
        Rule::Optimum,
        "cell 1, rule R11: action 1",
    );
    // A policy that stays in the component reaches nothing.
    rejected(
        chain.check(&with(&good, "/policy/0/1", 1)),
        Rule::NoHorizon,
        "lower bound",
    );
}

#[test]
fn r11_a_proof_of_risk_serves_the_best_probability() {
    let chain = gamble();
    let mut good = chain.proving(
        "risk",
        only(&[0.5 - NUDGE, 0.0, 1.0]),
        only(&[0.5 + NUDGE, 0.0, 1.0]),
    );
    good["optimum_proof"] = good["proofs"]["risk"]["lower"]["knots"].clone();
    for quantity in ["probability", "optimum"] {
        good["claims"][quantity] = json!({"lower": 0.5 - 2.0 * NUDGE, "upper": 0.5 + 2.0 * NUDGE});
    }
    chain.check(&good).unwrap();
    for (pointer, rule, words) in [
        (
            "/claims/optimum/upper",
            Rule::Optimum,
            "upper bound of optimum",
        ),
        (
            "/claims/optimum/lower",
            Rule::Optimum,
            "lower bound of optimum",
        ),
        (
            "/claims/probability/upper",
            Rule::Claim,
            "upper bound of probability",
        ),
        (
            "/claims/probability/lower",
            Rule::Claim,
            "lower bound of probability",
        ),
    ] {
        rejected(chain.check(&with(&good, pointer, 0.5)), rule, words);
    }
}

fn rare(horizon: u64) -> Chain {
    let states = ["| 0 : 0.9999999999997; 1 : 3e-13", "bad"];
    Chain::new(&states, json!({"horizon": horizon, "avoid": "bad"}))
}

#[test]
fn a_tiny_risk_keeps_its_digits() {
    let prove = |lower, upper| {
        rare(1).proving("risk", line(&[lower], 1, &[0.0]), line(&[upper], 1, &[0.0]))
    };
    let (low, high) = (3e-13 * (1.0 - NUDGE), 3e-13 * (1.0 + NUDGE));
    let require = json!({"require": {
        "probability": {"at_least": "0.99999999999969999"},
        "risk": {"at_most": "2.9999e-13"},
    }});
    let report = rare(1)
        .check(&with(&prove(low, high), "/overrides", require))
        .unwrap();
    let verdicts: Vec<_> = report
        .requirements
        .iter()
        .map(|finding| finding.verdict)
        .collect();
    assert_eq!(verdicts, [Verdict::Proved, Verdict::Refuted]);
    assert!(
        report
            .to_string()
            .contains("between 2.99999e-13 and 3.00001e-13"),
        "{report}"
    );
    assert!(report.to_json().contains(r#""risk":{"lower":2.99999999"#));
    rejected(
        rare(1).check(&prove(high, high)),
        Rule::RowStep,
        "lower bound of risk, step 0",
    );
    rejected(
        rare(1).check(&prove(low, low)),
        Rule::RowStep,
        "upper bound of risk, step 0",
    );
}

#[test]
fn r14_a_stretch_must_hold_at_both_ends() {
    // Along a line from r to 0, the risk of a step falls from 3e-13 to 3e-13 (1 - r).
    const STEPS: u64 = 1_000_000_000;
    let prove = |lower, upper| {
        rare(STEPS).prove(
            "risk",
            line(&[lower], STEPS, &[0.0]),
            line(&[upper], STEPS, &[0.0]),
        )
    };
    let (least, most) = (3e-4 / (1.0 + 3e-4), 3e-4);
    prove(least * (1.0 - 1e-6), most * (1.0 + 1e-6)).unwrap();
    rejected(
        prove(least * (1.0 + 1e-6), 0.1),
        Rule::Stretch,
        "lower bound of risk, step 0,",
    );
    rejected(
        prove(0.0, most * (1.0 - 1e-6)),
        Rule::Stretch,
        "upper bound of risk, step 999999999,",
    );
}

#[test]
fn r14_a_cell_is_exempt_only_if_it_is_trivial_at_both_ends() {
    // The bad state is certain at step 1, but a line from 1 to 0 says otherwise.
    let chain = Chain::new(&["| 1 : 1", "bad"], json!({"horizon": 5, "avoid": "bad"}));
    let prove = |last| chain.prove("risk", line(&[0.0], 5, &[0.0]), line(&[1.0], 5, &[last]));
    prove(1.0).unwrap();
    rejected(prove(0.0), Rule::Stretch, "upper bound of risk, step 4");
}

#[test]
fn r14_a_stretch_has_one_table() {
    let chain = Chain::new(&["[1] | 0 : 1"], json!({"horizon": 10, "cost": "c"}));
    let knots = |slope: f64, middle: u64| {
        let knot = |step: u64| json!({"step": step, "values": [slope * (10 - step) as f64]});
        json!([knot(0), knot(middle), knot(10)])
    };
    let prove = |middle| {
        let mut certificate = chain.proving(
            "cost",
            knots(1.0 - NUDGE, middle),
            knots(1.0 + NUDGE, middle),
        );
        certificate["policy"] = json!([[0], [0]]);
        chain.check(&with(&certificate, "/durations", json!([4, 6])))
    };
    prove(4).unwrap();
    rejected(
        prove(3),
        Rule::Stretch,
        "changes its table within steps 3 to 9",
    );
    rejected(
        prove(5),
        Rule::Stretch,
        "changes its table within steps 0 to 4",
    );
}

#[test]
fn r13_the_last_knot_bounds_the_end() {
    let prove =
        |lower, upper| rare(9).prove("risk", line(&[0.0], 9, &[lower]), line(&[0.5], 9, &[upper]));
    prove(0.0, 0.0).unwrap();
    rejected(
        prove(0.0, -1e-300),
        Rule::End,
        "upper bound of risk, step 9, cell 0",
    );
    let high = rare(9).prove(
        "risk",
        line(&[1e-300], 9, &[1e-300]),
        line(&[0.5], 9, &[0.0]),
    );
    rejected(high, Rule::End, "lower bound of risk, step 9, cell 0");
}

#[test]
fn r15_a_discounted_cost_is_enclosed_closely() {
    let chain = Chain::new(
        &["[1] | 0 : 1"],
        json!({"horizon": "unbounded", "cost": "c", "discount": "0.9"}),
    );
    let prove = |lower, upper| chain.prove("cost", only(&[lower]), only(&[upper]));
    let report = prove(10.0 - NUDGE, 10.0 + NUDGE).unwrap().to_string();
    assert!(
        report.contains("discounted by 0.9") && report.contains("expected discounted cost"),
        "{report}"
    );
    rejected(prove(10.0 + NUDGE, 11.0), Rule::NoHorizon, "lower bound");
    rejected(prove(9.0, 10.0 - NUDGE), Rule::NoHorizon, "upper bound");
    for discount in ["0", "1.0000000000000000000001"] {
        let invalid = with(
            &chain.proving("cost", only(&[9.0]), only(&[11.0])),
            "/explicit/discount",
            discount,
        );
        rejected(chain.check(&invalid), Rule::Model, "discount");
    }
}

#[test]
fn a_chance_is_never_discounted() {
    let chain = gamble();
    let certificate = chain.proving("probability", only(&[0.0]), only(&[0.4, 0.0, 0.0]));
    rejected(
        chain.check(&with(&certificate, "/explicit/discount", "0.5")),
        Rule::NoHorizon,
        "upper bound",
    );
}

fn until_goal(states: &[&str]) -> Chain {
    Chain::new(
        states,
        json!({"horizon": "unbounded", "cost": "c", "reach": "goal", "stop": true}),
    )
}

#[test]
fn r15_a_total_is_enclosed_closely() {
    // The goal's own reward does not count. No run gets to the trap, state 2, so it needs no bound.
    let chain = until_goal(&["[1] | 0 : 0.75; 1 : 0.25", "goal [7]", "[1]"]);
    let prove = |lower, upper| {
        chain.prove(
            "cost",
            only(&[lower, 9.0, 0.0]),
            only(&[upper, -9.0, 1e300]),
        )
    };
    prove(4.0 - NUDGE, 4.0 + NUDGE).unwrap();
    rejected(prove(4.0 + NUDGE, 5.0), Rule::NoHorizon, "lower bound");
    rejected(prove(3.0, 4.0 - NUDGE), Rule::NoHorizon, "upper bound");
}

#[test]
fn r15_a_run_that_may_never_end_has_no_finite_total() {
    let chain = until_goal(&["[1] | 1 : [0.5, 1]; 2 : [0, 1e-305]", "goal", "[1]"]);
    let prove = |upper: &[f64]| chain.prove("cost", only(&[0.5, 0.0, 0.0]), only(upper));
    rejected(
        prove(&[1e290, 0.0, 1e299]),
        Rule::NoHorizon,
        "upper bound of cost, cell 2",
    );
    rejected(
        prove(&[1e290, 0.0, 1e300]),
        Rule::NoHorizon,
        "upper bound of cost, cell 0",
    );
    let one_sided = chain.proving("cost", only(&[0.5, 0.0, 0.0]), only(&[1e300]));
    let required = with(
        &one_sided,
        "/overrides",
        json!({"require": {"cost": {"at_most": "1e301"}}}),
    );
    let report = chain.check(&required).unwrap();
    assert!(
        report
            .to_string()
            .contains("at least 0.5, with no upper bound"),
        "{report}"
    );
    assert_eq!(report.requirements[0].verdict, Verdict::Undecided);
    rejected(
        chain.check(&with(&one_sided, "/claims/cost/upper", 9e299)),
        Rule::Claim,
        "upper bound",
    );
}

#[test]
fn r15_a_trap_with_no_cost_has_the_total_zero() {
    let chain = until_goal(&["", "goal"]);
    let prove = |lower, upper| chain.prove("cost", only(&[lower]), only(&[upper]));
    prove(0.0, 0.0).unwrap();
    rejected(prove(NUDGE, 1.0), Rule::NoHorizon, "lower bound");
    rejected(prove(-1.0, -NUDGE), Rule::NoHorizon, "upper bound");
}

#[test]
fn r4_knots_have_their_shape() {
    let chain = rare(9);
    let good = chain.proving("risk", line(&[0.0], 9, &[0.0]), line(&[0.5], 9, &[0.0]));
    let knots = "/proofs/risk/upper/knots";
    for (pointer, value, words) in [
        (
            format!("{knots}/envelopes/0/step"),
            json!(1),
            "must rise from 0 to 9",
        ),
        (
            format!("{knots}/envelopes/1/step"),
            json!(8),
            "must rise from 0 to 9",
        ),
        (
            format!("{knots}/envelopes"),
            json!([]),
            "must rise from 0 to 9",
        ),
        (
            format!("{knots}/envelopes/0/values"),
            json!([]),
            "has 0 items, needs 2",
        ),
        (
            format!("{knots}/envelopes/0/values"),
            json!([1, 1, 1]),
            "has 3 items, needs 2",
        ),
        (
            format!("{knots}/envelopes/0/base"),
            json!(2e300),
            "within 1e300",
        ),
        (
            format!("{knots}/route"),
            json!("sums"),
            "the route `rows` is missing",
        ),
        (
            format!("{knots}/joined"),
            json!([true]),
            "`joined` has 1 items",
        ),
        (format!("{knots}/gain"), json!(0), "`gain` has no place"),
        (
            "/durations".into(),
            json!([8]),
            "sum to 8, but the horizon is 9",
        ),
        (
            "/durations".into(),
            json!([9, 0]),
            "`durations` has 2 items",
        ),
        ("/durations".into(), json!([0]), "a duration is 0"),
        (
            "/durations".into(),
            Value::Null,
            "the policy has 1 items, needs 9",
        ),
        (
            "/explicit/horizon".into(),
            json!("unbounded"),
            "`durations` has no place",
        ),
        (
            "/table".into(),
            json!({"axes": [], "start": 1}),
            "`table` has no place",
        ),
        (
            "/optimum_proof".into(),
            good.pointer(knots).unwrap().clone(),
            "`optimum_proof` has no place",
        ),
        (
            "/prices".into(),
            json!({"objective": 1, "limits": {}}),
            "`prices` has no place",
        ),
        (
            "/proofs/risk".into(),
            Value::Null,
            "a proof for probability is missing",
        ),
        (
            "/claims/risk".into(),
            Value::Null,
            "a proof for risk has no place",
        ),
    ] {
        rejected(
            chain.check(&with(&good, &pointer, value)),
            Rule::Shape,
            words,
        );
    }
}

#[test]
fn the_new_keys_are_read_strictly() {
    let good = rare(9).proving("risk", line(&[0.0], 9, &[0.0]), line(&[0.5], 9, &[0.0]));
    let knot = "/proofs/risk/upper/knots/envelopes/0";
    let values = &format!("{knot}/values");
    for (pointer, value, words) in [
        ("/version", json!(1), "version 1 has no `durations`"),
        (
            "/explicit/horizon",
            json!(u64::MAX),
            "a whole number of steps",
        ),
        (
            "/explicit/horizon",
            json!("forever"),
            "a whole number of steps",
        ),
        (knot, json!([0, 0, [0.5]]), "invalid type: sequence"),
        (values, json!({"f32": "AAAAPw"}), "not Base64"),
        (values, json!({"f64": "AAAAPw=="}), "ends inside a number"),
        (values, json!({"f32": "AACAfw=="}), "not finite"),
        (values, json!({"f16": "AAA="}), "unknown variant"),
        (
            values,
            json!({"f32": "AAAAPw==", "f64": ""}),
            "not a certificate",
        ),
    ] {
        let error = Certificate::from_json(with(&good, pointer, value).to_string()).unwrap_err();
        assert!(
            matches!(&error, Error::Unreadable(reason) if reason.contains(words)),
            "{error}"
        );
    }
    // 0.5 is 3f000000 as a single, and 3fe0000000000000 as a double.
    for (packed, numbers) in [
        (json!({"f32": "AAAAPw=="}), Numbers::F32(vec![0.5])),
        (json!({"f64": "AAAAAAAA4D8="}), Numbers::F64(vec![0.5])),
    ] {
        let packed = with(&good, values, packed);
        let certificate = Certificate::from_json(packed.to_string()).unwrap();
        let knots = vec![
            Knot::new(0, numbers),
            Knot::new(9, Numbers::Plain(vec![0.0])),
        ];
        let proof = Proof::Knots(Knots::new(Route::Rows, Vec::new(), knots));
        assert_eq!(certificate.proofs[&Quantity::Risk].upper, proof);
        assert_eq!(json!(certificate)["proofs"], packed["proofs"]);
        assert_eq!(rare(9).check(&packed), rare(9).check(&good));
    }
}

/// A continuous model whose first state is x in [0, 1], with two cells.
pub fn walk(top: &str, state: &str, rest: &str) -> Value {
    let text = format!(
        "name = 'walk'\n{top}\n[[state]]\nname = 'x'\nrange = [0, 1]\ncells = 2\n{state}\n{rest}"
    );
    json!({
        "version": 2, "model": {"sha256": sha256(&text), "text": text}, "method": "tight",
        "policy": [[0, 0]], "panels": {"start": 1, "step": 1},
    })
}

pub const AFRESH: &str = "initial = 'uniform(0, 1)'\nnext = 'uniform(0, 1)'";

pub fn by_sums(joined: &[bool], knots: Value) -> Value {
    json!({"knots": {"route": "sums", "joined": joined, "envelopes": knots}})
}

#[test]
fn r15_an_average_is_its_gain() {
    // The cost is x, and W = x, so the gain is 1/2.
    let base = walk(
        "horizon = 'unbounded'",
        AFRESH,
        "[objective]\ncost = 'x'\naverage = true",
    );
    let proof = |gain: f64| {
        with(
            &by_sums(&[true], only(&[0.0, 0.5, 1.0])),
            "/knots/gain",
            gain,
        )
    };
    let prove = |lower, upper| claiming(&base, "cost", [lower, upper], proof(lower), proof(upper));
    let good = prove(0.5 - NUDGE, 0.5 + NUDGE);
    assert!(run(&good).unwrap().to_string().contains("long-run average"));
    rejected(
        run(&prove(0.5 + NUDGE, 0.6)),
        Rule::NoHorizon,
        "lower bound",
    );
    rejected(
        run(&prove(0.4, 0.5 - NUDGE)),
        Rule::NoHorizon,
        "upper bound",
    );
    rejected(
        run(&moved(&good, "/claims/cost/upper", -NUDGE)),
        Rule::Claim,
        "upper bound",
    );
    rejected(
        run(&with(&good, "/proofs/cost/lower/knots/gain", Value::Null)),
        Rule::Shape,
        "`gain` is missing",
    );
}

/// Half of all runs leave the box at each step.
const LEAKY: &str = "initial = 'uniform(0, 1)'\nnext = 'uniform(0, 2)'";

#[test]
fn r15_a_run_that_ends_averages_zero() {
    let base = walk(
        "horizon = 'unbounded'\nboundary = 'absorb'",
        LEAKY,
        "[objective]\ncost = 1\naverage = true",
    );
    let proof =
        |value: f64, gain: f64| with(&by_sums(&[true], only(&[value])), "/knots/gain", gain);
    let prove = |gain| {
        run(&claiming(
            &base,
            "cost",
            [gain, 1.0],
            proof(0.0, gain),
            proof(3.0, 0.0),
        ))
    };
    prove(0.0).unwrap();
    rejected(prove(NUDGE), Rule::NoHorizon, "lower bound");
}

#[test]
fn r15_the_mean_time_to_leave_is_a_total() {
    let base = walk(
        "horizon = 'unbounded'\nboundary = 'absorb'",
        LEAKY,
        "[objective]\ncost = 1",
    );
    let proof = |values: &[f64]| by_sums(&[true], only(values));
    let prove =
        |lower, upper| claiming(&base, "cost", [1.9, 2.1], proof(&[lower]), proof(&[upper]));
    run(&prove(2.0 - NUDGE, 2.0 + NUDGE)).unwrap();
    rejected(
        run(&prove(2.0 + NUDGE, 2.05)),
        Rule::NoHorizon,
        "lower bound",
    );
    rejected(
        run(&prove(1.95, 2.0 - NUDGE)),
        Rule::NoHorizon,
        "upper bound",
    );
    run(&claiming(
        &base,
        "cost",
        [1.9, 1e300],
        proof(&[1.95]),
        proof(&[1e300]),
    ))
    .unwrap();
    rejected(run(&prove(1.95, 1e300)), Rule::Claim, "upper bound");
}

#[test]
fn the_outside_is_a_risk() {
    let base = with(
        &walk("horizon = 1\nboundary = 'absorb'", LEAKY, ""),
        "/durations",
        json!([1]),
    );
    let proof = |value: f64| by_sums(&[false], line(&[value], 1, &[0.0]));
    let prove = |lower, upper| {
        run(&claiming(
            &base,
            "risk",
            [0.4, 0.6],
            proof(lower),
            proof(upper),
        ))
    };
    prove(0.5 - NUDGE, 0.5 + NUDGE).unwrap();
    rejected(
        prove(0.5 + NUDGE, 0.55),
        Rule::EnvelopeStep,
        "lower bound of risk, step 0",
    );
    rejected(
        prove(0.45, 0.5 - NUDGE),
        Rule::EnvelopeStep,
        "upper bound of risk, step 0",
    );
}

#[test]
fn r13_a_terminal_cost_is_discounted_and_bounded_between_the_corners() {
    let base = walk(
        "horizon = 1",
        AFRESH,
        "[objective]\ncost = 0\nterminal = 'x^2'\ndiscount = 0.5",
    );
    // The chords of x^2 have the mean 3/8, and lie at most 1/16 above it.
    let proof = |first: f64, shift: f64| {
        by_sums(
            &[true],
            line(&[first], 1, &[0.0, 0.25, 1.0].map(|end| end + shift)),
        )
    };
    let prove = |below, above| run(&claiming(&base, "cost", [0.15, 0.19], below, above));
    let (low, high) = (
        proof(0.15625 - NUDGE, -0.0625 - NUDGE),
        proof(0.1875 + NUDGE, NUDGE),
    );
    prove(low.clone(), high.clone()).unwrap();
    rejected(
        prove(proof(0.151, -0.0625 + NUDGE), high),
        Rule::End,
        "lower bound",
    );
    rejected(
        prove(low.clone(), proof(0.189, -NUDGE)),
        Rule::End,
        "upper bound",
    );
    rejected(
        prove(low, proof(0.1875, NUDGE)),
        Rule::EnvelopeStep,
        "upper bound",
    );
}

#[test]
fn under_stop_a_cell_that_may_end_the_run_errs_against_the_bound() {
    // The upper cell is half in the goal. The bounds are those of all and of none of it.
    let rest =
        "[objective]\ncost = 1\ndiscount = 0.5\n[spec]\nstop = true\nreach = [{ x = [0.75, 1] }]";
    let base = walk("horizon = 'unbounded'", AFRESH, rest);
    let proof = |value: f64| by_sums(&[true], only(&[value]));
    let prove = |lower, upper| {
        run(&claiming(
            &base,
            "cost",
            [0.66, 2.01],
            proof(lower),
            proof(upper),
        ))
    };
    prove(4.0 / 3.0 - NUDGE, 2.0 + NUDGE).unwrap();
    rejected(
        prove(4.0 / 3.0 + NUDGE, 2.005),
        Rule::NoHorizon,
        "lower bound",
    );
    rejected(prove(1.33, 2.0 - NUDGE), Rule::NoHorizon, "upper bound");
}

#[test]
fn slots_run_with_the_last_state_fastest() {
    let rest = format!(
        "[[state]]\nname = 'y'\nrange = [0, 1]\ncells = 2\n{AFRESH}\n[objective]\ncost = 'x + 10*y'"
    );
    let base = with(
        &walk("horizon = 1", AFRESH, &rest),
        "/policy",
        json!([[0, 0, 0, 0]]),
    );
    let slots = |joined| {
        if joined {
            vec![0.0, 0.5, 1.0]
        } else {
            vec![0.0, 0.5, 0.5, 1.0]
        }
    };
    for joined in [[true, true], [true, false], [false, true], [false, false]] {
        let row = |x: f64| slots(joined[1]).into_iter().map(move |y| x + 10.0 * y);
        let cost: Vec<f64> = slots(joined[0]).into_iter().flat_map(row).collect();
        let proof = |shift: f64| {
            by_sums(
                &joined,
                line(&Vec::from_iter(cost.iter().map(|g| g + shift)), 1, &[0.0]),
            )
        };
        let good = claiming(&base, "cost", [5.49, 5.51], proof(-NUDGE), proof(NUDGE));
        run(&good).unwrap();
        for slot in 0..cost.len() {
            let pointer = format!("/proofs/cost/upper/knots/envelopes/0/values/{slot}");
            rejected(
                run(&moved(&good, &pointer, -2.0 * NUDGE)),
                Rule::EnvelopeStep,
                "upper bound",
            );
        }
    }
}

#[test]
fn a_decided_cell_needs_no_envelope_even_from_a_fixed_start() {
    let base = walk(
        "horizon = 1",
        "initial = 0.25\nnext = 'uniform(0, 1)'",
        "[spec]\navoid = [{ x = [0.5, 1] }]",
    );
    let proof = |own: f64, other: f64| {
        by_sums(
            &[false],
            line(&[own, own, other, other], 1, &[0.0, 0.0, other, other]),
        )
    };
    let (low, high) = (0.5 - NUDGE, 0.5 + NUDGE);
    let prove = |upper| {
        run(&claiming(
            &base,
            "risk",
            [low, high],
            proof(low, 7.0),
            proof(upper, -7.0),
        ))
    };
    prove(high).unwrap();
    rejected(prove(low), Rule::EnvelopeStep, "cell 0");
}

#[test]
fn the_papers_methods_take_no_key_of_a_mission() {
    let base = walk(
        "horizon = 1",
        AFRESH,
        "[objective]\ncost = 1\ndiscount = 0.5",
    );
    let proof = by_sums(&[true], line(&[1.0], 1, &[0.0]));
    let certificate = claiming(&base, "cost", [0.0, 2.0], proof.clone(), proof);
    rejected(
        run(&with(&certificate, "/method", "local")),
        Rule::Shape,
        "`tight` does",
    );
}
