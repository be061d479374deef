//! T5: how a table rises and bends on some cells of its lattice.
//!
//! N is the number of axes, `PAIRS` that of their pairs, and `CORNERS` is `2^N`. Differences are rounded to nearest;
//! the look-up allows for that.

use crate::arithmetic::interval::{INF, Interval, greatest, least};

const EMPTY: Interval = Interval { lo: INF, hi: -INF };

#[inline(always)]
fn include(hull: &mut Interval, x: f64) {
    hull.lo = least(hull.lo, x);
    hull.hi = greatest(hull.hi, x);
}

#[derive(Clone, Copy)]
pub struct Shape<const N: usize, const PAIRS: usize> {
    /// The hull of the numbers.
    pub values: Interval,
    /// `T_d`.
    pub slopes: [Interval; N],
    /// `T_de`, for the pairs `d < e` in rising order of e and then of d.
    pub twists: [Interval; PAIRS],
    /// `k_d`. For a single cell, it is that of the nodes on its lower face.
    pub kinks: [f64; N],
}

impl<const N: usize, const PAIRS: usize> Shape<N, PAIRS> {
    /// That of no cell.
    pub const NONE: Self = Self {
        values: EMPTY,
        slopes: [EMPTY; N],
        twists: [EMPTY; PAIRS],
        kinks: [0.0; N],
    };

    /// That of one cell, whose corners have bit d set at the upper end of axis d. `behind(c, d)` is the number one node
    /// below corner c along axis d.
    #[inline(always)]
    pub fn of_cell<const CORNERS: usize>(
        corners: [f64; CORNERS],
        behind: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let rise = |c: usize, d: usize| corners[c | 1 << d] - corners[c];
        let mut shape = Self::NONE;
        for corner in corners {
            include(&mut shape.values, corner);
        }
        let mut pair = 0;
        for e in 0..N {
            for c in 0..CORNERS {
                if c & 1 << e == 0 {
                    include(&mut shape.slopes[e], rise(c, e));
                    let kink = (corners[c] - behind(c, e)) - rise(c, e);
                    shape.kinks[e] = greatest(shape.kinks[e], kink);
                }
            }
            for d in 0..e {
                for c in 0..CORNERS {
                    if c & (1 << d | 1 << e) == 0 {
                        include(&mut shape.twists[pair], rise(c | 1 << d, e) - rise(c, e));
                    }
                }
                pair += 1;
            }
        }
        shape
    }

    /// Takes in a cell of the block. `inner` says, for each axis, whether its lower face is strictly inside.
    #[inline(always)]
    pub fn absorb(&mut self, cell: &Self, inner: [bool; N]) {
        self.values = self.values.hull(cell.values);
        for (d, inner) in inner.into_iter().enumerate() {
            self.slopes[d] = self.slopes[d].hull(cell.slopes[d]);
            self.kinks[d] = greatest(self.kinks[d], if inner { cell.kinks[d] } else { 0.0 });
        }
        for (own, &twist) in self.twists.iter_mut().zip(&cell.twists) {
            *own = own.hull(twist);
        }
    }
}
