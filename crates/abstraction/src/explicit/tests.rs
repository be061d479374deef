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
    Imdp::read(&path, Format::of(&path).unwrap(), LongNumbers::Keep)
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
        Imdp::read(&path, format, LongNumbers::Keep).unwrap(),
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
        ("MDP", "CTMC", "the type must be"),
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
    assert_reward(&imdp, "reward2", 0, 0, (-4.0, 0.0));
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
    for name in ["m.drn", "m.tra", "m.txt"] {
        let (copy, notes) = through(&imdp, name);
        assert_eq!(rows(&copy), rows(&imdp), "{name}");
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
            assert_eq!(notes.contains("becomes `by_the_wall__`"), name == "m.tra");
        }
    }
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
        for long in [LongNumbers::Keep, LongNumbers::Widen] {
            let ((lower, upper), length) = number::parse(&typed, long).unwrap();
            prop_assert_eq!(length, typed.len());
            prop_assert!(written(lower) <= exact && exact <= written(upper));
            prop_assert!(upper - lower <= 5e-16 * upper.abs() + f64::MIN_POSITIVE);
        }
    }

    #[test]
    fn a_double_s_own_decimal_survives(x in prop::num::f64::NORMAL) {
        let mut typed = String::new();
        number::push(&mut typed, x);
        prop_assert_eq!(number::parse(&typed, LongNumbers::Keep).unwrap().0, (x, x));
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
