//! Bounds on one step's density and its slopes, inside each pair of cells.

use super::Step;
use crate::density::{Density, along_axis, spans};
use crate::error::Error;
use crate::model::Boundary;
use crate::numeric::{Interval, Jet, Number};
use crate::quadrature::sum_of_jets;

/// Upper bounds on the size of q, of its slopes in x, and of its slopes in y.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slopes {
    pub density: f64,
    pub state: f64,
    pub next: f64,
}

impl Slopes {
    pub fn max(self, other: Self) -> Self {
        Self {
            density: self.density.max(other.density),
            state: self.state.max(other.state),
            next: self.next.max(other.next),
        }
    }
}

impl Step<'_> {
    pub(crate) fn slopes(&self) -> Result<Slopes, Error> {
        self.ensure_mass()?;
        let (density, cells) = (self.density(), &self.prepared.cells);
        let inside = if self.is_product() {
            self.inside().value()
        } else {
            self.inside_range()
        };
        let mut slopes = Slopes::default();
        for axis in 0..cells.rulers.len() {
            let raw = self
                .product_hull(&density, None, Some(axis))
                .unwrap_or_else(|| density.along_next(&self.cell, cells, axis));
            for q in raw
                .into_iter()
                .map(|raw| self.with_boundary(raw, Jet::constant(inside)))
            {
                slopes = slopes.max(Slopes {
                    density: q.value.hi,
                    state: 0.0,
                    next: q.slope.magnitude(),
                });
            }
        }
        for axis in 0..self.cell.dimension() {
            let (raw, inside) = match self.product_hull(&density, Some(axis), None) {
                Some(raw) => (raw, self.inside().jets[axis]),
                None => {
                    let raw = density.on_panels(&self.cell.along(axis), cells);
                    let inside = sum_of_jets(&cells.volumes, &raw).clip(inside.lo, inside.hi);
                    (raw, inside)
                }
            };
            for raw in raw {
                slopes.state = slopes
                    .state
                    .max(self.with_boundary(raw, inside).slope.magnitude());
            }
        }
        Ok(slopes)
    }

    /// For a product kernel, one jet that holds the raw density on all cells, along an axis of x or y.
    fn product_hull(
        &self,
        density: &Density,
        of_state: Option<usize>,
        of_next: Option<usize>,
    ) -> Option<Vec<Jet>> {
        let Density::Product(laws) = density else {
            return None;
        };
        let x = self.cell.along(of_state.unwrap_or(usize::MAX));
        let hulls = laws
            .iter()
            .zip(&self.prepared.cells.rulers)
            .enumerate()
            .filter_map(|(axis, (law, ruler))| {
                let places = spans(
                    ruler,
                    if of_next == Some(axis) {
                        Jet::variable
                    } else {
                        Jet::constant
                    },
                );
                along_axis(&law.at(&x, &[]), &places)
                    .into_iter()
                    .reduce(Jet::either)
            });
        Some(
            hulls
                .reduce(|product, hull| product * hull)
                .into_iter()
                .collect(),
        )
    }

    fn with_boundary(&self, raw: Jet, inside: Jet) -> Jet {
        match self.boundary() {
            Boundary::Reinject => {
                raw + (Jet::constant(Interval::ONE) - inside).times(self.panels.volume.inverse())
            }
            Boundary::Truncate => raw * inside.recip(),
            Boundary::Contained | Boundary::Absorb => raw,
        }
    }
}
