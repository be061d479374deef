//! The law of one draw, whose parameters depend on nothing.

use super::{Mixture, Place};
use crate::model::Law;
use crate::model::families::formulas::Query;
use crate::numeric::{Interval, Jet, Number};
use crate::program::Program;
use rug::Rational;

/// The mass of a normal law that lies more than one deviation below its mean.
const ONE_DEVIATION: f64 = 0.158_655_253_931_457_05;
const BISECTIONS: usize = 60;

/// A law with constant parameters, ready to be evaluated.
#[derive(Debug)]
pub struct DrawLaw {
    exact: Law,
    mixture: Mixture,
    support: Interval,
}

impl DrawLaw {
    /// Compiles a law whose forms are all constant.
    pub fn new(law: &Law) -> Self {
        let value = |form| Program::new(form).run::<Interval>(&[], &[]);
        let supports = law
            .components
            .iter()
            .map(|component| match &component.parameters.support {
                Some((low, high)) => value(low).hull(value(high)),
                None => Interval::WHOLE,
            });
        Self {
            exact: law.clone(),
            mixture: Mixture::new(law),
            support: supports.reduce(Interval::hull).unwrap_or(Interval::WHOLE),
        }
    }

    /// The law of the draw times a factor, which is not 0.
    #[must_use]
    pub fn times(&self, factor: &Rational) -> Self {
        Self::new(&self.exact.times(factor))
    }

    /// The law of the negated draw.
    #[must_use]
    pub fn mirror(&self) -> Self {
        Self::new(&self.exact.mirror())
    }

    fn get<T: Number>(&self, query: Query, y: T) -> T {
        self.mixture
            .at(&[], &[])
            .get(query, &Place { y, exact: None })
    }

    /// `P(Y < y)`.
    pub fn tail(&self, y: Interval) -> Interval {
        self.get(Query::Tail, y)
    }

    /// `E max(y - Y, 0)`.
    pub fn ramp(&self, y: Interval) -> Interval {
        self.get(Query::Ramp, y)
    }

    /// The tail and its derivatives on a span.
    pub fn tail_jet(&self, span: Interval) -> Jet {
        self.get(Query::Tail, Jet::variable(span))
    }

    /// The ramp and its derivatives on a span.
    pub fn ramp_jet(&self, span: Interval) -> Jet {
        self.get(Query::Ramp, Jet::variable(span))
    }

    /// Holds every value of the draw. An end may be infinite.
    pub fn support(&self) -> Interval {
        self.support
    }

    /// The mean, to within rounding.
    pub fn centre(&self) -> f64 {
        self.mixture.at::<Interval>(&[], &[]).mean().middle()
    }

    /// Half the width of the middle 68% of the mass, which is a normal law's deviation.
    pub fn spread(&self) -> f64 {
        self.reach(ONE_DEVIATION).width() / 2.0
    }

    /// The least spread of any component.
    pub fn finest(&self) -> f64 {
        let spreads = self.exact.components.iter().map(|component| {
            Self::new(&Law {
                components: vec![component.clone()],
            })
            .spread()
        });
        spreads.fold(f64::INFINITY, f64::min)
    }

    /// An interval within the support that has at most this mass beyond each end.
    pub fn reach(&self, mass: f64) -> Interval {
        Interval::new(self.lower_reach(mass), -self.mirror().lower_reach(mass))
    }

    fn lower_reach(&self, mass: f64) -> f64 {
        let scales = self
            .mixture
            .parts
            .iter()
            .map(|part| part.scale.run::<Interval>(&[], &[]).hi);
        let mut step = scales.fold(f64::MIN_POSITIVE, f64::max);
        let is_beyond = |y: f64| y <= self.support.lo || self.tail(Interval::point(y)).hi <= mass;
        let (mut beyond, mut within) = (self.centre(), self.centre() + step);
        if !within.is_finite() {
            return self.support.lo;
        }
        while !is_beyond(beyond) {
            (within, beyond) = (beyond, beyond - step);
            step *= 2.0;
        }
        for _ in 0..BISECTIONS {
            let middle = beyond.midpoint(within);
            match is_beyond(middle) {
                true => beyond = middle,
                false => within = middle,
            }
        }
        beyond.max(self.support.lo)
    }
}
