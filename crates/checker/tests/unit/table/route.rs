//! The whole route, against quadrature at random points of each cell.

use super::{LAWS, NORMAL, Random, TRIANGULAR, Typed, UNIFORM, blend};
use crate::arithmetic::interval::{Interval, point};
use crate::error::{Error, Result, Rule};
use crate::expect::contract::{CellBounds, Demand, Expectation, OneStep};
use crate::expect::table::TableRoute;
use crate::file::certificate::Panels;
use crate::file::knots::{Entropy, Table, TableAxis};
use crate::meter::Meter;
use crate::model::Model;
use crate::unit::truth::{self, integral, normal, xlogx};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

const OUTSIDE: f64 = 0.3;

/// The bounds of one site: for each part, each of its bounds.
type SiteBounds = Vec<Vec<Vec<f64>>>;

/// A demand that keeps every bound under action 0.
struct Recorder<'a> {
    function: &'a (dyn Fn() -> OneStep + Sync),
    bounds: Mutex<BTreeMap<usize, SiteBounds>>,
}

impl Demand for Recorder<'_> {
    fn function(&self) -> OneStep {
        (self.function)()
    }

    fn actions(&self, _: usize) -> Range<usize> {
        0..1
    }

    fn judge(&self, site: usize, _: usize, bounds: &mut dyn CellBounds) -> Result<()> {
        let mut parts = Vec::new();
        loop {
            parts.push(Vec::from_iter(std::iter::from_fn(|| {
                bounds.next_bound().map(Vec::from)
            })));
            if !bounds.next_part() {
                self.bounds.lock().unwrap().insert(site, parts);
                return Ok(());
            }
        }
    }
}

/// A model on the unit box, with the choices of the route and a function V.
struct Trial {
    model: Model,
    choices: Table,
    values: Vec<f64>,
    outside: f64,
    kl_weight: f64,
}

impl Trial {
    /// V is smooth, but for a jump across the middle of the first axis. It differs between settings.
    fn of(model: Model, refine: usize) -> Self {
        let grid = &model.grid;
        let states = grid.axes.len();
        let value = |site: usize, corner: usize| {
            let x = |d: usize| {
                let axis = &grid.axes[d];
                (axis.index(site) + (corner >> (states - 1 - d) & 1)) as f64 / axis.cells() as f64
            };
            let wave = (0..states).map(|d| (2.0 + d as f64) * x(d)).sum::<f64>()
                + (site / grid.cells) as f64;
            let upper_half = 2 * grid.axes[0].index(site) >= grid.axes[0].cells();
            0.5 + 0.4 * wave.sin() + 0.1 * f64::from(upper_half)
        };
        let corners = 0..(model.settings * grid.cells) << states;
        Self {
            values: corners
                .map(|k| value(k >> states, k % (1 << states)))
                .collect(),
            choices: Table::new(
                vec![
                    TableAxis {
                        refine,
                        ramp: false
                    };
                    states
                ],
                16,
            ),
            outside: OUTSIDE,
            kl_weight: 0.0,
            model,
        }
    }

    fn new(top: &str, cells: usize, nexts: &[&str], refine: usize) -> Self {
        Self::of(truth::read(&text(top, cells, nexts)).unwrap(), refine)
    }

    fn cut(mut self, draw: usize, low: f64, high: f64, spans: usize) -> Self {
        let cut = |k| low + (high - low) * k as f64 / spans as f64;
        self.choices
            .cuts
            .insert(draw, (0..=spans).map(cut).collect());
        self
    }

    /// V in a setting, or `None` outside the box.
    fn v(&self, setting: usize, y: &[f64]) -> Option<f64> {
        let grid = &self.model.grid;
        let mut site = setting * grid.cells;
        let mut shares = [0.0; 3];
        for ((axis, y), share) in grid.axes.iter().zip(y).zip(&mut shares) {
            let z = Some(y * axis.cells() as f64).filter(|_| (0.0..=1.0).contains(y))?;
            let index = (z as usize).min(axis.cells() - 1);
            site += index * axis.stride;
            *share = z - index as f64;
        }
        Some(blend(
            &self.values[site << y.len()..][..1 << y.len()],
            &shares[..y.len()],
        ))
    }

    fn absorbed(&self, y: &[f64]) -> f64 {
        self.v(0, y).unwrap_or(self.outside)
    }

    fn function(&self, sign: f64) -> OneStep {
        OneStep {
            cost_weight: point(sign),
            kl_weight: point(sign * self.kl_weight),
            discount: Interval::ONE,
            values: self.values.iter().map(|value| sign * value).collect(),
            outside: sign * self.outside,
            base: 0.0,
        }
    }

    fn with_route<T>(&self, work: impl FnOnce(&TableRoute) -> Result<T>) -> Result<T> {
        let meter = Meter::unlimited();
        work(&TableRoute::new(
            &self.model,
            &self.choices,
            Some(Panels { start: 2, step: 2 }),
            &meter,
        )?)
    }

    /// The bounds of `sign F`, by site.
    fn bounds(&self, sign: f64) -> Result<BTreeMap<usize, SiteBounds>> {
        let recorder = Recorder {
            function: &|| self.function(sign),
            bounds: Mutex::default(),
        };
        self.with_route(|route| route.meet_demands(&[&recorder]))?;
        Ok(recorder.bounds.into_inner().unwrap())
    }

    /// At random points, every bound must hold F to within the error of quadrature. Gives the mean distance between the
    /// best bounds of the two sides. F is given the setting, and the states followed by each disturbance's share of its
    /// range. There is one disturbance at the most.
    fn width(&self, points: usize, error: f64, f: impl Fn(usize, &[f64]) -> f64) -> f64 {
        let mut random = Random(8);
        let grid = &self.model.grid;
        let sides = [1.0, -1.0].map(|sign| (sign, self.bounds(sign).unwrap()));
        let mut total = 0.0;
        for _ in 0..points {
            let site = random.between(0.0, sides[0].1.len() as f64) as usize;
            let parts = sides[0].1[&site].len();
            let part = random.between(0.0, parts as f64) as usize;
            let axes = sides[0].1[&site][part][0].len().ilog2() as usize;
            let t = random.list(axes, 0.0, 1.0);
            let x = |d: usize| match grid.axes.get(d) {
                Some(axis) => (axis.index(site) as f64 + t[d]) / axis.cells() as f64,
                None => (part as f64 + t[d]) / parts as f64,
            };
            let x = Vec::from_iter((0..axes).map(x));
            let truth = f(site / grid.cells, &x);
            for (sign, bounds) in &sides {
                let best = bounds[&site][part]
                    .iter()
                    .map(|corners| blend(corners, &t))
                    .fold(f64::MAX, f64::min);
                assert!(
                    best >= sign * truth - error,
                    "side {sign} at {x:?}: {best} against {truth}"
                );
                total += best;
            }
        }
        total / points as f64
    }

    /// The interval that the start gives.
    fn start(&self) -> Range<f64> {
        let bound = |sign| {
            self.with_route(|route| route.bound_start(&self.function(sign)))
                .unwrap()
        };
        -bound(-1.0)..bound(1.0)
    }

    /// Where `mean + slope * y` crosses the edges of the first axis.
    fn crossings(&self, mean: f64, slope: f64) -> Vec<f64> {
        let cells = self.model.grid.axes[0].cells();
        (0..=cells)
            .map(|edge| (edge as f64 / cells as f64 - mean) / slope)
            .collect()
    }

    /// `E f(mean + Y)`, for an f that is smooth on the cells of the first axis.
    fn expect(&self, law: &Typed, mean: f64, f: impl Fn(f64) -> f64) -> f64 {
        law.expect(&self.crossings(mean, 1.0), 3, |y| f(mean + y))
    }
}

fn text(top: &str, cells: usize, nexts: &[&str]) -> String {
    let cells = format!("cells = {cells}");
    let states = Vec::from_iter(nexts.iter().map(|&next| (cells.as_str(), next)));
    truth::text(&format!("spec = {{}}\n{top}"), &states)
}

const ABSORB: &str = "boundary = 'absorb'";

#[track_caller]
fn below(width: f64, limit: f64) {
    assert!(width < limit, "{width}");
}

#[test]
fn each_law_under_each_boundary() {
    for law in &LAWS {
        for boundary in ["absorb", "reinject", "truncate"] {
            let top = format!("boundary = '{boundary}'\nobjective = {{ cost = 'x^2' }}");
            let trial = Trial::new(&top, 24, &[&format!("0.1 + 0.7*sin(x) + {}", law.text)], 4);
            let mean_of_v = trial.values.iter().sum::<f64>() / 48.0;
            let f = |_, x: &[f64]| {
                let mean = 0.1 + 0.7 * x[0].sin();
                let inside = trial.expect(law, mean, |y| trial.v(0, &[y]).unwrap_or(0.0));
                let mass = trial.expect(law, mean, |y| f64::from(trial.v(0, &[y]).is_some()));
                let next = match boundary {
                    "absorb" => inside + (1.0 - mass) * OUTSIDE,
                    "reinject" => inside + (1.0 - mass) * mean_of_v,
                    _ => inside / mass,
                };
                x[0] * x[0] + next
            };
            below(trial.width(60, 1e-6, f), 0.003);
        }
    }
}

#[test]
fn a_sum_of_laws_beside_a_state_with_no_noise() {
    let noisy = format!("0.8*x + 0.2*y + {} - 0.5*{}", TRIANGULAR.text, UNIFORM.text);
    for ramp in [false, true] {
        let mut trial = Trial::new(ABSORB, 20, &[&noisy, "1.1*y - 0.2*x"], 2);
        trial.choices.axes[0].ramp = ramp;
        let f = |_, x: &[f64]| {
            let v = |next| trial.absorbed(&[next, 1.1 * x[1] - 0.2 * x[0]]);
            UNIFORM.expect(&[], 12, |u| {
                trial.expect(&TRIANGULAR, 0.8 * x[0] + 0.2 * x[1] - 0.5 * u, v)
            })
        };
        below(trial.width(60, 1e-5, f), if ramp { 0.045 } else { 0.03 });
    }
}

#[test]
fn one_draw_that_moves_two_states() {
    let cases = [
        (0.05, false, 0.004),
        (-0.7, true, 0.006),
        (3.0, false, 0.025),
        (-20.0, true, 0.04),
    ];
    for (slope, held, limit) in cases {
        let top = format!("{ABSORB}\ndefine = {{ w = '{}' }}", NORMAL.text);
        let second = format!("0.1 + 0.8*y + {slope}*w");
        let second = if held {
            format!("clamp({second}, 0, 1)")
        } else {
            second
        };
        let trial = Trial::new(&top, 24, &["0.9*x + 0.1*y + w", &second], 2);
        let f = |_, x: &[f64]| {
            let means = [0.9 * x[0] + 0.1 * x[1], 0.1 + 0.8 * x[1]];
            let breaks = [
                trial.crossings(means[0], 1.0),
                trial.crossings(means[1], slope),
            ]
            .concat();
            NORMAL.expect(&breaks, 3, |w| {
                let y = means[1] + slope * w;
                trial.absorbed(&[means[0] + w, if held { y.clamp(0.0, 1.0) } else { y }])
            })
        };
        below(trial.width(100, 1e-6, f), limit);
    }
}

#[test]
fn three_states_with_two_oblique_draws() {
    let top = format!(
        "{ABSORB}\ndefine = {{ v = '{}', w = '{}' }}",
        TRIANGULAR.text, UNIFORM.text
    );
    let nexts = [
        "0.2 + 0.6*x + v - 0.5*w",
        "0.3 + 0.4*z + 0.5*v + w",
        "clamp(y - 0.3*v + 0.2*w, 0, 1)",
    ];
    let trial = Trial::new(&top, 10, &nexts, 2);
    let f = |_, x: &[f64]| {
        let next = |v: f64, w: f64| {
            let z = (x[1] - 0.3 * v + 0.2 * w).clamp(0.0, 1.0);
            trial.absorbed(&[
                0.2 + 0.6 * x[0] + v - 0.5 * w,
                0.3 + 0.4 * x[2] + 0.5 * v + w,
                z,
            ])
        };
        TRIANGULAR.expect(&[], 10, |v| UNIFORM.expect(&[], 20, |w| next(v, w)))
    };
    below(trial.width(60, 1e-3, f), 0.09);
}

#[test]
fn a_draw_inside_a_function() {
    let top = format!("{ABSORB}\ndefine = {{ seen = 'x + {}' }}", NORMAL.text);
    let next = format!("x - clamp(2*seen - 1, -0.2, 0.2) + {}", TRIANGULAR.text);
    // With few cuts, much of the mass lies outside all panels.
    for (reach, limit) in [(0.5, 0.02), (0.1, 0.3)] {
        let trial = Trial::new(&top, 24, &[&next], 2).cut(0, -reach, reach, 30);
        let f = |_, x: &[f64]| {
            let mean = |noise: f64| x[0] - (2.0 * (x[0] + noise) - 1.0).clamp(-0.2, 0.2);
            let next = |noise| trial.expect(&TRIANGULAR, mean(noise), |y| trial.absorbed(&[y]));
            NORMAL.expect(&[0.4 - x[0], 0.6 - x[0]], 6, next)
        };
        below(trial.width(40, 1e-5, f), limit);
    }
}

#[test]
fn two_panel_draws_in_a_box_that_holds_them() {
    let next = format!("0.5 + x*{}*(1 + {})", UNIFORM.text, TRIANGULAR.text);
    let mut trial = Trial::new("", 16, &[&next], 1);
    trial.values = (0..32_u32)
        .map(|k| (f64::from(k.div_ceil(2)) / 4.0).sin())
        .collect();
    // The draws are numbered after that of the start.
    let trial = trial.cut(1, -0.14, 0.26, 8).cut(2, -0.21, 0.21, 4);
    let f = |_, x: &[f64]| {
        let next = |u: f64, t: f64| trial.v(0, &[0.5 + x[0] * u * (1.0 + t)]).unwrap();
        UNIFORM.expect(&[], 40, |u| TRIANGULAR.expect(&[], 8, |t| next(u, t)))
    };
    below(trial.width(40, 1e-5, f), 0.005);
}

#[test]
fn a_tiny_risk_keeps_its_digits() {
    let mut trial = Trial::new(ABSORB, 200, &["0.5 + 0.01*(x - 0.5) + normal(0, 0.07)"], 4);
    trial.values.fill(0.0);
    trial.outside = 1.0;
    let risk = |_, x: &[f64]| {
        let tail = |from: f64| integral(from, from + 0.4, &[], 100, |y| normal(0.0, 0.07, y));
        tail(0.5 + 0.01 * (x[0] - 0.5)) + tail(0.5 - 0.01 * (x[0] - 0.5))
    };
    assert!((9e-13..1e-12).contains(&risk(0, &[0.5])));
    below(trial.width(40, 1e-21, risk) / 1e-12, 0.003);
}

#[test]
fn what_bounded_noise_cannot_reach_adds_exactly_nothing() {
    let gap = "mixture(0.3, uniform(-0.4, -0.3), 0.7, triangular(0.3, 0.35, 0.4))";
    let mut trial = Trial::new(ABSORB, 40, &[&format!("0.5 + 0.01*x + {gap}")], 3);
    let middle = |k| (36..44).contains(&k);
    trial.values = (0..80).map(|k| f64::from(middle(k))).collect();
    for sign in [1.0, -1.0] {
        assert!(
            trial
                .bounds(sign)
                .unwrap()
                .values()
                .all(|parts| parts[0][0] == [0.0; 2])
        );
    }
}

#[test]
fn huge_values_give_only_the_top() {
    let mut trial = Trial::new(ABSORB, 4, &["x + normal(0, 0.1)"], 1);
    trial.values = [1e308, -1e308].repeat(4);
    let bounds = trial.bounds(1.0).unwrap();
    assert!(
        bounds
            .values()
            .flatten()
            .flatten()
            .flatten()
            .all(|corner| (1e308..1.1e308).contains(corner))
    );
}

#[test]
fn a_mean_far_outside_the_box_needs_no_large_table() {
    let top = format!("{ABSORB}\ndefine = {{ w = '{}' }}", NORMAL.text);
    let trial = Trial::new(&top, 8, &["1e9*(x - 0.5) + w", "1e9*y + 0.5*w"], 4);
    let bounds = trial.bounds(1.0).unwrap();
    assert!(
        bounds[&63][0][1]
            .iter()
            .all(|corner| (OUTSIDE..OUTSIDE + 1e-9).contains(corner))
    );
}

#[test]
fn modes_guards_and_choices() {
    let mode = "[[state]]\nname = 'm'\nvalues = [0, 1]\ninitial = 0\nnext = 'if(x < 0.43, 1, choice(x^2, m, 1 - x^2, 0))'";
    let next = format!("if(x > 0.71, 0.9*x, x + 0.1*m) + {}", NORMAL.text);
    for boundary in ["absorb", "truncate"] {
        let text = text(&format!("boundary = '{boundary}'"), 40, &[&next]);
        let trial = Trial::of(truth::read(&(text + mode)).unwrap(), 2);
        let f = |m: usize, x: &[f64]| {
            let x = x[0];
            let mean = if x > 0.71 {
                0.9 * x
            } else {
                x + 0.1 * m as f64
            };
            let inside = |m| trial.expect(&NORMAL, mean, |y| trial.v(m, &[y]).unwrap_or(0.0));
            let inside = if x < 0.43 {
                inside(1)
            } else {
                x * x * inside(m) + (1.0 - x * x) * inside(0)
            };
            let mass = trial.expect(&NORMAL, mean, |y| f64::from((0.0..1.0).contains(&y)));
            if boundary == "absorb" {
                inside + (1.0 - mass) * OUTSIDE
            } else {
                inside / mass
            }
        };
        below(trial.width(600, 1e-6, f), 0.004);
    }
}

#[test]
fn a_guard_on_a_draw() {
    let top = format!("{ABSORB}\ndefine = {{ seen = 'x + {}' }}", UNIFORM.text);
    let next = format!("x + if(seen > 0.5, -0.2, 0.2) + {}", NORMAL.text);
    let trial = Trial::new(&top, 40, &[&next], 1).cut(0, -0.14, 0.26, 40);
    let f = |_, x: &[f64]| {
        let next = |shift: f64| trial.expect(&NORMAL, x[0] + shift, |y| trial.absorbed(&[y]));
        let below = ((0.5 - x[0] + 0.13) / 0.38).clamp(0.0, 1.0);
        below * next(0.2) + (1.0 - below) * next(-0.2)
    };
    below(trial.width(200, 1e-6, f), 0.013);
}

#[test]
fn a_disturbance_whose_worst_value_is_inside_its_range() {
    let top = "disturbance = [{ name = 'd', range = [-1, 1] }]\nobjective = { cost = 'x*cos(d)' }";
    let mut trial = Trial::new(
        &format!("{ABSORB}\n{top}"),
        20,
        &[&format!("x - 0.3*d^2 + {}", NORMAL.text)],
        2,
    );
    for (parts, limit) in [(1, 0.6), (16, 0.006)] {
        trial.choices.parts = vec![parts];
        let f = |_, x: &[f64]| {
            let d = 2.0 * x[1] - 1.0;
            x[0] * d.cos() + trial.expect(&NORMAL, x[0] - 0.3 * d * d, |y| trial.absorbed(&[y]))
        };
        below(trial.width(200, 1e-6, f), limit);
    }
}

/// Two states with these starts.
fn starting(first: &str, second: &str) -> Trial {
    let text = text(ABSORB, 10, &["x", "y"]);
    let text = text
        .replacen("'uniform(0, 1)'", first, 1)
        .replacen("'uniform(0, 1)'", second, 1);
    Trial::of(truth::read(&text).unwrap(), 1)
}

#[test]
fn each_kind_of_start() {
    let close = |trial: &Trial, truths: &[f64], slack: f64| {
        let low = truths.iter().copied().fold(f64::MAX, f64::min);
        let high = truths.iter().copied().fold(f64::MIN, f64::max);
        let bounds = trial.start();
        assert!(
            bounds.start <= low + 1e-9 && high - 1e-9 <= bounds.end,
            "{bounds:?}, {low}, {high}"
        );
        below((low - bounds.start).max(bounds.end - high), slack);
    };
    // A start on a jump is in the cell above it.
    let trial = starting("0.5", "0.33");
    close(&trial, &[trial.absorbed(&[0.5, 0.33])], 1e-12);

    let trial = starting("[0.12, 0.47]", "1");
    close(
        &trial,
        &[0.12, 0.2, 0.3, 0.4, 0.47].map(|x| trial.absorbed(&[x, 1.0])),
        1e-12,
    );

    let trial = starting("'choice(0.25, 0.15, 0.75, 0.82)'", "0");
    close(
        &trial,
        &[0.25 * trial.absorbed(&[0.15, 0.0]) + 0.75 * trial.absorbed(&[0.82, 0.0])],
        1e-12,
    );

    let noisy = format!("'0.4 + {}'", TRIANGULAR.text);
    let trial = starting(&noisy, "0.33");
    let from = |y| trial.expect(&TRIANGULAR, 0.4, |x| trial.absorbed(&[x, y]));
    close(&trial, &[from(0.33)], 1e-4);

    // The greatest value is inside the interval.
    let trial = starting(&noisy, "[0.05, 0.42]");
    let from = |y| trial.expect(&TRIANGULAR, 0.4, |x| trial.absorbed(&[x, y]));
    close(&trial, &[0.05, 0.1, 0.2, 0.3, 0.4, 0.42].map(from), 0.005);
}

#[test]
fn kappa_by_box_sums_and_by_laws() {
    let noise = "gaussian = [{ names = ['a', 'b'], covariance = [[0.04, 0.02], [0.02, 0.04]] }]";
    let density = |u: f64, v: f64| normal(0.0, 0.2, u) * normal(0.5 * u, 0.03_f64.sqrt(), v);
    for boundary in ["reinject", "truncate"] {
        let mut trial = Trial::new(
            &format!("boundary = '{boundary}'\n{noise}"),
            6,
            &["0.9*x + a", "y + b"],
            2,
        );
        trial.values.fill(0.0);
        trial.kl_weight = 1.0;
        let kappa = |_, x: &[f64]| {
            let over_box = |f: &dyn Fn(f64) -> f64| {
                let line =
                    |u| integral(0.0, 1.0, &[], 10, |v| f(density(u - 0.9 * x[0], v - x[1])));
                integral(0.0, 1.0, &[], 10, line)
            };
            let z = over_box(&|p| p);
            over_box(&|p| {
                xlogx(if boundary == "reinject" {
                    p + 1.0 - z
                } else {
                    p / z
                })
            })
        };
        let by_laws = trial.width(20, 1e-5, kappa);
        trial.choices.entropy = Some(Entropy::new(6, 8));
        below(trial.width(60, 1e-5, kappa), by_laws.min(0.5));
    }
}

#[test]
fn kappa_of_a_narrow_law_with_a_mean() {
    let mut trial = Trial::new("boundary = 'reinject'", 100, &["x + normal(0.1, 0.05)"], 1);
    trial.values.fill(0.0);
    trial.kl_weight = 1.0;
    trial.choices.entropy = Some(Entropy::new(4, 32));
    let kappa = |_, x: &[f64]| {
        let over_box = |f: &dyn Fn(f64) -> f64| {
            integral(0.0, 1.0, &[], 100, |y| f(normal(x[0] + 0.1, 0.05, y)))
        };
        let z = over_box(&|p| p);
        over_box(&|p| xlogx(p + 1.0 - z))
    };
    below(trial.width(300, 1e-7, kappa), 0.004);
}

#[test]
fn choices_that_do_not_fit_are_refused() {
    let fault = |change: fn(&mut Table)| {
        let mut trial = Trial::new(ABSORB, 4, &["x + sin(uniform(0, 1))"], 1).cut(1, 0.0, 1.0, 2);
        assert!(trial.bounds(1.0).is_ok());
        change(&mut trial.choices);
        trial.bounds(1.0).unwrap_err()
    };
    let misshapen: [fn(&mut Table); 8] = [
        |table| table.axes.clear(),
        |table| table.axes[0].refine = 0,
        |table| table.start = 0,
        |table| table.parts.push(1),
        |table| table.cuts.clear(),
        |table| table.cuts = [(1, vec![0.0])].into(),
        |table| table.cuts = [(1, vec![0.0, 0.5, 0.5])].into(),
        |table| table.cuts.extend([(0, vec![0.0, 1.0])]),
    ];
    for change in misshapen {
        assert_eq!(fault(change).rejection().unwrap().rule, Rule::Shape);
    }
    assert!(matches!(
        fault(|table| table.axes[0].refine = 65),
        Error::Limit(_)
    ));

    let uneven = truth::model("absorb", &[("edges = [0, 0.3, 1]", "x")]);
    assert_eq!(
        Trial::of(uneven, 1)
            .bounds(1.0)
            .unwrap_err()
            .rejection()
            .unwrap()
            .rule,
        Rule::Shape
    );
}

#[test]
fn truncate_needs_mass_in_the_box() {
    let trial = Trial::new("boundary = 'truncate'", 4, &["x + uniform(0.5, 0.6)"], 1);
    assert_eq!(
        trial.bounds(1.0).unwrap_err().rejection().unwrap().rule,
        Rule::Mass
    );
}
