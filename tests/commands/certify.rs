//! `certify` and `check`: flags, exit codes and files.

use super::{Folder, SMALL, assert_has};
use serde_json::json;

#[test]
fn certify_prints_what_the_checker_prints() {
    let folder = Folder::new();
    let certified = folder.run(0, "certify small.toml --json");
    assert_eq!(certified.stderr, "wrote small.cert.json\n");
    assert_eq!(certified.json()["verdict"], "accepted");
    assert_eq!(certified.json()["method"], "tight");
    assert_eq!(certified.bounds("objective"), certified.bounds("cost"));
    let checked = folder.run(0, "check small.cert.json --model small.toml --json");
    for quantity in ["objective", "cost", "kl", "probability"] {
        assert_eq!(checked.bounds(quantity), certified.bounds(quantity));
    }
}

#[test]
fn a_rejected_certificate_gives_exit_1_and_nothing_else() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml");
    folder.forge();
    let outcome = folder.run(1, "check forged.json --json");
    assert_eq!(outcome.json()["verdict"], "rejected");
    assert!(outcome.json().get("bounds").is_none());
    for arguments in [
        "export forged.json --policy out",
        "export forged.json --values out",
        "report forged.json -o out",
        "simulate forged.json --csv out",
        "diff small.cert.json forged.json",
        "diff forged.json small.cert.json",
    ] {
        assert_eq!(folder.run(1, arguments).stdout, "");
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn overrides_are_recorded_with_one_count_for_each_state() {
    let folder = Folder::new();
    let flags = "--cells 3 --horizon 1 --set sigma=0.30 --require 'kl <= 9' -o c.json";
    folder.run(
        0,
        &format!("certify certificates/gaussian-walk.toml {flags}"),
    );
    let expected = json!({
        "cells": [3, 3], "horizon": 1, "set": { "sigma": "0.30" }, "require": { "kl": { "at_most": "9" } }
    });
    assert_eq!(folder.json("c.json")["overrides"], expected);
}

#[test]
fn a_requirement_that_is_not_proved_gives_exit_3_and_a_certificate() {
    let folder = Folder::new();
    let refuted = folder.run(3, "certify small.toml --require 'cost>=5'");
    assert_has(&refuted.stdout, "refuted");
    assert!(!refuted.stderr.contains("help"));
    folder.run(3, "check small.cert.json");
}

#[test]
fn following_the_advice_decides_a_requirement() {
    let folder = Folder::new();
    let [_, upper] = folder.run(0, "certify small.toml --json").bounds("cost");
    let certify = format!("certify small.toml --require 'cost<={}'", upper - 0.01);
    assert_has(
        &folder.run(3, &format!("{certify} --method local")).stderr,
        "--method tight",
    );
    let advice = folder.run(3, &certify).stderr;
    folder.run(
        0,
        &format!("{certify} {}", advice.split('`').nth(1).unwrap()),
    );
}

#[test]
fn the_papers_methods_leave_out_kl_for_a_density_that_jumps_unless_it_is_asked_for() {
    let folder = Folder::new();
    let jumps = SMALL.replace("normal(0, noise)", "uniform(-0.2, 0.2)");
    folder.write("jumps.toml", &jumps);
    folder.write(
        "weighted.toml",
        jumps.replace("[objective]", "[objective]\nkl_weight = 1"),
    );
    folder.write("only.toml", jumps.split("[objective]").next().unwrap());
    for method in ["local", "global"] {
        let outcome = folder.run(0, &format!("certify jumps.toml --method {method} --json"));
        assert_has(&outcome.stderr, "KL is left out");
        assert!(outcome.json()["bounds"].get("kl").is_none());
        for asked in ["weighted.toml", "only.toml", "jumps.toml --require 'kl>=0'"] {
            folder.refuses(&format!("certify {asked} --method {method}"), "tight");
        }
    }
    assert!(
        folder
            .run(0, "certify weighted.toml --json")
            .width("kl")
            .is_finite()
    );
}

#[test]
fn the_optimum_shares_an_end_with_the_policy_under_every_method() {
    let folder = Folder::new();
    folder.write(
        "safe.toml",
        SMALL.replace("[objective]\ncost = \"(x - 0.5)^2\"", ""),
    );
    for method in ["tight", "local", "global"] {
        let flags = format!("--method {method} --optimum --json");
        let least = folder.run(0, &format!("certify small.toml {flags}"));
        assert_eq!(least.bounds("optimum")[1], least.bounds("objective")[1]);
        let greatest = folder.run(0, &format!("certify safe.toml {flags}"));
        assert_eq!(
            greatest.bounds("optimum")[0],
            greatest.bounds("probability")[0]
        );
    }
    folder.run(0, "certify small.toml --require 'optimum>=-1'");
}

#[test]
fn width_refines_the_grid_and_keeps_a_regions_face_on_an_edge() {
    let folder = Folder::new();
    let width = folder
        .run(0, "certify small.toml --width 0.0002 --json")
        .width("objective");
    assert!((0.00005..=0.0002).contains(&width), "{width}");
    let cells = folder.json("small.cert.json")["overrides"]["cells"][0].as_u64();
    assert_eq!(cells.unwrap() % 4, 0);
}

#[test]
fn width_stops_at_a_limit() {
    let folder = Folder::new();
    folder.refuses(
        "certify small.toml --width 1e-40",
        "cannot reach a width of 1e-40",
    );
    folder.refuses(
        "certify small.toml --width 1e-4 --time-limit 0",
        "--time-limit",
    );
    folder.refuses("certify small.toml --width 1 --time-limit nan", "0 or more");
    folder.refuses("certify small.toml --width 0", "positive");
    assert!(!folder.path("small.cert.json").exists());
}

#[test]
fn a_certificate_has_the_same_bytes_on_any_number_of_threads_and_any_vector_width() {
    let folder = Folder::new();
    for run in [
        "certificates/correlated-walk.toml --cells 5",
        "certificates/car-parking.toml --cells 10 --optimum",
        "certificates/gaussian-walk.toml --cells 4 --method local --exact",
        "certificates/gaussian-walk.toml --cells 9 --method global",
        "certificates/gaussian-walk.toml --cells 9",
    ] {
        let certificates = [1, 2, 5].map(|threads| {
            folder.run(0, &format!("certify {run} --threads {threads} -o c.json"));
            folder.read("c.json")
        });
        assert!(certificates.iter().all(|c| *c == certificates[0]), "{run}");
        let baseline = format!("ENTROCERT_NO_SIMD=1 entrocert certify {run} -o baseline.json");
        assert_eq!(folder.shell(&baseline).code, Some(0), "{run}");
        assert!(folder.read("baseline.json") == certificates[0], "{run}");
    }
}

#[test]
fn a_failed_run_or_write_leaves_the_old_certificate_whole() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml");
    let old = folder.read("small.cert.json");
    folder.refuses("certify small.toml --set noise=0", "small.toml");
    // A limit on file size acts as a full disk, or kills the writer if its signal is not ignored.
    let limited = "ulimit -f 1; entrocert certify small.toml --cells 32";
    let full = folder.shell(&format!("trap '' XFSZ; {limited}"));
    assert_eq!((full.code, &full.stdout[..]), (Some(2), ""));
    assert_has(&full.stderr, "cannot write");
    assert_ne!(folder.shell(limited).code, Some(0));
    assert_eq!(folder.read("small.cert.json"), old);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::new();
    folder.refuses("certify small.toml -o ./small.toml", "also an input");
    folder.refuses(
        "certify small.toml -o nowhere/c.json",
        "folder does not exist",
    );
    folder.run(0, "certify small.toml");
    for output in ["export --policy", "report -o", "simulate --csv"] {
        let arguments = format!("{output} small.toml small.cert.json --model small.toml");
        folder.refuses(&arguments, "also an input");
    }
    folder.refuses("new small", "exists already");
    assert_eq!(folder.read("small.toml"), SMALL);
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::new();
    for arguments in [
        "certify small.toml",
        "check small.cert.json",
        "export small.cert.json --policy /dev/stdout",
        "simulate small.cert.json",
        "diff small.cert.json small.cert.json",
        "sweep small.toml",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&format!("entrocert {arguments}"));
        let status = command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status();
        assert_eq!(status.unwrap().code(), Some(0), "{arguments}");
    }
}

#[test]
fn a_quick_run_on_many_states_is_not_announced_as_long() {
    let folder = Folder::new();
    let state = |i| {
        format!(
            "[[state]]\nname = 'x{i}'\nrange = [0, 1]\ncells = 1\ninitial = 0\nnext = 'normal(0, 1)'\n"
        )
    };
    let states: String = (0..12).map(state).collect();
    folder.write(
        "m.toml",
        format!("name = 'm'\nhorizon = 1\nboundary = 'absorb'\n{states}"),
    );
    assert_eq!(
        folder.run(0, "certify m.toml").stderr,
        "wrote m.cert.json\n"
    );
}

#[test]
fn timings_go_to_standard_error() {
    let outcome = Folder::new().run(0, "certify small.toml --timings --json");
    assert_eq!(outcome.json()["verdict"], "accepted");
    for phase in ["timings: building ", " s, solving ", " s, checking "] {
        assert_has(&outcome.stderr, phase);
    }
}
