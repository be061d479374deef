//! What the test files share.

use entrocert_check::{Certificate, CheckOptions, Error, Report, Rule, check};
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(name)
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name))
        .unwrap()
        .replace("\r\n", "\n")
}

/// A valid fixture, as JSON to change.
pub fn valid(name: &str) -> Value {
    serde_json::from_str(&text(&format!("valid/{name}.cert.json"))).unwrap()
}

pub fn sha256(text: &str) -> String {
    Sha256::digest(text)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(unit)
        .collect()
}

/// The same text as other programs save it.
pub fn variants(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let wide = [
        utf16(&crlf, u16::to_le_bytes),
        utf16(&text.replace('\n', "\r"), u16::to_be_bytes),
    ];
    [text.into(), text.replace('\n', "\r"), crlf, marked]
        .map(String::into_bytes)
        .into_iter()
        .chain(wide)
        .collect()
}

pub fn run(certificate: &Value) -> Result<Report, Error> {
    check(
        &Certificate::from_json(certificate.to_string())?,
        &CheckOptions::default(),
    )
}

/// Checks with a model file that holds these bytes.
pub fn run_with(certificate: &Value, model: impl AsRef<[u8]>) -> Result<Report, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, model).unwrap();
    let mut options = CheckOptions::default();
    options.model = Some(file.path().into());
    check(&Certificate::from_json(certificate.to_string())?, &options)
}

/// Puts `value` at a JSON pointer. Null removes the key.
pub fn with(certificate: &Value, pointer: &str, value: impl Into<Value>) -> Value {
    let (mut changed, value) = (certificate.clone(), value.into());
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match changed.pointer_mut(parent).unwrap() {
        Value::Object(map) if value.is_null() => drop(map.remove(key).unwrap()),
        Value::Object(map) => drop(map.insert(key.into(), value)),
        list => list[key.parse::<usize>().unwrap()] = value,
    }
    changed
}

/// Adds `by` to the number at a JSON pointer.
pub fn moved(certificate: &Value, pointer: &str, by: f64) -> Value {
    with(
        certificate,
        pointer,
        certificate.pointer(pointer).unwrap().as_f64().unwrap() + by,
    )
}

#[track_caller]
pub fn rejected(result: Result<Report, Error>, rule: Rule, words: &str) {
    let error = result.expect_err(words);
    assert_eq!(error.rejection().map(|r| r.rule), Some(rule), "{error}");
    assert!(
        error.to_string().contains(words) && error.exit_code() == 1,
        "{error}"
    );
}

#[track_caller]
pub fn past_limit<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let error = result.expect_err(words);
    assert!(
        matches!(error, Error::Limit(_)) && error.exit_code() == 2,
        "{error:?}"
    );
    assert!(error.to_string().contains(words), "{error}");
}
