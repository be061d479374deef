//! Laws on one axis, known only by their densities.

use super::quadrature::gauss;
use super::{Point, Term};
use std::f64::consts::TAU;

/// A mixture of shifted and scaled laws, with its text.
#[derive(Clone)]
pub struct Noise {
    pub text: String,
    parts: Vec<Part>,
}

#[derive(Clone)]
struct Part {
    family: &'static str,
    arguments: Vec<Term>,
    weight: Term,
    shift: Term,
    scale: Term,
}

/// A law at one state.
pub struct Density {
    parts: Vec<Box<dyn Fn(f64) -> f64>>,
    /// Points between which the density is close to a polynomial.
    pub breaks: Vec<f64>,
}

impl Noise {
    pub fn law(family: &'static str, arguments: impl IntoIterator<Item = impl Into<Term>>) -> Self {
        let arguments: Vec<Term> = arguments.into_iter().map(Into::into).collect();
        let typed: Vec<String> = arguments.iter().map(Term::to_string).collect();
        let (weight, shift, scale) = (1.0.into(), 0.0.into(), 1.0.into());
        Self {
            text: format!("{family}({})", typed.join(", ")),
            parts: vec![Part {
                family,
                arguments,
                weight,
                shift,
                scale,
            }],
        }
    }

    pub fn mixed(self, weight: Term, other: Self) -> Self {
        let rest = Term::from(1.0) - weight.clone();
        let text = format!("mixture({weight}, {}, {rest}, {})", self.text, other.text);
        let weighted = |noise: Self, share: Term| {
            noise.parts.into_iter().map(move |part| Part {
                weight: part.weight * share.clone(),
                ..part
            })
        };
        let parts = weighted(self, weight)
            .chain(weighted(other, rest))
            .collect();
        Self { text, parts }
    }

    pub fn shifted(mut self, amount: Term) -> Self {
        self.text = format!("({amount} + {})", self.text);
        for part in &mut self.parts {
            part.shift = part.shift.clone() + amount.clone();
        }
        self
    }

    pub fn scaled(mut self, factor: Term) -> Self {
        self.text = format!("({factor} * {})", self.text);
        for part in &mut self.parts {
            part.shift = part.shift.clone() * factor.clone();
            part.scale = part.scale.clone() * factor.clone();
        }
        self
    }

    pub fn at(&self, point: &Point) -> Density {
        let mut density = Density {
            parts: Vec::new(),
            breaks: Vec::new(),
        };
        for part in &self.parts {
            let arguments: Vec<f64> = part.arguments.iter().map(|term| term.at(point)).collect();
            let [weight, shift, scale] =
                [&part.weight, &part.shift, &part.scale].map(|term| term.at(point));
            let (f, breaks) = family(part.family, &arguments);
            density
                .breaks
                .extend(breaks.iter().map(|t| shift + scale * t));
            density.parts.push(Box::new(move |y| {
                weight * f((y - shift) / scale) / scale.abs()
            }));
        }
        density
    }
}

impl Density {
    pub fn at(&self, y: f64) -> f64 {
        self.parts.iter().map(|part| part(y)).sum()
    }
}

fn family(name: &str, arguments: &[f64]) -> (Box<dyn Fn(f64) -> f64>, Vec<f64>) {
    let bell = |mean: f64, sd: f64| {
        move |t: f64| (-((t - mean) / sd).powi(2) / 2.0).exp() / (sd * TAU.sqrt())
    };
    let steps = |centre: f64, step: f64, count: i32| {
        (-count..=count).map(move |i| centre + step * f64::from(i))
    };
    match (name, arguments) {
        ("normal", &[mean, sd]) => (Box::new(bell(mean, sd)), steps(mean, sd, 8).collect()),
        ("laplace", &[centre, scale]) => (
            Box::new(move |t| (-(t - centre).abs() / scale).exp() / (2.0 * scale)),
            steps(centre, 1.5 * scale, 16).collect(),
        ),
        ("uniform", &[a, b]) => (
            Box::new(move |t| f64::from(a < t && t < b) / (b - a)),
            vec![a, b],
        ),
        ("triangular", &[a, c, b]) => {
            let height = move |t: f64| {
                if t < c {
                    (t - a) / (c - a)
                } else {
                    (b - t) / (b - c)
                }
            };
            // f log f is singular where f falls to 0, so the pieces shrink towards those ends.
            let shares = [0.0, 1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0];
            let breaks = shares
                .iter()
                .flat_map(|s| [a + s * (c - a), b - s * (b - c)]);
            (
                Box::new(move |t| {
                    if a < t && t < b {
                        2.0 * height(t) / (b - a)
                    } else {
                        0.0
                    }
                }),
                breaks.collect(),
            )
        }
        ("truncated_normal", &[mean, sd, a, b]) => {
            let f = bell(mean, sd);
            let breaks: Vec<f64> = steps(a.midpoint(b), (b - a) / 6.0, 3).collect();
            let mass: f64 = breaks
                .windows(2)
                .flat_map(|w| gauss(w[0], w[1]))
                .map(|(t, w)| w * f(t))
                .sum();
            (
                Box::new(move |t| if a < t && t < b { f(t) / mass } else { 0.0 }),
                breaks,
            )
        }
        _ => panic!("no law {name}{arguments:?}"),
    }
}
