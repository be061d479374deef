//! The integral of f log f along one axis.

use super::{Source, View};
use crate::laws::{Part, Place};
use crate::model::families::formulas::Query;
use crate::numeric::{Formula, Interval, Number, Patch, ranges};

impl View<'_> {
    /// The integral of `f log(f length)` over the axis, where there is noise.
    pub fn information(&self, inside: &Patch) -> Patch {
        let mut patch = self
            .sample(&Information(self))
            .patch(0, self.cell.dimension());
        if let Source::Noisy { law, .. } = &self.factor.source
            && law.parts.len() > 1
        {
            let least = |part: &Part| ranges::xlogx(part.weight.run(&self.cell.spans, &[])).lo;
            let mixing: Interval = law
                .parts
                .iter()
                .map(|part| Interval::point(least(part)))
                .sum();
            patch = patch.shifted(Interval::new(mixing.lo.min(0.0), 0.0));
        }
        patch.zip(
            inside,
            |a, z| a + z * self.ruler.length.log(),
            |a, z| a + z.times(self.ruler.length.log()),
        )
    }
}

/// The weighted sum of the components' integrals of f log f over the axis.
struct Information<'a>(&'a View<'a>);

impl Formula for Information<'_> {
    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let view = self.0;
        let Some([law, mirror]) = view.laws(x) else {
            return vec![T::constant(Interval::WHOLE)];
        };
        let (first, last) = (
            Place::edge(view.ruler, 0),
            Place::mirrored_edge(view.ruler, view.ruler.count()),
        );
        vec![law.sum(|component, index| {
            if view.inside {
                return component.information();
            }
            let above = mirror.component(index).get(Query::Information, &last);
            component.information() - component.get(Query::Information, &first) - above
        })]
    }
}
