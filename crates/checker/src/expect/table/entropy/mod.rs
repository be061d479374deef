//! T6: kappa by box sums. It depends on x only through the mean, so it too is a table that is looked up.

mod box_sums;
mod density;
mod kappa;
mod outer;

use super::coordinates::Coordinates;
use super::image::Image;
use super::lattice::Extent;
use super::lookup::{Lookup, lookup};
use super::transition::{Catalogue, Transition};
use crate::arithmetic::interval::{INF, Interval, span};
use crate::error::{Result, Rule};
use crate::file::knots::Entropy;
use crate::meter::Meter;
use crate::model::Model;
use density::Gaussian;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Tables of kappa and of minus kappa. They say nothing beyond their extents.
struct KappaTables {
    extents: Vec<Extent>,
    above: Option<Box<dyn Lookup>>,
    below: Option<Box<dyn Lookup>>,
}

pub struct Entropies {
    coordinates: Coordinates,
    /// By recipe.
    tables: BTreeMap<usize, KappaTables>,
}

/// By recipe, the nodes that are looked up.
type Extents = BTreeMap<usize, Vec<Extent>>;

fn widen(all: &mut Extents, recipe: usize, extents: &[Extent]) {
    let known = all.entry(recipe).or_insert_with(|| extents.to_vec());
    for (known, extent) in known.iter_mut().zip(extents) {
        known.first = known.first.min(extent.first);
        known.last = known.last.max(extent.last);
    }
}

/// The block, if it has ends, and one cell around it: a node takes the greatest of all its cells.
fn block(image: &Image) -> Option<Vec<Extent>> {
    let extents = image.axes.iter().map(|axis| {
        axis.span().map(|block| Extent {
            first: block.lo as i64 - 1,
            last: block.hi as i64 + 1,
        })
    });
    extents.collect()
}

/// KL is defined, so a kernel has one outcome, with one case.
fn recipe(catalogue: &Catalogue, transition: &Transition) -> usize {
    catalogue.tables[transition.branches[0].tables[0]].recipe
}

impl Entropies {
    /// `transitions` is by action, and `actions` gives those that are needed on a cell.
    pub fn new(
        model: &Model,
        catalogue: &Catalogue,
        transitions: &[Transition],
        choices: Entropy,
        actions: impl Fn(usize) -> BTreeSet<usize> + Sync,
        meter: &Meter,
    ) -> Result<Self> {
        let plain = |transition: &Transition| match &transition.kernel.outcomes[..] {
            [outcome] => outcome.panel_draws.is_empty() && outcome.cases.len() == 1,
            _ => false,
        };
        Rule::Shape.require(
            transitions.iter().all(plain),
            "`entropy` needs every draw to be a table draw",
        )?;
        let mut entropies = Self {
            coordinates: Coordinates::new(&model.grid, choices.refine),
            tables: BTreeMap::new(),
        };

        let survey = |mut all: Extents, cell| {
            for transition in actions(cell).into_iter().map(|action| &transitions[action]) {
                if let Some(block) = block(&entropies.image(model, transition, cell)) {
                    widen(&mut all, recipe(catalogue, transition), &block);
                }
            }
            all
        };
        let surveys = (0..model.grid.cells)
            .into_par_iter()
            .fold(Extents::new, survey);
        let looked_up = surveys.reduce(Extents::new, |mut all, other| {
            other
                .iter()
                .for_each(|(&recipe, extents)| widen(&mut all, recipe, extents));
            all
        });

        for (recipe, extents) in looked_up {
            let noise = Gaussian::new(&model.grid, catalogue.examples[recipe], choices.refine)?;
            let tables = kappa::tables(model, &noise, &extents, choices, meter)?;
            let [above, below] = tables.map(|table| table.is_moderate().then(|| lookup(table)));
            entropies.tables.insert(
                recipe,
                KappaTables {
                    extents,
                    above,
                    below,
                },
            );
        }
        Ok(entropies)
    }

    fn image(&self, model: &Model, transition: &Transition, cell: usize) -> Image {
        let frame = model.grid.frame(Some(cell));
        let mean = transition.kernel.outcomes[0].cases[0].means.patches(&frame);
        self.coordinates.image(&frame, mean)
    }

    /// Corners that enclose kappa on a cell.
    pub fn corners(
        &self,
        model: &Model,
        catalogue: &Catalogue,
        transition: &Transition,
        cell: usize,
    ) -> Box<[Interval]> {
        let image = self.image(model, transition, cell);
        let covers = |tables: &&KappaTables| {
            let mut axes = image.axes.iter().zip(&tables.extents);
            axes.all(|(axis, extent)| {
                extent.first as f64 <= axis.block.lo && axis.block.hi <= extent.last as f64
            })
        };
        let tables = self
            .tables
            .get(&recipe(catalogue, transition))
            .filter(covers);
        let bound = |table: Option<&dyn Lookup>| {
            let mut corners = vec![INF; model.grid.corners()];
            if let Some(table) = table {
                table.smooth(&image, &mut corners);
            }
            corners
        };
        let above = bound(tables.and_then(|tables| tables.above.as_deref()));
        let below = bound(tables.and_then(|tables| tables.below.as_deref()));
        below
            .iter()
            .zip(above)
            .map(|(&below, above)| span(-below, above))
            .collect()
    }
}
