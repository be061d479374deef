//! Tables, reports and comparisons for long missions, modes and formulas.

use super::{Folder, assert_has};

/// Each step draws x afresh, so every value has a closed form.
const FRESH: &str = r#"name = "fresh"
horizon = 2
define = { high = "x >= 0.5 + 0.25*m" }
spec = { formula = "F high" }
objective = { cost = "x + m + (u - m)^2" }
action = [{ name = "u", values = [0, 1] }]
state = [
    { name = "x", range = [0, 1], cells = 4, initial = 0.1, next = "uniform(0, 1)" },
    { name = "m", values = [0, 1], initial = 0, next = "m" },
]
"#;

/// Each step fails with the chance 2 Phi(-1 / noise), which is 1.9732e-9 for a noise of 1/6.
const RARE: &str = r#"name = "rare"
horizon = 2
boundary = "absorb"
parameters = { precision = 6 }
state = [{ name = "x", range = [-1, 1], cells = 8, initial = 0, next = "normal(0, 1/precision)" }]
"#;

/// The numbers under one title of a table.
fn column(table: &str, title: &str) -> Vec<f64> {
    let mut rows = table
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let index = rows.next().unwrap().iter().position(|own| *own == title);
    rows.map(|row| row[index.unwrap()].parse().unwrap())
        .collect()
}

#[test]
fn values_follow_the_modes_and_the_memory_of_a_formula() {
    let folder = Folder::new();
    folder.write("m.toml", FRESH);
    let found = folder.run(0, "certify m.toml --json");
    let table = folder.run(0, "export m.cert.json --values -").stdout;
    let at = |title: &str, row: usize| column(&table, title)[row];
    for row in 0..8 {
        let (m, low, high) = (at("m", row), at("x_low", row), at("x_high", row));
        let limit: f64 = 0.5 + 0.25 * m;
        let chance = if low >= limit {
            1.0
        } else {
            1.0 - limit * limit
        };
        let cost = [low, high].map(|x| x + 0.5 + 2.0 * m);
        for (name, truth) in [
            ("probability", [chance; 2]),
            ("risk", [1.0 - chance; 2]),
            ("cost", cost),
        ] {
            let slack = [
                truth[0] - at(&format!("{name}_lower"), row),
                at(&format!("{name}_upper"), row) - truth[1],
            ];
            assert!(
                slack.iter().all(|slack| (0.0..0.05).contains(slack)),
                "{name}, row {row}:\n{table}"
            );
        }
    }

    folder.run(0, "export m.cert.json --policy p.csv");
    let policy = folder.read("p.csv");
    assert!(policy.starts_with("step,m,memory,memory_name,cell,x_low,x_high,u\n"));
    assert_eq!(column(&policy, "u"), column(&policy, "m"));
    folder.write(
        "short.csv",
        "m,cell,u\n0,0,0\n0,1,0\n0,2,0\n0,3,0\n1,0,1\n1,1,1\n1,2,1\n1,3,1",
    );
    for table in ["p.csv", "short.csv"] {
        let given = folder.run(0, &format!("certify m.toml --policy {table} --json"));
        assert!((given.bounds("cost")[1] - found.bounds("cost")[1]).abs() < 1e-6);
    }
    let page = folder.run(0, "report m.cert.json -o -").stdout;
    for words in [
        "How likely is a run to meet {F high} over 2 steps",
        "<td>F high</td>",
        "m = 1",
        "<dd>table</dd>",
    ] {
        assert_has(&page, words);
    }
}

#[test]
fn a_tiny_risk_keeps_its_digits_in_tables_and_in_diff() {
    let folder = Folder::new();
    folder.write("m.toml", RARE);
    folder.run(0, "certify m.toml --require 'risk<=1e-7' -o old.json");
    let table = folder.run(0, "export old.json --values -").stdout;
    let (lower, upper) = (
        column(&table, "risk_lower")[3],
        column(&table, "risk_upper")[3],
    );
    assert!(
        lower < 3.9464e-9 && 3.9463e-9 < upper && upper < 2.0 * lower,
        "{table}"
    );

    folder.run(
        0,
        "certify m.toml --require 'risk<=1e-7' --set precision=5.8 -o new.json",
    );
    assert_has(
        &folder.run(1, "diff old.json new.json").stdout,
        "REGRESSION: risk: worse",
    );
    folder.run(0, "diff old.json new.json --tolerance 1e-7");
    folder.run(0, "diff new.json old.json");
}

#[test]
fn a_long_mission_has_a_small_table_and_report() {
    let folder = Folder::new();
    let steered =
        RARE.replace("normal(0,", "normal(u,") + "action = [{ name = 'u', values = [0.5, 0] }]";
    folder.write(
        "m.toml",
        steered.replace("horizon = 2", "horizon = 100000000"),
    );
    let found = folder.run(0, "certify m.toml --json");
    folder.run(0, "export m.cert.json --policy p.csv");
    let policy = folder.read("p.csv");
    assert!(policy.starts_with("step,last_step,") && policy.lines().count() < 1000);
    let given = folder.run(0, "certify m.toml --policy p.csv -o given.json --json");
    // 1 - (1 - 1.9732e-9)^1e8.
    for [lower, upper] in [found.bounds("risk"), given.bounds("risk")] {
        assert!(0.1 < lower && lower < 0.17908 && 0.17906 < upper && upper < 0.2);
    }
    assert_has(
        &folder
            .run(0, "diff m.cert.json given.json --tolerance 0.01")
            .stdout,
        "policy: the same",
    );
    let page = folder.run(0, "report m.cert.json -o -").stdout;
    assert!(page.contains("steps left") && page.len() < 400_000);
}

#[test]
fn a_sweep_of_a_limit_gives_the_front_of_cost_against_risk() {
    let folder = Folder::new();
    let model = RARE.replace("normal(0,", "normal(0.7 - u,")
        + "action = [{ name = 'u', values = [0, 0.2, 0.4] }]\n\
           objective = { cost = 'u', subject_to = { risk = { at_most = 1 } } }";
    folder.write("m.toml", model.replace("horizon = 2", "horizon = 1"));
    // The three actions have the risks 0.036, 0.0013 and 0.000013.
    folder.run(
        0,
        "sweep m.toml --limit risk=0.1,0.01,0.0001 --csv f.csv --svg f.svg",
    );
    for (cost, truth) in column(&folder.read("f.csv"), "cost_upper")
        .into_iter()
        .zip([0.0, 0.2, 0.4])
    {
        assert!((cost - truth).abs() < 1e-4, "{}", folder.read("f.csv"));
    }
    assert_has(&folder.read("f.svg"), "Proved cost against risk");
    folder.refuses("sweep m.toml --limit kl=1,2", "needs a limit on `kl`");
}

#[test]
fn conditions_formulas_and_noise_inside_functions_are_warned_of_too() {
    let folder = Folder::new();
    let model = |boundary: &str, start: &str, noise: &str, spec: &str| {
        format!(
            "name = 'm'\nhorizon = 1\nboundary = '{boundary}'\nspec = {{ {spec} }}\n\
             define = {{ w = 'normal(0, {noise})', ends = 'x <= 1 | x >= 7', far = 'x^2 > 64' }}\n[[state]]\n\
             name = 'x'\nrange = [0, 8]\ncells = 8\ninitial = {start}\nnext = 'x + abs(w)'"
        )
    };
    let (leak, start) = ("puts them back", "the start alone decides");
    for (text, expected) in [
        (model("reinject", "4", "0.2", "formula = 'G !ends'"), ""),
        (model("reinject", "4", "0.22", "formula = 'G !ends'"), leak),
        (
            model("absorb", "4", "1", "formula = 'G !far'"),
            "`far` has no volume",
        ),
        (
            model("absorb", "4", "1", "formula = '!ends | X ends'"),
            start,
        ),
        (
            model("absorb", "4", "1", "avoid = 'x == 2.5'"),
            "`avoid` has no volume",
        ),
        (
            model("absorb", "4", "1", "avoid = '(x - 2.3)^2 < 1e-4'"),
            "",
        ),
        (model("absorb", "[0.2, 0.8]", "1", "reach = 'ends'"), start),
        (model("absorb", "[0.2, 1.2]", "1", "reach = 'ends'"), ""),
        (
            model("absorb", "'uniform(7.1, 8)'", "1", "reach = 'ends'"),
            start,
        ),
        (
            model("absorb", "'uniform(6.9, 8)'", "1", "reach = 'ends'"),
            "",
        ),
    ] {
        folder.write("m.toml", &text);
        let found = folder.run(0, "certify m.toml --json").json()["warnings"].take();
        assert_eq!(
            found.as_array().unwrap().len(),
            usize::from(!expected.is_empty()),
            "{text}\n{found}"
        );
        assert_has(&found.to_string(), expected);
    }
}
