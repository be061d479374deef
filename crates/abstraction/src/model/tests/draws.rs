use super::refusals::refused;
use super::{exact, form, next, parse, sample};
use crate::laws::DrawLaw;
use crate::model::{Draws, Law, Next, UNBOUNDED};
use crate::numeric::Interval;

fn draws(x_next: &str, y_next: &str) -> Draws {
    let text = sample(x_next, y_next) + "[define]\nw = 'laplace(0, 1)'";
    parse(&text).unwrap().draws(0).clone()
}

fn law(typed: &str) -> Law {
    match next(typed) {
        Next::Noisy(law) => law,
        exact => panic!("{exact:?}"),
    }
}

fn numbers(draws: &Draws) -> (Vec<usize>, Vec<usize>) {
    let table = draws.table.iter().map(|draw| draw.number);
    (
        table.collect(),
        draws.panel.iter().map(|draw| draw.number).collect(),
    )
}

#[test]
fn draws_are_numbered_by_the_text_and_sorted_by_their_uses() {
    // a and b are 0 and 1, the start of x is 2, and `w` stands last.
    for (x, y, table, panel) in [
        (
            "normal(0, 1) + uniform(0, 1)",
            "normal(x, 1)",
            vec![3, 4, 6],
            vec![],
        ),
        ("normal(uniform(0, 1), 1)", "y", vec![3, 4], vec![]),
        (
            "mixture(0.5, normal(x, 1), 0.5, uniform(x, x + 1))",
            "w",
            vec![3, 5],
            vec![],
        ),
        ("x * normal(0, 1)", "normal(0, 1 + x)", vec![], vec![3, 5]),
        ("w", "sin(w)", vec![], vec![4]),
        ("pi * w", "2 * (pi * w)", vec![4], vec![]),
        ("pi * w", "w", vec![], vec![4]),
        ("sin(pi) * w", "y", vec![], vec![4]),
        ("b", "a^2", vec![1], vec![0]),
        ("w - w", "y", vec![], vec![]),
    ] {
        assert_eq!(numbers(&draws(x, y)), (table, panel), "{x}, {y}");
    }
}

#[test]
fn a_table_draw_has_its_direction_and_its_scaled_law() {
    let step = draws("x + u * w", "y - 3 * w");
    assert_eq!(step.means, [form("x"), form("y")]);
    assert_eq!(step.table[0].direction, [exact("1/2"), exact("-3")]);

    let step = draws("(1 - pi) * (2 * triangular(0, 1, 3))", "uniform(y, y + 2)");
    assert_eq!(step.table[0].law, law("(1 - pi) * triangular(0, 2, 6)"));
    assert_eq!(
        (&step.means[1], &step.table[1].law),
        (&form("y"), &law("uniform(0, 2)"))
    );
}

#[test]
fn a_covariance_of_any_rank_is_a_sum_of_independent_draws() {
    let full = draws("a", "b");
    assert_eq!(full.table[0].direction, [exact("1"), exact("1/2")]);
    assert_eq!(full.table[1].law, law("normal(0, sqrt(9))"));

    let singular = parse(&sample("a", "b").replace("[2, 10]", "[2, 1]")).unwrap();
    assert_eq!(singular.draws(0).table, full.table[..1]);
    assert!(singular.has_noise(0) && singular.has_noise(1));
    assert!(
        singular
            .why_no_kl()
            .unwrap()
            .contains("given the earlier states' noise")
    );
}

#[test]
fn an_axis_is_held_by_a_clamp_to_its_range_or_by_its_exact_range() {
    for (typed, held, mean, noise) in [
        ("clamp(x + normal(0, 1), 0, 1)", true, Some("x"), false),
        ("clamp(x + normal(0, 1), 0, 0.9)", true, None, false),
        ("clamp(x + normal(0, 1), 0, 1.1)", false, None, false),
        (
            "x/2 + uniform(0, 0.25) + uniform(0, 0.25)",
            true,
            Some("x/2"),
            true,
        ),
        (
            "x/2 + uniform(0, 0.25) + uniform(0, 0.26)",
            false,
            Some("x/2"),
            true,
        ),
        ("1 / (1 + exp(a))", true, None, false),
    ] {
        let model = parse(&sample(typed, "y")).unwrap();
        let step = model.draws(0);
        assert_eq!((step.held[0], model.has_noise(0)), (held, noise), "{typed}");
        assert_eq!(
            step.panel.is_empty().then(|| step.means[0].clone()),
            mean.map(form)
        );
        let contained = parse(&sample(typed, "y").replace("reinject", "contained"));
        assert_eq!(contained.is_ok(), held, "{typed}");
    }
}

#[test]
fn a_support_that_an_action_sets_is_not_carried_to_the_next_action() {
    refused(
        &sample("sqrt(1 - uniform(0, u))", "y"),
        "under the action u = 2",
    );
}

#[test]
fn a_patch_holds_its_form_and_is_second_order() {
    let step = draws("sin(3*x) * y + tanh(w)", "x - 2*y");
    let patcher = step.patcher();
    assert_eq!((patcher.uses(0), patcher.uses(1)), (0b111, 0b011));
    let mut patches = patcher.buffer();
    let (origin, side) = ([0.3, -0.4, 0.5], 0.01);
    patcher.on(
        &origin.map(|low| [low, low + side].map(Interval::point)),
        &mut patches,
    );
    for sample in 0..125 {
        let shares = [25, 5, 1].map(|stride| f64::from(sample / stride % 5) / 4.0);
        let [x, y, w] = [0, 1, 2].map(|d| origin[d] + side * shares[d]);
        let weight = |corner: usize| -> f64 {
            let along = |d: usize| {
                if corner >> (2 - d) & 1 == 1 {
                    shares[d]
                } else {
                    1.0 - shares[d]
                }
            };
            (0..3).map(along).product()
        };
        for (form, truth) in [(3.0 * x).sin() * y + w.tanh(), x - 2.0 * y]
            .into_iter()
            .enumerate()
        {
            let blend: f64 = (0..8)
                .map(|corner| weight(corner) * patches.corners(form)[corner])
                .sum();
            let slack = Interval::within(1e-15);
            assert!((patches.remainder(form) + slack).holds(truth - blend));
            assert!((patches.range(form) + slack).holds(truth));
        }
    }
    assert!(patches.remainder(0).width() < 0.5 * side * side);
    assert!(patches.remainder(1).width() < 1e-14);
}

#[test]
fn affine_forms_have_their_corners_and_next_to_no_remainder() {
    let patcher = draws("0.1 - 0.7*y", "x/3 + y").patcher();
    let mut patches = patcher.buffer();
    let ends = [["1/10", "1/5"], ["-1/3", "2/7"]].map(|ends| ends.map(exact));
    patcher.on(
        &[0, 1].map(|d| ends[d].each_ref().map(Interval::of)),
        &mut patches,
    );
    for corner in 0..4 {
        let (x, y) = (&ends[0][corner >> 1], &ends[1][corner & 1]);
        let mut plain = [0.0; 2];
        patcher.at(&[x.to_f64(), y.to_f64()], &mut Vec::new(), &mut plain);
        let truths = [exact("1/10") - exact("7/10") * y, exact("1/3") * x + y];
        for (form, truth) in truths.into_iter().enumerate() {
            let (remainder, range) = (patches.remainder(form), patches.range(form));
            let found = rug::Rational::from_f64(patches.corners(form)[corner]).unwrap();
            assert!(range.lo <= truth && truth <= range.hi && range.width() < 0.66);
            assert!((plain[form] - truth.to_f64()).abs() < 1e-15);
            assert!((truth - found).abs() <= remainder.hi && remainder.width() < 1e-14);
        }
    }
}

#[test]
fn a_draw_s_law_has_its_closed_forms() {
    let near = |found: Interval, truth: f64| found.holds(truth) && found.width() < 1e-12;
    let uniform = DrawLaw::new(&law("uniform(1, 2)")).times(&exact("-2"));
    assert!(near(uniform.tail(Interval::point(-3.5)), 0.25));
    assert!(near(uniform.ramp(Interval::point(-3.0)), 0.25));
    assert!(near(uniform.tail_jet(Interval::new(-3.5, -3.0)).slope, 0.5));
    assert_eq!(uniform.reach(0.0), Interval::new(-4.0, -2.0));

    let normal = DrawLaw::new(&law("normal(5, 2)"));
    assert!((normal.centre() - 5.0).abs() < 1e-12 && (normal.spread() - 2.0).abs() < 1e-9);
    assert!((normal.reach(0.025).hi - (5.0 + 2.0 * 1.959_963_984_540_054)).abs() < 1e-9);
    assert_eq!(normal.reach(0.0), Interval::WHOLE);
    let mixed = DrawLaw::new(&law("mixture(0.5, normal(0, 3), 0.5, normal(9, 0.1))"));
    assert!((mixed.finest() - 0.1).abs() < 1e-9);
}

#[test]
fn kl_needs_a_run_that_goes_on_and_a_sum_that_is_finite() {
    let text = sample("uniform(0, 1)", "uniform(0, 1)").replace("= 2", "= 'unbounded'");
    let with = |keys: &str| parse(&format!("{text}{keys}"));
    let total = with("").unwrap();
    assert!(total.horizon() == UNBOUNDED && !total.has_kl());
    assert!(with("average = true").unwrap().has_kl());
    assert!(with("discount = 0.5").unwrap().has_kl());
    assert!(
        !with("discount = 0.5\n[spec]\nstop = true")
            .unwrap()
            .has_kl()
    );
    refused(&format!("{text}terminal = 'x'"), "needs a last step");
    refused(&format!("{text}average = true\ndiscount = 0.5"), "not both");
    let refusal = total.ensure_plain("`convert`").unwrap_err().to_string();
    assert!(refusal.contains("an unbounded horizon") && refusal.contains("`tight`"));
}
