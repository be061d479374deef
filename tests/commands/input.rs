//! Bad input is refused with its cause, and ordinary input reads like clean input.

use super::{Folder, SMALL, assert_has, utf16};

#[test]
fn a_model_reads_the_same_in_any_encoding_and_still_matches_its_certificate() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml");
    let crlf = SMALL.replace('\n', "\r\n");
    for saved in [
        format!("\u{feff}{SMALL}").into_bytes(),
        utf16(&crlf),
        crlf.into_bytes(),
    ] {
        folder.write("saved.toml", saved);
        folder.run(0, "certify saved.toml");
        assert_eq!(
            folder.read("saved.cert.json"),
            folder.read("small.cert.json")
        );
        folder.run(0, "check small.cert.json --model saved.toml");
    }
    folder.write(
        "saved.cert.json",
        folder.read("small.cert.json").replace('\n', "\r\n"),
    );
    folder.run(0, "check saved.cert.json");
    folder.write("saved.toml", SMALL.replace("0.25", "0.26"));
    folder.run(1, "check small.cert.json --model saved.toml");
}

#[test]
fn a_bad_model_is_refused_at_its_line() {
    let folder = Folder::new();
    let nested = format!("{}x{}", "(".repeat(10_000), ")".repeat(10_000));
    for (good, bad, line, words) in [
        ("horizon", "horizn", 2, "did you mean `horizon`"),
        ("0, noise", "0, nosie", 13, "did you mean `noise`"),
        ("horizon = 2", "horizon = 9999999999999", 2, "1000000000000"),
        ("cells = 4", "cells = 999999999", 11, "100000"),
        ("0.5*x", "1e999999999*x", 13, "limit"),
        ("0.5*x", "9^9^9^9*x", 13, "limit"),
        ("0.5*x", &nested, 13, "limit"),
        ("0.5*x", "log(x)", 13, "log"),
        ("\"truncate\"", "\"contained\"", 12, "reinject"),
    ] {
        folder.write("bad.toml", SMALL.replace(good, bad));
        let outcome = folder.shell("ulimit -v 4194304; entrocert certify bad.toml --threads 2");
        assert_eq!(outcome.code, Some(2), "{bad:.20}");
        assert_has(&outcome.stderr, &format!("bad.toml:{line}:"));
        assert_has(&outcome.stderr, words);
    }
}

#[test]
fn bad_flags_are_refused() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--cells 0", "1 cell or more"),
        ("--cells 2,2", "one for each state"),
        ("--horizon 1000000000001", "limit"),
        ("--horizon 100000 --cells 10000 --method local", "256 MiB"),
        ("--set nois=1", "did you mean `noise`"),
        ("--set noise", "NAME=VALUE"),
        ("--set noise=nan", "decimal"),
        ("--require 'cots<=1'", "did you mean `cost`"),
        ("--require cost=1", "QUANTITY>=NUMBER"),
        ("--require 'cost<=1e999999999'", "limit"),
        ("--require 'cost<=1' --require 'cost<=2'", "twice"),
        ("--method tigth", "tight"),
        ("--threads 0", "--threads"),
        ("--policy absent.csv", "absent.csv"),
    ] {
        folder.refuses(&format!("certify small.toml {flags}"), words);
    }
    folder.refuses(
        "certify certificates/car-parking.toml --require 'kl>=0'",
        "absorb",
    );
    assert_eq!(
        folder.run(2, "certify absent.toml --json").json()["verdict"],
        "error"
    );
}

#[test]
fn a_file_that_is_no_model_or_certificate_is_refused() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml");
    let certificate = folder.read("small.cert.json");
    folder.write("empty", "");
    folder.write("binary", [0xff, 0x00, 0x80]);
    folder.write("deep", "[".repeat(100_000));
    folder.write("cut", &certificate[..certificate.len() / 2]);
    folder.write(
        "later",
        certificate.replace("\"version\":1", "\"version\":99"),
    );
    for file in [
        "empty",
        "binary",
        "deep",
        "cut",
        "later",
        "absent",
        "certificates",
    ] {
        for command in ["certify", "check", "simulate", "report"] {
            folder.refuses(&format!("{command} {file}"), file);
        }
    }
    folder.write("large.toml", format!("{SMALL}{}", "#\n".repeat(1 << 20)));
    folder.refuses("certify large.toml", "1 MiB");
}

#[test]
fn a_name_cannot_forge_a_line_or_drive_the_terminal() {
    let folder = Folder::new();
    folder.write(
        "small.toml",
        SMALL.replace("\"small\"", r#""a\nFORGED\u001b[2J""#),
    );
    for arguments in [
        "certify small.toml",
        "check small.cert.json",
        "simulate small.cert.json",
    ] {
        let stdout = folder.run(0, arguments).stdout;
        assert_has(&stdout, "FORGED");
        assert!(
            !stdout.contains("\nFORGED") && !stdout.contains('\u{1b}'),
            "{stdout}"
        );
    }
}
