//! The `entrocert-check` command.

use crate::common::*;
use serde_json::{Value, json};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// A folder with a model, and a certificate for each exit code.
fn folder() -> TempDir {
    let (folder, good) = (TempDir::new().unwrap(), valid("fork"));
    let unmet = with(
        &good,
        "/overrides",
        json!({"require": {"cost": {"at_most": "1"}}}),
    );
    for (code, content) in [
        good.clone(),
        with(&good, "/claims/cost/lower", 5),
        json!({}),
        unmet,
    ]
    .iter()
    .enumerate()
    {
        std::fs::write(folder.path().join(code.to_string()), content.to_string()).unwrap();
    }
    std::fs::write(folder.path().join("fork.drn"), text("valid/fork.drn")).unwrap();
    folder
}

fn command(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_entrocert-check"));
    command
        .current_dir(folder)
        .args(arguments.split_whitespace());
    command
}

/// The exit code, standard output and standard error.
fn outcome(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let output = command(folder, arguments).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

#[test]
fn each_outcome_has_its_exit_code_and_its_stream() {
    let folder = folder();
    for (code, out, err) in [
        (0, "Certificate accepted.\n", ""),
        (
            1,
            "",
            "Certificate rejected: lower bound of cost, rule R10: claims 5.0, needs at most 3.87",
        ),
        (2, "", "error: 2: not a certificate"),
        (3, "Certificate accepted.\n", ""),
    ] {
        let got = outcome(&folder, &format!("{code} --model fork.drn --threads 1"));
        assert!(
            got.0 == code && got.1.starts_with(out) && got.2.starts_with(err),
            "{got:?}"
        );
        assert_eq!(
            (got.1.is_empty(), got.2.is_empty()),
            (out.is_empty(), err.is_empty())
        );
    }
    for (arguments, words) in [
        ("", "Examples:"),
        ("0 --threads 0", "--threads"),
        ("missing", "error: missing: "),
        ("0", "error: 0: an explicit model"),
        ("0 --model missing", "error: 0: missing: "),
        ("0 --model .", "error: 0: .: "),
        (
            "0 --model fork.drn --work-limit 0",
            "stopped at the work limit of 0 s",
        ),
    ] {
        let got = outcome(&folder, arguments);
        assert!(
            got.0 == 2 && got.1.is_empty() && got.2.contains(words),
            "{got:?}"
        );
    }
}

#[test]
fn as_written_rejects_overrides_of_the_system_alone() {
    let (folder, good) = (folder(), valid("ledge"));
    let horizon = good["policy"].as_array().unwrap().len();
    for (certificate, code) in [
        (with(&good, "/overrides", json!({"cells": [4]})), 0),
        (with(&good, "/overrides", json!({"horizon": horizon})), 1),
        (valid("global"), 1),
    ] {
        std::fs::write(folder.path().join("c"), certificate.to_string()).unwrap();
        let (got, _, err) = outcome(&folder, "c --as-written");
        assert_eq!(
            (
                outcome(&folder, "c").0,
                got,
                err.contains("R1: the certificate overrides")
            ),
            (0, code, code == 1)
        );
    }
}

#[test]
fn many_files_are_all_checked_and_the_gravest_code_wins() {
    let folder = folder();
    for (files, code) in [("0 0", 0), ("0 3", 3), ("3 2 0", 2), ("3 2 1 0", 1)] {
        assert_eq!(
            outcome(&folder, &format!("{files} --model fork.drn")).0,
            code
        );
    }
    let (_, out, err) = outcome(&folder, "1 0 --model fork.drn");
    assert!(
        out.starts_with("0: Certificate accepted.") && err.starts_with("1: Certificate rejected")
    );

    let (_, out, _) = outcome(&folder, "0 1 2 3 --json --model fork.drn");
    let objects = out
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let summary: Vec<_> = objects
        .map(|o| json!([o["file"], o["verdict"], o["bounds"].is_object()]))
        .collect();
    let expected = json!([
        ["0", "accepted", true],
        ["1", "rejected", false],
        ["2", "error", false],
        ["3", "accepted", true]
    ]);
    assert_eq!(json!(summary), expected);
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let folder = folder();
    for code in 0..4 {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let mut command = command(&folder, &format!("{code} --json --model fork.drn"));
        assert_eq!(
            command
                .stdout(closed())
                .stderr(closed())
                .status()
                .unwrap()
                .code(),
            Some(code)
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::OpenOptions::new()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let folder = folder();
    let output = command(&folder, "0 --model fork.drn")
        .stdout(full)
        .output()
        .unwrap();
    assert!(output.status.code() == Some(2) && output.stderr.starts_with(b"error: "));
}
