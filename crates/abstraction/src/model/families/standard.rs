//! What a family supplies for simulation, in plain floats. No bound rests on it, and it shares no
//! formula with the enclosures, so that each can test the other.

/// Gives independent numbers that are uniform between 0 and 1, and are never those two.
pub type Shares<'a> = dyn FnMut() -> f64 + 'a;

/// The law of `(Y - location) / scale`, before it is cut to its window.
pub trait Standard {
    /// The density, within the window.
    fn density(&self, z: f64) -> f64;

    /// The chance of falling below z, which lies in the window.
    fn below(&self, z: f64) -> f64;

    /// The inverse of [`below`](Self::below).
    fn quantile(&self, p: f64) -> f64;

    /// The span on which the law is conditioned.
    fn window(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// Whether the law before the cut is symmetric about 0.
    fn is_symmetric(&self) -> bool {
        false
    }

    /// The mass of a span. Far right, `below` rounds to 1, so a symmetric law mirrors the span.
    fn mass(&self, (low, high): (f64, f64)) -> f64 {
        if low >= high {
            0.0
        } else if self.is_symmetric() && low > 0.0 {
            self.mass((-high, -low))
        } else {
            self.below(high) - self.below(low)
        }
    }

    /// Maps a uniform `share` to a draw that is conditioned on a span.
    fn draw(&self, (low, high): (f64, f64), share: f64) -> f64 {
        if self.is_symmetric() && low > 0.0 {
            return -self.draw((-high, -low), 1.0 - share);
        }
        let start = self.below(low);
        self.quantile(start + share * (self.below(high) - start))
    }
}
