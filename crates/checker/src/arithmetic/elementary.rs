//! The ranges of the elementary functions, from their values in `pxfm`.

use super::interval::{INF, Interval, down, near, point, span, up};

/// The one assumption about `pxfm`: a result is within 2 ulp, and is exact at the function's one
/// trivial argument, such as `exp(0)` or `log(1)`.
#[inline]
pub(super) fn trust(y: f64, exact: bool) -> Interval {
    if exact {
        Interval { lo: y, hi: y }
    } else {
        Interval {
            lo: down(down(y)),
            hi: up(up(y)),
        }
    }
}

#[inline]
pub fn log_at(x: f64) -> Interval {
    trust(pxfm::f_log(x), x == 1.0)
}

impl Interval {
    pub fn exp(self) -> Self {
        self.rising(|x| trust(pxfm::f_exp(x), x == 0.0))
            .clip(0.0, INF)
    }

    /// The logarithm of the part that is not negative.
    pub fn log(self) -> Self {
        self.clip(0.0, INF).rising(log_at)
    }

    pub fn tanh(self) -> Self {
        self.rising(|x| trust(pxfm::f_tanh(x), x == 0.0))
            .clip(-1.0, 1.0)
    }

    pub fn atan(self) -> Self {
        self.rising(|x| trust(pxfm::f_atan(x), x == 0.0))
    }

    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, self / Self::PI - Self::HALF)
    }

    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, self / Self::PI)
    }

    /// `f` is 1 where `turns` is even, -1 where it is odd, and monotone in between.
    fn wave(self, f: fn(f64) -> f64, turns: Self) -> Self {
        let first_turn = turns.lo.ceil();
        if first_turn + 1.0 <= turns.hi {
            return span(-1.0, 1.0);
        }
        let at = |x| trust(f(x), x == 0.0);
        let peak = point(if first_turn % 2.0 == 0.0 { 1.0 } else { -1.0 });
        at(self.lo)
            .hull(at(self.hi))
            .with_extreme(turns.holds(first_turn), peak)
            .clip(-1.0, 1.0)
    }

    /// `t log t` of the part that is not negative. It is least at `t = 1/e`, where it is `-1/e`.
    pub fn xlogx(self) -> Self {
        const ONE_OVER_E: Interval = near(0.367_879_441_171_442_33);
        let t = self.clip(0.0, INF);
        let at = |t| point(t) * point(t).log();
        at(t.lo)
            .hull(at(t.hi))
            .with_extreme(t.overlaps(ONE_OVER_E), -ONE_OVER_E)
    }
}
