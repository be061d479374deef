//! Sections S1 to S4: conditions, modes, outcomes and cases, starts and regions.

use super::seeded;
use super::truth::{
    METER, assert_ends, assert_holds, breaks, drawn, past, read, step_at, text, values_at,
};
use crate::arithmetic::interval::{Interval, point};
use crate::error::{Result, Rule};
use crate::file::certificate::Quantity;
use crate::model::Model;
use crate::model::form::exact_range::{Extent, Span};
use crate::model::form::operation::Truth;
use crate::model::region::{Letters, Membership, Moment};
use proptest::strategy::{Just, Strategy};
use proptest::{prop_assert_eq, prop_oneof, proptest, sample::select};

/// One state x, on four cells, and then more blocks.
fn system(initial: &str, next: &str, rest: &str) -> Result<Model> {
    let state =
        text("boundary = 'absorb'", &[("cells = 4", next)]).replace("'uniform(0, 1)'", initial);
    read(&format!("{state}{rest}"))
}

const SPREAD: &str = "'uniform(0, 1)'";
const NOISY: &str = "normal(x, 1)";

fn mode(name: &str, values: &str, initial: &str, next: &str) -> String {
    format!(
        "[[state]]\nname = '{name}'\nvalues = {values}\ninitial = '{initial}'\nnext = '{next}'\n"
    )
}

/// For each site: `1` inside `reach`, `0` outside, or `?`.
fn reached(model: &Model, moment: Moment) -> String {
    let letter = |membership: &Membership| match membership {
        Membership::Outside => '0',
        Membership::Maybe => '?',
        Membership::Inside => '1',
    };
    model.memberships(moment).reach.iter().map(letter).collect()
}

fn region(initial: &str, next: &str, condition: &str) -> Model {
    system(initial, next, &format!("[spec]\nreach = '{condition}'")).unwrap()
}

#[test]
fn the_edge_rule_decides_a_region_on_an_edge() {
    // Without noise an edge belongs to the cell above it. With noise it belongs to nobody.
    let cases = [
        ("x >= 0.5", "0011", "0011"),
        ("x > 0.5", "00?1", "0011"),
        ("x < 0.5", "1100", "1100"),
        ("2*x <= 1", "11?0", "1100"),
        ("x < 1", "111?", "1111"),
        ("x == 0.5", "00?0", "0000"),
        ("0.25 <= x < 0.6", "01?0", "01?0"),
        ("!(x < 0.25 | x >= 0.75)", "0110", "0110"),
        ("x^2 < 0.25", "1?00", "1?00"),
        ("1 < 2 & !1 == 2", "1111", "1111"),
    ];
    for (condition, exact, noisy) in cases {
        assert_eq!(
            reached(&region(SPREAD, "x", condition), Moment::Later),
            exact,
            "{condition}"
        );
        assert_eq!(
            reached(&region(SPREAD, NOISY, condition), Moment::Later),
            noisy,
            "{condition}"
        );
    }
}

#[test]
fn at_step_zero_a_region_sees_the_start_itself() {
    let cases = [
        ("0.5", "x > 0.5", "0000"),
        ("0.5", "x <= 0.5", "1111"),
        ("[0.3, 0.6]", "x <= 0.5", "11?0"),
        ("[0.3, 0.6]", "x > 0.29", "1111"),
        ("'clamp(normal(0, 1), 0, 1)'", "x > 0", "?111"),
        ("'choice(0.5, 0.5, 0.5, 1)'", "x > 0.5", "00?1"),
        (SPREAD, "x > 0.5", "0011"),
    ];
    for (initial, condition, expected) in cases {
        assert_eq!(
            reached(&region(initial, NOISY, condition), Moment::Start),
            expected,
            "{initial}, {condition}"
        );
    }
}

#[test]
fn a_guard_ignores_an_edge_only_if_no_run_is_ever_on_it() {
    // The case x <= 0.5, on the cell [0.5, 0.75].
    let cases = [
        (SPREAD, "normal(0, 1)", Truth::False),
        ("0.4", "normal(0, 1)", Truth::False),
        ("0.5", "normal(0, 1)", Truth::Open),
        ("[0.4, 0.6]", "normal(0, 1)", Truth::Open),
        ("'choice(0.5, 0.1, 0.5, 0.5)'", "normal(0, 1)", Truth::Open),
        (SPREAD, "0.5", Truth::Open),
    ];
    for (initial, otherwise, expected) in cases {
        let model = system(initial, &format!("if(x > 0.5, {NOISY}, {otherwise})"), "").unwrap();
        let guard = &drawn(&model).outcomes[0].cases[1].guard;
        assert_eq!(
            guard.truth(&model.extents(2)),
            expected,
            "{initial}, {otherwise}"
        );
    }
}

#[test]
fn a_cost_takes_the_branch_that_its_cell_decides() {
    let cost = "[objective]\ncost = 'if(x >= 0.5, x^2, 7) + if(x > 0.1, 0, 10*x)'\nterminal = 'sign(x - 0.25)'";
    let model = system(SPREAD, NOISY, cost).unwrap();
    // An open condition gives a constant, so both corners hold both branches on all of the cell.
    for (cell, corners) in [
        (0, [[7.0, 9.5]; 2]),
        (1, [[7.0; 2]; 2]),
        (2, [[0.25; 2], [0.5625; 2]]),
    ] {
        let step = step_at(&model, Some(cell), 1).unwrap();
        let patch = step.cost();
        for (&corner, [lo, hi]) in patch.corners().iter().zip(corners) {
            assert_ends(corner, lo, hi);
        }
        assert!(step.frame.remainder(&patch).wid() < 0.016);
    }
    for (cell, sign) in [(0, -1.0), (1, 1.0)] {
        assert_ends(model.terminal(0, cell).unwrap().value(), sign, sign);
    }
}

#[test]
fn modes_switch_by_guards_and_by_choices() {
    let modes = mode("on", "[0, 1]", "1", "if(x < 0.25, 1, if(x > 0.75, 0, on))")
        + &mode(
            "dead",
            "[7, 3, 5]",
            "choice(0.25, 3, 0.75, 5)",
            "choice(0.9, dead, 0, 7, 0.1, 5)",
        );
    let model = system(
        "0.6",
        "x*on + dead + normal(0, 1)",
        &format!("{modes}[spec]\nreach = [{{ dead = [4, 5] }}]"),
    )
    .unwrap();
    assert_eq!((model.settings, model.start_cell), (6, None));
    assert_eq!(reached(&model, Moment::Later), "000000001111".repeat(2));
    let starts = model.start.fixed.as_ref().unwrap();
    assert_eq!(
        Vec::from_iter(starts.iter().map(|start| (start.setting, start.weight.lo))),
        [(4, 0.25), (5, 0.75)]
    );
    assert_eq!(
        Vec::from_iter((0..24).filter(|&site| model.may_start_in(site))),
        [18, 22]
    );
    // From on = 1 and dead = 3.
    let step = model.by_draws(&METER).unwrap().step(4, 0);
    let mut found = Vec::new();
    for outcome in &step.outcomes {
        let settings = Vec::from_iter(outcome.cases.iter().map(|case| case.setting));
        found.push((outcome.weight.rational(0).unwrap().to_string(), settings));
    }
    assert_eq!(
        found,
        [
            ("9/10".into(), vec![4, 1, 4]),
            ("1/10".into(), vec![5, 2, 5])
        ]
    );
    assert_ends(
        values_at(&step.outcomes[0].cases[0].means, &[0.5])[0],
        3.5,
        3.5,
    );
    assert!(model.by_laws().is_err() && model.question.needs_knots.is_some());
}

#[test]
fn a_choice_in_a_definition_is_one_coin() {
    let outcomes = |next| {
        drawn(&system(SPREAD, next, "[define]\ncoin = 'choice(0.5, 0, 0.5, 1)'").unwrap())
            .outcomes
            .len()
    };
    assert_eq!(
        ["x", "coin + coin", "coin + choice(0.5, 0, 0.5, 1)"].map(outcomes),
        [1, 2, 4]
    );
}

#[test]
fn a_draw_is_a_panel_draw_in_all_cases_or_in_none() {
    let panels = |next| {
        let model = system(SPREAD, next, "[define]\nw = 'normal(0, 1)'")?;
        let outcome = &drawn(&model).outcomes[0];
        let tables = outcome.cases.iter().map(|case| case.table_draws.len());
        Ok((outcome.panel_draws.len(), Vec::from_iter(tables)))
    };
    assert_eq!(panels("if(x > 0.3, w, 2*w)"), Ok((0, vec![1, 1])));
    assert_eq!(panels("if(x > 0.3, w, sin(w))"), Ok((1, vec![0, 0])));
    assert_eq!(panels("if(w > 0, w, normal(0, 1))"), Ok((1, vec![0, 1])));
    assert_eq!(panels("normal(0, if(x > 0.3, 1, 2))"), Ok((0, vec![1, 1])));
    breaks(
        panels("sin(normal(0, if(x > 0.3, 1, 2)))"),
        Rule::Model,
        "depends on a guard",
    );
}

#[test]
fn a_case_is_judged_only_where_it_is_possible() {
    for next in [
        "if(x > 0.3, log(x), 0)",
        "if(x >= 0.25, log(x), 0)",
        "if(x > 2, 1/0, x)",
        "if(uniform(0, 1) > 1, 1/0, x)",
    ] {
        system(SPREAD, next, "").unwrap();
    }
    breaks(
        system(SPREAD, "if(x > 0.2, log(x), 0)", ""),
        Rule::Model,
        "cell 0",
    );
    breaks(
        system(SPREAD, "if(x >= 1, 1/0, x)", ""),
        Rule::Model,
        "divisor",
    );
    let folded = system(SPREAD, "if(x < 0.5, x + 0.5, x - 0.25)", "").unwrap();
    assert!(drawn(&folded).cases().all(|case| case.held == [true]));
    // One case is left, so the reading by laws exists.
    assert!(
        system(SPREAD, "if(x > 2, 0, normal(x, 1))", "")
            .unwrap()
            .by_laws()
            .is_ok()
    );
}

#[test]
fn a_kernel_has_axes_only_for_what_it_uses() {
    let rest = "[[action]]\nname = 'u'\nrange = [0, 1]\ncount = 3\n\
        [[disturbance]]\nname = 'd'\nrange = [0, 1]\n[[disturbance]]\nname = 'e'\nrange = [2, 3]\ncells = 2\n\
        [objective]\ncost = 'e'";
    let model = system("[0.3, 0.5]", "x + u*d*uniform(0, 1)", rest).unwrap();
    let kernels = model.by_draws(&METER).unwrap();
    let numbers = |action| {
        Vec::from_iter(
            kernels
                .step(0, action)
                .ranges
                .iter()
                .map(|range| range.number),
        )
    };
    assert_eq!([0, 1].map(numbers), [vec![1], vec![0, 1]]);
    // The state, the disturbances, and then the panel draw.
    assert_ends(
        values_at(
            &kernels.step(0, 1).outcomes[0].cases[0].means,
            &[0.25, 0.5, 2.0, 0.125],
        )[0],
        0.28125,
        0.28125,
    );
    assert_ends(
        values_at(&kernels.step(0, 0).cost, &[0.25, 2.5])[0],
        2.5,
        2.5,
    );
    assert_ends(
        values_at(&kernels.start.outcomes[0].cases[0].means, &[0.375])[0],
        0.375,
        0.375,
    );
    let cut = model.grid.axes[0].cut_down(&kernels.start.ranges[0].span);
    let cut = Vec::from_iter(
        cut.iter()
            .map(|cut| format!("{}: {} to {}", cut.cell, cut.span.low, cut.span.high)),
    );
    assert_eq!(cut, ["1: 3/10 to 1/2", "2: 1/2 to 1/2"]);
    assert!(model.question.has_action_range && model.start_cell.is_none());
}

#[test]
fn an_interval_start_is_never_taken_for_a_point() {
    let start = text("boundary = 'truncate'", &[("cells = 4", NOISY)]);
    let model = read(&start.replace(SPREAD, "[0.3, 0.4]")).unwrap();
    assert!(model.question.defined.contains(&Quantity::Kl) && model.start_cell.is_none());
    breaks(step_at(&model, None, 1), Rule::Model, "interval");
    assert_eq!(
        read(&start.replace(SPREAD, "[0.3, 0.3]"))
            .unwrap()
            .start_cell,
        Some(1)
    );
}

#[test]
fn a_site_allows_each_value_of_an_open_name() {
    let spec = "[define]\nlow = 'x < 0.3'\nhigh = 'x >= 0.5'\n[spec]\nformula = 'high U low'";
    let model = system(SPREAD, NOISY, spec).unwrap();
    let expected = [(2, 0), (0, 2), (1, 0), (1, 0)].map(|(sure, open)| Letters { sure, open });
    assert_eq!(model.letters(Moment::Later), expected);
}

#[test]
fn bad_systems_are_invalid() {
    let disturbance = "[[disturbance]]\nname = 'd'\nrange = [0, 1]\n";
    let cases = [
        (
            "x > 0",
            String::new(),
            "a condition stands where a number must",
        ),
        ("(x > 0) + 1", String::new(), "a condition stands"),
        (
            "if(x, 0, 1)",
            String::new(),
            "a number stands where a condition must",
        ),
        ("if(x > 0.5, x > 0, 1)", String::new(), "a condition stands"),
        ("x = 0", String::new(), "expected an operator"),
        ("tan(2*x)", String::new(), "divisor"),
        ("choice(0.5, 0, 0.4, 1)", String::new(), "sum to 1"),
        (
            "choice(if(x > 0.5, 1, 0.5), 0, if(x > 0.6, 0, 0.5), 1)",
            String::new(),
            "sum to 1",
        ),
        (
            "choice(2*x, 0, 1 - 2*x, 1)",
            String::new(),
            "weight may be negative",
        ),
        ("choice(0.5, 0, 0.5)", String::new(), "in turn"),
        (
            "choice(uniform(0, 1), 0)",
            String::new(),
            "may not use noise",
        ),
        (
            "x",
            mode("m", "[0, 1]", "0", "m + 1"),
            "setting 1: model.state[1].next: may not be one of",
        ),
        (
            "x",
            mode("m", "[0, 1]", "0", "x"),
            "one of the mode's values",
        ),
        ("x", mode("m", "[0, 1]", "2", "m"), "the start"),
        ("x", mode("m", "[0, 0]", "0", "m"), "all different"),
        ("x", mode("m", "[0]", "0", "m") + "cells = 2", "unknown key"),
        (
            "x",
            format!("{disturbance}[objective]\nterminal = 'd'"),
            "may not use a disturbance",
        ),
        ("x", disturbance.replace("[0, 1]", "[1, 1]"), "single point"),
        (
            "x",
            "[[action]]\nname = 'u'\nrange = [0, 1]\ncount = 1".into(),
            "2 or more",
        ),
        ("x", "[spec]\nreach = 'x'".into(), "a number stands"),
        ("x", "[spec]\nreach = 'log(x) > 0'".into(), "log"),
        ("x", "[spec]\nformula = 'F x'".into(), "not a definition"),
        (
            "x",
            "[spec]\nformula = 'true'\navoid = []".into(),
            "in place of",
        ),
    ];
    for (next, rest, words) in cases {
        breaks(system(SPREAD, next, &rest), Rule::Model, words);
    }
    breaks(system("[0.5, 1.1]", "x", ""), Rule::Model, "state's range");
    breaks(
        read(&text("density = 'if(x > 0.3, 1, 2)'", &[("cells = 4", "")])),
        Rule::Model,
        "may not use `if`",
    );
    system(
        SPREAD,
        "choice(if(x > 0.5, 1, 0.3), 0, if(x > 0.5, 0, 0.7), 1)",
        "",
    )
    .unwrap();
}

#[test]
fn each_limit_of_a_split_is_met_and_then_passed() {
    let coins = |n| system(SPREAD, &" + choice(0.5, 0, 0.5, 1)".repeat(n), "");
    let guards = |n| {
        system(
            SPREAD,
            &String::from_iter((0..n).map(|k| format!(" + if(x > 0.{k}1, 1, 0)"))),
            "",
        )
    };
    let modes = |n| {
        system(
            SPREAD,
            "x",
            &String::from_iter((0..n).map(|k| mode(&format!("m{k}"), "[0, 1]", "0", "0"))),
        )
    };
    assert!(coins(8).is_ok() && guards(8).is_ok() && modes(10).is_ok());
    past(coins(9), "256 outcomes");
    past(guards(9), "256 cases");
    past(modes(11), "1024 settings");
}

/// A text, and its values at x = 0, 1/16, .., 1. Conditions are 1 or 0, and all the arithmetic is exact.
type Sampled = (String, [f64; 17]);

fn pointwise(text: String, parts: [&Sampled; 3], f: impl Fn(f64, f64, f64) -> f64) -> Sampled {
    (
        text,
        std::array::from_fn(|i| f(parts[0].1[i], parts[1].1[i], parts[2].1[i])),
    )
}

fn condition(number: impl Strategy<Value = Sampled> + Clone) -> impl Strategy<Value = Sampled> {
    let comparison = (
        number.clone(),
        select(&["<", "<=", ">", ">=", "=="]),
        number,
    )
        .prop_map(|(a, symbol, b)| {
            let holds = |a, b| {
                (a < b && symbol.contains('<'))
                    || (a > b && symbol.contains('>'))
                    || (a == b && symbol.contains('='))
            };
            pointwise(
                format!("{} {symbol} {}", a.0, b.0),
                [&a, &b, &b],
                |a, b, _| holds(a, b).into(),
            )
        });
    (comparison.clone(), 0..4, comparison).prop_map(|(a, kind, b)| match kind {
        0 => pointwise(format!("{} & {}", a.0, b.0), [&a, &b, &b], |a, b, _| {
            a.min(b)
        }),
        1 => pointwise(format!("!{} | {}", a.0, b.0), [&a, &b, &b], |a, b, _| {
            b.max(1.0 - a)
        }),
        _ => a,
    })
}

fn number() -> impl Strategy<Value = Sampled> {
    let x = Just(("x".to_string(), std::array::from_fn(|i| i as f64 / 16.0)));
    let constant = (0..=8).prop_map(|k| (format!("{k}/8"), [f64::from(k) / 8.0; 17]));
    prop_oneof![x, constant].prop_recursive(2, 4, 2, |inner| {
        (condition(inner.clone()), inner.clone(), inner, 0..5).prop_map(
            |(c, a, b, kind)| match kind {
                0 => pointwise(format!("({} - {})", a.0, b.0), [&c, &a, &b], |_, a, b| {
                    a - b
                }),
                1 => pointwise(
                    format!("sign({} - {})", a.0, b.0),
                    [&c, &a, &b],
                    |_, a, b| f64::from(a > b) - f64::from(a < b),
                ),
                2 => pointwise(format!("({})*({})", a.0, b.0), [&c, &a, &b], |_, a, b| {
                    a * b
                }),
                _ => pointwise(
                    format!("if({}, {}, {})", c.0, a.0, b.0),
                    [&c, &a, &b],
                    |c, a, b| if c > 0.0 { a } else { b },
                ),
            },
        )
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn cases_and_costs_agree_with_direct_evaluation((typed, values) in number()) {
        let model = match system(SPREAD, &typed, &format!("[objective]\ncost = '{typed}'")) {
            Ok(model) => model,
            too_many => {
                past(too_many, "256 cases");
                return Ok(());
            }
        };
        let kernel = drawn(&model);
        for (i, truth) in values.into_iter().enumerate() {
            let x = i as f64 / 16.0;
            let cell = (i / 4).min(3);
            let here = [Extent::closed(Span::of_doubles(x, x).unwrap())];
            let taken = Vec::from_iter(kernel.cases().filter(|case| case.guard.truth(&here) != Truth::False));
            prop_assert_eq!(taken.len(), 1);
            assert_ends(values_at(&taken[0].means, &[x])[0], truth, truth);
            assert_ne!(taken[0].guard.truth(&model.extents(cell)), Truth::False);

            let frame = model.grid.frame(Some(cell));
            let cost = kernel.cost.patch_on(&frame, &model.extents(cell));
            let share = point(4.0 * x - cell as f64);
            let blend = cost.corners()[0] * (Interval::ONE - share) + cost.corners()[1] * share;
            assert_holds(blend + frame.remainder(&cost), truth, 0.0, x);
        }
    }
}
