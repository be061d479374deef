//! The folders of fixtures. `NAME.drn`, where there is one, is the model of `NAME.cert.json`.

use crate::common::fixture;
use entrocert_check::{Certificate, CheckOptions, Error, Report, check};
use std::collections::BTreeSet;

fn outcomes(folder: &str) -> Vec<(String, Result<Report, Error>)> {
    let outcome = |entry: std::io::Result<std::fs::DirEntry>| {
        let path = entry.unwrap().path();
        let name = path.file_name()?.to_str()?.strip_suffix(".cert.json")?;
        let mut options = CheckOptions::default();
        options.model =
            Some(path.with_file_name(format!("{name}.drn"))).filter(|model| model.exists());
        Some((
            name.into(),
            Certificate::read(&path).and_then(|read| check(&read, &options)),
        ))
    };
    let all: Vec<_> = fixture(folder)
        .read_dir()
        .unwrap()
        .filter_map(outcome)
        .collect();
    assert!(!all.is_empty());
    all
}

#[test]
fn valid_ones_are_accepted() {
    for (name, outcome) in outcomes("valid") {
        assert_eq!(outcome.map(|report| report.exit_code()), Ok(0), "{name}");
    }
}

#[test]
fn invalid_ones_break_the_rule_in_their_name() {
    let mut fired = BTreeSet::new();
    for (name, outcome) in outcomes("invalid") {
        let error = outcome.expect_err(&name);
        let rule = error.rejection().expect(&name).rule as u8;
        assert!(name.starts_with(&format!("r{rule}-")), "{name}: {error}");
        fired.insert(rule);
    }
    assert_eq!(fired, (1..=11).collect());
}

#[test]
fn malformed_ones_get_no_verdict() {
    for (name, outcome) in outcomes("malformed") {
        assert_eq!(outcome.expect_err(&name).exit_code(), 2, "{name}");
    }
}
