//! The method `linear`, against closed forms, the method `tight` and Monte Carlo.

use crate::commands::root;
use crate::oracle::{AffineLoop, Feedback};
use crate::truth::{check_all, seeds};
use entrocert::Quantity::{Cost, Probability, Risk};
use entrocert::simulate::{Runs, Settings};
use entrocert::{Certificate, Certified, Event, Method, Options, Report, Sides, certify_text};
use std::sync::Arc;

/// Options under which the solver's own claims must be accepted as they are.
fn at_first_try() -> Options {
    let mut options = Options::default();
    options.observer = Arc::new(|event| {
        if let Event::Note(note) = event {
            assert!(!note.contains("widening"), "{note}");
        }
    });
    options
}

pub fn certify(text: &str) -> Certified {
    certify_text(text, &at_first_try()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// One state in [-1, 1]. `rest` comes before its block.
fn scalar(horizon: usize, initial: &str, next: &str, rest: &str) -> String {
    format!(
        "name = 'scalar'\nhorizon = {horizon}\nboundary = 'absorb'\n{rest}
        [[state]]\nname = 'x'\nrange = [-1, 1]\ninitial = {initial}\nnext = '{next}'"
    )
}

fn risk(text: &str) -> Sides<f64> {
    certify(text).report().bounds[&Risk]
}

/// The chance that a standard normal exceeds t, from MPFR.
fn tail(t: f64) -> f64 {
    (rug::Float::with_val(64, t) / rug::Float::with_val(64, 2).sqrt())
        .erfc()
        .to_f64()
        / 2.0
}

/// The bounds hold the truth, and are within these factors of it.
#[track_caller]
fn assert_near(bounds: Sides<f64>, truth: f64, [below, above]: [f64; 2]) {
    assert!(
        below * truth <= bounds.lower && bounds.lower <= truth,
        "{truth}: {bounds:?}"
    );
    assert!(
        truth <= bounds.upper && bounds.upper <= above * truth,
        "{truth}: {bounds:?}"
    );
}

/// Whether a report agrees with runs of the loop under the certificate's plan.
pub fn confirm(
    system: &AffineLoop,
    certificate: &Certificate,
    report: &Report,
    runs: usize,
) -> Result<(), String> {
    let feedback = certificate.plan.as_ref().map(|plan| Feedback {
        gain: plan.gain[0].clone(),
        offsets: plan.offsets.iter().map(|row| row[0]).collect(),
    });
    for sampled in system.sample(&feedback.unwrap_or_default(), runs) {
        let probability = [1.0 - sampled.risk[1], 1.0 - sampled.risk[0]];
        for (quantity, [low, high]) in [
            (Risk, sampled.risk),
            (Probability, probability),
            (Cost, sampled.cost),
        ] {
            if let Some(bounds) = report
                .bounds
                .get(&quantity)
                .filter(|b| high < b.lower || b.upper < low)
            {
                return Err(format!(
                    "{quantity} is in [{low}, {high}], not {bounds:?}\n{}",
                    system.text(None)
                ));
            }
        }
    }
    Ok(())
}

#[test]
fn one_step_is_exact_and_a_tiny_risk_keeps_its_digits() {
    let text = scalar(1, "0.5", "x/2 + normal(0, 0.05)", "");
    assert_near(risk(&text), tail(15.0) + tail(25.0), [0.999, 1.001]);
}

#[test]
fn independent_steps_add_up_on_both_sides_over_a_long_mission() {
    let truth = -(10_000.0 * (-2.0 * tail(5.0)).ln_1p()).exp_m1();
    assert_near(
        risk(&scalar(10_000, "0", "normal(0, 0.2)", "")),
        truth,
        [0.999, 1.004],
    );
}

#[test]
fn a_state_that_never_moves_can_only_fail_at_the_start() {
    let text = scalar(1000, "'normal(0, 0.4)'", "x", "");
    // With a correlation of 1, rounding passes the solver's margin, and its claims are widened.
    let certified = certify_text(&text, &Options::default()).unwrap();
    assert_near(
        certified.report().bounds[&Risk],
        2.0 * tail(2.5),
        [0.999, 1.003],
    );
}

#[test]
fn first_crossings_beat_the_plain_sum_on_a_slow_loop() {
    let text = scalar(100, "0", "0.9*x + normal(0, 0.07)", "");
    let plain: f64 = (1..=100)
        .map(|k| 2.0 * tail(((1.0 - 0.81) / (1.0 - 0.81_f64.powi(k))).sqrt() / 0.07))
        .sum();
    let bounds = risk(&text);
    assert!(
        bounds.upper < 0.87 * plain && bounds.lower > 0.03 * plain,
        "{plain}: {bounds:?}"
    );
}

#[test]
fn the_adversary_and_the_start_shift_each_limit_by_their_worst() {
    let rest = "disturbance = [{ name = 'd', range = [0, 0.2] }]\nspec = { avoid = 'x > 0.6' }";
    let bounds = risk(&scalar(1, "[-0.1, 0.3]", "-x + d + normal(0, 0.1)", rest));
    assert_near(
        Sides {
            lower: tail(3.0),
            ..bounds
        },
        tail(3.0),
        [1.0, 1.001],
    );
    assert!(
        0.999 * tail(9.0) < bounds.lower && bounds.lower < tail(9.0) + tail(11.0),
        "{bounds:?}"
    );
}

#[test]
fn an_unstable_loop_fails_for_sure_even_once_its_response_overflows() {
    let bounds = risk(&scalar(5000, "0", "1.5*x + normal(0, 0.01)", ""));
    assert!(bounds.lower > 0.999 && bounds.upper == 1.0, "{bounds:?}");
}

#[test]
fn a_clamp_that_holds_the_state_in_the_box_makes_the_bound_wide_but_true() {
    let certified = certify(&scalar(20, "0", "clamp(x + normal(0, 1), -0.9, 0.9)", ""));
    assert_eq!(
        certified.report().bounds[&Risk],
        Sides {
            lower: 0.0,
            upper: 1.0
        }
    );
    assert!(certified.report().to_string().contains("clamp"));
}

#[test]
fn a_start_may_lie_on_a_closed_face_and_fails_on_an_open_one() {
    let next = "normal(0, 0.1)";
    assert!(risk(&scalar(1, "1", next, "")).upper < 1e-20);
    assert!(risk(&scalar(1, "0.3", next, "spec = { avoid = 'x >= 0.3' }")).lower > 0.999);
}

#[test]
fn a_limit_that_is_met_with_no_noise_is_left_open_and_never_rejected() {
    let text = scalar(3, "0.1", "x + 0.3", "");
    let bounds = certify_text(&text, &Options::default())
        .unwrap()
        .report()
        .bounds[&Risk];
    assert_eq!(bounds.lower, 0.0);
}

#[test]
fn a_quadratic_cost_is_narrow_where_failure_is_rare() {
    let rest = "objective = { cost = '2*x^2 + x', terminal = 'x^2', discount = 0.9 }";
    let certified = certify(&scalar(10, "0.2", "x/2 + normal(0, 0.1)", rest));
    let mean = |k: i32| 0.2 * 0.5_f64.powi(k);
    let square = |k: i32| mean(k).powi(2) + 0.01 * (1.0 - 0.25_f64.powi(k)) / 0.75;
    let stages = (0..10).map(|k| 0.9_f64.powi(k) * (2.0 * square(k) + mean(k)));
    let truth = stages.sum::<f64>() + 0.9_f64.powi(10) * square(10);
    assert_near(certified.report().bounds[&Cost], truth, [0.999, 1.001]);
}

#[test]
fn the_planner_holds_an_unstable_plant_and_steers_it_to_a_late_target() {
    let rest = "action = [{ name = 'u', range = [-1, 1] }]
        define = { goal = '0.5 <= x <= 0.8' }\nspec = { formula = 'F[3000,3000] goal' }";
    let bounds = risk(&scalar(
        3000,
        "-0.5",
        "1.2*x + 0.5*u + normal(0, 0.02)",
        rest,
    ));
    assert!(bounds.upper < 1e-9, "{bounds:?}");
}

#[test]
fn the_examples_are_as_safe_as_promised() {
    let promises = [
        ("anaesthesia", None, 1e-6),
        ("building-7", None, 1e-6),
        ("building-4", None, 0.005),
        ("platoon", None, 3e-5),
        ("platoon", Some(10_000), 0.01),
        ("chain", None, 1e-4),
    ];
    check_all(promises.into_iter(), |(name, horizon, most)| {
        let mut options = at_first_try();
        options.overrides.horizon = horizon;
        let path = root().join(format!("certificates/linear/{name}.toml"));
        let certified = entrocert::certify(path, &options).map_err(|error| error.to_string())?;
        let bounds = certified.report().bounds[&Risk];
        (bounds.upper <= most)
            .then_some(())
            .ok_or(format!("{name}: {bounds:?}"))
    });
}

#[test]
fn random_loops_agree_with_monte_carlo_and_with_simulate() {
    let cases = seeds(35).map(|seed| AffineLoop::random(seed, 1 + seed as usize % 6));
    check_all(cases, |system| {
        let certified = certify(&system.text(None));
        confirm(&system, certified.certificate(), certified.report(), 5000)?;
        let mut settings = Settings::default();
        settings.runs = 2000;
        let runs = Runs::new(&certified, &settings).map_err(|error| error.to_string())?;
        runs.disagreements()
            .is_empty()
            .then_some(())
            .ok_or(format!("{runs}\n{}", system.text(None)))
    });
}

#[test]
fn small_random_loops_overlap_with_tight() {
    let cases = seeds(18).map(|seed| {
        (
            AffineLoop::random(seed, 1 + seed as usize % 2),
            [60, 16][seed as usize % 2],
        )
    });
    check_all(
        cases.filter(|(system, _)| !system.has_action()),
        |(system, cells)| {
            let text = system.text(Some(cells));
            let [linear, tight] = [Method::Linear, Method::Tight].map(|method| {
                let mut options = at_first_try();
                options.method = method;
                certify_text(&text, &options).map_err(|error| format!("{error}\n{text}"))
            });
            let (linear, tight) = (linear?, tight?);
            linear.report().bounds.iter().try_for_each(|(quantity, a)| {
                let b = tight.report().bounds[quantity];
                let overlap = a.lower <= b.upper && b.lower <= a.upper;
                overlap
                    .then_some(())
                    .ok_or(format!("{quantity}: {a:?} and {b:?}\n{text}"))
            })
        },
    );
}
