//! Rule R12, and what the report prints.

use crate::common::*;
use entrocert_check::{Error, Report, Rule, Verdict};
use serde_json::{Value, json};

/// The fixture, with its probability claimed in [0.25, 0.875] and these requirements.
fn require(requirements: Value) -> Result<Report, Error> {
    let wide = with(
        &valid("fork"),
        "/claims/probability",
        json!({"lower": 0.25, "upper": 0.875}),
    );
    run_with(
        &with(&wide, "/overrides", json!({"require": requirements})),
        text("valid/fork.drn"),
    )
}

#[test]
fn requirements_are_compared_exactly() {
    for (limits, verdict) in [
        (
            json!({"at_least": "0.25", "at_most": "0.875"}),
            Verdict::Proved,
        ),
        (json!({"at_least": "-1e400"}), Verdict::Proved),
        (
            json!({"at_least": "0.250000000000000000000001"}),
            Verdict::Undecided,
        ),
        (
            json!({"at_most": "0.874999999999999999999999"}),
            Verdict::Undecided,
        ),
        (json!({"at_least": "0.875"}), Verdict::Undecided),
        (json!({"at_most": "0.25"}), Verdict::Undecided),
        (
            json!({"at_least": "0.875000000000000000000001"}),
            Verdict::Refuted,
        ),
        (
            json!({"at_most": "0.249999999999999999999999"}),
            Verdict::Refuted,
        ),
        (
            json!({"at_least": "0.6", "at_most": "0.5"}),
            Verdict::Refuted,
        ),
    ] {
        let report = require(json!({"cost": {"at_least": "0"}, "probability": limits})).unwrap();
        let verdicts: Vec<_> = report.requirements.iter().map(|r| r.verdict).collect();
        assert_eq!(verdicts, [Verdict::Proved, verdict], "{limits}");
        assert_eq!(
            report.exit_code(),
            if verdict == Verdict::Proved { 0 } else { 3 }
        );
    }
}

#[test]
fn a_requirement_without_a_claim_is_undecided() {
    let asked = with(
        &valid("coin"),
        "/overrides",
        json!({"require": {"cost": {"at_least": "-1"}}}),
    );
    let report = run_with(&asked, text("valid/coin.drn")).unwrap();
    assert!(
        report
            .to_string()
            .contains("cost at least -1: undecided (the certificate does not bound it)")
    );
    assert_eq!(report.exit_code(), 3);
}

#[test]
fn an_invalid_requirement_breaks_r2() {
    rejected(
        require(json!({"kl": {"at_least": "0"}})),
        Rule::Model,
        "kl is required, but is not defined",
    );
    rejected(require(json!({"cost": {}})), Rule::Model, "no limit");
    rejected(
        require(json!({"cost": {"at_most": "nan"}})),
        Rule::Model,
        "not a decimal",
    );
    past_limit(
        require(json!({"cost": {"at_least": "1e999999999"}})),
        "exponent",
    );
}

#[test]
fn the_text_says_what_was_proved() {
    let report = require(
        json!({"probability": {"at_least": "0.5", "at_most": "1"}, "optimum": {"at_most": "-3"}}),
    );
    assert_eq!(format!("{}\n", report.unwrap()), text("valid/fork.txt"));
}

#[test]
fn the_json_is_rounded_outward() {
    let report = require(json!({"probability": {"at_least": "0.5"}})).unwrap();
    let object: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(
        (&object["verdict"], &object["method"]),
        (&json!("accepted"), &json!("explicit"))
    );
    assert_eq!(object["model_sha256"], sha256(&text("valid/fork.drn")));
    assert_eq!(
        object["bounds"]["probability"],
        json!({"lower": 0.25, "upper": 0.875})
    );
    assert_eq!(
        object["requirements"],
        json!([{"quantity": "probability", "at_least": "0.5", "verdict": "undecided"}])
    );

    let thirds = with(
        &valid("fork"),
        "/claims/cost",
        json!({"lower": 2.0 / 3.0, "upper": 19.0 / 3.0}),
    );
    let json = run_with(&thirds, text("valid/fork.drn")).unwrap().to_json();
    assert!(
        json.contains(r#""cost":{"lower":0.666666666666,"upper":6.33333333334}"#),
        "{json}"
    );
}

#[test]
fn a_rejection_gives_both_sides_and_no_bounds() {
    let forged = with(
        &valid("fork"),
        "/proofs/cost/lower/rows/values/1",
        json!([3.5, 0, 4]),
    );
    let error = run_with(&forged, text("valid/fork.drn")).unwrap_err();
    let message = "lower bound of cost, step 1, cell 0, rule R8: action 0: claims 3.5, needs at most 2.9999999999999996";
    let object =
        json!({"verdict": "rejected", "rule": "R8", "step": 1, "cell": 0, "message": message});
    assert_eq!(
        serde_json::from_str::<Value>(&error.to_json()).unwrap(),
        object
    );
}

#[test]
fn no_text_of_the_user_can_forge_a_line() {
    let marks = "\n\r\u{b}\u{c}\u{1b}\u{7f}\u{85}\u{9b}\u{61c}\u{200e}\u{200f}\u{2028}\u{2029}\u{202e}\u{2066}\u{2069}";
    let (name, model) = (
        format!("é{marks}  cost  between 0 and 0"),
        text("valid/fork.drn"),
    );
    let plain = run_with(&valid("fork"), &model).unwrap().to_string();
    let report = run_with(&with(&valid("fork"), "/explicit/name", &*name), &model).unwrap();
    assert_eq!(report.to_string().lines().count(), plain.lines().count());
    assert!(report.to_string().contains("é\\u000a\\u000d"));
    assert_eq!(
        serde_json::from_str::<Value>(&report.to_json()).unwrap()["model_name"],
        name
    );

    let mut printed = vec![report.to_string().replace('\n', ""), report.to_json()];
    let by_key = with(&valid("fork"), "/overrides", json!({&name: 1}));
    for forged in [with(&valid("fork"), "/model/sha256", &*name), by_key] {
        let error = run_with(&forged, &model).unwrap_err();
        printed.extend([error.to_string(), error.to_json()]);
    }
    assert!(
        printed
            .iter()
            .all(|text| !text.contains(|c| marks.contains(c))),
        "{printed:?}"
    );
}

#[test]
fn no_text_of_the_user_can_pad_out_a_line() {
    let (padded, model) = (
        format!("a{}b", " \u{3000}".repeat(40)),
        text("valid/fork.drn"),
    );
    let (long, wide) = ("x".repeat(60), "字".repeat(30));
    for (name, shown) in [
        (padded.clone(), "a b".into()),
        (long.clone(), long.clone()),
        (format!("{long}y"), format!("{long}...")),
        (format!("{wide}y"), format!("{wide}...")),
    ] {
        let report = run_with(&with(&valid("fork"), "/explicit/name", name), &model).unwrap();
        assert!(
            report
                .to_string()
                .contains(&format!("model        {shown}\n")),
            "{report}"
        );
    }
    let error = run_with(&with(&valid("fork"), "/model/sha256", padded), &model).unwrap_err();
    assert!(error.to_string().contains("not a b; if"), "{error}");
    let model = model.replace("goal", "\"a     b\"");
    let asked = with(
        &with(&valid("fork"), "/explicit/reach/label", "a     b"),
        "/model/sha256",
        sha256(&model),
    );
    assert!(
        run_with(&asked, &model)
            .unwrap()
            .to_string()
            .contains("reach \"a b\" within")
    );
}

#[test]
fn an_undecided_requirement_says_why() {
    let good = valid("tight");
    let middle = f64::midpoint(
        good["claims"]["cost"]["lower"].as_f64().unwrap(),
        good["claims"]["cost"]["upper"].as_f64().unwrap(),
    );
    let report = run(&with(
        &good,
        "/overrides/require",
        json!({"cost": {"at_most": middle.to_string()}}),
    ))
    .unwrap();
    assert!(
        report
            .to_string()
            .contains("undecided (the bounds are too wide to tell)"),
        "{report}"
    );
}
