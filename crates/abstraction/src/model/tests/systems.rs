use super::refusals::refused;
use super::{exact, form, parse, sample};
use crate::abstraction::Abstraction;
use crate::lattice::Lattice;
use crate::model::{Atom, Form, Model, Start};
use crate::numeric::Interval;

const MODE: &str = "[[state]]\nname = 'on'\nvalues = [0, 1]\ninitial = 0\n";
const WIND: &str = "[[disturbance]]\nname = 'wind'\nrange = [-1, 2]\n";

fn model(x_next: &str, y_next: &str, more: &str) -> Model {
    parse(&(sample(x_next, y_next) + more)).unwrap()
}

/// The ends of the cell with this place along x, and the first along y.
fn ends(model: &Model, place: usize) -> Vec<[Interval; 2]> {
    let rulers = Lattice::new(model.grid(), 1).rulers;
    [(0, place), (1, 0)]
        .map(|(d, i)| [rulers[d].edges[i], rulers[d].edges[i + 1]])
        .to_vec()
}

/// For each cell along x, the value of y's mean in each case that is possible there.
fn possible(model: &Model) -> Vec<Vec<i32>> {
    let outcome = &model.step(0, 0).outcomes[0];
    let guards = model.guards(outcome);
    let value = |case: usize| outcome.cases[case].draws.means[1].constant().to_f64() as i32;
    (0..4)
        .map(|place| {
            guards
                .possible(&ends(model, place), &mut Vec::new())
                .map(value)
                .collect()
        })
        .collect()
}

#[test]
fn conditions_bind_and_fold_as_the_grammar_says() {
    for (typed, value) in [
        ("if(1 < 2 < 3, 4, 1/0)", "4"),
        ("if(3 > 2 > 2, 1/0, 5)", "5"),
        ("if(1 == 1 | 1 == 2 & 1 == 3, 1, 0)", "1"),
        ("if(!1 > 2 & 1 > 2, 1, 0)", "0"),
        ("if(!(1 <= 1 & 2 >= 3), 1, 0)", "1"),
        ("if(u > 1 & 1/(u - 0.5) > 0, 1, 0)", "0"),
        ("sign(-3) + 10*sign(0) + 100*sign(x - x + 2)", "99"),
    ] {
        assert_eq!(form(typed).as_rational(), Some(&exact(value)), "{typed}");
    }
}

#[test]
fn a_guard_on_an_edge_loses_nothing_where_the_edge_has_no_mass() {
    let (noisy, quiet) = ("normal(0, 1)", "x");
    let sharp = vec![vec![1], vec![1], vec![0], vec![0]];
    for (x_next, condition, expected) in [
        (quiet, "x < 0.5", sharp.clone()),
        (noisy, "x <= 0.5", sharp),
        (
            quiet,
            "x <= 0.5",
            vec![vec![1], vec![1], vec![0, 1], vec![0]],
        ),
        (
            noisy,
            "x < 0.6",
            vec![vec![1], vec![1], vec![1, 0], vec![0]],
        ),
        (quiet, "x < 1", vec![vec![1], vec![1], vec![1], vec![1, 0]]),
        (
            noisy,
            "x^2 < 0.1",
            vec![vec![1], vec![1, 0], vec![0], vec![0]],
        ),
    ] {
        let model = model(x_next, &format!("if({condition}, 1, 0)"), "");
        assert_eq!(possible(&model), expected, "{condition}");
    }
    for start in ["0.5", "[0.4, 0.6]"] {
        let text = sample(noisy, "if(x <= 0.5, 1, 0)").replace("\"uniform(0, 1)\"", start);
        assert_eq!(possible(&parse(&text).unwrap())[2], [0, 1], "{start}");
    }
}

#[test]
fn a_case_is_judged_only_where_it_is_possible() {
    let cases = |typed| model(typed, "y", "").step(0, 0).outcomes[0].cases.len();
    assert_eq!(cases("if(x > 2, 1/0, x)"), 1);
    assert_eq!(cases("if(x > 0.3, log(x), 0)"), 2);
    assert_eq!(cases("if(x > 0.3 & log(x) < -0.5, 1, 0)"), 3);
    assert_eq!(cases("if(x < 0.3, 1, 0) + if(0.3 <= x, 1, 0)"), 2);
    refused(
        &sample("if(x > 0.2, log(x), 0)", "y"),
        "the argument of `log`",
    );
    refused(
        &sample("if(x > 0.3, log(x), log(x))", "y"),
        "the argument of `log`",
    );

    let contained = |typed| parse(&sample(typed, "y").replace("reinject", "contained"));
    assert!(contained("if(x < 0.5, x + 0.5, x - 0.5)").is_ok());
    assert!(contained("if(x < 0.6, x + 0.4, x - 0.5)").is_err());
    assert!(model("if(x > 2, 0, normal(x, 1))", "b", "").has_kl());
    assert!(!model("if(x > 0.5, a, normal(x, 1))", "b", "").has_laws());
}

#[test]
fn a_definition_is_evaluated_only_in_a_branch_that_needs_it() {
    let more = "[define]\nbad = '1/(u - 0.5)'\nlarge = 'u > 1'";
    let model = model("if(large, bad, 0)", "y", more);
    assert_eq!(model.draws(1).means[0], form("2/3"));
}

#[test]
fn one_coin_has_two_outcomes_and_two_coins_have_four() {
    let weights = |model: &Model| -> Vec<Form> {
        model
            .step(0, 0)
            .outcomes
            .iter()
            .map(|outcome| outcome.weight.clone())
            .collect()
    };
    let coin = "choice(0.7, 0, 0.3, 1)";
    let shared = model("coin", "coin", &format!("[define]\ncoin = '{coin}'"));
    assert_eq!(weights(&shared), ["0.7", "0.3"].map(form));
    assert_eq!(
        weights(&model(coin, coin, "")),
        ["0.49", "0.21", "0.21", "0.09"].map(form)
    );
    assert_eq!(
        weights(&model("choice(x, 0, 0, 1, 1 - x, 2)", "y", "")),
        ["x", "1 - x"].map(form)
    );
    let by_test = "choice(if(x < 0.5, 0.2, 0.6), 0, if(x >= 0.5, 0.4, 0.8), 1)";
    assert_eq!(weights(&model(by_test, "y", "")).len(), 2);
    refused(&sample(&by_test.replace(">=", ">"), "y"), "must sum to 1");
}

#[test]
fn a_draw_in_a_guard_or_a_function_is_a_panel_draw_in_every_case() {
    let more = "[define]\nw = 'normal(0, 1)'";
    for typed in ["if(w > 0, w, x)", "if(x < 0.5, w, sin(w))"] {
        let model = model(typed, "y", more);
        assert!(
            model
                .step(0, 0)
                .all_draws()
                .all(|case| case.table.is_empty() && case.panel.len() == 1)
        );
        assert!(!model.has_noise(0));
    }
    assert!(model("normal(0, if(x < 0.5, 1, 2))", "y", "").has_noise(0));
    refused(
        &sample("sin(normal(0, if(x < 0.5, 1, 2)))", "y"),
        "put the `if` outside",
    );
}

#[test]
fn a_mode_is_put_in_and_gives_the_next_setting() {
    let more = format!(
        "{MODE}next = 'if(x < 0.25, 1, if(x > 0.75, 0, on))'\n[spec]\navoid = [{{ on = [1, 1], x = [0, 0.5] }}]"
    );
    let model = model("x + on", "y", &more);
    assert_eq!((model.setting_count(), model.grid().axes().len()), (2, 2));
    for setting in 0..2 {
        let cases = &model.step(setting, 1).outcomes[0].cases;
        assert_eq!(
            cases.iter().map(|case| case.setting).collect::<Vec<_>>(),
            [1, 0, setting]
        );
        assert_eq!(cases[0].draws.means[0], form(&format!("x + {setting}")));
        assert_eq!(
            model.membership_in(setting, 0, false).in_avoid,
            setting == 1
        );
    }
    let refusal = model
        .ensure_plain("the method `local`")
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("cannot take modes") && refusal.contains("`tight`"));
}

#[test]
fn a_step_has_the_disturbances_that_it_uses_and_the_start_its_intervals() {
    let text = sample("x + (u - 0.5)*wind", "y").replace("\"uniform(-1, 1)\"", "[-0.5, 0]") + WIND;
    let model = parse(&text).unwrap();
    assert_eq!(model.step(0, 0).variables.len(), 2);
    assert_eq!(model.step(0, 1).variables[2], Atom::Disturbance(0));
    assert_eq!(
        model.starts(),
        [Start::Random, Start::Interval(exact("-1/2"), exact("0"))]
    );
    assert_eq!(model.start_draws().variables(), [Atom::State(1)]);
    assert_eq!(model.start_draws().means[1], form("y"));
    let costly = parse(&text.replace("cost = 0", "cost = 'wind^2'")).unwrap();
    assert_eq!(costly.step(0, 0).variables.len(), 3);
    refused(
        &(sample("sqrt(1.9 - wind)", "y") + WIND),
        "may range over [-0.1, 2.9]",
    );
}

#[test]
fn a_range_of_actions_is_even_and_exact() {
    let text = sample("u", "y").replace("values = [0.5, 2]", "range = [0, 1]\ncount = 4");
    let model = parse(&text).unwrap();
    assert_eq!(model.draws(1).means[0], form("1/3"));
    assert_eq!(model.describe_action(1), "u = 0.3333333333333333");
    refused(
        &format!("{text}[require]\noptimum = {{ at_most = 1 }}"),
        "an action has a `range`",
    );
}

#[test]
fn a_cost_with_an_if_is_its_branch_or_the_hull_of_both() {
    let text = sample("normal(0, 1)", "y")
        .replace("cost = 0", "cost = 'if(x <= 0.25, 2, if(x < 0.6, x, 5))'");
    let model = parse(&text).unwrap();
    let patcher = model.patcher([model.cost(0)], &model.grid().variables());
    let (abstraction, mut patches) = (Abstraction::new(&model).unwrap(), patcher.buffer());
    for (place, (low, high)) in [(2.0, 2.0), (0.25, 0.5), (0.5, 5.0), (5.0, 5.0)]
        .into_iter()
        .enumerate()
    {
        patcher.on(&ends(&model, place), &mut patches);
        for range in [patches.range(0), abstraction.cost(5 * place, 0)] {
            assert!(
                range.holds(low) && range.holds(high) && range.width() < high - low + 1e-12,
                "{range:?}"
            );
        }
        assert_eq!(patches.remainder(0).width() > 4.5, place == 2);
    }
}

#[test]
fn a_box_written_as_a_condition_is_as_narrow_as_the_box() {
    for (x_next, start) in [
        ("normal(0, 1)", "\"uniform(0, 1)\""),
        ("x", "0.25"),
        ("x", "[0.1, 0.3]"),
    ] {
        let with = |region: &str| {
            let text = sample(x_next, "normal(0, 1)").replace("\"uniform(0, 1)\"", start);
            parse(&format!(
                "{}[spec]\navoid = {region}",
                text.replace("reinject", "absorb")
            ))
            .unwrap()
        };
        let boxed = with("[{ x = [0.25, 0.6], y = [-0.2, 0.6] }]");
        let typed = with("'0.25 <= x <= 0.6 & -0.2 <= y <= 0.6'");
        for (cell, at_start) in (0..20).flat_map(|cell| [(cell, false), (cell, true)]) {
            let (boxed, typed) = (
                boxed.membership(cell, at_start),
                typed.membership(cell, at_start),
            );
            // Without noise, the condition also knows that a cell lacks its upper edge.
            let lacks_edge = x_next == "x" && !at_start && cell < 5;
            assert_eq!(
                (typed.may_avoid, typed.in_avoid),
                (boxed.may_avoid && !lacks_edge, boxed.in_avoid),
                "{start} {cell}"
            );
        }
    }
}

#[test]
fn a_disc_holds_the_cells_inside_it_and_touches_those_that_it_cuts() {
    let model = model("a", "b", "[spec]\nreach = 'x^2 + y^2 <= 0.7'");
    for cell in 0..20 {
        let squares = model.grid().exact_box(cell).into_iter().map(|(low, high)| {
            let (low, high) = (low.to_f64(), high.to_f64());
            (
                0.0_f64.clamp(low, high).powi(2),
                (low * low).max(high * high),
            )
        });
        let (nearest, farthest) =
            squares.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        let membership = model.membership(cell, false);
        assert_eq!(
            (membership.may_reach, membership.in_reach),
            (nearest <= 0.7, farthest <= 0.7)
        );
    }
    assert!(model.has_reach());
}

#[test]
fn a_model_s_own_names_hide_the_newer_functions() {
    let text = sample("x + sign + tan", "y").replace("sigma = 0.1", "sign = 1\ntan = 2");
    assert_eq!(parse(&text).unwrap().draws(0).means[0], form("x + 3"));
    refused(
        &text.replace("sign + tan", "tan(x)"),
        "it is a name of this model",
    );
}

#[test]
fn atan_has_its_range_and_its_curvature() {
    let model = model("atan(3*x)", "atan(a)", "");
    let patcher = model.patcher(&model.draws(0).means[..1], &model.grid().variables());
    let mut patches = patcher.buffer();
    patcher.on(&ends(&model, 1), &mut patches);
    let gap = 1.125_f64.atan() - (0.75_f64.atan() + 1.5_f64.atan()) / 2.0;
    assert!(patches.remainder(0).holds(gap) && patches.remainder(0).width() < 3.0 * gap);
    assert!(patches.range(0).width() < 1.5_f64.atan() - 0.75_f64.atan() + 1e-12);
    refused(
        &sample("sqrt(atan(a) + 1.57)", "y"),
        "may range over [-0.0007963267949, 3.140796327]",
    );
}

#[test]
fn bad_systems_are_refused_with_their_cause() {
    let coins = ["choice(0.5, 0, 0.5, 1)"; 9].join(" + ");
    let switches: Vec<String> = (1..10).map(|k| format!("sign(x - 0.{k})")).collect();
    for (typed, cause) in [
        ("x > 0", "a number is needed here"),
        ("1 + (x > 0)", "write `if(condition, 1, 0)`"),
        ("if(+(x > 0), 1, 0)", "a condition is needed here"),
        ("if(x, 1, 0)", "a condition is needed here"),
        ("if(x > 0 & y, 1, 0)", "a condition is needed here"),
        ("if(x > 0, 1)", "write `if(condition, then, otherwise)`"),
        ("if(x = 0, 1, 0)", "the comparisons are"),
        ("if(x != 0, 1, 0)", "write `!(a == b)`"),
        ("if(x > 0 && y > 0, 1, 0)", "a single `&`"),
        ("if(x > 0 and y > 0, 1, 0)", "a single `&`"),
        (
            "choice(0.5, 0, 0.4, 1)",
            "must sum to 1, but their sum is 0.9",
        ),
        (
            "choice(y, 0, 1 - y, 1)",
            "a weight of `choice` must not be negative",
        ),
        (
            "choice(uniform(0, 1), 0)",
            "a weight of `choice` cannot use noise",
        ),
        (&coins, "limit of 256"),
        (&switches.join(" + "), "limit of 256"),
        (
            &format!("if({}x > 0, 1, 0)", "!".repeat(100_000)),
            "limit of 64",
        ),
    ] {
        refused(&sample(typed, "y"), cause);
    }
    let mode = |k| MODE.replace("'on'", &format!("'m{k}'")) + "next = 0\n";
    for (more, cause) in [
        (
            format!("{MODE}next = 'on + 1'"),
            "`on` must take one of its `values`, but this may be 2, where on = 1",
        ),
        (
            format!("{MODE}next = 'x'"),
            "this may not be a plain number",
        ),
        (
            format!("{MODE}next = 0\ncells = 2"),
            "give `values` or `cells`",
        ),
        ((0..11).map(mode).collect(), "limit of 1024"),
        (WIND.replace("-1", "2"), "low < high"),
        (
            format!("terminal = 'wind'\n{WIND}"),
            "`terminal` cannot use a disturbance",
        ),
        ("[spec]\navoid = 'x'".to_owned(), "a condition is needed"),
        (
            "[spec]\navoid = 'x > u'".to_owned(),
            "a region cannot use noise, an action",
        ),
        (
            "subject_to = { risk = { at_most = 0.1 } }".to_owned(),
            "no `[spec]`",
        ),
        (
            "subject_to = { optimum = { at_most = 0.1 } }".to_owned(),
            "unknown key `optimum`",
        ),
    ] {
        refused(&(sample("x", "y") + &more), cause);
    }
    for (start, cause) in [
        ("[0.5, 0.4]", "low <= high"),
        ("[0.5, 1.1]", "must lie in the state's `range`"),
    ] {
        refused(&sample("x", "y").replace("\"uniform(0, 1)\"", start), cause);
    }
}
