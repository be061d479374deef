//! Section T1: the reading by draws, against closed forms and quadrature.

use super::truth::{
    METER, assert_ends, assert_near, breaks, drawn, integral, past, read, text, values_at,
};
use crate::arithmetic::interval::{INF, point};
use crate::error::{Result, Rule};
use crate::file::decimal::parse;
use crate::model::Model;
use crate::model::drawn_kernel::Case;
use crate::model::law::constant::ConstantLaw;
use crate::model::law::family::Function;
use crate::model::law::pieces::Flank;
use crate::model::region::{Membership, Moment};

/// The Gaussian names are draws 0 to 2, w is 3, and the starts are 4 and 6 if x has one call.
fn moving(boundary: &str, next: [&str; 2]) -> Result<Model> {
    let top = format!(
        "boundary = '{boundary}'\nspec.avoid = [{{ x = [0, 0.25] }}]\n\
         gaussian = [{{ names = ['a', 'b', 'c'], covariance = [[4, 2, 6], [2, 1, 3], [6, 3, 18]] }}]\n\
         [define]\nw = 'uniform(-1, 3)'"
    );
    read(&text(&top, &next.map(|next| ("cells = 4", next))))
}

fn only_case(model: &Model) -> &Case {
    &drawn(model).outcomes[0].cases[0]
}

/// The table draws with their directions, and then the panel draws.
fn summary(next: [&str; 2]) -> String {
    let model = moving("absorb", next).unwrap();
    let table = only_case(&model).table_draws.iter();
    let table = table.map(|draw| {
        format!(
            "{} along ({}, {}); ",
            draw.number, draw.direction[0], draw.direction[1]
        )
    });
    let panel = drawn(&model).outcomes[0]
        .panel_draws
        .iter()
        .map(|draw| draw.number);
    format!("{}{:?}", String::from_iter(table), Vec::from_iter(panel))
}

#[test]
fn draws_are_numbered_and_told_apart() {
    let cases = [
        (["x + 2*w", "y - w/3"], "3 along (2, -1/3); []"),
        (
            ["normal(x, 1)", "normal(y, 1)"],
            "5 along (1, 0); 7 along (0, 1); []",
        ),
        (
            ["normal(laplace(0, 1), 1)", "y"],
            "5 along (1, 0); 6 along (1, 0); []",
        ),
        (
            [
                "mixture(0.5, normal(x, 1), 0.5, uniform(x, x + 1)) + laplace(0, 1)",
                "y",
            ],
            "5 along (1, 0); 6 along (1, 0); []",
        ),
        (["normal(0, 1 + x)", "y"], "[5]"),
        (["w + sin(w)", "y"], "[3]"),
        (["w", "x*w"], "[3]"),
        (["sqrt(2)*w", "3*(sqrt(2)*w)"], "3 along (1, 3); []"),
        (["sqrt(2)*w", "w"], "[3]"),
        (["sqrt(2)*(w + 1)", "y"], "[3]"),
        (["sin(pi)*w", "y"], "[3]"),
        (["w - w", "y"], "[]"),
        // b is a / 2, and c is 3 a / 2 and a draw of its own.
        (["b", "c"], "0 along (1/2, 3/2); 2 along (0, 1); []"),
        (["a - 2*b", "y"], "[]"),
    ];
    for (next, expected) in cases {
        assert_eq!(summary(next), expected, "{next:?}");
    }
}

#[test]
fn draws_are_numbered_by_their_place_in_the_text() {
    let state = text(
        "boundary = 'absorb'",
        &[("cells = 1", "v + 2*w + 3*laplace(0, 1)")],
    );
    let model = read(&format!(
        "{state}[define]\nw = 'laplace(0, 1)'\nv = 'laplace(0, 1)'"
    ))
    .unwrap();
    let draws = only_case(&model).table_draws.iter();
    let found = Vec::from_iter(draws.map(|draw| format!("{}: {}", draw.number, draw.direction[0])));
    assert_eq!(found, ["1: 3", "2: 2", "3: 1"]);
}

#[test]
fn the_mean_and_the_law_together_are_what_was_typed() {
    // At x = 0.5 and the draw 0.25: the mean, and the draw's own mean and support.
    let cases = [
        ("uniform(x, 1 + 3*x)", 1.0, 0.5, [0.0, 1.0]),
        ("normal(x, 1 + x)", 0.875, 0.0, [-INF, INF]),
        ("laplace(2, 1 + x)", 2.375, 0.0, [-INF, INF]),
        ("triangular(x, x + 1, x + 5)^2", 0.5625, 2.0, [0.0, 5.0]),
        ("x*w", 0.125, 1.0, [-1.0, 3.0]),
    ];
    for (next, mean, own_mean, [low, high]) in cases {
        let model = moving("absorb", [next, "y"]).unwrap();
        let law = &drawn(&model).outcomes[0].panel_draws[0].law;
        assert_near(
            values_at(&only_case(&model).means, &[0.5, 0.0, 0.25])[0],
            mean,
            1e-14,
            next,
        );
        assert_near(law.mean(), own_mean, 1e-14, next);
        assert_ends(law.support(), low, high);
    }
}

fn table_law(next: &str) -> ConstantLaw {
    only_case(&moving("absorb", [next, "y"]).unwrap()).table_draws[0]
        .law
        .clone()
}

#[test]
fn a_scaled_draw_has_the_scaled_law() {
    assert_ends(
        table_law("(1 - pi)*(2*w)").support(),
        6.0 * (1.0 - std::f64::consts::PI),
        2.0 * (std::f64::consts::PI - 1.0),
    );
    assert_near(
        table_law("c - 1.5*a").normal_deviation().unwrap(),
        3.0,
        1e-14,
        "D",
    );
    assert_near(
        table_law("normal(0, 3)/sqrt(4)")
            .normal_deviation()
            .unwrap(),
        1.5,
        1e-14,
        "a quotient",
    );
    assert!(table_law("w").normal_deviation().is_none());
    assert!(
        table_law("w") == table_law("x + uniform(-1, 3)")
            && table_law("w") != table_law("uniform(-1, 3 + 1e-30)")
    );
}

#[test]
fn a_constant_law_matches_quadrature_on_both_flanks() {
    // The density of triangular(0, 1, 4).
    let tent = |t: f64| (t / 2.0).min((4.0 - t) / 6.0).max(0.0);
    for k in ["1", "2.5", "-1", "-0.4"] {
        let law = table_law("triangular(0, 1, 4)").scaled(&parse(k).unwrap());
        let k: f64 = k.parse().unwrap();
        let density = |y: f64| tent(y / k) / k.abs();
        assert_near(law.mean(), k * 5.0 / 3.0, 1e-14, k);
        for y in [-0.5, 0.3, 2.0, 4.5].map(|t| t * k) {
            for (flank, from, to, sign) in
                [(Flank::Left, -20.0, y, 1.0), (Flank::Right, y, 20.0, -1.0)]
            {
                let over = |f: &dyn Fn(f64) -> f64| integral(from, to, &[0.0, k, 4.0 * k], 1, f);
                let tail = law.jet(Function::Tail, flank, point(y));
                let ramp = law.jet(Function::Ramp, flank, point(y));
                let what = (k, y, flank);
                assert_near(
                    law.jet(Function::Density, flank, point(y)).value,
                    density(y),
                    1e-12,
                    what,
                );
                assert_near(tail.value, over(&density), 1e-12, what);
                assert_near(tail.first, sign * density(y), 1e-12, what);
                assert_near(
                    ramp.value,
                    over(&|t| (t - y).abs() * density(t)),
                    1e-12,
                    what,
                );
                assert_near(ramp.first, sign * over(&density), 1e-12, what);
                assert_near(ramp.second, density(y), 1e-12, what);
            }
        }
    }
}

#[test]
fn an_axis_is_held_by_a_clamp_or_by_its_range() {
    // Whether x is held, and whether cell 1, which touches `avoid`, is then surely outside it.
    let cases = [
        ("clamp(x + a, 0, 1)", true, false),
        ("clamp(x + a, 0, 0.9)", true, false),
        ("clamp(x + a, 0, 1.1)", false, false),
        ("tanh(a)^2", true, false),
        ("x/2 + w/16 + uniform(1/16, 5/16)", true, true),
        ("x/2 + w/16 + uniform(1/16, 5/16 + 1e-30)", false, true),
        ("x + a + w", false, true),
        ("x + sin(a)", false, false),
    ];
    for (next, held, has_noise) in cases {
        let model = moving("absorb", [next, "y"]).unwrap();
        assert_eq!(only_case(&model).held, [held, true], "{next}");
        let touching = model.memberships(Moment::Later).avoid[4];
        assert_eq!(touching == Membership::Outside, has_noise, "{next}");
        match moving("contained", [next, "y"]) {
            Ok(_) => assert!(held, "{next}"),
            leaking => breaks(
                leaking,
                Rule::Mass,
                if held {
                    "is held"
                } else {
                    "may leave the range of x"
                },
            ),
        }
    }
    assert_eq!(summary(["clamp(x + a, 0, 1)", "y"]), "0 along (1, 0); []");
    assert_eq!(summary(["clamp(x + a, 0, 0.9)", "y"]), "[0]");
}

#[test]
fn conditions_hold_over_a_draws_whole_support() {
    for next in [
        "log(1.001 + w)",
        "sqrt(a^2)",
        "1/(1 + exp(a))",
        "normal(0, 2 + w)",
        "sqrt(x*abs(a))",
    ] {
        moving("absorb", [next, "y"]).unwrap();
    }
    let cases = [
        ("log(1 + w)", "log"),
        ("sqrt(1e300 + a)", "sqrt"),
        ("1/(a^3 + 1)", "divisor"),
        ("normal(0, 1 + w)", "deviation"),
        ("triangular(0, x, 1) + a", "the shape of this law"),
        ("mixture(1, w) + a", "no definition that holds a draw"),
    ];
    for (next, words) in cases {
        breaks(moving("absorb", [next, "y"]), Rule::Model, words);
    }
}

#[test]
fn only_the_reading_by_draws_limits_their_number() {
    // Six draws stand elsewhere.
    let sum = |calls| moving("absorb", [&" + normal(0, 1)".repeat(calls), "y"]).unwrap();
    assert!(sum(58).by_draws(&METER).is_ok());
    past(sum(59).by_draws(&METER), "64 draws");
}
