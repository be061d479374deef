//! kappa: the KL divergence of one step's law from the uniform law on the box.

use super::Step;
use crate::model::Boundary;
use crate::numeric::{Interval, Jet, Number, Patch, ranges};
use crate::quadrature::Samples;
use crate::simd::vectorised;

/// A closed form with corners this narrow is not compared with quadrature.
const NARROW: f64 = 1.0 / (1 << 20) as f64;

impl Step<'_> {
    /// kappa, for a kernel with noise on every axis and a boundary other than `absorb`.
    pub fn kappa(&self) -> Patch {
        if !self.is_product() {
            return self.kappa_by_quadrature(self.samples().clone());
        }
        let closed = self.kappa_in_closed_form();
        if closed.corner_width() <= NARROW {
            return closed;
        }
        let summed =
            self.kappa_by_quadrature(Samples::of(&self.density(), &self.cell, self.panels));
        if self.spread(&closed) <= self.spread(&summed) {
            closed
        } else {
            summed
        }
    }

    fn spread(&self, patch: &Patch) -> f64 {
        patch.corner_width() + patch.remainder(self.sides()).width()
    }

    fn kappa_in_closed_form(&self) -> Patch {
        let axis = |axis| {
            let view = self.view(axis);
            let inside = view.inside();
            (view.information(&inside), inside)
        };
        let axes: Vec<(Patch, Patch)> = (0..self.plan.factors.len()).map(axis).collect();
        let reinjects = self.boundary() == Boundary::Reinject;
        let term = |(axis, (information, inside)): (usize, &(Patch, Patch))| {
            if reinjects {
                let others = axes.iter().enumerate().filter(|(other, _)| *other != axis);
                others.fold(information.clone(), |product, (_, (_, inside))| {
                    product.times(inside)
                })
            } else {
                information
                    .clone()
                    .over(inside)
                    .plus(-1.0, &inside.clone().map(Number::log, Number::log))
            }
        };
        let sum = axes
            .iter()
            .enumerate()
            .map(term)
            .reduce(|sum, term| sum.plus(1.0, &term));
        let sum = sum.expect("a model has a state");
        if !reinjects {
            return sum;
        }
        let inside = self.inside().value().meet(Interval::UNIT);
        sum.shifted(Interval::new(
            ranges::xlogx(Interval::ONE - inside).lo,
            -ranges::xlogx(inside).lo,
        ))
    }

    fn kappa_by_quadrature(&self, mut samples: Samples) -> Patch {
        let (inside, volume) = (self.inside(), self.panels.volume);
        for jets in &mut samples.along_next {
            self.take_xlogx(jets, Jet::constant(inside.value()));
        }
        for (values, inside) in samples.middles.corners.iter_mut().zip(&inside.corners) {
            self.take_xlogx(values, *inside);
        }
        for (jets, inside) in samples.middles.jets.iter_mut().zip(&inside.jets) {
            self.take_xlogx(jets, *inside);
        }
        let rough = samples.rough_panels();
        let by_values = samples.integral_of_values(self.panels);
        let mut patch = samples.integral(self.panels, &rough).patch;
        // Derivatives that are bounded, but huge, make the midpoint rule worse than none.
        let may_choose = self.is_product() && self.from.is_some();
        if may_choose && 2.0 * by_values.width() < self.spread(&patch) {
            patch = Patch::constant(by_values, self.cell.dimension());
        }
        patch.map(
            |corner| corner * volume.inverse(),
            |jet| jet.times(volume.inverse()),
        )
    }

    /// Replaces each raw density p by xlogx(q V).
    fn take_xlogx<T: Number>(&self, densities: &mut [T], inside: T) {
        let volume = self.panels.volume;
        let mut returning = T::exactly(0.0);
        match self.boundary() {
            Boundary::Reinject => returning = T::exactly(1.0) - inside,
            Boundary::Truncate => {
                let inverse = inside.recip();
                densities
                    .iter_mut()
                    .for_each(|density| *density = *density * inverse);
            }
            _ => {}
        }
        vectorised(
            #[inline(always)]
            || {
                for density in densities {
                    *density = (density.times(volume) + returning).xlogx();
                }
            },
        );
    }
}
