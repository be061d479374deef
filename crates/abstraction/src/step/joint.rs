//! A kernel whose coordinates are not independent: everything comes from its density on the panels.

use super::Step;
use crate::model::Boundary;
use crate::numeric::{Interval, Jet, Number, Patch};

/// A function that is multilinear on each cell, panel by panel.
#[derive(Debug, Default)]
pub struct Surface {
    /// Its value in the middle of each panel.
    pub middles: Vec<Interval>,
    /// For each axis and panel, its jet on the whole cell that holds the panel.
    pub jets: Vec<Vec<Jet>>,
}

impl Step<'_> {
    /// The mass of each cell and of the box, before the boundary applies.
    pub(super) fn joint_masses(&self) -> &(Vec<Interval>, Interval) {
        self.joint_masses.get_or_init(|| {
            let ranges = match self.samples.get() {
                Some(samples) => samples.along_next[0].iter().map(|jet| jet.value).collect(),
                None => self.density().on_panels(&self.cell.spans, self.panels),
            };
            let (panels, cells) = (self.panels, &self.prepared.cells);
            let mut masses = vec![Interval::ZERO; cells.count()];
            panels.each_panel(|panel, coordinates| {
                let mass = &mut masses[panels.cell_of(coordinates)];
                *mass = (*mass + panels.volumes[panel] * ranges[panel]).clip(0.0, f64::INFINITY);
            });
            let mut inside = masses.iter().copied().sum::<Interval>();
            let marginals = self.axis_masses();
            if !marginals.is_empty() {
                cells.each_panel(|cell, coordinates| {
                    for (marginal, &index) in marginals.iter().zip(coordinates) {
                        masses[cell] = masses[cell].clip(0.0, marginal.cells[index].hi);
                    }
                });
                let leaving: Interval = marginals
                    .iter()
                    .map(|marginal| Interval::ONE - marginal.inside)
                    .sum();
                let most = marginals
                    .iter()
                    .map(|marginal| marginal.inside.hi)
                    .fold(1.0, f64::min);
                inside = inside.clip((Interval::ONE - leaving).lo.max(0.0), most);
            }
            (masses, inside)
        })
    }

    pub(super) fn joint_inside(&self) -> Patch {
        let samples = self.samples();
        let integral = samples
            .clone()
            .integral(self.panels, &samples.rough_panels());
        let range = self.inside_range();
        // The checker takes either. `truncate` divides by the value, so that must not hold 0.
        let divides = self.boundary() == Boundary::Truncate;
        if range.width() < integral.error.width() || divides && !integral.patch.is_positive() {
            Patch::constant(range, self.cell.dimension())
        } else {
            integral.patch
        }
    }

    /// The integral over the box of a surface times the density, before the boundary applies.
    pub fn integral(&self, surface: &Surface) -> Patch {
        let mut samples = self.samples().clone();
        let rough = samples.rough_panels();
        for (jets, factors) in samples.along_next.iter_mut().zip(&surface.jets) {
            jets.iter_mut()
                .zip(factors)
                .for_each(|(jet, factor)| *jet = *jet * *factor);
        }
        for values in &mut samples.middles.corners {
            values
                .iter_mut()
                .zip(&surface.middles)
                .for_each(|(value, factor)| *value = *value * *factor);
        }
        for jets in &mut samples.middles.jets {
            jets.iter_mut()
                .zip(&surface.middles)
                .for_each(|(jet, factor)| *jet = jet.times(*factor));
        }
        samples.integral(self.panels, &rough).patch
    }
}
