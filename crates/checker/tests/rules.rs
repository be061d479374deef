//! Section 9 on continuous models: near misses, made from the valid fixtures.

use crate::common::*;
use entrocert_check::{Certificate, CheckOptions, Rule, Side, Verdict, check};
use serde_json::{Value, json};
use std::sync::mpsc;

/// Far more than the fixtures' slack, and far less than any term of a rule.
const NUDGE: f64 = 1e-6;
const INWARD: [(&str, f64); 2] = [("lower", NUDGE), ("upper", -NUDGE)];
const QUANTITIES: [&str; 4] = ["objective", "cost", "kl", "probability"];

fn model(certificate: &Value) -> &str {
    certificate["model"]["text"].as_str().unwrap()
}

fn rewritten(certificate: &Value, text: &str) -> Value {
    with(
        certificate,
        "/model",
        json!({"sha256": sha256(text), "text": text}),
    )
}

fn without(certificate: &Value, keys: &str) -> Value {
    keys.split(' ')
        .fold(certificate.clone(), |c, key| with(&c, key, Value::Null))
}

#[test]
fn r1_the_model_file_may_be_saved_any_way_but_not_changed() {
    let good = valid("ledge");
    for bytes in variants(model(&good)) {
        assert_eq!(run_with(&good, bytes), run(&good));
    }
    rejected(
        run_with(&good, format!("{} ", model(&good))),
        Rule::Hash,
        "the model file",
    );
    let upper_case = sha256(model(&good)).to_uppercase();
    rejected(
        run(&with(&good, "/model/sha256", upper_case)),
        Rule::Hash,
        "the model's text",
    );
}

#[test]
fn r4_each_key_is_there_just_when_it_is_needed() {
    let [tight, local, global, ledge] = ["tight", "local", "global", "ledge"].map(valid);
    let unweighted = rewritten(&local, &model(&local).replace("-0.25", "0"));
    let claim = json!({"lower": 0, "upper": 9});
    for (forged, words) in [
        (without(&local, "/model/text"), "`text` is missing"),
        (with(&local, "/method", "explicit"), "`explicit` is missing"),
        (
            with(&local, "/explicit", valid("coin")["explicit"].clone()),
            "`explicit` has no place",
        ),
        (
            without(&local, "/claims/objective /proofs/objective"),
            "a claim for objective is missing",
        ),
        (
            without(&local, "/proofs/objective"),
            "a proof for objective is missing",
        ),
        (
            without(&local, "/proofs/cost"),
            "a proof for cost is missing",
        ),
        (without(&local, "/claims/kl"), "a proof for kl has no place"),
        (
            with(&ledge, "/claims/kl", claim.clone()),
            "a claim for kl has no place",
        ),
        (
            with(
                &ledge,
                "/proofs/optimum",
                ledge["proofs"]["probability"].clone(),
            ),
            "optimum has no place",
        ),
        (unweighted.clone(), "a proof for objective has no place"),
        (
            without(&unweighted, "/proofs/objective /proofs/cost /claims/cost"),
            "a claim for cost is missing",
        ),
        (
            with(&local, "/claims/kl/lower", 3),
            "kl is claimed in [3.0, ",
        ),
        (
            with(&local, "/claims/optimum", claim),
            "`optimum` is missing",
        ),
        (without(&tight, "/claims/optimum"), "`optimum` has no place"),
        (with(&local, "/method", "tight"), "by rows has no place"),
        (
            with(
                &local,
                "/proofs/kl/upper",
                tight["proofs"]["kl"]["upper"].clone(),
            ),
            "kl by rows is missing",
        ),
        (without(&local, "/epsilon"), "`epsilon` is missing"),
        (
            with(&tight, "/epsilon", local["epsilon"].clone()),
            "`epsilon` has no place",
        ),
        (
            with(&ledge, "/epsilon", local["epsilon"].clone()),
            "`epsilon` has no place",
        ),
        (with(&global, "/method", "local"), "`density` has no place"),
        (
            with(&local, "/epsilon/log_lipschitz", 1),
            "`log_lipschitz` has no place",
        ),
        (without(&global, "/epsilon/density"), "`density` is missing"),
        (
            without(&global, "/epsilon/log_lipschitz"),
            "`log_lipschitz` is missing",
        ),
        (
            without(&tight, "/panels /optimum /claims/optimum"),
            "`panels` is missing",
        ),
        (without(&ledge, "/panels"), "`panels` is missing"),
        (
            with(&local, "/panels", tight["panels"].clone()),
            "`panels` has no place",
        ),
        (
            with(&tight, "/panels/start", 0),
            "`panels` must be 1 or more",
        ),
        (
            with(&tight, "/panels/step", 0),
            "`panels` must be 1 or more",
        ),
    ] {
        rejected(run(&forged), Rule::Shape, words);
    }
    run(&without(
        &local,
        "/claims/cost /proofs/cost /claims/kl /proofs/kl",
    ))
    .unwrap();

    let mut infinite = Certificate::from_json(local.to_string()).unwrap();
    infinite.epsilon.as_mut().unwrap().slope = f64::INFINITY;
    rejected(
        check(&infinite, &CheckOptions::default()),
        Rule::Shape,
        "a constant is not finite",
    );
}

#[test]
fn r4_every_list_has_its_length() {
    let rows = [
        "/policy",
        "/proofs/kl/upper/rows/values",
        "/proofs/kl/lower/rows/witnesses",
    ];
    let envelopes = ["/proofs/cost/lower/envelopes", "/optimum"];
    for (good, tables) in [
        (valid("local"), &rows[..]),
        (valid("tight"), &envelopes[..]),
    ] {
        for pointer in tables
            .iter()
            .flat_map(|table| ["", "/0", "/1"].map(|k| format!("{table}{k}")))
        {
            let list = good.pointer(&pointer).unwrap().as_array().unwrap();
            for other in [list[1..].to_vec(), [list, &list[..1]].concat()] {
                rejected(
                    run(&with(&good, &pointer, other)),
                    Rule::Shape,
                    "items, needs",
                );
            }
        }
    }
}

#[test]
fn r7_a_witness_names_a_column_and_cuts_inside_it() {
    let (local, ledge) = (valid("local"), valid("ledge"));
    let cut = |column, at, below, above| json!({"column": column, "at": at, "below": below, "above": above});
    let place = "/proofs/cost/upper/rows/witnesses/1/2";
    let (fine, stray) = (json!(0), json!([0, 4]));
    for witness in [
        stray.clone(),
        cut(4, 0.2, &fine, &fine),
        cut(1, 0.2, &stray, &fine),
        cut(1, 0.2, &fine, &stray),
    ] {
        rejected(
            run(&with(&local, place, witness)),
            Rule::Witness,
            "step 1, cell 2, rule R7: the row has no column 4",
        );
    }
    rejected(
        run(&with(
            &local,
            "/proofs/cost/upper/rows/start",
            stray.clone(),
        )),
        Rule::Witness,
        "column 4",
    );
    rejected(
        run(&with(&local, place, cut(1, 0.9, &fine, &fine))),
        Rule::Witness,
        "cuts column 1 at 0.9",
    );
    // Under `absorb`, the outside is column 4.
    run(&with(
        &ledge,
        "/proofs/probability/lower/rows/witnesses/1/2/1",
        4,
    ))
    .unwrap();
}

#[test]
fn r8_every_value_is_checked_closely() {
    for good in [valid("local"), valid("global")] {
        for (quantity, (side, by)) in QUANTITIES
            .into_iter()
            .flat_map(|q| INWARD.map(|side| (q, side)))
        {
            for (k, cell) in (0..2).flat_map(|k| (0..4).map(move |cell| (k, cell))) {
                let forged = moved(
                    &good,
                    &format!("/proofs/{quantity}/{side}/rows/values/{k}/{cell}"),
                    by,
                );
                let place = format!("{side} bound of {quantity}, step {k}, cell {cell} (x in [");
                rejected(run(&forged), Rule::RowStep, &place);
            }
        }
    }
}

#[test]
fn a_larger_term_enters_each_row_of_local_and_the_claim_of_global() {
    let error = run(&moved(&valid("local"), "/epsilon/term", 1e-4)).unwrap_err();
    let rejection = error.rejection().unwrap();
    assert_eq!(
        (rejection.rule, rejection.bound.unwrap().1),
        (Rule::RowStep, Side::Lower)
    );

    // w is -1/4, so the objective's lower end pays a quarter of the term.
    let larger = moved(&valid("global"), "/epsilon/term", 1.0);
    let paid = |kl, objective| {
        run(&moved(
            &moved(&larger, "/claims/kl/upper", kl),
            "/claims/objective/lower",
            objective,
        ))
    };
    paid(1.0, -0.25).unwrap();
    rejected(paid(1.0 - NUDGE, -0.25), Rule::Claim, "upper bound of kl");
    rejected(
        paid(1.0, NUDGE - 0.25),
        Rule::Claim,
        "lower bound of objective",
    );
}

#[test]
fn r10_every_claim_is_checked_closely() {
    for good in ["tight", "local", "global"].map(valid) {
        for (quantity, (side, by)) in QUANTITIES
            .into_iter()
            .flat_map(|q| INWARD.map(|side| (q, side)))
        {
            let forged = moved(&good, &format!("/claims/{quantity}/{side}"), by);
            rejected(
                run(&forged),
                Rule::Claim,
                &format!("{side} bound of {quantity}"),
            );
        }
    }
}

#[test]
fn r10_only_the_bounds_that_always_hold_need_no_proof() {
    for (quantity, side, free, by) in [
        ("probability", "lower", 0.0, NUDGE),
        ("probability", "upper", 1.0, -NUDGE),
        ("kl", "lower", 0.0, NUDGE),
    ] {
        let useless = with(
            &valid("local"),
            &format!("/proofs/{quantity}/{side}/rows/start"),
            1e18,
        );
        let claim = |bound: f64| {
            run(&with(
                &useless,
                &format!("/claims/{quantity}/{side}"),
                bound,
            ))
        };
        claim(free).unwrap();
        rejected(claim(free + by), Rule::Claim, quantity);
    }
    for (place, bound) in [("cost/lower", 0), ("cost/upper", 1), ("kl/upper", 3)] {
        let useless = with(
            &valid("local"),
            &format!("/proofs/{place}/rows/start"),
            1e18,
        );
        rejected(
            run(&with(&useless, &format!("/claims/{place}"), bound)),
            Rule::Claim,
            "",
        );
    }
}

#[test]
fn r11_both_ends_of_the_optimum_are_checked() {
    for (side, by) in INWARD {
        let forged = moved(&valid("tight"), &format!("/claims/optimum/{side}"), by);
        rejected(
            run(&forged),
            Rule::Optimum,
            &format!("{side} bound of optimum"),
        );
    }
    // The policy's own proof does not hold for the other action.
    let own = valid("tight")["proofs"]["objective"]["lower"]["envelopes"].clone();
    let error = run(&with(&valid("tight"), "/optimum", own)).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("lower bound of optimum, step"),
        "{error}"
    );
}

#[test]
fn r12_an_override_adds_to_the_models_requirements() {
    let asked = with(
        &valid("global"),
        "/overrides/require",
        json!({"cost": {"at_most": "0.2"}}),
    );
    let report = run(&with(
        &with(&asked, "/overrides/cells", json!([4])),
        "/overrides/horizon",
        2,
    ))
    .unwrap();
    let verdicts: Vec<_> = report.requirements.iter().map(|r| r.verdict).collect();
    assert_eq!(verdicts, [Verdict::Proved, Verdict::Undecided]);
    let text = report.to_string();
    for words in [
        "cells = [4]",
        "horizon = 2",
        "noise = 0.4",
        "too wide to tell",
        "row slack    7.5e-3",
    ] {
        assert!(text.contains(words), "{text}");
    }
    assert!(
        report.notes.len() == 1
            && report.notes[0].contains("overrides")
            && run(&valid("ledge")).unwrap().notes.is_empty()
    );
}

#[test]
fn the_first_failure_is_the_same_on_any_number_of_threads() {
    let forged = with(
        &valid("local"),
        "/proofs/cost/upper/rows/values/1",
        json!([9, 0, 0, 0]),
    );
    let forged = with(
        &forged,
        "/proofs/cost/upper/rows/values/0",
        json!([99, 99, 99, 99]),
    );
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        rejected(
            pool.install(|| run(&forged)),
            Rule::RowStep,
            "step 1, cell 1",
        );
    }
}

#[test]
fn limits() {
    let good = valid("ledge");
    let padded = |length: usize| {
        format!(
            "{}{}",
            model(&good),
            "\n".repeat(length - model(&good).len())
        )
    };
    let (largest, wide) = (padded(1 << 20), padded(1 << 20).replace('\n', "\r\n"));
    run_with(&rewritten(&good, &largest), utf16(&wide, u16::to_le_bytes)).unwrap();
    past_limit(
        run(&rewritten(&good, &padded((1 << 20) + 1))),
        "1048576 bytes",
    );
    past_limit(run_with(&good, vec![b' '; 5 << 20]), "1048576 bytes");
    past_limit(
        run(&with(&good, "/overrides/horizon", 100_001)),
        "100000 steps",
    );
    past_limit(
        run(&with(&good, "/overrides/cells", json!([100_001]))),
        "100000 cells",
    );
    for key in ["/panels/start", "/panels/step"] {
        past_limit(run(&with(&good, key, (1 << 22) + 1)), "16777216 panels");
        past_limit(run(&with(&good, key, u64::MAX)), "16777216 panels");
    }
}

#[test]
fn a_long_check_tells_its_progress_and_is_stopped_at_the_limit() {
    // Dense rows on 100,000 cells, whose trivial values hold everywhere. They would take many minutes.
    const CELLS: usize = 100_000;
    let zeros = json!([vec![0; CELLS]]);
    let proof =
        |value| json!({"rows": {"values": [vec![value; CELLS]], "witnesses": zeros, "start": 0}});
    let mut long = without(&valid("ledge"), "/optimum /claims/optimum /panels");
    long["overrides"] = json!({"cells": [CELLS], "horizon": 1});
    long["proofs"]["probability"] = json!({"lower": proof(-9), "upper": proof(9)});
    long["policy"] = zeros;
    let long = Certificate::from_json(long.to_string()).unwrap();

    let (sender, told) = mpsc::channel();
    let mut options = CheckOptions::default();
    options.progress = Some(Box::new(move |progress| sender.send(progress).unwrap()));
    options.work_limit = 2.5;
    past_limit(check(&long, &options), "stopped at the work limit of 2.5 s");
    assert!(told.try_recv().unwrap().fraction < 1.0);
}

#[test]
fn r6_the_constants_are_positive() {
    for key in ["/epsilon/slope", "/epsilon/density"] {
        rejected(
            run(&with(&valid("global"), key, 0)),
            Rule::Epsilon,
            "must be positive",
        );
    }
}
