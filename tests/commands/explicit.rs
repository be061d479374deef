//! `certify` on explicit models: the faults that other tools have had, one test for each.

use super::{Folder, Outcome, assert_has, utf16};
use entrocert_abstraction::internal::Decimal;

/// `walk` needs two steps and is sure. `jump` needs one, and may fall.
pub const CLIFF: &str = "\
@type: MDP
@reward_models
fuel
@nr_states
4
@model
state 0 [1] init
  action walk [-3]
    1 : 1
  action jump [0.5]
    2 : [0.5, 0.8]
    3 : [0.2, 0.5]
state 1 ledge
  action walk [0.25]
    2 : 1
state 2 goal
  action leave
    3 : 1
state 3 fallen
";

pub fn with(name: &str, text: &str) -> Folder {
    let folder = Folder::new();
    folder.write(name, text);
    folder
}

/// A chain whose state 0 has these ends for the states 0, 1 and 2. The first stands on line 7.
fn chain(ends: [&str; 3]) -> Folder {
    let [a, b, c] = ends;
    let head = "@type: DTMC\n@nr_states\n3\n@model\nstate 0 init\naction 0";
    with(
        "m.drn",
        &format!("{head}\n0 : {a}\n1 : {b}\n2 : {c}\nstate 1 goal\nstate 2\n"),
    )
}

/// The bounds must hold these ends, and lie within 1e-8 of them.
#[track_caller]
pub fn assert_bounds(outcome: &Outcome, quantity: &str, [low, high]: [f64; 2]) {
    let [lower, upper] = outcome.bounds(quantity);
    let is_close = (low - 1e-8..=low).contains(&lower) && (high..=high + 1e-8).contains(&upper);
    assert!(
        is_close,
        "{quantity} is [{lower}, {upper}], not [{low}, {high}]"
    );
}

#[track_caller]
fn ask(folder: &Folder, question: &str) -> Outcome {
    folder.run(0, &format!("certify m.drn --json {question}"))
}

#[test]
fn the_horizon_counts_transitions() {
    let folder = with("m.drn", CLIFF);
    let cases = [
        ("--reach goal --horizon 0", [0.0, 0.0]),
        ("--reach goal --horizon 1", [0.5, 0.8]),
        ("--reach goal --horizon 2", [1.0, 1.0]),
        ("--reach goal --horizon 0 --start 2", [1.0, 1.0]),
        ("--reach goal --horizon 3 --start 2", [1.0, 1.0]),
        ("--reach goal --avoid ledge --horizon 3", [0.5, 0.8]),
        ("--reach goal --avoid goal --horizon 3", [0.0, 0.0]),
        ("--reach goal --avoid init --horizon 3", [0.0, 0.0]),
        ("--avoid fallen --horizon 0 --start 3", [0.0, 0.0]),
        ("--avoid fallen --horizon 2", [1.0, 1.0]),
        ("--avoid fallen --horizon 3", [0.0, 0.0]),
    ];
    for (question, expected) in cases {
        assert_bounds(&ask(&folder, question), "probability", expected);
    }
}

#[test]
fn an_edge_whose_lower_end_is_0_may_be_taken_or_not() {
    let folder = chain(["[0, 1]", "[0, 0.5]", "[0, 0]"]);
    assert_bounds(
        &ask(&folder, "--reach goal --horizon 3"),
        "probability",
        [0.0, 0.875],
    );
}

#[test]
fn the_optimum_runs_from_the_robust_to_the_cooperative_value() {
    let folder = with(
        "m.drn",
        &CLIFF.replace("    1 : 1", "    2 : 0.6\n    3 : 0.4"),
    );
    let most = ask(&folder, "--reach goal --horizon 1 --optimum");
    assert_bounds(&most, "probability", [0.6, 0.6]);
    assert_bounds(&most, "optimum", [0.6, 0.8]);
    let least = ask(&folder, "--reach goal --horizon 1 --optimum --minimize");
    assert_bounds(&least, "probability", [0.6, 0.6]);
    assert_bounds(&least, "optimum", [0.5, 0.6]);
    for (flag, words) in [
        ("", "controller maximises"),
        ("--minimize", "controller minimises"),
    ] {
        let said = folder.run(0, &format!("certify m.drn --reach goal --horizon 1 {flag}"));
        assert_has(&said.stdout, words);
    }
}

#[test]
fn the_exported_policy_depends_on_the_step_and_achieves_the_value() {
    // With two steps left it pays to try for free, and with one to take the risk.
    let folder = with(
        "m.drn",
        &CLIFF.replace("    1 : 1", "    0 : [0.7, 0.9]\n    2 : [0.1, 0.3]"),
    );
    let question = "--reach goal --horizon 2";
    let found = ask(&folder, question);
    assert_bounds(&found, "probability", [0.55, 0.86]);
    folder.run(0, "export m.cert.json --model m.drn --policy p.csv");
    let policy = folder.read("p.csv");
    assert!(
        policy.contains("\n0,0,0,walk\n") && policy.contains("\n1,0,1,jump\n"),
        "{policy}"
    );
    let again = ask(&folder, &format!("{question} --policy p.csv"));
    assert_eq!(again.bounds("probability"), found.bounds("probability"));

    folder.write("p.csv", policy.replace("\n1,0,1,", "\n1,0,0,"));
    let worse = ask(&folder, &format!("{question} --policy p.csv --optimum"));
    assert_bounds(&worse, "probability", [0.19, 0.51]);
    assert_bounds(&worse, "optimum", [0.19, 0.86]);
    folder.write("p.csv", policy.replace("\n1,2,0,", "\n1,2,1,"));
    let arguments = format!("certify m.drn {question} --policy p.csv");
    folder.refuses(&arguments, "step 1, cell 2: there is no action 1");
}

#[test]
fn a_policy_for_a_long_horizon_or_for_none_is_small_and_is_read_back() {
    let retry = CLIFF.replace("    1 : 1", "    0 : [0.7, 0.9]\n    2 : [0.1, 0.3]");
    let folder = with("m.drn", &retry.replace("[-3]", "[3]"));
    let cases = [
        (
            "--reach goal --horizon unbounded",
            "probability",
            [1.0, 1.0],
        ),
        (
            "--reach goal --horizon 1000000000",
            "probability",
            [1.0, 1.0],
        ),
        // Only walking is sure to reach the goal. It costs 4 a step.
        (
            "--cost fuel --reach goal --horizon unbounded",
            "cost",
            [4.0 / 0.3, 40.0],
        ),
        (
            "--cost fuel --discount 0.5 --horizon unbounded",
            "cost",
            [1.5, 1.5],
        ),
    ];
    for (question, quantity, expected) in cases {
        let found = ask(&folder, question);
        assert_bounds(&found, quantity, expected);
        folder.run(0, "export m.cert.json --policy p.csv --values v.csv");
        folder.run(0, "report m.cert.json");
        assert!(folder.read("p.csv").lines().count() < 20, "{question}");
        let again = ask(&folder, &format!("{question} --policy p.csv"));
        assert_bounds(&again, quantity, expected);
    }
}

#[test]
fn a_cycle_that_costs_nothing_or_less_leaves_the_optimum_open_below() {
    for (cost, least) in [("[-1]", 0.0), ("[-3]", -1e300)] {
        let folder = with(
            "m.drn",
            &CLIFF
                .replace("    1 : 1", "    0 : 1")
                .replace("[-3]", cost),
        );
        let outcome = ask(
            &folder,
            "--cost fuel --reach goal --avoid fallen --horizon unbounded --optimum",
        );
        assert_bounds(&outcome, "cost", [1.5, 1.5]);
        assert!(outcome.bounds("optimum")[0] <= least);
        assert_has(&outcome.stderr, "lower bound is trivial");
    }
}

#[test]
fn printed_digits_are_still_bounds() {
    let folder = chain(["0", "[2/3, 5/7]", "[0, 1]"]);
    let words = folder
        .run(0, "certify m.drn --reach goal --horizon 1")
        .stdout;
    let json = ask(&folder, "--reach goal --horizon 1").stdout;
    for text in [words, json] {
        let tokens = text.split(|c: char| !c.is_ascii_digit() && c != '.');
        let printed = |start| {
            let token = tokens
                .clone()
                .find(|token| token.starts_with(start))
                .expect(&text);
            token
                .trim_end_matches('.')
                .parse::<Decimal>()
                .unwrap()
                .value()
                .clone()
        };
        assert!(
            printed("0.66") * 3 <= 2 && printed("0.71") * 7 >= 5,
            "{text}"
        );
    }
}

#[test]
fn an_impossible_row_is_an_error_that_names_its_line_in_the_checker_too() {
    let question = "certify m.drn --reach goal --horizon 1";
    let good = chain(["0.5", "0.3", "0.2"]);
    good.run(0, question);
    let rows = [
        (["0.5", "0.3", "0.200002"], ["line 6", "line 6"]),
        (["0.5", "0.3", "0.199998"], ["line 6", "line 6"]),
        (["0.5", "[0.4, 0.3]", "0.2"], ["m.drn:8:", "line 8"]),
    ];
    for (ends, [solver, checker]) in rows {
        let folder = chain(ends);
        folder.refuses(question, solver);
        let mut certificate = good.json("m.cert.json");
        certificate["model"]["sha256"] =
            entrocert_abstraction::internal::sha256(folder.read("m.drn")).into();
        folder.write("m.cert.json", certificate.to_string());
        let outcome = folder.run(1, "check m.cert.json --model m.drn");
        assert_has(&(outcome.stdout + &outcome.stderr), checker);
    }
}

#[test]
fn only_a_row_that_misses_1_is_widened_and_the_checker_says_so() {
    let rows = [
        (["0.333333"; 3], [0.333333, 0.333334], true),
        (["0.5", "0.3", "0.2000005"], [0.2999995, 0.3], true),
        (["[0.5, 1]", "[0.3, 1]", "[0.2, 1]"], [0.3, 0.3], false),
    ];
    for (ends, expected, widened) in rows {
        let folder = chain(ends);
        assert_bounds(
            &ask(&folder, "--reach goal --horizon 1"),
            "probability",
            expected,
        );
        let said = folder.run(0, "check m.cert.json --model m.drn").stdout;
        assert_eq!(said.contains("widen"), widened, "{said}");
    }
}

#[test]
fn a_reward_structure_is_the_cost_and_kl_has_a_weight() {
    let folder = with("m.drn", CLIFF);
    let cheap = ask(&folder, "--cost fuel --horizon 2 --reach goal --optimum");
    for quantity in ["objective", "cost", "optimum"] {
        assert_bounds(&cheap, quantity, [-1.75, -1.75]);
    }
    assert_bounds(&cheap, "probability", [1.0, 1.0]);

    let kl = |p: f64| p * (4.0 * p).ln() + (1.0 - p) * (4.0 * (1.0 - p)).ln();
    let spread = ask(&folder, "--cost fuel --kl-weight 10 --horizon 1 --exact");
    assert_bounds(&spread, "kl", [kl(0.5), kl(0.8)]);
    assert_bounds(
        &spread,
        "objective",
        [1.5 + 10.0 * kl(0.5), 1.5 + 10.0 * kl(0.8)],
    );
    let sure = ask(&folder, "--kl-weight -1 --horizon 1");
    assert_bounds(&sure, "objective", [-4f64.ln(); 2]);
    assert_bounds(&sure, "cost", [0.0; 2]);
}

#[test]
fn requirements_set_the_exit_code() {
    let folder = with("m.drn", CLIFF);
    for (code, limit) in [
        (0, "probability>=0.49"),
        (3, "probability>=0.6"),
        (0, "optimum<=0.81"),
    ] {
        folder.run(
            code,
            &format!("certify m.drn --reach goal --horizon 1 --require '{limit}'"),
        );
    }
}

#[test]
fn the_certificate_binds_the_text_in_any_encoding() {
    let folder = with("m.drn", CLIFF);
    ask(&folder, "--reach goal --horizon 2");
    let certificate = folder.read("m.cert.json");
    folder.write("m.drn", utf16(&CLIFF.replace('\n', "\r\n")));
    ask(&folder, "--reach goal --horizon 2 --threads 1");
    assert_eq!(folder.read("m.cert.json"), certificate);
    folder.write("m.drn", CLIFF.replace("0.8", "0.9"));
    folder.run(1, "check m.cert.json --model m.drn");
}

#[test]
fn other_formats_are_certified_through_a_converted_file() {
    let folder = with("m.drn", "mine");
    folder.write("m.tra", "3 2\n0 1 [0.5,0.8]\n0 2 [0.2,0.5]\n");
    folder.write("m.lab", "0=\"init\" 1=\"goal\"\n0: 0\n1: 1\n");
    folder.write("m.txt", "3\n1\n1\n1\n0 0 1 0.5 0.8\n0 0 2 0.2 0.5\n");
    folder.refuses(
        "certify m.txt --horizon 1",
        "no start; give one with `--start STATE`",
    );
    for file in [
        "m.tra --reach goal",
        "m.txt --start 0",
        "m.txt --start 0 --reach home",
    ] {
        let outcome = folder.run(0, &format!("certify {file} --horizon 1 --json"));
        assert_bounds(&outcome, "probability", [0.5, 0.8]);
        assert_has(&outcome.stderr, "wrote m.cert.drn");
        assert_has(&outcome.stderr, "this is the file certified");
        folder.run(0, "check m.cert.json --model m.cert.drn");
    }
    assert_eq!(folder.read("m.drn"), "mine");
}

#[test]
fn a_converted_file_is_found_again_and_outlives_a_failed_run() {
    let folder = with("m.drn", CLIFF);
    folder.write("m.tra", "3 2\n0 1 [0.5,0.8]\n0 2 [0.2,0.5]\n");
    let certify = "certify m.tra --reach init --horizon 1";
    folder.run(0, certify);
    folder.refuses(
        &format!("{certify} --start 1 --policy absent.csv"),
        "absent.csv",
    );
    folder.run(0, "export m.cert.json --values v.csv");
    // The converted file is now stale, and the model is the other one beside the certificate.
    ask(&folder, "--reach goal --horizon 1");
    folder.run(0, "export m.cert.json --values v.csv");
}

#[cfg(unix)]
#[test]
fn a_certificate_that_cannot_be_written_leaves_the_old_converted_file() {
    let folder = with("m.tra", "3 2\n0 1 [0.5,0.8]\n0 2 [0.2,0.5]\n");
    folder.run(0, "certify m.tra --reach init --horizon 1");
    folder.write("m.tra", "3 2\n0 1 [0.5,0.7]\n0 2 [0.3,0.5]\n");
    // There is room for the converted file, and not for the certificate.
    let limited = "trap '' XFSZ; ulimit -f 2; entrocert certify m.tra --reach init --horizon 500";
    assert_has(&folder.shell(limited).stderr, "m.cert.json: cannot write");
    folder.run(0, "check m.cert.json --model m.cert.drn");
}

#[test]
fn a_question_that_does_not_fit_is_refused() {
    let folder = with("m.drn", CLIFF);
    folder.write("two.drn", CLIFF.replace("ledge", "init"));
    folder.write("vast.tra", "4000000 0\n");
    let cases = [
        ("m.drn --reach goal", "needs `--horizon K`"),
        ("m.drn --horizon 1", "nothing is asked"),
        ("m.drn --horizon 1 --reach gaol", "did you mean `goal`?"),
        ("m.drn --horizon 1 --cost fule", "did you mean `fuel`?"),
        ("m.drn --horizon 1 --kl-weight much", "not a decimal"),
        (
            "m.drn --horizon 1 --reach goal --start 4",
            "there is no state 4",
        ),
        (
            "m.drn --horizon 1000000000001 --reach goal",
            "past the limit",
        ),
        (
            "m.drn --horizon unbounded --kl-weight 1",
            "no horizon above",
        ),
        (
            "m.drn --horizon unbounded --cost fuel",
            "needs `--discount`, or",
        ),
        (
            "m.drn --horizon unbounded --cost fuel --reach ledge --start 2",
            "may be infinite",
        ),
        (
            "m.drn --horizon 1 --reach goal --discount 0.5",
            "never discounted",
        ),
        ("m.drn --horizon 1 --cost fuel --discount 1.5", "at most 1"),
        ("m.drn --horizon 1 --cost fuel --stop", "to say where"),
        (
            "m.drn --horizon 1 --reach goal --cells 4",
            "`--cells` is for a model file",
        ),
        (
            "m.drn --horizon 1 --reach goal --require 'kl<=1'",
            "cannot require `kl`: it needs `--kl-weight`",
        ),
        (
            "m.drn --horizon 1 --reach goal --require 'probability<=1e999'",
            "past the limit of 400",
        ),
        (
            "two.drn --horizon 1 --reach goal",
            "2 starts, such as 0 and 1",
        ),
        (
            "vast.tra --horizon 1000 --reach init",
            "4000000 states for 1000 steps",
        ),
        (
            "absent.drn --horizon 1 --reach goal",
            "absent.drn: cannot be read",
        ),
        ("small.toml --reach goal", "holds its own question"),
    ];
    for (arguments, words) in cases {
        folder.refuses(&format!("certify {arguments}"), words);
    }
}
