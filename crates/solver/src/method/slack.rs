//! Slack, and rounding to short decimals, which keeps a certificate small.

/// Raises numbers by between one and two times a margin.
pub(crate) struct Outward {
    margin: f64,
    /// The least power of ten, from 1 up, whose reciprocal is at most the margin.
    per_unit: f64,
}

impl Outward {
    pub fn new(margin: f64) -> Self {
        let mut per_unit = 1.0;
        // Powers of ten are exact up to 1e22, so dividing by one gives a decimal's nearest double.
        while per_unit * margin < 1.0 && per_unit < 1e22 {
            per_unit *= 10.0;
        }
        Self { margin, per_unit }
    }

    pub fn raise(&self, value: f64) -> f64 {
        ((value + self.margin) * self.per_unit).ceil() / self.per_unit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raises_to_a_short_decimal() {
        assert_eq!(Outward::new(2e-4).raise(0.123_456), 0.1237);
        assert_eq!(Outward::new(2e-4).raise(-0.123_456), -0.1232);
        assert_eq!(Outward::new(30.0).raise(1e9 + 0.5), 1e9 + 31.0);
    }
}
