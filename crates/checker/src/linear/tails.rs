//! Chances of standard normal variables (section L4).

use crate::arithmetic::interval::{INF, Interval, add_up, point};
use std::sync::LazyLock;

/// The spans of Z in a first crossing are `1 / PER_UNIT` long, and go `SPANS` of them to each side of 0.
const PER_UNIT: f64 = 16.0;
const SPANS: i32 = 80;

/// `2^40`. The numbers of a crossing are rounded outward to multiples of 1 over this, so that a loop which
/// has settled asks for the same sum at each step.
const FINENESS: f64 = (1_u64 << 40) as f64;

/// `Q(t)`, the chance that a standard normal exceeds t.
pub fn tail(t: Interval) -> Interval {
    (-t).cdf()
}

/// A number `beta` such that a Gaussian with this deviation gets as far as `gap` above its mean with a
/// chance of at most `Q(beta)`.
pub fn least_score(gap: Interval, deviation: Interval) -> f64 {
    if gap.lo > 0.0 {
        (point(gap.lo) / point(deviation.hi.max(f64::MIN_POSITIVE))).lo
    } else if deviation.lo > 0.0 {
        (gap / deviation).lo
    } else {
        -INF
    }
}

/// A number `beta'` such that it gets beyond that with a chance of at least `Q(beta')`.
pub fn greatest_score(gap: Interval, deviation: Interval) -> f64 {
    -least_score(-gap, deviation)
}

/// A span of Z.
struct Slice {
    /// `z_i`, its low end.
    low: f64,
    /// `Q(z_i) - Q(z_(i+1))`. The last has no high end.
    mass: Interval,
}

static SLICES: LazyLock<Vec<Slice>> = LazyLock::new(|| {
    let z = |i: i32| f64::from(i) / PER_UNIT;
    let above = |i: i32| {
        if i > SPANS {
            Interval::ZERO
        } else {
            tail(point(z(i)))
        }
    };
    let slice = |i| Slice {
        low: z(i),
        mass: above(i) - above(i + 1),
    };
    (-SPANS..=SPANS).map(slice).collect()
});

/// The event that one standard normal is at most alpha, and another above beta, where their correlation is
/// at least `rho > 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub alpha: f64,
    pub beta: f64,
    pub rho: f64,
}

impl Crossing {
    /// An event that is at least as likely. Scaling by a power of 2 is exact, short of an infinity on the
    /// same side, which the `min` undoes.
    pub fn coarsened(self) -> Self {
        let down = |x: f64| ((x * FINENESS).floor() / FINENESS).min(x);
        Self {
            alpha: -down(-self.alpha),
            beta: down(self.beta),
            rho: down(self.rho),
        }
    }

    /// By Slepian's inequality, the chance is greatest with the correlation rho. The first is then
    /// `rho V + s Z`, where V is the second, and the event is `beta < V <= (alpha - s Z) / rho`. That gets
    /// less likely as Z rises, so each span of Z counts with its low end.
    pub fn chance_at_most(self) -> f64 {
        let rho = point(self.rho);
        let s = (Interval::ONE - rho.square()).sqrt();
        let beyond = tail(point(self.beta));
        let below_the_slices = tail(point(-SLICES[0].low));
        let mut sum = (below_the_slices * beyond).hi;
        for slice in SLICES.iter() {
            let most = ((point(self.alpha) - s * point(slice.low)) / rho).hi;
            if most <= self.beta {
                break;
            }
            let between = (beyond - tail(point(most))).clip(0.0, 1.0);
            sum = add_up(sum, (slice.mass * between).hi);
        }
        sum.min(beyond.hi)
    }
}
