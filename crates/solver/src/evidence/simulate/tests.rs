use super::adversary::Adversary;
use super::system::System;
use super::{Estimate, Settings, Simulation, play};
use crate::certify::options::Options;
use crate::method::schedule::Schedule;
use entrocert_abstraction::Overrides;
use entrocert_abstraction::internal::Model;
use entrocert_check::Quantity::{self, Cost, Kl, Probability, Risk};

/// Runs a model in which each spell of steps takes one action everywhere.
fn with_spells(
    text: &str,
    spells: &[(u32, usize)],
    runs: usize,
    steps: Option<usize>,
) -> Simulation {
    let model = Model::parse(text, &Overrides::default()).unwrap();
    let entries = model.layer_count() * model.grid().cell_count();
    let tables: Vec<Vec<u32>> = spells
        .iter()
        .map(|&(action, _)| vec![action; entries])
        .collect();
    let policy = Schedule::new(
        tables,
        spells.iter().map(|&(_, steps)| steps.min(model.horizon())),
    );
    let (system, settings) = (
        System::new(&model),
        Settings {
            runs,
            steps,
            ..Settings::default()
        },
    );
    play(
        &system,
        &policy,
        &Adversary::random(&system),
        &settings,
        &Options::default(),
    )
    .unwrap()
}

fn run(text: &str, runs: usize, steps: Option<usize>) -> Simulation {
    with_spells(text, &[(0, usize::MAX)], runs, steps)
}

/// A model of one state in [0, 1], with these keys before and after it.
fn one_state(head: &str, initial: &str, next: &str, tail: &str) -> String {
    format!(
        "name = 'm'\n{head}\n[[state]]\nname = 'x'\nrange = [0, 1]\ncells = 4\ninitial = {initial}\nnext = '{next}'\n{tail}"
    )
}

#[track_caller]
fn assert_near(simulation: &Simulation, quantity: Quantity, truth: f64, width: f64) {
    let estimate = simulation.estimates[&quantity];
    assert!(
        estimate.meets(truth, truth) && estimate.upper - estimate.lower <= width,
        "{quantity}: {estimate:?}"
    );
}

#[test]
fn the_examples_have_their_true_chances() {
    for (name, truth) in [
        ("loops/one-force", 0.95),
        ("loops/pi-sensor", 0.8442),
        ("loops/pid", 0.8814),
        ("systems/relay", 0.9705),
        ("systems/switched", 0.6049),
        ("questions/recover", 0.894),
        ("questions/round-obstacle", 0.7007),
    ] {
        let path = format!(
            "{}/../../certificates/{name}.toml",
            env!("CARGO_MANIFEST_DIR")
        );
        let simulation = run(&std::fs::read_to_string(path).unwrap(), 20_000, None);
        assert_near(&simulation, Probability, truth, 0.035);
        assert_near(&simulation, Risk, 1.0 - truth, 0.035);
    }
}

#[test]
fn a_draw_in_a_definition_is_shared_and_two_that_look_alike_are_not() {
    let at_the_end = |next, more: &str| {
        let tail =
            format!("[objective]\nterminal = 'x^2'\n[define]\nw = 'uniform(0, 0.5)'\n{more}");
        run(&one_state("horizon = 1", "0", next, &tail), 10_000, None)
    };
    assert_near(&at_the_end("w + w", ""), Cost, 1.0 / 3.0, 0.03);
    assert_near(
        &at_the_end("w + uniform(0, 0.5)", ""),
        Cost,
        7.0 / 24.0,
        0.03,
    );
    let twins = "[[gaussian]]\nnames = ['a', 'b']\ncovariance = [[4, 2], [2, 1]]";
    assert_near(
        &at_the_end("clamp(0.5 + a - 2*b, 0, 1)", twins),
        Cost,
        0.25,
        1e-12,
    );
    assert_near(&at_the_end("if(a > 2, 1, 0)", twins), Cost, 0.158_655, 0.03);
}

#[test]
fn a_discount_weighs_each_step_and_the_end_but_the_start_s_kl_counts_once() {
    let text = |head, keys| {
        one_state(
            head,
            "'uniform(0, 0.5)'",
            "uniform(0, 0.25)",
            &format!("[objective]\ncost = 1\n{keys}"),
        )
    };
    let (two, four) = (2.0_f64.ln(), 4.0_f64.ln());
    let short = run(
        &text("horizon = 2", "discount = 0.5\nterminal = 8"),
        10,
        None,
    );
    assert_near(&short, Cost, 1.0 + 0.5 + 2.0, 1e-12);
    assert_near(&short, Kl, two + 1.5 * four, 1e-12);
    let endless = run(&text("horizon = 'unbounded'", "discount = 0.9"), 10, None);
    assert_near(&endless, Cost, 10.0, 1e-12);
    assert_near(&endless, Kl, two + 10.0 * four, 1e-12);
    assert_eq!(endless.cut_short, 0);
    let rate = run(
        &text("horizon = 'unbounded'", "average = true"),
        10,
        Some(7),
    );
    assert_near(&rate, Cost, 1.0, 1e-12);
    assert_near(&rate, Kl, four, 1e-12);
}

#[test]
fn a_run_that_stops_costs_nothing_more() {
    let tail = "[objective]\ncost = 1\n[spec]\nreach = 'x > 0.75'\nstop = true";
    let simulation = run(
        &one_state("horizon = 'unbounded'", "0", "uniform(0, 1)", tail),
        10_000,
        None,
    );
    assert_near(&simulation, Cost, 4.0, 0.3);
    assert_near(&simulation, Probability, 1.0, 0.001);
}

#[test]
fn runs_that_are_cut_short_leave_the_intervals_honest() {
    let leaky = |horizon| {
        one_state(
            &format!("horizon = {horizon}\nboundary = 'absorb'"),
            "0",
            "uniform(0, 1.001)",
            "[objective]\ncost = 1",
        )
    };
    let endless = run(&leaky("'unbounded'"), 1000, Some(100));
    let Estimate { mean, lower, upper } = endless.estimates[&Cost];
    assert!(90.0 < lower && mean < 100.0 && upper == f64::INFINITY);
    assert_near(&endless, Risk, 1.0, 0.95);
    assert!(endless.cut_short > 850 && endless.undecided == endless.cut_short);

    let finite = run(&leaky("200"), 1000, Some(100));
    let survival = 1.001_f64.powi(-200);
    assert_near(&finite, Probability, survival, 0.96);
    assert_near(&finite, Cost, 1001.0 * (1.0 - survival), 100.0);
    assert_eq!(run(&leaky("1000000000000"), 2, None).steps, 10_000);
}

#[test]
fn each_table_of_the_policy_holds_for_its_steps() {
    let tail = "[[action]]\nname = 'u'\nvalues = [1, 100]\n[objective]\ncost = 'u'";
    let simulation = with_spells(
        &one_state("horizon = 7", "0", "x", tail),
        &[(0, 4), (1, 3)],
        2,
        None,
    );
    assert_near(&simulation, Cost, 304.0, 0.0);
}

#[test]
fn a_random_adversary_draws_uniformly_and_truncation_conditions_the_whole_step() {
    let tail = "[[disturbance]]\nname = 'd'\nrange = [0, 2]\n[objective]\ncost = 'x + d'";
    assert_near(
        &run(
            &one_state("horizon = 1", "[0.2, 0.4]", "x", tail),
            10_000,
            None,
        ),
        Cost,
        1.3,
        0.05,
    );
    let next = "choice(0.5, 0, 0.5, uniform(0.5, 1.5))";
    let text = one_state(
        "horizon = 1\nboundary = 'truncate'",
        "0",
        next,
        "[objective]\nterminal = 'x'",
    );
    assert_near(&run(&text, 10_000, None), Cost, 0.25, 0.03);
}

#[test]
fn a_tie_that_rounding_parts_is_still_a_tie() {
    let text = one_state(
        "horizon = 1",
        "0.1",
        "x",
        "[objective]\ncost = 'if(x + 0.7 >= 0.8 & !(3*x > 0.3), 1, 0)'",
    );
    assert_near(&run(&text, 2, None), Cost, 1.0, 0.0);
}

#[test]
fn a_long_chain_of_definitions_is_run_once_a_step() {
    let chain: String = (1..=300)
        .map(|k| format!("d{k} = 'max(d{0}, 0.5*d{0})'\n", k - 1))
        .collect();
    let text = one_state(
        "horizon = 3",
        "0.5",
        "d300/2 + uniform(0, 0.5)",
        &format!("[define]\nd0 = 'x'\n{chain}"),
    );
    assert_near(&run(&text, 10, None), Kl, 3.0 * 2.0_f64.ln(), 1e-12);
}
