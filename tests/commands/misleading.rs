//! A true bound on the wrong question must not pass for the right one.

use super::{Folder, SMALL, assert_has, files};

/// A folder with the models of `tests/faults/evidence`.
fn faults() -> Folder {
    let folder = Folder::new();
    for path in files("tests/faults/evidence", ".toml") {
        let name = path.file_name().unwrap().to_str().unwrap();
        folder.write(name, std::fs::read(&path).unwrap());
    }
    folder
}

fn banner(folder: &Folder, certificate: &str) -> String {
    let page = folder.run(0, &format!("report {certificate} -o -")).stdout;
    let (_, rest) = page.split_once(r#"<p id="verdict""#).unwrap();
    rest.split_once("<h2>").unwrap().0.to_owned()
}

#[test]
fn the_banner_names_an_override_of_the_system() {
    let folder = faults();
    assert_has(&folder.run(3, "certify noisy-tank.toml").stdout, "refuted");
    folder.run(0, "certify noisy-tank.toml --set noise=0.05 --horizon 2");
    let banner = banner(&folder, "noisy-tank.cert.json");
    assert_has(&banner, "verdict open");
    assert_has(
        &banner,
        "with horizon = 2, noise = 0.05, not for the model as written",
    );
}

#[test]
fn a_face_off_the_grid_is_named_with_a_grid_that_mends_it() {
    let folder = faults();
    let coarse = folder.run(3, "certify face-off-the-grid.toml --json");
    assert_has(
        &coarse.stderr,
        "the face room = 18.1 of `avoid` lies inside a cell",
    );
    assert_has(&coarse.stderr, "`--cells 80` puts every face on an edge");
    assert!(!coarse.stderr.contains("refute") && !coarse.stderr.contains("prove"));
    let fine = folder.shell("entrocert certify face-off-the-grid.toml --cells 80 --json");
    assert!(!fine.stderr.contains("face room"));
    assert!(fine.width("probability") < coarse.width("probability") / 20.0);
}

#[test]
fn a_key_below_a_heading_is_told_to_move_up() {
    faults().refuses("certify late-key.toml", "move");
}

#[test]
fn an_edited_model_beside_a_certificate_is_noticed() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml -o other.json");
    let commands = [
        "report other.json",
        "simulate other.json --runs 100",
        "export other.json --policy p",
    ];
    folder.write("small.toml", SMALL.replace('\n', "\r\n"));
    for command in commands {
        assert!(
            !folder.run(0, command).stderr.contains("again"),
            "{command}"
        );
    }
    folder.write("small.toml", SMALL.replace("0.25", "0.5"));
    for command in commands {
        let told = folder.run(0, command).stderr;
        assert_has(&told, "small.toml differs");
        assert_has(&told, "certify it again");
    }
    assert_has(&banner(&folder, "other.json"), "certify it again");
}

#[test]
fn diff_fails_on_a_changed_question_unless_that_is_allowed() {
    let folder = Folder::new();
    let model = SMALL
        .replace("[parameters]", "[parameters]\nspread = 0.3")
        .replace("0.3)", "spread)");
    folder.write("small.toml", &model);
    folder.run(0, "certify small.toml");
    for (from, to, flags, part) in [
        ("", "", "--horizon 0", "horizon"),
        ("horizon = 2", "horizon = 1", "", "horizon"),
        ("0.75", "0.875", "", "spec"),
        ("", "", "--set spread=0.2", "start"),
        ("normal(0.5,", "normal(0.4,", "", "start"),
        ("truncate", "reinject", "", "boundary"),
        ("range = [0, 1]", "range = [-1, 1]", "", "boundary"),
    ] {
        folder.write("new.toml", model.replace(from, to));
        folder.run(0, &format!("certify new.toml {flags}"));
        let diff = "diff small.cert.json new.cert.json --tolerance 100";
        let refused = folder.run(1, diff).stdout;
        assert_has(
            &refused,
            &format!("REGRESSION: the question changed ({part})"),
        );
        assert!(!refused.contains("better") && !refused.contains("no regression"));
        let allowed = folder.run(0, &format!("{diff} --allow-changed-question"));
        assert_has(&allowed.stdout, &format!("question: changed ({part})"));
    }
    for (from, to, flags) in [
        ("0.75", "7.50e-1", ""),
        ("normal(0.5, spread)", "normal( .5,3e-1 )", ""),
        ("horizon = 2", "horizon = 9", "--horizon 2"),
        ("cells = 4", "edges = [0, 0.5, 0.75, 1]", "--set noise=0.2"),
    ] {
        folder.write("new.toml", model.replace(from, to));
        folder.run(0, &format!("certify new.toml {flags}"));
        let diff = folder.run(0, "diff small.cert.json new.cert.json --tolerance 100");
        assert_has(&diff.stdout, "question: the same");
    }
}

#[test]
fn diff_fails_on_a_changed_question_to_an_explicit_model() {
    let folder = Folder::new();
    let model = std::fs::read(super::root().join("tests/frozen/explicit.drn")).unwrap();
    folder.write("m.drn", model);
    folder.run(0, "certify m.drn --reach goal --avoid ditch --horizon 3");
    for (flags, part) in [
        ("--avoid ditch --horizon 4", "horizon"),
        ("--horizon 3", "spec"),
        ("--avoid ditch --horizon 3 --start 1", "start"),
    ] {
        folder.run(
            0,
            &format!("certify m.drn --reach goal {flags} -o new.json"),
        );
        let diff = folder.run(1, "diff m.cert.json new.json --tolerance 100");
        assert_has(&diff.stdout, &format!("the question changed ({part})"));
    }
}

/// The warnings of a run, whose certificate is `w.json`.
#[track_caller]
fn warnings(folder: &Folder, arguments: &str) -> Vec<String> {
    let certified = folder.shell(&format!("entrocert certify {arguments} -o w.json --json"));
    assert!(
        matches!(certified.code, Some(0 | 3)),
        "{}",
        certified.stderr
    );
    serde_json::from_value(certified.json()["warnings"].clone()).unwrap()
}

#[test]
fn an_empty_proof_of_safety_is_warned_of_everywhere_and_fails_a_strict_check() {
    let folder = faults();
    for name in ["runaway", "region-outside"] {
        let found = warnings(&folder, &format!("{name}.toml --cells 64"));
        assert_has(&found[0], "`avoid` has no volume inside the box");
        assert_has(&found[1], "`truncate` puts them back");
        let text = folder.run(0, "check w.json").stdout;
        assert_has(&text, "boundary     truncate");
        assert_has(&text, &format!("warning      {}", found[1]));
        assert_has(&banner(&folder, "w.json"), "has no volume inside the box");
        for command in [
            "check w.json",
            "report w.json",
            &format!("certify {name}.toml --cells 64"),
        ] {
            let strict = folder.run(3, &format!("{command} --strict"));
            assert_has(&(strict.stdout + &strict.stderr), "there is a warning");
        }
    }
    let honest = folder.read("runaway.toml").replace("truncate", "absorb");
    folder.write("runaway.toml", honest);
    assert!(
        folder
            .run(3, "certify runaway.toml --json")
            .bounds("probability")[1]
            < 0.0005
    );
}

#[test]
fn each_warning_is_given_just_when_it_is_due() {
    let folder = Folder::new();
    let model = |boundary: &str, start: &str, noise: &str, spec: &str| {
        format!(
            "name = 'm'\nhorizon = 2\nboundary = '{boundary}'\nspec = {{ {spec} }}\n[[state]]\n\
             name = 'x'\nrange = [0, 8]\ncells = 8\ninitial = '{start}'\nnext = 'x + normal(0, {noise})'"
        )
    };
    let ends = "avoid = [{ x = [0, 1] }, { x = [7, 8] }]";
    let (leak, start) = ("puts them back", "the start alone decides");
    // From 1, a normal law leaves with the chance 2.9e-7 if its deviation is 0.2, and 2.7e-6 if it is 0.22.
    for (text, expected) in [
        (model("truncate", "4", "0.2", ends), ""),
        (model("truncate", "4", "0.22", ends), leak),
        (model("reinject", "4", "0.22", ends), leak),
        (model("absorb", "4", "0.22", ends), ""),
        (model("absorb", "0.5", "1", ends), start),
        (model("absorb", "uniform(7, 8)", "1", ends), start),
        (model("absorb", "uniform(6.9, 8)", "1", ends), ""),
        (
            model("absorb", "normal(4, 0.1)", "1", "reach = [{ x = [3, 5] }]"),
            start,
        ),
        (
            model("absorb", "normal(4, 0.3)", "1", "reach = [{ x = [3, 5] }]"),
            "",
        ),
        (
            model("absorb", "4", "1", ends).replace("horizon = 2", "horizon = 0"),
            start,
        ),
        (
            model("absorb", "4", "1", "reach = [{ x = [2, 2] }]"),
            "`reach` has no volume",
        ),
        (
            model("absorb", "4", "1", "reach = [{ x = [2.4, 2.401] }]"),
            "",
        ),
    ] {
        folder.write("m.toml", &text);
        let found = warnings(&folder, "m.toml");
        assert_eq!(
            found.len(),
            usize::from(!expected.is_empty()),
            "{text}\n{found:?}"
        );
        assert_has(&found.concat(), expected);
    }
}

#[test]
fn strict_passes_only_the_model_as_written_with_something_required() {
    let folder = Folder::new();
    folder.run(0, "new tank");
    for command in [
        "certify tank.toml",
        "check tank.cert.json",
        "report tank.cert.json",
    ] {
        folder.run(0, &format!("{command} --strict"));
    }
    assert_has(
        &folder.read("tank.cert.html"),
        "entrocert-check tank.cert.json --strict",
    );
    folder.refuses("certify tank.toml --strict --set noise=0.05", "as written");
    folder.run(0, "certify tank.toml --set noise=0.05");
    folder.run(1, "check tank.cert.json --strict");
    folder.run(1, "report tank.cert.json --strict");

    let model = folder.read("tank.toml");
    folder.write("tank.toml", model.split("[require]").next().unwrap());
    assert_has(
        &folder
            .run(1, "check tank.cert.json --model tank.toml")
            .stderr,
        "certify it again",
    );
    assert_has(
        &folder.run(0, "certify tank.toml").stdout,
        "nothing is required",
    );
    for command in [
        "certify tank.toml",
        "check tank.cert.json",
        "report tank.cert.json",
    ] {
        folder.run(3, &format!("{command} --strict"));
    }
    for command in ["check", "report"] {
        folder.refuses(&format!("{command} tank.toml"), "this is a model");
    }
}

#[test]
fn the_starts_own_term_stands_beside_kl() {
    // A triangular law of width 0.55 has the entropy 1/2 + log(0.55 / 2).
    let truth = -0.5 - (0.55f64 / 2.0).ln();
    let folder = Folder::new();
    for method in ["tight", "local"] {
        let json = folder
            .run(
                0,
                &format!("certify certificates/vehicle.toml --method {method} --json"),
            )
            .json();
        let [lower, upper] =
            ["lower", "upper"].map(|side| json["start_kl"][side].as_f64().unwrap());
        assert!(
            lower <= truth && truth <= upper && upper - lower < 1e-6,
            "{json}"
        );
    }
}
