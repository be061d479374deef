//! Simulation against quadrature.

use crate::oracle::{Boundary, Motion, Next, Noise, System, Term};
use crate::truth::{Reference, check_all, noisy, random_policy, random_systems, seeds, walk};
use entrocert::simulate::{Runs, Settings, Simulation, simulate};
use entrocert::{Error, Options, certify_text};
use entrocert_abstraction::Overrides;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Quantity, Sides};

fn run(system: &System, runs: usize, seed: u64) -> Result<Simulation, Error> {
    let model = Model::parse(&system.text(), &Overrides::default())?;
    let mut settings = Settings::default();
    (settings.runs, settings.seed) = (runs, seed);
    simulate(&model, &random_policy(system), &settings)
}

#[test]
fn confidence_intervals_hold_the_truth() {
    check_all(random_systems(seeds(28), seeds(14)), |(label, system)| {
        let fail = |cause: String| format!("{label}: {cause}\n{}", system.text());
        let runs = if matches!(system.step, Motion::Density(_)) {
            2000
        } else {
            10_000
        };
        let simulation = run(&system, runs, 1).map_err(|error| fail(error.to_string()))?;
        let reference = Reference::new(&system, &random_policy(&system));
        simulation
            .estimates
            .iter()
            .try_for_each(|(&quantity, estimate)| {
                let (quantity, lower, upper) = match quantity {
                    Quantity::Risk => (
                        Quantity::Probability,
                        1.0 - estimate.upper,
                        1.0 - estimate.lower,
                    ),
                    _ => (quantity, estimate.lower, estimate.upper),
                };
                reference
                    .is_in(quantity, Sides { lower, upper })
                    .map_err(fail)
            })
    });
}

#[test]
fn an_interval_is_as_wide_as_its_level_needs() {
    let system = System {
        start: noisy([Noise::law("uniform", [0.0, 1.0])]),
        objective: Some((Term::state(0), 0.0)),
        avoid: vec![vec![Some([2.0, 3.0])]],
        ..walk(1, 2, 1)
    };
    let simulation = run(&system, 10_000, 0).unwrap();
    let cost = simulation.estimates[&Quantity::Cost];
    let deviations = (cost.upper - cost.mean) / (1.0_f64 / 12.0 / 10_000.0).sqrt();
    assert!((deviations - 3.89).abs() < 0.1, "{deviations}");
    let safe = simulation.estimates[&Quantity::Probability];
    assert_eq!((safe.mean, safe.upper), (1.0, 1.0));
    assert!((safe.lower.powi(10_000) / 0.00005 - 1.0).abs() < 1e-6);

    let claim = |lower, upper| [(Quantity::Cost, Sides { lower, upper })].into();
    assert_eq!(simulation.disagreements(&claim(0.5, 0.5)), []);
    assert_eq!(
        simulation.disagreements(&claim(0.55, 0.6)),
        [Quantity::Cost]
    );
    assert_eq!(
        simulation.disagreements(&claim(0.4, 0.45)),
        [Quantity::Cost]
    );
}

#[test]
fn the_seed_alone_decides_the_result() {
    let on = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| run(&walk(2, 3, 2), 3000, seed).unwrap())
    };
    assert_eq!(on(1, 7), on(3, 7));
    assert_ne!(on(1, 7), on(1, 8));
}

#[test]
fn a_run_follows_the_policy_and_ends_when_absorbed() {
    let system = System {
        boundary: Boundary::Absorb,
        start: Motion::Product(vec![Next::Exact(0.1.into())]),
        step: Motion::Product(vec![Next::Exact(Term::state(0) + Term::action())]),
        actions: vec![0.7, 0.2],
        objective: Some((1.0.into(), 0.0)),
        ..walk(1, 5, 5)
    };
    let model = Model::parse(&system.text(), &Overrides::default()).unwrap();
    // In floats 0.1 + 0.7 falls short of the edge 0.8, which belongs to the last cell.
    let simulation = simulate(&model, &vec![vec![0, 0, 0, 0, 1]; 5], &Settings::default()).unwrap();
    let trajectory = &simulation.trajectories[0];
    assert_eq!(trajectory.states, [[0.1], [0.8], [1.0]]);
    assert_eq!(trajectory.actions, [0, 1, 1]);
    assert_eq!(
        (trajectory.absorbed, trajectory.success),
        (true, Some(false))
    );
    assert_eq!(simulation.estimates[&Quantity::Cost].mean, 3.0);

    for policy in [
        vec![vec![0; 5]; 4],
        vec![vec![0; 4]; 5],
        vec![vec![2; 5]; 5],
    ] {
        assert!(simulate(&model, &policy, &Settings::default()).is_err());
    }
}

#[test]
fn truncation_works_far_in_a_tail_and_fails_with_no_mass() {
    let starting = |law| System {
        boundary: Boundary::Truncate,
        start: noisy([law]),
        ..walk(1, 1, 0)
    };
    // Twenty deviations out, a normal law's tail is close to an exponential one of rate 200.
    let simulation = run(&starting(Noise::law("normal", [-2.0, 0.1])), 10_000, 0).unwrap();
    let kl = 200_f64.ln() - 1.0;
    let estimate = simulation.estimates[&Quantity::Kl];
    assert!(estimate.lower <= kl + 0.01 && kl <= estimate.upper);
    let error = run(&starting(Noise::law("uniform", [2.0, 3.0])), 10, 0).unwrap_err();
    assert!(error.to_string().contains("too little mass"));
}

/// Certifies a model of one state, and simulates the certificate.
fn certified_runs(head: &str, state: &str, tail: &str) -> Runs {
    let text = format!(
        "name = 'm'\n{head}\n[[state]]\nname = 'x'\nrange = [-1, 1]\ncells = 40\n{state}\n{tail}"
    );
    let certified =
        certify_text(&text, &Options::default()).unwrap_or_else(|error| panic!("{error}"));
    let mut settings = Settings::default();
    settings.runs = 4000;
    let runs = Runs::new(&certified, &settings).unwrap();
    assert_eq!(runs.disagreements(), [], "{runs}");
    runs
}

#[test]
fn the_worst_case_finds_a_start_and_a_disturbance_inside_their_ranges() {
    // The mean is greatest, at 0.8, for x = 0.25 and d = 0.
    let runs = certified_runs(
        "horizon = 1\nboundary = 'absorb'",
        "initial = [-0.5, 0.5]\nnext = '0.8 - (x - 0.25)^2 - d^2 + normal(0, 0.2)'",
        "[[disturbance]]\nname = 'd'\nrange = [-0.4, 0.8]\ncells = 6",
    );
    let (random, worst) = (
        runs.estimates()[&Quantity::Risk],
        runs.worst_case().unwrap()[&Quantity::Risk],
    );
    let one_deviation = 0.158_655;
    assert!(
        worst.lower < one_deviation && one_deviation < worst.upper && random.upper < worst.lower,
        "{runs}"
    );
    assert!(runs.to_string().contains("starts at x = 0.2"), "{runs}");
}

#[test]
fn runs_that_cannot_judge_a_bound_say_so() {
    let state = "initial = 0\nnext = '0.5*x + normal(0, 0.15)'";
    let rare = certified_runs("horizon = 5\nboundary = 'absorb'", state, "").to_string();
    assert!(
        rare.contains("too few runs to judge") && !rare.contains("agree"),
        "{rare}"
    );
    let common = certified_runs(
        "horizon = 5\nboundary = 'absorb'",
        &state.replace("0.15", "0.5"),
        "",
    )
    .to_string();
    assert!(
        common.contains("agree") && !common.contains("too few"),
        "{common}"
    );
}

#[test]
fn a_table_of_runs_has_the_modes_and_the_memory() {
    let runs = certified_runs(
        "horizon = 2",
        "initial = 0\nnext = 'x + 0.25 - 0.25*x'",
        "[[state]]\nname = 'on'\nvalues = [3, 7]\ninitial = 3\nnext = '10 - on'\n\
         [define]\nhigh = 'on == 7'\n[spec]\nformula = 'F high'",
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs.csv");
    Runs::write_csv(&[runs], &path).unwrap();
    let expected =
        "certificate,run,step,x,on,memory\n0,0,0,0,3,0\n0,0,1,0.25,7,1\n0,0,2,0.4375,3,1\n";
    assert!(std::fs::read_to_string(path).unwrap().starts_with(expected));
}
