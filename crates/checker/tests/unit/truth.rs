//! Small models, and plain quadrature to hold their enclosures against.

use crate::arithmetic::frame::{Frame, FrameSide};
use crate::arithmetic::interval::{Interval, point};
use crate::error::{Error, Result, Rule};
use crate::file::certificate::Overrides;
use crate::meter::Meter;
use crate::model::Model;
use crate::model::drawn_kernel::DrawnKernel;
use crate::model::form::tape::Tape;
use crate::model::kernel::Kernel;
use crate::model::place::Place;
use crate::system::step::Step;
use std::f64::consts::TAU;
use std::sync::LazyLock;

pub static METER: LazyLock<Meter> = LazyLock::new(Meter::unlimited);

pub fn read(text: &str) -> Result<Model> {
    Model::read(text, &Overrides::default(), &METER)
}

/// That of the first action, by laws.
pub fn kernel(model: &Model) -> &Kernel {
    &model.by_laws().unwrap().steps[0]
}

/// The step under the first action and setting, by draws.
pub fn drawn(model: &Model) -> &DrawnKernel {
    model.by_draws(&METER).unwrap().step(0, 0)
}

/// The outputs of a tape at a point.
pub fn values_at(tape: &Tape, variables: &[f64]) -> Vec<Interval> {
    let side = |&x: &f64| FrameSide::between(point(x), point(x));
    let patches = tape.patches(&Frame::new(variables.iter().map(side).collect()));
    patches.iter().map(|patch| patch.corners()[0]).collect()
}

/// The first action on a cell, or else the start.
pub fn step_at(model: &Model, cell: Option<usize>, parts: usize) -> Result<Step<'_>> {
    let place = cell.map_or(Place::Start, |cell| Place::Cell { cell, action: 0 });
    Step::new(model, place, parts, &METER)
}

#[track_caller]
pub fn breaks<T>(result: Result<T>, rule: Rule, words: &str) {
    let Err(error) = result else {
        panic!("accepted, in place of: {words}");
    };
    assert!(
        error.rejection().is_some_and(|r| r.rule == rule) && error.to_string().contains(words),
        "{error}; wanted {words}"
    );
}

#[track_caller]
pub fn past<T>(result: Result<T>, words: &str) {
    assert!(
        matches!(&result, Err(Error::Limit(reason)) if reason.contains(words)),
        "{words}: {:?}",
        result.err()
    );
}

/// States x, y, .. on [0, 1], with uniform starts. Each has its `cells` or `edges`, and its `next`.
pub fn text(top: &str, states: &[(&str, &str)]) -> String {
    let state = |(name, (grid, next)): (&str, &(&str, &str))| {
        let next = if next.is_empty() {
            String::new()
        } else {
            format!("next = \"{next}\"")
        };
        format!(
            "[[state]]\nname = '{name}'\nrange = [0, 1]\ninitial = 'uniform(0, 1)'\n{grid}\n{next}\n"
        )
    };
    let states: String = ["x", "y", "z"].into_iter().zip(states).map(state).collect();
    format!("name = 'test'\nhorizon = 1\n{top}\n{states}")
}

pub fn model(boundary: &str, states: &[(&str, &str)]) -> Model {
    let noise = "gaussian = [{ names = ['a', 'b'], covariance = [[0.09, 0.03], [0.03, 0.04]] }]";
    read(&text(
        &format!("boundary = '{boundary}'\nspec = {{}}\n{noise}"),
        states,
    ))
    .unwrap()
}

/// Gauss's three-point rule on `parts` parts of each piece between the breaks.
pub fn integral(a: f64, b: f64, breaks: &[f64], parts: usize, f: impl Fn(f64) -> f64) -> f64 {
    let mut cuts: Vec<f64> = breaks
        .iter()
        .map(|cut| cut.clamp(a, b))
        .chain([a, b])
        .collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let piece = |ends: &[f64]| {
        let h = (ends[1] - ends[0]) / parts as f64;
        let (middle, off) = (|i| ends[0] + (i as f64 + 0.5) * h, h * 0.15_f64.sqrt());
        let part = |m: f64| h * (5.0 * f(m - off) + 8.0 * f(m) + 5.0 * f(m + off)) / 18.0;
        (0..parts).map(middle).map(part).sum::<f64>()
    };
    cuts.windows(2).map(piece).sum()
}

pub fn xlogx(t: f64) -> f64 {
    if t > 0.0 { t * t.ln() } else { 0.0 }
}

pub fn normal(m: f64, s: f64, y: f64) -> f64 {
    (-0.5 * ((y - m) / s).powi(2)).exp() / (s * TAU.sqrt())
}

/// The density of the Gaussian names a and b of [`model`].
pub fn correlated(a: f64, b: f64) -> f64 {
    let determinant: f64 = 0.09 * 0.04 - 0.03 * 0.03;
    let form = (0.04 * a * a - 0.06 * a * b + 0.09 * b * b) / determinant;
    (-0.5 * form).exp() / (TAU * determinant.sqrt())
}

fn uniform(a: f64, b: f64, y: f64) -> f64 {
    f64::from(a < y && y < b) / (b - a)
}

fn triangular(a: f64, c: f64, b: f64, y: f64) -> f64 {
    2.0 * uniform(a, b, y)
        * if y < c {
            (y - a) / (c - a).max(1e-300)
        } else {
            (b - y) / (b - c).max(1e-300)
        }
}

fn truncated(m: f64, s: f64, a: f64, b: f64, y: f64) -> f64 {
    let erf = |end: f64| {
        rug::Float::with_val(53, (end - m) / s / 2_f64.sqrt())
            .erf()
            .to_f64()
    };
    if a < y && y < b {
        2.0 * normal(m, s, y) / (erf(b) - erf(a))
    } else {
        0.0
    }
}

/// A `next`, its density at x and y, and its seams at x.
pub type Known = (&'static str, fn(f64, f64) -> f64, fn(f64) -> Vec<f64>);

pub const LAWS: [Known; 13] = [
    (
        "0.8*x + normal(0.1, 0.03)",
        |x, y| normal(0.8 * x + 0.1, 0.03, y),
        |_| vec![],
    ),
    (
        "normal(x^2, 0.2 + 0.1*x)",
        |x, y| normal(x * x, 0.2 + 0.1 * x, y),
        |_| vec![],
    ),
    (
        "normal(x, 0.3) - normal(0.1, 0.4*x + 0.1)",
        |x, y| normal(x - 0.1, (0.4 * x + 0.1).hypot(0.3), y),
        |_| vec![],
    ),
    (
        "laplace(x, 0.2)",
        |x, y| 2.5 * (-5.0 * (y - x).abs()).exp(),
        |x| vec![x],
    ),
    (
        "x^2 + laplace(0, 1)/(5 + x)",
        |x, y| (5.0 + x) / 2.0 * (-(5.0 + x) * (y - x * x).abs()).exp(),
        |x| vec![x * x],
    ),
    (
        "x + uniform(-0.31, 0.22)",
        |x, y| uniform(x - 0.31, x + 0.22, y),
        |x| vec![x - 0.31, x + 0.22],
    ),
    (
        "uniform(-1, -0.25)*(-0.5 - 0.5*x)",
        |x, y| uniform((1.0 + x) / 8.0, (1.0 + x) / 2.0, y),
        |x| vec![(1.0 + x) / 8.0, (1.0 + x) / 2.0],
    ),
    (
        "triangular(0, 0.1 + 0.5*x, 0.7 + x^2)",
        |x, y| triangular(0.0, 0.1 + 0.5 * x, 0.7 + x * x, y),
        |x| vec![0.0, 0.1 + 0.5 * x, 0.7 + x * x],
    ),
    (
        "x - triangular(-0.42, 0.11, 0.23)",
        |x, y| triangular(-0.42, 0.11, 0.23, x - y),
        |x| vec![x + 0.42, x - 0.11, x - 0.23],
    ),
    (
        "x + triangular(-0.23, -0.23, 0.4)",
        |x, y| triangular(-0.23, -0.23, 0.4, y - x),
        |x| vec![x - 0.23, x + 0.4],
    ),
    (
        "x + triangular(-0.4, 0.27, 0.27)",
        |x, y| triangular(-0.4, 0.27, 0.27, y - x),
        |x| vec![x - 0.4, x + 0.27],
    ),
    (
        "-truncated_normal(-x, 0.3 + 0.1*x, -0.42 - x, -0.125)",
        |x, y| truncated(x, 0.3 + 0.1 * x, 0.125, 0.42 + x, y),
        |x| vec![0.125, 0.42 + x],
    ),
    (
        "mixture(x/2, normal(x, 0.2), 1 - x/2, uniform(0.25, 1.5))",
        |x, y| x / 2.0 * normal(x, 0.2, y) + (1.0 - x / 2.0) * uniform(0.25, 1.5, y),
        |_| vec![0.25, 1.5],
    ),
];

#[track_caller]
pub fn assert_holds(enclosure: Interval, truth: f64, error: f64, what: impl std::fmt::Debug) {
    assert!(
        enclosure.lo - error <= truth && truth <= enclosure.hi + error,
        "{what:?}: {truth} is not in {enclosure:?}"
    );
}

#[track_caller]
pub fn assert_near(enclosure: Interval, truth: f64, error: f64, what: impl std::fmt::Debug) {
    assert!(
        truth - error <= enclosure.lo && enclosure.hi <= truth + error,
        "{what:?}: {enclosure:?} is not near {truth}"
    );
}

#[track_caller]
pub fn assert_ends(enclosure: Interval, lo: f64, hi: f64) {
    let near = |a: f64, b: f64| a == b || (a - b).abs() < 1e-12;
    assert!(
        near(enclosure.lo, lo) && near(enclosure.hi, hi),
        "{enclosure:?} is not [{lo}, {hi}]"
    );
}
