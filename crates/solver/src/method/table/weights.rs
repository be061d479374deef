//! What a law gives to the two ends of a span, and to the curvature between two nodes (T3).

use entrocert_abstraction::internal::{DrawLaw, Interval};

/// The mass beyond which a law's tails are left out.
const NEGLIGIBLE: f64 = 1.0 / (1u128 << 80) as f64;

/// How far the format widens a span before it takes the law's jet there.
const GUARD: f64 = 1.0 / (1 << 20) as f64;

/// A law and its mirror. Each side of the centre uses its own tail, so small masses keep their digits.
pub(super) struct Tails {
    law: DrawLaw,
    mirror: DrawLaw,
    centre: f64,
}

impl Tails {
    pub fn new(law: DrawLaw) -> Self {
        Self {
            mirror: law.mirror(),
            centre: law.centre(),
            law,
        }
    }

    pub fn law(&self) -> &DrawLaw {
        &self.law
    }

    pub fn is_bounded(&self) -> bool {
        self.law.support().is_bounded()
    }

    /// Whether the support ends within one step of the reach. That of a truncated normal may not.
    pub fn is_kept_whole(&self) -> bool {
        let (reach, support) = (self.reach(), self.law.support());
        reach.lo - support.lo < 1.0 && support.hi - reach.hi < 1.0
    }

    /// Where all the mass that counts lies.
    pub fn reach(&self) -> Interval {
        self.law.reach(NEGLIGIBLE)
    }

    pub fn below(&self, y: f64) -> f64 {
        self.law.tail(Interval::point(y)).middle()
    }

    pub fn above(&self, y: f64) -> f64 {
        self.mirror.tail(Interval::point(-y)).middle()
    }

    /// The expected weights of the lower and the upper end of a function that is linear on [a, b].
    pub fn ends(&self, a: f64, b: f64) -> [f64; 2] {
        let of = |law: &DrawLaw, a: f64, b: f64| {
            let (low, high) = (Interval::point(a), Interval::point(b));
            let mean_tail = (law.ramp(high).middle() - law.ramp(low).middle()) / (b - a);
            let weights = [
                mean_tail - law.tail(low).middle(),
                law.tail(high).middle() - mean_tail,
            ];
            weights.map(|weight| weight.max(0.0))
        };
        if a + b <= 2.0 * self.centre {
            of(&self.law, a, b)
        } else {
            let [upper, lower] = of(&self.mirror, -b, -a);
            [lower, upper]
        }
    }

    /// D and E of the format, on the span from `y - 1` to y.
    pub fn bends(&self, y: f64) -> [Interval; 2] {
        let span = Interval::new(y - 1.0 - GUARD, y + GUARD);
        let is_left = y - 0.5 <= self.centre;
        let jet = if is_left {
            self.law.tail_jet(span)
        } else {
            self.mirror.tail_jet(-span)
        };
        let curvature = if is_left {
            jet.curvature
        } else {
            -jet.curvature
        };
        [
            jet.slope.meet(Interval::new(0.0, 2.0 * jet.value.width())),
            curvature.meet(Interval::within(2.0 * jet.slope.width())),
        ]
    }

    /// The point with this much mass below it.
    pub fn quantile(&self, share: f64) -> f64 {
        let Interval { mut lo, mut hi } = self.reach();
        for _ in 0..50 {
            let middle = 0.5 * (lo + hi);
            if self.below(middle) < share {
                lo = middle;
            } else {
                hi = middle;
            }
        }
        0.5 * (lo + hi)
    }
}
