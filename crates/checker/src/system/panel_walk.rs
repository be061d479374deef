//! Visits every panel of X with the raw density on it.
//!
//! The contract: each panel is visited once, with `scale` times the product, in order, of the factors
//! that [`Density::factor`] gives there. The tests have that as a plain loop. Here a factor is computed
//! again only when it changes, and the products over the first axes are shared.

use super::density::{Density, View};
use super::panel::{Panel, Strip};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::patch::Patch;
use crate::error::Result;
use crate::meter::Meter;

/// A strip, and its axis's factor in each view.
#[derive(Clone)]
struct StripFactors<const N: usize> {
    strip: Strip,
    factors: [Patch; N],
}

/// The room that one axis works in.
#[derive(Clone)]
struct Level<const N: usize> {
    /// By strip, as far as they have been visited.
    kept: Vec<StripFactors<N>>,
    /// The product of the factors up to this axis.
    product: [Patch; N],
}

/// The panels of a density, with each side of a cell cut into `parts`.
#[derive(Clone, Copy)]
pub struct Panels<'a, 'model> {
    pub density: Density<'a, 'model>,
    pub parts: usize,
    pub meter: &'a Meter,
}

impl Panels<'_, '_> {
    /// Visits the panels in a fixed order, with `scale * p` in each of the views.
    pub fn for_each<const N: usize>(
        self,
        views: [View; N],
        scale: Interval,
        visit: impl FnMut(&Panel, &mut [Patch; N]),
    ) -> Result<()> {
        let axes = self.density.grid.axes.len();
        let start = views.map(|view| view.constant(self.density.frame, scale));
        let level = Level {
            kept: Vec::new(),
            product: start.clone(),
        };
        let mut walk = Walk {
            panels: self,
            views,
            panel: Panel {
                cell: 0,
                volume: Interval::ONE,
                strips: vec![Strip::default(); axes],
            },
            visit,
        };
        walk.last_axes(&mut vec![level; axes], &start)
    }
}

struct Walk<'a, 'model, F, const N: usize> {
    panels: Panels<'a, 'model>,
    views: [View; N],
    panel: Panel,
    visit: F,
}

impl<F: FnMut(&Panel, &mut [Patch; N]), const N: usize> Walk<'_, '_, F, N> {
    /// Walks one axis for each level. The panel, and the product `before`, have the earlier axes' part.
    fn last_axes(&mut self, levels: &mut [Level<N>], before: &[Patch; N]) -> Result<()> {
        let Panels {
            density,
            parts,
            meter,
        } = self.panels;
        let d = density.grid.axes.len() - levels.len();
        let [level, later @ ..] = levels else {
            return Ok(());
        };
        let axis = &density.grid.axes[d];
        let changes = density.follows_earlier_axes(d);
        let cell_before = self.panel.cell;
        let volume_before = self.panel.volume;
        for number in 0..axis.cells() * parts {
            meter.in_time()?;
            // The first axis is passed once, so it keeps only its latest strip.
            if d == 0 {
                level.kept.clear();
            }
            let place = if d == 0 { 0 } else { number };
            let is_new = place == level.kept.len();
            if is_new {
                level.kept.push(StripFactors {
                    strip: Strip::new(axis, number, parts),
                    factors: before.clone(),
                });
            }
            let StripFactors { strip, factors } = &mut level.kept[place];
            self.panel.strips[d] = *strip;
            self.panel.cell = cell_before + strip.cell * axis.stride;
            self.panel.volume = volume_before * strip.length;
            for (k, &view) in self.views.iter().enumerate() {
                if is_new || changes {
                    density.factor(d, view, &self.panel.strips, &mut factors[k]);
                }
                level.product[k].set_product(&before[k], &factors[k]);
            }
            if later.is_empty() {
                (self.visit)(&self.panel, &mut level.product);
            } else {
                self.last_axes(later, &level.product)?;
            }
        }
        Ok(())
    }
}
