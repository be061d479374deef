//! One step of the continuous system: a draw from a kernel, with its boundary and its density.

use super::density::Cover;
use super::formula::Formula;
use super::law::{LINE, Noise};
use super::{Random, Span};
use entrocert_abstraction::internal::{Boundary, Kernel, Next};
use rand::RngExt;

const MOST_TRIES: usize = 1_000_000;
/// The points that estimate a correlated kernel's mass in the box.
const LATTICE: usize = 32;
/// One multiplier for each axis. Each is odd, so each axis meets every one of its strata.
const GENERATOR: [usize; 12] = [1, 7, 9, 15, 13, 3, 5, 11, 19, 29, 27, 21];

/// The states' box.
pub struct Domain {
    pub spans: Vec<Span>,
    /// For each axis, in rising order, the cells' edges and the regions' faces.
    pub marks: Vec<Vec<f64>>,
}

/// What a draw came to.
pub enum Draw {
    /// It is in the box. With KL asked for, this is `log(q V)` there, and otherwise 0.
    Inside(f64),
    Absorbed,
    /// The law has too little mass in the box for plain floats.
    Failed,
}

pub struct Sampler {
    source: Source,
    boundary: Boundary,
    with_kl: bool,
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

impl Domain {
    fn holds(&self, y: &[f64]) -> bool {
        (y.iter().zip(&self.spans)).all(|(y, (low, high))| low <= y && y <= high)
    }

    fn volume(&self) -> f64 {
        self.spans.iter().map(|(low, high)| high - low).product()
    }

    /// A state without noise can land exactly on a mark, and rounding must not put it to one side.
    fn snap(&self, axis: usize, y: f64) -> f64 {
        let ((low, high), marks) = (self.spans[axis], &self.marks[axis]);
        let blur = 64.0 * f64::EPSILON * low.abs().max(high.abs());
        let first = marks.get(marks.partition_point(|&mark| mark < y - blur));
        first.copied().filter(|&mark| mark <= y + blur).unwrap_or(y)
    }
}

impl Sampler {
    pub fn new(kernel: &Kernel, boundary: Boundary, with_kl: bool) -> Self {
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
        Self {
            source,
            boundary,
            with_kl,
        }
    }

    /// Draws the next state `y` from the state `x`.
    pub fn draw(&self, domain: &Domain, x: &[f64], y: &mut [f64], random: &mut Random) -> Draw {
        let density = match &self.source {
            Source::Density(density) => {
                let cover = Cover::new(density, x, &domain.spans);
                if cover.draw(y, random).is_none() {
                    return Draw::Failed;
                }
                self.with_kl
                    .then(|| density.at(x, y) / cover.integral(random))
            }
            &Source::Axes {
                ref axes,
                correlated,
            } => {
                let step = Step {
                    axes,
                    correlated,
                    domain,
                    x,
                };
                if let Err(draw) = step.land(self.boundary, y, random) {
                    return draw;
                }
                self.with_kl.then(|| step.density(self.boundary, y, random))
            }
        };
        match density.map_or(0.0, |q| pxfm::f_log(q * domain.volume())) {
            log if log.is_finite() && domain.holds(y) => Draw::Inside(log),
            _ => Draw::Failed,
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
    /// Draws each axis, perhaps conditioned on its range. Returns the first axis's mass in the span
    /// that it was drawn from, and the product of the later axes' masses.
    fn sweep(
        &self,
        conditioned: bool,
        y: &mut [f64],
        mut share: impl FnMut(usize) -> f64,
    ) -> (f64, f64) {
        let mut masses = [1.0; 2];
        for (d, axis) in self.axes.iter().enumerate() {
            let span = if conditioned {
                self.domain.spans[d]
            } else {
                LINE
            };
            let mass;
            (y[d], mass) = match axis {
                Coordinate::Exact(form) => {
                    let value = self.domain.snap(d, form.at(self.x, y));
                    (value, f64::from(span.0 <= value && value <= span.1))
                }
                Coordinate::Noisy(noise) => {
                    let law = noise.at(self.x, y);
                    let mass = if conditioned { law.mass(span) } else { 1.0 };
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

    fn land(&self, boundary: Boundary, y: &mut [f64], random: &mut Random) -> Result<(), Draw> {
        if boundary == Boundary::Truncate {
            return self.land_conditioned(y, random);
        }
        self.sweep(false, y, |_| random.random());
        if self.domain.holds(y) {
            return Ok(());
        }
        for (y, &(low, high)) in y.iter_mut().zip(&self.domain.spans) {
            *y = match boundary {
                Boundary::Absorb => return Err(Draw::Absorbed),
                Boundary::Reinject => low + (high - low) * random.random::<f64>(),
                // The model proves that only rounding can have put it outside.
                _ => y.clamp(low, high),
            };
        }
        Ok(())
    }

    /// A conditioned sweep has the density `p / (product of its masses)`. Keeping it with a chance
    /// in proportion to the masses that vary leaves a density in proportion to p.
    fn land_conditioned(&self, y: &mut [f64], random: &mut Random) -> Result<(), Draw> {
        for _ in 0..if self.correlated { MOST_TRIES } else { 1 } {
            let (_, later) = self.sweep(true, y, |_| random.random());
            let bar = if self.correlated {
                random.random()
            } else {
                0.0
            };
            if later > bar {
                return Ok(());
            }
        }
        Err(Draw::Failed)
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
            let (first, later) = self.sweep(true, &mut y, |d| (2.0 * place(d).fract() - 1.0).abs());
            first * later
        };
        (0..points).map(sample).sum::<f64>() / points as f64
    }
}
