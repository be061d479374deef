//! T6: the three functions of `a + b` that a level needs. They share their logarithms.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::arithmetic::patch::{Part, Patch};

/// A function h on a cell of offsets: h, `h'` and `h''` on the value of `a + b`, and h in the middle.
pub struct Outer {
    on_cell: Jet,
    in_middle: Interval,
}

impl Outer {
    /// Sets the jet of `h(a + b)`, by the chain rule.
    pub fn compose(&self, a: &Patch, jet: &mut Patch) {
        let h = self.on_cell;
        jet[Part::Value] = h.value;
        jet[Part::Corner(0)] = self.in_middle;
        for d in 0..a.layout().axes {
            let inner = a.jet(d);
            jet[Part::First(d)] = h.first * inner.first;
            jet[Part::Second(d)] = h.first * inner.second + h.second * inner.first.square();
        }
    }
}

/// `t = a + b` on a cell of offsets.
pub struct Sum {
    /// `t log t`, `log t + 1` and `1 / t`.
    xlogx: Jet,
    /// `t log t` and `1 / t` in the middle.
    middle_xlogx: Interval,
    middle_recip: Interval,
}

impl Sum {
    pub fn new(a: &Patch, b: Interval) -> Self {
        let middle = a[Part::Corner(0)] + b;
        Self {
            xlogx: Jet::variable(a.value() + b).xlogx(),
            middle_xlogx: Jet::constant(middle).xlogx().value,
            middle_recip: middle.recip(),
        }
    }

    pub fn xlogx(&self) -> Outer {
        Outer {
            on_cell: self.xlogx,
            in_middle: self.middle_xlogx,
        }
    }

    pub fn log(&self) -> Outer {
        let recip = self.xlogx.second;
        Outer {
            on_cell: Jet {
                value: self.xlogx.first - Interval::ONE,
                first: recip,
                second: -recip.square(),
            },
            in_middle: self.middle_xlogx * self.middle_recip,
        }
    }

    /// `b / t`.
    pub fn recip_times(&self, b: Interval) -> Outer {
        let recip = self.xlogx.second;
        let value = b * recip;
        let fall = value * recip;
        Outer {
            on_cell: Jet {
                value,
                first: -fall,
                second: (fall + fall) * recip,
            },
            in_middle: b * self.middle_recip,
        }
    }
}
