//! Section 3: the grammar, forms, exact ranges, conditions, limits and regions.

use super::truth::{METER, breaks, kernel, past, read, text};
use crate::arithmetic::uses::Uses;
use crate::error::{Result, Rule};
use crate::file::certificate::{Overrides, Quantity};
use crate::file::decimal::parse;
use crate::file::horizon::Horizon;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::form::exact_range::{Extent, Span, exact_power};
use crate::model::region::{Membership, Moment};
use dashu_ratio::RBig;

fn with_cost(cost: &str) -> Result<Model> {
    let top = format!("parameters = {{ p = 1_0e-2, e = 3 }}\nobjective.cost = \"{cost}\"");
    read(&text(&top, &[("cells = 4", "x"), ("cells = 2", "y")]))
}

#[track_caller]
fn valid(cost: &str) -> Model {
    with_cost(cost).unwrap_or_else(|error| panic!("{cost}: {error}"))
}

/// Whether two expressions have one form.
fn same_form(a: &str, b: &str) -> bool {
    kernel(&valid(&format!("({a}) - ({b})"))).cost.rational(0) == Some(&RBig::ZERO)
}

/// The exact range for x in [-0.1, 0.3] and y in [-3, -2], if it is bounded.
fn range(cost: &str) -> Option<[RBig; 2]> {
    let extents = [["-0.1", "0.3"], ["-3", "-2"]].map(|ends| {
        let [low, high] = ends.map(|end| parse(end).unwrap());
        Extent::closed(Span { low, high })
    });
    let span = kernel(&valid(cost))
        .cost
        .ranges(&extents)
        .remove(0)
        .span()?;
    Some([span.low, span.high])
}

fn with_next(boundary: &str, next: &str) -> Result<Model> {
    let noise = "gaussian = [{ names = ['a', 'b'], covariance = [[1, 0], [0, 1]] }]";
    let top = format!(
        "boundary = '{boundary}'\nspec = {{}}\naction = [{{ name = 'u', values = [1, 0] }}]\n{noise}"
    );
    read(&text(&top, &[("cells = 4", next)]))
}

/// The fault of the reading by laws, whether or not the model has the other.
fn by_laws(model: Result<Model>) -> Result<()> {
    model?.by_laws().map(drop)
}

#[test]
fn expressions_mean_their_forms() {
    let same = [
        ("-x^2", "0 - x*x"),
        ("2^3^2", "512"),
        ("1/2*x", "0.5*x"),
        ("2^-2", ".25"),
        ("-2^2", "-4"),
        ("8/4/2", "1"),
        ("1 - 2 - 3", "-4"),
        ("1+2*3", "7."),
        ("+-+x", "-1*x"),
        ("1.e+1-1E-1", "9.9"),
        ("p", "0.1"),
        ("e-1", "2"),
        ("0.1 + 0.2", "0.3"),
        ("x + y - x", "y"),
        ("x^0 + y^1", "y + 1"),
        ("sin(x) + sin( x\\t)", "sin(x)*2"),
        ("x/y^0", "x"),
        ("x/(1 + y)", "x*(y + 1)^-1"),
        ("2^x", "exp(x*log(2))"),
        ("4^0.5", "exp(log(4)/2)"),
        ("clamp(x, y, 1)", "min(max(x, y), 1)"),
        ("abs(-2) + abs(3)", "5"),
        ("min(1, 2) + 10*max(1, 2)", "21"),
    ];
    for (a, b) in same {
        assert!(same_form(a, b), "{a} is not {b}");
    }
    assert!(!same_form("x*y", "y*x") && !same_form("-x^2", "(-x)^2") && !same_form("x", "y"));
}

#[test]
fn bad_expressions_are_invalid() {
    let cases = [
        ("", "expected a number"),
        ("x y", "expected an operator"),
        ("2x", "not a decimal"),
        ("1e", "not a decimal"),
        ("1.2.3", "not a decimal"),
        (".", "not a decimal"),
        ("(x", "expected `)`"),
        ("x**2", "expected a number"),
        ("x\u{a0}", "expected an operator"),
        ("w", "`w` has no meaning"),
        ("x'", "may not use a next state"),
        ("pi'", "no meaning"),
        ("sin", "no meaning"),
        ("x(1)", "no function"),
        ("min(x)", "no function"),
        ("sin(x, y)", "no function"),
        ("normal(0, 1)", "noise"),
        ("1/0", "a divisor may be zero"),
        ("0^-1", "a divisor may be zero"),
        ("1/x", "may be zero"),
        ("1/(x - 1)", "cell 6"),
        ("log(x)", "may not be positive"),
        ("log(x) - log(x)", "log"),
        ("x^0.5", "log"),
        ("sqrt(y - 1e-300)", "may be negative"),
        ("sqrt(exp(710*x))", "cell 6"),
        ("sqrt(2e308*x)", "cell 6"),
    ];
    for (cost, words) in cases {
        breaks(with_cost(cost), Rule::Model, words);
    }
}

#[test]
fn a_condition_needs_to_hold_only_cell_by_cell() {
    for cost in [
        "sqrt(x)",
        "1/(x - 1.001)",
        "log(x + 1e-300)",
        "log(x - x^2 + 0.26)",
        "sqrt(1 - sin(9*x))",
        "sqrt(1 - sqrt(x))",
    ] {
        valid(cost);
    }
    breaks(with_cost("log(x - x^2 + 0.25)"), Rule::Model, "cell 6");
    let typed = |density| {
        read(&text(
            &format!("density = \"{density}\""),
            &[("cells = 4", "")],
        ))
    };
    typed("1 + x - x'").unwrap();
    breaks(
        typed("0.99 + x - x'"),
        Rule::Model,
        "the density may be negative",
    );
}

#[test]
fn exact_ranges_are_true_ranges() {
    let cases = [
        ("1 - 2*x", "0.4", "1.2"),
        ("x^2", "0", "0.09"),
        ("y^2", "4", "9"),
        ("x^3", "-0.001", "0.027"),
        ("x*y", "-0.9", "0.3"),
        ("1/(y - 2)", "-0.25", "-0.2"),
        ("abs(x)", "0", "0.3"),
        ("abs(-x)", "0", "0.3"),
        ("abs(x + 1)", "0.9", "1.3"),
        ("min(x, 0)", "-0.1", "0"),
        ("max(x, 0)", "0", "0.3"),
        ("sqrt(10*x + 1)", "0", "2"),
        ("sin(9*y)", "-1", "1"),
    ];
    for (cost, lo, hi) in cases {
        assert_eq!(
            range(cost),
            Some([lo, hi].map(|end| parse(end).unwrap())),
            "{cost}"
        );
    }
    let exactly = |ends: [&str; 2]| ends.map(|end| parse(end).unwrap().pow(400));
    assert_eq!(range("(x + 0.8)^400"), Some(exactly(["0.7", "1.1"])));
    assert_eq!(range("1/(y + 2.5)"), None);
    let [lo, hi] = range("pi").unwrap();
    assert!(
        lo < parse("3.14159265358979323").unwrap() && hi > parse("3.14159265358979324").unwrap()
    );
    let [lo, hi] = range("(x + 0.8)^1024 + (y/7)^1023").unwrap();
    let exact = |a: &str, b: u8| {
        parse(a).unwrap().pow(1024) - (dashu_ratio::RBig::from(b) / parse("7").unwrap()).pow(1023)
    };
    assert!(lo <= exact("0.7", 3) && exact("1.1", 2) <= hi && hi < exact("1.1000001", 2));
}

#[test]
fn noise_is_refused_where_it_cannot_be_enclosed() {
    let cases = [
        ("normal(0, x)", "deviation"),
        ("normal(0, u)", "action 1"),
        ("laplace(0, 0)", "scale"),
        ("uniform(x, 1)", "width"),
        ("triangular(1, 1, 1)", "width"),
        ("triangular(0.1, x, 1)", "left end"),
        ("triangular(0, x, 0.9)", "right end"),
        ("truncated_normal(0, 0, 0, 1)", "deviation"),
        ("truncated_normal(0, 1, 1, 1)", "width"),
        ("normal(0)", "no function"),
        ("x*normal(0, 1)", "factor"),
        ("(x - 0.6)*normal(0, 1)", "factor"),
        ("u*a", "variance"),
        ("a - a", "variance"),
        ("normal(0, 1) + uniform(0, 1)", "noise"),
        ("laplace(0, 1) + normal(0, 1)", "noise"),
        ("a + laplace(0, 1)", "noise"),
        ("a*b", "noise"),
        ("1/a", "noise"),
        ("a^1", "noise"),
        ("2^a", "noise"),
        ("exp(a)", "noise"),
        ("normal(a, 1)", "noise"),
        (
            "mixture(0.5, normal(0, 1), 0.5, normal(1, 1)) + normal(0, 1)",
            "noise",
        ),
        ("mixture(1, a)", "in turn"),
        ("mixture(1)", "in turn"),
        ("mixture(0.999, normal(0, 1))", "sum to 1"),
        (
            "mixture(2*x, normal(0, 1), 1 - 2*x, normal(0, 1))",
            "may be negative",
        ),
    ];
    for (next, words) in cases {
        breaks(by_laws(with_next("absorb", next)), Rule::Model, words);
    }
    let mixed = text(
        "boundary = 'absorb'\ngaussian = [{ names = ['a', 'b'], covariance = [[2, 1], [1, 2]] }]",
        &[("cells = 1", "a"), ("cells = 1", "b"), ("cells = 1", "z")],
    );
    breaks(
        by_laws(read(&mixed)),
        Rule::Model,
        "every state must have noise",
    );
    assert!(
        read(&mixed.replace("\"b\"", "'2*b - a'"))
            .unwrap()
            .by_laws()
            .unwrap()
            .steps
            .iter()
            .all(|kernel| !kernel.joint)
    );
    breaks(
        by_laws(read(
            &mixed.replace("\"b\"", "'2*a'").replace("\"z\"", "'b'"),
        )),
        Rule::Model,
        "variance",
    );
}

#[test]
fn r3_contained_is_decided_exactly() {
    for next in [
        "x",
        "0.1*u + 0.7*x + uniform(0, 0.2)",
        "1 - triangular(0, x, 1)",
        "mixture(0, normal(0, 1), 1, uniform(0, 1))",
    ] {
        with_next("contained", next).unwrap();
    }
    let leaks = [
        ("x + 1e-300", "cell 3"),
        ("x - 1e-300*(1 - u)", "action 1"),
        ("normal(0.5, 1e-9)", "may leave"),
        ("laplace(0.5, 1e-9)", "may leave"),
        ("0.8*x + uniform(0, 0.2 + 1e-30)", "cell 3"),
        ("triangular(-1e-30, 0.5, 1)", "may leave"),
        (
            "mixture(0.5, uniform(0, 1), 0.5, uniform(0, 1.001))",
            "may leave",
        ),
    ];
    for (next, words) in leaks {
        breaks(with_next("contained", next), Rule::Mass, words);
    }
    let start =
        text("spec = {}", &[("cells = 2", "x")]).replace("uniform(0, 1)", "uniform(0, 1.001)");
    breaks(read(&start), Rule::Mass, "the start");
}

const FULL: &str = "name = 'full'
horizon = 2
boundary = 'reinject'
parameters = { p = 1 }
action = [{ name = 'u', values = [1, 2] }, { name = 'v', values = [10, 20, 30] }]
gaussian = [{ names = ['a', 'b'], covariance = [[4, 2], [2, 1.5]] }]
objective = { cost = 'p*(u + v)', kl_weight = -0.5 }
spec = { reach = [{ x = [0.25, 0.5] }], avoid = [{ x = [0.6, 1] }] }
require = { kl = { at_least = 1_0.5 } }
state = [{ name = 'x', range = [0, 1], cells = 4, initial = 0.5, next = 'x + a' }]";

fn edited(old: &str, new: &str) -> Result<Model> {
    assert!(FULL.contains(old), "{old}");
    read(&FULL.replacen(old, new, 1))
}

#[test]
fn a_model_is_read_with_its_overrides() {
    let model = read(FULL).unwrap();
    let costs = |model: &Model| {
        Vec::from_iter(
            model
                .by_laws()
                .unwrap()
                .steps
                .iter()
                .map(|k| k.cost.rational(0).unwrap().to_f64().value()),
        )
    };
    assert_eq!(costs(&model), [11.0, 21.0, 31.0, 12.0, 22.0, 32.0]);
    let question = &model.question;
    assert_eq!((question.horizon, model.grid.cells), (Horizon::Steps(2), 4));
    assert!(question.has_reach && question.kl_weight.hi == -0.5 && question.defined.len() == 5);
    assert_eq!(question.requirements[0].1.at_least.as_deref(), Some("10.5"));
    let sentence = crate::wording::continuous(&model.description, question);
    let task = "reach {x in [0.25, 0.5]} within 2 steps, without first entering {x in [0.6, 1]}";
    assert!(sentence.contains(task), "{sentence}");
    assert_eq!(model.start_cell, Some(2));
    assert_eq!(
        edited("initial = 0.5", "initial = 1").unwrap().start_cell,
        Some(3)
    );

    let set = |name: &str| [(name.into(), "-2".into())].into();
    let overrides = Overrides {
        cells: Some(vec![5]),
        horizon: Some(7),
        set: set("p"),
        ..Default::default()
    };
    let with = |overrides| {
        Model::read(
            &FULL.replace("cells = 4", "edges = [0, 0.1, 1]"),
            &overrides,
            &METER,
        )
    };
    let model = with(overrides.clone()).unwrap();
    assert_eq!(
        (model.question.horizon, costs(&model)[0]),
        (Horizon::Steps(7), -22.0)
    );
    assert_eq!(model.grid.describe(1).1, "x in [0.2, 0.4]");
    breaks(
        with(Overrides {
            set: set("u"),
            ..overrides.clone()
        }),
        Rule::Model,
        "no parameter",
    );
    breaks(
        with(Overrides {
            cells: Some(vec![0]),
            ..overrides.clone()
        }),
        Rule::Model,
        "one cell or more",
    );
    breaks(
        with(Overrides {
            cells: Some(vec![2, 2]),
            ..overrides
        }),
        Rule::Model,
        "one count",
    );
}

#[test]
fn kl_is_defined_only_for_densities() {
    let has_kl = |text: &str| read(text).unwrap().question.defined.contains(&Quantity::Kl);
    let both = text(
        "boundary = 'truncate'\nspec = {}",
        &[("cells = 1", "normal(x, 1)"), ("cells = 1", "normal(y, 1)")],
    );
    assert!(has_kl(&both) && has_kl(&both.replace("uniform(0, 1)", "0")));
    assert!(
        !has_kl(&both.replacen("uniform(0, 1)", "0", 1))
            && !has_kl(&both.replace("normal(y, 1)", "y"))
    );
    assert!(!has_kl(&both.replace("truncate", "absorb")));
    breaks(
        read(&text("", &[("cells = 1", "x")])),
        Rule::Model,
        "no quantity",
    );
}

#[test]
fn bad_keys_are_invalid() {
    let cases = [
        ("horizon = 2", "horizon = 2\nhorizon = 2", "line 3"),
        ("horizon = 2", "", "model.horizon: is missing"),
        ("horizon", "horizons", "unknown key"),
        ("= 2", "= 2.0", "whole number"),
        ("= 2", "= -1", "whole number"),
        ("= 2", "= 0x2", "decimal"),
        ("'full'", "1", "string"),
        ("p = 1", "p = inf", "decimal"),
        ("p = 1", "p = nan", "decimal"),
        ("p = 1", "p = '1'", "decimal"),
        ("'reinject'", "'wrap'", "expected one of `contained`"),
        ("p = 1", "p = 1, x = 1", "taken"),
        ("p = 1", "p = 1, u = 1", "taken"),
        ("p = 1", "p = 1, a = 1", "taken"),
        ("p = 1", "pi = 1", "taken"),
        ("p = 1", "exp = 1", "taken"),
        ("p = 1", "laplace = 1", "taken"),
        ("p = 1", "1p = 1", "not a name"),
        ("p = 1", "p-q = 1", "not a name"),
        ("p = 1", "'' = 1", "not a name"),
        ("[1, 2]", "[]", "one value or more"),
        ("[1, 2]", "[1, 1.0]", "all different"),
        ("[1, 2]", "1", "list"),
        ("[2, 1.5]", "[2, 0.999]", "positive semidefinite"),
        ("[[4,", "[[-4,", "positive semidefinite"),
        ("[[4,", "[[0,", "positive semidefinite"),
        ("[2, 1.5]", "[1, 1.5]", "symmetric"),
        ("[2, 1.5]", "[2]", "a row and a column"),
        ("'a', 'b'", "'a'", "a row and a column"),
        (
            "gaussian = [",
            "gaussian = [{ names = [], covariance = [] }, ",
            "one name or more",
        ),
        ("'reinject'", "'absorb'", "KL is not defined"),
        ("[{ x = [0.25, 0.5] }]", "[]", "`reach` is empty"),
        ("[0.6, 1]", "[1, 0.6]", "a <= b"),
        ("{ x = [0.6", "{ u = [0.6", "not a state"),
        ("{ kl =", "{ lk =", "expected one of `objective`"),
        ("[0, 1]", "[1, 1]", "single point"),
        ("cells = 4", "cells = 0", "one cell or more"),
        ("cells = 4,", "", "either"),
        ("cells = 4", "cells = 1, edges = [0, 1]", "either"),
        ("cells = 4", "edges = [0, 0.5, 0.5, 1]", "must rise"),
        ("cells = 4", "edges = [0.1, 1]", "must rise"),
        ("cells = 4", "edges = [0, 0.9]", "must rise"),
        ("cells = 4", "edges = []", "must rise"),
        ("= 0.5,", "= 1.001,", "fixed start"),
        ("= 0.5,", "= -0.001,", "fixed start"),
        ("= 0.5,", "= 'pi/4',", "fixed start"),
        ("= 0.5,", "= 'x',", "may not use a state"),
        ("= 0.5,", "= 'u',", "may not use an action"),
        (", next = 'x + a'", "", "needs `next`"),
        ("horizon = 2", "horizon = 2\ndensity = '1'", "needs `next`"),
    ];
    for (old, new, words) in cases {
        breaks(edited(old, new), Rule::Model, words);
    }
}

#[test]
fn each_limit_is_met_and_then_passed() {
    let nested = |n: usize| format!("{}x{}", "(".repeat(n - 1), ")".repeat(n - 1));
    let cases = [
        (nested(64), nested(65), "64 levels"),
        ("x^-0 + x^1024".into(), "x^1025".into(), "1024"),
        (
            "2^1024*2^1024*2^1024*2^1023".into(),
            "2^1024*2^1024*2^1024*2^1024".into(),
            "4096 bits",
        ),
        ("9^9^2".into(), "9^9^9^9".into(), "1024"),
        ("15^1024".into(), "32^1024".into(), "4096 bits"),
        ("1e400".into(), "1e401".into(), "400"),
    ];
    for (within, beyond, words) in cases {
        valid(&within);
        past(with_cost(&beyond), words);
    }
    let mixture = |n: usize| {
        format!(
            "mixture({})",
            vec![format!("1/{n}, normal(0, 1)"); n].join(", ")
        )
    };
    with_next("absorb", &mixture(32)).unwrap();
    past(with_next("absorb", &mixture(33)), "32 components");
    past(
        with_next(
            "absorb",
            &format!("mixture(0.5, {0}, 0.5, {0})", mixture(17)),
        ),
        "32 components",
    );
    let list = |n: usize, item: fn(usize) -> String| Vec::from_iter((0..n).map(item)).join(", ");
    past(
        edited("[1, 2]", &format!("[{}]", list(21_846, |i| i.to_string()))),
        "65536 actions",
    );
    past(
        edited("'a', 'b'", &list(33, |i| format!("'a{i}'"))),
        "32 components",
    );
    past(
        edited(
            "state = [",
            &format!("state = [{},", list(12, |_| "{}".into())),
        ),
        "12 states",
    );
    past(
        edited("cells = 4", "cells = 99999999999999999999999"),
        "100000 cells",
    );
    past(
        read(&text("", &[("cells = 2048", "x"), ("cells = 2049", "y")])),
        "4194304 cells",
    );
}

#[test]
fn long_bisection_stops_when_the_time_is_up() {
    let slow = text(
        "density = \"x - x' + abs(x' - x) + 1e-4\"",
        &[("cells = 100000", "")],
    );
    let read = |meter: &Meter| Model::read(&slow, &Overrides::default(), meter);
    past(
        Meter::run(0.05, |_| std::ops::ControlFlow::Continue(()), read),
        "work limit",
    );
}

/// Each cell's W: `1`, `0`, or `.` where the regions leave it to the proof.
fn classes(model: &Model, step: usize) -> [String; 2] {
    let sites = model.memberships([Moment::Start, Moment::Later][step]);
    // The lower bound, and then the upper.
    [
        (Membership::Inside, Membership::Maybe),
        (Membership::Maybe, Membership::Inside),
    ]
    .map(|(reached, lost)| {
        let letter = |(&reach, &avoid): (&Membership, &Membership)| match (
            reach >= reached,
            avoid >= lost,
        ) {
            (_, true) => '0',
            (true, false) => '1',
            (false, false) => '.',
        };
        sites.reach.iter().zip(&sites.avoid).map(letter).collect()
    })
}

#[test]
fn regions_err_against_the_bound() {
    let model = read(FULL).unwrap();
    assert_eq!(classes(&model, 1), [".100", ".1.0"]);
    assert_eq!(classes(&model, 0), ["1111", "1111"]);
    assert_eq!(
        classes(&edited("= 0.5,", "= 0.6,").unwrap(), 0),
        ["0000", "0000"]
    );
    assert_eq!(
        classes(&edited("= 0.5,", "= 0.55,").unwrap(), 0),
        ["....", "...."]
    );
    assert_eq!(
        classes(&edited("[0.25, 0.5]", "[0.26, 0.51]").unwrap(), 1),
        ["..00", ".110"]
    );
    assert_eq!(
        classes(&edited("[0.6, 1]", "[0.3, 0.3]").unwrap(), 1),
        [".1..", ".1.."]
    );
    let still = FULL
        .replace("x + a", "x")
        .replace("-0.5", "0")
        .replace("0.6", "0.75");
    assert_eq!(classes(&read(&still).unwrap(), 1), [".100", "1110"]);
}

#[test]
fn reinjected_mass_leaves_a_fixed_coordinate() {
    let top = "boundary = 'reinject'\nspec.reach = [{ x = [0.5, 0.5] }]";
    let partly = text(
        top,
        &[("cells = 4", "normal(x, 1)"), ("cells = 1", "normal(y, 1)")],
    )
    .replacen("uniform(0, 1)", "0.5", 1);
    assert_eq!(classes(&read(&partly).unwrap(), 0), ["....", ".11."]);
    assert_eq!(
        classes(&read(&partly.replace("reinject", "absorb")).unwrap(), 0),
        ["1111", "1111"]
    );
}

#[test]
fn a_grid_is_even_only_if_it_is_exactly_so() {
    let even = |grid| {
        read(&text("spec = {}", &[("cells = 5", "x"), (grid, "y")]))
            .unwrap()
            .grid
            .even
    };
    let grids = [
        "cells = 4",
        "edges = [0, 0.5, 1]",
        "edges = [0, 0.500000000000000000001, 1]",
        "edges = [0, 0.1, 0.2, 1]",
    ];
    assert_eq!(grids.map(even), [true, true, false, false]);
}

#[test]
fn a_twin_agrees_on_just_the_states_that_are_used() {
    let grid = read(&text(
        "spec = {}",
        &[("cells = 2", "x"), ("cells = 3", "y"), ("cells = 5", "z")],
    ))
    .unwrap()
    .grid;
    // Cell 28 is at 1, 2 and 3.
    assert_eq!(
        [0, 1, 2, 3, 4, 5, 6, 7].map(|bits| {
            let used = (0..3).filter(|d| bits >> d & 1 == 1);
            grid.twin(28, used.fold(Uses::NONE, |all, d| all | Uses::only(d)))
        }),
        [0, 15, 10, 25, 3, 18, 13, 28]
    );
}

#[test]
fn a_power_past_the_limit_is_never_formed() {
    let two = parse("2").unwrap();
    assert_eq!(
        [(4, 1024), (17, 241), (4, -1024), (5, -1024)].map(|(bits, n)| exact_power(
            &two.pow(bits),
            n
        )
        .is_some()),
        [true, false, true, false]
    );
}

#[test]
fn dropped_components_count_for_the_limit() {
    let padded = |n: usize| {
        format!(
            "mixture({}1, normal(0, 1))",
            "0, normal(0, 1), ".repeat(n - 1)
        )
    };
    with_next("absorb", &padded(32)).unwrap();
    past(with_next("absorb", &padded(33)), "32 components");
}
