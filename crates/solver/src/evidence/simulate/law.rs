//! Laws on one axis in plain floats: densities, masses and draws by inversion.

use super::Span;
use super::formula::Formula;
use entrocert_abstraction::internal::{Law, Shape};
use std::f64::consts::{SQRT_2, TAU};

pub const LINE: Span = (f64::NEG_INFINITY, f64::INFINITY);

/// A law whose arguments depend on the state.
pub struct Noise(Vec<Template>);

struct Template {
    weight: Formula,
    location: Formula,
    scale: Formula,
    family: Family,
}

enum Family {
    Normal(Option<(Formula, Formula)>),
    Laplace,
    Uniform,
    Triangular(Formula),
}

/// A law at one state.
pub struct Mixture(Vec<Part>);

/// `location + scale * Z`, for a standard Z that is cut to `window`.
struct Part {
    /// The weight, over the standard law's mass in the window.
    weight: f64,
    location: f64,
    scale: f64,
    window: Span,
    standard: Standard,
}

#[derive(Clone, Copy)]
enum Standard {
    Normal,
    Laplace,
    /// On [0, 1].
    Uniform,
    /// On [0, 1], with this mode.
    Triangular(f64),
}

impl Noise {
    pub fn new(law: &Law) -> Self {
        let templates = law.components.iter().map(|component| Template {
            weight: Formula::new(&component.weight),
            location: Formula::new(&component.location),
            scale: Formula::new(&component.scale),
            family: match &component.shape {
                Shape::Normal => Family::Normal(None),
                Shape::TruncatedNormal { alpha, beta } => {
                    Family::Normal(Some((Formula::new(alpha), Formula::new(beta))))
                }
                Shape::Laplace => Family::Laplace,
                Shape::Uniform => Family::Uniform,
                Shape::Triangular { rise, .. } => Family::Triangular(Formula::new(rise)),
            },
        });
        Self(templates.collect())
    }

    /// The law at the state `x`, given the earlier coordinates of the next state `y`.
    pub fn at(&self, x: &[f64], y: &[f64]) -> Mixture {
        let part = |template: &Template| {
            let scale = template.scale.at(x, y);
            let (standard, window) = match &template.family {
                Family::Normal(None) => (Standard::Normal, LINE),
                Family::Normal(Some((a, b))) => (Standard::Normal, (a.at(x, y), b.at(x, y))),
                Family::Laplace => (Standard::Laplace, LINE),
                Family::Uniform => (Standard::Uniform, (0.0, 1.0)),
                Family::Triangular(rise) => {
                    let mode = (rise.at(x, y) / scale).clamp(0.0, 1.0);
                    (Standard::Triangular(mode), (0.0, 1.0))
                }
            };
            Part {
                weight: template.weight.at(x, y).max(0.0) / standard.mass(window),
                location: template.location.at(x, y),
                scale,
                window,
                standard,
            }
        };
        Mixture(self.0.iter().map(part).collect())
    }
}

impl Mixture {
    pub fn density(&self, y: f64) -> f64 {
        self.0.iter().map(|part| part.density(y)).sum()
    }

    pub fn mass(&self, span: Span) -> f64 {
        self.0.iter().map(|part| part.mass(span)).sum()
    }

    /// Maps a uniform `share` of `mass`, which is that of `span`, to a draw conditioned on `span`.
    pub fn draw(&self, span: Span, mass: f64, share: f64) -> f64 {
        if let [part] = &self.0[..] {
            return part.draw(span, share);
        }
        let (mut rest, mut chosen) = (share * mass, None);
        for part in &self.0 {
            let own = part.mass(span);
            if own > 0.0 && rest >= 0.0 {
                chosen = Some((part, rest / own));
            }
            rest -= own;
        }
        chosen.map_or(f64::NAN, |(part, share)| part.draw(span, share))
    }
}

impl Part {
    fn standardise(&self, (low, high): Span) -> Span {
        let z = |y: f64| (y - self.location) / self.scale;
        (z(low).max(self.window.0), z(high).min(self.window.1))
    }

    fn density(&self, y: f64) -> f64 {
        // A draw is rounded, so it may lie just outside a narrow support.
        let blur = 4.0 * f64::EPSILON * y.abs().max(self.location.abs());
        match self.standardise((y - blur, y + blur)) {
            (low, high) if low > high => 0.0,
            (low, high) => self.weight * self.standard.density(low.midpoint(high)) / self.scale,
        }
    }

    fn mass(&self, span: Span) -> f64 {
        self.weight * self.standard.mass(self.standardise(span))
    }

    fn draw(&self, span: Span, share: f64) -> f64 {
        let share = share.clamp(f64::EPSILON, 1.0 - f64::EPSILON);
        let z = self.standard.draw(self.standardise(span), share);
        (self.location + self.scale * z).clamp(span.0, span.1)
    }
}

impl Standard {
    fn density(self, z: f64) -> f64 {
        match self {
            Self::Normal => pxfm::f_exp(-z * z / 2.0) / TAU.sqrt(),
            Self::Laplace => pxfm::f_exp(-z.abs()) / 2.0,
            Self::Uniform => 1.0,
            Self::Triangular(mode) if z < mode || mode == 1.0 => 2.0 * z / mode,
            Self::Triangular(mode) => 2.0 * (1.0 - z) / (1.0 - mode),
        }
    }

    fn below(self, z: f64) -> f64 {
        match self {
            Self::Normal => pxfm::f_erfc(-z / SQRT_2) / 2.0,
            Self::Laplace if z < 0.0 => pxfm::f_exp(z) / 2.0,
            Self::Laplace => 1.0 - pxfm::f_exp(-z) / 2.0,
            Self::Uniform => z,
            Self::Triangular(mode) if z < mode || mode == 1.0 => z * z / mode,
            Self::Triangular(mode) => 1.0 - (1.0 - z).powi(2) / (1.0 - mode),
        }
    }

    fn quantile(self, p: f64) -> f64 {
        match self {
            Self::Normal => -SQRT_2 * pxfm::f_erfcinv(2.0 * p),
            Self::Laplace if p < 0.5 => pxfm::f_log(2.0 * p),
            Self::Laplace => -pxfm::f_log(2.0 * (1.0 - p)),
            Self::Uniform => p,
            Self::Triangular(mode) if p < mode => (p * mode).sqrt(),
            Self::Triangular(mode) => 1.0 - ((1.0 - p) * (1.0 - mode)).sqrt(),
        }
    }

    /// Far right, `below` rounds to 1, so a symmetric law works on the mirrored span there.
    fn is_better_mirrored(self, span: Span) -> bool {
        matches!(self, Self::Normal | Self::Laplace) && span.0 > 0.0
    }

    fn mass(self, (low, high): Span) -> f64 {
        if low >= high {
            0.0
        } else if self.is_better_mirrored((low, high)) {
            self.mass((-high, -low))
        } else {
            self.below(high) - self.below(low)
        }
    }

    fn draw(self, (low, high): Span, share: f64) -> f64 {
        if self.is_better_mirrored((low, high)) {
            return -self.draw((-high, -low), 1.0 - share);
        }
        let (a, b) = (self.below(low), self.below(high));
        self.quantile(a + share * (b - a))
    }
}
