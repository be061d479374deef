//! `convert`.

use super::explicit::{CLIFF, assert_bounds, with};
use super::{Folder, assert_has};

#[test]
fn a_round_trip_keeps_the_decimals_and_the_answers() {
    let folder = with(
        "a.drn",
        &CLIFF.replace("[0.2, 0.5]", "[0.12345678901234568, 2/3]"),
    );
    folder.run(0, "convert a.drn b.tra");
    folder.run(0, "convert b.tra c.drn");
    folder.run(0, "convert c.drn d.txt");
    folder.run(0, "convert d.txt e.drn --start 0");
    for file in ["c.drn", "e.drn"] {
        assert_has(
            &folder.read(file),
            "2 : [0.5, 0.8]\n\t\t3 : [0.12345678901234568, 0.6666666666666667]",
        );
    }
    for file in ["b.tra", "c.drn", "d.txt --start 0", "e.drn"] {
        let outcome = folder.run(
            0,
            &format!("certify {file} --reach goal --horizon 1 --json"),
        );
        assert_bounds(&outcome, "probability", [0.5, 0.8]);
    }
    for file in ["b.tra", "c.drn"] {
        let outcome = folder.run(0, &format!("certify {file} --cost fuel --horizon 2 --json"));
        assert_bounds(&outcome, "cost", [-1.75, -1.75]);
    }
}

#[test]
fn what_a_format_cannot_hold_is_said() {
    let folder = with("a.drn", CLIFF);
    let said = folder
        .run(0, "convert a.drn b.txt --avoid ledge --reach goal")
        .stderr;
    for words in [
        "no labels; left out: `fallen`",
        "no rewards; left out: `fuel`",
        "it is state 0",
    ] {
        assert_has(&said, words);
    }
    let outcome = folder.run(0, "certify b.txt --start 0 --horizon 5 --json");
    assert_bounds(&outcome, "probability", [0.5, 0.8]);
    folder.write("b1.srew", "4 0\n");
    assert_has(
        &folder.run(0, "convert a.drn b.tra").stderr,
        "b1.srew is not part of this model",
    );
}

#[test]
fn a_model_file_s_export_has_the_bounds_of_its_rows() {
    let folder = Folder::new();
    // The regions' faces are inside cells, and so little noise leaves each row a tail.
    let spec = "reach = [{ x = [0.3, 0.41] }]\navoid";
    folder.write(
        "small.toml",
        folder.read("small.toml").replace("avoid", spec),
    );
    let grid = "--cells 30 --set noise=0.05";
    let said = folder
        .run(0, &format!("convert small.toml m.drn {grid}"))
        .stderr;
    folder.run(
        0,
        &format!("convert small.toml cut.drn {grid} --cutoff 0.01"),
    );
    assert!(folder.read("cut.drn").len() < folder.read("m.drn").len() / 2);
    assert_has(&said, "2 steps are 3 here");
    assert_has(&said, "`cost` becomes `cost_lower` and `cost_upper`");

    let own = folder.run(
        0,
        &format!("certify small.toml --method local {grid} --json"),
    );
    folder.run(0, "export small.cert.json --policy p.csv");
    let mut policy = String::from("step,cell,action\n");
    for line in folder.read("p.csv").lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let step = fields[0].parse::<usize>().unwrap() + 1;
        policy += &format!("{step},{},{}\n", fields[1], u8::from(fields[4] == "0.375"));
    }
    for (step, state) in (0..3).flat_map(|step| (0..33).map(move |state| (step, state))) {
        if step == 0 || state >= 30 {
            policy += &format!("{step},{state},0\n");
        }
    }
    folder.write("p.csv", policy);
    let questions = [
        ("--reach reach --avoid avoid", "probability", 0),
        ("--reach may_reach --avoid must_avoid", "probability", 1),
        ("--cost cost_lower", "cost", 0),
        ("--cost cost_upper", "cost", 1),
    ];
    for (question, quantity, side) in questions {
        let [whole, cut] = ["m.drn", "cut.drn"].map(|file| {
            let arguments = format!("certify {file} {question} --horizon 3 --policy p.csv --json");
            let outward =
                folder.run(0, &arguments).bounds(quantity)[side] - own.bounds(quantity)[side];
            if side == 0 { -outward } else { outward }
        });
        assert!(whole.abs() < 1e-7, "{question}: {whole} apart");
        assert!((1e-7..0.1).contains(&cut), "{question}: {cut} wider");
    }
}

#[test]
fn a_failed_write_replaces_none_of_prisms_files() {
    let folder = with("a.drn", CLIFF);
    folder.write("b.tra", "old");
    std::fs::create_dir(folder.path("b.sta")).unwrap();
    folder.refuses("convert a.drn b.tra", "b.sta: cannot write");
    assert_eq!(folder.read("b.tra"), "old");
}

#[test]
fn a_conversion_that_does_not_fit_is_refused_and_writes_nothing() {
    let folder = with("a.drn", &CLIFF.replace("goal", "home"));
    let cases = [
        ("a.drn a.drn", "it is also an input"),
        ("a.drn b.csv", "must end in `.drn`"),
        (
            "a.drn b.txt",
            "name one of `fallen`, `home`, `ledge` with `--reach`",
        ),
        ("a.drn b.txt --reach goal", "no state has the label `goal`"),
        ("a.drn b.tra --reach home", "is for a `.txt`"),
        ("a.drn b.txt --cells 3", "are for a model file"),
        ("a.drn b.txt --start 9", "there is no state 9"),
    ];
    for (arguments, words) in cases {
        folder.refuses(&format!("convert {arguments}"), words);
    }
    assert!(!folder.path("b.txt").exists() && !folder.path("b.tra").exists());
}
