//! Files as PRISM, Storm, IntervalMDP.jl and bmdp-tool write them, with those tools' values.

use super::explicit::{CLIFF, assert_bounds};
use super::{Folder, Outcome, assert_has, files};
use std::fs;

fn samples() -> Folder {
    let folder = Folder::new();
    for file in [
        files("tests/faults/explicit", ""),
        files("tests/umb", ".umb"),
    ]
    .concat()
    {
        let name = file.file_name().unwrap().to_str().unwrap();
        fs::copy(&file, folder.path(name)).unwrap();
    }
    folder
}

#[track_caller]
fn ask(folder: &Folder, arguments: &str) -> Outcome {
    folder.run(0, &format!("certify {arguments} --json"))
}

#[test]
fn each_dialect_gives_its_own_tool_s_value() {
    let folder = samples();
    let cases = [
        ("one-target.tra --cost toll --horizon 1", 1.0),
        ("one-target-both-paid.tra --cost toll --horizon 1", 3.0),
        ("reward-by-successor.tra --cost reward --horizon 1", 1.0),
        ("no-row.tra --avoid deadlock --horizon 1", 0.0),
        ("storm-dialect.tra --reach goal --horizon 1", 0.4),
        ("start-line.tra --reach goal --horizon 1", 1.0),
    ];
    for (arguments, value) in cases {
        let is_cost = arguments.contains("--cost");
        let quantity = if is_cost { "cost" } else { "probability" };
        assert_bounds(&ask(&folder, arguments), quantity, [value; 2]);
    }
    // With no labels, the line of dashes alone says where the start is.
    fs::remove_file(folder.path("start-line.lab")).unwrap();
    let moved = ask(&folder, "start-line.tra --avoid init --horizon 0 --start 0");
    assert_eq!(
        moved.json()["model_name"],
        "start-line (an unchecked conversion of start-line.tra)"
    );
    assert_has(
        &folder.run(0, "convert start-line.tra -").stdout,
        "state 1 init",
    );

    folder.write("storm-dialect.state.rew", "0 2\n");
    folder.write("storm-dialect.trans.rew", "0 0 1 10\n");
    let paid = ask(&folder, "storm-dialect.tra --cost reward --horizon 1");
    assert_bounds(&paid, "cost", [6.0; 2]);
}

#[test]
fn a_row_that_another_tool_has_rounded_is_widened_with_a_note() {
    let folder = samples();
    let rounded = ask(&folder, "five-decimals.tra --reach reached --horizon 1");
    assert_bounds(&rounded, "probability", [0.166665, 0.166675]);
    assert_has(&rounded.stderr, "rounded to 5 decimals");
    let floored = ask(&folder, "floored.tra --reach goal --horizon 1");
    assert_bounds(&floored, "probability", [0.3, 0.6]);
    assert_has(&floored.stderr, "read as 0");

    folder.write("m.drn", CLIFF.replace("1 : 1", "0 : 0.3333\n1 : 0.6666"));
    folder.refuses(
        "certify m.drn --reach ledge --horizon 1",
        "`entrocert convert` widens it",
    );
    folder.run(0, "convert m.drn wide.drn");
    let wide = ask(&folder, "wide.drn --reach ledge --horizon 1");
    assert_bounds(&wide, "probability", [0.66665; 2]);
}

#[test]
fn another_kind_of_model_is_refused_by_name() {
    let folder = samples();
    folder.write("lts.tra", "2 1 1\n0 0 1 go\n");
    folder.write("titled.tra", "# Transitions (LTS)\n2 1 1\n0 0 1\n");
    folder.write("pomdp.tra", "2 1 1 1\n0 0 1 1 0\n");
    folder.write("storm.tra", "ctmc\n0 1 1\n");
    let cases = [
        ("rates.tra", "type is CTMC"),
        ("storm.tra", "type is CTMC"),
        ("ctmc.umb", "type is CTMC"),
        ("lts.tra", "type is LTS"),
        ("titled.tra", "type is LTS"),
        ("pomdp.tra", "type is POMDP"),
        ("repeated-entry.txt", "target 1 has more than one entry"),
    ];
    for (file, words) in cases {
        folder.refuses(&format!("certify {file} --reach goal --horizon 1"), words);
    }
}

#[test]
fn what_is_written_suits_the_tool_that_reads_it() {
    let folder = samples();
    let said = folder.run(0, "convert keywords.drn k.tra").stderr;
    assert_has(&said, "PRISM refuses an interval whose lower end is 0");
    assert_has(
        &folder.read("k.tra"),
        "0 0 2 [0,0.5] min_\n0 1 1 [1,1] F_\n",
    );
    assert_has(&folder.read("k.lab"), "\"max_\"");
    assert_has(&folder.read("k.srew"), "\"rate_\"");

    let thirds = CLIFF
        .replace("[0.5, 0.8]", "1/3")
        .replace("[0.2, 0.5]", "2/3");
    folder.write("m.drn", thirds.replace("[0.5]", "[1/3]"));
    assert_has(
        &folder.run(0, "convert m.drn m.tra").stderr,
        "rounded to a double",
    );
    assert_has(&folder.read("m.tra"), "0 1 2 0.3333333333333333 jump\n");
    assert_has(&folder.read("m.trew"), "\"fuel\"");
    assert_has(&folder.read("m.trew"), "0 1 2 0.3333333333333333\n");

    folder.run(0, "convert m.drn m.txt");
    assert_has(
        &folder.read("m.txt"),
        "1 0 2 1 1\n1 1 2 1 1\n2 0 2 1 1\n2 1 2 1 1\n",
    );
    let kept = folder.run(0, "convert unnamed-reward.drn -").stdout;
    assert_has(&kept, "@reward_models\nreward\n");
}

#[test]
fn storm_s_umb_files_give_storm_s_values_before_and_after_conversion() {
    let folder = samples();
    let cases = [
        ("mdp", [0.211_640_211_640_211_63; 2]),
        ("imdp", [0.142_857_142_857_142_85, 0.425_714_285_714_285_8]),
        ("dtmc", [0.139_550_264_550_264_54; 2]),
        ("idtmc", [0.164_571_428_571_428_6, 0.472_857_142_857_143]),
    ];
    for (name, values) in cases {
        folder.run(0, &format!("convert {name}.umb {name}.tra.gz"));
        folder.run(0, &format!("convert {name}.tra.gz {name}-again.umb"));
        for file in [format!("{name}.umb"), format!("{name}-again.umb")] {
            let outcome = ask(
                &folder,
                &format!("{file} --reach goal --horizon 4 --optimum"),
            );
            assert_bounds(&outcome, "optimum", values);
        }
    }
    let fuel = ask(&folder, "mdp-again.umb --cost Fuel --horizon 3");
    assert_bounds(&fuel, "cost", [2.0 / 3.0; 2]);
}

#[test]
fn a_compressed_drn_file_is_certified_through_a_plain_one() {
    let folder = Folder::new();
    folder.write("plain.drn", CLIFF);
    folder.run(0, "convert plain.drn m.drn.gz");
    let outcome = ask(&folder, "m.drn.gz --reach goal --horizon 1");
    assert_bounds(&outcome, "probability", [0.5, 0.8]);
    assert_has(
        &outcome.stderr,
        "nothing checks that it means the same as m.drn.gz",
    );
    let checked = folder.run(0, "check m.cert.json --model m.cert.drn");
    assert_has(&checked.stdout, "an unchecked conversion of m.drn.gz");
    fs::copy(folder.path("m.drn.gz"), folder.path("hidden.drn")).unwrap();
    folder.refuses(
        "certify hidden.drn --reach goal --horizon 1",
        "is compressed",
    );
}

#[test]
fn an_exported_policy_names_its_actions_and_states_and_is_read_back() {
    let folder = samples();
    let question = "mdp.umb --reach goal --horizon 1";
    let found = ask(&folder, question);
    folder.run(0, "export mdp.cert.json --policy p.csv");
    assert_has(
        &folder.read("p.csv"),
        "step,cell,action,action_name,lit,x\n0,0,1,jump,false,0\n0,1,1,jump,true,1\n",
    );
    let again = ask(&folder, &format!("{question} --policy p.csv"));
    assert_eq!(again.bounds("probability"), found.bounds("probability"));

    // Storm leaves out the name of a variable that is true.
    let comments = CLIFF
        .replace("init\n", "init\n//[\t& step=-1]\n")
        .replace("ledge\n", "ledge\n//[!up\t& step=@x,y]\n");
    folder.write("m.drn", comments);
    ask(&folder, "m.drn --reach goal --horizon 1");
    assert_has(
        &folder.run(0, "export m.cert.json --policy -").stdout,
        "action_name,up,state.step\n0,0,1,jump,true,-1\n0,1,0,walk,false,\"'@x,y\"\n",
    );
}

#[test]
fn drn_s_other_spellings_and_empty_labels_are_certified() {
    let folder = samples();
    let cases = [
        (
            "imdp-type.drn --reach goal --horizon 1",
            0.142_857_142_857_142_9,
        ),
        (
            "empty-label.tra --reach goal --avoid never --horizon 1",
            0.142_857_142_857_142_9,
        ),
        ("empty-label.tra --reach never --horizon 1", 0.0),
        ("mdp.umb --avoid never --horizon 1", 1.0),
        (
            "mixed-rewards.drn --reach goal --horizon 4",
            0.211_640_211_7,
        ),
    ];
    for (arguments, value) in cases {
        assert_bounds(&ask(&folder, arguments), "probability", [value; 2]);
    }
    for file in ["unnamed-reward.drn", "mixed-rewards.drn"] {
        let outcome = ask(&folder, &format!("{file} --cost reward --horizon 4"));
        assert_bounds(&outcome, "cost", [1.0; 2]);
    }
    let empty = ask(&folder, "mdp.umb --avoid never --horizon 1");
    assert_has(&empty.json()["warnings"].to_string(), "never");
}

#[test]
fn a_tiny_probability_keeps_its_digits() {
    let folder = samples();
    // 1 - (1 - 3e-14)^K.
    let cases = [
        (
            "--reach goal --horizon 10",
            "probability",
            2.999_999_999_999_595e-13,
            1e-9,
        ),
        (
            "--avoid goal --horizon 10",
            "risk",
            2.999_999_999_999_595e-13,
            1e-9,
        ),
        (
            "--avoid goal --horizon 1000000000000",
            "risk",
            0.029_554_466_451_492,
            3e-3,
        ),
    ];
    for (question, quantity, value, share) in cases {
        let [lower, upper] = ask(&folder, &format!("rare.drn {question}")).bounds(quantity);
        let is_near = lower <= value && value <= upper && upper - lower < share * value;
        assert!(is_near, "{question}: [{lower}, {upper}]");
    }
    folder.run(
        0,
        "certify rare.drn --avoid goal --horizon 10 --require 'risk<=3.001e-13'",
    );
    folder.run(
        3,
        "certify rare.drn --avoid goal --horizon 10 --require 'risk<=2.999e-13'",
    );
}
