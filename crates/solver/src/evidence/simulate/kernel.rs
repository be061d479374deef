//! A kernel of the reading by laws: its density, for KL, and draws that are conditioned on the box.

use super::Random;
use super::density::Cover;
use super::domain::Domain;
use super::formula::Formula;
use super::law::Noise;
use entrocert_abstraction::internal::{Boundary, Kernel, Next};
use rand::RngExt;

/// The most draws of a step that are thrown away for leaving the box.
pub const MOST_TRIES: usize = 1_000_000;
/// The points that estimate a correlated kernel's mass in the box.
const LATTICE: usize = 32;
/// One multiplier for each axis. Each is odd, so each axis meets every one of its strata.
const GENERATOR: [usize; 12] = [1, 7, 9, 15, 13, 3, 5, 11, 19, 29, 27, 21];

pub struct Sampler {
    source: Source,
    boundary: Boundary,
}

enum Source {
    /// Each axis in turn. If `correlated`, its law depends on the earlier draws.
    Axes {
        axes: Vec<Coordinate>,
        correlated: bool,
    },
    Density(Formula),
}

enum Coordinate {
    Exact(Formula),
    Noisy(Noise),
}

impl Sampler {
    pub fn new(kernel: &Kernel, boundary: Boundary) -> Self {
        let noisy = |law| Coordinate::Noisy(Noise::new(law));
        let source = match kernel {
            Kernel::Product(axes) => Source::Axes {
                axes: (axes.iter())
                    .map(|next| match next {
                        Next::Exact(form) => Coordinate::Exact(Formula::new(form)),
                        Next::Noisy(law) => noisy(law),
                    })
                    .collect(),
                correlated: false,
            },
            Kernel::Chained { conditionals, .. } => Source::Axes {
                axes: conditionals.iter().map(noisy).collect(),
                correlated: true,
            },
            Kernel::Density(form) => Source::Density(Formula::new(form)),
        };
        Self { source, boundary }
    }

    /// Draws `y` from the state `x`, conditioned on the box, unless there is too little mass there.
    pub fn draw_inside(
        &self,
        domain: &Domain,
        x: &[f64],
        y: &mut [f64],
        random: &mut Random,
    ) -> bool {
        let is_drawn = match &self.source {
            Source::Density(density) => Cover::new(density, x, &domain.spans)
                .draw(y, random)
                .is_some(),
            &Source::Axes {
                ref axes,
                correlated,
            } => Step {
                axes,
                correlated,
                domain,
                x,
            }
            .draw_inside(y, random),
        };
        is_drawn && domain.holds(y)
    }

    /// The density at `y` of the step from `x`, with its boundary.
    pub fn density(&self, domain: &Domain, x: &[f64], y: &[f64], random: &mut Random) -> f64 {
        match &self.source {
            Source::Density(density) => {
                density.at(x, y) / Cover::new(density, x, &domain.spans).integral(random)
            }
            &Source::Axes {
                ref axes,
                correlated,
            } => Step {
                axes,
                correlated,
                domain,
                x,
            }
            .density(self.boundary, y, random),
        }
    }
}

/// A kernel that is drawn axis by axis, at one state.
struct Step<'a> {
    axes: &'a [Coordinate],
    correlated: bool,
    domain: &'a Domain,
    x: &'a [f64],
}

impl Step<'_> {
    /// Draws each axis, conditioned on its range. Returns the first axis's mass in the span
    /// that it was drawn from, and the product of the later axes' masses.
    fn sweep(&self, y: &mut [f64], mut share: impl FnMut(usize) -> f64) -> (f64, f64) {
        let mut masses = [1.0; 2];
        for (d, axis) in self.axes.iter().enumerate() {
            let span = self.domain.spans[d];
            let mass;
            (y[d], mass) = match axis {
                Coordinate::Exact(form) => {
                    let value = self.domain.snap(d, form.at(self.x, y));
                    (value, f64::from(span.0 <= value && value <= span.1))
                }
                Coordinate::Noisy(noise) => {
                    let law = noise.at(self.x, y);
                    let mass = law.mass(span);
                    (law.draw(span, mass, share(d)), mass)
                }
            };
            if mass <= 0.0 {
                return (f64::from(d > 0), 0.0);
            }
            masses[d.min(1)] *= mass;
        }
        masses.into()
    }

    /// A conditioned sweep has the density `p / (product of its masses)`. Keeping it with a chance
    /// in proportion to the masses that vary leaves a density in proportion to p.
    fn draw_inside(&self, y: &mut [f64], random: &mut Random) -> bool {
        for _ in 0..if self.correlated { MOST_TRIES } else { 1 } {
            let (_, later) = self.sweep(y, |_| random.random());
            let bar = if self.correlated {
                random.random()
            } else {
                0.0
            };
            if later > bar {
                return true;
            }
        }
        false
    }

    fn density(&self, boundary: Boundary, y: &[f64], random: &mut Random) -> f64 {
        let factor = |(axis, &at): (&Coordinate, &f64)| match axis {
            Coordinate::Noisy(noise) => noise.at(self.x, y).density(at),
            Coordinate::Exact(_) => f64::NAN,
        };
        let raw: f64 = self.axes.iter().zip(y).map(factor).product();
        match boundary {
            Boundary::Contained | Boundary::Absorb => raw,
            Boundary::Truncate => raw / self.mass(random),
            Boundary::Reinject => raw + (1.0 - self.mass(random)).max(0.0) / self.domain.volume(),
        }
    }

    /// The raw mass in the box, which is the mean of the product of a conditioned sweep's masses
    /// (Genz's method). A randomly shifted lattice, folded to be periodic, gives it without bias.
    fn mass(&self, random: &mut Random) -> f64 {
        let points = if self.correlated { LATTICE } else { 1 };
        let mut y = vec![0.0; self.axes.len()];
        let shifts: Vec<f64> = y.iter().map(|_| random.random()).collect();
        let sample = |i: usize| {
            let place = |d: usize| (i * GENERATOR[d]) as f64 / points as f64 + shifts[d];
            let (first, later) = self.sweep(&mut y, |d| (2.0 * place(d).fract() - 1.0).abs());
            first * later
        };
        (0..points).map(sample).sum::<f64>() / points as f64
    }
}
