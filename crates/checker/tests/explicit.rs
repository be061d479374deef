//! Section 8. The fixture `valid/fork.drn` has two steps, and its values follow by hand.

use crate::common::*;
use entrocert_check::{Error, Quantity, Report, Rule};
use serde_json::{Value, json};

/// Checks a certificate that is first bound to this model.
fn bound_to(certificate: &Value, model: &str) -> Result<Report, Error> {
    run_with(&with(certificate, "/model/sha256", sha256(model)), model)
}

fn fork(certificate: &Value) -> Result<Report, Error> {
    run_with(certificate, text("valid/fork.drn"))
}

fn edited(old: &str, new: &str) -> Result<Report, Error> {
    let model = text("valid/fork.drn");
    assert!(model.contains(old), "{old}");
    bound_to(&valid("fork"), &model.replacen(old, new, 1))
}

/// One step from state 0, whose row has these entries, to the goal, state 1. The multiplier 0
/// proves that the probability lies between the two ends of the goal's entry.
fn one_row(entries: &str, lower: f64, upper: f64) -> Result<Report, Error> {
    let proof = |v| json!({"rows": {"values": [[v, 0, 0]], "witnesses": [[0, 0, 0]], "start": 0}});
    let mut high = proof(upper);
    high["rows"]["values"][0] = json!([upper, 2, 2]);
    let certificate = json!({
        "version": 1, "model": {}, "method": "explicit", "policy": [[0, 0, 0]],
        "explicit": {"name": "", "states": 3, "horizon": 1, "start": 0, "minimize": false,
                     "reach": {"label": "goal", "states": [1]}},
        "claims": {"probability": {"lower": lower, "upper": upper}},
        "proofs": {"probability": {"lower": proof(lower), "upper": high}},
    });
    let rows = entries.replace(';', "\n");
    let head = "@type: DTMC\n@nr_states\n3\n@model\nstate 0\naction";
    bound_to(
        &certificate,
        &format!("{head}\n{rows}\nstate 1 goal\nstate 2"),
    )
}

fn widened(report: Report) -> bool {
    report
        .notes
        .iter()
        .any(|note| note.contains("widened") && note.ends_with(": 1"))
}

#[test]
fn every_value_and_claim_is_checked_closely() {
    let good = valid("fork");
    for (quantity, side, by) in [
        ("probability", "lower", 1e-9),
        ("probability", "upper", -1e-9),
        ("cost", "lower", 1e-9),
        ("cost", "upper", -1e-9),
    ] {
        for (k, state) in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)] {
            let forged = moved(
                &good,
                &format!("/proofs/{quantity}/{side}/rows/values/{k}/{state}"),
                by,
            );
            let place = format!("{side} bound of {quantity}, step {k}, cell {state}, rule R8");
            rejected(fork(&forged), Rule::RowStep, &place);
        }
        let forged = moved(&good, &format!("/claims/{quantity}/{side}"), by);
        rejected(
            fork(&forged),
            Rule::Claim,
            &format!("{side} bound of {quantity}, rule R10"),
        );
    }
    rejected(
        fork(&moved(&good, "/claims/objective/upper", -1e-9)),
        Rule::Claim,
        "objective",
    );
    rejected(
        fork(&moved(&good, "/claims/objective/lower", 1e-9)),
        Rule::Claim,
        "objective",
    );
    rejected(
        fork(&with(&good, "/explicit/start", 2)),
        Rule::Claim,
        "cost",
    );
}

#[test]
fn the_optimum_holds_for_every_action() {
    let good = valid("fork");
    rejected(
        fork(&moved(&good, "/optimum/1/0", 1e-9)),
        Rule::Optimum,
        "step 1, cell 0, rule R11: action 1",
    );
    rejected(
        fork(&moved(&good, "/optimum/0/2", 1e-9)),
        Rule::Optimum,
        "step 0, cell 2",
    );
    rejected(
        fork(&moved(&good, "/claims/optimum/lower", 1e-9)),
        Rule::Optimum,
        "lower bound",
    );
    rejected(
        fork(&moved(&good, "/claims/optimum/upper", -1e-9)),
        Rule::Optimum,
        "upper bound",
    );
}

/// The fixture's question without its cost, and with the optimum of the probability.
fn probability_only(minimize: bool, optimum: Value, claim: [f64; 2]) -> Value {
    let gone = [
        "/explicit/cost",
        "/claims/cost",
        "/claims/objective",
        "/proofs/cost",
    ];
    let mut asked = gone
        .iter()
        .fold(valid("fork"), |c, key| with(&c, key, Value::Null));
    asked["explicit"]["minimize"] = json!(minimize);
    asked["optimum"] = optimum;
    with(
        &asked,
        "/claims/optimum",
        json!({"lower": claim[0], "upper": claim[1]}),
    )
}

#[test]
fn the_best_probability_is_the_greatest_unless_minimised() {
    let high = json!([[0.8438, 1, 0], [0.75001, 1, 0]]);
    let most = fork(&probability_only(false, high.clone(), [0.3, 0.8438])).unwrap();
    assert_eq!(most.main, Quantity::Probability);
    assert!(
        most.to_string()
            .contains("controller maximises probability, so its lower bound is the robust")
    );
    rejected(
        fork(&probability_only(false, high.clone(), [0.32, 0.9])),
        Rule::Optimum,
        "lower bound",
    );
    rejected(
        fork(&probability_only(false, high.clone(), [0.3, 0.8437])),
        Rule::Optimum,
        "upper bound",
    );
    rejected(
        fork(&probability_only(true, high, [0.0, 0.9])),
        Rule::Optimum,
        "lower bound",
    );

    let low = json!([[0, 1, 0], [0, 1, 0]]);
    let least = fork(&probability_only(true, low.clone(), [0.0, 0.85])).unwrap();
    assert!(
        least
            .to_string()
            .contains("controller minimises probability, so its upper bound is the robust")
    );
    rejected(
        fork(&probability_only(true, low, [0.0, 0.84])),
        Rule::Optimum,
        "upper bound",
    );
}

#[test]
fn at_horizon_zero_the_start_decides_and_avoid_wins() {
    let model =
        "@type: MDP\n@nr_states\n4\n@model\nstate 0\nstate 1 goal\nstate 2 bad\nstate 3 goal bad";
    let proof = json!({"rows": {"values": [], "witnesses": [], "start": 0}});
    let base = json!({
        "version": 1, "model": {}, "method": "explicit", "policy": [], "claims": {},
        "explicit": {"name": "", "states": 4, "horizon": 0, "minimize": false,
                     "reach": {"label": "goal", "states": [1, 3]},
                     "avoid": {"label": "bad", "states": [2, 3]}},
        "proofs": {"probability": {"lower": proof, "upper": proof}},
    });
    let safety = with(&base, "/explicit/reach", Value::Null);
    for (asked, truths) in [(base, [0, 1, 0, 0]), (safety, [1, 1, 0, 0])] {
        for (start, truth) in truths.into_iter().enumerate() {
            let asked = with(&asked, "/explicit/start", start);
            let claim = |p| {
                bound_to(
                    &with(
                        &asked,
                        "/claims/probability",
                        json!({"lower": p, "upper": p}),
                    ),
                    model,
                )
            };
            claim(truth).unwrap();
            rejected(claim(1 - truth), Rule::Claim, "probability");
        }
    }
}

#[test]
fn rewards_are_ignored_if_the_header_names_none() {
    bound_to(
        &valid("coin"),
        &text("valid/coin.drn")
            .replace("init", "[1] init")
            .replace("action 0", "action [2, 3]"),
    )
    .unwrap();
}

#[test]
fn a_reward_structure_may_have_no_name() {
    let asking = |names: &str, cost: &str| {
        let model = text("valid/fork.drn").replace("fuel time", names);
        bound_to(&with(&valid("fork"), "/explicit/cost", cost), &model)
    };
    // The certificate's values are those of the first structure.
    for (names, first, second) in [
        ("fuel  ", "fuel", "reward"),
        ("fuel", "fuel", "reward"),
        (" time ", "reward", "time"),
        (" reward ", "reward_", "reward"),
        ("  ", "reward", "reward_"),
    ] {
        asking(names, first).unwrap_or_else(|error| panic!("{names:?}: {error}"));
        rejected(asking(names, second), Rule::RowStep, "cost");
        rejected(
            asking(names, "reward__"),
            Rule::Model,
            "must name one reward structure",
        );
    }
}

#[test]
fn a_label_that_no_state_has_gets_a_warning() {
    let asked = with(
        &valid("fork"),
        "/explicit/avoid",
        json!({"label": "none", "states": []}),
    );
    let asked = with(
        &with(&asked, "/claims/probability", Value::Null),
        "/proofs/probability",
        Value::Null,
    );
    assert_eq!(
        fork(&asked).unwrap().warnings,
        ["no state has the label `none`"]
    );
    let hidden = with(&asked, "/explicit/avoid/label", "bad");
    rejected(fork(&hidden), Rule::Model, "the certificate differs");
}

#[test]
fn a_start_that_is_not_init_is_noted() {
    for (first, second, noted) in [
        ("", "init", true),
        ("init", "init", false),
        ("init", "", false),
        ("", "", false),
    ] {
        let model = text("valid/coin.drn")
            .replace("init", first)
            .replace("state 1", &format!("state 1 {second}"));
        let report = bound_to(&valid("coin"), &model).unwrap().to_string();
        assert_eq!(
            report.contains("the start, state 0, is not labelled init"),
            noted
        );
    }
}

#[test]
fn kl_is_from_the_uniform_law_on_the_states() {
    let (good, model) = (valid("coin"), text("valid/coin.drn"));
    let report = run_with(&good, &model).unwrap();
    assert!(report.notes[0].contains("steps 1..1"));
    // The first state's mass lies in [0.6, 0.9], and w is -2.
    let kl = |p: f64| p * (2.0 * p).ln() + (1.0 - p) * (2.0 - 2.0 * p).ln();
    for (quantity, lower, upper) in [
        (Quantity::Kl, kl(0.6), kl(0.9)),
        (Quantity::Objective, -2.0 * kl(0.9), -2.0 * kl(0.6)),
    ] {
        let bounds = report.bounds[&quantity];
        assert!(
            (0.0..1e-10).contains(&(lower - bounds.lower))
                && (0.0..1e-10).contains(&(bounds.upper - upper))
        );
        for (side, by) in [("lower", 1e-9), ("upper", -1e-9)] {
            let forged = moved(
                &good,
                &format!("/proofs/{quantity}/{side}/rows/values/0/0"),
                by,
            );
            rejected(run_with(&forged, &model), Rule::RowStep, side);
        }
    }
    rejected(
        run_with(&moved(&good, "/optimum/0/0", 1e-9), &model),
        Rule::Optimum,
        "step 0",
    );
}

#[test]
fn reads_the_whole_dialect() {
    for (old, new) in [
        (
            "@type: MDP",
            "// state 0\n\n @type : MDP\n@value_type: rational-interval\n@parameters\n",
        ),
        ("@type: MDP", "@type: IMDP"),
        ("@nr_choices\n3\n", ""),
        (
            "state 0 [1, 0] init",
            "\tstate  0 init \"a [b] c\" [ [1, 1] , -1/3 ] ",
        ),
        ("state 1 goal", "state 1 \"goal\"goals\n// action"),
        ("action go [2, 0]", "action \"go on [2e0,0]"),
        ("action 0", "action"),
        (
            "0 : [0, 0.25]",
            "0 : [0, 0.25]\n0 : [1e-30, 1.00000000000000000001e-30]",
        ),
        (
            "1 : [0.25, 0.75]",
            "1:[1/8,.5]\n\n0 : 0\n1 : [+125e-3, 0.25]",
        ),
        ("0 : [0, 0.25]", "0 : [-0.0, 0.25]\n0 : [0, 1e-400]"),
    ] {
        edited(old, new).unwrap_or_else(|error| panic!("{new}: {error}"));
    }
}

#[test]
fn a_fault_in_the_file_names_its_line() {
    for (old, new, words) in [
        ("@type: MDP", "@type: CTMC", "line 1: not a DRN header"),
        (
            "@type: MDP",
            "@type: MDP\n@parameters\np",
            "line 2: not a DRN header",
        ),
        (
            "@type: MDP",
            "@type: MDP\n@type: MDP",
            "line 2: this header stands twice",
        ),
        ("@type: MDP", "", "line 8: @type or @nr_states is missing"),
        (
            "@nr_states\n3",
            "\n",
            "line 8: @type or @nr_states is missing",
        ),
        (
            "@type: MDP",
            "@type: DTMC",
            "line 14: a state of a DTMC has one action",
        ),
        ("fuel time", "state 0", "no @model line"),
        (
            "fuel time",
            "fuel fuel",
            "line 2: two reward structures have the same name",
        ),
        ("fuel time", "gas time", "one reward structure"),
        ("@model", "", "no @model line"),
        ("@model", "@model\n1 : 1", "line 9: expected `state 0`"),
        (
            "@nr_states\n3",
            "@nr_states\nthree",
            "line 4: `three` is not a whole number",
        ),
        (
            "@nr_states\n3",
            "@nr_states\n99999999999999999",
            "@nr_states says 99999999999999999, but the file has 3",
        ),
        (
            "@nr_choices\n3",
            "@nr_choices\n4",
            "@nr_choices says 4, but the file has 3",
        ),
        (
            "state 1 goal",
            "state 2 goal",
            "line 16: expected `state 1`",
        ),
        (
            "state 1 goal",
            "state 1",
            "line 16: the certificate differs on the label \"goal\"",
        ),
        (
            "state 1 goal",
            "state 1 goal bad",
            "line 16: the certificate differs on the label \"bad\"",
        ),
        (
            "state 1 goal",
            "state 1 \"goal",
            "line 16: this \" is stray or not closed",
        ),
        (
            "state 1 goal",
            "state 1 goal [0, 0",
            "line 16: this [ is stray",
        ),
        (
            "state 1 goal",
            "state 1 [0, 0] goal [0, 0]",
            "line 16: this [ is stray",
        ),
        (
            "state 1 goal",
            "state 1 goal [0]",
            "line 16: expected a list of 2 rewards",
        ),
        (
            "state 1 goal",
            "state 1 goal [0, [2, 1]]",
            "line 16: the lower end 2 is above",
        ),
        (
            "action go [2, 0]",
            "action go [2, 0] x",
            "line 10: expected a list of 2 rewards",
        ),
        ("action go [2, 0]", "actions", "line 10: expected `action`"),
        ("action 0", "", "line 18: expected `action`"),
        (
            "0 : [0, 0.25]",
            "0 [0, 0.25]",
            "line 13: expected TARGET : VALUE",
        ),
        (
            "0 : [0, 0.25]",
            "3 : [0, 0.25]",
            "line 13: there is no state 3",
        ),
        (
            "0 : [0, 0.25]",
            "0 : [-1e-400, 0.25]",
            "line 13: a probability is negative",
        ),
        (
            "0 : [0, 0.25]",
            "0 : [0.25000000000000000001, 0.25]",
            "line 13: the lower end",
        ),
        (
            "0 : [0, 0.25]",
            "0 : [0, inf]",
            "line 13: `inf` is not a decimal",
        ),
        (
            "0 : [0, 0.25]",
            "0 : [nan, 1]",
            "line 13: `nan` is not a decimal",
        ),
        (
            "0 : [0, 0.25]",
            "0 : 0/0",
            "line 13: `0/0` is not a fraction",
        ),
        (
            "0 : [0, 0.25]",
            "0 : 0.5/2",
            "line 13: `0.5/2` is not a fraction",
        ),
        (
            "\t\t0 : 1\n",
            "",
            "line 14: the row cannot sum to 1: its upper ends sum to 0.0",
        ),
        (
            "\t\t0 : 1\n",
            "0 : 1.5\n",
            "line 14: the row cannot sum to 1: its lower ends sum to 1.5",
        ),
        (
            "bad [4, 0]",
            "bad [4, 0]\nstate 3",
            "line 20: the certificate has fewer states",
        ),
    ] {
        rejected(edited(old, new), Rule::Model, words);
    }
    let short = text("valid/fork.drn").replace("@nr_states\n3", "@nr_states\n2");
    let short = short.replace("state 2 bad [4, 0]", "");
    rejected(
        bound_to(&valid("fork"), &short),
        Rule::Model,
        "`states` says 3, but the file has 2",
    );
}

#[test]
fn the_question_must_fit_the_file() {
    let good = valid("fork");
    for (key, value, words) in [
        ("/explicit/start", json!(3), "no state 3"),
        (
            "/explicit/reach/states",
            json!([1, 1]),
            "reach needs a rising list",
        ),
        (
            "/explicit/avoid/states",
            json!([2, 3]),
            "avoid needs a rising list",
        ),
        (
            "/explicit/reach/states",
            json!([0, 1]),
            "line 9: the certificate differs",
        ),
        (
            "/explicit/reach/label",
            json!("1"),
            "line 16: the certificate differs",
        ),
        ("/explicit/kl_weight", json!("much"), "not a decimal"),
        (
            "/explicit",
            json!({"name": "", "states": 3, "horizon": 2, "start": 0, "minimize": false}),
            "no quantity",
        ),
    ] {
        rejected(fork(&with(&good, key, value)), Rule::Model, words);
    }
    rejected(
        fork(&with(&good, "/explicit/cost", "time")),
        Rule::RowStep,
        "lower bound of cost",
    );
    for (key, value) in [
        ("cells", json!([3])),
        ("horizon", json!(2)),
        ("set", json!({"a": "1"})),
    ] {
        rejected(
            fork(&with(&good, "/overrides", json!({key: value}))),
            Rule::Shape,
            "override",
        );
    }
    rejected(
        fork(&with(&good, "/model/text", "")),
        Rule::Shape,
        "`text` has no place",
    );
    rejected(
        fork(&with(&good, "/panels", json!({"start": 1, "step": 1}))),
        Rule::Shape,
        "`panels`",
    );
    rejected(
        fork(&with(&good, "/policy/1/1", 1)),
        Rule::Policy,
        "step 1, cell 1",
    );
    rejected(
        fork(&with(&good, "/policy/0/2", 1)),
        Rule::Policy,
        "step 0, cell 2",
    );
    rejected(
        fork(&with(&good, "/policy/1/0", 2)),
        Rule::Policy,
        "takes action 2, but the last is 1",
    );
    rejected(
        fork(&with(&good, "/policy/1/0", 1)),
        Rule::RowStep,
        "step 1, cell 0, rule R8: action 1",
    );
    assert!(matches!(run(&good), Err(Error::Unreadable(reason)) if reason.contains("--model")));
}

#[test]
fn the_hash_comes_before_any_other_fault() {
    let (good, model) = (valid("fork"), text("valid/fork.drn"));
    for other in [
        format!("{model}\n"),
        model.replace("0.75", "0.1"),
        "@type: CTMC".into(),
        String::new(),
    ] {
        rejected(
            run_with(&good, other),
            Rule::Hash,
            "the model file has the hash",
        );
    }
    assert!(matches!(
        run_with(&good, b"@type: \xff"),
        Err(Error::Unreadable(_))
    ));
}

#[test]
fn a_row_that_misses_one_by_rounding_is_widened_by_just_that() {
    for exact in [
        "1 : [0.5, 0.5]; 0 : [0.3, 1]; 2 : [0.2, 1]",
        "1 : 1/2; 0 : 1/3; 2 : 1/6",
    ] {
        assert!(!widened(one_row(exact, 0.5 - 1e-13, 0.5 + 1e-13).unwrap()));
    }
    assert!(widened(
        one_row("1 : 0.5; 2 : 0.50000000000000000000001", 0.49, 0.51).unwrap()
    ));
    assert!(widened(
        one_row("1 : 0.5; 2 : 0.49999999999999999999999", 0.49, 0.51).unwrap()
    ));

    let (over, under) = ("1 : 0.25; 1 : 0.25; 2 : 0.500001", "1 : 0.5; 2 : 0.499999");
    assert!(widened(
        one_row(over, 0.499999 - 1e-13, 0.5 + 1e-13).unwrap()
    ));
    rejected(one_row(over, 0.499999 + 1e-13, 0.6), Rule::RowStep, "lower");
    assert!(widened(
        one_row(under, 0.5 - 1e-13, 0.500001 + 1e-13).unwrap()
    ));
    rejected(
        one_row(under, 0.4, 0.500001 - 1e-13),
        Rule::RowStep,
        "upper",
    );

    for empty in [
        "1 : 0.5; 2 : 0.50000100000000000001",
        "1 : 0.5; 2 : 0.49999899999999999999",
    ] {
        rejected(
            one_row(empty, 0.0, 1.0),
            Rule::Model,
            "line 6: the row cannot sum to 1",
        );
    }
    one_row("1 : [0, 7]", 0.0, 1.0 + 1e-13).unwrap();
}

#[test]
fn limits() {
    let good = valid("fork");
    past_limit(
        fork(&with(&good, "/explicit/states", 4_194_305)),
        "4194304 cells",
    );
    past_limit(
        fork(&with(&good, "/explicit/horizon", 100_001)),
        "100000 steps",
    );
    past_limit(
        edited("[0, 0.25]", "[0, 1e401]"),
        "line 13: past the limit of 400",
    );
    past_limit(
        edited("[0, 0.25]", &format!("[0, 0.{}]", "2".repeat(399))),
        "400 characters",
    );
    let comment = |length| format!("{}\n@type", "/".repeat(length));
    edited("@type", &comment(1 << 20)).unwrap();
    past_limit(
        edited("@type", &comment((1 << 20) + 1)),
        "1048576 bytes in a line",
    );
    past_limit(run_with(&good, vec![0; 5 << 20]), "1048576 bytes in a line");
    let actions = |count: usize| format!("{}\taction 0", "action\n1 : 1\n".repeat(count - 1));
    rejected(
        edited("\taction 0", &actions(65_536)),
        Rule::Model,
        "@nr_choices",
    );
    past_limit(edited("\taction 0", &actions(65_537)), "65536 actions");
    let fractions: String = (0..5)
        .map(|i| format!("; 2 : 1/1{:0300}", 2 * i + 1))
        .collect();
    past_limit(one_row(&format!("1 : 1{fractions}"), 0.0, 2.0), "4096 bits");
}

/// A ring of states in a file of several blocks. One step reaches the goal only from state 0.
fn ring(states: usize) -> (Value, String) {
    let mut model = format!("@type: DTMC\n@nr_states\n{states}\n@model\n");
    for state in 0..states {
        let (label, next) = (if state == 1 { "goal" } else { "é𝄞" }, (state + 1) % states);
        model += &format!(
            "state {state} {label}\n// {}\naction\n{next} : 1\n",
            "\u{d0a}".repeat(state % 97)
        );
    }
    let values: Vec<_> = (0..states).map(|state| i32::from(state == 0)).collect();
    let proof = |s: i32| json!({"rows": {"values": [values], "witnesses": [values.iter().map(|v| s * v).collect::<Vec<_>>()], "start": 0}});
    let certificate = json!({
        "version": 1, "model": {"sha256": sha256(&model)}, "method": "explicit",
        "explicit": {"name": "", "states": states, "horizon": 1, "start": 0, "minimize": false,
                     "reach": {"label": "goal", "states": [1]}},
        "policy": [vec![0; states]],
        "claims": {"probability": {"lower": 1, "upper": 1}},
        "proofs": {"probability": {"lower": proof(-1), "upper": proof(1)}},
    });
    (certificate, model)
}

#[test]
fn a_long_file_is_the_same_however_it_is_saved() {
    let (certificate, model) = ring(4000);
    let clean = run_with(&certificate, &model).unwrap();
    for bytes in variants(&model) {
        assert_eq!(run_with(&certificate, bytes).unwrap(), clean);
    }
    // With blank lines, the ends of blocks fall between CR and LF for one parity or the other.
    for pad in ["", " "] {
        let model = format!("{pad}{}{}", "\n".repeat(300_000), text("valid/fork.drn"));
        run_with(
            &with(&valid("fork"), "/model/sha256", sha256(&model)),
            model.replace('\n', "\r\n"),
        )
        .unwrap();
    }
}

#[test]
fn the_first_fault_of_a_long_file_is_the_one_reported() {
    let (good, model) = ring(4000);
    let broken = model
        .replace("\n3001 : 1", "\n3001 : 2")
        .replace("\n3901 : 1", "\n3901 : 2");
    rejected(
        bound_to(&good, &broken),
        Rule::Model,
        "line 12007: the row cannot",
    );
    let forged = with(&good, "/proofs/probability/lower/rows/values/0/1500", 0.5);
    rejected(bound_to(&forged, &broken), Rule::RowStep, "cell 1500");
}

#[test]
fn the_line_limit_is_not_a_limit_on_the_file() {
    let padded = text("valid/fork.drn") + &format!("//{}\n", "-".repeat(1000)).repeat(4500);
    bound_to(&valid("fork"), &padded).unwrap();
}

#[test]
fn an_endless_line_is_not_read_to_its_end() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 35).unwrap();
    let mut options = entrocert_check::CheckOptions::default();
    options.model = Some(file.path().into());
    let certificate = entrocert_check::Certificate::read(fixture("valid/fork.cert.json")).unwrap();
    past_limit(
        entrocert_check::check(&certificate, &options),
        "bytes in a line",
    );
}

#[test]
fn the_witness_gap_is_reported() {
    let branched = serde_json::from_str(&text("tiny/explicit_positive.cert.json")).unwrap();
    let gap = run_with(&branched, text("tiny/maze.drn"))
        .unwrap()
        .witness_gap
        .unwrap();
    assert!((0.0..1e-6).contains(&gap), "{gap}");
}

#[test]
fn a_wide_file_longer_than_any_line_is_read_in_blocks() {
    let model = format!(
        "{}{}",
        format!("//{}\n", " ".repeat(1000)).repeat(2400),
        text("valid/fork.drn")
    );
    run_with(
        &with(&valid("fork"), "/model/sha256", sha256(&model)),
        utf16(&model, u16::to_be_bytes),
    )
    .unwrap();
}
