//! The examples on coarse grids, and closed forms: each bound holds the true value, and is narrow.

use crate::soundness::at_first_try;
use entrocert::{Certified, Options, certify_text};
use entrocert_check::Quantity::{self, Cost, Kl, Objective, Optimum, Probability, Risk};
use entrocert_check::{Proof, Route, UNBOUNDED, Verdict};

fn example(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/../../certificates/{name}.toml",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn certify(model: &str, cells: &[usize], change: impl FnOnce(&mut Options)) -> Certified {
    let mut options = Options::default();
    options.overrides.cells = (!cells.is_empty()).then(|| cells.to_vec());
    change(&mut options);
    at_first_try(model, &options).unwrap().unwrap()
}

/// The truth is known to within `error`.
#[track_caller]
fn assert_holds(certified: &Certified, quantity: Quantity, (truth, error): (f64, f64), width: f64) {
    let (name, bounds) = (
        &certified.report().model_name,
        certified.report().bounds[&quantity],
    );
    assert!(
        bounds.lower <= truth + error && truth - error <= bounds.upper,
        "{name}: {quantity} {bounds:?} misses {truth}"
    );
    assert!(
        bounds.upper - bounds.lower <= width,
        "{name}: {quantity} {bounds:?} is wider than {width}"
    );
}

fn knots(certified: &Certified) -> usize {
    match &certified.certificate().proofs[&Risk].upper {
        Proof::Knots(knots) => knots.envelopes.len(),
        _ => panic!("the proof is not by knots"),
    }
}

/// The true values are from four million runs each.
#[test]
fn loops_with_few_noises_are_narrow() {
    for (name, cells, truth, width) in [
        ("loops/saturated-lqr", 50, (0.99746, 0.00013), 0.03),
        ("loops/pi", 50, (0.8657, 0.0009), 0.06),
        ("loops/one-force", 60, (0.95, 0.0006), 0.15),
        ("loops/pi-sensor", 24, (0.8442, 0.001), 0.3),
        ("systems/relay", 60, (0.9705, 0.0005), 0.002),
        ("systems/switched", 40, (0.6049, 0.0013), 0.02),
        ("questions/recover", 150, (0.894, 0.0008), 0.002),
        ("questions/round-obstacle", 80, (0.7007, 0.0012), 0.2),
    ] {
        assert_holds(
            &certify(&example(name), &[cells], |_| ()),
            Probability,
            truth,
            width,
        );
    }
}

#[test]
fn kl_by_box_sums_is_narrow() {
    for (name, truth, width) in [
        ("gaussian-walk", 2.292826, 0.1),
        ("correlated-walk", 2.649611, 0.15),
    ] {
        let certified = certify(&example(name), &[16], |options| {
            options.route = Some(Route::Table)
        });
        assert!(
            certified
                .certificate()
                .table
                .as_ref()
                .unwrap()
                .entropy
                .is_some()
        );
        assert_holds(&certified, Kl, (truth, 1e-6), width);
    }
}

#[test]
fn a_rare_risk_keeps_its_digits_over_any_horizon() {
    let model = example("missions/rare-drift");
    let over = |horizon| {
        certify(&model, &[200], |options| {
            options.overrides.horizon = Some(horizon)
        })
    };
    assert_holds(&over(200), Risk, (7.7004e-9, 1e-13), 5e-10);
    for (horizon, truth) in [
        (1_000_000, 4.0066e-5),
        (1_000_000_000, 0.039275),
        (1_000_000_000_000, 1.0),
    ] {
        let certified = over(horizon);
        assert_holds(&certified, Risk, (truth, 1e-4 * truth), 0.08 * truth);
        assert!(knots(&certified) < 300 && certified.certificate().policy.len() == 1);
    }
}

/// Each step fails by itself, with the chance of seven deviations on either side.
#[test]
fn a_risk_of_one_in_a_trillion_a_step_has_four_digits() {
    let model = "name = 'm'\nhorizon = 1000\nboundary = 'absorb'\n[objective]\ncost = 1\n[[state]]\nname = 'x'\nrange = [-7, 7]\ncells = 56\ninitial = 0\nnext = 'normal(0, 1)'";
    let step = 2.559_625_087_771_67e-12;
    assert_holds(
        &certify(model, &[], |_| ()),
        Risk,
        (1000.0 * step, 1e-17),
        0.05 * 1000.0 * step,
    );
    let mean_time = certify(model, &[], |options| {
        options.overrides.horizon = Some(UNBOUNDED)
    });
    assert_holds(&mean_time, Cost, (1.0 / step, 1.0), 0.1 / step);
}

#[test]
fn questions_with_no_horizon_have_both_bounds() {
    let with_optimum =
        |name, cells| certify(&example(name), &[cells], |options| options.optimum = true);
    assert_holds(
        &with_optimum("missions/time-to-failure", 200),
        Cost,
        (705_218.0, 1.0),
        2e4,
    );
    assert_holds(
        &with_optimum("missions/vehicle-rate", 40),
        Optimum,
        (-2.6233, 1e-4),
        0.002,
    );
    assert_holds(
        &with_optimum("missions/vehicle-discounted", 40),
        Optimum,
        (-53.619, 1e-3),
        0.03,
    );
    let parking = certify(&example("car-parking"), &[40], |options| {
        (options.optimum, options.overrides.horizon) = (true, Some(UNBOUNDED))
    });
    assert_holds(&parking, Optimum, (0.9269, 1e-4), 0.2);
}

/// The best policy waits for luck, so it takes hundreds of sweeps to find.
#[test]
fn a_patient_policy_is_improved_until_it_stops_gaining() {
    let certified = certify(&example("questions/package-delivery"), &[], |_| ());
    assert_holds(&certified, Probability, (0.9995, 1e-4), 0.003);
}

/// From 0 the first step decides, evenly, between a goal and a well that holds the run for ever.
#[test]
fn a_trap_is_proved_to_hold() {
    let model = "name = 'm'\nhorizon = 'unbounded'\n[spec]\nreach = 'x >= 0'\n[[state]]\nname = 'x'\nrange = [-2, 2]\ncells = 80\ninitial = -0.01\n\
                 next = 'if(x < -0.2, -1.2, choice(0.5, -1, 0.5, 1)) + uniform(-0.3, 0.3)'";
    assert_holds(&certify(model, &[], |_| ()), Probability, (0.5, 0.0), 0.01);
}

#[test]
fn an_infinite_total_is_named() {
    let model = "name = 'm'\nhorizon = 'unbounded'\n[objective]\ncost = 1\n[[state]]\nname = 'x'\nrange = [-1, 1]\ncells = 8\ninitial = 0\nnext = 'x/2 + uniform(-0.2, 0.2)'";
    let error = certify_text(model, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("it is infinite"), "{error}");
}

#[test]
fn the_bounds_hold_for_the_worst_and_the_best_adversary_and_start() {
    let certified = certify(&example("systems/uncertain-gain"), &[80], |options| {
        options.optimum = true
    });
    let (policy, game) = (
        certified.report().bounds[&Probability],
        certified.report().bounds[&Optimum],
    );
    assert!(
        (0.81..=0.8211).contains(&policy.lower) && policy.upper > 0.9999,
        "{policy:?}"
    );
    assert!(
        game.lower == policy.lower && (0.821..0.99).contains(&game.upper),
        "{game:?}"
    );
}

#[test]
fn limits_are_proved_for_the_policy_that_is_returned() {
    let certified = certify(
        &example("questions/fast-but-predictable"),
        &[40],
        |options| options.optimum = true,
    );
    let bounds = &certified.report().bounds;
    assert!(
        bounds[&Kl].lower >= 27.0 && bounds[&Objective].upper <= -2.8,
        "{bounds:?}"
    );
    assert!(
        (-3.5..=-3.12).contains(&bounds[&Optimum].lower),
        "{bounds:?}"
    );

    let model = example("questions/cheap-and-safe")
        .replace("range = [0, 1.6]\ncount = 9", "values = [0, 0.4, 0.8, 1.2]");
    let certified = certify(&model, &[50], |options| options.optimum = true);
    let bounds = &certified.report().bounds;
    assert!(
        bounds[&Risk].upper <= 0.02 && bounds[&Cost].upper <= 16.3,
        "{bounds:?}"
    );
    assert!(bounds[&Optimum].lower >= 14.7, "{bounds:?}");
}

#[test]
fn limits_that_no_controller_can_meet_are_proved_so() {
    let model = example("questions/cheap-and-safe")
        .replace("range = [0, 1.6]\ncount = 9", "values = [0, 0.6]");
    let certified = certify(&model, &[50], |options| options.optimum = true);
    assert!(certified.report().infeasible && certified.report().exit_code() == 3);
    assert_eq!(certified.report().requirements[0].verdict, Verdict::Refuted);
}
