//! Policies and values as tables.

use super::{Folder, SMALL, assert_has, utf16};
use serde_json::json;

const TABLE: &str = "\
step,cell,x_low,x_high,u
0,0,0,0.25,0.375
0,1,0.25,0.5,0.125
0,2,0.5,0.75,0.375
0,3,0.75,1,0.125
1,0,0,0.25,0.125
1,1,0.25,0.5,0.125
1,2,0.5,0.75,0.375
1,3,0.75,1,0.375
";

fn policy_of(table: impl AsRef<[u8]>) -> serde_json::Value {
    let folder = Folder::new();
    folder.write("p.csv", table);
    folder.run(0, "certify small.toml --policy p.csv");
    folder.json("small.cert.json")["policy"].take()
}

#[test]
fn a_given_policy_is_certified_and_exported_as_it_came() {
    let folder = Folder::new();
    folder.write("p.csv", TABLE);
    for method in ["tight", "local", "global"] {
        folder.run(
            0,
            &format!("certify small.toml --policy p.csv --method {method}"),
        );
        folder.run(0, "export small.cert.json --policy out.csv");
        assert_eq!(folder.read("out.csv"), TABLE);
    }
    folder.run(0, "export small.cert.json --policy /dev/stdout >> out.csv");
    assert_eq!(folder.read("out.csv"), TABLE.repeat(2));
}

#[test]
fn an_exported_policy_proves_the_same_bounds() {
    let folder = Folder::new();
    // These actions have the names of other columns.
    let model = folder
        .read("certificates/car-parking.toml")
        .replace("ux", "step")
        .replace("uy", "Cell");
    folder.write("m.toml", model);
    for horizon in [0, 3] {
        let certify = format!("certify m.toml --cells 6,7 --horizon {horizon} --json");
        let found = folder.run(0, &certify);
        folder.run(0, "export m.cert.json --policy p.csv");
        assert_eq!(
            folder.run(0, &format!("{certify} --policy p.csv")).stdout,
            found.stdout
        );
    }
}

#[test]
fn a_spreadsheets_table_reads_the_same() {
    let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', "\",\"").replace('.', ","));
    for table in [
        format!(
            "\u{feff}{}",
            TABLE
                .replace(',', ";")
                .replace('.', ",")
                .replace('\n', "\r\n")
        )
        .into(),
        utf16(&TABLE.replace(',', "\t")),
        TABLE.lines().map(reversed).collect::<String>().into(),
        TABLE.lines().map(quoted).collect::<String>().into(),
        TABLE.replace('\n', "\n,,,,\n\n").into(),
        format!(
            "sep=,\nMy controller\n\n{}",
            TABLE.to_uppercase().replace(',', " , ")
        )
        .into(),
        TABLE
            .replace("0.375", "3.75E-01")
            .replace('\n', ",note\n")
            .into(),
    ] {
        assert_eq!(policy_of(table), json!([[1, 0, 1, 0], [0, 0, 1, 1]]));
    }
}

#[test]
fn a_table_needs_no_step_and_only_one_way_to_name_a_cell() {
    let expected = json!([[1, 1, 0, 0], [1, 1, 0, 0]]);
    assert_eq!(
        policy_of("u,cell\n.125,3\n.125,2\n.375,1\n.375,0"),
        expected
    );
    assert_eq!(
        policy_of("x_low,x_high,u\n0,.25,.375\n.25,.5,.375\n.5,.75,.125\n.75,1,.125"),
        expected
    );
}

#[test]
fn a_bad_table_is_refused_at_its_row() {
    let folder = Folder::new();
    let row = "1,2,0.5,0.75,0.375\n";
    for (table, words) in [
        (TABLE.replace(row, ""), "no row for step 1, cell 2"),
        (
            TABLE.replace(row, "\n\n1,2,0.5,0.75,0.4\n"),
            "line 10: unknown action",
        ),
        (
            TABLE.replace(row, "1,2,0.5,0.75,\n"),
            "line 8: `u` is empty",
        ),
        (
            TABLE.replace(row, "1,2,0.5,0.75,high\n"),
            "line 8: \"high\"",
        ),
        (
            TABLE.replace(row, "1,2,0.5,0.75,0,375\n"),
            "line 8: 6 fields",
        ),
        (
            TABLE.replace(row, "1,4,0.5,0.75,0.375\n"),
            "line 8: no cell 4",
        ),
        (
            TABLE.replace(row, "1,1.5,0.5,0.75,0.375\n"),
            "line 8: no cell 1.5",
        ),
        (
            TABLE.replace(row, "2,2,0.5,0.75,0.375\n"),
            "line 8: no step 2",
        ),
        (TABLE.replace(row, "1,2,0.5,0.7,0.375\n"), "another grid"),
        (
            TABLE.replace(row, "1,1,0.25,0.5,0.375\n"),
            "already has another action",
        ),
        (TABLE.replace(",u", ",v"), "no column `u`"),
        (TABLE.replace(",u", ",uu"), "is \"uu\" meant to be `u`?"),
        (TABLE.replace("step", "stpe"), "there is no `step` column"),
        (TABLE.replace("x_low", "u"), "two columns"),
        ("cell;u\n0;1,125\n".to_owned(), "may mean 1125 or 1.125"),
        (String::new(), "no header"),
    ] {
        folder.write("p.csv", table);
        folder.refuses("certify small.toml --policy p.csv", words);
    }
}

#[test]
fn width_keeps_a_given_controller() {
    let folder = Folder::new();
    folder.write("p.csv", TABLE);
    folder.run(0, "certify small.toml --policy p.csv --width 0.001");
    let certificate = folder.json("small.cert.json");
    let parts = certificate["overrides"]["cells"][0].as_u64().unwrap() as usize / 4;
    assert_eq!(
        certificate["policy"][0],
        json!([1, 0, 1, 0].map(|a| vec![a; parts]).concat())
    );
}

fn values(folder: &Folder, flags: &str) -> Vec<Vec<f64>> {
    folder.run(0, &format!("certify m.toml {flags}"));
    folder.run(0, "export m.cert.json --values v.csv");
    let numbers = |line: &str| {
        line.split(',')
            .map(|field| field.parse().unwrap())
            .collect()
    };
    folder.read("v.csv").lines().skip(1).map(numbers).collect()
}

#[test]
fn exported_values_hold_the_truth_with_the_regions_applied() {
    let folder = Folder::new();
    let model = SMALL.replace("0.5*x + u + normal(0, noise)", "uniform(0, 1)");
    folder.write("m.toml", model.replace("(x - 0.5)^2", "x"));
    // From x, the cost is x + 1/2, and the run stays safe twice with probability 9/16.
    for (cell, row) in values(&folder, "").iter().enumerate() {
        let safe = if cell == 3 { 0.0 } else { 0.5625 };
        let cost = [row[1] + 0.5, row[2] + 0.5];
        for (bounds, truth) in row[3..].chunks(2).zip([cost, cost, [0.0; 2], [safe; 2]]) {
            assert!((0.0..1e-6).contains(&(truth[0] - bounds[0])), "{row:?}");
            assert!((0.0..1e-6).contains(&(bounds[1] - truth[1])), "{row:?}");
        }
    }
    assert_has(
        &folder.read("v.csv"),
        "cell,x_low,x_high,objective_lower,objective_upper,cost_lower,",
    );
    let at_once = values(&folder, "--horizon 0");
    assert_eq!(
        [&at_once[2][9..11], &at_once[3][9..11]],
        [[1.0; 2], [0.0; 2]]
    );
}

#[test]
fn global_values_do_not_pass_for_bounds_where_they_lack_their_term() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        SMALL.replace("[objective]", "[objective]\nkl_weight = -1"),
    );
    let finite = |flags| {
        values(&folder, flags)[0][3..9]
            .iter()
            .map(|v| v.is_finite())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        finite("--method global"),
        [false, true, true, true, true, false]
    );
    assert_eq!(finite("--method local"), [true; 6]);
}

#[test]
fn the_starts_that_prove_a_requirement_are_marked_and_measured() {
    let folder = Folder::new();
    let model = SMALL.replace("0.5*x + u + normal(0, noise)", "uniform(0, 1)");
    folder.write(
        "m.toml",
        model
            .replace("cells = 4", "edges = [0, 0.125, 0.75, 1]")
            .replace("(x - 0.5)^2", "x"),
    );
    // From x, the cost is x + 1/2, and the chance is 9/16 unless x is in `avoid`.
    folder.run(
        3,
        "certify m.toml --require 'cost<=0.7' --require 'probability>=0.55'",
    );
    let exported = folder.run(0, "export m.cert.json --values -");
    assert_has(&exported.stdout, ",cost_proved,probability_proved\n");
    let marks = exported
        .stdout
        .lines()
        .skip(1)
        .map(|row| &row[row.len() - 3..]);
    assert_eq!(marks.collect::<Vec<_>>(), ["1,1", "0,1", "0,0"]);
    for text in [
        exported.stderr,
        folder.run(0, "report m.cert.json -o -").stdout,
    ] {
        assert_has(
            &text,
            "cost at most 0.7 is proved from starts that fill 12.5% of the box",
        );
        assert_has(
            &text,
            "probability at least 0.55 is proved from starts that fill 75% of the box",
        );
    }
}
