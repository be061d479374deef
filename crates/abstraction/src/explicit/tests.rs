use super::*;
use crate::model::Decimal;
use crate::text;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rug::Rational;
use std::fs;

const DRN: &str = "\
// Every liberty that the dialect allows.
@type: MDP
@nr_states
3
@reward_models
fuel time

@model
state 0 init \"by the wall \u{1f9f1}\" [1, [2, 3]]
  action go [-2.5, 0]
\t2 : [1/4, 0.8]
\t1:[0.1,0.2]
\t1 : [ 0.2 , 7e-1 ]
  action
    0 : 1
state 1 [0, 0] goal
state 2
  action 0
    2 : [1, 1.5]";

/// Reads the first of some files.
fn read(files: &[(&str, &[u8])]) -> Result<Imdp, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let path = folder.path().join(files[0].0);
    Imdp::read(&path, Format::of(&path).unwrap(), Reading::Mending)
}

fn drn(text: &str) -> Result<Imdp, Error> {
    read(&[("m.drn", text.as_bytes())])
}

fn entries(imdp: &Imdp, state: usize, action: usize) -> Vec<(u32, f64, f64)> {
    let mut scratch = Row::default();
    let (columns, lower, upper) = imdp.row(state, action, &mut scratch);
    (0..columns.len())
        .map(|j| (columns[j], lower[j], upper[j]))
        .collect()
}

fn rows(imdp: &Imdp) -> Vec<Vec<(u32, f64, f64)>> {
    imdp.outline
        .pairs()
        .map(|(state, action)| entries(imdp, state, action))
        .collect()
}

/// Writes a model and reads it back. Also gives the notes.
fn through(imdp: &Imdp, name: &str) -> (Imdp, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let format = Format::of(&path).unwrap();
    let mut export = Export::of_imdp(imdp);
    for part in export.plan(&path, format).unwrap() {
        export
            .write(&part, &mut fs::File::create(part.path()).unwrap())
            .unwrap();
    }
    (
        Imdp::read(&path, format, Reading::Mending).unwrap(),
        export.notes().join("\n"),
    )
}

#[track_caller]
fn assert_reward(imdp: &Imdp, name: &str, state: usize, action: usize, (low, high): (f64, f64)) {
    let (lower, upper) = imdp.reward(imdp.rewards(name).unwrap(), state, action);
    assert!((low - 1e-14..=low).contains(&lower) && (high..=high + 1e-14).contains(&upper));
}

#[track_caller]
fn assert_fails(result: Result<Imdp, Error>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "no {words:?} in:\n{message}");
}

#[test]
fn drn_entries_are_sorted_and_added_exactly() {
    let imdp = drn(DRN).unwrap();
    let stay = |state| vec![(state, 1.0, 1.0)];
    assert_eq!(
        rows(&imdp),
        [
            vec![(1, 0.3, 0.9), (2, 0.25, 0.8)],
            stay(0),
            stay(1),
            stay(2)
        ]
    );
    assert_eq!(imdp.label("by the wall \u{1f9f1}").unwrap(), [0]);
    assert_reward(&imdp, "fuel", 0, 0, (-1.5, -1.5));
    assert_reward(&imdp, "time", 0, 1, (2.0, 3.0));
    assert_reward(&imdp, "time", 1, 0, (0.0, 0.0));
}

#[test]
fn encodings_and_line_ends_change_nothing_across_blocks() {
    let padding = "// \u{1f9f1}\n".repeat(300_000);
    for shift in 0..4 {
        let clean = format!("//{}\n{padding}{DRN}", "x".repeat(shift));
        let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
        let variants = [
            marked.clone().into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for bytes in variants {
            let imdp = read(&[("m.drn", &bytes)]).unwrap();
            assert_eq!(imdp.sha256(), text::sha256(&clean));
            assert_eq!(rows(&imdp), rows(&drn(DRN).unwrap()));
        }
    }
}

#[test]
fn a_fault_in_drn_names_its_line() {
    let faults = [
        (
            "[1/4, 0.8]",
            "[0.9, 0.8]",
            ":11:6: the lower end 0.9 is above the upper end 0.8",
        ),
        (
            "[1/4, 0.8]",
            "[0.30000000000000000001, 0.3]",
            ":11:6: the lower end",
        ),
        (
            "[1/4, 0.8]",
            "[-1e-400, 0.8]",
            ":11:6: a probability cannot be negative",
        ),
        (
            "[1/4, 0.8]",
            "[0.8, 0.8]",
            "line 10: state 0, action 0: the row cannot sum to 1",
        ),
        (
            "0 : 1",
            "0 : 0.9999989",
            "line 14: state 0, action 1: the row cannot sum to 1",
        ),
        (
            "    0 : 1\n",
            "",
            "line 14: state 0, action 1: the row cannot sum to 1",
        ),
        ("0 : 1", "0 : nan", ":15:9: expected a finite decimal"),
        ("0 : 1", "0 : 1/0", ":15:9: expected a finite decimal"),
        (
            "0 : 1",
            "0 : 1e999999999",
            ":15:9: this number is past the limit of a double",
        ),
        ("0 : 1", "0 : 1 1", ":15:11: expected the end of the line"),
        ("0 : 1", "3 : 1", ":15:5: there is no state 3"),
        (
            "0 : 1",
            "99999999999999999999999 : 1",
            ":15:5: expected a state's number",
        ),
        ("state 1", "state 2", ":16:7: expected state 1"),
        (
            "[0, 0] goal",
            "[0] goal",
            "1 rewards, but `@reward_models` names 2",
        ),
        ("[0, 0] goal", "\"goal", "a name whose quote is closed"),
        (
            "MDP",
            "DTMC",
            ":14:3: a state of a DTMC has only one action",
        ),
        ("MDP", "CTMC", "type is CTMC"),
        (
            "states\n3",
            "states\n4000000",
            "`@nr_states` is 4000000, but the file has 3",
        ),
        ("states\n3", "states\n4000000000", "past the limit"),
        (
            "@model",
            "@nr_choices\n4\n@model",
            "`@nr_choices` is 4, but the file has 3",
        ),
        (
            "@model",
            "@parameters\np\n@model",
            "a model with parameters",
        ),
        ("@model", "@modle", "did you mean `model`?"),
    ];
    for (old, new, words) in faults {
        assert_fails(drn(&DRN.replace(old, new)), words);
    }
    assert_fails(
        drn(&DRN.replace("0.8", &format!("0.8{}", "0".repeat(400)))),
        ":11:12: the length of a number is past the limit of 400",
    );
    assert_fails(drn(""), "ends before `@model`");
    assert_fails(
        drn(&format!("\n{}", "/".repeat(3 << 20))),
        "line 2: the length is past",
    );
    assert_fails(
        read(&[("m.drn", b"\n// \xff")]),
        "line 2: this is not UTF-8",
    );
}

#[test]
fn a_rounded_export_is_widened_by_its_miss() {
    let row = |ends: [&str; 3]| {
        let lines = ends
            .iter()
            .enumerate()
            .map(|(j, end)| format!("0 {j} {end}\n"));
        let text = format!("3 3\n{}", lines.collect::<String>());
        entries(&read(&[("m.tra", text.as_bytes())]).unwrap(), 0, 0)[0]
    };
    let near = |a: f64, b: f64| (a - b).abs() < 1e-15;
    let short = row(["0.333333"; 3]);
    assert!(short.1 == 0.333333 && near(short.2, 0.333334));
    let long = row(["0.5", "0.3", "0.2000001"]);
    assert!(near(long.1, 0.4999999) && long.2 == 0.5);
    let exact = row(["[0.5,0.6]", "[0.3,0.4]", "[0.2,0.3]"]);
    assert!(near(exact.1, 0.5) && exact.2 == 0.6);
}

const TRA: &[u8] =
    b"# Transitions\n3 3 4\n0 0 1 [0.4,0.6] go\n0 0 2 [0.4,0.6] go\n0 1 0 1 7\n1 0 1 1\n";

#[test]
fn prism_files_beside_the_transitions_are_read() {
    let imdp = read(&[
        ("m.x.tra", TRA),
        (
            "m.x.lab",
            b"0=\"init\" 1=\"deadlock\" 2=\"goal\"\n1: 0\n2: 2 1\n",
        ),
        ("m.x1.srew", b"# Reward structure \"time\"\n3 1\n0 1.5\n"),
        ("m.x1.trew", b"3 3 2\n0 0 1 2\n0 0 2 2\n"),
        ("m.x2.trew", b"3 3 1\n0 0 2 -4\n"),
    ])
    .unwrap();
    assert_eq!(imdp.label("init").unwrap(), [1]);
    assert_eq!(imdp.label("goal").unwrap(), [2]);
    assert_eq!(entries(&imdp, 2, 0), [(2, 1.0, 1.0)]);
    assert_reward(&imdp, "time", 0, 0, (3.5, 3.5));
    assert_reward(&imdp, "reward2", 0, 0, (-2.4, -1.6));
    assert!(imdp.notes()[0].contains("depends on the successor"));
    assert_eq!(read(&[("m.tra", TRA)]).unwrap().label("init").unwrap(), [0]);
    let other = read(&[("m.tra", TRA), ("m1.tra", b""), ("m1.srew", b"9 0")]).unwrap();
    assert!(other.outline.rewards.is_empty());
}

#[test]
fn a_fault_in_prism_or_bmdp_names_its_file() {
    let beside = |name, content: &[u8]| read(&[("m.tra", TRA), (name, content)]);
    assert_fails(
        beside("m.lab", b"0=\"init\"\n0: 1"),
        "m.lab:2:4: the first line names no such",
    );
    assert_fails(
        beside("m.srew", b"4 0"),
        "m.srew:1:1: the `.tra` file has 3 states",
    );
    assert_fails(
        beside("m.srew", b"3 2\n0 1"),
        "m.srew: the header says 2 rewards",
    );
    assert_fails(
        beside("m.trew", b"3 3 1\n1 0 2 1"),
        "m.trew:2:5: the `.tra` file has no such",
    );
    assert_fails(beside("m.lab", b""), "m.lab: the file names no labels");
    let alone = |name, content: &[u8]| read(&[(name, content)]);
    assert_fails(
        alone("m.tra", b"2 99999999999\n0 0 1"),
        "says 99999999999 transitions",
    );
    assert_fails(
        alone("m.tra", b"2 1 1\n0 1 0 1"),
        "line 2: state 0, action 1: the state has no action 0",
    );
    assert_fails(
        alone("m.txt", b"2 1 99999999999 1"),
        "ends before its three counts",
    );
    assert_fails(
        alone("m.txt", b"2 1 0\n0 0 1 1"),
        "line 2: the file ends inside a transition",
    );
    assert_fails(
        alone("m.txt", b"2 1 0\n0 1 1 1 1"),
        "m.txt:2:3: the model has 1 actions",
    );
    assert_fails(
        alone("m.txt", b"2 1 0\n0 0 1 1 0.5"),
        "m.txt:2:9: the lower end 1 is above",
    );
}

#[test]
fn bmdp_tokens_come_in_any_layout_and_rows_in_any_order() {
    let text = b"3 3\n1 2\n1 0 0 1 1 0 2 1 0.5\n0.5 2 0 0 0.1 0.1\n0 0 0 1 1\n0 2 2 0.5 0.5";
    let imdp = read(&[("m.txt", text)]).unwrap();
    let stay = |state| vec![(state, 1.0, 1.0)];
    assert_eq!(
        rows(&imdp),
        [
            stay(0),
            vec![(1, 0.5, 0.5), (2, 0.5, 0.5)],
            stay(0),
            stay(2)
        ]
    );
    assert_eq!(imdp.label("goal").unwrap(), [2]);
}

#[test]
fn each_format_keeps_what_it_can_hold_and_names_the_rest() {
    let imdp = drn(DRN).unwrap();
    for name in ["m.drn", "m.tra", "m.txt", "m.drn.gz", "m.tra.gz"] {
        let (copy, notes) = through(&imdp, name);
        let mut expected = rows(&imdp);
        if name == "m.txt" {
            // State 2 repeats its one action. So does the goal, but its rows are not read.
            expected = [0, 1, 2, 3, 3].map(|row| expected[row].clone()).to_vec();
        }
        assert_eq!(rows(&copy), expected, "{name}");
        assert_eq!(copy.label("goal").unwrap(), [1]);
        if name == "m.txt" {
            assert!(
                notes.contains("no rewards; left out: `fuel`, `time`"),
                "{notes}"
            );
            assert!(notes.contains("no start; it is state 0"), "{notes}");
        } else {
            assert_eq!(copy.outline.action_name(0, 0), "go");
            assert_reward(&copy, "fuel", 0, 0, (-1.5, -1.5));
            assert_reward(&copy, "time_lower", 0, 0, (2.0, 2.0));
            assert_reward(&copy, "time_upper", 0, 0, (3.0, 3.0));
            assert_eq!(
                notes.contains("becomes `by_the_wall__`"),
                name.starts_with("m.tra")
            );
        }
    }
}

#[test]
fn rewards_with_no_name_take_the_places_of_storm_s_spare_spaces() {
    for (names, list, fuel, unnamed) in [
        ("fuel  ", "1, 2", 1.0, "reward"),
        (" fuel ", "2, 1", 1.0, "reward"),
        ("fuel", "1, 2", 1.0, "reward"),
        ("reward  fuel ", "5, 2, 7", 7.0, "reward_"),
    ] {
        let head = format!("@type: IDTMC\n@reward_models\n{names}\n@nr_states\n1\n@model");
        let imdp = drn(&format!("{head}\nstate 0 [{list}]")).unwrap();
        assert_reward(&imdp, "fuel", 0, 0, (fuel, fuel));
        assert_reward(&imdp, unnamed, 0, 0, (2.0, 2.0));
    }
}

#[test]
fn a_reward_that_may_belong_to_either_entry_of_a_target_gets_both_means() {
    for (names, rewards, expected) in [
        (["a", "b"], "2 1\n0 1 10", (2.0, 8.0)),
        (["a", "b"], "2 2\n0 1 10\n0 1 -5", (-2.0, 7.0)),
        (["", ""], "2 1\n0 1 10", (2.0, 10.0)),
    ] {
        let [a, b] = names;
        let rows = format!("2 2\n0 1 0.2 {a}\n0 1 0.8 {b}");
        let imdp = read(&[("m.tra", rows.as_bytes()), ("m.trew", rewards.as_bytes())]).unwrap();
        assert_reward(&imdp, "reward", 0, 0, expected);
        assert!(imdp.notes()[0].contains("leaves its mean open"));
    }
}

#[test]
fn only_a_miss_that_rounding_explains_is_mended() {
    let row = |ends: [&str; 3]| {
        let [a, b, c] = ends;
        read(&[(
            "m.tra",
            format!("3 3\n0 0 {a}\n0 1 {b}\n0 2 {c}").as_bytes(),
        )])
    };
    let mended = entries(&row(["0.3333"; 3]).unwrap(), 0, 0);
    assert_eq!(mended[0], (0, 0.33325, 0.33335));
    for ends in [
        ["0.333"; 3],
        ["0.3333", "0.3333", "0.3332"],
        ["0.5", "0.5", "0.1"],
    ] {
        assert_fails(row(ends), "cannot sum to 1");
    }
    assert_fails(row(["1", "0", "[2e-12,1e-15]"]), "is above the upper end");
}

#[test]
fn a_short_decimal_beside_a_tiny_one_leaves_it_alone() {
    let text = b"2 2\n0 0 0.999999999999\n0 1 1e-12";
    let row = entries(&read(&[("m.tra", text)]).unwrap(), 0, 0);
    assert_eq!(row[1], (1, 1e-12, 1e-12));
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut packer, bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_compressed_file_is_read_unless_it_is_cut_or_swells() {
    let packed = gzip(DRN.as_bytes());
    let imdp = read(&[("m.drn.gz", &packed)]).unwrap();
    assert_eq!(imdp.sha256(), text::sha256(DRN));
    let cut = &packed[..packed.len() - 4];
    assert_fails(read(&[("m.drn.gz", cut)]), "does not unpack");
    let mebibyte = gzip(format!("//{}\n", " ".repeat((1 << 20) - 3)).as_bytes());
    assert_fails(
        read(&[("m.drn.gz", &mebibyte.repeat(100))]),
        "unpacks past the limit of 64 MiB plus 200 times",
    );
}

/// A chain of fractions with rewards on its branches, and variables of two classes, less some files
/// and with others.
fn umb(changes: &[(&str, Option<Vec<u8>>)]) -> Result<Imdp, Error> {
    let index = r##"{"format-version": 1, "format-revision": 0,
        "transition-system": {"time": "discrete", "#players": 0, "#states": 2, "#initial-states": 0,
            "#choices": 2, "#branches": 4, "branch-probability-type": {"type": "rational"}},
        "annotations": {"rewards": {"toll": {"applies-to": ["branches"], "type": {"type": "rational"}}}},
        "valuations": {"states": {"unique": true, "classes": [
            {"variables": [{"name": "n", "type": {"type": "int", "size": 8}, "offset": 10}]},
            {"variables": [{"name": "m", "is-optional": true, "type": {"type": "uint", "size": 3}},
                {"padding": 4}]}]}}}"##;
    let longs = |all: &[i64]| all.iter().flat_map(|x| x.to_le_bytes()).collect();
    let mut files = std::collections::BTreeMap::<&str, Vec<u8>>::from([
        ("index.json", index.into()),
        ("choice-to-branches.bin", longs(&[0, 3, 4])),
        ("branch-to-target.bin", longs(&[1, 0, 1, 1])),
        (
            "branch-to-probability.bin",
            longs(&[1, 4, 1, 4, 1, 2, 1, 1]),
        ),
        (
            "annotations/rewards/toll/branches/values.bin",
            longs(&[-8, 1, 0, 1, 1, 2, 0, 1]),
        ),
        ("valuations/states/valuations.bin", vec![0xfd, 0b1011]),
        (
            "valuations/states/valuation-to-class.bin",
            longs(&[1 << 32]),
        ),
    ]);
    for (name, content) in changes {
        files.remove(name);
        files.extend(content.clone().map(|content| (*name, content)));
    }
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, name, &content[..]).unwrap();
    }
    read(&[("m.umb", &tar.into_inner().unwrap())])
}

#[test]
fn umb_holds_fractions_rewards_on_branches_and_packed_variables() {
    let imdp = umb(&[]).unwrap();
    assert_eq!(entries(&imdp, 0, 0), [(0, 0.25, 0.25), (1, 0.75, 0.75)]);
    assert_reward(&imdp, "toll", 0, 0, (-1.75, -1.75));
    let values = |state| imdp.variables().of_state(state).collect::<Vec<_>>();
    assert_eq!([values(0), values(1)], [["7", ""], ["", "5"]]);

    let original = drn(DRN).unwrap();
    let (copy, _) = through(&original, "m.umb");
    assert_eq!(rows(&copy), rows(&original));
    assert_eq!(copy.label("by the wall \u{1f9f1}").unwrap(), [0]);
    assert_eq!(copy.action_name(0, 0), "go");
    assert_reward(&copy, "time", 0, 1, (2.0, 3.0));
}

#[test]
fn a_fault_in_umb_names_its_file() {
    let longs = |all: &[i64]| Some(all.iter().flat_map(|x| x.to_le_bytes()).collect());
    let faults = [
        ("index.json", None, "has no `index.json`"),
        ("index.json", Some(b"{}".to_vec()), "missing field"),
        ("choice-to-branches.bin", None, "has no `choice-to"),
        ("choice-to-branches.bin", longs(&[0, 4, 3]), "does not rise"),
        (
            "choice-to-branches.bin",
            longs(&[0, 2, 4]),
            "cannot sum to 1",
        ),
        ("branch-to-target.bin", longs(&[1, 0, 2, 1]), "item 2 is 2"),
        (
            "branch-to-target.bin",
            longs(&[1]),
            "8 bytes, not 4 times 8",
        ),
        ("branch-to-probability.bin", longs(&[0; 8]), "item 0 is not"),
        ("state-to-choices.bin", longs(&[0, 2, 2]), "only one action"),
    ];
    for (file, content, words) in faults {
        assert_fails(umb(&[(file, content)]), words);
    }
    assert_fails(read(&[("m.umb", DRN.as_bytes())]), "this is not UMB");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(2000)
    })]

    #[test]
    fn a_number_is_kept_or_enclosed_closely(
        typed in "-?[0-9]{1,3}\\.[0-9]{0,22}(e-?[0-2]?[0-9]{1,2}|e-3[0-9]{2})?|[0-9]{1,4}/[1-9][0-9]{0,3}"
    ) {
        let exact: Rational = match typed.parse::<Decimal>() {
            Ok(decimal) => decimal.value().clone(),
            Err(_) => typed.parse().unwrap(),
        };
        for reading in [Reading::Mending, Reading::Strict] {
            let ((lower, upper), length) = number::parse(&typed, reading).unwrap();
            prop_assert_eq!(length, typed.len());
            prop_assert!(written(lower) <= exact && exact <= written(upper));
            prop_assert!(upper - lower <= 5e-16 * upper.abs() + f64::MIN_POSITIVE);
        }
    }

    #[test]
    fn a_double_s_own_decimal_survives(x in prop::num::f64::NORMAL) {
        let mut typed = String::new();
        number::push(&mut typed, x);
        prop_assert_eq!(number::parse(&typed, Reading::Mending).unwrap().0, (x, x));
        prop_assert_eq!(written(x), number::meaning(x));
        let (lower, upper) = number::outward(x, x);
        prop_assert!(written(lower) <= x && written(upper) >= x);
    }
}

fn written(x: f64) -> Rational {
    let mut text = String::new();
    number::push(&mut text, x);
    text.parse::<Decimal>().unwrap().value().clone()
}
