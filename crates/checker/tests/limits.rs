//! Small certificates that ask for much memory or time, or that change what is asked.

use crate::common::*;
use entrocert_check::{Certificate, CheckOptions, Error, Report, Rule, check};
use serde_json::{Value, json};
use std::io::{Seek, SeekFrom, Write};

/// Claims the probability 1 at horizon 0, for n states that start at 0, each with these keys.
fn trivial(n: usize, keys: &str, rest: &str) -> Value {
    let states: String = (0..n)
        .map(|d| format!("[[state]]\nname = 'x{d}'\ninitial = 0\n{keys}\n"))
        .collect();
    let (text, proof) = (
        format!("name = 'm'\nhorizon = 0\n{states}[spec]\n{rest}"),
        json!({"envelopes": []}),
    );
    json!({
        "version": 1, "model": {"sha256": sha256(&text), "text": text}, "method": "tight", "policy": [],
        "claims": {"probability": {"lower": 1, "upper": 1}}, "panels": {"start": 1, "step": 1},
        "proofs": {"probability": {"lower": proof, "upper": proof}},
    })
}

const ONE: &str = "range = [0, 1]\ncells = 1\nnext = 0";

fn within(seconds: f64, certificate: &Value) -> Result<Report, Error> {
    let mut options = CheckOptions::default();
    options.work_limit = seconds;
    check(&Certificate::from_json(certificate.to_string())?, &options)
}

#[test]
fn tables_are_limited_at_horizon_zero() {
    past_limit(
        run(&with(
            &trivial(12, ONE, ""),
            "/overrides",
            json!({"cells": [3, 3, 3, 3, 3, 3, 3, 3, 3, 1, 1, 1]}),
        )),
        "67108864 corners",
    );
}

#[test]
fn a_long_key_is_cut_short_in_a_path() {
    let key = "k".repeat(1000);
    rejected(
        run(&trivial(1, ONE, &format!("{key} = 0"))),
        Rule::Model,
        &format!("spec.{}...: unknown", &key[..60]),
    );
}

#[test]
fn long_rationals_count_for_their_size() {
    let terms: String = (2..62).map(|n| format!(" + x0^{n}")).collect();
    let actions = format!(
        "[[action]]\nname = 'u'\nvalues = {:?}",
        Vec::from_iter(0..1200)
    );
    let cost = format!("{actions}\n[objective]\ncost = '(2^1000)^4 * (0{terms})'");
    past_limit(run(&trivial(1, ONE, &cost)), "words in the kernels");

    let entry = |i: usize, j: usize| {
        format!(
            "0.{}e{}",
            (13 + 7 * i * j + i + j).to_string().repeat(190),
            if i == j { 400 } else { -400 }
        )
    };
    let rows = Vec::from_iter(
        (0..3).map(|i| format!("[{}, {}, {}]", entry(i, 0), entry(i, 1), entry(i, 2))),
    );
    let block = format!(
        "[[gaussian]]\nnames = ['a', 'b', 'c']\ncovariance = [{}]",
        rows.join(", ")
    );
    past_limit(run(&trivial(1, ONE, &block)), "4096 bits");
}

#[test]
fn a_claim_is_small_enough_to_print() {
    for (side, sign) in [("lower", -1.0), ("upper", 1.0)] {
        let claim = |size: f64| {
            run(&with(
                &trivial(1, ONE, ""),
                &format!("/claims/probability/{side}"),
                sign * size,
            ))
        };
        let printed: Value = serde_json::from_str(&claim(1e300).unwrap().to_json()).unwrap();
        assert!(printed["bounds"]["probability"][side].is_f64());
        rejected(claim(f64::MAX), Rule::Shape, "within 1e300");
    }
}

#[test]
fn verdicts_for_an_overridden_model_are_noted() {
    let plain = "[parameters]\na = 1\n";
    let required = format!("{plain}[require]\nprobability = {{ at_least = 0.9 }}");
    for (rest, overrides, noted) in [
        (&*required, json!({"horizon": 0}), true),
        (&required, json!({"set": {"a": "2"}}), true),
        (&required, json!({"cells": [2]}), false),
        (plain, json!({"horizon": 0}), false),
    ] {
        let report = run(&with(&trivial(1, ONE, rest), "/overrides", overrides)).unwrap();
        assert_eq!(
            [report.to_string(), report.to_json()]
                .map(|text| text.contains("not for the file as written")),
            [noted; 2]
        );
        assert_eq!(report.exit_code(), 0);
    }
}

/// Checks with a policy of the wrong length, so that a size within its limit breaks R4 before any work is done.
fn sized(certificate: &Value) -> Result<Report, Error> {
    run(&with(certificate, "/policy", json!([[]])))
}

#[track_caller]
fn edge(most: usize, words: &str, certificate: impl Fn(usize) -> Value) {
    rejected(sized(&certificate(most)), Rule::Shape, "R4");
    past_limit(sized(&certificate(most + 1)), words);
}

fn actions(count: usize) -> String {
    format!(
        "[[action]]\nname = 'u'\nvalues = {:?}\n",
        Vec::from_iter(0..count)
    )
}

fn with_cells(cells: &[usize]) -> Value {
    with(
        &trivial(cells.len(), ONE, ""),
        "/overrides",
        json!({"cells": cells}),
    )
}

#[test]
fn edge_of_states() {
    edge(12, "12 states", |n| trivial(n, ONE, ""));
}

#[test]
fn edge_of_the_horizon() {
    edge(100_000, "100000 steps", |n| {
        with(&trivial(1, ONE, ""), "/overrides", json!({"horizon": n}))
    });
}

#[test]
fn edge_of_cells_on_an_axis() {
    edge(100_000, "100000 cells", |n| with_cells(&[n]));
}

#[test]
fn edge_of_cells() {
    edge(2048, "4194304 cells", |n| with_cells(&[2048, n]));
}

#[test]
fn edge_of_actions() {
    let second = actions(256).replace("'u'", "'v'");
    edge(256, "65536 actions", |n| {
        trivial(1, ONE, &(actions(n) + &second))
    });
}

#[test]
fn edge_of_gaussian_names() {
    let block = |i| format!("[[gaussian]]\nnames = ['a{i}']\ncovariance = [[1]]\n");
    edge(32, "32 components", |n| {
        trivial(1, ONE, &(0..n).map(block).collect::<String>())
    });
}

#[test]
fn edge_of_a_decimal() {
    let parameter = |text: String| trivial(1, ONE, &format!("[parameters]\np = {text}"));
    edge(400, "400 characters", |n| {
        parameter(format!("0.{}", "3".repeat(n - 2)))
    });
    edge(400, "exponent", |n| parameter(format!("1e-{n}")));
}

#[test]
fn edge_of_the_kernels() {
    // An action has 1 form that is not 0, 126 atoms, and 64 rationals of 62 words, which is 4095 in all.
    let terms: String = (2..65).map(|n| format!(" + x0^{n}")).collect();
    let cost = format!("[objective]\ncost = '(2^992)^4 * (1{terms})'");
    edge(1024, "4194304 forms", |n| {
        trivial(1, ONE, &(actions(n) + &cost))
    });
}

#[test]
fn one_kernel_cannot_fill_the_memory_before_it_is_counted() {
    // Each factor makes 1,000 new rationals of 62 words.
    let terms: String = (2..1002).map(|n| format!(" + x0^{n}")).collect();
    let cost = |factors| {
        format!(
            "[objective]\ncost = '0 * ((0{terms}) * (2^1000)^4{})'",
            " * 1".repeat(factors)
        )
    };
    edge(65, "4194304 forms", |factors| {
        trivial(1, ONE, &cost(factors))
    });
}

#[test]
fn a_work_limit_that_is_not_a_number_allows_nothing() {
    past_limit(within(f64::NAN, &trivial(1, ONE, "")), "work limit");
}

#[test]
fn edge_of_panels() {
    for key in ["/panels/start", "/panels/step"] {
        let panels = |n: usize| within(5.0, &with(&with_cells(&[2, 2]), key, n));
        assert!(!panels(2048).is_err_and(|error| error.to_string().contains("panels")));
        past_limit(panels(2049), "16777216 panels");
    }
}

#[test]
fn edge_of_corners() {
    // A last knot that breaks R13 ends the check before any work is done.
    let corners = |n: usize| {
        let knots = json!({"route": "sums", "joined": vec![true; 12], "envelopes": [{"step": 0, "values": [2]}]});
        let mut certificate = with_cells(&[128, n, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]);
        certificate["version"] = json!(2);
        certificate["proofs"]["probability"]["lower"] = json!({"knots": knots});
        run(&certificate)
    };
    rejected(corners(128), Rule::End, "lower bound");
    past_limit(corners(129), "67108864 corners");
}

#[test]
#[ignore = "holds 1 GiB, and takes seconds"]
fn one_state_of_an_explicit_model_is_limited() {
    // A sparse file, whose lines are each within their own limit.
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text("valid/fork.drn").as_bytes()).unwrap();
    for line in 1..=4100 {
        file.seek(SeekFrom::Start(line << 18))
            .and_then(|_| file.write_all(b"\n//"))
            .unwrap();
    }
    let mut options = CheckOptions::default();
    options.model = Some(file.path().into());
    let certificate = Certificate::from_json(text("valid/fork.cert.json")).unwrap();
    past_limit(
        check(&certificate, &options),
        "1073741824 bytes in one state",
    );
}

#[test]
fn the_sums_of_one_cell_are_limited() {
    // Seven axes of six coefficients each give 279,936 lines, and a patch has 273 parts.
    let mut wide = trivial(8, "range = [0, 1]\ncells = 1\nnext = 'normal(x0, 1)'", "");
    let text = format!(
        "boundary = 'absorb'\n{}",
        wide["model"]["text"].as_str().unwrap()
    );
    let proof = json!({"envelopes": [vec![0; 256]]});
    wide["model"] = json!({"sha256": sha256(&text), "text": text});
    wide["proofs"]["probability"] = json!({"lower": proof, "upper": proof});
    (wide["policy"], wide["overrides"]) = (json!([[0]]), json!({"horizon": 1}));
    past_limit(run(&wide), "16777216 numbers in the sums");
}

#[test]
fn copies_of_a_form_count_as_made() {
    // Each use copies 60 rationals of 15 words, once from the definition and once into the atom.
    let terms: String = (2..62).map(|n| format!(" + x0^{n}")).collect();
    let cost = |uses| {
        format!(
            "[define]\nd = '(0{terms}) * 2^1000'\n[objective]\ncost = '0{}'",
            " + sin(d)".repeat(uses)
        )
    };
    rejected(run(&trivial(1, ONE, &cost(2100))), Rule::Shape, "");
    past_limit(run(&trivial(1, ONE, &cost(2250))), "4194304 forms");
}

#[test]
fn the_entries_of_one_action_are_limited() {
    let model = text("valid/fork.drn").replacen("0 : [0, 0.25]", &"0:0\n".repeat(1 << 23), 1);
    past_limit(
        run_with(
            &with(&valid("fork"), "/model/sha256", sha256(&model)),
            model,
        ),
        "8388608 entries",
    );
}
