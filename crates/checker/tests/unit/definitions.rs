//! Section T1: definitions are shared, and so are the draws in them.

use super::truth::{
    assert_holds, assert_near, breaks, drawn, kernel, read, step_at, text, values_at,
};
use crate::arithmetic::interval::point;
use crate::arithmetic::lane::Lane;
use crate::error::{Result, Rule};
use crate::model::Model;

/// The states x and y, with these definitions and these `next`.
fn defining(definitions: &str, next: [&str; 2]) -> Result<Model> {
    let top = format!(
        "boundary = 'absorb'\naction = [{{ name = 'u', values = [0, 2] }}]\n[define]\n{definitions}"
    );
    read(&text(&top, &next.map(|next| ("cells = 4", next))))
}

/// Definitions `d1` to `d{length}`, where `link` has `@` for the one before. `d0` is x.
fn chain(length: usize, link: &str) -> String {
    let line = |k: usize| format!("d{k} = '{}'\n", link.replace('@', &format!("d{}", k - 1)));
    (1..=length)
        .rev()
        .map(line)
        .chain(["d0 = 'x'".into()])
        .collect()
}

#[test]
fn a_long_chain_is_shared_and_not_pasted() {
    type Link = (&'static str, fn(f64) -> f64);
    let links: [Link; 4] = [
        ("0.37*@ + 0.62*@", |d| 0.99 * d),
        ("@/2 + @/2", |d| d),
        ("@/2 + cos(@)/4", |d| d / 2.0 + d.cos() / 4.0),
        ("sin(@)/(2 + @^2) + 0.1", |d| d.sin() / (2.0 + d * d) + 0.1),
    ];
    for (link, f) in links {
        let model = defining(&chain(1000, link), ["d1000", "y"]).unwrap();
        let means = &drawn(&model).outcomes[0].cases[0].means;
        assert!(means.size() < 100_000, "{link}: {}", means.size());
        let truth = (0..1000).fold(0.3, |d, _| f(d));
        assert_near(values_at(means, &[0.3, 0.0])[0], truth, 1e-12, link);
    }
}

#[test]
fn a_chain_that_holds_a_draw_stays_small_too() {
    let noisy = chain(300, "@/2 + tanh(@)/2").replace("d0 = 'x'", "d0 = 'x + normal(0, 1)'");
    let model = defining(&noisy, ["d300", "y"]).unwrap();
    let means = &drawn(&model).outcomes[0].cases[0].means;
    assert!(means.size() < 300 * 80, "{}", means.size());
    let truth = (0..300).fold(0.75, |d: f64, _| d.midpoint(d.tanh()));
    assert_near(
        values_at(means, &[0.25, 0.0, 0.5])[0],
        truth,
        1e-11,
        "the end",
    );
}

#[test]
fn a_chain_through_branches_needs_no_deep_stack() {
    let model = defining(&chain(20_000, "if(u < 3, @, 0)"), ["d20000", "y"]).unwrap();
    assert_eq!(
        values_at(&drawn(&model).outcomes[0].cases[0].means, &[0.25, 0.5]),
        [point(0.25), point(0.5)]
    );
}

#[test]
fn a_network_has_one_term_for_each_weight() {
    let weight = |layer: usize, to: usize, from: usize| {
        ((layer * 997 + to * 31 + from * 7) % 41) as f64 / 64.0 - 0.3125
    };
    let mut definitions = String::from("h0_0 = 'x'\nh0_1 = 'y'\n");
    let mut values = vec![0.3125, 0.5625];
    for (layer, units) in [(1, 32), (2, 32), (3, 1)] {
        let inputs = std::mem::take(&mut values);
        for to in 0..units {
            let term = |from| format!(" + {}*h{}_{from}", weight(layer, to, from), layer - 1);
            let sum: String = (0..inputs.len()).map(term).collect();
            definitions += &format!("h{layer}_{to} = 'tanh({to}/100{sum})'\n");
            let sum: f64 = inputs
                .iter()
                .enumerate()
                .map(|(from, x)| weight(layer, to, from) * x)
                .sum();
            values.push((to as f64 / 100.0 + sum).tanh());
        }
    }
    let model = defining(&definitions, ["h3_0", "y + h3_0"]).unwrap();
    let means = &drawn(&model).outcomes[0].cases[0].means;
    assert!(means.size() <= 2 * 32 + 32 * 32 + 32 + 5);
    assert_near(
        values_at(means, &[0.3125, 0.5625])[0],
        values[0],
        1e-12,
        "the point",
    );
    let frame = model.grid.frame(Some(6));
    assert_holds(
        frame.range(&means.patches(&frame)[0]),
        values[0],
        0.0,
        "the cell",
    );
}

#[test]
fn a_normal_law_in_a_definition_is_one_draw() {
    let deviation = |definitions, next| {
        let model = defining(definitions, [next, "y"]).unwrap();
        let step = step_at(&model, Some(0), 1).unwrap();
        step.marginals[0]
            .noisy()
            .unwrap()
            .on(Lane::Value)
            .components[0]
            .shape
            .length
            .value
    };
    let w = "w = 'normal(0, 3)'\nv = 'normal(0, 3)'";
    assert_near(deviation(w, "w + w"), 6.0, 1e-14, "one draw");
    assert_near(
        deviation(w, "w + v"),
        18_f64.sqrt(),
        1e-14,
        "two that look alike",
    );
    assert_near(
        deviation(w, "normal(0, 4) + w + normal(0, 12)"),
        13.0,
        1e-14,
        "laws beside it",
    );
    let shared = defining(w, ["w", "w + normal(0, 1)"]).unwrap();
    assert!(kernel(&shared).joint && !kernel(&defining(w, ["w", "v"]).unwrap()).joint);
}

#[test]
fn another_law_is_read_by_laws_only_if_it_is_used_once() {
    let w = "w = 'uniform(0, 1)'\nv = '2*w'\nunused = 'w'\nm = 'mixture(1, normal(0, 1))'";
    for next in [["v", "y"], ["m", "w"], ["if(u < 9, w, w)", "y"]] {
        assert!(defining(w, next).unwrap().by_laws().is_ok(), "{next:?}");
    }
    for next in [
        ["w", "w"],
        ["v", "w"],
        ["m + m", "y"],
        ["mixture(0.5, w, 0.5, v)", "y"],
    ] {
        breaks(
            defining(w, next).and_then(|model| model.by_laws().map(drop)),
            Rule::Model,
            "used twice",
        );
    }
}

#[test]
fn a_definition_is_evaluated_only_where_it_is_needed() {
    defining(
        "inverse = '1/u'",
        ["if(u == 0, 0, inverse)", "if(u > 0 & inverse > 1, 0, y)"],
    )
    .unwrap();
    defining("unused = 'log(-1)'", ["x", "y"]).unwrap();
    breaks(
        defining("inverse = '1/u'", ["inverse", "y"]),
        Rule::Model,
        "model.define.inverse: a divisor",
    );
}

#[test]
fn bad_definitions_are_invalid() {
    let cases = [
        ("a = 'a'", "cycle"),
        ("a = 'b + c'\nb = '1'\nc = 'if(b > 2, a, 0)'", "cycle"),
        ("a = 'nothing'", "no meaning"),
        ("a = '1 +'", "model.define.a: expected"),
        ("a = [1, 2]", "must be an expression"),
        ("x = 1", "taken"),
        ("sin = 1", "taken"),
        ("tan = 1\na = 'tan(1)'", "no function"),
        (
            "a = 'normal(0, 1)'\nb = 'a'\n[objective]\ncost = '0*b'",
            "cost: may not use noise",
        ),
        (
            "a = 'choice(1, 0)'\n[objective]\ncost = 'a'",
            "cost: may not use noise",
        ),
        (
            "a = 'u'\n[objective]\nterminal = 'a'",
            "terminal: may not use an action",
        ),
        (
            "a = 'x > u'\n[spec]\navoid = 'a'",
            "avoid: may not use an action",
        ),
    ];
    for (definitions, words) in cases {
        breaks(defining(definitions, ["x", "y"]), Rule::Model, words);
    }
    // A model's own names hide the newer functions.
    defining("tan = 1\nif = 2\nchoice = 'tan + if'", ["choice", "y"]).unwrap();
    let starting = |start| {
        read(
            &text(
                "[spec]\n[define]\nc = 0.5\ns = 'x'\nw = 'uniform(0, 1)'",
                &[("cells = 4", "x")],
            )
            .replace("initial = 'uniform(0, 1)'", start),
        )
    };
    assert_eq!(starting("initial = 'c'").unwrap().start_cell, Some(2));
    breaks(
        starting("initial = 's'"),
        Rule::Model,
        "may not use a state",
    );
    breaks(starting("initial = 'w'"), Rule::Model, "holds a draw");
}
