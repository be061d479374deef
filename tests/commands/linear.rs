//! Each command, on models of the method `linear`.

use super::{Folder, assert_has};

const CART: &str = r#"name = "cart <b>"
horizon = 30
boundary = "absorb"

[parameters]
noise = 0.08

[[state]]
name = "p"
range = [-1, 1]
initial = [0.2, 0.4]
next = "p + 0.2*v"

[[state]]
name = "v"
range = [-3, 3]
initial = 0
next = "v + 0.2*(u + wind) + normal(0, noise)"

[[action]]
name = "u"
range = [-1.5, 1.5]

[[disturbance]]
name = "wind"
range = [-0.2, 0.3]
"#;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("cart.toml", CART);
    folder
}

/// The cart with so many cells along each state.
fn with_cells(cells: usize) -> String {
    CART.replace("initial", &format!("cells = {cells}\ninitial"))
}

#[test]
fn a_model_with_no_cells_gets_linear_and_the_same_bytes_on_any_threads() {
    let folder = folder();
    let outcome = folder.run(0, "certify cart.toml --threads 1 --json");
    assert_eq!(outcome.json()["method"], "linear");
    assert_has(&outcome.stderr, "so the method is `linear`");
    folder.run(
        0,
        "certify cart.toml --method linear --threads 3 -o again.json",
    );
    assert_eq!(folder.read("cart.cert.json"), folder.read("again.json"));
    folder.run(0, "check cart.cert.json");
}

#[test]
fn a_grid_that_fails_tells_of_linear_or_of_the_term_in_its_way() {
    let folder = folder();
    folder.refuses(
        "certify cart.toml --method tight",
        "`--method linear` needs no grid, and takes",
    );
    folder.write("large.toml", with_cells(5000));
    folder.refuses(
        "certify large.toml",
        "`--method linear` needs no grid, and takes",
    );
    folder.run(0, "certify large.toml --method linear");

    folder.write(
        "large.toml",
        with_cells(5000).replace("0.2*v", "0.2*sin(v)"),
    );
    folder.refuses("certify large.toml", "`sin` of a term that varies");
    folder.write("bent.toml", CART.replace("0.2*v", "0.2*sin(v)"));
    folder.refuses(
        "certify bent.toml",
        "bent.toml:12:17: the method `linear` cannot take `sin`",
    );
}

#[test]
fn what_needs_a_grid_is_refused() {
    let folder = folder();
    for flag in [
        "--cells 4",
        "--width 0.1",
        "--exact",
        "--optimum",
        "--policy small.toml",
    ] {
        folder.refuses(
            &format!("certify cart.toml --method linear {flag}"),
            "`linear` cannot take `--",
        );
    }
    folder.refuses("certify cart.toml --require 'kl>=1'", "cannot require `kl`");
    folder.refuses(
        "certify cart.toml --horizon 1000001",
        "past the limit of 1000000",
    );
    folder.run(0, "certify cart.toml");
    folder.refuses("export cart.cert.json --values values.csv", "has no cells");
}

#[test]
fn a_cost_that_is_not_quadratic_is_left_out_with_the_reason() {
    let folder = folder();
    folder.write("cart.toml", format!("{CART}[objective]\ncost = 'abs(p)'"));
    let outcome = folder.run(3, "certify cart.toml --require 'cost<=100'");
    assert_has(&outcome.stderr, "not quadratic, from line 28: `abs`");
}

#[test]
fn saturation_is_named_as_the_cause_of_a_wide_bound() {
    let folder = folder();
    let (plant, _) = CART.split_once("[[action]]").unwrap();
    folder.write(
        "weak.toml",
        format!("{plant}[define]\nwind = 0\nu = 'clamp(-4*p - 4*v, -1, 1)'"),
    );
    let outcome = folder.run(3, "certify weak.toml --require 'risk<=0.01'");
    assert_has(&outcome.stdout, "clamp");
    assert_has(&outcome.stderr, "saturation");
    folder.run(0, "report weak.cert.json");
    assert_has(&folder.read("weak.cert.html"), "wide because of saturation");
}

#[test]
fn the_exported_plan_is_the_certified_one() {
    let folder = folder();
    folder.run(0, "certify cart.toml");
    folder.run(0, "export cart.cert.json --policy plan.csv");
    let (table, plan) = (
        folder.read("plan.csv"),
        &folder.json("cart.cert.json")["plan"],
    );
    assert!(
        table.starts_with("kind,of,u\nrange,low,-1.5\nrange,high,1.5\ngain,p,"),
        "{table}"
    );
    let column = |kind: &str| -> Vec<f64> {
        let rows = table.lines().filter(|line| line.starts_with(kind));
        rows.map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
            .collect()
    };
    assert_eq!(serde_json::json!([column("gain")]), plan["gain"]);
    assert_eq!(
        serde_json::json!(column("offset").chunks(1).collect::<Vec<_>>()),
        plan["offsets"]
    );
}

#[test]
fn simulate_plays_the_worst_adversary_and_writes_its_runs() {
    let folder = folder();
    let [_, upper] = folder
        .run(0, "certify cart.toml --set noise=0.14 --json")
        .bounds("risk");
    let json = folder
        .run(
            0,
            "simulate cart.cert.json --json --csv runs.csv --svg runs.svg",
        )
        .json();
    let risk = |json: &serde_json::Value| json["estimates"]["risk"]["mean"].as_f64().unwrap();
    assert!(
        risk(&json) < risk(&json["worst_case"]) && risk(&json["worst_case"]) < upper,
        "{json}"
    );
    let table = folder.read("runs.csv");
    assert!(
        table.starts_with("certificate,run,step,p,v,u,wind\n0,0,0,"),
        "{table}"
    );
    let first: Vec<f64> = table
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .map(|field| field.parse().unwrap())
        .collect();
    let plan = &folder.json("cart.cert.json")["plan"];
    let action =
        plan["offsets"][0][0].as_f64().unwrap() + plan["gain"][0][0].as_f64().unwrap() * first[3];
    assert_eq!(first[5], action.clamp(-1.5, 1.5));
}

#[test]
fn diff_and_sweep_see_the_risk_grow_with_the_noise() {
    let folder = folder();
    folder.run(0, "certify cart.toml");
    folder.run(0, "certify cart.toml --set noise=0.12 -o noisy.json");
    assert_has(
        &folder.run(0, "diff cart.cert.json cart.cert.json").stdout,
        "policy: the same",
    );
    let outcome = folder.run(1, "diff cart.cert.json noisy.json");
    assert_has(&outcome.stdout, "policy: changed");
    assert_has(&outcome.stdout, "REGRESSION: risk: worse");
    assert_has(
        &folder
            .run(0, "sweep cart.toml --set noise=0.08,0.12")
            .stdout,
        "0.12   linear",
    );
}

#[test]
fn the_report_has_the_risk_by_limit_and_a_band_for_each_state() {
    let folder = folder();
    folder.run(0, "certify cart.toml");
    folder.run(0, "report cart.cert.json");
    let page = folder.read("cart.cert.html");
    for words in [
        "Where the risk lies",
        "Risk by limit and step",
        "gain on v",
        "cart &lt;b&gt;",
    ] {
        assert_has(&page, words);
    }
    assert_eq!(page.matches(" to the risk").count(), 3);
}
