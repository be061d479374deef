//! The route `table`, against plain quadrature and plain loops.

mod passes;
mod route;

use super::lattice::Table;
use crate::unit::truth::normal;

/// The same numbers on every run.
struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn list(&mut self, count: usize, low: f64, high: f64) -> Vec<f64> {
        (0..count).map(|_| self.between(low, high)).collect()
    }
}

/// The multilinear function with these corners, at the shares `t` of its sides.
fn blend(corners: &[f64], t: &[f64]) -> f64 {
    let Some((first, later)) = t.split_first() else {
        return corners[0];
    };
    let (lower, upper) = corners.split_at(corners.len() / 2);
    (1.0 - first) * blend(lower, later) + first * blend(upper, later)
}

/// The function that a table stands for, away from its jumps.
fn value(table: &Table, z: &[f64]) -> f64 {
    let mut places = vec![0];
    for ((axis, stride), z) in table.axes.iter().zip(&table.strides).zip(z) {
        let node = z.floor() as i64;
        let slots = [axis.at(node).above, axis.at(node + 1).below];
        places = places
            .iter()
            .flat_map(|place| slots.map(|slot| place + slot * stride))
            .collect();
    }
    let corners = Vec::from_iter(places.iter().map(|&place| table.numbers[place]));
    blend(&corners, &Vec::from_iter(z.iter().map(|z| z - z.floor())))
}

/// A law as it is typed, and its density, which is smooth between the breaks and next to 0 beyond them.
struct Typed {
    text: &'static str,
    density: fn(f64) -> f64,
    breaks: &'static [f64],
}

const NORMAL: Typed = Typed {
    text: "normal(0.02, 0.1)",
    density: |y| normal(0.02, 0.1, y),
    breaks: &[-0.8, -0.3, 0.0, 0.3, 0.8],
};

const UNIFORM: Typed = Typed {
    text: "uniform(-0.13, 0.25)",
    density: |_| 1.0 / 0.38,
    breaks: &[-0.13, 0.25],
};

const TRIANGULAR: Typed = Typed {
    text: "triangular(-0.2, 0.1, 0.2)",
    density: |y| {
        if y < 0.1 {
            (y + 0.2) / 0.06
        } else {
            (0.2 - y) / 0.02
        }
    },
    breaks: &[-0.2, 0.1, 0.2],
};

const LAWS: [Typed; 7] = [
    NORMAL,
    UNIFORM,
    TRIANGULAR,
    Typed {
        text: "laplace(-0.03, 0.08)",
        density: |y| (-(y + 0.03).abs() / 0.08).exp() / 0.16,
        breaks: &[-2.5, -1.5, -0.8, -0.4, -0.03, 0.4, 0.8, 1.5, 2.5],
    },
    Typed {
        text: "truncated_normal(0, 0.2, -0.2, 0.4)",
        // Phi(2) - Phi(-1).
        density: |y| normal(0.0, 0.2, y) / 0.818_594_614_120_363_7,
        breaks: &[-0.2, 0.4],
    },
    Typed {
        text: "triangular(0, 0, 0.3)",
        density: |y| (0.3 - y) / 0.045,
        breaks: &[0.0, 0.3],
    },
    Typed {
        text: "mixture(0.25, uniform(-0.6, -0.4), 0.75, normal(0.2, 0.1))",
        density: |y| f64::from((-0.6..-0.4).contains(&y)) * 1.25 + 0.75 * normal(0.2, 0.1, y),
        breaks: &[-0.6, -0.4, -0.1, 0.2, 0.5, 1.0],
    },
];

impl Typed {
    /// `E f(Y)`, for an f that is smooth between its own breaks.
    fn expect(&self, own_breaks: &[f64], parts: usize, f: impl Fn(f64) -> f64) -> f64 {
        let (low, high) = (self.breaks[0], self.breaks[self.breaks.len() - 1]);
        let breaks = [self.breaks, own_breaks].concat();
        crate::unit::truth::integral(low, high, &breaks, parts, |y| (self.density)(y) * f(y))
    }
}
