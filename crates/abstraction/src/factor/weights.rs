//! The expected value of a piecewise linear function along one axis, by parts.

use super::{Source, View};
use crate::model::families::formulas::Query;
use crate::numeric::{Formula, Interval, Number, Patches};

/// What multiplies the coefficients of a piecewise linear function W on one axis, in E W(Y).
#[derive(Debug)]
pub struct Weights {
    /// The cell whose value and slope count, if the law's centre is on the axis.
    pub home: Option<usize>,
    /// For each edge, the weights of W's jump and of its slope's jump. Then, if there is a home
    /// cell, those of its middle value and of its slope.
    pub patches: Patches,
}

impl View<'_> {
    /// The weights of a piecewise linear function's coefficients in its expected value.
    pub fn weights(&self) -> Weights {
        let home = (1..=self.ruler.count())
            .contains(&self.first_right)
            .then(|| self.first_right - 1);
        Weights {
            home,
            patches: self.sample(&ByParts { view: self, home }),
        }
    }
}

struct ByParts<'a> {
    view: &'a View<'a>,
    home: Option<usize>,
}

impl Formula for ByParts<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let (view, zero) = (self.view, T::exactly(0.0));
        let (laws, mean, last) = (view.laws(x), view.factor.mean(x), view.ruler.count());
        let support = laws.as_ref().map_or(Interval::WHOLE, |[law, mirror]| {
            Interval::new(law.lowest(), -mirror.lowest())
        });
        let mut weights = Vec::with_capacity(2 * last + 4);
        for edge in 0..=last {
            let left = edge < view.first_right;
            let place = view.ruler.edges[edge];
            let is_beyond = if left {
                place.hi < support.lo
            } else {
                place.lo > support.hi
            };
            let idle = is_beyond
                || matches!(view.factor.source, Source::Fixed(_))
                || view.inside && (edge == 0 || edge == last);
            let [tail, ramp] = match &laws {
                _ if idle => [zero; 2],
                Some(laws) => [Query::Tail, Query::Ramp]
                    .map(|query| view.at_edge(edge, |side, place| laws[side].get(query, place))),
                None => {
                    let [below, above] = view.may_pass(edge);
                    let (beyond, short) = if left { (below, above) } else { (above, below) };
                    let distance = T::constant(view.ruler.edges[edge]) - mean;
                    let tail = Interval::new(f64::from(!short), f64::from(beyond));
                    [
                        T::constant(tail),
                        if left { distance } else { -distance }.max(zero),
                    ]
                }
            };
            weights.extend([if left { -tail } else { tail }, ramp]);
        }
        if let Some(home) = self.home {
            weights.extend([
                T::exactly(1.0),
                mean - T::constant(view.ruler.middles[home]),
            ]);
        }
        weights
    }
}
