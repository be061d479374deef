use super::refusals::refused;
use super::{form, parse, sample};
use crate::model::{Kernel, Next};
use crate::numeric::Interval;

fn with(definitions: &str, x_next: &str, y_next: &str) -> String {
    format!("{}[define]\n{definitions}", sample(x_next, y_next))
}

#[test]
fn a_definition_means_what_its_text_would_in_any_order() {
    let model = parse(&with(
        "p = 'q * q + k'\nk = 3\nq = 'sin(x) - u'",
        "p - q",
        "y",
    ))
    .unwrap();
    let pasted = form("(sin(x) - u)^2 + 3 - (sin(x) - u)");
    assert_eq!(model.draws(0).means[0], pasted);
    assert!(matches!(model.kernel(0), Kernel::Product(axes) if axes[0] == Next::Exact(pasted)));
}

#[test]
fn a_long_chain_that_uses_each_link_twice_loads_on_a_small_stack() {
    type Link = (&'static str, fn(f64) -> f64);
    let links: [Link; 4] = [
        ("0.9*@ + 0.0995*@", |d| 0.9995 * d),
        ("(@ + sin(@))/2", |d| (d + d.sin()) / 2.0),
        ("max(0.999*@, -@)", |d| (0.999 * d).max(-d)),
        ("(sqrt(@ + 1) + tanh(@))/4", |d| {
            ((d + 1.0).sqrt() + d.tanh()) / 4.0
        }),
    ];
    let run = move || {
        for (link, truth) in links {
            let line =
                |k: usize| format!("d{k} = '{}'\n", link.replace('@', &format!("d{}", k - 1)));
            let chain: String = (1..=1000).rev().map(line).collect();
            let model = parse(&with(&format!("{chain}d0 = 'x'"), "d1000", "y")).unwrap();
            let patcher = model.draws(0).patcher();
            let mut patches = patcher.buffer();
            patcher.on(&[[0.25, 0.5].map(Interval::point); 2], &mut patches);
            let expected = (0..1000).fold(0.25, |d, _| truth(d));
            assert!((patches.corners(0)[0] - expected).abs() < 1e-9, "{link}");
        }
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_chain_through_a_draw_stays_small_and_keeps_what_is_only_added() {
    let chain: String = (1..=200)
        .map(|k| format!("d{k} = 'd{0} + tanh(d{0})'\n", k - 1))
        .collect();
    let model = parse(&with(
        &format!("d0 = 'a'\n{chain}end = 'd200 + pi*uniform(0, 1)'"),
        "end",
        "y",
    ))
    .unwrap();
    let step = model.draws(0);
    assert!(step.means[0].terms().count() <= 65);
    assert_eq!((step.panel.len(), step.table.len()), (1, 1));
}

#[test]
fn a_normal_law_in_a_definition_is_shared() {
    let model = parse(&with(
        "w = 'normal(0, 2)'",
        "w + normal(0, 1)",
        "w/2 + normal(0, 3)",
    ))
    .unwrap();
    let Kernel::Chained { conditionals, .. } = model.kernel(0) else {
        panic!("the states are correlated");
    };
    // The variances are 5 and 10, and the covariance is 2.
    assert_eq!(
        conditionals[1].components[0].parameters.scale,
        form("sqrt(10 - 4/5)")
    );
}

#[test]
fn another_law_is_one_law_only_while_it_is_used_once() {
    let has_laws = |x, y| {
        parse(&with("w = 'uniform(0, 1)'", x, y))
            .unwrap()
            .has_laws()
    };
    assert!(has_laws("w", "y"));
    assert!(!has_laws("w", "w"));
    assert!(!has_laws("w - w", "y"));
}

#[test]
fn bad_definitions_are_refused_with_their_place() {
    let text = with("p = 'q'\nq = 'r + 1'\nr = '2*q'", "x", "y");
    let error = parse(&text).unwrap_err();
    assert_eq!(
        error.message(),
        "`q` is defined by itself, in the cycle q -> r -> q"
    );
    assert_eq!(error.position(), Some((text.lines().count(), 8)));

    refused(&with("p = 'p'", "x", "y"), "the cycle p -> p");
    refused(&with("p = 'zz'", "x", "y"), "unknown name `zz`");
    refused(&with("x = 1", "x", "y"), "declared twice");
    refused(&with("p = \"x'\"", "x", "y"), "in `density` only");
    refused(&with("p = 'log(y)'", "p", "y"), "the argument of `log`");
    assert!(parse(&with("unused = 'log(y)'", "x", "y")).is_ok());

    let text = with("p = 'q'\nq = 'a'\ns = 'x'", "x", "y");
    refused(
        &text.replace("cost = 0", "cost = 'p'"),
        "`cost` cannot use noise, which `p`",
    );
    refused(
        &text.replace("uniform(0, 1)", "s"),
        "cannot use a state or an action, which `s`",
    );
    refused(
        &text.replace("uniform(0, 1)", "p"),
        "cannot take noise from a definition",
    );
    refused(
        &text.replace("next = \"x", "next = \"mixture(1, normal(p, 1))"),
        "which holds a draw",
    );
}
