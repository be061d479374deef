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

#[test]
fn only_all_the_parts_of_one_certificate_join() {
    use entrocert_check::{check_part, join_parts};

    let options = &CheckOptions::default();
    let read = |name: &str| Certificate::read(fixture(&format!("{name}.cert.json"))).unwrap();
    let parts = |certificate: &Certificate| -> Result<Vec<String>, Error> {
        let part = |index| check_part(certificate, options, index, 2);
        (0..2).map(part).collect()
    };
    let (valid, forged) = (read("valid/tight"), read("invalid/r9-low-upper-corner"));
    let receipts = parts(&valid).unwrap();
    let joined = join_parts(&valid, options, &receipts);
    assert_eq!(joined, check(&valid, options));
    assert!(parts(&forged).unwrap_err().rejection().is_some());
    assert!(join_parts(&forged, options, &receipts).is_err());
    assert!(join_parts(&valid, options, &receipts[..1]).is_err());
    assert!(join_parts(&valid, options, &[]).is_err());
    assert!(check_part(&valid, options, 2, 2).is_err());
}
