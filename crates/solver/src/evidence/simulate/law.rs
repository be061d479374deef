//! Laws on one axis in plain floats: densities, masses and draws by inversion.

use super::Span;
use super::formula::Formula;
use entrocert_abstraction::internal::{Family, Law, Standard};

/// A law whose arguments depend on the state.
pub struct Noise(Vec<Template>);

struct Template {
    weight: Formula,
    location: Formula,
    scale: Formula,
    shape: Vec<Formula>,
    family: Family,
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
    standard: Box<dyn Standard>,
}

impl Noise {
    pub fn new(law: &Law) -> Self {
        let templates = law.components.iter().map(|component| Template {
            weight: Formula::new(&component.weight),
            location: Formula::new(&component.parameters.location),
            scale: Formula::new(&component.parameters.scale),
            shape: component
                .parameters
                .shape
                .iter()
                .map(Formula::new)
                .collect(),
            family: component.family,
        });
        Self(templates.collect())
    }

    /// The law at the state `x`, given the earlier coordinates of the next state `y`.
    pub fn at(&self, x: &[f64], y: &[f64]) -> Mixture {
        let part = |template: &Template| {
            let scale = template.scale.at(x, y);
            let shape: Vec<f64> = template.shape.iter().map(|form| form.at(x, y)).collect();
            let standard = template.family.standard(scale, &shape);
            let window = standard.window();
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
