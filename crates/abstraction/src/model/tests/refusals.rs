use super::*;

#[track_caller]
pub(super) fn refused(text: &str, expected: &str) {
    let shown = parse(text).err().map(|error| error.to_string());
    let fits = shown.as_ref().is_some_and(|shown| shown.contains(expected));
    assert!(fits, "expected `{expected}`, but got {shown:?}");
}

#[test]
fn an_error_points_into_the_expression() {
    let error = parse(&sample("x + normal(0, sigam)", "y")).unwrap_err();
    let expected = "\
m.toml:10:23: unknown name `sigam`
  10 | next = \"x + normal(0, sigam)\"
     |                       ^
  help: did you mean `sigma`?";
    assert_eq!(error.in_file(Path::new("m.toml")).to_string(), expected);
}

#[test]
fn bad_expressions_are_refused_with_their_cause() {
    for (typed, cause) in [
        ("", "but the expression ends"),
        ("(x", "expected `)`"),
        ("2x", "a product needs `*`"),
        ("x(1)", "a product needs `*`"),
        ("x**2", "a power is written with `^`"),
        ("x \u{2212} 1", "a typographic dash"),
        ("x \u{d7} 1", "ASCII characters only"),
        ("x\u{a0}+ 1", "a non-breaking space"),
        ("x + \u{200b}1", "an invisible character"),
        ("sinh(x)", "write `(exp(x) - exp(-x))/2`"),
        ("log10(2)", "write `log(x)/log(10)`"),
        ("acos(x)", "no built-in name means the same"),
        ("1.2.3", "not a decimal number"),
        ("sin", "needs its arguments"),
        ("nromal(0, 1)", "did you mean `normal`?"),
        ("normal(0)", "write `normal(mean, sd)`"),
        ("mixture(1, normal(0, 1), 0)", "wrong number of arguments"),
        ("x'", "in `density` only"),
        ("u'", "not a state"),
        ("1/0", "a divisor must not be zero, but it is 0"),
        (
            "1/y",
            "may range over [-0.2, 0.2] in cell 2 (x in [0, 0.25], y in [-0.2, 0.2])",
        ),
        ("x^-1", "the base of a negative power"),
        (
            "x^0.5",
            "a power that is not a whole number must be positive",
        ),
        ("log(x)", "the argument of `log` must be positive"),
        ("0*log(y)", "the argument of `log` must be positive"),
        ("sqrt(1 - u)", "is -1, under the action u = 2"),
        ("exp(1000*x)", "too large for a double"),
        ("normal(0, x)", "the deviation of `normal` must be positive"),
        ("laplace(0, -1)", "the scale of `laplace`"),
        ("uniform(1, 1)", "the width of `uniform`"),
        ("triangular(0, y, 2)", "mode - left"),
        ("triangular(0, 3, 2)", "right - mode"),
        (
            "truncated_normal(0, 0, 0, 1)",
            "the deviation of `truncated_normal`",
        ),
        (
            "truncated_normal(0, 1, 1, 0)",
            "the width of `truncated_normal`",
        ),
        (
            "1 / normal(0, 1)",
            "a divisor must not be zero, but it may range over [-inf, inf]",
        ),
        ("sqrt(uniform(-0.1, 1))", "may range over [-0.1, 1]"),
        ("normal(0, a)", "the deviation of `normal` must be positive"),
        ("abs(triangular(0, x, 1))", "the shape of this law changes"),
        ("mixture(1, normal(a, 1))", "not a Gaussian name"),
        ("mixture(0.5, normal(0, 1), 0.5, 3)", "followed by a law"),
        ("mixture(0.5, normal(0, 1), 0.4, normal(1, 1))", "sum to 1"),
        (
            "mixture(y, normal(0, 1), 1 - y, normal(1, 1))",
            "a weight of `mixture`",
        ),
    ] {
        refused(&sample(typed, "y"), cause);
    }
}

#[test]
fn tan_is_never_taken_for_tanh() {
    assert_eq!(form("tan(x)"), form("sin(x) / cos(x)"));
    refused(
        &sample("tan(2*x)", "y"),
        "the cosine of the argument of `tan`",
    );
}

#[test]
fn a_horizon_among_the_parameters_is_sent_up() {
    let text = sample("x", "y").replace("horizon = 2", "");
    refused(&text.replace("sigma", "horizon"), "move `horizon` up");
}

#[test]
fn a_folder_is_named_as_one() {
    let error = Model::load(env!("CARGO_MANIFEST_DIR"), &Overrides::default()).unwrap_err();
    assert!(error.message().contains("this is a folder"), "{error}");
}

#[test]
fn bad_keys_and_values_are_refused_with_their_cause() {
    let text = sample("x", "y");
    for (old, new, cause) in [
        ("horizon = 2", "horizon = ", "not valid TOML"),
        ("horizon = 2", "", "the model has no `horizon`"),
        ("horizon = 2", "horizn = 2", "did you mean `horizon`?"),
        ("horizon = 2", "horizon = -1", "a whole number, 0 or more"),
        ("horizon = 2", "horizon = 2.0", "a whole number"),
        ("horizon = 2", "horizon = 0x2", "base 10"),
        ("horizon = 2", "horizon\u{a0}= 2", "a non-breaking space"),
        ("horizon = 2", "horizon =\u{a0}2", "a non-breaking space"),
        ("\"sample\"", "\u{201c}sample\u{201d}", "a curly quote"),
        ("sigma = 0.1", "boundary = 'absorb'", "move `boundary` up"),
        ("cost = 0", "cost = 0\nhorizon = 3", "move `horizon` up"),
        ("cells = 4", "cells = 4\ndensity = '1'", "move `density` up"),
        (
            "horizon = 2",
            "horizon = '2'",
            "with no quotes, or \"unbounded\"",
        ),
        (
            "horizon = 2",
            "horizon = 2\ndensity = '1'",
            "no state may have `next`",
        ),
        ("reinject", "Absorb", "did you mean `absorb`?"),
        ("[[action]]", "[action]", "start each block with [[action]]"),
        ("cells = 4", "cells = 0", "1 or more"),
        ("cells = 4", "", "needs `cells` or `edges`"),
        ("cells = 4", "cells = 4\nedges = [0, 1]", "not both"),
        ("cells = 4", "edges = [0, 0.5, 0.50, 1]", "rise strictly"),
        ("cells = 4", "edges = [0, 0.5]", "the ends of `range`"),
        ("range = [0, 1]", "range = [1, 1]", "low < high"),
        ("range = [0, 1]", "range = [0, inf]", "not a decimal number"),
        (
            "range = [0, 1]",
            "range = [-1e308, 1e308]",
            "too large for a double",
        ),
        (
            "\"uniform(0, 1)\"",
            "1.5",
            "must lie in the state's `range`",
        ),
        ("uniform(0, 1)", "pi/4", "a decimal or a fraction"),
        (
            "uniform(0, 1)",
            "uniform(0, u)",
            "cannot use a state or an action",
        ),
        ("sigma =", "x =", "declared twice"),
        ("sigma =", "pi =", "built in"),
        ("sigma =", "exp =", "built in"),
        ("sigma =", "a-b =", "not a valid name"),
        ("[0.5, 2]", "[]", "one value or more"),
        ("[0.5, 2]", "[0.5, 5e-1]", "listed twice"),
        ("[2, 10]]", "[2]]", "must be 2 by 2"),
        ("[2, 10]]", "[3, 10]]", "not symmetric"),
        ("[2, 10]]", "[2, 0.99]]", "not positive semidefinite"),
        ("[[4, 2]", "[[0, 2]", "not positive semidefinite"),
        ("cost = 0", "discount = 0", "above 0, and at most 1"),
        ("cost = 0", "discount = 1.01", "above 0, and at most 1"),
        (
            "cost = 0",
            "average = true",
            "needs the horizon \"unbounded\", but it is 2",
        ),
        ("cost = 0", "average = 1", "needs true or false"),
        (
            "cost = 0",
            "terminal = 'u'",
            "`terminal` cannot use noise or an action",
        ),
        (
            "cost = 0",
            "[require]\nrisk = { at_most = 1 }",
            "no `[spec]`",
        ),
        ("cost = 0", "cost = 'a'", "`cost` cannot use noise"),
        (
            "cost = 0",
            "kl_weight = 1",
            "because the state `x` has no noise",
        ),
        ("[objective]\ncost = 0", "", "nothing to certify"),
        ("cost = 0", "[spec]\nreach = []", "one box or more"),
        (
            "cost = 0",
            "[spec]\navoid = [{ z = [0, 1] }]",
            "unknown key `z`",
        ),
        (
            "cost = 0",
            "[spec]\navoid = [{ x = [1, 0] }]",
            "low <= high",
        ),
        (
            "cost = 0",
            "[require]\nkl = { at_most = 1 }",
            "`kl` is not defined",
        ),
        (
            "cost = 0",
            "[require]\nprobability = { at_most = 1 }",
            "no `[spec]`",
        ),
        (
            "cost = 0",
            "[require]\ncost = {}",
            "`at_least`, `at_most` or both",
        ),
    ] {
        refused(&text.replace(old, new), cause);
    }
}

#[test]
fn a_leak_names_a_cell_an_action_and_the_other_boundaries() {
    let contained = |next| sample(next, "y").replace("reinject", "contained");
    assert!(parse(&contained("x/2 + u*uniform(0, 0.25)")).is_ok());
    let leaky = contained("x/2 + u*uniform(0, 0.2500001)");
    refused(
        &leaky,
        "in cell 15 (x in [0.75, 1], y in [-1, -0.6]), under the action u = 2",
    );
    refused(&leaky, "\"truncate\"");
    refused(&contained("x - 1e-300"), "`x` may leave [0, 1]");
    refused(&contained("normal(0.5, 1e-9)"), "unbounded");
    refused(
        &contained("x").replace("uniform(0, 1)", "uniform(0, 2)"),
        "may leave",
    );
}

#[test]
fn a_condition_is_proved_cell_by_cell() {
    let text = sample("log(x^2 - x + 0.3)", "y");
    refused(&text, "try more cells");
    assert!(parse(&text.replace("cells = 4", "cells = 40")).is_ok());
}

#[test]
fn a_density_is_proved_on_each_pair_of_cells() {
    let text = sample("", "").replace("next = \"\"", "");
    assert!(parse(&format!("density = \"1 + x*y'\"\n{text}")).is_ok());
    refused(
        &format!("density = \"0.9 + x*y'\"\n{text}"),
        "with y' in [-1, -0.6]",
    );
}

#[test]
fn each_limit_is_named() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert!(parse(&sample(&nested(63), "y")).is_ok());
    let sines: Vec<String> = (0..10)
        .map(|i| format!("sin({i} + abs(x){})", "*y".repeat(100)))
        .collect();
    let many: Vec<String> = (0..6)
        .map(|i| format!("cos({i} + {})", sines.join("+")))
        .collect();
    for (typed, limit) in [
        (nested(64), 64),
        ("-".repeat(100_000), 64),
        ("1e999999999999".to_owned(), 400),
        ("1".repeat(401), 400),
        ("9^9^9^9".to_owned(), 1024),
        ("(9^1000)^1000".to_owned(), 4096),
        ("x*y*".repeat(5000) + "x", 256),
        (many.join("+"), 10_000),
        (
            format!("mixture({})", ["1/33, normal(0, 1)"; 33].join(",")),
            32,
        ),
    ] {
        refused(
            &sample(&typed, "y"),
            &format!("past the limit of {limit}\n"),
        );
    }
    let text = sample("x", "y");
    let values: Vec<String> = (0..65_537).map(|i| i.to_string()).collect();
    refused(&text.replace("0.5, 2", &values.join(",")), "limit of 65536");
    refused(
        &text.replace("horizon = 2", "horizon = 1000000000001"),
        "limit of 1000000000000",
    );
    refused(
        &text.replace("cells = 4", "cells = 100001"),
        "limit of 100000",
    );
    refused(&text.replace("cells = ", "cells = 999"), "limit of 4194304");
    refused(&(text.clone() + &"[[state]]\n".repeat(11)), "limit of 12");
    let lists = |depth| format!("{text}q = {}{}", "[".repeat(depth), "]".repeat(depth));
    refused(&lists(80), "unknown key `q`");
    refused(&lists(81), "lists and tables is past the limit of 80");
    refused(&(text + &" ".repeat(1 << 20)), "limit of 1 MiB");
}

#[test]
fn many_actions_times_a_long_expression_is_past_a_limit() {
    let values: Vec<String> = (0..60_000).map(|i| i.to_string()).collect();
    let text = sample(&format!("x{}", "*y".repeat(250)), "y").replace("0.5, 2", &values.join(","));
    refused(
        &text,
        "the work of building all actions' expressions is past the limit",
    );
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let text = sample("x", "y").replace("sigma", "\"\\u001b[2J\\nok\"");
    let shown = parse(&text).unwrap_err().to_string();
    assert!(
        shown.contains("`\u{fffd}[2J\u{fffd}ok` is not a valid name"),
        "{shown}"
    );
}

#[test]
fn no_damage_to_a_model_panics() {
    let text = sample(
        "x + mixture(x, normal(0, u), 1 - x, uniform(-1, 1))",
        "y^2 + b/2",
    );
    let mut refusals = 0;
    for (i, _) in text.char_indices() {
        for damage in ["", "0", "-", "é", "\"", "]"] {
            let damaged = [&text[..i], damage, &text[i + 1..]].concat();
            refusals += parse(&damaged)
                .map_err(|error| error.to_string())
                .map_or(1, |_| 0);
        }
    }
    assert!(refusals > text.len());
}
