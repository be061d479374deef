//! The examples in `certificates/`: each holds its true values, is as narrow as promised, and keeps
//! its numbers. The true values come from quadrature, and are good to their last digit.

use crate::commands::{files, root};
use entrocert::Method::{Global, Local, Tight};
use entrocert::Quantity::{Cost, Kl, Objective, Optimum, Probability};
use entrocert::simulate::{Runs, Settings};
use entrocert::{Certified, CheckOptions, Method, Options, Quantity, Report};

/// These are left to the benchmark.
const LARGE: [&str; 2] = ["robot", "rooms"];

fn certify(name: &str, method: Method, change: impl FnOnce(&mut Options)) -> Certified {
    let mut options = Options::default();
    options.method = method;
    change(&mut options);
    let model = root().join(format!("certificates/{name}.toml"));
    entrocert::certify(model, &options).unwrap_or_else(|error| panic!("{error}"))
}

/// Certifies an example as it stands, compares it with a simulation, and pins its numbers.
fn example(name: &str, method: Method, truths: &[(Quantity, &str)]) -> Report {
    let certified = certify(name, method, |_| ());
    let runs = Runs::new(&certified, &Settings::default()).unwrap();
    assert_eq!(runs.disagreements(), [], "{runs}");
    let report = certified.report();
    truths
        .iter()
        .for_each(|&(quantity, truth)| assert_holds(report, quantity, truth));
    insta::assert_snapshot!(format!("{name}-{method}"), numbers(report), "bounds");
    report.clone()
}

fn numbers(report: &Report) -> String {
    let bounds = report
        .bounds
        .iter()
        .map(|(quantity, bounds)| (quantity, bounds.outward(5)));
    bounds
        .map(|(quantity, b)| format!("{quantity} [{}, {}]\n", b.lower, b.upper))
        .collect()
}

#[track_caller]
fn assert_holds(report: &Report, quantity: Quantity, truth: &str) {
    let doubt = 0.5 * 0.1f64.powi(truth.split_once('.').unwrap().1.len() as i32);
    let (value, bounds) = (truth.parse::<f64>().unwrap(), report.bounds[&quantity]);
    assert!(
        bounds.lower <= value + doubt && value - doubt <= bounds.upper,
        "{quantity} {truth}: {bounds:?}"
    );
}

#[track_caller]
fn assert_within(report: &Report, quantity: Quantity, [lower, upper]: [f64; 2]) {
    let bounds = report.bounds[&quantity];
    assert!(
        lower <= bounds.lower && bounds.upper <= upper,
        "{quantity}: {bounds:?}"
    );
}

fn width(report: &Report) -> f64 {
    report.bounds[&report.main].upper - report.bounds[&report.main].lower
}

#[test]
fn vehicle() {
    // The policy coasts, so the mean speed follows m -> 5 m / 12 + 1 / 20, which gives the cost.
    let truths = [(Objective, "-36.20"), (Cost, "-4.064897"), (Kl, "32.14")];
    let tight = example("vehicle", Tight, &truths);
    assert!(width(&tight) <= 0.1);
    assert_eq!((tight.requirements.len(), tight.exit_code()), (1, 0));
    assert_within(
        &example("vehicle", Local, &truths),
        Objective,
        [-44.0, -35.0],
    );
    example("vehicle", Global, &truths);
}

#[test]
fn vehicle_fast() {
    let tight = example("vehicle-fast", Tight, &[(Objective, "-36.67")]);
    assert_eq!((tight.requirements.len(), tight.exit_code()), (1, 0));
    // The paper's method drives fast from a fast start, where the best policy stays slow.
    example(
        "vehicle-fast",
        Local,
        &[(Objective, "-36.43"), (Kl, "24.26")],
    );
}

#[test]
fn vehicle_no_entropy() {
    example("vehicle-no-entropy", Tight, &[(Kl, "19.14")]);
}

#[test]
fn gaussian_walk() {
    let truths = [(Kl, "2.292826")];
    assert!(width(&example("gaussian-walk", Tight, &truths)) <= 0.06);
    assert_within(&example("gaussian-walk", Local, &truths), Kl, [1.95, 4.05]);
    assert_within(&example("gaussian-walk", Global, &truths), Kl, [1.95, 10.4]);
}

#[test]
fn gaussian_walk_on_a_finer_grid_and_with_less_noise() {
    let fine = certify("gaussian-walk", Tight, |options| {
        options.overrides.cells = Some(vec![64])
    });
    assert_holds(fine.report(), Kl, "2.292826");
    assert!(width(fine.report()) <= 0.01);
    let calm = certify("gaussian-walk", Tight, |o| {
        o.overrides.set.extend([("sigma".into(), "0.1".into())])
    });
    assert_holds(calm.report(), Kl, "8.717866");
}

#[test]
fn branching_narrows_the_papers_bounds_on_the_coarsest_grids() {
    for (cells, method) in [2, 3, 4]
        .into_iter()
        .flat_map(|cells| [(cells, Local), (cells, Global)])
    {
        let [plain, exact] = [None, Some(1000)].map(|nodes| {
            certify("gaussian-walk", method, |o| {
                (o.overrides.cells, o.exact) = (Some(vec![cells]), nodes)
            })
        });
        let plain = plain.report().bounds[&Kl];
        assert_within(exact.report(), Kl, [plain.lower, plain.upper]);
        assert_holds(exact.report(), Kl, "2.292826");
    }
}

#[test]
fn correlated_walk() {
    example("correlated-walk", Tight, &[(Kl, "2.649611")]);
}

#[test]
fn double_well() {
    example(
        "double-well",
        Tight,
        &[(Kl, "17.7434"), (Cost, "8.8468"), (Probability, "0.13669")],
    );
}

#[test]
fn car_parking() {
    assert_within(
        &example("car-parking", Tight, &[]),
        Probability,
        [0.38, 1.0],
    );
    assert_within(
        &example("car-parking", Local, &[]),
        Probability,
        [0.245, 1.0],
    );
    let best = certify("car-parking", Tight, |options| options.optimum = true);
    assert_holds(best.report(), Optimum, "0.4559");
}

#[test]
fn van_der_pol() {
    example("van-der-pol", Tight, &[]);
}

#[test]
fn building() {
    example("building", Tight, &[]);
}

#[test]
fn every_example_is_pinned_or_at_least_certifies_on_a_small_grid() {
    for model in files("certificates", ".toml") {
        let name = model.file_stem().unwrap().to_str().unwrap();
        if LARGE.contains(&name) {
            certify(name, Tight, |o| {
                (o.overrides.cells, o.overrides.horizon) = (Some(vec![3]), Some(1))
            });
        } else {
            assert_eq!(
                files("tests/snapshots", &format!("__{name}-tight.snap")).len(),
                1,
                "{name}"
            );
        }
    }
}

#[test]
fn the_committed_certificates_prove_their_models_requirements() {
    let certificates = files("certificates", ".cert.json");
    assert!(certificates.len() >= 4);
    for path in certificates {
        let mut options = CheckOptions::default();
        options.model = Some(path.with_extension("").with_extension("toml"));
        let certified = Certified::open(&path, options).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(certified.report().exit_code(), 0, "{}", path.display());
    }
}
