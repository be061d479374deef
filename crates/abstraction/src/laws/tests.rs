use super::*;
use crate::model::{Kernel, Model, Next, Overrides};
use crate::numeric::Jet;

/// A law that moves and changes shape with x, and its density at (x, y).
type Case = (&'static str, fn(f64, f64) -> f64);

fn bell(z: f64) -> f64 {
    (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt()
}

fn tent(y: f64, a: f64, c: f64, b: f64) -> f64 {
    let height = if y < c {
        (y - a) / (c - a)
    } else {
        (b - y) / (b - c)
    };
    2.0 * height.max(0.0) / (b - a)
}

const CASES: [Case; 7] = [
    ("normal(x, 0.2 + x^2/4)", |x, y| {
        bell((y - x) / (0.2 + x * x / 4.0)) / (0.2 + x * x / 4.0)
    }),
    ("laplace(x, 0.1 + x/8)", |x, y| {
        (-(y - x).abs() / (0.1 + x / 8.0)).exp() / (0.2 + x / 4.0)
    }),
    ("uniform(x/2, 1 + x)", |x, y| {
        f64::from(x / 2.0 < y && y < 1.0 + x) / (1.0 + x / 2.0)
    }),
    ("triangular(-x, x, 1 + x)", |x, y| tent(y, -x, x, 1.0 + x)),
    ("1 - (1 + x) * triangular(0, 0, 1)", |x, y| {
        tent(y, -x, 1.0, 1.0)
    }),
    ("x - triangular(-1, 0.5, 0.5)", |x, y| {
        tent(y, x - 0.5, x - 0.5, x + 1.0)
    }),
    ("truncated_normal(x, 0.5, x - 0.5, x + 1)", |x, y| {
        f64::from(x - 0.5 < y && y < x + 1.0) * bell(2.0 * (y - x)) * 2.0 / 0.818_594_614_120_363_7
    }),
];

fn law(text: &str) -> Mixture {
    let state = format!("name = 'x'\nrange = [0.1, 1]\ncells = 1\ninitial = 0.5\nnext = '{text}'");
    let model = format!("name = 'm'\nhorizon = 1\nboundary = 'absorb'\n[[state]]\n{state}");
    let model = Model::parse(&model, &Overrides::default()).unwrap();
    let Kernel::Product(axes) = model.kernel(0) else {
        panic!()
    };
    let Next::Noisy(law) = &axes[0] else { panic!() };
    Mixture::new(law)
}

fn get<T: Number>(law: &Mixture, query: Query, x: T, y: f64) -> T {
    law.at(&[x], &[]).get(
        query,
        &Place {
            y: T::exactly(y),
            exact: None,
        },
    )
}

#[test]
fn each_law_matches_quadrature_of_its_density() {
    for (text, density) in CASES {
        let law = law(text);
        for (x, y) in [(0.3, -0.4), (0.3, 0.2), (0.3, 0.7), (0.8, 0.9), (0.8, 2.5)] {
            // Every jump lies on a multiple of the step.
            let step = 1e-4;
            let points =
                (0..((y + 5.0f64) / step).round() as usize).map(|i| -5.0 + (i as f64 + 0.5) * step);
            let integral = |f: &dyn Fn(f64, f64) -> f64| {
                points
                    .clone()
                    .map(|t| f(t, density(x, t)) * step)
                    .sum::<f64>()
            };
            for (query, truth) in [
                (Query::Density, density(x, y)),
                (Query::Tail, integral(&|_, f| f)),
                (Query::Ramp, integral(&|t, f| (y - t) * f)),
                (
                    Query::Information,
                    integral(&|_, f| if f > 0.0 { f * f.ln() } else { 0.0 }),
                ),
            ] {
                let value = get(&law, query, Interval::point(x), y);
                assert!(
                    value.width() < 1e-12 && (value.middle() - truth).abs() < 1e-6,
                    "{text} {query:?} at {x}, {y}"
                );
            }
        }
    }
}

#[test]
fn each_jet_bounds_its_function_between_the_ends_even_across_a_seam() {
    for (text, _) in CASES {
        let law = law(text);
        for query in [Query::Density, Query::Tail, Query::Ramp, Query::Information] {
            for y in (-30..90).map(|i| f64::from(i) / 50.0 + 0.003) {
                let at = |x: f64| get(&law, query, Interval::point(x), y).middle();
                let jet = get(&law, query, Jet::variable(Interval::new(0.4, 0.45)), y);
                let error = jet.chord_error(Interval::near(0.05)) + Interval::within(1e-12);
                for t in (1..10).map(|i| f64::from(i) / 10.0) {
                    let chord = (1.0 - t) * at(0.4) + t * at(0.45);
                    assert!(
                        error.holds(at(0.4 + 0.05 * t) - chord),
                        "{text} {query:?} at {y}"
                    );
                }
                assert!(
                    query != Query::Ramp || error.width() < 5e-3,
                    "{text} at {y}: {error:?}"
                );
            }
        }
    }
}
