//! Section 2: what is unreadable, and what is the same certificate.

use crate::common::*;
use entrocert_check::{Certificate, CheckOptions, Error, Rule, Witness, check};
use serde_json::{Value, json};

fn read(certificate: &Value) -> Result<Certificate, Error> {
    Certificate::from_json(certificate.to_string())
}

#[track_caller]
fn unreadable(json: impl AsRef<[u8]>, words: &str) {
    let error = Certificate::from_json(json).expect_err(words);
    assert!(
        matches!(&error, Error::Unreadable(reason) if reason.contains(words)),
        "{error:?}"
    );
}

/// The pointer of each value in a certificate, with the value.
fn places(value: &Value, pointer: String, all: &mut Vec<(String, Value)>) {
    match value {
        Value::Object(map) => map
            .iter()
            .for_each(|(key, v)| places(v, format!("{pointer}/{key}"), all)),
        Value::Array(list) => list
            .iter()
            .enumerate()
            .for_each(|(i, v)| places(v, format!("{pointer}/{i}"), all)),
        _ => {}
    }
    all.push((pointer, value.clone()));
}

/// Has every key of the format, so it reads, though it is not valid.
fn everything() -> Value {
    let mut all = valid("coin");
    all["model"]["text"] = json!("");
    all["overrides"] = json!({"cells": [1], "horizon": 1, "set": {"a": "1"}, "require": {"kl": {"at_least": "0", "at_most": "1"}}});
    all["epsilon"] = json!({"density": 1, "slope": 1, "log_lipschitz": -1, "term": 1});
    all["panels"] = json!({"start": 1, "step": 1});
    all["explicit"]["reach"] = json!({"label": "goal", "states": [1]});
    all["proofs"]["cost"] = json!({"lower": {"envelopes": [[0]]}, "upper": {"envelopes": [[0]]}});
    with(
        &all,
        "/proofs/kl/upper/rows/start",
        json!({"column": 0, "at": 0.5, "below": [1, 0], "above": [-1, 0]}),
    )
}

#[test]
fn no_place_takes_null_an_unknown_key_a_repeated_key_or_a_list_for_an_object() {
    let (good, mut all) = (everything(), Vec::new());
    read(&good).unwrap();
    places(&good, String::new(), &mut all);
    for (pointer, value) in all {
        let replaced = |by: &str| {
            let mut marked = good.clone();
            *marked.pointer_mut(&pointer).unwrap() = json!("HERE");
            marked.to_string().replace("\"HERE\"", by)
        };
        unreadable(replaced("null"), "not a certificate");
        if value.is_number() {
            for bad in ["1e999", "NaN", "Infinity", "\"1\"", "true"] {
                unreadable(replaced(bad), "not a certificate");
            }
        }
        let Value::Object(map) = &value else { continue };
        let (key, first) = map.iter().next().unwrap();
        unreadable(
            replaced(&format!("{{\"{key}\":{first},{}", &value.to_string()[1..])),
            "duplicate",
        );
        unreadable(
            replaced(&format!("{{\"other\":[],{}", &value.to_string()[1..])),
            "not a certificate",
        );
        unreadable(
            replaced(&json!(map.values().collect::<Vec<_>>()).to_string()),
            "not a certificate",
        );
    }
    unreadable(
        with(&good, "/claims/optimum", json!([0, 1])).to_string(),
        "sequence",
    );
    unreadable(
        good.to_string()
            .replace("\"a\":", "\"\\u0061\":\"2\",\"a\":"),
        "duplicate key `a`",
    );
}

#[test]
fn witnesses_have_three_forms() {
    let at = "/proofs/kl/upper/rows/witnesses/0/0";
    for (json, witness) in [
        ("3", Witness::Multiplier(3.0)),
        ("-3", Witness::Multiplier(-3.0)),
        ("0.1", Witness::Multiplier(0.1)),
        ("[2, 1]", Witness::Extreme(2.0, 1)),
    ] {
        assert_eq!(serde_json::from_str::<Witness>(json).unwrap(), witness);
    }
    for bad in [
        json!([]),
        json!([1]),
        json!([1, 0, 0]),
        json!([1, -1]),
        json!([1, 0.5]),
        json!([0, 0.5, 1, 1]),
        json!({}),
    ] {
        unreadable(
            with(&valid("coin"), at, bad).to_string(),
            "not a certificate",
        );
    }
}

#[test]
fn writing_and_reading_gives_the_same_certificate() {
    let certificate = read(&everything()).unwrap();
    let json = serde_json::to_string_pretty(&certificate).unwrap();
    for bytes in variants(&json) {
        assert_eq!(Certificate::from_json(bytes).unwrap(), certificate);
    }
    unreadable(format!("{json} x"), "trailing");
    unreadable(
        [utf16(&json, u16::to_le_bytes), vec![b' ']].concat(),
        "neither UTF-8 nor UTF-16",
    );
    unreadable(b"\xff\xfe\x00\xd8", "neither UTF-8 nor UTF-16");
}

#[test]
fn the_version_is_judged_first() {
    unreadable(
        r#"{"new": null, "model": [], "version": 3}"#,
        "version 3 is unknown",
    );
    let mut certificate = read(&valid("coin")).unwrap();
    certificate.version = 0;
    assert!(
        matches!(check(&certificate, &CheckOptions::default()), Err(Error::Unreadable(reason)) if reason.contains("version 0"))
    );
}

#[test]
fn limits() {
    let nested = |depth: usize| {
        let open = r#"{"column": 0, "at": 0.7, "above": 0, "below": "#.repeat(depth);
        let marked = with(&valid("coin"), "/proofs/kl/upper/rows/start", "HERE").to_string();
        marked.replace("\"HERE\"", &format!("{open}0{}", "}".repeat(depth)))
    };
    let deep = |depth| {
        run_with(
            &serde_json::from_str(&nested(depth)).unwrap(),
            text("valid/coin.drn"),
        )
    };
    deep(64).unwrap();
    past_limit(deep(65), "64 levels");
    past_limit(Certificate::from_json(nested(100_000)), "64 levels");

    let steps = |n: usize| format!(r#"{{"version": 1, "policy": [{}[]]}}"#, "[],".repeat(n - 1));
    unreadable(steps(100_000), "missing field");
    past_limit(Certificate::from_json(steps(100_001)), "100000 steps");
    let states = format!(
        r#"{{"version": 1, "explicit": {{"reach": {{"states": [{}0]}}}}}}"#,
        "0,".repeat(1 << 22)
    );
    past_limit(Certificate::from_json(states), "4194304");
    past_limit(
        Certificate::from_json(vec![0; (256 << 20) + 1]),
        "268435456 bytes",
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 40).unwrap();
    past_limit(Certificate::read(&file), "268435456 bytes");
}

#[test]
fn numbers_that_json_cannot_hold_are_rejected_in_memory() {
    let mut options = CheckOptions::default();
    options.model = Some(fixture("valid/coin.drn"));
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let changes: [fn(&mut Certificate, f64); 3] = [
            |c, x| c.optimum.as_mut().unwrap()[0][1] = x,
            |c, x| c.claims.values_mut().for_each(|claim| claim.lower = x),
            |c, x| c.claims.values_mut().for_each(|claim| claim.upper = x),
        ];
        for change in changes {
            let mut certificate = read(&valid("coin")).unwrap();
            change(&mut certificate, bad);
            rejected(check(&certificate, &options), Rule::Shape, "");
        }
    }
}

#[test]
fn a_value_of_the_wrong_type_says_what_was_expected() {
    unreadable(
        r#"{"version": 1, "method": null}"#,
        "expected a value of the type that the format gives this key",
    );
    unreadable(
        with(&valid("coin"), "/proofs/kl/upper/rows/start", "1").to_string(),
        "expected a witness: a multiplier",
    );
}
