//! `new`, `report`, `simulate`, `sweep` and `diff`.

use super::{Folder, SMALL, assert_has};

#[test]
fn a_new_model_certifies_under_any_name() {
    let folder = Folder::new();
    folder.run(0, r#"new 'a "b".1'"#);
    let outcome = folder.run(0, r#"certify 'a "b".1.toml' --json"#);
    assert_eq!(outcome.json()["model_name"], r#"a "b".1"#);
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    let folder = Folder::new();
    for command in [
        "", "certify", "export", "report", "simulate", "sweep", "diff", "new",
    ] {
        assert_has(
            &folder.run(0, &format!("{command} --help")).stdout,
            "Example",
        );
    }
    assert_has(&folder.run(0, "completions zsh").stdout, "--optimum");
}

#[test]
fn a_report_copes_with_no_steps_and_with_very_many() {
    let folder = Folder::new();
    for (flags, plots) in [
        ("--horizon 0", 5),
        ("--horizon 5000 --method local", 6),
        ("--method global --cells 1", 6),
    ] {
        folder.run(0, &format!("certify small.toml {flags}"));
        folder.run(0, "report small.cert.json -o r.html");
        let page = folder.read("r.html");
        assert_eq!(page.matches("<svg").count(), plots, "{flags}");
        assert!(page.len() < 400_000 && !page.contains("NaN"), "{flags}");
    }
}

#[test]
fn a_report_shows_an_open_requirement_and_keeps_markup_as_text() {
    let folder = Folder::new();
    folder.write("small.toml", SMALL.replace("\"small\"", "'</title><b>&'"));
    folder.run(
        3,
        "certify small.toml --require 'cost>=5' -o 'my file.json'",
    );
    folder.run(0, "report 'my file.json' -o r.html");
    folder.run(0, "simulate 'my file.json' --svg s.svg");
    let page = folder.read("r.html");
    for words in [
        "not every requirement is proved",
        "<td>refuted",
        "entrocert-check 'my file.json'",
    ] {
        assert_has(&page, words);
    }
    for file in [page, folder.read("s.svg")] {
        assert_has(&file, "&lt;/title&gt;&lt;b&gt;&amp;");
        assert!(!file.contains("<b>"));
    }
}

#[test]
fn an_explicit_model_has_a_report_and_values_but_no_simulation() {
    let folder = Folder::new();
    folder.write(
        "coin.drn",
        std::fs::read(super::root().join("tests/frozen/explicit.drn")).unwrap(),
    );
    folder.run(0, "certify coin.drn --reach goal --horizon 3");
    folder.run(0, "report coin.cert.json -o r.html");
    assert_has(
        &folder.read("r.html"),
        "entrocert-check coin.cert.json --model coin.drn",
    );
    assert_eq!(folder.read("r.html").matches("<svg").count(), 2);
    folder.run(0, "export coin.cert.json --values v.csv");
    assert_has(&folder.read("v.csv"), "\n2,1,1,0,0\n");
    folder.refuses("simulate coin.cert.json", "explicit");
}

#[test]
fn a_simulation_depends_on_its_seed_alone() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml --cells 64");
    let simulate = |flags| {
        folder
            .run(0, &format!("simulate small.cert.json --json {flags}"))
            .json()
    };
    let first = simulate("--seed 1 --threads 1");
    assert_eq!(first["estimates"].as_object().unwrap().len(), 5);
    assert_eq!(first, simulate("--seed 1 --threads 3"));
    assert_ne!(first["estimates"], simulate("--seed 2")["estimates"]);
}

#[test]
fn simulate_is_loud_when_it_misses_a_rare_cost() {
    let folder = Folder::new();
    let rare = SMALL.replace(
        "normal(0.5, 0.3)",
        "mixture(0.9999, uniform(0, 0.25), 0.0001, uniform(0.9, 1))",
    );
    folder.write(
        "small.toml",
        rare.replace("(x - 0.5)^2", "1e6*max(x - 0.5, 0)"),
    );
    folder.run(0, "certify small.toml --horizon 1");
    assert_has(
        &folder.run(1, "simulate small.cert.json --runs 100").stdout,
        "DISAGREES",
    );
}

#[test]
fn simulate_puts_several_certificates_in_one_table_and_plot() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml -o a.json");
    folder.run(0, "certify small.toml --horizon 1 -o b.json");
    folder.run(
        0,
        "simulate a.json b.json --trajectories 2 --csv t.csv --svg t.svg",
    );
    let table = folder.read("t.csv");
    assert!(table.starts_with("certificate,run,step,x,u\n0,0,0,"));
    assert_eq!(table.lines().count(), 1 + 2 * 3 + 2 * 2);
    assert_has(&folder.read("t.svg"), "small (1)");
    folder.run(
        0,
        "certify certificates/gaussian-walk.toml --cells 2 -o c.json",
    );
    assert_has(
        &folder.run(2, "simulate a.json c.json --csv t.csv").stderr,
        "cannot hold",
    );
}

#[test]
fn a_sweep_has_the_bounds_of_single_runs() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        SMALL.replace("[objective]", "[objective]\nkl_weight = 0.5"),
    );
    folder.write(
        "w.toml",
        SMALL.replace("[objective]", "[objective]\nkl_weight = -2"),
    );
    for (sweep, last, single) in [
        (
            "--cells 2,8 --method tight,local",
            "8,local",
            "m.toml --cells 8 --method local",
        ),
        (
            "--set noise=0.2,0.3 --cells 8",
            "0.3,tight",
            "m.toml --cells 8 --set noise=0.3",
        ),
        ("--kl-weight -1,-2", "-2,tight", "w.toml"),
        ("--kl-weight 01.,+.5", "+.5,tight", "m.toml"),
        ("--method tight,global", "global", "m.toml --method global"),
    ] {
        folder.run(0, &format!("sweep m.toml {sweep} --csv s.csv --svg s.svg"));
        let [lower, upper] = folder
            .run(0, &format!("certify {single} --json"))
            .bounds("objective");
        assert_has(
            folder.read("s.csv").lines().last().unwrap(),
            &format!("{last},{lower},{upper},"),
        );
        assert_has(&folder.read("s.svg"), "Proved bounds on objective");
    }
    folder.refuses("sweep m.toml --cells 2,4 --set noise=1,2", "at a time");
    folder.refuses("sweep m.toml --set noise=1,0", "noise 0, method tight");
    folder.refuses("sweep m.toml --kl-weight 1e400", "too large for a double");
    folder.refuses("sweep small.toml --kl-weight 1,2", "no `kl_weight`");
}

#[test]
fn diff_fails_on_a_worse_bound_beyond_the_tolerance() {
    let folder = Folder::new();
    folder.run(0, "certify small.toml -o coarse.json");
    folder.run(0, "certify small.toml --cells 32 -o fine.json");
    assert_has(
        &folder
            .run(0, "diff fine.json fine.json --tolerance 0")
            .stdout,
        "no regression",
    );
    assert_has(
        &folder.run(0, "diff coarse.json fine.json").stdout,
        "+ cells 32",
    );
    assert_has(
        &folder.run(1, "diff fine.json coarse.json").stdout,
        "REGRESSION: objective: worse",
    );
    folder.run(0, "diff fine.json coarse.json --tolerance 100");
    folder.refuses("diff fine.json fine.json --tolerance nan", "tolerance");
}

#[test]
fn diff_sees_a_change_of_policy_when_the_choice_is_taken_away() {
    let folder = Folder::new();
    folder.write("one.toml", SMALL.replace("0.125, 0.375", "0.125"));
    folder.run(0, "certify small.toml");
    folder.run(0, "certify one.toml");
    let diff = folder.run(0, "diff small.cert.json one.cert.json --tolerance 100");
    assert_has(&diff.stdout, "policy: changed");
}

#[test]
fn diff_fails_on_a_lost_requirement_even_if_it_was_dropped() {
    let folder = Folder::new();
    folder.write("dear.toml", SMALL.replace("(x - 0.5)^2", "x + 1"));
    folder.run(0, "certify small.toml --require 'cost<=1' -o old.json");
    folder.run(3, "certify dear.toml --require 'cost<=1' -o refuted.json");
    folder.run(0, "certify dear.toml -o dropped.json");
    folder.run(0, "certify small.toml -o holds.json");
    let refuted = folder
        .run(1, "diff old.json refuted.json --tolerance 100")
        .stdout;
    assert_has(&refuted, "  - cost = \"(x - 0.5)^2\"\n  + cost = \"x + 1\"");
    assert_has(&refuted, "refuted, was proved");
    assert!(!refuted.contains("DISJOINT"));
    assert_has(
        &folder
            .run(1, "diff old.json dropped.json --tolerance 100")
            .stdout,
        "no longer proved",
    );
    folder.run(0, "diff old.json holds.json");
    folder.run(0, "diff refuted.json refuted.json");
}
